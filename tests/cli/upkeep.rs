//! `pipeline cache list`, `verify` and `gc`, and the room that the cache takes.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::support::{SMALL, Scratch, file_name, files, snapshot};

/// A cache of circular orbits at p = 10, 20 and 30, last used that many days ago.
fn aged_cache() -> Scratch {
    let scratch = Scratch::with_job("orbits: [{a: 0, p: [10, 20, 30], e: 0}]\nl_max: 8");
    scratch.run("");
    for orbit in scratch.json("cache list").as_array().unwrap() {
        let days: u64 = orbit["p"].as_str().unwrap().parse().unwrap();
        for path in files(&scratch.path("cache").join(orbit["folder"].as_str().unwrap())) {
            File::open(path)
                .unwrap()
                .set_modified(SystemTime::now() - Duration::from_secs(days * 86400))
                .unwrap();
        }
    }
    scratch
}

fn listed(scratch: &Scratch, field: &str) -> Value {
    scratch.json("cache list").as_array().unwrap().iter().map(|orbit| orbit[field].clone()).collect()
}

#[test]
fn the_list_agrees_with_the_files() {
    let scratch = Scratch::with_job(SMALL);
    scratch.pipeline("cache list").exits(0).prints("0 orbit");
    scratch.run("");
    let (modes, entries) = (scratch.stored_modes("cache"), scratch.entries("cache"));
    let range =
        |i: usize| json!([modes.iter().map(|mode| mode[i]).min(), modes.iter().map(|mode| mode[i]).max()]);
    let orbit = &scratch.json("cache list")[0];
    assert_eq!([&orbit["l"], &orbit["n"]], [&range(0), &range(3)]);
    assert_eq!([&orbit["modes"], &orbit["files"]], [modes.len(), entries.len()]);
    assert_eq!(orbit["bytes"], entries.iter().map(|path| path.metadata().unwrap().len()).sum::<u64>());
    scratch
        .pipeline("cache list")
        .exits(0)
        .prints("(0.5, 10, 0.2)")
        .prints(&modes.len().to_string())
        .prints(" ago");
}

#[test]
fn verify_names_each_damaged_file() {
    let scratch = aged_cache();
    let entries = scratch.entries("cache");
    assert_eq!(scratch.json("cache verify")["intact_files"], entries.len());
    let mut bytes = fs::read(&entries[0]).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(&entries[0], bytes).unwrap();
    fs::write(&entries[5], "").unwrap();
    scratch.pipeline("cache verify").exits(1).prints(file_name(&entries[0])).prints(file_name(&entries[5]));
    assert_eq!(scratch.json("cache verify")["intact_files"], entries.len() - 2);
}

#[test]
fn verify_does_not_call_damaged_what_it_cannot_read() {
    let scratch = aged_cache();
    let folders = listed(&scratch, "folder");
    let [first, second] = [0, 1].map(|orbit| folders[orbit].as_str().unwrap());
    let setup = format!("chmod 0 cache/{first} cache/{second}/geodesic.*");
    let report = scratch.as_colleague(&setup, "cache verify --json").exits(1).says("did not check").json();
    assert_eq!(report["damaged"], json!([]));
    assert_eq!(report["unreadable"].as_array().unwrap().len(), 2);
}

#[test]
fn a_link_takes_no_room_in_the_list() {
    let scratch = aged_cache();
    let total = || listed(&scratch, "bytes").as_array().unwrap().iter().flat_map(Value::as_u64).sum::<u64>();
    let (before, entry, elsewhere) =
        (total(), scratch.entries("cache").remove(0), scratch.path("elsewhere.h5"));
    fs::rename(&entry, &elsewhere).unwrap();
    std::os::unix::fs::symlink(&elsewhere, &entry).unwrap();
    assert_eq!(total(), before - elsewhere.metadata().unwrap().len());
}

#[test]
fn a_colleagues_hit_counts_as_use() {
    let scratch = aged_cache();
    let arguments = "orbit -a 0 -p 30 --set l_max=8 --out mine --json";
    let hit = scratch.as_colleague("chmod 1777 cache", arguments).exits(0).json();
    assert_eq!(hit["stages"]["mode_sum"]["reused"], 1);
    scratch.json("cache gc --older-than 15d");
    assert_eq!(listed(&scratch, "p"), json!(["10", "30"]));
    scratch.json("cache gc --max-size 0");
    assert_eq!(fs::read_dir(scratch.path("cache")).unwrap().count(), 0);
}

#[test]
fn gc_trims_by_age_size_and_jobs_to_keep() {
    let scratch = aged_cache();
    scratch.json("cache gc");
    assert_eq!(listed(&scratch, "p"), json!(["10", "20", "30"]));
    scratch.json("cache gc --older-than 25d");
    assert_eq!(listed(&scratch, "p"), json!(["10", "20"]));
    scratch.json(&format!("cache gc --max-size {}", listed(&scratch, "bytes")[0]));
    assert_eq!(listed(&scratch, "p"), json!(["10"]));

    let scratch = aged_cache();
    scratch.write("job.yaml", "orbits: [{a: 0, p: 30, e: 0}]\nl_max: 8");
    scratch.json("cache gc --older-than 15d --keep job.yaml");
    assert_eq!(listed(&scratch, "p"), json!(["10", "30"]));
    scratch.pipeline("cache gc --keep mistyped.yaml").exits(2);
    scratch.json("cache gc --keep job.yaml");
    assert_eq!(listed(&scratch, "p"), json!(["30"]));
    scratch.run("").assert_all_reused();
}

#[test]
fn gc_has_a_dry_run_and_touches_only_its_own_files() {
    let scratch = aged_cache();
    let entries = scratch.entries("cache");
    let mut foreign = [scratch.path("cache/notes.h5"), entries[0].with_file_name("mine.h5")];
    foreign.iter().for_each(|path| fs::write(path, "a user's file").unwrap());
    let before = snapshot(&scratch.path("cache"));
    scratch
        .pipeline("cache gc --max-size 0 --dry-run")
        .exits(0)
        .prints("Would remove 3 orbit")
        .prints("(0, 20, 0)");
    assert_eq!(snapshot(&scratch.path("cache")), before);

    assert_eq!(scratch.json("cache gc --max-size 0")["removed"]["files"], entries.len());
    foreign.sort();
    assert_eq!(files(&scratch.path("cache")), foreign);
}

#[test]
fn an_orbit_takes_few_files_and_little_room_for_each_mode() {
    for orbit in ["a: 0.9, p: 10, e: 0.5", "a: 0.9, p: 4, e: 0.1"] {
        let scratch = Scratch::with_job(&format!("orbits: [{{{orbit}}}]\nl_max: 30\nprecision: double"));
        let (modes, entries) = (scratch.run("").computed("homogeneous"), scratch.entries("cache"));
        let bytes: u64 = entries.iter().map(|path| path.metadata().unwrap().len()).sum();
        assert!(bytes <= 1500 * modes, "{orbit}: {bytes} bytes for {modes} modes");
        assert!(entries.len() <= 300, "{orbit}: {} files", entries.len());
    }
}
