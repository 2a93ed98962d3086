//! Explains why a route is refused, a signal stays at stop or points do not move. The reasons are the terms of the
//! deciding rung that do not hold, each with its rule.

use super::Simulator;
use crate::interlocking::need::Need;
use crate::interlocking::program::{About, Trouble, Var};
use crate::interlocking::wire::{FieldElement, Mover, Wire};
use crate::layout::NodeId;

/// One message gives at most this many reasons.
const MOST_SHOWN: usize = 3;

#[derive(Debug, Clone, PartialEq, serde::Serialize)]
pub struct RefusalReason {
    /// The rule's id in the pack.
    pub rule: String,
    pub element: String,
    pub text: String,
}

pub fn sentence(reasons: &[RefusalReason]) -> String {
    let mut seen = std::collections::HashSet::new();
    let reasons: Vec<&RefusalReason> = reasons.iter().filter(|reason| seen.insert(&reason.text)).collect();
    let shown = reasons.iter().take(MOST_SHOWN).map(|reason| format!("{} ({})", reason.text, reason.rule));
    let more = reasons.len().checked_sub(MOST_SHOWN).filter(|&more| more > 0).map(|more| format!("and {more} more"));
    shown.chain(more).collect::<Vec<_>>().join("; ")
}

impl Simulator<'_> {
    pub fn reason(&self, need: Need, about: About) -> Option<RefusalReason> {
        let (interlocking, layout) = (self.interlocking, self.interlocking.layout);
        let (element, text) = match about {
            About::Locked(route) => {
                (interlocking.route_name(route), format!("route {} is locked", interlocking.route_name(route)))
            }
            About::Overlap(route) => {
                (interlocking.route_name(route), format!("the overlap of {} is locked", interlocking.route_name(route)))
            }
            About::Coming(end) => (layout.name(end), format!("a train is coming from {}", layout.name(end))),
            About::Is(element, trouble) => {
                let state = match (trouble, element) {
                    (Trouble::Occupied, FieldElement::Mover(_)) => "under a vehicle",
                    (Trouble::Occupied, _) => "occupied",
                    (Trouble::Blocked, _) => "blocked",
                    (Trouble::LockedOtherwise, _) => "locked the other way",
                    (Trouble::Undetected, _) => "not detected in position",
                    (Trouble::Dark, _) => "dark",
                    (Trouble::Held, _) => "held at stop",
                    (Trouble::AtStop, _) => "at stop",
                    (Trouble::NotAtStop, _) => "dark or not at stop",
                    (Trouble::Open, _) => "not closed",
                };
                let verb = if matches!(element, FieldElement::Mover(Mover::Points(_))) { "are" } else { "is" };
                (element.name(layout), format!("{} {verb} {state}", element.describe(layout)))
            }
            About::Cancelled => ("", "the route is cancelled".to_owned()),
            About::Spent => ("", "a train has passed the signal".to_owned()),
            About::Marked => ("", "the route is set for a cautious entry".to_owned()),
            About::NotSet | About::Nothing | About::Rungs => return None,
        };
        Some(RefusalReason { rule: need.rule(interlocking.rules).id.clone(), element: element.to_owned(), text })
    }

    fn add_reasons(&self, coil: Var, reasons: &mut Vec<RefusalReason>) {
        let terms = self.interlocking.program.rung(coil).map_or(&[][..], |rung| &rung.terms);
        for term in terms.iter().filter(|term| !term.expr.value(&|var| self.machine.value(var))) {
            match term.about {
                About::NotSet => return,
                About::Rungs => term.expr.each_var(&mut |var| self.add_reasons(var, reasons)),
                about => {
                    reasons.extend(self.reason(term.need, about).filter(|reason| !reasons.contains(reason)));
                    // Where flank points are wanted the other way, it is their substitute that is lacking.
                    term.expr.each_var(&mut |var| {
                        if matches!(self.interlocking.program.wires[var], Wire::Given(_)) {
                            self.add_reasons(var, reasons);
                        }
                    });
                }
            }
        }
    }

    pub fn why_not(&self, wire: Wire) -> Vec<RefusalReason> {
        let mut reasons = Vec::new();
        self.interlocking.program.var(wire).into_iter().for_each(|coil| self.add_reasons(coil, &mut reasons));
        reasons
    }

    /// Explains why a signal is at stop. The list is empty if no route is set from it.
    pub fn why_at_stop(&self, signal: NodeId) -> Vec<RefusalReason> {
        let stages =
            self.interlocking.rows.entries().flat_map(|(route, row)| {
                row.stages.iter().enumerate().map(move |(index, stage)| (route, index, stage))
            });
        stages
            .filter(|(_, _, stage)| stage.signal == signal)
            .flat_map(|(route, index, _)| self.why_not(Wire::Clears(route, index)))
            .collect()
    }

    pub fn why_not_moved(&self, mover: Mover, thrown: bool) -> Vec<RefusalReason> {
        let (element, is_occupied) = (
            FieldElement::Mover(mover),
            mover.sections(self.interlocking.layout).iter().any(|&section| self.is_occupied(section)),
        );
        let troubles = [
            (self.holds(mover, !thrown), Need::Locking, Trouble::LockedOtherwise),
            (self.machine.get(Wire::Blocked(element)), Need::Blocked, Trouble::Blocked),
            (is_occupied, Need::Occupied, Trouble::Occupied),
        ];
        troubles
            .into_iter()
            .filter(|&(applies, ..)| applies)
            .filter_map(|(_, need, trouble)| self.reason(need, About::Is(element, trouble)))
            .collect()
    }
}
