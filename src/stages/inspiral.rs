//! The track of an inspiral, as an entry of the analysis stage.
//!
//! Which orbits it needs is found as it goes, so its key is built on the mode sum of its start, which stands for them all.
//! The entry lists them.

use serde_json::{Value, json};

use super::keys;
use super::mode_sum::{LIMITS, PRECISIONS};
use super::tables::{self, Table, code_of, from_code};
use crate::engine::{Node, Record, Stage};
use crate::numerics::Dd;
use crate::physics::inspiral::Problem;
use crate::physics::inspiral::request::least_distance;
use crate::physics::inspiral::track::{COLUMNS, Entry, Track};
use crate::physics::orbit::{MAX_SEMI_LATUS_RECTUM, Orbit};
use crate::quantities::{Convergence, Ending, InspiralMethod, MAX_L, TOLERANCE_RANGE};
use crate::store::Arrays;

/// The revision of the tracks, which must rise with any change to them beyond rounding.
const REVISION: u32 = 1;

const OUTCOME: &str = "outcome";
/// The last three columns are Φ_r, Φ_θ and Φ_φ, or else r, φ and μ/μ₀.
const NAMES: [&str; COLUMNS] = ["t", "p", "e", "x", "first", "second", "third"];
const ROWS: Table<COLUMNS> = Table("track", NAMES);
const ERRORS: Table<COLUMNS> = Table("track_errors", NAMES);
const OUTLINE: Table<COLUMNS> = Table("outline", NAMES);
const GAPS: Table<4> = Table("gaps", ["t", "p", "e", "phi"]);
const ORBITS: Table<5> = Table("orbits", ["a", "p", "e", "x", "tolerance"]);

/// `stage` is the analysis. An adiabatic track serves every ε.
pub fn node(stage: Stage, mode_sum: &Node, problem: &Problem) -> Node {
    let Problem { start, start_chi, evolution, tolerance, .. } = problem;
    let is_adiabatic = evolution.method == InspiralMethod::Adiabatic;
    let inputs = keys::Inspiral {
        revision: REVISION,
        x: keys::Number(start.x),
        epsilon: (!is_adiabatic).then_some(evolution.epsilon),
        conservative: evolution.conservative && !is_adiabatic,
        dissipative: evolution.dissipative,
        until_p: evolution.until.p,
        until_t: evolution.until.t.map(|t| if is_adiabatic { t * problem.time_scale() } else { t }),
        until_p_above_separatrix: least_distance(evolution, start),
        samples: evolution.samples as u64,
        track_tolerance: *tolerance,
        start_chi: (*start_chi != 0.0).then_some(*start_chi),
    };
    mode_sum.child(stage, &inputs)
}

/// The orbits and modes that a track was computed from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OrbitsUsed {
    /// Each orbit with the tolerance of its sum.
    pub orbits: Vec<(Orbit, f64)>,
    pub modes: u64,
    pub projected: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Evolved {
    pub track: Track,
    pub used: OrbitsUsed,
    pub convergence: Convergence,
}

impl Record for Evolved {
    fn to_arrays(&self) -> Arrays {
        let (Self { track, used, convergence }, mut arrays) = (self, Arrays::default());
        let values = [
            ("ended_by", track.ending.code()),
            ("achieved", convergence.achieved),
            ("limit", code_of(convergence.limited_by, LIMITS)),
            ("l_max", f64::from(convergence.l_max)),
            ("precision", code_of(convergence.precision, PRECISIONS)),
            ("modes", used.modes as f64),
            ("projected", used.projected as f64),
        ];
        tables::put_values(&mut arrays, OUTCOME, values);
        ROWS.put(&mut arrays, track.rows.iter().map(|[row, _]| *row));
        ERRORS.put(&mut arrays, track.rows.iter().map(|[_, errors]| *errors));
        OUTLINE.put(&mut arrays, track.outline.iter().copied());
        GAPS.put(&mut arrays, track.gaps.iter().copied());
        let of_orbit = |&(Orbit { a, p, e, x }, tolerance): &(Orbit, f64)| [a, p, e, x, Dd::exact(tolerance)];
        ORBITS.put(&mut arrays, used.orbits.iter().map(of_orbit));
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let value = |name| tables::value::<f64>(arrays, OUTCOME, name);
        let rows: Vec<Entry> =
            tables::paired(ROWS.get(arrays)?, ERRORS.get(arrays)?)?.map(Into::into).collect();
        let of_orbit = |[a, p, e, x, tolerance]: [Dd; 5]| {
            // The orbits around the widest start are a little wider still.
            let within = if p.hi > MAX_SEMI_LATUS_RECTUM { p * 0.5 } else { p };
            let is_sound =
                Orbit::precise_inclined(a, within, e, x).is_ok() && TOLERANCE_RANGE.contains(&tolerance.hi);
            is_sound.then_some((Orbit { a, p, e, x }, tolerance.hi))
        };
        let track = Track {
            rows: Some(rows).filter(|rows| rows.len() >= 2)?,
            outline: OUTLINE.get(arrays)?.collect(),
            gaps: GAPS.get(arrays)?.collect(),
            ending: Ending::ALL.into_iter().find(|ending| Some(ending.code()) == value("ended_by"))?,
        };
        let used = OrbitsUsed {
            orbits: ORBITS.get(arrays)?.map(of_orbit).collect::<Option<_>>()?,
            modes: value("modes")? as u64,
            projected: value("projected")? as u64,
        };
        let convergence = Convergence {
            l_max: (value("l_max")? as u32).min(MAX_L),
            precision: from_code(value("precision")?, PRECISIONS)?,
            achieved: value("achieved")?,
            limited_by: from_code(value("limit")?, LIMITS)?,
        };
        Some(Self { track, used, convergence })
    }

    fn summary(&self) -> Value {
        let OrbitsUsed { orbits, modes, projected } = &self.used;
        json!({"orbits": orbits.len(), "modes": modes, "projected": projected})
    }
}
