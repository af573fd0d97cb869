//! Runs end, and cost about what `pipeline plan` said. Work is counted in modes and bytes, not timed.

use crate::support::{Scratch, seeded};

#[test]
fn a_nearly_circular_orbit_at_the_isco_costs_little_more_than_a_circular_one() {
    for (a, distance, e) in [(0.99, 1e-4, 1e-8), (0.0, 1e-10, 1e-12), (-0.9, 1e-6, 1e-5)] {
        let run = |e: f64| {
            let job =
                format!("analysis: fluxes\norbits: [{{a: {a}, p_above_separatrix: {distance}, e: {e}}}]");
            Scratch::with_job(&job).run("")
        };
        let (eccentric, circular) = (run(e), run(0.0));
        assert!(eccentric.computed("homogeneous") <= 40 * circular.computed("homogeneous"), "a = {a}");
        let [flux, limit] = [&eccentric, &circular].map(|run| run.column("orbits.csv", "Edot_inf")[0]);
        assert!((flux / limit - 1.0).abs() < 2e-6 + 10.0 * e, "a = {a}: {flux:e} and {limit:e}");
    }
}

#[test]
fn a_shortfall_is_blamed_on_l_max_only_if_more_l_would_help() {
    let scratch = Scratch::empty();
    let wide = "orbit -a 0 -p 1e6 --set l_max=200 --set precision=double --out wide";
    scratch.pipeline(wide).exits(0).says("limited by rounding");
    scratch.pipeline("orbit -a 0.998 -p 2 --set l_max=12").exits(0).says("limited by the modes beyond l_max");
}

/// Any spin; from 1e-10 above the separatrix to the weak field; circular, nearly so, or up to e = 0.9.
fn random_job(seed: usize) -> String {
    let unit = |name: &str| seeded((seed, name), 1_000_000) as f64 / 1e6;
    let eccentricities = [0.0, 10f64.powf(-1.0 - 9.0 * unit("e")), 0.1 * unit("e"), 0.9 * unit("e")];
    let decades = [-10.0 + 6.0 * unit("p"), -4.0 + 5.0 * unit("p"), 5.9 * unit("p")];
    format!(
        "analysis: {}\ntolerance: {}\norbits: [{{a: {:.3}, p_above_separatrix: {:.1e}, e: {:.1e}}}]",
        ["fluxes", "self-force"][seed % 2],
        ["1e-4", "1e-6", "1e-6", "1e-8"][seeded((seed, "tolerance"), 4)],
        (2.2 * unit("a") - 0.99).min(0.99),
        10f64.powf(decades[seeded((seed, "range of p"), 3)]),
        eccentricities[seeded((seed, "range of e"), 4)],
    )
}

#[test]
fn the_plan_knows_the_size_of_results_alone() {
    for job in [
        "orbits: {a: 0.9, p: 10, e: 0.3}\nchi_samples: 5000",
        "orbits: {a: 0.9, p: 10, e: 0, x: 0.5}\ntolerance: 1e-3",
        "orbits: {a: 0.5, p: 20, e: 0.1, x: 0.9}\ntolerance: 1e-3\nchi: 0",
        "analysis: fluxes\norbits: {a: 0.7, p: 7, e: 0.5, x: 0.3}\ntolerance: 1e-4",
        "analysis: fluxes\norbits: {a: 0.7, p: 7, e: [0, 0.5]}",
        "spins: [0, 0.9]\ntolerance: 1e-3",
        "orbits: {a: 0.5, p: 12, e: 0.1}\nepsilon: 0.1\ntolerance: 1e-3",
    ] {
        let scratch = Scratch::with_job(&format!("{job}\nkeep: results"));
        let planned = scratch.json("plan job.yaml")["bytes"].as_f64().unwrap();
        scratch.run("");
        let bytes: u64 = scratch.entries("cache").iter().map(|path| path.metadata().unwrap().len()).sum();
        assert!((0.4..2.5).contains(&(bytes as f64 / planned)), "{job}\n{bytes} for {planned}");
    }
}

#[test]
#[ignore = "takes long"]
fn the_plan_is_within_a_factor_of_five_on_random_orbits() {
    let planned = (0..).map(random_job).map(|job| {
        let scratch = Scratch::with_job(&job);
        (scratch.json("plan job.yaml"), scratch, job)
    });
    for (plan, scratch, job) in
        planned.filter(|(plan, ..)| plan["core_seconds"].as_f64().unwrap() < 5.0).take(50)
    {
        let modes = scratch.run("").computed("homogeneous");
        let bytes: u64 = scratch.entries("cache").iter().map(|path| path.metadata().unwrap().len()).sum();
        for (expected, actual) in
            [(&plan["stages"]["homogeneous"]["to_compute"], modes), (&plan["bytes"], bytes)]
        {
            assert!(
                (0.2..5.0).contains(&(actual as f64 / expected.as_f64().unwrap())),
                "{job}\n{actual} for {expected}"
            );
        }
    }
}
