//! The polar phase of a batch as a short series, exp(iα_θ) = Σ_j c_j w_j, where c_j depends only on the mode and w_j only on χ_θ.
//!
//! Along a line α_θ = α₀ + δ Δt_θ, with δ = ω − ω₀ for some central mode. Δt_θ is small, so c_j = δ^j and
//! w_j = exp(iα₀) (iΔt_θ)^j / j! need few terms. A batch of a spherical orbit runs along k, and has a term for each mode.

use crate::numerics::{Complex, LANES, Pack, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::source::polar::PolarNodes;
use crate::quantities::Mode;
use crate::tuning::source::POLAR_SERIES_REACH;

const CENTRAL_LANE: usize = LANES / 2;

#[derive(Default)]
pub struct PolarSeries<T: Real> {
    /// `None` if the series serves no other batch.
    centre: Option<Mode>,
    /// The largest |Δt_θ|.
    swing: f64,
    phases: Vec<Complex<T::Pack>>,
    /// The w_j of each polar point.
    pub weights: Vec<Vec<Complex<T>>>,
    /// The c_j of the latest batch, and for each j a bound on the sum from there on. A last bound follows the last term.
    pub coefficients: Vec<T::Pack>,
    pub remainders: Vec<f64>,
}

/// x^j / j!, which bounds exp(ix) less its first j terms, as long as that is above rounding.
fn taylor_remainders<T: Real>(x: f64) -> impl Iterator<Item = f64> {
    let with_order =
        std::iter::successors(Some((1.0, 1.0)), move |&(bound, j)| Some((bound * x / j, j + 1.0)));
    with_order.map(|(bound, _)| bound).take_while(|&bound| bound > T::EPSILON)
}

impl<T: Real> PolarSeries<T> {
    pub fn forget(&mut self) {
        self.centre = None;
    }

    /// The largest |δ Δt_θ| of a batch.
    fn phase_from(&self, centre: Mode, geodesic: &Geodesic, modes: &[Mode; LANES]) -> f64 {
        let steps = (modes[0].n - centre.n).abs().max((modes[LANES - 1].n - centre.n).abs());
        f64::from(steps) * geodesic.motion.omega_r.hi * self.swing
    }

    /// Whether the present weights serve these modes.
    pub fn reaches(&self, geodesic: &Geodesic, modes: &[Mode; LANES]) -> bool {
        self.centre.is_some_and(|centre| {
            centre.k == modes[0].k && self.phase_from(centre, geodesic, modes) <= POLAR_SERIES_REACH
        })
    }

    /// Finds the weights for these modes and their neighbours.
    pub fn centre_on(&mut self, geodesic: &Geodesic, nodes: &PolarNodes, modes: &[Mode; LANES]) {
        nodes.phases::<T>(modes, geodesic.frequencies_of(modes), &mut self.phases);
        self.centre = (!geodesic.orbit.is_circular()).then_some(modes[CENTRAL_LANE]);
        self.swing = nodes.points.iter().map(|point| point.time_lead.hi.abs()).fold(0.0, f64::max);
        self.weights.resize_with(nodes.points.len(), Vec::new);
        let terms = taylor_remainders::<T>(POLAR_SERIES_REACH).count();
        for ((weights, phases), point) in self.weights.iter_mut().zip(&self.phases).zip(&nodes.points) {
            weights.clear();
            if self.centre.is_none() {
                weights.extend((0..LANES).map(|lane| phases.get(lane)));
                continue;
            }
            let (mut weight, time_lead) = (phases.get(CENTRAL_LANE), T::from_dd(point.time_lead));
            for j in 1..=terms {
                weights.push(weight);
                weight = weight.times_i().scale(time_lead / j as f64);
            }
        }
    }

    /// Finds the coefficients of modes that the weights serve.
    pub fn expand(&mut self, geodesic: &Geodesic, modes: &[Mode; LANES]) {
        self.coefficients.clear();
        self.remainders.clear();
        if let Some(centre) = self.centre {
            let phase = self.phase_from(centre, geodesic, modes);
            self.remainders.extend(taylor_remainders::<T>(phase).take(self.weights[0].len()));
            let offsets =
                modes.map(|mode| T::from_dd(geodesic.motion.omega_r) * f64::from(mode.n - centre.n));
            let next = |power: &T::Pack| Some(Pack::from_fn(|lane| power.get(lane) * offsets[lane]));
            let powers = std::iter::successors(Some(Pack::from_fn(|_| T::from_f64(1.0))), next);
            let terms = self.remainders.len();
            self.coefficients.extend(powers.take(terms));
            self.remainders.push(self.remainders[terms - 1] * phase / terms as f64);
        } else {
            let unit = |j| -> T::Pack { Pack::from_fn(|lane| T::from_f64(f64::from(lane == j))) };
            self.coefficients.extend((0..LANES).map(unit));
            self.remainders.extend([1.0; LANES].into_iter().chain([0.0]));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numerics::Dd;
    use crate::physics::tests::{above_separatrix, seeded};

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn each_partial_sum_is_within_its_remainder_of_the_phase(
            (a, gap, x) in (-0.9999..0.9999, 0.01..3.0, prop_oneof![Just(0.0), 0.0..1.0]),
            (e, m, k, n) in (prop_oneof![Just(0.0), 0.0..0.9], 0..40, -40..40, -300..300),
            step in -400..400,
        ) {
            let geodesic = Geodesic::new(above_separatrix([a, e, x], gap));
            let batch = |n: i32| std::array::from_fn(|lane| match lane as i32 {
                lane if geodesic.orbit.is_circular() => Mode { l: 60, m, k: k + 2 * lane, n: 0 },
                lane => Mode { l: 60, m, k, n: n + lane },
            });
            let (nodes, modes) = (PolarNodes::new(&geodesic, 7), batch(n + step));
            let (mut series, mut exact) = (PolarSeries::<Dd>::default(), Vec::new());
            series.centre_on(&geodesic, &nodes, &batch(n));
            if !series.reaches(&geodesic, &modes) {
                series.centre_on(&geodesic, &nodes, &modes);
            }
            series.expand(&geodesic, &modes);
            nodes.phases::<Dd>(&modes, geodesic.frequencies_of(&modes), &mut exact);
            prop_assert!(*series.remainders.last().unwrap() <= Dd::EPSILON);
            for (exact, weights) in exact.iter().zip(&series.weights) {
                for lane in 0..LANES {
                    let mut rest: Complex<Dd> = exact.get(lane);
                    for (j, coefficients) in series.coefficients.iter().enumerate() {
                        rest = rest - weights[j].scale(coefficients.get(lane));
                        let left = rest.norm_sqr().hi.sqrt();
                        prop_assert!(left <= 1.001 * series.remainders[j + 1] + 1e-28, "{left:e} after term {j}");
                    }
                }
            }
        }
    }
}
