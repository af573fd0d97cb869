//! The `pipeline` command: the only code that prints or exits. It is not part of the library's API.

mod args;
mod cache;
mod console;
mod export;
mod import;
mod new;
mod orbit;
mod plan;
mod progress;
mod run;
mod shard;
mod slurm;
mod units;

use std::process::ExitCode;

use clap::CommandFactory;

use self::args::{Cli, Command, Global};
use self::console::Console;
use crate::job::{self, Job, JobError};
use crate::numerics::simd::{LEVEL_VARIABLE, Level};
use crate::store::Store;

/// Why a command did not simply succeed, which decides the exit status.
enum Failure {
    /// Status 1.
    Failed(String),
    /// Status 2.
    InvalidInput(String),
    /// Status 3. The results are written, and the shortfalls already reported.
    ToleranceMissed,
}

impl Failure {
    fn failed(error: impl std::fmt::Display) -> Self {
        Self::Failed(error.to_string())
    }

    fn invalid(error: impl std::fmt::Display) -> Self {
        Self::InvalidInput(error.to_string())
    }
}

impl From<JobError> for Failure {
    fn from(error: JobError) -> Self {
        Self::invalid(error)
    }
}

/// What every command has at hand.
struct Context {
    global: Global,
    console: Console,
}

impl Context {
    fn open_store(&self) -> Result<Store, Failure> {
        let (store, console) = (Store::open(&self.global.cache).map_err(Failure::invalid)?, self.console);
        Ok(store.with_listener(move |notice| console.warn(notice)))
    }

    /// Loads a job and says where it was found, unless that is just where the user pointed.
    fn load_job(&self, path: &std::path::Path, overrides: &[String]) -> Result<(Job, String), Failure> {
        let (job, origin) = job::load(path, overrides)?;
        if !matches!(origin, job::Origin::File(_)) {
            self.console.note(format_args!("{} is taken from {origin}", path.display()));
        }
        job.notes.iter().for_each(|note| self.console.note(note));
        job.skipped_warning().inspect(|warning| self.console.warn(warning));
        Ok((job, origin.to_string()))
    }
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let Cli { command, global } = args::parse();
    let context = Context { console: Console::new(global.quiet), global };
    std::panic::set_hook(Box::new(|info| {
        Console::new(false).error(format_args!("internal fault, please report it with the job file: {info}"));
        std::process::exit(1);
    }));
    check_simd_level(context.console);
    match start_threads(&context.global).and_then(|()| execute(&context, command)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Failed(message)) => {
            context.console.error(message);
            ExitCode::from(1)
        }
        Err(Failure::InvalidInput(message)) => {
            context.console.error(message);
            ExitCode::from(2)
        }
        Err(Failure::ToleranceMissed) => ExitCode::from(3),
    }
}

fn check_simd_level(console: Console) {
    let (wanted, used) = (std::env::var(LEVEL_VARIABLE).unwrap_or_default(), Level::current().name());
    if !wanted.is_empty() && wanted != used {
        let names: Vec<_> = Level::available().into_iter().map(Level::name).collect();
        console.warn(format_args!(
            "{LEVEL_VARIABLE} is {wanted:?}, but this processor offers {}; using {used}",
            names.join(", ")
        ));
    }
}

fn start_threads(global: &Global) -> Result<(), Failure> {
    let threads = global.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    pool.build_global().map_err(|error| Failure::Failed(format!("cannot start the threads: {error}")))
}

fn execute(context: &Context, command: Command) -> Result<(), Failure> {
    match command {
        Command::Run(arguments) => run::run(context, &arguments),
        Command::Orbit(arguments) => orbit::run(context, &arguments),
        Command::Plan(arguments) => plan::run(context, &arguments),
        Command::New(arguments) => new::run(context, &arguments),
        Command::Export(arguments) => export::run(context, &arguments),
        Command::Import(arguments) => import::run(context, &arguments),
        Command::Cache(command) => cache::run(context, &command),
        Command::Schema => context.console.print(job::schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pipeline", &mut script);
            context.console.print(&String::from_utf8_lossy(&script))
        }
    }
}
