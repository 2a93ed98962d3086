//! Defines the actions and expectations that a scenario consists of, and writes them as the text of a scenario.

use crate::interlocking::Interlocking;
use crate::interlocking::program::Var;
use crate::interlocking::wire::{FieldElement, Mover};
use crate::layout::{NodeId, SectionId};
use crate::table::RouteId;
use crate::table::aspects::Shown;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum TrainStart {
    End(NodeId),
    /// The train stands just before this signal.
    Signal(NodeId),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Sets a route. If no overlap is given, it takes the first that can be had.
    Set {
        route: RouteId,
        overlap: Option<usize>,
        cautious: bool,
    },
    Sequence(Vec<RouteId>),
    Cancel(RouteId),
    Throw(Mover, bool),
    Occupy(SectionId, bool),
    Fail(FieldElement, bool),
    Block(FieldElement, bool),
    Beyond(NodeId, Shown),
    Wait(f64),
    Place(String, TrainStart),
    /// The train runs up to a section, or as far as the signals allow.
    Run(String, Option<SectionId>),
    /// The head enters the next section.
    Advance(String),
    /// The tail leaves the train's last section.
    Follow(String),
    Reverse(String),
    Stepwise,
    Arrive(Mover),
    Expire(Var),
    Expect(Expectation),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Expectation {
    /// `stop`, `proceed` or an aspect; a position, `moving`, `locked` or `free`; and so on.
    Element(FieldElement, String),
    Route(RouteId, bool),
    Overlap(RouteId, bool),
    /// The last request was refused, under the rule with this id if one is given.
    Refused(Option<String>),
}

pub fn quoted(name: &str) -> String {
    let is_plain = !name.is_empty() && !name.contains(|c: char| c.is_whitespace() || "#;\"“”„".contains(c));
    if is_plain { name.to_owned() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}

impl Interlocking<'_> {
    pub fn timer_name(&self, timer: Var) -> String {
        let (kind, subject, _) = self.meaning(self.program.wires[timer]);
        format!("{kind} {subject}")
    }

    /// Writes an action as it stands in a scenario.
    pub fn spelled(&self, action: &Action) -> String {
        let layout = self.layout;
        let route = |route: &RouteId| quoted(self.route_name(*route));
        let plain = |element: FieldElement| quoted(element.name(layout));
        let element = |element: &FieldElement| format!("{} {}", element.kind().replace("level ", ""), plain(*element));
        let either = |is_on: &bool, yes: &str, no: &str| if *is_on { yes.to_owned() } else { no.to_owned() };
        match action {
            Action::Set { route: id, overlap, cautious } => {
                let overlap = overlap
                    .filter(|_| self.rows[*id].overlaps.len() > 1)
                    .map(|index| format!(" overlap {}", index + 1));
                format!("set {}{}{}", route(id), overlap.unwrap_or_default(), either(cautious, " cautious", ""))
            }
            Action::Sequence(routes) => format!("set {}", routes.iter().map(route).collect::<Vec<_>>().join(" ")),
            Action::Cancel(id) => format!("cancel {}", route(id)),
            Action::Throw(mover, thrown) => {
                format!("throw {} {}", element(&FieldElement::Mover(*mover)), mover.position(*thrown))
            }
            Action::Occupy(section, is_on) => {
                format!("{} {}", either(is_on, "occupy", "clear"), plain(FieldElement::Section(*section)))
            }
            Action::Fail(target, is_on) => format!("{} {}", either(is_on, "fail", "repair"), element(target)),
            Action::Block(target, is_on) => format!("{} {}", either(is_on, "block", "unblock"), element(target)),
            Action::Beyond(end, shown) => {
                format!("beyond {} {}", quoted(layout.name(*end)), quoted(&shown.name(&self.rules.aspects)))
            }
            Action::Wait(seconds) => format!("wait {seconds}"),
            Action::Place(train, TrainStart::End(node)) => {
                format!("train {} at end {}", quoted(train), quoted(layout.name(*node)))
            }
            Action::Place(train, TrainStart::Signal(node)) => {
                format!("train {} at signal {}", quoted(train), quoted(layout.name(*node)))
            }
            Action::Run(train, None) => format!("run {}", quoted(train)),
            Action::Run(train, Some(section)) => {
                format!("run {} to {}", quoted(train), plain(FieldElement::Section(*section)))
            }
            Action::Advance(train) => format!("advance {}", quoted(train)),
            Action::Follow(train) => format!("follow {}", quoted(train)),
            Action::Reverse(train) => format!("reverse {}", quoted(train)),
            Action::Stepwise => "stepwise".to_owned(),
            Action::Arrive(mover) => format!("arrive {}", element(&FieldElement::Mover(*mover))),
            Action::Expire(timer) => format!("expire {}", quoted(&self.timer_name(*timer))),
            Action::Expect(Expectation::Element(target, state)) => {
                format!("expect {} {}", element(target), quoted(state))
            }
            Action::Expect(Expectation::Route(id, is_on)) => {
                format!("expect route {} {}", route(id), either(is_on, "set", "released"))
            }
            Action::Expect(Expectation::Overlap(id, is_on)) => {
                format!("expect overlap {} {}", route(id), either(is_on, "set", "released"))
            }
            Action::Expect(Expectation::Refused(rule)) => {
                format!("expect refused {}", rule.as_deref().map(quoted).unwrap_or_default()).trim_end().to_owned()
            }
        }
    }

    pub fn spelled_line(&self, line: &[Action]) -> String {
        line.iter().map(|action| self.spelled(action)).collect::<Vec<_>>().join("; ")
    }
}
