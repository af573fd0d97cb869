//! The labels, axes and guide lines that several figures share.

use crate::driver::inspiral::Inspiral;
use crate::driver::results::SelfForce;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{Component, Components, Estimate, Label, ScalarMass, short};
use crate::report::markup::signed;
use crate::report::plot::{DOTTED, Figure, GREY, Scale, Series, Style};

/// The components' labels, each with the factor that makes it a pure number.
pub const COMPONENTS: Components<&str> = Components {
    field: "($M$/$q$) Φ^{R}",
    t: "($M$/$q$)^{2} $F_{t}$",
    r: "($M$/$q$)^{2} $F_{r}$",
    phi: "($M$/$q$^{2}) $F_{φ}$",
    theta: "($M$/$q$^{2}) $F_{θ}$",
};
pub const ANOMALY: (&str, Scale) = ("$χ$", Scale::Angle);
pub const POLAR_ANOMALY: (&str, Scale) = ("$χ_{θ}$", Scale::Angle);
pub const DEGREE: (&str, Scale) = ("$l$", Scale::Log);
pub const SEMI_LATUS_RECTUM: (&str, Scale) = ("$p$/$M$", Scale::Linear);
pub const SCALAR_MASS: &str = "$μ_{s}M$";

/// The figures of one section of the report.
#[derive(Default)]
pub struct Section {
    /// The result at a glance, shown before any table.
    pub leading: Vec<Figure>,
    /// Details and checks, shown after the tables.
    pub further: Vec<Figure>,
}

/// An orbit's title, such as `(a, p, e) = (0.9, 10, 0.5)`.
pub fn title(orbit: Orbit) -> String {
    let has_x = orbit.x != Dd::ONE;
    format!("{} = {}", parameter_names(has_x), parameters(orbit, has_x))
}

pub fn parameter_names(with_x: bool) -> &'static str {
    if with_x { "($a$, $p$, $e$, $x$)" } else { "($a$, $p$, $e$)" }
}

pub fn parameters(orbit: Orbit, with_x: bool) -> String {
    let values = [orbit.a, orbit.p, orbit.e, orbit.x].map(short);
    signed(format_args!("({})", values[..if with_x { 4 } else { 3 }].join(", ")))
}

/// The digits that a label keeps of a number which the job did not give.
const LABEL_DIGITS: usize = 5;

/// The [`parameters`] of an inspiral's start.
pub fn start_parameters(Inspiral { start, evolution, .. }: &Inspiral, with_x: bool) -> String {
    let p = if evolution.years_before_end.is_some() { start.p.to_digits(LABEL_DIGITS) } else { start.p };
    parameters(Orbit { p, ..*start }, with_x)
}

/// A label such as `ν = 1e−5`.
pub fn equation(name: &str, value: f64) -> String {
    format!("{name} = {}", signed(short(Dd::as_written(value).to_digits(LABEL_DIGITS))))
}

/// The label of a field's mass; `None` if that is 0.
pub fn mass_label(mass: ScalarMass) -> Option<String> {
    mass.nonzero().map(|mass| equation(SCALAR_MASS, mass.hi))
}

/// A `label`, followed by the field's mass unless that is 0.
pub fn with_mass(label: String, mass: ScalarMass) -> String {
    Vec::from_iter([label].into_iter().chain(mass_label(mass))).join(", ")
}

/// The components that any of the `forces` has. Only an inclined orbit has F_θ.
pub fn components(forces: &[&SelfForce]) -> &'static [Component] {
    if forces.iter().any(|force| force.fluxes.orbit.is_inclined()) {
        Component::ALL
    } else {
        &Component::IN_PLANE
    }
}

/// A value, or 0 if its error could hide that. What vanishes by symmetry is computed as rounding noise.
pub fn significant(Estimate { value, error }: Estimate) -> f64 {
    if value.hi.abs() > error { value.hi } else { 0.0 }
}

/// Whether none of the `estimates` can be told from zero.
pub fn vanishes(mut estimates: impl Iterator<Item = Estimate>) -> bool {
    estimates.all(|estimate| significant(estimate) == 0.0)
}

/// A line ∝ l⁻² that passes a little above the last modes of `series`.
pub fn inverse_square_guide(series: &[Series]) -> Series {
    let ends = series.iter().filter_map(|series| series.points.last());
    let (last, height) = ends.fold((0.0, 0.0), |(last, height): (f64, f64), &[l, mode, _]| {
        (last.max(l), height.max(4.0 * l * l * mode.abs()))
    });
    Series::new("∝ $l$^{−2}", Style::stroke(GREY, DOTTED), [last / 6.0, last].map(|l| (l, height / (l * l))))
}
