//! Progress of long work: a bar on a terminal, and plain lines in a log file.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::console::{Console, current_bar};
use super::units;

const TICK: Duration = Duration::from_millis(200);
const FIRST_LINE: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// Runs `work`, and meanwhile shows `fraction`, the part of it that is done. Short work shows nothing.
pub fn showing<R>(console: Console, fraction: impl Fn() -> f64 + Send, work: impl FnOnce() -> R) -> R {
    if console.quiet {
        return work();
    }
    let (done, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let ticks = std::iter::from_fn(|| {
                (finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout))
                    .then(|| fraction().clamp(0.0, 1.0))
            });
            if std::io::stderr().is_terminal() { draw_bar(ticks) } else { write_lines(ticks) }
        });
        let result = work();
        drop(done);
        result
    })
}

fn draw_bar(ticks: impl Iterator<Item = f64>) {
    const STEPS: u64 = 10_000;
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed} so far, about {eta} left");
    let bar = ProgressBar::new(STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    *current_bar() = Some(bar.clone());
    for fraction in ticks {
        bar.set_position((fraction * STEPS as f64) as u64);
        bar.tick();
    }
    current_bar().take();
    bar.finish_and_clear();
}

fn write_lines(ticks: impl Iterator<Item = f64>) {
    let (start, mut next) = (Instant::now(), FIRST_LINE);
    for fraction in ticks {
        if start.elapsed() >= next {
            next += next.min(LONGEST_SILENCE);
            let elapsed = units::time(start.elapsed().as_secs_f64());
            let _ = writeln!(std::io::stderr(), "progress: {:.0}% after {elapsed}", 100.0 * fraction);
        }
    }
}
