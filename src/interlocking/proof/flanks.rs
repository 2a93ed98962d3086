//! Decides for the proof whether the flank of a junction is protected. It follows the track as the points really lie,
//! and knows nothing of which alternative the logic has chosen.

use std::collections::{BTreeMap, HashMap};

use super::circuit::{Bit, Circuit};
use super::hazards::HazardMonitor;
use crate::common::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::wire::{Mover, Wire};
use crate::layout::{EndKind, NodeId, NodeKind, SectionId, Step};
use crate::rules::settings::SpaceExtent;

/// The track that routes have locked, as a scan of the logic finds it.
#[derive(Clone)]
pub struct Reservations {
    steps: List<Step, Bit>,
    sections: List<SectionId, Bit>,
    /// For each junction and leg, whether a route leaves that leg unused, needs flank protection, and has cleared its
    /// signal.
    pub exposed_legs: BTreeMap<(NodeId, usize), Bit>,
}

impl Reservations {
    pub fn new(interlocking: &Interlocking, circuit: &mut Circuit, value: impl Fn(Wire) -> Bit) -> Self {
        let layout = interlocking.layout;
        let (mut steps, mut sections) =
            (layout.steps().map(|_| Vec::new()).collect::<List<Step, _>>(), layout.sections.map(|_| Vec::new()));
        let mut exposed_legs: BTreeMap<_, Vec<Bit>> = BTreeMap::new();
        for (id, row) in
            interlocking.rows.entries().filter(|(id, row)| value(Wire::Locked(*id, row.last())) != Bit::FALSE)
        {
            for &(step, part) in &row.steps {
                steps[step].push(value(Wire::Locked(id, part)));
                sections[layout.edges[step.edge].section].push(value(Wire::Locked(id, part)));
            }
            let route = &interlocking.table.routes[id];
            for passage in
                route.way.passages.iter().filter(|_| !route.is_shunt() || interlocking.rules.shunt.flank.value)
            {
                let Some(part) = row.part_with(layout.section_at(passage.node)) else { continue };
                let is_exposed =
                    circuit.all([value(Wire::Locked(id, part)), value(Wire::Used(id, row.stage_of(part)))]);
                let legs = (0..layout.nodes[passage.node].ports.len()).filter(|port| !passage.ports.contains(port));
                legs.for_each(|leg| exposed_legs.entry((passage.node, leg)).or_default().push(is_exposed));
            }
        }
        Self {
            steps: steps.map(|locks| circuit.any(locks.iter().copied())),
            sections: sections.map(|locks| circuit.any(locks.iter().copied())),
            exposed_legs: exposed_legs.into_iter().map(|(leg, routes)| (leg, circuit.any(routes))).collect(),
        }
    }
}

pub struct Flanks<'a> {
    monitor: &'a HazardMonitor<'a>,
    /// Whether vehicles between the barriers and the junction count, or only the barriers.
    counts_vehicles: bool,
    known: HashMap<(NodeId, Step, Option<Step>), Bit>,
}

impl<'a> Flanks<'a> {
    pub fn with_space(monitor: &'a HazardMonitor) -> Self {
        Self {
            counts_vehicles: monitor.rules.flank.space_extent.value == SpaceExtent::Protection,
            ..Self::barriers(monitor)
        }
    }

    pub fn barriers(monitor: &'a HazardMonitor) -> Self {
        Self { monitor, counts_vehicles: false, known: HashMap::new() }
    }

    pub fn is_protected(
        &mut self,
        circuit: &mut Circuit,
        junction: NodeId,
        legs: impl IntoIterator<Item = usize>,
    ) -> Bit {
        let HazardMonitor { layout, duties, .. } = self.monitor;
        let legs = legs.into_iter().filter(|_| !duties.waived.contains(&junction));
        let legs: Vec<Bit> =
            legs.map(|leg| self.is_closed(circuit, junction, layout.nodes[junction].ports[leg], None)).collect();
        circuit.all(legs)
    }

    /// Whether the section of `step` holds no vehicle that could come against that step.
    fn is_harmless(&self, circuit: &mut Circuit, step: Step) -> Bit {
        let HazardMonitor { layout, rules, cells, world, reach, reservations, .. } = self.monitor;
        let section = layout.edges[step.edge].section;
        let along = [step, step.reversed()].map(|step| !reservations.steps[step]);
        let crosses = circuit.all(along.into_iter().chain([reservations.sections[section]]));
        // What stands in a dead end may stand there for days, so it does not count as leaving.
        let leads_on = |cell| {
            cells.rest_of_berth(cell).last().and_then(|&last| cells.plain(last)).is_some_and(|way| {
                way.next.is_some()
                    || way
                        .steps
                        .last()
                        .is_some_and(|&last| layout.nodes[layout.head(last).node].end() == Some(EndKind::OpenLine))
            })
        };
        let leaving = cells.along(layout, step).filter(|&cell| rules.flank.leading_away.value && leads_on(cell));
        circuit.any([!reach.occupied[section], crosses, leaving.map_or(Bit::FALSE, |cell| world.within[cell])])
    }

    /// Whether nothing can come at `junction` against `step`. `entered` is track that is not yet known to be harmless.
    fn is_closed(&mut self, circuit: &mut Circuit, junction: NodeId, step: Step, entered: Option<Step>) -> Bit {
        let HazardMonitor { layout, rules, duties, world, reservations, .. } = self.monitor;
        let trusts_direction = rules.flank.leading_away.value;
        if trusts_direction && !layout.may_run(step.reversed()) || duties.unsubstituted.contains(&(junction, step)) {
            return Bit::TRUE;
        }
        let is_track = layout.edges[step.edge].is_track() && !duties.clearances.is_short_of_joint(step.reversed());
        let entered = is_track.then_some(step).or(entered).filter(|_| self.counts_vehicles);
        if let Some(&known) = self.known.get(&(junction, step, entered)) {
            return known;
        }
        // What comes round a ring has been looked at on the way there.
        self.known.insert((junction, step, entered), Bit::TRUE);
        let port = layout.head(step);
        let (node, is_empty) =
            (&layout.nodes[port.node], entered.map_or(Bit::TRUE, |track| self.is_harmless(circuit, track)));
        let stops = match &node.kind {
            NodeKind::End(kind) => Bit::of(*kind == EndKind::Buffer || duties.open.contains(&(junction, port.node))),
            NodeKind::Derailer if port.index == 1 => self.monitor.rests(circuit, Mover::Derailer(port.node), false),
            NodeKind::Signal(signal) if port.index == 1 && !duties.clearances.is_inside(junction, port.node) => circuit
                .all([
                    Bit::of(rules.flank.signals.value.iter().any(|class| class.includes(signal))),
                    !world.proceeds(port.node),
                ]),
            _ => Bit::FALSE,
        };
        let carried = entered.filter(|_| node.junction().is_none() && !matches!(node.kind, NodeKind::Joint { .. }));
        let mut roads = Vec::new();
        for way in layout.onward(step).filter(|_| stops != Bit::TRUE) {
            let aside: Vec<Bit> = layout
                .diversions(way.step.reversed(), step.reversed())
                .map(|lie| self.monitor.lies(circuit, lie))
                .collect();
            let aside = circuit.any(aside);
            let beyond = if aside == Bit::TRUE { aside } else { self.is_closed(circuit, junction, way.step, carried) };
            let beyond = circuit.all([beyond, if carried.is_some() { Bit::TRUE } else { is_empty }]);
            roads.push(circuit.any([aside, beyond]));
        }
        let leads_away = if trusts_direction { reservations.steps[step] } else { Bit::FALSE };
        let ways = [
            leads_away,
            circuit.all([stops, is_empty]),
            if roads.is_empty() { Bit::FALSE } else { circuit.all(roads) },
        ];
        let is_closed = circuit.any(ways);
        self.known.insert((junction, step, entered), is_closed);
        is_closed
    }
}
