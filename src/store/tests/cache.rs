//! Reads and writes, of intact and damaged files.

use std::os::unix::fs::PermissionsExt;

use super::*;

#[test]
fn looking_leaves_no_trace() {
    let (folder, store) = store_with(&[]);
    let entry = sample(1, 1);
    assert_eq!(fetch(&store, &entry), None);
    assert_eq!(store.peek(&entry.header.address), None);
    assert!(store.headers(&key(1)).is_empty());
    assert_eq!(store.list().unwrap().count(), 0);
    assert_eq!(store.gc(&GcPolicy::default()).unwrap().kept_scopes, 0);
    assert_eq!(store.take_notices(), [""; 0]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_file_is_no_cache_folder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for root in [file.path(), &file.path().join("below")] {
        assert!(matches!(Store::open(root), Err(StoreError::UnusableRoot { .. })));
    }
}

#[test]
fn puts_are_visible_at_once_and_durable_after_drop() {
    let (folder, store) = store_with(&[]);
    std::thread::scope(|threads| {
        for scope in 0..4 {
            let store = &store;
            threads.spawn(move || {
                for index in 0..40 {
                    let entry = sample(scope, index);
                    let address = &entry.header.address;
                    store.put(&entry);
                    let family = store.family(&address.scope, "mode_sum", &address.family);
                    assert!(family.is_sorted() && family.contains(address));
                    assert_eq!(family.len() as u32, index % 10 + 1);
                    assert_eq!(store.peek(address).as_ref(), Some(&entry.header));
                    assert_eq!(fetch(store, &entry).as_ref(), Some(&entry));
                    assert_eq!(store.headers(&address.scope).len() as u32, index + 1);
                }
            });
        }
    });
    assert!(store.family(&key(0), "mode", &key(0)).is_empty());
    store.put(&sample(4, 0));
    store.put(&sample(4, 0));
    drop(store);
    let files = files_below(folder.path());
    assert_eq!(files.len(), 161);
    assert!(files.iter().all(|path| path.extension().unwrap() == "h5"));
}

#[test]
fn every_flipped_byte_and_every_truncation_is_damage() {
    use std::os::unix::fs::FileExt;

    let entry = sample(1, 1);
    let (_folder, store) = store_with(std::slice::from_ref(&entry));
    let path = path_of(&store, &entry);
    let intact = fs::read(&path).unwrap();
    let file = fs::File::options().write(true).open(&path).unwrap();
    let expect_damage = |case: &str| {
        assert_eq!(fetch(&store, &entry), None, "{case}");
        assert!(store.take_notices()[0].starts_with("set aside"), "{case}");
        fs::rename(names::set_aside_path(&path), &path).unwrap();
    };
    for (position, byte) in intact.iter().enumerate() {
        file.write_all_at(&[byte ^ 1 << (position % 8)], position as u64).unwrap();
        expect_damage(&format!("flip at {position}"));
        file.write_all_at(&[*byte], position as u64).unwrap();
    }
    assert_eq!(fetch(&store, &entry).as_ref(), Some(&entry));
    for length in (0..=intact.len() + 1).rev().filter(|&length| length != intact.len()) {
        file.set_len(length as u64).unwrap();
        assert_eq!(store.peek(&entry.header.address), None);
        expect_damage(&format!("length {length}"));
    }
}

#[test]
fn an_entry_under_another_name_is_set_aside_and_replaced() {
    let original = sample(1, 1);
    for other in [sample(1, 2), sample(2, 1)] {
        let (_folder, store) = store_with(&[original.clone(), other.clone()]);
        fs::copy(path_of(&store, &original), path_of(&store, &other)).unwrap();
        assert_eq!(store.peek(&other.header.address), None);
        assert_eq!(fetch(&store, &other), None);
        assert!(store.take_notices()[0].contains("another entry"));
        store.put(&other);
        assert_eq!(fetch(&store, &other), Some(other));
    }
}

#[test]
fn an_undecodable_entry_is_set_aside_even_before_its_rename() {
    let (folder, store) = store_with(&[]);
    let entry = sample(1, 1);
    store.put(&entry);
    assert_eq!(store.get(&entry.header.address, |found| found.arrays.integers("values").map(drop)), None);
    assert_eq!(store.take_notices().len(), 1);
    assert_eq!(files_below(folder.path()), [names::set_aside_path(&path_of(&store, &entry))]);
}

#[test]
fn a_newer_format_is_a_miss_that_stays_in_place() {
    let entry = sample(1, 1);
    let (folder, store) = store_with(std::slice::from_ref(&entry));
    let path = path_of(&store, &entry);
    reseal(&path, seal::ENTRY_MAGIC, seal::FORMAT_VERSION + 1);
    let newer = fs::read(&path).unwrap();

    assert_eq!(fetch(&store, &entry), None);
    assert!(store.take_notices()[0].contains("format version 2"));
    store.put(&entry);
    let verification = store.verify(true).unwrap();
    assert_eq!((verification.newer_files, verification.damaged.len()), (1, 0));
    assert_eq!(fs::read(&path).unwrap(), newer);
    assert_eq!(files_below(folder.path()), [path]);
}

#[test]
fn failed_writes_are_counted_with_one_notice_and_no_debris() {
    let (folder, store) = store_with(&[]);
    // A file in place of a scope's folder stops the write, and a folder in place of an entry the rename.
    let blocker = names::scope_folder(&store.root, &key(1));
    fs::create_dir_all(path_of(&store, &sample(2, 1))).unwrap();
    fs::write(&blocker, "").unwrap();
    let mut unsafe_name = sample(3, 1);
    unsafe_name.header.address.stage = "../up".into();

    for entry in [sample(1, 1), sample(1, 2), sample(2, 1), unsafe_name] {
        store.put(&entry);
    }
    store.flush();
    assert_eq!(store.failed_writes(), 4);
    assert_eq!(store.take_notices().len(), 1);
    assert_eq!(files_below(folder.path()), [blocker]);
}

#[test]
fn only_a_read_counts_as_a_use() {
    let entry = sample(1, 1);
    let (_folder, store) = store_with(std::slice::from_ref(&entry));
    let path = path_of(&store, &entry);
    set_age(&path, 5);
    store.peek(&entry.header.address).unwrap();
    store.verify(true).unwrap();
    assert_eq!(age_in_hours(&path), 5);
    fetch(&store, &entry).unwrap();
    assert_eq!(age_in_hours(&path), 0);
}

#[test]
fn entries_get_the_permissions_of_any_new_file() {
    let (folder, store) = store_with(&[sample(1, 1)]);
    let ordinary = folder.path().join("ordinary");
    fs::write(&ordinary, "").unwrap();
    let mode = |path| fs::metadata(path).unwrap().permissions().mode();
    assert_eq!(mode(path_of(&store, &sample(1, 1))), mode(ordinary));
}

#[test]
fn notices_are_bounded() {
    let notices = notices::Notices::default();
    (0..1000).for_each(|index| notices.push(index.to_string()));
    let taken = notices.take();
    assert_eq!(taken.len(), 51);
    assert!(taken[50].starts_with("950 more"));
}
