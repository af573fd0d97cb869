//! `pipeline cache`.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use super::console::table;
use super::{Context, Failure, units};
use crate::quantities::FieldKind;
use crate::stages::homogeneous;
use crate::store::{Damage, GcPolicy, Header, ScopeUsage, Store};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// List the orbits in the cache, with their modes, sizes and last use
    #[command(after_help = "Example:\n  pipeline cache list --json")]
    List,
    /// Check every byte of the cache; exits with 1 if any file is damaged or cannot be read
    #[command(after_help = "Example:\n  pipeline cache verify --cache shared-cache")]
    Verify,
    /// Remove the orbits that were used least recently, and the debris of killed runs
    Gc(GcArguments),
}

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  pipeline cache gc --max-size 20GB --dry-run
  pipeline cache gc --older-than 30d --keep isco-shift.yaml")]
pub struct GcArguments {
    /// Remove orbits until the cache is at most this large, as in 20GB
    #[arg(long, value_name = "SIZE", value_parser = units::parse_size)]
    max_size: Option<u64>,
    /// Remove orbits that were not used for this long, as in 30d
    #[arg(long, visible_alias = "max-age", value_name = "AGE", value_parser = units::parse_age)]
    older_than: Option<Duration>,
    /// Spare the orbits of this job (repeatable); with no other rule, remove all the rest
    #[arg(long, value_name = "JOB")]
    keep: Vec<PathBuf>,
    /// Only show what would be removed
    #[arg(long)]
    dry_run: bool,
}

pub fn run(context: &Context, command: &Command) -> Result<(), Failure> {
    let store = context.open_store()?;
    if !context.global.cache.exists() {
        context.console.warn(format_args!("there is no cache at {}", context.global.cache.display()));
    }
    let outcome = match command {
        Command::List => list(context, &store),
        Command::Verify => verify(context, &store),
        Command::Gc(arguments) => gc(context, &store, arguments),
    };
    store.flush_and_take_notices();
    outcome
}

/// The a, p, e and x of a scope, which every entry records among its inputs. An equatorial orbit records no x.
fn orbit_of(headers: &[Header]) -> [String; 4] {
    [("a", "?"), ("p", "?"), ("e", "?"), ("x", "1")].map(|(name, absent)| {
        let text = headers.first().and_then(|header| header.inputs[name].as_str());
        text.unwrap_or(absent).escape_debug().to_string()
    })
}

fn without_equatorial_x(orbit: &[String; 4]) -> &[String] {
    if orbit[3] == "1" { &orbit[..3] } else { orbit }
}

/// One line of `cache list`, and its JSON.
fn describe(usage: &ScopeUsage, headers: &[Header]) -> (Vec<String>, Value) {
    let solved = || headers.iter().filter(|header| header.address.stage == homogeneous::STAGE.name);
    let range = |index: &str| {
        let ends = |end: usize| solved().filter_map(move |header| header.summary[index][end].as_i64());
        ends(0).min().zip(ends(1).max())
    };
    let distinct = |input: &str, default: Option<&'static str>| {
        Vec::from_iter(BTreeSet::from_iter(
            solved().filter_map(|header| header.inputs[input].as_str().or(default)),
        ))
    };
    let (precisions, fields) =
        (distinct("precision", None), distinct("field", Some(FieldKind::Scalar.name())));
    let modes = solved().filter_map(|header| header.summary["modes"].as_u64()).fold(0, u64::saturating_add);
    let (orbit, [l, n]) = (orbit_of(headers), ["l", "n"].map(range));
    let span = |range: Option<_>| range.map_or(String::new(), |(low, high)| format!("{low} to {high}"));
    let parameters = orbit.each_ref().map(|text| rounded(text).to_string());
    let line = vec![
        format!("({})", without_equatorial_x(&parameters).join(", ")),
        precisions.join(", ").escape_debug().to_string(),
        span(l),
        span(n),
        modes.to_string(),
        usage.files.to_string(),
        units::size(usage.bytes as f64),
        age(usage.last_use),
        fields.join(", ").escape_debug().to_string(),
    ];
    let [a, p, e, x] = orbit;
    let json = json!({
        "a": a, "p": p, "e": e, "x": x,
        "precisions": precisions,
        "fields": fields,
        "l": l,
        "n": n,
        "modes": modes,
        "files": usage.files,
        "bytes": usage.bytes,
        "last_use": usage.last_use.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |time| time.as_secs()),
        "folder": usage.scope.to_string(),
    });
    (line, json)
}

/// A parameter of [`orbit_of`] as an `f64`; zero if it is unknown.
fn rounded(parameter: &str) -> f64 {
    parameter.parse().unwrap_or(0.0)
}

fn age(last_use: SystemTime) -> String {
    format!("{} ago", units::time(last_use.elapsed().unwrap_or_default().as_secs_f64()))
}

fn list(context: &Context, store: &Store) -> Result<(), Failure> {
    let (mut orbits, mut files, mut bytes) = (Vec::new(), 0, 0.0);
    for usage in store.list().map_err(Failure::failed)? {
        let headers = store.headers(&usage.scope);
        orbits.push((orbit_of(&headers).map(|text| rounded(&text)), describe(&usage, &headers)));
        files += usage.files;
        bytes += usage.bytes as f64;
    }
    orbits.sort_by(|(one, _), (other, _)| {
        one.iter().zip(other).fold(Ordering::Equal, |order, (x, y)| order.then(x.total_cmp(y)))
    });
    let (mut lines, records): (Vec<_>, Vec<_>) = orbits.into_iter().map(|(_, entry)| entry).unzip();
    let headings = ["(a, p, e[, x])", "precision", "l", "n", "modes", "files", "size", "last use", "field"];
    lines.insert(0, headings.map(str::to_owned).to_vec());
    let summary = format!(
        "{} in {}: {} in {}.\n",
        units::counted(records.len(), "orbit"),
        context.global.cache.display(),
        units::size(bytes),
        units::counted(files, "file")
    );
    let text = if records.is_empty() { summary } else { table(&lines) + &summary };
    context.console.report(&records.into(), &text)
}

fn verify(context: &Context, store: &Store) -> Result<(), Failure> {
    let found = store.verify(true).map_err(Failure::failed)?;
    let (mut text, mut damaged, mut unreadable) = (String::new(), Vec::new(), Vec::new());
    for Damage { path, reason, set_aside } in &found.damaged {
        let action = if *set_aside { ", set aside" } else { "" };
        text += &format!("damaged{action}: {}: {reason}\n", path.display());
        damaged.push(json!({"path": path.to_string_lossy(), "reason": reason, "set_aside": set_aside}));
    }
    for (path, reason) in &found.unreadable {
        text += &format!("not checked: {}: {reason}\n", path.display());
        unreadable.push(json!({"path": path.to_string_lossy(), "reason": reason}));
    }
    text += &format!(
        "{} files ({}) are intact and {} damaged.\n",
        found.intact_files,
        units::size(found.intact_bytes as f64),
        found.damaged.len()
    );
    if found.newer_files > 0 {
        text += &format!("{} files have a newer format, and were not checked.\n", found.newer_files);
    }
    let json = json!({
        "intact_files": found.intact_files, "intact_bytes": found.intact_bytes, "newer_files": found.newer_files,
        "damaged": damaged, "unreadable": unreadable,
    });
    context.console.report(&json, &text)?;
    match (found.damaged.len(), found.unreadable.len()) {
        (0, 0) => Ok(()),
        (0, count) => Err(Failure::Failed(format!(
            "could not read, and so did not check, {count} of the files and folders"
        ))),
        (count, _) => Err(Failure::Failed(format!(
            "found {}; a run computes again whatever it needs of that",
            units::counted(count, "damaged file")
        ))),
    }
}

fn gc(context: &Context, store: &Store, arguments: &GcArguments) -> Result<(), Failure> {
    let mut keep = HashSet::new();
    for path in &arguments.keep {
        let (job, _) = context.load_job(path, &[])?;
        for calculation in job.calculations.each() {
            let summations = calculation.summations_given(&job.accuracy, store);
            keep.extend(summations.iter().map(|summation| summation.geodesic_node().address.scope));
            keep.extend(calculation.track_node().map(|node| node.address.scope));
        }
    }
    let keep = (!arguments.keep.is_empty()).then_some(keep);
    let GcArguments { max_size: max_bytes, older_than: max_age, dry_run, .. } = *arguments;
    let report = store.gc(&GcPolicy { max_bytes, max_age, keep, dry_run }).map_err(Failure::failed)?;

    let mut text = String::new();
    for usage in report.removed.iter().filter(|_| dry_run) {
        let orbit = orbit_of(&store.headers(&usage.scope));
        let values = without_equatorial_x(&orbit);
        text += &format!(
            "  ({}) = ({}): {}, last used {}\n",
            ["a", "p", "e", "x"][..values.len()].join(", "),
            values.join(", "),
            units::size(usage.bytes as f64),
            age(usage.last_use)
        );
    }
    let files: u64 = report.removed.iter().map(|usage| usage.files).sum();
    let bytes: u64 = report.removed.iter().map(|usage| usage.bytes).sum();
    text += &format!(
        "{} {} ({}) and {} ({}), keeping {} ({}).\n",
        if dry_run { "Would remove" } else { "Removed" },
        units::counted(report.removed.len(), "orbit"),
        units::size(bytes as f64),
        units::counted(report.leftover_files, "leftover file"),
        units::size(report.leftover_bytes as f64),
        units::counted(report.kept_scopes, "orbit"),
        units::size(report.kept_bytes as f64),
    );
    let json = json!({
        "dry_run": dry_run,
        "removed": {"orbits": report.removed.len(), "files": files, "bytes": bytes},
        "leftovers": {"files": report.leftover_files, "bytes": report.leftover_bytes},
        "kept": {"orbits": report.kept_scopes, "bytes": report.kept_bytes},
    });
    context.console.report(&json, &text)?;
    report.failures.iter().for_each(|failure| context.console.warn(failure));
    match report.failures.len() {
        0 => Ok(()),
        count => Err(Failure::Failed(format!("could not remove {}", units::counted(count, "file")))),
    }
}
