use std::path::Path;

use fastrand::Rng;

use super::state::State;
use super::style::Style;
use super::*;

type Rows = Vec<Vec<u32>>;

fn budget(seed: u64, iterations: u64) -> Budget {
    Budget { seed, iterations, deadline: None, enough: usize::MAX }
}

fn solve(problem: &Problem, budget: Budget) -> Packing {
    search(problem, &[], &budget, &mut |_, _| ())
}

fn quota(minimum: usize, share: f64) -> Quota {
    Quota { minimum, share }
}

fn random_rows(rng: &mut Rng, columns: u32, rows: usize) -> Rows {
    (0..rows).map(|_| (0..rng.u32(2..5)).map(|_| rng.u32(..columns)).collect()).collect()
}

/// Makes the rows for trains on one section. Each path holds the section for the number of instants in `holds`.
fn one_section(holds: &[u32], starts: u32) -> Rows {
    let holders = |instant: u32| {
        (0..).zip(holds).flat_map(move |(path, &hold)| {
            ((instant + 1).saturating_sub(hold)..=instant).map(move |start| path * starts + start)
        })
    };
    (0..starts).map(|instant| holders(instant).collect()).collect()
}

fn fits(rows: &Rows, columns: &[u32]) -> bool {
    rows.iter().all(|row| columns.iter().filter(|column| row.contains(column)).count() <= 1)
}

fn assert_sound(problem: &Problem, rows: &Rows, packing: &Packing) {
    assert!(fits(rows, &packing.columns), "{packing:?} breaks one of {rows:?}");
    assert!(packing.columns.is_sorted_by(|one, other| one < other));
    assert_eq!(packing.columns.len(), packing.score.size);
    assert_eq!(score(&problem.counts(&packing.columns), &problem.quotas), packing.score);
}

fn brute_force(problem: &Problem, rows: &Rows, chosen: &mut Vec<u32>) -> Score {
    let mut best = score(&problem.counts(chosen), &problem.quotas);
    for column in chosen.last().map_or(0, |last| last + 1)..problem.columns() as u32 {
        chosen.push(column);
        if fits(rows, chosen) {
            best = best.max(brute_force(problem, rows, chosen));
        }
        chosen.pop();
    }
    best
}

fn assert_optimal(problem: &Problem, rows: &Rows, seed: u64) {
    let optimum = brute_force(problem, rows, &mut Vec::new());
    let found = solve(problem, Budget { enough: optimum.size, ..budget(seed, 64_000) });
    assert_sound(problem, rows, &found);
    assert_eq!(found.score, optimum, "seed {seed}");
    assert_sound(problem, rows, &grasp(problem, seed, None));
}

#[test]
fn search_equals_brute_force() {
    for seed in 0..15 {
        let rows = random_rows(&mut Rng::with_seed(seed), 14, 12);
        assert_optimal(&Problem::new(14, &rows), &rows, seed);
    }
}

#[test]
fn search_equals_brute_force_under_quotas() {
    let mixes = [[0.0, 0.0, 0.0], [0.5, 0.25, 0.25], [0.5, 0.5, 0.0], [0.0, 0.6, 0.0], [0.3, 0.0, 0.3]];
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let rows = random_rows(&mut rng, 12, 9);
        let quotas = mixes[seed as usize % mixes.len()].map(|share| quota(rng.usize(..6).saturating_sub(2), share));
        let groups = (0..12).map(|_| rng.u32(..3)).collect();
        assert_optimal(&Problem::new(12, &rows).with_quotas(groups, quotas.to_vec()), &rows, seed);
    }
}

#[test]
fn a_share_is_met_by_closing_trains_up() {
    // Ten trains of each path fill all 200 instants, and the last may run on past them.
    let rows = one_section(&[7, 13], 200);
    let groups = (0..400).map(|column| column / 200).collect();
    let problem = Problem::new(400, &rows).with_quotas(groups, vec![quota(0, 0.5); 2]);
    let found = solve(&problem, Budget { enough: 21, ..budget(1, 16_000) });
    assert_sound(&problem, &rows, &found);
    assert_eq!(problem.counts(&found.columns), [11, 10]);
}

#[test]
fn only_columns_in_order_of_time_are_closed_up() {
    assert!(Style::of(&Problem::new(400, &one_section(&[7, 13], 200))).justifies);
    assert!(!Style::of(&Problem::new(400, &random_rows(&mut Rng::with_seed(1), 400, 900))).justifies);
}

#[test]
fn the_result_does_not_depend_on_the_cores() {
    let problem = Problem::new(150, &random_rows(&mut Rng::with_seed(1), 150, 300));
    let on = |cores, budget| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(cores).build().unwrap();
        pool.install(|| solve(&problem, budget))
    };
    let full = budget(1, 10_000);
    let alone = on(1, full);
    assert_eq!(on(3, full), alone);
    assert_ne!(on(3, budget(2, 10_000)).columns, alone.columns);
    let early = Budget { enough: alone.score.size - 1, ..budget(1, u64::MAX) };
    assert_eq!(on(1, early), on(16, early));
}

#[test]
fn the_best_start_is_kept_without_any_move() {
    let problem = Problem::new(3, &[vec![0, 1], vec![1, 2]]);
    assert_eq!(search(&problem, &[vec![2, 0], vec![1]], &budget(1, 0), &mut |_, _| ()).columns, [0, 2]);
}

#[test]
fn progress_ends_with_the_whole_budget_and_the_result() {
    let mut last = None;
    let found =
        search(&Problem::new(2, &[vec![0, 1]]), &[], &budget(1, 99), &mut |done, best| last = Some((done, best)));
    assert_eq!(last, Some((1.0, found.score)));
    assert!(!found.timed_out);
}

#[test]
fn a_deadline_that_has_passed_still_gives_a_packing() {
    let (problem, deadline) = (Problem::new(2, &[vec![0, 1]]), Some(Instant::now()));
    for found in [solve(&problem, Budget { deadline, ..budget(1, u64::MAX) }), grasp(&problem, 1, deadline)] {
        assert_eq!((found.timed_out, found.columns.len()), (true, 1));
    }
}

#[test]
fn an_empty_problem_has_an_empty_packing() {
    let problem = Problem::new(0, &[vec![]]).with_quotas(Vec::new(), vec![quota(2, 0.0)]);
    let empty = Packing { columns: Vec::new(), score: Score { shortfall: 2, size: 0 }, timed_out: false };
    assert_eq!(solve(&problem, budget(1, 100)), empty);
    assert_eq!(grasp(&problem, 1, None), empty);
}

#[test]
fn columns_in_no_row_or_twice_in_one_can_be_chosen() {
    let problem = Problem::new(4, &[vec![0, 0, 1], vec![1, 2, 2]]);
    assert_eq!(solve(&problem, budget(1, 800)).columns, [0, 2, 3]);
    assert_eq!(grasp(&problem, 1, None).columns, [0, 2, 3]);
}

#[test]
fn grasp_exchanges_one_column_for_two() {
    // Column 0 lies in the fewest rows, so every construction takes it.
    let problem = Problem::new(3, &[vec![0, 1], vec![0, 2], vec![1], vec![1], vec![2], vec![2]]);
    assert_eq!(grasp(&problem, 1, None).columns, [1, 2]);
}

#[test]
fn grasp_serves_a_minimum_before_size() {
    let problem =
        Problem::new(3, &[vec![0, 1], vec![0, 2]]).with_quotas(vec![0, 1, 1], vec![quota(1, 0.0), quota(0, 0.0)]);
    assert_eq!(grasp(&problem, 1, None).columns, [0]);
}

#[test]
fn a_column_with_many_blockers_is_free_only_when_all_have_gone() {
    let problem = Problem::new(101, &(1..=100).map(|leaf| vec![0, leaf]).collect::<Rows>());
    let mut state = State::new(&problem);
    state.replace(&(1..=100).collect::<Vec<_>>());
    for leaf in (1..=100).rev() {
        let seen =
            [state.free().as_slice()[0], state.swappable(None, 0), state.blocked_twice(0)].map(|word| word & 1 == 1);
        assert_eq!(seen, [false, leaf == 1, leaf == 2]);
        state.remove(leaf);
    }
    assert!(state.free().contains(0));
}

#[test]
fn shares_trim_and_minimums_outrank_them() {
    let halves = [quota(0, 0.5), quota(0, 0.5)];
    assert_eq!((score(&[9, 2], &halves).size, kept(&[9, 2], &halves)), (5, vec![3, 2]));
    let clash = [quota(4, 0.0), quota(1, 0.9)];
    assert_eq!((score(&[6, 0], &clash), kept(&[6, 0], &clash)), (Score { shortfall: 1, size: 4 }, vec![4, 0]));
    assert!(Score { shortfall: 0, size: 1 } > Score { shortfall: 1, size: 9 });
}

#[test]
#[ignore = "reads the benchmark of Delorme, Gandibleux and Rodriguez from ../shared"]
fn the_benchmark_reaches_its_best_known_values() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/cases/set-packing");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).expect("a benchmark file");
    let list = read("best-known.csv");
    let cases: Vec<_> = list.lines().filter_map(|line| line.split_once(',')).skip(1).collect();
    assert!(!cases.is_empty());
    for (name, best_known) in cases {
        let numbers: Vec<u32> = read(name).split_whitespace().map(|word| word.parse().expect("a number")).collect();
        let columns = numbers[1] as usize;
        let (mut rest, mut rows) = (&numbers[2 + columns..], Rows::new());
        while let Some((&count, tail)) = rest.split_first() {
            rows.push(tail[..count as usize].iter().map(|column| column - 1).collect());
            rest = &tail[count as usize..];
        }
        let (problem, enough) = (Problem::new(columns, &rows), best_known.parse().expect("a number"));
        let found = solve(&problem, Budget { enough, ..budget(1, 4_000_000) });
        assert_sound(&problem, &rows, &found);
        assert!(found.score.size >= enough, "{name}: {} of {enough}", found.score.size);
    }
}
