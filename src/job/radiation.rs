//! The field that a job asks for, and its masses.

use super::error::{Problems, quoted};
use super::fields::Fields;
use super::limits::MAX_ORBITS;
use super::number;
use super::values::Values;
use crate::driver::inspiral::checks::Refusal;
use crate::driver::scalar_mass;
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;
use crate::quantities::{FieldKind, FieldSpec, SOLAR_MASS_SECONDS, ScalarMass};

pub const FIELDS: &[(&str, FieldKind)] = &[
    (FieldKind::Scalar.name(), FieldKind::Scalar),
    (FieldKind::Gravitational.name(), FieldKind::Gravitational),
];

/// Whether a job has a key that makes a field drive an inspiral.
pub fn has_driving_key(fields: &Fields) -> bool {
    ["epsilon", "mass_ratio", "masses", "scalar_charge"].iter().any(|key| fields.has(key))
}

/// A field, with one mass or more.
#[derive(Clone, Debug, PartialEq)]
pub struct Radiation {
    pub kind: FieldKind,
    pub masses: Vec<ScalarMass>,
}

impl Default for Radiation {
    fn default() -> Self {
        Self { kind: FieldKind::default(), masses: vec![ScalarMass::NONE] }
    }
}

impl Radiation {
    /// Reads `field` and `scalar_mass`. An inspiral reads the mass of its charge's field by itself.
    pub fn read(fields: &Fields, problems: &mut Problems) -> Option<Self> {
        let kind = fields.choice("field", FIELDS, problems)?;
        match (kind, fields.get("scalar_mass").filter(|_| !has_driving_key(fields))) {
            (_, None) => Some(Self { kind, ..Self::default() }),
            (FieldKind::Gravitational, Some(mass)) => {
                let cause = "`scalar_mass` does not apply to field: gravitational, whose waves have no mass; remove it or change `field`";
                problems.add(&mass.key, cause);
                Some(Self { kind, ..Self::default() })
            }
            (FieldKind::Scalar, Some(_)) => Some(Self { kind, masses: masses(fields, None, problems)? }),
        }
    }

    pub fn each(&self) -> impl Iterator<Item = FieldSpec> + Clone {
        self.masses.iter().map(|&mass| FieldSpec { kind: self.kind, mass })
    }

    pub fn is_massive(&self) -> bool {
        self.each().any(FieldSpec::is_massive)
    }

    /// The field of something that takes one mass, and is named by `what`.
    pub fn single(&self, what: &str, fields: &Fields, problems: &mut Problems) -> Option<FieldSpec> {
        let cause = format_args!("{what} takes one `scalar_mass`, and here are {}", self.masses.len());
        self.each()
            .next()
            .filter(|_| self.masses.len() == 1)
            .or_else(|| problems.refuse(fields.place_of(&["scalar_mass"]), cause))
    }

    /// Refuses `orbits` that make too many rows with the masses, and the first that is too wide for one of them.
    pub fn check_on(&self, orbits: &[Orbit], fields: &Fields, problems: &mut Problems) -> Option<()> {
        let (place, rows) =
            (fields.place_of(&["scalar_mass"]), orbits.len().saturating_mul(self.masses.len()));
        if rows > MAX_ORBITS as usize {
            let cause = format_args!(
                "these orbits and masses make {rows} rows; the limit is {MAX_ORBITS}. Take fewer, or split the job"
            );
            return problems.refuse(place, cause);
        }
        let mut massive = self.each().filter(|field| field.is_massive());
        problems.check(
            place,
            massive.try_for_each(|field| {
                orbits.iter().try_for_each(|orbit| scalar_mass::check_on(field, orbit))
            }),
        )
    }
}

/// The values of `scalar_mass`, or else one of 0. If GM/c³ is known in `seconds`, they may be in electronvolts.
pub fn masses(fields: &Fields, seconds: Option<f64>, problems: &mut Problems) -> Option<Vec<ScalarMass>> {
    let Some(field) = fields.get("scalar_mass") else { return Some(vec![ScalarMass::NONE]) };
    let values =
        Values::at_most(MAX_ORBITS, field, |name: &str, text: &str| mass(name, text, seconds), problems)?;
    let masses = values.checked(check, problems).into_iter().map(|(value, _)| value.into());
    Some(Vec::from_iter(masses)).filter(|masses| !masses.is_empty())
}

/// A mass in units of 1/M, from a number in those or from text such as `1e-17 eV`.
fn mass(name: &str, text: &str, seconds: Option<f64>) -> Result<Dd, String> {
    let plain = number::plain(text).replace(' ', "");
    let energy = ["ev", "ev/c^2", "ev/c²", "ev/c2"].iter().find_map(|unit| plain.strip_suffix(unit));
    let (mass, given) = match (energy.map(number::parse), seconds) {
        (None, _) => (number::decimal(name, text)?.into(), String::new()),
        (Some(None), _) => {
            return Err(format!(
                "{name} = {} is not a mass: write a number in units of 1/M, or one such as 1e-17 eV",
                quoted(text)
            ));
        }
        (Some(Some(_)), None) => {
            return Err(format!(
                "{name} = {} needs the `masses` of an inspiral, which fix the unit M. Without them give it in units of 1/M, in \
                 which 1 eV is {:.10e} times M in solar masses",
                quoted(text),
                ScalarMass::of_electronvolts(1.0, SOLAR_MASS_SECONDS).value().hi
            ));
        }
        (Some(Some(energy)), Some(seconds)) => {
            (ScalarMass::of_electronvolts(energy.hi, seconds), format!(". It was given as {}", quoted(text)))
        }
    };
    check(mass.value()).map(|()| mass.value()).map_err(|refusal| format!("{refusal}{given}"))
}

fn check(mass: Dd) -> Result<(), Refusal> {
    scalar_mass::check(FieldSpec { kind: FieldKind::Scalar, mass: mass.into() })
}

/// The value of `scalar_mass` that reads back to the same `masses`; `None` for the default.
pub fn setting(masses: &[ScalarMass]) -> Option<(&'static str, serde_json::Value)> {
    let value = |mass: &ScalarMass| match ScalarMass::from(mass.value().hi) == *mass {
        true => serde_json::Value::from(mass.value().hi),
        false => number::decimal_text(mass.value()).into(),
    };
    match masses {
        [ScalarMass::NONE] => None,
        [one] => Some(("scalar_mass", value(one))),
        many => Some(("scalar_mass", many.iter().map(value).collect())),
    }
}
