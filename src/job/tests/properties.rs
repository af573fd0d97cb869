//! Seeded random input: the reader explains itself or gives a job that survives being written out.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::tables::read_table;
use super::*;
use crate::job::EXAMPLES;
use crate::job::decode::decode;

const SPLINTERS: &[&str] = &[
    "", ",", ";", ":", ": ", "-", "- ", "[", "]", "{", "}", "\"", "'", "#", "\n", "\r", "\t", " ", "&a ",
    "*a", "<<: ", "? ", "|", ">", "!!str ", "%", "---\n", "0", "7", ".", "e", "e-250", "e250", "pi", "π",
    "/", "`", "−", "é", "\u{feff}", "\0", "\\", ".nan", "~", "=",
];

/// Each edit replaces a few characters by a splinter of syntax.
fn edits() -> impl Strategy<Value = Vec<(Index, usize, &'static str)>> {
    vec((any::<Index>(), 0..3usize, select(SPLINTERS)), 1..4)
}

fn edited(text: &str, edits: &[(Index, usize, &str)]) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    for (at, removed, inserted) in edits {
        let start = at.index(characters.len() + 1);
        characters.splice(start..characters.len().min(start + removed), inserted.chars());
    }
    characters.into_iter().collect()
}

fn check(result: Result<Job, JobError>) {
    match result {
        Ok(job) => assert_resolves(&job),
        Err(error) => {
            let message = error.to_string();
            assert!(message.contains('^') && !message.contains("= NaN"), "{message}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2011),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn random_bytes(bytes in vec(any::<u8>(), 0..60)) {
        if let Ok(text) = decode(&bytes) {
            check(try_with(&text, &[]));
        }
        check(read_table([b"a,p,e\n", &bytes[..]].concat()));
    }

    #[test]
    fn random_syntax(splinters in vec(select(SPLINTERS), 0..12)) {
        let text = splinters.concat();
        check(try_with(&text, &[]));
        check(try_with(&format!("spins: [{text}]"), &[]));
        check(try_with(ORBIT, &[&format!("chi={text}")]));
        check(try_with(ORBIT, &[&text]));
    }

    #[test]
    fn edited_examples(example in select(EXAMPLES), edits in edits()) {
        let lines: Vec<_> = example.text.lines().filter_map(|line| line.split('#').next()).map(str::trim_end).collect();
        check(try_with(&edited(&lines.join("\n"), &edits), &[]));
    }

    #[test]
    fn edited_tables(edits in edits()) {
        check(read_table(edited("note;a;p;e;x\n\"é\";0,9;10;0,5;-1\n;0;8,25;0;1\n", &edits)));
        check(read_table(edited("# note a p e\n- - M -\n\"é é\" 9/10 1.`9*^1 0.5\n#b 0 8 0\nc 0 8.25 0\n", &edits)));
    }

    #[test]
    fn computed_and_long_numbers_resolve(
        digits in any::<u128>(),
        exponent in 0..260u32,
        count in 2..9u32,
        spacing in select(&["linear", "log"][..]),
    ) {
        let small = format!("0.0{digits}e-{}", exponent.saturating_sub(20));
        let range = format!("{{from: {small}, to: 0.7, count: {count}, spacing: {spacing}}}");
        let orbits = format!("{{a: {range}, x: [1, -1], p_above_separatrix: 1.{digits}, e: {small}}}");
        assert_resolves(&job(&format!("orbits: {orbits}\nchi: [-{small} pi/{count}, {range}]\ntolerance: 1.{digits}e-9")));
    }
}
