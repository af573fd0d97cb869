//! Archives: the round trip, and the refusal of altered ones that carry a valid seal.

use hdf5::Group;
use hdf5::types::{FixedUnicode, TypeDescriptor};

use super::*;

fn entries() -> [Entry; 3] {
    [sample(1, 1), sample(1, 2), sample(2, 1)]
}

/// Writes an archive of [`entries`] into `folder`, and returns its path.
fn export(folder: &TempDir) -> PathBuf {
    let path = folder.path().join("modes.h5");
    let writer = ArchiveWriter::create(&path).unwrap();
    for entry in entries().iter().chain(&[sample(1, 1)]) {
        writer.add_entry(entry).unwrap();
    }
    let orbits = create_group(&writer.file, "orbits").unwrap();
    orbits.new_dataset_builder().with_data(&[1.0, 2.0]).create("omega").unwrap();
    write_text_attribute(&orbits, "units", "M = q = 1, l̂").unwrap();
    drop(orbits);
    writer.finish().unwrap();
    path
}

/// Imports an archive after `change`, and expects a refusal for `reason` with nothing written.
fn assert_refused(reason: &str, change: impl FnOnce(&Path)) {
    let (folder, store) = store_with(&[]);
    let path = export(&folder);
    change(&path);
    let error = import(&path, &store, |_| Ok(())).unwrap_err();
    assert!(matches!(error, StoreError::RefusedArchive { .. }), "{error}");
    assert!(error.to_string().contains(reason), "expected {reason:?} in: {error}");
    assert!(!store.root.exists());
}

/// As [`assert_refused`], for a change to the group of the last entry, under a new seal.
fn assert_refused_resealed(reason: &str, change: impl FnOnce(&Group) -> hdf5::Result<()>) {
    assert_refused(reason, |path| {
        let file = hdf5::File::open_rw(path).unwrap();
        let address = sample(2, 1).header.address;
        change(&file.group(&format!("entries/{}/{}", address.scope, names::stem(&address))).unwrap())
            .unwrap();
        file.close().unwrap();
        reseal(path, seal::ARCHIVE_MAGIC, seal::FORMAT_VERSION);
    });
}

fn replace_in_manifest(group: &Group, from: &str, to: &str) -> hdf5::Result<()> {
    let text = group.attr("manifest")?.read_scalar::<FixedUnicode<2000>>()?.replace(from, to);
    group.delete_attr("manifest")?;
    let attribute = group.new_attr_builder().empty_as(TypeDescriptor::FixedUnicode(text.len()));
    attribute.create("manifest")?.write_scalar(&text.parse::<FixedUnicode<2000>>().unwrap())
}

#[test]
fn import_restores_what_the_cache_lacks() {
    let mut own = sample(1, 1);
    own.header.summary = json!({"computed": "here"});
    let (folder, store) = store_with(&[own.clone(), sample(1, 2)]);
    alter(&path_of(&store, &sample(1, 2)), Vec::clear);
    let path = export(&folder);

    let report = import(&path, &store, |_| Ok(())).unwrap();
    assert_eq!(
        report,
        ImportReport { scopes: 2, added: 2, added_bytes: 2 * (7 * 8 + 3 * 4), already_present: 1 }
    );
    for entry in [own, sample(1, 2), sample(2, 1)] {
        assert_eq!(fetch(&store, &entry), Some(entry));
    }
}

#[test]
fn an_archive_is_ordinary_hdf5_with_no_timestamps() {
    let folder = TempDir::new().unwrap();
    let path = export(&folder);
    let file = hdf5::File::open(&path).unwrap();
    assert_eq!(file.attr("format_version").unwrap().read_scalar::<u32>().unwrap(), 1);
    let units = file.group("orbits").unwrap().attr("units").unwrap();
    assert_eq!(units.read_scalar::<hdf5::types::VarLenUnicode>().unwrap(), "M = q = 1, l̂");
    for name in ["/", "entries", "orbits", "orbits/omega"] {
        assert_eq!(file.loc_info_by_name(name).unwrap().ctime, 0, "{name}");
    }
}

#[test]
fn an_unfinished_archive_leaves_the_earlier_file() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("modes.h5");
    fs::write(&path, "earlier").unwrap();
    ArchiveWriter::create(&path).unwrap().add_entry(&sample(1, 1)).unwrap();

    let writer = ArchiveWriter::create(&path).unwrap();
    let _still_open = create_group(&writer.file, "orbits").unwrap();
    assert!(writer.finish().is_err());
    assert!(ArchiveWriter::create(folder.path()).is_err());
    assert_eq!(fs::read(&path).unwrap(), b"earlier");
    assert_eq!(files_below(folder.path()), [path]);
}

#[test]
fn a_broken_seal_is_refused() {
    assert_refused("checksum", |path| alter(path, |bytes| bytes[600] ^= 1));
    assert_refused("bytes instead of", |path| alter(path, |bytes| bytes.truncate(2000)));
    assert_refused("empty", |path| alter(path, Vec::clear));
    assert_refused("seal of an archive", |path| fs::write(path, "a,p,e\n0,10,0\n").unwrap());
    // h5repack keeps the user block if it is told to, and else drops it.
    assert_refused("h5repack", |path| create_hdf5(path).unwrap().close().unwrap());
    assert_refused("h5repack", |path| drop(hdf5::File::open_rw(path).unwrap().create_group("more").unwrap()));
    assert_refused("format version 2", |path| reseal(path, seal::ARCHIVE_MAGIC, 2));
}

#[test]
fn links_are_refused() {
    assert_refused_resealed("only hard links", |entry| entry.link_soft("/orbits", "/alias"));
    assert_refused_resealed("only hard links", |entry| entry.link_external("other.h5", "/", "outside"));
    assert_refused_resealed("2 links", |entry| entry.link_hard("/entries", "cycle"));
    assert_refused_resealed("groups deep", |entry| entry.create_group(&"/a".repeat(20)).map(drop));
}

#[test]
fn storage_that_is_not_plain_is_refused() {
    let values = |entry: &Group| {
        entry.unlink("values").unwrap();
        entry.new_dataset::<f64>().shape([2, 3])
    };
    assert_refused_resealed("external storage", |entry| {
        values(entry).external("other.bin", 0, 48).create("values").map(drop)
    });
    assert_refused_resealed("virtual storage", |entry| {
        values(entry).virtual_map("other.h5", "x", [2, 3], .., [2, 3], ..).create("values").map(drop)
    });
    assert_refused_resealed("filtered storage", |entry| {
        values(entry).chunk([2, 3]).shuffle().create("values").map(drop)
    });
    assert_refused_resealed("stores 0 bytes", |entry| values(entry).create("values").map(drop));
}

#[test]
fn arrays_that_differ_from_their_manifest_are_refused() {
    assert_refused_resealed("hash", |entry| entry.dataset("n")?.write_raw(&[1, 2, 3]));
    assert_refused_resealed("3 arrays, but lists 4", |entry| entry.unlink("n"));
    assert_refused_resealed("not of type", |entry| {
        entry.unlink("n")?;
        entry.new_dataset_builder().with_data(&[1_f32, 2.0, 3.0]).create("n").map(drop)
    });
}

#[test]
fn bad_manifests_are_refused() {
    let changes = [
        ("hash", r#""version":3"#, r#""version":4"#),
        ("malformed", "}", ""),
        ("stage name", "mode_sum", "../mode_sum"),
        ("another entry", "mode_sum", "geodesic"),
        ("array name", "values", "/orbits/omega"),
        ("two arrays", "values", "n"),
        ("instead of [3, 2]", "[2,3]", "[3,2]"),
        ("more than the archive holds", "[2,3]", "[2000,3000]"),
        ("the limit is", "[2,3]", "[40000,40000]"),
        ("the limit is", "[2,3]", "[4294967296,4294967296]"),
        ("the limit is", "[0,4]", "[0,4000000000000]"),
        ("names 2 columns", "[2,3]", r#"[2,3],"columns":["l","m"]"#),
        ("column name", "[2,3]", r#"[2,3],"columns":["l","m",""]"#),
        ("dimensions", "[2,3]", "[2,3,1,1,1,1,1,1,1]"),
    ];
    for (reason, from, to) in changes {
        assert_refused_resealed(reason, |entry| replace_in_manifest(entry, from, to));
    }
    assert_refused_resealed("fixed-length text", |entry| {
        entry.delete_attr("manifest")?;
        write_text_attribute(entry, "manifest", "{}")
    });
    assert_refused_resealed("not a readable group", |entry| entry.unlink("/entries"));
}

#[test]
fn one_entry_that_the_caller_rejects_stops_them_all() {
    let (folder, store) = store_with(&[]);
    let path = export(&folder);
    for rejected in entries() {
        let accept =
            |entry: &Entry| if *entry == rejected { Err("unknown stage".to_owned()) } else { Ok(()) };
        assert!(import(&path, &store, accept).unwrap_err().to_string().contains("unknown stage"));
        assert!(!store.root.exists());
    }
}

#[test]
fn a_failed_write_fails_the_import() {
    let (folder, store) = store_with(&[]);
    let path = export(&folder);
    fs::write(&store.root, "").unwrap();
    assert!(matches!(import(&path, &store, |_| Ok(())), Err(StoreError::Write { .. })));
}
