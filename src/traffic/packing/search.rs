//! Runs several tabu walks on all cores, and returns the best packing. The walks run in rounds, so that the result does
//! not depend on the number of cores.

use std::time::Instant;

use fastrand::Rng;
use rayon::prelude::*;

use super::style::Style;
use super::walk::Walk;
use super::{Budget, Packing, Problem, Score, has_passed};

/// The number is fixed, so that every machine gives the same result.
const WALKS: u64 = 8;
/// A round is long enough to pay for sharing out the work, and short enough that progress is seen often.
const MOVES_PER_ROUND: u64 = WALKS * 20_000;

/// Returns the best packing found within the budget. It is never worse than the best of `starts`, each of which must be
/// a valid packing. After each round, `progress` gets the share of the budget that is spent and the best score.
pub fn search(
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
        walks
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, walk)| walk.run(&best, (moves + index as u64) / WALKS, enough, budget.deadline));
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
