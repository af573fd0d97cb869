//! The amplitudes along a track, as polynomials through orbits on it, and the choice of the modes that are summed.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::amplitudes::{OrbitWave, Value, mirrored, modulus, negligible_size, peak, power, squared_error};
use crate::numerics::chebyshev::Grid;
use crate::physics::field::AnyField;
use crate::physics::orbit::Orbit;
use crate::quantities::{Mode, Multipole};
use crate::tuning::waveform::{
    CHORD_SHARE, DEGREES, DROPPED_PEAK, DROPPED_SHARE, INTERPOLATION_PEAK, INTERPOLATION_SHARE,
    LONGEST_CHORD, LONGEST_PIECE, interpolation_error,
};

/// The wave of one orbit, in the labels that the modes have where x ≥ 0.
pub struct Node {
    wave: OrbitWave,
    /// The relative error of the wave, from the modes that were not solved.
    unsolved: f64,
}

/// The mode of a track that has crossed to x < 0 under the label that it had before, or for the `sign` −1 the reverse.
///
/// At the crossing Ω_φ jumps by −2Ω_θ, so k jumps by 2m. The particle then passes the pole on its other side, which turns the
/// orbit by π.
pub fn across_the_pole((mode, value): (Mode, Value), sign: i32) -> (Mode, Value) {
    (Mode { k: mode.k - 2 * sign * mode.m, ..mode }, value.scale(if mode.m % 2 == 0 { 1.0 } else { -1.0 }))
}

impl Node {
    /// From the `wave` of the `orbit`, or of its mirror image if x < 0.
    pub fn new(field: AnyField, orbit: &Orbit, mut wave: OrbitWave, unsolved: f64) -> Self {
        if orbit.sense() < 0.0 {
            wave.modes.iter_mut().for_each(|one| *one = across_the_pole(mirrored(field, one.0, one.1), 1));
            wave.modes.sort_unstable_by_key(|&(mode, _)| mode);
        }
        Self { wave, unsolved }
    }

    fn power(&self) -> f64 {
        self.wave.modes.iter().map(|&(mode, value)| power(mode, modulus(value))).sum()
    }
}

/// The rms errors of a piece, over the rms wave.
#[derive(Clone, Copy, Debug, Default)]
pub struct PieceErrors {
    pub unsolved: f64,
    pub dropped: f64,
    pub interpolation: f64,
    pub of_chords: f64,
}

impl PieceErrors {
    pub fn total(&self) -> f64 {
        (self.unsolved.powi(2) + self.dropped.powi(2) + self.interpolation.powi(2)).sqrt() + self.of_chords
    }
}

/// The modes that are summed in one interval of the depth, or on a geodesic.
pub struct Piece {
    /// The depth of each node, at the Chebyshev–Lobatto points. A geodesic has one.
    pub depths: Vec<f64>,
    /// The modes in order, and for each in turn its amplitude at every node.
    pub modes: Vec<Mode>,
    values: Vec<Value>,
    /// The number of chords, which are equally long in the depth.
    pub chords: usize,
    pub errors: PieceErrors,
    /// For each multipole, a bound on the sum of the moduli of the errors of its amplitudes. It leaves out the next.
    pub doubts: BTreeMap<Multipole, f64>,
    /// A bound on the modes that were not solved, in any direction.
    pub unsolved_peak: f64,
}

/// Calls `visit` with each mode that any node has, in order, and with its amplitude at every node.
fn for_each_mode(nodes: &[Arc<Node>], mut visit: impl FnMut(Mode, &[Value])) {
    let mut rests: Vec<&[(Mode, Value)]> = nodes.iter().map(|node| &node.wave.modes[..]).collect();
    let mut values = vec![Value::default(); nodes.len()];
    while let Some(mode) = rests.iter().filter_map(|rest| Some(rest.first()?.0)).min() {
        for (value, rest) in values.iter_mut().zip(&mut rests) {
            let own = rest.first().filter(|(own, _)| *own == mode);
            (*value, *rest) = own.map_or((Value::default(), *rest), |own| (own.1, &rest[1..]));
        }
        visit(mode, &values);
    }
}

fn largest(values: &[Value]) -> f64 {
    values.iter().map(|value| value.norm_sqr()).fold(0.0, f64::max).sqrt()
}

/// The modulus of the term of a series that has these `weights` of the `values`.
fn term(weights: &[f64], values: &[Value]) -> f64 {
    modulus(
        values.iter().zip(weights).fold(Value::default(), |sum, (value, &weight)| sum + value.scale(weight)),
    )
}

impl Piece {
    /// The piece through these `nodes`, with the modes that the `tolerance` calls for.
    pub fn new(depths: Vec<f64>, nodes: &[Arc<Node>], tolerance: f64) -> Self {
        let rms = nodes.iter().map(|node| node.power()).fold(f64::INFINITY, f64::min).sqrt();
        let mut sizes = Vec::new();
        for_each_mode(nodes, |mode, values| sizes.push((mode, largest(values))));
        let least =
            negligible_size(sizes.iter().copied(), squared_error, (DROPPED_SHARE * tolerance * rms).powi(2))
                .min(negligible_size(sizes.iter().copied(), peak, DROPPED_PEAK * tolerance * rms));

        let of_nodes = |error: fn(&Node) -> f64| nodes.iter().map(|node| error(node)).fold(0.0, f64::max);
        let magnification = if nodes.len() > 1 { INTERPOLATION_PEAK } else { 1.0 };
        let mut piece = Self {
            depths,
            modes: Vec::new(),
            values: Vec::new(),
            chords: 1,
            errors: PieceErrors { unsolved: of_nodes(|node| node.unsolved), ..PieceErrors::default() },
            doubts: BTreeMap::new(),
            unsolved_peak: magnification * of_nodes(|node| node.wave.error),
        };
        let mut dropped = 0.0;
        for_each_mode(nodes, |mode, values| match largest(values) {
            size if size >= least => {
                piece.modes.push(mode);
                piece.values.extend(values);
            }
            size => {
                dropped += squared_error(mode, size);
                *piece.doubts.entry(mode.multipole()).or_default() += size;
            }
        });
        piece.errors.dropped = dropped.sqrt() / rms;
        if nodes.len() > 1 {
            piece.judge_series(rms, tolerance);
        }
        piece
    }

    /// Each mode, with its amplitude at every node.
    pub fn each(&self) -> impl Iterator<Item = (Mode, &[Value])> {
        self.modes.iter().copied().zip(self.values.chunks(self.depths.len()))
    }

    /// Finds the errors of the polynomials from the fall of their terms, and the chords that follow them closely enough.
    fn judge_series(&mut self, rms: f64, tolerance: f64) {
        let (degree, to_series) = (self.depths.len() - 1, Grid::new(self.depths.len()).to_series);
        // The largest |T_k″| is k²(k² − 1)/3.
        let bend = |terms: &[f64]| {
            (0..).zip(terms).map(|(k, size)| f64::from(k * k * (k * k - 1)) / 3.0 * size).sum::<f64>()
        };
        let (mut squares, mut peaks) = (vec![0.0; degree + 1], BTreeMap::<Multipole, Vec<f64>>::new());
        for (mode, values) in self.each() {
            let sums = peaks.entry(mode.multipole()).or_insert_with(|| vec![0.0; degree + 1]);
            let weight = squared_error(mode, 1.0);
            for ((square, sum), weights) in squares.iter_mut().zip(sums).zip(&to_series) {
                let size = term(weights, values);
                (*square, *sum) = (*square + weight * size * size, *sum + size);
            }
        }
        let norms: Vec<f64> = squares.iter().map(|square| square.sqrt() / rms).collect();
        let pair = |k: usize| norms[k] + norms[k - 1];
        // `min` drops the NaN of amplitudes that are constant.
        let ratio = libm::pow(pair(degree) / pair(degree / 2), 2.0 / degree as f64).min(1.0);
        let beyond =
            |terms: &[f64]| interpolation_error(ratio) * terms[degree].max(ratio * terms[degree - 1]);

        // A chord of the length 2/N strays by at most the second derivative over 2N².
        let length = (self.depths[degree] - self.depths[0]).abs();
        let chords = (0.5 * bend(&norms) / (CHORD_SHARE * tolerance)).sqrt().max(length / LONGEST_CHORD);
        self.chords = (chords.ceil() as usize).max(1);
        let stray = 0.5 / (self.chords as f64).powi(2);
        (self.errors.interpolation, self.errors.of_chords) = (beyond(&norms), stray * bend(&norms));
        for (multipole, sums) in peaks {
            *self.doubts.entry(multipole).or_default() +=
                INTERPOLATION_PEAK * beyond(&sums) + stray * bend(&sums);
        }
    }
}

/// The pieces from the first of these `depths` to the second. `solve` gives the node at each of some depths.
///
/// The degree of a piece is doubled until it meets its share of the `tolerance`. Each degree uses all nodes of the one before.
pub fn along<E>(
    [first, last]: [f64; 2],
    tolerance: f64,
    mut solve: impl FnMut(&[f64]) -> Result<Vec<Node>, E>,
) -> Result<Vec<Piece>, E> {
    let count = ((last - first).abs() / LONGEST_PIECE).ceil().max(1.0);
    let end = |index: f64| if index == count { last } else { first + (last - first) * index / count };
    let (mut pieces, mut known) = (Vec::new(), BTreeMap::<u64, Arc<Node>>::new());
    for index in 0..count as u32 {
        let [from, to] = [index, index + 1].map(|index| end(f64::from(index)));
        known.retain(|&depth, _| depth == from.to_bits());
        for degree in DEGREES {
            let at = |j: usize| match j == degree {
                true => to,
                false => {
                    from + (to - from)
                        * libm::sin(std::f64::consts::FRAC_PI_2 * j as f64 / degree as f64).powi(2)
                }
            };
            let depths: Vec<f64> = (0..=degree).map(at).collect();
            let lacking: Vec<f64> =
                depths.iter().copied().filter(|depth| !known.contains_key(&depth.to_bits())).collect();
            known.extend(
                lacking.iter().map(|depth| depth.to_bits()).zip(solve(&lacking)?.into_iter().map(Arc::new)),
            );
            let nodes: Vec<_> = depths.iter().map(|depth| Arc::clone(&known[&depth.to_bits()])).collect();
            let piece = Piece::new(depths, &nodes, tolerance);
            // Errors of the nodes that exceed the tolerance would pass for those of the interpolation.
            let allowed = (INTERPOLATION_SHARE * tolerance).max(piece.errors.unsolved);
            if piece.errors.interpolation <= allowed || Some(&degree) == DEGREES.last() {
                pieces.push(piece);
                break;
            }
        }
    }
    Ok(pieces)
}
