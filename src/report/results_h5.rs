//! Writes `results.h5`.
//!
//! libhdf5 only lays the file out. The numbers are then copied into the contiguous datasets with plain
//! writes, which need constant memory, hold no global lock and fail cleanly on a full disk.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::mem::ManuallyDrop;
use std::path::Path;

use hdf5::dataset::{AllocTime, FillTime};
use hdf5::types::VarLenUnicode;

use super::record::analysis_name;
use super::table::{Table, Words};
use super::{CITATION, CONVENTIONS, FORMAT_VERSION, PROGRAM, UNITS, VERSION};
use crate::job::Job;

pub fn write(path: &Path, job: &Job, tables: &[Table]) -> io::Result<()> {
    let places = lay_out(path, job, tables).map_err(|error| system_error(&error))?;
    let mut file = File::options().write(true).open(path)?;
    for (table, words, offset) in places {
        file.seek(SeekFrom::Start(offset))?;
        table.copy(words, &mut file)?;
    }
    Ok(())
}

/// Creates every object, and returns where the data of each dataset belongs.
fn lay_out<'a>(
    path: &Path,
    job: &Job,
    tables: &'a [Table],
) -> hdf5::Result<Vec<(&'a Table, &'a Words, u64)>> {
    // A failed close leaves libhdf5 1.10 with a dangling handle, so the file is closed only once flushed.
    let file = ManuallyDrop::new(
        hdf5::File::with_options()
            .with_fapl(|access| access.libver_v18().file_locking(false))
            .with_fcpl(|creation| creation.obj_track_times(false))
            .create(path)?,
    );
    file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
    file.new_attr::<f64>().create("tolerance")?.write_scalar(&job.accuracy.tolerance)?;
    for (name, text) in [
        ("program", PROGRAM),
        ("version", VERSION),
        ("analysis", analysis_name(&job.goal)),
        ("job_name", &job.name),
        ("job_text", &job.text),
        ("overrides", &job.overrides.join("\n")),
        ("units", UNITS),
        ("conventions", CONVENTIONS),
        ("cite", CITATION),
    ] {
        // HDF5 text ends at a NUL.
        let text: VarLenUnicode = text.replace('\0', "\u{fffd}").parse().map_err(|_| "text holds a NUL")?;
        file.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text)?;
    }
    let mut places = Vec::new();
    for table in tables {
        let group = file.create_group_builder().obj_track_times(false).create(table.schema.name)?;
        let builder = group.new_dataset::<f64>().no_chunk().obj_track_times(false);
        let builder =
            builder.alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never).shape(table.rows());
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

/// The operating system's error, if libhdf5's long message quotes one.
fn system_error(error: &hdf5::Error) -> io::Error {
    let text = error.to_string();
    let number = text.split_once("errno = ").and_then(|(_, rest)| rest.split(',').next()?.parse().ok());
    number.map_or_else(|| io::Error::other(text), io::Error::from_raw_os_error)
}
