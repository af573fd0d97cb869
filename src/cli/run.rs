//! `pipeline run`.

use std::path::PathBuf;

use super::options::JobArguments;
use super::outputs::{begin_output, write_results};
use super::{Context, Failure, shard, slurm};

#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  pipeline run isco-shift.yaml
  pipeline run orbit.yaml --set tolerance=1e-7 --out results/tighter
  pipeline run cluster-sweep.yaml --executor slurm --shards 8 --time 1:00:00
  pipeline run cluster-sweep.yaml --shard 1/8")]
pub struct Arguments {
    #[command(flatten)]
    job: JobArguments,
    /// The output folder [default: results/<job name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    slurm: Box<slurm::Arguments>,
    #[command(flatten)]
    shard: shard::Arguments,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let Arguments { job: JobArguments { job: path, overrides }, out, slurm, shard } = arguments;
    let settings = slurm.settings(shard.is_worker())?;
    let (mut job, origin) = context.load_job(path, &[overrides.clone(), settings].concat())?;
    // The results record the overrides, and must not depend on where they were computed.
    job.overrides.truncate(overrides.len());
    if shard.is_worker() {
        out.as_ref().inspect(|_| context.console.note("a shard writes no outputs, so --out is not used"));
        shard::run(context, &job, shard)
    } else if slurm.is_chosen() {
        let folder = job.output_folder(out.as_deref());
        slurm::run(context, job, origin, &folder, slurm)
    } else {
        let store = context.open_store()?;
        write_results(context, &job, origin, store, begin_output(&job, out.as_deref())?, None)
    }
}
