//! Records what happens during a simulation as a timeline. It also gives the state of each element in the words that a
//! scenario can expect.

use super::Simulator;
use super::reasons::RefusalReason;
use crate::common::ids::keywords;
use crate::interlocking::machine::Millis;
use crate::interlocking::program::Var;
use crate::interlocking::wire::{FieldElement, Wire};
use crate::layout::{NodeId, SectionId};
use crate::table::RouteId;
use crate::table::aspects::Shown;
use crate::table::conflicts::Claim;

keywords! {
    pub enum Kind {
        Action = "action",
        Route = "route",
        Points = "points",
        Signal = "signal",
        Train = "train",
        Refused = "refused",
        Met = "met",
        Failed = "failed",
        Hazard = "hazard",
    }
}

#[derive(Debug, Clone)]
pub struct TimelineEntry {
    pub time: Millis,
    /// The number of the scenario's line.
    pub line: usize,
    pub kind: Kind,
    pub text: String,
    pub reasons: Vec<RefusalReason>,
}

impl Simulator<'_> {
    /// Adds an entry to the timeline. The text is made only if a timeline is kept.
    pub fn tell(&mut self, kind: Kind, text: impl FnOnce(&Self) -> String, reasons: Vec<RefusalReason>) {
        if self.timeline.is_some() {
            let entry = TimelineEntry { time: self.now, line: self.line, kind, text: text(self), reasons };
            self.timeline.iter_mut().for_each(|timeline| timeline.push(entry.clone()));
        }
    }

    pub(super) fn tell_changes(&mut self, changed: &[Var]) {
        let (interlocking, mut signals) = (self.interlocking, Vec::new());
        for &var in changed {
            let is_on = self.machine.value(var);
            let route = |text: String| (Kind::Route, text);
            let (kind, text) = match interlocking.program.wires[var] {
                Wire::Granted(pick) if is_on => {
                    route(format!("route {} is set and locked", interlocking.pick_name(pick)))
                }
                Wire::Locked(id, part) if !is_on && part == interlocking.rows[id].last() => {
                    route(format!("route {} is released", interlocking.route_name(id)))
                }
                Wire::Locked(id, part) if !is_on => route(format!(
                    "route {} releases {}",
                    interlocking.route_name(id),
                    interlocking.layout.sections[interlocking.rows[id].parts[part].section].name
                )),
                Wire::OverlapLocked(id, _) if !is_on => {
                    route(format!("the overlap of {} is released", interlocking.route_name(id)))
                }
                Wire::Thrown(mover) => (
                    Kind::Points,
                    format!(
                        "{}: moving to {}",
                        FieldElement::Mover(mover).describe(interlocking.layout),
                        mover.position(is_on)
                    ),
                ),
                Wire::Close(crossing) => (
                    Kind::Points,
                    format!(
                        "{}: {}",
                        FieldElement::Crossing(crossing).describe(interlocking.layout),
                        if is_on { "closing" } else { "opening" }
                    ),
                ),
                Wire::Aspect(signal, _) | Wire::Proceed(signal) | Wire::OnSight(signal) => {
                    signals.extend((!signals.contains(&signal)).then_some(signal));
                    continue;
                }
                _ => continue,
            };
            self.tell(kind, |_| text, Vec::new());
        }
        for signal in signals.into_iter().filter(|&node| interlocking.layout.nodes[node].signal().is_some()) {
            self.tell(
                Kind::Signal,
                |simulator| format!("signal {} shows {}", interlocking.layout.name(signal), simulator.aspect(signal)),
                Vec::new(),
            );
        }
    }

    pub fn is_open(&self, signal: NodeId) -> bool {
        self.machine.get(Wire::Proceed(signal)) || self.machine.get(Wire::OnSight(signal))
    }

    /// The pack's name for what it shows, or `proceed` where the pack has none.
    pub fn aspect(&self, signal: NodeId) -> String {
        let (interlocking, aspects) = (self.interlocking, &self.interlocking.rules.aspects);
        if self.failed.contains(&FieldElement::Signal(signal)) {
            return "dark".to_owned();
        }
        if !self.is_open(signal) {
            return Shown::STOP.name(aspects);
        }
        let named = |route: RouteId| {
            let (listed, row) = (&interlocking.table.routes[route], &interlocking.rows[route]);
            let clears = (0..row.stages.len())
                .any(|index| row.stages[index].signal == signal && self.machine.get(Wire::Clears(route, index)));
            let by_command =
                aspects.list.value.iter().find(|aspect| {
                    aspect.by_command && listed.start == signal && self.machine.get(Wire::Guides(route))
                });
            by_command.map(|aspect| aspect.name.0.clone()).or_else(|| {
                Some(interlocking.rules.routes.class(listed.class).filter(|_| clears)?.aspect.as_ref()?.0.clone())
            })
        };
        let lit =
            self.lamps.iter().find(|&&(node, shown)| node == signal && self.machine.get(Wire::Aspect(signal, shown)));
        lit.map(|(_, shown)| shown.name(aspects))
            .or_else(|| interlocking.rows.ids().find_map(named))
            .unwrap_or_else(|| "proceed".to_owned())
    }

    pub fn is_set(&self, route: RouteId) -> bool {
        self.machine.get(Wire::Locked(route, self.interlocking.rows[route].last()))
    }

    pub fn holds_overlap(&self, route: RouteId) -> bool {
        (0..self.interlocking.rows[route].overlaps.len())
            .any(|index| self.machine.get(Wire::OverlapLocked(route, index)))
    }

    /// Each section that is locked, with its route, and whether only as its overlap.
    pub fn locked_sections(&self) -> Vec<(SectionId, RouteId, bool)> {
        let mut locked = Vec::new();
        for (route, row) in self.interlocking.rows.entries() {
            let overlaps = row
                .overlaps
                .iter()
                .enumerate()
                .filter(|&(index, _)| self.machine.get(Wire::OverlapLocked(route, index)))
                .flat_map(|(_, locks)| locks);
            let locks = if self.is_set(route) { &row.locks[..] } else { &[] }
                .iter()
                .filter(|lock| self.machine.get(Wire::Locked(route, lock.part)));
            let all = locks.map(|lock| (lock, false)).chain(overlaps.map(|lock| (lock, true)));
            locked.extend(all.filter_map(|(lock, is_overlap)| {
                if let Claim::Runs(section) = lock.claim { Some((section, route, is_overlap)) } else { None }
            }));
        }
        locked
    }

    /// Lists every word for a state that is true of the element.
    pub fn states(&self, element: FieldElement) -> Vec<String> {
        let either = |is_on: bool, yes: &str, no: &str| if is_on { yes.to_owned() } else { no.to_owned() };
        match element {
            FieldElement::Section(section) => vec![
                either(self.is_occupied(section), "occupied", "clear"),
                either(self.locked_sections().iter().any(|&(locked, ..)| locked == section), "locked", "free"),
            ],
            FieldElement::Mover(mover) => {
                let is_locked = [false, true].into_iter().any(|thrown| self.holds(mover, thrown));
                vec![
                    either(self.is_moving(mover), "moving", mover.position(self.thrown.contains(&mover))),
                    either(is_locked, "locked", "free"),
                ]
            }
            FieldElement::Signal(signal) => vec![either(self.is_open(signal), "proceed", "stop"), self.aspect(signal)],
            FieldElement::Crossing(crossing) => {
                vec![either(self.machine.get(Wire::Closed(crossing)), "closed", "open")]
            }
        }
    }
}
