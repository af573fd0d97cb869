//! The amplitudes of a source's wave, which serve every direction, distance and sampling.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::sync::Arc;

use super::spec::WaveformSpec;
use crate::driver::inspiral::Scaling;
use crate::driver::{RunError, Summation, run_summation};
use crate::engine::{Engine, parallel};
use crate::physics::field::AnyField;
use crate::physics::inspiral::adiabatic::solution::Solution;
use crate::physics::orbit::Orbit;
use crate::physics::waveform::amplitudes::{Value, mirrored, of_partner};
use crate::physics::waveform::interpolation::{self, Node, Piece, across_the_pole};
use crate::physics::waveform::motion::{Drifting, Moment, Motion};
use crate::quantities::{Accuracy, Convergence, FieldKind, Limit, Mode};
use crate::stages::mode_sum::{Sum, Summed};
use crate::tuning::inspiral::work_to_come;

/// The amplitudes behind a [`Waveform`](crate::Waveform). A clone costs little.
#[derive(Clone)]
pub struct WaveAmplitudes(pub(super) Arc<Solved>);

pub(super) struct Solved {
    origin: Origin,
    pub pieces: Vec<Piece>,
    pub convergence: Convergence,
    /// Every sum over modes that was used.
    pub summations: Vec<Summation>,
}

/// All that the amplitudes depend on.
#[derive(Clone, PartialEq)]
pub(super) struct Origin {
    pub field: FieldKind,
    /// The tolerance is that of the amplitudes.
    pub accuracy: Accuracy,
    pub motion: Motion,
    /// −1 if the source is the mirror image of the `motion`.
    pub sense: f64,
}

impl std::fmt::Debug for WaveAmplitudes {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("WaveAmplitudes").field("convergence", &self.0.convergence).finish_non_exhaustive()
    }
}

pub(super) fn motion_of_track(
    solution: &Arc<Solution>,
    &Scaling { offsets, sense, time_scale, .. }: &Scaling,
) -> Motion {
    let start = [offsets.phi_phi * sense, offsets.phi_theta, offsets.phi_r];
    Motion::Track(Drifting { solution: Arc::clone(solution), time_scale, first: offsets.t, start })
}

/// The pieces of a `motion`. `solve` gives the sum of each of some summations.
pub(super) fn pieces<E>(
    spec: &WaveformSpec,
    motion: &Motion,
    mut solve: impl FnMut(&[Summation]) -> Result<Vec<Summed>, E>,
) -> Result<Vec<Piece>, E> {
    let (field, tolerance) = (spec.observation.field.into(), spec.observation.amplitude_tolerance);
    let mut nodes = |depths: &[f64]| {
        let summations: Vec<_> = depths.iter().map(|&depth| spec.summation(motion.orbit(depth))).collect();
        let node = |(Summed { sum, convergence, .. }, summation): (Summed, &Summation)| {
            let Sum::Wave(wave) = sum else { unreachable!("a sum is checked against its summand") };
            Node::new(field, &summation.given, wave, convergence.achieved)
        };
        Ok(solve(&summations)?.into_iter().zip(&summations).map(node).collect::<Vec<_>>())
    };
    match motion {
        Motion::Geodesic(_) => Ok(vec![Piece::new(
            vec![0.0],
            &Vec::from_iter(nodes(&[0.0])?.into_iter().map(Arc::new)),
            tolerance,
        )]),
        Motion::Track(track) => interpolation::along(track.depths(), tolerance, nodes),
    }
}

/// The amplitudes on each orbit at which they were computed, in the convention of FastEMRIWaveforms.
pub struct ModeTable {
    /// The modes with m ≥ 0, in order.
    pub modes: Vec<Mode>,
    pub moments: Vec<Moment>,
    /// For each orbit, the piece and the node that it is.
    places: Vec<(usize, usize)>,
    amplitudes: WaveAmplitudes,
}

impl WaveAmplitudes {
    pub(super) fn solve(engine: &Engine, spec: &WaveformSpec, origin: Origin) -> Result<Self, RunError> {
        let (progress, mut spent) = (engine.meter.begin(spec.cost_of_amplitudes().seconds), 0.0);
        let (mut convergence, mut used) = (Convergence::OF_NOTHING, Vec::new());
        let pieces = pieces(spec, &origin.motion, |summations| {
            let (seconds, mut sums) = (summations.iter().map(|one| one.cost().seconds).sum(), Vec::new());
            spent += seconds;
            let is_track = matches!(origin.motion, Motion::Track(_));
            progress.expect(seconds + if is_track { work_to_come(spent, None) } else { 0.0 });
            progress.hand_over(seconds);
            used.extend_from_slice(summations);
            parallel::for_each_costliest_first(
                summations,
                |one| run_summation(engine, one),
                |_, result| {
                    let (_, summed) = result?;
                    convergence.include(&summed.convergence);
                    sums.push(summed);
                    Ok::<_, RunError>(())
                },
            )?;
            Ok::<_, RunError>(sums)
        })?;
        let each = pieces.iter().map(|piece| piece.errors);
        let worst = each.max_by(|one, other| one.total().total_cmp(&other.total())).unwrap_or_default();
        let limit = match worst.interpolation > worst.unsolved {
            true => Limit::BetweenOrbits,
            false => convergence.limited_by.unwrap_or(Limit::Tail),
        };
        convergence.achieved = worst.total();
        convergence.limited_by = (worst.total() > origin.accuracy.tolerance).then_some(limit);
        Ok(Self(Arc::new(Solved { origin, pieces, convergence, summations: used })))
    }

    pub(super) fn origin(&self) -> &Origin {
        &self.0.origin
    }

    pub(crate) fn summations(&self) -> &[Summation] {
        &self.0.summations
    }

    /// The piece and the node of each orbit, in the order of the track. Two pieces share the node between them.
    pub(super) fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let pieces = self.0.pieces.iter().enumerate();
        pieces.flat_map(|(index, piece)| (index.min(1)..piece.depths.len()).map(move |node| (index, node)))
    }

    pub(super) fn moment(&self, (piece, node): (usize, usize)) -> Moment {
        self.origin().motion.moment(self.0.pieces[piece].depths[node])
    }

    /// The modes of one orbit, with the labels and the signs that the orbit itself has. For m = 0 the partners are listed too.
    fn modes_at(&self, place @ (piece, node): (usize, usize)) -> impl Iterator<Item = (Mode, Value)> {
        let (&Origin { field: kind, sense, .. }, has_crossed) =
            (self.origin(), self.moment(place).orbit.sense() < 0.0);
        let (field, sign) = (AnyField::from(kind), if kind == FieldKind::Gravitational { -1.0 } else { 1.0 });
        self.0.pieces[piece].each().flat_map(move |(mode, values)| {
            let own = (mode, values[node].scale(sign));
            let own = if has_crossed { across_the_pole(own, -1) } else { own };
            let own @ (mode, value) = if sense < 0.0 { mirrored(field, own.0, own.1) } else { own };
            let partner = (mode.m == 0 && mode.multiplicity() > 1.0).then(|| of_partner(field, mode, value));
            [Some(own), partner].into_iter().flatten()
        })
    }

    pub(crate) fn listed(&self) -> ModeTable {
        let (places, sense): (Vec<_>, _) = (self.places().collect(), self.origin().sense);
        let as_given = |&place: &(usize, usize)| {
            let Moment { t, orbit, mut phases, mut frequencies } = self.moment(place);
            if orbit.sense() < 0.0 {
                phases[0] += PI - 2.0 * phases[1];
                frequencies[0] -= 2.0 * frequencies[1];
            }
            (phases[0], frequencies[0]) = (phases[0] * sense, frequencies[0] * sense);
            Moment { t, orbit: orbit.mirrored(sense), phases, frequencies }
        };
        let moments: Vec<_> = places.iter().map(as_given).collect();
        // The labels change only from piece to piece, and where x changes sign.
        let (mut kinds, mut modes) = (BTreeSet::new(), Vec::new());
        for (&place, Moment { orbit, .. }) in places.iter().zip(&moments) {
            if kinds.insert((place.0, Orbit::sense(orbit) < 0.0)) {
                modes.extend(self.modes_at(place).map(|(mode, _)| mode));
            }
        }
        modes.sort();
        modes.dedup();
        ModeTable { modes, moments, places, amplitudes: self.clone() }
    }
}

impl ModeTable {
    /// The amplitude of every mode on one orbit. It is 0 where the mode is too weak to be summed.
    pub fn values(&self, orbit: usize) -> Vec<Value> {
        let mut values = vec![Value::default(); self.modes.len()];
        for (mode, value) in self.amplitudes.modes_at(self.places[orbit]) {
            values[self.modes.partition_point(|listed| *listed < mode)] = value;
        }
        values
    }
}
