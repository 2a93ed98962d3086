//! `check` on the lengths, speeds, release and level crossings that a table states.

use lockplan::{CheckedTable, ControlTable, Format, Project, Rules, Station};

use crate::support::written::check;
use crate::support::{Plan, passing_loop};

/// The findings on one cell of the route from A to B2, which is 1003 m long and diverges at 40 km/h.
fn findings(plan: &Plan, rules: &str, heading: &str, cell: &str) -> String {
    let table = format!("From|To|Points|Sections|{heading}\nA|B2|S1-|W T2|{cell}");
    check(plan, rules, table).unwrap().findings.join(", ").replace(" E2", "")
}

#[test]
fn a_figure_is_unsafe_on_one_side_and_restrictive_on_the_other() {
    let cases = [
        ("Length (m)", "1000", ""),
        ("Length", "1,003", ""),
        ("Length (yd)", "1097", ""),
        ("Length", "1.2 km", "error:length-wrong"),
        ("Route length", "800", "warning:length-wrong"),
        ("Overlap (m)", "10", "error:length-wrong"),
        ("Overlap length", "900", "error:length-wrong"),
        ("Speed", "40 km/h", ""),
        ("Speed (mph)", "25", ""),
        ("Speed (mph)", "40", "error:speed-wrong"),
        ("Max. speed", "30", "warning:speed-wrong"),
        ("Speed", "line speed", "error:speed-missing"),
        ("Speed", "40/60", "error:figure-unclear"),
        ("Overlap release time", "1.5 min", ""),
        ("Overlap released after (s)", "30", "error:release-wrong"),
        ("Release time (s)", "120", "warning:release-wrong"),
        ("Approach locking (s)", "120", "warning:figure-unread"),
        ("Platform length", "300", "note:column-unknown"),
    ];
    for (heading, cell, expected) in cases {
        assert_eq!(findings(&passing_loop(), "generic", heading, cell), expected, "{heading}: {cell}");
    }
    assert_eq!(findings(&passing_loop(), "de", "Zs3", "4"), "");
    assert_eq!(findings(&passing_loop(), "de", "Zs3", "6"), "error:speed-wrong");
}

#[test]
fn nothing_is_released_before_the_train_has_passed_it() {
    let cases = [
        ("Order of release", "W (S1; X1) → T2", ""),
        ("Order of release", "W → T2 (S1)", ""),
        ("Order of release", "T2, W", "error:release-wrong"),
        ("Order of release", "W, T1", "error:release-wrong"),
        ("Order of release", "W (S9) → T2", "error:name-unknown"),
        ("Released by", "W", ""),
        ("Released by", "LW", "error:release-wrong"),
    ];
    for (heading, cell, expected) in cases {
        assert_eq!(findings(&passing_loop(), "generic", heading, cell), expected, "{heading}: {cell}");
    }
}

#[test]
fn points_and_flank_protection_may_not_be_freed_with_an_earlier_section() {
    let (station, rules) =
        (Station::read("drawings/case-study.dxf", &Project::default()).unwrap(), Rules::load("rs").unwrap());
    for kind in ["points", "flank"] {
        let mut table = crate::support::Table::of("drawings/case-study.dxf".as_ref(), "rs").0;
        let stages = table["routes"][0]["release"].as_array_mut().unwrap();
        let last = stages.iter().rposition(|stage| !stage[kind][0].is_null()).unwrap();
        stages[0][kind] = std::mem::replace(&mut stages[last][kind], serde_json::json!([]));
        let folder = crate::support::Folder::new();
        let checked = CheckedTable::read(folder.write("table.json", table.to_string()), &station, &rules).unwrap();
        let codes: Vec<&str> = checked.findings().iter().map(|finding| finding.code.as_str()).collect();
        assert!(!codes.is_empty() && codes.iter().all(|&code| code == "release-wrong"), "{kind}: {codes:?}");
    }
}

#[test]
fn every_level_crossing_in_the_route_and_behind_its_end_is_closed() {
    let mut plan = passing_loop();
    for (name, x, y) in [("LC1", 400.0, 0.0), ("LC2", 1330.0, 20.0), ("LC3", 100.0, 0.0)] {
        plan.symbol("LEVEL_CROSSING", name, x, y, 0.0);
    }
    let cases = [
        ("LC1, LC2 closed", ""),
        ("LC1", "error:crossing-missing"),
        ("LC2", "error:crossing-missing"),
        ("", "error:crossing-missing"),
        ("LC1 LC2 LC3", "warning:crossing-surplus"),
    ];
    for (cell, expected) in cases {
        assert_eq!(findings(&plan, "generic", "Level crossing", cell), expected, "{cell}");
    }
}

#[test]
fn our_sheet_of_substitutes_is_listed_as_judged() {
    let (station, rules) =
        (Station::read("drawings/junction.dxf", &Project::default()).unwrap(), Rules::load("generic").unwrap());
    let (folder, book) =
        (crate::support::Folder::new(), ControlTable::new(&station, &rules).render(Format::Xlsx).unwrap());
    let checked = CheckedTable::read(folder.write("table.xlsx", book), &station, &rules).unwrap();
    let summary = checked.summary();
    let lines: Vec<bool> = summary.lines().map(|line| line.contains("Substitute protection")).collect();
    assert!(lines == [true, false, false] && summary.ends_with("no faults."), "{summary}");
}
