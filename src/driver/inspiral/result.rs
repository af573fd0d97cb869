//! An inspiral with the signs and the ε that were given.

use std::array::from_fn;
use std::collections::BTreeSet;

use super::spec::InspiralSpec;
use crate::numerics::Dd;
use crate::physics::inspiral::Problem;
use crate::physics::inspiral::request::least_distance;
use crate::physics::inspiral::track::{COLUMNS, InspiralPoint, Row, times_before};
use crate::physics::orbit::Orbit;
use crate::physics::orbit::separatrix::separatrix;
use crate::physics::orbit::trajectory::Angles;
use crate::quantities::{Convergence, Ending, Evolution, InitialPhases, InspiralMethod};
use crate::stages::inspiral::Evolved;

/// The track of an orbit that its own scalar field changes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inspiral {
    /// The orbit at the start.
    pub start: Orbit,
    /// Points that are evenly spaced in time. The first is the start, and the last is the end.
    pub points: Vec<InspiralPoint>,
    /// What ended the inspiral.
    pub ended_by: Ending,
    /// The orbits between which the track was interpolated.
    pub orbits: Vec<Orbit>,
    /// The largest relative error against the tolerance, and the highest `l_max` and precision of the orbits.
    pub convergence: Convergence,
    /// What a user should know, such as that the separatrix came before the end that was asked for.
    pub warnings: Vec<String>,
    pub(crate) evolution: Evolution,
    pub(crate) outline: Vec<Row>,
    /// t, and the self-forced p, e and φ less the adiabatic ones.
    pub(crate) gaps: Vec<[f64; 4]>,
}

/// The time and the phases at the start, which a computed track counts from 0.
fn offsets(spec: &InspiralSpec) -> [Dd; COLUMNS] {
    let (start, zero) = (spec.evolution.initial_phases, Dd::ZERO);
    match spec.evolution.method {
        _ if start == InitialPhases::ZERO => [zero; COLUMNS],
        InspiralMethod::Adiabatic => {
            let Angles { r, theta, phi } = spec.worldline().angles_at(start.t);
            [start.t, zero, zero, zero, r, theta, phi]
        }
        InspiralMethod::SelfForced => [start.t, zero, zero, zero, zero, start.phi, zero],
    }
}

impl Inspiral {
    pub(super) fn new(spec: &InspiralSpec, problem: &Problem, evolved: Evolved, mismatch: f64) -> Self {
        let (InspiralSpec { start, evolution, accuracy, .. }, Evolved { track, used, convergence }) =
            (spec, evolved);
        let (sense, scale) = (start.sense(), problem.time_scale());
        let divisors = match evolution.method {
            InspiralMethod::Adiabatic => [scale, 1.0, 1.0, sense, scale, scale, sense * scale],
            InspiralMethod::SelfForced => [1.0, 1.0, 1.0, sense, 1.0, sense, 1.0],
        };
        let scaled = |row: &Row| -> Row { from_fn(|i| row[i] / divisors[i]) };
        let reached = scaled(&track.rows[track.rows.len() - 1][0])[0];
        let duration = problem.evolution.until.t.filter(|_| track.ending == Ending::Time).unwrap_or(reached);
        let times = times_before(duration, track.rows.len()).chain([duration]);
        let offsets = offsets(spec);
        let shifted = |row: Row| -> Row { from_fn(|i| (offsets[i] + row[i]).to_f64()) };
        let point = |([row, errors], time): (&[Row; 2], f64)| {
            let values = shifted(from_fn(|i| if i == 0 { time } else { scaled(row)[i] }));
            let rounding = |i: usize| if offsets[i].hi == 0.0 { 0.0 } else { f64::EPSILON * values[i].abs() };
            InspiralPoint::new(evolution.method, values, from_fn(|i| scaled(errors)[i].abs() + rounding(i)))
        };
        let mut seen = BTreeSet::new();
        let is_new = |orbit: &Orbit| seen.insert([orbit.p, orbit.e, orbit.x].map(|value| value.hi.to_bits()));
        let mut inspiral = Self {
            start: *start,
            points: track.rows.iter().zip(times).map(point).collect(),
            ended_by: track.ending,
            orbits: used
                .orbits
                .iter()
                .map(|&(orbit, _)| orbit)
                .filter(is_new)
                .map(|orbit| orbit.mirrored(sense))
                .collect(),
            convergence,
            warnings: Vec::new(),
            evolution: *evolution,
            outline: track.outline.iter().map(scaled).map(shifted).collect(),
            gaps: track
                .gaps
                .iter()
                .map(|&[t, p, e, phi]| [(offsets[0] + t).to_f64(), p, e, phi * sense])
                .collect(),
        };
        inspiral.warnings.extend(inspiral.stopped_short());
        inspiral.warnings.extend((mismatch > accuracy.tolerance).then(|| {
            format!(
                "the other fluxes of E and L differ by {mismatch:.1e} from those that keep a circular orbit circular. That \
                 of E was taken, and those of L and Q were scaled to go with it"
            )
        }));
        inspiral
    }

    /// The last of the points.
    pub fn end(&self) -> &InspiralPoint {
        &self.points[self.points.len() - 1]
    }

    pub(crate) fn separatrix_at(&self, &[_, _, e, x, ..]: &Row) -> f64 {
        separatrix(self.start.a, Dd::exact(e), Dd::exact(x)).hi
    }

    pub(crate) fn least_distance(&self) -> f64 {
        least_distance(&self.evolution, &self.start)
    }

    fn stopped_short(&self) -> Option<String> {
        let (until, end) = (self.evolution.until, self.end());
        if self.ended_by != Ending::Separatrix || until.p_above_separatrix.is_some() {
            return None;
        }
        let asked: Vec<_> = [("p", until.p), ("t", until.t)]
            .into_iter()
            .filter_map(|(name, value)| Some(format!("{name} = {}", Dd::as_written(value?))))
            .collect();
        (!asked.is_empty()).then(|| {
            format!(
                "the inspiral from {} ends {} above the separatrix, at p = {:.6} and t = {:.6e}, before it reaches {}. \
                 Add a smaller `p_above_separatrix` to `until` to go closer",
                self.start,
                format!("{:.2e}", self.least_distance()).parse().unwrap_or(0.0),
                end.p.value.hi,
                end.t.value.hi,
                asked.join(" or ")
            )
        })
    }
}
