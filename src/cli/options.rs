//! The options that several commands take.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{OsStringValueParser, TypedValueParser};

use crate::engine::parallel::MAX_THREADS;

#[derive(Debug, Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// The cache folder
    #[arg(long, global = true, env = "PIPELINE_CACHE", default_value = "cache", value_name = "DIR")]
    #[arg(value_parser = OsStringValueParser::new().map(cache_folder))]
    pub cache: PathBuf,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS as i64))]
    pub threads: Option<u16>,
    /// Print only warnings and errors, and what --json asks for
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Print JSON in place of tables; for a run, its run.json
    #[arg(long, global = true)]
    pub json: bool,
}

/// The cache folder that `text` names. An empty `PIPELINE_CACHE` counts as unset.
fn cache_folder(text: OsString) -> PathBuf {
    if text.is_empty() { "cache".into() } else { text.into() }
}

/// A job and the changes to it.
#[derive(Debug, Args)]
pub struct JobArguments {
    /// A job file; if there is none of that name, one in pipelines/ or a built-in example
    pub job: PathBuf,
    /// Override a key of the job, as in --set l_max=30 (repeatable)
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
}
