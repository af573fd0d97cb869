//! The force in one gap and one band of e, as a short Chebyshev series that is quick to sum.

use std::array::from_fn;

use crate::numerics::chebyshev::{Grid, polynomials};
use crate::numerics::trigonometric_series::Parity;
use crate::numerics::{F64x8, Real, Vector, dispatch};
use crate::physics::force::torus::parity;
use crate::physics::inspiral::interpolation::sample::{COMPONENTS, FORCES, Series, channel};
use crate::physics::inspiral::interpolation::station::Uncertainty;
use crate::physics::inspiral::interpolation::strip::Section;
use crate::tuning::inspiral::{MOST_DEGREE, STENCIL};

/// The share of the allowed error that the terms which are dropped may add.
const DROPPED: f64 = 0.02;

/// An interval, as its middle and half its length.
#[derive(Clone, Copy)]
pub struct Span(pub f64, pub f64);

impl Span {
    pub fn at(self, x: f64) -> f64 {
        self.0 + self.1 * x
    }

    pub fn scaled(self, value: f64) -> f64 {
        (value - self.0) / self.1
    }
}

/// The coefficient of each lane, and the degrees in the depth and in the offset.
type Term = (F64x8, [u8; 2]);

pub struct Patch {
    depths: Span,
    /// In e, from the curve through the centres.
    offsets: Span,
    /// The terms of each harmonic in turn.
    harmonics: Vec<Vec<Term>>,
    /// Which lanes have sines.
    is_odd: [bool; FORCES],
    pub uncertainty: Uncertainty<FORCES>,
    /// A bound on each lane.
    pub size: [f64; FORCES],
}

impl Patch {
    /// A lane whose weight is zero is switched off.
    pub fn new(
        section: &Section<FORCES>,
        [depths, offsets]: [Span; 2],
        mut uncertainty: Uncertainty<FORCES>,
        weights: [f64; FORCES],
    ) -> Self {
        let degree = section.fits.iter().map(|fit| fit.degree_in_e()).max().unwrap_or(1);
        let (along, across) = (Grid::new(section.stations.len()), Grid::new(degree + 1));
        let transformed = |grid: &Grid, values: &[Series<FORCES>]| -> Vec<Series<FORCES>> {
            grid.to_series.iter().map(|row| Series::combination(row.iter().copied().zip(values))).collect()
        };
        let in_offset = |&x: &f64| {
            let value = |&y: &f64| section.beside_centre(depths.at(x), [offsets.at(y), 0.0]);
            transformed(&across, &across.points.iter().map(value).collect::<Vec<_>>())
        };
        let halfway: Vec<_> = along.points.iter().map(in_offset).collect();

        let mut terms = Vec::new();
        for j in 0..=degree {
            let column: Vec<_> = halfway.iter().map(|row| row[j].clone()).collect();
            for (i, series) in transformed(&along, &column).into_iter().enumerate() {
                for (harmonic, row) in series.0.into_iter().enumerate() {
                    let row: [f64; FORCES] =
                        from_fn(|lane| if weights[lane] > 0.0 { row[lane] } else { 0.0 });
                    let importance: f64 = (0..FORCES).map(|lane| weights[lane] * row[lane].abs()).sum();
                    terms.push((importance, harmonic, [i as u8, j as u8], row));
                }
            }
        }
        terms.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (mut harmonics, mut dropped, mut size) = (Vec::<Vec<_>>::new(), 0.0, [0.0; FORCES]);
        for (importance, harmonic, degrees, row) in terms {
            dropped += importance;
            let sums = if dropped <= DROPPED { &mut uncertainty.interpolation } else { &mut size };
            *sums = from_fn(|lane| sums[lane] + row[lane].abs());
            if dropped > DROPPED {
                harmonics.resize(harmonics.len().max(harmonic + 1), Vec::new());
                harmonics[harmonic].push((F64x8(row), degrees));
            }
        }
        let switched =
            |errors: [f64; FORCES]| from_fn(|lane| if weights[lane] > 0.0 { errors[lane] } else { 0.0 });
        let uncertainty = Uncertainty {
            interpolation: switched(uncertainty.interpolation),
            of_orbits: switched(uncertainty.of_orbits),
        };
        let is_odd = from_fn(|lane| parity(channel(lane)) == Parity::Odd);
        Self { depths, offsets, harmonics, is_odd, uncertainty, size }
    }

    /// The [`COMPONENTS`] in their units, at the elliptic anomaly with this cosine and sine.
    pub fn at(&self, depth: f64, offset: f64, [cos, sin]: [f64; 2]) -> [f64; 4] {
        let (mut along, mut across) = ([0.0; STENCIL], [0.0; MOST_DEGREE + 1]);
        along.iter_mut().zip(polynomials(self.depths.scaled(depth))).for_each(|(slot, value)| *slot = value);
        across
            .iter_mut()
            .zip(polynomials(self.offsets.scaled(offset)))
            .for_each(|(slot, value)| *slot = value);
        // Cosines and sines of nξ obey one recurrence, from n = 0 and n = −1.
        let first = F64x8(self.is_odd.map(|is_odd| if is_odd { 0.0 } else { 1.0 }));
        let before = F64x8(self.is_odd.map(|is_odd| if is_odd { -sin } else { cos }));
        let F64x8(sums) =
            dispatch!(sum_harmonics::<f64>(&self.harmonics, (&along, &across), [&first, &before], 2.0 * cos));
        from_fn(|component| sums[component] + sums[component + COMPONENTS.len()])
    }
}

#[inline(always)]
fn sum_harmonics<T: Real, V: Vector>(
    isa: V::Isa,
    harmonics: &[Vec<Term>],
    (along, across): (&[f64], &[f64]),
    [first, before]: [&F64x8; 2],
    twice_cos: T,
) -> F64x8 {
    let (mut wave, mut before) = (V::load(isa, first), V::load(isa, before));
    let (zero, twice_cos) = (V::splat(isa, 0.0), V::splat(isa, twice_cos.to_f64()));
    let mut sums = zero;
    for terms in harmonics {
        let mut coefficients = zero;
        for (row, [i, j]) in terms {
            let basis = V::splat(isa, along[usize::from(*i)] * across[usize::from(*j)]);
            coefficients = coefficients + V::load(isa, row) * basis;
        }
        sums = sums + coefficients * wave;
        (wave, before) = (twice_cos * wave - before, wave);
    }
    sums.store()
}
