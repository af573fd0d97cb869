//! No damage to a cache file changes a result.

use std::fs;
use std::path::Path;

use crate::support::{SMALL, STAGES, Scratch, copy_folder, file_name, seeded, stage_of};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Damage {
    Flip,
    Truncate,
    Delete,
    /// An intact entry under another's name.
    Swap,
}

fn inflict(damage: Damage, victim: &Path, other: &Path, seed: usize) {
    let mut bytes = fs::read(victim).unwrap();
    let place = seeded((seed, damage), bytes.len());
    match damage {
        Damage::Flip => bytes[place] ^= 1 << (place % 8),
        Damage::Truncate => bytes.truncate(place),
        Damage::Delete => return fs::remove_file(victim).unwrap(),
        Damage::Swap => bytes = fs::read(other).unwrap(),
    }
    fs::write(victim, bytes).unwrap();
}

/// Damages each file in turn. With `exposed`, the later stages are removed so that the run must read it.
fn damage_every_file(exposed: bool) {
    let scratch = Scratch::with_job(SMALL);
    let (sound, entries) = (scratch.run(""), scratch.entries("cache"));
    copy_folder(&scratch.path("cache"), &scratch.path("sound"));
    let rank = |entry: &Path| STAGES.iter().position(|&stage| stage == stage_of(entry)).unwrap();
    assert!((0..STAGES.len()).all(|stage| entries.iter().any(|entry| rank(entry) == stage)));

    for (index, victim) in entries.iter().enumerate() {
        for damage in [Damage::Flip, Damage::Truncate, Damage::Delete, Damage::Swap] {
            scratch.remove("cache");
            copy_folder(&scratch.path("sound"), &scratch.path("cache"));
            inflict(damage, victim, &entries[(index + 1) % entries.len()], index);
            for later in entries.iter().filter(|entry| exposed && rank(entry) > rank(victim)) {
                fs::remove_file(later).unwrap();
            }
            let run = scratch.run("");
            let context = format!("{damage:?} of {}:\n{}", file_name(victim), run.stderr);
            assert_eq!(run.tables, sound.tables, "{context}");
            if exposed {
                assert!(run.computed(stage_of(victim)) > 0, "{context}");
                assert_eq!(run.stderr.contains(file_name(victim)), damage != Damage::Delete, "{context}");
                assert_eq!(
                    victim.with_extension("h5.damaged").exists(),
                    damage != Damage::Delete,
                    "{context}"
                );
                scratch.pipeline("cache verify").exits(0);
            }
        }
    }
}

#[test]
fn damage_to_any_file_of_a_whole_cache_changes_no_result() {
    damage_every_file(false);
}

#[test]
fn a_damaged_file_that_is_read_is_reported_set_aside_and_recomputed() {
    damage_every_file(true);
}
