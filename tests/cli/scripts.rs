//! The test script on a machine where it cannot install everything.

use crate::support::{Outcome, Scratch, repository};

#[test]
fn a_missing_tool_is_skipped_and_listed_except_in_ci() {
    let scratch = Scratch::empty();
    let script =
        "source \"$0\"; has() { false; }; optional need_slurm 'the executor' || echo goes on; conclude";
    let run = |ci: &str| {
        let setup = repository().join("scripts/setup.sh");
        Outcome::of(scratch.tool("bash").args(["-euc", script]).arg(setup).env("CI", ci))
    };
    run("").exits(0).prints("goes on").prints("Skipped:\n  - the executor");
    assert_eq!(run("true").exits(1).says("need Slurm").stdout, "");
}
