//! `pipeline orbit`: a job of one orbit, made from the command line.

use std::path::PathBuf;

use super::{Context, Failure, outputs};
use crate::job;

#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "\
Examples:
  pipeline orbit -a 0.9 -p 10 -e 0.5
  pipeline orbit -a 0.9 -p 10 -e 0.2 -x 0.5
  pipeline orbit -a -0.5 -p 10 -e 0.2 --set 'chi=[0, pi/2]' --set tolerance=1e-7
  pipeline orbit -a 0.9 -p 10 -e 0.5 --set analysis=fluxes
  pipeline orbit -a 0.9 -p 10 -e 0.5 --field gravitational"
)]
pub struct Arguments {
    /// The black hole's spin; negative for a retrograde orbit
    #[arg(short, long, allow_hyphen_values = true)]
    a: String,
    /// The semi-latus rectum
    #[arg(short, long, allow_hyphen_values = true, required_unless_present = "resonance")]
    p: Option<String>,
    /// In place of p: the ratio of the radial to the polar frequency, such as 2/3
    #[arg(long, value_name = "RATIO", allow_hyphen_values = true, conflicts_with = "p")]
    resonance: Option<String>,
    /// The eccentricity
    #[arg(short, long, default_value = "0", allow_hyphen_values = true)]
    e: String,
    /// The cosine of the inclination, from -1 to 1; 0 is polar [default: 1]
    #[arg(short, long, allow_hyphen_values = true)]
    x: Option<String>,
    /// In place of x: L/sqrt(L^2 + Q), as post-Newtonian codes give the inclination
    #[arg(short = 'Y', long = "Y", allow_hyphen_values = true, conflicts_with = "x")]
    y: Option<String>,
    /// scalar, or gravitational for the fluxes of gravitational waves [default: scalar]
    #[arg(long)]
    field: Option<String>,
    /// Set any other key of a job, as in --set tolerance=1e-8 (repeatable)
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// The output folder [default: results/one-orbit]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(context: &Context, arguments: &Arguments) -> Result<(), Failure> {
    let mut flags = vec![("a", &*arguments.a)];
    flags.extend(arguments.p.as_deref().map(|p| ("p", p)));
    flags.extend(arguments.resonance.as_deref().map(|ratio| ("resonance", ratio)));
    flags.push(("e", &arguments.e));
    flags.extend(arguments.x.as_deref().map(|x| ("x", x)));
    flags.extend(arguments.y.as_deref().map(|y| ("Y", y)));
    let job = job::from_flags("one-orbit", &flags, arguments.field.as_deref(), &arguments.overrides)
        .map_err(Failure::invalid)?;
    let store = context.open_store()?;
    let mut output = outputs::begin_output(&job, arguments.out.as_deref())?;
    output.keeps_other_orbits = true;
    outputs::write_results(context, &job, "the command line".to_owned(), store, output, None)
}
