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
use hdf5::{Group, H5Type};

use super::names::{CONVENTIONS, FORMAT_VERSION, PROGRAM, RESULTS, VERSION, Wording};
use super::publication::Publication;
use super::record::analysis_name;
use super::table::{StreamedTable, Words};
use super::{ReportError, plotted};
use crate::columns::{Attribute, Column, Table};
use crate::job::Job;
use crate::store::{create_group, create_hdf5, hdf5_write_error, write_text_attribute};

/// The attributes of the file's root.
pub fn attributes(job: &Job) -> Vec<(String, Attribute)> {
    let text = |text: &str| Attribute::Text(text.to_owned());
    let field = job.calculations.field();
    let Wording { units, citation, .. } = Wording::of_job(&job.calculations);
    let attributes = [
        ("format_version", Attribute::Integer(FORMAT_VERSION.into())),
        ("tolerance", Attribute::Real(job.accuracy.tolerance)),
        ("program", text(PROGRAM)),
        ("version", text(VERSION)),
        ("analysis", text(analysis_name(&job.calculations))),
        ("field", text(field.name())),
        ("job_name", text(&job.name)),
        ("job_text", text(&job.text)),
        ("overrides", text(&job.overrides.join("\n"))),
        ("units", text(units)),
        ("conventions", text(CONVENTIONS)),
        ("cite", text(citation)),
    ];
    attributes.map(|(name, value)| (name.to_owned(), value)).into()
}

fn write_attributes(group: &Group, attributes: &[(String, Attribute)]) -> hdf5::Result<()> {
    attributes.iter().try_for_each(|(name, attribute)| match attribute {
        Attribute::Integer(value) => {
            group.new_attr::<u32>().create(&name[..])?.write_scalar(&(*value as u32))
        }
        Attribute::Real(value) => group.new_attr::<f64>().create(&name[..])?.write_scalar(value),
        Attribute::Text(text) => write_text_attribute(group, name, text),
    })
}

pub fn publish(
    publication: &Publication,
    job: &Job,
    tables: &[StreamedTable],
    plots: &Table,
) -> Result<(), ReportError> {
    let staging = publication.staging;
    let (target, staged) = (staging.folder.join(RESULTS), staging.path(RESULTS));
    let content = Content { attributes: attributes(job), tables, plots };
    let hash = content.hash().map_err(staging.failed(RESULTS))?;
    if target.is_file() && is_sealed(&target, &hash).unwrap_or(false) && publication.keep(RESULTS) {
        return Ok(());
    }
    let datasets = content.lay_out(&staged).map_err(|error| hdf5_write_error(&target, &error))?;
    fill(&staged, &datasets, &hash).map_err(staging.failed(RESULTS))?;
    publication.put_staged(RESULTS)
}

/// Everything that `results.h5` holds.
struct Content<'a> {
    attributes: Vec<(String, Attribute)>,
    tables: &'a [StreamedTable],
    plots: &'a Table,
}

/// A dataset's numbers.
enum Numbers<'a> {
    Streamed(&'a StreamedTable, &'a Words),
    Held(&'a Column),
}

impl Numbers<'_> {
    /// Writes the numbers in the machine's byte order.
    fn copy(&self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Streamed(table, words) => table.copy(words, out),
            Self::Held(Column::Reals(values)) => out.write_all(bytemuck::cast_slice(values)),
            Self::Held(Column::Integers(values)) => out.write_all(bytemuck::cast_slice(values)),
            Self::Held(Column::Complexes(_)) => unreachable!("plots show real numbers"),
        }
    }
}

/// Creates a dataset, and returns its offset unless it is empty.
fn allocate<T: H5Type>(group: &Group, name: &str, rows: usize) -> hdf5::Result<Option<u64>> {
    let builder = group.new_dataset::<T>().no_chunk().alloc_time(Some(AllocTime::Early));
    let dataset = builder.fill_time(FillTime::Never).shape(rows).create(name)?;
    (rows > 0).then(|| dataset.offset().ok_or_else(|| "a dataset was given no storage".into())).transpose()
}

impl Content<'_> {
    fn hash(&self) -> io::Result<Hash> {
        let mut hasher = Hasher::new();
        for (name, attribute) in &self.attributes {
            match attribute {
                Attribute::Integer(value) => write!(hasher, "{value}"),
                Attribute::Real(value) => write!(hasher, " {value:e}"),
                Attribute::Text(text) => write!(hasher, " {name} {} {text}", text.len()),
            }?;
        }
        for table in self.tables {
            for (name, words) in table.datasets() {
                write!(hasher, " {}/{name} {} ", table.schema.name, table.rows)?;
                table.copy(words, &mut hasher)?;
            }
        }
        for (figure, table) in &self.plots.parts {
            write!(hasher, " {figure} {:?}", table.attributes)?;
            for (name, column) in &table.columns {
                write!(hasher, " {name} ")?;
                Numbers::Held(column).copy(&mut hasher)?;
            }
        }
        Ok(hasher.finalize())
    }

    /// Creates every object, and returns the numbers that are still to be written, with their offsets in the file.
    fn lay_out(&self, path: &Path) -> hdf5::Result<Vec<(Numbers<'_>, u64)>> {
        // A failed close leaves libhdf5 1.10 with a dangling handle, so the file is closed only once flushed.
        let file = ManuallyDrop::new(create_hdf5(path)?);
        write_attributes(&file, &self.attributes)?;
        let mut datasets = Vec::new();
        for table in self.tables {
            let group = create_group(&file, table.schema.name)?;
            for (name, words) in table.datasets() {
                let offset = allocate::<f64>(&group, &name, table.rows)?;
                datasets.extend(offset.map(|offset| (Numbers::Streamed(table, words), offset)));
            }
        }
        datasets.extend(self.lay_out_plots(&create_group(&file, plotted::GROUP)?)?);
        file.flush()?;
        ManuallyDrop::into_inner(file).close()?;
        Ok(datasets)
    }

    fn lay_out_plots(&self, plots: &Group) -> hdf5::Result<Vec<(Numbers<'_>, u64)>> {
        let mut datasets = Vec::new();
        for (figure, table) in &self.plots.parts {
            let group = create_group(plots, figure)?;
            write_attributes(&group, &table.attributes)?;
            for (name, column) in &table.columns {
                let offset = match column {
                    Column::Integers(values) => allocate::<i64>(&group, name, values.len())?,
                    Column::Reals(values) => allocate::<f64>(&group, name, values.len())?,
                    Column::Complexes(_) => unreachable!("plots show real numbers"),
                };
                datasets.extend(offset.map(|offset| (Numbers::Held(column), offset)));
            }
        }
        Ok(datasets)
    }
}

fn fill(path: &Path, datasets: &[(Numbers, u64)], content: &Hash) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    for (numbers, offset) in datasets {
        file.seek(SeekFrom::Start(*offset))?;
        numbers.copy(&mut file)?;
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
