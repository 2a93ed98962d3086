//! Judges what a table lets stand in for flank protection. To allow less than the rules do is no fault.

use super::Judge;
use crate::common::sets::HashSet;
use crate::common::words::and_list;
use crate::layout::{EdgeId, NodeId, NodeKind, SectionId, Setting, Step};
use crate::project::columns::Field;
use crate::project::decisions::both_ways_decision;
use crate::review::barriers::{Barriers, Gap, Zone};
use crate::review::expected::course::ExpectedWay;
use crate::review::expected::protection::FlankProtection;
use crate::review::written::RouteEntry;
use crate::review::written::alternatives::{Wanted, WrittenAlternative};
use crate::rules::settings::{BothWays, FlankPoints};
use crate::table::Table;
use crate::table::flank::{Demand, Protector};

impl Judge<'_> {
    /// A signal and a derailer may share a name, so there can be several.
    fn demands(&self, wanted: &Wanted) -> Vec<Demand> {
        let layout = self.site.layout;
        match wanted {
            Wanted::Lie(name, lie) => {
                let setting = self.machines.get(name.as_str()).map(|&points| Setting { points, lie: *lie });
                setting.map(|setting| Demand::Protector(Protector::Points(setting))).into_iter().collect()
            }
            Wanted::Closed(name) => {
                let signal = self.signals.get(name.as_str()).map(|&signal| Protector::Signal(signal));
                let derailer = self.derailers.get(name.as_str()).map(|&derailer| Protector::Derailer(derailer));
                signal.into_iter().chain(derailer).map(Demand::Protector).collect()
            }
            Wanted::Clear(name) => {
                let section = self.sections.get(name.as_str()).filter(|&&section| layout.sections[section].detected);
                section.map(|&section| Demand::Clear(section)).into_iter().collect()
            }
        }
    }

    fn all_demands(&self, wanted: &[Wanted]) -> Vec<Demand> {
        wanted.iter().flat_map(|wanted| self.demands(wanted)).collect()
    }

    /// Whether a flank search that takes `step` comes to what `demand` is about.
    pub(super) fn meets(&self, step: Step, demand: Demand) -> bool {
        let (layout, port) = (self.site.layout, self.site.layout.head(step));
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

    pub(super) fn zone(
        &self,
        listed: &[Demand],
        held: &HashSet<EdgeId>,
        junction: NodeId,
        legs: &[Step],
        lost: Option<Step>,
    ) -> Zone {
        let (layout, rules, clearances) = (self.site.layout, self.site.rules, &self.site.clearances);
        Barriers { layout, rules, clearances, is_listed: &|demand| listed.contains(&demand), held }
            .zone(junction, legs, lost)
    }

    /// What lies between the points or the derailer of `demand` and the parts of its substitute.
    fn beyond(&self, demand: Demand, parts: &[Wanted]) -> Vec<Zone> {
        let layout = self.site.layout;
        let node = match demand {
            Demand::Protector(Protector::Points(lie)) => layout.points[lie.points].node,
            Demand::Protector(Protector::Derailer(node)) => node,
            _ => return Vec::new(),
        };
        let arrivals =
            layout.nodes[node].ports.iter().map(|leg| leg.reversed()).filter(|&step| self.meets(step, demand));
        let parts = self.all_demands(parts);
        arrivals.map(|step| self.zone(&parts, &HashSet::default(), node, &[step], Some(step))).collect()
    }

    /// What bars the way to the flank: the nearest protection, and the points of `courses` themselves.
    pub(super) fn protection(&self, courses: &[&ExpectedWay], protection: &FlankProtection) -> Vec<Demand> {
        let lies = protection
            .points
            .iter()
            .chain(courses.iter().flat_map(|course| &course.lies))
            .map(|&lie| Protector::Points(lie));
        let stops = (protection.signals.iter().map(|&signal| Protector::Signal(signal)))
            .chain(protection.derailers.iter().map(|&derailer| Protector::Derailer(derailer)));
        lies.chain(stops).map(Demand::Protector).collect()
    }

    /// Judges the choices in a row about the last of `courses`, which has `protection` as its nearest protection.
    pub(super) fn alternatives(
        &self,
        entry: &RouteEntry,
        owner: &str,
        courses: [&ExpectedWay; 2],
        protection: &FlankProtection,
    ) {
        if entry.choices.is_empty() {
            return;
        }
        let listed = self.protection(&courses, protection);
        let held = courses.iter().flat_map(|course| &course.steps).map(|step| step.edge).collect();
        let of_junction = |(junction, legs): &(NodeId, Vec<usize>)| {
            let legs: Vec<Step> = legs.iter().map(|&leg| self.site.layout.nodes[*junction].ports[leg]).collect();
            self.zone(&listed, &held, *junction, &legs, None)
        };
        let zones: Vec<Zone> = courses[1].junctions.iter().map(of_junction).collect();
        entry.choices.iter().for_each(|choice| self.choice(entry, owner, choice, &zones));
    }

    /// Judges the rows that give each substitute once for the whole table.
    pub(super) fn substitutes(&self) {
        for entry in &self.written.substitutes {
            let Some((whole, parts)) = entry.choices.split_first() else { continue };
            self.choice(entry, "the table", whole, &[]);
            let demands = whole.demand.iter().flat_map(|wanted| self.demands(wanted));
            let zones: Vec<Zone> = demands
                .flat_map(|demand| self.beyond(demand, whole.substitute.as_deref().unwrap_or_default()))
                .collect();
            parts.iter().for_each(|part| self.choice(entry, "the table", part, &zones));
        }
    }

    fn choice(&self, entry: &RouteEntry, owner: &str, choice: &WrittenAlternative, zones: &[Zone]) {
        let layout = self.site.layout;
        let column = entry.cell(Field::FlankAlternatives).map_or(0, |cell| cell.column);
        let named = choice.demand.iter().chain(&choice.diversions).chain(choice.substitute.iter().flatten());
        let unknown = named.filter(|wanted| self.demands(wanted).is_empty()).map(|wanted| {
            let (Wanted::Lie(name, _) | Wanted::Closed(name) | Wanted::Clear(name)) = wanted;
            name
        });
        for text in unknown.chain(&choice.unread) {
            let hint = "correct the name, and write the line as lockplan does: `S3+, or else Jo2 at stop and T4 clear`";
            self.report(
                entry,
                column,
                true,
                "name-unknown",
                format!("the flank alternative `{text}` is not understood"),
                hint.to_owned(),
            );
        }
        let Some(demand) = choice.demand.iter().flat_map(|wanted| self.demands(wanted)).next_back() else { return };
        let name = demand.name(layout);
        let unsound = self.unsound_options(choice, demand, zones);
        if !unsound.is_empty() {
            let message =
                format!("{owner} lets {} stand in for {name}, which does not protect the flank", and_list(&unsound));
            self.report(entry, column, true, "alternative-wrong", message, "remove that alternative".to_owned());
        }
        let Some(parts) = choice.substitute.as_ref().filter(|_| !self.may_do_without(demand)) else { return };
        let zones = self.beyond(demand, parts);
        let gaps = zones
            .iter()
            .flat_map(|zone| &zone.gaps)
            .filter(|gap| !matches!(gap, Gap::OpenEnd { is_avoidable: false, .. }));
        let mut gaps: Vec<String> = gaps.map(|gap| gap.describe(layout)).collect();
        gaps.extend(zones.is_empty().then(|| "only points and derailers have a substitute".to_owned()));
        gaps.dedup();
        if !gaps.is_empty() {
            let message =
                format!("{owner} has a substitute for {name} that leaves the flank open: {}", and_list(&gaps));
            self.report(entry, column, true, "substitute-wrong", message, "complete the substitute".to_owned());
        }
    }

    /// Whether the pack or the designer waives the substitute.
    fn may_do_without(&self, demand: Demand) -> bool {
        let (rules, decisions) = (&self.site.rules.flank, &self.site.project.both_ways);
        let decision = match demand {
            Demand::Protector(Protector::Points(lie)) => both_ways_decision(decisions, self.site.layout, lie),
            _ => None,
        };
        let of_pack = rules.between_routes.value == BothWays::Waive || rules.points.value == FlankPoints::Scissors;
        decision.map_or(of_pack, |decision| decision.choice == BothWays::Waive)
    }

    /// An option protects only if it lies on a way from the demand to the flank.
    fn unsound_options(&self, choice: &WrittenAlternative, demand: Demand, zones: &[Zone]) -> Vec<String> {
        let (layout, trusts_direction) = (self.site.layout, self.site.rules.flank.leading_away.value);
        let way: Vec<_> = zones.iter().flat_map(|zone| zone.leading_to(|step| self.meets(step, demand))).collect();
        if way.is_empty() {
            return Vec::new();
        }
        let turns =
            way.iter().filter_map(|&(before, step)| Some(layout.diversions(step.reversed(), before?.reversed())));
        let turns: Vec<Demand> = turns.flatten().map(|lie| Demand::Protector(Protector::Points(lie))).collect();
        let mut unsound: Vec<String> = Vec::new();
        for diversion in self.all_demands(&choice.diversions).into_iter().filter(|lie| !turns.contains(lie)) {
            unsound.push(format!("a lie of {}", diversion.name(layout)));
        }
        let is_on_way =
            |name: &str| way.iter().any(|(_, step)| layout.sections[layout.edges[step.edge].section].name.text == name);
        for section in choice.leading_away.iter().flatten().filter(|name| trusts_direction && !is_on_way(name)) {
            unsound.push(format!("a route that leads away through {section}"));
        }
        unsound
            .extend((choice.leading_away.is_some() && !trusts_direction).then(|| "a route that leads away".to_owned()));
        let mut steps = zones.iter().flat_map(Zone::steps).filter(|&step| self.meets(step, demand));
        let is_section = matches!(demand, Demand::Clear(_));
        let can_be_crossed = is_section && steps.any(|step| self.has_junction(layout.edges[step.edge].section));
        unsound.extend((choice.may_be_crossed && !can_be_crossed).then(|| "a crossing route".to_owned()));
        unsound.extend(
            (choice.may_hold_leaving_train && !(is_section && trusts_direction))
                .then(|| "a train that leaves".to_owned()),
        );
        unsound
    }

    fn has_junction(&self, section: SectionId) -> bool {
        let layout = self.site.layout;
        layout
            .nodes
            .entries()
            .any(|(id, node)| matches!(node.kind, NodeKind::Junction(_)) && layout.section_at(id) == section)
    }

    /// Takes out of the substitutes of `table` whatever any written row leaves out. Returns whether there was any.
    pub(super) fn keep_written_substitutes(&self, table: &mut Table) -> bool {
        let (layout, mut has_changed) = (self.site.layout, false);
        for choice in self.written.entries.iter().chain(&self.written.substitutes).flat_map(|entry| &entry.choices) {
            let Some((demand, parts)) = choice.demand.as_ref().zip(choice.substitute.as_ref()) else { continue };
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
