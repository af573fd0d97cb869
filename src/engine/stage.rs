//! A kind of computation, and how what earlier programs stored of it is read.
//!
//! An entry has two versions. The *stage's version* stands for its numbers and enters its key, so an entry with
//! outdated numbers is never a hit. The *layout* stands for the arrangement of its arrays and does not enter the
//! key: an earlier one is brought up to date as it is read.

use serde_json::{Map, Value};

use crate::store::{Arrays, Entry};

/// Takes an entry from one layout to the next, with the same numbers. `None` if it is malformed.
pub type Migration = fn(&mut Entry) -> Option<()>;

#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub name: &'static str,
    /// The version of the algorithm, which must rise whenever the stage's numbers change.
    pub version: u32,
    /// The conversions from layout 1 to 2, from 2 to 3, and so on. Add one whenever the arrays change.
    pub migrations: &'static [Migration],
    /// Whether arrays in the present layout are an output of the stage.
    pub is_well_formed: fn(&Arrays) -> bool,
}

impl PartialEq for Stage {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.version) == (other.name, other.version)
    }
}

/// The output of a stage, as it is stored.
pub trait Record: Sized {
    fn to_arrays(&self) -> Arrays;

    /// Decodes the output; `None` unless the arrays are well formed, since they may come from anyone's archive.
    fn from_arrays(arrays: &Arrays) -> Option<Self>;

    /// A few facts for listings of the cache.
    fn summary(&self) -> Value {
        Value::Object(Map::new())
    }
}

/// Why an entry cannot be read.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Unreadable {
    #[error("its arrays are not those of the stage `{0}`")]
    Malformed(&'static str),
    #[error(
        "a newer program wrote it, in layout {layout} of the stage `{stage}`; this one reads up to {known}"
    )]
    NewerLayout { stage: &'static str, layout: u32, known: u32 },
    #[error("this program has no stage `{name}` of version {version}")]
    UnknownStage { name: String, version: u32 },
}

impl Stage {
    /// The layout that this program writes.
    pub fn layout(&self) -> u32 {
        1 + self.migrations.len() as u32
    }

    /// The entry's arrays in the present layout.
    pub fn migrate(&self, mut entry: Entry) -> Result<Arrays, Unreadable> {
        let (layout, known) = (entry.header.layout, self.layout());
        if layout > known {
            return Err(Unreadable::NewerLayout { stage: self.name, layout, known });
        }
        let done = (layout as usize).checked_sub(1);
        done.and_then(|done| self.migrations[done..].iter().try_for_each(|migration| migration(&mut entry)))
            .ok_or(Unreadable::Malformed(self.name))?;
        Ok(entry.arrays)
    }
}

/// Checks that an entry from an archive is the output of one of `stages`.
///
/// An entry from an earlier version of its stage passes unchecked: it is never read, and must not keep the
/// modes beside it from being imported.
pub fn check(stages: &[Stage], entry: &Entry) -> Result<(), Unreadable> {
    let (name, version) = (&entry.header.address.stage, entry.header.version);
    let stage = stages.iter().find(|stage| stage.name == name && (1..=stage.version).contains(&version));
    let stage = stage.ok_or_else(|| Unreadable::UnknownStage { name: name.clone(), version })?;
    let is_sound = version < stage.version || (stage.is_well_formed)(&stage.migrate(entry.clone())?);
    if is_sound { Ok(()) } else { Err(Unreadable::Malformed(stage.name)) }
}
