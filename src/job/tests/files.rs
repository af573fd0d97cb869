//! Finding and decoding job files; the examples, the schema and the manual.

use std::collections::BTreeSet;

use std::fs::File;
use std::path::Path;

use serde_json::Value;

use super::*;
use crate::job::analysis::ANALYSES;
use crate::job::flux_table::REGION_KEYS;
use crate::job::inspiral::{DIRECTIONS, INSPIRAL_METHODS, MASS_CONVENTIONS, PHASE_KEYS, UNTIL_KEYS};
use crate::job::limits::{MAX_JOB_BYTES, MAX_TABLE_BYTES};
use crate::job::locate::load_from;
use crate::job::orbits::ORBIT_KEYS;
use crate::job::overrides::JOB_KEYS;
use crate::job::radiation::FIELDS;
use crate::job::reader::{INVALID_ORBITS, KEEPS, METHODS, PRECISIONS};
use crate::job::slurm::SLURM_KEYS;
use crate::job::table::TABLE_KEYS;
use crate::job::values::{RANGE_KEYS, SPACINGS};
use crate::job::{EXAMPLES, SCHEMA};

#[test]
fn a_job_is_sought_here_then_in_pipelines_then_in_the_binary() {
    let folder = tempfile::tempdir().unwrap();
    let load = |name: &str| load_from(folder.path(), Path::new(name), &[]);
    let check = |origin: &str, is_as_given: bool, spins: usize| {
        for name in ["isco-shift", "isco-shift.yaml"] {
            let (job, found) = load(name).unwrap();
            assert_eq!((&*found.name, found.is_as_given), (origin, is_as_given));
            assert_eq!((numbers(&job).len(), &*job.name), (spins, "isco-shift"));
        }
    };
    check("the built-in examples", false, 14);
    for name in ["./isco-shift.yaml", "pipelines/isco-shift.yaml"] {
        assert_refused(load(name), "cannot read the job file");
    }
    assert_refused(load("isco-shfit.yaml"), "did you mean `isco-shift`?");

    let [shipped, own] =
        ["pipelines/isco-shift.yaml", "isco-shift.yaml"].map(|name| folder.path().join(name));
    fs::create_dir(folder.path().join("pipelines")).unwrap();
    assert_refused(load("pipelines"), "is a folder");
    fs::write(&shipped, "spins: [0, 0.5]").unwrap();
    check(shipped.to_str().unwrap(), false, 2);
    fs::write(&own, "spins: 0").unwrap();
    check(own.to_str().unwrap(), true, 1);
}

#[test]
fn every_unicode_encoding_is_read_with_or_without_its_mark() {
    let text = "name: 𝜋\nspins: [−0.5]\n";
    for marked in [text.to_owned(), format!("\u{feff}{text}")] {
        let encodings: [Vec<u8>; 5] = [
            marked.bytes().collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
            marked.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
        ];
        for bytes in encodings {
            assert_eq!(load_with("", bytes).unwrap(), job(text));
        }
    }
}

#[test]
fn a_legacy_code_page_matters_only_in_a_value() {
    assert_eq!(numbers(&load_with("", b"spins: 0.5 # Ca\xf1izares").unwrap()), [dd("0.5")]);
    assert_refused(load_with("", b"spins: \x960.5"), "UTF-8");
    assert_refused(load_with("", b"spins: 0.5\nname: Ca\xf1izares"), "UTF-8");
    assert_refused(load_with("", b"spins: 0.5\0\0\0"), "binary");
}

#[test]
fn files_have_a_largest_size() {
    let folder = tempfile::tempdir().unwrap();
    let resolved = job(ORBIT).resolved_text();
    for (text, limit, cause) in [(ORBIT, MAX_JOB_BYTES, "16 MB"), (&resolved, MAX_TABLE_BYTES, "256 MB")] {
        let path = folder.path().join("big.yaml");
        fs::write(&path, text).unwrap();
        File::options().write(true).open(&path).unwrap().set_len(limit + 1).unwrap();
        assert_refused(load_from(folder.path(), Path::new("big"), &[]), cause);
    }
}

#[test]
fn every_built_in_example_is_valid() {
    for example in EXAMPLES {
        assert_resolves(&job(example.text));
    }
}

#[test]
fn the_starter_and_the_sweep_show_every_key() {
    let text = |name| crate::job::example(name).unwrap().text;
    for (name, keys) in
        [("orbit", JOB_KEYS), ("orbit", ORBIT_KEYS), ("orbit", RANGE_KEYS), ("cluster-sweep", SLURM_KEYS)]
    {
        for key in keys {
            assert!(text(name).contains(&format!("{key}:")), "{name} lacks {key}");
        }
    }
    let uncommented = job(&text("cluster-sweep").replace("\n  # ", "\n  "));
    assert_eq!((orbits(&uncommented).len(), uncommented.slurm.sbatch_options.len()), (40, 2));
}

#[test]
fn the_schema_has_the_keys_and_words_of_the_reader() {
    fn words<T>(choices: &[(&str, T)]) -> Value {
        choices.iter().map(|choice| choice.0).collect()
    }
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    for (pointer, keys) in [
        ("", JOB_KEYS),
        ("/properties/slurm", SLURM_KEYS),
        ("/properties/orbits_csv", TABLE_KEYS),
        ("/properties/region", REGION_KEYS),
        ("/properties/until", UNTIL_KEYS),
        ("/properties/start_phases", PHASE_KEYS),
        ("/properties/view", crate::job::waveform::VIEW_KEYS),
        ("/definitions/orbit", ORBIT_KEYS),
        ("/definitions/range", RANGE_KEYS),
        ("/definitions/angle_range", RANGE_KEYS),
    ] {
        let properties = schema.pointer(pointer).unwrap()["properties"].as_object().unwrap();
        assert_eq!(properties.keys().collect::<Vec<_>>(), keys);
    }
    let job = &schema["properties"];
    assert_eq!(job["analysis"]["enum"], words(ANALYSES));
    assert_eq!(job["field"]["enum"], words(FIELDS));
    assert_eq!(job["invalid_orbits"]["enum"], words(INVALID_ORBITS));
    let methods = [words(METHODS), words(INSPIRAL_METHODS)].map(|words| words.as_array().unwrap().clone());
    assert_eq!(job["method"]["enum"], Value::from(methods.concat()));
    assert_eq!(job["mass_convention"]["enum"], words(MASS_CONVENTIONS));
    assert_eq!(job["direction"]["enum"], words(DIRECTIONS));
    assert_eq!(job["keep"]["enum"], words(KEEPS));
    assert_eq!(job["precision"]["enum"], words(PRECISIONS));
    assert_eq!(schema["definitions"]["range"]["properties"]["spacing"]["enum"], words(SPACINGS));
}

#[test]
fn the_schema_has_the_limits_of_the_reader() {
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    for (pointer, setting, analysis) in [
        ("tolerance", "tolerance", "fluxes"),
        ("l_max/anyOf/1", "l_max", "fluxes"),
        ("chi_samples", "chi_samples", "self-force"),
        ("slurm/properties/cpus_per_task", "slurm.cpus_per_task", "fluxes"),
        ("slurm/properties/shards", "slurm.shards", "fluxes"),
        ("slurm/properties/retries", "slurm.retries", "fluxes"),
    ] {
        let limits = schema.pointer(&format!("/properties/{pointer}")).unwrap();
        let result = try_with(ORBIT, &[&format!("analysis={analysis}"), &format!("{setting}=-1")]);
        assert_refused(result, &format!("from {} to {},", limits["minimum"], limits["maximum"]));
    }
}

#[test]
fn the_manual_has_exactly_the_keys_and_words_of_the_reader_and_its_jobs_are_valid() {
    let manual = include_str!("../../../docs/jobs.md");
    let quoted = |text: &'static str| text.split('`').skip(1).step_by(2);
    // The keys of each row of the first table under a heading, and all that the row quotes.
    let rows = |page: &'static str, heading: &str| -> Vec<(Vec<_>, Vec<_>)> {
        let lines = page.split_once(heading).unwrap().1.lines().skip_while(|line| !line.starts_with('|'));
        let row =
            |line: &'static str| (quoted(line.split('|').nth(1).unwrap()).collect(), quoted(line).collect());
        lines.take_while(|line| line.starts_with('|')).map(row).collect()
    };
    let (of_job, cluster) = (rows(manual, "## Keys"), include_str!("../../../docs/cluster.md"));
    for (rows, keys) in [
        (&of_job, JOB_KEYS),
        (&rows(manual, "## Orbits"), ORBIT_KEYS),
        (&rows(cluster, "## Settings"), SLURM_KEYS),
    ] {
        let listed = rows.iter().flat_map(|(keys, _)| keys).filter(|key| !key.starts_with("--"));
        assert_eq!(BTreeSet::from_iter(listed), BTreeSet::from_iter(keys));
    }
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    for (key, declared) in schema["properties"].as_object().unwrap() {
        let words = declared["enum"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let has_own_section = ["slurm", "orbits_csv"].contains(&key.as_str());
        let parts = declared["properties"].as_object().filter(|_| !has_own_section);
        for word in words.chain(parts.into_iter().flat_map(|parts| parts.keys().map(String::as_str))) {
            let is_listed =
                of_job.iter().any(|(keys, all)| keys.contains(&key.as_str()) && all.contains(&word));
            assert!(is_listed, "the row of {key} lacks {word}");
        }
    }
    for key in [RANGE_KEYS, TABLE_KEYS].concat() {
        assert!(quoted(manual).any(|own| own == key), "{key}");
    }
    let blocks: Vec<_> =
        manual.split("```yaml").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        assert_resolves(&job(block));
    }
}
