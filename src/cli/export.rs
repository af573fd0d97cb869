//! `pipeline export`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::options::JobArguments;
use super::{Context, Failure, outputs, progress, units};
use crate::archive::export;
use crate::driver::forecast::Forecast;
use crate::report::{CONVENTIONS, PROGRAM, VERSION, Wording};
use crate::store::{Store, is_archive};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  pipeline export orbit.yaml -o modes.h5")]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The archive to write; it may replace an earlier archive, but no other file
    #[arg(short, long, value_name = "FILE.h5")]
    output: PathBuf,
}

/// Refuses to replace anything but an archive or an empty file, so that a slip cannot destroy a job file or results.
fn check_destination(path: &Path) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let fault = match path.metadata() {
        Ok(present) if !present.is_file() => "it is not a regular file",
        Ok(present) if present.len() > 0 && !is_archive(path) => "it exists, and is not an archive",
        Err(_) if folder.is_some_and(|folder| !folder.is_dir()) => "there is no such folder",
        _ => return Ok(()),
    };
    Err(Failure::InvalidInput(format!("cannot export to {}: {fault}", path.display())))
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let (job, _) = context.load_job(&arguments.job.job, &arguments.job.overrides)?;
    let (path, engine) = (&arguments.output, Context::engine(&job, context.open_store()?));
    check_destination(path)?;
    let calculations = job.calculations.each();
    outputs::announce(context, &engine, &job, &Forecast::new(&calculations, &job.accuracy));
    let overrides = job.overrides.join("\n");
    let Wording { units, citation, .. } = Wording::of(job.calculations.field());
    let provenance = [
        ("program", PROGRAM),
        ("version", VERSION),
        ("units", units),
        ("conventions", CONVENTIONS),
        ("citation", citation),
        ("job_name", &job.name),
        ("job", &job.text),
        ("overrides", &overrides),
    ];
    let write = || export(&engine, &calculations, &job.accuracy, &provenance, path);
    let exported = progress::showing(context.console, || engine.meter.fraction(), write);
    engine.store().map(Store::flush_and_take_notices);
    let exported = exported.map_err(Failure::failed)?;
    let bytes = path.metadata().map_or(0, |data| data.len());
    let text = format!(
        "Wrote {} modes of {} to {} ({}).\n",
        exported.modes,
        units::counted(exported.orbits, "orbit"),
        path.display(),
        units::size(bytes as f64)
    );
    let json = json!({"orbits": exported.orbits, "modes": exported.modes, "bytes": bytes});
    context.console.report(&json, &text)
}
