//! Entities, blocks and layers, as CAD programs write them.

use dxf::entities::{self, EntityType};
use dxf::tables::Layer;
use dxf::{Block, Color, Drawing, Vector};
use glam::{DAffine2, dvec2};
use lockplan::{Format, Project, Station};

use crate::support::plan::{add_block, blank, insert, line, on, point};
use crate::support::run::{dxf_bytes, words};
use crate::support::{EAST, Folder, Plan, Table, passing_loop};

fn assert_is_passing_loop(drawing: &Drawing) {
    passing_loop().table("rs").assert_same(&Folder::new().table(drawing, "rs", ""));
}

/// The length of a route along a line that turns left through `bend`, from (100, 0) to (200, 100).
fn length_round(bend: impl FnOnce(&mut Drawing) -> EntityType) -> f64 {
    let mut plan = Plan::default();
    plan.track(&[(-100.0, 0.0), (100.0, 0.0)]).track(&[(200.0, 100.0), (200.0, 200.0)]);
    let mut drawing = plan.boundary("W", -100.0, 0.0).boundary("N", 200.0, 200.0).signal("A", 0.0, 0.0, EAST).drawing();
    let bend = bend(&mut drawing);
    drawing.add_entity(on("track", bend));
    Folder::new().table(&drawing, "rs", "drawing.spacing = 20").route("A-N")["length_m"].as_f64().unwrap()
}

#[test]
fn every_kind_of_curve_is_track_with_its_true_length() {
    let bulge = (std::f64::consts::PI / 8.0).tan();
    let arc = |x, from, to| entities::Arc::new(point((x, 100.0)), 100.0, from, to);
    let vertex = |x, y, bulge| entities::Vertex { location: point((x, y)), bulge, ..Default::default() };
    let quarter_turn = std::f64::consts::FRAC_PI_2;
    let lengths = [
        length_round(|_| EntityType::Arc(arc(100.0, 270.0, 0.0))),
        length_round(|_| {
            EntityType::Arc(entities::Arc { normal: Vector::new(0.0, 0.0, -1.0), ..arc(-100.0, 180.0, 270.0) })
        }),
        length_round(|_| crate::support::plan::path(&[(dvec2(100.0, 0.0), bulge), (dvec2(200.0, 100.0), 0.0)])),
        length_round(|drawing| {
            let mut polyline = entities::Polyline::default();
            polyline.add_vertex(drawing, vertex(200.0, 100.0, -bulge));
            polyline.add_vertex(drawing, vertex(100.0, 0.0, 0.0));
            EntityType::Polyline(polyline)
        }),
        length_round(|_| {
            let (center, major_axis) = (point((100.0, 100.0)), Vector::new(0.0, -100.0, 0.0));
            EntityType::Ellipse(entities::Ellipse {
                center,
                major_axis,
                minor_axis_ratio: 1.0,
                start_parameter: 0.0,
                end_parameter: quarter_turn,
                ..Default::default()
            })
        }),
        length_round(|_| {
            EntityType::Spline(entities::Spline {
                degree_of_curve: 2,
                knot_values: vec![0.0, 0.0, 0.0, 1.0, 1.0, 1.0],
                weight_values: vec![1.0, 0.5_f64.sqrt(), 1.0],
                control_points: [(100.0, 0.0), (200.0, 0.0), (200.0, 100.0)].map(point).into(),
                ..Default::default()
            })
        }),
        length_round(|drawing| {
            add_block(
                drawing,
                "BEND",
                vec![on("0", EntityType::Arc(entities::Arc::new(point((0.0, 0.0)), 1.0, 180.0, 270.0)))],
            );
            EntityType::Insert(insert(
                "BEND",
                DAffine2::from_scale_angle_translation(dvec2(-100.0, 100.0), 0.0, dvec2(100.0, 100.0)),
            ))
        }),
    ];
    assert_eq!(lengths, [357.1; 7]);
}

#[test]
fn a_station_inside_nested_scaled_and_mirrored_blocks_is_the_same() {
    let outer = DAffine2::from_scale_angle_translation(dvec2(-2.0, 2.0), 0.7, dvec2(30.0, 40.0));
    let inner = DAffine2::from_scale_angle_translation(dvec2(0.1, 0.1), 2.0, dvec2(-5.0, 9.0));
    let base = DAffine2::from_translation(dvec2(70.0, -3.0));
    let content = passing_loop().moved(base * (outer * inner).inverse()).drawing();
    let mut drawing = blank();
    content.blocks().cloned().for_each(|block| _ = drawing.add_block(block));
    drawing.add_block(Block {
        name: "INNER".into(),
        base_point: point(base.translation),
        entities: content.entities().cloned().collect(),
        ..Default::default()
    });
    add_block(&mut drawing, "OUTER", vec![on("0", EntityType::Insert(insert("inner", inner)))]);
    drawing.add_entity(on("0", EntityType::Insert(insert("OUTER", outer))));
    assert_is_passing_loop(&drawing);
}

#[test]
fn arrayed_blocks_give_every_copy() {
    let mut plan = passing_loop();
    plan.tracks.remove(0);
    plan.erase_joint(700.0, 0.0).erase_joint(700.0, 20.0).erase_joint(1300.0, 0.0).erase_joint(1300.0, 20.0);
    let mut drawing = plan.drawing();
    add_block(&mut drawing, "RAIL", vec![on("0", line((0.0, 0.0), (100.0, 0.0)))]);
    let rails = insert(
        "RAIL",
        DAffine2::from_scale_angle_translation(dvec2(2.0, 2.0), std::f64::consts::PI, dvec2(2000.0, 0.0)),
    );
    drawing.add_entity(on(
        "TRACK",
        EntityType::Insert(entities::Insert { column_count: 10, column_spacing: 200.0, ..rails }),
    ));
    let joints = insert("JOINT", DAffine2::from_translation(dvec2(700.0, 0.0)));
    drawing.add_entity(on(
        "TRACK",
        EntityType::Insert(entities::Insert {
            column_count: 2,
            column_spacing: 600.0,
            row_count: 2,
            row_spacing: 20.0,
            ..joints
        }),
    ));
    assert_is_passing_loop(&drawing);
}

#[test]
fn paper_space_and_what_is_hidden_do_not_count() {
    let mut drawing = passing_loop().drawing();
    let across = || on("TRACK", line((900.0, -50.0), (950.0, 70.0)));
    let (mut on_paper, mut invisible) = (across(), across());
    (on_paper.common.is_in_paper_space, invisible.common.is_visible) = (true, false);
    drawing.add_layer(Layer {
        name: "OLD".into(),
        color: Color::from_index(1),
        is_layer_on: false,
        ..Default::default()
    });
    for entity in [
        on_paper,
        invisible,
        on("OLD", EntityType::Insert(insert("SIGNAL", DAffine2::from_translation(dvec2(900.0, -4.0))))),
    ] {
        drawing.add_entity(entity);
    }
    assert_is_passing_loop(&drawing);
}

#[test]
fn names_of_blocks_and_tags_match_in_any_case() {
    let mut plan = passing_loop();
    for symbol in &mut plan.symbols {
        symbol.block = symbol.block.to_lowercase();
        symbol.attributes.iter_mut().for_each(|(tag, value)| (*tag, *value) = ("Name".into(), format!(" {value} ")));
    }
    assert_is_passing_loop(&plan.drawing());
}

#[test]
fn binary_dxf_and_text_dxf_in_any_spelling_give_the_same_table() {
    let drawing = passing_loop().drawing();
    let mut binary = Vec::new();
    drawing.save_binary(&mut binary).unwrap();
    let text = String::from_utf8(dxf_bytes(&drawing)).unwrap().replace("\r\n", "\n");
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let spellings = [
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \n"),
        format!("\n{}", text.trim_end()),
    ];
    let expected = passing_loop().table("rs");
    for bytes in spellings.map(String::into_bytes).into_iter().chain([binary, utf16]) {
        let folder = Folder::new();
        expected.assert_same(&Table::of(&folder.write("s.dxf", bytes), "rs"));
    }
}

#[test]
fn the_symbol_library_has_every_standard_block_and_is_ready_to_draw_in() {
    let mut library = Drawing::load_file("drawings/symbols.dxf").unwrap();
    let tags = |name: &str| {
        let block = library.blocks().find(|block| block.name == name).unwrap_or_else(|| panic!("no block {name}"));
        let tags = block.entities.iter().filter_map(|entity| {
            if let EntityType::AttributeDefinition(tag) = &entity.specific { Some(tag.text_tag.as_str()) } else { None }
        });
        tags.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(tags("SIGNAL"), "NAME KIND SHUNT SIDE OVERLAP ASPECTS KM LINE");
    assert_eq!(tags("POINTS"), "NAME SPEED NORMAL PAIR DRIVE KM LINE");
    assert_eq!(tags("STRETCH"), "LENGTH SPEED GRADIENT TRAFFIC");
    for name in
        ["CROSSING", "JOINT", "SECTION", "BUFFER", "BOUNDARY", "DERAILER", "DANGER_POINT", "LEVEL_CROSSING", "PLATFORM"]
    {
        assert!(tags(name).starts_with("NAME"), "{name}");
    }
    assert!(library.layers().any(|layer| layer.name == "TRACK"));
    passing_loop().drawing().entities().cloned().for_each(|entity| _ = library.add_entity(entity));
    assert_is_passing_loop(&library);
}

#[test]
fn inspect_lists_what_was_recognised() {
    let folder = Folder::new();
    let station = Station::read(folder.draw(&passing_loop().drawing()), &Project::default()).unwrap();
    let layout: serde_json::Value = serde_json::from_slice(&station.render(Format::Json).unwrap()).unwrap();
    assert_eq!(layout["format"], "lockplan-layout/1");
    assert_eq!(
        ["points", "signals", "ends", "sections"].map(|key| words(&layout[key])),
        ["S1 S2", "A B1 B2 X1 X2 Y", "East West", "E LE LW T1 T2 W"]
    );
    assert_eq!(
        (&layout["points"][0]["normal"], &layout["points"][0]["at"]),
        (&"right".into(), &serde_json::json!([500.0, 0.0]))
    );
}
