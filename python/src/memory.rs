//! A failed allocation would abort the interpreter. So results get their memory before they are computed, and work stops
//! with a `MemoryError` while there is still room for what it allocates meanwhile.

use std::cell::OnceCell;

use kerr_self_force::{Column, Error, Table, ensure_memory};
use pyo3::prelude::*;

use crate::errors::exception;

/// The bytes that work may allocate between two checks, apart from its large arrays.
const LEAST_HEADROOM: usize = 64 << 20;

/// The memory that must stay free while work goes on.
pub enum Headroom {
    /// For work that asks for its large arrays itself.
    Fixed,
    /// For a solver, whose next array may be as large as all that it has taken. That is counted from the resident bytes at
    /// the first check, which a short call never comes to.
    Growing(OnceCell<usize>),
}

impl Headroom {
    pub fn growing() -> Self {
        Self::Growing(OnceCell::new())
    }

    pub fn check(&self) -> PyResult<()> {
        let taken = match self {
            Self::Fixed => 0,
            Self::Growing(first) => {
                let now = resident_bytes();
                now.saturating_sub(*first.get_or_init(|| now))
            }
        };
        ensure_headroom(taken / 2).map_err(exception)
    }
}

fn ensure_headroom(further_bytes: usize) -> Result<(), Error> {
    ensure_memory(LEAST_HEADROOM + further_bytes, "the computation to go on")
}

/// Raises `MemoryError` unless `bytes` can be allocated.
pub fn ensure(bytes: usize, purpose: &str) -> PyResult<()> {
    ensure_memory(bytes, purpose).map_err(exception)
}

/// The resident memory of this process; 0 where the system does not tell.
fn resident_bytes() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB")?.trim().parse().ok());
    kilobytes.unwrap_or(0_usize) << 10
}

/// A result that is built from pieces.
pub trait Rows: Send + 'static {
    /// Takes the memory for `count` items, given that `self` holds the rows of the first `done`.
    fn make_room(&mut self, count: usize, done: usize) -> Result<(), Error>;

    fn add_rows(&mut self, next: Self);
}

impl<T: Send + 'static> Rows for Vec<T> {
    fn make_room(&mut self, count: usize, done: usize) -> Result<(), Error> {
        reserve(self, count, done).map_err(|bytes| no_memory(count, bytes))
    }

    fn add_rows(&mut self, next: Self) {
        self.extend(next);
    }
}

impl Rows for Table {
    fn make_room(&mut self, count: usize, done: usize) -> Result<(), Error> {
        let reserved = self.columns.iter_mut().try_for_each(|(_, column)| match column {
            Column::Reals(values) => reserve(values, count, done),
            Column::Integers(values) => reserve(values, count, done),
            Column::Complexes(values) => reserve(values, count, done),
            _ => Ok(()),
        });
        if let Err(bytes) = reserved {
            // The columns are freed first, since even the message needs memory.
            let columns = std::mem::take(&mut self.columns).len();
            return Err(no_memory(count, bytes * columns));
        }
        ensure_headroom(0)
    }

    fn add_rows(&mut self, next: Self) {
        self.append(next);
    }
}

/// Extends the capacity from `done` items to `count`. The error is the number of bytes refused.
fn reserve<T>(values: &mut Vec<T>, count: usize, done: usize) -> Result<(), usize> {
    let further = values.len() / done * (count - done);
    values.try_reserve_exact(further).map_err(|_| further * size_of::<T>())
}

fn no_memory(count: usize, bytes: usize) -> Error {
    Error::Memory { purpose: format!("the results at {count} points at a time"), bytes }
}
