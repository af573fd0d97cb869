//! Parallel work whose results arrive in order, with bounded memory.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// Items whose results are held at once, for each thread.
const CHUNK_PER_THREAD: usize = 16;

/// Applies `work` to every item on the thread pool, and hands the results to `consume` in order.
///
/// At most one item for each thread is in progress, and `work` may itself use the pool: threads
/// that find no item left then help with the last ones.
pub fn for_each_in_order<I: Sync, R: Send + Sync, E>(
    items: &[I],
    work: impl Fn(&I) -> R + Sync,
    consume: impl FnMut(&I, R) -> Result<(), E>,
) -> Result<(), E> {
    in_chunks(items, |claim, _| claim, work, consume)
}

/// As [`for_each_in_order`], for items that grow in cost. The dearest start first, so that threads
/// wait only for a cheap one at the end.
pub fn for_each_growing<I: Sync, R: Send + Sync, E>(
    items: &[I],
    work: impl Fn(&I) -> R + Sync,
    consume: impl FnMut(&I, R) -> Result<(), E>,
) -> Result<(), E> {
    in_chunks(items, |claim, count| count - 1 - claim, work, consume)
}

/// `pick` gives the index of the item that starts at a given turn, in a chunk of a given length.
fn in_chunks<I: Sync, R: Send + Sync, E>(
    items: &[I],
    pick: fn(usize, usize) -> usize,
    work: impl Fn(&I) -> R + Sync,
    mut consume: impl FnMut(&I, R) -> Result<(), E>,
) -> Result<(), E> {
    let threads = rayon::current_num_threads();
    for chunk in items.chunks(CHUNK_PER_THREAD * threads) {
        let results: Vec<OnceLock<R>> = chunk.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        (0..threads.min(chunk.len())).into_par_iter().with_max_len(1).for_each(|_| {
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for index in claims.take_while(|&claim| claim < chunk.len()).map(|claim| pick(claim, chunk.len()))
            {
                let _ = results[index].set(work(&chunk[index]));
            }
        });
        for (item, result) in chunk.iter().zip(results.into_iter().filter_map(OnceLock::into_inner)) {
            consume(item, result)?;
        }
    }
    Ok(())
}
