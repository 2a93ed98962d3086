//! `simulate`, `prove` and `logic`.

use serde_json::Value;

use crate::support::run::{list, text};
use crate::support::{EAST, Folder, Plan, WEST, generated, mutants, passing_loop};
use crate::workbook::Book;

pub fn with(plan: &Plan) -> Folder {
    let folder = Folder::new();
    folder.draw(&plan.drawing());
    folder
}

pub fn ask(folder: &Folder, arguments: &str) -> (i32, Value) {
    let ran = folder.run(&format!("{arguments} --format json"));
    (ran.status, serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.stderr)))
}

#[track_caller]
pub fn assert_proved(folder: &Folder, arguments: &str) {
    let (status, proof) = ask(folder, format!("prove station.dxf {arguments}").trim_end());
    assert_eq!(
        (status, text(&proof["result"])),
        (0, "proved"),
        "{}\n{}",
        proof["findings"],
        proof["counterexample"]["scenario"]
    );
}

/// Returns the code of the hazard.
#[track_caller]
pub fn assert_refuted(folder: &Folder, mutant: &Value) -> String {
    folder.write("mutant.json", mutant.to_string());
    assert_eq!(folder.run("prove station.dxf --table mutant.json -o found.txt").status, 1);
    let (status, replay) = ask(folder, "simulate station.dxf found.txt --table mutant.json");
    let last = list(&replay["timeline"]).iter().rfind(|entry| entry["kind"] == "hazard");
    assert!(status == 1 && last.is_some(), "{}", String::from_utf8_lossy(&folder.read("found.txt")));
    assert!(
        list(&ask(folder, "simulate station.dxf found.txt").1["timeline"])
            .iter()
            .all(|entry| entry["kind"] != "hazard")
    );
    text(&replay["findings"][0]["code"]).to_owned()
}

fn place(table: &Value, id: &str, kind: &str, name: &str) -> (usize, usize) {
    let row = list(&table["routes"]).iter().position(|route| route["id"] == id).unwrap();
    (row, list(&table["routes"][row][kind]).iter().position(|entry| entry == name || entry["name"] == name).unwrap())
}

#[test]
fn generated_stations_are_proved_under_each_pack() {
    for (seed, pack) in (1..).zip(["generic", "rs", "de", "gb"]) {
        assert_proved(&with(&generated::Station::new(seed).plan(false)), &format!("--rules {pack}"));
    }
}

#[test]
fn lockplans_own_table_is_proved_from_each_of_its_formats() {
    let folder = with(&passing_loop());
    for (file, pack) in
        [("own.json", "generic"), ("own.xlsx", "rs"), ("own.csv", "rs"), ("own.xlsx", "gb"), ("own.xlsx", "de")]
    {
        assert_eq!(folder.run(&format!("table station.dxf --rules {pack} -o {file}")).status, 0);
        assert_proved(&folder, &format!("--rules {pack} --table {file}"));
    }
}

#[test]
fn each_kind_of_missing_entry_gives_a_counterexample_that_replays() {
    let folder = with(&passing_loop());
    let table = ask(&folder, "table station.dxf").1;
    let lacking = |table: &Value, id, kind, name| mutants::without(table, kind, place(table, id, kind, name)).0;
    assert_eq!(assert_refuted(&folder, &lacking(&table, "A-B1", "points", "S1")), "points-moved");
    assert_refuted(&folder, &lacking(&table, "A-B1", "sections", "T1"));
    assert_refuted(&folder, &lacking(&table, "B1-East", "sections", "LE"));

    let mut plan = passing_loop();
    plan.track(&[(350.0, -20.0), (700.0, -20.0)]).track(&[(380.0, 0.0), (440.0, -20.0)]).joint(410.0, -10.0);
    plan.buffer("Trap", 350.0, -20.0).buffer("Dock", 700.0, -20.0).points("S3", 380.0, 0.0).points("S4", 440.0, -20.0);
    let folder = with(&plan);
    assert_eq!(
        assert_refuted(&folder, &lacking(&ask(&folder, "table station.dxf").1, "A-B1", "flank", "S4")),
        "flank-open"
    );
}

#[test]
fn a_train_that_appears_as_another_runs_onto_its_line_is_replayed() {
    let folder = Folder::new();
    folder.write("station.dxf", std::fs::read("drawings/case-study.dxf").unwrap());
    folder.write("station.toml", "rules = 'rs'");
    let table = ask(&folder, "table station.dxf").1;
    let mutant = mutants::without(&table, "sections", place(&table, "Jo1-LJ2", "sections", "OuJ2")).0;
    assert_eq!(assert_refuted(&folder, &mutant), "collision");
}

#[test]
fn opposing_routes_without_their_conflict_bring_two_trains_together() {
    let folder = with(&passing_loop());
    folder.write("station.toml", "rules = 'pack.toml'");
    folder.write("pack.toml", "extends = 'generic'\noverlap.length = 0");
    let table = ask(&folder, "table station.dxf").1;
    assert_eq!(
        assert_refuted(&folder, &mutants::without(&table, "conflicts", place(&table, "A-B1", "conflicts", "Y-X1")).0),
        "collision"
    );
    // Their points keep these two apart all the same.
    folder.write(
        "mutant.json",
        mutants::without(&table, "conflicts", place(&table, "A-B1", "conflicts", "A-B2")).0.to_string(),
    );
    assert_proved(&folder, "--table mutant.json");
}

#[test]
fn a_single_line_with_block_signals_is_proved() {
    let mut plan = passing_loop();
    plan.tracks[0][1].0.x = 4000.0;
    plan.named("East").placement.translation.x = 4000.0;
    plan.signal("K", 2600.0, 0.0, EAST).joint(3200.0, 0.0).signal("L", 2200.0, 0.0, WEST);
    assert_proved(&with(&plan), "");
}

#[test]
fn a_dead_route_and_an_unknown_answer_are_never_called_proved() {
    let folder = with(&passing_loop());
    let (status, late) = ask(&folder, "prove station.dxf --time-limit 0");
    assert_eq!((status, text(&late["result"])), (1, "unknown"));
    let mut table = ask(&folder, "table station.dxf").1;
    table["routes"][0]["flank"].as_array_mut().unwrap().push(serde_json::json!({"name": "A", "state": "stop"}));
    folder.write("dead.json", table.to_string());
    let (status, dead) = ask(&folder, "prove station.dxf --table dead.json");
    assert_eq!((status, text(&dead["result"]), text(&dead["dead_routes"][0])), (1, "dead", "A-B1"));
}

#[test]
fn a_table_with_few_columns_says_what_was_added_and_a_wrong_name_is_refused() {
    let folder = with(&passing_loop());
    folder.write("few.csv", "Start,End,Points,Sections\nA,B1,S1+,W T1\nY,X1,S2+,E T1\n");
    let (status, proof) = ask(&folder, "prove station.dxf --table few.csv");
    assert!(
        status == 0 && proof["findings"].to_string().contains("does not give conflicts, flank protection"),
        "{proof}"
    );
    folder.write("few.csv", "Start,End,Points,Sections\nA,B1,S1+,W T7\n");
    let ran = folder.run("prove station.dxf --table few.csv");
    assert!(ran.status == 2 && ran.stderr.contains("data row 1: no section has the name `T7`"), "{}", ran.stderr);
}

#[test]
fn a_refusal_names_its_rule_and_element_and_a_failed_expectation_its_cause() {
    let folder = with(&passing_loop());
    folder.write("try.txt", "\u{feff}# A try\r\nBLOCK s1\r\nset A–B2\r\nunblock “S1”; set A-B2\r\n\r\nwait 2,5 s\r\nexpect A proceed # too soon\r\n");
    let (status, played) = ask(&folder, "simulate station.dxf try.txt --rules rs");
    let refusal = list(&played["timeline"]).iter().find(|entry| entry["kind"] == "refused").unwrap();
    assert_eq!([&refusal["reasons"][0]["rule"], &refusal["reasons"][0]["element"]], ["L1_SYS_ZE45", "S1"]);
    assert_eq!((status, &played["findings"][0]["line"]), (1, &7.into()));
    assert!(text(&played["findings"][0]["message"]).contains("points S1 are not detected in position (L1_SYS_ZE22)"));
}

#[test]
fn a_mistake_in_a_scenario_is_named_with_its_line() {
    let folder = with(&passing_loop());
    for (line, expected) in [
        ("sett A-B1", "did you mean `set`?"),
        ("set A-B7", "no route is named `A-B7`"),
        ("expect S1 reversed", "did you mean `reverse`?"),
        ("wait soon", "wait SECONDS"),
        ("set A-B1 overlap 3", "it has 1"),
        ("format lockplan-scenario/2", "install that version"),
    ] {
        folder.write("try.txt", format!("wait 1\n{line}"));
        let ran = folder.run("simulate station.dxf try.txt");
        assert!(
            ran.status == 2 && ran.stderr.contains(expected) && ran.stderr.contains("try.txt, line 2"),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn the_test_plan_has_a_test_for_each_condition_and_all_pass() {
    let folder = with(&passing_loop());
    assert_eq!(folder.run("simulate station.dxf --test-plan --format xlsx").status, 0);
    let mut book = Book::open(folder.read("station.tests.xlsx"));
    book.has("Tests", "A-B1|signal X2 dark|GEN-C3|set A-B1; wait 6; expect signal A proceed; fail signal X2|expect signal A stop|passed");
    for condition in
        ["section T1 occupied", "points S2 not detected", "points S1 blocked", "route Y-X1 is set", "signal B1 dark"]
    {
        book.has("Tests", &format!("A-B1|{condition}|"));
    }
    folder.write("station.dxf", std::fs::read("drawings/every-element.dxf").unwrap());
    let ran = folder.run("simulate station.dxf --test-plan --rules gb");
    assert_eq!(ran.status, 0, "{}", ran.stderr);
}

#[test]
fn the_logic_says_that_it_is_uncertified_and_names_stay_text() {
    let mut plan = passing_loop();
    plan.named("T1").set("NAME", "*) x<y> (*");
    let folder = with(&plan);
    for format in ["st", "xml", "svg", "json", "text"] {
        let ran = folder.run(&format!("logic station.dxf --format {format}"));
        assert!(ran.stdout.contains("UNCERTIFIED DESIGN OUTPUT"), "{format}: {}", ran.stderr);
        assert!(!["xml", "svg"].contains(&format) || roxmltree::Document::parse(&ran.stdout).is_ok());
    }
    let text = folder.run("logic station.dxf").stdout;
    assert!(text.lines().all(|line| line.matches("*)").count() <= 1));
    assert!(text.contains("Route A-B1. A-B1: clears its signal. Rule GEN-I1, "));
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_stations_are_proved() {
    for (station, pack) in [
        ("case-study/standard.dxf", "rs"),
        ("ladder/standard.dxf", "rs"),
        ("ladder/standard.dxf", "generic"),
        ("china-textbook/layout.dxf", "generic"),
        ("faults/double-junction/input.dxf", "generic"),
    ] {
        let folder = Folder::new();
        folder.write("station.dxf", std::fs::read(crate::shared_cases::case(station)).unwrap());
        assert_proved(&folder, &format!("--rules {pack}"));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn hazards_that_take_a_second_train_or_route_are_found() {
    let folder = Folder::new();
    folder.write("station.dxf", std::fs::read(crate::shared_cases::case("ladder/standard.dxf")).unwrap());
    // Without S7, the flank of Jo4-LJ4 is open only to a train that is running away from it.
    folder.write("pack.toml", "extends = 'rs'\nflank.leading_away = false");
    folder.write("station.toml", "rules = 'pack.toml'");
    let table = ask(&folder, "table station.dxf").1;
    for (id, kind, name) in [("Ju92-Ko2/2", "sections", "OT4"), ("Jo4-LJ4", "flank", "S7")] {
        assert_refuted(&folder, &mutants::without(&table, kind, place(&table, id, kind, name)).0);
    }
}

#[test]
#[ignore = "needs berkeley-abc"]
fn abc_agrees_on_the_case_study_and_on_an_unsafe_mutant() {
    let folder = Folder::new();
    folder.write("station.dxf", std::fs::read("drawings/case-study.dxf").unwrap());
    let table = ask(&folder, "table station.dxf --rules rs").1;
    folder.write(
        "mutant.json",
        mutants::without(&table, "points", place(&table, "Ju92-Ko2", "points", "S5")).0.to_string(),
    );
    for (arguments, status, verdict) in [("", 0, "Property proved"), (" --table mutant.json", 1, "was asserted")] {
        assert_eq!(folder.run(&format!("prove station.dxf --rules rs -o model.aig{arguments}")).status, status);
        let ran = std::process::Command::new("berkeley-abc")
            .args(["-c", "read model.aig; pdr"])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&ran.stdout).contains(verdict), "{ran:?}");
    }
}
