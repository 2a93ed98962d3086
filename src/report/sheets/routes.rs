//! The cells of a row that is about a route, or about one overlap or aspect of it.

use super::{Cell, lines, listed};
use crate::layout::{Lie, NodeId, NodeKind, SectionId, Setting};
use crate::report::{Report, metres};
use crate::rules::settings::AspectRules;
use crate::rules::sheets::{Column, Rows};
use crate::table::flank::{Cover, Flank, Protector};
use crate::table::release::release_order;
use crate::table::way::Way;
use crate::table::{Conflict, Overlap, OverlapId, Route, Sequence};

pub struct Row<'a> {
    route: &'a Route,
    /// The row is about this overlap, not about the route itself.
    overlap: Option<usize>,
    /// The aspects of the end signal that the row is about; they all give one start aspect.
    end_aspects: Vec<usize>,
}

impl<'a> Row<'a> {
    fn of(route: &'a Route) -> Self {
        Self { route, overlap: None, end_aspects: vec![AspectRules::STOP] }
    }

    fn overlap(&self) -> Option<&'a Overlap> {
        self.overlap.map(|index| &self.route.overlaps[index])
    }

    fn part(&self) -> (&'a Way, &'a Flank) {
        self.overlap().map_or((&self.route.way, &self.route.flank), |overlap| (&overlap.way, &overlap.flank))
    }
}

/// Each start aspect of a route, with the end aspects that give it.
fn aspect_groups(route: &Route) -> Vec<(usize, Vec<usize>)> {
    let mut groups: Vec<(usize, Vec<usize>)> = Vec::new();
    for pair in &route.aspects {
        match groups.iter_mut().find(|group| group.0 == pair.start) {
            Some(group) => group.1.push(pair.end),
            None => groups.push((pair.start, vec![pair.end])),
        }
    }
    groups
}

impl<'a> Report<'a> {
    pub(super) fn route_rows(&self, rows: Rows) -> Vec<Row<'a>> {
        let of_route = |route: &'a Route| -> Vec<Row<'a>> {
            let overlaps = (0..route.overlaps.len()).map(|index| Row { overlap: Some(index), ..Row::of(route) });
            match rows {
                Rows::Overlaps => overlaps.collect(),
                Rows::Flank => std::iter::once(Row::of(route))
                    .chain(overlaps)
                    .filter(|row| !row.part().1.covers.is_empty())
                    .collect(),
                Rows::Aspects => aspect_groups(route)
                    .into_iter()
                    .map(|(_, end_aspects)| Row { end_aspects, ..Row::of(route) })
                    .collect(),
                _ => vec![Row::of(route)],
            }
        };
        self.table.routes.iter().flat_map(of_route).collect()
    }

    pub(in crate::report) fn route_cell(&self, route: &Route, column: Column) -> Cell {
        self.cell(&Row::of(route), column)
    }

    pub(super) fn cell(&self, row: &Row, column: Column) -> Cell {
        let (layout, rules, route) = (self.layout, &self.rules.settings, row.route);
        let (way, flank) = row.part();
        let lying = |settings: &mut dyn Iterator<Item = Setting>, lie: Lie| -> Cell {
            listed(
                settings.filter(|setting| setting.lie == lie).map(|setting| &layout.points[setting.points].name.text),
            )
            .into()
        };
        let protectors = |wanted: fn(&Protector) -> bool| -> Cell {
            listed(flank.elements.iter().filter(|by| wanted(by)).map(|by| by.name(layout))).into()
        };
        let aspects = |aspects: &[usize]| listed(aspects.iter().map(|&aspect| rules.aspects.name(aspect)));
        let start_aspect = || {
            route
                .aspects
                .iter()
                .find(|pair| pair.end == row.end_aspects[0])
                .map_or(AspectRules::STOP, |pair| pair.start)
        };
        match column {
            Column::Route => route.id.as_str().into(),
            Column::Start => layout.name(route.start).into(),
            Column::End | Column::From => layout.name(route.end).into(),
            Column::Variant => Cell::Number(route.variant as f64),
            Column::Direction => self.direction_name(layout.direction(route.way.steps[0])).into(),
            Column::Course => self.word(if route.way.diverging { "diverging" } else { "straight" }).into(),
            Column::Speed => route.way.speed.into(),
            Column::Length => Cell::Number(metres(way.length)),
            Column::LengthSource => self.length_sources(way.steps.iter().copied()).into(),
            Column::PointsNormal => lying(&mut way.settings.iter().copied(), Lie::Normal),
            Column::PointsReverse => lying(&mut way.settings.iter().copied(), Lie::Reverse),
            Column::Points => self.lies(&way.settings).into(),
            Column::Sections => self.detected(&way.sections).into(),
            Column::OpposingSignals => self.names(&way.opposing).into(),
            Column::AspectStart => rules.aspects.name(start_aspect()).into(),
            Column::AspectEnd => aspects(&row.end_aspects).into(),
            Column::Aspects => lines(
                aspect_groups(route)
                    .iter()
                    .map(|(start, ends)| format!("{} → {}", aspects(ends), rules.aspects.name(*start))),
            ),
            Column::Meaning => {
                let aspect = &rules.aspects.list.value[start_aspect()];
                aspect
                    .lamps
                    .as_ref()
                    .map_or_else(|| aspect.meaning.clone(), |lamps| format!("{} ({lamps})", aspect.meaning))
                    .into()
            }
            Column::Overlaps => {
                lines(route.overlaps.iter().zip(1..).map(|(overlap, number)| self.overlap_line(overlap, number)))
            }
            Column::Overlap => row.overlap.map(|index| (index + 1) as f64).into(),
            Column::To => row.overlap().map_or(Cell::Empty, |overlap| self.overlap_end(overlap).into()),
            Column::RequiredLength => {
                row.overlap().or(route.overlaps.first()).map(|overlap| metres(overlap.required)).into()
            }
            Column::OverlapConflicts => row.overlap().map_or(Cell::Empty, |overlap| {
                listed(
                    self.route_ids(&overlap.conflicts)
                        .into_iter()
                        .chain(self.overlap_ids(&overlap.conflicting_overlaps)),
                )
                .into()
            }),
            Column::Flank => listed(flank.elements.iter().map(|&element| self.protector(element))).into(),
            Column::FlankNormal => lying(&mut flank.settings(), Lie::Normal),
            Column::FlankReverse => lying(&mut flank.settings(), Lie::Reverse),
            Column::FlankSignals => protectors(|by| matches!(by, Protector::Signal(_))),
            Column::FlankDerailers => protectors(|by| matches!(by, Protector::Derailer(_))),
            Column::FlankSpace => self.detected(&flank.space).into(),
            Column::FlankReasons => {
                flank.covers.iter().map(|cover| self.cover_line(cover)).collect::<Vec<_>>().join(";  ").into()
            }
            Column::Conflicts => listed(self.route_ids(&route.conflicts)).into(),
            Column::ConflictingOverlaps => listed(self.overlap_ids(&route.conflicting_overlaps)).into(),
            Column::ReleaseOrder => self.release_line(route).into(),
            Column::ReleaseDelay => route.overlaps.first().map(|_| rules.overlap.release_delay.value.0).into(),
            Column::Remarks => lines(self.remarks(row)),
            _ => Cell::Empty,
        }
    }

    pub(super) fn names(&self, nodes: &[NodeId]) -> String {
        listed(nodes.iter().map(|&node| self.layout.name(node)))
    }

    fn sign(&self, lie: Lie) -> &str {
        self.rules.words.of("sign", lie)
    }

    fn signed(&self, setting: Setting) -> String {
        format!("{}{}", self.layout.points[setting.points].name, self.sign(setting.lie))
    }

    pub(super) fn lies(&self, settings: &[Setting]) -> String {
        listed(settings.iter().map(|&setting| self.signed(setting)))
    }

    fn protector(&self, element: Protector) -> String {
        if let Protector::Points(setting) = element {
            self.signed(setting)
        } else {
            element.name(self.layout).to_owned()
        }
    }

    fn detected(&self, sections: &[SectionId]) -> String {
        listed(
            sections
                .iter()
                .map(|&section| &self.layout.sections[section])
                .filter(|section| section.detected)
                .map(|section| &section.name.text),
        )
    }

    fn route_ids(&self, conflicts: &[Conflict]) -> Vec<String> {
        conflicts.iter().map(|conflict| self.table.routes[conflict.route].id.clone()).collect()
    }

    fn overlap_ids(&self, overlaps: &[OverlapId]) -> Vec<String> {
        overlaps
            .iter()
            .map(|overlap| format!("{}({})", self.table.routes[overlap.route].id, overlap.index + 1))
            .collect()
    }

    pub(in crate::report) fn length_sources(&self, steps: impl IntoIterator<Item = crate::layout::Step>) -> String {
        self.layout
            .length_sources(steps)
            .into_iter()
            .map(|source| self.rules.words.of("length", source))
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// A joint without a name is known by the sections that it parts.
    pub(in crate::report) fn overlap_end(&self, overlap: &Overlap) -> String {
        let (layout, node) = (self.layout, &self.layout.nodes[overlap.end]);
        match overlap.way.steps.last().filter(|_| matches!(node.kind, NodeKind::Joint) && node.name.is_missing()) {
            Some(&last) => {
                let sides = [last, node.ports[1 - layout.head(last).index]];
                sides.map(|step| layout.sections[layout.edges[step.edge].section].name.text.as_str()).join(" | ")
            }
            None => node.name.text.clone(),
        }
    }

    fn overlap_line(&self, overlap: &Overlap, number: usize) -> String {
        let sections = self.detected(&overlap.way.sections);
        let mut line = format!("{number}: {}", if sections.is_empty() { self.word("empty") } else { &sections });
        if !overlap.way.settings.is_empty() {
            line += &format!(" ({})", self.lies(&overlap.way.settings));
        }
        if overlap.short {
            line += &format!(" {}", self.word("short"));
        }
        line
    }

    fn cover_line(&self, cover: &Cover) -> String {
        let by = listed(cover.by.iter().map(|&element| self.protector(element)));
        let is_needless = by.is_empty() && cover.open.is_empty() && cover.waived.is_none();
        let by = if is_needless {
            self.word("nothing_needed")
        } else if by.is_empty() {
            self.word("empty")
        } else {
            &by
        };
        let both_ways = listed(cover.both_ways.iter().map(|&points| &self.layout.points[points].name.text));
        let note =
            if both_ways.is_empty() { String::new() } else { format!(" ({both_ways} {})", self.word("both_ways")) };
        format!("{}: {by}{note}", self.layout.name(cover.junction))
    }

    fn release_line(&self, route: &Route) -> String {
        let step = |release: crate::table::release::Release| {
            let points = listed(release.points.iter().map(|&points| &self.layout.points[points].name.text));
            let flank = listed(release.flank.iter().map(|element| element.name(self.layout)));
            let section = &self.layout.sections[release.section].name;
            match (points.is_empty(), flank.is_empty()) {
                (true, true) => section.to_string(),
                (false, true) => format!("{section} ({points})"),
                (_, false) => format!("{section} ({points}; {flank})"),
            }
        };
        release_order(self.layout, route).into_iter().map(step).collect::<Vec<_>>().join(" → ")
    }

    fn remarks(&self, row: &Row) -> Vec<String> {
        let (layout, route) = (self.layout, row.route);
        let (way, flank) = row.part();
        let mut remarks = Vec::new();
        let mut note = |word: &str, names: String| {
            remarks.extend((!names.is_empty()).then(|| format!("{}: {names}", self.word(word))))
        };
        let open: Vec<NodeId> =
            flank.covers.iter().filter(|cover| !cover.open.is_empty()).map(|cover| cover.junction).collect();
        note("unprotected", self.names(&open));
        for cover in &flank.covers {
            note(
                "waived",
                cover
                    .waived
                    .as_ref()
                    .map(|reason| format!("{} ({reason})", layout.name(cover.junction)))
                    .unwrap_or_default(),
            );
        }
        note("derailer_off", self.names(&way.derailers));
        note("coupled", self.lies(&flank.coupled));
        note(
            "hand_worked",
            listed(
                way.settings
                    .iter()
                    .map(|setting| &layout.points[setting.points])
                    .filter(|points| points.hand_worked)
                    .map(|points| &points.name.text),
            ),
        );
        let sections = way.sections.iter().chain(&flank.space).map(|&section| &layout.sections[section]);
        note("undetected", listed(sections.filter(|section| !section.detected).map(|section| &section.name.text)));
        let flags = match row.overlap() {
            Some(overlap) => vec![("short", overlap.short)],
            None => vec![("speed_assumed", way.speed_assumed), ("preferred", route.preferred)],
        };
        remarks.extend(flags.into_iter().filter(|flag| flag.1).map(|flag| self.word(flag.0).to_owned()));
        remarks.extend(route.reason.clone());
        remarks
    }

    pub(super) fn sequence_cell(&self, sequence: &Sequence, column: Column) -> Cell {
        let routes: Vec<&Route> = sequence.routes.iter().map(|&id| &self.table.routes[id]).collect();
        match column {
            Column::Start => self.layout.name(routes[0].start).into(),
            Column::Signals => listed(routes[1..].iter().map(|route| self.layout.name(route.start))).into(),
            Column::End => self.layout.name(routes[routes.len() - 1].end).into(),
            Column::Routes => routes.iter().map(|route| route.id.as_str()).collect::<Vec<_>>().join(" → ").into(),
            Column::Overlap => {
                listed(sequence.overlaps.iter().map(|overlap| {
                    overlap.map_or_else(|| self.word("empty").to_owned(), |index| (index + 1).to_string())
                }))
                .into()
            }
            Column::Length => Cell::Number(metres(routes.iter().map(|route| route.way.length).sum())),
            Column::Speed => routes.iter().filter_map(|route| route.way.speed).min_by(f64::total_cmp).into(),
            _ => Cell::Empty,
        }
    }
}
