//! Grids for the means of a source over the polar motion, where a mode has the phase α_θ = k q_θ + ω Δt_θ − m Δφ_θ.

use std::sync::OnceLock;

use crate::numerics::{
    Arithmetic, Complex, Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch,
    sin_cos_of_turns,
};
use crate::physics::modes::legendre::Legendre;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::polar::PolarPoint;
use crate::quantities::Mode;
use crate::tuning::source::polar_sidebands;

/// The size of every grid is a multiple of this, so that kernels can take as many points at once.
pub const POINTS_ABREAST: usize = 4;
/// The number of grids. The largest resolves any l and k.
const GRIDS: usize = 256;

/// The middles of equal steps in χ_θ, over a quarter of the polar cycle.
pub struct PolarNodes {
    pub points: Vec<PolarPoint>,
    /// The weight of each point in a mean over Mino time.
    pub weights: Vec<Dd>,
    /// q_θ, Δt_θ/2π and −Δφ_θ.
    turns: Vec<[Dd; 3]>,
}

impl PolarNodes {
    pub fn new(geodesic: &Geodesic, count: usize) -> Self {
        let points = geodesic.polar.quarter_cycle(count);
        Self {
            weights: points.iter().map(|at| geodesic.polar.frequency / (at.rate * count as f64)).collect(),
            turns: points
                .iter()
                .map(|at| [at.mino_angle, at.time_lead / Dd::TAU, -at.azimuth_lead])
                .collect(),
            points,
        }
    }

    pub fn legendre<T: Real>(&self, m: i32) -> Legendre<T> {
        Legendre::new(m, self.points.iter().map(|point| (point.sin_theta, point.cos_theta)))
    }

    /// exp(iα_θ) at each point, for eight modes of one m.
    pub fn phases<T: Real>(
        &self,
        modes: &[Mode; LANES],
        omega: [Dd; LANES],
        phases: &mut Vec<Complex<T::Pack>>,
    ) {
        dispatch!(phases_in_lanes::<T>(&PolarRule::new(self, modes, omega), phases));
    }
}

/// Polar nodes, with eight modes of one multipole that they resolve.
pub struct PolarRule<'a> {
    pub nodes: &'a PolarNodes,
    pub l: i32,
    pub m: i32,
    k: F64x8,
    omega: DoubleDouble<F64x8>,
}

impl<'a> PolarRule<'a> {
    pub fn new(nodes: &'a PolarNodes, modes: &[Mode; LANES], omega: [Dd; LANES]) -> Self {
        let k = F64x8::from_fn(|lane| f64::from(modes[lane].k));
        Self { nodes, l: modes[0].l, m: modes[0].m, k, omega: Pack::from_array(&omega) }
    }

    /// (−1)^k.
    #[inline(always)]
    pub fn parity<V: Vector>(&self, isa: V::Isa) -> V {
        V::load(isa, &F64x8(self.k.0.map(|k| if k as i32 % 2 == 0 { 1.0 } else { -1.0 })))
    }

    /// α_θ at one point, in turns.
    #[inline(always)]
    pub fn phase<V: Vector>(&self, isa: V::Isa, point: usize) -> DoubleDouble<V> {
        let [angle, time, azimuth] = self.nodes.turns[point];
        let of_azimuth = DoubleDouble::fill(isa, azimuth * f64::from(self.m));
        let whole = DoubleDouble::<V>::fill(isa, angle)
            .mul_add(Lanes::widened(isa, V::load(isa, &self.k)), of_azimuth);
        DoubleDouble::<V>::unpack(isa, &self.omega).mul_add(DoubleDouble::fill(isa, time), whole)
    }
}

#[inline(always)]
fn phases_in_lanes<T: Real, V: Vector>(isa: V::Isa, rule: &PolarRule, phases: &mut Vec<Complex<T::Pack>>) {
    phases.clear();
    for point in 0..rule.nodes.turns.len() {
        let (sin, cos) = sin_cos_of_turns::<T, V>(isa, rule.phase(isa, point));
        phases.push(Complex::new(cos, sin).pack());
    }
}

/// The largest modulus on the orbit of each lane's source after its mean over the polar motion, and a bound on its error.
#[derive(Clone, Copy)]
pub struct PolarSizes {
    pub sizes: [f64; LANES],
    pub errors: [f64; LANES],
}

impl PolarSizes {
    pub fn largest(&self) -> f64 {
        self.sizes.into_iter().fold(0.0, f64::max)
    }

    /// A bound on the true size.
    pub fn bound(&self, lane: usize) -> f64 {
        self.sizes[lane] + self.errors[lane]
    }

    pub fn relative_error(&self, lane: usize) -> f64 {
        if self.errors[lane] > 0.0 { self.errors[lane] / self.bound(lane) } else { 0.0 }
    }
}

/// The polar grids of an inclined orbit, each built when first needed.
pub struct PolarQuadrature<'a> {
    geodesic: &'a Geodesic,
    harmonic_bounds: (f64, f64),
    /// The harmonics in χ_θ that a pole of the source adds.
    of_pole: i32,
    grids: Vec<OnceLock<PolarNodes>>,
}

impl<'a> PolarQuadrature<'a> {
    /// The source has a pole where cos χ_θ is i/`pole`, and errors up to `epsilon` do not matter.
    pub fn new(geodesic: &'a Geodesic, pole: f64, epsilon: f64) -> Self {
        let of_pole = if pole > 0.0 { 2 + (-libm::log(epsilon) / libm::asinh(1.0 / pole)) as i32 } else { 0 };
        let grids = (0..GRIDS).map(|_| OnceLock::new()).collect();
        Self { geodesic, harmonic_bounds: geodesic.polar.harmonic_bounds(), of_pole, grids }
    }

    /// The rule for modes whose harmonics reach `last_l`. The midpoint rule with N points errs by the integrand's
    /// harmonic 4N. On a great circle there is none above l + |m + k|, and the spin adds sidebands.
    pub fn rule<T: Real>(&self, modes: &[Mode; LANES], omega: [Dd; LANES], last_l: i32) -> PolarRule<'_> {
        let ((ratio, time_swing), [first, last]) = (self.harmonic_bounds, [modes[0], modes[LANES - 1]]);
        let swing = omega[0].hi.abs().max(omega[LANES - 1].hi.abs()) * time_swing
            + f64::from(first.m + first.k.abs().max(last.k.abs())) * ratio;
        let order = (first.m + first.k).abs().max((last.m + last.k).abs());
        let highest = last_l + order + 2 * polar_sidebands(swing, ratio, T::EPSILON) + self.of_pole;
        let index = (highest as usize / (4 * POINTS_ABREAST)).min(GRIDS - 1);
        let nodes =
            self.grids[index].get_or_init(|| PolarNodes::new(self.geodesic, POINTS_ABREAST * (index + 1)));
        PolarRule::new(nodes, modes, omega)
    }
}
