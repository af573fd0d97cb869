//! Groups of columns that several stages store, and the checks on what is read from them.

use serde_json::{Value, json};

use crate::numerics::{Complex, Dd, Real};
use crate::physics::modes::radial::{Scaled, Solution};
use crate::physics::modes::spheroidal::L_LIMIT;
use crate::physics::source::harmonics::MAX_HARMONIC;
use crate::quantities::{Channel, Coefficient, Component, Estimate, IscoQuantity, Mode};

/// No solution that the stages compute has a binary exponent this large.
const MAX_EXPONENT: i32 = 1 << 24;

pub const CHANNELS: [&str; Channel::COUNT] =
    ["Phi_cons", "F_t_cons", "F_r_cons", "F_phi_cons", "Phi_diss", "F_t_diss", "F_r_diss", "F_phi_diss"];
pub const COMPONENTS: [&str; Component::COUNT] = ["Phi", "F_t", "F_r", "F_phi"];
pub const COEFFICIENTS: [&str; Coefficient::COUNT] = ["F0_r", "F1_r", "F1_t", "F1_phi"];
pub const ISCO_QUANTITIES: [&str; IscoQuantity::COUNT] =
    ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega"];
pub const ESTIMATE: [&str; 2] = ["value", "error"];

pub fn mode(l: i32, m: i32, n: i32) -> Option<Mode> {
    let in_range = (0..L_LIMIT).contains(&l)
        && (0..=l).contains(&m)
        && (-2 * MAX_HARMONIC..2 * MAX_HARMONIC).contains(&n);
    (in_range && (l - m) % 2 == 0).then_some(Mode { l, m, n })
}

pub fn exponent(exponent: i32) -> Option<i32> {
    (-MAX_EXPONENT..MAX_EXPONENT).contains(&exponent).then_some(exponent)
}

/// Re R, Im R, Re Y and Im Y.
pub fn solution_columns<T: Real>(scaled: &Scaled<T>) -> [T; 4] {
    let Solution { value, slope } = scaled.solution;
    [value.re, value.im, slope.re, slope.im]
}

pub fn scaled<T: Real>(columns: &[T], power: i32) -> Option<Scaled<T>> {
    let solution =
        Solution { value: Complex::new(columns[0], columns[1]), slope: Complex::new(columns[2], columns[3]) };
    Some(Scaled { solution, exponent: exponent(power)? })
}

pub fn estimate_columns(estimate: Estimate) -> [Dd; 2] {
    [estimate.value, Dd::exact(estimate.error)]
}

pub fn estimate([value, error]: [Dd; 2]) -> Estimate {
    Estimate::new(value, error.hi)
}

/// The number of modes and their ranges of l̂ and n.
pub fn mode_summary(modes: impl ExactSizeIterator<Item = Mode> + Clone) -> Value {
    let range = |index: fn(Mode) -> i32| [modes.clone().map(index).min(), modes.clone().map(index).max()];
    json!({"modes": modes.len(), "l": range(|mode| mode.l), "n": range(|mode| mode.n)})
}
