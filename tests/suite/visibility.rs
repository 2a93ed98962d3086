//! What counts is what CAD shows, and what lockplan cannot read is reported.

use dxf::entities::{self, Entity, EntityType};
use dxf::tables::Layer;
use dxf::{Color, Drawing};
use glam::{DAffine2, dvec2};

use crate::support::plan::{add_block, insert, line, on, point};
use crate::support::run::{dxf_bytes, text};
use crate::support::{EAST, Folder, Plan, Table, passing_loop};

/// The text of `drawing` with further entities and objects. Each is given as codes and values with spaces between.
/// They are written with a space at the end of each line, as some editors leave it.
fn spliced(drawing: &Drawing, entities: &str, objects: &str) -> String {
    let mut file = String::from_utf8(dxf_bytes(drawing)).unwrap().replace("\r\n", "\n");
    for (section, groups) in [("\nENTITIES\n", entities), ("\nOBJECTS\n", objects)] {
        let start = file.find(section).unwrap();
        let end = start + file[start..].find("  0\nENDSEC").unwrap();
        file.insert_str(end, &groups.split_whitespace().map(|word| format!("{word} \n")).collect::<String>());
    }
    file
}

fn table_with(drawing: &Drawing, entities: &str, objects: &str) -> Table {
    let folder = Folder::new();
    Table::of(&folder.write("station.dxf", spliced(drawing, entities, objects)), "rs")
}

fn wipeout([left, bottom, right, top]: [f64; 4]) -> String {
    let (width, height) = (right - left, top - bottom);
    format!(
        "0 WIPEOUT 5 F001 100 AcDbEntity 8 0 100 AcDbWipeout 90 0 10 {left} 20 {bottom} 30 0 11 {width} 21 0 31 0 \
         12 0 22 {height} 32 0 13 1 23 1 70 7 280 1 71 1 91 2 14 -0.5 24 -0.5 14 0.5 24 0.5"
    )
}

fn switch_off(drawing: &mut Drawing, layer: &str) {
    let color = Color::from_index(1);
    drawing.add_layer(Layer { name: layer.into(), color, is_layer_on: false, ..Default::default() });
}

/// The passing loop with its track in a block named `RAILS`, which is not yet inserted.
fn with_track_in_a_block(placement: DAffine2, more: Vec<Entity>) -> Drawing {
    let rails = Plan { symbols: Vec::new(), ..passing_loop().moved(placement.inverse()) }.drawing();
    let mut drawing = Plan { tracks: Vec::new(), ..passing_loop() }.drawing();
    add_block(&mut drawing, "RAILS", rails.entities().cloned().chain(more).collect());
    drawing
}

#[test]
fn track_outside_the_clipping_boundary_of_a_turned_block_does_not_count() {
    let placement = DAffine2::from_scale_angle_translation(dvec2(2.0, 2.0), 0.5, dvec2(100.0, 50.0));
    let in_block = |x, y| placement.inverse().transform_point2(dvec2(x, y));
    let drawing =
        with_track_in_a_block(placement, vec![on("TRACK", line(in_block(0.0, 60.0), in_block(2000.0, 60.0)))]);
    let upright = [(-50.0, -40.0), (2050.0, -40.0), (2050.0, 40.0), (-50.0, 40.0)];
    // An inverted boundary is stored as a large ring with a slit that leads to the hole.
    let (frame, hole) = (
        [(-90.0, 90.0), (-90.0, -90.0), (2090.0, -90.0), (2090.0, 90.0)],
        [(-9.0, 70.0), (2009.0, 70.0), (2009.0, 50.0), (-9.0, 50.0)],
    );
    let inverted = [&frame[..], &frame[..1], &hole, &hole[..1]].concat();
    for boundary in [&upright[..], &inverted] {
        let corners: String =
            boundary.iter().map(|&(x, y)| in_block(x, y)).map(|at| format!("10 {} 20 {} ", at.x, at.y)).collect();
        let unchanged = "40 1 40 0 40 0 40 0 40 0 40 1 40 0 40 0 40 0 40 0 40 1 40 0";
        let table = table_with(
            &drawing,
            &format!(
                "0 INSERT 5 F001 102 {{ACAD_XDICTIONARY 360 F002 102 }} 100 AcDbEntity 8 0 100 AcDbBlockReference \
                 2 RAILS 10 100 20 50 30 0 41 2 42 2 43 2 50 {}",
                0.5_f64.to_degrees()
            ),
            &format!(
                "0 DICTIONARY 5 F002 330 F001 100 AcDbDictionary 280 1 3 ACAD_FILTER 360 F003 \
                 0 DICTIONARY 5 F003 330 F002 100 AcDbDictionary 280 1 3 SPATIAL 360 F004 \
                 0 SPATIAL_FILTER 5 F004 330 F003 100 AcDbFilter 100 AcDbSpatialFilter 70 {} {corners} \
                 210 0 220 0 230 1 11 0 21 0 31 0 71 1 72 0 73 0 {unchanged} {unchanged}",
                boundary.len()
            ),
        );
        passing_loop().table("rs").assert_same(&table);
        table.finds("warning:track-hidden", 1000.0, 60.0);
    }
}

#[test]
fn a_wipeout_hides_the_crossover_under_it_and_says_so() {
    let drawing = passing_loop().track(&[(900.0, 0.0), (960.0, 20.0)]).drawing();
    let table = table_with(&drawing, &wipeout([899.0, 0.05, 961.0, 19.95]), "");
    passing_loop().table("rs").assert_same(&table);
    table.finds("warning:track-hidden", 930.0, 10.0);
}

#[test]
fn a_wipeout_hides_a_signal_but_not_what_is_drawn_after_it() {
    let drawing = passing_loop().symbol("SIGNAL", "Old", 900.0, -4.0, EAST).drawing();
    let table = table_with(&drawing, &wipeout([890.0, -12.0, 915.0, -2.0]), "");
    passing_loop().table("rs").assert_same(&table);
    table.finds("warning:symbol-hidden", 900.0, -4.0);

    let redrawn = "0 LINE 5 F002 100 AcDbEntity 8 TRACK 100 AcDbLine 10 1080 20 0 11 1120 21 0";
    let cut = wipeout([1080.0, -5.0, 1120.0, 5.0]);
    assert!(table_with(&passing_loop().drawing(), &cut, "").routes().is_empty());
    passing_loop().table("rs").assert_same(&table_with(&passing_loop().drawing(), &format!("{cut} {redrawn}"), ""));
}

#[test]
fn track_goes_on_under_the_background_of_a_text() {
    let label = "0 TEXT 5 F002 100 AcDbEntity 8 0 100 AcDbText 10 1096 20 -1.5 40 3 1 Platform 100 AcDbText";
    let entities = format!("{} {label}", wipeout([1095.0, -2.0, 1118.0, 2.0]));
    passing_loop().table("rs").assert_same(&table_with(&passing_loop().drawing(), &entities, ""));
}

#[test]
fn a_layer_that_is_off_hides_only_the_parts_of_a_block_that_lie_on_it() {
    let mut drawing = with_track_in_a_block(DAffine2::IDENTITY, vec![on("0", line((900.0, 0.0), (960.0, 20.0)))]);
    switch_off(&mut drawing, "HOLDER");
    drawing.add_entity(on("HOLDER", EntityType::Insert(insert("RAILS", DAffine2::IDENTITY))));
    passing_loop().table("rs").assert_same(&table_with(&drawing, "", ""));

    let file = spliced(&drawing, "", "");
    let flags = file.find("\nHOLDER\n").unwrap();
    let frozen = format!("{}{}", &file[..flags], file[flags..].replacen(" 70\n     0\n", " 70\n     1\n", 1));
    let folder = Folder::new();
    let table = Table::of(&folder.write("station.dxf", frozen), "rs");
    assert_eq!(table.codes(), "error:no-track warning:track-hidden");
}

#[test]
fn a_signal_on_a_layer_that_is_off_gets_a_warning() {
    let mut drawing = passing_loop().drawing();
    switch_off(&mut drawing, "OLD");
    drawing.add_entity(on("OLD", EntityType::Insert(insert("SIGNAL", DAffine2::from_translation(dvec2(900.0, -4.0))))));
    let table = table_with(&drawing, "", "");
    assert!(text(&table.finds("warning:symbol-hidden", 900.0, -4.0)["message"]).contains("layer that is off"));
}

#[test]
fn what_is_not_a_line_on_the_track_layer_is_an_error_that_names_its_type() {
    for (kind, groups) in [
        ("XLINE", "100 AcDbXline 10 900 20 0 30 0 11 0.8 21 0.6 31 0"),
        ("RAY", "100 AcDbRay 10 900 20 0 30 0 11 0.8 21 0.6 31 0"),
        ("TRACE", "100 AcDbTrace 10 900 20 0.2 11 900 21 -0.2 12 960 22 20.2 13 960 23 19.8"),
        ("3DFACE", "100 AcDbFace 10 900 20 0 11 960 21 20 12 960 22 20.1 13 960 23 20.1"),
        ("AECC_ALIGNMENT", "100 AeccDbAlignment 90 1"),
    ] {
        let drawn = |layer| {
            table_with(&passing_loop().drawing(), &format!("0 {kind} 5 F001 100 AcDbEntity 8 {layer} {groups}"), "")
        };
        let errors = drawn("TRACK").errors();
        assert!(errors.starts_with("unreadable-entity") && errors.contains(kind), "{kind}: {errors}");
        passing_loop().table("rs").assert_same(&drawn("SKETCH"));
    }
}

#[test]
fn a_filled_wedge_at_points_is_not_taken_for_unread_track() {
    let wedge = "0 SOLID 5 F001 100 AcDbEntity 8 TRACK 100 AcDbTrace 10 500 20 0 11 524 21 0 12 524 22 8 13 524 23 8";
    passing_loop().table("rs").assert_same(&table_with(&passing_loop().drawing(), wedge, ""));
}

/// The passing loop in which signal A and its joint are one insert of a block that holds `signals` signals.
fn wrapped(signals: u32, attributes: &[(&str, &str)]) -> Table {
    let mut drawing = passing_loop().erase("A").erase_joint(300.0, 0.0).drawing();
    let part = |block, x, y| on("0", EntityType::Insert(insert(block, DAffine2::from_translation(dvec2(x, y)))));
    let masts = (0..signals).map(|place| part("SIGNAL", -100.0 * f64::from(place), -4.0));
    add_block(&mut drawing, "SIGNAL_WITH_JOINT", masts.chain([part("JOINT", 0.0, 0.0)]).collect());
    let mut wrapper = insert("SIGNAL_WITH_JOINT", DAffine2::from_translation(dvec2(300.0, 0.0)));
    for &(tag, value) in attributes {
        let (attribute_tag, x_record_tag, location) = (tag.into(), tag.into(), point((300.0, -8.0)));
        let attribute =
            entities::Attribute { attribute_tag, x_record_tag, value: value.into(), location, ..Default::default() };
        wrapper.add_attribute(&mut drawing, attribute);
    }
    drawing.add_entity(on("SYMBOLS", EntityType::Insert(wrapper)));
    Folder::new().table(&drawing, "rs", "")
}

#[test]
fn the_attributes_of_a_wrapping_block_go_to_its_one_signal() {
    passing_loop().table("rs").assert_same(&wrapped(1, &[("NAME", "A")]));
    let ids = wrapped(1, &[("NAME", "A"), ("KIND", "shunt")]).ids();
    assert!(ids.contains("Y-X1") && ids.ends_with("A-B1(S) A-B2(S)"), "{ids}");
    wrapped(2, &[("KIND", "shunt")]).finds("error:attribute-unclear", 300.0, 0.0);
}

#[test]
fn the_stated_code_page_is_believed_before_a_lucky_utf8() {
    let mut plan = passing_loop();
    plan.named("A").set("NAME", "@@");
    let mut drawing = plan.drawing();
    (drawing.header.version, drawing.header.drawing_code_page) = (dxf::enums::AcadVersion::R2004, "ANSI_1251".into());
    let mut bytes = dxf_bytes(&drawing);
    let name = bytes.windows(2).position(|pair| pair == b"@@").unwrap();
    // In code page 1251 these bytes are two Cyrillic letters, and in UTF-8 they are one Greek letter.
    bytes[name..name + 2].copy_from_slice(&[0xCE, 0xB2]);
    let folder = Folder::new();
    let ids = Table::of(&folder.write("station.dxf", bytes), "rs").ids();
    assert!(ids.contains("\u{41e}\u{406}-B1"), "{ids}");
}

#[test]
fn a_grid_on_the_track_layer_is_refused_with_one_error() {
    let mut plan = passing_loop();
    for step in (0..300).map(|step| 100.0 + f64::from(step) * 10.0) {
        plan.track(&[(100.0, step), (3100.0, step)]).track(&[(step, 100.0), (step, 3100.0)]);
    }
    assert_eq!(plan.table("rs").codes(), "error:too-much-track");
}
