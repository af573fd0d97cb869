//! The command line's grammar. Each command's own arguments are in its file.

use std::ffi::OsString;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Parser, Subcommand};

use super::options::Global;
use super::{cache, export, import, new, orbit, plan, run};
use crate::job;

const EXAMPLES: &str = "\
Examples:
  pipeline run isco-shift.yaml             The ISCO shift at 14 spins
  pipeline orbit -a 0.9 -p 10 -e 0.5       The self-force on one orbit, with no job file
  pipeline new orbit                       Write a commented job file to edit
  pipeline plan orbit.yaml --set l_max=30  What a run would reuse, and why

Exit status: 0 done, 1 failure, 2 invalid input, 3 results written but `l_max: auto` missed the tolerance.";

/// Scalar self-force and ISCO shift, and scalar and gravitational fluxes, on bound Kerr orbits, as a cached pipeline
#[derive(Debug, Parser)]
#[command(name = "pipeline", version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

/// Parses `arguments`, which start with the program, or exits. A job's key typed as an option gets a hint at `--set`.
pub fn parse(arguments: Vec<OsString>) -> Cli {
    Cli::try_parse_from(arguments).unwrap_or_else(|mut error| {
        if let Some(ContextValue::String(argument)) = error.get(ContextKind::InvalidArg)
            && error.kind() == ErrorKind::UnknownArgument
            && let Some(key) = job::key_named(argument.split('=').next().unwrap_or_default())
        {
            let tip = format!("`{key}` is a key of the job: use --set {key}=VALUE");
            error.remove(ContextKind::SuggestedArg);
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
        }
        error.exit()
    })
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Run a job, computing only what the cache lacks
    Run(run::Arguments),
    /// Compute one orbit, with no job file
    Orbit(orbit::Arguments),
    /// Show what is cached, what would run and why; compute nothing
    Plan(plan::Arguments),
    /// Write a commented job file to start from, or list the examples
    New(new::Arguments),
    /// Write all the mode data of a job as one HDF5 archive
    Export(export::Arguments),
    /// Verify an archive and add it to the cache
    Import(import::Arguments),
    /// Show, check or trim the cache
    #[command(
        subcommand,
        after_help = "Examples:\n  pipeline cache list\n  pipeline cache gc --max-size 20GB"
    )]
    Cache(cache::Command),
    /// Print the JSON Schema of job files, for editors
    #[command(after_help = "Example:\n  pipeline schema > job.schema.json")]
    Schema,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  pipeline completions bash > pipeline.bash")]
    Completions { shell: clap_complete::Shell },
}
