//! Each fault of a drawing is found, at its place.

use glam::{DAffine2, dvec2};

use crate::support::run::{list, text};
use crate::support::{EAST, Plan, passing_loop};

fn with_gap(mut plan: Plan) -> Plan {
    plan.tracks[0] = vec![(dvec2(0.0, 0.0), 0.0), (dvec2(1100.0, 0.0), 0.0)];
    plan.track(&[(1100.42, 0.0), (2000.0, 0.0)]);
    plan
}

pub fn faulty_plan() -> Plan {
    with_gap(passing_loop())
}

#[test]
fn gap_is_an_error_with_both_handles() {
    let table = faulty_plan().table("rs");
    let gap = table.finds("error:track-gap", 1100.0, 0.0);
    assert_eq!(gap["message"], "two track ends are 0.420 apart, more than the snap tolerance 0.200");
    assert_eq!((list(&gap["handles"]).len(), text(&gap["layer"])), (2, "TRACK"));
    assert_eq!(table.codes(), "error:track-gap");
}

#[test]
fn leg_that_stops_short_is_a_gap() {
    let mut plan = passing_loop();
    plan.tracks[1][0].0 = dvec2(503.0, 1.0);
    plan.table("rs").finds("error:track-gap", 503.0, 0.5);
}

#[test]
fn dangling_end_is_an_error() {
    passing_loop().erase("East").table("rs").finds("error:dangling-end", 2000.0, 0.0);
}

#[test]
fn leg_that_overshoots_is_an_error() {
    let mut plan = passing_loop();
    plan.tracks[1][0].0 = dvec2(494.0, -2.0);
    plan.table("rs").finds("error:dangling-end", 494.0, -2.0);
}

#[test]
fn points_at_a_right_angle_cannot_be_oriented() {
    let mut plan = passing_loop();
    plan.track(&[(150.0, 0.0), (150.0, 200.0)]).buffer("Stop", 150.0, 200.0);
    plan.table("rs").finds("error:points-unclear", 150.0, 0.0);
}

#[test]
fn symmetric_points_need_their_normal_leg_named_and_diverge_both_ways() {
    let mut plan = crate::routes::triangle();
    assert_eq!(["C-East", "C-West"].map(|id| plan.table("rs").route(id)["restricted"] == true), [true, true]);
    plan.named("S3").set("NORMAL", "");
    plan.table("rs").finds("error:points-unclear", 800.0, 300.0);
    assert_eq!(plan.table_with("rs", "points.S3.normal = 'left'").cell("C-East", "points"), "S3+ S2-");
}

#[test]
fn tracks_that_touch_without_crossing_are_an_error() {
    let mut plan = passing_loop();
    plan.track(&[(850.0, -20.0), (910.0, 0.0), (970.0, -20.0)]).buffer("a", 850.0, -20.0).buffer("b", 970.0, -20.0);
    plan.table("rs").finds("error:node-unclear", 910.0, 0.0);
}

#[test]
fn legs_without_a_toe_are_an_error() {
    let mut plan = passing_loop();
    plan.tracks[0][1].0.x = 1500.0;
    plan.table("rs").finds("error:track-kink", 1500.0, 0.0);
}

#[test]
fn points_block_off_any_node_is_an_error() {
    passing_loop().points("S9", 900.0, 0.0).table("rs").finds("error:points-off-node", 900.0, 0.0);
}

#[test]
fn duplicate_name_is_an_error_within_one_kind_only() {
    for (name, other) in [("B1", "B2"), ("S1", "S2"), ("T1", "T2"), ("West", "East")] {
        let mut plan = passing_loop();
        plan.named(other).set("NAME", name);
        assert_eq!(plan.table("rs").codes(), "error:duplicate-name", "{name}");
    }
    let mut plan = passing_loop();
    plan.named("W").set("NAME", "S1");
    assert_eq!(plan.table("rs").codes(), "");
}

#[test]
fn signal_between_two_tracks_is_an_error() {
    let mut plan = passing_loop();
    plan.named("B2").placement.translation.y = 10.5;
    plan.table("rs").finds("error:signal-between-tracks", 1300.0, 10.5);
}

#[test]
fn signal_across_its_track_is_an_error() {
    let mut plan = passing_loop();
    plan.named("A").placement *= DAffine2::from_angle(1.5);
    plan.table("rs").finds("error:symbol-across-track", 300.0, -4.0);
}

#[test]
fn signal_off_track_is_an_error_and_one_far_away_is_a_note() {
    passing_loop().symbol("SIGNAL", "Lost", 900.0, -45.0, EAST).table("rs").finds(
        "error:symbol-off-track",
        900.0,
        -45.0,
    );
    let table = passing_loop().symbol("SIGNAL", "A", 900.0, -200.0, EAST).points("S1", 950.0, -200.0).table("rs");
    assert_eq!((table.codes().as_str(), table.routes().len()), ("note:symbol-ignored note:symbol-ignored", 8));
}

#[test]
fn section_with_two_names_is_an_error() {
    passing_loop().section("Other", 1100.0, 0.0).table("rs").finds("error:section-two-names", 1000.0, 0.0);
}

#[test]
fn joint_on_the_node_of_points_is_an_error() {
    passing_loop().joint(500.0, 0.0).table("rs").finds("error:symbol-at-node", 500.0, 0.0);
}

#[test]
fn signal_without_its_joint_is_a_warning() {
    let table = passing_loop().erase("LW").erase_joint(300.0, 0.0).table("rs");
    table.finds("warning:signal-without-joint", 300.0, 0.0);
    assert_eq!(table.cell("A-B1", "sections"), "W T1");
}

#[test]
fn unusable_attribute_is_an_error() {
    let cases = [
        ("A", "KIND", "entrie"),
        ("S1", "SPEED", "fast"),
        ("S1", "SPEED", "0"),
        ("S1", "PAIR", "S7"),
        ("B1", "OVERLAP", "1,200"),
        ("A", "KM", "nan"),
    ];
    for (name, tag, value) in cases {
        let mut plan = passing_loop();
        plan.named(name).set(tag, value);
        assert_eq!(plan.table("rs").codes(), "error:bad-attribute", "{tag}={value}");
    }
}

#[test]
fn two_lengths_for_one_stretch_are_an_error() {
    let mut plan = passing_loop();
    plan.symbol("STRETCH", "", 800.0, 0.0, 0.0)
        .with("LENGTH", "500")
        .symbol("STRETCH", "", 900.0, 0.0, 0.0)
        .with("LENGTH", "600");
    plan.table("rs").finds("error:symbols-clash", 900.0, 0.0);
}

#[test]
fn what_is_left_out_is_said() {
    let mut plan = passing_loop();
    plan.symbols.push(plan.symbols[2].clone());
    plan.track(&[(0.0, -300.0), (50.0, -300.0)]).symbol("SIGNAL_OLD", "", 900.0, -4.0, EAST);
    assert_eq!(plan.table("rs").codes(), "error:unknown-block warning:stray-track note:doubled-symbol");
    let table = plan.table_with("rs", "[[block]]\nname = 'SIGNAL_OLD'\nis = 'nothing'");
    passing_loop().table("rs").assert_same(&table);
}

#[test]
fn all_findings_come_in_one_run() {
    let mut plan = faulty_plan();
    plan.erase("West")
        .points("S9", 900.0, 20.0)
        .section("Other", 1100.0, 20.0)
        .named("B2")
        .set("NAME", "B1")
        .set("OVERLAP", "900");
    let expected = "error:track-gap error:dangling-end error:duplicate-name error:points-off-node error:section-two-names warning:short-overlap";
    assert!(plan.table("rs").codes().starts_with(expected), "{}", plan.table("rs").codes());
}

#[test]
fn chainage_that_turns_back_or_is_in_metres_is_an_error() {
    let mut plan = passing_loop();
    for (name, km) in [("A", "12.300"), ("X1", "13.700"), ("B1", "13.300"), ("Y", "13.700")] {
        plan.named(name).set("KM", km);
    }
    plan.table("rs").finds("error:chainage-reversed", 700.0, 0.0);
    plan.named("X1").set("KM", "12700");
    assert_eq!(plan.table("rs").codes(), "error:bad-attribute");
}
