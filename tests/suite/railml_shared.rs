//! The railML files and the large stations in `../shared/cases`. `.ci/run` runs these.

use lockplan::{Format, Project, Station};
use serde_json::Value;

use crate::railml_convert::{assert_round_trips, converted, without_picture};
use crate::shared_cases::case;
use crate::support::run::{list, text, words};
use crate::support::{Folder, Table};

fn inspected(path: &std::path::Path) -> Value {
    let station = Station::read(path, &Project::default()).unwrap();
    assert!(!station.has_errors(), "{}: {:?}", path.display(), station.findings());
    serde_json::from_slice(&station.render(Format::Json).unwrap()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn every_railml_file_is_read_and_converts_both_ways() {
    let files: Vec<_> = case("railml").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 6);
    for path in files {
        let machines = list(&inspected(&path)["points"]).len();
        assert!(machines >= 3, "{}", path.display());
        if Table::of(&path, "generic").routes().is_empty() {
            let folder = Folder::new();
            let drawing = folder.write("copy.dxf", converted(&path, "generic", Format::Dxf));
            assert_eq!(list(&inspected(&drawing)["points"]).len(), machines);
        } else {
            assert_round_trips(&path, "generic");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_known_faults_in_reading_railml_stay_mended() {
    let faults = "board-as-signal crossing-mid-element default-course planned-element signal-both-locations \
        speed-one-direction straight-branch virtual-protects";
    let folders = faults.split(' ').map(|fault| case(&format!("faults/{fault}"))).collect();
    assert!(crate::real_plans::run("../try", folders, &[]).contains("8 of 8 cases hold"));
}

/// The routes that a file lists and the table does not have with the same ends and facing lies.
fn missing_routes(file: &str) -> (usize, Vec<String>) {
    let path = case(&format!("railml/{file}"));
    let (table, layout, xml) = (Table::of(&path, "generic"), inspected(&path), std::fs::read_to_string(&path).unwrap());
    let document = roxmltree::Document::parse(&xml).unwrap();
    // From a reference, through the interlocking's element, to the name of the element on the track.
    let name = |from: roxmltree::Node, kind: &str| {
        let mut id = from.children().find(|child| child.has_tag_name(kind)).unwrap().attribute("ref").unwrap();
        loop {
            let element = document.descendants().find(|node| node.attribute("id") == Some(id)).unwrap();
            let child = |kind| element.children().find(|child| child.has_tag_name(kind));
            match child("refersTo") {
                Some(next) => id = next.attribute("ref").unwrap(),
                None => return child("name").and_then(|child| child.attribute("name")).unwrap_or(id).to_owned(),
            }
        }
    };
    let routes: Vec<_> = document.descendants().filter(|node| node.has_tag_name("route")).collect();
    let missing = routes.iter().filter_map(|route| {
        let parts = |kind: &'static str| route.children().filter(move |child| child.has_tag_name(kind));
        let [start, end] = ["routeEntry", "routeExit"].map(|kind| name(parts(kind).next().unwrap(), "refersTo"));
        let lie = |position: roxmltree::Node| {
            let machine = name(position, "refersToSwitch");
            let points = list(&layout["points"]).iter().find(|points| points["name"] == machine).unwrap();
            machine + if Some(text(&points["normal"])) == position.attribute("inPosition") { "+" } else { "-" }
        };
        let lies: Vec<String> = parts("facingSwitchInPosition").map(lie).collect();
        let is_it = |route: &Value| {
            let ours = words(&route["points"]);
            route["start"] == start
                && route["end"] == end
                && lies.iter().all(|lie| ours.split(' ').any(|word| word == lie))
        };
        (!table.routes().iter().any(is_it)).then(|| format!("{start}-{end} {}", lies.join(" ")))
    });
    (routes.len(), missing.collect())
}

#[test]
#[ignore = "needs ../shared"]
fn the_routes_that_the_files_list_are_in_the_table() {
    assert_eq!(missing_routes("simple-example-3.1.xml"), (3, vec![]));
    assert_eq!(missing_routes("gicsafe-1.railml"), (14, vec![]));
    assert_eq!(missing_routes("gicsafe-5.railml"), (16, vec![]));
    for file in ["advanced-example-3.2.xml", "eidsvoll.railml", "weert.railml"] {
        assert!(!std::fs::read_to_string(case(&format!("railml/{file}"))).unwrap().contains("<route "));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_drawn_stations_keep_their_tables() {
    for (drawing, rules) in [("case-study/untidy", "rs"), ("ladder/untidy", "rs"), ("p-hausen/standard", "de")] {
        assert_round_trips(&case(&format!("{drawing}.dxf")), rules);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn liverpool_street_keeps_its_table_also_when_it_is_laid_out_anew() {
    let (folder, drawing) = (Folder::new(), case("liverpool-street/standard.dxf"));
    assert_round_trips(&drawing, "generic");
    let redrawn = converted(&without_picture(&folder, &drawing, "generic"), "generic", Format::Dxf);
    assert_eq!(Table::of(&folder.write("redrawn.dxf", redrawn), "generic").routes().len(), 668);
}

#[test]
#[ignore = "needs ../shared"]
fn the_routes_of_osrd_small_infra_have_osrds_sections() {
    let table = Table::of(&case("osrd-small-infra/layout.railml"), "generic");
    let key = |route: &Value| (route["start"].to_string(), route["end"].to_string(), words(&route["sections"]));
    let ours: Vec<_> = table.routes().iter().map(key).collect();
    let expected = crate::shared_cases::json("osrd-small-infra/expected.json");
    let theirs: Vec<_> =
        list(&expected["routes"]).iter().filter(|route| route["starts_at_buffer"] != true).map(key).collect();
    assert_eq!((theirs.len(), theirs.iter().find(|route| !ours.contains(route))), (62, None));
}
