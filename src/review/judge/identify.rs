//! Decides which way over the layout each row of a written table means. A row may have mistakes, so it gets the way
//! between its ends that fits its points and sections best.

use super::cells::{POINTS, Said};
use super::{Judge, Listed};
use crate::common::ids::Keyword;
use crate::common::sets::HashMap;
use crate::layout::{Setting, Step};
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::course::ExpectedWay;
use crate::review::written::RouteEntry;
use crate::rules::settings::Class;
use crate::table::reversal::named_end;

type Taken = HashMap<(Class, Vec<Step>), usize>;

/// What some rows say about where a route or overlap runs.
pub struct Clues {
    lies: Option<Vec<Setting>>,
    sections: Option<Vec<Said>>,
}

impl Judge<'_> {
    pub fn clues<'e>(&self, entries: impl Iterator<Item = &'e RouteEntry> + Clone) -> Clues {
        let first = |fields: &[Field]| entries.clone().find_map(|entry| self.said(entry, fields));
        Clues {
            lies: first(&POINTS).map(|said| self.settings(&said)),
            sections: first(&[Field::Sections, Field::SectionsClear]),
        }
    }

    /// In how many points and sections `course` differs from the clues.
    pub fn distance(&self, clues: &Clues, course: &ExpectedWay) -> usize {
        fn apart<T: PartialEq>(a: &[T], b: &[T]) -> usize {
            a.iter().filter(|item| !b.contains(item)).count() + b.iter().filter(|item| !a.contains(item)).count()
        }
        let sections = course
            .sections
            .iter()
            .map(|&section| &self.site.layout.sections[section])
            .filter(|section| section.detected);
        let sections: Vec<&String> = sections.map(|section| &section.name.text).collect();
        let named = clues
            .sections
            .iter()
            .map(|said| apart(&said.iter().map(|item| &item.0.name).collect::<Vec<_>>(), &sections));
        clues.lies.iter().map(|lies| apart(lies, &course.lies)).chain(named).sum()
    }

    /// The classes that a row may mean, the likeliest first.
    fn classes(&self, entry: &RouteEntry) -> Vec<Class> {
        let stated = entry.text(Field::Class);
        let pack = &self.site.rules.routes.classes.value;
        let is_stated = |class: &Class| {
            let mut words =
                self.rules.words.all(&format!("class_{class}")).map(|word| word.1.to_lowercase()).collect::<Vec<_>>();
            words.extend(
                pack.iter()
                    .filter(|route_class| route_class.class == *class && !route_class.code.is_empty())
                    .map(|route_class| route_class.code.to_lowercase()),
            );
            words.contains(&stated.to_lowercase())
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
            return self.find(entry, Field::Start, ends).zip(self.find(entry, Field::End, ends));
        }
        let found = self.names.ends_in(entry.text(Field::Route));
        if found.is_none() {
            let ids = self
                .written
                .entries
                .iter()
                .filter(|other| other.cell(Field::Start).is_some())
                .map(|other| other.text(Field::Route));
            self.unknown(
                entry,
                entry.cell(Field::Route).map_or(0, |cell| cell.column),
                "route",
                entry.text(Field::Route),
                ids,
            );
        }
        found
    }

    /// The way that fits the rows best. Among equals it is one that no row of the sheet has yet, in the order of the variants.
    fn plan(&self, entries: &[&RouteEntry], taken: &Taken, routes: &[Listed]) -> Option<ExpectedRoute> {
        let (layout, first) = (self.site.layout, entries[0]);
        let (start, end) = self.ends(first)?;
        let clues = self.clues(entries.iter().copied().filter(|entry| !entry.is_overlap));
        let signal = self.signals.get(start).copied();
        let classes = self.classes(first);
        let is_repeat = self.written.sheets[first.sheet].is_annex || first.overlap.is_some_and(|number| number > 1);
        let best = |class: Class, guided: bool| {
            let fits = |lie: Setting| {
                let said = clues.lies.as_deref().filter(|_| guided).unwrap_or_default();
                said.contains(&lie) || !said.contains(&Setting { lie: lie.lie.other(), ..lie })
            };
            let mut paths = self.site.ways(signal?, class == Class::Shunt, fits).paths;
            paths.retain(|path| layout.name(named_end(layout, self.site.rules, path[path.len() - 1])) == end);
            let mut courses: Vec<ExpectedWay> = paths.iter().map(|path| ExpectedWay::over(&self.site, path)).collect();
            rank(&mut courses);
            let variant = first.text(Field::Variant).parse::<usize>().ok();
            let cost = |(course, number): (ExpectedWay, usize)| {
                let is_used = !is_repeat
                    && taken
                        .get(&(class, course.steps.clone()))
                        .is_some_and(|&at| routes[at].entries.iter().any(|row| row.0.sheet == first.sheet));
                (
                    (self.distance(&clues, &course), is_used, variant.is_some_and(|stated| stated != number)),
                    class,
                    course,
                )
            };
            courses.into_iter().zip(1..).map(cost).min_by_key(|found| found.0)
        };
        let exact = classes.iter().find_map(|&class| best(class, true).filter(|found| found.0.0 == 0));
        let Some((_, class, course)) = exact.or_else(|| classes.iter().find_map(|&class| best(class, false))) else {
            let shunting = signal.is_some_and(|signal| {
                classes[0] == Class::Shunt
                    || (classes.len() > 1 && !self.site.starts(signal, false) && self.site.starts(signal, true))
            });
            let why = signal
                .map_or_else(|| format!("{start} is no signal"), |signal| self.site.objection(signal, end, shunting));
            let column = first.cell(Field::End).or(first.cell(Field::Route)).map_or(0, |cell| cell.column);
            let hint = "correct the ends, or ask for the route in the project file with `add = true`".to_owned();
            self.report(
                first,
                column,
                true,
                "route-unknown",
                format!("there is no route from {start} to {end}: {why}"),
                hint,
            );
            return None;
        };
        Some(ExpectedRoute {
            class,
            overlaps: self.site.overlaps(&course, class),
            course,
            protection: Default::default(),
        })
    }

    /// The routes of the table, and the ids of the rows that mean no route.
    pub fn identify(&self) -> (Vec<Listed<'_>>, Vec<String>) {
        let mut entries: Vec<&RouteEntry> = self.written.entries.iter().collect();
        entries.sort_by_key(|entry| self.written.sheets[entry.sheet].is_annex);
        let (mut groups, mut places): (Vec<Vec<&RouteEntry>>, HashMap<_, usize>) = Default::default();
        for entry in entries {
            let [id, start, end] = [Field::Route, Field::Start, Field::End].map(|field| entry.text(field));
            let has_way = POINTS.iter().chain(&[Field::Sections]).any(|&field| entry.cell(field).is_some());
            // Two rows that each give a way are two routes, even under one id, until they prove to be the same.
            let row = (if self.written.has_cells { entry.sheet } else { 0 }, entry.row);
            let key = (id, start, end, Some(row));
            let shared = (id, start, end, None);
            let known = places.get(&key).or_else(|| {
                places.get(&shared).filter(|_| !id.is_empty() && (!has_way || entry.is_overlap || start.is_empty()))
            });
            let place = known.copied().unwrap_or(groups.len());
            groups.extend((place == groups.len()).then(Vec::new));
            groups[place].push(entry);
            for key in [key, shared, (id, "", "", None)] {
                places.entry(key).or_insert(place);
            }
        }
        let (mut routes, mut unplaced, mut taken): (Vec<Listed>, Vec<String>, Taken) = Default::default();
        let mut counts: HashMap<String, usize> = HashMap::default();
        for group in groups {
            let (first, id) = (group[0], group[0].text(Field::Route));
            let Some(plan) = self.plan(&group, &taken, &routes) else {
                unplaced.push(id.to_owned());
                continue;
            };
            let entries = group.into_iter().map(|entry| (entry, None));
            let key = (plan.class, plan.course.steps.clone());
            if let Some(earlier) = taken.get(&key).map(|&earlier| &mut routes[earlier]) {
                let theirs = earlier.entries[0].0;
                let is_further = |field| first.text(field) != theirs.text(field);
                let adds = first.sheet != theirs.sheet
                    || first.overlap != theirs.overlap
                    || is_further(Field::AspectEnd)
                    || first.line == theirs.line;
                let overlaps = |entry: &RouteEntry| {
                    self.written
                        .entries
                        .iter()
                        .filter(|other| other.is_overlap && (other.sheet, other.row) == (entry.sheet, entry.row))
                        .flat_map(|other| &other.cells)
                        .map(|cell| &cell.text)
                        .collect::<Vec<_>>()
                };
                if !adds && overlaps(first) == overlaps(theirs) {
                    let message = format!("this row is the same route as data row {}, {}", theirs.row, earlier.name);
                    self.report(
                        first,
                        first.key_column(),
                        false,
                        "route-repeated",
                        message,
                        "remove one, or give each its own points".to_owned(),
                    );
                }
                if id.is_empty() || id == earlier.name {
                    earlier.entries.extend(entries);
                    continue;
                }
            }
            let name = if id.is_empty() { self.default_name(&plan, &mut counts) } else { id.to_owned() };
            taken.entry(key).or_insert(routes.len());
            routes.push(Listed { name, entries: entries.collect(), numbers: Vec::new(), plan });
        }
        (routes, unplaced)
    }

    fn default_name(&self, plan: &ExpectedRoute, counts: &mut HashMap<String, usize>) -> String {
        let layout = self.site.layout;
        let ends = format!("{}-{}", layout.name(plan.course.start(layout)), layout.name(plan.course.end(layout)));
        let count = *counts.entry(ends.clone()).and_modify(|count| *count += 1).or_insert(1);
        if count == 1 { ends } else { format!("{ends}/{count}") }
    }
}

/// The fastest first, then the one with the fewest reversed points, then the shortest.
fn rank(courses: &mut [ExpectedWay]) {
    let key = |course: &ExpectedWay| {
        let reversed = course.lies.iter().filter(|lie| lie.lie == crate::layout::Lie::Reverse).count();
        (-course.speed.unwrap_or(f64::INFINITY), reversed, (course.length * 10.0).round())
    };
    courses.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
}
