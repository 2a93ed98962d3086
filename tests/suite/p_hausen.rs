//! The German test station of Eclipse SET, against what its designers published. `.ci/run` runs these.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::shared_cases::{case, json};
use crate::support::run::{list, text, words};
use crate::support::{Folder, Table};

fn table(project: &str) -> Table {
    let folder = Folder::new();
    folder.write("s.toml", project);
    let table = Table::of(&folder.write("s.dxf", std::fs::read(case("p-hausen/standard.dxf")).unwrap()), "de");
    assert!(!table.codes().contains("error"), "{}", table.0["findings"]);
    table
}

fn layout() -> Value {
    let station = lockplan::Station::read(case("p-hausen/standard.dxf"), &lockplan::Project::default()).unwrap();
    serde_json::from_slice(&station.render(lockplan::Format::Json).unwrap()).unwrap()
}

/// The lies, with a slip as its name alone: the points on both sides of it fix its road.
fn lies(points: &Value, slip: &str) -> String {
    let word = |entry: &Value| {
        if text(&entry["name"]).starts_with(slip) { slip.to_owned() } else { words(&Value::Array(vec![entry.clone()])) }
    };
    let mut lies: Vec<String> = list(points).iter().map(word).collect();
    lies.dedup();
    lies.join(" ")
}

/// The source lists only the sections that it names, and so do we here.
fn sections(owner: &Value) -> String {
    list(&owner["sections"]).iter().map(text).filter(|name| !name.starts_with("T(")).collect::<Vec<_>>().join(" ")
}

struct Comparison {
    published: Value,
    slip: String,
    kinds: BTreeMap<String, String>,
}

impl Comparison {
    fn new() -> Self {
        let layout = layout();
        let kinds = list(&layout["signals"])
            .iter()
            .chain(list(&layout["ends"]))
            .map(|entry| (text(&entry["name"]).to_owned(), text(&entry["kind"]).to_owned()));
        Self {
            published: json("p-hausen/published.json"),
            slip: text(&layout["crossings"][0]["name"]).to_owned(),
            kinds: kinds.collect(),
        }
    }

    fn rows(&self) -> &[Value] {
        list(&self.published["routes"])
    }

    fn same_track(&self, ours: &Value, theirs: &Value) -> bool {
        lies(&ours["points"], &self.slip) == lies(&theirs["points"], &self.slip) && sections(ours) == sections(theirs)
    }

    fn path<'t>(&self, table: &'t Table, row: &Value) -> Option<&'t Value> {
        table
            .routes()
            .iter()
            .find(|ours| ["kind", "start", "end"].iter().all(|key| ours[key] == row[key]) && self.same_track(ours, row))
    }

    fn is_drawn(row: &Value) -> bool {
        row["start_drawn"] != false && row["end_drawn"] != false
    }

    /// What the designers chose, as a project file: the routes that the rules alone do not give, and each signal's overlaps.
    fn decisions(&self, plain: &Table) -> String {
        let mut entries = BTreeSet::new();
        let facing = |points: &Value| {
            words(&list(points).iter().filter(|entry| entry.get("position").is_some()).cloned().collect())
        };
        for row in self.rows().iter().filter(|row| Self::is_drawn(row)) {
            let class = if row["kind"] == "shunt" { "shunt" } else { "main" };
            if self.path(plain, row).is_none() {
                entries.insert(format!(
                    "[[route]]\nstart = {}\nend = {}\nvia = '{}'\nclass = '{class}'\nadd = true\n",
                    row["start"],
                    row["end"],
                    facing(&row["points"])
                ));
            }
            if let Some(overlap) = row.get("overlap") {
                // Where it ends just past a slip, only the slip's own lie tells the two ways apart.
                let ways = if lies(&overlap["points"], &self.slip).ends_with(&self.slip) {
                    ["A+", "A-", "B+", "B-"].map(|lie| format!("{}{lie}", self.slip)).to_vec()
                } else {
                    vec![String::new()]
                };
                let via = |slip: &String| {
                    format!(
                        "[[overlap]]\nsignal = {}\nlength = {}\nvia = '{} {slip}'\n",
                        row["end"],
                        overlap["length_m"],
                        facing(&overlap["points"])
                    )
                };
                entries.extend(ways.iter().map(via));
            }
        }
        entries.into_iter().collect()
    }

    fn class(&self, table: &Table, row: &Value) -> &'static str {
        let has_overlap = |route: &Value| {
            row.get("overlap")
                .is_none_or(|theirs| list(&route["overlaps"]).iter().any(|ours| self.same_track(ours, theirs)))
        };
        match self.path(table, row) {
            _ if row["start_drawn"] == false => "start not drawn: it is a fictitious signal, which the drawing lacks",
            _ if row["end_drawn"] == false => "end not drawn: it is a fictitious signal, which the drawing lacks",
            Some(route) if has_overlap(route) => "reproduced",
            Some(_) => "overlap differs: the designers choose a danger point or a length that is not drawn",
            None if row["kind"] == "train" && self.kinds[text(&row["end"])] == "shunt" => {
                "designers' choice: a train route that ends at a shunt signal"
            }
            None => "designers' choice: the route passes a signal that would end it",
        }
    }

    fn classes(&self, title: &str, table: &Table) -> BTreeMap<(&str, &'static str), usize> {
        let mut classes = BTreeMap::new();
        self.rows()
            .iter()
            .for_each(|row| *classes.entry((text(&row["kind"]), self.class(table, row))).or_default() += 1);
        println!("{title}:");
        classes.iter().for_each(|((kind, class), count)| println!("  {count:3} {kind} rows: {class}"));
        classes
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_train_path_from_one_main_signal_to_the_next_is_in_the_table() {
    let (comparison, table) = (Comparison::new(), table(""));
    let is_main = |name: &Value| {
        comparison
            .kinds
            .get(text(name))
            .is_some_and(|kind| ["entry", "exit", "intermediate", "buffer"].contains(&kind.as_str()))
    };
    let between_mains =
        comparison.rows().iter().filter(|row| row["kind"] == "train" && is_main(&row["start"]) && is_main(&row["end"]));
    let key = |row: &Value| (row["start"].to_string(), row["end"].to_string(), row["points"].to_string());
    let (found, missing): (Vec<&Value>, Vec<&Value>) =
        between_mains.partition(|row| comparison.path(&table, row).is_some());
    assert_eq!(found.into_iter().map(key).collect::<BTreeSet<_>>().len(), 33);
    for row in missing {
        let is_first_part = |ours: &&Value| {
            ours["start"] == row["start"]
                && ours["kind"] == "train"
                && sections(row).starts_with(&format!("{} ", sections(ours)))
        };
        assert!(
            table.routes().iter().any(|ours| is_first_part(&ours)),
            "{} does not pass another main signal",
            row["id"]
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_flank_protection_agrees_with_the_designers() {
    let (comparison, table) = (Comparison::new(), table(""));
    let names = |elements: &Value| -> BTreeSet<String> {
        list(elements).iter().map(|element| lies(&Value::Array(vec![element.clone()]), &comparison.slip)).collect()
    };
    let agrees = |entry: &&Value| {
        let mut roads = list(&table.0["flank_by_road"]).iter().filter(|road| road["at"] == entry["for"]);
        match entry.get("position") {
            Some(lie) => {
                roads.any(|road| road["points"][0]["position"] == *lie && names(&road["flank"]) == names(&entry["by"]))
            }
            // The source lists a slip leg by leg: what the two roads over that leg have in common.
            None => {
                let roads: Vec<BTreeSet<String>> = roads.map(|road| names(&road["flank"])).collect();
                (0..4).any(|a| (0..a).any(|b| &roads[a] & &roads[b] == names(&entry["by"])))
            }
        }
    };
    let (same, different): (Vec<&Value>, Vec<&Value>) = list(&comparison.published["flank"]).iter().partition(agrees);
    println!("flank protection: {} of {} entries agree", same.len(), same.len() + different.len());
    different.iter().for_each(|entry| println!("  differs: {entry}"));
    assert!(same.len() >= 44 && same.len() + different.len() == 46);
}

#[test]
#[ignore = "needs ../shared"]
fn with_the_designers_decisions_every_row_whose_ends_are_drawn_is_reproduced() {
    let (comparison, plain) = (Comparison::new(), table(""));
    comparison.classes("By the rules alone", &plain);
    let decided = table(&comparison.decisions(&plain));
    let classes = comparison.classes("With the designers' decisions in the project file", &decided);
    let missed: Vec<String> = comparison
        .rows()
        .iter()
        .filter(|row| Comparison::is_drawn(row) && comparison.class(&decided, row) != "reproduced")
        .map(Value::to_string)
        .collect();
    assert_eq!(missed, [""; 0]);
    assert_eq!(
        ["train", "shunt"].map(|kind| classes
            .iter()
            .filter(|entry| entry.0.0 == kind)
            .map(|entry| entry.1)
            .sum::<usize>()),
        [95, 90]
    );
}
