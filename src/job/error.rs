//! Problems in a job, each tied to the text that caused it.

use std::fmt::Display;
use std::ops::Range;
use std::rc::Rc;

/// The most problems that are shown; further ones are only counted.
const MAX_SHOWN: usize = 50;
/// The most characters of a line shown before the caret, and from the caret on.
const SNIPPET_REACH: usize = 70;
/// The most characters of a value that a message repeats.
const MAX_QUOTED: usize = 60;

/// Why a job cannot be run: every problem found, each with its place and cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct JobError(pub(super) String);

/// A job file, a table or the value of one option.
#[derive(Debug)]
pub struct Source {
    label: String,
    pub text: String,
    pub is_override: bool,
}

impl Source {
    pub fn file(label: &str, text: String) -> Rc<Self> {
        Rc::new(Self { label: label.to_owned(), text, is_override: false })
    }

    /// The value of an option on the command line.
    pub fn option(flag: &str, text: String) -> Rc<Self> {
        Rc::new(Self { label: flag.to_owned(), text, is_override: true })
    }

    /// The number of the line that holds this `byte`, from 1.
    pub fn line_at(&self, byte: usize) -> usize {
        self.text.bytes().take(byte).filter(|&byte| byte == b'\n').count() + 1
    }

    pub fn place(self: &Rc<Self>, bytes: Range<usize>) -> Place {
        Place { source: Rc::clone(self), start: bytes.start, end: bytes.end }
    }
}

/// A range of bytes in a source.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Rc<Source>,
    pub start: usize,
    pub end: usize,
}

impl Place {
    fn describe(&self, cause: &str) -> String {
        let (text, line) = (&self.source.text, self.source.line_at(self.start));
        let (before, after) = text.split_at(text.floor_char_boundary(self.start));
        let before = before.rsplit('\n').next().unwrap_or("");
        let after = after.split('\n').next().unwrap_or("");
        let column = before.chars().count();
        let skipped = column.saturating_sub(SNIPPET_REACH);
        let lead = if skipped > 0 { "…" } else { "" };
        let before: String = lead.chars().chain(before.chars().skip(skipped)).collect();
        let marked = &after[..after.floor_char_boundary(self.end.saturating_sub(self.start))];
        let carets = "^".repeat(marked.chars().count().clamp(1, SNIPPET_REACH));
        let indent = " ".repeat(before.chars().count());
        let snippet = printable(&(before + &shortened(after, SNIPPET_REACH)));
        let (label, cause) = (printable(&self.source.label), printable(cause));
        if self.source.is_override {
            format!("{label}: {cause}\n  {label} {snippet}\n  {:1$} {indent}{carets}", "", label.len())
        } else {
            format!("{label}:{line}:{}: {cause}\n{line:>5} | {snippet}\n      | {indent}{carets}", column + 1)
        }
    }
}

/// The problems found so far. A reader that returns `None` has added at least one.
#[derive(Default)]
pub struct Problems {
    shown: Vec<(Place, String)>,
    unshown: usize,
    /// Remarks that are shown if the job has no problem.
    pub notes: Vec<String>,
}

impl Problems {
    pub fn add(&mut self, place: &Place, cause: impl Display) {
        if self.shown.len() == MAX_SHOWN {
            self.unshown += 1;
            return;
        }
        let cause = cause.to_string();
        if !self.shown.iter().any(|(at, known)| at.start == place.start && *known == cause) {
            self.shown.push((place.clone(), cause));
        }
    }

    pub fn note(&mut self, source: &Source, note: impl Display) {
        if self.notes.len() < MAX_SHOWN {
            self.notes.push(printable(&format!("{}: {note}", source.label)));
        }
    }

    pub fn refuse<T>(&mut self, place: &Place, cause: impl Display) -> Option<T> {
        self.add(place, cause);
        None
    }

    pub fn check<T>(&mut self, place: &Place, result: Result<T, impl Display>) -> Option<T> {
        result.map_err(|cause| self.add(place, cause)).ok()
    }

    /// `value`, or else the causes without their places, for input that the user did not write as a file.
    pub fn without_places<T>(self, value: T) -> Result<T, JobError> {
        let causes: Vec<_> = self.shown.iter().map(|(_, cause)| printable(cause)).collect();
        if causes.is_empty() { Ok(value) } else { Err(JobError(causes.join("\n"))) }
    }

    /// `value`, or else every problem with its place.
    pub fn finish<T>(mut self, value: Option<T>) -> Result<T, JobError> {
        if let (Some(value), true) = (value, self.shown.is_empty()) {
            return Ok(value);
        }
        self.shown.sort_by_key(|(place, _)| (place.source.label.clone(), place.start));
        let mut parts: Vec<_> = self.shown.iter().map(|(place, cause)| place.describe(cause)).collect();
        if parts.len() > 1 {
            parts.insert(0, format!("the job has {} problems", parts.len() + self.unshown));
        }
        if self.unshown > 0 {
            parts.push(format!("… and {} more", self.unshown));
        }
        Err(JobError(parts.join("\n\n")))
    }
}

/// A user's text in backticks, cut short if it is long.
pub fn quoted(text: &str) -> String {
    format!("`{}`", printable(&shortened(text, MAX_QUOTED)))
}

/// The first few items, and the number of the others.
pub fn listed(items: impl ExactSizeIterator<Item = impl Display>) -> String {
    const MOST: usize = 10;
    let more = items.len().saturating_sub(MOST);
    let shown = items.take(MOST).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// Keeps a file's control characters from reaching the terminal.
pub fn printable(text: &str) -> String {
    text.replace(['\t', '\n'], " ").replace(char::is_control, "\u{fffd}")
}
