//! Tests of the store, on temporary folders.

mod format;

use std::fs;
use std::path::{Path, PathBuf};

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
    Entry { header: Header { address, version: 3, inputs, summary: json!({"modes": 3}) }, arrays }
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
    store.get(&entry.header.address, |found| Some(found.clone()))
}
