//! Parallel work whose results arrive in order, with bounded memory.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// The most threads that a user may ask for.
pub const MAX_THREADS: usize = 4096;
/// The most items whose results are held at once, for each thread.
const CHUNK_PER_THREAD: usize = 16;

/// The number of threads to start: as `asked`, or else `RAYON_NUM_THREADS`, or else one for each core. It is capped at
/// the number of cores, or at 16 if that is more.
///
/// An idle thread looks for work at every other, so thousands of them on a few cores would do nothing else.
pub fn threads_to_start(asked: Option<usize>) -> usize {
    const ALWAYS_GRANTED: usize = 16;
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    match asked.or_else(|| std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok()) {
        None | Some(0) => cores(),
        Some(few @ ..=ALWAYS_GRANTED) => few,
        Some(many) => many.min(cores().max(ALWAYS_GRANTED)),
    }
}

/// Applies `work` to every item on the thread pool, and hands the results to `consume` in order, while
/// later items are worked on. After an error of `consume`, no further item starts.
///
/// At most one item for each thread is in progress, and `work` may itself use the pool: threads
/// that find no item left then help with the last ones.
pub fn for_each_in_order<I: Sync, R: Send, E: Send>(
    items: &[I],
    work: impl Fn(&I) -> R + Sync,
    consume: impl FnMut(&I, R) -> Result<(), E> + Send,
) -> Result<(), E> {
    in_chunks(items, |claim, _| claim, work, consume)
}

/// As [`for_each_in_order`], for items that grow in cost. The costliest start first, so that threads
/// wait only for a cheap one at the end.
pub fn for_each_costliest_first<I: Sync, R: Send, E: Send>(
    items: &[I],
    work: impl Fn(&I) -> R + Sync,
    consume: impl FnMut(&I, R) -> Result<(), E> + Send,
) -> Result<(), E> {
    in_chunks(items, |claim, count| count - 1 - claim, work, consume)
}

/// How far the results of a chunk have been consumed.
struct Consumer<C, E> {
    consume: C,
    next: usize,
    outcome: Result<(), E>,
}

impl<C, E> Consumer<C, E> {
    /// Consumes results up to the first that is not ready.
    fn catch_up<I, R>(&mut self, items: &[I], results: &[Mutex<Option<R>>])
    where
        C: FnMut(&I, R) -> Result<(), E>,
    {
        let take = |slot: &Mutex<Option<R>>| slot.lock().unwrap_or_else(PoisonError::into_inner).take();
        while self.outcome.is_ok()
            && let Some(result) = results.get(self.next).and_then(take)
        {
            self.outcome = (self.consume)(&items[self.next], result);
            self.next += 1;
        }
    }
}

/// Works through `items` a chunk at a time. `pick(turn, chunk_length)` is the index of the item that starts at that turn.
fn in_chunks<I: Sync, R: Send, E: Send>(
    items: &[I],
    pick: fn(usize, usize) -> usize,
    work: impl Fn(&I) -> R + Sync,
    mut consume: impl FnMut(&I, R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let threads = rayon::current_num_threads();
    for chunk in items.chunks(CHUNK_PER_THREAD * threads) {
        let results: Vec<Mutex<Option<R>>> = chunk.iter().map(|_| Mutex::default()).collect();
        let consumer = Mutex::new(Consumer { consume: &mut consume, next: 0, outcome: Ok(()) });
        let next = AtomicUsize::new(0);
        (0..threads.min(chunk.len())).into_par_iter().with_max_len(1).for_each(|_| {
            let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            for index in claims.take_while(|&claim| claim < chunk.len()).map(|claim| pick(claim, chunk.len()))
            {
                let result = work(&chunk[index]);
                *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
                // If another thread is consuming, this result waits for a later turn.
                if let Ok(mut consumer) = consumer.try_lock() {
                    consumer.catch_up(chunk, &results);
                    if consumer.outcome.is_err() {
                        next.store(chunk.len(), Ordering::Relaxed);
                    }
                }
            }
        });
        let mut consumer = consumer.into_inner().unwrap_or_else(PoisonError::into_inner);
        consumer.catch_up(chunk, &results);
        consumer.outcome?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_arrive_in_order_up_to_the_first_error() {
        let items: Vec<u64> = (0..500).collect();
        let uneven =
            |&item: &u64| (0..item * 7919 % 5000).into_par_iter().map(|_| item).max().unwrap_or(item);
        for (threads, failing) in [(1, 500), (1, 77), (5, 500), (5, 0), (5, 333)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            for growing in [false, true] {
                let mut seen = Vec::new();
                let consume = |&item: &u64, result| {
                    seen.push(result);
                    if item == failing { Err(item) } else { Ok(()) }
                };
                let outcome = pool.install(|| match growing {
                    true => for_each_costliest_first(&items, uneven, consume),
                    false => for_each_in_order(&items, uneven, consume),
                });
                assert_eq!(outcome.err(), (failing < 500).then_some(failing));
                assert_eq!(seen, items[..500.min(failing as usize + 1)]);
            }
        }
    }
}
