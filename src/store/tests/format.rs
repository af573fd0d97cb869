//! Keys and the bytes of a cache file, which later releases must keep reading.

use super::*;

#[test]
fn key_is_blake3_of_the_documented_bytes() {
    let parent: Key = "ab".repeat(32).parse().unwrap();
    let derived = Key::derive("geodesic", 2, &(0.5_f64, -3_i32), &[parent]);
    let parts: [&[u8]; 7] = [
        &8_u64.to_le_bytes(),
        b"geodesic",
        &2_u32.to_le_bytes(),
        &0.5_f64.to_le_bytes(),
        &(-3_i32).to_le_bytes(),
        &1_u64.to_le_bytes(),
        &[0xab; 32],
    ];
    assert_eq!(derived.to_string(), blake3::hash(&parts.concat()).to_string());
    assert_eq!(derived.to_string(), "54f33f07495543b102ac09ccecddfb1b15a7121dd676044d7729bd4475026a95");
}

#[test]
fn key_has_one_spelling() {
    assert_eq!(key(1).to_string().parse::<Key>().unwrap(), key(1));
    for text in ["AB".repeat(32), "ab".repeat(31), "zz".repeat(32), "é".repeat(32)] {
        assert!(text.parse::<Key>().is_err(), "{text}");
    }
}

#[test]
#[cfg(feature = "archives")]
fn libhdf5_reads_a_cache_file() {
    let entry = sample(1, 2);
    let (_folder, store) = store_with(std::slice::from_ref(&entry));
    assert_eq!(fetch(&store, &entry).as_ref(), Some(&entry));
    let file = hdf5::File::open(path_of(&store, &entry)).unwrap();

    let integer = |name| file.attr(name).unwrap().read_scalar::<u32>().unwrap();
    let text = |name| file.attr(name).unwrap().read_scalar::<hdf5::types::FixedUnicode<99>>().unwrap();
    assert_eq!(file.attr_names().unwrap(), ["format_version", "inputs", "key", "stage", "stage_version"]);
    assert_eq!((integer("format_version"), integer("stage_version")), (1, 3));
    assert_eq!(text("stage"), "mode_sum");
    assert_eq!(text("key").as_str(), key(2).to_string());
    assert_eq!(text("inputs"), r#"{"p":10.82243639367521,"l̂":2}"#);

    assert_eq!(file.member_names().unwrap(), ["values", "n", "empty", "scalar"]);
    for name in ["values", "empty", "scalar"] {
        let dataset = file.dataset(name).unwrap();
        assert!(dataset.dtype().unwrap().is::<f64>());
        assert_eq!(entry.arrays.reals(name), Some((&dataset.shape()[..], &dataset.read_raw().unwrap()[..])));
    }
    assert!(file.dataset("n").unwrap().dtype().unwrap().is::<i32>());
    assert_eq!(file.dataset("n").unwrap().read_raw::<i32>().unwrap(), [i32::MIN, 0, 7]);
}

#[test]
#[cfg(feature = "archives")]
fn the_names_of_columns_reach_other_readers() {
    let mut entry = sample(1, 2);
    entry.header.layout = 2;
    assert_eq!(entry.arrays.name_columns("values", ["l", "m"]), None);
    entry.arrays.name_columns("values", ["l", "m", "n"]).unwrap();
    let (_folder, store) = store_with(std::slice::from_ref(&entry));
    assert_eq!(fetch(&store, &entry).as_ref(), Some(&entry));

    let file = hdf5::File::open(path_of(&store, &entry)).unwrap();
    assert_eq!(file.attr("layout").unwrap().read_scalar::<u32>().unwrap(), 2);
    let columns: hdf5::types::FixedUnicode<99> = file.attr("columns").unwrap().read_scalar().unwrap();
    assert_eq!(columns, r#"{"values":["l","m","n"],"n":[],"empty":[],"scalar":[]}"#);
}

#[test]
fn the_bytes_of_format_1_are_pinned() {
    let (_folder, store) = store_with(&[sample(1, 2)]);
    let hash = blake3::hash(&fs::read(path_of(&store, &sample(1, 2))).unwrap());
    assert_eq!(hash.to_string(), "37d9017a4ddd4ac693dc6f0e4f2f5c28232101be30b1af43b290496f59e9336f");
}

#[test]
#[cfg(feature = "archives")]
fn libhdf5_accepts_the_checksums_of_headers_of_any_length() {
    // lookup3 takes 12 bytes at a time, and the seal's length sets the size of the user block.
    for length in (0..12).chain([1000, 30_000]) {
        let mut entry = sample(1, 1);
        entry.header.inputs = json!("x".repeat(length));
        let (_folder, store) = store_with(std::slice::from_ref(&entry));
        let file = hdf5::File::open(path_of(&store, &entry)).unwrap();
        assert_eq!(file.dataset("scalar").unwrap().read_scalar::<f64>().unwrap(), 2.5);
    }
}

#[test]
#[cfg(feature = "archives")]
fn a_failed_hdf5_write_gives_the_systems_reason() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("missing/results.h5");
    let message = hdf5_write_error(&path, &create_hdf5(&path).unwrap_err()).to_string();
    assert!(message.ends_with("results.h5: No such file or directory (os error 2)"), "{message}");
}
