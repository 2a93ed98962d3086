//! Judges the points, sections, flank protection and overlaps of one route.

use super::cells::{FLANK, Family, JudgedList, POINTS, RequiredItem, Surplus};
use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::layout::{Lie, NodeId, SectionId, Setting};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::flank::ExpectedFlank;
use crate::review::expected::way::ExpectedWay;
use crate::review::written::{Item, RouteEntry, WrittenCell};
use crate::rules::settings::Class;

/// A route, or one of its overlaps.
struct JudgedPart<'a> {
    route: &'a ExpectedRoute,
    way: &'a ExpectedWay,
    flank: &'a ExpectedFlank,
    locked: &'a [Setting],
}

impl WrittenRoute<'_> {
    /// What a message calls the route, or one of its overlaps.
    pub fn title(&self, overlap: Option<usize>) -> String {
        overlap.map_or_else(
            || self.name.clone(),
            |index| format!("overlap {} of {}", self.overlap_numbers[index], self.name),
        )
    }

    fn part(&self, overlap: Option<usize>) -> JudgedPart<'_> {
        let route = &self.expected;
        match overlap.map(|index| &route.overlaps[index]) {
            Some(overlap) => JudgedPart { route, way: &overlap.way, flank: &overlap.flank, locked: &overlap.locked },
            None => JudgedPart { route, way: &route.way, flank: &route.flank, locked: &route.way.settings },
        }
    }
}

impl Judge<'_> {
    fn required_setting(&self, lie: &Setting, [normal, reverse]: [&'static [Field]; 2]) -> RequiredItem<'_> {
        let fields = if lie.lie == Lie::Normal { normal } else { reverse };
        RequiredItem { name: &self.layout.points[lie.points].name.text, lie: Some(lie.lie), fields }
    }

    fn required_nodes<'n>(
        &self,
        nodes: impl IntoIterator<Item = &'n NodeId>,
        fields: &'static [Field],
    ) -> Vec<RequiredItem<'_>> {
        nodes.into_iter().map(|&node| RequiredItem { name: self.layout.name(node), lie: None, fields }).collect()
    }

    /// Points that only move with others are harmless to list. A lie against one that the route needs is unsafe.
    fn judge_surplus_lie(&self, item: &Item, part: &JudgedPart) -> Surplus {
        let layout = self.layout;
        let Some((&points, lie)) = self.points_by_name.get(item.name.as_str()).zip(item.lie) else {
            return Surplus::Needless;
        };
        let held = || {
            let of_part = part.way.settings.iter().chain(&part.flank.points);
            of_part.chain(&part.route.way.settings).chain(&part.route.flank.points)
        };
        let is_bound = |setting: &&Setting| layout.state_of(setting.points) == layout.state_of(points);
        match held().find(is_bound) {
            Some(setting) if setting.lie != lie => {
                Surplus::Unsafe(format!("but {} is needed", layout.signed(*setting)))
            }
            Some(_) if held().all(|setting| setting.points != points) => Surplus::Allowed,
            _ => Surplus::Needless,
        }
    }

    fn judge_points(&self, list: &JudgedList, part: &JudgedPart) {
        let Some(listed) = self.listed_items(list.entry, &POINTS) else { return };
        let mixed = [
            &[Field::PointsNormal, Field::Points, Field::PointsLocked, Field::Overlaps][..],
            &[Field::PointsReverse, Field::Points, Field::PointsLocked, Field::Overlaps],
        ];
        // Trailing points that the pack leaves free need not be listed.
        let is_free = |lie: &&Setting| !part.locked.contains(lie);
        let required = |lie: &Setting| {
            self.required_setting(
                lie,
                if is_free(&lie) && list.entry.cell(Field::PointsLocked).is_some() { [&[], &[]] } else { mixed },
            )
        };
        let required: Vec<RequiredItem> = part.way.settings.iter().map(required).collect();
        let list = JudgedList { family: Family::Points, noun: "points", ..*list };
        self.compare(&list, &listed, &required, &[&self.names.points], |item| self.judge_surplus_lie(item, part));
    }

    fn judge_flank(&self, list: &JudgedList, part: &JudgedPart) {
        let Some(listed) = self.listed_items(list.entry, &FLANK) else { return };
        let fields = [
            &[Field::FlankNormal, Field::FlankPoints, Field::Flank][..],
            &[Field::FlankReverse, Field::FlankPoints, Field::Flank],
        ];
        let mut required: Vec<RequiredItem> =
            part.flank.points.iter().map(|lie| self.required_setting(lie, fields)).collect();
        required.extend(self.required_nodes(&part.flank.signals, &[Field::FlankSignals, Field::Flank]));
        required.extend(self.required_nodes(&part.flank.derailers, &[Field::FlankDerailers, Field::Flank]));
        let layout = self.layout;
        let passed = || part.way.derailers.iter().chain(&part.route.way.derailers);
        let judge_surplus = |item: &Item| match item.lie {
            None if passed().any(|&node| layout.name(node) == item.name) => {
                Surplus::Unsafe("which the train runs over".to_owned())
            }
            _ => self.judge_surplus_lie(item, part),
        };
        let list = JudgedList { family: Family::Flank, noun: "flank element", ..*list };
        self.compare(&list, &listed, &required, &[&self.names.points, &self.names.stops], judge_surplus);
    }

    /// Judges one list of sections. A section without detection cannot be proved clear, so it may be listed or not. So
    /// may the `optional` ones.
    fn judge_sections(
        &self,
        list: &JudgedList,
        part: &JudgedPart,
        fields: &'static [Field],
        needed: &[SectionId],
        optional: &[SectionId],
    ) {
        let layout = self.layout;
        let Some(listed) = self.listed_items(list.entry, &fields[..1]) else { return };
        let (conditions, listed): (Vec<_>, Vec<_>) = listed.into_iter().partition(|(item, _)| item.when.is_some());
        let (required, undetected): (Vec<SectionId>, Vec<SectionId>) =
            needed.iter().partition(|&&section| layout.sections[section].detected);
        let name = |section: &SectionId| layout.sections[*section].name.text.as_str();
        let required: Vec<RequiredItem> =
            required.iter().map(|section| RequiredItem { name: name(section), lie: None, fields }).collect();
        let judge_surplus = |item: &Item| {
            if undetected.iter().chain(optional).any(|section| name(section) == item.name) {
                Surplus::Allowed
            } else {
                Surplus::Needless
            }
        };
        let family = if fields[0] == Field::FlankSpace { Family::Flank } else { Family::Section };
        let of_sections = JudgedList { family, noun: "section", ..*list };
        self.compare(&of_sections, &listed, &required, &[&self.names.sections], judge_surplus);
        for (item, column) in conditions {
            let points = item.when.as_deref().and_then(|name| self.points_by_name.get(name));
            let lie = points.zip(item.lie).map(|(&points, lie)| Setting { points, lie });
            let is_item = |section: &SectionId| name(section) == item.name;
            let leads_away = |way: &ExpectedWay| {
                lie.is_some_and(|lie| way.settings.contains(&Setting { lie: lie.lie.other(), ..lie }))
            };
            // A condition is sound if its lie makes a fouling section harmless, or leads away from every overlap that
            // has the section.
            let is_harmless = part.flank.fouling.iter().any(|(section, unless)| is_item(section) && *unless == lie);
            let is_always_needed = part.way.sections.iter().chain(&part.flank.space).any(is_item);
            let overlaps = || {
                part.route.overlaps.iter().map(|overlap| &overlap.way).filter(|way| way.sections.iter().any(is_item))
            };
            let avoids_overlaps = fields[0] == Field::SectionsClear
                && !is_always_needed
                && overlaps().next().is_some()
                && overlaps().all(leads_away);
            if !is_harmless && !avoids_overlaps && required.iter().any(|needed| needed.name == item.name) {
                let points = lie.map(|lie| layout.signed(lie)).unwrap_or_default();
                let message = format!("{} needs section {} clear with {points} too", list.owner, item.name);
                let hint = "correct or remove the condition".to_owned();
                self.report(list.entry, column, true, Code::SectionWrong, message, hint);
            }
        }
    }

    fn judge_row(&self, entry: &RouteEntry, owner: &str, part: &JudgedPart) {
        let list = JudgedList { entry, owner, family: Family::Signal, noun: "signal" };
        let (way, flank) = (part.way, part.flank);
        self.judge_points(&list, part);
        self.judge_flank(&list, part);
        self.judge_alternatives(entry, owner, [&part.route.way, way], flank);
        let space: Vec<SectionId> = flank.space.iter().copied().collect();
        let fouling: Vec<SectionId> = flank.fouling.iter().map(|&(section, _)| section).collect();
        // A call-on route leads into a section that is occupied.
        let (clear, last) = way.sections.split_at(way.sections.len() - usize::from(part.route.class == Class::CallOn));
        let beyond =
            part.route.overlaps.iter().filter(|_| !entry.is_overlap).flat_map(|overlap| overlap.way.sections.clone());
        let all: Vec<SectionId> = [clear, &space, &fouling].concat().into_iter().chain(beyond).collect();
        self.judge_sections(&list, part, &[Field::Sections, Field::Overlaps], clear, last);
        self.judge_sections(&list, part, &[Field::SectionsClear], &all, &[]);
        self.judge_sections(&list, part, &[Field::FlankSpace], &space, &[]);
        self.judge_sections(&list, part, &[Field::Fouling], &fouling, &[]);
        let lists: [(&'static [Field], _, _, _); 2] = [
            (&[Field::OpposingSignals], &way.opposing, Family::Signal, "signal"),
            (&[Field::DerailersOff], &way.derailers, Family::Derailer, "derailer"),
        ];
        for (fields, nodes, family, noun) in lists {
            if let Some(listed) = self.listed_items(entry, fields) {
                let list = JudgedList { family, noun, ..list };
                self.compare(&list, &listed, &self.required_nodes(nodes, fields), &[&self.names.stops], |_| {
                    Surplus::Needless
                });
            }
        }
    }

    fn is_blank(&self, entry: &RouteEntry) -> bool {
        [&POINTS[..], &[Field::Sections]]
            .iter()
            .all(|fields| self.listed_items(entry, fields).is_none_or(|listed| listed.is_empty()))
    }

    /// Judges every row about the route, and what each sheet says by having no row for it.
    pub fn judge_locks(&self, route: &WrittenRoute) {
        for &(entry, index) in &route.entries {
            match (entry.is_overlap, index) {
                (true, None) if self.is_blank(entry) => {}
                (true, None) => {
                    let column = entry.cells.iter().find(|cell| cell.field.is_judged()).map_or(0, |cell| cell.column);
                    let message = format!("{} needs no overlap", route.name);
                    self.report(entry, column, false, Code::OverlapSurplus, message, "remove it".to_owned());
                }
                (true, _) => self.judge_row(entry, &route.title(index), &route.part(index)),
                (false, _) => self.judge_row(entry, &route.name, &route.part(None)),
            }
            if !entry.is_overlap || index.is_some() {
                let owner = route.title(index.filter(|_| entry.is_overlap));
                self.judge_level_crossings(route, entry, index, &owner);
                self.judge_release(route, entry, &owner);
                self.judge_figures(route, entry, index);
            }
        }
        for fields in [&POINTS[..], &[Field::Sections, Field::SectionsClear]] {
            self.implied_row(route, fields)
                .iter()
                .for_each(|entry| self.judge_row(entry, &route.name, &route.part(None)));
        }
        for (index, sheet) in self.written.sheets.iter().enumerate() {
            // A long sheet may go on in further tables, of which the first stands for all.
            let is_on_sheet = |entry: &RouteEntry| {
                if sheet.is_annex { self.first_parts[entry.sheet] == index } else { entry.sheet == index }
            };
            if sheet.is_annex && self.first_parts[index] != index {
                continue;
            }
            let on_sheet: Vec<_> = route.entries.iter().filter(|(entry, _)| is_on_sheet(entry)).collect();
            // A table that names its routes by their ids alone says nothing of the routes in another.
            if on_sheet.is_empty()
                && self.written.sheets[route.first_entry().sheet].is_annex
                && !sheet.subjects().is_disjoint(&POINTS.into())
                && !sheet.columns.iter().any(|heading| heading.field == Some(Field::Overlap))
            {
                continue;
            }
            if sheet.lists_overlaps && (sheet.is_annex || !on_sheet.is_empty()) {
                self.judge_overlaps(route, &on_sheet);
            }
            // A sheet of flank protection says, of what has no row there, that it needs none.
            if sheet.is_annex
                && !sheet.lists_overlaps
                && sheet.columns.iter().any(|heading| heading.field.is_some_and(|field| FLANK.contains(&field)))
                && self.written.has_cells
            {
                let first = route.first_entry();
                let overlaps = (0..route.expected.overlaps.len())
                    .map(Some)
                    .filter(|_| sheet.columns.iter().any(|heading| heading.field == Some(Field::Overlap)));
                let parts = [None].into_iter().chain(overlaps);
                for part in parts.filter(|part| on_sheet.iter().all(|(_, overlap)| overlap != part)) {
                    let blank = RouteEntry {
                        cells: vec![WrittenCell::list(Field::Flank, first.key_column(), Vec::new())],
                        ..first.clone()
                    };
                    let owner = format!("{}, which has no row on sheet {},", route.title(part), sheet.grid.name);
                    self.judge_flank(
                        &JudgedList { entry: &blank, owner: &owner, family: Family::Section, noun: "" },
                        &route.part(part),
                    );
                }
            }
        }
    }
}
