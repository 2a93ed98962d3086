//! Judges the aspect that a written table gives the start signal of each route, for each aspect of its end signal.

use std::collections::{BTreeMap, BTreeSet};

use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::common::words::and_list;
use crate::project::columns::Field;
use crate::review::expected::ExpectedRoute;
use crate::review::expected::aspects::Shown;
use crate::review::written::terms::whole_number;
use crate::review::written::{Item, RouteEntry};
use crate::rules::settings::Class;

/// One aspect of the end signal with that of the start signal, and the columns of the two.
struct WrittenPair {
    end: String,
    start: String,
    columns: [usize; 2],
}

/// The end aspects that a sheet gives for a route, and the cell from which a whole list is expected.
type ListedEndAspects<'a> = (BTreeSet<Shown>, Option<(&'a RouteEntry, usize)>);

impl Judge<'_> {
    fn aspect_names(&self, text: &str) -> Vec<String> {
        let is_aspect = |text: &str| Shown::read(text, &self.rules.settings.aspects).is_some();
        let text = &whole_number(text).unwrap_or_else(|| text.to_owned());
        let parts = text.split([',', ';', '\n']).map(str::trim);
        let words = parts.flat_map(|part| if is_aspect(part) { vec![part] } else { part.split([' ', '/']).collect() });
        words
            .filter(|word| is_aspect(word) || !(word.is_empty() || self.names.is_nothing(word)))
            .map(str::to_owned)
            .collect()
    }

    /// The pairs of aspects that a row gives. Where the end signal's aspect is not given, it is stop.
    fn written_pairs(&self, entry: &RouteEntry) -> Vec<WrittenPair> {
        let stop = Shown::default().name(&self.rules.settings.aspects);
        let pairs_of = |ends: &str, start: &str, columns: [usize; 2]| -> Vec<WrittenPair> {
            let mut ends = self.aspect_names(ends);
            ends.extend(ends.is_empty().then(|| stop.clone()));
            let starts = self.aspect_names(start);
            let start =
                |at: usize| if starts.len() == ends.len() { starts[at].clone() } else { start.trim().to_owned() };
            ends.iter()
                .enumerate()
                .map(|(at, end)| WrittenPair { end: end.clone(), start: start(at), columns })
                .collect()
        };
        let mut pairs = Vec::new();
        if let Some(start) = entry.cell(Field::AspectStart) {
            let column = entry.cell(Field::AspectEnd).map_or(start.column, |cell| cell.column);
            pairs.extend(pairs_of(entry.text(Field::AspectEnd), &start.text, [column, start.column]));
        }
        if let Some(cell) = entry.cell(Field::Aspects) {
            let columns = [cell.column; 2];
            let given = |item: &Item| WrittenPair {
                end: item.when.clone().unwrap_or_default(),
                start: item.name.clone(),
                columns,
            };
            pairs.extend(cell.items.iter().flatten().map(given));
            let text = cell.text.replace("->", "→");
            for line in
                text.split(['\n', ';']).map(str::trim).filter(|line| !line.is_empty() && !self.names.is_nothing(line))
            {
                let (ends, start) = line.split_once('→').unwrap_or(("", line));
                pairs.extend(pairs_of(ends, start, columns));
            }
        }
        pairs
    }

    /// Reads an aspect, or reports that the pack has none of that name.
    fn read_aspect(&self, entry: &RouteEntry, text: &str, column: usize) -> Option<Shown> {
        let rules = &self.rules.settings.aspects;
        let shown = Shown::read(text, rules);
        if shown.is_none() {
            let known = rules.list.value.iter().map(|aspect| aspect.name.0.as_str());
            self.report_unknown(entry, column, "aspect of the rule pack", text, known);
        }
        shown
    }

    /// Judges a row of a shunt or call-on route, which has the fixed aspect of its class.
    fn judge_class_aspect(&self, route: &WrittenRoute, entry: &RouteEntry) {
        let class = route.expected.class;
        let of_class = self.rules.settings.routes.class(class).and_then(|class| class.aspect.as_ref());
        let correct = of_class.map_or_else(|| class.to_string(), |aspect| aspect.0.clone());
        for pair in
            self.written_pairs(entry).into_iter().filter(|pair| pair.start.to_lowercase() != correct.to_lowercase())
        {
            let is_stop = pair.start.is_empty()
                || Shown::read(&pair.start, &self.rules.settings.aspects) == Some(Shown::default());
            let message = format!("{} is a {class} route and must show {correct}, not `{}`", route.name, pair.start);
            self.report(entry, pair.columns[1], !is_stop, Code::AspectWrong, message, format!("write {correct}"));
        }
    }

    /// Judges the aspects of all `routes`. If `is_complete`, they and the `absent` ones are all the routes, so it is
    /// known what each signal can show.
    pub fn judge_aspects(&self, routes: &[WrittenRoute], absent: &[ExpectedRoute], is_complete: bool) {
        let (layout, rules) = (self.layout, &self.rules.settings.aspects);
        let possible = self
            .expectations
            .possible_aspects(&routes.iter().map(|route| &route.expected).chain(absent).collect::<Vec<_>>());
        // A table that gives only the aspects toward stop does not claim to list them all.
        let is_beyond_stop = |pair: &WrittenPair| Shown::read(&pair.end, rules) != Some(Shown::default());
        let lists_all = self.written.entries.iter().any(|entry| self.written_pairs(entry).iter().any(is_beyond_stop));
        for route in routes {
            let expected = &route.expected;
            let rows = route.entries.iter().filter(|(entry, _)| !entry.is_overlap);
            if matches!(expected.class, Class::Shunt | Class::CallOn) {
                rows.for_each(|(entry, _)| self.judge_class_aspect(route, entry));
                continue;
            }
            let mut can_show = possible[&expected.way.end(layout)].clone();
            can_show.retain(|shown| expected.class == Class::Main || *shown == Shown::default());
            let mut given: BTreeMap<usize, ListedEndAspects> = BTreeMap::new();
            for &(entry, index) in rows {
                let (ends, list_cell) = given.entry(entry.sheet).or_default();
                *list_cell = list_cell.or(entry.cell(Field::Aspects).map(|cell| (entry, cell.column)));
                let lowered_speed = expected.overlaps.get(index.unwrap_or(0)).and_then(|overlap| overlap.lowered_speed);
                for WrittenPair { end, start, columns } in self.written_pairs(entry) {
                    if start.is_empty() || (self.names.is_nothing(&start) && Shown::read(&start, rules).is_none()) {
                        let message = format!("{} has no aspect", route.name);
                        self.report(entry, columns[1], false, Code::AspectMissing, message, "add it".to_owned());
                        continue;
                    }
                    let Some((end_aspect, shown)) =
                        self.read_aspect(entry, &end, columns[0]).zip(self.read_aspect(entry, &start, columns[1]))
                    else {
                        continue;
                    };
                    ends.insert(end_aspect);
                    *list_cell = list_cell.or((ends.len() > 1).then_some((entry, columns[0])));
                    let correct = self.expectations.start_aspect(&expected.way, end_aspect, lowered_speed);
                    if shown != correct {
                        let shape = if expected.way.diverging { "takes a diverging leg" } else { "is straight" };
                        let (is_unsafe, correct) = (!shown.is_as_restrictive_as(correct, rules), correct.name(rules));
                        let message =
                            format!("{} {shape}, so toward {end} it shows {correct}, not {start}", route.name);
                        self.report(
                            entry,
                            columns[1],
                            is_unsafe,
                            Code::AspectWrong,
                            message,
                            format!("write {correct}"),
                        );
                    } else if is_complete && !can_show.contains(&end_aspect) {
                        let message = format!("the end of {} never shows {end}", route.name);
                        self.report(entry, columns[0], false, Code::AspectSurplus, message, "remove it".to_owned());
                    }
                }
            }
            for (ends, (entry, column)) in given.into_values().filter_map(|(ends, list_cell)| Some((ends, list_cell?)))
            {
                let lacking: Vec<String> = can_show.difference(&ends).map(|shown| shown.name(rules)).collect();
                if lists_all && !lacking.is_empty() {
                    let message = format!("{} has no aspect for when its end shows {}", route.name, and_list(&lacking));
                    self.report(entry, column, false, Code::AspectMissing, message, "add it".to_owned());
                }
            }
        }
    }
}
