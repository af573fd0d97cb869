//! The fluxes of E, L, Q and the radial action that eight modes carry, positive when the orbit loses them.

use std::array::from_fn;

use super::Field;
use super::amplitudes::Amplitudes;
use crate::numerics::{Complex, Dd, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch, power_of_two};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::scales::kepler_frequency;
use crate::quantities::{Conserved, Label, PerConserved, Side, Sides};

/// Fluxes with bounds on their errors: numbers, or one in each lane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates<V, E> {
    pub values: PerConserved<Sides<V>>,
    pub errors: PerConserved<Sides<E>>,
}

/// Rough sizes of an orbit's fluxes, known before any mode is solved. They set thresholds and floors on the noise.
pub fn flux_scales(field: impl Field, orbit: &Orbit) -> PerConserved<f64> {
    let frequency = kepler_frequency(orbit, orbit.p.hi);
    let angular_momentum = field.nominal_flux(orbit, frequency);
    PerConserved {
        energy: angular_momentum * frequency,
        angular_momentum,
        carter: 2.0 * orbit.p.hi.sqrt() * orbit.tilt().squared().hi * angular_momentum,
        radial_action: angular_momentum,
    }
}

/// The fluxes of each mode together with its conjugate. Lanes beyond the given modes have none.
pub fn of_modes<T: Real>(
    field: impl Field,
    geodesic: &Geodesic,
    modes: &[Amplitudes<T>],
) -> Rates<T::Pack, F64x8> {
    dispatch!(rates_in_lanes::<T>(field, geodesic, modes))
}

/// The largest of each lane's fluxes of E, L and Q to one side, each relative to its scale; and the same for their errors.
pub fn relative_sizes<T: Real>(
    rates: &Rates<T::Pack, F64x8>,
    side: Side,
    scales: &PerConserved<f64>,
) -> [[f64; LANES]; 2] {
    let mut largest = [[0.0; LANES]; 2];
    for kind in [Conserved::Energy, Conserved::AngularMomentum, Conserved::Carter] {
        let weight = if scales[kind] > 0.0 { 1.0 / scales[kind] } else { 0.0 };
        let sizes =
            [from_fn(|lane| rates.values[kind][side].get(lane).to_f64().abs()), rates.errors[kind][side].0];
        for (largest, size) in largest.as_flattened_mut().iter_mut().zip(sizes.as_flattened()) {
            *largest = if *largest > size * weight { *largest } else { size * weight };
        }
    }
    largest
}

/// Each quantum of a mode has the energy ω, the angular momentum m, the radial action n, and
/// 2 [m ⟨L cot²θ⟩ − ω ⟨a²E cos²θ⟩ + kΥ_θ] of Q. The field says how many quanta leave in unit time.
#[inline(always)]
fn rates_in_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    field: impl Field,
    geodesic: &Geodesic,
    modes: &[Amplitudes<T>],
) -> Rates<T::Pack, F64x8> {
    let ([mut m, mut k, mut n, mut multiplicity], Geodesic { kerr, polar, .. }) =
        ([F64x8::default(); 4], geodesic);
    // A lane with no mode has a constant for which no field's flux is singular.
    let mut separation = T::Lanes::<V>::constant(isa, 1.0).pack();
    for (lane, Amplitudes { mode, separation: own, .. }) in modes.iter().enumerate() {
        if let Some(own) = *own {
            separation.set(lane, own);
        }
        (m.0[lane], k.0[lane], n.0[lane]) = (f64::from(mode.m), f64::from(mode.k), f64::from(mode.n));
        multiplicity.0[lane] = mode.multiplicity();
    }
    let (m, k, n) = (V::load(isa, &m), V::load(isa, &k), V::load(isa, &n));
    let precise_omega = geodesic.frequency_in_lanes(isa, [m, k, n]);
    let (omega, factors) = (
        T::Lanes::<V>::rounded(precise_omega),
        field.flux_factors::<T, V>(isa, kerr, (m, precise_omega), Lanes::unpack(isa, &separation)),
    );
    let half_carter = T::Lanes::<V>::fill(isa, T::from_dd(polar.azimuth_excess)).times(m)
        - T::Lanes::<V>::fill(isa, T::from_dd(polar.time_excess)) * omega
        + T::Lanes::<V>::fill(isa, T::from_dd(polar.frequency)).times(k);
    let per_quantum = PerConserved {
        energy: omega,
        angular_momentum: T::Lanes::<V>::widened(isa, m),
        carter: half_carter + half_carter,
        radial_action: T::Lanes::<V>::widened(isa, n),
    };
    let weight = T::Lanes::<V>::widened(isa, V::load(isa, &multiplicity))
        / Lanes::fill(isa, T::from_dd(Dd::PI.scaled(4.0)));

    let mut rates = Rates::<T::Pack, F64x8>::default();
    for side in [Side::Outer, Side::Inner] {
        let (mut value, [mut error, mut scale]) = (Complex::<T::Pack>::default(), [F64x8::default(); 2]);
        let leading = factors[side].leading().store();
        for (lane, Amplitudes { sides, .. }) in modes.iter().enumerate() {
            value.set(lane, sides[side].value);
            error.0[lane] = sides[side].error;
            // A static mode carries nothing to infinity, and its amplitude may be beyond squaring.
            scale.0[lane] = if leading.0[lane] == 0.0 { 0.0 } else { power_of_two(sides[side].exponent) };
        }
        let (scale, quanta) = (V::load(isa, &scale), factors[side] * weight);
        let (square, error) =
            (value.unpack::<T, V>(isa).times_exact(scale).norm_sqr(), V::load(isa, &error) * scale);
        let size = square.leading().sqrt();
        let of_square = error * (size + size + error);
        for &kind in Conserved::ALL {
            let factor = per_quantum[kind] * quanta;
            rates.values[kind][side] = (factor * square).pack();
            rates.errors[kind][side] = (factor.leading().abs() * of_square).store();
        }
    }
    rates
}
