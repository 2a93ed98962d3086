//! Things on a real plan that look like track, joints, signals or names, and are none.

use dxf::Drawing;
use dxf::entities::{Circle, EntityType};
use glam::DAffine2;

use crate::support::office::{Style, text_at};
use crate::support::plan::{add_block, insert, line, on, path, point};
use crate::support::run::dxf_bytes;
use crate::support::{Folder, Plan, Table, passing_loop};

fn circle(x: f64, y: f64, radius: f64) -> EntityType {
    EntityType::Circle(Circle::new(point((x, y)), radius))
}

fn outline(corners: &[(f64, f64)]) -> EntityType {
    path(&corners.iter().map(|&corner| (corner.into(), 0.0)).collect::<Vec<_>>())
}

fn after_init(drawing: &Drawing) -> Table {
    Folder::new().table_after_init(&dxf_bytes(drawing), "rs")
}

fn with(style: Style, layer: &str, parts: Vec<EntityType>) -> Drawing {
    let mut drawing = style.draw(&passing_loop(), DAffine2::IDENTITY);
    parts.into_iter().for_each(|part| _ = drawing.add_entity(on(layer, part)));
    drawing
}

fn with_block(parts: Vec<EntityType>, x: f64, y: f64) -> Drawing {
    let mut drawing =
        with(Style::BLOCKS, "L2", vec![EntityType::Insert(insert("Q", DAffine2::from_translation((x, y).into())))]);
    add_block(&mut drawing, "Q", parts.into_iter().map(|part| on("0", part)).collect());
    drawing
}

#[track_caller]
fn assert_unchanged(drawing: &Drawing, codes: &str) {
    let table = after_init(drawing);
    passing_loop().table("rs").assert_same(&table);
    assert_eq!(table.codes(), codes);
}

#[test]
fn arrows_balises_and_km_ticks_are_no_joints() {
    assert_unchanged(
        &with(Style::EXPLODED, "0", vec![outline(&[(900.0, -1.5), (900.0, 1.5), (904.0, 0.0), (900.0, -1.5)])]),
        "",
    );
    after_init(&with_block(
        vec![outline(&[(-1.0, -1.5), (1.0, -1.5), (1.0, 1.5), (-1.0, 1.5), (-1.0, -1.5)])],
        900.0,
        0.0,
    ))
    .finds("error:unknown-shape", 900.0, 0.0);
    assert_unchanged(&with(Style::EXPLODED, "km", vec![line((900.0, -1.5), (900.0, 1.5))]), "note:entry-matched");
}

#[test]
fn a_stroke_that_is_taken_for_a_joint_leaves_a_warning() {
    after_init(&with(Style::EXPLODED, "0", vec![line((800.0, -1.5), (800.0, 1.5))])).finds(
        "warning:name-missing",
        750.0,
        0.0,
    );
}

#[test]
fn a_lamp_post_is_no_signal() {
    after_init(&with_block(vec![line((0.0, 0.0), (5.0, 0.0)), circle(6.0, 0.0, 1.0)], 850.0, -5.0)).finds(
        "error:signal-doubtful",
        850.0,
        0.0,
    );
    after_init(&with(Style::EXPLODED, "0", vec![line((850.0, -5.0), (855.0, -5.0)), circle(856.0, -5.0, 1.0)])).finds(
        "error:signal-doubtful",
        850.0,
        0.0,
    );
}

#[test]
fn a_dot_at_the_foot_makes_no_second_signal() {
    assert_unchanged(&with(Style::EXPLODED, "0", vec![circle(299.4, -4.0, 0.6)]), "");
}

#[test]
fn an_unknown_thing_with_a_name_is_an_error() {
    let mut drawing = with(Style::EXPLODED, "0", vec![outline(&[(848.0, 0.0), (850.0, 3.0), (852.0, 0.0)])]);
    drawing.add_entity(text_at("I1", 850.0, 6.0));
    after_init(&drawing).finds("error:unknown-shape", 850.0, 1.5);
}

#[test]
fn lifted_track_leaders_platforms_and_cables_are_no_track() {
    assert_unchanged(&with(Style::BLOCKS, "Lifted", vec![line((850.0, 0.0), (910.0, 20.0))]), "note:entry-matched");
    let platform = outline(&[(800.0, -3.0), (1200.0, -3.0), (1190.0, -9.0), (810.0, -9.0), (800.0, -3.0)]);
    assert_unchanged(
        &with(
            Style::EXPLODED,
            "0",
            vec![platform, line((500.0, 0.0), (495.0, -9.0)), line((1400.0, -9.0), (1900.0, -9.0))],
        ),
        "",
    );
}

#[test]
fn a_destination_does_not_displace_a_boundarys_name() {
    let mut plan = passing_loop();
    plan.named("West").set("NAME", "L1");
    let mut drawing = Style::EXPLODED.draw(&plan, DAffine2::IDENTITY);
    drawing.add_entity(text_at("Beograd", 0.0, -2.0));
    plan.table("rs").assert_same(&after_init(&drawing));
}

#[test]
fn the_sections_of_unnamed_points_keep_their_names() {
    let mut plan = passing_loop();
    for (old, new) in [("T1", "OK1"), ("T2", "OK2"), ("LW", "OL1"), ("LE", "OL2"), ("S1", ""), ("S2", "")] {
        plan.named(old).set("NAME", new);
    }
    plan.erase("W").erase("E").section("OS1", 488.0, 0.0).section("OS2", 1512.0, 0.0);
    assert_eq!(after_init(&Style::EXPLODED.draw(&plan, DAffine2::IDENTITY)).cell("A-B1", "sections"), "OS1 OK1");
}

#[test]
fn joints_of_any_shape_are_known_by_standing_at_signals() {
    let plan = passing_loop();
    let (joints, others): (Vec<_>, Vec<_>) = plan.symbols.iter().cloned().partition(|symbol| symbol.block == "JOINT");
    let bare = Plan { symbols: others, ..plan };
    let (mut counters, mut half_ticks) =
        (Style::BLOCKS.draw(&bare, DAffine2::IDENTITY), Style::EXPLODED.draw(&bare, DAffine2::IDENTITY));
    add_block(&mut counters, "Q", vec![on("0", circle(-0.6, 1.0, 0.4)), on("0", circle(0.6, 1.0, 0.4))]);
    for joint in joints {
        counters.add_entity(on("L2", EntityType::Insert(insert("Q", joint.placement))));
        half_ticks.add_entity(on("0", line(joint.at(), joint.at() + glam::DVec2::Y * 1.5)));
    }
    assert_unchanged(&counters, "");
    assert_unchanged(&half_ticks, "");
}
