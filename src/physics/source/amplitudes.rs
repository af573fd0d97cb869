//! The amplitudes C± of the extended homogeneous solutions C± R±, Eq. (45):
//!
//! ```text
//! C± = −4π S(π/2) / (W T_r) ∮ R∓(r) cos(ωt − mφ) dτ
//! ```
//!
//! On an inclined orbit the [polar means](super::polar) stand for S(π/2).

use super::batch::Batch;
use super::nodes::{Nodes, phase_at};
use super::polar::PolarWeights;
use super::windows::{WindowWeights, in_order_of};
use crate::numerics::{Arithmetic, Complex, Dd, LANES, Lanes, Pack, Real, Vector, Words, dispatch};
use crate::physics::modes::panels::Panels;
use crate::quantities::{Label, Mode, Side, Sides};

/// C⁺ or C⁻, as `value` × 2^`exponent`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amplitude<T> {
    pub value: Complex<T>,
    /// A bound on the error of `value` from rounding and quadrature.
    pub error: f64,
    pub exponent: i32,
}

impl<T: Real> Amplitude<T> {
    pub fn widened(self) -> Amplitude<Dd> {
        let Self { value, error, exponent } = self;
        Amplitude { value: Complex::new(value.re.to_dd(), value.im.to_dd()), error, exponent }
    }
}

/// The amplitudes of one mode.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Amplitudes<T> {
    pub mode: Mode,
    pub sides: Sides<Amplitude<T>>,
}

impl<T: Real> Amplitudes<T> {
    pub fn widened(&self) -> Amplitudes<Dd> {
        Amplitudes { mode: self.mode, sides: self.sides.map(Amplitude::widened) }
    }
}

/// −4π S(π/2) / W in each lane: the factor before the integral in Eq. (45).
pub fn green_factor<T: Real>(panels: &Panels<T>, polar: &PolarWeights<T>) -> Complex<T::Pack> {
    let mut factor = Complex::<T::Pack>::default();
    for lane in 0..LANES {
        let numerator = polar.scale.get(lane) * T::from_dd(Dd::PI * -4.0);
        factor.set(lane, panels.wronskian.get(lane).dividing(numerator));
    }
    factor
}

/// The amplitudes in each lane of a batch, given each side's integrals and the bounds on their errors.
#[inline]
pub fn assemble<T: Real>(
    panels: &Panels<T>,
    batch: &Batch<T>,
    factor: &Complex<T::Pack>,
    integral: impl Fn(usize, Side) -> (Complex<T>, f64),
) -> [Amplitudes<T>; LANES] {
    let mut amplitudes = [Amplitudes::default(); LANES];
    for (lane, (amplitudes, &mode)) in amplitudes.iter_mut().zip(&batch.modes).enumerate() {
        let factor = factor.get(lane);
        let of_normalization = batch.solved.normalization_error(lane, panels.outermost());
        let sides = Sides::from_fn(|side| {
            let (integral, error) = integral(lane, side);
            // R∓/W scales inversely to R±.
            Amplitude {
                value: factor * integral,
                error: factor.size() * (error + integral.size() * of_normalization),
                exponent: -panels.exponents[lane][side],
            }
        });
        *amplitudes = Amplitudes { mode, sides };
    }
    amplitudes
}

/// The integrals under each window of a tier, for each side in its own order.
pub type Windowed<T> = Sides<Vec<Complex<<T as Real>::Pack>>>;

/// The integrands of one batch on a grid. The buffers are reused from batch to batch.
pub struct Integrands<T: Real> {
    phases: Vec<Complex<T::Pack>>,
    /// For C⁺ from periastron outward, and for C⁻ from apastron inward.
    samples: Sides<Vec<Complex<T::Pack>>>,
    /// The sum of each side's samples.
    pub totals: Sides<Complex<T::Pack>>,
    /// The sum of the moduli of each side's R, weighted.
    pub moduli: Sides<Words>,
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
    pub fn sample(&mut self, panels: &Panels<T>, nodes: &Nodes<T>, first: Mode, polar: &PolarWeights<T>) {
        nodes.phases(first, &mut self.phases);
        for &side in Side::ALL {
            self.samples[side].resize(nodes.heights.len(), Complex::default());
        }
        dispatch!(sample_lanes::<T>(self, panels, nodes, polar.mixture.as_ref()));
    }

    pub fn windowed(&self, weights: &Sides<WindowWeights<T>>, integrals: &mut Windowed<T>) {
        for &side in Side::ALL {
            weights[side].integrate(&self.samples[side], &mut integrals[side]);
        }
    }

    /// Replaces each sample by its modulus, so that the integrals give the scale of their own errors.
    pub fn take_moduli(&mut self) {
        for sample in self.samples.outer.iter_mut().chain(&mut self.samples.inner) {
            let modulus = Pack::from_fn(|lane| T::from_f64(sample.get(lane).size()));
            *sample = Complex::new(modulus, T::Pack::default());
        }
    }
}

/// R∓ cos(ωt − mφ) dτ/T_r at each node: the integrand of Eq. (45).
#[inline(always)]
fn sample_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    integrands: &mut Integrands<T>,
    panels: &Panels<T>,
    nodes: &Nodes<T>,
    mixture: Option<&[T::Pack; 2]>,
) {
    /// Nodes evaluated together, for independent chains of multiply-adds.
    const ABREAST: usize = 3;
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let mut totals = Sides { outer: Complex::new(zero, zero), inner: Complex::new(zero, zero) };
    let mut moduli = Sides { outer: V::splat(isa, 0.0), inner: V::splat(isa, 0.0) };
    let (mut next, count) = (0, nodes.heights.len());
    for panel in &panels.list {
        let end = next + panel.count_within(&nodes.heights[next..]);
        for first in (next..end).step_by(ABREAST) {
            let mut z = [zero; ABREAST];
            for (i, z) in z.iter_mut().enumerate() {
                *z = Lanes::fill(isa, panel.coordinate(nodes.heights[(first + i).min(end - 1)]));
            }
            let mut basis = [[zero; 2]; ABREAST];
            for term in panels.series(panel).iter().rev() {
                let (u, v) = (Lanes::unpack(isa, &term[0]), Lanes::unpack(isa, &term[1]));
                for i in 0..ABREAST {
                    basis[i] = [basis[i][0].mul_add(z[i], u), basis[i][1].mul_add(z[i], v)];
                }
            }
            for (j, [u, v]) in (first..end).zip(basis) {
                let mut cosine = phase_at::<T, V>(isa, nodes, &integrands.phases, j).re;
                if let Some([plain, raised]) = mixture {
                    let inverse_square = T::Lanes::<V>::fill(isa, nodes.inverse_squares[j]);
                    cosine = cosine
                        * inverse_square.mul_add(Lanes::unpack(isa, raised), Lanes::unpack(isa, plain));
                }
                let weight = V::splat(isa, nodes.lane_phases[j].re.get(0).to_f64());
                for side in [Side::Outer, Side::Inner] {
                    let centre = panel.at_centre[side.opposite()].unpack::<T, V>(isa);
                    let value = centre.value.scale_add(u, centre.slope.scale(v));
                    let sample = value.scale(cosine);
                    totals[side] = totals[side] + sample;
                    moduli[side] = value.sizes().mul_add(weight, moduli[side]);
                    integrands.samples[side][in_order_of(side, j, count)] = sample.pack();
                }
            }
        }
        next = end;
    }
    integrands.totals = Sides { outer: totals.outer.pack(), inner: totals.inner.pack() };
    integrands.moduli = Sides { outer: moduli.outer.store(), inner: moduli.inner.store() };
}
