//! Divides the track into cells, which are the positions of a train that detection and its direction can tell apart. A
//! cell is one section, entered through one joint or track end. The proof and the simulator move trains from cell to
//! cell.

use std::collections::HashMap;

use super::wire::Mover;
use crate::common::error::Error;
use crate::common::ids::{List, id};
use crate::layout::{Layout, Lie, Metres, NodeId, NodeKind, SectionId, SignalKind, Step};
use crate::table::way::{Passage, Trail, Visit};

id!(CellId);

/// A section is refused if it has more ways from one joint than this, or if finding them takes more steps.
const MOST_WAYS: usize = 4096;
const MOST_STEPS_TRIED: usize = MOST_WAYS * 100;

pub struct TrackCell {
    pub section: SectionId,
    pub first: Step,
    /// The signal that lets a train in. One that stands short of its joint counts as at the joint.
    pub signal: Option<NodeId>,
    pub ways: Vec<CellWay>,
    /// The cells, each with its way, that lead into it.
    pub before: Vec<(CellId, usize)>,
}

pub struct CellWay {
    pub steps: Vec<Step>,
    pub length: Metres,
    /// The points on the way, each with whether it must lie reverse.
    pub lies: Vec<(Mover, bool)>,
    pub derailers: Vec<Mover>,
    pub passages: Vec<Passage>,
    /// The cell that follows, or `None` where the track ends.
    pub next: Option<CellId>,
}

/// The plain track from a track end up to the signal that faces trains coming from there.
pub struct Lead {
    pub end: NodeId,
    pub cells: Vec<CellId>,
    /// The number of its cells that lie before the last signal for the other direction.
    pub outer: usize,
}

pub struct Cells {
    pub all: List<CellId, TrackCell>,
    by_first: HashMap<Step, CellId>,
    pub leads: Vec<Lead>,
    /// Signals with points or a derailer between them and the next joint, which no detection can serve.
    pub misplaced: Vec<NodeId>,
    /// The last steps of the shunt routes that end behind a signal. The joint there acts as a signal without lamps.
    reversals: Vec<Step>,
}

/// The signal at the head of `step`, if it can stop that movement.
pub fn stop_signal(layout: &Layout, step: Step) -> Option<NodeId> {
    layout.facing_signal(step).filter(|signal| signal.kind != SignalKind::Distant).map(|_| layout.head(step).node)
}

fn is_border(layout: &Layout, node: NodeId) -> bool {
    matches!(layout.nodes[node].kind, NodeKind::Joint { .. } | NodeKind::End(_))
}

impl CellWay {
    pub fn movers(&self) -> impl Iterator<Item = Mover> {
        self.lies.iter().map(|&(mover, _)| mover).chain(self.derailers.iter().copied())
    }
}

impl Cells {
    pub fn new(layout: &Layout, reversals: Vec<Step>) -> Result<Self, Error> {
        let firsts = layout
            .by_name(layout.nodes.ids().filter(|&node| is_border(layout, node)))
            .into_iter()
            .flat_map(|node| &layout.nodes[node].ports);
        let cell = |&first: &Step| TrackCell {
            section: layout.edges[first.edge].section,
            first,
            signal: None,
            ways: Vec::new(),
            before: Vec::new(),
        };
        let all: List<CellId, TrackCell> = firsts.map(cell).collect();
        let by_first = all.entries().map(|(id, cell)| (cell.first, id)).collect();
        let mut cells = Self { all, by_first, leads: Vec::new(), misplaced: Vec::new(), reversals };
        for id in cells.all.ids() {
            cells.all[id].ways = cells.ways(layout, id)?;
            for index in 0..cells.all[id].ways.len() {
                cells.place_signals(layout, id, index);
            }
        }
        cells.misplaced = layout.by_name(std::mem::take(&mut cells.misplaced));
        cells.misplaced.dedup();
        cells.leads = cells.all.ids().filter_map(|first| cells.lead(layout, first)).collect();
        Ok(cells)
    }

    fn ways(&self, layout: &Layout, id: CellId) -> Result<Vec<CellWay>, Error> {
        let (mut ways, mut tried) = (Vec::new(), 0);
        Trail::starting(self.all[id].first).explore(layout, |trail| {
            tried += 1;
            let ends = is_border(layout, layout.head(trail.last()).node);
            ways.extend(ends.then(|| self.way(layout, &trail.steps)));
            match ends {
                _ if ways.len() > MOST_WAYS || tried > MOST_STEPS_TRIED => Visit::Abort,
                true => Visit::Stop,
                false => Visit::GoOn,
            }
        });
        if ways.len() > MOST_WAYS || tried > MOST_STEPS_TRIED {
            let name = &layout.sections[self.all[id].section].name;
            return Err(Error::new(
                format!("section {name} has too many ways through it to run trains over"),
                "draw the joints that divide it",
            ));
        }
        Ok(ways)
    }

    fn way(&self, layout: &Layout, steps: &[Step]) -> CellWay {
        let turns = || steps.windows(2).filter_map(|pair| layout.onward(pair[0]).find(|way| way.step == pair[1]));
        let passage = |way: crate::layout::Onward| {
            way.road.map(|_| Passage { node: way.entry.node, ports: [way.entry.index, layout.tail(way.step).index] })
        };
        CellWay {
            steps: steps.to_vec(),
            length: layout.length_of(steps),
            lies: turns()
                .flat_map(|way| way.settings())
                .map(|setting| (Mover::points(layout, setting.points), setting.lie == Lie::Reverse))
                .collect(),
            derailers: turns()
                .map(|way| way.entry.node)
                .filter(|&node| matches!(layout.nodes[node].kind, NodeKind::Derailer))
                .map(Mover::Derailer)
                .collect(),
            passages: turns().filter_map(passage).collect(),
            next: layout.onward(steps[steps.len() - 1]).next().and_then(|way| self.entered_by(way.step)),
        }
    }

    /// Links one way of a cell to the next cell, and gives each signal on that way to the cell that it lets trains
    /// into.
    fn place_signals(&mut self, layout: &Layout, id: CellId, index: usize) {
        let (steps, next) = (self.all[id].ways[index].steps.clone(), self.all[id].ways[index].next);
        next.into_iter().for_each(|next| self.all[next].before.push((id, index)));
        if let Some((next, &last)) = next.zip(steps.last().filter(|last| self.reversals.contains(last))) {
            self.all[next].signal = Some(layout.head(last).node);
        }
        for (position, signal) in
            steps.iter().enumerate().filter_map(|(position, &step)| Some((position, stop_signal(layout, step)?)))
        {
            let is_obstacle = |step: &Step| {
                matches!(layout.nodes[layout.head(*step).node].kind, NodeKind::Junction(_) | NodeKind::Derailer)
            };
            if steps[..=position].iter().all(|step| !layout.edges[step.edge].is_track()) {
                self.all[id].signal = Some(signal);
            } else if steps[position..].iter().any(is_obstacle) {
                self.misplaced.push(signal);
            } else {
                next.into_iter().for_each(|next| self.all[next].signal = Some(signal));
            }
        }
    }

    fn lead(&self, layout: &Layout, first: CellId) -> Option<Lead> {
        let end = Some(layout.tail(self.all[first].first).node).filter(|&node| layout.nodes[node].end().is_some())?;
        let mut cells = vec![first];
        loop {
            let next = self.plain(cells[cells.len() - 1])?.next?;
            if self.all[next].signal.is_some() {
                return Some(Lead {
                    end,
                    outer: cells.iter().rposition(|&cell| self.begins_berth(cell)).unwrap_or(0),
                    cells,
                });
            }
            cells.push(next);
        }
    }

    /// The signal or the joint at the head of `step` at which a movement stops unless a route leads on.
    pub fn stop_at(&self, layout: &Layout, step: Step) -> Option<NodeId> {
        stop_signal(layout, step).or_else(|| self.reversals.contains(&step).then(|| layout.head(step).node))
    }

    /// All signals, and the joints that act as one.
    pub fn signals<'a>(&'a self, layout: &'a Layout) -> impl Iterator<Item = NodeId> + 'a {
        layout.signals().map(|(signal, _)| signal).chain(self.reversals.iter().map(|&last| layout.head(last).node))
    }

    pub fn entered_by(&self, step: Step) -> Option<CellId> {
        self.by_first.get(&step).copied()
    }

    /// The cell that a train on `step` is in, if that is plain track.
    pub fn along(&self, layout: &Layout, step: Step) -> Option<CellId> {
        let first = layout.plain_run(step.reversed()).find_map(|back| self.entered_by(back.reversed()));
        first.filter(|&cell| self.plain(cell).is_some_and(|way| way.steps.contains(&step)))
    }

    /// Returns the cell's only way, if the cell has neither a junction nor a derailer.
    pub fn plain(&self, cell: CellId) -> Option<&CellWay> {
        self.all[cell].ways.first().filter(|way| way.passages.is_empty() && way.derailers.is_empty())
    }

    /// The same plain section, entered from its other end.
    pub fn opposite(&self, cell: CellId) -> Option<CellId> {
        self.entered_by(self.plain(cell)?.steps.last()?.reversed())
    }

    /// Whether the cell is the first of a berth. A berth is a row of plain cells that no signal, for either direction,
    /// divides.
    pub fn begins_berth(&self, cell: CellId) -> bool {
        let &[(before, _)] = &self.all[cell].before[..] else { return true };
        self.plain(cell).is_none()
            || self.all[cell].signal.is_some()
            || self.opposite(before).is_none_or(|back| self.all[back].signal.is_some())
    }

    /// The cells from this one to the end of its berth. Empty if it is not plain.
    pub fn rest_of_berth(&self, cell: CellId) -> Vec<CellId> {
        let after =
            |current: &CellId| self.plain(*current)?.next.filter(|&next| !self.begins_berth(next) && next != cell);
        std::iter::successors(self.plain(cell).map(|_| cell), after).collect()
    }

    /// Whether the cell's berth ends at a signal or at the end of the track, so that a train in it needs no route.
    pub fn is_safe_to_stand(&self, cell: CellId) -> bool {
        let last = self.rest_of_berth(cell).last().and_then(|&last| self.plain(last));
        last.is_some_and(|way| way.next.is_none_or(|next| self.all[next].signal.is_some()))
    }

    /// The cell of a train that reverses here, where it may.
    pub fn reversed(&self, cell: CellId) -> Option<CellId> {
        self.opposite(cell).filter(|&back| self.is_safe_to_stand(back))
    }
}
