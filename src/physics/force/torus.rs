//! The field grid on the torus (ξ, χ_θ), and the Fourier series through values on it.
//!
//! Symmetry leaves half of each cycle: ξ from periastron to apastron inclusive, and the middles of equal steps in χ_θ
//! from 0 to π. Points are in order of ξ, and then of χ_θ. An equatorial orbit has one χ_θ, and a circular one one ξ.
//!
//! F_θ and F_φ/sin θ swap abruptly as an orbit passes the axis, so the series are those of the parts along and across
//! the orbit's heading. These parts stand in the places of F_φ and F_θ.

use crate::numerics::elementary::sin_cos_of_turns;
use crate::numerics::trigonometric_series::{HalfPeriodGrid, Parity};
use crate::numerics::{Dd, Real};
use crate::physics::orbit::geodesic::Geodesic;
use crate::physics::orbit::polar::PolarPoint;
use crate::quantities::{Channel, Component, Label, OrbitKind, Part};

/// The size of the grid on which l-modes are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GridSize {
    /// The steps in ξ.
    pub intervals: usize,
    /// The points in χ_θ from 0 to π/2; none on the equator.
    pub polar_points: usize,
}

impl GridSize {
    /// The kind of orbit that has a grid of this size.
    pub fn kind(self) -> OrbitKind {
        OrbitKind::new(self.intervals > 0, self.polar_points > 0)
    }

    /// The points at each ξ.
    pub fn columns(self) -> usize {
        (2 * self.polar_points).max(1)
    }

    pub fn points(self) -> usize {
        (self.intervals + 1) * self.columns()
    }

    /// The components that do not vanish on the orbit.
    pub fn components(self) -> &'static [Component] {
        if self.kind().is_inclined() { Component::ALL } else { &Component::IN_PLANE }
    }

    fn polar_anomalies(self) -> impl Iterator<Item = Dd> + Clone {
        let middle = if self.kind().is_inclined() { 0.5 } else { 0.0 };
        (0..self.columns()).map(move |i| Dd::ratio(i as f64 + middle, 2.0 * self.columns() as f64))
    }

    /// The χ_θ of each column, in radians.
    pub fn chi_theta(self) -> impl Iterator<Item = Dd> + Clone {
        self.polar_anomalies().map(|anomaly| anomaly * Dd::TAU)
    }

    pub fn latitudes(self, geodesic: &Geodesic) -> Vec<PolarPoint> {
        self.polar_anomalies().map(|anomaly| geodesic.polar.point(anomaly)).collect()
    }

    /// The terms in χ_θ of a component's series, by rising wavenumber.
    pub fn harmonics(self, component: Component) -> impl Iterator<Item = PolarHarmonic> + Clone {
        let first = usize::from(sign_after_half_a_cycle(component) < 0.0);
        let wavenumbers = (first..=2 * self.polar_points).step_by(2);
        let both = wavenumbers.flat_map(|wavenumber| {
            [Parity::Even, Parity::Odd].map(|parity| PolarHarmonic { wavenumber, parity })
        });
        // The highest cosine and the sine of wavenumber 0 vanish at every point.
        both.filter(move |&PolarHarmonic { wavenumber, parity }| match parity {
            Parity::Even => wavenumber != self.columns(),
            Parity::Odd => wavenumber != 0,
        })
    }
}

/// How a channel behaves under (χ, χ_θ) → (−χ, −χ_θ), Eq. (40).
pub fn parity(Channel(part, component): Channel) -> Parity {
    let keeps_its_sign = match component {
        Component::Field | Component::R | Component::Theta => true,
        Component::T | Component::Phi => false,
    };
    if keeps_its_sign == (part == Part::Conservative) { Parity::Even } else { Parity::Odd }
}

/// The factor on a component under χ_θ → χ_θ + π, which mirrors the orbit in the equator.
pub fn sign_after_half_a_cycle(component: Component) -> f64 {
    match component {
        Component::Field | Component::T | Component::R | Component::Phi => 1.0,
        Component::Theta => -1.0,
    }
}

/// cos κχ_θ or sin κχ_θ.
#[derive(Clone, Copy, Debug)]
pub struct PolarHarmonic {
    pub wavenumber: usize,
    pub parity: Parity,
}

impl PolarHarmonic {
    /// The harmonic's value, given the [`multiples`] of χ_θ.
    pub fn at<T: Real>(self, multiples: &[(T, T)]) -> T {
        let (sin, cos) = multiples[self.wavenumber];
        if self.parity == Parity::Even { cos } else { sin }
    }
}

/// The sine and cosine of each multiple of χ_θ that the series on `torus` have.
pub fn multiples<T: Real>(grid_size: GridSize, anomaly: Dd) -> Vec<(T, T)> {
    let (sin, cos) = sin_cos_of_turns(anomaly);
    let turned = |&(last_sin, last_cos): &(Dd, Dd)| {
        Some((last_sin * cos + last_cos * sin, last_cos * cos - last_sin * sin))
    };
    let all = std::iter::successors(Some((Dd::ZERO, Dd::ONE)), turned).take(2 * grid_size.polar_points + 1);
    all.map(|(sin, cos)| (T::from_dd(sin), T::from_dd(cos))).collect()
}

/// One polar harmonic of one channel, as a function of ξ.
#[derive(Clone, Debug)]
pub struct Profile<T> {
    pub harmonic: PolarHarmonic,
    /// The parity in ξ.
    pub parity: Parity,
    pub samples: Vec<T>,
    pub coefficients: Vec<T>,
}

/// Turns values on a torus into series.
pub struct Transform<T> {
    grid_size: GridSize,
    radial: Option<HalfPeriodGrid>,
    /// The [`multiples`] of each χ_θ.
    polar: Vec<Vec<(T, T)>>,
}

impl<T: Real> Transform<T> {
    pub fn new(grid_size: GridSize) -> Self {
        Self {
            grid_size,
            radial: grid_size.kind().is_eccentric().then(|| HalfPeriodGrid::new(grid_size.intervals)),
            polar: grid_size.polar_anomalies().map(|anomaly| multiples(grid_size, anomaly)).collect(),
        }
    }

    /// The series of a `channel` with this `value` at each point.
    pub fn profiles(&self, channel: Channel, value: impl Fn(usize) -> Dd) -> Vec<Profile<T>> {
        let (grid_size, columns) = (self.grid_size, self.grid_size.columns());
        if !grid_size.components().contains(&channel.1) {
            return Vec::new();
        }
        let values: Vec<T> = (0..grid_size.points()).map(|point| T::from_dd(value(point))).collect();
        let profile = |harmonic: PolarHarmonic| {
            let mean_square = if harmonic.wavenumber.is_multiple_of(columns) { 1.0 } else { 0.5 };
            let of_row = |row: &[T]| {
                let terms = row.iter().zip(&self.polar);
                terms.fold(T::default(), |sum, (&value, at)| value.mul_add(harmonic.at(at), sum))
                    / (mean_square * columns as f64)
            };
            let samples: Vec<T> = values.chunks(columns).map(of_row).collect();
            let parity = parity(channel).times(harmonic.parity);
            let coefficients = match &self.radial {
                Some(grid) => grid.coefficients(parity, &samples),
                None => samples.clone(),
            };
            Profile { harmonic, parity, samples, coefficients }
        };
        grid_size.harmonics(channel.1).map(profile).collect()
    }
}
