//! Judges the aspect that a written table gives the start signal of each route, for each aspect of its end signal.

use std::collections::{BTreeMap, BTreeSet};

use super::{Judge, Listed};
use crate::common::words::and_list;
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::lamps::Lamps;
use crate::review::written::terms::whole_number;
use crate::review::written::{Item, RouteEntry};
use crate::rules::settings::Class;

/// One aspect of the end signal with that of the start signal, and the columns of the two.
struct Pair {
    end: String,
    start: String,
    columns: [usize; 2],
}

/// The end aspects that a sheet gives for a route, and the cell from which a whole list is expected.
type Given<'a> = (BTreeSet<Lamps>, Option<(&'a RouteEntry, usize)>);

impl Judge<'_> {
    fn aspect_names(&self, text: &str) -> Vec<String> {
        let is_aspect = |text: &str| Lamps::read(text, &self.site.rules.aspects).is_some();
        let text = &whole_number(text).unwrap_or_else(|| text.to_owned());
        let parts = text.split([',', ';', '\n']).map(str::trim);
        let words = parts.flat_map(|part| if is_aspect(part) { vec![part] } else { part.split([' ', '/']).collect() });
        words
            .filter(|word| is_aspect(word) || !(word.is_empty() || self.names.is_nothing(word)))
            .map(str::to_owned)
            .collect()
    }

    /// Where the end signal's aspect is not given, it is stop.
    fn pairs(&self, entry: &RouteEntry) -> Vec<Pair> {
        let stop = Lamps::default().text(&self.site.rules.aspects);
        let each = |ends: &str, start: &str, columns: [usize; 2]| -> Vec<Pair> {
            let mut ends = self.aspect_names(ends);
            ends.extend(ends.is_empty().then(|| stop.clone()));
            let starts = self.aspect_names(start);
            let start =
                |at: usize| if starts.len() == ends.len() { starts[at].clone() } else { start.trim().to_owned() };
            ends.iter().enumerate().map(|(at, end)| Pair { end: end.clone(), start: start(at), columns }).collect()
        };
        let mut pairs = Vec::new();
        if let Some(start) = entry.cell(Field::AspectStart) {
            let column = entry.cell(Field::AspectEnd).map_or(start.column, |cell| cell.column);
            pairs.extend(each(entry.text(Field::AspectEnd), &start.text, [column, start.column]));
        }
        if let Some(cell) = entry.cell(Field::Aspects) {
            let columns = [cell.column; 2];
            let given =
                |item: &Item| Pair { end: item.when.clone().unwrap_or_default(), start: item.name.clone(), columns };
            pairs.extend(cell.items.iter().flatten().map(given));
            let text = cell.text.replace("->", "→");
            for line in
                text.split(['\n', ';']).map(str::trim).filter(|line| !line.is_empty() && !self.names.is_nothing(line))
            {
                let (ends, start) = line.split_once('→').unwrap_or(("", line));
                pairs.extend(each(ends, start, columns));
            }
        }
        pairs
    }

    fn lamps(&self, entry: &RouteEntry, text: &str, column: usize) -> Option<Lamps> {
        let rules = &self.site.rules.aspects;
        let lamps = Lamps::read(text, rules);
        if lamps.is_none() {
            self.unknown(
                entry,
                column,
                "aspect of the rule pack",
                text,
                rules.list.value.iter().map(|aspect| aspect.name.0.as_str()),
            );
        }
        lamps
    }

    /// A shunt or call-on route has an aspect of its own.
    fn class_aspect(&self, route: &Listed, entry: &RouteEntry) {
        let class = route.plan.class;
        let of_class = self.site.rules.routes.class(class).and_then(|class| class.aspect.as_ref());
        let right = of_class.map_or_else(|| class.to_string(), |aspect| aspect.0.clone());
        for pair in self.pairs(entry).into_iter().filter(|pair| pair.start.to_lowercase() != right.to_lowercase()) {
            let is_stop =
                pair.start.is_empty() || Lamps::read(&pair.start, &self.site.rules.aspects) == Some(Lamps::default());
            let message = format!("{} is a {class} route and must show {right}, not `{}`", route.name, pair.start);
            self.report(entry, pair.columns[1], !is_stop, "aspect-wrong", message, format!("write {right}"));
        }
    }

    /// `is_complete`: `routes` and `absent` are all the routes, so it is known what each signal can show.
    pub fn aspects(&self, routes: &[Listed], absent: &[ExpectedRoute], is_complete: bool) {
        let (layout, rules) = (self.site.layout, &self.site.rules.aspects);
        let possible =
            self.site.possible_lamps(&routes.iter().map(|route| &route.plan).chain(absent).collect::<Vec<_>>());
        // A table that gives only the aspects toward stop does not claim to list them all.
        let is_beyond_stop = |pair: &Pair| Lamps::read(&pair.end, rules) != Some(Lamps::default());
        let lists_all = self.written.entries.iter().any(|entry| self.pairs(entry).iter().any(is_beyond_stop));
        for route in routes {
            let plan = &route.plan;
            let rows = route.entries.iter().filter(|row| !row.0.is_overlap);
            if matches!(plan.class, Class::Shunt | Class::CallOn) {
                rows.for_each(|row| self.class_aspect(route, row.0));
                continue;
            }
            let mut can_show = possible[&plan.course.end(layout)].clone();
            can_show.retain(|lamps| plan.class == Class::Main || *lamps == Lamps::default());
            let mut given: BTreeMap<usize, Given> = BTreeMap::new();
            for &(entry, index) in rows {
                let (ends, whole) = given.entry(entry.sheet).or_default();
                *whole = whole.or(entry.cell(Field::Aspects).map(|cell| (entry, cell.column)));
                let slows_to = plan.overlaps.get(index.unwrap_or(0)).and_then(|overlap| overlap.slows_to);
                for Pair { end, start, columns } in self.pairs(entry) {
                    if start.is_empty() || (self.names.is_nothing(&start) && Lamps::read(&start, rules).is_none()) {
                        self.report(
                            entry,
                            columns[1],
                            false,
                            "aspect-missing",
                            format!("{} has no aspect", route.name),
                            "add it".to_owned(),
                        );
                        continue;
                    }
                    let Some((ahead, shown)) =
                        self.lamps(entry, &end, columns[0]).zip(self.lamps(entry, &start, columns[1]))
                    else {
                        continue;
                    };
                    ends.insert(ahead);
                    *whole = whole.or((ends.len() > 1).then_some((entry, columns[0])));
                    let right = self.site.lamps(&plan.course, ahead, slows_to);
                    if shown != right {
                        let course = if plan.course.turns_out { "takes a diverging leg" } else { "is straight" };
                        let message = format!(
                            "{} {course}, so toward {end} it shows {}, not {start}",
                            route.name,
                            right.text(rules)
                        );
                        self.report(
                            entry,
                            columns[1],
                            !shown.is_within(right, rules),
                            "aspect-wrong",
                            message,
                            format!("write {}", right.text(rules)),
                        );
                    } else if is_complete && !can_show.contains(&ahead) {
                        let message = format!("the end of {} never shows {end}", route.name);
                        self.report(entry, columns[0], false, "aspect-surplus", message, "remove it".to_owned());
                    }
                }
            }
            for (ends, (entry, column)) in given.into_values().filter_map(|(ends, whole)| Some((ends, whole?))) {
                let lacking: Vec<String> = can_show.difference(&ends).map(|lamps| lamps.text(rules)).collect();
                if lists_all && !lacking.is_empty() {
                    let message = format!("{} has no aspect for when its end shows {}", route.name, and_list(&lacking));
                    self.report(entry, column, false, "aspect-missing", message, "add it".to_owned());
                }
            }
        }
    }
}
