//! The amplitudes C± of the extended homogeneous solutions C± R±, and the samples of their integrals over the orbit.

use super::batch::Batch;
use super::windows::WindowWeights;
use crate::numerics::{Complex, Dd, F64x8, LANES, Pack, Real};
use crate::physics::modes::Region;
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
    /// The separation constant, if the field's fluxes depend on it.
    pub separation: Option<T>,
}

impl<T: Real> Amplitudes<T> {
    pub fn widened(&self) -> Amplitudes<Dd> {
        Amplitudes {
            mode: self.mode,
            sides: self.sides.map(Amplitude::widened),
            separation: self.separation.map(T::to_dd),
        }
    }
}

/// What turns the integrals of a batch into its amplitudes.
pub struct Normalization<T: Real> {
    /// The factor before the integrals, which holds the inverse Wronskian.
    pub factor: Complex<T::Pack>,
    /// Bounds on the relative error of each amplitude, beyond those of its integral and of the marches.
    pub errors: [Sides<f64>; LANES],
    /// The true R⁺ and R⁻ are those in the integrals times 2 to these powers.
    pub exponents: [Sides<i32>; LANES],
}

impl<T: Real> Normalization<T> {
    /// The amplitudes in each lane of a batch, given each side's integral and the bound on its error.
    #[inline]
    pub fn amplitudes(
        &self,
        region: &Region,
        batch: &Batch<T>,
        integral: impl Fn(usize, Side) -> (Complex<T>, f64),
    ) -> [Amplitudes<T>; LANES] {
        let mut amplitudes = [Amplitudes::default(); LANES];
        for (lane, (amplitudes, &mode)) in amplitudes.iter_mut().zip(&batch.modes).enumerate() {
            let (factor, of_normalization) =
                (self.factor.get(lane), batch.solved.normalization_error(lane, region));
            let sides = Sides::from_fn(|side| {
                let (integral, error) = integral(lane, side);
                // R∓/W scales inversely to R±.
                Amplitude {
                    value: factor * integral,
                    error: factor.size()
                        * (error + integral.size() * (of_normalization + self.errors[lane][side])),
                    exponent: -self.exponents[lane][side],
                }
            });
            *amplitudes = Amplitudes { mode, sides, separation: None };
        }
        amplitudes
    }
}

/// The integrals under each window of a block, for each side in its own order.
pub type Windowed<T> = Sides<Vec<Complex<<T as Real>::Pack>>>;

/// The integrands of one batch on a grid. The buffers are reused from batch to batch.
#[derive(Default)]
pub struct Integrands<T: Real> {
    /// exp(iα_r) of the first lane, eight nodes to an entry.
    pub phases: Vec<Complex<T::Pack>>,
    /// The weighted integrand of C⁺ from periastron outward, and that of C⁻ from apastron inward. Only the scalar field has them.
    pub samples: Sides<Vec<Complex<T::Pack>>>,
    /// The sum of each side's samples.
    pub totals: Sides<Complex<T::Pack>>,
    /// A bound on the sum of the moduli of each side's samples.
    pub moduli: Sides<F64x8>,
}

impl<T: Real> Integrands<T> {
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
