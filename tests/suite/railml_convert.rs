//! `convert`: to railML and to the standard drawing convention, and back.

use std::io::Read;
use std::path::{Path, PathBuf};

use lockplan::{ControlTable, Format, Project, Rules, Station};
use proptest::prelude::*;
use serde_json::Value;

use crate::railml_samples::{VERSION_2, VERSION_3, crossing};
use crate::support::generated::{self, seeded};
use crate::support::run::{list, text};
use crate::support::{EAST, Folder, Plan, Table, WEST, passing_loop};

pub fn converted(layout: &Path, rules: &str, format: Format) -> Vec<u8> {
    let (station, rules) =
        (Station::read(layout, &Project::beside(layout).unwrap()).unwrap(), Rules::load(rules).unwrap());
    let table = ControlTable::new(&station, &rules);
    table.render(format).unwrap_or_else(|error| panic!("{}: {error}\n{:?}", layout.display(), table.findings()))
}

/// A drawing states as a stretch what was measured some other way before.
fn without_sources(mut table: Table) -> Table {
    fn strip(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(strip),
            Value::Object(fields) => {
                fields.shift_remove("length_from");
                fields.values_mut().for_each(strip);
            }
            _ => {}
        }
    }
    strip(&mut table.0);
    table
}

#[track_caller]
pub fn assert_round_trips(layout: &Path, rules: &str) {
    let (folder, original) = (Folder::new(), Table::of(layout, rules));
    original.assert_same(&Table::of(&folder.write("copy.railml", converted(layout, rules, Format::Railml)), rules));
    let drawn = Table::of(&folder.write("copy.dxf", converted(layout, rules, Format::Dxf)), rules);
    without_sources(original).assert_same(&without_sources(drawn));
}

/// The layout as railML with no picture, so that lockplan has to lay it out.
pub fn without_picture(folder: &Folder, layout: &Path, rules: &str) -> PathBuf {
    let file = String::from_utf8(converted(layout, rules, Format::Railml)).unwrap();
    let picture = regex::Regex::new("(?s)<infrastructureVisualizations>.*</infrastructureVisualizations>").unwrap();
    folder.write("bare.railml", picture.replace(&file, "").as_bytes())
}

#[test]
fn the_example_drawings_keep_their_tables() {
    for (drawing, rules) in [("case-study", "rs"), ("every-element", "generic"), ("every-element", "de")] {
        let (folder, path) = (Folder::new(), PathBuf::from(format!("drawings/{drawing}.dxf")));
        assert_round_trips(&path, rules);
        assert_round_trips(&without_picture(&folder, &path, rules), rules);
    }
}

#[test]
fn a_file_that_the_first_release_wrote_opens_whole() {
    let (packed, mut file) = (std::fs::read("tests/released/every-element.railml.gz").unwrap(), Vec::new());
    flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut file).unwrap();
    let table = Table::of(&Folder::new().write("station.railml", file), "generic");
    Table::of(Path::new("drawings/every-element.dxf"), "generic").assert_same(&table);
    assert!(!table.codes().contains("railml-"), "{:#}", table.0["findings"]);
}

/// Three sidings whose points all move together.
pub fn coupled_three() -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (2000.0, 0.0)]).boundary("West", 0.0, 0.0).boundary("East", 2000.0, 0.0);
    plan.signal("A", 200.0, 0.0, EAST);
    for (number, x) in [(1, 500.0), (2, 900.0), (3, 1300.0)] {
        plan.track(&[(x, 0.0), (x + 60.0, 20.0), (x + 300.0, 20.0)]).buffer(&format!("Stop{number}"), x + 300.0, 20.0);
        plan.points(&format!("S{number}"), x, 0.0);
    }
    plan.named("S1").set("PAIR", "S2, S3");
    plan
}

#[test]
fn three_coupled_points_stay_coupled() {
    assert_round_trips(&Folder::new().draw(&coupled_three().drawing()), "generic");
}

#[test]
fn railml_files_keep_their_tables() {
    let slips = [
        crossing(r#"type="simpleCrossing""#, [""; 2]),
        crossing(r#"type="doubleSwitchCrossing""#, [""; 2]),
        crossing(r#"type="simpleSwitchCrossing""#, [r#"passable="true""#, ""]),
    ];
    for file in slips.iter().map(String::as_str).chain([VERSION_2, VERSION_3]) {
        assert_round_trips(&Folder::new().write("station.railml", file), "generic");
    }
}

#[test]
fn a_reversing_loop_and_a_ring_are_laid_out() {
    let mut balloon = Plan::default();
    balloon.track(&[(0.0, 0.0), (1000.0, 0.0), (1100.0, 100.0), (1000.0, 200.0), (800.0, 200.0), (500.0, 0.0)]);
    balloon
        .boundary("West", 0.0, 0.0)
        .points("S1", 500.0, 0.0)
        .signal("A", 300.0, 0.0, EAST)
        .signal("B", 800.0, 0.0, EAST);
    let mut ring = Plan::default();
    ring.track(&[(0.0, 0.0), (900.0, 0.0), (900.0, 300.0), (0.0, 300.0), (0.0, 0.0)]);
    ring.signal("A", 200.0, 0.0, EAST).signal("B", 700.0, 0.0, EAST).signal("C", 500.0, 300.0, WEST);
    for plan in [balloon, ring] {
        let folder = Folder::new();
        let drawing = folder.draw(&plan.drawing());
        assert_round_trips(&drawing, "generic");
        assert_round_trips(&without_picture(&folder, &drawing, "generic"), "generic");
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn generated_stations_keep_their_tables(seed: u64, chainage: bool) {
        let folder = Folder::new();
        let drawing = folder.draw(&generated::Station::new(seed).plan(chainage).drawing());
        assert_round_trips(&drawing, "generic");
        assert_round_trips(&without_picture(&folder, &drawing, "generic"), "generic");
    }
}

#[test]
fn the_interlocking_part_is_the_table() {
    let drawing = Path::new("drawings/case-study.dxf");
    let (table, file) =
        (Table::of(drawing, "rs"), String::from_utf8(converted(drawing, "rs", Format::Railml)).unwrap());
    let document = roxmltree::Document::parse(&file).unwrap();
    let mut by_id = std::collections::HashMap::new();
    for node in document.descendants() {
        assert!(node.attribute("id").is_none_or(|id| by_id.insert(id, node).is_none()), "{node:?}");
    }
    assert!(document.descendants().filter_map(|node| node.attribute("ref")).all(|id| by_id.contains_key(id)));
    let targets = |from: roxmltree::Node, kind: &str| -> Vec<roxmltree::Node> {
        from.descendants()
            .filter(|node| node.has_tag_name(kind))
            .map(|node| by_id[node.attribute("ref").unwrap()])
            .collect()
    };
    let name = |node: roxmltree::Node| node.children().find_map(|child| child.attribute("entry")).unwrap().to_owned();
    let names = |from, kind| targets(from, kind).into_iter().map(name).collect::<Vec<_>>().join(" ");
    let lies = |from: roxmltree::Node| -> Vec<String> {
        let lie = |position: roxmltree::Node| {
            let machine = targets(position, "refersToSwitch").pop().filter(|_| position.has_attribute("inPosition"))?;
            Some(
                name(machine)
                    + if position.attribute("inPosition") == machine.attribute("preferredPosition") {
                        "+"
                    } else {
                        "-"
                    },
            )
        };
        from.descendants().filter_map(lie).collect()
    };
    let all = |kind: &'static str| document.descendants().filter(move |node| node.has_tag_name(kind));
    assert_eq!(all("route").count(), 40);
    for route in all("route") {
        let (id, relation) = (name(route), targets(route, "additionalRelation")[0]);
        assert_eq!(names(route, "hasTvdSection"), table.cell(&id, "sections"));
        let mut locked = [lies(route), lies(relation)].concat();
        locked.extend(targets(relation, "refersToSignal").into_iter().map(name));
        let wanted = ["points", "flank", "coupled", "opposing_signals"].map(|key| table.cell(&id, key)).join(" ");
        let wanted: std::collections::BTreeSet<&str> = wanted.split_whitespace().collect();
        assert_eq!(wanted, locked.iter().map(String::as_str).collect(), "{id}");
        let overlaps: Vec<_> =
            targets(route, "hasOverlap").into_iter().map(|overlap| names(overlap, "hasTvdSection")).collect();
        assert_eq!(overlaps, table.overlaps(&id, "sections"));
        let conflicts =
            all("conflictingRoute").find(|conflict| targets(*conflict, "refersToRoute") == [route]).unwrap();
        assert_eq!(names(conflicts, "conflictsWithRoute"), table.cell(&id, "conflicts"));
    }
}

#[test]
fn names_stay_text_in_both_formats() {
    let name = r#"<Ž>&amp;"\P%d^1"#;
    let written = name.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let folder = Folder::new();
    let path = folder.write("station.railml", VERSION_2.replace(r#"name="A""#, &format!(r#"name="{written}""#)));
    assert!(list(&Table::of(&path, "generic").0["routes"]).iter().any(|route| text(&route["start"]) == name));
    assert_round_trips(&path, "generic");
}

#[test]
fn the_command_writes_the_same_bytes_each_time_and_nothing_after_errors() {
    let (folder, mut plan) = (Folder::new(), passing_loop());
    folder.draw(&plan.drawing());
    for kind in ["railml", "xml", "dxf"] {
        let ran = ["a", "b"].map(|name| folder.run(&format!("convert station.dxf -o {name}.{kind}")));
        assert!(ran[0].status == 0 && ran[0].stderr.contains("reads back"), "{}", ran[0].stderr);
        assert_eq!(folder.read(&format!("a.{kind}")), folder.read(&format!("b.{kind}")));
    }
    assert!(dxf::Drawing::load(&mut &folder.read("a.dxf")[..]).unwrap().entities().count() > 20);
    assert_eq!(folder.run("convert station.dxf -o c.xlsx").status, 2);
    folder.draw(&plan.erase("East").drawing());
    assert!(folder.run("convert station.dxf -o c.railml").status == 1 && !folder.path("c.railml").exists());
}

#[test]
fn a_layout_without_signals_is_converted() {
    let folder = Folder::new();
    folder.write("station.railml", regex::Regex::new("<signal .*").unwrap().replace_all(VERSION_2, "").as_bytes());
    assert_eq!(folder.run("table station.railml --format json").status, 1);
    let ran = folder.run("convert station.railml -o plan.dxf");
    assert!(ran.status == 0 && ran.stderr.contains("the same 0 routes"), "{}", ran.stderr);
}

#[test]
fn a_layout_that_a_drawing_cannot_hold_is_refused() {
    // A lone dash is how a drawing says that a name is missing.
    let folder = Folder::new();
    folder.write("station.railml", VERSION_2.replace(r#"name="A""#, r#"name="-""#));
    let ran = folder.run("convert station.railml -o plan.dxf");
    assert!(ran.status == 1 && ran.stderr.contains("would not read back") && !folder.path("plan.dxf").exists());
}
