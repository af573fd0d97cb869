//! The polar part of the source. With Σ = r² + a² cos²θ, a mode's integral over the torus splits into means over λ:
//!
//! ```text
//! C± ∝ ⟨r² R∓ cos α_r⟩ P₀ + ⟨R∓ cos α_r⟩ P₂,      P₀ = ⟨S cos α_θ⟩,      P₂ = ⟨a² cos²θ S cos α_θ⟩,
//! ```
//!
//! where α_θ = k q_θ + ω Δt_θ − m Δφ_θ. The integrands are smooth in χ_θ, even over the pole, and a quarter of a
//! cycle is enough. On the equator P₀ = S(π/2) and P₂ = 0.

use std::sync::OnceLock;

use super::batch::Batch;
use crate::numerics::{
    Arithmetic, Complex, Dd, DoubleDouble, LANES, Lanes, Pack, Real, Vector, Words, dispatch,
    sin_cos_of_turns,
};
use crate::physics::modes::Wave;
use crate::physics::modes::legendre::Legendre;
use crate::physics::modes::spheroidal::Harmonics;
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
        modes: &[Mode; LANES],
        omega: [Dd; LANES],
        phases: &mut Vec<Complex<T::Pack>>,
    ) {
        dispatch!(phases_in_lanes::<T>(&self.turns, &Harmonic::new(modes, omega), phases));
    }
}

/// What multiplies q_θ, Δt_θ and Δφ_θ in the α_θ of eight modes.
struct Harmonic {
    m: f64,
    k: Words,
    omega: DoubleDouble<Words>,
}

impl Harmonic {
    fn new(modes: &[Mode; LANES], omega: [Dd; LANES]) -> Self {
        let k = Words::from_fn(|lane| f64::from(modes[lane].k));
        Self { m: f64::from(modes[0].m), k, omega: Pack::from_fn(|lane| omega[lane]) }
    }

    /// α_θ at one point, in turns.
    #[inline(always)]
    fn phase<V: Vector>(&self, isa: V::Isa, &[angle, time, azimuth]: &[Dd; 3]) -> DoubleDouble<V> {
        let whole = DoubleDouble::<V>::fill(isa, angle)
            .mul_add(Lanes::widened(isa, V::load(isa, &self.k)), DoubleDouble::fill(isa, azimuth * self.m));
        DoubleDouble::<V>::unpack(isa, &self.omega).mul_add(DoubleDouble::fill(isa, time), whole)
    }
}

#[inline(always)]
fn phases_in_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    turns: &[[Dd; 3]],
    harmonic: &Harmonic,
    phases: &mut Vec<Complex<T::Pack>>,
) {
    phases.clear();
    for turns in turns {
        let (sin, cos) = sin_cos_of_turns::<T, V>(isa, harmonic.phase(isa, turns));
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
    unevenness: (f64, f64),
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
    pub fn on_equator(batch: &Batch<T>) -> Self {
        let values: [T; LANES] = std::array::from_fn(|lane| batch.solved.harmonics.on_equator(lane));
        let (scale, sizes) = (Pack::from_fn(|lane| values[lane]), values.map(|value| value.to_f64().abs()));
        Self { scale, mixture: None, sizes, errors: [0.0; LANES] }
    }

    pub fn largest(&self) -> f64 {
        self.sizes.into_iter().fold(0.0, f64::max)
    }
}

/// The Y_lm of one m on a grid, and the mean of each one's modulus, by l from m.
#[derive(Default)]
struct SphericalTable<T> {
    legendre: Legendre<T>,
    moduli: Vec<f64>,
}

impl<T: Real> SphericalTable<T> {
    fn extend_to(&mut self, grid: &PolarGrid<T>, l: i32, m: i32) {
        if !self.legendre.serves(m, grid.weights.len()) {
            *self = Self { legendre: grid.nodes.legendre(m), moduli: Vec::new() };
        }
        self.legendre.extend_to(l);
        for l in m + self.moduli.len() as i32..=l {
            let terms = self.legendre.row(l).iter().zip(&grid.weights);
            self.moduli.push(terms.map(|(value, [weight, _])| value.to_f64().abs() * weight.to_f64()).sum());
        }
    }
}

/// The memory that the polar means work in.
#[derive(Default)]
pub struct PolarBuffers<T: Real> {
    /// For each grid.
    tables: Vec<SphericalTable<T>>,
}

impl<'a, T: Real> PolarQuadrature<'a, T> {
    pub fn new(geodesic: &'a Geodesic) -> Self {
        let rungs = if geodesic.orbit.is_inclined() { RUNGS } else { 0 };
        Self {
            geodesic,
            unevenness: geodesic.polar.unevenness(),
            grids: (0..rungs).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn of_batch(&self, buffers: &mut PolarBuffers<T>, batch: &Batch<T>) -> PolarWeights<T> {
        if !self.geodesic.orbit.is_inclined() {
            return PolarWeights::on_equator(batch);
        }
        self.of_harmonics(buffers, &batch.modes, &batch.solved.waves, &batch.solved.harmonics)
    }

    /// For eight modes of one multipole of an inclined orbit.
    pub fn of_harmonics(
        &self,
        buffers: &mut PolarBuffers<T>,
        modes: &[Mode; LANES],
        waves: &[Wave; LANES],
        harmonics: &Harmonics<T>,
    ) -> PolarWeights<T> {
        let omega = waves.map(|wave| wave.omega);
        self.on_rung(self.rung(modes, &omega, harmonics.shared_l().1), buffers, (modes, omega), harmonics)
    }

    /// The midpoint rule with N points errs by the integrand's harmonic 4N. On a great circle there is none above
    /// l + |m + k|, and the spin adds sidebands.
    fn rung(&self, modes: &[Mode; LANES], omega: &[Dd; LANES], last_l: i32) -> usize {
        let ((ratio, time_swing), [first, last]) = (self.unevenness, [modes[0], modes[LANES - 1]]);
        let swing = omega[0].hi.abs().max(omega[LANES - 1].hi.abs()) * time_swing
            + f64::from(first.m + first.k.abs().max(last.k.abs())) * ratio;
        let order = (first.m + first.k).abs().max((last.m + last.k).abs());
        let highest = last_l + order + 2 * polar_sidebands(swing, ratio, T::EPSILON);
        (highest as usize / (4 * POINTS_PER_RUNG)).min(RUNGS - 1)
    }

    fn on_rung(
        &self,
        rung: usize,
        PolarBuffers { tables }: &mut PolarBuffers<T>,
        (modes, omega): (&[Mode; LANES], [Dd; LANES]),
        harmonics: &Harmonics<T>,
    ) -> PolarWeights<T> {
        let (geodesic, Mode { l, m, .. }) = (self.geodesic, modes[0]);
        let grid = self.grids[rung].get_or_init(|| PolarGrid::new(geodesic, POINTS_PER_RUNG * (rung + 1)));
        tables.resize_with(tables.len().max(rung + 1), SphericalTable::default);
        let (table, (first_l, last_l)) = (&mut tables[rung], harmonics.shared_l());
        table.extend_to(grid, last_l, m);
        let [plain, raised] =
            dispatch!(means::<T>(grid, &table.legendre, harmonics, &Harmonic::new(modes, omega)));
        // The mean of Σ |b_l Y_lm|.
        let mut moduli = Words::default();
        for (row, modulus) in
            harmonics.rows_of_span().iter().zip(table.moduli[(first_l - m) as usize..].iter().step_by(2))
        {
            moduli.0.iter_mut().zip(row).for_each(|(sum, b)| *sum += b.to_f64().abs() * modulus);
        }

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

/// P₀ and P₂.
#[inline(always)]
fn means<T: Real, V: Vector>(
    isa: V::Isa,
    PolarGrid { nodes, weights }: &PolarGrid<T>,
    legendre: &Legendre<T>,
    harmonics: &Harmonics<T>,
    harmonic: &Harmonic,
) -> [T::Pack; 2] {
    let (zero, first_l, couplings) =
        (T::Lanes::<V>::constant(isa, 0.0), harmonics.shared_l().0, harmonics.rows_of_span());
    let (mut plain, mut raised) = (zero, zero);
    for (first, weights) in (0..).step_by(POINTS_PER_RUNG).zip(weights.as_chunks::<POINTS_PER_RUNG>().0) {
        let mut values = [zero; POINTS_PER_RUNG];
        for (step, coupling) in couplings.iter().enumerate() {
            let coupling = T::Lanes::<V>::unpack(isa, &Pack::from_array(coupling));
            let row = &legendre.row(first_l + 2 * step as i32)[first..][..POINTS_PER_RUNG];
            for i in 0..POINTS_PER_RUNG {
                values[i] = coupling.mul_add(Lanes::fill(isa, row[i]), values[i]);
            }
        }
        for i in 0..POINTS_PER_RUNG {
            let term =
                values[i] * sin_cos_of_turns::<T, V>(isa, harmonic.phase(isa, &nodes.turns[first + i])).1;
            plain = term.mul_add(Lanes::fill(isa, weights[i][0]), plain);
            raised = term.mul_add(Lanes::fill(isa, weights[i][1]), raised);
        }
    }
    [plain.pack(), raised.pack()]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::physics::orbit::{Orbit, checked_separatrix};
    use crate::physics::source::batch::waves;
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
                let waves = waves(geodesic, &modes);
                let (harmonics, omega) = (Harmonics::<T>::solve(geodesic.orbit.a, &waves), waves.map(|wave| wave.omega));
                let quadrature = PolarQuadrature::<T>::new(geodesic);
                let rung = quadrature.rung(&modes, &omega, harmonics.shared_l().1);
                let found = quadrature.on_rung(rung + extra, &mut PolarBuffers::default(), (&modes, omega), &harmonics);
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
