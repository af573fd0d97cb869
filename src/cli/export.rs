//! `pipeline export`.

use std::path::PathBuf;

use serde_json::json;

use super::args::JobArguments;
use super::{Context, Failure, progress, run, units};
use crate::analysis::export::export;
use crate::analysis::goals::Subject;
use crate::engine::Engine;
use crate::report::{CITATION, CONVENTIONS, PROGRAM, UNITS, VERSION};
use crate::stages::STAGES;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  pipeline export orbit.yaml -o modes.h5")]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The archive to write
    #[arg(short, long, value_name = "FILE.h5")]
    output: PathBuf,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let (job, _) = context.load_job(&arguments.job.job, &arguments.job.overrides)?;
    let (path, engine) = (&arguments.output, Engine::new(STAGES, Some(context.open_store()?)));
    let (expected, _) = run::announce(context, &engine, &job, &Subject::all(&job));
    let overrides = job.overrides.join("\n");
    let provenance = [
        ("program", PROGRAM),
        ("version", VERSION),
        ("units", UNITS),
        ("conventions", CONVENTIONS),
        ("citation", CITATION),
        ("job_name", &job.name),
        ("job", &job.text),
        ("overrides", &overrides),
    ];
    let exported = progress::showing(
        context.console,
        || engine.progress() / expected.seconds,
        || export(&engine, &job, &provenance, path),
    );
    engine.store().map(|store| context.report_notices(store));
    let exported = exported.map_err(Failure::failed)?;
    let bytes = path.metadata().map_or(0, |data| data.len());
    let text = format!(
        "Wrote {} modes of {} orbit(s) to {} ({}).\n",
        exported.modes,
        exported.orbits,
        path.display(),
        units::size(bytes as f64)
    );
    context.console.report(
        context.global.json,
        &json!({"orbits": exported.orbits, "modes": exported.modes, "bytes": bytes}),
        &text,
    )
}
