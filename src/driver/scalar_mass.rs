//! The masses that a field may have, and the orbits that it can then be computed on.

use super::inspiral::checks::{Refusal, refuse};
use crate::physics::orbit::Orbit;
use crate::quantities::{Evolution, FieldKind, FieldSpec, InspiralMethod, ScalarMass};

/// Why a massive field has no self-force and no waveform.
pub const NO_FORCE: &str =
    "the self-force of a massive field needs other regularization parameters, and is not computed";
pub const NO_WAVEFORM: &str =
    "the waves of a massive field disperse on their way, so they have no one waveform at infinity";

pub fn check(FieldSpec { kind, mass }: FieldSpec) -> Result<(), Refusal> {
    let [least, greatest] = ScalarMass::RANGE;
    let allowed = match mass.nonzero() {
        None => return Ok(()),
        Some(_) if kind != FieldKind::Scalar => "0 for gravitational waves, which have no mass".to_owned(),
        Some(_) if mass.is_in_range() => return Ok(()),
        Some(value) if value.hi < 0.0 => {
            format!("0, or from {least:e} to {greatest} in units of 1/M, since a mass is not negative")
        }
        Some(_) => format!(
            "0, or from {least:e} to {greatest} in units of 1/M, the range in which the error bars are tested"
        ),
    };
    refuse("scalar_mass", mass, allowed)
}

/// Checks the `field`, and that its fluxes from the `orbit` can be held in floating point.
pub fn check_on(field: FieldSpec, orbit: &Orbit) -> Result<(), Refusal> {
    check(field)?;
    let (near, far) = (ScalarMass::TIMES_PERIASTRON, ScalarMass::TIMES_APASTRON);
    let most = (near / orbit.periastron().hi).min(far / orbit.apastron().hi);
    if field.mass.value().hi <= most {
        return Ok(());
    }
    let allowed = format_args!(
        "at most {most:.3e} for {orbit:#}, which is {near} over its periastron or {far} over its apastron. The field falls as \
         exp(−scalar_mass r), and would leave the range of the numbers"
    );
    refuse("scalar_mass", field.mass, allowed)
}

pub fn check_for_inspiral(evolution: &Evolution, start: &Orbit) -> Result<(), Refusal> {
    let field = evolution.field(FieldKind::Scalar);
    check_on(field, start)?;
    let allowed = match (evolution.charge, evolution.method) {
        _ if !field.is_massive() => return Ok(()),
        (None, _) => {
            "given with `scalar_charge` or `epsilon`, since a neutral body does not feel the field".to_owned()
        }
        (Some(_), InspiralMethod::SelfForced) => {
            format!("0 for a self-forced inspiral: {NO_FORCE}. `method: adiabatic` takes a mass")
        }
        (Some(_), InspiralMethod::Adiabatic) => return Ok(()),
    };
    refuse("scalar_mass", field.mass, allowed)
}
