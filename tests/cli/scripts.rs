//! The scripts that test and check the project.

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

#[test]
#[ignore = "needs Python"]
fn the_check_of_imports_finds_each_kind_of_fault() {
    let check = |files: &[(&str, &str)]| {
        let scratch = Scratch::empty();
        scratch.write("src/lib.rs", "pub use numerics::Word;");
        scratch.write("src/numerics/mod.rs", "mod word;\npub use word::Word;");
        scratch.write("src/numerics/word.rs", "pub struct Word;");
        scratch.write("src/store.rs", "use crate::numerics::Word;\npub struct Store;");
        files.iter().for_each(|(name, text)| scratch.write(&format!("src/{name}.rs"), text));
        Outcome::of(&mut scratch.tool(repository().join("scripts/check_imports.py")))
    };
    let harmless =
        "// crate::store::Store\n#[cfg(test)]\nmod tests { use crate::store::Store; }\nuse super::Word;";
    check(&[("numerics/lanes", harmless)]).exits(0);
    for (file, text, fault) in [
        ("numerics/lanes", "use crate::{numerics::Word, store::{self, Store as S}};", "may not import store"),
        ("numerics/lanes", "fn f(_: crate::store::Store) {}", "may not import store"),
        ("quantities", "use super::store::*;", "may not import store"),
        ("physics/orbit", "use crate::store::Store;", "may not import store"),
        ("unlisted", "", "is in no layer"),
    ] {
        check(&[(file, text)]).exits(1).says(fault);
    }
    let through_a_reexport =
        [("numerics/lanes", "use crate::Word;"), ("numerics/word", "use super::lanes::Lanes;")];
    check(&through_a_reexport).exits(1).says("a cycle of imports");
}
