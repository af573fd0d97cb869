//! The `pipeline` command: the only code that prints or exits. It is not part of the library's API.

mod args;
mod cache;
mod console;
mod context;
mod export;
mod failure;
mod heap;
mod import;
mod new;
mod options;
mod orbit;
mod outputs;
mod plan;
mod progress;
mod run;
mod shard;
mod slurm;
mod units;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::CommandFactory;

use self::args::{Cli, Command};
use self::console::Console;
use self::context::Context;
use self::failure::Failure;
use self::options::Global;
use crate::engine::parallel::threads_to_start;
use crate::job;
use crate::numerics::simd::{LEVEL_VARIABLE, Level};

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    ExitCode::from(exit_status(std::env::args_os().collect(), None))
}

/// Runs the command in a process that another program has started, and that does nothing else. The `launcher` is the
/// words by which a batch script starts another such process.
pub fn main_in_host(arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    exit_status(std::iter::once("pipeline".into()).chain(arguments).collect(), Some(launcher))
}

fn exit_status(arguments: Vec<OsString>, launcher: Option<Vec<OsString>>) -> u8 {
    heap::keep_freed_memory();
    let Cli { command, global } = args::parse(arguments);
    let console = Console { quiet: global.quiet, json: global.json };
    let context = Context { console, global, launcher };
    std::panic::set_hook(Box::new(move |info| {
        console.error(format_args!("internal fault, please report it with the job file: {info}"));
        std::process::exit(1);
    }));
    check_simd_level(console);
    let (status, message) = match start_threads(&context.global).and_then(|()| execute(&context, command)) {
        Ok(()) => return 0,
        Err(Failure::Failed(message)) => (1, message),
        Err(Failure::InvalidInput(message)) => (2, message),
        Err(Failure::ToleranceMissed) => return 3,
    };
    console.error(message);
    status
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
    let threads = threads_to_start(global.threads.map(usize::from));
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
        Command::Schema => context.console.print(job::SCHEMA),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pipeline", &mut script);
            context.console.print(&String::from_utf8_lossy(&script))
        }
    }
}
