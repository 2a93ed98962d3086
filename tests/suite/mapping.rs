//! The project file's mapping, and names from loose text.

use dxf::Drawing;
use dxf::entities::{self, EntityType};
use glam::{DAffine2, DVec2, dvec2};

use crate::support::office::{Style, text, text_at};
use crate::support::plan::{add_block, insert, line, on, path, point};
use crate::support::run::list;
use crate::support::{Folder, Plan, Table, passing_loop};

const EXPLODED: &str = "[drawing]\ntrack_layers = '0'\nsymbol_layers = '0'\nname_layers = '0'\nplain_ends = 'named'\n";
const NAMES: &str = "[names]\nsignal = ['A', 'Y', 'B#', 'X#']\npoints = 'S#'\nsection = ['T#', 'L@', 'W', 'E']\nboundary = ['West', 'East']\n";

fn exploded(plan: &Plan) -> Drawing {
    Style::EXPLODED.draw(plan, DAffine2::IDENTITY)
}

/// The passing loop with some names left for the test to write.
fn unnamed(names: &[&str]) -> Drawing {
    let mut plan = passing_loop();
    names.iter().for_each(|name| _ = plan.named(name).set("NAME", ""));
    exploded(&plan)
}

fn read(drawing: &Drawing, more: &str) -> Table {
    Folder::new().table(drawing, "rs", &format!("{EXPLODED}{more}\n{NAMES}"))
}

#[track_caller]
fn assert_is_passing_loop(table: &Table) {
    passing_loop().table("rs").assert_same(table);
    assert_eq!(table.codes().replace("note:entry-matched", ""), "");
}

#[test]
fn blocks_tags_and_values_are_mapped_by_pattern_with_their_own_direction_and_anchor() {
    let mut plan = passing_loop();
    for symbol in plan.symbols.iter_mut().filter(|symbol| symbol.block == "SIGNAL") {
        let name = symbol.name().to_owned();
        (symbol.block, symbol.attributes) =
            (format!("Lampe {name}"), vec![("Bez".into(), name), ("Art".into(), "Hp".into())]);
        symbol.placement *= DAffine2::from_angle_translation(-std::f64::consts::FRAC_PI_2, dvec2(-30.0, 0.0));
    }
    let project = "[[block]]\nname = 'lampe *'\nis = 'signal'\ndirection = 90\nanchor = [0, 30]\n[tags]\nNAME = 'BEZ'\nKIND = 'A?t'\n[values]\nmain = 'hp'";
    assert_is_passing_loop(&plan.table_with("rs", project));
}

#[test]
fn a_window_leaves_out_the_rest_of_the_sheet() {
    let mut plan = passing_loop();
    let detail = plan.moved(DAffine2::from_translation(dvec2(0.0, 300.0)));
    plan.tracks.extend(detail.tracks);
    plan.symbols.extend(detail.symbols);
    assert!(plan.table("rs").codes().contains("error:duplicate-name"));
    assert_is_passing_loop(&plan.table_with("rs", "drawing.window = [-10, 100, 2010, -100]"));
}

#[test]
fn a_line_that_is_broken_at_a_joint_has_no_gap() {
    let mut plan = passing_loop();
    plan.tracks.remove(0);
    plan.track(&[(0.0, 0.0), (299.0, 0.0)]).track(&[(301.0, 0.0), (2000.0, 0.0)]);
    assert_is_passing_loop(&plan.table("rs"));
    assert_is_passing_loop(&read(&exploded(&plan), ""));
}

#[test]
fn names_are_matched_as_a_whole_and_not_nearest_first() {
    // Both names stand low: that of B2 is nearer to B1 than the name of B1 is.
    let mut drawing = unnamed(&["B1", "B2"]);
    drawing.add_entity(text_at("B2", 1305.0, 3.0));
    drawing.add_entity(text_at("B1", 1305.0, -17.0));
    assert_is_passing_loop(&read(&drawing, ""));
}

#[test]
fn a_name_and_its_subscript_are_one_name() {
    let mut drawing = unnamed(&["B1", "B2"]);
    drawing.add_entity(text_at("B", 1290.0, -4.0));
    drawing.add_entity(on("0", text("1", DAffine2::from_translation(dvec2(1292.0, -5.0)), 1.6)));
    let formatted = entities::MText {
        text: r"{\fArial|b1;B}{\H0.7x;\S^2;}\Pkm 1+300".into(),
        insertion_point: point((1288.0, 17.0)),
        initial_text_height: 2.5,
        ..Default::default()
    };
    drawing.add_entity(on("0", EntityType::MText(formatted)));
    assert_is_passing_loop(&read(&drawing, ""));
}

#[test]
fn a_leader_shows_what_a_distant_name_means() {
    let mut drawing = unnamed(&["S1"]);
    drawing.add_entity(text_at("S1", 440.0, -70.0));
    drawing.add_entity(on(
        "0",
        EntityType::Leader(entities::Leader {
            vertices: vec![point((500.0, -1.0)), point((444.0, -70.0))],
            ..Default::default()
        }),
    ));
    assert_is_passing_loop(&read(&drawing, ""));
}

#[test]
fn alignment_decides_where_a_text_is() {
    let mut drawing = unnamed(&["T1"]);
    // It ends at the joint, so it lies in T1, though its first point says otherwise.
    let right = dxf::enums::HorizontalTextJustification::Right;
    let name = entities::Text {
        value: "T1".into(),
        text_height: 6.0,
        location: point((1400.0, 2.0)),
        second_alignment_point: point((1300.0, 2.0)),
        horizontal_text_justification: right,
        ..Default::default()
    };
    drawing.add_entity(on("0", EntityType::Text(name)));
    assert_is_passing_loop(&read(&drawing, ""));
}

#[test]
fn a_doubtful_match_is_a_finding_and_the_project_can_settle_it() {
    let mut drawing = unnamed(&["B1", "B2"]);
    drawing.add_entity(text_at("B1", 1295.0, 6.0));
    drawing.add_entity(text_at("B2", 1310.0, 6.0));
    assert_eq!(read(&drawing, "").codes(), "error:name-doubtful");
    assert_is_passing_loop(&read(&drawing, "[[name]]\nis = 'signal'\nat = [1300, -4]\nname = 'B1'"));
}

#[test]
fn a_name_like_no_other_is_used_only_with_a_warning() {
    let mut drawing = unnamed(&["S2"]);
    drawing.add_entity(text_at("W2", 1500.0, -4.0));
    let table = read(&drawing, "");
    assert_eq!((table.codes().as_str(), table.cell("Y-X1", "points").as_str()), ("warning:name-doubtful", "W2+"));
}

#[test]
fn signal_kinds_come_from_names_where_the_project_says_and_roles_from_the_track() {
    let table = read(&exploded(&passing_loop()), "[signal_kinds]\nshunt = 'X2'");
    assert_eq!(table.ids(), "A-B1 A-B2 B1-East B2-East X1-West Y-West Y-X1");
    assert_eq!(list(&table.0["sequences"]).len(), 3);
}

/// The passing loop with each signal drawn as a flag, at its own size and either hand.
fn with_flags() -> Drawing {
    let plan = passing_loop();
    let mut drawing = exploded(&Plan {
        symbols: plan.symbols.iter().filter(|symbol| symbol.block != "SIGNAL").cloned().collect(),
        ..plan.clone()
    });
    for (signal, size) in
        plan.symbols.iter().filter(|symbol| symbol.block == "SIGNAL").zip([1.0, -1.0, 0.7, 1.3, -0.8, 1.0])
    {
        let m = signal.placement * DAffine2::from_scale(dvec2(f64::abs(size), size));
        drawing.add_entity(on(
            "0",
            path(
                &[(0.0, 0.0), (9.0, 0.0), (9.0, 2.0), (6.0, 2.0), (6.0, 0.0)]
                    .map(|p| (m.transform_point2(p.into()), 0.0)),
            ),
        ));
        let name = signal.placement.transform_point2(dvec2(-8.0, 0.0));
        drawing.add_entity(text_at(signal.name(), name.x, name.y));
    }
    drawing
}

#[test]
fn one_example_of_an_unusual_symbol_finds_the_rest() {
    let drawing = with_flags();
    // They have masts, names and joints, and no other signal looks otherwise.
    assert_is_passing_loop(&read(&drawing, ""));
    assert!(
        read(&drawing, "[[example]]\nis = 'nothing'\nat = [304, -4]").errors().contains("name-without-element: A, Y")
    );
    assert_is_passing_loop(&read(&drawing, "[[example]]\nis = 'signal'\nat = [304, -4]\ndirection = 0"));
    let is_flag = |entity: &&entities::Entity| matches!(&entity.specific, EntityType::LwPolyline(flag) if flag.vertices[0].x == 1700.0);
    let handle = drawing.entities().find(is_flag).unwrap().common.handle.0;
    assert_is_passing_loop(&read(
        &drawing,
        &format!("[[example]]\nis = 'signal'\nhandle = '{handle:x}'\ndirection = 180"),
    ));
    assert!(read(&drawing, "[[example]]\nis = 'signal'\nat = [900, 300]").codes().contains("error:example-missing"));
}

#[test]
fn a_lamp_that_makes_no_signal_is_an_error_until_the_project_says_what_it_is() {
    let mut drawing = exploded(&passing_loop());
    for x in [900.0, 902.0] {
        drawing.add_entity(on("0", EntityType::Circle(entities::Circle::new(point((x, -5.0)), 1.0))));
    }
    read(&drawing, "").finds("error:unknown-shape", 901.0, -5.0);
    assert_is_passing_loop(&read(&drawing, "[[example]]\nis = 'nothing'\nat = [900, -5]"));
}

#[test]
fn a_signal_on_a_stalk_stands_where_the_stalk_meets_the_track() {
    let plan = passing_loop();
    let mut drawing = exploded(plan.clone().erase("B2"));
    for part in [
        line((1300.0, 20.0), (1300.0, 8.0)),
        line((1300.0, 8.0), (1306.0, 8.0)),
        EntityType::Circle(entities::Circle::new(point((1307.5, 8.0)), 1.5)),
    ] {
        drawing.add_entity(on("0", part));
    }
    drawing.add_entity(text_at("B2", 1294.0, 12.0));
    assert_is_passing_loop(&read(&drawing, ""));
}

#[test]
fn a_flipped_dynamic_block_keeps_its_name_and_governs_the_way_that_it_is_shown() {
    let mut drawing = passing_loop().erase("Y").drawing();
    let shape = |m| Style::BLOCKS.symbol("SIGNAL", m).into_iter().map(|part| on("0", part)).collect();
    add_block(&mut drawing, "Main signal", shape(DAffine2::IDENTITY));
    add_block(&mut drawing, "*U7", shape(DAffine2::from_scale(dvec2(-1.0, 1.0))));
    let mut signal = insert("*U7", DAffine2::from_translation(DVec2::new(1700.0, 4.0)));
    signal.add_attribute(
        &mut drawing,
        entities::Attribute { attribute_tag: "NAME".into(), value: "Y".into(), ..Default::default() },
    );
    drawing.add_entity(on("0", EntityType::Insert(signal)));
    let text = String::from_utf8(crate::support::run::dxf_bytes(&drawing)).unwrap();
    let text =
        text.replacen("\r\n*U7\r\n", "\r\n*U7\r\n1001\r\nAcDbDynamicBlockTrueName\r\n1000\r\nMain signal\r\n", 1);
    let folder = Folder::new();
    folder.write("s.toml", "[[block]]\nname = 'Main signal'\nis = 'signal'");
    assert_is_passing_loop(&Table::of(&folder.write("s.dxf", text), "rs"));
}
