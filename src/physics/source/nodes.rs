//! Points of the outward half of an orbit, with the radial part of the phase ωt − mφ of any mode at each.

use crate::numerics::{
    Arithmetic, Complex, Dd, DoubleDouble, F64x8, LANES, Lanes, Pack, Real, Vector, dispatch,
    sin_cos_of_turns,
};
use crate::physics::orbit::geodesic::{Geodesic, Point};
use crate::quantities::Mode;

/// In turns the phase α_r is n t/T_r less m and k times the leads of their angles. The lanes of a batch have consecutive n,
/// so exp(iα_r) is the first lane's, which costs little for all points at once, times a fixed table. On a spherical
/// orbit it is 1 in every lane.
pub struct Nodes<T: Real> {
    /// r − r₊, ascending.
    pub heights: Vec<Dd>,
    /// 1/r².
    pub inverse_squares: Vec<T>,
    /// t/T_r and the azimuthal and polar leads, eight points to an entry.
    turns: Vec<[DoubleDouble<F64x8>; 3]>,
    /// The point's weight times exp(2πi lane t/T_r).
    pub lane_phases: Vec<Complex<T::Pack>>,
}

impl<T: Real> Nodes<T> {
    pub fn new(geodesic: &Geodesic, points: &[Point], weight: impl Fn(&Point) -> Dd) -> Self {
        let gather = |chunk: &[Point], field: fn(&Point) -> Dd| {
            Pack::from_fn(|lane| chunk.get(lane).map_or(Dd::ZERO, field))
        };
        let per_lane =
            |point: &Point| if geodesic.orbit.is_circular() { Dd::ZERO } else { point.mean_anomaly };
        let weighted: Vec<_> =
            points.iter().map(|point| (per_lane(point), T::from_dd(weight(point)))).collect();
        Self {
            heights: points.iter().map(|point| point.r - geodesic.kerr.horizon).collect(),
            inverse_squares: points.iter().map(|point| T::from_dd(Dd::ONE / point.r.squared())).collect(),
            turns: points
                .chunks(LANES)
                .map(|chunk| {
                    [
                        gather(chunk, |point| point.mean_anomaly),
                        gather(chunk, |point| point.azimuth_lead),
                        gather(chunk, |point| point.polar_lead),
                    ]
                })
                .collect(),
            lane_phases: dispatch!(lane_phases::<T>(&weighted)),
        }
    }

    /// exp i(ωt − mφ) of one mode, eight points to an entry.
    pub fn phases(&self, mode: Mode, phases: &mut Vec<Complex<T::Pack>>) {
        dispatch!(first_lane_phases::<T>(&self.turns, mode, phases));
    }
}

#[inline(always)]
fn lane_phases<T: Real, V: Vector>(isa: V::Isa, points: &[(Dd, T)]) -> Vec<Complex<T::Pack>> {
    let lanes = V::load(isa, &F64x8::from_fn(|lane| lane as f64));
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
    turns: &[[DoubleDouble<F64x8>; 3]],
    Mode { m, k, n, .. }: Mode,
    phases: &mut Vec<Complex<T::Pack>>,
) {
    let (n, minus_m) = (DoubleDouble::<V>::constant(isa, f64::from(n)), V::splat(isa, f64::from(-m)));
    phases.clear();
    for [mean_anomaly, azimuth_lead, polar_lead] in turns {
        let mut leads = DoubleDouble::<V>::unpack(isa, azimuth_lead).times(minus_m);
        if k != 0 {
            leads = leads + DoubleDouble::<V>::unpack(isa, polar_lead).times(V::splat(isa, f64::from(-k)));
        }
        let (sin, cos) =
            sin_cos_of_turns::<T, V>(isa, DoubleDouble::unpack(isa, mean_anomaly).mul_add(n, leads));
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
