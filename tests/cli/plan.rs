//! `pipeline plan` foretells a run, gives its reasons, and writes nothing.

use std::fs;

use crate::support::{SMALL, STAGES, Scratch, files};

#[test]
fn a_cold_plan_estimates_the_run_and_writes_nothing() {
    let scratch = Scratch::with_job(SMALL);
    scratch
        .pipeline("plan job.yaml")
        .exits(0)
        .prints(&STAGES.join(" → "))
        .prints("new orbit")
        .prints("Roughly");
    let plan = scratch.json("plan job.yaml");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);

    let run = scratch.run("");
    let is_near = |estimate: &serde_json::Value, actual: u64| {
        (1.0 / 3.0..3.0).contains(&(estimate.as_f64().unwrap() / actual as f64))
    };
    for stage in STAGES {
        assert_eq!(plan["stages"][stage]["cached"], 0);
        assert!(is_near(&plan["stages"][stage]["to_compute"], run.computed(stage)), "{stage}: {plan:#}");
    }
    let entries = scratch.entries("cache");
    assert!(
        is_near(&plan["bytes"], entries.iter().map(|path| path.metadata().unwrap().len()).sum()),
        "{plan:#}"
    );
    assert!(is_near(&plan["files"], entries.len() as u64), "{plan:#}");
}

#[test]
fn a_plan_names_the_input_that_changed_and_is_no_use_of_the_cache() {
    let scratch = Scratch::with_job(SMALL);
    scratch.run("");
    let warm = scratch.run("");
    let times = || {
        let modified = |path: std::path::PathBuf| (path.metadata().unwrap().modified().unwrap(), path);
        files(&scratch.path("")).into_iter().map(modified).collect::<Vec<_>>()
    };
    scratch.write("other.yaml", SMALL.replace("p: 10", "p: 11"));
    let before = times();

    scratch.pipeline("plan job.yaml").exits(0).prints("Everything is cached");
    let plan = scratch.json("plan job.yaml");
    for stage in STAGES {
        assert_eq!(plan["stages"][stage]["to_compute"], 0);
        assert_eq!(plan["stages"][stage]["cached"], warm.reused(stage), "{stage}");
    }
    for (arguments, reason) in [
        ("job.yaml --set l_max=30", "l_max 10 → 30: "),
        ("job.yaml --set l_max=8", "l_max 10 → 8: no new spheroidal l"),
        ("job.yaml --set tolerance=1e-4", "tolerance 1e-2 → 1e-4"),
        ("job.yaml --set precision=double-double", "precision auto → double-double"),
        ("job.yaml --set analysis=fluxes", "analysis self-force → fluxes"),
        ("job.yaml --set chi_samples=9", "chi_samples 4 → 9: only the analysis runs"),
        ("other.yaml", "new orbit (p 10 → 11)"),
    ] {
        scratch.pipeline(&format!("plan {arguments}")).exits(0).prints(reason);
    }
    let raised = &scratch.json("plan job.yaml --set l_max=30")["stages"]["homogeneous"];
    assert!(raised["cached"].as_u64() > Some(0) && raised["to_compute"].as_u64() > Some(0), "{raised}");
    assert_eq!(times(), before);
}

#[test]
fn a_plan_prints_few_digits_and_none_of_the_orbits_behind_an_isco_shift() {
    let scratch = Scratch::with_job("spins: [0.1, 0.2, 0.3]\ntolerance: 1e-2");
    scratch.pipeline("plan job.yaml").exits(0).prints("3 of 3 would run:\n  each spin: not in the cache\n\n");
    scratch.run("");
    scratch.write("near.yaml", "analysis: fluxes\norbits: {a: 0.1, p_above_separatrix: 1, e: 0}");
    for (arguments, reason) in [
        ("job.yaml --set spins=[0.1,0.4]", "  a = 0.4: not in the cache\n"),
        ("job.yaml --set tolerance=1e-7", ": another tolerance: "),
        ("near.yaml", "(0.1, 6.6693025…, 0): new orbit (p 5.6693025… → 6.6693025…)\n"),
    ] {
        let text = scratch.pipeline(&format!("plan {arguments}")).exits(0).prints(reason).stdout;
        assert!(
            text.split(|letter: char| !letter.is_ascii_digit()).all(|digits| digits.len() < 10),
            "{text}"
        );
    }
}

#[test]
fn dot_draws_every_stage_with_its_state() {
    let scratch = Scratch::with_job(SMALL);
    scratch.run("");
    let dot = scratch.pipeline("plan job.yaml --dot --set chi_samples=5").exits(0).stdout;
    assert!(dot.starts_with("digraph pipeline {\n") && dot.ends_with("}\n"), "{dot}");
    assert!(STAGES.windows(2).all(|pair| dot.contains(&format!("{} -> {};", pair[0], pair[1]))), "{dot}");
    for stage in STAGES {
        let node = dot.lines().find(|line| line.trim_start().starts_with(&format!("{stage} ["))).unwrap();
        assert_eq!(node.contains("\\n0 to compute"), stage != "analysis", "{node}");
    }
}
