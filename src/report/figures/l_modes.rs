//! How the l-modes of the force fall.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::parts::{COMPONENTS, DEGREE, components, inverse_square_guide, vanishes};
use crate::driver::results::SelfForce;
use crate::numerics::Dd;
use crate::physics::force::tail::fall_off;
use crate::quantities::{Channel, Component, Label, Part};
use crate::report::digest::evenly;
use crate::report::plot::{Colour, Figure, Panel, Scale, Series, Style};

/// The most orders of the singular field whose subtraction is drawn.
const MOST_ORDERS: usize = 7;

pub fn figure(force: &SelfForce) -> Figure {
    let modes = &force.l_modes;
    let distance =
        |j: usize| (modes.phases(j)[0].hi - FRAC_PI_2).abs() + (modes.phases(j)[1].hi - FRAC_PI_4).abs();
    let nearest = modes.with_parameters().min_by(|(i, _), (j, _)| distance(*i).total_cmp(&distance(*j)));
    let (shown, parameters) = nearest.expect("every sum has parameters at periastron");
    let of_channel = |channel: Channel| modes.values.iter().map(move |grid| grid[shown][channel]).enumerate();
    let markers = |part: Part| -> Vec<Series> {
        let series = |&of: &Component| {
            let points = of_channel(Channel(part, of)).map(|(l, mode)| (l as f64, mode.hi));
            Series::new(COMPONENTS[of], Style::markers(of.index()), points)
        };
        let has_part = |&&of: &&Component| {
            !vanishes(force.curve.iter().map(|sample| sample.components()[of].part(part)))
        };
        components(&[force]).iter().filter(has_part).map(series).collect()
    };
    let mut conservative = markers(Part::Conservative);
    conservative.push(inverse_square_guide(&conservative));
    let orders: Vec<_> = evenly(modes.order + 1, MOST_ORDERS).collect();
    let subtracted = |of: Component| {
        let series = |(rank, &order): (usize, &usize)| {
            let singular =
                |l: usize| (1..=order).map(|n| parameters.orders[n][of] * fall_off(l, n)).sum::<Dd>();
            // Up to l = N the terms that are subtracted exceed the modes by far.
            let beyond = of_channel(Channel(Part::Conservative, of)).skip(order + 1);
            let points = beyond.map(|(l, mode)| (l as f64, (mode - singular(l)).hi));
            let style = Style::joined_markers(0).dense_if(true).coloured(Colour::of_rank(rank, orders.len()));
            Series::new(&format!("$N$ = {order}"), style, points)
        };
        let label = format!("|$l$-mode| of {}", COMPONENTS[of]);
        Panel::new(DEGREE, (&label, Scale::Log), orders.iter().enumerate().map(series))
    };
    let panels = [
        Panel::new(DEGREE, ("|conservative $l$-mode|", Scale::Log), conservative),
        Panel::new(("$l$", Scale::Count), ("|dissipative $l$-mode|", Scale::Log), markers(Part::Dissipative)),
        subtracted(Component::Field),
        subtracted(Component::R),
    ];
    let caption = format!(
        "The terms of the sum over spherical $l$, at one point of the orbit. With the regularization parameter $B$ \
        subtracted, conservative terms fall as $l$^{{−2}} (first panel), and dissipative ones exponentially (second). With $N$ \
        further orders of the singular field subtracted, conservative terms fall as $l$^{{−2$N$−2}} (last two). The sum takes \
        the terms beyond $l$_{{max}} from $N$ = {} orders. All level off where they meet rounding or truncation, and those \
        that vanish are not drawn.",
        modes.order
    );
    let varying =
        [("$χ$", modes.chi.len()), ("$χ_{θ}$", modes.chi_theta.len())].into_iter().zip(modes.phases(shown));
    let phases = varying.filter(|&((_, count), _)| count > 1);
    let title = phases
        .map(|((name, _), phase)| format!(", {name} = {}π", (1e3 * phase.hi / PI).round() / 1e3))
        .collect();
    Figure { title, ..Figure::new("l-modes", &caption, panels) }
}
