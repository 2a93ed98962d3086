//! Turns a written table into one that can be simulated and proved. It starts from lockplan's own rows, and puts in
//! what the written rows say. Whatever the written table has no column for stays as lockplan worked it out.

use std::collections::BTreeSet;

use super::cells::{FLANK, POINTS, Said};
use super::{Judge, Listed};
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
    /// Those of its route, which may list all the sections to be clear.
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

    /// Where several rows are about one route, either could be the one that is built. So an item counts only if no row leaves it out.
    fn items(&self, entries: &[&RouteEntry], fields: &[Field]) -> Option<Vec<Item>> {
        let rows: Vec<(&RouteEntry, Vec<Said>)> =
            entries.iter().filter_map(|&entry| Some((entry, self.judge.said(entry, fields)?))).collect();
        let is_left_out = |item: &Item| {
            rows.iter().any(|(entry, said)| {
                let has_place =
                    entry.cells.iter().any(|cell| fields.contains(&cell.field) && self.can_hold(cell.field, item));
                has_place && !said.iter().any(|(other, _)| (&other.name, other.lie) == (&item.name, item.lie))
            })
        };
        let all = rows.iter().flat_map(|row| &row.1).map(|said| &said.0);
        (!rows.is_empty()).then(|| all.filter(|item| !is_left_out(item)).cloned().collect())
    }

    /// `None` if the table has no such column.
    fn said(&self, fields: &[Field]) -> Option<Vec<Item>> {
        self.items(&self.entries, fields).or_else(|| self.has_column(fields).then(Vec::new))
    }

    fn sections(&self, field: Field, generated: &[SectionId]) -> Option<Vec<SectionId>> {
        let layout = self.judge.site.layout;
        let (said, is_exact_list) = self
            .said(&[field])
            .map(|said| (said, true))
            .or_else(|| Some((self.items(self.of_route, &[Field::SectionsClear])?, false)))?;
        let is_said = |section: &SectionId| said.iter().any(|item| item.name == layout.sections[*section].name.text);
        let kept = generated.iter().copied().filter(|section| is_said(section) || !layout.sections[*section].detected);
        let more = said.iter().filter(|item| {
            is_exact_list && generated.iter().all(|&section| layout.sections[section].name.text != item.name)
        });
        Some(
            kept.chain(
                more.filter_map(|item| layout.sections.ids().find(|&id| layout.sections[id].name.text == item.name)),
            )
            .collect(),
        )
    }

    fn derailer(&self, name: &str) -> Option<NodeId> {
        self.judge.derailers.get(name).copied()
    }

    fn protector(&self, item: &Item, generated: &[Protector]) -> Option<Protector> {
        let known = generated.iter().copied().find(|protector| {
            !matches!(protector, Protector::Points(_)) && protector.name(self.judge.site.layout) == item.name
        });
        match item.lie {
            Some(_) => self.judge.settings(&[(item.clone(), 0)]).pop().map(Protector::Points),
            None => known
                .or_else(|| self.judge.signals.get(item.name.as_str()).map(|&signal| Protector::Signal(signal)))
                .or_else(|| self.derailer(&item.name).map(Protector::Derailer)),
        }
    }

    /// Returns whether that changed anything.
    fn overwrite(&self, way: &mut Way, flank: &mut Flank, supplied: &mut BTreeSet<&'static str>) -> bool {
        let (judge, mut changes) = (self.judge, false);
        let mut note = |what: &'static str, change: Option<bool>| {
            supplied.extend(change.is_none().then_some(what));
            changes |= change == Some(true);
        };
        let lies =
            self.said(&POINTS).map(|said| judge.settings(&said.into_iter().map(|item| (item, 0)).collect::<Vec<_>>()));
        note("points", replace(&mut way.settings, lies));
        let sections = self.sections(Field::Sections, &way.sections);
        note("sections", replace(&mut way.sections, sections));
        let elements = self
            .said(&FLANK)
            .map(|said| said.iter().filter_map(|item| self.protector(item, &flank.elements)).collect());
        note("flank protection", replace(&mut flank.elements, elements));
        let space = self.sections(Field::FlankSpace, &flank.space);
        note("flank space", replace(&mut flank.space, space));
        let fouling = self.sections(Field::Fouling, &flank.fouling.iter().map(|foul| foul.section).collect::<Vec<_>>());
        let fouling =
            fouling.map(|said| flank.fouling.iter().copied().filter(|foul| said.contains(&foul.section)).collect());
        note("fouling sections", replace(&mut flank.fouling, fouling));
        let opposing = self
            .said(&[Field::OpposingSignals])
            .map(|said| said.iter().filter_map(|item| judge.signals.get(item.name.as_str())).copied().collect());
        note("opposing signals", replace(&mut way.opposing, opposing));
        let derailers = self
            .said(&[Field::DerailersOff])
            .map(|said| said.iter().filter_map(|item| self.derailer(&item.name)).collect());
        note("derailers", replace(&mut way.derailers, derailers));
        changes
    }

    /// The routes and the overlaps that these columns name.
    fn conflicts(&self, fields: &[Field], names: &Routes) -> Option<(Vec<Conflict>, Vec<OverlapId>)> {
        let said = self
            .entries
            .iter()
            .flat_map(|entry| fields.iter().flat_map(|&field| self.judge.routes_in(entry, field, &names.known)));
        let found: Vec<(RouteId, Option<usize>)> =
            said.filter_map(|item| names.places.get(names.known.find(&item.0.name)?)).copied().collect();
        let whole = found
            .iter()
            .filter(|conflict| conflict.1.is_none())
            .map(|conflict| Conflict { route: conflict.0, grounds: Grounds::default() });
        let partly = found.iter().filter_map(|&(route, index)| Some(OverlapId { route, index: index? }));
        self.has_column(fields).then(|| (whole.collect(), partly.collect()))
    }
}

/// `None` where nothing is said, which matters only if there is something to say.
fn replace<T: PartialEq>(list: &mut Vec<T>, said: Option<Vec<T>>) -> Option<bool> {
    let Some(said) = said else { return list.is_empty().then_some(false) };
    let differs = list.iter().any(|item| !said.contains(item)) || said.iter().any(|item| !list.contains(item));
    if differs {
        *list = said;
    }
    Some(differs)
}

struct Routes {
    known: Vocabulary,
    places: HashMap<String, (RouteId, Option<usize>)>,
}

/// A written route with lockplan's own for the same way.
struct Paired<'a> {
    listed: &'a Listed<'a>,
    generated: Option<RouteId>,
    route: &'a Route,
    /// For each written overlap, its place in the plan and in `route`.
    overlaps: Vec<(usize, usize)>,
}

impl Judge<'_> {
    fn paired<'r>(&self, listed: &'r Listed, generated: &'r Table, errors: &mut Vec<Finding>) -> Option<Paired<'r>> {
        let mut all = generated
            .routes
            .entries()
            .map(|(id, route)| (Some(id), route))
            .chain(generated.suppressed.iter().map(|route| (None, route)));
        let Some((id, route)) =
            all.find(|(_, route)| route.class == listed.plan.class && route.way.steps == listed.plan.course.steps)
        else {
            let message = format!("{} is not among the routes that lockplan derives, so it cannot be run", listed.name);
            errors.push(Finding::error(
                "route-unknown",
                message,
                "raise `routes.variant_limit`, or add it in the project file",
            ));
            return None;
        };
        let lists_overlaps = self.written.sheets.iter().any(|sheet| sheet.lists_overlaps);
        let is_given = |index: usize| {
            !lists_overlaps
                || listed.plan.overlaps[index].course.sections.is_empty()
                || listed.entries.iter().any(|row| row.0.is_overlap && row.1 == Some(index))
        };
        let place = |index: usize| {
            Some((
                index,
                route.overlaps.iter().position(|overlap| {
                    overlap.way.steps == listed.plan.overlaps[index].course.steps || overlap.way.sections.is_empty()
                })?,
            ))
        };
        Some(Paired {
            listed,
            generated: id,
            route,
            overlaps: (0..listed.plan.overlaps.len()).filter(|&index| is_given(index)).filter_map(place).collect(),
        })
    }

    pub(super) fn stated(&self, listed: &[Listed], generated: &Table) -> Stated {
        let mut stated =
            Stated { table: Table::default(), supplied: BTreeSet::new(), differing: Vec::new(), errors: Vec::new() };
        let paired: Vec<Paired> =
            listed.iter().filter_map(|route| self.paired(route, generated, &mut stated.errors)).collect();
        let mut places = HashMap::default();
        for (id, pair) in paired.iter().enumerate().map(|(index, pair)| (RouteId::new(index), pair)) {
            places.insert(pair.listed.name.clone(), (id, None));
            places.extend(pair.overlaps.iter().enumerate().map(|(index, overlap)| {
                (format!("{}({})", pair.listed.name, pair.listed.numbers[overlap.0]), (id, Some(index)))
            }));
        }
        let names = Routes { known: places.keys().map(String::as_str).collect(), places };
        let renumbered: HashMap<RouteId, RouteId> = paired
            .iter()
            .enumerate()
            .filter_map(|(index, pair)| Some((pair.generated?, RouteId::new(index))))
            .collect();
        let whole = |list: &[Conflict]| {
            list.iter()
                .filter_map(|conflict| Some(Conflict { route: *renumbered.get(&conflict.route)?, ..*conflict }))
                .collect::<Vec<_>>()
        };
        let partly = |list: &[OverlapId]| -> Vec<OverlapId> {
            let moved = |overlap: &OverlapId| {
                renumbered.get(&overlap.route).and_then(|&route| {
                    Some(OverlapId {
                        route,
                        index: paired[route.index()].overlaps.iter().position(|pair| pair.1 == overlap.index)?,
                    })
                })
            };
            list.iter().filter_map(moved).collect()
        };
        for (id, pair) in paired.iter().enumerate().map(|(index, pair)| (RouteId::new(index), pair)) {
            let entries = |overlap: Option<usize>| {
                pair.listed
                    .entries
                    .iter()
                    .filter(|row| row.0.is_overlap == overlap.is_some() && (overlap.is_none() || row.1 == overlap))
                    .map(|row| row.0)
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
                id: pair.listed.name.clone(),
                overlaps: pair.overlaps.iter().map(|indices| pair.route.overlaps[indices.1].clone()).collect(),
                ..pair.route.clone()
            };
            let mut differs = route.overlaps.len() < pair.route.overlaps.len();
            let mut lists = |target: (&mut Vec<Conflict>, &mut Vec<OverlapId>),
                             said: (Option<Vec<Conflict>>, Option<Vec<OverlapId>>),
                             stated: &mut Stated| {
                let (ours, our_overlaps) = (whole(target.0), partly(target.1));
                stated.supplied.extend((said.0.is_none() && !ours.is_empty()).then_some("conflicts"));
                (*target.0, *target.1) =
                    (said.0.unwrap_or_else(|| ours.clone()), said.1.unwrap_or_else(|| our_overlaps.clone()));
                let kept: BTreeSet<RouteId> = target.0.iter().map(|conflict| conflict.route).collect();
                let lacking = ours.iter().map(|conflict| conflict.route).filter(|route| !kept.contains(route));
                let lacking: Vec<RouteId> = lacking
                    .chain(our_overlaps.iter().filter(|ours| !target.1.contains(ours)).map(|ours| ours.route))
                    .collect();
                differs |= !lacking.is_empty();
                stated.differing.extend(lacking);
            };
            let itself = source(None);
            let opposing = || {
                let others =
                    whole(&pair.route.conflicts).into_iter().filter(|conflict| !conflict.grounds.has(Ground::Opposing));
                itself.conflicts(&[Field::OpposingRoutes], &names).map(|said| others.chain(said.0).collect())
            };
            let said = (
                itself.conflicts(&[Field::Conflicts], &names).map(|said| said.0).or_else(opposing),
                itself.conflicts(&[Field::ConflictingOverlaps], &names).map(|said| said.1),
            );
            lists((&mut route.conflicts, &mut route.conflicting_overlaps), said, &mut stated);
            let mut changes = itself.overwrite(&mut route.way, &mut route.flank, &mut stated.supplied);
            for (overlap, source) in
                route.overlaps.iter_mut().zip(pair.overlaps.iter().map(|indices| source(Some(indices.0))))
            {
                let said = |fields: [Field; 2]| source.conflicts(&fields, &names);
                let said = (
                    said([Field::Conflicts, Field::OverlapConflicts]).map(|lists| lists.0),
                    said([Field::ConflictingOverlaps, Field::OverlapConflicts]).map(|lists| lists.1),
                );
                lists((&mut overlap.conflicts, &mut overlap.conflicting_overlaps), said, &mut stated);
                changes |= source.overwrite(&mut overlap.way, &mut overlap.flank, &mut stated.supplied);
            }
            stated.differing.extend((differs || changes).then_some(id));
            stated.table.routes.add(route);
        }
        let sequence = |sequence: &crate::table::Sequence| {
            let routes: Vec<RouteId> =
                sequence.routes.iter().map(|route| renumbered.get(route).copied()).collect::<Option<_>>()?;
            let overlap = |(route, index): (&RouteId, &Option<usize>)| {
                paired[route.index()].overlaps.iter().position(|pair| Some(pair.1) == *index)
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
