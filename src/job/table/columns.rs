//! Which column gives each parameter, and whether the others can safely be left out.

use super::candidates::{Candidates, Origin};
use super::cells;
use super::headings::{self, IGNORE, Indicator, Match, Parameter};
use super::layout::Layout;
use super::rows::Row;
use super::settings::Settings;
use crate::job::error::quoted;
use crate::job::orbits::{Cosine, Size};

pub struct Columns {
    pub a: Origin,
    pub size: Origin,
    pub e: Origin,
    /// x or Y.
    pub x: Option<Origin>,
    pub cosine: Cosine,
    pub size_kind: Size,
    /// The columns that give no parameter, and that the user has not marked as ignored.
    others: Vec<usize>,
    /// The columns among `others` that hold L or Ω_φ.
    signed: Vec<usize>,
}

impl Columns {
    pub fn new(headings: &[String], settings: &Settings) -> Result<Self, String> {
        let candidates = Candidates::new(headings, settings);
        candidates.check_unique()?;
        let chosen = candidates.0.each_ref().map(|found| found.first().map(|it| (it.1, it.2)));
        let [Some((_, a)), Some((Parameter::Size(size_kind), size)), Some((_, e)), x] = chosen else {
            let (missing, constant) =
                (candidates.missing(), |name: &str| if name == "p" { 10.0 } else { 0.5 });
            return Err(format!(
                "no column is called {}. Give every row the same value, as in {}, or name the columns in order, as in {}",
                missing.join(" or "),
                settings.example(&format!("{}: {}", missing[0], constant(missing[0]))),
                settings.example("columns: [a, p, e]"),
            ));
        };
        let is_used = |column| chosen.iter().flatten().any(|it| it.1 == Origin::Column(column));
        let others: Vec<_> =
            (0..headings.len()).filter(|&it| headings[it] != IGNORE && !is_used(it)).collect();
        let is_signed =
            |&it: &usize| headings::indicator(&headings[it]) == Some(Indicator::SignedByDirection);
        let signed = others.iter().copied().filter(is_signed).collect();
        let cosine = if let Some((Parameter::Cosine(cosine), _)) = x { cosine } else { Cosine::X };
        Ok(Self { a, size, e, x: x.map(|x| x.1), cosine, size_kind, others, signed })
    }

    pub fn in_use(&self) -> impl Iterator<Item = usize> {
        [self.a, self.size, self.e].into_iter().chain(self.x).filter_map(Origin::column)
    }

    /// A message for each column that might make the table mean other orbits than would be read.
    pub fn ambiguities(&self, layout: &Layout, settings: &Settings) -> Vec<String> {
        let renamed = |column: usize, name: &str| {
            let names =
                layout.headings.iter().enumerate().map(|(at, heading)| match Parameter::named_by(heading) {
                    _ if at == column => name,
                    Some((parameter, _)) if self.in_use().any(|used| used == at) => parameter.name(),
                    _ => IGNORE,
                });
            settings.example(&format!("columns: [{}]", names.collect::<Vec<_>>().join(", ")))
        };
        let energy = self.e.column().filter(|&column| self.may_be_energy(layout, column)).map(|column| {
            format!(
                "{} is ambiguous: it may be the energy. If it is the eccentricity, call it `e` here or in the job, {}",
                layout.describe(column),
                renamed(column, "e")
            )
        });
        let inclinations = self.others.iter().filter(|&&column| self.may_contradict_x(layout, column)).map(|&column| {
            format!(
                "{} may give the inclination or the direction, which is read only from a column x = cos(inclination) \
                 or Y = L/sqrt(L^2 + Q), with 1 for prograde and -1 for retrograde. Convert it, or if it means something else, say so: {}",
                layout.describe(column),
                renamed(column, IGNORE)
            )
        });
        energy.into_iter().chain(inclinations).collect()
    }

    fn may_be_energy(&self, layout: &Layout, column: usize) -> bool {
        if !is_capital_e(&layout.headings[column]) {
            return false;
        }
        let size = |row: &Row| match self.size {
            _ if self.size_kind != Size::SemiLatusRectum => None,
            Origin::Column(column) => cells::lenient_number(row.cell(column)),
            Origin::Constant(p) => Some(p.hi),
        };
        // A bound orbit has E² > 1 − 1/p and E² > 1/3. The margin is for an energy of few digits.
        let least = |row: &Row| (1.0 - 1.0 / size(row).unwrap_or(0.0).max(1.5)).sqrt() - 0.01;
        let vote = |row: Row| {
            let value = cells::lenient_number(row.cell(column)).filter(|&value| value != 0.0)?;
            Some(if value >= least(&row) { 1 } else { -1 })
        };
        layout.headings.iter().any(|heading| headings::is_angular_momentum(heading))
            || layout.data().filter_map(vote).reduce(|sum: i64, vote| sum + vote).is_some_and(|sum| sum >= 0)
    }

    /// Whether an unused `column` may show an inclination or a direction that x does not give. The signs of L and Ω_φ are
    /// left to [`Self::check_prograde`].
    fn may_contradict_x(&self, layout: &Layout, column: usize) -> bool {
        let heading = &layout.headings[column];
        // A row that x makes inclined may well have a Q, or its inclination in another measure too.
        let is_equatorial = |row: &Row| match self.x {
            Some(Origin::Column(x)) => cells::lenient_number(row.cell(x)).is_none_or(|x| x.abs() == 1.0),
            Some(Origin::Constant(x)) => x.hi.abs() == 1.0,
            None => true,
        };
        let values = || {
            let rows = layout.data().filter(|row| !row.cell(column).is_empty() && is_equatorial(row));
            rows.map(|row| cells::lenient_number(row.cell(column)))
        };
        let all_among = |known: &[f64]| {
            values().all(|value| {
                value.is_some_and(|value| known.iter().any(|it| (value - it).abs() <= 1e-3 * it.abs() + 1e-9))
            })
        };
        match headings::indicator(heading) {
            Some(Indicator::CarterConstant) => return !all_among(&[0.0]),
            Some(Indicator::Inclination) => {}
            Some(Indicator::SignedByDirection) | None => {
                let may_be_flag = self.x.is_none() && !headings::is_mode_index(heading);
                return may_be_flag && all_among(&[1.0, -1.0]) && !all_among(&[1.0]);
            }
        }
        let counts_rows =
            |first: u32| values().zip(first..).all(|(value, index)| value == Some(f64::from(index)));
        let is_index =
            column == 0 && heading == "i" && values().nth(1).is_some() && (counts_rows(0) || counts_rows(1));
        // Beside x, a column of angles or cosines that fit the equator says nothing new.
        let equatorial = [0.0, 1.0, -1.0, 90.0, 180.0, std::f64::consts::FRAC_PI_2, std::f64::consts::PI];
        let is_redundant =
            self.x.is_some() && (all_among(&equatorial) || values().all(|value| value.is_none()));
        !is_index && !is_redundant
    }

    /// Refuses a row that is read as prograde, if another of its cells says that it is not.
    pub fn check_prograde(&self, layout: &Layout, row: &Row) -> Result<(), String> {
        let is_negative =
            |column: &&usize| cells::lenient_number(row.cell(**column)).is_some_and(|value| value < 0.0);
        let says_retrograde = |column: &&usize| {
            row.cell(**column).get(..5).is_some_and(|start| start.eq_ignore_ascii_case("retro"))
        };
        match self.signed.iter().find(is_negative).or_else(|| self.others.iter().find(says_retrograde)) {
            None => Ok(()),
            Some(&column) => Err(format!(
                "{} in {} marks a retrograde orbit, but its a and x say prograde; give it a negative x or a negative a",
                quoted(row.cell(column)),
                layout.describe(column),
            )),
        }
    }

    /// Remarks for the user on how the table was read.
    pub fn notes(&self, layout: &Layout) -> Vec<String> {
        let has_content = |column: &&usize| {
            !layout.headings[**column].is_empty() || layout.data().any(|row| !row.cell(**column).is_empty())
        };
        let ignored: Vec<_> =
            self.others.iter().filter(has_content).map(|&column| layout.name(column)).collect();
        let ignored = (!ignored.is_empty()).then(|| {
            format!("ignored the column{} {}", if ignored.len() == 1 { "" } else { "s" }, ignored.join(", "))
        });
        let capital = self.e.column().filter(|&column| is_capital_e(&layout.headings[column]));
        let capital = capital.map(|column| format!("read {} as the eccentricity", layout.describe(column)));
        let blank = self.x.and_then(Origin::column).and_then(|column| {
            let blanks = layout.data().filter(|row| row.cell(column).is_empty());
            let lines = layout.line_numbers(blanks.map(|row| row.start).collect())?;
            Some(format!("took x = 1 where it is left empty, on line {lines}"))
        });
        [ignored, capital, blank].into_iter().flatten().collect()
    }
}

fn is_capital_e(heading: &str) -> bool {
    Parameter::named_by(heading) == Some((Parameter::Eccentricity, Match::MayBeEnergy))
}
