//! Times the hot kernels at each SIMD level and precision, and prints tables for `docs/performance.md`.
//!
//! A process has one SIMD level, so this program runs itself for each.

use std::collections::BTreeMap;
use std::error::Error;
use std::process::Command;
use std::time::{Duration, Instant};

use kerr_self_force::{Precision, kernels};

const LEVEL_VARIABLE: &str = "PIPELINE_SIMD";
const MEASURE_FLAG: &str = "--measure";
const MODES_PER_BATCH: f64 = 8.0;
const ROUNDS: usize = 3;
/// The levels take turns, so that a slow spell of the machine touches all.
const TURNS: usize = 12;

#[derive(serde::Serialize, serde::Deserialize)]
struct Timing {
    kernel: String,
    precision: String,
    seconds: f64,
    multiply_adds: Option<usize>,
}

impl Timing {
    fn rate(&self) -> Option<f64> {
        self.multiply_adds.map(|count| count as f64 / self.seconds)
    }
}

/// The time of one call, in the best of several rounds: other work on the machine only ever adds to it.
fn best_time(kernel: &mut dyn FnMut()) -> f64 {
    let round = |_| {
        let (start, mut calls) = (Instant::now(), 0);
        while start.elapsed() < Duration::from_millis(20) {
            (0..16).for_each(|_| kernel());
            calls += 16;
        }
        start.elapsed().as_secs_f64() / f64::from(calls)
    };
    (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
}

/// The peak loop, then every kernel.
fn measure() -> Result<Vec<Timing>, Box<dyn Error>> {
    let mut timings = Vec::new();
    let mut record = |precision: Precision, name: &str, multiply_adds, kernel: &mut dyn FnMut()| {
        let (seconds, precision) = (best_time(kernel), precision.to_string());
        timings.push(Timing { kernel: name.to_owned(), precision, seconds, multiply_adds });
    };
    kernels::visit_peak(&mut |name, count, kernel| record(Precision::Double, name, count, kernel));
    for precision in [Precision::Double, Precision::DoubleDouble] {
        kernels::visit_kernels(precision, &mut |name, count, kernel| record(precision, name, count, kernel))?;
    }
    Ok(timings)
}

fn main() -> Result<(), Box<dyn Error>> {
    if std::env::args().any(|argument| argument == MEASURE_FLAG) {
        return Ok(serde_json::to_writer(std::io::stdout(), &measure()?)?);
    }
    let (levels, mut timings) = (kernels::levels(), BTreeMap::<&str, Vec<Timing>>::new());
    for &level in levels.iter().cycle().take(TURNS * levels.len()) {
        let output =
            Command::new(std::env::current_exe()?).arg(MEASURE_FLAG).env(LEVEL_VARIABLE, level).output()?;
        let mut latest: Vec<Timing> = serde_json::from_slice(&output.stdout)?;
        for (timing, earlier) in latest.iter_mut().zip(timings.get(level).into_iter().flatten()) {
            timing.seconds = timing.seconds.min(earlier.seconds);
        }
        timings.insert(level, latest);
    }

    let (fastest, level) = (&timings[levels[0]], levels[0]);
    let peak = fastest[0].rate().ok_or("the peak loop has no count")?;
    println!(
        "| Kernel, µs per mode | Precision | {} | Multiply-adds per mode | Share of the peak |",
        levels.join(" | ")
    );
    println!("|---|---|{}---|---|", "---|".repeat(levels.len()));
    for (row, scalar) in timings["portable"].iter().enumerate().skip(1) {
        let cell = |level: &&str| {
            let seconds = timings[level][row].seconds;
            format!("{:.2} ({:.1}×)", 1e6 * seconds / MODES_PER_BATCH, scalar.seconds / seconds)
        };
        let cells: Vec<_> = levels.iter().map(cell).collect();
        let count = scalar.multiply_adds.map(|count| count.to_string()).unwrap_or_default();
        let share =
            fastest[row].rate().map(|rate| format!("{:.0}%", 100.0 * rate / peak)).unwrap_or_default();
        println!("| {} | {} | {} | {count} | {share} |", scalar.kernel, scalar.precision, cells.join(" | "));
    }
    println!(
        "\nThe peak with {level} is {:.1} billion multiply-adds a second.",
        1e-9 * peak * MODES_PER_BATCH
    );
    Ok(())
}
