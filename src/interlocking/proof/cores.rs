//! Shares a list of tasks among the processor's cores, and reports progress on the calling thread.

use std::sync::atomic::{AtomicUsize, Ordering};

/// The result for each of `items`, if each has one. Each core takes them in order, with a worker of its own.
pub fn on_all_cores<T: Sync, R: Send, W: FnMut(&T) -> Option<R>>(
    items: &[T],
    progress: &mut dyn FnMut(f64),
    worker: impl Fn() -> W + Sync,
) -> Option<Vec<R>> {
    let taken = AtomicUsize::new(0);
    let share = |progress: &mut dyn FnMut(f64)| {
        let mut work = worker();
        let places = std::iter::repeat_with(|| taken.fetch_add(1, Ordering::Relaxed));
        let result = |place: usize| {
            progress(place as f64 / items.len() as f64);
            Some((place, work(&items[place])?))
        };
        places.take_while(|&place| place < items.len()).map(result).collect::<Option<Vec<_>>>()
    };
    let shares: Vec<_> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from).min(8);
        let helpers: Vec<_> = (1..cores).map(|_| scope.spawn(|| share(&mut |_| ()))).collect();
        let first_share = share(progress);
        let joined = helpers.into_iter().map(|helper| helper.join());
        joined
            .map(|share| share.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .chain([first_share])
            .collect()
    });
    let mut results: Vec<_> = shares.into_iter().collect::<Option<Vec<_>>>()?.into_iter().flatten().collect();
    results.sort_by_key(|result| result.0);
    Some(results.into_iter().map(|result| result.1).collect())
}
