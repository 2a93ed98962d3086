//! Takes single entries out of the example's table, and counts how many of them the proof misses.

use rayon::prelude::*;
use serde_json::Value;

use crate::support::Folder;
use crate::support::mutants::without;

/// Of each kind, drawn with a fixed seed, unless `MUTANTS` gives another number.
const EACH: usize = 40;

/// A route's place in the table, and an entry's in one of its lists. A conflict is listed once for its two rows.
fn places(table: &Value, kind: &str) -> Vec<(usize, usize)> {
    let routes = table["routes"].as_array().into_iter().flatten().enumerate();
    let entries = routes.flat_map(|(row, route)| {
        route[kind].as_array().into_iter().flatten().enumerate().map(move |(place, entry)| (row, place, route, entry))
    });
    entries
        .filter(|(_, _, route, entry)| kind != "conflicts" || route["id"].as_str() < entry.as_str())
        .map(|own| (own.0, own.1))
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

pub fn campaign() {
    let table = crate::support::Table::of("drawings/case-study.dxf".as_ref(), "rs").0;
    let most = std::env::var("MUTANTS").ok().and_then(|count| count.parse().ok()).unwrap_or(EACH);
    for kind in ["points", "sections", "flank", "conflicts"] {
        let mut all = places(&table, kind);
        fastrand::Rng::with_seed(1).shuffle(&mut all);
        let mutants = all.par_iter().take(most).map(|&place| without(&table, kind, place));
        let verdicts: Vec<(&str, String)> = mutants.map(|(mutant, what)| (verdict(&mutant), what)).collect();
        let caught = verdicts.iter().filter(|own| own.0 == "caught").count();
        println!("{kind}: {caught} of {} caught and replayed, drawn from {}", verdicts.len(), all.len());
        verdicts.iter().filter(|own| own.0 != "caught").for_each(|(verdict, what)| println!("  {verdict}: {what}"));
    }
}
