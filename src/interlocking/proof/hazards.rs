//! Defines the hazards that must never arise, such as a collision or points that move under a train. They are judged
//! from the layout, the state of the railway and the track that routes have locked, and never from what the table lists
//! for a route.

use std::collections::BTreeMap;

use super::circuit::{Bit, Circuit};
use super::duties::Duties;
use super::flanks::{Flanks, Reservations};
use super::world::{Reach, World, spread};
use crate::common::code::Code;
use crate::common::ids::List;
use crate::interlocking::cells::{CellId, Cells};
use crate::interlocking::wire::{FieldElement, Mover};
use crate::layout::{Layout, Lie, NodeId, SectionId, Setting};
use crate::rules::settings::Settings;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    Shared(SectionId),
    MovedUnder(Mover),
    MovedInRoute(Mover),
    Trailed(SectionId),
    Flank(NodeId),
    FlankLost(NodeId),
    Overlap(NodeId),
}

impl Hazard {
    pub fn code(self) -> Code {
        match self {
            Self::Shared(_) => Code::Collision,
            Self::MovedUnder(_) | Self::MovedInRoute(_) => Code::PointsMoved,
            Self::Trailed(_) => Code::PointsTrailed,
            Self::Flank(_) => Code::FlankOpen,
            Self::FlankLost(_) => Code::FlankLost,
            Self::Overlap(_) => Code::OverlapOpen,
        }
    }

    pub fn describe(self, layout: &Layout) -> String {
        let verb = |mover: Mover| {
            format!(
                "{} move{}",
                FieldElement::Mover(mover).describe(layout),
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
            Self::FlankLost(junction) => format!(
                "the flank at {} loses its protection before the route is released there",
                layout.name(junction)
            ),
            Self::Overlap(signal) => format!(
                "a signal is clear toward {} at stop, with no overlap that is set, clear and protected",
                layout.name(signal)
            ),
        }
    }
}

pub struct HazardMonitor<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub cells: &'a Cells,
    pub duties: &'a Duties,
    pub world: &'a World,
    pub reach: &'a Reach,
    pub reservations: &'a Reservations,
}

impl HazardMonitor<'_> {
    /// Builds the bit for each hazard that is not plainly impossible. `earlier` is the world one step before.
    pub fn hazards(&self, circuit: &mut Circuit, earlier: &World) -> BTreeMap<Hazard, Bit> {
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
            .for_each(|(section, present)| add(Hazard::Shared(section), !circuit.at_most_one(present.iter().copied())));

        let before = HazardMonitor { world: earlier, ..*self };
        let (mut flanks_before, mut flanks_now) = (Flanks::barriers(&before), Flanks::barriers(self));
        for (&(junction, leg), &is_exposed) in &self.reservations.exposed_legs {
            let is_lost = [
                is_exposed,
                flanks_before.is_protected(circuit, junction, [leg]),
                !flanks_now.is_protected(circuit, junction, [leg]),
            ];
            add(Hazard::FlankLost(junction), circuit.all(is_lost));
        }

        let (cleared, mut flanks) = (self.cleared_for_trains(circuit), Flanks::with_space(self));
        for (id, cell) in cells.all.entries() {
            for (way, &takes) in cell.ways.iter().zip(&reach.takes[id]) {
                let used = circuit.all([cleared[id], takes]);
                for passage in way.passages.iter().filter(|_| used != Bit::FALSE) {
                    let legs = (0..layout.nodes[passage.node].ports.len()).filter(|port| !passage.ports.contains(port));
                    let protected = flanks.is_protected(circuit, passage.node, legs);
                    add(Hazard::Flank(passage.node), circuit.all([used, !protected]));
                }
                if let Some(signal) = way.next.and_then(|next| cells.all[next].signal).filter(|_| used != Bit::FALSE) {
                    let has_overlap = self.has_overlap(circuit, signal, &mut flanks);
                    add(Hazard::Overlap(signal), circuit.all([used, !world.proceeds(signal), !has_overlap]));
                }
            }
        }
        causes
            .into_iter()
            .map(|(hazard, causes)| (hazard, circuit.any(causes)))
            .filter(|&(_, cause)| cause != Bit::FALSE)
            .collect()
    }

    /// Whether the points lie for some way through the cell, with its derailers off.
    pub fn passable(&self, circuit: &mut Circuit, cell: CellId) -> Bit {
        let ways = self.cells.all[cell].ways.iter().zip(&self.reach.takes[cell]);
        let ways: Vec<Bit> = ways
            .map(|(way, &takes)| {
                circuit.all(way.derailers.iter().map(|derailer| self.world.thrown[derailer]).chain([takes]))
            })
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

    /// Whether `mover` is in this position and is not moving.
    pub fn rests(&self, circuit: &mut Circuit, mover: Mover, thrown: bool) -> Bit {
        circuit.all([self.world.thrown[&mover].is(thrown), !self.world.moving[&mover]])
    }

    pub fn lies(&self, circuit: &mut Circuit, setting: Setting) -> Bit {
        self.rests(circuit, Mover::points(self.layout, setting.points), setting.lie == Lie::Reverse)
    }

    fn has_overlap(&self, circuit: &mut Circuit, signal: NodeId, flanks: &mut Flanks) -> Bit {
        let Some(overlaps) = self.duties.overlaps.get(&signal) else { return Bit::TRUE };
        let mut choices = Vec::new();
        for overlap in overlaps {
            let mut needs: Vec<Bit> =
                overlap.way.sections.iter().map(|&section| !self.reach.occupied[section]).collect();
            needs.extend(overlap.locked.iter().map(|&setting| self.lies(circuit, setting)));
            needs.extend(
                overlap
                    .way
                    .junctions
                    .iter()
                    .filter(|_| self.rules.flank.overlaps.value)
                    .map(|(junction, legs)| flanks.is_protected(circuit, *junction, legs.iter().copied())),
            );
            choices.push(circuit.all(needs));
        }
        circuit.any(choices)
    }
}
