//! Standard output for results and standard error for the rest. A closed pipe is not a fault.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use indicatif::ProgressBar;

use super::Failure;

/// The progress bar that is on the screen. It is taken away while a message is printed.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

pub fn current_bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Clone, Copy)]
pub struct Console {
    pub quiet: bool,
    pub json: bool,
}

impl Console {
    /// Prints what the user asked for, even under `--quiet`.
    pub fn print(&self, text: &str) -> Result<(), Failure> {
        let mut out = io::stdout().lock();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Failure::Failed(format!("cannot write to standard output: {error}")))
            }
            _ => Ok(()),
        }
    }

    /// Prints a command's report: as JSON if that was asked for, and else as text unless quiet.
    pub fn report(&self, json: &serde_json::Value, text: &str) -> Result<(), Failure> {
        match (self.json, self.quiet) {
            (true, _) => self.print(&format!("{json:#}\n")),
            (false, false) => self.print(text),
            (false, true) => Ok(()),
        }
    }

    pub fn note(&self, message: impl Display) {
        if !self.quiet {
            labelled("note", AnsiColor::Cyan, message);
        }
    }

    pub fn warn(&self, message: impl Display) {
        labelled("warning", AnsiColor::Yellow, message);
    }

    pub fn error(&self, message: impl Display) {
        labelled("error", AnsiColor::Red, message);
    }
}

/// Prints `label: message` to standard error, in colour on a terminal unless `NO_COLOR` is set.
fn labelled(label: &str, colour: AnsiColor, message: impl Display) {
    let style = Style::new().bold().fg_color(Some(colour.into()));
    let line = format!("{style}{label}:{style:#} {}\n", message.to_string().trim_end());
    // There is nowhere left to report a failure to write here.
    let print = || drop(AutoStream::auto(io::stderr().lock()).write_all(line.as_bytes()));
    let bar = current_bar().clone();
    bar.map_or_else(print, |bar| bar.suspend(print));
}

/// Lines of cells in aligned columns: the first to the left and the others to the right.
pub fn table(lines: &[Vec<String>]) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..lines.first().map_or(0, Vec::len)).map(width).collect();
    let cell = |(column, (text, &width)): (usize, (&String, &usize))| {
        if column == 0 { format!("{text:<width$}") } else { format!("{text:>width$}") }
    };
    let cells = |line: &[String]| line.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>();
    lines.iter().map(|line| format!("  {}\n", cells(line).join("   ").trim_end())).collect()
}
