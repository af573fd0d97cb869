//! The keys of an inspiral.

use std::path::PathBuf;

use serde_json::{Value as Json, json};

use super::error::{JobError, Problems, Source};
use super::fields::{Field, Fields, word_for};
use super::limits::{MAX_INSPIRALS, MAX_ROWS};
use super::orbits::OrbitFilter;
use super::values::Values;
use super::yaml::{self, Value};
use super::{number, radiation};
use crate::driver::flux_table::FluxTable;
use crate::driver::inspiral::InspiralSpec;
use crate::driver::inspiral::checks::{self, Refusal, SAMPLES};
use crate::physics::orbit::Orbit;
use crate::quantities::{
    Accuracy, Binary, Charge, Direction, Evolution, InspiralMethod, MassConvention, ScalarMass, Until,
};

/// The keys that no other analysis has.
pub const INSPIRAL_KEYS: &[&str] = &[
    "epsilon",
    "mass_ratio",
    "masses",
    "mass_convention",
    "scalar_charge",
    "until",
    "direction",
    "start_phases",
    "samples",
    "conservative",
    "dissipative",
    "jumps",
];
pub const UNTIL_KEYS: &[&str] = &["p", "t", "years", "p_above_separatrix"];
pub const PHASE_KEYS: &[&str] = &["Phi_r", "Phi_theta", "Phi_phi"];
pub const INSPIRAL_METHODS: &[(&str, InspiralMethod)] =
    &[("adiabatic", InspiralMethod::Adiabatic), ("self-forced", InspiralMethod::SelfForced)];
pub const MASS_CONVENTIONS: &[(&str, MassConvention)] =
    &[("total", MassConvention::Total), ("primary", MassConvention::Primary)];
pub const DIRECTIONS: &[(&str, Direction)] =
    &[("forward", Direction::Forward), ("backward", Direction::Backward)];
pub const SWITCH: &[(&str, bool)] =
    &[("true", true), ("false", false), ("on", true), ("off", false), ("yes", true), ("no", false)];

/// The evolutions of a job: one for each of its binaries with each mass of the field, and each of its charges.
#[derive(Clone, Debug, PartialEq)]
pub struct Evolutions {
    /// What all have in common, with the first binary, mass and charge.
    pub first: Evolution,
    binaries: Vec<Option<Binary>>,
    scalar_masses: Vec<ScalarMass>,
    charges: Vec<Option<Charge>>,
    /// The flux tables, each with its absolute path.
    pub tables: Vec<(PathBuf, FluxTable)>,
}

impl Evolutions {
    pub fn count(&self) -> usize {
        self.binaries.len() * self.scalar_masses.len() * self.charges.len()
    }

    fn each(&self) -> impl Iterator<Item = Evolution> {
        let binaries = self.binaries.iter().map(|&binary| Evolution { binary, ..self.first });
        let fields = binaries.flat_map(|of| {
            self.scalar_masses.iter().map(move |&scalar_mass| Evolution { scalar_mass, ..of })
        });
        fields.flat_map(|of| self.charges.iter().map(move |&charge| Evolution { charge, ..of }))
    }

    /// Each key, with a value that reads back to the same bits. The keys of later releases are left out at their defaults.
    pub fn settings(&self) -> Vec<(&'static str, Json)> {
        let Evolution {
            method,
            until,
            samples,
            conservative,
            dissipative,
            mass_convention,
            direction,
            start_phases,
            ..
        } = self.first;
        let of_binary = |binary| match binary {
            Binary::MassRatio(ratio) => ("mass_ratio", json!(ratio)),
            Binary::Masses(masses) => ("masses", json!(masses)),
        };
        let of_charge = |charge| match charge {
            Charge::Epsilon(epsilon) => ("epsilon", json!(epsilon)),
            Charge::PerMass(charge) => ("scalar_charge", json!(charge)),
        };
        let listed = |each: Vec<(&'static str, Json)>| match &each[..] {
            [] | [_] => each.into_iter().next(),
            [(key, _), ..] => Some((*key, each.into_iter().map(|(_, value)| value).collect())),
        };
        let Until { p, t, years, p_above_separatrix } = until;
        let ends = UNTIL_KEYS
            .iter()
            .zip([p, t, years, p_above_separatrix])
            .filter_map(|(&name, value)| Some((name, value?)));
        let keys = [
            Some(("method", word_for(INSPIRAL_METHODS, &method).into())),
            listed(self.binaries.iter().flatten().copied().map(of_binary).collect()),
            self.first
                .unit_seconds()
                .map(|_| ("mass_convention", word_for(MASS_CONVENTIONS, &mass_convention).into())),
            listed(self.charges.iter().flatten().copied().map(of_charge).collect()),
            radiation::setting(&self.scalar_masses),
            Some(("until", ends.collect())),
            (direction != Direction::default())
                .then(|| ("direction", word_for(DIRECTIONS, &direction).into())),
            start_phases.map(|phases| ("start_phases", PHASE_KEYS.iter().copied().zip(phases).collect())),
            Some(("samples", samples.into())),
            Some(("conservative", conservative.into())),
            Some(("dissipative", dissipative.into())),
            self.first.jumps.then(|| ("jumps", true.into())),
            (!self.tables.is_empty())
                .then(|| ("tables", self.tables.iter().map(|(path, _)| path.to_string_lossy()).collect())),
        ];
        keys.into_iter().flatten().collect()
    }
}

/// Reads all keys but `method`, which the range of `l_max` needs earlier.
pub fn read(fields: &Fields, method: Option<InspiralMethod>, problems: &mut Problems) -> Option<Evolutions> {
    let (binaries, charges) = (binaries(fields, problems), charges(fields, problems));
    let until = fields.get("until").map_or(Some(Until::default()), |field| until(field, problems));
    let start_phases =
        fields.get("start_phases").map_or(Some(None), |field| start_phases(field, problems).map(Some));
    let samples = fields.get("samples").map_or(Some(Evolution::DEFAULT_SAMPLES), |field| {
        Some(field.integer(*SAMPLES.start() as u32..=*SAMPLES.end() as u32, problems)? as usize)
    });
    let mass_convention = fields.choice("mass_convention", MASS_CONVENTIONS, problems);
    let direction = fields.choice("direction", DIRECTIONS, problems);
    let conservative = fields.choice("conservative", SWITCH, problems);
    let dissipative = fields.choice("dissipative", SWITCH, problems);
    let jumps = fields.get("jumps").map_or(Some(false), |field| field.choice(SWITCH, problems));
    let (binaries, charges) = (binaries?, charges?);
    let seconds = binaries.first()?.and_then(|binary| binary.unit_seconds(mass_convention?));
    let scalar_masses = radiation::masses(fields, seconds, problems)?;
    let first = Evolution {
        binary: *binaries.first()?,
        charge: *charges.first()?,
        scalar_mass: scalar_masses[0],
        mass_convention: mass_convention?,
        method: method?,
        until: until?,
        direction: direction?,
        start_phases: start_phases?,
        samples: samples?,
        conservative: conservative?,
        dissipative: dissipative?,
        jumps: jumps?,
        ..Evolution::neutral()
    };
    Some(Evolutions { first, binaries, scalar_masses, charges, tables: Vec::new() })
}

/// Refuses a job in which nothing drives the inspiral.
pub fn require_drive(fields: &Fields, problems: &mut Problems) -> Option<()> {
    let why = "an inspiral needs `masses` or `mass_ratio` for gravitational waves, as in `masses: [1e6, 10]`, or else \
               q²/(μM) for the scalar field alone, as in `epsilon: 0.01`";
    (radiation::has_driving_key(fields) || fields.require("epsilon", why, problems).is_some()).then_some(())
}

/// Each number of a list or a range, as what `kind` makes of it.
fn each<T>(field: &Field, kind: fn(f64) -> T, problems: &mut Problems) -> Option<Vec<Option<T>>> {
    let values = Values::at_most(MAX_INSPIRALS as u32, field, number::decimal, problems)?;
    Some(values.points().map(|(value, _)| Some(kind(value.to_f64()))).collect())
}

fn binaries(fields: &Fields, problems: &mut Problems) -> Option<Vec<Option<Binary>>> {
    match (fields.get("mass_ratio"), fields.get("masses")) {
        (None, None) => Some(vec![None]),
        (Some(_), Some(both)) => problems.refuse(&both.key, "give mass_ratio or masses, not both"),
        (Some(field), None) => each(field, Binary::MassRatio, problems),
        (None, Some(field)) => {
            let (Value::List(_), [first, second]) = (&field.node.value, field.node.items()) else {
                return field.refuse(
                    "two numbers in solar masses, the black hole's first, as in [1e6, 10]",
                    problems,
                );
            };
            let [first, second] = [first, second].map(|node| field.part(node).decimal(problems));
            Some(vec![Some(Binary::Masses([first?.to_f64(), second?.to_f64()]))])
        }
    }
}

fn charges(fields: &Fields, problems: &mut Problems) -> Option<Vec<Option<Charge>>> {
    match (fields.get("epsilon"), fields.get("scalar_charge")) {
        (None, None) => Some(vec![None]),
        (Some(_), Some(both)) => {
            problems.refuse(&both.key, "give epsilon or scalar_charge, not both: ε = d²ν/4")
        }
        (Some(field), None) => each(field, Charge::Epsilon, problems),
        (None, Some(field)) => each(field, Charge::PerMass, problems),
    }
}

pub fn optional(
    fields: &Fields,
    name: &str,
    read: impl number::ReadNumber,
    problems: &mut Problems,
) -> Option<Option<f64>> {
    fields
        .get(name)
        .map_or(Some(None), |field| Some(Some(field.number(read, "a number", problems)?.to_f64())))
}

fn until(field: &Field, problems: &mut Problems) -> Option<Until> {
    let fields = Fields::read(&field.node, "`until`", UNTIL_KEYS, problems)?;
    let [p, t, years, distance] = ["p", "t", "years", "p_above_separatrix"]
        .map(|name| optional(&fields, name, number::decimal, problems));
    (!fields.has_bad_key).then_some(Until { p: p?, t: t?, years: years?, p_above_separatrix: distance? })
}

fn start_phases(field: &Field, problems: &mut Problems) -> Option<[f64; 3]> {
    let fields = Fields::read(&field.node, "`start_phases`", PHASE_KEYS, problems)?;
    let [radial, polar, azimuthal] =
        [0, 1, 2].map(|index| optional(&fields, PHASE_KEYS[index], number::angle, problems));
    (!fields.has_bad_key).then_some([radial?, polar?, azimuthal?].map(|phase| phase.unwrap_or(0.0)))
}

/// An inspiral from each of the `starts` with each of the `evolutions`, if all can be computed.
pub fn specs(
    (starts, filter): (Vec<Orbit>, &OrbitFilter),
    (evolutions, accuracy): (&Evolutions, Accuracy),
    fields: &Fields,
    problems: &mut Problems,
) -> Option<Vec<InspiralSpec>> {
    let place = |key: &str| fields.place_of(&[key, "orbits", "orbits_csv"]);
    let count = starts.len().saturating_mul(evolutions.count());
    let rows = count.saturating_mul(evolutions.first.samples);
    if count > MAX_INSPIRALS || rows > MAX_ROWS {
        let cause = format_args!(
            "these are {count} inspirals with {rows} rows; the limits are {MAX_INSPIRALS} and {MAX_ROWS}. Take fewer, or split the job"
        );
        return problems.refuse(place("samples"), cause);
    }
    let mut check = |outcome: Result<(), Refusal>| {
        outcome.map_err(|refusal| problems.add(place(refusal.key), refusal)).ok()
    };
    let own = |index: usize| {
        let (initial_phases, years_before_end) =
            (*filter.starts.of(index), filter.years_before_end.get(&index).copied());
        evolutions.each().map(move |evolution| Evolution { initial_phases, years_before_end, ..evolution })
    };
    (0..starts.len().max(1))
        .flat_map(own)
        .try_for_each(|evolution| check(checks::check(&evolution, accuracy.tolerance, false)))?;
    let of_start = |(index, &start): (usize, &Orbit)| {
        let mut specs: Vec<_> =
            own(index).map(|evolution| InspiralSpec::new(start, evolution, accuracy)).collect();
        specs
            .iter_mut()
            .for_each(|spec| spec.tables.extend(evolutions.tables.iter().map(|(_, table)| table.clone())));
        specs.iter().try_for_each(|spec| check(spec.check_start())).map(|()| specs)
    };
    let each: Vec<_> = starts.iter().enumerate().map(of_start).collect();
    Some(each.into_iter().collect::<Option<Vec<_>>>()?.concat())
}

/// Reads an inspiral from a mapping in YAML or JSON with `method`, `years_before_end`, `scalar_mass` and the [`INSPIRAL_KEYS`].
pub fn evolution(text: &str) -> Result<Evolution, JobError> {
    let (source, mut problems) = (Source::file("", text.to_owned()), Problems::default());
    let found = yaml::parse(&source, 0, &mut problems).and_then(|root| {
        let keys = [INSPIRAL_KEYS, &["method", "years_before_end", "scalar_mass"]].concat();
        let fields = Fields::read(&root, "an inspiral", &keys, &mut problems)?;
        let years_before_end = optional(&fields, "years_before_end", number::decimal, &mut problems);
        let evolutions = read(&fields, fields.choice("method", INSPIRAL_METHODS, &mut problems), &mut problems)?;
        if evolutions.count() > 1 {
            let cause = "one inspiral takes one `mass_ratio`, one `scalar_mass`, and one `epsilon` or `scalar_charge`; a job takes lists of them";
            return problems.refuse(&root.place, cause);
        }
        Some(Evolution { years_before_end: years_before_end?, ..evolutions.first })
    });
    problems
        .without_places(found)?
        .ok_or_else(|| JobError("an inspiral needs `epsilon`, `mass_ratio` or `masses`".to_owned()))
}
