//! Which routes exclude each other, and why.

use std::path::Path;

use crate::support::{EAST, Plan, Table, WEST, passing_loop};

#[test]
fn parallel_routes_do_not_conflict_and_crossing_ones_do() {
    let table = Table::of(Path::new("drawings/case-study.dxf"), "rs");
    assert_eq!(table.ground("Ju92-Ko2", "Ju94-Ko3"), None);
    assert_eq!(table.ground("Ju92-Ko2", "Jo4-LJ4"), None);
    assert_eq!(table.ground("Ju92-Ko2", "Ko2-LK1"), None);
    assert_eq!(table.ground("Ju92-Ko2", "Ku91-Jo2"), Some("section"));
}

#[test]
fn flank_protection_makes_a_conflict_only_where_the_pack_insists() {
    let mut plan = crate::flank::with_siding();
    plan.track(&[(420.0, 20.0), (480.0, 40.0), (700.0, 40.0)])
        .points("S2", 420.0, 20.0)
        .boundary("North", 700.0, 40.0)
        .signal("C", 400.0, 20.0, EAST);
    assert_eq!(plan.table("rs").ground("A-East", "C-North"), None);
    // Hand-worked points give no protection by themselves, but the route over them locks them.
    plan.named("S2").set("DRIVE", "hand");
    assert_eq!(plan.table("rs").ground("A-East", "C-North"), None);
    plan.named("S2").set("DRIVE", "");
    plan.signal("D", 500.0, 20.0, WEST);
    assert_eq!(plan.table("rs").ground("A-East", "D-Yard"), None);
    assert_eq!(
        plan.table("extends = 'rs'\nflank.between_routes = 'conflict'").ground("A-East", "D-Yard"),
        Some("state")
    );
}

#[test]
fn a_route_that_leads_away_through_the_flank_space_conflicts_only_if_trains_may_roll_back() {
    let mut plan = crate::flank::with_siding();
    assert_eq!(plan.signal("D", 500.0, 20.0, WEST).table("rs").ground("A-East", "D-Yard"), None);
    let table = plan.table("extends = 'rs'\nflank.leading_away = false");
    assert_eq!(table.ground("A-East", "D-Yard"), Some("flank-space"));
    assert_eq!(table.ground("D-Yard", "A-East"), Some("flank-space"));
}

#[test]
fn routes_toward_each_other_on_a_line_conflict_without_sharing_a_section() {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (2000.0, 0.0)]).boundary("West", 0.0, 0.0).boundary("East", 2000.0, 0.0);
    plan.signal("A", 200.0, 0.0, EAST)
        .signal("B", 700.0, 0.0, EAST)
        .signal("Z", 1800.0, 0.0, WEST)
        .signal("Y", 1300.0, 0.0, WEST);
    let table = plan.table("generic");
    assert_eq!((table.ground("A-B", "Z-Y"), table.ground("Z-Y", "A-B")), (Some("opposing"), Some("opposing")));
    assert_eq!(table.ground("A-B", "B-East"), None);
}

#[test]
fn routes_that_leave_one_track_both_ways_do_not_conflict() {
    assert_eq!(passing_loop().table("rs").ground("B1-East", "X1-West"), None);
}

#[test]
fn an_overlap_has_further_conflicts_but_none_with_the_route_that_continues_along_it() {
    let table = passing_loop().table("rs");
    assert_eq!(table.ground("A-B1", "Y-X2"), None);
    assert_eq!(table.overlaps("A-B1", "conflicts"), ["B2-East Y-X2"]);
    assert_eq!(table.route("B2-East")["conflicting_overlaps"], serde_json::json!([{"route": "A-B1", "overlap": 1}]));
}

#[test]
fn the_onward_route_conflicts_with_the_overlap_that_leads_elsewhere() {
    let conflicts = crate::overlaps::with_facing_points().table("rs").overlaps("A-B2", "conflicts");
    assert_eq!(conflicts.iter().map(|list| list.contains("B2-East")).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn the_pack_says_whether_overlaps_may_share_track() {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (1000.0, 0.0)]).track(&[(0.0, 40.0), (440.0, 40.0), (560.0, -40.0), (1000.0, -40.0)]);
    plan.boundary("W1", 0.0, 0.0).boundary("W2", 0.0, 40.0).buffer("E1", 1000.0, 0.0).buffer("E2", 1000.0, -40.0);
    plan.signal("A", 100.0, 0.0, EAST)
        .signal("B", 400.0, 0.0, EAST)
        .signal("C", 100.0, 40.0, EAST)
        .signal("D", 400.0, 40.0, EAST);
    assert_eq!(plan.table("rs").overlaps("A-B", "conflicts"), ["C-D"]);
    assert_eq!(plan.table("extends = 'rs'\noverlap.shared = true").overlaps("A-B", "conflicts"), [""]);
}
