//! A table of text, and the cells and notes that several have.

use crate::quantities::{Convergence, round_up};

/// A heading as in the CSV files, and in the markup of labels.
pub type Heading = (&'static str, &'static str);

pub struct Grid {
    pub header: Vec<Heading>,
    pub rows: Vec<Vec<String>>,
    /// Sentences in the markup of labels, which define its terms and say what was left out.
    pub notes: Vec<String>,
}

pub fn achieved(convergence: &Convergence) -> String {
    let mark = if convergence.limited_by.is_some() { " *" } else { "" };
    format!("{:.1e}{mark}", round_up(convergence.achieved, 2))
}

pub fn abridged(shown: usize, count: usize, noun: &str, file: &str) -> Option<String> {
    (shown < count).then(|| format!("{shown} of {count} {noun} are shown; {file} has them all."))
}
