//! What a job may say, and what that means.

use super::*;
use crate::job::SlurmOptions;
use crate::numerics::Precision;
use crate::physics::orbit::checked_separatrix;
use crate::quantities::{Accuracy, IscoMethod};

#[test]
fn defaults_follow_from_what_is_listed() {
    let force = job(ORBIT);
    assert_eq!(orbits(&force), [orbit(0.9, 10.0, 0.5)]);
    assert_eq!((numbers(&force).len(), numbers(&force)[32]), (64, Dd::PI));
    assert_eq!(force.accuracy, Accuracy::default());
    assert_eq!(
        job("spins: 0.9").calculations,
        Calculations::IscoShift { spins: vec![dd("0.9")], method: IscoMethod::Direct }
    );
}

#[test]
fn spelling_changes_no_bit() {
    let clean = job("orbits:\n  - {a: -0.9, p: 12, e: 0.5}\nl_max: 20\nprecision: double-double\n");
    assert_eq!((clean.accuracy.l_max, clean.accuracy.precision), (Some(20), Some(Precision::DoubleDouble)));
    for orbit in [
        "{a: -0.90, p: 1.2e1, e: .5}",
        "{a: \"-9e-1\", p: '12', e: “0.5”}",
        "{A: −0.9, P: +12.0, E: 5d-1}",
        "{a: 0.9, x: -1, p: 12, e: 0.5}",
        "{a:-0.9,p:12,e:0.5}",
        "{e: 0.5,p: 12,a:\u{a0}–0.9\u{200b}}",
        "{a: -8.9999999999999999999999999999998e-1, p: 12, e: 0.5}",
        "{<<: {a: -0.9, p: 12, e: 0.1}, e: 0.5}",
    ] {
        let text =
            format!("\u{feff}---\r\nOrbits:\t[{orbit}]\r\nLmax:\t\"20\"\rPRECISION: Double_Double\n---\n");
        assert_eq!(bits(&job(&text)), bits(&clean), "{orbit}");
    }
}

#[test]
fn long_numbers_keep_their_digits() {
    let text = "0.1234567890123456789012345678";
    assert_eq!(numbers(&job(&format!("spins: [{text}]")))[0].to_string(), text);
}

#[test]
fn commas_that_can_only_separate_need_no_space() {
    assert_eq!(
        numbers(&job("spins: [0.5,0.9,0,0.1,0,-0.5]")),
        ["0.5", "0.9", "0", "0.1", "0", "-0.5"].map(dd)
    );
    assert_eq!(orbits(&job("orbits: [{a: 0,p: 10,e: 0.2}]")), [orbit(0.0, 10.0, 0.2)]);
    let tight = try_with("orbits: [{a: 0, p: [8,10,12], e: [0,0.1]}]", &["chi=[0,1,2,pi]"]).unwrap();
    assert_eq!(bits(&tight), bits(&job("orbits: [{a: 0, p: [8, 10, 12], e: [0, 0.1]}]\nchi: [0, 1, 2, pi]")));
    assert_eq!(orbits(&job("orbits: {a: 0, p: [100,200,300], e: 0}")).len(), 3);
}

#[test]
fn a_grid_runs_through_e_then_p_then_a_and_keeps_repeats() {
    let grid = job("orbits: [{a: [0, 0.5], p: [9, 8], e: [0.1, 0]}, &one {a: 0, p: 9, e: 0}, *one]");
    let mut expected = Vec::new();
    for a in [0.0, 0.5] {
        expected.extend([(9.0, 0.1), (9.0, 0.0), (8.0, 0.1), (8.0, 0.0)].map(|(p, e)| orbit(a, p, e)));
    }
    expected.extend([orbit(0.0, 9.0, 0.0); 2]);
    assert_eq!(orbits(&grid), expected);
}

#[test]
fn range_points_are_the_decimals_that_they_hit() {
    let spins = job("spins: {from: -0.999, to: 0.6, count: 1600}");
    assert_eq!(numbers(&spins), (-999..=600).map(|i| dd(&format!("{i}e-3"))).collect::<Vec<_>>());
    let spins = job("spins: [{from: 1e-5, to: 0.1, count: 5, spacing: log}, {from: 0, to: 0, count: 1}]");
    assert_eq!(numbers(&spins), ["1e-5", "1e-4", "1e-3", "1e-2", "0.1", "0"].map(dd));
    let thirds = job("spins: {from: 0, to: 0.1, count: 4}");
    assert_eq!(numbers(&thirds)[1].to_string(), "0.03333333333333333333333333333");
}

#[test]
fn p_may_be_measured_from_the_separatrix() {
    let near = job("orbits: {a: 0, p_above_separatrix: [0.1, 1e-10], e: 0.2}");
    assert_eq!(orbits(&near), [orbit(0.0, 6.5, 0.2), orbit(0.0, 6.4000000001, 0.2)]);
    let isco = orbits(&job("orbits: {a: 0.9, x: -1, p_above_separatrix: 0, e: 0}"))[0];
    assert!(isco.is_marginally_stable());
    assert!((isco.p - checked_separatrix(dd("-0.9"), Dd::ZERO, Dd::ONE).unwrap()).abs().hi < 1e-27);
}

#[test]
fn multiples_of_pi_are_exact() {
    let listed = job(&format!("{ORBIT}chi: [π, -pi/2, 3pi/4, 3*PI/4, 0.75 pi, 3.0]"));
    let [pi, minus_half, spelled, starred, scaled, plain] = numbers(&listed).try_into().unwrap();
    assert_eq!((pi, minus_half, plain), (Dd::PI, Dd::PI.scaled(-0.5), dd("3")));
    assert_eq!((starred, scaled), (spelled, spelled));
    assert!((spelled - dd("2.35619449019234492884698253745963")).abs().hi < 1e-30);
    assert_resolves(&listed);
    let sixths = job(&format!("{ORBIT}chi: [0, pi/3, 2pi/3, pi, 4pi/3, 5pi/3]"));
    assert_eq!(bits(&sixths), bits(&job(&format!("{ORBIT}chi_samples: 6"))));
}

#[test]
fn overrides_replace_keys_and_their_alternatives() {
    let text = format!("{ORBIT}chi_samples: 8\ntolerance: 7\norbits_csv: absent.csv\nslurm: {{shards: 4}}");
    let settings =
        ["tolerance=1e-3", "tolerance=1e-28", "chi=pi", "orbits={a: 0, p: 8, e: 0}", "slurm.time=1:30:00"];
    let job = try_with(&text, &settings).unwrap();
    assert_eq!((orbits(&job), numbers(&job)), (&[orbit(0.0, 8.0, 0.0)][..], &[Dd::PI][..]));
    assert_eq!(job.accuracy.tolerance, 1e-28);
    assert_eq!(
        job.slurm,
        SlurmOptions { time: Some("1:30:00".into()), shards: Some(4), ..Default::default() }
    );
    assert_eq!((&job.text, job.overrides.len()), (&text, 5));
    assert_resolves(&job);
}

#[test]
fn a_force_job_can_be_run_for_its_fluxes() {
    let job = try_with(&format!("{ORBIT}chi: [pi]"), &["analysis=fluxes", "l_max=2"]).unwrap();
    assert_eq!(
        job.calculations,
        Calculations::Fluxes { orbits: vec![orbit(0.9, 10.0, 0.5)], radiation: Default::default() }
    );
}

#[test]
fn the_slurm_block_keeps_its_text() {
    let block = "slurm:\n  partition: a,b\n  account: 007\n  time: 2-01:30:00\n  memory: 4G\n  cpus-per-task: 8\n  \
                 shards: 3\n  retries: 0\n  sbatch_options: [\"--comment=it's $HOME\", -C, avx2]";
    let expected = SlurmOptions {
        partition: Some("a,b".into()),
        account: Some("007".into()),
        time: Some("2-01:30:00".into()),
        memory: Some("4G".into()),
        cpus_per_task: Some(8),
        shards: Some(3),
        retries: Some(0),
        sbatch_options: ["--comment=it's $HOME", "-C", "avx2"].map(String::from).into(),
    };
    assert_eq!(job(&format!("{ORBIT}{block}")).slurm, expected);
    assert_eq!(job(&format!("{ORBIT}slurm:\n  # shards: 2")).slurm, SlurmOptions::default());
}

#[test]
fn any_name_gives_one_folder_of_its_own() {
    let named = |name: &str| Job { name: name.to_owned(), ..job(ORBIT) };
    for name in ["isco-shift", "run 2.1", "Körper_ε"] {
        assert_eq!(named(name).folder_name(), name);
    }
    let long = "é".repeat(300);
    let names = ["", ".", "..", "../x", "/x", "a/b", "a\\b", "a\nb", "<script>x</script>", &long];
    let folders: std::collections::HashSet<_> = names.iter().map(|name| named(name).folder_name()).collect();
    assert_eq!(folders.len(), names.len());
    for folder in folders {
        assert!(!folder.contains(['/', '\\', '\n', '<']) && !folder.starts_with('.') && folder.len() < 255);
    }
    let odd = named("\"<b>\"\n\\ #\u{a0}é: 𝜋");
    assert_eq!(job(&odd.resolved_text()).name, odd.name);
}
