//! Groups of columns that several stages store, and the checks on what is read from them.

use serde_json::{Value, json};

use super::tables::Table;
use crate::numerics::{Dd, Real};
use crate::physics::modes::radial::{Scaled, Solution};
use crate::physics::modes::spherical::L_LIMIT;
use crate::physics::source::harmonics::MAX_HARMONIC;
use crate::physics::source::lines::MAX_POLAR_HARMONIC;
use crate::quantities::{Channel, Coefficient, Component, Estimate, IscoQuantity, Knot, Mode, WaveLabel};
use crate::store::Arrays;

/// No solution that the stages compute has a binary exponent this large.
const MAX_EXPONENT: i32 = 1 << 24;

#[rustfmt::skip]
pub const CHANNELS: [&str; Channel::COUNT] = [
    "Phi_cons", "F_t_cons", "F_r_cons", "F_phi_cons", "F_theta_cons",
    "Phi_diss", "F_t_diss", "F_r_diss", "F_phi_diss", "F_theta_diss",
];
pub const COMPONENTS: [&str; Component::COUNT] = ["Phi", "F_t", "F_r", "F_phi", "F_theta"];
pub const COEFFICIENTS: [&str; Coefficient::COUNT] = ["F0_r", "F1_r", "F1_t", "F1_phi"];
pub const ISCO_QUANTITIES: [&str; IscoQuantity::COUNT] =
    ["F0_r", "F1_r", "F1_t", "F1_phi", "delta_r", "delta_Omega_over_Omega"];
pub const ESTIMATE: [&str; 2] = ["value", "error"];

/// The k of each row of a table of modes. It is left out if all are 0.
const POLAR_HARMONICS: Table<1> = Table("polar_harmonics", ["k"]);
/// A knot is stored with ± this k, which no mode has. The sign is that of ω, and n is the knot's index.
const K_OF_KNOTS: i32 = 1 << 20;

pub fn mode(l: i32, m: i32, k: i32, n: i32) -> Option<Mode> {
    let in_range = (0..L_LIMIT).contains(&l)
        && (0..=l).contains(&m)
        && (-MAX_POLAR_HARMONIC..MAX_POLAR_HARMONIC).contains(&k)
        && (-2 * MAX_HARMONIC..2 * MAX_HARMONIC).contains(&n);
    in_range.then_some(Mode { l, m, k, n })
}

/// The l, m, k and n under which a wave is stored.
pub fn indices(label: WaveLabel) -> [i32; 4] {
    match label {
        WaveLabel::Mode(Mode { l, m, k, n }) => [l, m, k, n],
        WaveLabel::Knot(Knot { multipole, is_negative, index }) => {
            [multipole.l, multipole.m, if is_negative { -K_OF_KNOTS } else { K_OF_KNOTS }, index]
        }
    }
}

/// The inverse of [`indices`].
pub fn wave_label(l: i32, m: i32, k: i32, n: i32) -> Option<WaveLabel> {
    if k.checked_abs() != Some(K_OF_KNOTS) || n < 0 {
        return mode(l, m, k, n).map(WaveLabel::Mode);
    }
    Some(WaveLabel::Knot(Knot { multipole: mode(l, m, 0, 0)?.multipole(), is_negative: k < 0, index: n }))
}

pub fn put_polar_harmonics(arrays: &mut Arrays, labels: impl Iterator<Item = WaveLabel> + Clone) {
    let harmonics = labels.map(indices).map(|[_, _, k, _]| [k]);
    if harmonics.clone().any(|[k]| k != 0) {
        POLAR_HARMONICS.put_integers(arrays, harmonics);
    }
}

/// Each row of a table of modes, with its k.
pub fn with_polar_harmonics<'a, const N: usize>(
    arrays: &'a Arrays,
    modes: &Table<N>,
) -> Option<impl ExactSizeIterator<Item = (&'a [i32; N], i32)> + use<'a, N>> {
    let rows = modes.integers(arrays)?;
    let harmonics = match arrays.columns(POLAR_HARMONICS.0) {
        Some(_) => POLAR_HARMONICS.integers(arrays).filter(|all| all.len() == rows.len())?,
        None => &[],
    };
    Some(rows.iter().enumerate().map(|(index, row)| (row, harmonics.get(index).map_or(0, |&[k]| k))))
}

pub fn exponent(exponent: i32) -> Option<i32> {
    (-MAX_EXPONENT..MAX_EXPONENT).contains(&exponent).then_some(exponent)
}

/// The solution whose [parts](Solution::parts) are the first of the `columns`.
pub fn scaled<T: Real>(columns: &[T], power: i32) -> Option<Scaled<T>> {
    Some(Scaled { solution: Solution::from_parts(*columns.first_chunk()?), exponent: exponent(power)? })
}

pub fn estimate_columns(estimate: Estimate) -> [Dd; 2] {
    [estimate.value, Dd::exact(estimate.error)]
}

pub fn estimate([value, error]: [Dd; 2]) -> Estimate {
    Estimate::new(value, error.hi)
}

/// The number of modes and their ranges of l̂ and n. Knots do not count.
pub fn mode_summary(labels: impl Iterator<Item = WaveLabel> + Clone) -> Value {
    let modes = labels.filter_map(WaveLabel::mode);
    let range = |index: fn(Mode) -> i32| [modes.clone().map(index).min(), modes.clone().map(index).max()];
    json!({"modes": modes.clone().count(), "l": range(|mode| mode.l), "n": range(|mode| mode.n)})
}
