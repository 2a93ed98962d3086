//! Carries out the lines of a scenario on the simulator. It reports an action that cannot be done and an expectation
//! that is not met.

use super::action::{Action, Expectation};
use super::reasons::{RefusalReason, sentence};
use super::timeline::Kind;
use super::{Simulator, millis};
use crate::interlocking::need::Need;
use crate::interlocking::wire::{Command, FieldElement, Pick, Wire};
use crate::table::RouteId;

/// Plays one line, whose actions reach the logic in the same scan. The error says which action could not be done, or
/// what was not as expected. A refused request is no error.
pub fn line(simulator: &mut Simulator, actions: &[Action]) -> Result<(), String> {
    let mut asked = Vec::new();
    let mut result = Ok(());
    for action in actions {
        if let Action::Expect(expectation) = action {
            finish(simulator, &mut asked, false);
            result = result.and(expect(simulator, action, expectation));
            continue;
        }
        simulator.tell(Kind::Action, |simulator| simulator.interlocking.spelled(action), Vec::new());
        match act(simulator, action) {
            Ok(effect) => asked.push(effect),
            Err(why) => {
                simulator.tell(Kind::Failed, |_| why.clone(), Vec::new());
                result = result.and(Err(why));
            }
        }
    }
    finish(simulator, &mut asked, actions == [Action::Stepwise]);
    result
}

/// What a request should bring about.
enum RequestedEffect {
    Nothing,
    /// One of these picks is set. They are tried in turn, and the flag asks for a cautious entry.
    Route(Vec<Pick>, bool),
    Sequence(Vec<RouteId>, Option<usize>),
    Lie(crate::interlocking::wire::Mover, bool),
}

fn act(simulator: &mut Simulator, action: &Action) -> Result<RequestedEffect, String> {
    let interlocking = simulator.interlocking;
    match action {
        &Action::Set { route, overlap, cautious } => {
            let choices =
                interlocking.rows[route].overlap_choices().filter(|&choice| overlap.is_none() || choice == overlap);
            let picks: Vec<Pick> = choices.map(|overlap| Pick { route, overlap }).collect();
            ask(simulator, picks[0], cautious);
            return Ok(RequestedEffect::Route(picks, cautious));
        }
        Action::Sequence(routes) => {
            let index = interlocking
                .table
                .sequences
                .iter()
                .position(|sequence| sequence.routes == *routes)
                .filter(|&index| interlocking.program.var(Wire::SequenceGranted(index)).is_some());
            index.into_iter().for_each(|index| simulator.pulse(Wire::Request(Command::Sequence(index))));
            return Ok(RequestedEffect::Sequence(routes.clone(), index));
        }
        &Action::Throw(mover, thrown) => {
            simulator.pulse(Wire::Key(mover, thrown));
            return Ok(RequestedEffect::Lie(mover, thrown));
        }
        &Action::Cancel(route) => simulator.pulse(Wire::Cancel(route)),
        &Action::Occupy(section, is_on) => simulator.occupy(section, is_on),
        &Action::Fail(element, is_on) => simulator.fail(element, is_on),
        &Action::Block(element, is_on) => simulator.machine.set(Wire::Blocked(element), is_on),
        &Action::Beyond(end, shown) => {
            for &wire in interlocking
                .program
                .wires
                .iter()
                .filter(|wire| matches!(wire, Wire::Beyond(boundary, _) if *boundary == end))
            {
                simulator.machine.set(wire, wire == Wire::Beyond(end, shown));
            }
        }
        Action::Wait(_) if simulator.is_stepwise() => {}
        &Action::Wait(seconds) => simulator.wait_until(simulator.now + millis(seconds)),
        Action::Place(train, start) => simulator.place(train, *start)?,
        Action::Run(train, goal) => simulator.run(train, *goal)?,
        Action::Advance(train) => simulator.advance(train)?,
        Action::Follow(train) => simulator.follow(train)?,
        Action::Reverse(train) => simulator.reverse(train)?,
        Action::Stepwise => {
            simulator.machine.expired = Some(Vec::new());
            let crossings = interlocking
                .program
                .wires
                .iter()
                .filter_map(|wire| if let Wire::Closed(crossing) = *wire { Some(crossing) } else { None });
            crossings.for_each(|crossing| simulator.sense(FieldElement::Crossing(crossing)));
        }
        &Action::Arrive(mover) => simulator.arrive(FieldElement::Mover(mover)),
        &Action::Expire(timer) => {
            simulator.machine.expired.as_mut().ok_or("`expire` needs `stepwise` before it")?.push(timer)
        }
        Action::Expect(_) => {}
    }
    Ok(RequestedEffect::Nothing)
}

fn ask(simulator: &mut Simulator, pick: Pick, cautious: bool) {
    simulator.pulse(Wire::Request(Command::Route(pick)));
    cautious.then(|| simulator.pulse(Wire::Cautious));
}

/// Scans, sees what became of each request, and lets the logic come to rest.
fn finish(simulator: &mut Simulator, asked: &mut Vec<RequestedEffect>, is_idle: bool) {
    if asked.is_empty() || is_idle {
        return;
    }
    simulator.scan();
    let first: Vec<Option<Vec<RefusalReason>>> = asked.iter().map(|effect| refusal(simulator, effect, 0)).collect();
    for (effect, mut reasons) in asked.drain(..).zip(first) {
        let subject = match &effect {
            RequestedEffect::Nothing => continue,
            RequestedEffect::Route(picks, cautious) => {
                for (index, &pick) in picks.iter().enumerate().skip(1) {
                    if reasons.is_some() && !simulator.is_stepwise() {
                        ask(simulator, pick, *cautious);
                        simulator.scan();
                        reasons = refusal(simulator, &effect, index).and(reasons);
                    }
                }
                format!("route {}", simulator.interlocking.route_name(picks[0].route))
            }
            RequestedEffect::Sequence(..) => "the sequence".to_owned(),
            RequestedEffect::Lie(mover, _) => {
                format!("moving {}", FieldElement::Mover(*mover).describe(simulator.interlocking.layout))
            }
        };
        if let Some(reasons) = &reasons {
            simulator.tell(Kind::Refused, |_| format!("{subject} is refused: {}", sentence(reasons)), reasons.clone());
        }
        simulator.refusal = reasons;
    }
    if !simulator.is_stepwise() {
        simulator.wait_until(simulator.now);
    }
}

fn refusal(simulator: &Simulator, effect: &RequestedEffect, attempt: usize) -> Option<Vec<RefusalReason>> {
    let (machine, interlocking) = (&simulator.machine, simulator.interlocking);
    let single_reason = |need: Need, route: RouteId, text: &str| {
        vec![RefusalReason {
            rule: need.rule(interlocking.rules).id.clone(),
            element: interlocking.route_name(route).to_owned(),
            text: text.to_owned(),
        }]
    };
    let denied = |wire: Wire, route: RouteId| {
        let reasons = || {
            Some(simulator.why_not(wire))
                .filter(|found| !found.is_empty())
                .unwrap_or_else(|| single_reason(Need::Wiring, route, "another request was taken in that scan"))
        };
        (!machine.get(wire)).then(reasons)
    };
    match effect {
        RequestedEffect::Nothing => None,
        RequestedEffect::Route(picks, true) if machine.get(Wire::Marked(picks[0].route)) => None,
        RequestedEffect::Route(picks, _) => denied(Wire::Granted(picks[attempt]), picks[0].route),
        RequestedEffect::Sequence(routes, None) => {
            Some(single_reason(Need::Sequence, routes[0], "the table has no such sequence"))
        }
        RequestedEffect::Sequence(routes, Some(index)) => denied(Wire::SequenceGranted(*index), routes[0]),
        &RequestedEffect::Lie(mover, thrown) => {
            (machine.get(Wire::Thrown(mover)) != thrown).then(|| simulator.why_not_moved(mover, thrown))
        }
    }
}

fn expect(simulator: &mut Simulator, action: &Action, expectation: &Expectation) -> Result<(), String> {
    let either = |is_on: bool| if is_on { "it is set" } else { "it is released" }.to_owned();
    let instead = match expectation {
        Expectation::Element(element, state) => {
            let mut states = simulator.states(*element);
            states.dedup();
            let why =
                if let FieldElement::Signal(signal) = element { simulator.why_at_stop(*signal) } else { Vec::new() };
            let why = if why.is_empty() { String::new() } else { format!(": {}", sentence(&why)) };
            states
                .iter()
                .all(|actual| actual.to_lowercase() != state.to_lowercase())
                .then(|| format!("found {}{why}", states.join(", ")))
        }
        &Expectation::Route(route, is_on) => (simulator.is_set(route) != is_on).then(|| either(!is_on)),
        &Expectation::Overlap(route, is_on) => (simulator.holds_overlap(route) != is_on).then(|| either(!is_on)),
        Expectation::Refused(rule) => match (&simulator.refusal, rule) {
            (None, _) => Some("the last request was granted".to_owned()),
            (Some(reasons), Some(rule)) => reasons
                .iter()
                .all(|reason| !reason.rule.eq_ignore_ascii_case(rule))
                .then(|| format!("it was refused because {}", sentence(reasons))),
            _ => None,
        },
    };
    let written = simulator.interlocking.spelled(action);
    let result = instead.map_or(Ok(()), |instead| Err(format!("`{written}` fails: {instead}")));
    simulator.tell(
        if result.is_ok() { Kind::Met } else { Kind::Failed },
        |_| result.clone().err().unwrap_or(written),
        Vec::new(),
    );
    result
}
