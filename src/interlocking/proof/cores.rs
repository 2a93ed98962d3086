//! Runs the independent parts of a proof in parallel with `rayon`, and reports progress on the calling thread.

use std::sync::mpsc;

use rayon::prelude::*;

/// Each thread builds a solver for itself, so the number of threads is limited.
const MOST_THREADS: usize = 8;

/// Returns the results for `items` in their order, or `None` if a worker gives up on any item.
///
/// A worker is costly to make and may keep state. Each thread therefore makes one, and gives it items in rising order.
pub fn on_all_cores<T: Sync, R: Send, W: FnMut(&T) -> Option<R>>(
    items: &[T],
    progress: &mut dyn FnMut(f64),
    new_worker: impl Fn() -> W + Sync,
) -> Option<Vec<R>> {
    // The calling thread only waits for results. With a separate pool, it is never a thread that the work needs.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads().min(MOST_THREADS)).build();
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let (sender, receiver) = mpsc::channel();
    let new_worker = &new_worker;
    pool.expect("the system can start threads").in_place_scope(|scope| {
        scope.spawn(move |_| {
            items.iter().enumerate().par_bridge().try_for_each_init(
                || None,
                |worker, (index, item)| sender.send((index, worker.get_or_insert_with(new_worker)(item)?)).ok(),
            );
        });
        for (done, (index, result)) in receiver.into_iter().enumerate() {
            results[index] = Some(result);
            progress(done as f64 / items.len() as f64);
        }
    });
    results.into_iter().collect()
}
