//! Orbits from a table, as spreadsheets, NumPy, Mathematica and other codes write it.

mod candidates;
mod cells;
mod columns;
mod headings;
mod layout;
mod rows;
mod settings;

use std::path::Path;

use self::candidates::Origin;
use self::cells::DecimalMarks;
use self::columns::Columns;
pub use self::headings::may_give_inclination;
use self::layout::Layout;
use self::rows::{Row, Separator};
use self::settings::Settings;
#[cfg(test)]
pub use self::settings::TABLE_KEYS;
use super::error::{Problems, Source, quoted};
use super::fields::Field;
use super::orbits::OrbitFilter;
use super::{decode, number};
use crate::job::limits::{MAX_ORBITS, MAX_TABLE_BYTES};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;

/// Labels of a row of sums, whose numbers could pass for an orbit.
const SUMMARIES: &[&str] = &["total", "totals", "subtotal", "grand total", "sum", "mean", "average"];

/// Reads the file that `field` names, relative to `folder` unless it came from the command line.
pub fn read(
    field: &Field,
    folder: &Path,
    filter: &mut OrbitFilter,
    problems: &mut Problems,
) -> Option<Vec<Orbit>> {
    filter.suggests_skipping = true;
    let settings = Settings::read(field, problems)?;
    let name = &settings.file;
    let path = if field.key.source.is_override { name.into() } else { folder.join(name) };
    let label = path.display().to_string();
    let text =
        decode::read_file(&path, |_| MAX_TABLE_BYTES).map_err(|why| format!("cannot read {label}: {why}"));
    let source = Source::file(&label, decode::normalize(&problems.check(&settings.place, text)?));

    let layout = Layout::find(&source, &settings, problems)?;
    let columns = problems.check(&layout.place, Columns::new(&layout.headings, &settings))?;
    let mut table = Table { layout: &layout, columns, marks: DecimalMarks::default() };
    table.marks = table.scan(problems)?;
    let ambiguities = table.columns.ambiguities(&layout, &settings);
    if !ambiguities.is_empty() {
        ambiguities.iter().for_each(|cause| problems.add(&layout.place, cause));
        return None;
    }
    table.columns.notes(&layout).into_iter().for_each(|note| problems.note(&source, note));
    Some(layout.data().filter_map(|row| table.orbit(&row, filter, problems)).collect())
}

struct Table<'a> {
    layout: &'a Layout,
    columns: Columns,
    marks: DecimalMarks,
}

impl Table<'_> {
    /// Looks at every line before any is taken for an orbit, and returns the decimal marks in use.
    fn scan(&self, problems: &mut Problems) -> Option<DecimalMarks> {
        let Self { layout, columns, .. } = self;
        let (mut marks, mut count, mut commented) = (DecimalMarks::default(), 0, Vec::new());
        for row in layout.body() {
            if !row.is_comment {
                count += 1;
                columns.in_use().for_each(|column| marks.observe(cells::bare(row.cell(column))));
            } else if layout.is_other_header(&row) {
                let cause = "this header differs from the first; put each table in a file of its own";
                return problems.refuse(&layout.place_of(&row), cause);
            } else if layout.looks_like_data(&row) {
                commented.push(row.start);
            }
            if count > MAX_ORBITS {
                let cause = format_args!("this row passes the limit of {MAX_ORBITS} orbits");
                return problems.refuse(&layout.place_of(&row), cause);
            }
        }
        if count == 0 {
            let why = if commented.is_empty() { "" } else { ": every row is commented out" };
            return problems.refuse(&layout.place, format_args!("there are no orbits in this table{why}"));
        }
        if let Some(lines) = layout.line_numbers(commented) {
            problems.note(&layout.source, format_args!("skipped what is commented out on line {lines}"));
        }
        Some(marks)
    }

    fn orbit(&self, row: &Row, filter: &mut OrbitFilter, problems: &mut Problems) -> Option<Orbit> {
        let (place, columns) = (&self.layout.place_of(row), &self.columns);
        problems.check(place, self.check_shape(row))?;
        let is_summary =
            |cell: &&str| SUMMARIES.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word));
        if let Some(label) = row.cells.iter().find(is_summary) {
            let cause = format!("{} marks a summary, not an orbit; delete or rename the row", quoted(label));
            return problems.refuse(place, cause);
        }
        let mut read = |origin| match origin {
            Origin::Constant(value) => Some(value),
            Origin::Column(column) => {
                let (name, cell) = (headings::bare(&self.layout.headings[column]), row.cell(column));
                problems.check(place, self.marks.number(name, cells::bare(cell), self.layout.separator))
            }
        };
        let (a, size, e) = (read(columns.a), read(columns.size), read(columns.e));
        let x = columns.x.filter(|x| x.column().is_none_or(|column| !row.cell(column).is_empty()));
        let x = x.map_or(Some(Dd::ONE), read);
        let (a, x) = (a?, x?);
        problems.check(place, columns.cosine.check(x))?;
        filter.observe(a, x, columns.size_kind, place);
        if a.hi > 0.0 && x.hi > 0.0 {
            problems.check(place, columns.check_prograde(self.layout, row))?;
        }
        filter.admit(place, columns.size_kind.orbit(a, size?, e?, (columns.cosine, x)), problems)
    }

    /// Refuses a row whose cells may have slipped into other columns, or that has swallowed others.
    fn check_shape(&self, Row { cells, .. }: &Row) -> Result<(), String> {
        let Layout { headings, separator, .. } = self.layout;
        let width = headings.len();
        let Separator::Mark(mark) = *separator else {
            let fix =
                "where blanks separate the cells, each needs a value, and text with a space needs quotes";
            let cause = || format!("this row has {} cells under {width} headings; {fix}", cells.len());
            return if cells.len() == width { Ok(()) } else { Err(cause()) };
        };
        let named = headings.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
        let filled_from = |column| cells.iter().skip(column).any(|cell| !cell.is_empty());
        let split_number = mark == b','
            && (cells.len() > width || filled_from(named))
            && cells
                .iter()
                .zip(cells.iter().skip(1))
                .any(|(left, right)| number::could_be_one_number(left, right));
        if split_number || filled_from(width) {
            let fix = if split_number {
                "if a number has a decimal comma, write it with a point, or separate the cells by semicolons"
            } else {
                "give each column a heading, and quote text that holds the separator"
            };
            return Err(format!("this row has {} cells under {named} headings; {fix}", cells.len()));
        }
        let is_row = |line: &str| {
            let cells: Vec<_> = line.split(char::from(mark)).collect();
            cells.len() >= width.clamp(2, 3) && cells.into_iter().any(cells::is_number)
        };
        if cells.iter().flat_map(|cell| cell.lines().skip(1)).any(is_row) {
            return Err("a quotation mark in this row is not closed, and hides the rows after it".to_owned());
        }
        Ok(())
    }
}
