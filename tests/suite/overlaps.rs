//! Overlaps: where they end, and how many can be chosen.

use crate::support::run::list;
use crate::support::{Plan, passing_loop};

/// The passing loop with a siding that leaves track 2 just past its exit signal.
pub fn with_facing_points() -> Plan {
    let mut plan = passing_loop();
    plan.track(&[(1340.0, 20.0), (1400.0, 40.0), (1600.0, 40.0)])
        .points("S3", 1340.0, 20.0)
        .buffer("Stop", 1600.0, 40.0);
    plan.joint(1420.0, 40.0).joint(1420.0, 20.0).section("G", 1320.0, 20.0).section("Siding", 1500.0, 40.0);
    plan
}

#[test]
fn an_overlap_runs_to_the_first_joint_at_or_past_the_length() {
    let mut plan = passing_loop();
    plan.joint(1399.0, 0.0).section("a", 1350.0, 0.0);
    assert_eq!(plan.table("rs").overlaps("A-B1", "sections"), ["a E"]);
    plan.erase_joint(1399.0, 0.0).joint(1400.0, 0.0);
    assert_eq!(plan.table("rs").overlaps("A-B1", "sections"), ["a"]);
}

#[test]
fn a_danger_point_ends_an_overlap_short_of_the_points() {
    let table = passing_loop().symbol("DANGER_POINT", "Gz", 1450.0, 0.0, 0.0).table("rs");
    assert_eq!(
        (table.overlaps("A-B1", "points"), table.overlaps("A-B1", "sections")),
        (vec![String::new()], vec!["E".into()])
    );
    assert_eq!(table.route("A-B1")["overlaps"][0]["end"], "Gz");
}

#[test]
fn each_lie_of_facing_points_is_an_overlap_with_its_own_flank() {
    let table = with_facing_points().table("rs");
    assert_eq!(table.overlaps("A-B2", "points"), ["S3+", "S3-"]);
    assert_eq!(table.overlaps("A-B2", "flank"), ["", "S2+"]);
}

#[test]
fn a_signal_may_have_its_own_overlap_length() {
    let mut plan = passing_loop();
    plan.named("B1").set("OVERLAP", "450");
    plan.named("B2").set("OVERLAP", "0");
    let table = plan.table("rs");
    assert_eq!(table.overlaps("A-B1", "sections"), ["E LE"]);
    assert_eq!(table.overlaps("A-B2", "sections"), [""]);
    assert!(list(&table.route("B1-East")["overlaps"]).is_empty());
}

#[test]
fn short_overlap_is_a_warning() {
    let mut plan = passing_loop();
    plan.named("B1").set("OVERLAP", "800");
    let table = plan.table("rs");
    assert!(
        table.finds("warning:short-overlap", 1300.0, 0.0)["message"]
            .as_str()
            .unwrap()
            .contains("after 700 m, where 800 m")
    );
    assert_eq!(table.route("A-B1")["overlaps"][0]["short"], true);
}

#[test]
fn an_overlap_ends_at_points_that_its_own_route_holds_the_other_way() {
    let mut plan = crate::routes::reversing_loop();
    plan.named("C").set("OVERLAP", "600");
    let table = plan.table("generic");
    assert_eq!(
        (table.overlaps("A-C", "points"), &table.route("A-C")["overlaps"][0]["short"]),
        (vec![String::new()], &true.into())
    );
}
