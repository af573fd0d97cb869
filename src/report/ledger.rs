//! Which files of an output folder a run wrote, and whether anyone has changed them since.
//!
//! `run.json` lists the hash of every other file, and ends with its own.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use blake3::{Hash, Hasher};
use serde_json::Value;

use super::names::{PLOTS, PROGRAM, REPORT, RESULTS, RUN_RECORD};
use super::plot::{pdf, svg};
use super::signatures::{HTML_HEAD, csv_headers, ends_with_a_seal};
use crate::driver::flux_table;
use crate::store::is_table;

const FILES: &str = "files";
const OWN_HASH: &str = "blake3";
/// The number of leading bytes that suffice to recognize a file.
const OPENING_BYTES: u64 = 4096;

/// The status of the file under a name that a run may write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileStatus {
    /// There is no file, or an empty one.
    Vacant,
    /// The file is as a run wrote it.
    Intact(Hash),
    /// The file looks like a run's, but no hash vouches for it: the run was cut short, or its version kept none.
    Unverified(Hash),
    /// A run wrote the file, and someone has changed it.
    Changed,
    Foreign,
}

impl FileStatus {
    /// Why the file may be neither replaced nor removed.
    pub fn objection(self) -> Option<&'static str> {
        match self {
            Self::Vacant | Self::Intact(_) | Self::Unverified(_) => None,
            Self::Changed => Some("it was changed after a run wrote it"),
            Self::Foreign => Some("it is not from the last run in this folder"),
        }
    }
}

pub struct Ledger {
    folder: PathBuf,
    /// The folder's `run.json`, or null.
    record: Value,
}

impl Ledger {
    pub fn read(folder: &Path) -> Self {
        let path = folder.join(RUN_RECORD);
        let text = if path.is_file() { fs::read(path).unwrap_or_default() } else { Vec::new() };
        let record = serde_json::from_slice(&text).ok().filter(|record: &Value| record["program"] == PROGRAM);
        Self { folder: folder.to_owned(), record: record.unwrap_or_default() }
    }

    /// The number of orbits or spins that the folder has results for.
    pub fn results(&self) -> u64 {
        self.record["results"].as_u64().unwrap_or(0)
    }

    /// The hash that a run recorded for its file `name`.
    pub fn listed_hash(&self, name: &str) -> Option<&str> {
        self.record[FILES][name].as_str()
    }

    pub fn status(&self, name: &str) -> FileStatus {
        let path = self.folder.join(name);
        match path.symlink_metadata() {
            // If the folder cannot be read, nothing can be renamed into it either.
            Err(_) => FileStatus::Vacant,
            Ok(data) if data.is_file() && data.len() == 0 => FileStatus::Vacant,
            Ok(data) if data.is_file() => self.status_of_file(name, &path).unwrap_or(FileStatus::Foreign),
            Ok(_) => FileStatus::Foreign,
        }
    }

    fn status_of_file(&self, name: &str, path: &Path) -> io::Result<FileStatus> {
        let Some(files) = self.record[FILES].as_object() else { return self.status_by_signature(name, path) };
        let (hash, is_intact) = if name == RUN_RECORD {
            let text = fs::read_to_string(path)?;
            (blake3::hash(text.as_bytes()), unsealed(&text).is_some_and(|body| with_own_hash(body) == text))
        } else {
            let Some(listed) = files.get(name) else { return Ok(FileStatus::Foreign) };
            let hash = hash_of(path)?;
            (hash, *listed == hash.to_string())
        };
        Ok(if is_intact { FileStatus::Intact(hash) } else { FileStatus::Changed })
    }

    fn status_by_signature(&self, name: &str, path: &Path) -> io::Result<FileStatus> {
        let (file, mut opening) = (File::open(path)?, Vec::new());
        (&file).take(OPENING_BYTES).read_to_end(&mut opening)?;
        let opens_with = |text: &str| opening.starts_with(text.as_bytes());
        let headers = || csv_headers().filter(|(table, _)| table == name).map(|(_, header)| header);
        let is_ours = match name {
            RUN_RECORD => !self.record.is_null(),
            flux_table::FILE_NAME => is_table(&opening),
            REPORT => opens_with(HTML_HEAD),
            RESULTS => ends_with_a_seal(&opening, file.metadata()?.len()),
            _ => match name.strip_prefix(PLOTS).and_then(|plot| plot.rsplit_once('.')) {
                Some((figure, "svg")) => opens_with(&svg::signature(figure)),
                Some((figure, "pdf")) => opening.starts_with(&pdf::signature(figure)),
                _ => headers().any(|header| opens_with(&(header + "\n"))),
            },
        };
        Ok(match is_ours {
            true => FileStatus::Unverified(hash_of(path)?),
            false if headers().any(|header| opens_with(&header)) => FileStatus::Changed,
            false => FileStatus::Foreign,
        })
    }

    /// The names under which an earlier run may have left files, apart from `run.json`.
    pub fn names(&self) -> BTreeSet<String> {
        if let Some(files) = self.record[FILES].as_object() {
            // The list may have been edited, and must not reach beyond the folder.
            let is_inside = |name: &&String| !name.strip_prefix(PLOTS).unwrap_or(name).contains('/');
            return files.keys().filter(is_inside).cloned().collect();
        }
        let plots = fs::read_dir(self.folder.join(PLOTS)).into_iter().flatten().flatten();
        let plots = plots.filter_map(|entry| Some(format!("{PLOTS}{}", entry.file_name().to_str()?)));
        csv_headers().map(|(table, _)| table).chain(plots).collect()
    }
}

pub fn hash_of(path: &Path) -> io::Result<Hash> {
    Ok(Hasher::new().update_reader(File::open(path)?)?.finalize())
}

/// The text of a `run.json` that vouches for `files` and for itself.
pub fn sealed(mut record: Value, files: &BTreeMap<String, Hash>) -> String {
    record[FILES] = files.iter().map(|(name, hash)| (name.clone(), hash.to_string())).collect();
    record[OWN_HASH] = "".into();
    with_own_hash(unsealed(&format!("{record:#}")).unwrap_or_default())
}

/// The text of a `run.json` before the line of its own hash.
fn unsealed(text: &str) -> Option<&str> {
    text.rfind(&format!("  \"{OWN_HASH}\": ")).map(|end| &text[..end])
}

fn with_own_hash(body: &str) -> String {
    format!("{body}  \"{OWN_HASH}\": \"{}\"\n}}\n", blake3::hash(body.as_bytes()))
}
