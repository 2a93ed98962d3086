//! The cases that generators of control tables are known to get wrong, each on a small drawing.

use serde_json::json;

use crate::flank::with_siding;
use crate::support::run::list;
use crate::support::{EAST, Plan, WEST, passing_loop};

/// Two lines with one crossover from the lower to the upper, `apart` metres from each other.
fn crossover(apart: f64) -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(500.0, 0.0), (560.0, apart)])
        .points("S1", 500.0, 0.0)
        .points("S2", 560.0, apart)
        .joint(530.0, apart / 2.0);
    for (line, y) in [(1, 0.0), (2, apart)] {
        plan.track(&[(0.0, y), (1000.0, y)]).boundary(&format!("W{line}"), 0.0, y).boundary(
            &format!("E{line}"),
            1000.0,
            y,
        );
        plan.joint(300.0, y).symbol("SIGNAL", &format!("A{line}"), 300.0, y, EAST).section(
            &format!("T{line}"),
            400.0,
            y,
        );
    }
    plan
}

/// Two main lines, and between them points whose legs lead to both: each line wants them led to the other.
pub fn with_points_between_two_lines() -> Plan {
    let mut plan = Plan::default();
    for (line, y) in [(1, -20.0), (2, 20.0)] {
        plan.track(&[(0.0, y), (1000.0, y)])
            .boundary(&format!("W{line}"), 0.0, y)
            .boundary(&format!("E{line}"), 1000.0, y)
            .signal(&format!("A{line}"), 200.0, y, EAST);
    }
    plan.track(&[(100.0, 0.0), (600.0, 0.0), (660.0, -20.0)])
        .track(&[(500.0, 0.0), (560.0, 20.0)])
        .boundary("W3", 100.0, 0.0);
    plan.points("M", 500.0, 0.0)
        .points("S1", 660.0, -20.0)
        .points("S2", 560.0, 20.0)
        .joint(530.0, 10.0)
        .joint(630.0, -10.0)
        .signal("C", 400.0, 0.0, EAST);
    plan
}

#[test]
fn coupled_points_share_one_state() {
    let mut plan = crossover(20.0);
    plan.track(&[(700.0, 20.0), (760.0, 40.0), (900.0, 40.0)])
        .points("S3", 700.0, 20.0)
        .with("PAIR", "S1")
        .buffer("Stop", 900.0, 40.0);
    let table = plan.table("generic");
    // Over S1 reverse, S3 can only be reverse too; and the two lines now exclude each other through the pair.
    assert_eq!(table.ids(), "A1-E1 A1-Stop A2-E2 A2-Stop");
    assert_eq!(table.cell("A1-E1", "coupled"), "S3+");
    assert_eq!((table.ground("A1-E1", "A2-E2"), table.ground("A1-E1", "A2-Stop")), (None, Some("state")));
    assert_eq!(table.route("A2-Stop")["flank_notes"][0]["both_ways"], json!(["S1"]));
}

#[test]
fn a_fouling_section_is_proved_clear_in_one_lie() {
    assert_eq!(crossover(20.0).table("rs").route("A1-E1")["fouling"], json!([]));
    let table = crossover(4.5).table("rs");
    assert_eq!(
        table.route("A1-E1")["fouling"],
        json!([{"section": "T2", "at": "S1", "unless": {"name": "S2", "position": "normal"}}])
    );
    assert_eq!(table.ground("A1-E1", "A2-E2"), None);
}

#[test]
fn a_fouling_section_is_always_proved_clear_and_a_signal_inside_the_clearance_point_does_not_protect() {
    let mut plan = with_siding();
    plan.signal("Near1", 500.0, 20.0, EAST).signal("Far1", 400.0, 20.0, EAST);
    assert_eq!(plan.table("rs").cell("A-East", "flank"), "Near1");
    plan.erase_joint(500.0, 20.0).joint(500.0, 20.0).with("FOUL", "yes");
    let table = plan.table("rs");
    assert_eq!(
        (table.cell("A-East", "flank"), &table.route("A-East")["fouling"]),
        ("Far1".into(), &json!([{"section": "Near", "at": "S1", "unless": null}]))
    );
    let waived = plan.table_with("rs", "[[waiver]]\nat = 'S1'\nreason = 'x'");
    assert_eq!(
        (waived.cell("A-East", "flank_space").as_str(), waived.ground("A-East", "Far1-Near1")),
        ("", Some("flank-space"))
    );
}

#[test]
fn points_wanted_both_ways_by_one_route_are_listed_with_their_substitute() {
    let folder = crate::support::Folder::new();
    folder.write("s.dxf", std::fs::read("drawings/case-study.dxf").unwrap());
    assert_eq!(folder.run("table s.dxf --rules de --language en").status, 0);
    crate::workbook::Book::open(folder.read("s.xlsx")).has("Sslw Zwieschutzweichen", "S1|one route|S1+|Ju94|");
}

#[test]
fn opposing_routes_whose_points_differ_lock_each_other() {
    let table = passing_loop().table("rs");
    // X2-West needs S1 the other way than A-B1, but meets it head on once S1 has been released.
    assert_eq!(table.cell("A-B1", "opposing_routes"), "X1-West X2-West Y-X1");
    assert!(!table.cell("A-B1", "opposing_routes").contains("A-B2") && table.ground("A-B1", "A-B2").is_some());
}

#[test]
fn only_one_end_holds_the_direction_of_a_single_line() {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (4000.0, 0.0)]).boundary("West", 0.0, 0.0).boundary("East", 4000.0, 0.0);
    plan.track(&[(2000.0, 0.0), (2060.0, 20.0), (2200.0, 20.0)])
        .points("Siding", 2000.0, 0.0)
        .buffer("Stop", 2200.0, 20.0);
    for (name, x, facing, kind) in [
        ("N", 200.0, EAST, "exit"),
        ("F", 400.0, WEST, "entry"),
        ("B1", 1400.0, EAST, "block"),
        ("B2", 2600.0, WEST, "block"),
        ("A", 3600.0, EAST, "entry"),
        ("P", 3800.0, WEST, "exit"),
    ] {
        plan.signal(name, x, 0.0, facing).with("KIND", kind);
    }
    let table = plan.table("rs");
    assert_eq!((table.ground("N-B1", "P-B2"), table.ground("P-B2", "N-B1")), (Some("opposing"), Some("opposing")));
    assert_eq!(["N-B1", "B1-A", "P-B2", "A-East"].map(|id| table.cell(id, "line_toward")), ["A", "A", "F", "East"]);
}

#[test]
fn level_crossings_in_the_route_its_overlap_or_close_behind_its_end_are_closed() {
    let mut plan = passing_loop();
    for (name, x) in [("In", 400.0), ("Behind", 1340.0), ("Overlap", 1600.0), ("Beyond", 1800.0)] {
        plan.symbol("LEVEL_CROSSING", name, x, 0.0, 0.0);
    }
    let table = plan.table("rs");
    assert_eq!(
        (table.cell("A-B1", "level_crossings"), table.overlaps("A-B1", "level_crossings")),
        ("In Behind".into(), vec!["Behind Overlap".into()])
    );
    assert_eq!(table.cell("A-B2", "level_crossings"), "In");
}

#[test]
fn a_slip_protects_a_flank_by_the_machine_that_leads_away() {
    let mut plan = crate::recognition::crossing("double-slip");
    plan.tracks[1] = [(0.0, 20.0), (440.0, 20.0), (620.0, -40.0)].map(|p| (p.into(), 0.0)).into();
    plan.erase("E2")
        .erase("B2")
        .erase_joint(700.0, -20.0)
        .track(&[(0.0, -40.0), (1000.0, -40.0)])
        .points("S", 620.0, -40.0)
        .joint(590.0, -30.0);
    plan.boundary("W3", 0.0, -40.0).boundary("E3", 1000.0, -40.0).signal("A3", 300.0, -40.0, EAST);
    let table = plan.table("rs");
    assert_eq!((table.cell("A3-E3", "flank"), table.ground("A3-E3", "A2-E1")), ("XA+".into(), None));
}

#[test]
fn undetected_track_is_not_listed_as_a_section_and_still_excludes() {
    let mut plan = passing_loop();
    plan.named("T2").set("DETECTED", "no");
    let table = plan.table("rs");
    assert_eq!(
        (table.cell("A-B2", "sections"), table.cell("A-B2", "undetected"), table.ground("A-B2", "Y-X2")),
        ("W".into(), "T2".into(), Some("section"))
    );
    table.finds("warning:undetected-track", 1000.0, 20.0);
    assert!(list(&table.route("A-B1")["undetected"]).is_empty());
}
