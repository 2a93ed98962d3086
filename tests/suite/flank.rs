//! Flank protection and its flank space.

use std::path::Path;

use crate::support::{EAST, Plan, Table, WEST, passing_loop};

/// A line with a siding that trails in from the west, and nothing to protect it yet.
pub fn with_siding() -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (1000.0, 0.0)])
        .track(&[(100.0, 20.0), (540.0, 20.0), (600.0, 0.0)])
        .points("S1", 600.0, 0.0);
    plan.boundary("West", 0.0, 0.0)
        .boundary("East", 1000.0, 0.0)
        .boundary("Yard", 100.0, 20.0)
        .signal("A", 300.0, 0.0, EAST);
    plan.joint(500.0, 20.0).joint(400.0, 20.0).section("Near", 450.0, 20.0).section("Far", 200.0, 20.0);
    plan
}

fn flank(plan: &Plan, rules: &str) -> (String, String) {
    let table = plan.table(rules);
    (table.cell("A-East", "flank"), table.cell("A-East", "flank_space"))
}

#[test]
fn unprotected_flank_is_a_warning() {
    let table = with_siding().table("rs");
    table.finds("warning:unprotected-flank", 600.0, 0.0);
    assert_eq!(table.route("A-East")["flank_notes"][0]["open_to"][0], "Yard");
}

#[test]
fn only_a_signal_that_faces_the_route_protects_it() {
    assert_eq!(
        flank(with_siding().signal("B", 500.0, 20.0, WEST).signal("C", 400.0, 20.0, EAST), "rs"),
        ("C".into(), "Near".into())
    );
}

#[test]
fn the_pack_says_which_signals_protect() {
    let mut plan = with_siding();
    plan.signal("Sh", 500.0, 20.0, EAST)
        .with("KIND", "shunt")
        .signal("C", 400.0, 20.0, EAST)
        .symbol("DERAILER", "D", 300.0, 20.0, EAST);
    assert_eq!(flank(&plan, "generic"), ("Sh".into(), "".into()));
    assert_eq!(flank(&plan, "rs"), ("C".into(), "Near".into()));
    assert_eq!(flank(&plan, "extends = 'rs'\nflank.signals = []"), ("D".into(), "Far Near".into()));
}

#[test]
fn only_a_derailer_that_acts_toward_the_route_protects_it() {
    let mut plan = with_siding();
    plan.symbol("DERAILER", "Away", 520.0, 20.0, WEST).symbol("DERAILER", "Toward", 510.0, 20.0, EAST);
    assert_eq!(flank(&plan, "rs"), ("Toward".into(), "".into()));
    assert_eq!(plan.table("rs").route("A-East")["flank"][0]["state"], "on");
}

#[test]
fn a_buffer_stop_needs_nothing_but_the_track_up_to_it_is_clear() {
    let mut plan = with_siding();
    plan.erase("Yard").buffer("Stop", 100.0, 20.0);
    assert_eq!(flank(&plan, "rs"), ("".into(), "Far Near".into()));
    assert_eq!(plan.table("rs").codes(), "");
}

#[test]
fn points_met_at_a_leg_lead_away_unless_they_are_hand_worked() {
    let mut plan = with_siding();
    plan.track(&[(420.0, 20.0), (480.0, 40.0), (560.0, 40.0)])
        .points("Trap", 420.0, 20.0)
        .buffer("Stop", 560.0, 40.0)
        .signal("C", 400.0, 20.0, EAST);
    assert_eq!(flank(&plan, "rs"), ("Trap-".into(), "".into()));
    plan.named("Trap").set("DRIVE", "hand");
    assert_eq!(flank(&plan, "rs"), ("C".into(), "Near".into()));
}

#[test]
fn points_met_at_the_toe_pass_the_search_down_both_legs() {
    let mut plan = with_siding();
    plan.track(&[(480.0, 20.0), (420.0, 40.0), (100.0, 40.0)]).points("S2", 480.0, 20.0).boundary("Yard2", 100.0, 40.0);
    plan.signal("B", 400.0, 20.0, EAST).signal("C", 400.0, 40.0, EAST);
    assert_eq!(flank(&plan, "rs"), ("B C".into(), "Near".into()));
}

#[test]
fn points_wanted_both_ways_go_to_one_side_and_the_other_is_protected_beyond_them() {
    let table = Table::of(Path::new("drawings/case-study.dxf"), "rs");
    assert_eq!(table.cell("Ju92-Ko3", "flank"), "Jo1 Jo2 Jo4 Ju94 S1+");
    assert_eq!(table.cell("Ju92-Ko3", "flank_space"), "OK3b OS1 OS5 OuJ4");
    assert_eq!(table.route("Ju92-Ko3")["flank_notes"][0]["both_ways"][0], "S1");
}

#[test]
fn a_flank_entry_says_what_it_protects_and_by_which_rule() {
    let entry = &passing_loop().table("rs").route("A-B1")["flank"][0].clone();
    assert_eq!(
        *entry,
        serde_json::json!({"name": "X2", "state": "stop", "kind": "signal", "for": ["S1"], "rule": "L1_SYS_ZE82"})
    );
}
