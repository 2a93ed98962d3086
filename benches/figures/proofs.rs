//! How long a proof takes, and how many tables with one entry taken out it refutes.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use rayon::prelude::*;
use serde_json::Value;

use crate::support::Folder;
use crate::support::mutants::without;
use crate::support::run::list;
use crate::{inputs, meter};

/// Of each kind, drawn with a fixed seed, unless `MUTANTS` gives another number.
const EACH: usize = 40;

pub fn times() {
    let liverpool = inputs::liverpool_street("standard.dxf").map(|layout| (layout, "generic"));
    for (layout, pack) in [(PathBuf::from("drawings/case-study.dxf"), "rs")].into_iter().chain(liverpool) {
        let [mut table, mut prove] = ["table", "prove"].map(|name| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_lockplan"));
            command.arg(name).arg(&layout).args(["--rules", pack, "--format", "json"]);
            command
        });
        let [table, prove] = meter::processes(1, [&mut table, &mut prove]).expect("it is proved");
        println!("  {}: proved in {prove:.2} s, {:.0} times its table", layout.display(), prove / table);
    }
}

/// A route's place in the table, and an entry's in one of its lists. A conflict is listed once for its two rows.
fn places(table: &Value, kind: &str) -> Vec<(usize, usize)> {
    let routes = list(&table["routes"]).iter().enumerate();
    let entries = routes.flat_map(|(row, route)| {
        list(&route[kind]).iter().enumerate().map(move |(place, entry)| (row, place, route, entry))
    });
    entries
        .filter(|(_, _, route, entry)| kind != "conflicts" || route["id"].as_str() < entry.as_str())
        .map(|mutation| (mutation.0, mutation.1))
        .collect()
}

fn verdict(mutant: &Value) -> &'static str {
    let folder = Folder::new();
    folder.write("station.dxf", std::fs::read("drawings/case-study.dxf").unwrap());
    folder.write("mutant.json", mutant.to_string());
    let proof = folder.run("prove station.dxf --rules rs --table mutant.json --format json");
    let proof: Value = serde_json::from_str(&proof.stdout).unwrap_or_else(|_| panic!("{}", proof.stderr));
    let Some(lines) = proof["counterexample"]["scenario"].as_str() else {
        return if proof["result"] == "proved" { "proved safe" } else { "undecided" };
    };
    folder.write("found.txt", lines);
    let replay = folder.run("simulate station.dxf found.txt --rules rs --table mutant.json --format json");
    if replay.stdout.contains("\"hazard\"") { "caught" } else { "not replayed" }
}

/// What else in the table does the work of an entry without which it is still safe.
fn backing(table: &Value, kind: &str, (row, place): (usize, usize)) -> &'static str {
    let (routes, route) = (list(&table["routes"]), &table["routes"][row]);
    let entry = &route[kind][place];
    let states = |route: &Value| -> Vec<(Value, Value)> {
        let locks_of = |key: &str, state: &'static str| {
            list(&route[key])
                .iter()
                .map(move |element| (element["name"].clone(), element[state].clone()))
                .collect::<Vec<_>>()
        };
        let held = list(&route["opposing_signals"]).iter().map(|signal| (signal.clone(), "stop".into()));
        let signals = held.chain([(route["start"].clone(), "clear".into())]).collect();
        [locks_of("points", "position"), locks_of("flank", "state"), signals].concat()
    };
    let opposes = |other: &Value, (name, state): &(Value, Value)| {
        states(other).iter().any(|theirs| theirs.0 == *name && theirs.1 != *state)
    };
    let conflicts = |other: &Value| list(&route["conflicts"]).contains(&other["id"]);
    let wanted = (entry["name"].clone(), entry["state"].clone());
    match kind {
        "flank" if routes.iter().filter(|other| opposes(other, &wanted)).all(conflicts) => {
            match entry["state"].as_str() {
                Some("stop") => "every route from that signal is still a conflict",
                _ => "every route that wants those points otherwise is still a conflict",
            }
        }
        "conflicts"
            if routes
                .iter()
                .any(|other| other["id"] == *entry && states(route).iter().any(|lock| opposes(other, lock))) =>
        {
            "the two routes still lock some points or a signal in different states"
        }
        _ => "unexplained",
    }
}

pub fn mutants() {
    let table = crate::support::Table::of("drawings/case-study.dxf".as_ref(), "rs").0;
    let most = std::env::var("MUTANTS").ok().and_then(|count| count.parse().ok()).unwrap_or(EACH);
    for kind in ["points", "sections", "flank", "conflicts"] {
        let mut all = places(&table, kind);
        fastrand::Rng::with_seed(1).shuffle(&mut all);
        let outcome = |&place: &(usize, usize)| {
            let (mutant, what) = without(&table, kind, place);
            match (verdict(&mutant), backing(&table, kind, place)) {
                ("caught", _) => "caught, and replayed".to_owned(),
                ("proved safe", why) if why != "unexplained" => format!("proved safe: {why}"),
                (verdict, _) => format!("{verdict}: {what}"),
            }
        };
        let mut counts = BTreeMap::<String, usize>::new();
        let outcomes: Vec<String> = all.par_iter().take(most).map(outcome).collect();
        outcomes.into_iter().for_each(|outcome| *counts.entry(outcome).or_default() += 1);
        println!("{kind}: {} of {}", most.min(all.len()), all.len());
        counts.iter().for_each(|(outcome, count)| println!("  {count:>4} {outcome}"));
    }
}
