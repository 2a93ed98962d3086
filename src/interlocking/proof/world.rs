//! Describes the railway at one moment as bits of a circuit: where the trains are, how the points lie and what the
//! signals allow. From those it works out which track lies ahead of a train or a cleared signal.

use std::collections::{BTreeMap, HashMap};

use super::circuit::{Bit, Circuit};
use crate::common::ids::List;
use crate::interlocking::cells::{CellId, Cells};
use crate::interlocking::wire::Mover;
use crate::layout::{Layout, NodeId, SectionId};

#[derive(Clone)]
pub struct World {
    /// Whether a train is in each cell.
    pub within: List<CellId, Bit>,
    /// Whether the train in each cell reaches back into the cell before.
    pub spans: List<CellId, Bit>,
    /// Points count as where they last were until they arrive.
    pub thrown: BTreeMap<Mover, Bit>,
    pub moving: BTreeMap<Mover, Bit>,
    pub proceed: HashMap<NodeId, Bit>,
    pub shunting: HashMap<NodeId, Bit>,
}

/// What follows from a world.
pub struct Reach {
    pub occupied: List<SectionId, Bit>,
    /// Whether the points lie for each way of each cell.
    pub takes: List<CellId, Vec<Bit>>,
    /// Whether each cell lies ahead of a train or a cleared signal, before the next signal.
    pub ahead: List<CellId, Bit>,
}

impl World {
    pub fn proceeds(&self, signal: NodeId) -> Bit {
        self.proceed.get(&signal).copied().unwrap_or(Bit::FALSE)
    }

    pub fn reach(&self, circuit: &mut Circuit, layout: &Layout, cells: &Cells) -> Reach {
        let mut trains = layout.sections.map(|_| Vec::new());
        cells.all.entries().for_each(|(id, cell)| trains[cell.section].push(self.within[id]));
        let takes = cells.all.map(|cell| {
            cell.ways
                .iter()
                .map(|way| circuit.all(way.lies.iter().map(|(mover, thrown)| self.thrown[mover].is(*thrown))))
                .collect()
        });
        let heads = |circuit: &mut Circuit, from: CellId, to: CellId| circuit.all([self.within[from], !self.spans[to]]);
        let ahead = spread(circuit, cells, &takes, &|_, signal| self.proceeds(signal), &heads);
        Reach { occupied: trains.map(|occupants| circuit.any(occupants.iter().copied())), takes, ahead }
    }
}

/// Follows the points from where `at_signal` or `from_cell` says that something sets out, up to the next signal.
pub fn spread(
    circuit: &mut Circuit,
    cells: &Cells,
    takes: &List<CellId, Vec<Bit>>,
    at_signal: &dyn Fn(&mut Circuit, NodeId) -> Bit,
    from_cell: &dyn Fn(&mut Circuit, CellId, CellId) -> Bit,
) -> List<CellId, Bit> {
    let mut reached = cells.all.map(|_| Bit::FALSE);
    for id in in_running_order(cells) {
        reached[id] = match cells.all[id].signal {
            Some(signal) => at_signal(circuit, signal),
            None => {
                let mut over = |&(before, way): &(CellId, usize)| {
                    let sources = [reached[before], from_cell(circuit, before, id)];
                    let source = circuit.any(sources);
                    circuit.all([source, takes[before][way]])
                };
                let ways: Vec<Bit> = cells.all[id].before.iter().map(&mut over).collect();
                circuit.any(ways)
            }
        };
    }
    reached
}

/// Each cell after those that lead into it with no signal between, as far as rings allow.
pub fn in_running_order(cells: &Cells) -> Vec<CellId> {
    let (mut order, mut seen) = (Vec::new(), cells.all.map(|_| false));
    let mut pending: Vec<(CellId, bool)> = cells.all.ids().rev().map(|id| (id, false)).collect();
    while let Some((id, is_ready)) = pending.pop() {
        if is_ready {
            order.push(id);
        } else if !std::mem::replace(&mut seen[id], true) {
            pending.push((id, true));
            pending.extend(
                cells.all[id]
                    .before
                    .iter()
                    .filter(|_| cells.all[id].signal.is_none())
                    .map(|&(before, _)| (before, false)),
            );
        }
    }
    order
}
