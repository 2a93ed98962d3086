//! Judges the points, sections, flank protection and overlaps of one route.

use super::cells::{Due, FLANK, JudgedList, POINTS};
use super::{Judge, Listed};
use crate::layout::{Lie, NodeId, SectionId, Setting};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::course::ExpectedWay;
use crate::review::expected::protection::FlankProtection;
use crate::review::written::{Item, RouteEntry, WrittenCell};
use crate::rules::settings::Class;

/// A route, or one of its overlaps.
struct JudgedPart<'a> {
    plan: &'a ExpectedRoute,
    course: &'a ExpectedWay,
    protection: &'a FlankProtection,
    locked: &'a [Setting],
}

impl Listed<'_> {
    pub fn title(&self, overlap: Option<usize>) -> String {
        overlap.map_or_else(|| self.name.clone(), |index| format!("overlap {} of {}", self.numbers[index], self.name))
    }

    fn part(&self, overlap: Option<usize>) -> JudgedPart<'_> {
        let plan = &self.plan;
        match overlap.map(|index| &plan.overlaps[index]) {
            Some(overlap) => {
                JudgedPart { plan, course: &overlap.course, protection: &overlap.protection, locked: &overlap.locked }
            }
            None => JudgedPart { plan, course: &plan.course, protection: &plan.protection, locked: &plan.course.lies },
        }
    }
}

impl Judge<'_> {
    fn due_lie(&self, lie: &Setting, [normal, reverse]: [&'static [Field]; 2]) -> Due<'_> {
        let fields = if lie.lie == Lie::Normal { normal } else { reverse };
        Due { name: &self.site.layout.points[lie.points].name.text, lie: Some(lie.lie), fields }
    }

    fn due_nodes<'n>(&self, nodes: impl IntoIterator<Item = &'n NodeId>, fields: &'static [Field]) -> Vec<Due<'_>> {
        nodes.into_iter().map(|&node| Due { name: self.site.layout.name(node), lie: None, fields }).collect()
    }

    /// Points that move with others are harmless to list. Those that the route wants otherwise are not.
    fn excuse_lie(&self, item: &Item, part: &JudgedPart) -> Result<(), Option<String>> {
        let layout = self.site.layout;
        let Some((&points, lie)) = self.machines.get(item.name.as_str()).zip(item.lie) else { return Err(None) };
        let held = || {
            part.course
                .lies
                .iter()
                .chain(&part.protection.points)
                .chain(&part.plan.course.lies)
                .chain(&part.plan.protection.points)
        };
        let is_bound = |setting: &&Setting| layout.state_of(setting.points) == layout.state_of(points);
        match held().find(is_bound) {
            Some(setting) if setting.lie != lie => Err(Some(format!("but {} is needed", layout.signed(*setting)))),
            Some(_) if held().all(|setting| setting.points != points) => Ok(()),
            _ => Err(None),
        }
    }

    fn points(&self, subject: &JudgedList, part: &JudgedPart) {
        let Some(said) = self.said(subject.entry, &POINTS) else { return };
        let mixed = [
            &[Field::PointsNormal, Field::Points, Field::PointsLocked, Field::Overlaps][..],
            &[Field::PointsReverse, Field::Points, Field::PointsLocked, Field::Overlaps],
        ];
        // Trailing points that the pack leaves free need not be listed.
        let is_free = |lie: &&Setting| !part.locked.contains(lie);
        let due = |lie: &Setting| {
            self.due_lie(
                lie,
                if is_free(&lie) && subject.entry.cell(Field::PointsLocked).is_some() { [&[], &[]] } else { mixed },
            )
        };
        let due: Vec<Due> = part.course.lies.iter().map(due).collect();
        let subject = JudgedList { family: "points", noun: "points", ..*subject };
        self.compare(&subject, &said, &due, &[&self.names.points], |item| self.excuse_lie(item, part));
    }

    fn flank(&self, subject: &JudgedList, part: &JudgedPart) {
        let Some(said) = self.said(subject.entry, &FLANK) else { return };
        let fields = [
            &[Field::FlankNormal, Field::FlankPoints, Field::Flank][..],
            &[Field::FlankReverse, Field::FlankPoints, Field::Flank],
        ];
        let mut due: Vec<Due> = part.protection.points.iter().map(|lie| self.due_lie(lie, fields)).collect();
        due.extend(self.due_nodes(&part.protection.signals, &[Field::FlankSignals, Field::Flank]));
        due.extend(self.due_nodes(&part.protection.derailers, &[Field::FlankDerailers, Field::Flank]));
        let layout = self.site.layout;
        let passed = || part.course.derailers.iter().chain(&part.plan.course.derailers);
        let excuse = |item: &Item| match item.lie {
            None if passed().any(|&node| layout.name(node) == item.name) => {
                Err(Some("which the train runs over".to_owned()))
            }
            _ => self.excuse_lie(item, part),
        };
        let subject = JudgedList { family: "flank", noun: "flank element", ..*subject };
        self.compare(&subject, &said, &due, &[&self.names.points, &self.names.stops], excuse);
    }

    /// A section without detection cannot be proved clear, so it may be listed or not. So may the `optional` ones.
    fn sections(
        &self,
        subject: &JudgedList,
        part: &JudgedPart,
        fields: &'static [Field],
        needed: &[SectionId],
        optional: &[SectionId],
    ) {
        let layout = self.site.layout;
        let Some(said) = self.said(subject.entry, &fields[..1]) else { return };
        let (conditions, said): (Vec<_>, Vec<_>) = said.into_iter().partition(|item| item.0.when.is_some());
        let (due, undetected): (Vec<SectionId>, Vec<SectionId>) =
            needed.iter().partition(|&&section| layout.sections[section].detected);
        let name = |section: &SectionId| layout.sections[*section].name.text.as_str();
        let due: Vec<Due> = due.iter().map(|section| Due { name: name(section), lie: None, fields }).collect();
        let excuse = |item: &Item| {
            if undetected.iter().chain(optional).any(|section| name(section) == item.name) { Ok(()) } else { Err(None) }
        };
        let family = if fields[0] == Field::FlankSpace { "flank" } else { "section" };
        self.compare(&JudgedList { family, noun: "section", ..*subject }, &said, &due, &[&self.names.sections], excuse);
        for (item, column) in conditions {
            let lie = item
                .when
                .as_deref()
                .and_then(|name| self.machines.get(name))
                .zip(item.lie)
                .map(|(&points, lie)| Setting { points, lie });
            let is_it = |section: &SectionId| name(section) == item.name;
            let leads_away = |course: &ExpectedWay| {
                lie.is_some_and(|lie| course.lies.contains(&Setting { lie: lie.lie.other(), ..lie }))
            };
            let is_sound =
                match fields[0] {
                    Field::SectionsClear => {
                        let near = part.course.sections.iter().chain(&part.protection.space);
                        !near.clone().any(is_it)
                            && part.plan.overlaps.iter().all(|overlap| {
                                !overlap.course.sections.iter().any(is_it) || leads_away(&overlap.course)
                            })
                    }
                    _ => false,
                };
            let mut fouls = part.protection.fouling.iter().filter(|foul| is_it(&foul.0));
            let is_in_overlap = part.plan.overlaps.iter().any(|overlap| overlap.course.sections.iter().any(is_it));
            if !(fouls.any(|foul| foul.1 == lie) || (is_sound && is_in_overlap))
                && due.iter().any(|demand| demand.name == item.name)
            {
                let points = lie.map(|lie| layout.signed(lie)).unwrap_or_default();
                let message = format!("{} needs section {} clear with {points} too", subject.owner, item.name);
                self.report(
                    subject.entry,
                    column,
                    true,
                    "section-wrong",
                    message,
                    "correct or remove the condition".to_owned(),
                );
            }
        }
    }

    fn row(&self, entry: &RouteEntry, owner: &str, part: &JudgedPart) {
        let subject = JudgedList { entry, owner, family: "signal", noun: "signal" };
        let (course, protection) = (part.course, part.protection);
        self.points(&subject, part);
        self.flank(&subject, part);
        self.alternatives(entry, owner, [&part.plan.course, course], protection);
        let space: Vec<SectionId> = protection.space.iter().copied().collect();
        let fouling: Vec<SectionId> = protection.fouling.iter().map(|foul| foul.0).collect();
        // A call-on route leads into a section that is occupied.
        let (clear, last) =
            course.sections.split_at(course.sections.len() - usize::from(part.plan.class == Class::CallOn));
        let beyond =
            part.plan.overlaps.iter().filter(|_| !entry.is_overlap).flat_map(|overlap| overlap.course.sections.clone());
        let all: Vec<SectionId> = [clear, &space, &fouling].concat().into_iter().chain(beyond).collect();
        self.sections(&subject, part, &[Field::Sections, Field::Overlaps], clear, last);
        self.sections(&subject, part, &[Field::SectionsClear], &all, &[]);
        self.sections(&subject, part, &[Field::FlankSpace], &space, &[]);
        self.sections(&subject, part, &[Field::Fouling], &fouling, &[]);
        let lists: [(&'static [Field], _, _); 2] = [
            (&[Field::OpposingSignals], &course.backs, "signal"),
            (&[Field::DerailersOff], &course.derailers, "derailer"),
        ];
        for (fields, nodes, noun) in lists {
            if let Some(said) = self.said(entry, fields) {
                let subject = JudgedList { family: noun, noun, ..subject };
                self.compare(&subject, &said, &self.due_nodes(nodes, fields), &[&self.names.stops], |_| Err(None));
            }
        }
    }

    fn is_blank(&self, entry: &RouteEntry) -> bool {
        [&POINTS[..], &[Field::Sections]]
            .iter()
            .all(|fields| self.said(entry, fields).is_none_or(|said| said.is_empty()))
    }

    pub fn locks(&self, route: &Listed) {
        for &(entry, index) in &route.entries {
            match (entry.is_overlap, index) {
                (true, None) if self.is_blank(entry) => {}
                (true, None) => {
                    let column = entry.cells.iter().find(|cell| cell.field.is_judged()).map_or(0, |cell| cell.column);
                    self.report(
                        entry,
                        column,
                        false,
                        "overlap-surplus",
                        format!("{} needs no overlap", route.name),
                        "remove it".to_owned(),
                    );
                }
                (true, _) => self.row(entry, &route.title(index), &route.part(index)),
                (false, _) => self.row(entry, &route.name, &route.part(None)),
            }
            if !entry.is_overlap || index.is_some() {
                let owner = route.title(index.filter(|_| entry.is_overlap));
                self.level_crossings(route, entry, index, &owner);
                self.release(route, entry, &owner);
                self.figures(route, entry, index);
            }
        }
        for fields in [&POINTS[..], &[Field::Sections, Field::SectionsClear]] {
            self.implied_row(route, fields).iter().for_each(|entry| self.row(entry, &route.name, &route.part(None)));
        }
        for (index, sheet) in self.written.sheets.iter().enumerate() {
            // A long sheet may go on in further tables, of which the first stands for all.
            let is_here = |entry: &RouteEntry| {
                if sheet.is_annex { self.first_parts[entry.sheet] == index } else { entry.sheet == index }
            };
            if sheet.is_annex && self.first_parts[index] != index {
                continue;
            }
            let here: Vec<_> = route.entries.iter().filter(|(entry, _)| is_here(entry)).collect();
            // A table that names its routes by their ids alone says nothing of the routes in another.
            if here.is_empty()
                && self.written.sheets[route.entries[0].0.sheet].is_annex
                && !sheet.subjects().is_disjoint(&POINTS.into())
                && !sheet.columns.iter().any(|heading| heading.field == Some(Field::Overlap))
            {
                continue;
            }
            if sheet.lists_overlaps && (sheet.is_annex || !here.is_empty()) {
                self.overlaps(route, &here);
            }
            // A sheet of flank protection says, of what has no row there, that it needs none.
            if sheet.is_annex
                && !sheet.lists_overlaps
                && sheet.columns.iter().any(|heading| heading.field.is_some_and(|field| FLANK.contains(&field)))
                && self.written.has_cells
            {
                let first = route.entries[0].0;
                let overlaps = (0..route.plan.overlaps.len())
                    .map(Some)
                    .filter(|_| sheet.columns.iter().any(|heading| heading.field == Some(Field::Overlap)));
                for part in [None].into_iter().chain(overlaps).filter(|part| here.iter().all(|row| row.1 != *part)) {
                    let blank = RouteEntry {
                        cells: vec![WrittenCell::list(Field::Flank, first.key_column(), Vec::new())],
                        ..first.clone()
                    };
                    let owner = format!("{}, which has no row on sheet {},", route.title(part), sheet.grid.name);
                    self.flank(&JudgedList { entry: &blank, owner: &owner, family: "", noun: "" }, &route.part(part));
                }
            }
        }
    }
}
