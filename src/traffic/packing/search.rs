//! Runs several tabu walks on all cores, and returns the best packing. The walks run in rounds, so that the result does
//! not depend on the number of cores.

use std::sync::Mutex;
use std::thread;
use std::time::Instant;

use fastrand::Rng;

use super::style::Style;
use super::walk::Walk;
use super::{Budget, Packing, Problem, Score, has_passed};

const WALKS: u64 = 8;
/// Enough to pay for starting the threads, and few enough that progress is seen often.
const MOVES_PER_ROUND: u64 = WALKS * 20_000;

/// The best packing found within the budget; never worse than the best of `starts`, each a valid packing.
/// `progress(share of budget done, best so far)` is called from the calling thread after each round.
pub fn search(
    problem: &Problem,
    starts: &[Vec<u32>],
    budget: &Budget,
    progress: &mut dyn FnMut(f64, Score),
) -> Packing {
    search_on(thread::available_parallelism().map_or(1, usize::from), problem, starts, budget, progress)
}

pub(super) fn search_on(
    cores: usize,
    problem: &Problem,
    starts: &[Vec<u32>],
    budget: &Budget,
    progress: &mut dyn FnMut(f64, Score),
) -> Packing {
    let began = Instant::now();
    let packings = starts.iter().map(|start| problem.packing(start));
    let mut best = packings.max_by_key(|packing| packing.score).unwrap_or_else(|| problem.packing(&[]));
    let enough = Score { shortfall: 0, size: budget.enough.min(problem.columns()) };
    let mut rng = Rng::with_seed(budget.seed);
    let style = Style::of(problem);
    let mut walks: Vec<Walk> = (0..WALKS).map(|number| Walk::new(problem, style, &best, number, rng.fork())).collect();
    let mut done = 0;
    while done < budget.iterations && best.score < enough && problem.columns() > 0 {
        let moves = MOVES_PER_ROUND.min(budget.iterations - done);
        in_parallel(cores, &mut walks, |index, walk| walk.run(&best, (moves + index) / WALKS, enough, budget.deadline));
        done += moves;
        for walk in &walks {
            if walk.best().score >= best.score {
                best = walk.best().clone();
            }
        }
        let by_time = budget.deadline.map_or(0.0, |end| began.elapsed().div_duration_f64(end.duration_since(began)));
        progress((done as f64 / budget.iterations as f64).max(by_time).min(1.0), best.score);
        if has_passed(budget.deadline) {
            return Packing { timed_out: true, ..best };
        }
    }
    best
}

fn in_parallel(cores: usize, walks: &mut [Walk], run: impl Fn(u64, &mut Walk) + Sync) {
    let helpers = cores.min(walks.len()).saturating_sub(1);
    let queue = Mutex::new((0..).zip(walks));
    let next = || queue.lock().ok()?.next();
    let work = || {
        while let Some((index, walk)) = next() {
            run(index, walk);
        }
    };
    thread::scope(|scope| {
        for _ in 0..helpers {
            // A thread that cannot start leaves its walks to the others.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}
