//! The track of an inspiral, as an entry of the analysis stage.
//!
//! Which orbits it needs is found as it goes, so its key is built on the mode sum of its start, which stands for them all.
//! The entry lists them.

use serde_json::{Value, json};

use super::keys;
use super::mode_sum::{LIMITS, PRECISIONS};
use super::tables::{self, Table, code_of, from_code};
use super::track_tables::{self, SolutionTables};
use crate::engine::{Node, Record, Stage};
use crate::numerics::Dd;
use crate::physics::field::AnyField;
use crate::physics::inspiral::problem::{Cause, Drive, Method, Problem, Track};
use crate::physics::orbit::{MAX_SEMI_LATUS_RECTUM, Orbit};
use crate::quantities::{
    Convergence, Ending, FieldKind, FieldSpec, InspiralMethod, MAX_L, ScalarMass, TOLERANCE_RANGE,
};
use crate::store::Arrays;

/// The revisions of the tracks by each method, which must rise with any change to them beyond their error bars.
const ADIABATIC_REVISION: u32 = 2;
const SELF_FORCED_REVISION: u32 = 1;

const OUTCOME: &str = "outcome";
const ORBIT: [&str; 5] = ["a", "p", "e", "x", "tolerance"];
/// The orbits of each field. The tracks of revision 1 have only the first table.
const ORBITS: [(FieldKind, Table<5>); 2] = [
    (FieldKind::Scalar, Table("orbits", ORBIT)),
    (FieldKind::Gravitational, Table("gravitational_orbits", ORBIT)),
];
/// One row, which is there only if the scalar field has a mass.
const SCALAR_MASS: Table<1> = Table("scalar_mass", ["scalar_mass"]);

/// `stage` is the analysis. Tables and a user's functions have no key, so the `problem` must have none.
pub fn node(stage: Stage, mode_sum: &Node, Problem { course, method }: &Problem) -> Node {
    let common = keys::Inspiral {
        revision: ADIABATIC_REVISION,
        x: keys::Number(course.start.x),
        epsilon: None,
        conservative: false,
        dissipative: true,
        until_p: course.goal.p,
        until_t: course.goal.t,
        until_p_above_separatrix: course.goal.level.distance,
        samples: course.samples as u64,
        track_tolerance: course.tolerance,
        start_chi: None,
        adiabatic: None,
    };
    let of_field = |&(cause, strength): &Drive| match cause {
        Cause::Field(field) => Some((field, strength)),
        Cause::Table(_) | Cause::Fluxes(_) | Cause::Rates(_) => None,
    };
    let inputs = match method {
        Method::Adiabatic(method) => {
            let fields = || method.common.iter().chain(&method.of_charge).filter_map(of_field);
            let adiabatic = keys::Adiabatic {
                fields: fields().map(|(field, strength)| (field.into(), strength)).collect(),
                scalar_mass: fields().find_map(|(field, _)| keys::mass_of(field)),
                follows_neutral: method.follows_neutral && !method.of_charge.is_empty(),
                is_backward: course.goal.sign < 0.0,
                duration: method.duration,
            };
            keys::Inspiral { adiabatic: Some(adiabatic), ..common }
        }
        Method::SelfForced(body) => keys::Inspiral {
            revision: SELF_FORCED_REVISION,
            epsilon: Some(body.epsilon),
            conservative: body.conservative,
            dissipative: body.dissipative,
            start_chi: (body.start_chi != 0.0).then_some(body.start_chi),
            ..common
        },
    };
    mode_sum.child(stage, &inputs)
}

/// An orbit of a track, with the field and the tolerance of its sum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UsedOrbit {
    pub field: AnyField,
    pub orbit: Orbit,
    pub tolerance: f64,
}

/// The orbits and modes that a track was computed from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OrbitsUsed {
    pub orbits: Vec<UsedOrbit>,
    pub modes: u64,
    pub projected: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Evolved {
    pub track: Track,
    pub used: OrbitsUsed,
    pub convergence: Convergence,
}

impl Evolved {
    /// The orbits are put in the order in which they are stored, field after field.
    pub fn new(track: Track, mut used: OrbitsUsed, convergence: Convergence) -> Self {
        used.orbits.sort_by_key(|used| ORBITS.iter().position(|(kind, _)| *kind == used.field.kind()));
        Self { track, used, convergence }
    }

    /// Whether the track can give so many `samples` by this `method`.
    pub fn is_of(&self, method: InspiralMethod, samples: usize) -> bool {
        match &self.track {
            Track::Adiabatic(_) => method == InspiralMethod::Adiabatic,
            Track::SelfForced(sampled) => {
                method == InspiralMethod::SelfForced && sampled.rows.len() == samples
            }
        }
    }
}

impl Record for Evolved {
    fn to_arrays(&self) -> Arrays {
        let (Self { track, used, convergence }, mut arrays) = (self, Arrays::default());
        let ending = match track {
            Track::Adiabatic(solution) => {
                SolutionTables::new(solution).put(&mut arrays);
                solution.ending
            }
            Track::SelfForced(sampled) => {
                track_tables::put_sampled(&mut arrays, sampled);
                sampled.ending
            }
        };
        let values = [
            ("ended_by", ending.code()),
            ("achieved", convergence.achieved),
            ("limit", code_of(convergence.limited_by, LIMITS)),
            ("l_max", f64::from(convergence.l_max)),
            ("precision", code_of(convergence.precision, PRECISIONS)),
            ("modes", used.modes as f64),
            ("projected", used.projected as f64),
        ];
        tables::put_values(&mut arrays, OUTCOME, values);
        let cells = |&UsedOrbit { orbit: Orbit { a, p, e, x }, tolerance, .. }: &UsedOrbit| {
            [a, p, e, x, Dd::exact(tolerance)]
        };
        for (kind, table) in &ORBITS {
            table.put(&mut arrays, used.orbits.iter().filter(|used| used.field.kind() == *kind).map(cells));
        }
        if let Some(mass) = used.orbits.iter().find_map(|used| used.field.spec().mass.nonzero()) {
            SCALAR_MASS.put(&mut arrays, [[mass]]);
        }
        arrays
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        let value = |name| tables::value::<f64>(arrays, OUTCOME, name);
        let track = match SolutionTables::get(arrays) {
            Some(tables) => Track::Adiabatic(Box::new(tables.solution()?)),
            None => Track::SelfForced(track_tables::sampled(arrays, Ending::of_code(value("ended_by")?)?)?),
        };
        let [mass] =
            if SCALAR_MASS.is_in(arrays) { SCALAR_MASS.get::<Dd>(arrays)?.next()? } else { [Dd::ZERO] };
        let mass = Some(ScalarMass::from(mass)).filter(|mass| mass.is_in_range())?;
        let mut orbits = Vec::new();
        for (kind, table) in
            ORBITS.iter().filter(|(kind, table)| *kind == FieldKind::Scalar || table.is_in(arrays))
        {
            for [a, p, e, x, tolerance] in table.get::<Dd>(arrays)? {
                // The orbits around the widest start are a little wider still.
                let within = if p.hi > MAX_SEMI_LATUS_RECTUM { p * 0.5 } else { p };
                Orbit::precise_inclined(a, within, e, x)
                    .ok()
                    .filter(|_| TOLERANCE_RANGE.contains(&tolerance.hi))?;
                orbits.push(UsedOrbit {
                    field: FieldSpec { kind: *kind, mass }.into(),
                    orbit: Orbit { a, p, e, x },
                    tolerance: tolerance.hi,
                });
            }
        }
        let used =
            OrbitsUsed { orbits, modes: value("modes")? as u64, projected: value("projected")? as u64 };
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
