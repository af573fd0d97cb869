//! Points of the outward half of an orbit, with the phase ωt − mφ of any mode at each.

use crate::numerics::{
    Arithmetic, Complex, Dd, DoubleDouble, LANES, Lanes, Pack, Real, Vector, Words, dispatch,
    sin_cos_of_turns,
};
use crate::physics::orbit::geodesic::{Geodesic, Point};

/// In turns the phase is n t/T_r − m (φ − Ω_φ t)/2π. The lanes of a batch have consecutive n, so
/// exp(i phase) is the first lane's, which costs little for all points at once, times a fixed table.
pub struct Nodes<T: Real> {
    /// r − r₊, ascending.
    pub heights: Vec<Dd>,
    /// t/T_r and (φ − Ω_φ t)/2π, eight points to an entry.
    turns: Vec<[DoubleDouble<Words>; 2]>,
    /// The point's weight times exp(2πi lane t/T_r).
    pub lane_phases: Vec<Complex<T::Pack>>,
}

impl<T: Real> Nodes<T> {
    pub fn new(geodesic: &Geodesic, points: &[Point], weight: impl Fn(&Point) -> Dd) -> Self {
        let gather = |chunk: &[Point], field: fn(&Point) -> Dd| {
            Pack::from_fn(|lane| chunk.get(lane).map_or(Dd::ZERO, field))
        };
        let weighted: Vec<_> =
            points.iter().map(|point| (point.mean_anomaly, T::from_dd(weight(point)))).collect();
        Self {
            heights: points.iter().map(|point| point.r - geodesic.kerr.horizon).collect(),
            turns: points
                .chunks(LANES)
                .map(|chunk| {
                    [gather(chunk, |point| point.mean_anomaly), gather(chunk, |point| point.azimuth_lead)]
                })
                .collect(),
            lane_phases: dispatch!(lane_phases::<T>(&weighted)),
        }
    }

    /// exp i(ωt − mφ) of the mode (m, n), eight points to an entry.
    pub fn phases(&self, m: i32, n: i32, phases: &mut Vec<Complex<T::Pack>>) {
        dispatch!(first_lane_phases::<T>(&self.turns, m, n, phases));
    }
}

#[inline(always)]
fn lane_phases<T: Real, V: Vector>(isa: V::Isa, points: &[(Dd, T)]) -> Vec<Complex<T::Pack>> {
    let lanes = V::load(isa, &Words::from_fn(|lane| lane as f64));
    let mut phases = Vec::with_capacity(points.len());
    for &(mean_anomaly, weight) in points {
        let (sin, cos) = sin_cos_of_turns::<T, V>(isa, DoubleDouble::fill(isa, mean_anomaly).times(lanes));
        phases.push(Complex::new(cos, sin).scale(Lanes::fill(isa, weight)).pack());
    }
    phases
}

#[inline(always)]
fn first_lane_phases<T: Real, V: Vector>(
    isa: V::Isa,
    turns: &[[DoubleDouble<Words>; 2]],
    m: i32,
    n: i32,
    phases: &mut Vec<Complex<T::Pack>>,
) {
    let (n, minus_m) = (DoubleDouble::<V>::constant(isa, f64::from(n)), V::splat(isa, f64::from(-m)));
    phases.clear();
    for [mean_anomaly, azimuth_lead] in turns {
        let azimuthal = DoubleDouble::<V>::unpack(isa, azimuth_lead).times(minus_m);
        let (sin, cos) =
            sin_cos_of_turns::<T, V>(isa, DoubleDouble::unpack(isa, mean_anomaly).mul_add(n, azimuthal));
        phases.push(Complex::new(cos, sin).pack());
    }
}

/// The weighted exp i(ωt − mφ) of every lane at point `j`, given the first lane's `phases`.
#[inline(always)]
pub fn phase_at<T: Real, V: Vector>(
    isa: V::Isa,
    nodes: &Nodes<T>,
    phases: &[Complex<T::Pack>],
    j: usize,
) -> Complex<T::Lanes<V>> {
    let first: Complex<T> = phases[j / LANES].get(j % LANES);
    Complex::new(Lanes::fill(isa, first.re), Lanes::fill(isa, first.im))
        * nodes.lane_phases[j].unpack::<T, V>(isa)
}
