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
}

#[test]
fn key_has_one_spelling() {
    assert_eq!(key(1).to_string().parse::<Key>().unwrap(), key(1));
    for text in ["AB".repeat(32), "ab".repeat(31), "zz".repeat(32), "é".repeat(32)] {
        assert!(text.parse::<Key>().is_err(), "{text}");
    }
}

#[test]
fn normalizing_changes_only_negative_zero() {
    assert_eq!(normalize_zero(-0.0).to_bits(), 0);
    assert_eq!(normalize_zero(-5e-324), -5e-324);
}

#[test]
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
