//! What a table gives of an orbit, and the units in which that is nearly constant.

use super::region::Place;
use crate::physics::orbit::rates::OrbitalRates;
use crate::quantities::{FieldKind, Flux, PerConserved, labelled};

labelled! {
    /// A quantity with one error bar: the flux of E, L or Q, or the rate of p, e or x.
    Rate, Rates {
        Energy: energy,
        Momentum: momentum,
        Carter: carter,
        P: p,
        E: e,
        X: x,
    }
}

/// The rate that each function of a table is a part of. The functions are Ė, L̇ and Q̇, each to infinity and then through the
/// horizon, and ṗ, ė and ẋ.
pub const FUNCTIONS: [Rate; 9] = [
    Rate::Energy,
    Rate::Energy,
    Rate::Momentum,
    Rate::Momentum,
    Rate::Carter,
    Rate::Carter,
    Rate::P,
    Rate::E,
    Rate::X,
];

pub type Values = [f64; FUNCTIONS.len()];

/// The values of the [`FUNCTIONS`], and bounds on their errors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Losses {
    pub values: Values,
    pub errors: Rates<f64>,
}

impl Losses {
    pub fn new(fluxes: &PerConserved<Flux>, OrbitalRates { p, e, x }: &OrbitalRates) -> Self {
        let PerConserved { energy, angular_momentum: momentum, carter, .. } = fluxes;
        let [[a, b], [c, d], [f, g]] = [energy, momentum, carter].map(|flux| [flux.infinity, flux.horizon]);
        Self {
            values: [a, b, c, d, f, g, p.value, e.value, x.value].map(|value| value.hi),
            errors: Rates::from_array([
                energy.error,
                momentum.error,
                carter.error,
                p.error,
                e.error,
                x.error,
            ]),
        }
    }

    /// Each rate times its factor.
    pub fn times(&self, factors: &Rates<f64>) -> Self {
        Self {
            // Adding zero turns −0 into 0.
            values: std::array::from_fn(|index| self.values[index] * factors[FUNCTIONS[index]] + 0.0),
            errors: Rates::from_fn(|rate| self.errors[rate] * factors[rate].abs()),
        }
    }

    /// The losses of the mirror image if `sense` is −1.
    pub fn mirrored(&self, sense: f64) -> Self {
        self.times(&Rates { momentum: sense, x: sense, ..Rates::from_fn(|_| 1.0) })
    }
}

pub fn totals(&[a, b, c, d, f, g, p, e, x]: &Values) -> Rates<f64> {
    Rates { energy: a + b, momentum: c + d, carter: f + g, p, e, x }
}

/// For each rate, the largest modulus of its parts and of their sum.
pub fn moduli(values: &Values) -> Rates<f64> {
    let mut largest = totals(values).map(f64::abs);
    FUNCTIONS.iter().zip(values).for_each(|(&rate, value)| largest[rate] = largest[rate].max(value.abs()));
    largest
}

/// The power of 1/p with which the flux of energy falls in a weak field: that of a dipole, or of a quadrupole.
pub fn falloff(field: FieldKind) -> u32 {
    4 + field.spin_weight().unsigned_abs() / 2
}

/// The rough sizes of the rates, with that of ė over e, and those of Q̇ and ẋ over 1 − x².
///
/// The sizes are the powers of the weak field, with the poles that ṗ and ė/e have at the separatrix.
pub fn smooth_units(field: FieldKind, &Place { e, distance, .. }: &Place, p: f64) -> Rates<f64> {
    let (roundness, last_periastron) = (1.0 - e * e, (p - distance) / (1.0 + e));
    let power: f64 = std::iter::repeat_n(p, falloff(field) as usize).product();
    let energy = roundness * roundness.sqrt() * (1.0 + 5.0 * e * e) / power;
    let of_log_p = energy * p * (1.0 + last_periastron * last_periastron / (25.0 * distance));
    Rates {
        energy,
        momentum: energy * p * p.sqrt(),
        carter: energy * p * p,
        p: of_log_p * p,
        e: of_log_p * (1.0 + p / (8.0 * (distance + 2.0 * e))),
        x: energy * p,
    }
}

/// The units of the rates. They vanish where the rates do: on a circular orbit, and on the equator.
pub fn units(field: FieldKind, place @ &Place { e, x, .. }: &Place, p: f64) -> Rates<f64> {
    let (smooth, tilt_squared) = (smooth_units(field, place, p), (1.0 - x) * (1.0 + x));
    Rates { carter: smooth.carter * tilt_squared, e: smooth.e * e, x: smooth.x * tilt_squared, ..smooth }
}
