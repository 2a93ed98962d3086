//! Routes, their variants, aspects, release and sequences.

use serde_json::json;

use crate::support::run::{list, text, words};
use crate::support::{EAST, Plan, WEST, passing_loop};

/// A line that turns back on itself, with a signal each way on the loop.
pub fn reversing_loop() -> Plan {
    let mut plan = Plan::default();
    plan.curve(&[(0.0, 0.0, 0.0), (1200.0, 0.0, 1.0), (1200.0, 100.0, 0.0), (700.0, 100.0, 0.0), (500.0, 0.0, 0.0)]);
    plan.boundary("Line", 0.0, 0.0)
        .points("S1", 500.0, 0.0)
        .signal("A", 300.0, 0.0, EAST)
        .signal("Z", 200.0, 0.0, WEST);
    plan.signal("C", 800.0, 100.0, WEST).signal("D", 800.0, 0.0, WEST);
    plan
}

pub fn triangle() -> Plan {
    let quarter = (std::f64::consts::PI / 8.0).tan();
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (1600.0, 0.0)]).track(&[(800.0, 300.0), (800.0, 800.0)]);
    plan.curve(&[(500.0, 0.0, quarter), (800.0, 300.0, 0.0)]).curve(&[(800.0, 300.0, quarter), (1100.0, 0.0, 0.0)]);
    plan.boundary("West", 0.0, 0.0).boundary("East", 1600.0, 0.0).boundary("North", 800.0, 800.0);
    plan.points("S1", 500.0, 0.0).points("S2", 1100.0, 0.0).points("S3", 800.0, 300.0).with("NORMAL", "right");
    plan.signal("A", 300.0, 0.0, EAST).signal("B", 1300.0, 0.0, WEST).signal("C", 800.0, 500.0, -90.0);
    plan
}

/// A line with `loops` passing loops and no signals between its ends: 2 to that power ways.
fn chain_of_loops(loops: usize) -> Plan {
    let mut plan = Plan::default();
    let end = 400.0 + 300.0 * loops as f64;
    plan.track(&[(0.0, 0.0), (end, 0.0)])
        .boundary("West", 0.0, 0.0)
        .boundary("East", end, 0.0)
        .signal("A", 100.0, 0.0, EAST);
    for index in 0..loops {
        let x = 200.0 + 300.0 * index as f64;
        plan.track(&[(x, 0.0), (x + 60.0, 20.0), (x + 140.0, 20.0), (x + 200.0, 0.0)]);
        plan.points(&format!("F{index}"), x, 0.0).points(&format!("T{index}"), x + 200.0, 0.0);
    }
    plan
}

#[test]
fn a_route_lists_points_and_sections_in_running_order() {
    let table = passing_loop().table("rs");
    assert_eq!(table.ids(), "A-B1 A-B2 B1-East B2-East X1-West X2-West Y-X1 Y-X2");
    assert_eq!((table.cell("Y-X2", "points"), table.cell("Y-X2", "sections")), ("S2-".into(), "E T2".into()));
    assert_eq!(table.cell("X1-West", "sections"), "W LW");
    assert_eq!(table.route("A-B1")["length_m"], 1000.0);
    assert_eq!(table.codes(), "");
}

#[test]
fn the_pack_says_whether_buffers_and_limit_signals_end_routes() {
    let mut plan = passing_loop();
    plan.erase("East").erase("Y").buffer("Stop", 2000.0, 0.0).named("B2").set("KIND", "limit");
    assert_eq!(plan.table("generic").ids(), "A-B1 A-Stop B1-Stop X1-West X2-West");
    assert_eq!(plan.table("rs").ids(), "A-B1 A-B2 X1-West X2-West");
}

#[test]
fn shunt_and_distant_signals_and_yards_end_no_train_route() {
    let mut plan = passing_loop();
    plan.signal("Sh", 400.0, 0.0, EAST)
        .with("KIND", "shunt")
        .erase("W")
        .symbol("SIGNAL", "Va", 1000.0, -4.0, EAST)
        .with("KIND", "distant");
    plan.named("West").set("KIND", "siding");
    assert_eq!(plan.table("generic").ids(), "A-B1 A-B2 B1-East B2-East Y-X1 Y-X2 Sh-B1(S) Sh-B2(S)");
}

#[test]
fn the_pack_says_whether_a_route_may_pass_a_derailer() {
    let mut plan = passing_loop();
    plan.symbol("DERAILER", "D1", 650.0, 20.0, WEST);
    assert_eq!(plan.table("rs").ids(), "A-B1 B1-East B2-East X1-West Y-X1 Y-X2");
    assert_eq!(plan.table("generic").cell("A-B2", "derailers_off"), "D1");
}

#[test]
fn a_loop_without_a_signal_gives_no_route_over_its_points_twice() {
    let table = reversing_loop().erase("C").table("generic");
    assert_eq!(table.ids(), "A-D D-Z Z-Line");
}

#[test]
fn variants_rank_by_speed_then_reversed_points_then_length() {
    let mut plan = chain_of_loops(2);
    let order =
        |plan: &Plan| plan.table("generic").routes().iter().map(|route| words(&route["points"])).collect::<Vec<_>>();
    plan.symbol("STRETCH", "", 300.0, 20.0, 0.0).with("LENGTH", "500");
    assert_eq!(order(&plan), ["F0+ T0+ F1+ T1+", "F0+ T0+ F1- T1-", "F0- T0- F1+ T1+", "F0- T0- F1- T1-"]);
    plan.symbol("STRETCH", "", 600.0, 0.0, 0.0).with("SPEED", "30");
    assert_eq!(order(&plan), ["F0+ T0+ F1- T1-", "F0- T0- F1- T1-", "F0+ T0+ F1+ T1+", "F0- T0- F1+ T1+"]);
}

#[test]
fn past_the_limit_the_table_says_exactly_how_many_variants_it_left_out() {
    let pack = "extends = 'generic'\nroutes.variant_limit = 5";
    for loops in [4, 40] {
        let table = chain_of_loops(loops).table(pack);
        assert_eq!(table.ids(), "A-East A-East/2 A-East/3 A-East/4 A-East/5");
        assert_eq!(
            table.0["variants_left_out"],
            json!([{"start": "A", "end": "East", "count": ((1_u64 << loops) - 5).to_string()}])
        );
        let reversed: Vec<usize> =
            table.routes().iter().map(|route| words(&route["points"]).matches('-').count()).collect();
        assert_eq!(reversed, [0, 2, 2, 2, 2]);
        table.finds("warning:variant-limit", 100.0, 0.0);
    }
}

#[test]
fn aspects_follow_the_pack_for_what_the_end_signal_can_show() {
    let table = passing_loop().table("rs");
    let pairs = |id| {
        list(&table.route(id)["aspects"])
            .iter()
            .map(|pair| format!("{}>{}", text(&pair["end"]), text(&pair["start"])))
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(pairs("B1-East"), "4>6 5a>5a 6>5a 7>5a 8>7 9>7 10>7");
    assert_eq!(pairs("A-B1"), "4>6 5a>5a 6>5a 7>5a");
    assert_eq!(pairs("A-B2"), "4>8 8>10 9>10 10>10");
}

#[test]
fn geometry_and_not_the_label_makes_a_route_restricted() {
    let mut plan = passing_loop();
    plan.named("S1").set("NORMAL", "LEFT").set("SPEED", "60 km/h");
    let table = plan.table("rs");
    assert_eq!(
        (table.cell("A-B2", "points"), &table.route("A-B2")["aspects"][0]["start"]),
        ("S1+".into(), &json!("8"))
    );
    assert_eq!(
        (table.cell("A-B1", "points"), &table.route("A-B1")["aspects"][0]["start"]),
        ("S1-".into(), &json!("6"))
    );
    assert_eq!(
        (&table.route("A-B2")["speed_kmh"], &table.route("A-B2")["speed_assumed"]),
        (&json!(60.0), &json!(false))
    );
    assert_eq!(
        (&table.route("Y-X2")["speed_kmh"], &table.route("Y-X2")["speed_assumed"]),
        (&json!(40.0), &json!(true))
    );
}

#[test]
fn a_route_is_released_section_by_section_with_its_points_and_flank() {
    let expected =
        json!([{"section": "W", "points": ["S1"], "flank": ["X2"]}, {"section": "T1", "points": [], "flank": []}]);
    assert_eq!(passing_loop().table("rs").route("A-B1")["release"], expected);
}

#[test]
fn entry_and_exit_routes_form_through_sequences() {
    let mut plan = passing_loop();
    plan.erase("T1").signal("M", 900.0, 0.0, EAST);
    let table = plan.table("rs");
    let sequences: Vec<String> =
        list(&table.0["sequences"]).iter().map(|sequence| words(&sequence["routes"])).collect();
    assert_eq!(sequences, ["A-B2 B2-East", "A-M M-B1 B1-East", "Y-X1 X1-West", "Y-X2 X2-West"]);
}

#[test]
fn ids_do_not_change_when_an_unrelated_part_does() {
    let mut plan = passing_loop();
    plan.symbols.retain(|symbol| symbol.block != "SECTION");
    let before = plan.table("generic");
    plan.track(&[(1800.0, 0.0), (1860.0, 20.0), (1950.0, 20.0)])
        .points("A0", 1800.0, 0.0)
        .buffer("Siding", 1950.0, 20.0);
    let after = plan.table("generic");
    for id in ["A-B1", "A-B2", "X1-West", "Y-X2"] {
        assert_eq!(before.cell(id, "sections"), after.cell(id, "sections"));
    }
    assert!(before.routes().iter().all(|route| after.ids().split(' ').any(|id| route["id"] == id)));
}

#[test]
fn a_signal_and_a_boundary_may_share_a_name() {
    let mut plan = passing_loop();
    plan.erase("B2").named("East").set("NAME", "B1");
    assert!(plan.table("rs").ids().starts_with("A-B1 A-B1~ B1-B1 "));
}

#[test]
fn a_signal_that_stands_a_little_before_its_joint_counts_as_standing_at_it() {
    let moved = |metres: f64| {
        let mut plan = passing_loop();
        plan.named("B1").placement.translation.x -= metres;
        plan
    };
    let table = moved(20.0).table("generic");
    assert_eq!((table.cell("B1-East", "sections"), table.ground("A-B1", "B1-East")), ("E LE".into(), None));
    crate::interlocking::assert_proved(&crate::interlocking::with(&moved(20.0)), "");
    let table = moved(80.0).table("generic");
    assert_eq!(
        (table.cell("B1-East", "sections"), table.ground("A-B1", "B1-East")),
        ("T1 E LE".into(), Some("section"))
    );
    assert!(table.codes().contains("warning:signal-without-joint"));
}
