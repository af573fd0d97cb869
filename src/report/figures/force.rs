//! Figures of the self-force along an orbit.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::parts::{DEGREE, figure, inverse_square_guide, parameters, title};
use crate::driver::results::SelfForce;
use crate::numerics::Dd;
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::force::tail::fall_off;
use crate::quantities::{Channel, Component, Components, Estimate, Label, Part, Split};
use crate::report::digest::{Detail, evenly};
use crate::report::plot::{BLACK, DASH_DOTTED, DASHED, Figure, Panel, SOLID, Scale, Series, Style};

const COMPONENTS: Components<&str> =
    Components { field: "Φ^{R}", t: "$F_{t}$", r: "$F_{r}$", phi: "$F_{φ}$" };
const ANOMALY: (&str, Scale) = ("$χ$", Scale::Angle);
/// The largest step in φ that still draws as a smooth arc.
const SMOOTH_ANGLE: f64 = 0.06;
/// The most orders of the singular field whose subtraction is drawn.
const MOST_ORDERS: usize = 7;

pub fn figures(force: &SelfForce) -> Vec<Figure> {
    let caption = "One radial period from periastron, which is the dot, with $x$ + i$y$ = $r$ e^{i$φ$} in \
        Boyer–Lindquist coordinates. The disc is the horizon.";
    vec![figure("orbit", caption, [map(&[force])]), along_orbit(force), l_modes(force)]
}

/// The orbits of a job overlaid.
pub fn comparisons(details: &[Detail], is_sweep: bool) -> Vec<Figure> {
    let forces: Vec<_> = details.iter().filter_map(|detail| detail.force.as_ref()).collect();
    if forces.is_empty() || is_sweep {
        return Vec::new();
    }
    let overlay = |label: &str, value: &dyn Fn(&ForceSample) -> Estimate| {
        let series = forces.iter().enumerate().map(|(index, force)| {
            Series::new(&legend(force, &forces), Style::line(index), curve(force, value))
        });
        Panel::new(ANOMALY, (label, Scale::Linear), series)
    };
    let mut figures = Vec::new();
    if forces.len() > 1 {
        let caption = "One radial period of each orbit, from periastron. The disc is the largest horizon.";
        figures.push(figure("orbits", caption, [map(&forces)]));
        let totals = Component::ALL
            .iter()
            .map(|&of| overlay(COMPONENTS[of], &|sample| sample.components()[of].total()));
        figures.push(figure("forces", "The regular field and the full self-force along each orbit.", totals));
    }
    figures.push(figure(
        "mass-change",
        "The change of rest mass since periastron, Δ$μ$ = −[Φ^{R}($χ$) − Φ^{R}(0)], and its dissipative part.",
        [
            overlay("Δ$μ$", &|sample| sample.mass_change.total()),
            overlay("Δ$μ$^{diss}", &|sample| sample.mass_change.dissipative),
        ],
    ));
    for figure in &mut figures {
        figure.title = match forces[..] {
            [only] => title(only.fluxes.orbit),
            _ => "Orbits ($a$, $p$, $e$)".to_owned(),
        };
    }
    figures
}

fn legend(force: &SelfForce, among: &[&SelfForce]) -> String {
    if among.len() > 1 { parameters(force.fluxes.orbit) } else { String::new() }
}

/// A quantity against χ. On a circular orbit it is constant, however few points the curve has.
fn curve(force: &SelfForce, value: &dyn Fn(&ForceSample) -> Estimate) -> Vec<(f64, f64)> {
    match force.curve.first() {
        Some(start) if force.fluxes.orbit.is_circular() => {
            [0.0, TAU].map(|chi| (chi, value(start).value.hi)).to_vec()
        }
        _ => force.curve.iter().map(|sample| (sample.chi.hi, value(sample).value.hi)).collect(),
    }
}

fn map(forces: &[&SelfForce]) -> Panel {
    let series = forces.iter().enumerate().flat_map(|(index, force)| {
        let periastron = (force.fluxes.orbit.periastron().hi, 0.0);
        let dot = Style::markers(0).coloured(Style::line(index).colour);
        [
            Series::new(&legend(force, forces), Style::line(index), trajectory(force)),
            Series::new("", dot, [periastron]),
        ]
    });
    let horizons = forces.iter().map(|force| 1.0 + (1.0 - force.fluxes.orbit.a.hi.powi(2)).sqrt());
    let panel = Panel::new(("$x$/$M$", Scale::Linear), ("$y$/$M$", Scale::Linear), series);
    Panel { disc: horizons.reduce(f64::max), ..panel }
}

/// Steps that whirl through a large angle are filled in, linearly in r and φ.
fn trajectory(force: &SelfForce) -> Vec<(f64, f64)> {
    let orbit = force.fluxes.orbit;
    let polar: Vec<_> = match orbit.is_circular() {
        true => vec![(orbit.p.hi, 0.0), (orbit.p.hi, TAU)],
        false => force.curve.iter().map(|sample| (sample.r.hi, sample.phi.hi)).collect(),
    };
    let cartesian = |(r, phi): (f64, f64)| (r * libm::cos(phi), r * libm::sin(phi));
    let mut points = Vec::new();
    for (&(r, phi), &(next_r, next_phi)) in polar.iter().zip(polar.iter().skip(1)) {
        // Whole turns within one step would only retrace a circle.
        let turn = if next_phi - phi > 2.0 * TAU { TAU + (next_phi - phi) % TAU } else { next_phi - phi };
        let steps = (turn / SMOOTH_ANGLE).ceil().max(1.0) as u32;
        let fractions = (0..steps).map(|step| f64::from(step) / f64::from(steps));
        points.extend(fractions.map(|part| cartesian((r + part * (next_r - r), phi + part * turn))));
    }
    points.extend(polar.last().copied().map(cartesian));
    points
}

fn along_orbit(force: &SelfForce) -> Figure {
    let panel = |&of: &Component| {
        let part = |label: &str, style: Style, part: fn(&Split) -> Estimate| {
            Series::new(label, style, curve(force, &|sample| part(&sample.components()[of])))
        };
        let series = [
            part("total", Style::stroke(BLACK, SOLID), Split::total),
            part("conservative", Style::line(0).dashed(DASHED), |split| split.conservative),
            part("dissipative", Style::line(1).dashed(DASH_DOTTED), |split| split.dissipative),
        ];
        Panel::new(ANOMALY, (COMPONENTS[of], Scale::Linear), series)
    };
    figure(
        "force",
        "The regular field and the self-force along the orbit. Periastron is at $χ$ = 0.",
        Component::ALL.iter().map(panel),
    )
}

fn l_modes(force: &SelfForce) -> Figure {
    let modes = &force.l_modes;
    let distance = |j: usize| (modes.chi[j].hi - FRAC_PI_2).abs();
    let nearest = modes.with_parameters().min_by(|(i, _), (j, _)| distance(*i).total_cmp(&distance(*j)));
    let (shown, parameters) = nearest.expect("every sum has parameters at periastron");
    let of_channel = |channel: Channel| modes.values.iter().map(move |grid| grid[shown][channel]).enumerate();
    let markers = |part: Part| -> Vec<Series> {
        let series = |&of: &Component| {
            let points = of_channel(Channel(part, of)).map(|(l, mode)| (l as f64, mode.hi));
            Series::new(COMPONENTS[of], Style::markers(of.index()), points)
        };
        Component::ALL.iter().map(series).collect()
    };
    let mut conservative = markers(Part::Conservative);
    conservative.push(inverse_square_guide(&conservative));
    let subtracted = |of: Component| {
        let series = |(index, order): (usize, usize)| {
            let singular =
                |l: usize| (1..=order).map(|n| parameters.orders[n][of] * fall_off(l, n)).sum::<Dd>();
            // Up to l = N the terms that are subtracted exceed the modes by far.
            let beyond = of_channel(Channel(Part::Conservative, of)).skip(order + 1);
            let points = beyond.map(|(l, mode)| (l as f64, (mode - singular(l)).hi));
            Series::new(&format!("$N$ = {order}"), Style::joined_markers(index), points)
        };
        let label = format!("|mode of {}\u{2009}|, less $N$ orders", COMPONENTS[of]);
        Panel::new(DEGREE, (&label, Scale::Log), evenly(modes.order + 1, MOST_ORDERS).enumerate().map(series))
    };
    let panels = [
        Panel::new(DEGREE, ("|conservative mode|", Scale::Log), conservative),
        Panel::new(("$l$", Scale::Count), ("|dissipative mode|", Scale::Log), markers(Part::Dissipative)),
        subtracted(Component::Field),
        subtracted(Component::R),
    ];
    let caption = format!(
        "The regularized $l$-modes. Less the parameter $B$, conservative modes fall as $l$^{{−2}}, and less $N$ further \
        orders of the singular field as $l$^{{−2$N$−2}}. The sum takes the modes beyond $l$_{{max}} from $N$ = {} orders. \
        Dissipative modes fall exponentially. All level off where they meet rounding or truncation. Modes that vanish are \
        not drawn.",
        modes.order
    );
    let title = match modes.chi.get(shown) {
        Some(chi) if modes.chi.len() > 1 => format!(", at $χ$ = {}π", (1e3 * chi.hi / PI).round() / 1e3),
        _ => String::new(),
    };
    Figure { title, ..figure("l-modes", &caption, panels) }
}
