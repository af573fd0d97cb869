//! A failed allocation ends the process, so whatever needs much memory asks for it first.

use super::error::Error;
use crate::driver::Calculation;

/// Returns [`Error::Memory`] unless the system would now grant `bytes` at once. The message names their `purpose`.
///
/// The check sees a limit such as `ulimit -v`, but not the limit of a container or a batch system, which kills the process.
pub fn ensure_memory(bytes: usize, purpose: &str) -> Result<(), Error> {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes);
    // Keeps the compiler from dropping the unused allocation.
    std::hint::black_box(&mut probe);
    granted.map_err(|_| Error::Memory { purpose: purpose.to_owned(), bytes })
}

/// Checks the memory for the rows that the threads will hold at once.
pub(super) fn ensure_room_for_rows(calculations: &[Calculation]) -> Result<(), Error> {
    // The bytes of a row as a result, as an entry of the cache and as the cells of a table.
    let bytes = |calculation: &Calculation| {
        calculation.rows() * if calculation.spec().is_some() { 1300 } else { 1500 }
    };
    let at_once = calculations.len().min(rayon::current_num_threads());
    ensure_memory(calculations.iter().map(bytes).max().unwrap_or(0) * at_once, "so many samples")
}
