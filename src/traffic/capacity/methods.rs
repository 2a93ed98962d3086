//! Fills the period with trains by the method that the user chose. The greedy method, GRASP and their hybrid come from
//! the paper. The default is a tabu search that starts from the best of those.

use std::time::Instant;

use fastrand::Rng;

use super::columns::Columns;
use super::greedy;
use super::instance::{Instance, PlannedTrain};
use crate::traffic::Seconds;
use crate::traffic::packing::{self, Budget, Score};

/// The paper's grid of starts.
const GRASP_STEP: Seconds = 30;
/// The search takes every second as a start while that makes no more columns than this.
const MOST_COLUMNS: usize = 32_000;
/// One train is placed in a varied greedy timetable for this many moves of the search.
const MOVES_PER_PLACING: u64 = 20;

/// How `lockplan capacity` fills the period.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A tabu search that starts from the best of the others, and so is never worse.
    #[default]
    Search,
    /// Each train at its earliest start, on its usual way.
    Greedy,
    /// Randomised construction and 1-2 exchanges, over all ways and starts every 30 seconds.
    Grasp,
    /// The greedy method with the ways of GRASP, and GRASP with the starts of the greedy method.
    Hybrid,
}

fn grasp(instance: &Instance, more: Vec<PlannedTrain>, budget: &Budget) -> Vec<PlannedTrain> {
    let columns = Columns::new(instance, GRASP_STEP, more);
    columns.trains(&packing::grasp(&columns.by_rows(), budget.seed, budget.deadline).columns)
}

/// The timetables of the greedy method, of GRASP, and of the two crossings between them.
fn timetables_of_the_paper(instance: &Instance, budget: &Budget) -> [Vec<PlannedTrain>; 4] {
    let (usual, packed) = (greedy::on_usual_ways(instance), grasp(instance, Vec::new(), budget));
    let in_ratio = greedy::in_ratio(instance, &packed);
    let on_any_way = |train: &PlannedTrain| {
        let entry = train.entry;
        instance.ways_of(instance.ways[train.way].flow).map(move |way| PlannedTrain { entry, way })
    };
    let with_starts = grasp(instance, in_ratio.iter().flat_map(on_any_way).collect(), budget);
    [usual, packed, in_ratio, with_starts]
}

fn search(instance: &Instance, budget: &Budget, progress: &mut dyn FnMut(f64, Score)) -> Vec<PlannedTrain> {
    let halfway = budget.deadline.map(|end| end - end.saturating_duration_since(Instant::now()) / 2);
    let mut best = instance.best(timetables_of_the_paper(instance, &Budget { deadline: halfway, ..*budget }));
    let (mut random, mut placed) = (Rng::with_seed(budget.seed), 0);
    let is_enough = |trains: &[PlannedTrain]| instance.score(trains) >= Score { shortfall: 0, size: budget.enough };
    while placed < budget.iterations / MOVES_PER_PLACING
        && !is_enough(&best)
        && halfway.is_none_or(|end| Instant::now() < end)
    {
        let varied = greedy::varied(instance, budget.enough, &mut random);
        placed += varied.len() as u64 + 1;
        best = instance.best([best, varied]);
    }
    if is_enough(&best) {
        return best;
    }
    let step = (instance.period as usize * instance.ways.len()).div_ceil(MOST_COLUMNS);
    let columns = Columns::new(instance, step as Seconds, best.iter().copied());
    let found = columns.trains(&packing::search(&columns.by_rivals(), &[columns.of(&best)], budget, progress).columns);
    instance.best([greedy::closed_up(instance, &found), found])
}

pub fn saturate(
    instance: &Instance,
    method: Method,
    budget: &Budget,
    progress: &mut dyn FnMut(f64, Score),
) -> Vec<PlannedTrain> {
    instance.trimmed(match method {
        Method::Search => search(instance, budget, progress),
        Method::Greedy => greedy::on_usual_ways(instance),
        Method::Grasp => grasp(instance, Vec::new(), budget),
        Method::Hybrid => instance.best(timetables_of_the_paper(instance, budget)),
    })
}

#[cfg(test)]
mod tests {
    use super::super::bound::upper_bound;
    use super::super::instance::FlowWay;
    use super::*;
    use crate::common::ids::Id;
    use crate::layout::SectionId;
    use crate::traffic::hold::{self, Hold, LockMode, Resource};
    use crate::traffic::packing::Quota;

    fn fit(instance: &Instance, trains: &[PlannedTrain]) -> bool {
        let holds = trains.iter().enumerate().flat_map(|(owner, train)| {
            instance.ways[train.way].holds.iter().map(move |hold| (hold.shifted(train.entry), owner))
        });
        hold::clashes(holds).is_empty()
    }

    fn brute_force(instance: &Instance, open: &[PlannedTrain], chosen: &mut Vec<PlannedTrain>) -> Score {
        let mut best = instance.score(chosen);
        for (index, &train) in open.iter().enumerate() {
            let left: Vec<PlannedTrain> =
                open[index + 1..].iter().copied().filter(|&other| fit(instance, &[train, other])).collect();
            chosen.push(train);
            best = best.max(brute_force(instance, &left, chosen));
            chosen.pop();
        }
        best
    }

    #[test]
    fn the_search_equals_brute_force_and_the_bound_is_never_below_it() {
        for seed in 0..24 {
            let mut random = Rng::with_seed(seed);
            let mut holds_of_a_way = || {
                let first = random.usize(..3);
                let mut holds: Vec<Hold> = (0..2)
                    .map(|step| {
                        let (section, from) = (SectionId::new((first + step) % 4), random.i32(0..7) * step as Seconds);
                        Hold {
                            resource: Resource::Section(section),
                            mode: LockMode::ALONE,
                            from,
                            to: from + random.i32(3..7),
                        }
                    })
                    .collect();
                hold::merge(&mut holds);
                holds
            };
            let holds = [(); 4].map(|()| holds_of_a_way());
            let ways = [0, 0, 1, 2].into_iter().zip(&holds).map(|(flow, holds)| FlowWay { flow, holds }).collect();
            let quota = |minimum, share| Quota { minimum, share };
            let quotas = [
                [quota(0, 0.0); 3],
                [quota(0, 0.25), quota(0, 0.5), quota(0, 0.25)],
                [quota(0, 0.0), quota(2, 0.0), quota(1, 0.0)],
            ];
            let instance = Instance::new(ways, quotas[seed as usize % 3].to_vec(), 11);
            let all: Vec<PlannedTrain> =
                (0..4).flat_map(|way| (0..11).map(move |entry| PlannedTrain { entry, way })).collect();
            let optimum = brute_force(&instance, &all, &mut Vec::new());

            let enough = upper_bound(&instance, optimum.shortfall == 0);
            assert!(enough >= optimum.size, "seed {seed}");
            for method in [Method::Search, Method::Greedy, Method::Grasp, Method::Hybrid] {
                let trains = saturate(
                    &instance,
                    method,
                    &Budget { seed, iterations: 4000, deadline: None, enough },
                    &mut |_, _| (),
                );
                assert!(fit(&instance, &trains), "seed {seed}, {method:?}");
                assert!(method != Method::Search || instance.score(&trains) == optimum, "seed {seed}");
            }
        }
    }
}
