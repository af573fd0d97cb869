//! Figures of the self-force along an orbit.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use super::orbit;
use super::parts::{
    ANOMALY, COMPONENTS, DEGREE, POLAR_ANOMALY, figure, inverse_square_guide, parameter_names, parameters,
    title,
};
use crate::driver::results::SelfForce;
use crate::numerics::Dd;
use crate::physics::force::along_orbit::ForceSample;
use crate::physics::force::tail::fall_off;
use crate::quantities::{Channel, Component, Estimate, Label, Part, Split};
use crate::report::digest::{Detail, evenly};
use crate::report::plot::{BLACK, DASH_DOTTED, DASHED, Figure, Panel, SOLID, Scale, Series, Shading, Style};
use crate::stages::analysis::MAP_COLUMNS;

/// The most orders of the singular field whose subtraction is drawn.
const MOST_ORDERS: usize = 7;

pub fn figures(force: &SelfForce) -> Vec<Figure> {
    let mut figures = vec![orbit::of_one(force)];
    figures.extend((!force.map.is_empty()).then(|| over_torus(force)));
    figures.extend([along_orbit(force), l_modes(force)]);
    figures
}

/// Those that any of these orbits has.
fn components(forces: &[&SelfForce]) -> &'static [Component] {
    if forces.iter().any(|force| force.fluxes.orbit.is_inclined()) {
        Component::ALL
    } else {
        &Component::IN_PLANE
    }
}

fn is_spherical(force: &SelfForce) -> bool {
    force.fluxes.orbit.is_circular() && force.fluxes.orbit.is_inclined()
}

/// What [`curve`] is drawn against.
fn abscissa(forces: &[&SelfForce]) -> (&'static str, Scale) {
    match forces.iter().filter(|force| is_spherical(force)).count() {
        0 => ANOMALY,
        count if count == forces.len() => POLAR_ANOMALY,
        _ => ("$χ$, or $χ_{θ}$ if $e$ = 0", Scale::Angle),
    }
}

fn over_torus(force: &SelfForce) -> Figure {
    let chi: Vec<f64> = force.map.iter().step_by(MAP_COLUMNS).map(|sample| sample.chi.hi).collect();
    let between = chi.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
    let x_edges: Vec<f64> = [0.0].into_iter().chain(between).chain([TAU]).collect();
    let y_edges: Vec<f64> = (0..=MAP_COLUMNS).map(|i| PI * i as f64 / MAP_COLUMNS as f64).collect();
    let panel = |of: Component, name: &str, part: fn(Split) -> Estimate| {
        let values = force.map.iter().map(|sample| part(sample.components()[of]).value.hi).collect();
        let (label, edges) = (format!("{}, {name}", COMPONENTS[of]), [x_edges.clone(), y_edges.clone()]);
        Panel {
            shading: Some(Shading { label, edges, values, scale: Scale::Linear }),
            ..Panel::new(ANOMALY, POLAR_ANOMALY, [])
        }
    };
    let parts = |&of: &Component| {
        [panel(of, "cons.", |split| split.conservative), panel(of, "diss.", |split| split.dissipative)]
    };
    figure(
        "torus",
        "The conservative and dissipative parts of the regular field and of the self-force, over the torus. Periastron is \
         at $χ$ = 0, and the equator at $χ_{θ}$ = π/2. From $χ_{θ}$ = π to 2π they repeat, with $F_{θ}$ of the other sign.",
        Component::ALL.iter().flat_map(parts),
    )
}

/// The orbits of a job overlaid.
pub fn comparisons(details: &[Detail], is_sweep: bool) -> Vec<Figure> {
    let forces: Vec<_> = details.iter().filter_map(|detail| detail.force.as_ref()).collect();
    if forces.is_empty() || is_sweep {
        return Vec::new();
    }
    let has_x = forces.iter().any(|force| force.fluxes.orbit.x != Dd::ONE);
    let legend = |force: &SelfForce| {
        if forces.len() > 1 { parameters(force.fluxes.orbit, has_x) } else { String::new() }
    };
    let overlay = |label: &str, value: &dyn Fn(&ForceSample) -> Estimate| {
        let series = forces
            .iter()
            .enumerate()
            .map(|(index, force)| Series::new(&legend(force), Style::line(index), curve(force, value)));
        Panel::new(abscissa(&forces), (label, Scale::Linear), series)
    };
    let mut figures = Vec::new();
    if forces.len() > 1 {
        let caption = "One radial period of each orbit, from periastron, seen along the axis. The disc is the largest horizon.";
        figures.push(figure("orbits", caption, [orbit::from_above(&forces, legend)]));
        let totals = components(&forces)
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
            _ => format!("Orbits {}", parameter_names(has_x)),
        };
    }
    figures
}

/// A quantity against χ, or on a spherical orbit against χ_θ. On a circular orbit it is constant, however few points the curve has.
fn curve(force: &SelfForce, value: &dyn Fn(&ForceSample) -> Estimate) -> Vec<(f64, f64)> {
    match force.curve.first() {
        _ if is_spherical(force) => {
            force.curve.iter().map(|sample| (sample.chi_theta.hi, value(sample).value.hi)).collect()
        }
        Some(start) if force.fluxes.orbit.is_circular() => {
            [0.0, TAU].map(|chi| (chi, value(start).value.hi)).to_vec()
        }
        _ => force.curve.iter().map(|sample| (sample.chi.hi, value(sample).value.hi)).collect(),
    }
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
        Panel::new(abscissa(&[force]), (COMPONENTS[of], Scale::Linear), series)
    };
    figure(
        "force",
        "The regular field and the self-force along the orbit, from periastron and the least $θ$.",
        components(&[force]).iter().map(panel),
    )
}

fn l_modes(force: &SelfForce) -> Figure {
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
        components(&[force]).iter().map(series).collect()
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
    let varying =
        [("$χ$", modes.chi.len()), ("$χ_{θ}$", modes.chi_theta.len())].into_iter().zip(modes.phases(shown));
    let phases = varying.filter(|&((_, count), _)| count > 1);
    let title = phases
        .map(|((name, _), phase)| format!(", {name} = {}π", (1e3 * phase.hi / PI).round() / 1e3))
        .collect();
    Figure { title, ..figure("l-modes", &caption, panels) }
}
