//! Works out a number of trains that no timetable for the period can exceed. It shows how far from the best a timetable
//! can be, and lets the search stop once it gets there.
//!
//! The trains that need one section pass it one after another, and each follows the last by at least the
//! headway between their two ways. A linear programme counts how often each way follows each, section by section.

use std::collections::{BTreeMap, BTreeSet};

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::instance::Instance;
use crate::traffic::Seconds;
use crate::traffic::hold::LockMode;

/// Past this many ways of one section, each counts with its least headway to any other.
const MOST_ORDERED_WAYS: usize = 16;
/// The order of trains is modelled only for this many queues, the longest first.
const MOST_ORDERED_QUEUES: usize = 40;

/// A way over a section, with the seconds from the train's entry until it reserves the section.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueuedWay {
    way: usize,
    offset: Seconds,
}

/// Ways whose trains must pass one after another, such as all ways over one section.
type Queue = Vec<QueuedWay>;

fn queues(instance: &Instance) -> Vec<Queue> {
    let mut by_section: BTreeMap<_, Queue> = BTreeMap::new();
    for (index, way) in instance.ways.iter().enumerate() {
        for hold in way.holds.iter().filter(|hold| hold.mode == LockMode::ALONE && hold.from < hold.to) {
            let queue = by_section.entry(hold.resource).or_default();
            queue.extend(
                queue
                    .last()
                    .is_none_or(|last| last.way != index)
                    .then_some(QueuedWay { way: index, offset: hold.from }),
            );
        }
    }
    // Among queues of the same ways, the one whose offsets differ least gives the best bound, and is kept.
    let mut queues: Vec<Queue> = by_section.into_values().collect();
    let wider: Vec<Queue> = queues
        .iter()
        .flat_map(|queue| [false, true].map(|backward| widened(instance, queue.clone(), backward)))
        .collect();
    queues.extend(wider);
    queues.sort_by_key(|queue| (std::cmp::Reverse(queue.len()), spread(queue)));
    let mut seen = BTreeSet::new();
    queues.retain(|queue| seen.insert(queue.iter().map(|entry| entry.way).collect::<Vec<_>>()));
    queues
}

/// Adds to a queue each further way that clashes somewhere with all of its ways. The offset of the new way is the mean
/// of the middles of those clashes.
fn widened(instance: &Instance, mut queue: Queue, backward: bool) -> Queue {
    let count = instance.ways.len();
    for way in (0..count).map(|way| if backward { count - 1 - way } else { way }) {
        let middle = |&QueuedWay { way: other, offset }: &QueuedWay| {
            let widest = instance
                .barred(other, way)
                .iter()
                .filter(|_| other != way)
                .max_by_key(|range| range.end() - range.start())?;
            Some(offset - (widest.start() + widest.end()) / 2)
        };
        if let Some(sum) = queue.iter().map(middle).sum::<Option<Seconds>>() {
            queue.push(QueuedWay { way, offset: sum / queue.len() as Seconds });
        }
    }
    queue.sort_unstable();
    queue
}

fn spread(queue: &Queue) -> Seconds {
    let times = || queue.iter().map(|entry| entry.offset);
    times().max().unwrap_or(0) - times().min().unwrap_or(0)
}

/// Adds the constraints that make the trains of one queue fit into the period. `trains` has the number of trains on
/// each way, and `flow_runs` says for each flow whether it has any train.
fn add_queue(
    problem: &mut Problem,
    instance: &Instance,
    queue: &Queue,
    trains: &[Variable],
    flow_runs: &[Variable],
    is_ordered: bool,
) {
    let headway = |first: QueuedWay, second: QueuedWay| {
        let lead = first.offset - second.offset;
        f64::from(instance.gap(first.way, second.way, lead) - lead)
    };
    let least: Vec<f64> =
        queue.iter().map(|&a| queue.iter().map(|&b| headway(a, b)).fold(f64::INFINITY, f64::min)).collect();
    let (room, shortest) =
        (f64::from(instance.period - 1 + spread(queue)), least.iter().copied().fold(f64::INFINITY, f64::min));
    if shortest > 0.0 {
        problem.add_constraint(
            queue.iter().map(|entry| (trains[entry.way], 1.0)),
            ComparisonOp::Le,
            (room / shortest).floor() + 1.0,
        );
    }
    if !is_ordered {
        let longest = least.iter().copied().fold(0.0, f64::max);
        problem.add_constraint(
            queue.iter().zip(least).map(|(entry, least)| (trains[entry.way], least)),
            ComparisonOp::Le,
            room + longest,
        );
        return;
    }
    // How often each way follows each other one, and how far each is the first and the last.
    let mut variables = || queue.iter().map(|_| problem.add_var(0.0, (0.0, f64::INFINITY))).collect::<Vec<_>>();
    let (first, last) = (variables(), variables());
    let follows: Vec<Vec<Variable>> = queue.iter().map(|_| variables()).collect();
    let mut time = Vec::new();
    for (index, &entry) in queue.iter().enumerate() {
        let leaving = follows[index].iter().chain([&last[index]]).collect::<Vec<_>>();
        let arriving = follows.iter().map(|row| &row[index]).chain([&first[index]]).collect();
        for parts in [leaving, arriving] {
            problem.add_constraint(
                parts.into_iter().map(|&part| (part, 1.0)).chain([(trains[entry.way], -1.0)]),
                ComparisonOp::Eq,
                0.0,
            );
        }
        time.extend(queue.iter().zip(&follows[index]).map(|(&next, &count)| (count, headway(entry, next))));
        time.extend([(first[index], f64::from(entry.offset)), (last[index], -f64::from(entry.offset))]);
    }
    // A flow that runs at all comes first or follows another.
    for (flow, &flow_runs) in flow_runs.iter().enumerate() {
        let (of_flow, others): (Vec<usize>, Vec<usize>) =
            (0..queue.len()).partition(|&index| instance.ways[queue[index].way].flow == flow);
        let entering = of_flow
            .iter()
            .flat_map(|&to| others.iter().map(|&from| &follows[from]).chain([&first]).map(move |row| row[to]));
        let elsewhere =
            instance.ways_of(flow).filter(|&way| queue.iter().all(|entry| entry.way != way)).map(|way| trains[way]);
        problem.add_constraint(
            entering.chain(elsewhere).map(|part| (part, 1.0)).chain([(flow_runs, -1.0)]),
            ComparisonOp::Ge,
            0.0,
        );
    }
    problem.add_constraint(first.iter().map(|&part| (part, 1.0)), ComparisonOp::Le, 1.0);
    problem.add_constraint(time, ComparisonOp::Le, f64::from(instance.period - 1));
}

/// Returns the most trains that a timetable can have if it keeps the shares, and with `minimums` also the minimums.
pub fn upper_bound(instance: &Instance, minimums: bool) -> usize {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let most_trains_alone = |way: usize| (instance.period - 1) / instance.gap(way, way, 1) + 1;
    let trains: Vec<Variable> =
        (0..instance.ways.len()).map(|way| problem.add_var(1.0, (0.0, f64::from(most_trains_alone(way))))).collect();
    let flow_runs: Vec<Variable> = instance.quotas.iter().map(|_| problem.add_var(0.0, (0.0, 1.0))).collect();
    for (index, queue) in queues(instance).iter().enumerate() {
        add_queue(
            &mut problem,
            instance,
            queue,
            &trains,
            &flow_runs,
            index < MOST_ORDERED_QUEUES && queue.len() <= MOST_ORDERED_WAYS,
        );
    }
    // A failure of the solver proves nothing, and so excludes no size.
    let is_possible = |size: usize| {
        let mut problem = problem.clone();
        for (flow, quota) in instance.quotas.iter().enumerate() {
            let owed = quota.part_of(size).max(if minimums { quota.minimum } else { 0 });
            problem.add_constraint(instance.ways_of(flow).map(|way| (trains[way], 1.0)), ComparisonOp::Ge, owed as f64);
            problem.add_constraint([(flow_runs[flow], 1.0)], ComparisonOp::Ge, owed.min(1) as f64);
        }
        problem.add_constraint(trains.iter().map(|&count| (count, 1.0)), ComparisonOp::Ge, size as f64);
        !matches!(problem.solve(), Err(microlp::Error::Infeasible))
    };
    let sizes: Vec<usize> = (1..=(0..instance.ways.len()).map(most_trains_alone).sum::<Seconds>() as usize).collect();
    sizes.partition_point(|&size| is_possible(size))
}
