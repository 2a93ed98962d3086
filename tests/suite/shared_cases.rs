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

#[test]
#[ignore = "needs ../shared"]
fn after_init_alone_every_form_gives_the_expected_table() {
    let forms = ["office", "lines", "untidy"];
    for (station, form) in ["case-study", "ladder"].into_iter().flat_map(|station| forms.map(|form| (station, form))) {
        let drawing = std::fs::read(case(&format!("{station}/{form}.dxf"))).unwrap();
        assert_no_difference(station, &Folder::new().table_after_init(&drawing, "rs"));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn drawings_that_are_no_railways_are_studied_without_a_panic() {
    let files = case("cad-files").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let drawings: Vec<PathBuf> =
        files.filter(|path| path.extension().is_some_and(|kind| kind == "dxf" || kind == "dwg")).collect();
    let refused: Vec<String> = drawings
        .iter()
        .filter_map(|path| lockplan::Proposal::study(path).err())
        .map(|error| error.to_string())
        .collect();
    // These three hold no entities at all.
    assert!(
        drawings.len() > 20 && refused.len() == 3 && refused.iter().all(|error| error.contains("model space is empty")),
        "{refused:#?}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn liverpool_street_gives_a_british_workbook() {
    let station =
        lockplan::Station::read(case("liverpool-street/standard.dxf"), &lockplan::Project::default()).unwrap();
    let rules = lockplan::Rules::load("gb").unwrap();
    let mut book = crate::workbook::Book::open(
        lockplan::ControlTable::new(&station, &rules).render(lockplan::Format::Xlsx).unwrap(),
    );
    let sheets: Vec<String> = book.names().into_iter().filter(|name| name.starts_with("Routes")).collect();
    let rows: Vec<String> = sheets.iter().flat_map(|sheet| book.rows(sheet)).collect();
    let names: std::collections::HashSet<&str> =
        rows.iter().filter_map(|row| row.split('|').next()).filter(|name| name.ends_with("(M)")).collect();
    assert!(names.len() == 668 && names.contains("9A(M)"), "{}", names.len());
}
