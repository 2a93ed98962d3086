//! Track that is drawn in a way that decides the table: signals at a toe, drawn slip roads, and tracks that nearly touch.

use crate::support::{EAST, Plan, WEST, passing_loop};

#[test]
fn a_signal_level_with_the_toe_governs_both_legs_from_either_side() {
    for (x, y) in [(500.0, 4.0), (500.0, -4.0), (501.5, 5.0)] {
        let mut plan = passing_loop();
        plan.joint(498.0, 0.0).symbol("SIGNAL", "T", x, y, EAST);
        let table = plan.table("rs");
        assert_eq!([table.cell("T-B1", "points"), table.cell("T-B2", "points")], ["S1+", "S1-"], "{x} {y}");
        assert_eq!(table.cell("A-T", "points"), "");
    }
}

/// Two lines that cross at the origin, with a signal before and behind the crossing on each.
fn crossing(kind: &str) -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(-900.0, 0.0), (900.0, 0.0)]).track(&[(-900.0, -20.0), (-80.0, -20.0), (80.0, 20.0), (900.0, 20.0)]);
    plan.symbol("CROSSING", "X", 0.0, 0.0, EAST).with("KIND", kind);
    for (name, x, y) in [("A1", -300.0, 0.0), ("A2", -300.0, -20.0), ("C1", 300.0, 0.0), ("C2", 300.0, 20.0)] {
        plan.signal(name, x, y, EAST).boundary(&format!("Line{name}"), x * 3.0, y);
    }
    plan
}

#[test]
fn a_slip_is_the_same_with_its_curved_roads_drawn() {
    let (upper, lower) = ([(-32.0, 0.0), (32.0, 8.0)], [(-32.0, -8.0), (32.0, 0.0)]);
    crossing("double-slip")
        .table("generic")
        .assert_same(&crossing("double-slip").track(&upper).track(&lower).table("generic"));
    crossing("single-slip").table("generic").assert_same(&crossing("single-slip").track(&upper).table("generic"));
}

#[test]
fn drawn_roads_settle_a_crossing_without_a_kind_and_must_agree_with_one_that_has() {
    let lower = [(-32.0, -8.0), (32.0, 0.0)];
    assert_eq!(crossing("").track(&lower).table("generic").ids(), "A1-C1 A2-C1 A2-C2 C1-LineC1 C2-LineC2");
    for kind in ["diamond", "single-slip", "double-slip"] {
        crossing(kind).track(&lower).table("generic").finds("error:symbols-clash", 0.0, 0.0);
    }
}

/// A double line to scale whose tracks are `narrowest` metres apart on a bridge.
fn bridge(narrowest: f64) -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (3000.0, 0.0)]);
    plan.track(&[(0.0, 4.5), (1400.0, 4.5), (1450.0, narrowest), (1550.0, narrowest), (1600.0, 4.5), (3000.0, 4.5)]);
    for (name, x, y, direction) in
        [("A", 1000.0, 0.0, EAST), ("C", 2000.0, 0.0, EAST), ("B", 2000.0, 4.5, WEST), ("F", 1000.0, 4.5, WEST)]
    {
        plan.joint(x, y).symbol("SIGNAL", name, x, y, direction);
        plan.boundary(&format!("Line{name}"), if x < 1500.0 { 0.0 } else { 3000.0 }, y);
    }
    plan
}

#[test]
fn routes_over_tracks_that_come_closer_than_the_clearance_exclude_each_other() {
    for narrowest in [0.4, 2.5] {
        let table = bridge(narrowest).table("generic");
        assert!(table.ground("A-C", "B-F").is_some() && table.ground("C-LineC", "F-LineF").is_none(), "{narrowest}");
        assert!(table.codes().contains("warning:tracks-too-close"));
    }
    assert_eq!(bridge(4.0).table("generic").ground("A-C", "B-F"), None);
}

#[test]
fn points_on_one_of_two_interlaced_tracks_do_not_hide_that_they_foul() {
    let mut plan = bridge(0.4);
    plan.track(&[(1452.0, 0.0), (1500.0, -4.5), (1700.0, -4.5)]).points("1", 1452.0, 0.0).buffer("Stop", 1700.0, -4.5);
    assert!(plan.table("generic").ground("A-C", "B-F").is_some());
}

#[test]
fn tracks_that_nearly_touch_on_a_schematic_plan_are_pointed_out() {
    let table = bridge(0.4).table_with("generic", "drawing.scale = 5");
    assert!(table.codes().contains("warning:tracks-too-close") && table.ground("A-C", "B-F").is_none());
}

#[test]
fn a_coupling_that_makes_a_crossover_impossible_is_reported() {
    let mut plan = passing_loop();
    plan.track(&[(900.0, 0.0), (960.0, 20.0)]).joint(930.0, 10.0);
    plan.points("S3", 900.0, 0.0).with("PAIR", "S4").points("S4", 960.0, 20.0);
    assert!(!plan.table("rs").codes().contains("coupling-impossible"));
    plan.named("S3").set("NORMAL", "left");
    let table = plan.table("rs");
    let warning = table.findings().iter().find(|finding| finding["code"] == "coupling-impossible").unwrap();
    assert!(["S3", "S4"].iter().all(|name| warning["message"].to_string().contains(name)), "{warning}");
}
