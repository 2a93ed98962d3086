//! Decides which way over the layout each row of a written table means. A row may have mistakes, so it gets the way
//! between its ends that fits its points and sections best.

use super::cells::{ListedItem, POINTS};
use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::common::ids::Keyword;
use crate::common::sets::HashMap;
use crate::layout::{Setting, Step};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::way::ExpectedWay;
use crate::review::written::RouteEntry;
use crate::rules::settings::Class;
use crate::table::reversal::named_end;

/// The index of the written route for each class and way that has one so far.
type RouteByWay = HashMap<(Class, Vec<Step>), usize>;

/// What some rows say about where a route or overlap runs.
pub struct WrittenWay {
    settings: Option<Vec<Setting>>,
    sections: Option<Vec<ListedItem>>,
}

impl Judge<'_> {
    pub fn written_way<'e>(&self, entries: impl Iterator<Item = &'e RouteEntry> + Clone) -> WrittenWay {
        let first = |fields: &[Field]| entries.clone().find_map(|entry| self.listed_items(entry, fields));
        WrittenWay {
            settings: first(&POINTS).map(|listed| self.settings(&listed)),
            sections: first(&[Field::Sections, Field::SectionsClear]),
        }
    }

    /// In how many points and sections `way` differs from what is written.
    pub fn mismatch(&self, written_way: &WrittenWay, way: &ExpectedWay) -> usize {
        fn difference<T: PartialEq>(a: &[T], b: &[T]) -> usize {
            a.iter().filter(|item| !b.contains(item)).count() + b.iter().filter(|item| !a.contains(item)).count()
        }
        let sections =
            way.sections.iter().map(|&section| &self.layout.sections[section]).filter(|section| section.detected);
        let sections: Vec<&String> = sections.map(|section| &section.name.text).collect();
        let named = written_way
            .sections
            .iter()
            .map(|listed| difference(&listed.iter().map(|(item, _)| &item.name).collect::<Vec<_>>(), &sections));
        written_way.settings.iter().map(|lies| difference(lies, &way.settings)).chain(named).sum()
    }

    /// The classes that a row may mean, the likeliest first.
    fn classes(&self, entry: &RouteEntry) -> Vec<Class> {
        let stated = entry.text(Field::Class);
        let pack = &self.rules.settings.routes.classes.value;
        let is_stated = |class: &Class| {
            let key = format!("class_{class}");
            let words = self.rules.words.all(&key).map(|(_, word)| word);
            let with_code = pack.iter().filter(|listed| listed.class == *class && !listed.code.is_empty());
            words
                .chain(with_code.map(|listed| listed.code.as_str()))
                .any(|word| word.to_lowercase() == stated.to_lowercase())
        };
        let by_code = || {
            pack.iter().find(|route_class| {
                !route_class.code.is_empty() && entry.text(Field::Route).ends_with(&format!("({})", route_class.code))
            })
        };
        let by_aspect = || {
            pack.iter().find(|route_class| {
                route_class.aspect.as_ref().is_some_and(|aspect| aspect.0 == entry.text(Field::AspectStart))
            })
        };
        let by_sheet = self.written.sheets[entry.sheet].is_shunting.then_some(Class::Shunt);
        let known = Class::parse(stated).or_else(|| Class::ALL.iter().copied().find(is_stated)).or(by_sheet);
        match known.or_else(|| by_code().map(|route_class| route_class.class)) {
            Some(class) => vec![class],
            None if stated == "train" => vec![Class::Main],
            None => by_aspect()
                .map(|route_class| route_class.class)
                .into_iter()
                .chain([Class::Main, Class::Shunt])
                .collect(),
        }
    }

    /// The start and end of a row, from their own cells or else from an id such as `A-B/2`.
    fn ends(&self, entry: &RouteEntry) -> Option<(&str, &str)> {
        let ends = &self.names.ends;
        let has_ends = entry.cell(Field::Start).is_some() && entry.cell(Field::End).is_some();
        let is_id_alone = entry.text(Field::End).is_empty() && self.names.ends_in(entry.text(Field::Route)).is_some();
        if has_ends && !is_id_alone {
            return self.find_end(entry, Field::Start, ends).zip(self.find_end(entry, Field::End, ends));
        }
        let ends_in_id = self.names.ends_in(entry.text(Field::Route));
        if ends_in_id.is_none() {
            let with_ends = self.written.entries.iter().filter(|other| other.cell(Field::Start).is_some());
            let ids = with_ends.map(|other| other.text(Field::Route));
            let column = entry.cell(Field::Route).map_or(0, |cell| cell.column);
            self.report_unknown(entry, column, "route", entry.text(Field::Route), ids);
        }
        ends_in_id
    }

    /// The route that fits the rows best. Among equals it is one that no row of the sheet has yet, in the order of the
    /// variants. If there is none, that is reported.
    fn best_route(
        &self,
        entries: &[&RouteEntry],
        route_by_way: &RouteByWay,
        routes: &[WrittenRoute],
    ) -> Option<ExpectedRoute> {
        let (layout, first) = (self.layout, entries[0]);
        let (start, end) = self.ends(first)?;
        let written_way = self.written_way(entries.iter().copied().filter(|entry| !entry.is_overlap));
        let signal = self.signals.get(start).copied();
        let classes = self.classes(first);
        let is_repeat = self.written.sheets[first.sheet].is_annex || first.overlap.is_some_and(|number| number > 1);
        let best = |class: Class, keeps_to_lies: bool| {
            let fits = |lie: Setting| {
                let listed = written_way.settings.as_deref().filter(|_| keeps_to_lies).unwrap_or_default();
                listed.contains(&lie) || !listed.contains(&Setting { lie: lie.lie.other(), ..lie })
            };
            let mut paths = self.expectations.route_paths(signal?, class == Class::Shunt, fits).paths;
            paths.retain(|path| layout.name(named_end(layout, &self.rules.settings, path[path.len() - 1])) == end);
            let mut ways: Vec<ExpectedWay> =
                paths.iter().map(|path| ExpectedWay::new(&self.expectations, path)).collect();
            sort_variants(&mut ways);
            let variant = first.text(Field::Variant).parse::<usize>().ok();
            let cost = |(way, number): (ExpectedWay, usize)| {
                let is_used = !is_repeat
                    && route_by_way
                        .get(&(class, way.steps.clone()))
                        .is_some_and(|&at| routes[at].entries.iter().any(|(entry, _)| entry.sheet == first.sheet));
                (
                    (self.mismatch(&written_way, &way), is_used, variant.is_some_and(|stated| stated != number)),
                    class,
                    way,
                )
            };
            ways.into_iter().zip(1..).map(cost).min_by_key(|&(cost, ..)| cost)
        };
        // The search first keeps to the listed lies. Only if that finds no exact fit does it try all ways.
        let exact = classes.iter().find_map(|&class| best(class, true).filter(|&((mismatch, ..), ..)| mismatch == 0));
        let Some((_, class, way)) = exact.or_else(|| classes.iter().find_map(|&class| best(class, false))) else {
            let shunting = signal.is_some_and(|signal| {
                classes[0] == Class::Shunt
                    || (classes.len() > 1
                        && !self.expectations.starts_routes(signal, false)
                        && self.expectations.starts_routes(signal, true))
            });
            let why = signal.map_or_else(
                || format!("{start} is no signal"),
                |signal| self.expectations.why_no_route(signal, end, shunting),
            );
            let column = first.cell(Field::End).or(first.cell(Field::Route)).map_or(0, |cell| cell.column);
            let hint = "correct the ends, or ask for the route in the project file with `add = true`".to_owned();
            let message = format!("there is no route from {start} to {end}: {why}");
            self.report(first, column, true, Code::RouteUnknown, message, hint);
            return None;
        };
        Some(ExpectedRoute { class, overlaps: self.expectations.overlaps(&way, class), way, flank: Default::default() })
    }

    /// The routes of the table, and the ids of the rows that mean no route.
    pub fn identify(&self) -> (Vec<WrittenRoute<'_>>, Vec<String>) {
        let mut entries: Vec<&RouteEntry> = self.written.entries.iter().collect();
        entries.sort_by_key(|entry| self.written.sheets[entry.sheet].is_annex);
        let (mut groups, mut group_by_key): (Vec<Vec<&RouteEntry>>, HashMap<_, usize>) = Default::default();
        for entry in entries {
            let [id, start, end] = [Field::Route, Field::Start, Field::End].map(|field| entry.text(field));
            let has_way = POINTS.iter().chain(&[Field::Sections]).any(|&field| entry.cell(field).is_some());
            // Two rows that each give a way are two routes, even under one id, until they prove to be the same.
            let row = (if self.written.has_cells { entry.sheet } else { 0 }, entry.row);
            let key = (id, start, end, Some(row));
            let shared = (id, start, end, None);
            let known = group_by_key.get(&key).or_else(|| {
                group_by_key
                    .get(&shared)
                    .filter(|_| !id.is_empty() && (!has_way || entry.is_overlap || start.is_empty()))
            });
            let place = known.copied().unwrap_or(groups.len());
            groups.extend((place == groups.len()).then(Vec::new));
            groups[place].push(entry);
            for key in [key, shared, (id, "", "", None)] {
                group_by_key.entry(key).or_insert(place);
            }
        }
        let (mut routes, mut unplaced, mut route_by_way): (Vec<WrittenRoute>, Vec<String>, RouteByWay) =
            Default::default();
        let mut counts: HashMap<String, usize> = HashMap::default();
        for group in groups {
            let (first, id) = (group[0], group[0].text(Field::Route));
            let Some(expected) = self.best_route(&group, &route_by_way, &routes) else {
                unplaced.push(id.to_owned());
                continue;
            };
            let entries = group.into_iter().map(|entry| (entry, None));
            let key = (expected.class, expected.way.steps.clone());
            if let Some(earlier) = route_by_way.get(&key).map(|&earlier| &mut routes[earlier]) {
                let earlier_entry = earlier.first_entry();
                let differs_in = |field| first.text(field) != earlier_entry.text(field);
                let adds_something = first.sheet != earlier_entry.sheet
                    || first.overlap != earlier_entry.overlap
                    || differs_in(Field::AspectEnd)
                    || first.line == earlier_entry.line;
                let overlaps = |entry: &RouteEntry| {
                    let is_in_row = |other: &&RouteEntry| (other.sheet, other.row) == (entry.sheet, entry.row);
                    let of_overlaps = self.written.entries.iter().filter(|other| other.is_overlap).filter(is_in_row);
                    of_overlaps.flat_map(|other| &other.cells).map(|cell| &cell.text).collect::<Vec<_>>()
                };
                if !adds_something && overlaps(first) == overlaps(earlier_entry) {
                    let message =
                        format!("this row is the same route as data row {}, {}", earlier_entry.row, earlier.name);
                    let hint = "remove one, or give each its own points".to_owned();
                    self.report(first, first.key_column(), false, Code::RouteRepeated, message, hint);
                }
                if id.is_empty() || id == earlier.name {
                    earlier.entries.extend(entries);
                    continue;
                }
            }
            let name = if id.is_empty() { self.default_name(&expected, &mut counts) } else { id.to_owned() };
            route_by_way.entry(key).or_insert(routes.len());
            routes.push(WrittenRoute { name, entries: entries.collect(), overlap_numbers: Vec::new(), expected });
        }
        (routes, unplaced)
    }

    fn default_name(&self, expected: &ExpectedRoute, counts: &mut HashMap<String, usize>) -> String {
        let layout = self.layout;
        let ends = format!("{}-{}", layout.name(expected.way.start(layout)), layout.name(expected.way.end(layout)));
        let count = *counts.entry(ends.clone()).and_modify(|count| *count += 1).or_insert(1);
        if count == 1 { ends } else { format!("{ends}/{count}") }
    }
}

/// Puts the fastest way first, then the one with the fewest reversed points, then the shortest.
fn sort_variants(ways: &mut [ExpectedWay]) {
    let key = |way: &ExpectedWay| {
        let reversed = way.settings.iter().filter(|setting| setting.lie == crate::layout::Lie::Reverse).count();
        (-way.speed.unwrap_or(f64::INFINITY), reversed, crate::layout::decimetres(way.length))
    };
    ways.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
}
