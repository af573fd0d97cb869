//! What a job may not say, and how it is told.

use super::*;

#[track_caller]
fn refuses_each(cases: &[(&str, &str)]) {
    for (text, cause) in cases {
        refuses(text, cause);
    }
}

#[test]
fn a_problem_shows_its_place_and_the_nearest_key() {
    let message = try_with("# é\nspins: {from: 0, to: 0.5, cuont: 3}", &[]).unwrap_err().to_string();
    let expected = [
        "job.yaml:2:27: `cuont` is not a key of a range; did you mean `count`? The keys are from, to, count, spacing",
        "    2 | spins: {from: 0, to: 0.5, cuont: 3}",
        "      |                           ^^^^^",
    ];
    assert_eq!(message, expected.join("\n"));
}

#[test]
fn all_problems_come_at_once_up_to_a_cap() {
    let text =
        "orbits:\n- {a: 1, p: [9, 10], e: 1}\n- {a: 0, p: 6.4, e: 0.2}\n- {a: .nan, p: 9, e: 0}\nl_max: 7";
    for cause in ["has 5 problems", "a = 1 is not", "e = 1 is an", "at p = 6.4,", "not a finite", "8 to 200"]
    {
        refuses(text, cause);
    }
    refuses("orbits: {a: 0, p: {from: 1, to: 5, count: 300}, e: 0}", "and 250 more");
}

#[test]
fn a_decimal_comma_is_never_a_separator() {
    for text in [
        "spins: [0,9]",
        "spins: [0.5, −0,9]",
        "spins: 0,9",
        "spins: [\"0,9\"]",
        "spins: {from: 0, to: 0,9, count: 3}",
        "orbits: [{a: 0,9, p: 10, e: 0.2}]",
        "orbits: [{a:0,9,p:10,e:0.2}]",
        "orbits: [{a: 0, p: 10, e: 0,2}]",
        "orbits: [{a: 0, p: [8,10, 12], e: 0}]",
        "orbits: [{a: 0, p: [1,000,000], e: 0}]",
        "orbits: [{a: 0, p: [10,500.5], e: 0}]",
        "orbits: [{a: 0, p: 10, e: [0,1e-3]}]",
        &format!("{ORBIT}chi: [0,5pi]"),
        &format!("{ORBIT}tolerance: 1,5e-6"),
    ] {
        let message = try_with(text, &[]).unwrap_err().to_string();
        assert!(message.starts_with("job.yaml:") && message.contains("decimal comma"), "{message}");
    }
    refuses(&format!("{ORBIT}chi: [0,5, 1,5]"), "Write `1.5`");
}

#[test]
fn bad_values_name_the_field_and_what_is_allowed() {
    for (line, cause) in [
        ("tolerance: 0", "`tolerance` takes a number from 1e-28 to 0.1, but here is `0`"),
        ("tolerance: -.inf", "tolerance = `-.inf` is not a finite number"),
        ("tolerance: 1e-999", "1e-250 to 1e250"),
        ("tolerance:", "no value"),
        ("l_max: 20.5", "whole number"),
        ("chi: 1,200.5", "Write `1200.5`"),
        ("l_max: 201", "8 to 200"),
        ("analysis: fluxes\nl_max: 1", "2 to 200"),
        ("analysis: flux", "did you mean `fluxes`"),
        ("precision: quad", "auto, double, double-double"),
        ("keep: nothing", "modes, results"),
        ("chi_samples: 0", "1 to 100000"),
        ("chi_samples: 1.000", "thousands"),
        ("chi: []", "empty"),
        ("chi: pi/0", "|chi| ≤ 1e6"),
        ("chi: [2e6]", "|chi| ≤ 1e6"),
        ("chi: 90deg", "radians"),
        ("chi: [[1]]", "a list"),
        ("slurm: {time: 2h}", "1:30:00"),
        ("slurm: {memory: 1.5G}", "4G"),
        ("slurm: {shards: 0}", "1 to 100000"),
        ("slurm: {account: \"a\\nb\"}", "one line"),
        ("slurm: {sbatch_options: [--quiet]}", "the executor's own"),
        ("slurm: {sbatch_options: [-a1-3]}", "the executor's own"),
        ("slurm: {sbatch_options: [--out=log]}", "the executor's own"),
        ("slurm: {sbatch_options: [-vW]}", "the executor's own"),
        ("invalid_orbits: drop", "refuse, skip"),
        ("slurm: {sbatch_options: [--nodelist=a,b]}", "in quotes"),
    ] {
        refuses(&format!("{ORBIT}{line}"), cause);
    }
    refuses_each(&[
        ("spins: [0, -1]", "a = -1 is not"),
        ("spins: {from: 0, to: 0.5, count: 1}", "count = 1"),
        ("spins: {from: 0, to: 0.5, count: 3, spacing: log}", "above 0"),
        ("orbits: {a: -0.5, x: -1, p: 10, e: 0}", "ambiguous"),
        ("orbits: {a: 0.5, x: 1.5, p: 10, e: 0}", "-1 ≤ x ≤ 1"),
        ("orbits: {a: 0, p_above_separatrix: 0, e: 0.1}", "unstable"),
    ]);
}

#[test]
fn a_mistyped_analysis_is_the_only_problem_that_it_causes() {
    for text in [
        format!("analysis: flux\n{ORBIT}l_max: 4"),
        format!("analisis: fluxes\n{ORBIT}l_max: 4"),
        "analysis: isco\nmethod: curves".to_owned(),
        format!("analysis: isco\n{ORBIT}spins: 0"),
    ] {
        let message = try_with(&text, &[]).unwrap_err().to_string();
        assert!(message.starts_with("job.yaml:1:"), "{message}");
    }
    refuses("analysis: flux\norbits: {a: 2, p: 10, e: 0}", "a = 2");
}

#[test]
fn keys_must_be_complete_unique_and_to_the_point() {
    refuses_each(&[
        ("", "`orbits` is missing"),
        ("orbits:", "`orbits` is empty"),
        ("analysis: isco-shift", "`spins` is missing"),
        ("- 1", "key: value"),
        ("orbits: [{p: 10, e: 0}]", "`a` is missing"),
        ("orbits: [[0, 10, 0]]", "an orbit takes"),
        ("orbits: [{a: 0, p: 9, p_above_separatrix: 1, e: 0}]", "not both"),
        ("orbits: [{a: 0, p: 9, e: 0, E: 0.9}]", "`e` is given twice"),
        ("spins: 0\nspins: 0.5", "job.yaml:2:1: `spins` is given twice"),
        ("spins: 0\n---\nspins: 0.5", "second YAML document"),
        ("spins: 0\nchi: 0", "`chi` does not apply"),
        (&format!("{ORBIT}spins: 0"), "`spins` does not apply"),
        (&format!("{ORBIT}method: curves"), "`method` does not apply"),
        (&format!("{ORBIT}chi: 0\nchi_samples: 4"), "not both"),
        ("```yaml\nspins: 0\n```", "Markdown"),
        ("spins:\n\t- 0.5", "not tabs"),
        ("spins: 0\ntolerance:1e-6\nl_max: 20", "a colon and a space"),
    ]);
}

#[test]
fn sizes_are_checked_before_anything_is_written_out() {
    let wide = "{from: 0, to: 0.5, count: 1000000}";
    refuses_each(&[
        (&format!("orbits: {{a: {wide}, p: {wide}, e: {wide}, x: {wide}}}"), "the limit is 1000000"),
        (&format!("spins: [{wide}, 0]"), "1000001 values"),
        (&format!("{ORBIT}chi: {wide}"), "the limit is 100000"),
        ("orbits: {a: 0, p: {from: 8, to: 9, count: 501}, e: 0}\nchi_samples: 1e5", "50100000 rows"),
    ]);
}

#[test]
fn nesting_and_aliases_are_bounded() {
    let chain = |width: usize| -> String {
        let link = |i: usize| format!("- &n{} [{}]\n", i + 1, vec![format!("*n{i}"); width].join(", "));
        format!("- &n0 x\n{}", (0..1000).map(link).collect::<String>())
    };
    refuses_each(&[
        (&chain(10), "aliases stand for"),
        (&chain(1), "nested"),
        ("spins: &a [*a]", "its own anchor"),
    ]);
    for opening in ["[", "{a: ", "- ", "? "] {
        refuses(&opening.repeat(100_000), "job.yaml:1:");
    }
}

#[test]
fn a_bad_override_is_pointed_at() {
    let shown = "--set: `l_max` takes `auto` or a whole number from 8 to 200, but here is `3`\n  --set l_max=3\n              ^";
    assert_eq!(try_with(ORBIT, &["l_max=3"]).unwrap_err().to_string(), shown);
    for (settings, cause) in [
        (&["tolerence=1e-8"][..], "did you mean `tolerance`"),
        (&["tolerance"], "KEY=VALUE"),
        (&["l_max="], "no value"),
        (&["chi=[0"], "--set: this is not valid YAML"),
        (&["orbits.e=0.1"], "only `slurm`"),
        (&["slurm.partiton=x"], "did you mean `partition`"),
        (&["chi=0", "chi_samples=4"], "not both"),
    ] {
        assert_refused(try_with(ORBIT, settings), cause);
    }
}

#[test]
fn messages_stay_short_and_printable() {
    let text = format!("spins: [{}\"\\e[2J{}\"]", "0, ".repeat(5000), "x".repeat(5000));
    let message = try_with(&text, &[]).unwrap_err().to_string();
    assert!(message.len() < 600 && !message.contains('\u{1b}'), "{message}");
}

#[test]
fn only_a_key_that_is_alike_is_suggested() {
    for (key, hint) in [
        ("redshift", None),
        ("spin_weight", None),
        ("fields", Some("field")),
        ("threads", None),
        ("luminosity", None),
        ("phi", None),
        ("tol", Some("tolerance")),
        ("spin", Some("spins")),
        ("lmx", Some("l_max")),
        ("epsilno", Some("epsilon")),
        ("orbits_file", Some("orbits")),
    ] {
        let message = try_with(&format!("{ORBIT}{key}: 1"), &[]).unwrap_err().to_string();
        let found = message.split_once("did you mean `").map(|(_, rest)| rest.split('`').next().unwrap());
        assert_eq!(found, hint, "{message}");
    }
}
