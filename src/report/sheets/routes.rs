//! Fills the cells of a row that is about a route, or about one of its overlaps or aspects.

use std::collections::BTreeSet;

use super::{Cell, lines, listed};
use crate::layout::{Lie, NodeId, PointsId, Setting};
use crate::report::{Report, metres};
use crate::rules::sheets::{Column, Rows};
use crate::table::aspects::{Shown, with_overlap};
use crate::table::conflicts::Ground;
use crate::table::flank::{Flank, Protector};
use crate::table::way::Way;
use crate::table::{Overlap, Route, Sequence};

pub struct RouteRow<'a> {
    route: &'a Route,
    overlap: Option<usize>,
    /// The row is about the overlap itself, not about the route with that overlap.
    is_overlap: bool,
    /// The row is about these aspects of the end signal, which all give the same aspect at the start.
    end_aspects: Vec<Shown>,
}

impl<'a> RouteRow<'a> {
    fn of(route: &'a Route) -> Self {
        Self { route, overlap: None, is_overlap: false, end_aspects: vec![Shown::STOP] }
    }

    fn overlap(&self) -> Option<&'a Overlap> {
        self.overlap.map(|index| &self.route.overlaps[index])
    }

    /// Returns the way and the flank that the row is about.
    fn part(&self) -> (&'a Way, &'a Flank) {
        self.overlap()
            .filter(|_| self.is_overlap)
            .map_or((&self.route.way, &self.route.flank), |overlap| (&overlap.way, &overlap.flank))
    }
}

/// Returns each start aspect of a route, with the end aspects that give it.
fn aspect_groups(route: &Route) -> Vec<(Shown, Vec<Shown>)> {
    let mut groups: Vec<(Shown, Vec<Shown>)> = Vec::new();
    for pair in &route.aspects {
        match groups.iter_mut().find(|(start, _)| *start == pair.start) {
            Some((_, ends)) => ends.push(pair.end),
            None => groups.push((pair.start, vec![pair.end])),
        }
    }
    groups
}

impl<'a> Report<'a> {
    pub(in crate::report) fn route_rows(&self, rows: Rows) -> Vec<RouteRow<'a>> {
        let of_route = |route: &'a Route| -> Vec<RouteRow<'a>> {
            let overlaps = (0..route.overlaps.len()).map(|index| RouteRow {
                overlap: Some(index),
                is_overlap: rows != Rows::RouteOverlaps,
                ..RouteRow::of(route)
            });
            match rows {
                Rows::RouteOverlaps | Rows::ShuntRoutes if route.is_shunt() != (rows == Rows::ShuntRoutes) => {
                    Vec::new()
                }
                Rows::RouteOverlaps if !route.overlaps.is_empty() => overlaps.collect(),
                Rows::Overlaps => overlaps.collect(),
                Rows::Flank => std::iter::once(RouteRow::of(route))
                    .chain(overlaps)
                    .filter(|row| {
                        let (_, flank) = row.part();
                        !flank.protections.is_empty() || !flank.driven.is_empty()
                    })
                    .collect(),
                Rows::Aspects => aspect_groups(route)
                    .into_iter()
                    .map(|(_, end_aspects)| RouteRow { end_aspects, ..RouteRow::of(route) })
                    .collect(),
                _ => vec![RouteRow::of(route)],
            }
        };
        self.table.routes.iter().flat_map(of_route).collect()
    }

    pub(in crate::report) fn route_cell(&self, route: &Route, column: Column) -> Cell {
        self.cell(&RouteRow::of(route), column)
    }

    /// Fills one cell of a row about a route. Columns that need only a way and its flank are left to `locks_cell`.
    pub(in crate::report) fn cell(&self, row: &RouteRow, column: Column) -> Cell {
        let (layout, rules, route) = (self.layout, &self.rules.settings, row.route);
        let (way, flank) = row.part();
        let points = |ids: &mut dyn Iterator<Item = PointsId>| -> Cell {
            listed(ids.map(|id| &layout.points[id].name.text)).into()
        };
        let aspects = |aspects: &[Shown]| listed(aspects.iter().map(|shown| shown.name(&rules.aspects)));
        let pair = || route.aspects.iter().find(|pair| pair.end == row.end_aspects[0]);
        let start_aspect = || {
            row.overlap.map_or_else(
                || pair().map_or(Shown::STOP, |pair| pair.start),
                |index| with_overlap(layout, rules, route, index),
            )
        };
        let overlap = row.overlap().or(route.overlaps.first());
        let is_locked = |setting: &&Setting| overlap.is_none_or(|overlap| !overlap.unlocked.contains(&setting.points));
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
            Column::Points => self.lies(&way.settings).into(),
            Column::Sections => self.detected(&way.sections).into(),
            Column::OpposingSignals => self.names(&way.opposing).into(),
            Column::AspectStart => self.class_aspect(route).unwrap_or_else(|| aspects(&[start_aspect()])).into(),
            Column::AspectEnd => aspects(&row.end_aspects).into(),
            Column::Aspects => lines(
                aspect_groups(route).iter().map(|(start, ends)| format!("{} → {}", aspects(ends), aspects(&[*start]))),
            ),
            Column::Meaning => {
                let aspect = &rules.aspects.list.value[start_aspect().aspect];
                aspect
                    .lamps
                    .as_ref()
                    .map_or_else(|| aspect.meaning.clone(), |lamps| format!("{} ({lamps})", aspect.meaning))
                    .into()
            }
            Column::Overlaps => {
                lines(route.overlaps.iter().zip(1..).map(|(overlap, number)| self.overlap_line(overlap, number)))
            }
            Column::Overlap if row.overlap == Some(0) && !row.is_overlap && route.overlaps.len() > 1 => "1*".into(),
            Column::Overlap => row.overlap.map(|index| (index + 1) as f64).into(),
            Column::To => row.overlap().map_or(Cell::Empty, |overlap| self.overlap_end(overlap).into()),
            Column::RequiredLength => {
                row.overlap().or(route.overlaps.first()).map(|overlap| metres(overlap.required)).into()
            }
            Column::OverlapConflicts => row.overlap().map_or(Cell::Empty, |overlap| {
                let partly = self.overlap_ids(&overlap.conflicting_overlaps);
                listed(self.route_ids(&overlap.conflicts).into_iter().chain(partly.iter().map(String::as_str))).into()
            }),
            Column::FlankReasons => {
                let reasons = flank.protections.iter().map(|protection| self.protection_line(protection));
                reasons.collect::<Vec<_>>().join(";  ").into()
            }
            Column::Conflicts => listed(self.route_ids(&route.conflicts)).into(),
            Column::ConflictingOverlaps => listed(self.overlap_ids(&route.conflicting_overlaps)).into(),
            Column::ReleaseOrder => self.release_line(route).into(),
            Column::ReleaseDelay => route.overlaps.first().map(|_| rules.overlap.release_delay.value.0).into(),
            Column::Class => self.rules.words.of("class", route.class).into(),
            Column::DecidingPoints => self.lies(&way.facing(layout)).into(),
            Column::DerailersOff => self.names(&way.derailers).into(),
            Column::ShuntSignals => self.names(&way.shunt_signals).into(),
            Column::PassedSignals => {
                let shown = pair().map_or(&[][..], |pair| &pair.passed);
                let passed = |(index, &signal): (usize, &NodeId)| {
                    format!("{} {}", layout.name(signal), aspects(shown.get(index..=index).unwrap_or_default()))
                };
                lines(route.way.passed.iter().enumerate().map(passed).map(|line| line.trim_end().to_owned()))
            }
            Column::EndAlight => layout.nodes[route.end]
                .signal()
                .filter(|signal| signal.kind != crate::layout::SignalKind::Virtual)
                .map_or("", |_| layout.name(route.end))
                .into(),
            Column::LevelCrossings => {
                let behind = route.line.crossings_behind.iter().filter(|_| !row.is_overlap);
                let overlaps = row.overlap.map_or(&route.overlaps[..], |index| &route.overlaps[index..=index]);
                let in_overlaps = overlaps.iter().flat_map(|overlap| &overlap.way.level_crossings);
                listed(self.distinct(way.level_crossings.iter().chain(behind).chain(in_overlaps))).into()
            }
            Column::Platforms => listed(self.distinct(&way.platforms)).into(),
            Column::SectionsClear => self.sections_clear(route).into(),
            Column::OpposingRoutes => {
                listed(self.route_ids(route.conflicts.iter().filter(|conflict| conflict.grounds.has(Ground::Opposing))))
                    .into()
            }
            Column::LineDirection => self.names(&route.line.toward).into(),
            Column::ApproachSections => self.detected(&route.line.approach).into(),
            Column::ApproachLocking => self.approach_locking(route).into(),
            Column::SpeedSign => start_aspect().speed.map(f64::from).into(),
            Column::AnnouncedSign => {
                let announced: BTreeSet<u16> = route.aspects.iter().filter_map(|pair| pair.start.announced).collect();
                listed(announced.iter().map(u16::to_string)).into()
            }
            Column::OverlapSpeed => overlap.and_then(|overlap| overlap.speed).or(route.way.speed).into(),
            Column::Gradient => overlap.map(|overlap| 0.0 - overlap.fall).into(),
            Column::PointsLocked => {
                self.lies(&way.settings.iter().filter(is_locked).copied().collect::<Vec<_>>()).into()
            }
            Column::PointsUnlocked => {
                points(&mut overlap.into_iter().flat_map(|overlap| overlap.unlocked.iter().copied()))
            }
            Column::Swinging => points(&mut overlap.into_iter().flat_map(|overlap| overlap.swinging.iter().copied())),
            Column::ReleaseSection => self.detected(&route.way.sections[route.way.sections.len() - 1..]).into(),
            Column::Remarks => lines(self.remarks(row)),
            _ => self.locks_cell(way, flank, column),
        }
    }

    /// Fills the cells that any way with its flank protection can fill.
    pub(super) fn locks_cell(&self, way: &Way, flank: &Flank, column: Column) -> Cell {
        let layout = self.layout;
        let points_in_lie = |settings: &mut dyn Iterator<Item = Setting>, lie: Lie| -> Cell {
            listed(
                settings.filter(|setting| setting.lie == lie).map(|setting| &layout.points[setting.points].name.text),
            )
            .into()
        };
        let protectors = |wanted: fn(&Protector) -> bool| -> Cell {
            listed(flank.elements.iter().filter(|by| wanted(by)).map(|by| by.name(layout))).into()
        };
        match column {
            Column::PointsNormal => points_in_lie(&mut way.settings.iter().copied(), Lie::Normal),
            Column::PointsReverse => points_in_lie(&mut way.settings.iter().copied(), Lie::Reverse),
            Column::Flank => listed(flank.elements.iter().map(|&element| self.protector(element))).into(),
            Column::FlankNormal => points_in_lie(&mut flank.settings(), Lie::Normal),
            Column::FlankReverse => points_in_lie(&mut flank.settings(), Lie::Reverse),
            Column::FlankSignals => protectors(|by| matches!(by, Protector::Signal(_))),
            Column::FlankDerailers => protectors(|by| matches!(by, Protector::Derailer(_))),
            Column::FlankSpace => self.detected(&flank.space).into(),
            Column::FlankAlternatives => self.alternatives_cell(flank),
            Column::Driven => self.lies(&flank.driven).into(),
            Column::Fouling => self.fouling(&flank.fouling).join(" ").into(),
            Column::Name => self.names(&way.passages.iter().map(|passage| passage.node).collect::<Vec<_>>()).into(),
            Column::Lie => self.lies(&way.settings).into(),
            Column::PassedOn => {
                listed(self.distinct(flank.protections.iter().flat_map(|protection| &protection.passed_on))).into()
            }
            Column::Remarks => lines(self.lock_remarks(way, flank)),
            _ => Cell::Empty,
        }
    }

    fn lock_remarks(&self, way: &Way, flank: &Flank) -> Vec<String> {
        let layout = self.layout;
        let mut remarks = Vec::new();
        let mut note = |word: &str, names: String| {
            remarks.extend((!names.is_empty()).then(|| format!("{}: {names}", self.word(word))))
        };
        let open = flank.protections.iter().filter(|protection| !protection.open.is_empty());
        let open: Vec<NodeId> = open.map(|protection| protection.junction).collect();
        note("unprotected", self.names(&open));
        for protection in &flank.protections {
            if let Some(reason) = &protection.waived {
                note("waived", format!("{} ({reason})", layout.name(protection.junction)));
            }
        }
        let given_up = flank.protections.iter().flat_map(|protection| &protection.both_ways);
        let given_up = given_up.flat_map(|&points| [Lie::Normal, Lie::Reverse].map(|lie| Setting { points, lie }));
        let decided = |setting: Setting| {
            Some(format!("{} ({})", self.signed(setting), self.both_ways_reason(Protector::Points(setting))?))
        };
        note("both_ways", listed(flank.settings().chain(given_up).filter_map(decided).collect::<BTreeSet<_>>()));
        note("derailer_off", self.names(&way.derailers));
        note("coupled", self.lies(&flank.coupled));
        let points = way.settings.iter().map(|setting| &layout.points[setting.points]);
        note("hand_worked", listed(points.filter(|points| points.hand_worked).map(|points| &points.name.text)));
        let sections = way.sections.iter().chain(&flank.space).map(|&section| &layout.sections[section]);
        note("undetected", listed(sections.filter(|section| !section.detected).map(|section| &section.name.text)));
        remarks
    }

    fn remarks(&self, row: &RouteRow) -> Vec<String> {
        let (route, (way, flank)) = (row.route, row.part());
        let mut remarks = self.lock_remarks(way, flank);
        let occupied = self.detected(self.may_be_occupied(route));
        remarks.extend((!occupied.is_empty()).then(|| format!("{}: {occupied}", self.word("may_be_occupied"))));
        let of_route = [
            ("speed_assumed", way.speed_assumed),
            ("preferred", route.preferred),
            ("added", route.added),
            ("reverses", route.reverses(self.layout)),
        ]
        .into_iter()
        .filter(|_| !row.is_overlap);
        let flags = of_route.chain(
            row.overlap()
                .map(|overlap| (if overlap.speed.is_some() { "speed_lowered" } else { "short" }, overlap.short)),
        );
        remarks.extend(flags.into_iter().filter(|&(_, applies)| applies).map(|(key, _)| self.word(key).to_owned()));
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
