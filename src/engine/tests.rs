use super::stage::{Migration, Unreadable};
use super::*;
use crate::store::{Arrays, Entry};

/// Layout 1 has the array `first`. Each later one adds an array that it derives from the one before.
const MIGRATIONS: &[Migration] =
    &[|entry| derive(entry, "first", "second"), |entry| derive(entry, "second", "third")];
const STAGE: Stage = Stage {
    name: "toy",
    version: 2,
    migrations: MIGRATIONS,
    is_well_formed: |arrays| Number::from_arrays(arrays).is_some(),
};

fn derive(entry: &mut Entry, from: &str, to: &str) -> Option<()> {
    let value = entry.arrays.reals(from)?.1[0];
    entry.arrays.push_reals(to, &[1], vec![10.0 * value]);
    Some(())
}

#[derive(Debug, PartialEq)]
struct Number(f64);

impl Record for Number {
    fn to_arrays(&self) -> Arrays {
        only("third", self.0)
    }

    fn from_arrays(arrays: &Arrays) -> Option<Self> {
        Some(Self(arrays.reals("third")?.1[0]))
    }
}

fn only(name: &str, value: f64) -> Arrays {
    let mut arrays = Arrays::default();
    arrays.push_reals(name, &[1], vec![value]);
    arrays
}

fn stored(layout: u32, array: &str) -> Entry {
    let mut entry = Node::root(STAGE, &()).entry(&Number(0.0));
    (entry.header.layout, entry.arrays) = (layout, only(array, 7.0));
    entry
}

/// What an engine reads from a cache with this entry, its warnings, and whether the entry is still in place.
fn served(entry: &Entry) -> (Option<Number>, String, bool) {
    let folder = tempfile::tempdir().unwrap();
    let engine = Engine::new(&[STAGE], Some(Store::open(folder.path()).unwrap()));
    let store = engine.store().unwrap();
    store.put(entry);
    let found = engine.load(&Node::root(STAGE, &()), |_| true);
    (found, store.flush_and_take_notices().concat(), store.peek(&entry.header.address).is_some())
}

#[test]
fn every_earlier_layout_goes_through_the_migrations_after_it() {
    for (layout, array, expected) in [(1, "first", 700.0), (2, "second", 70.0), (3, "third", 7.0)] {
        assert_eq!(served(&stored(layout, array)), (Some(Number(expected)), String::new(), true));
        assert_eq!(check(&[STAGE], &stored(layout, array)), Ok(()));
    }
}

#[test]
fn a_newer_layout_is_not_taken_for_damage() {
    let (found, warning, is_in_place) = served(&stored(4, "third"));
    assert!(found.is_none() && is_in_place && warning.contains("newer program"), "{warning}");
    assert!(matches!(check(&[STAGE], &stored(4, "third")), Err(Unreadable::NewerLayout { layout: 4, .. })));
}

#[test]
fn arrays_that_are_not_of_their_layout_are_damage() {
    for entry in [stored(0, "first"), stored(1, "third"), stored(3, "first")] {
        let (found, warning, is_in_place) = served(&entry);
        assert!(found.is_none() && !is_in_place && warning.contains("set aside"), "{warning}");
        assert_eq!(check(&[STAGE], &entry), Err(Unreadable::Malformed("toy")));
    }
}

#[test]
fn an_archive_may_hold_earlier_versions_of_a_stage_but_no_later_one() {
    let is_accepted = |version: u32| {
        let mut entry = stored(1, "other");
        entry.header.version = version;
        check(&[STAGE], &entry).is_ok()
    };
    assert_eq!([0, 1, 2, 3].map(is_accepted), [false, true, false, false]);
}

#[test]
fn a_key_follows_every_parent_and_their_order() {
    let [a, b, c] = [1, 2, 3].map(|input| Node::root(STAGE, &input));
    let others = [vec![], vec![b.clone()], vec![c.clone()], vec![b.clone(), c.clone()], vec![c, b]];
    let children = others.map(|others| a.child_with(&others, "parents", STAGE, &()).address);
    assert!(children.iter().all(|child| child.scope == a.address.scope));
    assert_eq!(std::collections::HashSet::from(children.map(|child| child.key)).len(), 5);
}

#[test]
fn work_that_outgrows_its_estimate_does_not_show_as_done() {
    let meter = Meter::default();
    meter.expect(1.0);
    let progress = meter.begin(1.0);
    progress.advance(1.0);
    assert_eq!(meter.fraction(), 0.99);
    progress.expect(3.0);
    assert_eq!(meter.fraction(), 0.25);
    progress.advance(1.0);
    assert_eq!(meter.fraction(), 0.5);
}
