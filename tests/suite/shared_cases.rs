//! The reference cases in `../shared/cases`, which are not part of the project. `.ci/run` runs these.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::run::{list, words};
use crate::support::{Folder, Table};

pub fn case(path: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/cases").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

pub fn json(path: &str) -> serde_json::Value {
    serde_json::from_slice(&std::fs::read(case(path)).unwrap()).unwrap()
}

#[track_caller]
fn assert_no_difference(station: &str, table: &Table) {
    let folder = Folder::new();
    let arguments = [
        case("../compare"),
        case(&format!("{station}/expected.json")),
        folder.write("table.json", table.0.to_string()),
    ];
    let compared = Command::new("python3").args(arguments).output().unwrap();
    let report = String::from_utf8_lossy(&compared.stdout);
    assert!(
        compared.status.success() && report.starts_with("0 differences"),
        "{station}: {report}\n{:#}",
        table.0["findings"]
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_standard_drawings_give_their_expected_tables() {
    for station in ["case-study", "ladder"] {
        for form in ["standard", "binary", "untidy"] {
            assert_no_difference(station, &Table::of(&case(&format!("{station}/{form}.dxf")), "rs"));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn liverpool_street_has_its_668_routes_with_all_that_its_authors_defined() {
    let table = Table::of(&case("liverpool-street/standard.dxf"), "generic");
    assert_no_difference("liverpool-street", &table);
    let key =
        |route: &serde_json::Value| (route["start"].to_string(), route["end"].to_string(), words(&route["points"]));
    let ours: std::collections::HashSet<_> = table.routes().iter().map(key).collect();
    let expected = json("liverpool-street/expected.json");
    let published =
        list(&expected["routes"]).iter().filter(|route| route["published"] == true && ours.contains(&key(route)));
    assert_eq!((ours.len(), published.count()), (668, 119));
}
