//! Grids of points on the radial cycle. The source integrals need many, which are found eight at a time.

use std::f64::consts::TAU;

use super::geodesic::{Geodesic, Point};
use crate::numerics::trigonometric_series::HalfPeriodGrid;
use crate::numerics::{
    Arithmetic, Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch, sin_cos_of_turns,
};

/// Terms of a series below this fraction of the allowed error are left out. A phase is thousands of times such a series.
const NEGLIGIBLE_TERM: f64 = 1e-7;

impl Geodesic {
    /// The points of a uniform grid in ξ from periastron to apastron inclusive.
    pub fn half_orbit(&self, intervals: usize) -> Vec<Point> {
        HalfPeriodGrid::points(intervals).map(|anomaly| self.point(anomaly)).collect()
    }

    /// The points with these quadrature anomalies s, from 0 to ½, for work in a precision of this `epsilon`.
    pub fn at_quadrature_anomalies(&self, anomalies: &[Dd], epsilon: f64) -> Vec<Point> {
        let motion = &self.motion;
        let series = [
            &motion.quadrature_anomaly.coefficients,
            &motion.eccentric_anomaly.coefficients,
            &motion.mean_anomaly.coefficients,
            &motion.azimuth_lead,
            &motion.polar_lead,
        ]
        .map(|series| {
            let last = series.iter().rposition(|term| term.hi.abs() > NEGLIGIBLE_TERM * epsilon);
            series.get(1..=last.unwrap_or(0)).unwrap_or_default()
        });
        let (periastron, range) = (self.orbit.periastron(), self.radial_range());
        let of_chunk = |chunk: &[Dd]| {
            let images = Pack::from_fn(|lane| chunk[lane.min(chunk.len() - 1)]);
            let [anomaly, sine, rest @ ..] = dispatch!(points_in_lanes::<Dd>(&series, &images));
            (0..chunk.len()).map(move |lane| {
                let [eccentric, mean, azimuth_lead, polar_lead] = rest.each_ref().map(|sum| sum.get(lane));
                Point {
                    r: periastron + range * sine.get(lane).squared(),
                    eccentric_anomaly: anomaly.get(lane) + eccentric,
                    mean_anomaly: anomaly.get(lane) + mean,
                    azimuth_lead,
                    polar_lead,
                }
            })
        };
        anomalies.chunks(LANES).flat_map(of_chunk).collect()
    }
}

/// ξ, sin(ψ/2), and the sums of all `series` but the first, which is that of s − ξ. Each starts with its term in sin ξ.
#[inline(always)]
fn points_in_lanes<T: Real, V: Vector>(
    isa: V::Isa,
    series: &[&[Dd]; 5],
    images: &DoubleDouble<F64x8>,
) -> [DoubleDouble<F64x8>; 6] {
    /// Each refinement of ξ gains as many digits as the `f64` slope has.
    const MOST_REFINEMENTS: usize = 4;
    let images = DoubleDouble::<V>::unpack(isa, images);
    let (rough, slope) = rough_inverse(isa, series[0], images.hi);
    let mut anomaly = DoubleDouble::<V>::widened(isa, rough);
    let mut phase = sin_cos_of_turns::<Dd, V>(isa, anomaly);
    for _ in 0..MOST_REFINEMENTS {
        let step = (images - anomaly - sine_series(isa, series[0], phase)).hi / slope;
        anomaly = anomaly.plus_word(step);
        // The step is so small that its cube is below rounding.
        let (angle, (sin, cos)) = (DoubleDouble::<V>::fill(isa, Dd::TAU).times(step), phase);
        let drop = angle.hi * angle.hi * V::splat(isa, -0.5);
        phase = (
            cos.mul_add(angle, sin).plus_word(sin.hi * drop),
            (-sin).mul_add(angle, cos).plus_word(cos.hi * drop),
        );
        if step.abs().largest() < 1e-22 {
            break;
        }
    }
    let mut found = [anomaly.pack(); 6];
    for (found, series) in found[2..].iter_mut().zip(&series[1..]) {
        *found = sine_series(isa, series, phase).pack();
    }
    let eccentric_anomaly = anomaly + DoubleDouble::unpack(isa, &found[2]);
    found[1] = sin_cos_of_turns::<Dd, V>(isa, eccentric_anomaly.scaled(V::splat(isa, 0.5))).0.pack();
    found
}

/// Σ c_k sin kξ from k = 1, given (sin ξ, cos ξ), by Clenshaw's recurrence.
#[inline(always)]
fn sine_series<V: Vector>(
    isa: V::Isa,
    series: &[Dd],
    (sin, cos): (DoubleDouble<V>, DoubleDouble<V>),
) -> DoubleDouble<V> {
    let (twice_cos, zero) = (cos.scaled(V::splat(isa, 2.0)), DoubleDouble::<V>::constant(isa, 0.0));
    let (mut current, mut previous) = (zero, zero);
    for &coefficient in series.iter().rev() {
        (current, previous) =
            (current.mul_add(twice_cos, DoubleDouble::fill(isa, coefficient) - previous), current);
    }
    current * sin
}

/// The ξ at which ξ + `series` is `image`, and the slope there, by Newton's method inside a bracket.
///
/// `CircleMap::inverse` starts with a like search, but rounds differently, and the last bits of ξ follow that rounding.
#[inline(always)]
fn rough_inverse<V: Vector>(isa: V::Isa, series: &[Dd], image: V) -> (V, V) {
    let (zero, half, one) = (V::splat(isa, 0.0), V::splat(isa, 0.5), V::splat(isa, 1.0));
    let (mut low, mut high, mut anomaly, mut slope) = (zero, half, image, one);
    for _ in 0..80 {
        let (step_sin, step_cos) = sin_cos_of_turns::<f64, V>(isa, DoubleDouble { hi: anomaly, lo: zero });
        let (mut sin, mut cos, mut value) = (step_sin, step_cos, anomaly);
        slope = one;
        for (k, coefficient) in (1..).zip(series) {
            value = sin.mul_add(V::splat(isa, coefficient.hi), value);
            slope = cos.mul_add(V::splat(isa, TAU * f64::from(k) * coefficient.hi), slope);
            (sin, cos) = (sin.mul_add(step_cos, cos * step_sin), cos.mul_add(step_cos, -(sin * step_sin)));
        }
        let step = (image - value) / slope;
        if step.abs().largest() < 1e-12 {
            return (anomaly + step, slope);
        }
        (low, high) = (step.if_below(zero, low, anomaly), step.if_below(zero, anomaly, high));
        let (next, middle) = (anomaly + step, (low + high) * half);
        anomaly = next.if_below(low, middle, high.if_below(next, middle, next));
    }
    (anomaly, slope)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::physics::tests::{above_separatrix, seeded};

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn points_in_lanes_are_those_found_one_by_one(
            (a, e, x) in (-0.999..0.999, prop_oneof![Just(0.0), 0.0..0.95], prop_oneof![Just(1.0), 0.0..1.0]),
            (log_gap, count) in (-25.0..10.0_f64, 1..40_u32),
        ) {
            let geodesic = Geodesic::new(above_separatrix([a, e, x], log_gap.exp()));
            let anomalies: Vec<_> = (0..count).map(|j| Dd::ratio(f64::from(j) + 0.5, f64::from(2 * count))).collect();
            for (epsilon, allowed) in [(Dd::EPSILON, 1e-29), (<f64 as Real>::EPSILON, 1e-20)] {
                for (&anomaly, found) in anomalies.iter().zip(geodesic.at_quadrature_anomalies(&anomalies, epsilon)) {
                    let exact = geodesic.point(geodesic.motion.quadrature_anomaly.inverse(anomaly));
                    let differences = [
                        (found.r - exact.r) / geodesic.orbit.apastron(),
                        found.mean_anomaly - exact.mean_anomaly,
                        (found.azimuth_lead - exact.azimuth_lead) / (exact.azimuth_lead.abs() + 1.0),
                        (found.polar_lead - exact.polar_lead) / (exact.polar_lead.abs() + 1.0),
                    ];
                    prop_assert!(differences.iter().all(|one| one.hi.abs() < allowed), "{differences:?}");
                }
            }
        }
    }
}
