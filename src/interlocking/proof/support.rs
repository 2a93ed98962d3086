//! Chooses the few lemmas from which each goal of the induction is expected to follow. The solver tries those first,
//! which is much faster than using all. A wrong choice only costs time.

use super::hazards::Hazard;
use super::lemmas::Topic;
use super::model::Model;
use crate::common::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::cells::{CellId, Cells};
use crate::interlocking::wire::Wire;
use crate::layout::{Layout, SectionId};
use crate::table::RouteId;

pub struct Support<'a> {
    /// The topics of the lemmas that the goal needs before the step. `after` has those that it needs after the step.
    pub before: Vec<Topic>,
    pub after: Vec<Topic>,
    /// For each node, whether its value does not matter beyond what those lemmas say.
    pub open: &'a [bool],
}

pub struct Supports<'a> {
    layout: &'a Layout,
    cells: &'a Cells,
    cells_of_section: List<SectionId, Vec<CellId>>,
    /// The routes through each cell, each with its part.
    users: List<CellId, Vec<(RouteId, usize)>>,
    part_counts: List<RouteId, usize>,
    /// Each of these marks gates that may be left open. `requests` marks those that take requests, `decisions` those
    /// that decide on routes, points and signals, and `logic` those of all the logic.
    pub requests: Vec<bool>,
    decisions: Vec<bool>,
    logic: Vec<bool>,
    /// All the logic but for what drives the points.
    undriven: Vec<bool>,
}

impl<'a> Supports<'a> {
    pub fn new(interlocking: &'a Interlocking, model: &Model) -> Self {
        let cells = &interlocking.cells;
        let (mut cells_of_section, mut users) =
            (interlocking.layout.sections.map(|_| Vec::new()), cells.all.map(|_| Vec::new()));
        cells.all.entries().for_each(|(id, cell)| cells_of_section[cell.section].push(id));
        for (route, row) in interlocking.rows.entries() {
            row.cells.iter().for_each(|&(cell, part)| users[cell].push((route, part)));
        }
        let gates = |is_open: fn(&Wire) -> bool| {
            let mut open = vec![false; model.circuit.nodes.len()];
            let wires = interlocking.program.wires.entries().filter(|(_, wire)| is_open(wire));
            wires.filter_map(|(var, _)| model.scanned[var]).for_each(|gate| open[gate.node()] = true);
            open
        };
        Self {
            layout: interlocking.layout,
            cells,
            cells_of_section,
            users,
            part_counts: interlocking.rows.map(|row| row.parts.len()),
            requests: gates(|wire| matches!(wire, Wire::Asked(_))),
            decisions: gates(|wire| matches!(wire, Wire::Set(_) | Wire::Thrown(_) | Wire::Clears(..))),
            logic: gates(|wire| matches!(wire, Wire::Locked(..) | Wire::Used(..) | Wire::Thrown(_) | Wire::Clears(..))),
            undriven: gates(|wire| {
                matches!(wire, Wire::Demand(..) | Wire::Wish(..) | Wire::Called(..) | Wire::Kept(..) | Wire::Clears(..))
            }),
        }
    }

    /// The cell, and those that lead into it.
    fn with_predecessors(&self, cell: CellId) -> Vec<CellId> {
        let mut cells: Vec<CellId> =
            self.cells.all[cell].before.iter().map(|&(source, _)| source).chain([cell]).collect();
        cells.dedup();
        cells
    }

    fn parts(&self, cells: &[CellId], topic: fn(RouteId, usize) -> Topic) -> Vec<Topic> {
        cells.iter().flat_map(|&cell| &self.users[cell]).map(|&(route, part)| topic(route, part)).collect()
    }

    /// Lists the topics that say where trains are in `cells`, and that the way ahead of them is theirs alone.
    fn trains(&self, cells: &[CellId]) -> Vec<Topic> {
        let of =
            |&cell: &CellId| [Topic::Trains(cell), Topic::Ready(cell), Topic::Claims(self.cells.all[cell].section)];
        cells.iter().flat_map(of).collect()
    }

    pub fn against(&self, hazard: Hazard) -> Option<Support<'_>> {
        let sections = match hazard {
            Hazard::Shared(section) | Hazard::Trailed(section) => vec![section],
            Hazard::MovedUnder(mover) | Hazard::MovedInRoute(mover) => mover.sections(self.layout),
            Hazard::FlankLost(junction) => {
                let mut routes: Vec<RouteId> = self.cells_of_section[self.layout.section_at(junction)]
                    .iter()
                    .flat_map(|&cell| &self.users[cell])
                    .map(|&(route, _)| route)
                    .collect();
                routes.sort_unstable();
                routes.dedup();
                let of_parts = |route: RouteId| {
                    (0..self.part_counts[route])
                        .flat_map(move |part| [Topic::Lies(route, part), Topic::Flank(route, part)])
                };
                let before =
                    routes.into_iter().flat_map(|route| of_parts(route).chain([Topic::Order(route)])).collect();
                return Some(Support { before, after: Vec::new(), open: &self.requests });
            }
            Hazard::Flank(_) | Hazard::Overlap(_) => return None,
        };
        let trains: Vec<Topic> =
            sections.into_iter().flat_map(|section| self.trains(&self.cells_of_section[section])).collect();
        Some(Support { before: trains.clone(), after: trains, open: &self.logic })
    }

    pub fn of(&self, topic: Topic) -> Option<Support<'_>> {
        let each = |cells: &[CellId], topic: fn(CellId) -> Topic| cells.iter().copied().map(topic).collect::<Vec<_>>();
        let (before, after, open) = match topic {
            Topic::Trains(cell) => (self.trains(&self.with_predecessors(cell)), Vec::new(), &self.undriven),
            Topic::Ahead(cell) => {
                let cells = self.with_predecessors(cell);
                let orders = self.parts(&cells, |route, _| Topic::Order(route));
                let signals = self.parts(&[cell], Topic::Cleared).into_iter();
                let signals = signals.filter(|_| self.cells.all[cell].signal.is_some()).collect();
                let held = [each(&cells, Topic::Ahead), self.parts(&cells[..cells.len() - 1], Topic::Lies), signals];
                ([self.trains(&cells), each(&cells, Topic::Ahead), orders].concat(), held.concat(), &self.decisions)
            }
            Topic::Unused(cell) => (vec![Topic::Unused(cell), Topic::Ahead(cell)], Vec::new(), &self.logic),
            Topic::Ready(cell) => {
                (Vec::new(), [vec![Topic::Ahead(cell)], self.parts(&[cell], Topic::Lies)].concat(), &self.logic)
            }
            Topic::Gained(cell) => {
                let cells = self.with_predecessors(cell);
                let cleared = self.parts(&cells, Topic::Cleared);
                (self.trains(&cells), [each(&cells, Topic::Gained), cleared].concat(), &self.logic)
            }
            Topic::Claims(section) => {
                let cells = &self.cells_of_section[section];
                let after = [
                    each(cells, Topic::Ahead),
                    each(cells, Topic::Gained),
                    self.parts(cells, Topic::Cleared),
                    vec![Topic::Locks(section)],
                ];
                (self.trains(cells), after.concat(), &self.logic)
            }
            _ => return None,
        };
        Some(Support { before, after, open })
    }
}
