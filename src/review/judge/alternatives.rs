//! Judges what a table lets stand in for flank protection. To allow less than the rules do is no fault.

use super::Judge;
use crate::common::code::Code;
use crate::common::sets::HashSet;
use crate::common::words::and_list;
use crate::layout::{EdgeId, NodeId, NodeKind, SectionId, Setting, Step};
use crate::project::columns::Field;
use crate::project::decisions::both_ways_decision;
use crate::review::barriers::{Barriers, Gap, Zone};
use crate::review::expected::flank::ExpectedFlank;
use crate::review::expected::way::ExpectedWay;
use crate::review::written::RouteEntry;
use crate::review::written::alternatives::{WrittenAlternative, WrittenDemand};
use crate::rules::settings::{BothWays, FlankPoints};
use crate::table::Table;
use crate::table::flank::{Demand, Protector};

impl Judge<'_> {
    /// The demands that a written one can mean. A signal and a derailer may share a name, so there can be several.
    fn demands(&self, written: &WrittenDemand) -> Vec<Demand> {
        let layout = self.layout;
        match written {
            WrittenDemand::Lie(name, lie) => {
                let setting = self.points_by_name.get(name.as_str()).map(|&points| Setting { points, lie: *lie });
                setting.map(|setting| Demand::Protector(Protector::Points(setting))).into_iter().collect()
            }
            WrittenDemand::Closed(name) => {
                let signal = self.signals.get(name.as_str()).map(|&signal| Protector::Signal(signal));
                let derailer = self.derailers.get(name.as_str()).map(|&derailer| Protector::Derailer(derailer));
                signal.into_iter().chain(derailer).map(Demand::Protector).collect()
            }
            WrittenDemand::Clear(name) => {
                let section = self.sections.get(name.as_str()).filter(|&&section| layout.sections[section].detected);
                section.map(|&section| Demand::Clear(section)).into_iter().collect()
            }
        }
    }

    fn all_demands(&self, written: &[WrittenDemand]) -> Vec<Demand> {
        written.iter().flat_map(|written| self.demands(written)).collect()
    }

    /// Whether a flank search that takes `step` comes to what `demand` is about.
    pub(super) fn arrives_at(&self, step: Step, demand: Demand) -> bool {
        let (layout, port) = (self.layout, self.layout.head(step));
        match demand {
            Demand::Protector(Protector::Points(lie)) => {
                layout.nodes[port.node].junction().is_some_and(|junction| junction.guards[port.index] == Some(lie))
            }
            Demand::Protector(Protector::Derailer(node) | Protector::Signal(node)) => {
                port.node == node && port.index == 1
            }
            Demand::Clear(section) => layout.edges[step.edge].section == section,
        }
    }

    /// Walks from `junction` along `legs` up to the `listed` protection. See [`Barriers::zone`].
    pub(super) fn zone(
        &self,
        listed: &[Demand],
        held: &HashSet<EdgeId>,
        junction: NodeId,
        legs: &[Step],
        lost: Option<Step>,
    ) -> Zone {
        let (layout, rules, clearances) = (self.layout, &self.rules.settings, &self.expectations.clearances);
        Barriers { layout, rules, clearances, is_listed: &|demand| listed.contains(&demand), held }
            .zone(junction, legs, lost)
    }

    /// What lies between the points or the derailer of `demand` and the parts of its substitute.
    fn zones_beyond(&self, demand: Demand, parts: &[WrittenDemand]) -> Vec<Zone> {
        let layout = self.layout;
        let node = match demand {
            Demand::Protector(Protector::Points(lie)) => layout.points[lie.points].node,
            Demand::Protector(Protector::Derailer(node)) => node,
            _ => return Vec::new(),
        };
        let arrivals =
            layout.nodes[node].ports.iter().map(|leg| leg.reversed()).filter(|&step| self.arrives_at(step, demand));
        let parts = self.all_demands(parts);
        arrivals.map(|step| self.zone(&parts, &HashSet::default(), node, &[step], Some(step))).collect()
    }

    /// What bars the way to the flank: the nearest protection, and the points of the `ways` themselves.
    pub(super) fn barriers(&self, ways: &[&ExpectedWay], flank: &ExpectedFlank) -> Vec<Demand> {
        let lies =
            flank.points.iter().chain(ways.iter().flat_map(|way| &way.settings)).map(|&lie| Protector::Points(lie));
        let stops = (flank.signals.iter().map(|&signal| Protector::Signal(signal)))
            .chain(flank.derailers.iter().map(|&derailer| Protector::Derailer(derailer)));
        lies.chain(stops).map(Demand::Protector).collect()
    }

    /// Judges the alternatives in a row about the second of `ways`, whose nearest protection is `flank`. The first is
    /// its route.
    pub(super) fn judge_alternatives(
        &self,
        entry: &RouteEntry,
        owner: &str,
        ways: [&ExpectedWay; 2],
        flank: &ExpectedFlank,
    ) {
        if entry.alternatives.is_empty() {
            return;
        }
        let listed = self.barriers(&ways, flank);
        let held = ways.iter().flat_map(|way| &way.steps).map(|step| step.edge).collect();
        let of_junction = |(junction, legs): &(NodeId, Vec<usize>)| {
            let legs: Vec<Step> = legs.iter().map(|&leg| self.layout.nodes[*junction].ports[leg]).collect();
            self.zone(&listed, &held, *junction, &legs, None)
        };
        let zones: Vec<Zone> = ways[1].junctions.iter().map(of_junction).collect();
        entry.alternatives.iter().for_each(|alternative| self.judge_alternative(entry, owner, alternative, &zones));
    }

    /// Judges the rows that give each substitute once for the whole table.
    pub(super) fn judge_substitutes(&self) {
        for entry in &self.written.substitutes {
            let Some((whole, parts)) = entry.alternatives.split_first() else { continue };
            self.judge_alternative(entry, "the table", whole, &[]);
            let demands = whole.demand.iter().flat_map(|written| self.demands(written));
            let zones: Vec<Zone> = demands
                .flat_map(|demand| self.zones_beyond(demand, whole.substitute.as_deref().unwrap_or_default()))
                .collect();
            parts.iter().for_each(|part| self.judge_alternative(entry, "the table", part, &zones));
        }
    }

    fn judge_alternative(&self, entry: &RouteEntry, owner: &str, alternative: &WrittenAlternative, zones: &[Zone]) {
        let layout = self.layout;
        let column = entry.cell(Field::FlankAlternatives).map_or(0, |cell| cell.column);
        let named =
            alternative.demand.iter().chain(&alternative.diversions).chain(alternative.substitute.iter().flatten());
        let unknown = named.filter(|written| self.demands(written).is_empty()).map(|written| {
            let (WrittenDemand::Lie(name, _) | WrittenDemand::Closed(name) | WrittenDemand::Clear(name)) = written;
            name
        });
        for text in unknown.chain(&alternative.unread) {
            let hint = "correct the name, and write the line as lockplan does: `S3+, or else Jo2 at stop and T4 clear`";
            let message = format!("the flank alternative `{text}` is not understood");
            self.report(entry, column, true, Code::NameUnknown, message, hint.to_owned());
        }
        let Some(demand) = alternative.demand.iter().flat_map(|written| self.demands(written)).next_back() else {
            return;
        };
        let name = demand.name(layout);
        let unsound = self.unsound_options(alternative, demand, zones);
        if !unsound.is_empty() {
            let message =
                format!("{owner} lets {} stand in for {name}, which does not protect the flank", and_list(&unsound));
            self.report(entry, column, true, Code::AlternativeWrong, message, "remove that alternative".to_owned());
        }
        let Some(parts) = alternative.substitute.as_ref().filter(|_| !self.may_do_without(demand)) else { return };
        let zones = self.zones_beyond(demand, parts);
        let gaps = zones.iter().flat_map(|zone| &zone.gaps);
        let gaps = gaps.filter(|gap| !matches!(gap, Gap::OpenEnd { is_avoidable: false, .. }));
        let mut gaps: Vec<String> = gaps.map(|gap| gap.describe(layout)).collect();
        gaps.extend(zones.is_empty().then(|| "only points and derailers have a substitute".to_owned()));
        gaps.dedup();
        if !gaps.is_empty() {
            let message =
                format!("{owner} has a substitute for {name} that leaves the flank open: {}", and_list(&gaps));
            self.report(entry, column, true, Code::SubstituteWrong, message, "complete the substitute".to_owned());
        }
    }

    /// Whether the pack or the designer waives the substitute.
    fn may_do_without(&self, demand: Demand) -> bool {
        let (rules, decisions) = (&self.rules.settings.flank, &self.expectations.project.both_ways);
        let decision = match demand {
            Demand::Protector(Protector::Points(lie)) => both_ways_decision(decisions, self.layout, lie),
            _ => None,
        };
        let of_pack = rules.between_routes.value == BothWays::Waive || rules.points.value == FlankPoints::Scissors;
        decision.map_or(of_pack, |decision| decision.choice == BothWays::Waive)
    }

    /// Words for each option of `alternative` that does not protect. An option protects only if it lies on a way from
    /// the demand to the flank.
    fn unsound_options(&self, alternative: &WrittenAlternative, demand: Demand, zones: &[Zone]) -> Vec<String> {
        let (layout, trusts_direction) = (self.layout, self.rules.settings.flank.leading_away.value);
        let way: Vec<_> = zones.iter().flat_map(|zone| zone.leading_to(|step| self.arrives_at(step, demand))).collect();
        if way.is_empty() {
            return Vec::new();
        }
        let diversions =
            way.iter().filter_map(|&(before, step)| Some(layout.diversions(step.reversed(), before?.reversed())));
        let diversions: Vec<Demand> =
            diversions.flatten().map(|lie| Demand::Protector(Protector::Points(lie))).collect();
        let mut unsound: Vec<String> = Vec::new();
        for diversion in self.all_demands(&alternative.diversions).into_iter().filter(|lie| !diversions.contains(lie)) {
            unsound.push(format!("a lie of {}", diversion.name(layout)));
        }
        let is_on_way =
            |name: &str| way.iter().any(|(_, step)| layout.sections[layout.edges[step.edge].section].name.text == name);
        for section in alternative.leading_away.iter().flatten().filter(|name| trusts_direction && !is_on_way(name)) {
            unsound.push(format!("a route that leads away through {section}"));
        }
        unsound.extend(
            (alternative.leading_away.is_some() && !trusts_direction).then(|| "a route that leads away".to_owned()),
        );
        let mut steps = zones.iter().flat_map(Zone::steps).filter(|&step| self.arrives_at(step, demand));
        let is_section = matches!(demand, Demand::Clear(_));
        let can_be_crossed = is_section && steps.any(|step| self.has_junction(layout.edges[step.edge].section));
        unsound.extend((alternative.may_be_crossed && !can_be_crossed).then(|| "a crossing route".to_owned()));
        unsound.extend(
            (alternative.may_hold_leaving_train && !(is_section && trusts_direction))
                .then(|| "a train that leaves".to_owned()),
        );
        unsound
    }

    fn has_junction(&self, section: SectionId) -> bool {
        let layout = self.layout;
        layout
            .nodes
            .entries()
            .any(|(id, node)| matches!(node.kind, NodeKind::Junction(_)) && layout.section_at(id) == section)
    }

    /// Takes out of the substitutes of `table` whatever any written row leaves out. Returns whether there was any.
    pub(super) fn keep_written_substitutes(&self, table: &mut Table) -> bool {
        let (layout, mut has_changed) = (self.layout, false);
        for alternative in
            self.written.entries.iter().chain(&self.written.substitutes).flat_map(|entry| &entry.alternatives)
        {
            let Some((demand, parts)) = alternative.demand.as_ref().zip(alternative.substitute.as_ref()) else {
                continue;
            };
            let (demands, parts) = (self.demands(demand), self.all_demands(parts));
            let is_kept = |demand: Demand| {
                parts.contains(&demand)
                    || matches!(demand, Demand::Clear(section) if !layout.sections[section].detected)
            };
            for substitute in
                table.substitutes.values_mut().filter(|substitute| demands.contains(&Demand::Protector(substitute.of)))
            {
                has_changed |= substitute.demands.iter().any(|part| !is_kept(part.demand));
                substitute.demands.retain(|part| is_kept(part.demand));
            }
        }
        has_changed
    }
}
