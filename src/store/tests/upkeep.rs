//! Listing, verifying and trimming.

use std::os::unix::fs::symlink;

use super::*;

/// Scopes 1, 2 and 3 of equal size, last used 10, 20 and 30 hours ago. Scope 1 also has the oldest entry.
fn aged_store() -> (TempDir, Store) {
    let ages = [(1, 1, 10), (1, 2, 99), (2, 1, 20), (2, 2, 20), (3, 1, 30), (3, 2, 31)];
    let (folder, store) = store_with(&ages.map(|(scope, index, _)| sample(scope, index)));
    for (scope, index, hours) in ages {
        set_age(&path_of(&store, &sample(scope, index)), hours);
    }
    (folder, store)
}

fn remove_all() -> GcPolicy {
    GcPolicy { max_bytes: Some(0), ..GcPolicy::default() }
}

#[test]
fn a_listed_scope_has_the_headers_and_the_latest_use_of_its_entries() {
    let (_folder, store) = aged_store();
    let listing = store.list().unwrap().find(|listing| listing.scope == key(1)).unwrap();
    assert!(store.headers(&listing.scope).contains(&sample(1, 2).header));
    assert_eq!(listing.last_use.elapsed().unwrap().as_secs() / 3600, 10);
}

#[test]
fn verify_names_each_damaged_file() {
    let (_folder, store) = aged_store();
    let mut damaged = [path_of(&store, &sample(1, 1)), path_of(&store, &sample(3, 2))];
    damaged.sort();
    alter(&damaged[0], |bytes| *bytes.last_mut().unwrap() ^= 1);
    alter(&damaged[1], Vec::clear);
    for set_aside in [false, true] {
        let report = store.verify(set_aside).unwrap();
        assert_eq!(report.intact_files, 4);
        assert!(report.damaged.iter().map(|damage| &damage.path).eq(&damaged));
        assert!(report.damaged.iter().all(|damage| damage.set_aside == set_aside));
    }
    assert!(store.verify(false).unwrap().damaged.is_empty());
    assert_eq!(store.gc(&GcPolicy::default()).unwrap().leftover_files, 2);
}

#[test]
fn gc_follows_its_policy_and_a_dry_run_foretells_it() {
    let scope_bytes = aged_store().1.list().unwrap().next().unwrap().bytes;
    // Most bytes, most hours, the scope to keep; then the scopes removed, in order.
    let cases: [(_, _, _, &[u32]); 7] = [
        (None, None, None, &[]),
        (Some(3 * scope_bytes), None, None, &[]),
        (Some(2 * scope_bytes - 1), None, None, &[3, 2]),
        (None, Some(25), None, &[3]),
        (Some(3 * scope_bytes), Some(15), None, &[3, 2]),
        (None, None, Some(2), &[3, 1]),
        (Some(2 * scope_bytes), None, Some(3), &[2]),
    ];
    for (max_bytes, hours, keep, expected) in cases {
        let (folder, store) = aged_store();
        for dry_run in [true, false] {
            let (max_age, keep) = (hours.map(Duration::from_hours), keep.map(|scope| [key(scope)].into()));
            let policy = GcPolicy { max_bytes, max_age, keep, dry_run };
            let report = store.gc(&policy).unwrap();
            let removed = report.removed.iter().map(|usage| usage.scope);
            assert!(removed.eq(expected.iter().copied().map(key)), "{policy:?}");
            assert_eq!(report.kept_bytes, (3 - expected.len() as u64) * scope_bytes);
            let left = if dry_run { 3 } else { 3 - expected.len() };
            assert_eq!(files_below(folder.path()).len(), 2 * left);
            assert_eq!(fs::read_dir(&store.root).unwrap().count(), left);
        }
    }
}

#[test]
fn gc_removes_only_what_the_cache_wrote_and_no_live_temporary() {
    let (elsewhere, other) = store_with(&[sample(2, 1), sample(1, 3)]);
    let (folder, store) = store_with(&[sample(1, 1)]);
    let (entry, scope) = (path_of(&store, &sample(1, 1)), names::scope_folder(&store.root, &key(1)));
    fs::write(store.root.join("README.md"), "mine").unwrap();
    fs::write(scope.join("notes.tmp"), "mine").unwrap();
    fs::write(path_of(&store, &sample(1, 2)), "named like an entry, but with no seal").unwrap();
    fs::copy(&entry, scope.join("copy.h5")).unwrap();
    symlink(path_of(&other, &sample(1, 3)), path_of(&store, &sample(1, 3))).unwrap();
    symlink(names::scope_folder(&other.root, &key(2)), names::scope_folder(&store.root, &key(2))).unwrap();
    let _live = names::create_temporary(&entry).unwrap();
    let mut kept = files_below(folder.path());
    kept.retain(|path| *path != entry);

    let stale = names::create_temporary(&entry).unwrap();
    set_age(stale.path(), 2);
    fs::write(names::set_aside_path(&entry), "").unwrap();
    let report = store.gc(&remove_all()).unwrap();
    assert_eq!((report.removed.len(), report.leftover_files, report.failures.len()), (1, 2, 0));
    assert_eq!(files_below(folder.path()), kept);
    assert_eq!(files_below(elsewhere.path()).len(), 2);
}

#[test]
fn writers_and_readers_are_unharmed_by_gc_beside_them() {
    let (_folder, collector) = store_with(&[]);
    std::thread::scope(|threads| {
        let job = || {
            let store = Store::open(&collector.root).unwrap();
            for index in 0..100 {
                let entry = sample(index % 20, index);
                store.put(&entry);
                assert!(fetch(&store, &entry).is_none_or(|found| found == entry));
                store.flush();
            }
            assert_eq!((store.failed_writes(), store.take_notices()), (0, vec![]));
        };
        let jobs = [threads.spawn(job), threads.spawn(job)];
        while !jobs.iter().all(|job| job.is_finished()) {
            assert!(collector.gc(&remove_all()).unwrap().failures.is_empty());
            assert!(collector.verify(true).unwrap().damaged.is_empty());
        }
    });
}
