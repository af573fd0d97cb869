//! The wave in one direction at any times, with a bound on its error.

use std::array::from_fn;

use super::amplitudes::modulus;
use super::interpolation::Piece;
use super::motion::{Drifting, Instant, Motion};
use super::sum::{self, Rotations, SAMPLES_AT_ONCE, Summand};
use super::terms::{Direction, Terms};
use crate::numerics::chebyshev::{Grid, polynomials};
use crate::numerics::{Dd, F64x8};
use crate::physics::field::AnyField;
use crate::physics::inspiral::perturbations::{dot, interpolated};

/// The relative error that the sum makes in a term: for itself, and for each step of its rotations.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    /// h₊ and h×, or rΦ and 0.
    pub values: [f64; 2],
    /// A bound on the modulus of the error of the wave.
    pub error: f64,
}

/// A piece, as seen from the direction.
struct Seen {
    terms: Terms,
    ends: [f64; 2],
    chords: usize,
    /// The grid of the nodes; `None` on a geodesic.
    grid: Option<Grid>,
    /// A bound on the error from the amplitudes.
    error: f64,
    /// At the point of each node, the sum of the sizes of the terms, and that sum with the weights |m|, |k| and |n|.
    moments: Vec<(f64, [f64; 4])>,
}

impl Seen {
    fn new(piece: &Piece, motion: &Motion, direction: &mut Direction) -> Self {
        let (terms, count) = (Terms::new(piece, direction), piece.depths.len());
        let grid = (count > 1).then(|| Grid::new(count));
        let of_node = |(node, &depth): (usize, &f64)| {
            // The track's errors are those of the phases that go with the orbit's own k.
            let has_crossed = motion.orbit(depth).sense() < 0.0;
            let moments = terms.sizes(node).fold([0.0; 4], |sums, ([m, k, n], size)| {
                let weights = [1, m, if has_crossed { k + 2 * m } else { k }, n];
                from_fn(|i| sums[i] + size * f64::from(weights[i].abs()))
            });
            (grid.as_ref().map_or(0.0, |grid| grid.points[node]), moments)
        };
        let moments: Vec<_> = piece.depths.iter().enumerate().map(of_node).collect();
        let of_multipole = |(&multipole, doubt): (_, &f64)| {
            doubt * direction.harmonics(multipole).map(modulus).iter().sum::<f64>()
        };
        let rounding =
            moments.iter().map(|(_, sums)| ROUNDING * sums.iter().sum::<f64>()).fold(0.0, f64::max);
        let error = piece.unsolved_peak + piece.doubts.iter().map(of_multipole).sum::<f64>() + rounding;
        Self {
            terms,
            ends: [piece.depths[0], piece.depths[count - 1]],
            chords: piece.chords,
            grid,
            error,
            moments,
        }
    }

    /// The depth at which a chord starts.
    fn depth_of(&self, chord: usize) -> f64 {
        let [first, last] = self.ends;
        if chord == self.chords { last } else { first + (last - first) * chord as f64 / self.chords as f64 }
    }

    /// The point from −1 to 1 at which a chord starts.
    fn point_of(&self, chord: usize) -> f64 {
        2.0 * chord as f64 / self.chords as f64 - 1.0
    }

    fn coefficients_at(&self, chord: usize, coefficients: &mut Vec<F64x8>) {
        let mut weights = vec![0.0; self.moments.len()];
        for (t, row) in
            polynomials(self.point_of(chord)).zip(self.grid.iter().flat_map(|grid| &grid.to_series))
        {
            weights.iter_mut().zip(row).for_each(|(weight, share)| *weight += t * share);
        }
        sum::interpolate(&self.terms.coefficients, &weights, coefficients);
    }

    /// A bound on what the errors of the `track`, and a `further` one of each phase, do to the wave where a chord starts.
    fn error_of_track(&self, track: &Drifting, chord: usize, further: f64) -> f64 {
        let (moments, errors) =
            (interpolated(&self.moments, self.point_of(chord)), track.errors(self.depth_of(chord)));
        dot(&moments, &errors.map(|error| error + further)).min(2.0 * moments[0])
    }
}

pub struct Signal {
    motion: Motion,
    pieces: Vec<Seen>,
    polarizations: usize,
}

/// One spectral line of a wave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpectralLine {
    /// The angular frequency, without its sign.
    pub omega: f64,
    /// The rms of the line's part of the modulus of the wave.
    pub rms: f64,
}

impl Signal {
    /// The wave in the direction with the polar `angles` θ and φ.
    pub fn new(field: AnyField, motion: &Motion, pieces: &[Piece], angles: [Dd; 2]) -> Self {
        let mut direction = Direction::new(field, angles);
        let pieces = pieces.iter().map(|piece| Seen::new(piece, motion, &mut direction)).collect();
        Self { motion: motion.clone(), pieces, polarizations: field.kind().polarizations() }
    }

    /// The most harmonics (m, k, n) that a sample sums, with m ≥ 0.
    pub fn terms(&self) -> usize {
        self.pieces.iter().map(|piece| 2 * piece.terms.coefficients[0].len()).max().unwrap_or(0)
    }

    /// The lines at a node of a piece, where the phases have these `frequencies`. A constant is no line.
    pub fn lines(
        &self,
        (piece, node): (usize, usize),
        frequencies: [f64; 3],
    ) -> impl Iterator<Item = SpectralLine> {
        let terms =
            self.pieces[piece].terms.sizes(node).filter(|&(indices, size)| indices != [0; 3] && size > 0.0);
        terms.map(move |(indices, size)| SpectralLine {
            omega: dot(&indices.map(f64::from), &frequencies).abs(),
            rms: size * std::f64::consts::FRAC_1_SQRT_2,
        })
    }

    /// The rms wave at the end of the source, and the bounds on its errors there: from the amplitudes and from the phases.
    pub fn at_end(&self) -> (f64, [f64; 2]) {
        let last = &self.pieces[self.pieces.len() - 1];
        let square =
            |(indices, size): ([i32; 3], f64)| size * size * if indices == [0; 3] { 1.0 } else { 0.5 };
        let of_phases = match &self.motion {
            Motion::Geodesic(_) => 0.0,
            Motion::Track(track) => last.error_of_track(track, last.chords, 0.0),
        };
        (last.terms.sizes(last.moments.len() - 1).map(square).sum::<f64>().sqrt(), [last.error, of_phases])
    }

    /// The wave at these `times`, which lie within the track. `None` if it is told to `stop`.
    pub fn samples(&self, times: &[f64], stop: &dyn Fn() -> bool) -> Option<Vec<Sample>> {
        let (mut samples, mut rotations) = (vec![Sample::default(); times.len()], Rotations::default());
        let mut sum =
            |piece: &Seen, ends: &[Vec<F64x8>], indices: &[usize], at: &dyn Fn(f64) -> (Instant, f64)| {
                let summand = Summand { rows: &piece.terms.rows, ends, polarizations: self.polarizations };
                rotations.fit(summand.rows);
                indices.chunks(SAMPLES_AT_ONCE).try_for_each(|indices| {
                    let mut instants = [Instant::default(); SAMPLES_AT_ONCE];
                    for (instant, &index) in instants.iter_mut().zip(indices) {
                        (*instant, samples[index].error) = at(times[index]);
                    }
                    let values = sum::sum(summand, &instants, &mut rotations);
                    indices.iter().zip(values).for_each(|(&index, values)| samples[index].values = values);
                    (!stop()).then_some(())
                })
            };
        let mut order: Vec<usize> = (0..times.len()).collect();
        let track = match (&self.motion, &self.pieces[0]) {
            (Motion::Track(track), _) => track,
            (Motion::Geodesic(steady), piece) => {
                sum(piece, &piece.terms.coefficients, &order, &|t| (steady.at(t), piece.error))?;
                return Some(samples);
            }
        };
        let since_start = |index: usize| track.elapsed(times[index]).abs();
        order.sort_by(|&one, &other| since_start(one).total_cmp(&since_start(other)));
        let (mut rest, mut ends, mut latest) = (&order[..], [Vec::new(), Vec::new()], None);
        while let Some(&first) = rest.first() {
            let (index, chord) = self.chord_at(track.depth_at(track.elapsed(times[first])));
            let piece = &self.pieces[index];
            if latest.replace((index, chord + 1)) == Some((index, chord)) {
                ends.swap(0, 1);
            } else {
                piece.coefficients_at(chord, &mut ends[0]);
            }
            piece.coefficients_at(chord + 1, &mut ends[1]);
            let clock = track.clock([chord, chord + 1].map(|chord| piece.depth_of(chord)));
            let [early, late] =
                [chord, chord + 1].map(|chord| piece.error_of_track(track, chord, clock.error));
            let count = rest.partition_point(|&index| since_start(index) < clock.elapsed[1].abs()).max(1);
            sum(piece, &ends, &rest[..count], &|t| {
                let elapsed = track.elapsed(t);
                (
                    clock.at(elapsed),
                    piece.error + early + clock.share_of_time(elapsed).clamp(0.0, 1.0) * (late - early),
                )
            })?;
            rest = &rest[count..];
        }
        Some(samples)
    }

    /// The index of the piece, and of the chord in it, that holds a depth.
    fn chord_at(&self, depth: f64) -> (usize, usize) {
        let share = |piece: &Seen| (depth - piece.ends[0]) / (piece.ends[1] - piece.ends[0]);
        let index = self.pieces.partition_point(|piece| share(piece) >= 1.0).min(self.pieces.len() - 1);
        let piece = &self.pieces[index];
        (index, ((share(piece) * piece.chords as f64) as usize).min(piece.chords - 1))
    }
}
