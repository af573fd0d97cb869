//! A numeric table in constant memory: rows stream to a CSV file and to columns for `results.h5`.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;

use super::ReportError;
use super::names::RESULTS;
use super::publication::Publication;
use super::staging::Staging;
use crate::columns::{Column, Kind, Rows, Schema, Table};
use crate::numerics::{Dd, Precision};

/// The number of rows held in memory before they go to a scratch file.
const BLOCK_ROWS: usize = 4096;
/// The bytes of CSV held in memory before they go to the staging folder.
const CSV_BUFFER: usize = 1 << 18;

/// The high or the low words of a column, one for each row.
#[derive(Default)]
pub struct Words {
    /// Where each full block is in the scratch file; `None` for a block of zeros.
    spilled: Vec<Option<u64>>,
    recent: Vec<f64>,
}

pub struct StreamedTable {
    pub schema: Schema,
    pub rows: usize,
    any_double_double: bool,
    /// The high and low words of each column.
    columns: Vec<[Words; 2]>,
    scratch: Option<File>,
    scratch_length: u64,
    csv: Vec<u8>,
    csv_file: Option<File>,
    csv_length: u64,
    /// The last parameter of each column and its text, which an orbit's rows repeat.
    printed: Vec<(Dd, String)>,
}

impl StreamedTable {
    pub fn new(schema: Schema) -> Self {
        Self {
            rows: 0,
            any_double_double: false,
            columns: schema.columns.iter().map(|_| Default::default()).collect(),
            scratch: None,
            scratch_length: 0,
            csv: (schema.header() + "\n").into_bytes(),
            csv_file: None,
            csv_length: 0,
            printed: vec![(Dd::ZERO, Dd::ZERO.to_string()); schema.in_csv],
            schema,
        }
    }

    pub fn extend(
        &mut self,
        rows: &Rows,
        precision: Precision,
        staging: &Staging,
    ) -> Result<(), ReportError> {
        for row in 0..rows.count {
            self.push(|column| rows.column(column)[row], precision);
            if self.rows.is_multiple_of(BLOCK_ROWS) {
                staging.with_room(|| self.spill_columns(staging)).map_err(staging.failed(RESULTS))?;
            }
            if self.csv.len() > CSV_BUFFER {
                self.spill_csv(staging)?;
            }
        }
        Ok(())
    }

    fn push(&mut self, cell_in: impl Fn(usize) -> Dd, precision: Precision) {
        let double_double = precision == Precision::DoubleDouble;
        self.any_double_double |= double_double;
        self.rows += 1;
        let in_csv = self.schema.in_csv;
        for (index, kind) in self.schema.columns.iter().map(|column| column.kind).enumerate() {
            let cell @ Dd { hi, lo } = kind.rounded(cell_in(index), precision);
            let [high, low] = &mut self.columns[index];
            high.recent.push(hi);
            if kind.has_low_word() {
                low.recent.push(lo);
            }
            if index < in_csv {
                // Writing to a vector cannot fail.
                let _ = match kind {
                    Kind::Parameter => {
                        if self.printed[index].0 != cell {
                            self.printed[index] = (cell, cell.to_string());
                        }
                        self.csv.write_all(self.printed[index].1.as_bytes())
                    }
                    Kind::Value if double_double => write!(self.csv, "{cell:e}"),
                    Kind::Value | Kind::Double => write!(self.csv, "{hi:e}"),
                    Kind::Error => write!(self.csv, "{hi:.2e}"),
                    Kind::Integer => write!(self.csv, "{hi}"),
                };
                self.csv.push(if index + 1 == in_csv { b'\n' } else { b',' });
            }
        }
    }

    fn spill_columns(&mut self, staging: &Staging) -> io::Result<()> {
        let scratch = match &mut self.scratch {
            Some(file) => file,
            empty => empty.insert(staging.scratch()?),
        };
        for words in self.columns.iter_mut().flatten().filter(|words| !words.recent.is_empty()) {
            let place = words.recent.iter().any(|word| *word != 0.0).then_some(self.scratch_length);
            if place.is_some() {
                scratch.write_all_at(bytemuck::cast_slice(&words.recent), self.scratch_length)?;
                self.scratch_length += size_of_val(&words.recent[..]) as u64;
            }
            words.spilled.push(place);
            words.recent.clear();
        }
        Ok(())
    }

    fn spill_csv(&mut self, staging: &Staging) -> Result<(), ReportError> {
        let Some(name) = self.schema.csv_name() else { return Ok(()) };
        let write = || match &mut self.csv_file {
            Some(file) => file.write_all_at(&self.csv, self.csv_length),
            empty => empty.insert(File::create(staging.path(&name))?).write_all_at(&self.csv, 0),
        };
        staging.with_room(write).map_err(staging.failed(&name))?;
        self.csv_length += self.csv.len() as u64;
        self.csv.clear();
        Ok(())
    }

    /// Gives up the CSV file. What was staged of it goes with the staging folder.
    pub fn drop_csv(&mut self) {
        (self.schema.in_csv, self.csv, self.csv_file) = (0, Vec::new(), None);
    }

    pub fn publish_csv(&mut self, publication: &Publication) -> Result<(), ReportError> {
        let Some(name) = self.schema.csv_name() else { return Ok(()) };
        if self.csv_file.is_none() {
            return publication.put(&name, &self.csv);
        }
        self.spill_csv(publication.staging)?;
        self.csv_file = None;
        publication.put_staged(&name)
    }

    /// The HDF5 datasets: each column, and its low words if any row has them.
    pub fn datasets(&self) -> Vec<(String, &Words)> {
        let mut datasets = Vec::new();
        for (column, [high, low]) in self.schema.columns.iter().zip(&self.columns) {
            datasets.push((column.name.clone(), high));
            if self.any_double_double && column.kind.has_low_word() {
                datasets.push((format!("{}_lo", column.name), low));
            }
        }
        datasets
    }

    /// Reads the whole table into memory.
    pub fn loaded(&self) -> io::Result<Table> {
        let mut table = Table::default();
        for (name, words) in self.datasets() {
            let mut values = vec![0.0; self.rows];
            self.copy(words, &mut bytemuck::cast_slice_mut::<f64, u8>(&mut values))?;
            let column = Column::of_kind(self.schema.kind_of(&name), values.into_iter());
            table.columns.push((name, column));
        }
        Ok(table)
    }

    /// Writes one of [`StreamedTable::datasets`] in the machine's byte order.
    pub fn copy(&self, words: &Words, out: &mut impl Write) -> io::Result<()> {
        let mut block = Vec::new();
        for place in &words.spilled {
            block.clear();
            block.resize(BLOCK_ROWS * size_of::<f64>(), 0);
            if let (Some(place), Some(scratch)) = (place, &self.scratch) {
                scratch.read_exact_at(&mut block, *place)?;
            }
            out.write_all(&block)?;
        }
        out.write_all(bytemuck::cast_slice(&words.recent))
    }
}
