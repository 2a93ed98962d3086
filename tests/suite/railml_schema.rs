//! What `convert` writes is valid railML 3.1. These tests need `xmllint` and the schema in `../shared/cases`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use lockplan::Format;

use crate::railml_convert::{converted, coupled_three};
use crate::railml_samples::{VERSION_3, changed};
use crate::shared_cases::case;
use crate::support::Folder;

/// Validates against lockplan's schema, which imports railML's. A catalogue puts local files in place of the addresses.
fn validate(file: &[u8]) -> Output {
    let copies = [
        ("https://www.railml.org/schemas/3.1/railml3.xsd", "railml3.xsd"),
        ("http://dublincore.org/schemas/xmls/qdc/2008/02/11/dc.xsd", "dublin-core-stand-in.xsd"),
    ];
    let entries = copies.map(|(address, copy)| {
        format!(r#"<uri name="{address}" uri="{}"/>"#, case("railml-schema").join(copy).display())
    });
    let catalogue =
        format!(r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{}</catalog>"#, entries.concat());
    let folder = Folder::new();
    Command::new("xmllint")
        .env("XML_CATALOG_FILES", folder.write("catalogue.xml", catalogue))
        .args(["--nonet", "--noout", "--schema", "schemas/lockplan-railml.xsd"])
        .arg(folder.write("station.railml", file))
        .output()
        .expect("xmllint is not installed")
}

#[track_caller]
fn assert_valid(layout: &Path, rules: &str) {
    let verdict = validate(&converted(layout, rules, Format::Railml));
    assert!(
        verdict.status.success(),
        "{} under {rules}: {}",
        layout.display(),
        String::from_utf8_lossy(&verdict.stderr)
    );
}

fn files_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path())
}

#[test]
#[ignore = "needs ../shared and xmllint"]
fn every_example_drawing_is_valid_railml_under_every_pack() {
    let is_station = |path: &PathBuf| {
        path.extension().is_some_and(|kind| kind == "dxf")
            && !path.ends_with("symbols.dxf")
            && !path.ends_with("unprepared.dxf")
    };
    let drawings: Vec<PathBuf> = files_in(Path::new("drawings")).filter(is_station).collect();
    assert!(drawings.len() >= 5);
    for drawing in drawings {
        ["generic", "rs", "de", "gb"].into_iter().for_each(|rules| assert_valid(&drawing, rules));
    }
}

#[test]
#[ignore = "needs ../shared and xmllint"]
fn every_reference_case_is_valid_railml() {
    let stations = [
        ("case-study/standard.dxf", "rs"),
        ("case-study/untidy.dxf", "rs"),
        ("ladder/standard.dxf", "rs"),
        ("ladder/untidy.dxf", "rs"),
        ("china-textbook/layout.dxf", "generic"),
        ("p-hausen/standard.dxf", "de"),
        ("liverpool-street/standard.dxf", "gb"),
        ("osrd-small-infra/layout.railml", "generic"),
    ];
    stations.into_iter().for_each(|(layout, rules)| assert_valid(&case(layout), rules));
    files_in(&case("railml")).for_each(|layout| assert_valid(&layout, "generic"));
}

#[test]
#[ignore = "needs ../shared and xmllint"]
fn speeds_for_one_direction_and_three_coupled_points_are_valid_railml() {
    let folder = Folder::new();
    assert_valid(&folder.draw(&coupled_three().drawing()), "generic");
    let speeds = changed(VERSION_3, "<rightBranch ", r#"<rightBranch branchingSpeed="90" joiningSpeed="70" "#);
    assert_valid(&folder.write("speeds.railml", speeds), "generic");
}

#[test]
#[ignore = "needs ../shared and xmllint"]
fn the_validator_refuses_a_fault_in_railml_and_in_the_extension() {
    let file =
        String::from_utf8(converted(Path::new("drawings/every-element.dxf"), "generic", Format::Railml)).unwrap();
    for (right, wrong) in [("insulatedRailJoint\"", "treadle\""), ("lockplan:foul=\"true\"", "lockplan:foul=\"maybe\"")]
    {
        let verdict = validate(changed(&file, right, wrong).as_bytes());
        assert!(String::from_utf8_lossy(&verdict.stderr).contains("fails to validate"), "{wrong}");
    }
}
