//! One-way lines from the drawing, the project file and railML.

use crate::alternatives::double_junction;
use crate::interlocking::{assert_proved, with};
use crate::railml_convert::assert_round_trips;
use crate::railml_samples::{VERSION_2, VERSION_3};
use crate::support::{EAST, Folder, Plan, Table, WEST, passing_loop};

/// The passing loop, with its second track for eastbound trains only.
fn directed_loop() -> Plan {
    let mut plan = passing_loop();
    plan.erase("X2").symbol("STRETCH", "", 1100.0, 20.0, EAST).with("TRAFFIC", "One-Way");
    plan
}

#[test]
fn no_route_runs_against_a_one_way_line() {
    let mut plan = directed_loop();
    assert_eq!(plan.table("generic").ids(), "A-B1 A-B2 B1-East B2-East X1-West Y-X1");
    assert_proved(&with(&plan), "");
    assert_round_trips(&Folder::new().draw(&plan.drawing()), "generic");
    plan.symbols.last_mut().unwrap().set("TRAFFIC", "both");
    assert!(plan.table("generic").ids().contains("Y-West"));
}

#[test]
fn a_line_that_leads_away_needs_no_flank_protection() {
    let mut plan = double_junction();
    assert!(plan.table("generic").codes().contains("unprotected-flank"));
    let entries = "[[one_way]]\nfrom = 'S1'\nto = 'DownEast'\n[[one_way]]\nfrom = 'S1'\nto = 'BranchDown'";
    let by_project = plan.table_with("generic", entries);
    assert_eq!((by_project.codes(), by_project.cell("A-BranchDown", "flank_space")), (String::new(), String::new()));
    assert!(
        plan.table_with("extends = 'generic'\nflank.leading_away = false", entries)
            .codes()
            .contains("unprotected-flank")
    );
    for y in [0.0, 40.0] {
        plan.symbol("STRETCH", "", 800.0, y, EAST).with("TRAFFIC", "one-way");
    }
    by_project.assert_same(&plan.table("generic"));
}

#[test]
fn a_direction_that_is_unclear_is_an_error() {
    let mut plan = directed_loop();
    for (from, to, words) in [
        ("B2", "S1", "one-way in the other direction"),
        ("A", "East", "more than one way"),
        ("B1", "B2", "no track leads"),
        ("B1", "Eats", "the layout has no Eats"),
    ] {
        let table = plan.table_with("generic", &format!("[[one_way]]\nfrom = '{from}'\nto = '{to}'"));
        assert!(table.errors().contains(words) && table.findings()[0]["line"] == 1, "{}", table.errors());
    }
    plan.symbol("STRETCH", "", 900.0, 20.0, WEST).with("TRAFFIC", "one-way").table("generic").finds(
        "error:symbols-clash",
        1100.0,
        20.0,
    );
    plan.with("TRAFFIC", "up").table("generic").finds("error:bad-attribute", 900.0, 20.0);
}

fn railml_table(file: &str) -> Table {
    Table::of(&Folder::new().write("station.railml", file), "generic")
}

#[test]
fn railml_gives_one_way_relations_and_main_directions() {
    let relations: Vec<usize> = VERSION_3.match_indices("navigability=\"Both\"").map(|found| found.0).collect();
    let directed = |word: &str| {
        let (front, back) = VERSION_3.split_at(relations[0]);
        railml_table(&format!("{front}{}", back.replacen("Both", word, 1))).routes().len()
    };
    let mut counts = [directed("AB"), directed("BA")];
    counts.sort_unstable();
    assert!(counts[0] < 4 && counts[1] == 4, "{counts:?}");

    let with_signals = railml_table(&VERSION_2.replacen("<track ", "<track mainDir=\"up\" ", 1));
    assert!(
        with_signals.codes().contains("warning:railml-one-way")
            && with_signals.0["rules"].to_string().contains("routes.one_way")
    );
    let against_signals = railml_table(&VERSION_2.replacen("<track ", "<track mainDir=\"down\" ", 1));
    assert!(against_signals.codes().contains("note:railml-one-way"));
    against_signals.assert_same(&railml_table(VERSION_2));
}
