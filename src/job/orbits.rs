//! The `orbits` of a job: grids of (a, x, p, e), checked and written out.

use serde::{Deserialize, Serialize};

use super::error::{Place, Problems};
use super::fields::{Field, Fields};
use super::limits::MAX_ORBITS;
use super::number::{self, DIGITS};
use super::values::Values;
use super::yaml::Node;
use crate::numerics::Dd;
use crate::physics::orbit::{self, Orbit, OrbitError};

pub const ORBIT_KEYS: &[&str] = &["a", "p", "e", "x", "p_above_separatrix"];

/// What the number that sizes an orbit means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    SemiLatusRectum,
    AboveSeparatrix,
}

impl Size {
    pub fn orbit(self, a: Dd, size: Dd, e: Dd) -> Result<Orbit, OrbitError> {
        let p = match self {
            Self::SemiLatusRectum => size,
            Self::AboveSeparatrix => number::rounded(orbit::checked_separatrix(a, e)? + size, DIGITS),
        };
        Orbit::precise(a, p, e)
    }
}

/// An unstable orbit that was left out, with its parameters as decimals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skipped {
    pub a: String,
    pub p: String,
    pub e: String,
    pub p_separatrix: f64,
}

/// Decides what becomes of an orbit below its separatrix.
#[derive(Default)]
pub struct Sieve {
    pub skips: bool,
    pub skipped: Vec<Skipped>,
    /// The job has more than one orbit, so that skipping some is worth suggesting.
    pub is_sweep: bool,
}

impl Sieve {
    pub fn admit(
        &mut self,
        place: &Place,
        orbit: Result<Orbit, OrbitError>,
        problems: &mut Problems,
    ) -> Option<Orbit> {
        match orbit {
            Err(OrbitError::Unstable { a, p, e, separatrix }) if self.skips => {
                let [a, p, e] = [a, p, e].map(number::decimal_text);
                self.skipped.push(Skipped { a, p, e, p_separatrix: separatrix.to_f64() });
                None
            }
            Err(error @ OrbitError::Unstable { .. }) if std::mem::take(&mut self.is_sweep) => {
                problems.refuse(place, format_args!("{error}. `invalid_orbits: skip` leaves such orbits out"))
            }
            orbit => problems.check(place, orbit),
        }
    }
}

/// The spin with the sign that says the orbit's direction.
pub fn directed_spin(a: Dd, x: Dd) -> Result<Dd, String> {
    if x == Dd::ONE {
        Ok(a)
    } else if x != -Dd::ONE {
        Err(format!("x = {x} is not an equatorial orbit; it must be 1 (prograde) or -1 (retrograde)"))
    } else if a.hi < 0.0 {
        Err(format!(
            "a = {a} with x = -1 is ambiguous, as each alone means retrograde; drop one of the signs"
        ))
    } else {
        Ok(-a)
    }
}

/// One entry of `orbits`.
struct Grid {
    a: Values,
    x: Values,
    size: Values,
    e: Values,
    meaning: Size,
}

pub fn read(field: &Field, sieve: &mut Sieve, problems: &mut Problems) -> Option<Vec<Orbit>> {
    let items = field.node.items();
    if items.is_empty() || field.node.is_empty() {
        return problems
            .refuse(&field.key, "`orbits` is empty; give at least one, as {a: 0.9, p: 10, e: 0.5}");
    }
    let (mut orbits, mut count) = (Vec::new(), 0.0);
    for item in items {
        let Some(grid) = Grid::read(item, problems) else { continue };
        count += grid.count();
        // Past the limit, grids are only counted.
        if count <= f64::from(MAX_ORBITS) {
            sieve.is_sweep |= grid.count() > 1.0;
            grid.expand(&mut orbits, sieve, problems);
        }
    }
    if count > f64::from(MAX_ORBITS) {
        return problems
            .refuse(&field.key, format_args!("these are {count} orbits; the limit is {MAX_ORBITS}"));
    }
    Some(orbits)
}

impl Grid {
    fn read(node: &Node, problems: &mut Problems) -> Option<Self> {
        let fields = Fields::read(node, "an orbit", ORBIT_KEYS, problems)?;
        let (size, meaning) = match (fields.get("p"), fields.get("p_above_separatrix")) {
            (Some(_), Some(both)) => {
                return problems.refuse(&both.key, "give p or p_above_separatrix, not both");
            }
            (None, Some(_)) => ("p_above_separatrix", Size::AboveSeparatrix),
            (_, None) => ("p", Size::SemiLatusRectum),
        };
        let [a, size, e] = ["a", size, "e"].map(|name| {
            let field = fields.require(name, &node.place, "an orbit needs a, p and e", problems)?;
            Some(Values::read(field, number::decimal, problems))
        });
        let x = match fields.get("x") {
            Some(field) => Values::read(field, number::decimal, problems),
            None => Values::single(Dd::ONE, &node.place),
        };
        Some(Self { a: a?, x, size: size?, e: e?, meaning })
    }

    /// An axis whose values were all refused counts as one, since the others are still checked.
    fn count(&self) -> f64 {
        [&self.a, &self.x, &self.size, &self.e].iter().map(|axis| axis.count().max(1) as f64).product()
    }

    /// A bad a or e is reported once, not for each orbit that has it.
    fn expand(&self, orbits: &mut Vec<Orbit>, sieve: &mut Sieve, problems: &mut Problems) {
        let mut spins = Vec::new();
        for (a, place) in self.a.points() {
            if problems.check(place, orbit::check_spin(a)).is_some() {
                spins.extend(
                    self.x.points().filter_map(|(x, place)| problems.check(place, directed_spin(a, x))),
                );
            }
        }
        let bound = |(e, place)| problems.check(place, orbit::checked_separatrix(Dd::ZERO, e)).map(|_| e);
        let eccentricities: Vec<Dd> = self.e.points().filter_map(bound).collect();
        let sizes: Vec<(Dd, &Place)> = self.size.points().collect();
        for &a in &spins {
            for &(size, place) in &sizes {
                for &e in &eccentricities {
                    orbits.extend(sieve.admit(place, self.meaning.orbit(a, size, e), problems));
                }
            }
        }
    }
}
