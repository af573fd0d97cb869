//! The columns and constants that could give each parameter.

use super::headings::{Match, Parameter};
use super::settings::Settings;
use crate::job::orbits::{Cosine, Size};
use crate::numerics::Dd;

/// Where a parameter's values come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Column(usize),
    Constant(Dd),
}

impl Origin {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(column),
            Self::Constant(_) => None,
        }
    }
}

/// The sources that may give each of a, the orbit's size, e, and x or Y, with the surest first.
pub struct Candidates(pub [Vec<(Match, Parameter, Origin)>; 4]);

impl Candidates {
    pub fn new(headings: &[String], settings: &Settings) -> Self {
        let named = headings.iter().enumerate().filter_map(|(column, heading)| {
            let (parameter, sureness) = Parameter::named_by(heading)?;
            Some((sureness, parameter, Origin::Column(column)))
        });
        let constant = |&(parameter, value)| (Match::Exact, parameter, Origin::Constant(value));
        let mut found: [Vec<_>; 4] = Default::default();
        for candidate in settings.constants.iter().map(constant).chain(named) {
            let slot = match candidate.1 {
                Parameter::Spin => 0,
                Parameter::Size(_) => 1,
                Parameter::Eccentricity => 2,
                Parameter::Cosine(_) => 3,
            };
            found[slot].push(candidate);
        }
        // Beside x, a column of Y is a derived quantity, not an input.
        if found[3].iter().any(|candidate| candidate.1 == Parameter::Cosine(Cosine::X)) {
            found[3].retain(|it| !matches!(it, (_, Parameter::Cosine(Cosine::Y), Origin::Column(_))));
        }
        // Beside another size, a column of resonances is only a label.
        let resonance = Parameter::Size(Size::Resonance);
        if found[1].iter().any(|candidate| candidate.1 != resonance) {
            found[1].retain(|it| it.1 != resonance || it.2.column().is_none());
        }
        found.iter_mut().for_each(|found| found.sort_by_key(|candidate| candidate.0));
        Self(found)
    }

    /// The names among a, p and e that nothing gives.
    pub fn missing(&self) -> Vec<&'static str> {
        let named = ["a", "p", "e"].into_iter().zip(&self.0);
        named.filter_map(|(name, found)| found.is_empty().then_some(name)).collect()
    }

    /// The columns of a, p and e, whose cells may not be empty.
    pub fn required_columns(&self) -> impl Iterator<Item = usize> {
        self.0[..3].iter().filter_map(|found| found.first()?.2.column())
    }

    pub fn has_column(&self) -> bool {
        self.0.iter().flatten().any(|candidate| candidate.2.column().is_some())
    }

    pub fn check_unique(&self) -> Result<(), String> {
        for found in &self.0 {
            let [(sureness, parameter, origin), (next_sureness, other, _), ..] = found[..] else { continue };
            let (name, is_tie) = (parameter.name(), sureness == next_sureness);
            if parameter != other && matches!(parameter, Parameter::Cosine(_)) {
                return Err("give x or Y, not both".to_owned());
            } else if is_tie && parameter != other {
                return Err(format!("give {name} or {}, not both", other.name()));
            } else if origin.column().is_none() && next_sureness != Match::MayBeEnergy {
                return Err(format!("`{name}` is both a column and a constant of `orbits_csv`; keep one"));
            } else if is_tie || matches!(parameter, Parameter::Cosine(_)) {
                return Err(format!(
                    "more than one column could be `{name}`; give that heading to one of them only"
                ));
            }
        }
        Ok(())
    }
}
