//! Turns a written table into one that can be simulated and proved. It starts from lockplan's own rows, and puts in
//! what the written rows say. Whatever the written table has no column for stays as lockplan worked it out.

use std::collections::BTreeSet;

use super::cells::{FLANK, ListedItem, POINTS};
use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::ids::Id;
use crate::common::sets::HashMap;
use crate::layout::{Lie, NodeId, SectionId};
use crate::project::columns::Field;
use crate::review::written::terms::Vocabulary;
use crate::review::written::{Item, RouteEntry};
use crate::table::conflicts::{Ground, Grounds};
use crate::table::flank::{Flank, Protector};
use crate::table::way::Way;
use crate::table::{Conflict, OverlapId, Route, RouteId, Table};

/// A written table in the form of lockplan's own.
pub struct Stated {
    pub table: Table,
    /// The kinds of entry for which the written table has no column, and that are therefore lockplan's.
    pub supplied: BTreeSet<&'static str>,
    /// The routes in which the two tables differ.
    pub differing: Vec<RouteId>,
    /// Why some of the table cannot be run.
    pub errors: Vec<Finding>,
}

/// A route or an overlap of the written table.
struct StatedPart<'a> {
    judge: &'a Judge<'a>,
    entries: Vec<&'a RouteEntry>,
    /// The entries of its route, which may list all the sections to be clear.
    of_route: &'a [&'a RouteEntry],
    is_overlap: bool,
}

impl StatedPart<'_> {
    fn has_column(&self, fields: &[Field]) -> bool {
        let mut entries = self.judge.written.entries.iter().filter(|entry| entry.is_overlap == self.is_overlap);
        entries.any(|entry| {
            entry.cells.iter().any(|cell| {
                fields.contains(&cell.field) || (cell.field == Field::Overlaps && fields[0] == Field::Sections)
            })
        })
    }

    /// Whether a column of this kind is a place for the item.
    fn can_hold(&self, field: Field, item: &Item) -> bool {
        match field {
            Field::PointsNormal | Field::FlankNormal => item.lie == Some(Lie::Normal),
            Field::PointsReverse | Field::FlankReverse => item.lie == Some(Lie::Reverse),
            Field::FlankPoints => item.lie.is_some(),
            Field::FlankSignals => item.lie.is_none() && self.judge.signals.contains_key(item.name.as_str()),
            Field::FlankDerailers => item.lie.is_none() && self.derailer(&item.name).is_some(),
            _ => true,
        }
    }

    /// The items that `entries` list under `fields`. Where several rows are about one route, any could be the one that
    /// is built. So an item counts only if no row leaves it out.
    fn items(&self, entries: &[&RouteEntry], fields: &[Field]) -> Option<Vec<Item>> {
        let rows: Vec<(&RouteEntry, Vec<ListedItem>)> =
            entries.iter().filter_map(|&entry| Some((entry, self.judge.listed_items(entry, fields)?))).collect();
        let is_left_out = |item: &Item| {
            rows.iter().any(|(entry, listed)| {
                let has_place =
                    entry.cells.iter().any(|cell| fields.contains(&cell.field) && self.can_hold(cell.field, item));
                has_place && !listed.iter().any(|(other, _)| (&other.name, other.lie) == (&item.name, item.lie))
            })
        };
        let all = rows.iter().flat_map(|(_, listed)| listed).map(|(item, _)| item);
        (!rows.is_empty()).then(|| all.filter(|item| !is_left_out(item)).cloned().collect())
    }

    /// The items that this part lists under `fields`, or `None` if the table has no such column.
    fn column_items(&self, fields: &[Field]) -> Option<Vec<Item>> {
        self.items(&self.entries, fields).or_else(|| self.has_column(fields).then(Vec::new))
    }

    fn sections(&self, field: Field, generated: &[SectionId]) -> Option<Vec<SectionId>> {
        let layout = self.judge.layout;
        let (listed, is_exact_list) = self
            .column_items(&[field])
            .map(|listed| (listed, true))
            .or_else(|| Some((self.items(self.of_route, &[Field::SectionsClear])?, false)))?;
        let is_listed =
            |section: &SectionId| listed.iter().any(|item| item.name == layout.sections[*section].name.text);
        let kept =
            generated.iter().copied().filter(|section| is_listed(section) || !layout.sections[*section].detected);
        let more = listed.iter().filter(|item| {
            is_exact_list && generated.iter().all(|&section| layout.sections[section].name.text != item.name)
        });
        let more = more.filter_map(|item| layout.sections.ids().find(|&id| layout.sections[id].name.text == item.name));
        Some(kept.chain(more).collect())
    }

    fn derailer(&self, name: &str) -> Option<NodeId> {
        self.judge.derailers.get(name).copied()
    }

    fn protector(&self, item: &Item, generated: &[Protector]) -> Option<Protector> {
        let known = generated.iter().copied().find(|protector| {
            !matches!(protector, Protector::Points(_)) && protector.name(self.judge.layout) == item.name
        });
        match item.lie {
            Some(_) => self.judge.settings(&[(item.clone(), 0)]).pop().map(Protector::Points),
            None => known
                .or_else(|| self.judge.signals.get(item.name.as_str()).map(|&signal| Protector::Signal(signal)))
                .or_else(|| self.derailer(&item.name).map(Protector::Derailer)),
        }
    }

    /// Puts what the rows list into `way` and `flank`, and returns whether that changed anything. The kinds of list for
    /// which the table has no column are added to `supplied`.
    fn overwrite(&self, way: &mut Way, flank: &mut Flank, supplied: &mut BTreeSet<&'static str>) -> bool {
        let (judge, mut changes) = (self.judge, false);
        let mut note = |what: &'static str, change: Option<bool>| {
            supplied.extend(change.is_none().then_some(what));
            changes |= change == Some(true);
        };
        let lies = self
            .column_items(&POINTS)
            .map(|listed| judge.settings(&listed.into_iter().map(|item| (item, 0)).collect::<Vec<_>>()));
        note("points", overwrite_list(&mut way.settings, lies));
        let sections = self.sections(Field::Sections, &way.sections);
        note("sections", overwrite_list(&mut way.sections, sections));
        let elements = self
            .column_items(&FLANK)
            .map(|listed| listed.iter().filter_map(|item| self.protector(item, &flank.elements)).collect());
        note("flank protection", overwrite_list(&mut flank.elements, elements));
        let space = self.sections(Field::FlankSpace, &flank.space);
        note("flank space", overwrite_list(&mut flank.space, space));
        let fouling = self.sections(Field::Fouling, &flank.fouling.iter().map(|foul| foul.section).collect::<Vec<_>>());
        let fouling =
            fouling.map(|listed| flank.fouling.iter().copied().filter(|foul| listed.contains(&foul.section)).collect());
        note("fouling sections", overwrite_list(&mut flank.fouling, fouling));
        let opposing = self
            .column_items(&[Field::OpposingSignals])
            .map(|listed| listed.iter().filter_map(|item| judge.signals.get(item.name.as_str())).copied().collect());
        note("opposing signals", overwrite_list(&mut way.opposing, opposing));
        let derailers = self
            .column_items(&[Field::DerailersOff])
            .map(|listed| listed.iter().filter_map(|item| self.derailer(&item.name)).collect());
        note("derailers", overwrite_list(&mut way.derailers, derailers));
        changes
    }

    /// The routes and the overlaps that these columns name.
    fn conflicts(&self, fields: &[Field], names: &RouteNames) -> Option<(Vec<Conflict>, Vec<OverlapId>)> {
        let listed = self
            .entries
            .iter()
            .flat_map(|entry| fields.iter().flat_map(|&field| self.judge.routes_in(entry, field, &names.known)));
        let targets: Vec<(RouteId, Option<usize>)> =
            listed.filter_map(|(item, _)| names.places.get(names.known.find(&item.name)?)).copied().collect();
        let routes = targets
            .iter()
            .filter(|(_, overlap)| overlap.is_none())
            .map(|&(route, _)| Conflict { route, grounds: Grounds::default() });
        let overlaps = targets.iter().filter_map(|&(route, index)| Some(OverlapId { route, index: index? }));
        self.has_column(fields).then(|| (routes.collect(), overlaps.collect()))
    }
}

/// Replaces `list` by what is `listed`, and returns whether the two differed. The result is `None` if the table has no
/// column for a list that is not empty.
fn overwrite_list<T: PartialEq>(list: &mut Vec<T>, listed: Option<Vec<T>>) -> Option<bool> {
    let Some(listed) = listed else { return list.is_empty().then_some(false) };
    let differs = list.iter().any(|item| !listed.contains(item)) || listed.iter().any(|item| !list.contains(item));
    if differs {
        *list = listed;
    }
    Some(differs)
}

/// The names of the written routes and overlaps, and what each stands for.
struct RouteNames {
    known: Vocabulary,
    places: HashMap<String, (RouteId, Option<usize>)>,
}

/// A written route with lockplan's own for the same way.
struct PairedRoute<'a> {
    written: &'a WrittenRoute<'a>,
    generated: Option<RouteId>,
    route: &'a Route,
    overlaps: Vec<PairedOverlap>,
}

/// A written overlap, by its index among the expected overlaps and among those of lockplan's own route.
struct PairedOverlap {
    expected: usize,
    generated: usize,
}

impl Judge<'_> {
    fn paired<'r>(
        &self,
        written: &'r WrittenRoute,
        generated: &'r Table,
        errors: &mut Vec<Finding>,
    ) -> Option<PairedRoute<'r>> {
        let suppressed = generated.suppressed.iter().map(|route| (None, route));
        let mut all = generated.routes.entries().map(|(id, route)| (Some(id), route)).chain(suppressed);
        let Some((id, route)) = all
            .find(|(_, route)| route.class == written.expected.class && route.way.steps == written.expected.way.steps)
        else {
            let message =
                format!("{} is not among the routes that lockplan derives, so it cannot be run", written.name);
            let hint = "raise `routes.variant_limit`, or add it in the project file";
            errors.push(Finding::error(Code::RouteUnknown, message, hint));
            return None;
        };
        let lists_overlaps = self.written.sheets.iter().any(|sheet| sheet.lists_overlaps);
        let is_given = |index: usize| {
            !lists_overlaps
                || written.expected.overlaps[index].way.sections.is_empty()
                || written.entries.iter().any(|&(entry, overlap)| entry.is_overlap && overlap == Some(index))
        };
        let pair_overlap = |index: usize| {
            let steps = &written.expected.overlaps[index].way.steps;
            let generated = route
                .overlaps
                .iter()
                .position(|overlap| overlap.way.steps == *steps || overlap.way.sections.is_empty())?;
            Some(PairedOverlap { expected: index, generated })
        };
        Some(PairedRoute {
            written,
            generated: id,
            route,
            overlaps: (0..written.expected.overlaps.len())
                .filter(|&index| is_given(index))
                .filter_map(pair_overlap)
                .collect(),
        })
    }

    pub(super) fn stated(&self, written: &[WrittenRoute], generated: &Table) -> Stated {
        let mut stated =
            Stated { table: Table::default(), supplied: BTreeSet::new(), differing: Vec::new(), errors: Vec::new() };
        let paired: Vec<PairedRoute> =
            written.iter().filter_map(|route| self.paired(route, generated, &mut stated.errors)).collect();
        let with_ids = || paired.iter().enumerate().map(|(index, pair)| (RouteId::new(index), pair));
        let mut places = HashMap::default();
        for (id, pair) in with_ids() {
            places.insert(pair.written.name.clone(), (id, None));
            places.extend(pair.overlaps.iter().enumerate().map(|(index, overlap)| {
                (
                    format!("{}({})", pair.written.name, pair.written.overlap_numbers[overlap.expected]),
                    (id, Some(index)),
                )
            }));
        }
        let names = RouteNames { known: places.keys().map(String::as_str).collect(), places };
        let renumbered: HashMap<RouteId, RouteId> =
            with_ids().filter_map(|(id, pair)| Some((pair.generated?, id))).collect();
        let renumber_conflicts = |list: &[Conflict]| {
            list.iter()
                .filter_map(|conflict| Some(Conflict { route: *renumbered.get(&conflict.route)?, ..*conflict }))
                .collect::<Vec<_>>()
        };
        let renumber_overlaps = |list: &[OverlapId]| -> Vec<OverlapId> {
            let moved = |overlap: &OverlapId| {
                let route = *renumbered.get(&overlap.route)?;
                let index = paired[route.index()].overlaps.iter().position(|pair| pair.generated == overlap.index)?;
                Some(OverlapId { route, index })
            };
            list.iter().filter_map(moved).collect()
        };
        for (id, pair) in with_ids() {
            let entries = |overlap: Option<usize>| {
                pair.written
                    .entries
                    .iter()
                    .filter(|&&(entry, index)| {
                        entry.is_overlap == overlap.is_some() && (overlap.is_none() || index == overlap)
                    })
                    .map(|&(entry, _)| entry)
                    .collect::<Vec<_>>()
            };
            let of_route = entries(None);
            let source = |overlap: Option<usize>| StatedPart {
                judge: self,
                entries: entries(overlap),
                of_route: &of_route,
                is_overlap: overlap.is_some(),
            };
            let mut route = Route {
                id: pair.written.name.clone(),
                overlaps: pair.overlaps.iter().map(|overlap| pair.route.overlaps[overlap.generated].clone()).collect(),
                ..pair.route.clone()
            };
            let mut differs = route.overlaps.len() < pair.route.overlaps.len();
            // This puts the listed conflicts in place of lockplan's own, and notes the routes whose conflict is lost.
            let mut overwrite_conflicts =
                |(routes, overlaps): (&mut Vec<Conflict>, &mut Vec<OverlapId>),
                 (listed_routes, listed_overlaps): (Option<Vec<Conflict>>, Option<Vec<OverlapId>>),
                 stated: &mut Stated| {
                    let (generated_routes, generated_overlaps) =
                        (renumber_conflicts(routes), renumber_overlaps(overlaps));
                    stated
                        .supplied
                        .extend((listed_routes.is_none() && !generated_routes.is_empty()).then_some("conflicts"));
                    *routes = listed_routes.unwrap_or_else(|| generated_routes.clone());
                    *overlaps = listed_overlaps.unwrap_or_else(|| generated_overlaps.clone());
                    let kept: BTreeSet<RouteId> = routes.iter().map(|conflict| conflict.route).collect();
                    let lost_routes =
                        generated_routes.iter().map(|conflict| conflict.route).filter(|route| !kept.contains(route));
                    let lost_overlaps = generated_overlaps.iter().filter(|overlap| !overlaps.contains(overlap));
                    let lost: Vec<RouteId> = lost_routes.chain(lost_overlaps.map(|overlap| overlap.route)).collect();
                    differs |= !lost.is_empty();
                    stated.differing.extend(lost);
                };
            let route_part = source(None);
            let opposing = || {
                let others = renumber_conflicts(&pair.route.conflicts)
                    .into_iter()
                    .filter(|conflict| !conflict.grounds.has(Ground::Opposing));
                route_part.conflicts(&[Field::OpposingRoutes], &names).map(|(routes, _)| others.chain(routes).collect())
            };
            let listed = (
                route_part.conflicts(&[Field::Conflicts], &names).map(|(routes, _)| routes).or_else(opposing),
                route_part.conflicts(&[Field::ConflictingOverlaps], &names).map(|(_, overlaps)| overlaps),
            );
            overwrite_conflicts((&mut route.conflicts, &mut route.conflicting_overlaps), listed, &mut stated);
            let mut changes = route_part.overwrite(&mut route.way, &mut route.flank, &mut stated.supplied);
            for (overlap, source) in
                route.overlaps.iter_mut().zip(pair.overlaps.iter().map(|overlap| source(Some(overlap.expected))))
            {
                let listed = |fields: [Field; 2]| source.conflicts(&fields, &names);
                let listed = (
                    listed([Field::Conflicts, Field::OverlapConflicts]).map(|(routes, _)| routes),
                    listed([Field::ConflictingOverlaps, Field::OverlapConflicts]).map(|(_, overlaps)| overlaps),
                );
                overwrite_conflicts((&mut overlap.conflicts, &mut overlap.conflicting_overlaps), listed, &mut stated);
                changes |= source.overwrite(&mut overlap.way, &mut overlap.flank, &mut stated.supplied);
            }
            stated.differing.extend((differs || changes).then_some(id));
            stated.table.routes.add(route);
        }
        let sequence = |sequence: &crate::table::Sequence| {
            let routes: Vec<RouteId> =
                sequence.routes.iter().map(|route| renumbered.get(route).copied()).collect::<Option<_>>()?;
            let overlap = |(route, index): (&RouteId, &Option<usize>)| {
                paired[route.index()].overlaps.iter().position(|pair| Some(pair.generated) == *index)
            };
            Some(crate::table::Sequence {
                overlaps: routes.iter().zip(&sequence.overlaps).map(overlap).collect(),
                routes,
            })
        };
        (stated.table.substitutes, stated.table.barred) = (generated.substitutes.clone(), generated.barred.clone());
        let has_alternatives = |route: &Route| route.parts().any(|(_, flank)| !flank.alternatives.is_empty());
        let with_alternatives: Vec<RouteId> =
            stated.table.routes.ids().filter(|&id| has_alternatives(&stated.table.routes[id])).collect();
        let is_written = self.written.entries.iter().any(|entry| entry.cell(Field::FlankAlternatives).is_some());
        stated.supplied.extend((!is_written && !with_alternatives.is_empty()).then_some("flank alternatives"));
        if self.keep_written_substitutes(&mut stated.table) {
            stated.differing.extend(with_alternatives);
        }
        stated.table.sequences = generated.sequences.iter().filter_map(sequence).collect();
        stated
    }
}
