//! Figures of the self-force along an orbit.

use std::f64::consts::{PI, TAU};

use super::parts::{
    ANOMALY, COMPONENTS, POLAR_ANOMALY, Section, components, parameter_names, parameters, title, vanishes,
};
use super::{family, orbit};
use crate::driver::results::SelfForce;
use crate::numerics::Dd;
use crate::physics::force::along_orbit::ForceSample;
use crate::quantities::{Component, Estimate, Label, Split};
use crate::report::digest::Detail;
use crate::report::plot::{BLACK, DASH_DOTTED, DASHED, Figure, Panel, SOLID, Scale, Series, Shading, Style};
use crate::stages::analysis::MAP_COLUMNS;

fn is_spherical(force: &SelfForce) -> bool {
    force.fluxes.orbit.is_circular() && force.fluxes.orbit.is_inclined()
}

/// The axis that [`curve`] is drawn against.
fn abscissa(forces: &[&SelfForce]) -> (&'static str, Scale) {
    match forces.iter().filter(|force| is_spherical(force)).count() {
        0 => ANOMALY,
        count if count == forces.len() => POLAR_ANOMALY,
        _ => ("$χ$, or $χ_{θ}$ if $e$ = 0", Scale::Angle),
    }
}

/// A quantity against χ, or on a spherical orbit against χ_θ. On a circular orbit it is constant, however few points the curve has.
fn curve(force: &SelfForce, estimate: &dyn Fn(&ForceSample) -> Estimate) -> Vec<(f64, f64)> {
    let is_zero = vanishes(force.curve.iter().map(estimate));
    let value = |sample: &ForceSample| if is_zero { 0.0 } else { estimate(sample).value.hi };
    match force.curve.first() {
        _ if is_spherical(force) => {
            force.curve.iter().map(|sample| (sample.chi_theta.hi, value(sample))).collect()
        }
        Some(start) if force.fluxes.orbit.is_circular() => [0.0, TAU].map(|chi| (chi, value(start))).to_vec(),
        _ => force.curve.iter().map(|sample| (sample.chi.hi, value(sample))).collect(),
    }
}

pub fn along_orbit(force: &SelfForce) -> Figure {
    // The fall of the force with r would hide how it changes with θ.
    let is_scaled = force.fluxes.orbit.is_inclined() && !force.fluxes.orbit.is_circular();
    let (factor, power) = if is_scaled { ("($r$/$M$)^{3} ", 3) } else { ("", 0) };
    let panel = |&of: &Component| {
        let part = |label: &str, style: Style, part: fn(&Split) -> Estimate| {
            let scaled = |sample: &ForceSample| {
                let (Estimate { value, error }, scale) =
                    (part(&sample.components()[of]), sample.r.hi.powi(power));
                Estimate { value: value * scale, error: error * scale }
            };
            Series::new(label, style, curve(force, &scaled))
        };
        let series = [
            part("total", Style::stroke(BLACK, SOLID), Split::total),
            part("conservative", Style::line(0).dashed(DASHED), |split| split.conservative),
            part("dissipative", Style::line(1).dashed(DASH_DOTTED), |split| split.dissipative),
        ];
        Panel::new(abscissa(&[force]), (&format!("{factor}{}", COMPONENTS[of]), Scale::Linear), series)
    };
    let along = match (force.fluxes.orbit.is_circular(), force.fluxes.orbit.is_inclined()) {
        (true, false) => "around the circular orbit, on which they are constant",
        (true, true) => "over one polar period, with cos $θ$ = √(1 − $x$^{2}) cos $χ_{θ}$",
        (false, false) => "over one radial period, with $r$ = $p$/(1 + $e$ cos $χ$)",
        (false, true) => {
            "times $r$^{3}, over one radial period, with $r$ = $p$/(1 + $e$ cos $χ$), starting from the least $θ$"
        }
    };
    let caption = format!("The regular field Φ^{{R}} and the self-force $F$ {along}.");
    Figure::new("force", &caption, components(&[force]).iter().map(panel))
}

/// Maps of the force over χ and χ_θ, if both vary.
pub fn over_torus(force: &SelfForce) -> Option<Figure> {
    let chi_theta = force.map.get(..MAP_COLUMNS)?.iter().map(|sample| sample.chi_theta.hi);
    let places =
        [force.map.iter().step_by(MAP_COLUMNS).map(|sample| sample.chi.hi).collect(), chi_theta.collect()];
    let panel = |of: Component, name: &str, part: fn(Split) -> Estimate| {
        let estimates = force.map.iter().map(|sample| part(sample.components()[of]));
        let is_zero = vanishes(estimates.clone());
        let values = estimates.filter(|_| !is_zero).map(|estimate| estimate.value.hi).collect();
        let shading =
            Shading { places: places.clone(), ranges: [(0.0, TAU), (0.0, PI)], values, is_smooth: true };
        Panel::shaded(
            ANOMALY,
            POLAR_ANOMALY,
            (&format!("{}, {name}", COMPONENTS[of]), Scale::Linear),
            shading,
        )
    };
    let parts = |&of: &Component| {
        [
            panel(of, "conservative", |split| split.conservative),
            panel(of, "dissipative", |split| split.dissipative),
        ]
    };
    Some(Figure::new(
        "torus",
        "Both parts of the regular field and of the self-force, at every pair of the radial phase $χ$ and the polar phase \
         $χ_{θ}$. Periastron is at $χ$ = 0, and the equator at $χ_{θ}$ = π/2. From $χ_{θ}$ = π to 2π the maps repeat, with \
         $F_{θ}$ of the other sign. Blue is negative, and red positive.",
        Component::ALL.iter().flat_map(parts),
    ))
}

/// The orbits of a job overlaid.
pub fn comparisons(details: &[Detail]) -> Section {
    let forces: Vec<_> = details.iter().filter_map(|detail| detail.force.as_ref()).collect();
    let has_x = forces.iter().any(|force| force.fluxes.orbit.x != Dd::ONE);
    let styles = family::styles(forces.iter().map(|force| force.fluxes.orbit));
    let overlay = |label: &str, value: &dyn Fn(&ForceSample) -> Estimate| {
        let series = forces.iter().zip(&styles).map(|(force, style)| {
            Series::new(&parameters(force.fluxes.orbit, has_x), style.without_markers(), curve(force, value))
                .listed_if(forces.len() > 1)
        });
        Panel::new(abscissa(&forces), (label, Scale::Linear), series)
    };
    let mass = Figure::new(
        "mass-change",
        "The change of rest mass since the start, Δ$μ$ = −$q$ [Φ^{R} − Φ^{R}(0)], and its dissipative part.",
        [
            overlay("($M$/$q$^{2}) Δ$μ$", &|sample| sample.mass_change.total()),
            overlay("($M$/$q$^{2}) Δ$μ$^{diss}", &|sample| sample.mass_change.dissipative),
        ],
    );
    if let [only] = forces[..] {
        return Section {
            leading: Vec::new(),
            further: vec![Figure { title: title(only.fluxes.orbit), ..mass }],
        };
    }
    let totals = components(&forces)
        .iter()
        .map(|&of| overlay(COMPONENTS[of], &|sample| sample.components()[of].total()));
    let totals = Figure::new(
        "forces",
        "The regular field Φ^{R} and the full self-force $F$ along each orbit.",
        totals,
    );
    let caption = "One radial period of each orbit, seen along the axis. The dots are at periastron, and the disc is the \
        largest horizon.";
    let orbits = Figure::new("orbits", caption, [orbit::from_above(&forces, has_x)]);
    let titled = |figure| Figure { title: format!("Orbits {}", parameter_names(has_x)), ..figure };
    Section { leading: [totals, mass].map(titled).into(), further: vec![titled(orbits)] }
}
