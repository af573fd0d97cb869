//! Inspirals as jobs: what they reuse, and what the other commands make of them.

use std::fs;

use crate::support::{Scratch, stage_of};

const CHEAP: &str =
    "analysis: inspiral\norbits: [{a: 0.5, p: 12, e: 0.1}]\nepsilon: 0.1\nuntil: {p: 9}\ntolerance: 1e-4\n";
const SELF_FORCED: &str = "--set method=self-forced --set until={t:2000}";

#[test]
fn a_track_to_the_separatrix_needs_few_orbits_and_later_ones_reuse_them() {
    let scratch = Scratch::with_job("analysis: inspiral\norbits: [{a: 0.9, p: 10, e: 0.3}]\nepsilon: 0.01\n");
    let planned = scratch.json("plan job.yaml")["stages"]["geodesic"]["to_compute"].as_f64().unwrap();
    let first = scratch.run("");
    let orbits = first.computed("geodesic");
    assert!(orbits <= 200 && (0.5..2.0).contains(&(planned / orbits as f64)), "{orbits} for {planned}");
    assert_eq!(
        (&first.record["inspirals"][0]["ended_by"], &first.record["tolerance_met"]),
        (&"p_above_separatrix".into(), &true.into())
    );
    assert!(first.tables["inspiral.csv"].starts_with("row,t,p,e,x,Phi_r,Phi_theta,Phi_phi,p_err,"));

    scratch.pipeline("plan job.yaml --set epsilon=0.04").exits(0).prints("Everything is cached");
    let second = scratch.run("--set epsilon=0.04");
    second.assert_all_reused();
    for (name, factor) in [("p", 1.0), ("e", 1.0), ("t", 4.0), ("Phi_phi", 4.0)] {
        let scaled: Vec<f64> =
            second.column("inspiral.csv", name).iter().map(|value| value * factor).collect();
        assert_eq!((scaled.len(), scaled), (200, first.column("inspiral.csv", name)), "{name}");
    }
    assert_eq!(scratch.json("plan job.yaml --set samples=50")["stages"]["mode_sum"]["to_compute"], 0);
    assert_eq!(scratch.run("--set samples=50").stages_that_ran(), ["analysis"]);

    let tighter = scratch.run("--set tolerance=1e-7");
    for name in ["t", "p", "e", "Phi_r", "Phi_phi"] {
        let [values, errors] = [name, &format!("{name}_err")]
            .map(|name| [&first, &tighter].map(|run| run.column("inspiral.csv", name)));
        for row in 0..200 {
            assert!(
                (values[0][row] - values[1][row]).abs() <= errors[0][row] + errors[1][row],
                "{name} in row {row}"
            );
            assert!(errors[0][row] <= 1.01e-6 * values[0][row] && errors[1][row] <= 1.01e-7 * values[1][row]);
        }
    }
    let mut modes = Vec::new();
    for path in scratch.entries("cache").iter().filter(|path| stage_of(path) == "homogeneous") {
        let table = hdf5::File::open(path).unwrap().dataset("modes").unwrap().read_2d::<i32>().unwrap();
        modes.extend(
            table.rows().into_iter().map(|row| (path.parent().unwrap().to_owned(), [row[0], row[1], row[2]])),
        );
    }
    modes.sort_unstable();
    modes.dedup();
    assert_eq!(modes.len() as u64, first.computed("homogeneous") + tighter.computed("homogeneous"));

    assert!(4 * scratch.run("--set orbits={a:0.9,p:10.1,e:0.3}").computed("geodesic") < orbits);
}

#[test]
fn the_bits_depend_on_no_thread_count_instruction_set_or_history() {
    for options in ["", SELF_FORCED, "--set mass_ratio=0.1"] {
        let scratch = Scratch::with_job(CHEAP);
        let first = scratch.run(&format!("{options} --threads 1"));
        scratch
            .run(&format!("{options} --cache other --set orbits={{a:0.5,p:11.5,e:0.1}} --set keep=results"));
        let mut command =
            scratch.command(&format!("run job.yaml --json {options} --cache other --threads 3"));
        let other =
            scratch.finished(crate::support::Outcome::of(command.env("PIPELINE_SIMD", "portable")).exits(0));
        assert!(other.reused("mode_sum") > 0 && other.tables == first.tables);
        assert_eq!(scratch.run(options).tables, first.tables);
    }
}

#[test]
fn an_interrupted_track_resumes_from_its_orbits_even_without_modes() {
    let scratch = Scratch::with_job(CHEAP);
    let first = scratch.run("--set keep=results");
    let entries = scratch.entries("cache");
    assert!(entries.iter().all(|path| ["geodesic", "mode_sum", "analysis"].contains(&stage_of(path))));
    let sums = entries.iter().filter(|path| stage_of(path) == "mode_sum").take(3);
    sums.chain(entries.iter().filter(|path| stage_of(path) == "analysis"))
        .for_each(|path| fs::remove_file(path).unwrap());
    scratch.pipeline("plan job.yaml").exits(0).prints("orbits are new");
    let resumed = scratch.run("--set keep=results");
    assert_eq!((resumed.computed("mode_sum"), resumed.tables), (3, first.tables));
}

#[test]
fn an_archive_and_a_trimmed_cache_hold_all_that_a_track_needs() {
    let scratch = Scratch::with_job(CHEAP);
    let first = scratch.run("");
    scratch.run("--set orbits={a:0,p:12,e:0}");
    assert!(scratch.json("cache gc --keep job.yaml")["removed"]["orbits"].as_u64().unwrap() > 0);
    scratch.pipeline("export job.yaml -o modes.h5").exits(0);
    scratch.pipeline("import modes.h5 --cache fresh").exits(0);
    for cache in ["cache", "fresh"] {
        let again = scratch.run(&format!("--cache {cache}"));
        again.assert_all_reused();
        assert_eq!(again.tables, first.tables);
        assert_eq!(scratch.run(&format!("--cache {cache} --set samples=7")).stages_that_ran(), ["analysis"]);
    }
}

#[test]
fn a_self_forced_job_has_its_columns_and_figures_and_says_what_stopped_it() {
    let scratch = Scratch::with_job(CHEAP);
    let run = scratch.run(SELF_FORCED);
    assert!(run.tables["inspiral.csv"].starts_with("row,t,p,e,x,r,phi,mu,p_err,"));
    assert_eq!((run.column("ends.csv", "ended_by"), run.column("ends.csv", "t")), (vec![1.0], vec![2000.0]));
    for figure in ["track", "particle", "gap"] {
        assert!(scratch.path(format!("results/job/plots/inspiral-{figure}.svg")).exists());
    }
    let short = scratch.run("--set orbits={a:0,p:7,e:0} --set until={t:1e9}");
    assert!(short.stderr.contains("before it reaches t = 1000000000"), "{}", short.stderr);
    assert_eq!(short.record["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn the_plan_knows_the_orbits_that_a_self_forced_particle_swings_through() {
    let job =
        "orbits: {a: 0, p: 7, e: 0}\nepsilon: 0.05\nmethod: self-forced\ntolerance: 1e-3\nkeep: results";
    let scratch = Scratch::with_job(job);
    let (plan, run) = (scratch.json("plan job.yaml"), scratch.run(""));
    for stage in ["geodesic", "homogeneous"] {
        let (planned, computed) =
            (plan["stages"][stage]["to_compute"].as_f64().unwrap(), run.computed(stage));
        assert!((0.33..3.0).contains(&(planned / computed as f64)), "{stage}: {computed} for {planned}");
    }
}

#[test]
fn a_binary_has_its_columns_and_figures_and_other_charges_and_masses_reuse_its_orbits() {
    let scratch = Scratch::with_job(
        "orbits: {a: 0.5, p: 9, e: 0.1}\nmasses: [1e6, 10]\nuntil: {p: 7}\ntolerance: 1e-5",
    );
    let neutral = scratch.run("");
    assert!(
        neutral.tables["inspiral.csv"].contains(",t_err,Omega_r,Omega_theta,Omega_phi,seconds,years,f_gw\n")
    );
    // With no charge each orbit has one sum, that of the gravitational field.
    assert_eq!(neutral.computed("mode_sum"), neutral.computed("geodesic"));
    assert_eq!(scratch.run("--set epsilon=0").stages_that_ran(), [""; 0]);
    scratch.run("--set mass_ratio=[1e-4,1e-6]").assert_all_reused();

    let charged = scratch.run("--set scalar_charge=0.1");
    let columns = ",f_gw,dPhi_r,dPhi_theta,dPhi_phi,dPhi_r_err,dPhi_theta_err,dPhi_phi_err";
    assert!(charged.tables["inspiral.csv"].contains(&format!("{columns}\n")));
    assert!(
        charged.tables["ends.csv"].contains(&format!("{columns},mass_ratio,scalar_charge,scalar_mass\n"))
    );
    let several = scratch.run("--set scalar_charge=[0,0.03,0.1,0.2]");
    assert!(5 * several.computed("mode_sum") <= charged.computed("mode_sum"));
    assert_eq!(several.column("ends.csv", "dPhi_phi")[2], charged.column("ends.csv", "dPhi_phi")[0]);
    for figure in ["dephasing", "dephasing-by-charge"] {
        assert!(scratch.path(format!("results/job/plots/{figure}.pdf")).exists());
    }

    scratch.pipeline("export job.yaml --set scalar_charge=0.1 -o modes.h5").exits(0);
    scratch.pipeline("import modes.h5 --cache fresh").exits(0);
    let imported = scratch.run("--set scalar_charge=0.1 --cache fresh");
    imported.assert_all_reused();
    assert_eq!(imported.tables, charged.tables);
}
