//! Tests of the store, on temporary folders.

#[cfg(feature = "archives")]
mod archive;
mod cache;
mod format;
mod upkeep;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use serde_json::json;
use tempfile::TempDir;

use super::*;

fn key(seed: u32) -> Key {
    Key::derive("test", 1, &seed, &[])
}

/// Entry `index` of a scope, with arrays of both types, an empty one and a scalar. Each ten form a family.
fn sample(scope: u32, index: u32) -> Entry {
    let address =
        Address { scope: key(scope), stage: "mode_sum".into(), family: key(index / 10), key: key(index) };
    let inputs = json!({"p": 10.82243639367521, "l̂": index});
    let mut arrays = Arrays::default();
    arrays.push_reals(
        "values",
        &[2, 3],
        vec![f64::from(index), -0.0, 1e-310, 0.1, f64::MAX, f64::from(scope)],
    );
    arrays.push_integers("n", &[3], vec![i32::MIN, 0, 7]);
    arrays.push_reals("empty", &[0, 4], vec![]);
    arrays.push_reals("scalar", &[], vec![2.5]);
    Entry { header: Header { address, version: 3, layout: 1, inputs, summary: json!({"modes": 3}) }, arrays }
}

fn store_with(entries: &[Entry]) -> (TempDir, Store) {
    let folder = TempDir::new().unwrap();
    let store = Store::open(&folder.path().join("cache")).unwrap();
    entries.iter().for_each(|entry| store.put(entry));
    store.flush();
    assert_eq!(store.take_notices(), [""; 0]);
    (folder, store)
}

fn path_of(store: &Store, entry: &Entry) -> PathBuf {
    names::entry_path(&store.root, &entry.header.address)
}

/// What the store holds at the address of `entry`.
fn fetch(store: &Store, entry: &Entry) -> Option<Entry> {
    store.get(&entry.header.address, Some)
}

/// Everything below `folder` but the folders, sorted, without following links.
fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for item in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        if item.file_type().unwrap().is_dir() {
            files.extend(files_below(&item.path()));
        } else {
            files.push(item.path());
        }
    }
    files.sort();
    files
}

fn alter(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

fn reseal(path: &Path, magic: seal::Magic, version: u32) {
    let file = fs::File::options().read(true).write(true).open(path).unwrap();
    seal::seal_in_place(&file, magic, version).unwrap();
}

fn set_age(path: &Path, hours: u64) {
    fs::File::open(path).unwrap().set_modified(SystemTime::now() - Duration::from_hours(hours)).unwrap();
}

fn age_in_hours(path: &Path) -> u64 {
    fs::metadata(path).unwrap().modified().unwrap().elapsed().unwrap_or_default().as_secs() / 3600
}
