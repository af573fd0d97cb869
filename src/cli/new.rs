//! `pipeline new`.

use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use serde_json::json;

use super::{Context, Failure};
use crate::job::{self, EXAMPLES, Example};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  pipeline new\n  pipeline new orbit\n  pipeline new fluxes -o my-grid.yaml"
)]
pub struct Arguments {
    /// The example to copy; without one, the examples are listed
    example: Option<String>,
    /// The file to write, which must not exist yet [default: the example's name]
    #[arg(short, long, value_name = "FILE", requires = "example")]
    output: Option<PathBuf>,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let Some(name) = &arguments.example else {
        let line = |example: &Example| format!("  {:<22}{}\n", example.name(), example.summary);
        let lines: String = EXAMPLES.iter().map(line).collect();
        let text = format!("Examples, for `pipeline new NAME` or `pipeline run NAME`:\n{lines}");
        let list = EXAMPLES.iter().map(|example| json!({"name": example.name(), "summary": example.summary}));
        return context.console.report(&list.collect(), &text);
    };
    let example = job::example(name).ok_or_else(|| {
        let names: Vec<_> = EXAMPLES.iter().map(Example::name).collect();
        Failure::InvalidInput(format!("there is no example `{name}`; the examples are {}", names.join(", ")))
    })?;
    let path = arguments.output.clone().unwrap_or_else(|| example.file_name.into());
    let shown = path.display();
    match std::fs::File::create_new(&path).and_then(|mut file| file.write_all(example.text.as_bytes())) {
        Ok(()) => {
            let text = format!("Wrote {shown}. Edit it, then give it to `pipeline run`.\n");
            context.console.report(&json!({"file": shown.to_string()}), &text)
        }
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(Failure::InvalidInput(format!(
            "{shown} already exists, and is left as it is; choose another name with -o"
        ))),
        Err(error) => Err(Failure::Failed(format!("cannot write {shown}: {error}"))),
    }
}
