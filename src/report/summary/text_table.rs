//! A table of text, and the cells and notes that several have.

use crate::quantities::{Convergence, round_up};

/// A heading as in the CSV files, and in the markup of labels.
pub type Heading = (&'static str, &'static str);

pub struct TextTable {
    pub header: Vec<Heading>,
    pub rows: Vec<Vec<String>>,
    /// Sentences in the markup of labels, which define the table's terms and say what was left out.
    pub notes: Vec<String>,
}

impl TextTable {
    /// Each cell of the `rows` comes with its heading, and all rows have the same headings.
    pub fn new(rows: impl IntoIterator<Item = Vec<(Heading, String)>>) -> Self {
        let (headers, rows): (Vec<Vec<_>>, _) = rows.into_iter().map(|row| row.into_iter().unzip()).unzip();
        Self { header: headers.into_iter().next().unwrap_or_default(), rows, notes: Vec::new() }
    }

    pub fn with_note(mut self, note: &str) -> Self {
        self.notes.push(note.to_owned());
        self
    }

    /// Adds a note if fewer than `count` are `shown`, which names the `file` that has them all.
    pub fn abridged(self, shown: usize, count: usize, noun: &str, file: &str) -> Self {
        let note = format!("{shown} of {count} {noun} are shown; {file} has them all.");
        if shown < count { self.with_note(&note) } else { self }
    }
}

/// A cell whose heading needs no markup.
pub fn cell(heading: &'static str, text: impl ToString) -> (Heading, String) {
    ((heading, heading), text.to_string())
}

pub fn achieved(convergence: &Convergence) -> String {
    let mark = if convergence.limited_by.is_some() { " *" } else { "" };
    format!("{:.1e}{mark}", round_up(convergence.achieved, 2))
}

pub const SCALAR_MASS: Heading = ("scalar_mass", "$μ_{s}M$");
