//! What the solvers of the angular and the radial equation ask of a field.

use super::Wave;
use super::radial::{Coefficients, Interval, Solution, Start, WaveParameters};
use super::spheroidal::Harmonics;
use crate::numerics::{Dd, LANES, Real, Vector};
use crate::physics::error::LaneError;
use crate::quantities::{SelectionRule, Side};

/// A source-free field equation on Kerr that separates. Methods that take an `isa` run inside kernels, and must be
/// `#[inline(always)]`.
pub trait FieldEquation: Copy + Send + Sync {
    fn selection(self) -> SelectionRule;

    /// λ − l̂(l̂ + 1) of each wave, for the spin `a`.
    fn eigenvalue_shifts<T: Real>(self, a: Dd, waves: &[Wave; LANES]) -> [T; LANES];

    /// The angular functions S that have these eigenvalues, as sums of spherical harmonics.
    fn harmonics<T: Real>(self, a: Dd, waves: &[Wave; LANES], shifts: [T; LANES]) -> Harmonics<T>;

    /// S(θ) from its `couplings` (l, b_l), for either sign of m.
    fn angular(self, couplings: &[(u32, Dd)], m: i32, theta: Dd) -> Dd;

    /// The retarded solution of one side, at heights between that side's boundary and `limit`.
    fn boundary_values<T: Real>(
        self,
        parameters: &WaveParameters<T>,
        side: Side,
        limit: f64,
    ) -> Result<[Start<T>; LANES], LaneError>;

    /// Δ² times the squared rate at which solutions grow with r; negative where they oscillate. It sizes steps and grids.
    fn barrier<V: Vector>(self, isa: V::Isa, coefficients: &Coefficients<V>, height: V) -> V;

    /// Carries a solution across the interval, and returns the number of Taylor terms that this took.
    fn step<T: Real, V: Vector>(
        self,
        isa: V::Isa,
        parameters: &WaveParameters<T>,
        interval: &Interval<T>,
        solution: &mut Solution<T::Lanes<V>>,
    ) -> Result<usize, LaneError>;

    /// The radial equation itself: the derivatives of R and Y by r.
    fn derivatives<T: Real>(self, coefficients: &Coefficients<T>, height: T, at: Solution<T>) -> Solution<T>;

    /// The solution that is ingoing at infinity, from the outgoing one at the same radius.
    fn ingoing<T: Real>(self, outgoing: Solution<T>) -> Solution<T>;
}
