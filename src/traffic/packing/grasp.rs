//! Builds packings by a randomised greedy method, and improves each by exchanging one column for two. This is the GRASP
//! of Delorme, Rodriguez and Gandibleux, section 5.2.

use std::time::Instant;

use fastrand::Rng;

use super::conflicts::BitBlock;
use super::state::State;
use super::{Packing, Problem, has_passed, score};

/// The paper's values of alpha. The nearer it is to 1, the greedier and less random the construction is.
const ALPHAS: [f64; 3] = [0.85, 0.9, 0.95];
const SOLUTIONS_PER_ALPHA: usize = 20;

/// Returns the best of the paper's 60 solutions, or of those built by the deadline. At least one is built.
pub fn grasp(problem: &Problem, seed: u64, deadline: Option<Instant>) -> Packing {
    let mut rng = Rng::with_seed(seed);
    let mut best = problem.packing(&[]);
    for alpha in ALPHAS {
        for _ in 0..SOLUTIONS_PER_ALPHA {
            let mut state = State::new(problem);
            construct(problem, &mut state, alpha, &mut rng);
            while !has_passed(deadline) && exchange(problem, &mut state) {
                construct(problem, &mut state, alpha, &mut rng);
            }
            if score(state.counts(), &problem.quotas) > best.score {
                best = problem.packing(state.chosen());
            }
            if has_passed(deadline) {
                return Packing { timed_out: true, ..best };
            }
        }
    }
    best
}

/// Adds columns until none fits, each at random among those that lie in nearly the fewest rows.
fn construct(problem: &Problem, state: &mut State, alpha: f64, rng: &mut Rng) {
    loop {
        let urgencies = urgencies(problem, state);
        let mut candidates: Vec<u32> = state.free().ones().map(|column| column as u32).collect();
        let urgency = |column: u32| urgencies[problem.group(column)];
        let highest = candidates.iter().map(|&column| urgency(column)).max();
        candidates.retain(|&column| Some(urgency(column)) == highest);
        let rows = |column: u32| problem.conflicts.row_count(column);
        let Some(fewest) = candidates.iter().map(|&column| rows(column)).min() else { return };
        candidates.retain(|&column| rows(column) as f64 <= (2.0 - alpha) * fewest as f64 + 1e-9);
        state.insert(candidates[rng.u32(..candidates.len() as u32) as usize]);
    }
}

/// Says for each group whether it is below its minimum, and whether it would be below its share in a packing with one
/// more column.
fn urgencies(problem: &Problem, state: &State) -> Vec<(bool, bool)> {
    let size = (state.chosen().len() + 1) as f64;
    let groups = state.counts().iter().zip(&problem.quotas);
    groups.map(|(&count, quota)| (count < quota.minimum, (count as f64) < quota.share * size)).collect()
}

/// Makes the first exchange of one column for two that does not lower the score, if there is one.
fn exchange(problem: &Problem, state: &mut State) -> bool {
    let before = score(state.counts(), &problem.quotas);
    let first_exchange = state.chosen().iter().find_map(|&leaving| {
        let blocks = problem.conflicts.of(leaving).iter();
        let rivals: Vec<u32> = blocks
            .flat_map(|&BitBlock { word, bits }| BitBlock { word, bits: bits & state.swappable(None, word) }.columns())
            .collect();
        let pairs =
            rivals.iter().enumerate().flat_map(|(index, &one)| rivals[..index].iter().map(move |&other| [one, other]));
        let mut fitting = pairs.filter(|&[one, other]| !problem.conflicts.between(one, other));
        let pair = fitting.find(|pair| {
            let mut counts = state.counts().to_vec();
            counts[problem.group(leaving)] -= 1;
            pair.iter().for_each(|&column| counts[problem.group(column)] += 1);
            score(&counts, &problem.quotas) >= before
        })?;
        Some((leaving, pair))
    });
    let Some((leaving, pair)) = first_exchange else { return false };
    state.remove(leaving);
    pair.into_iter().for_each(|column| state.insert(column));
    true
}
