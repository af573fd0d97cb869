//! Writes `results.h5`.
//!
//! libhdf5 only lays the file out. The numbers are then copied into the contiguous datasets with plain
//! writes, which need constant memory, hold no global lock and fail cleanly on a full disk.
//!
//! Starting libhdf5 would take much of a warm rerun's time. So the file ends with a seal, which HDF5
//! readers ignore: a hash of what it was built from and of its bytes. A matching seal keeps the file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::mem::ManuallyDrop;
use std::path::Path;

use blake3::{Hash, Hasher, OUT_LEN};
use hdf5::dataset::{AllocTime, FillTime};

use super::ReportError;
use super::names::{CITATION, CONVENTIONS, FORMAT_VERSION, PROGRAM, RESULTS, UNITS, VERSION};
use super::publication::Publication;
use super::record::analysis_name;
use super::table::{Table, Words};
use crate::columns::Attribute;
use crate::job::Job;
use crate::store::{create_group, create_hdf5, hdf5_write_error, write_text_attribute};

fn texts(job: &Job) -> [(&'static str, String); 9] {
    [
        ("program", PROGRAM),
        ("version", VERSION),
        ("analysis", analysis_name(&job.subjects)),
        ("job_name", &job.name),
        ("job_text", &job.text),
        ("overrides", &job.overrides.join("\n")),
        ("units", UNITS),
        ("conventions", CONVENTIONS),
        ("cite", CITATION),
    ]
    .map(|(name, text): (_, &str)| (name, text.to_owned()))
}

/// Those of the file's root.
pub fn attributes(job: &Job) -> Vec<(String, Attribute)> {
    let numbers = [
        ("format_version", Attribute::Integer(FORMAT_VERSION.into())),
        ("tolerance", Attribute::Real(job.accuracy.tolerance)),
    ];
    let texts = texts(job).map(|(name, text)| (name, Attribute::Text(text)));
    numbers.into_iter().chain(texts).map(|(name, value)| (name.to_owned(), value)).collect()
}

pub fn publish(publication: &Publication, job: &Job, tables: &[Table]) -> Result<(), ReportError> {
    let staging = publication.staging;
    let (target, staged) = (staging.folder().join(RESULTS), staging.path(RESULTS));
    let content = Content { tolerance: job.accuracy.tolerance, texts: &texts(job), tables };
    let hash = content.hash().map_err(staging.failed(RESULTS))?;
    if target.is_file() && is_sealed(&target, &hash).unwrap_or(false) && publication.keep(RESULTS) {
        return Ok(());
    }
    let places = content.lay_out(&staged).map_err(|error| hdf5_write_error(&target, &error))?;
    fill(&staged, &places, &hash).map_err(staging.failed(RESULTS))?;
    publication.put_staged(RESULTS)
}

/// Everything that the file holds.
struct Content<'a> {
    tolerance: f64,
    texts: &'a [(&'a str, String)],
    tables: &'a [Table],
}

/// A dataset's numbers, and their offset in the file.
type Place<'a> = (&'a Table, &'a Words, u64);

impl Content<'_> {
    fn hash(&self) -> io::Result<Hash> {
        let mut hasher = Hasher::new();
        write!(hasher, "{FORMAT_VERSION} {:e}", self.tolerance)?;
        for (name, text) in self.texts {
            write!(hasher, " {name} {} {text}", text.len())?;
        }
        for table in self.tables {
            for (name, words) in table.datasets() {
                write!(hasher, " {}/{name} {} ", table.schema.name, table.rows())?;
                table.copy(words, &mut hasher)?;
            }
        }
        Ok(hasher.finalize())
    }

    /// Creates every object, but writes no dataset.
    fn lay_out(&self, path: &Path) -> hdf5::Result<Vec<Place<'_>>> {
        // A failed close leaves libhdf5 1.10 with a dangling handle, so the file is closed only once flushed.
        let file = ManuallyDrop::new(create_hdf5(path)?);
        file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
        file.new_attr::<f64>().create("tolerance")?.write_scalar(&self.tolerance)?;
        for (name, text) in self.texts {
            write_text_attribute(&file, name, text)?;
        }
        let mut places = Vec::new();
        for table in self.tables {
            let group = create_group(&file, table.schema.name)?;
            let builder = group.new_dataset::<f64>().no_chunk().alloc_time(Some(AllocTime::Early));
            let builder = builder.fill_time(FillTime::Never).shape(table.rows());
            for (name, words) in table.datasets() {
                let dataset = builder.create(name.as_str())?;
                if table.rows() > 0 {
                    places.push((table, words, dataset.offset().ok_or("a dataset was given no storage")?));
                }
            }
        }
        file.flush()?;
        ManuallyDrop::into_inner(file).close()?;
        Ok(places)
    }
}

fn fill(path: &Path, places: &[Place], content: &Hash) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    for &(table, words, offset) in places {
        file.seek(SeekFrom::Start(offset))?;
        table.copy(words, &mut file)?;
    }
    file.rewind()?;
    let seal = seal(content, &file)?;
    file.write_all(seal.as_bytes())
}

fn seal(content: &Hash, bytes: impl Read) -> io::Result<Hash> {
    Ok(Hasher::new_keyed(content.as_bytes()).update_reader(bytes)?.finalize())
}

fn is_sealed(path: &Path, content: &Hash) -> io::Result<bool> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len().saturating_sub(OUT_LEN as u64);
    let expected = seal(content, (&file).take(length))?;
    let mut found = [0; OUT_LEN];
    file.read_exact(&mut found)?;
    Ok(expected == found)
}
