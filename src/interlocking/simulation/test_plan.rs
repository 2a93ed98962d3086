//! Generates the functional tests of a station from its table, and runs them against the logic. They set each route,
//! and try what must keep it from being set or put its signal back to stop.

use super::action::{Action, Expectation};
use super::{Simulator, play};
use crate::interlocking::cells::stop_signal;
use crate::interlocking::need::Need;
use crate::interlocking::row::Lock;
use crate::interlocking::wire::{FieldElement, Mover, Pick};
use crate::layout::SignalKind;
use crate::rules::settings::Class;
use crate::table::conflicts::Claim;

pub struct Test {
    pub pick: Pick,
    pub need: Need,
    pub condition: String,
    pub steps: Vec<Action>,
    pub result: Result<(), String>,
}

fn set(pick: Pick) -> Action {
    Action::Set { route: pick.route, overlap: pick.overlap, cautious: false }
}

fn shows(simulator: &Simulator, pick: Pick, state: &str) -> Action {
    Action::Expect(Expectation::Element(
        FieldElement::Signal(simulator.interlocking.table.routes[pick.route].start),
        state.to_owned(),
    ))
}

fn run(simulator: &mut Simulator, steps: &[Action]) -> Result<(), String> {
    steps.chunks(1).try_for_each(|step| play::line(simulator, step))
}

/// Sets the route on an empty station, and returns the steps that should have cleared its signal.
fn clear_signal(simulator: &mut Simulator, pick: Pick) -> (Vec<Action>, Result<(), String>) {
    let (interlocking, seconds) = (simulator.interlocking, simulator.interlocking.rules.timing.points.value.0);
    let movers = Mover::all(interlocking.layout);
    let mut result = run(simulator, &[set(pick), Action::Wait(seconds)]);
    // Points that stand in for others which are on their way move only after those, so there can be several rounds.
    let mut rounds = 1;
    while result.is_ok() && rounds < movers.len() && movers.iter().any(|&mover| simulator.is_moving(mover)) {
        (result, rounds) = (run(simulator, &[Action::Wait(seconds)]), rounds + 1);
    }
    let proceeds = shows(simulator, pick, "proceed");
    let result = result
        .and_then(|()| run(simulator, std::slice::from_ref(&proceeds)))
        .map_err(|why| simulator.refusal.as_ref().map_or(why, |reasons| super::reasons::sentence(reasons)));
    (vec![set(pick), Action::Wait(seconds * rounds as f64), proceeds], result)
}

pub fn picks(blank: &Simulator) -> Vec<Pick> {
    blank
        .interlocking
        .rows
        .entries()
        .flat_map(|(route, row)| row.overlap_choices().map(move |overlap| Pick { route, overlap }))
        .collect()
}

/// The routes whose signal does not clear even on an empty station, each with the reason.
pub fn dead_routes(blank: &Simulator) -> Vec<(Pick, String)> {
    picks(blank)
        .into_iter()
        .filter_map(|pick| {
            let (_, result) = clear_signal(&mut blank.clone(), pick);
            Some((pick, result.err()?))
        })
        .collect()
}

type TestedElements = Vec<(Need, FieldElement)>;

/// Lists the elements whose fault must put the signal back to stop, and those whose blocking must keep the route from
/// being set.
fn elements_to_test(blank: &Simulator, pick: Pick) -> (TestedElements, TestedElements) {
    let (layout, row, route) =
        (blank.interlocking.layout, &blank.interlocking.rows[pick.route], &blank.interlocking.table.routes[pick.route]);
    let is_tested = |lock: &&Lock| {
        !(route.class == Class::CallOn && lock.part == row.last() && matches!(lock.claim, Claim::Runs(_)))
    };
    let (mut faults, mut blocks) = (Vec::new(), Vec::new());
    for lock in row.locks.iter().filter(is_tested).chain(pick.overlap.iter().flat_map(|&index| &row.overlaps[index])) {
        let (need, element) = match (lock.claim, lock.mover()) {
            (_, Some((mover, _))) => {
                (if lock.is_flank { Need::FlankWatch } else { Need::Locking }, FieldElement::Mover(mover))
            }
            (Claim::Runs(section), _) => (Need::Occupied, FieldElement::Section(section)),
            (Claim::KeepsClear(section), _) => (Need::Space, FieldElement::Section(section)),
            (Claim::Holds(signal), _) => (Need::Opposing, FieldElement::Signal(signal)),
            _ => continue,
        };
        faults.push((need, element));
        let can_be_blocked = need != Need::Space && (need != Need::Opposing || lock.is_flank);
        blocks.extend(
            can_be_blocked.then_some((if lock.is_flank { Need::BlockedFlank } else { Need::Blocked }, element)),
        );
    }
    // With no other route set, nothing stands in for the nearest protection.
    let with_alternatives = row
        .alternatives
        .iter()
        .map(|(demand, _)| demand)
        .chain(pick.overlap.iter().flat_map(|&index| &row.overlap_alternatives[index]));
    for alternative in with_alternatives
        .map(|&demand| &blank.interlocking.alternatives[demand])
        .filter(|alternative| alternative.diversions.is_empty())
    {
        let element = FieldElement::of_demand(layout, alternative.demand);
        let is_section = matches!(element, FieldElement::Section(_));
        faults.push((if is_section { Need::Space } else { Need::FlankWatch }, element));
        blocks.extend((!is_section).then_some((Need::BlockedFlank, element)));
    }
    let overlap = pick.overlap.map(|index| &route.overlaps[index].way);
    let beyond = overlap
        .iter()
        .flat_map(|way| &way.steps)
        .filter_map(|&step| stop_signal(layout, step))
        .map(|signal| (Need::DarkOverlap, signal));
    let signals = row.stages[1..]
        .iter()
        .map(|stage| (Need::DarkPassed, stage.signal))
        .chain([(Need::DarkEnd, route.end)])
        .chain(beyond);
    let lit = signals
        .filter(|&(_, signal)| layout.nodes[signal].signal().is_some_and(|signal| signal.kind != SignalKind::Virtual));
    faults.extend(lit.map(|(need, signal)| (need, FieldElement::Signal(signal))));
    let crossings = route
        .way
        .level_crossings
        .iter()
        .chain(&route.line.crossings_behind)
        .chain(overlap.iter().flat_map(|way| &way.level_crossings));
    faults.extend(crossings.map(|&crossing| (Need::Crossing, FieldElement::Crossing(crossing))));
    for list in [&mut faults, &mut blocks] {
        let mut seen = std::collections::HashSet::new();
        list.retain(|&(_, element)| seen.insert(element));
    }
    (faults, blocks)
}

/// Makes and runs the tests of one route. With an overlap after the first, only what that overlap adds is tested.
pub fn tests(blank: &Simulator, pick: Pick) -> Vec<Test> {
    let (interlocking, route) = (blank.interlocking, &blank.interlocking.table.routes[pick.route]);
    let is_first = pick.overlap.is_none_or(|index| index == 0);
    let (mut faults, mut blocks) = elements_to_test(blank, pick);
    let (route_faults, route_blocks) = elements_to_test(blank, Pick { overlap: None, ..pick });
    faults.retain(|fault| is_first || !route_faults.contains(fault));
    blocks.retain(|block| is_first || !route_blocks.contains(block));

    let mut cleared = blank.clone();
    let (opening, result) = clear_signal(&mut cleared, pick);
    let mut tests = vec![Test {
        pick,
        need: Need::Aspects,
        condition: "nothing is wrong".to_owned(),
        steps: opening.clone(),
        result,
    }];
    let mut add = |need: Need, condition: String, is_cleared: bool, steps: Vec<Action>| {
        let result = run(&mut if is_cleared { &cleared } else { blank }.clone(), &steps);
        tests.push(Test {
            pick,
            need,
            condition,
            steps: [if is_cleared { &opening[..] } else { &[] }, &steps].concat(),
            result,
        });
    };
    let (stop, refused) = (shows(blank, pick, "stop"), Action::Expect(Expectation::Refused(None)));
    for (need, element) in faults {
        let (state, fault) = match element {
            FieldElement::Section(section) => ("occupied", Action::Occupy(section, true)),
            FieldElement::Signal(_) => ("dark", Action::Fail(element, true)),
            _ => ("not detected", Action::Fail(element, true)),
        };
        add(need, format!("{} {state}", element.describe(interlocking.layout)), true, vec![fault, stop.clone()]);
    }
    if is_first {
        add(Need::Approach, "the route is cancelled".to_owned(), true, vec![Action::Cancel(pick.route), stop.clone()]);
    }
    for (need, element) in blocks {
        add(
            need,
            format!("{} blocked", element.describe(interlocking.layout)),
            false,
            vec![Action::Block(element, true), set(pick), refused.clone(), stop.clone()],
        );
    }
    let of_overlap = pick
        .overlap
        .iter()
        .flat_map(|&index| &route.overlaps[index].conflicts)
        .map(|conflict| (Need::OverlapSettable, conflict));
    for (need, conflict) in
        route.conflicts.iter().filter(|_| is_first).map(|conflict| (Need::Conflict, conflict)).chain(of_overlap)
    {
        let other = Action::Set { route: conflict.route, overlap: None, cautious: false };
        let steps = vec![other, Action::Expect(Expectation::Route(conflict.route, true)), set(pick), refused.clone()];
        add(need, format!("route {} is set", interlocking.route_name(conflict.route)), false, steps);
    }
    tests
}
