//! Finds a table in its file: the headings, the first row, and what separates the cells.

use std::rc::Rc;

use super::candidates::Candidates;
use super::cells;
use super::headings::{self, IGNORE, Parameter};
use super::rows::{self, Row, Separator};
use super::settings::{ELLIPSIS, Settings};
use crate::job::error::{Place, Problems, Source, listed, quoted};

/// The table must start within this many lines.
const PREAMBLE_LINES: usize = 1000;
/// The longest header.
const HEADER_BYTES: usize = 1 << 16;

pub struct Layout {
    pub source: Rc<Source>,
    pub headings: Vec<String>,
    /// Where the headings stand, in the file or in the job.
    pub place: Place,
    pub separator: Separator,
    /// The byte at which the rows start.
    start: usize,
    /// The columns that need a number in every row.
    required: Vec<usize>,
}

/// How well the first row bears out a layout; the best comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    None,
    /// The row has numbers where they belong, but another number of cells than there are headings.
    Loose,
    Exact,
}

/// Ranks the readings of a line as the header, by the number of a, p and e that each gives, its fit, whether it is
/// plain and no comment, and whether it is plain.
type Score = (usize, Fit, bool, bool);

/// One way to read a line as a header.
struct Header {
    headings: Vec<String>,
    separator: Separator,
    length: usize,
    /// Whether a mark or tabs separate the headings, so that no guess was needed to find them. Rows may then end early.
    is_plain: bool,
}

impl Layout {
    pub fn find(source: &Rc<Source>, settings: &Settings, problems: &mut Problems) -> Option<Self> {
        let layout = match &settings.columns {
            Some((names, place)) => Self::with_names(source, names, place, settings, problems),
            None => Self::with_header(source, settings, problems),
        }?;
        for (start, line) in lines(&source.text).take_while(|(start, _)| *start < layout.start) {
            let is_header = Rc::ptr_eq(&layout.place.source, source) && layout.place.start == start;
            if !is_header && may_matter(line, layout.required.len()) {
                let note =
                    format_args!("ignored line {} above the table, {}", source.line_at(start), quoted(line));
                problems.note(source, note);
            }
        }
        Some(layout)
    }

    fn new(source: &Rc<Source>, headings: Vec<String>, place: Place, settings: &Settings) -> Self {
        let required = Candidates::new(&headings, settings).required_columns().collect();
        Self { source: Rc::clone(source), headings, place, separator: Separator::Blanks, start: 0, required }
    }

    /// The header is the first line that names the parameters and is borne out by the row under it. Failing that
    /// it is the likeliest line, for the rows or the columns to show what is wrong.
    fn with_header(source: &Rc<Source>, settings: &Settings, problems: &mut Problems) -> Option<Self> {
        let (text, mut likeliest) = (&source.text, None::<(Score, Self)>);
        for (start, line) in lines(text) {
            let is_comment = rows::comment(line).is_some();
            let mut readings = Vec::new();
            for header in Header::all(&text[start..]) {
                let candidates = Candidates::new(&header.headings, settings);
                let (is_plain, missing) = (header.is_plain, candidates.missing().len());
                if candidates.has_column() {
                    let place = source.place(start..start + line.len());
                    let layout = Self::new(source, header.headings, place, settings);
                    let (fit, layout) = layout.starting_at(start + header.length, header.separator, is_plain);
                    readings.push(((3 - missing, fit, is_plain && !is_comment, is_plain), layout));
                }
            }
            let Some(best) = readings.into_iter().rev().max_by_key(|(score, _)| *score) else {
                let has_header = likeliest.as_ref().is_some_and(|((named, ..), _)| *named == 3);
                if has_header && !is_comment && numbers_in(line) >= 2 {
                    break;
                }
                continue;
            };
            if let ((3, Fit::Loose | Fit::Exact, ..), layout) = best {
                return Some(layout);
            }
            likeliest = [best].into_iter().chain(likeliest).max_by_key(|(score, _)| *score);
        }
        likeliest.map(|(_, layout)| layout).or_else(|| {
            let cause = format_args!(
                "this table has no header with the columns a, p and e. Add one, or name the columns in order, as in {}. \
                 A parameter with no column can have a constant there, such as `a: 0.9`",
                settings.example("columns: [a, p, e]")
            );
            problems.refuse(&source.place(0..text.len()), cause)
        })
    }

    /// The table starts at the first line that has numbers, and any header above is ignored.
    fn with_names(
        source: &Rc<Source>,
        names: &[String],
        place: &Place,
        settings: &Settings,
        problems: &mut Problems,
    ) -> Option<Self> {
        let (names, is_open) = match names.split_last() {
            Some((last, names)) if last == ELLIPSIS => (names, true),
            _ => (names, false),
        };
        let layout = |headings| Self::new(source, headings, place.clone(), settings);
        let required = layout(names.to_vec()).required;
        for (start, line) in lines(&source.text).filter(|(_, line)| rows::comment(line).is_none()) {
            let reading = |separator| {
                let row = rows::first_row(line, separator);
                let width = if is_open { row.cells.len().max(names.len()) } else { names.len() };
                let headings = names.iter().cloned().chain(std::iter::repeat(IGNORE.to_owned())).take(width);
                let layout = Self { separator, start, ..layout(headings.collect()) };
                let numbers = required.iter().filter(|&&column| cells::is_number(row.cell(column))).count();
                let is_row = numbers > 0 && !layout.is_units(&row);
                is_row.then(|| ((layout.fit(), numbers), layout))
            };
            let readings: Vec<_> = Separator::all_in(line).filter_map(reading).collect();
            if let Some((_, layout)) = readings.into_iter().rev().max_by_key(|(score, _)| *score) {
                let cells = rows::first_row(line, layout.separator).cells.len();
                if cells != layout.headings.len() {
                    let cause = format_args!(
                        "`columns` has {} names, but line {} of the table has {cells} cells. Name them all, \
                         or end the list with `...` to ignore the rest",
                        names.len(),
                        source.line_at(start)
                    );
                    return problems.refuse(place, cause);
                }
                return Some(layout);
            }
        }
        Some(Self { start: source.text.len(), ..layout(names.to_vec()) })
    }

    /// The best way to read the rows from `start` on, which may be separated otherwise than their header,
    /// as when the header was typed into a call of `numpy.savetxt`.
    fn starting_at(mut self, start: usize, of_header: Separator, may_be_loose: bool) -> (Fit, Self) {
        let (source, mut best) = (Rc::clone(&self.source), (Fit::None, of_header, start));
        let first = rows::rows(&source.text, start, Separator::Blanks).find(|row| !row.is_comment);
        let others = Separator::all_in(first.map_or("", |row| rows::line_at(&source.text, row.start)));
        for separator in [of_header].into_iter().chain(others) {
            (self.separator, self.start) = (separator, start);
            let units = self.data().next().filter(|row| self.is_units(row));
            self.start = units.map_or(start, |row| row.end);
            let fit =
                Some(self.fit()).filter(|&fit| fit == Fit::Exact || may_be_loose && separator == of_header);
            if fit > Some(best.0) || separator == of_header && best.0 == Fit::None {
                best = (fit.unwrap_or(Fit::None), separator, self.start);
            }
        }
        (_, self.separator, self.start) = best;
        (best.0, self)
    }

    fn fit(&self) -> Fit {
        let is_full = |row: Row| row.cells.len() == self.headings.len();
        let has_numbers = |row: &Row| self.required.iter().all(|&column| cells::is_number(row.cell(column)));
        match self.data().next().filter(has_numbers).map(is_full) {
            // Only if no cell is missing anywhere can two tabs be taken for one.
            Some(_) if self.separator == Separator::Tabs && !self.data().all(is_full) => Fit::None,
            Some(true) => Fit::Exact,
            Some(false) => Fit::Loose,
            None => Fit::None,
        }
    }

    fn is_units(&self, row: &Row) -> bool {
        let required = || self.required.iter().map(|&column| row.cell(column));
        required().all(cells::is_natural_unit)
            && required().any(|cell| !cell.is_empty())
            && !required().all(cells::is_number)
            && row.cells.iter().all(|cell| cells::lenient_number(cell).is_none_or(|value| value == 1.0))
    }

    /// The rows and comments, without repeats of the header.
    pub fn body(&self) -> impl Iterator<Item = Row> {
        rows::rows(&self.source.text, self.start, self.separator).filter(|row| row.cells != self.headings[..])
    }

    pub fn data(&self) -> impl Iterator<Item = Row> {
        self.body().filter(|row| !row.is_comment)
    }

    pub fn looks_like_data(&self, comment: &Row) -> bool {
        numbers_in(rows::comment(self.line(comment)).unwrap_or("")) >= self.required.len().max(1)
    }

    /// Whether a comment is the header of a second table, with its parameters in other columns.
    pub fn is_other_header(&self, comment: &Row) -> bool {
        let parameters = |headings: &[String]| -> Vec<_> {
            headings.iter().map(|heading| Parameter::named_by(heading).map(|found| found.0)).collect()
        };
        let differs = |header: Header| {
            let theirs = parameters(&header.headings);
            theirs.len() == self.headings.len()
                && theirs.iter().flatten().count() >= self.required.len().max(2)
                && theirs != parameters(&self.headings)
        };
        !self.looks_like_data(comment) && Header::all(self.line(comment)).into_iter().any(differs)
    }

    fn line(&self, row: &Row) -> &str {
        rows::line_at(&self.source.text, row.start)
    }

    pub fn place_of(&self, row: &Row) -> Place {
        self.source.place(row.start..self.source.text.len())
    }

    /// The numbers of the lines that begin at these bytes, as a list; `None` if there are none.
    pub fn line_numbers(&self, starts: Vec<usize>) -> Option<String> {
        (!starts.is_empty()).then(|| listed(starts.iter().map(|&start| self.source.line_at(start))))
    }

    /// A column's heading, or its number if it has none.
    pub fn name(&self, column: usize) -> String {
        match headings::bare(&self.headings[column]) {
            "" => format!("number {}", column + 1),
            heading => quoted(heading),
        }
    }

    pub fn describe(&self, column: usize) -> String {
        format!("the column {}", self.name(column))
    }
}

impl Header {
    /// Every reading of the line at the start of `text`.
    fn all(text: &str) -> Vec<Self> {
        let text = &text[..text.floor_char_boundary(HEADER_BYTES)];
        let line = rows::line_at(text, 0);
        if !line.contains(char::is_alphabetic) {
            return Vec::new();
        }
        // With a first heading that is empty, as above a row index, blanks would shift all the others.
        let keeps_place =
            |separator: &Separator| matches!(separator, Separator::Mark(_)) || !line.starts_with('\t');
        let marked = Separator::all_in(line).filter(|separator| matches!(separator, Separator::Mark(_)));
        let plain = marked.map(|separator| {
            let row = rows::first_row(text, separator);
            let headings = row.cells.iter().map(str::to_owned).collect();
            Self { headings, separator, length: row.end, is_plain: true }
        });
        // The headings may stand in a comment, as in `# a p e` and `# columns: a p e`.
        let content = rows::comment(line).map_or(line, str::trim_start);
        let parts = [content].into_iter().chain(content.split_once(": ").map(|(_, rest)| rest));
        let cut = parts.flat_map(|part| {
            Separator::all_in(part).filter(keeps_place).map(move |separator| {
                let headings = with_units_attached(rows::first_row(part, separator).cells.iter(), separator);
                Self { headings, separator, length: line.len(), is_plain: separator == Separator::Tabs }
            })
        });
        let (tabs, others): (Vec<_>, Vec<_>) = cut.partition(|header| header.separator == Separator::Tabs);
        tabs.into_iter().chain(plain).chain(others).collect()
    }
}

/// Rejoins a heading such as `p (M)`, which blanks split into two words.
fn with_units_attached<'a>(words: impl Iterator<Item = &'a str>, separator: Separator) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for word in words {
        match headings.last_mut().filter(|_| separator == Separator::Blanks && word.starts_with(['(', '['])) {
            Some(heading) => heading.extend([" ", word]),
            None => headings.push(word.to_owned()),
        }
    }
    headings
}

/// The first lines, each with the byte at which it starts.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let with_start = |next: &mut usize, line| {
        let start = std::mem::replace(next, *next + str::len(line) + 1);
        Some((start, line))
    };
    text.split('\n').scan(0, with_start).take(PREAMBLE_LINES)
}

fn numbers_in(line: &str) -> usize {
    line.split([',', ';', '|', '\t', ' ']).filter(|word| cells::is_number(word)).count()
}

/// Whether a line above the table looks like a row, or like a setting that all rows share.
fn may_matter(line: &str, columns: usize) -> bool {
    let sets_direction = |(before, _): (&str, &str)| {
        let name = before.split([' ', ',', ';', '\t']).rfind(|word| !word.is_empty()).unwrap_or("");
        headings::may_be_inclination(name)
    };
    numbers_in(line) >= columns.max(2)
        || line.to_lowercase().contains("retrograde")
        || line.match_indices(['=', ':']).map(|(at, _)| line.split_at(at)).any(sets_direction)
}
