//! Orbits from a table as spreadsheets save it.

use std::path::Path;
use std::rc::Rc;

use csv::StringRecord;

use super::error::{Place, Problems, Source, quoted};
use super::fields::{Field, folded};
use super::orbits::{Size, directed_spin};
use super::{MAX_ORBITS, MAX_TABLE_BYTES, decode, number};
use crate::numerics::Dd;
use crate::physics::orbit::Orbit;

/// The header is looked for in this many lines, each up to this many bytes long.
const HEADER_LINES: usize = 100;
const HEADER_BYTES: usize = 1 << 16;
/// Labels of a row of sums, whose numbers could pass for an orbit.
const SUMMARIES: &[&str] = &["total", "totals", "subtotal", "grand total", "sum", "mean", "average"];

/// Reads the file that `field` names, relative to `folder` unless it came from the command line.
pub fn read(field: &Field, folder: &Path, problems: &mut Problems) -> Option<Vec<Orbit>> {
    let name = field.text(problems)?;
    let path = if field.key.source.is_override { name.into() } else { folder.join(name) };
    let label = path.display().to_string();
    let text =
        decode::read_file(&path, |_| MAX_TABLE_BYTES).map_err(|why| format!("cannot read {label}: {why}"));
    let text = decode::normalize(&problems.check(&field.node.place, text)?);
    let source = Source::file(&label, text);
    Table::find(&source, problems)?.orbits(problems)
}

/// The rows of `text`, each with the byte at which it starts.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut format = csv::ReaderBuilder::new();
    format.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
    format.from_reader(text.as_bytes()).into_records().flatten().map(|row| {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        (text.len() - text[start..].trim_start_matches('\n').len(), row)
    })
}

/// A heading without a comment mark, quotes, or the unit in `p/M`, `p (M)` and `p [M]`.
fn bare(heading: &str) -> &str {
    let heading = heading.trim_matches(['#', '"', '\'', ' ']);
    let units = ["/M", "(M)", "[M]", "/m", "(m)", "[m]"];
    units.iter().find_map(|unit| heading.strip_suffix(unit)).unwrap_or(heading).trim_end()
}

/// The columns called `name`: in that very spelling if there are any, since `E` is the energy beside `e`.
fn columns_called(header: &StringRecord, name: &str) -> Vec<usize> {
    let matching = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..header.len()).filter(|&column| same(bare(&header[column]))).collect()
    };
    let (exact, name_folded) = (matching(&|heading| heading == name), folded(name));
    if exact.is_empty() { matching(&|heading| folded(heading) == name_folded) } else { exact }
}

/// Where the parameters stand in a row.
struct Columns {
    a: usize,
    size: usize,
    e: usize,
    x: Option<usize>,
    meaning: Size,
}

impl Columns {
    /// `None` if `row` is not the header.
    fn of(row: &StringRecord) -> Option<Result<Self, String>> {
        let names = ["a", "p", "p_above_separatrix", "e", "x"];
        let found = names.map(|name| columns_called(row, name));
        let [a, p, above, e, x] = found.each_ref().map(|columns| columns.first().copied());
        let (a, size, e) = (a?, p.or(above)?, e?);
        let has_momentum = ["L", "Lz"].iter().any(|name| !columns_called(row, name).is_empty());
        Some(if let Some((name, _)) = names.iter().zip(&found).find(|(_, columns)| columns.len() > 1) {
            Err(format!("more than one column could be `{name}`; give that heading to one of them only"))
        } else if p.is_some() && above.is_some() {
            Err("give a column p or a column p_above_separatrix, not both".to_owned())
        } else if bare(&row[e]) == "E" && has_momentum {
            Err("`E` beside `L` may be the energy; call the column of the eccentricity `e`".to_owned())
        } else {
            let meaning = if p.is_some() { Size::SemiLatusRectum } else { Size::AboveSeparatrix };
            Ok(Self { a, size, e, x, meaning })
        })
    }
}

/// Which decimal marks a table's numbers show beyond doubt.
#[derive(Clone, Copy, Default)]
struct Marks {
    point: bool,
    comma: bool,
}

struct Table<'a> {
    source: &'a Rc<Source>,
    /// The byte at which the header starts.
    start: usize,
    delimiter: u8,
    header: StringRecord,
    columns: Columns,
}

impl<'a> Table<'a> {
    /// Takes the first line that names a, p and e, under any delimiter, for the header.
    fn find(source: &'a Rc<Source>, problems: &mut Problems) -> Option<Self> {
        let mut start = 0;
        for line in source.text.split_inclusive('\n').take(HEADER_LINES) {
            let rest = &source.text[start..];
            for delimiter in b",;\t|".iter().copied().filter(|byte| line.as_bytes().contains(byte)) {
                let header = rows(&rest[..rest.floor_char_boundary(HEADER_BYTES)], delimiter).next();
                if let Some((_, header)) = header
                    && let Some(columns) = Columns::of(&header)
                {
                    let columns = problems.check(&source.place(start..start + line.len()), columns)?;
                    return Some(Self { source, start, delimiter, header, columns });
                }
            }
            start += line.len();
        }
        let cause = format_args!(
            "none of the first {HEADER_LINES} lines is a header with the columns a, p and e, \
             separated by commas, semicolons or tabs"
        );
        problems.refuse(&source.place(0..source.text.len()), cause)
    }

    /// The rows under the header, without blank ones, comments and repeats of the header.
    fn body(&self) -> impl Iterator<Item = (Place, StringRecord)> {
        let text = &self.source.text[self.start..];
        rows(text, self.delimiter).skip(1).filter_map(|(start, row)| {
            let is_comment = text[start..].starts_with("# ") || text[start..].starts_with("#\n");
            let is_data = !is_comment && row.iter().any(|cell| !cell.is_empty()) && row != self.header;
            is_data.then(|| (self.source.place(self.start + start..self.source.text.len()), row))
        })
    }

    fn orbits(&self, problems: &mut Problems) -> Option<Vec<Orbit>> {
        let (mut marks, mut count) = (Marks::default(), 0);
        for (place, row) in self.body() {
            count += 1;
            if count > MAX_ORBITS {
                return problems
                    .refuse(&place, format_args!("this row passes the limit of {MAX_ORBITS} orbits"));
            }
            for column in [self.columns.a, self.columns.size, self.columns.e] {
                let cell = cell(&row, column);
                marks.point |= cell.contains('.') && !number::could_be_thousands(cell, '.');
                marks.comma |= cell.contains(',') && !number::could_be_thousands(cell, ',');
            }
        }
        if count == 0 {
            let header = self.source.place(self.start..self.source.text.len());
            return problems.refuse(&header, "there are no orbits under this header");
        }
        Some(self.body().filter_map(|(place, row)| self.orbit(&row, &place, marks, problems)).collect())
    }

    fn orbit(
        &self,
        row: &StringRecord,
        place: &Place,
        marks: Marks,
        problems: &mut Problems,
    ) -> Option<Orbit> {
        problems.check(place, self.check_shape(row))?;
        let is_summary =
            |cell: &&str| SUMMARIES.iter().any(|word| cell.trim_end_matches(':').eq_ignore_ascii_case(word));
        if let Some(label) = row.iter().find(is_summary) {
            let cause = format!("{} marks a summary, not an orbit; delete or rename the row", quoted(label));
            return problems.refuse(place, cause);
        }
        let Columns { a, size, e, x, meaning } = self.columns;
        let mut read = |column| {
            let value = self.number(bare(&self.header[column]), cell(row, column), marks);
            problems.check(place, value)
        };
        let (a, size, e) = (read(a), read(size), read(e));
        let x = x.filter(|&column| !cell(row, column).is_empty()).map_or(Some(Dd::ONE), read);
        let a = problems.check(place, directed_spin(a?, x?))?;
        problems.check(place, meaning.orbit(a, size?, e?))
    }

    /// Refuses a row whose cells may have slipped into other columns, or that has swallowed others.
    fn check_shape(&self, row: &StringRecord) -> Result<(), String> {
        let width = self.header.len();
        let named = (0..width).rfind(|&column| !self.header[column].is_empty()).map_or(0, |last| last + 1);
        let filled_from = |column| row.iter().skip(column).any(|cell| !cell.is_empty());
        let split_number = self.delimiter == b','
            && (row.len() > width || filled_from(named))
            && row
                .iter()
                .zip(row.iter().skip(1))
                .any(|(left, right)| number::could_be_one_number(left, right));
        if split_number || filled_from(width) {
            let fix = if split_number {
                "if a number has a decimal comma, write it with a point, or separate the cells by semicolons"
            } else {
                "give each column a heading, and quote text that holds the separator"
            };
            return Err(format!("this row has {} cells under {named} headings; {fix}", row.len()));
        }
        let is_row = |line: &str| {
            let cells: Vec<_> = line.split(char::from(self.delimiter)).collect();
            cells.len() >= 3 && cells.iter().any(|cell| number::decimal("", &cell.replace(',', ".")).is_ok())
        };
        if row.iter().flat_map(|cell| cell.lines().skip(1)).any(is_row) {
            return Err("a quotation mark in this row is not closed, and hides the rows after it".to_owned());
        }
        Ok(())
    }

    /// `1,500` and `1.500` are read only where the rest of the table shows which mark is the decimal one.
    fn number(&self, name: &str, cell: &str, marks: Marks) -> Result<Dd, String> {
        if cell.is_empty() {
            return Err(format!("this row has no value for {name}"));
        }
        let point_is_decimal = !marks.comma && (marks.point || self.delimiter != b';');
        let comma_is_decimal = marks.comma && !marks.point;
        for (mark, is_decimal) in [('.', point_is_decimal), (',', comma_is_decimal)] {
            if !is_decimal && number::could_be_thousands(cell, mark) {
                return Err(format!(
                    "{name} = {} is ambiguous: `{mark}` may be a decimal mark or separate thousands. Write {} or {}",
                    quoted(cell),
                    quoted(&format!("{cell}0")),
                    quoted(&cell.replace(mark, "")),
                ));
            }
        }
        number::decimal(name, &cell.replacen(',', ".", 1)).or_else(|_| number::decimal(name, cell))
    }
}

/// A cell without the marks that make a spreadsheet keep a number as text: `'0.9` and `="0.9"`.
fn cell(row: &StringRecord, column: usize) -> &str {
    row.get(column).unwrap_or("").trim_start_matches('=').trim_matches(['"', '\'', '“', '”'])
}
