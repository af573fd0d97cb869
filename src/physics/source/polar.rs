//! The polar part of the source. With Σ = r² + a² cos²θ, a mode's integral over the torus splits into means over λ:
//!
//! ```text
//! C± ∝ ⟨r² R∓ cos α_r⟩ P₀ + ⟨R∓ cos α_r⟩ P₂,      P₀ = ⟨S cos α_θ⟩,      P₂ = ⟨a² cos²θ S cos α_θ⟩,
//! ```
//!
//! where α_θ = k q_θ + ω Δt_θ − m Δφ_θ. The integrands are smooth in χ_θ, even over the pole, and a quarter of a
//! cycle is enough. On the equator P₀ = S(π/2) and P₂ = 0.

use std::sync::OnceLock;

use super::batch::{Solved, lanes};
use crate::numerics::{
    Arithmetic, Complex, Dd, DoubleDouble, LANES, Lanes, Pack, Real, Vector, Words, dispatch,
    sin_cos_of_turns,
};
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::spheroidal::Harmonic;
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::polar::PolarPoint;
use crate::quantities::Mode;
use crate::tuning::bounds::polar_rounding;
use crate::tuning::source::polar_sidebands;

/// Grids have 4, 8, 12, … points; this many reach beyond any l and k.
const RUNGS: usize = 256;
const POINTS_PER_RUNG: usize = 4;

/// Points of a quarter of the polar cycle, with the phase α_θ of any mode at each.
pub struct PolarNodes {
    pub points: Vec<PolarPoint>,
    /// q_θ, Δt_θ/2π and −Δφ_θ.
    turns: Vec<[Dd; 3]>,
}

impl PolarNodes {
    pub fn new(geodesic: &Geodesic, count: usize) -> Self {
        let points = geodesic.polar.quarter_cycle(count);
        let turns =
            points.iter().map(|at| [at.mino_angle, at.time_lead / Dd::TAU, -at.azimuth_lead]).collect();
        Self { points, turns }
    }

    pub fn legendre<T: Real>(&self, m: i32) -> Legendre<T> {
        Legendre::new(m, self.points.iter().map(|point| (point.sin_theta, point.cos_theta)))
    }

    /// exp(iα_θ) at each point, for eight modes of one m.
    pub fn phases<T: Real>(
        &self,
        geodesic: &Geodesic,
        modes: [Mode; LANES],
        phases: &mut Vec<Complex<T::Pack>>,
    ) {
        let k = Words::from_fn(|lane| f64::from(modes[lane].k));
        let omega = Pack::from_fn(|lane| geodesic.frequency(modes[lane]));
        dispatch!(phases_in_lanes::<T>(&self.turns, modes[0].m, &k, &omega, phases));
    }
}

#[inline(always)]
fn phases_in_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    turns: &[[Dd; 3]],
    m: i32,
    k: &Words,
    omega: &DoubleDouble<Words>,
    phases: &mut Vec<Complex<T::Pack>>,
) {
    let (m, k, omega) = (V::splat(isa, f64::from(m)), V::load(isa, k), DoubleDouble::<V>::unpack(isa, omega));
    phases.clear();
    for &[angle, time, azimuth] in turns {
        let whole = DoubleDouble::<V>::fill(isa, angle).times(k) + DoubleDouble::fill(isa, azimuth).times(m);
        let (sin, cos) = sin_cos_of_turns::<T, V>(isa, omega.mul_add(DoubleDouble::fill(isa, time), whole));
        phases.push(Complex::new(cos, sin).pack());
    }
}

struct PolarGrid<T> {
    nodes: PolarNodes,
    /// The weights of each point in P₀ and P₂.
    weights: Vec<[T; 2]>,
}

/// The polar grids of an orbit, each built when first needed.
pub struct PolarQuadrature<'a, T> {
    geodesic: &'a Geodesic,
    grids: Vec<OnceLock<PolarGrid<T>>>,
}

/// What the polar motion makes of a batch: the radial integrand of each mode has the factor P₀ + P₂/r².
#[derive(Clone, Copy)]
pub struct PolarWeights<T: Real> {
    pub scale: T::Pack,
    /// P₀ and P₂ over the scale; `None` for 1 and 0.
    pub mixture: Option<[T::Pack; 2]>,
    /// The factor's largest modulus on the orbit, and a bound on its error.
    pub sizes: [f64; LANES],
    pub errors: [f64; LANES],
}

impl<T: Real> PolarWeights<T> {
    pub fn on_equator(batch: &[Solved<T>]) -> Self {
        let values = lanes(batch).map(|solved| solved.data.harmonic.on_equator(solved.mode.m));
        let (scale, sizes) = (Pack::from_fn(|lane| values[lane]), values.map(|value| value.to_f64().abs()));
        Self { scale, mixture: None, sizes, errors: [0.0; LANES] }
    }

    pub fn largest(&self) -> f64 {
        self.sizes.into_iter().fold(0.0, f64::max)
    }
}

/// The memory that the polar means work in.
#[derive(Default)]
pub struct PolarBuffers<T: Real> {
    /// For each grid.
    legendre: Vec<Legendre<T>>,
    /// By l in steps of two.
    couplings: Vec<T::Pack>,
    phases: Vec<Complex<T::Pack>>,
}

impl<'a, T: Real> PolarQuadrature<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        let rungs = if geodesic.orbit.is_inclined() { RUNGS } else { 0 };
        Self { geodesic, grids: (0..rungs).map(|_| OnceLock::new()).collect() }
    }

    pub fn of_batch(&self, buffers: &mut PolarBuffers<T>, batch: &[Solved<T>]) -> PolarWeights<T> {
        if !self.geodesic.orbit.is_inclined() {
            return PolarWeights::on_equator(batch);
        }
        self.of_harmonics(
            buffers,
            lanes(batch).map(|one| one.mode),
            lanes(batch).map(|one| &one.data.harmonic),
        )
    }

    /// For eight modes of one multipole of an inclined orbit.
    pub fn of_harmonics(
        &self,
        buffers: &mut PolarBuffers<T>,
        modes: [Mode; LANES],
        harmonics: [&Harmonic<T>; LANES],
    ) -> PolarWeights<T> {
        let last_l = harmonics.iter().map(|harmonic| harmonic.last_l()).fold(0, i32::max);
        self.on_rung(self.rung(modes, last_l), buffers, modes, harmonics)
    }

    /// The midpoint rule with N points errs by the integrand's harmonic 4N. On a great circle there is none above
    /// l + |m + k|, and the spin adds sidebands.
    fn rung(&self, modes: [Mode; LANES], last_l: i32) -> usize {
        let (ratio, time_swing) = self.geodesic.polar.unevenness();
        let of_mode = |mode: Mode| {
            let swing = self.geodesic.frequency(mode).hi.abs() * time_swing
                + f64::from(mode.m + mode.k.abs()) * ratio;
            last_l + (mode.m + mode.k).abs() + 2 * polar_sidebands(swing, ratio, T::EPSILON)
        };
        (of_mode(modes[0]).max(of_mode(modes[LANES - 1])) as usize / (4 * POINTS_PER_RUNG)).min(RUNGS - 1)
    }

    fn on_rung(
        &self,
        rung: usize,
        PolarBuffers { legendre, couplings, phases }: &mut PolarBuffers<T>,
        modes: [Mode; LANES],
        harmonics: [&Harmonic<T>; LANES],
    ) -> PolarWeights<T> {
        let (geodesic, Mode { l, m, .. }) = (self.geodesic, modes[0]);
        let grid = self.grids[rung].get_or_init(|| PolarGrid::new(geodesic, POINTS_PER_RUNG * (rung + 1)));
        let first_l = harmonics.iter().map(|harmonic| harmonic.first_l).fold(i32::MAX, i32::min);
        couplings.clear();
        for (lane, harmonic) in harmonics.iter().enumerate() {
            let skipped = (harmonic.first_l - first_l) as usize / 2;
            couplings.resize(couplings.len().max(skipped + harmonic.couplings.len()), Default::default());
            couplings[skipped..].iter_mut().zip(&harmonic.couplings).for_each(|(pack, &b)| pack.set(lane, b));
        }
        legendre.resize_with(legendre.len().max(rung + 1), Legendre::default);
        let legendre = &mut legendre[rung];
        if !legendre.serves(m, grid.weights.len()) {
            *legendre = grid.nodes.legendre(m);
        }
        legendre.extend_to(first_l + 2 * (couplings.len() as i32 - 1));
        grid.nodes.phases::<T>(geodesic, modes, phases);
        let ([plain, raised], moduli) =
            dispatch!(means::<T>(&grid.weights, legendre, first_l, couplings, phases));

        let inverse_square = geodesic.orbit.periastron().hi.powi(-2);
        let sizes: [f64; LANES] = std::array::from_fn(|lane| {
            plain.get(lane).to_f64().abs() + raised.get(lane).to_f64().abs() * inverse_square
        });
        let errors = moduli.0.map(|modulus| modulus * polar_rounding(l) * T::EPSILON + f64::MIN_POSITIVE);
        let scale: T::Pack = Pack::from_fn(|lane| T::from_f64(sizes[lane] + errors[lane]));
        let mixture = [plain, raised].map(|mean| Pack::from_fn(|lane| mean.get(lane) / scale.get(lane)));
        PolarWeights { scale, mixture: Some(mixture), sizes, errors }
    }
}

impl<T: Real> PolarGrid<T> {
    fn new(geodesic: &Geodesic, count: usize) -> Self {
        let nodes = PolarNodes::new(geodesic, count);
        let weights = |point: &PolarPoint| {
            let weight = geodesic.polar.frequency / (point.rate * count as f64);
            [weight, weight * (geodesic.orbit.a * point.cos_theta).squared()].map(T::from_dd)
        };
        Self { weights: nodes.points.iter().map(weights).collect(), nodes }
    }
}

/// P₀ and P₂, and the mean of Σ |b_l Y_lm|.
#[inline(always)]
fn means<T: Real, V: Vector>(
    isa: V::Isa,
    weights: &[[T; 2]],
    legendre: &Legendre<T>,
    first_l: i32,
    couplings: &[T::Pack],
    phases: &[Complex<T::Pack>],
) -> ([T::Pack; 2], Words) {
    let zero = T::Lanes::<V>::constant(isa, 0.0);
    let (mut plain, mut raised, mut moduli) = (zero, zero, V::splat(isa, 0.0));
    for (first, weights) in (0..).step_by(POINTS_PER_RUNG).zip(weights.as_chunks::<POINTS_PER_RUNG>().0) {
        let (mut values, mut sizes) = ([zero; POINTS_PER_RUNG], [V::splat(isa, 0.0); POINTS_PER_RUNG]);
        for (l, coupling) in (first_l..).step_by(2).zip(couplings) {
            let (coupling, row) =
                (T::Lanes::<V>::unpack(isa, coupling), &legendre.row(l)[first..][..POINTS_PER_RUNG]);
            for i in 0..POINTS_PER_RUNG {
                let spherical = T::Lanes::<V>::fill(isa, row[i]);
                values[i] = coupling.mul_add(spherical, values[i]);
                sizes[i] = sizes[i] + (coupling.leading() * spherical.leading()).abs();
            }
        }
        for i in 0..POINTS_PER_RUNG {
            let term = values[i] * Lanes::unpack(isa, &phases[first + i].re);
            plain = term.mul_add(Lanes::fill(isa, weights[i][0]), plain);
            raised = term.mul_add(Lanes::fill(isa, weights[i][1]), raised);
            moduli = sizes[i].mul_add(V::splat(isa, weights[i][0].to_f64()), moduli);
        }
    }
    ([plain.pack(), raised.pack()], moduli.store())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::physics::orbit::{Orbit, checked_separatrix};
    use crate::physics::tests::seeded;

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn the_means_are_within_their_errors_of_those_on_a_finer_grid(
            (a, gap, x) in (-0.9999..0.9999, 0.01..3.0, prop_oneof![Just(0.0), 0.0..1.0]),
            (l, share, reach, n) in (0..60, 0.0..1.0, -1.3..1.3, -100..300),
        ) {
            let [a, e, x] = [a, 0.5, x].map(Dd::exact);
            let geodesic = Geodesic::new(Orbit::precise_inclined(a, checked_separatrix(a, e, x).unwrap() + gap, e, x).unwrap());
            let m = (f64::from(l + 1) * share) as i32;
            let k = l - m - 2 * (f64::from(l) * (1.0 - reach) / 2.0) as i32;
            fn weights<T: Real>(geodesic: &Geodesic, modes: [Mode; LANES], extra: usize) -> Vec<(Dd, f64)> {
                let harmonics = modes.map(|mode| Harmonic::<T>::solve(mode.l, mode.m, geodesic.orbit.a * geodesic.frequency(mode)));
                let quadrature = PolarQuadrature::<T>::new(geodesic);
                let rung = quadrature.rung(modes, harmonics.iter().map(Harmonic::last_l).max().unwrap());
                let found = quadrature.on_rung(rung + extra, &mut PolarBuffers::default(), modes, harmonics.each_ref());
                (0..LANES).map(|lane| ((found.mixture.unwrap()[0].get(lane) * found.scale.get(lane)).to_dd().abs(), found.errors[lane])).collect()
            }
            let modes = std::array::from_fn(|lane| Mode { l, m, k, n: n + lane as i32 });
            let exact = weights::<Dd>(&geodesic, modes, 6);
            for found in [weights::<f64>(&geodesic, modes, 0), weights::<Dd>(&geodesic, modes, 0)] {
                for ((value, error), (exact, _)) in found.into_iter().zip(&exact) {
                    prop_assert!((value - *exact).hi.abs() <= error, "{value} against {exact}, with {error:e}");
                }
            }
        }
    }
}
