//! What the solvers of the angular and the radial equation ask of a field.

use super::Wave;
use super::march::Marched;
use super::radial::{Coefficients, Scaled, Solution, Start, WaveParameters};
use super::spheroidal::Harmonics;
use crate::numerics::{Dd, LANES, Real, Vector};
use crate::physics::error::LaneError;
use crate::physics::kerr::Kerr;
use crate::quantities::{SelectionRule, Side};

/// A source-free field equation on Kerr that separates. Methods that take an `isa` run inside kernels, and must be
/// `#[inline(always)]`.
///
/// A radial [`Solution`] is held in a form whose Wronskian is constant. [`Self::radial_function`] turns it into the field's R.
pub trait FieldEquation: Copy + Send + Sync {
    fn selection(self) -> SelectionRule;

    /// The |ω| below which no wave reaches infinity: the field's mass.
    fn threshold(self) -> f64 {
        0.0
    }

    /// The numbers of the radial equation, for waves with these [shifts](Self::eigenvalue_shifts).
    fn parameters<T: Real>(
        self,
        kerr: &Kerr,
        waves: &[Wave; LANES],
        shifts: [T; LANES],
    ) -> WaveParameters<T> {
        WaveParameters::new(kerr, waves, shifts)
    }

    /// λ − l̂(l̂ + 1) of each wave, for the spin `a`.
    fn eigenvalue_shifts<T: Real>(self, a: Dd, waves: &[Wave; LANES]) -> [T; LANES];

    /// The eigenvalue in the field's own convention, as users get it.
    fn eigenvalue<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> T;

    /// The angular functions S that have these eigenvalues, as sums of spherical harmonics.
    fn harmonics<T: Real>(self, a: Dd, waves: &[Wave; LANES], shifts: [T; LANES]) -> Harmonics<T>;

    /// S(θ) from its `couplings` (l, b_l), for either sign of m.
    fn angular(self, couplings: &[(u32, Dd)], m: i32, theta: Dd) -> Dd;

    /// Where the march of one side starts, at heights between that side's boundary and `limit`.
    fn boundary_values<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        side: Side,
        limit: f64,
    ) -> Result<[Start<T>; LANES], LaneError>;

    /// Δ² times the squared rate at which solutions grow with r; negative where they oscillate. It sizes steps and grids.
    fn barrier<V: Vector>(self, isa: V::Isa, coefficients: &Coefficients<V>, height: V) -> V;

    /// Carries the [`boundary_values`](Self::boundary_values) of one side to the height `end`. That gives R⁻, or the
    /// solution that stands for R⁺.
    fn carry<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        side: Side,
        starts: &[Start<T>; LANES],
        end: f64,
    ) -> Result<Marched<T>, LaneError>;

    /// R⁺ of one lane, from the solution that was carried to `height` from infinity.
    fn outgoing<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        lane: usize,
        height: f64,
        carried: Scaled<T>,
    ) -> Scaled<T>;

    /// The height of a lane's barrier, if R⁺ can outgrow R⁻ beyond it, and so magnify the errors that R⁻ has there.
    fn unstable_beyond<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> Option<f64>;

    /// The height from which a lane's waves are had with no march; infinite if it has no outgoing and ingoing wave.
    fn wave_zone<T: Real>(self, parameters: &WaveParameters<T>, lane: usize) -> f64 {
        parameters.start_at_infinity(lane)
    }

    /// A means to measure the errors of solutions that can be far more sensitive to rounding than the usual bounds allow.
    fn probe<T: Real>(self, _: &WaveParameters<T>) -> Option<Probe<T>> {
        None
    }

    /// The radial equation itself: the derivatives of R and Y by r.
    fn derivatives<T: Real>(self, coefficients: &Coefficients<T>, height: T, at: Solution<T>) -> Solution<T>;

    /// The solution that is ingoing at infinity, from the one that was carried from there to a height in the wave zone.
    fn ingoing<T: Real>(self, carried: Solution<T>) -> Solution<T>;

    /// The field's radial function R, and Δ dR/dr.
    fn radial_function<T: Real>(
        self,
        coefficients: &Coefficients<T>,
        height: T,
        held: Solution<T>,
    ) -> Solution<T>;
}

/// A slightly changed radial equation. The change of a lane's solution, times its factor here, bounds its error.
pub struct Probe<T: Real> {
    pub parameters: WaveParameters<T>,
    pub error_per_change: [f64; LANES],
}
