//! Tests of the `pipeline` binary, as users meet it. Those that need Python or Chromium are ignored
//! by default; `scripts/test.sh` installs both and runs them.

#![cfg(unix)]

mod accuracy;
mod archive;
mod browser;
mod command_line;
mod damage;
mod determinism;
mod docs;
mod fixtures;
mod interruption;
mod pinned;
mod plan;
mod refusals;
mod report;
mod reuse;
mod support;
mod upkeep;
