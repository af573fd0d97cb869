//! Cuts the text of a table into rows and cells.

use std::io::{Cursor, SeekFrom};

use csv::StringRecord;

const COMMENT_MARKS: [&str; 4] = ["#", "%", "//", "! "];
/// The errors that a spreadsheet puts in place of a number. A row that starts with one has not been commented out.
const SPREADSHEET_ERRORS: [&str; 8] =
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!", "#SPILL!"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// A character that ends each cell, which may be empty.
    Mark(u8),
    /// Any number of tabs, as in columns that were aligned with them.
    Tabs,
    /// Any number of spaces and tabs.
    Blanks,
}

impl Separator {
    /// In order of preference. The comma comes late, since it may be a decimal mark.
    const ALL: [Self; 6] =
        [Self::Mark(b';'), Self::Tabs, Self::Mark(b'\t'), Self::Mark(b'|'), Self::Mark(b','), Self::Blanks];

    /// The separators that could divide the cells of `line`.
    pub fn all_in(line: &str) -> impl Iterator<Item = Self> {
        let occurs = |separator: &Self| separator.byte().is_none_or(|byte| line.as_bytes().contains(&byte));
        Self::ALL.into_iter().filter(occurs)
    }

    fn byte(self) -> Option<u8> {
        match self {
            Self::Mark(byte) => Some(byte),
            Self::Tabs => Some(b'\t'),
            Self::Blanks => None,
        }
    }
}

pub struct Row {
    /// The byte at which the row starts.
    pub start: usize,
    /// The byte after the row.
    pub end: usize,
    pub cells: StringRecord,
    pub is_comment: bool,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    /// Whether the row is empty, or a rule such as `----` or `|:--|--:|`.
    fn is_blank(&self) -> bool {
        let is_rule = |cell: &str| cell.len() >= 2 && cell.chars().all(|c| "-=:+ ".contains(c));
        self.cells.iter().all(|cell| cell.is_empty() || is_rule(cell))
    }
}

/// The text after the comment mark that `line` starts with, if it does.
pub fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches([' ', '\t']);
    let mark = COMMENT_MARKS.iter().find(|mark| line.starts_with(**mark))?;
    let is_error = SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error));
    (!is_error).then(|| line.trim_start_matches(*mark))
}

pub fn line_at(text: &str, start: usize) -> &str {
    text[start..].split('\n').next().unwrap_or("")
}

/// The rows of `text` from byte `start` on, without blank ones.
pub fn rows(text: &str, start: usize, separator: Separator) -> impl Iterator<Item = Row> {
    Rows::new(text, start, separator).filter(|row| row.is_comment || !row.is_blank())
}

/// The cells of the row at the start of `text`, even if it is a comment.
pub fn first_row(text: &str, separator: Separator) -> Row {
    Rows::new(text, 0, separator).split()
}

struct Rows<'a> {
    text: &'a str,
    next: usize,
    separator: Separator,
    reader: Option<csv::Reader<Cursor<&'a str>>>,
}

impl<'a> Rows<'a> {
    fn new(text: &'a str, next: usize, separator: Separator) -> Self {
        let reader = separator.byte().map(|delimiter| {
            let mut format = csv::ReaderBuilder::new();
            format.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
            format.from_reader(Cursor::new(text))
        });
        Self { text, next, separator, reader }
    }

    fn split(&mut self) -> Row {
        let (start, mut cells) = (self.next, StringRecord::new());
        let Some(reader) = &mut self.reader else {
            let line = line_at(self.text, start);
            return Row { start, end: start + line.len(), cells: words(line), is_comment: false };
        };
        // Reading valid UTF-8 from memory, with rows of any length, cannot fail.
        if reader.position().byte() != start as u64 {
            let mut position = csv::Position::new();
            position.set_byte(start as u64);
            let _ = reader.seek_raw(SeekFrom::Start(start as u64), position);
        }
        let _ = reader.read_record(&mut cells);
        if self.separator == Separator::Tabs {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        Row { start, end: reader.position().byte() as usize, cells, is_comment: false }
    }
}

impl Iterator for Rows<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        self.next = self.text.len() - self.text[self.next..].trim_start_matches('\n').len();
        let (start, line) = (self.next, line_at(self.text, self.next));
        if line.is_empty() {
            return None;
        }
        // A comment is one line, whatever quotation marks it holds.
        let row = match comment(line) {
            Some(_) => Row { start, end: start + line.len(), cells: StringRecord::new(), is_comment: true },
            None => self.split(),
        };
        self.next = row.end.max(start + line.len());
        Some(row)
    }
}

/// The words of a line, up to a comment. Quotation marks hold words together.
fn words(line: &str) -> StringRecord {
    let (mut cells, mut rest) = (StringRecord::new(), line.trim_start());
    while !rest.is_empty() && (cells.is_empty() || !rest.starts_with("# ")) {
        let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        let (cell, after) = quoted.or_else(|| rest.split_once(char::is_whitespace)).unwrap_or((rest, ""));
        cells.push_field(cell);
        rest = after.trim_start();
    }
    cells
}
