//! The amplitudes C± of the extended homogeneous solutions C± R±:
//!
//! ```text
//! C± = −4π S(π/2) / (W T_r) ∮ R∓(r) cos(ωt − mφ) dτ
//! ```

use super::crossing::Crossing;
use super::homogeneous::{Homogeneous, Mode, in_lane};
use super::nodes::{Nodes, phase_at};
use super::windows::WindowWeights;
use crate::numerics::{Arithmetic, Complex, Dd, LANES, Lanes, Pack, Real, Vector, Words, dispatch};

/// The rounding error of a source integral, in units of ε times the integral of its modulus.
pub const ROUNDING_UNITS: f64 = 24.0;

/// The relative error that the marches from the boundaries leave in the size and phase of R±.
fn normalization_error<T: Real>(mode: Mode) -> f64 {
    f64::from(120 + mode.l * mode.l) * T::EPSILON
}

/// C⁺ or C⁻, as `value` × 2^`exponent`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amplitude<T> {
    pub value: Complex<T>,
    /// A bound on the error of `value` from rounding and quadrature.
    pub error: f64,
    pub exponent: i32,
}

/// The amplitudes of one mode.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amplitudes<T> {
    pub mode: Mode,
    /// C⁺, then C⁻.
    pub sides: [Amplitude<T>; 2],
}

/// −4π S(π/2) / W in each lane.
pub fn green_factor<T: Real>(crossing: &Crossing<T>, batch: &[Homogeneous<T>]) -> Complex<T::Pack> {
    let mut factor = Complex::<T::Pack>::default();
    for lane in 0..LANES {
        let solved = in_lane(batch, lane);
        let numerator = solved.harmonic.on_equator(solved.mode.m) * T::from_dd(Dd::PI * -4.0);
        factor.set(lane, crossing.wronskian.get(lane).dividing(numerator));
    }
    factor
}

/// The amplitudes of a batch, given each side's integrals and the bounds on their errors.
pub fn assemble<T: Real>(
    crossing: &Crossing<T>,
    batch: &[Homogeneous<T>],
    factor: &Complex<T::Pack>,
    integral: impl Fn(usize, usize) -> (Complex<T>, f64),
) -> impl Iterator<Item = Amplitudes<T>> {
    batch.iter().enumerate().map(move |(lane, solved)| {
        let factor = factor.get(lane);
        let sides = [0, 1].map(|side| {
            let (integral, error) = integral(lane, side);
            let error = error + integral.size() * normalization_error::<T>(solved.mode);
            // R∓/W scales inversely to R±.
            Amplitude {
                value: factor * integral,
                error: factor.size() * error,
                exponent: -crossing.exponents[lane][1 - side],
            }
        });
        Amplitudes { mode: solved.mode, sides }
    })
}

/// The integrands of one batch on a grid. The buffers are reused from batch to batch.
pub struct Integrands<T: Real> {
    phases: Vec<Complex<T::Pack>>,
    /// For C⁺ from periastron outward, and for C⁻ from apastron inward.
    samples: [Vec<Complex<T::Pack>>; 2],
    /// The sum of each side's samples.
    pub totals: [Complex<T::Pack>; 2],
    /// The sum of the moduli of each side's R, weighted.
    pub moduli: [Words; 2],
}

impl<T: Real> Default for Integrands<T> {
    fn default() -> Self {
        Self {
            phases: Vec::new(),
            samples: Default::default(),
            totals: Default::default(),
            moduli: Default::default(),
        }
    }
}

impl<T: Real> Integrands<T> {
    /// `first` is the mode of the first lane; the others follow in n.
    pub fn sample(&mut self, crossing: &Crossing<T>, nodes: &Nodes<T>, first: Mode) {
        nodes.phases(first.m, first.n, &mut self.phases);
        for samples in &mut self.samples {
            samples.resize(nodes.x.len(), Complex::default());
        }
        dispatch!(sample_lanes::<T>(self, crossing, nodes));
    }

    /// The integrals under each window, for each side in the order of its weights.
    pub fn windowed(&self, weights: &[WindowWeights<T>; 2], integrals: &mut [Vec<Complex<T::Pack>>; 2]) {
        for side in 0..2 {
            weights[side].integrate(&self.samples[side], &mut integrals[side]);
        }
    }

    /// Replaces each sample by its modulus, so that the integrals give the scale of their own errors.
    pub fn take_moduli(&mut self) {
        for sample in self.samples.iter_mut().flatten() {
            let modulus = Pack::from_fn(|lane| T::from_f64(sample.get(lane).size()));
            *sample = Complex::new(modulus, T::Pack::default());
        }
    }
}

#[inline(always)]
fn sample_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    integrands: &mut Integrands<T>,
    crossing: &Crossing<T>,
    nodes: &Nodes<T>,
) {
    /// Nodes evaluated together, for independent chains of multiply-adds.
    const ABREAST: usize = 3;
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let mut totals = [Complex::new(zero, zero); 2];
    let mut moduli = [V::splat(isa, 0.0); 2];
    let (mut next, last) = (0, nodes.x.len() - 1);
    for panel in &crossing.panels {
        let end = next + panel.count_within(&nodes.x[next..]);
        for first in (next..end).step_by(ABREAST) {
            let mut z = [zero; ABREAST];
            for (i, z) in z.iter_mut().enumerate() {
                *z = Lanes::fill(isa, panel.coordinate(nodes.x[(first + i).min(end - 1)]));
            }
            let mut basis = [[zero; 2]; ABREAST];
            for term in crossing.series(panel).iter().rev() {
                let (u, v) = (Lanes::unpack(isa, &term[0]), Lanes::unpack(isa, &term[1]));
                for i in 0..ABREAST {
                    basis[i] = [basis[i][0].mul_add(z[i], u), basis[i][1].mul_add(z[i], v)];
                }
            }
            for (j, [u, v]) in (first..end).zip(basis) {
                let phase = phase_at::<T, V>(isa, nodes, &integrands.phases, j);
                let weight = V::splat(isa, nodes.lane_phases[j].re.get(0).to_f64());
                for (side, centre, slot) in
                    [(0, &panel.at_centre.inner, j), (1, &panel.at_centre.outer, last - j)]
                {
                    let centre = centre.unpack::<T, V>(isa);
                    let value = centre.value.scale_add(u, centre.slope.scale(v));
                    let sample = value.scale(phase.re);
                    totals[side] = totals[side] + sample;
                    moduli[side] = value.sizes().mul_add(weight, moduli[side]);
                    integrands.samples[side][slot] = sample.pack();
                }
            }
        }
        next = end;
    }
    integrands.totals = [totals[0].pack(), totals[1].pack()];
    integrands.moduli = [moduli[0].store(), moduli[1].store()];
}
