//! `diff` and `table --watch`.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use glam::{DAffine2, dvec2};
use serde_json::{Value, json};

use crate::shared_cases::case;
use crate::support::plan::{blank, insert, on};
use crate::support::run::{dxf_bytes, list, text};
use crate::support::{Folder, Plan, generated, passing_loop};
use crate::workbook::Book;

fn revisions(old: &Plan, new: &Plan) -> Folder {
    let folder = Folder::new();
    folder.write("old.dxf", dxf_bytes(&old.drawing()));
    folder.write("new.dxf", dxf_bytes(&new.drawing()));
    folder
}

fn diff(folder: &Folder, arguments: &str) -> (i32, Value) {
    let ran = folder.run(&format!("diff {arguments} --format json"));
    (ran.status, serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.stderr)))
}

fn ids(routes: &Value) -> Vec<&str> {
    list(routes).iter().map(|route| text(&route["id"])).collect()
}

fn with_slow_points() -> Plan {
    let mut plan = passing_loop();
    plan.named("S1").set("SPEED", "25");
    plan
}

#[test]
fn a_redrawn_station_has_no_differences() {
    let (plan, mut random) = (generated::Station::new(3).plan(false), fastrand::Rng::with_seed(3));
    let turned = DAffine2::from_angle_translation(2.0, dvec2(7000.0, -300.0)) * DAffine2::from_scale(dvec2(1.0, -1.0));
    let folder = revisions(&plan, &plan.split(&mut random).shuffled(&mut random).moved(turned));
    let ran = folder.run("diff old.dxf new.dxf");
    assert_eq!((ran.status, ran.stdout.as_str()), (0, "No differences from old.dxf to new.dxf.\n"));
}

#[test]
fn a_changed_cell_is_tied_to_its_cause() {
    let (status, found) = diff(&revisions(&passing_loop(), &with_slow_points()), "old.dxf new.dxf --rules rs");
    assert_eq!((status, &found["retest"]), (1, &json!(["A-B2", "X2-West"])));
    let cell = &found["routes"]["changed"][0]["cells"][0];
    assert_eq!(
        (&cell["column"], &cell["new"], &cell["causes"]),
        (&json!("speed_kmh"), &json!(["25"]), &json!(["points S1 changed"]))
    );
}

#[test]
fn a_removed_signal_removes_and_adds_routes() {
    let mut plan = passing_loop();
    plan.erase("B2");
    let (_, found) = diff(&revisions(&passing_loop(), &plan), "old.dxf new.dxf --rules rs");
    assert_eq!(
        (&found["routes"]["added"], &found["routes"]["removed"]),
        (&json!(["A-East"]), &json!(["A-B2", "B2-East"]))
    );
    assert!(
        list(&found["routes"]["changed"])
            .iter()
            .all(|route| list(&route["causes"]).contains(&json!("signal B2 removed"))),
        "{found}"
    );
}

#[test]
fn of_two_changes_each_cell_gets_its_own() {
    let mut plan = with_slow_points();
    plan.erase("X1");
    let (_, found) = diff(&revisions(&passing_loop(), &plan), "old.dxf new.dxf --rules rs");
    let route = list(&found["routes"]["changed"]).iter().find(|route| route["id"] == "A-B2").unwrap();
    let cell = list(&route["cells"]).iter().find(|cell| cell["column"] == "speed_kmh").unwrap();
    assert_eq!(cell["causes"], json!(["points S1 changed"]));
    assert_eq!(route["causes"], json!(["points S1 changed", "signal X1 removed"]));
}

#[test]
fn renaming_needs_no_tests_whatever_the_old_revision_is() {
    let mut plan = passing_loop();
    plan.named("B2").set("NAME", "<C>");
    plan.named("T1").set("NAME", "Main");
    let folder = revisions(&passing_loop(), &plan);
    for old in ["old.dxf", "old.json", "old.xlsx"] {
        folder.run(&format!("table old.dxf --rules rs --language sr -o {}", old.replace("dxf", "csv")));
        let rules = if old == "old.dxf" { " --rules rs" } else { "" };
        assert_eq!(diff(&folder, &format!("{old} old.dxf{rules}")).0, 0, "{old}");
        let (status, found) = diff(&folder, &format!("{old} new.dxf{rules}"));
        let names: Vec<_> = list(&found["elements"])
            .iter()
            .map(|element| (element["old_name"].as_str(), text(&element["name"])))
            .collect();
        assert!(names.contains(&(Some("B2"), "<C>")) && names.contains(&(Some("T1"), "Main")), "{old}: {names:?}");
        assert_eq!(
            (status, ids(&found["routes"]["renamed"]), &found["retest"]),
            (1, vec!["<C>-East", "A-<C>"], &json!([])),
            "{old}: {found}"
        );
    }
    let page = folder.run("diff old.dxf new.dxf --format html").stdout;
    assert!(page.contains("<del>B2</del> <ins>&lt;C&gt;</ins>") && !page.contains("<C>"));
}

#[test]
fn the_workbook_has_old_and_new_values() {
    let folder = revisions(&passing_loop(), &with_slow_points());
    assert_eq!(folder.run("diff old.dxf new.dxf --rules rs -o changes.xlsx").status, 1);
    let mut book = Book::open(folder.read("changes.xlsx"));
    book.has("Routes", " 25 |points S1 changed");
    book.has("Test again", "X2-West");
}

#[test]
fn layouts_with_errors_are_not_compared() {
    let mut plan = passing_loop();
    plan.erase("East");
    let (status, found) = diff(&revisions(&passing_loop(), &plan), "old.dxf new.dxf");
    assert_eq!((status, &found["compared"], &found["findings"][0]["severity"]), (1, &json!(false), &json!("error")));
}

#[test]
fn watching_writes_again_on_each_save_and_outlives_a_bad_one() {
    let folder = Folder::new();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lockplan"));
    command
        .arg("table")
        .arg(folder.draw(&passing_loop().drawing()))
        .args(["--watch", "-o"])
        .arg(folder.path("table.csv"));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut round = || lines.by_ref().take_while(|line| !line.starts_with("Watching")).collect::<Vec<_>>().join("\n");
    round();
    folder.write("station.dxf", "half a drawing");
    let bad = round();
    folder.draw(&with_slow_points().drawing());
    let good = round();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(bad.contains("error:") && good.contains("Test again: A-B2, X2-West"), "{bad}\n{good}");
    assert!(String::from_utf8(folder.read("table.csv")).unwrap().contains(",25,"));
}

#[test]
fn watching_follows_an_external_reference() {
    let (folder, mut host) = (Folder::new(), blank());
    host.add_block(dxf::Block {
        name: "Track".into(),
        flags: 4,
        xref_path_name: "track.dxf".into(),
        ..Default::default()
    });
    host.add_entity(on("0", dxf::entities::EntityType::Insert(insert("Track", DAffine2::IDENTITY))));
    folder.draw(&host);
    folder.write("track.dxf", dxf_bytes(&passing_loop().drawing()));
    let mut child = folder.command("table station.dxf --watch -o table.csv").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut round = || lines.by_ref().take_while(|line| !line.starts_with("Watching")).collect::<Vec<_>>().join("\n");
    let first = round();
    folder.write("track.dxf", dxf_bytes(&with_slow_points().drawing()));
    let second = if first.contains("Wrote") { round() } else { first };
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(second.contains("Test again: A-B2, X2-West"), "{second}");
}

#[test]
#[cfg(unix)]
fn watching_writes_once_the_workbook_is_closed_and_spares_what_was_saved_in_it() {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    let mut child = folder.command("table station.dxf --watch").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut round = || lines.by_ref().take_while(|line| !line.starts_with("Watching")).collect::<Vec<_>>().join("\n");
    round();
    let (first, lock) = (folder.read("station.xlsx"), folder.write("~$station.xlsx", ""));
    folder.draw(&with_slow_points().drawing());
    let (open, while_open) = (round(), folder.read("station.xlsx"));
    std::fs::remove_file(lock).unwrap();
    let (closed, when_closed) = (round(), folder.read("station.xlsx"));
    folder.write("station.xlsx", "a day's work");
    folder.draw(&passing_loop().drawing());
    let edited = round();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(open.contains("once it is closed") && while_open == first, "{open}");
    assert!(closed.contains("Test again: A-B2, X2-West") && when_closed != first, "{closed}");
    assert!(edited.contains("not written by lockplan") && folder.read("station.xlsx") == b"a day's work", "{edited}");
}

#[test]
#[ignore = "needs ../shared"]
fn an_untidy_drawing_of_the_same_station_has_no_differences() {
    for station in ["case-study", "ladder"] {
        let folder = Folder::new();
        for form in ["standard", "untidy"] {
            std::fs::copy(case(&format!("{station}/{form}.dxf")), folder.path(&format!("{form}.dxf"))).unwrap();
        }
        let ran = folder.run("diff standard.dxf untidy.dxf --rules rs");
        assert_eq!(ran.status, 0, "{}", ran.stdout);
    }
}
