//! Fills the cells of the sheets about points, signals, sections, rules and findings.

use std::collections::{BTreeSet, HashMap};

use super::{Cell, Sheet, lines, listed};
use crate::common::finding::Finding;
use crate::layout::{JunctionKind, Lie, Name, NodeId, NodeKind, PointsId, SectionId, Setting, SignalKind, Step};
use crate::report::{Report, metres};
use crate::rules::settings::{AspectRules, Trace};
use crate::rules::sheets::{Column, SheetPlan};
use crate::table::{Route, both_ways};

impl Report<'_> {
    /// Returns a remark if the name is made up, and then the word of each flag that is true.
    fn flags(&self, name: &Name, flags: &[(&str, bool)]) -> Vec<String> {
        let holding = [("generated_name", name.generated)]
            .into_iter()
            .chain(flags.iter().copied())
            .filter(|&(_, applies)| applies);
        holding.map(|(key, _)| self.word(key).to_owned()).collect()
    }

    fn km(&self, node: NodeId) -> Cell {
        let text = |chainage: &crate::layout::Chainage| {
            format!("{:.3} {}", chainage.metres / 1000.0, chainage.line).trim().to_owned()
        };
        self.layout.nodes[node].chainage.as_ref().map_or(Cell::Empty, |chainage| text(chainage).into())
    }

    /// Returns the name of the first points, signal or end along `step`.
    fn landmark(&self, step: Step) -> &str {
        let nodes = self.layout.plain_run(step).map(|step| &self.layout.nodes[self.layout.head(step).node]);
        nodes
            .into_iter()
            .find(|node| node.has_points() || matches!(node.kind, NodeKind::Signal(_) | NodeKind::End(_)))
            .map_or("", |node| &node.name.text)
    }

    pub(super) fn points_cell(&self, id: PointsId, column: Column) -> Cell {
        let (layout, points) = (self.layout, &self.layout.points[id]);
        let node = &layout.nodes[points.node];
        let Some(junction) = node.junction() else { return Cell::Empty };
        let roads =
            |lie| junction.roads.iter().filter(move |road| road.settings.contains(&Setting { points: id, lie }));
        // The second machine of a slip has its toe at the far end.
        let toe_end = usize::from(
            matches!(junction.kind, JunctionKind::SingleSlip | JunctionKind::DoubleSlip) && junction.machines[1] == id,
        );
        let landmarks = |lies: &[Lie], end: usize| -> Cell {
            let turning = lies.iter().flat_map(|&lie| roads(lie));
            let ports: BTreeSet<usize> = turning.map(|road| road.ports[end]).collect();
            listed(ports.into_iter().map(|port| self.landmark(node.ports[port]))).into()
        };
        let default_speed = self.rules.settings.routes.diverging_speed.value.0;
        match column {
            Column::Name => points.name.text.as_str().into(),
            Column::Kind => self.rules.words.of("kind", junction.kind).into(),
            Column::Km => self.km(points.node),
            Column::NormalLeg => self.word(&points.normal.to_string()).into(),
            Column::NormalTo => landmarks(&[Lie::Normal], 1 - toe_end),
            Column::ReverseTo => landmarks(&[Lie::Reverse], 1 - toe_end),
            Column::ToeTo => landmarks(&[Lie::Normal, Lie::Reverse], toe_end),
            Column::DivergingLie => match points.straight {
                Some(side) => {
                    let lie = if side == points.normal { Lie::Reverse } else { Lie::Normal };
                    self.lies(&[Setting { points: id, lie }]).into()
                }
                None => self.word("both").into(),
            },
            Column::Speed => Cell::Number(points.speed.unwrap_or(default_speed)),
            Column::Section => layout.sections[layout.section_at(points.node)].name.text.as_str().into(),
            Column::LieSource => self.rules.words.of("lie", points.lie_source).into(),
            Column::Remarks => {
                let mut remarks = self.flags(
                    &points.name,
                    &[("hand_worked", points.hand_worked), ("speed_assumed", points.speed.is_none())],
                );
                let coupled = listed(points.coupled.iter().map(|&other| &layout.points[other].name.text));
                remarks.extend((!coupled.is_empty()).then(|| format!("{}: {coupled}", self.word("coupled"))));
                lines(remarks)
            }
            _ => Cell::Empty,
        }
    }

    pub(super) fn signals_sheet(&self, plan: &SheetPlan) -> Sheet {
        let (layout, aspects) = (self.layout, &self.rules.settings.aspects);
        let mut routes_from: HashMap<NodeId, Vec<&Route>> = HashMap::new();
        self.table.routes.iter().for_each(|route| routes_from.entry(route.start).or_default().push(route));
        let section = |step: Step| -> Cell {
            let track = layout.plain_run(step).find(|step| layout.edges[step.edge].is_track()).unwrap_or(step);
            layout.sections[layout.edges[track.edge].section].name.text.as_str().into()
        };
        let cell = |&id: &NodeId, column| {
            let (node, routes) = (&layout.nodes[id], routes_from.get(&id).map_or(&[][..], Vec::as_slice));
            let Some(signal) = node.signal() else { return Cell::Empty };
            let kind = |kind: SignalKind| self.rules.words.of("kind", kind);
            match column {
                Column::Name => node.name.text.as_str().into(),
                Column::Kind if signal.also_shunt => {
                    format!("{}, {}", kind(self.table.roles[&id]), kind(SignalKind::Shunt)).into()
                }
                Column::Kind => kind(self.table.roles[&id]).into(),
                Column::Direction => self.direction_name(layout.direction(node.ports[1])).into(),
                Column::Km => self.km(id),
                Column::SectionBefore => section(node.ports[0]),
                Column::SectionAfter => section(node.ports[1]),
                Column::Aspects if signal.kind.is_main() => {
                    let given = routes.iter().flat_map(|route| &route.aspects).map(|pair| pair.start);
                    let shown: BTreeSet<_> = given.map(|shown| shown.aspect).chain([AspectRules::STOP]).collect();
                    listed(shown.into_iter().map(|aspect| aspects.name(aspect))).into()
                }
                Column::Routes => listed(routes.iter().map(|route| &route.id)).into(),
                Column::Remarks => lines(self.flags(&node.name, &[("derived_kind", signal.kind == SignalKind::Main)])),
                _ => Cell::Empty,
            }
        };
        let mut sheet = self.sheet(plan, layout.by_name(layout.signals().map(|(id, _)| id)), cell);
        let by_command = aspects.list.value.iter().filter(|aspect| aspect.by_command);
        sheet.notes.extend(
            by_command.map(|aspect| format!("{}: {} ({})", aspect.name.0, aspect.meaning, self.word("by_command"))),
        );
        sheet
    }

    pub(super) fn both_ways_sheet(&self, plan: &SheetPlan) -> Sheet {
        let layout = self.layout;
        self.sheet(plan, both_ways::list(layout, self.table), |(points, entry), column| match column {
            Column::Name => layout.points[*points].name.text.as_str().into(),
            Column::Lie => {
                let routes = entry.routes.iter().flat_map(|&id| self.table.routes[id].parts());
                let held: BTreeSet<Setting> = routes
                    .flat_map(|(way, flank)| way.settings.iter().copied().chain(flank.settings()))
                    .filter(|setting| setting.points == *points)
                    .collect();
                self.lies(&if held.is_empty() {
                    vec![Setting { points: *points, lie: Lie::Normal }]
                } else {
                    held.into_iter().collect()
                })
                .into()
            }
            Column::WantedBy => self.word(if entry.by_one_route { "one_route" } else { "two_routes" }).into(),
            Column::Substitute => listed(entry.substitute.iter().map(|&element| self.protector(element))).into(),
            Column::FlankSpace => self.detected(&layout.sorted_sections(entry.space.iter().copied().collect())).into(),
            Column::Routes => listed(entry.routes.iter().map(|&id| &self.table.routes[id].id)).into(),
            _ => Cell::Empty,
        })
    }

    pub(super) fn sections_sheet(&self, plan: &SheetPlan) -> Sheet {
        let layout = self.layout;
        let contents = layout.section_contents();
        self.sheet(plan, layout.sections_by_name(), |&id: &SectionId, column| {
            let (section, content) = (&layout.sections[id], &contents[id]);
            match column {
                Column::Name => section.name.text.as_str().into(),
                Column::Length => Cell::Number(metres(layout.length_of(&content.steps))),
                Column::LengthSource => self.length_sources(content.steps.iter().copied()).into(),
                Column::Points => self.names(&content.junctions).into(),
                Column::Neighbours => {
                    listed(content.neighbours.iter().map(|&other| &layout.sections[other].name.text)).into()
                }
                Column::Remarks => lines(self.flags(&section.name, &[("undetected", !section.detected)])),
                _ => Cell::Empty,
            }
        })
    }

    pub(in crate::report) fn rule_cell(&self, trace: &Trace, column: Column) -> Cell {
        match column {
            Column::Rule => trace.id.as_str().into(),
            Column::Text => trace.text.as_str().into(),
            Column::Value => trace.value.as_ref().map_or(Cell::Empty, |value| plain(value).into()),
            Column::Status => self.word(if trace.assumed { "assumed" } else { "sourced" }).into(),
            Column::Source => trace.basis.as_str().into(),
            _ => Cell::Empty,
        }
    }

    pub(super) fn finding_cell(&self, finding: &Finding, column: Column) -> Cell {
        match column {
            Column::Severity => self.word(&finding.severity.to_string()).into(),
            Column::Code => finding.code.as_str().into(),
            Column::Message => finding.message.as_str().into(),
            Column::Place => finding.place().into(),
            Column::Hint => finding.advice().as_str().into(),
            _ => Cell::Empty,
        }
    }
}

/// Writes a value of the pack without TOML's punctuation. An entry that has a name is shown by that name alone.
fn plain(value: &toml::Value) -> String {
    match value {
        toml::Value::String(text) => text.clone(),
        toml::Value::Boolean(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        toml::Value::Array(entries) => {
            let is_row = |entry: &toml::Value| entry.as_table().is_some_and(|row| !row.contains_key("name"));
            entries.iter().map(plain).collect::<Vec<_>>().join(if entries.iter().any(is_row) { "\n" } else { ", " })
        }
        toml::Value::Table(row) => row.get("name").map_or_else(
            || row.iter().map(|(key, value)| format!("{key}: {}", plain(value))).collect::<Vec<_>>().join("; "),
            plain,
        ),
        other => other.to_string(),
    }
}
