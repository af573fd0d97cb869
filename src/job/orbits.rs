//! The `orbits` of a job: grids of (a, x, p, e), checked and written out.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::error::{Place, Problems};
use super::fields::{Field, Fields};
use super::limits::MAX_ORBITS;
use super::number;
use super::starts::{self, PhasesByOrbit};
use super::values::Values;
use super::yaml::Node;
use crate::numerics::{DIGITS, Dd};
use crate::physics::orbit::inclination::{check_y, x_above_separatrix};
use crate::physics::orbit::{self, Orbit, OrbitError};
use crate::quantities::InitialPhases;

pub const ORBIT_KEYS: &[&str] =
    &["a", "p", "e", "x", "Y", "p_above_separatrix", "resonance", "years_before_end", "initial_phases"];

/// Which number gives the size of an orbit: p, p − p_sep, or Ω_r/Ω_θ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    SemiLatusRectum,
    AboveSeparatrix,
    Resonance,
}

/// Which cosine of the inclination is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cosine {
    X,
    /// Y = L/√(L² + Q).
    Y,
}

impl Cosine {
    pub fn check(self, value: Dd) -> Result<(), OrbitError> {
        match self {
            Self::X => orbit::check_inclination(value),
            Self::Y => check_y(value),
        }
    }
}

impl Size {
    pub fn orbit(self, a: Dd, size: Dd, e: Dd, (cosine, value): (Cosine, Dd)) -> Result<Orbit, OrbitError> {
        let above = |x: Dd| {
            Orbit::precise_inclined(a, (orbit::checked_separatrix(a, e, x)? + size).to_digits(DIGITS), e, x)
        };
        match (self, cosine) {
            (Self::SemiLatusRectum, Cosine::X) => Orbit::precise_inclined(a, size, e, value),
            (Self::SemiLatusRectum, Cosine::Y) => Orbit::with_y(a, size, e, value),
            (Self::AboveSeparatrix, Cosine::X) => above(value),
            (Self::AboveSeparatrix, Cosine::Y) => above(x_above_separatrix(a, size, e, value)?),
            (Self::Resonance, Cosine::X) => Orbit::resonant(a, size, e, value),
            (Self::Resonance, Cosine::Y) => Orbit::resonant_with_y(a, size, e, value),
        }
    }
}

/// An unstable orbit that was left out, with its parameters as decimals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skipped {
    pub a: String,
    pub p: String,
    pub e: String,
    pub p_separatrix: f64,
    /// `None` for x = 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub x: Option<String>,
}

/// Decides what becomes of an orbit below its separatrix, and of the sign of x.
#[derive(Default)]
pub struct OrbitFilter {
    pub skips: bool,
    /// a, p, e, x and the separatrix of each orbit that was left out.
    skipped: Vec<[Dd; 5]>,
    /// Whether to suggest skipping an unstable orbit, which is done once, and only if the job has several.
    pub suggests_skipping: bool,
    /// Whether x = −1 is reported as it is, and not as a negative spin. Any inclined orbit sets this.
    pub keeps_signs: bool,
    /// For each [`Size`], whether any orbit was given by it.
    sizes: [bool; 3],
    /// The first negative spin with x = −1.
    doubly_negative: Option<(Dd, Place)>,
    /// The initial phases of the orbits that were admitted.
    pub starts: PhasesByOrbit,
    /// By the index of an orbit, the years before the end of its inspiral that stand in place of its p.
    pub years_before_end: BTreeMap<usize, f64>,
    takes_years: bool,
}

impl OrbitFilter {
    /// A filter that `takes_years` in place of p, as an inspiral does.
    pub fn new(takes_years: bool) -> Self {
        Self { takes_years, ..Self::default() }
    }

    /// Records the valid a and x of some orbits, and how their size is given.
    pub fn observe(&mut self, a: Dd, x: Dd, size: Size, place: &Place) {
        self.sizes[size as usize] = true;
        self.keeps_signs |= x.abs() != Dd::ONE;
        if a.hi < 0.0 && x == -Dd::ONE {
            self.doubly_negative.get_or_insert_with(|| (a, place.clone()));
        }
    }

    pub fn is_from_separatrix(&self) -> bool {
        self.sizes == [false, true, false]
    }

    pub fn admit(
        &mut self,
        place: &Place,
        orbit: Result<Orbit, OrbitError>,
        problems: &mut Problems,
    ) -> Option<Orbit> {
        match orbit {
            Err(OrbitError::Unstable { a, p, e, x, separatrix }) if self.skips => {
                self.skipped.push([a, p, e, x, separatrix]);
                None
            }
            Err(error @ OrbitError::Unstable { .. }) if std::mem::take(&mut self.suggests_skipping) => {
                problems.refuse(place, format_args!("{error}. `invalid_orbits: skip` leaves such orbits out"))
            }
            orbit => problems.check(place, orbit),
        }
    }

    /// Gives all of a job's orbits the signs that they are reported with.
    pub fn normalize_signs(&mut self, orbits: &mut [Orbit], problems: &mut Problems) {
        if self.keeps_signs {
            return;
        }
        self.starts.mirror(orbits);
        orbits.iter_mut().for_each(|orbit| *orbit = orbit.with_nonnegative_x());
        if let Some((a, place)) = &self.doubly_negative {
            let cause = format_args!(
                "a = {a} with x = -1 is ambiguous, as each alone means retrograde; drop one of the signs, \
                 or say `signs: as-given` to have a prograde orbit with L < 0"
            );
            problems.add(place, cause);
        }
    }

    pub fn skipped(&self) -> impl ExactSizeIterator<Item = Skipped> {
        self.skipped.iter().map(|&[a, p, e, x, separatrix]| {
            let (a, x) = if self.keeps_signs { (a, x) } else { (a * x + 0.0, Dd::ONE) };
            let ([a, p, e], x) =
                ([a, p, e].map(number::decimal_text), (x != Dd::ONE).then(|| number::decimal_text(x)));
            Skipped { a, p, e, p_separatrix: separatrix.to_f64(), x }
        })
    }
}

/// One entry of `orbits`.
struct Grid {
    a: Values,
    /// x or Y.
    x: Values,
    size: Values,
    e: Values,
    /// `None` if the size is in years before the end of an inspiral.
    size_kind: Option<Size>,
    cosine: Cosine,
    start: InitialPhases,
}

pub fn read(field: &Field, filter: &mut OrbitFilter, problems: &mut Problems) -> Option<Vec<Orbit>> {
    let items = field.node.items();
    if items.is_empty() || field.node.is_empty() {
        return problems
            .refuse(&field.key, "`orbits` is empty; give at least one, as {a: 0.9, p: 10, e: 0.5}");
    }
    let (mut orbits, mut count) = (Vec::new(), 0.0);
    for item in items {
        let Some(grid) = Grid::read(item, filter.takes_years, problems) else { continue };
        count += grid.count();
        // Past the limit, grids are only counted.
        if count <= f64::from(MAX_ORBITS) {
            filter.suggests_skipping |= grid.count() > 1.0;
            let first = orbits.len();
            grid.expand(&mut orbits, filter, problems);
            filter.starts.extend(first..orbits.len(), grid.start);
        }
    }
    if count > f64::from(MAX_ORBITS) {
        return problems
            .refuse(&field.key, format_args!("these are {count} orbits; the limit is {MAX_ORBITS}"));
    }
    Some(orbits)
}

impl Grid {
    fn read(node: &Node, takes_years: bool, problems: &mut Problems) -> Option<Self> {
        let fields = Fields::read(node, "an orbit", ORBIT_KEYS, problems)?;
        let sizes = [
            ("p", Some(Size::SemiLatusRectum)),
            ("p_above_separatrix", Some(Size::AboveSeparatrix)),
            ("resonance", Some(Size::Resonance)),
            ("years_before_end", None),
        ];
        let mut given = sizes.into_iter().filter(|(name, _)| fields.has(name));
        let (size, size_kind) = given.next().unwrap_or(sizes[0]);
        if let Some((other, _)) = given.next() {
            return problems
                .refuse(fields.place_of(&[other]), format_args!("give {size} or {other}, not both"));
        }
        if size_kind.is_none() && !takes_years {
            return problems.refuse(
                fields.place_of(&[size]),
                "`years_before_end` only starts an inspiral, with `masses`; give p",
            );
        }
        if let Some(field) = fields.get("Y").filter(|_| size_kind.is_none()) {
            return problems.refuse(
                &field.key,
                "`years_before_end` needs x, since the x of a given Y depends on the unknown p",
            );
        }
        let [a, size, e] = ["a", size, "e"].map(|name| {
            let field = fields.require(name, "an orbit needs a, p and e", problems)?;
            Some(Values::read(
                field,
                if name == "resonance" { number::ratio } else { number::decimal },
                problems,
            ))
        });
        let (x, cosine) = match (fields.get("x"), fields.get("Y")) {
            (Some(_), Some(both)) => return problems.refuse(&both.key, "give x or Y, not both"),
            (Some(field), None) => (Values::read(field, number::decimal, problems), Cosine::X),
            (None, Some(field)) => (Values::read(field, number::decimal, problems), Cosine::Y),
            (None, None) => (Values::single(Dd::ONE, &node.place), Cosine::X),
        };
        let start = fields
            .get("initial_phases")
            .map_or(Some(InitialPhases::ZERO), |field| starts::read(field, problems));
        Some(Self { a: a?, x, size: size?, e: e?, size_kind, cosine, start: start? })
    }

    /// The number of orbits. An axis whose values were all refused counts as one, since the others are still checked.
    fn count(&self) -> f64 {
        [&self.a, &self.x, &self.size, &self.e].iter().map(|axis| axis.count().max(1) as f64).product()
    }

    /// Appends the grid's orbits. A bad a, e or x is reported once, not for each orbit that has it.
    fn expand(&self, orbits: &mut Vec<Orbit>, filter: &mut OrbitFilter, problems: &mut Problems) {
        let spins = self.a.checked(orbit::check_spin, problems);
        let inclinations = self.x.checked(|x| self.cosine.check(x), problems);
        let eccentricities = self.e.checked(orbit::check_eccentricity, problems);
        let sizes: Vec<(Dd, &Place)> = self.size.points().collect();
        for &(a, _) in &spins {
            for &(x, place) in &inclinations {
                filter.observe(a, x, self.size_kind.unwrap_or(Size::SemiLatusRectum), place);
                for &(size, place) in &sizes {
                    for &(e, _) in &eccentricities {
                        let orbit = match self.size_kind {
                            Some(kind) => kind.orbit(a, size, e, (self.cosine, x)),
                            None => {
                                // The inspiral replaces this p.
                                filter.years_before_end.insert(orbits.len(), size.to_f64());
                                Size::AboveSeparatrix.orbit(a, Dd::ONE, e, (self.cosine, x))
                            }
                        };
                        orbits.extend(filter.admit(place, orbit, problems));
                    }
                }
            }
        }
    }
}
