//! What must never happen. It is told from the layout and the world alone, and never from the table.

use std::collections::{BTreeMap, HashMap};

use super::circuit::{Bit, Circuit};
use super::duties::Duties;
use super::world::{Reach, World, spread};
use crate::ids::List;
use crate::interlocking::cells::{CellId, Cells};
use crate::interlocking::wire::{Element, Mover};
use crate::layout::{EndKind, Layout, Lie, NodeId, NodeKind, SectionId, Setting, Step};
use crate::rules::settings::Settings;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    Shared(SectionId),
    MovedUnder(Mover),
    MovedInRoute(Mover),
    Trailed(SectionId),
    Flank(NodeId),
    Overlap(NodeId),
}

impl Hazard {
    pub fn code(self) -> &'static str {
        match self {
            Self::Shared(_) => "collision",
            Self::MovedUnder(_) | Self::MovedInRoute(_) => "points-moved",
            Self::Trailed(_) => "points-trailed",
            Self::Flank(_) => "flank-open",
            Self::Overlap(_) => "overlap-open",
        }
    }

    pub fn describe(self, layout: &Layout) -> String {
        let verb = |mover: Mover| {
            format!(
                "{} move{}",
                Element::Mover(mover).describe(layout),
                if matches!(mover, Mover::Derailer(_)) { "s" } else { "" }
            )
        };
        match self {
            Self::Shared(section) => format!("two trains are in section {}", layout.sections[section].name),
            Self::MovedUnder(mover) => format!("{} under a train", verb(mover)),
            Self::MovedInRoute(mover) => format!("{} ahead of a train or a cleared signal", verb(mover)),
            Self::Trailed(section) => format!(
                "a train in section {} runs into points or a derailer set against it",
                layout.sections[section].name
            ),
            Self::Flank(junction) => {
                format!("a signal is clear while the flank at {} is not protected", layout.name(junction))
            }
            Self::Overlap(signal) => format!(
                "a signal is clear toward {} at stop, with no overlap that is set, clear and protected",
                layout.name(signal)
            ),
        }
    }
}

pub struct Lookout<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub cells: &'a Cells,
    pub duties: &'a Duties,
    pub world: &'a World,
    pub reach: &'a Reach,
}

type Guards = HashMap<(NodeId, Step, Option<SectionId>), Bit>;

impl Lookout<'_> {
    pub fn hazards(&self, circuit: &mut Circuit) -> BTreeMap<Hazard, Bit> {
        let Self { layout, cells, world, reach, .. } = self;
        let mut causes: BTreeMap<Hazard, Vec<Bit>> = BTreeMap::new();
        let mut add = |hazard: Hazard, cause: Bit| causes.entry(hazard).or_default().push(cause);
        let mut trains = layout.sections.map(|_| Vec::new());
        for (id, cell) in cells.all.entries() {
            trains[cell.section].push(world.within[id]);
            let passable = self.passable(circuit, id);
            add(Hazard::Trailed(cell.section), circuit.all([world.within[id], !passable]));
            for (way, &takes) in cell.ways.iter().zip(&reach.takes[id]) {
                for mover in way.movers() {
                    add(Hazard::MovedUnder(mover), circuit.all([world.within[id], takes, world.moving[&mover]]));
                    add(Hazard::MovedInRoute(mover), circuit.all([reach.ahead[id], takes, world.moving[&mover]]));
                }
            }
        }
        trains
            .entries()
            .for_each(|(section, own)| add(Hazard::Shared(section), !circuit.at_most_one(own.iter().copied())));

        let (cleared, mut guards) = (self.cleared_for_trains(circuit), Guards::new());
        for (id, cell) in cells.all.entries() {
            for (way, &takes) in cell.ways.iter().zip(&reach.takes[id]) {
                let used = circuit.all([cleared[id], takes]);
                for passage in way.passages.iter().filter(|_| used != Bit::FALSE) {
                    let legs = (0..layout.nodes[passage.node].ports.len()).filter(|port| !passage.ports.contains(port));
                    let protected = self.is_protected(circuit, passage.node, legs, &mut guards);
                    add(Hazard::Flank(passage.node), circuit.all([used, !protected]));
                }
                if let Some(signal) = way.next.and_then(|next| cells.all[next].signal).filter(|_| used != Bit::FALSE) {
                    let has_overlap = self.has_overlap(circuit, signal, &mut guards);
                    add(Hazard::Overlap(signal), circuit.all([used, !world.proceeds(signal), !has_overlap]));
                }
            }
        }
        causes
            .into_iter()
            .map(|(hazard, causes)| (hazard, circuit.any(causes)))
            .filter(|own| own.1 != Bit::FALSE)
            .collect()
    }

    /// Whether the points lie for some way through the cell, with its derailers off.
    pub fn passable(&self, circuit: &mut Circuit, cell: CellId) -> Bit {
        let ways = self.cells.all[cell].ways.iter().zip(&self.reach.takes[cell]);
        let ways: Vec<Bit> = ways
            .map(|(way, &takes)| circuit.all(way.derailers.iter().map(|own| self.world.thrown[own]).chain([takes])))
            .collect();
        circuit.any(ways)
    }

    /// The cells behind signals that are clear for a movement that needs flank protection.
    fn cleared_for_trains(&self, circuit: &mut Circuit) -> List<CellId, Bit> {
        let for_train = |circuit: &mut Circuit, signal: NodeId| {
            let is_exempt = self.world.shunting.get(&signal).copied().filter(|_| !self.rules.shunt.flank.value);
            circuit.all([self.world.proceeds(signal), !is_exempt.unwrap_or(Bit::FALSE)])
        };
        spread(circuit, self.cells, &self.reach.takes, &for_train, &|_, _, _| Bit::FALSE)
    }

    fn rests(&self, circuit: &mut Circuit, mover: Mover, thrown: bool) -> Bit {
        circuit.all([self.world.thrown[&mover].is(thrown), !self.world.moving[&mover]])
    }

    fn lies(&self, circuit: &mut Circuit, setting: Setting) -> Bit {
        self.rests(circuit, Mover::points(self.layout, setting.points), setting.lie == Lie::Reverse)
    }

    fn has_overlap(&self, circuit: &mut Circuit, signal: NodeId, guards: &mut Guards) -> Bit {
        let Some(overlaps) = self.duties.overlaps.get(&signal) else { return Bit::TRUE };
        let mut choices = Vec::new();
        for overlap in overlaps {
            let mut needs: Vec<Bit> =
                overlap.course.sections.iter().map(|&section| !self.reach.occupied[section]).collect();
            needs.extend(overlap.locked.iter().map(|&setting| self.lies(circuit, setting)));
            needs.extend(
                overlap
                    .course
                    .junctions
                    .iter()
                    .map(|(junction, legs)| self.is_protected(circuit, *junction, legs.iter().copied(), guards)),
            );
            choices.push(circuit.all(needs));
        }
        circuit.any(choices)
    }

    fn is_protected(
        &self,
        circuit: &mut Circuit,
        junction: NodeId,
        legs: impl Iterator<Item = usize>,
        guards: &mut Guards,
    ) -> Bit {
        let legs = legs.filter(|_| !self.duties.waived.contains(&junction));
        let legs: Vec<Bit> = legs
            .map(|leg| self.guarded(circuit, junction, self.layout.nodes[junction].ports[leg], None, guards))
            .collect();
        circuit.all(legs)
    }

    /// Whether nothing can come at `junction` against `step`. `entered` is a section not yet known to be clear.
    fn guarded(
        &self,
        circuit: &mut Circuit,
        junction: NodeId,
        step: Step,
        entered: Option<SectionId>,
        guards: &mut Guards,
    ) -> Bit {
        let layout = self.layout;
        let entered =
            Some(&layout.edges[step.edge]).filter(|edge| edge.is_track()).map(|edge| edge.section).or(entered);
        if let Some(&known) = guards.get(&(junction, step, entered)) {
            return known;
        }
        // What comes round a ring has been looked at on the way there.
        guards.insert((junction, step, entered), Bit::TRUE);
        let port = layout.head(step);
        let (node, is_empty) =
            (&layout.nodes[port.node], entered.map_or(Bit::TRUE, |section| !self.reach.occupied[section]));
        let stops = match &node.kind {
            NodeKind::End(kind) => {
                Bit::of(*kind == EndKind::Buffer || self.duties.open.contains(&(junction, port.node)))
            }
            NodeKind::Derailer if port.index == 1 => self.rests(circuit, Mover::Derailer(port.node), false),
            NodeKind::Signal(signal) if port.index == 1 && !self.duties.clearances.is_inside(junction, port.node) => {
                circuit.all([
                    Bit::of(self.rules.flank.signals.value.iter().any(|class| class.includes(signal))),
                    !self.world.proceeds(port.node),
                ])
            }
            _ => Bit::FALSE,
        };
        let carried = entered.filter(|_| node.junction().is_none() && !matches!(node.kind, NodeKind::Joint { .. }));
        let mut roads = Vec::new();
        for way in layout.onward(step).filter(|_| stops != Bit::TRUE) {
            // Points lead a movement away if it faces them and they lie for another road.
            let is_choice = |own: &Setting| {
                layout
                    .onward(way.step.reversed())
                    .flat_map(|other| other.settings())
                    .any(|other| other.points == own.points && other.lie != own.lie)
            };
            let away: Vec<Bit> = way
                .settings()
                .filter(is_choice)
                .map(|own| self.lies(circuit, Setting { lie: own.lie.other(), ..own }))
                .collect();
            let away = circuit.any(away);
            let beyond =
                if away == Bit::TRUE { away } else { self.guarded(circuit, junction, way.step, carried, guards) };
            let beyond = circuit.all([beyond, if carried.is_some() { Bit::TRUE } else { is_empty }]);
            roads.push(circuit.any([away, beyond]));
        }
        let ways = [circuit.all([stops, is_empty]), if roads.is_empty() { Bit::FALSE } else { circuit.all(roads) }];
        let guarded = circuit.any(ways);
        guards.insert((junction, step, entered), guarded);
        guarded
    }
}
