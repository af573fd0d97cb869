//! Moves a run's files from its staging folder into the output folder, and loses nothing that was there.
//!
//! A file is flushed before it is renamed, so each is always whole. `run.json` leaves before any other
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
use super::ledger::{self, FileStatus, Ledger};
use super::names::{PLOTS, REPORT, RUN_RECORD};
use super::staging::{self, Staging};
use crate::driver::flux_table;
use crate::store::sync_file;

/// The files of one run, on their way to the output folder. Threads may add them at once.
pub struct Publication<'a> {
    pub staging: &'a Staging,
    pub ledger: Ledger,
    new_files: Mutex<Vec<NewFile>>,
    _turn: Option<File>,
}

struct NewFile {
    name: String,
    /// The name in the output folder, which differs from `name` if a user's file has that.
    target: String,
    hash: Hash,
    /// The status of the file that is at the target now.
    present: FileStatus,
    /// The flush of the staged file; `None` if the target has these bytes already.
    flush: Option<Flush>,
}

enum Flush {
    Running(JoinHandle<io::Result<()>>),
    Done,
}

/// What becomes of an earlier file. It is moved or copied to the backup folder, `earlier-N`.
#[derive(Clone, Copy, PartialEq)]
enum Disposal {
    Removed,
    Moved,
    Copied,
}

/// The outcome of [`Publication::commit`].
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
        let turn = staging::take_turn(&staging.folder);
        Self { staging, ledger: Ledger::read(&staging.folder), new_files: Mutex::default(), _turn: turn }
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
        let present = self.ledger.status(name);
        let (FileStatus::Intact(hash) | FileStatus::Unverified(hash)) = present else { return false };
        self.push(NewFile { name: name.to_owned(), target: name.to_owned(), hash, present, flush: None });
        true
    }

    /// Adds a file with this `hash`. `stage` builds it, and is called only if the folder lacks these bytes.
    fn add(
        &self,
        name: &str,
        hash: Hash,
        stage: impl FnOnce(&Path) -> io::Result<File>,
    ) -> Result<(), ReportError> {
        let (target, present) = self.target_for(name);
        let is_there = [FileStatus::Intact(hash), FileStatus::Unverified(hash)].contains(&present);
        let flush = (!is_there).then(|| stage(&self.staging.path(name)).and_then(start_flush));
        let flush = flush.transpose().map_err(self.staging.failed(name))?;
        self.push(NewFile { name: name.to_owned(), target, hash, present, flush });
        Ok(())
    }

    fn push(&self, file: NewFile) {
        self.new_files.lock().unwrap_or_else(PoisonError::into_inner).push(file);
    }

    /// The first of `orbits.csv`, `orbits.new.csv`, `orbits.new-2.csv`, … that may be written, with its status.
    fn target_for(&self, name: &str) -> (String, FileStatus) {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let target = |attempt: u32| match attempt {
            0 => name.to_owned(),
            1 => format!("{stem}.new.{extension}"),
            _ => format!("{stem}.new-{attempt}.{extension}"),
        };
        let mut attempts = (0..).map(target).map(|target| (self.ledger.status(&target), target));
        let found = attempts.find(|(present, _)| present.objection().is_none());
        found.map_or((name.to_owned(), FileStatus::Foreign), |(present, target)| (target, present))
    }

    /// Moves the files into place, with `record` as their `run.json`, and clears away an earlier run's others.
    ///
    /// Earlier files that may have been edited go to a backup folder. All do, if there is a `reason_to_keep` them.
    pub fn commit(
        mut self,
        mut record: Value,
        reason_to_keep: Option<&str>,
    ) -> Result<Published, ReportError> {
        let mut new_files = std::mem::take(self.new_files.get_mut().unwrap_or_else(PoisonError::into_inner));
        new_files.sort_by_key(|file| (file.name == REPORT, file.name.starts_with(PLOTS), file.name.clone()));
        let hashes: BTreeMap<_, _> = new_files.iter().map(|file| (file.target.clone(), file.hash)).collect();
        // The record holds the warnings, so its own content comes last.
        let (target, present) = self.target_for(RUN_RECORD);
        let hash = Hash::from_bytes(Default::default());
        new_files.push(NewFile { name: RUN_RECORD.into(), target, hash, present, flush: Some(Flush::Done) });

        let mut warnings = Vec::new();
        let displaced: Vec<_> = new_files.iter().filter(|file| file.name != file.target).collect();
        for NewFile { name, target, .. } in &displaced {
            let why = self.ledger.status(name).objection().unwrap_or_default();
            warnings.push(format!("kept {}, since {why}; this run's is {target}", self.path(name).display()));
        }
        let is_displaced = displaced.iter().any(|file| !file.name.starts_with(PLOTS));
        let disposals = self.disposals(&new_files, reason_to_keep.is_some(), &mut warnings);
        let backup = vacant_backup_folder(&self.staging.folder);
        if disposals.iter().any(|(_, disposal)| *disposal != Disposal::Removed) {
            let why = reason_to_keep.unwrap_or("nothing shows that they are as a run wrote them");
            warnings.push(format!("moved earlier results to {}, since {why}", backup.display()));
        }

        if let Some(known) = record["warnings"].as_array_mut() {
            known.extend(warnings.iter().map(|warning| warning.as_str().into()));
        }
        let json = ledger::sealed(record, &hashes);
        let synced = write(&self.staging.path(RUN_RECORD), json.as_bytes()).and_then(|file| sync_file(&file));
        synced.map_err(self.staging.failed(RUN_RECORD))?;
        self.exchange(new_files, &disposals, &backup)?;
        Ok(Published { json, warnings, is_displaced })
    }

    /// What becomes of each earlier file that is not simply replaced or left alone, with `run.json` first.
    fn disposals(
        &self,
        new_files: &[NewFile],
        keeps_all: bool,
        warnings: &mut Vec<String>,
    ) -> Vec<(String, Disposal)> {
        let is_kept = |present| match present {
            FileStatus::Intact(_) => keeps_all,
            _ => matches!(present, FileStatus::Unverified(_)),
        };
        let mut disposals = Vec::new();
        for NewFile { name, target, present, flush, .. } in new_files.iter().rev() {
            let disposal = match flush {
                Some(_) if is_kept(*present) => Disposal::Moved,
                Some(_) if name == RUN_RECORD => Disposal::Removed,
                None if keeps_all => Disposal::Copied,
                _ => continue,
            };
            disposals.push((target.clone(), disposal));
        }
        // A flux table is the input of other jobs, perhaps of this one.
        let is_obsolete = |name: &String| {
            name != flux_table::FILE_NAME
                && new_files.iter().all(|file| file.name != *name && file.target != *name)
        };
        for name in self.ledger.names().into_iter().filter(is_obsolete) {
            match self.ledger.status(&name) {
                present @ (FileStatus::Intact(_) | FileStatus::Unverified(_)) => {
                    disposals
                        .push((name, if is_kept(present) { Disposal::Moved } else { Disposal::Removed }));
                }
                FileStatus::Changed => warnings.push(format!(
                    "kept {}, since it was changed after a run wrote it; it is no part of these results",
                    self.path(&name).display()
                )),
                FileStatus::Vacant | FileStatus::Foreign => {}
            }
        }
        // If nothing but the record changes, its rename replaces the old one.
        if matches!(disposals[..], [(_, Disposal::Removed)])
            && new_files.iter().flat_map(|file| &file.flush).count() == 1
        {
            disposals.clear();
        }
        disposals
    }

    fn exchange(
        &self,
        new_files: Vec<NewFile>,
        disposals: &[(String, Disposal)],
        backup: &Path,
    ) -> Result<(), ReportError> {
        let (staging, mut moves) = (self.staging, Vec::new());
        for NewFile { name, target, flush, .. } in new_files {
            let Some(flush) = flush else { continue };
            if let Flush::Running(thread) = flush {
                let flushed = thread.join().unwrap_or_else(|_| Err(io::ErrorKind::Other.into()));
                flushed.map_err(staging.failed(&name))?;
            }
            moves.push((staging.path(&name), target));
        }
        // An open file is freed when it closes, not when it is replaced, which keeps the renames brief.
        let leaving = moves.iter().map(|(_, target)| target).chain(disposals.iter().map(|(name, _)| name));
        let _held: Vec<_> = leaving.map(|name| File::open(self.path(name))).collect();
        for (name, disposal) in disposals {
            let (path, kept) = (self.path(name), backup.join(name));
            let outcome = match disposal {
                Disposal::Removed => remove(&path),
                Disposal::Moved => with_folder(&kept).and_then(|kept| fs::rename(path, kept)),
                Disposal::Copied => with_folder(&kept).and_then(|kept| fs::copy(path, kept)).map(drop),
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
        self.staging.folder.join(name)
    }
}

/// Flushes the `file` on a thread, so that the waits for the disk overlap.
fn start_flush(file: File) -> io::Result<Flush> {
    let copy = file.try_clone()?;
    match thread::Builder::new().stack_size(1 << 16).spawn(move || sync_file(&copy)) {
        Ok(thread) => Ok(Flush::Running(thread)),
        Err(_) => sync_file(&file).map(|()| Flush::Done),
    }
}

/// The first of `earlier-1`, `earlier-2`, … that `folder` lacks.
fn vacant_backup_folder(folder: &Path) -> PathBuf {
    let mut backups = (1_u64..).map(|number| folder.join(format!("earlier-{number}")));
    backups.find(|backup| backup.symlink_metadata().is_err()).unwrap_or_default()
}

/// Creates the folder that holds `path`, and returns the path.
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
