//! Tests of the `pipeline` binary, as users meet it. Those that take long or need another tool are
//! ignored by default; `scripts/test.sh` installs the tools and runs them.

#![cfg(unix)]

mod accuracy;
mod archive;
mod browser;
mod command_line;
mod damage;
mod determinism;
mod docs;
mod fixtures;
mod flux_table;
mod forecast;
mod gravitational;
mod inclined;
mod inspiral;
mod interruption;
mod massive;
mod output_folder;
mod pinned;
mod plan;
mod refusals;
mod regularization;
mod report;
mod resonance;
mod reuse;
mod scripts;
mod support;
mod tables;
mod upkeep;
mod waveform;
