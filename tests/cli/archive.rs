//! `pipeline export` and `import`, and the use of an archive without this program.

use std::f64::consts::PI;
use std::fs;

use crate::support::{INCLINED, Outcome, SMALL, Scratch, repository};

#[test]
fn an_imported_archive_serves_new_samples_and_a_higher_l_max() {
    let scratch = Scratch::with_job(SMALL);
    let original = scratch.run("");
    let exported = scratch.json("export job.yaml -o modes.h5")["modes"].as_u64().unwrap();
    scratch.remove("cache");
    let added = scratch.json("import modes.h5")["added"].clone();
    assert_eq!(added, scratch.entries("cache").len());
    assert_eq!(scratch.json("import modes.h5")["already_present"], added);

    let same = scratch.run("");
    same.assert_all_reused();
    assert_eq!(same.tables, original.tables);
    assert_eq!(same.reused("homogeneous"), exported);
    assert_eq!(scratch.run("--set chi_samples=9").stages_that_ran(), ["analysis"]);

    let (raised, cold) = (scratch.run("--set l_max=20"), scratch.run("--set l_max=20 --cache cold"));
    assert_eq!(raised.tables, cold.tables);
    assert!(raised.computed("homogeneous") > 0);
    assert_eq!(
        original.computed("homogeneous") + raised.computed("homogeneous"),
        cold.computed("homogeneous")
    );
}

#[test]
fn every_kind_of_job_travels_from_an_empty_cache() {
    for job in [
        "analysis: fluxes\norbits: [{a: 0.5, p: [10, 10, 11], e: 0.1}]",
        "orbits: [{a: -0.5, p: 10, e: 0}]\ntolerance: 1e-4\nprecision: double-double",
        INCLINED,
        "orbits: [{a: 0.5, p: 10, e: 0, x: [1, 0.9999999999999999]}]\ntimes: [0, 9]",
        "analysis: fluxes\norbits: [{a: 0.5, p: 30, e: [1e-12, 1e-13, 1e-7]}]\ntolerance: 1e-18",
        "spins: [0, 0.3]\ntolerance: 1e-3",
        "spins: [0]\nmethod: curves\ntolerance: 1e-2\nl_max: 8",
    ] {
        let scratch = Scratch::with_job(job);
        scratch.json("export job.yaml -o modes.h5 --cache exporter");
        scratch.json("import modes.h5");
        let imported = scratch.run("");
        imported.assert_all_reused();
        assert_eq!(imported.tables, scratch.run("--cache cold").tables);
    }
}

/// Gives an edited archive a valid seal, as `docs/formats.md` specifies it.
fn reseal(bytes: &mut [u8], format_version: u32) {
    let length = bytes.len() as u64;
    bytes[8..12].copy_from_slice(&format_version.to_le_bytes());
    bytes[16..24].copy_from_slice(&length.to_le_bytes());
    let head = blake3::hash(&bytes[..24]);
    bytes[24..32].copy_from_slice(&head.as_bytes()[..8]);
    bytes[32..64].fill(0);
    let whole = blake3::hash(bytes);
    bytes[32..64].copy_from_slice(whole.as_bytes());
}

#[test]
fn a_bad_archive_is_refused_with_nothing_written() {
    let scratch = Scratch::with_job("orbits: [{a: 0.5, p: 10, e: 0}]\nl_max: 8");
    scratch.run("--cache source");
    scratch.json("export job.yaml -o good.h5 --cache source");
    let read = |path| fs::read(scratch.path(path)).unwrap();
    let good = read("good.h5".into());
    let changed = |change: &dyn Fn(&mut Vec<u8>)| {
        let mut bytes = good.clone();
        change(&mut bytes);
        bytes
    };
    // Edits one entry among sound ones, which must not be written either.
    let edited = |edit: &dyn Fn(&hdf5::Group, &str)| {
        scratch.write("edited.h5", &good);
        {
            let file = hdf5::File::open_rw(scratch.path("edited.h5")).unwrap();
            let entries = file.group("entries").unwrap();
            let scope = entries.group(&entries.member_names().unwrap()[0]).unwrap();
            edit(
                &scope,
                scope.member_names().unwrap().iter().rfind(|name| name.starts_with("projection")).unwrap(),
            );
        }
        let mut bytes = read("edited.h5".into());
        reseal(&mut bytes, 1);
        bytes
    };
    let values = |scope: &hdf5::Group, entry: &str| scope.dataset(&format!("{entry}/values")).unwrap();
    let cases = [
        ("empty", Vec::new()),
        ("text", SMALL.into()),
        ("results", read("results/job/results.h5".into())),
        ("entry", read(scratch.entries("source").remove(0))),
        ("truncated", changed(&|bytes| bytes.truncate(bytes.len() - 1))),
        ("extended", changed(&|bytes| bytes.push(0))),
        ("flipped", changed(&|bytes| bytes[good.len() / 2] ^= 1)),
        ("newer", changed(&|bytes| reseal(bytes, 1000))),
        ("renamed", edited(&|scope, entry| scope.relink(entry, "another-name").unwrap())),
        ("linked", edited(&|scope, entry| scope.link_soft(entry, "link").unwrap())),
        ("incomplete", edited(&|scope, entry| scope.unlink(&format!("{entry}/values")).unwrap())),
        (
            "altered",
            edited(&|scope, entry| {
                values(scope, entry).write_raw(&vec![1.0; values(scope, entry).size()]).unwrap()
            }),
        ),
    ];
    for (name, bytes) in cases {
        scratch.write(&format!("{name}.h5"), bytes);
        scratch.pipeline(&format!("import {name}.h5")).exits(2).says(&format!("{name}.h5"));
        assert!(!scratch.path("cache").exists(), "{name}");
    }
    scratch.write("resealed.h5", edited(&|_, _| ()));
    scratch.pipeline("import resealed.h5").exits(0);
}

/// The regularization parameter of the field, B = ⟨[(g_φφ + L²) cos²β + r² sin²β]^(−1/2)⟩.
fn field_regularization(a: f64, angular_momentum: f64, r: f64) -> f64 {
    let along = r * r + a * a * (1.0 + 2.0 / r) + angular_momentum.powi(2);
    let term = |beta: f64| (along * beta.cos().powi(2) + (r * beta.sin()).powi(2)).powf(-0.5);
    (0..64).map(|j| term(PI * f64::from(j) / 64.0)).sum::<f64>() / 64.0
}

#[test]
#[ignore = "needs Python with h5py and numpy"]
fn the_python_example_rebuilds_the_flux_and_an_l_mode() {
    const SPIN: f64 = 0.9;
    let scratch =
        Scratch::with_job(&format!("orbits: [{{a: {SPIN}, p: 6, e: 0.3}}]\nl_max: 10\ntolerance: 1e-8"));
    scratch.run("");
    scratch.json("export job.yaml -o modes.h5");
    let results = hdf5::File::open(scratch.path("results/job/results.h5")).unwrap();
    let [ls, chis, conservative, dissipative] = ["l", "chi", "Phi_cons", "Phi_diss"]
        .map(|name| results.dataset(&format!("l_modes/{name}")).unwrap().read_raw::<f64>().unwrap());

    for (l, near_chi) in [(2.0, 1.0), (5.0, 2.0)] {
        let row = (0..ls.len()).find(|&row| ls[row] == l && chis[row] > near_chi).unwrap();
        let run = scratch.run(&format!("--set chi={} --out point", chis[row]));
        let [t, r, phi] = ["t", "r", "phi"].map(|name| run.column("self_force.csv", name)[0]);
        let orbit = |name| run.column("orbits.csv", name)[0];
        let l_mode = conservative[row] + dissipative[row] + field_regularization(SPIN, orbit("L"), r);

        let mut python = scratch.tool("python3");
        python.arg(repository().join("scripts/read_archive.py"));
        python.args(format!("modes.h5 -l {l} -t {t} -r {r} --phi {phi}").split(' '));
        let rebuilt = Outcome::of(&mut python).exits(0).json();
        for (name, expected, tolerance) in [
            ("Edot_inf", orbit("Edot_inf"), 1e-12),
            ("Edot_hor", orbit("Edot_hor"), 1e-12),
            ("Phi_l_plus", l_mode, 1e-9),
            ("Phi_l_minus", l_mode, 1e-9),
        ] {
            let found = rebuilt[name].as_f64().unwrap();
            assert!(
                (found / expected - 1.0).abs() < tolerance,
                "l = {l}, {name}: {found:e} against {expected:e}"
            );
        }
    }
}

#[test]
#[ignore = "needs Python with h5py and numpy"]
fn the_python_example_rebuilds_an_l_mode_off_the_equator() {
    let scratch = Scratch::with_job("orbits: [{a: 0.9, p: 8, e: 0, x: 0.4}]\nl_max: 8\nchi: 0\nchi_theta: 0");
    scratch.run("");
    scratch.json("export job.yaml -o modes.h5");
    let results = hdf5::File::open(scratch.path("results/job/results.h5")).unwrap();
    let column = |name: &str| results.dataset(name).unwrap().read_raw::<f64>().unwrap();
    let find = |table: &str, index: &str, value: f64| {
        let (indices, angles) = (column(&format!("{table}/{index}")), column(&format!("{table}/chi_theta")));
        (0..angles.len()).find(|&row| indices[row] == value && angles[row] > 2.0).unwrap()
    };
    let (row, of_b) = (find("l_modes", "l", 3.0), find("regularization", "n", 0.0));
    let l_mode = column("l_modes/Phi_cons")[row]
        + column("l_modes/Phi_diss")[row]
        + column("regularization/Phi")[of_b];

    // The archive's worldline starts at the least θ, and passes this χ_θ at some time.
    let (chi_theta, mut t) = (column("l_modes/chi_theta")[row], 50.0);
    let at = |t: f64, name: &str| {
        scratch.run(&format!("--set times={t} --out point")).column("self_force.csv", name)[0]
    };
    for _ in 0..6 {
        t += (chi_theta - at(t, "chi_theta")) / column("orbits/Omega_theta")[0];
    }
    let mut python = scratch.tool("python3");
    python.arg(repository().join("scripts/read_archive.py"));
    python.args(format!("modes.h5 -l 3 -t {t} --theta {} --phi {}", at(t, "theta"), at(t, "phi")).split(' '));
    let rebuilt = Outcome::of(&mut python).exits(0).json();
    for side in ["Phi_l_plus", "Phi_l_minus"] {
        assert!((rebuilt[side].as_f64().unwrap() / l_mode - 1.0).abs() < 1e-8, "{rebuilt} against {l_mode}");
    }
}
