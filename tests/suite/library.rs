//! The library's typed values say the same as the JSON table, and files can be given as bytes.

use lockplan::*;
use serde_json::{Value, json};

fn lie(lie: Lie) -> &'static str {
    if lie == Lie::Normal { "normal" } else { "reverse" }
}

fn assert_same(locking: Locking, written: &Value) {
    let lies = |all: Vec<PointsLie>| -> Value {
        all.iter().map(|needed| json!({"name": needed.points, "position": lie(needed.lie)})).collect()
    };
    let field = |list: &str, key: &str| -> Value {
        written[list].as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
    };
    assert_eq!(lies(locking.points().collect()), written["points"]);
    assert_eq!(lies(locking.coupled_points().collect()), written["coupled"]);
    assert_eq!(locking.sections().collect::<Value>(), written["sections"]);
    assert_eq!(locking.derailers().collect::<Value>(), written["derailers_off"]);
    assert_eq!(locking.opposing_signals().collect::<Value>(), written["opposing_signals"]);
    assert_eq!(locking.fouling().map(|fouling| fouling.section).collect::<Value>(), field("fouling", "section"));
    assert!((locking.length() - written["length_m"].as_f64().unwrap()).abs() <= 0.05);

    let (space, flank): (Vec<_>, Vec<_>) =
        locking.flank_protection().partition(|protection| protection.state == FlankState::SectionClear);
    let state = |protection: &FlankProtection| match protection.state {
        FlankState::Points(needed) => lie(needed),
        FlankState::DerailerOn => "on",
        _ => "stop",
    };
    assert_eq!(flank.iter().map(|protection| protection.element).collect::<Value>(), field("flank", "name"));
    assert_eq!(flank.iter().map(state).collect::<Value>(), field("flank", "state"));
    assert_eq!(space.iter().map(|protection| protection.element).collect::<Value>(), written["flank_space"]);
    let with_alternatives = field("flank_alternatives", "name");
    for protection in locking.flank_protection() {
        assert_eq!(
            protection.has_alternatives,
            with_alternatives.as_array().unwrap().contains(&json!(protection.element))
        );
    }

    let routes = locking.conflicts().filter(|conflict| conflict.overlap.is_none()).map(|conflict| conflict.route.id());
    assert_eq!(routes.collect::<Value>(), written["conflicts"]);
    let overlaps = locking
        .conflicts()
        .filter_map(|conflict| Some(json!({"route": conflict.route.id(), "overlap": conflict.overlap?.number()})));
    assert_eq!(overlaps.collect::<Value>(), written["conflicting_overlaps"]);
}

#[test]
fn typed_routes_agree_with_the_json_table() {
    for (drawing, pack) in [("case-study", "rs"), ("every-element", "gb"), ("every-element", "de")] {
        let station = Station::read(format!("drawings/{drawing}.dxf"), &Project::default()).unwrap();
        let rules = Rules::load(pack).unwrap();
        let table = ControlTable::new(&station, &rules);
        let document: Value = serde_json::from_slice(&table.render(Format::Json).unwrap()).unwrap();
        let written = document["routes"].as_array().unwrap();
        assert!(written.len() > 10 && table.routes().count() == written.len());
        for (route, written) in table.routes().zip(written) {
            assert_eq!(
                json!([route.id(), route.start(), route.end()]),
                json!([written["id"], written["start"], written["end"]])
            );
            assert_eq!(route.class() == RouteClass::Shunt, written["kind"] == "shunt");
            assert_same(route.locking(), written);
            assert_eq!(route.overlaps().count(), written["overlaps"].as_array().unwrap().len());
            for overlap in route.overlaps() {
                assert_same(overlap.locking(), &written["overlaps"][overlap.number() - 1]);
            }
        }
    }
}

#[test]
fn typed_elements_agree_with_the_json_layout() {
    let station = Station::read("drawings/every-element.dxf", &Project::default()).unwrap();
    let document: Value = serde_json::from_slice(&station.render(Format::Json).unwrap()).unwrap();
    let kinds = [
        (ElementKind::Points, "points"),
        (ElementKind::Crossing, "crossings"),
        (ElementKind::Derailer, "derailers"),
        (ElementKind::Joint, "joints"),
        (ElementKind::Section, "sections"),
    ];
    for (kind, list) in kinds {
        let typed: Vec<Value> = station
            .elements()
            .filter(|element| element.kind == kind)
            .map(|element| json!([element.name, element.at]))
            .collect();
        let written: Vec<Value> =
            document[list].as_array().unwrap().iter().map(|entry| json!([entry["name"], entry["at"]])).collect();
        assert!(!typed.is_empty() && typed == written, "{list}");
    }
}

#[test]
fn bytes_give_the_same_results_as_files() {
    let bytes = |name: &str| std::fs::read(format!("drawings/{name}")).unwrap();
    let project = Project::from_bytes("case-study.toml", &bytes("case-study.toml")).unwrap();
    let station = Station::from_bytes("case-study.dxf", &bytes("case-study.dxf"), &project).unwrap();
    let from_file =
        Station::read("drawings/case-study.dxf", &Project::load("drawings/case-study.toml").unwrap()).unwrap();
    let rules = Rules::from_bytes("mine.toml", b"extends = 'rs'").unwrap();
    let table = ControlTable::new(&station, &rules);
    let json = table.render(Format::Json).unwrap();
    assert_eq!(json, ControlTable::new(&from_file, &rules).render(Format::Json).unwrap());
    assert_eq!(rules.name(), "mine");

    let stored = Revision::from_bytes("table.json", &json).unwrap().unwrap();
    assert!(Changes::between(&stored, &Revision::of(&table)).unwrap().is_empty());
    assert!(!CheckedTable::from_bytes("table.json", &json, &station, &rules).unwrap().has_faults());
    assert!(
        CheckedTable::from_bytes("t.csv", &bytes("case-study-to-check.csv"), &station, &rules).unwrap().has_faults()
    );
    assert!(Proposal::from_bytes("junction.dxf", &bytes("junction.dxf"), None).unwrap().has_track());
}

#[test]
fn each_kind_of_error_can_be_told_apart() {
    let (project, rules) = (Project::default(), Rules::load("rs").unwrap());
    let station = Station::read("drawings/case-study.dxf", &project).unwrap();
    let table = ControlTable::new(&station, &rules);
    let unprepared = Station::read("drawings/unprepared.dxf", &project).unwrap();
    let errors = [
        (Station::read("no-such.dxf", &project).unwrap_err(), ErrorKind::NotFound),
        (Station::read("drawings", &project).unwrap_err(), ErrorKind::Io),
        (Station::from_bytes("a.dxf", b"no drawing", &project).unwrap_err(), ErrorKind::InvalidFile),
        (Project::from_bytes("a.toml", b"rulez = 1").unwrap_err(), ErrorKind::InvalidFile),
        (table.explain("no-such-route", Format::Text).unwrap_err(), ErrorKind::InvalidRequest),
        (table.render(Format::Docx).unwrap_err(), ErrorKind::UnsupportedFormat),
        (
            PathSearch::between("LJ2", "LK1").run(&station).unwrap().render(Format::Docx).unwrap_err(),
            ErrorKind::UnsupportedFormat,
        ),
        (ControlTable::new(&unprepared, &rules).render(Format::Xlsx).unwrap_err(), ErrorKind::LayoutHasErrors),
    ];
    for (error, kind) in errors {
        assert_eq!(error.kind(), kind, "{error}");
    }
}
