//! Moves a run's files from its staging folder into the output folder, and loses nothing that was there.
//!
//! A file is synced before it is renamed, so each is always whole. `run.json` leaves before any other
//! file is replaced and arrives last, so a folder that has one holds the results of one run.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use blake3::Hash;
use serde_json::Value;

use super::ReportError;
use super::ledger::{self, Ledger, Standing};
use super::names::{PLOTS, REPORT, RUN_RECORD};
use super::staging::{self, Staging};
use crate::store::sync_file;

/// The files of one run, on their way to the output folder. Threads may add them at once.
pub struct Publication<'a> {
    pub staging: &'a Staging,
    pub ledger: Ledger,
    arrivals: Mutex<Vec<Arrival>>,
    _turn: Option<File>,
}

struct Arrival {
    name: String,
    /// Another name, if a user's file has the first.
    target: String,
    hash: Hash,
    /// What is at the target now.
    present: Standing,
    /// `None` if the target has these bytes already.
    sync: Option<Sync>,
}

enum Sync {
    Running(JoinHandle<io::Result<()>>),
    Done,
}

/// What becomes of an earlier file. The last two are to the folder that keeps earlier results.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Removed,
    Moved,
    Copied,
}

/// What became of the files that were in the folder.
pub struct Published {
    /// The text of `run.json`.
    pub json: String,
    pub warnings: Vec<String>,
    /// Whether anything but a plot had to take another name.
    pub is_displaced: bool,
}

impl<'a> Publication<'a> {
    /// Waits until no other run is publishing here.
    pub fn begin(staging: &'a Staging) -> Self {
        let turn = staging::take_turn(staging.folder());
        Self { staging, ledger: Ledger::read(staging.folder()), arrivals: Mutex::default(), _turn: turn }
    }

    /// Adds a file from memory.
    pub fn put(&self, name: &str, bytes: &[u8]) -> Result<(), ReportError> {
        self.add(name, blake3::hash(bytes), |staged| write(staged, bytes))
    }

    /// Adds the file that was built at [`Staging::path`].
    pub fn put_staged(&self, name: &str) -> Result<(), ReportError> {
        let hash = ledger::hash_of(&self.staging.path(name)).map_err(self.staging.failed(name))?;
        self.add(name, hash, |staged| File::options().write(true).open(staged))
    }

    /// Adds the file that the folder already has, if a run wrote it. Returns whether one did.
    pub fn keep(&self, name: &str) -> bool {
        let present = self.ledger.standing(name);
        let (Standing::Intact(hash) | Standing::Unverified(hash)) = present else { return false };
        self.push(Arrival { name: name.to_owned(), target: name.to_owned(), hash, present, sync: None });
        true
    }

    /// `stage` is called only if the folder lacks these bytes.
    fn add(
        &self,
        name: &str,
        hash: Hash,
        stage: impl FnOnce(&Path) -> io::Result<File>,
    ) -> Result<(), ReportError> {
        let (target, present) = self.target_for(name);
        let is_there = [Standing::Intact(hash), Standing::Unverified(hash)].contains(&present);
        let sync = (!is_there).then(|| stage(&self.staging.path(name)).and_then(start_sync));
        let sync = sync.transpose().map_err(self.staging.failed(name))?;
        self.push(Arrival { name: name.to_owned(), target, hash, present, sync });
        Ok(())
    }

    fn push(&self, arrival: Arrival) {
        self.arrivals.lock().unwrap_or_else(PoisonError::into_inner).push(arrival);
    }

    /// The name itself, or else `orbits.new.csv`, `orbits.new-2.csv`, …, with what stands there.
    fn target_for(&self, name: &str) -> (String, Standing) {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let target = |attempt: u32| match attempt {
            0 => name.to_owned(),
            1 => format!("{stem}.new.{extension}"),
            _ => format!("{stem}.new-{attempt}.{extension}"),
        };
        let mut attempts = (0..).map(target).map(|target| (self.ledger.standing(&target), target));
        let found = attempts.find(|(present, _)| present.objection().is_none());
        found.map_or((name.to_owned(), Standing::Foreign), |(present, target)| (target, present))
    }

    /// Moves the files into place, with `record` as their `run.json`, and clears away an earlier run's others.
    ///
    /// Those that may have been edited go to a folder of their own. So do all, if there is a `reason_to_keep` them.
    pub fn commit(
        mut self,
        mut record: Value,
        reason_to_keep: Option<&str>,
    ) -> Result<Published, ReportError> {
        let mut arrivals = std::mem::take(self.arrivals.get_mut().unwrap_or_else(PoisonError::into_inner));
        arrivals.sort_by_key(|file| (file.name == REPORT, file.name.starts_with(PLOTS), file.name.clone()));
        let hashes: BTreeMap<_, _> = arrivals.iter().map(|file| (file.target.clone(), file.hash)).collect();
        // The record holds the warnings, so its own content comes last.
        let (target, present) = self.target_for(RUN_RECORD);
        let hash = Hash::from_bytes(Default::default());
        arrivals.push(Arrival { name: RUN_RECORD.to_owned(), target, hash, present, sync: Some(Sync::Done) });

        let mut warnings = Vec::new();
        let displaced: Vec<_> = arrivals.iter().filter(|file| file.name != file.target).collect();
        for Arrival { name, target, .. } in &displaced {
            let why = self.ledger.standing(name).objection().unwrap_or_default();
            warnings.push(format!("kept {}, since {why}; this run's is {target}", self.path(name).display()));
        }
        let is_displaced = displaced.iter().any(|file| !file.name.starts_with(PLOTS));
        let departures = self.departures(&arrivals, reason_to_keep.is_some(), &mut warnings);
        let attic = vacant_attic(self.staging.folder());
        if departures.iter().any(|(_, fate)| *fate != Fate::Removed) {
            let why = reason_to_keep.unwrap_or("nothing shows that they are as a run wrote them");
            warnings.push(format!("moved earlier results to {}, since {why}", attic.display()));
        }

        if let Some(known) = record["warnings"].as_array_mut() {
            known.extend(warnings.iter().map(|warning| warning.as_str().into()));
        }
        let json = ledger::sealed(record, &hashes);
        let synced = write(&self.staging.path(RUN_RECORD), json.as_bytes()).and_then(|file| sync_file(&file));
        synced.map_err(self.staging.failed(RUN_RECORD))?;
        self.exchange(arrivals, &departures, &attic)?;
        Ok(Published { json, warnings, is_displaced })
    }

    /// What becomes of each earlier file that is not simply replaced or left alone, with `run.json` first.
    fn departures(
        &self,
        arrivals: &[Arrival],
        keeps_all: bool,
        warnings: &mut Vec<String>,
    ) -> Vec<(String, Fate)> {
        let is_kept = |present| match present {
            Standing::Intact(_) => keeps_all,
            _ => matches!(present, Standing::Unverified(_)),
        };
        let mut departures = Vec::new();
        for Arrival { name, target, present, sync, .. } in arrivals.iter().rev() {
            let fate = match sync {
                Some(_) if is_kept(*present) => Fate::Moved,
                Some(_) if name == RUN_RECORD => Fate::Removed,
                None if keeps_all => Fate::Copied,
                _ => continue,
            };
            departures.push((target.clone(), fate));
        }
        let is_obsolete =
            |name: &String| arrivals.iter().all(|file| file.name != *name && file.target != *name);
        for name in self.ledger.names().into_iter().filter(is_obsolete) {
            match self.ledger.standing(&name) {
                present @ (Standing::Intact(_) | Standing::Unverified(_)) => {
                    departures.push((name, if is_kept(present) { Fate::Moved } else { Fate::Removed }));
                }
                Standing::Changed => warnings.push(format!(
                    "kept {}, since it was changed after a run wrote it; it is no part of these results",
                    self.path(&name).display()
                )),
                Standing::Vacant | Standing::Foreign => {}
            }
        }
        // If nothing but the record changes, its rename replaces the old one.
        if matches!(departures[..], [(_, Fate::Removed)])
            && arrivals.iter().flat_map(|file| &file.sync).count() == 1
        {
            departures.clear();
        }
        departures
    }

    fn exchange(
        &self,
        arrivals: Vec<Arrival>,
        departures: &[(String, Fate)],
        attic: &Path,
    ) -> Result<(), ReportError> {
        let (staging, mut moves) = (self.staging, Vec::new());
        for Arrival { name, target, sync, .. } in arrivals {
            if let Some(sync) = sync {
                sync.wait().map_err(staging.failed(&name))?;
                moves.push((staging.path(&name), target));
            }
        }
        // An open file is freed when it closes, not when it is replaced, which keeps the renames brief.
        let leaving = moves.iter().map(|(_, target)| target).chain(departures.iter().map(|(name, _)| name));
        let _held: Vec<_> = leaving.map(|name| File::open(self.path(name))).collect();
        for (name, fate) in departures {
            let (path, kept) = (self.path(name), attic.join(name));
            let outcome = match fate {
                Fate::Removed => remove(&path),
                Fate::Moved => with_folder(&kept).and_then(|kept| fs::rename(path, kept)),
                Fate::Copied => with_folder(&kept).and_then(|kept| fs::copy(path, kept)).map(drop),
            };
            outcome.map_err(staging.failed(name))?;
        }
        for (staged, target) in moves {
            with_folder(&self.path(&target))
                .and_then(|path| fs::rename(staged, path))
                .map_err(staging.failed(&target))?;
        }
        Ok(())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.staging.folder().join(name)
    }
}

impl Sync {
    fn wait(self) -> io::Result<()> {
        match self {
            Self::Running(thread) => thread.join().unwrap_or_else(|_| Err(io::ErrorKind::Other.into())),
            Self::Done => Ok(()),
        }
    }
}

/// Syncs on a thread, so that the waits for the disk overlap.
fn start_sync(file: File) -> io::Result<Sync> {
    let copy = file.try_clone()?;
    match thread::Builder::new().stack_size(1 << 16).spawn(move || sync_file(&copy)) {
        Ok(thread) => Ok(Sync::Running(thread)),
        Err(_) => sync_file(&file).map(|()| Sync::Done),
    }
}

/// The first of `earlier-1`, `earlier-2`, … that `folder` lacks.
fn vacant_attic(folder: &Path) -> PathBuf {
    let mut attics = (1_u64..).map(|number| folder.join(format!("earlier-{number}")));
    attics.find(|attic| attic.symlink_metadata().is_err()).unwrap_or_default()
}

/// The path, once its folder exists.
fn with_folder(path: &Path) -> io::Result<&Path> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map(|()| path)
}

fn write(path: &Path, bytes: &[u8]) -> io::Result<File> {
    let mut file = File::create(path)?;
    file.write_all(bytes).map(|()| file)
}

fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
