//! The workbench keeps every action in the project file, loses nothing that the user wrote there, and follows the drawing.

use serde_json::{Value, json};

use crate::support::run::list;
use crate::support::sheet::pdf;
use crate::support::workbench::Workbench;
use crate::support::{Folder, Table, passing_loop};

const TYPED: &str = "# Station Ost, checked on site.\nrules = 'gb' # As the client asks.\n\n[drawing]\n# Measured.\nscale = 1.0 # m\n\n\
    # The yard is closed.\n[[route]]\nstart = 'A'\nend = 'B2'\nsuppress = true\n\n# To do: overlaps.\n";

fn opened(project: impl AsRef<[u8]>) -> (Folder, Workbench) {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    folder.write("station.toml", project);
    let workbench = Workbench::open(&folder, "station.dxf");
    (folder, workbench)
}

fn project(folder: &Folder) -> String {
    String::from_utf8(folder.read("station.toml")).unwrap()
}

fn rename(end: &str, name: &str) -> Value {
    json!([{"add": "route", "entry": {"start": "Y", "end": end, "name": name}}])
}

fn step(workbench: &mut Workbench, word: &str) -> Result<(), String> {
    workbench.act(json!({"do": word}))
}

#[test]
fn comments_and_spelling_are_kept_and_undo_gives_the_same_bytes() {
    let (folder, mut workbench) = opened(TYPED);
    let drawing = folder.read("station.dxf");
    workbench.edit(rename("X1", "Up main")).unwrap();
    workbench
        .edit(json!([{"set": ["drawing", "scale"], "value": 2}, {"set": ["station"], "value": "Ost \"2\""}]))
        .unwrap();
    let written = project(&folder);
    assert!(TYPED.replace("1.0", "2").lines().all(|line| written.lines().any(|kept| kept == line)), "{written}");
    let table = Table::of(&folder.path("station.dxf"), "gb");
    assert!(table.ids().contains("Up main") && table.0["station"] == "Ost \"2\"");
    ["undo", "undo"].iter().for_each(|word| step(&mut workbench, word).unwrap());
    assert_eq!((project(&folder), &workbench.plan["undo"]), (TYPED.to_owned(), &Value::Null));
    ["redo", "redo"].iter().for_each(|word| step(&mut workbench, word).unwrap());
    assert_eq!((project(&folder), folder.read("station.dxf")), (written, drawing));
}

#[test]
fn a_second_decision_on_a_route_joins_the_first() {
    let (folder, mut workbench) = opened(TYPED);
    workbench.edit(json!([{"add": "route", "entry": {"start": "A", "end": "B2", "reason": "Closed"}}])).unwrap();
    assert!(
        project(&folder).contains(
            "# The yard is closed.\n[[route]]\nstart = 'A'\nend = 'B2'\nsuppress = true\nreason = \"Closed\"\n"
        )
    );
}

#[test]
fn removing_an_entry_keeps_the_comments_of_what_stands_before_it() {
    let (folder, mut workbench) = opened(
        "[drawing]\n# scale = 1.0\n\n# Closed.\n[[route]]\nstart = 'A'\nend = 'B2'\nsuppress = true\n\n[names]\n",
    );
    let entry = workbench.plan["answers"][0]["entry"].clone();
    workbench.edit(json!([{"remove": "route", "entry": entry}])).unwrap();
    assert_eq!(project(&folder), "[drawing]\n# scale = 1.0\n\n[names]\n");
}

#[test]
fn a_file_from_windows_keeps_its_letters_and_line_ends() {
    let typed = "# Bahnhof Süd, Prüfung für Köln\r\nroute = [{ start = 'A', end = 'B2', suppress = true }]\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [encoding_rs::WINDOWS_1252.encode(typed).0.into_owned(), utf16, format!("\u{feff}{typed}").into_bytes()]
    {
        let (folder, mut workbench) = opened(&bytes);
        workbench.edit(rename("X1", "Up main")).unwrap();
        let written = project(&folder);
        assert!(
            written.contains("# Bahnhof Süd, Prüfung für Köln\r\n") && !written.replace("\r\n", "").contains('\n'),
            "{written}"
        );
        let ids = Table::of(&folder.path("station.dxf"), "generic").ids();
        assert!(ids.contains("Up main") && !ids.contains("A-B2"), "{ids}");
        step(&mut workbench, "undo").unwrap();
        assert_eq!(folder.read("station.toml"), bytes);
    }
}

#[test]
fn a_change_in_an_editor_outlasts_later_actions_and_their_undoing() {
    let (folder, mut workbench) = opened(TYPED);
    workbench.edit(rename("X1", "Up main")).unwrap();
    let by_hand = "\n# Typed meanwhile.\n[[route]]\nstart = 'Y'\nend = 'X2'\nname = 'Up loop'\n";
    folder.write("station.toml", project(&folder) + by_hand);
    // The page has not yet heard of that when it sends its next action.
    workbench.edit(json!([{"set": ["language"], "value": "de"}])).unwrap();
    ["undo", "undo"].iter().for_each(|word| step(&mut workbench, word).unwrap());
    let written = project(&folder);
    assert!(
        written.contains(by_hand)
            && written.contains("# To do")
            && !written.contains("Up main")
            && !written.contains("language"),
        "{written}"
    );
    step(&mut workbench, "redo").unwrap();
    assert!(project(&folder).contains(by_hand) && project(&folder).contains("Up main"));
}

#[test]
fn undo_leaves_an_entry_alone_that_was_changed_in_an_editor() {
    let (folder, mut workbench) = opened(TYPED);
    workbench.edit(rename("X1", "Up main")).unwrap();
    let edited = project(&folder).replace("Up main", "Up fast");
    folder.write("station.toml", &edited);
    assert!(step(&mut workbench, "undo").unwrap_err().contains("changed in an editor"));
    assert_eq!(project(&folder), edited);
}

#[test]
fn a_project_file_with_a_mistake_is_reported_and_neither_overwritten_nor_passed_over() {
    let (folder, mut workbench) = opened(TYPED);
    folder.write("station.toml", "rules = 'gb'\nscael = 2\n");
    assert!(
        workbench.look()["problem"].as_str().unwrap().starts_with("station.toml, line 2: there is no setting `scael`")
    );
    assert!(
        workbench.edit(rename("X1", "Up main")).is_err()
            && workbench.call("save", json!({"what": "workbook"})).is_err()
    );
    assert_eq!(project(&folder), "rules = 'gb'\nscael = 2\n");
    folder.write("station.toml", TYPED);
    assert!(workbench.look()["problem"].is_null());
}

#[test]
fn an_action_that_the_project_file_cannot_take_writes_nothing() {
    let (folder, mut workbench) = opened(TYPED);
    assert!(
        workbench
            .edit(json!([{"add": "waiver", "entry": {"at": "S1", "reason": " "}}]))
            .unwrap_err()
            .contains("needs its reason")
    );
    assert!(workbench.edit(json!([{"set": ["language"], "value": "xx"}])).is_err());
    assert_eq!(project(&folder), TYPED);
}

#[test]
fn a_drawing_that_is_saved_again_is_read_with_the_answers_and_its_changes_are_listed() {
    let (folder, mut workbench) = opened("");
    workbench.edit(rename("X1", "Up main")).unwrap();
    folder.write("station.dxf", &folder.read("station.dxf")[..900]);
    assert!(workbench.look()["problem"].is_null(), "a drawing that is still being saved is left for later");
    assert!(workbench.look()["problem"].is_string() && workbench.get("table").json().is_err());
    folder.draw(&passing_loop().erase("B2").drawing());
    workbench.look();
    assert!(workbench.look()["problem"].is_null() && workbench.plan["picture"] == 1);
    let table = workbench.get("table").json().unwrap();
    let removed: Vec<&Value> =
        list(&table["changes"]).iter().filter(|route| route["change"] == "removed").map(|route| &route["id"]).collect();
    assert_eq!(removed, ["A-B2", "B2-East"]);
    assert!(list(&table["review"]["routes"]).iter().any(|route| route["id"] == "Up main"));
}

#[test]
fn the_saved_workbook_is_that_of_the_command_and_replaces_no_work_of_the_user() {
    let (folder, workbench) = opened(TYPED);
    let save = || workbench.call("save", json!({"what": "workbook"})).unwrap()["file"].clone();
    assert_eq!([save(), save()], ["station.xlsx", "station.xlsx"]);
    assert_eq!(folder.run("table station.dxf -o by-command.xlsx").status, 0);
    assert!(folder.read("station.xlsx") == folder.read("by-command.xlsx"));
    folder.write("station.xlsx", "The user's own table");
    assert_eq!(save(), "station (2).xlsx");
    assert_eq!(folder.read("station.xlsx"), b"The user's own table");
}

#[test]
fn a_scan_is_traced_and_the_command_gives_its_table() {
    let scanned = pdf(&[("7000 0 0 1400 0 0 cm /Scan Do".to_owned(), String::new())]);
    for (name, bytes) in [("scan.pdf", scanned), ("scan.png", std::fs::read("docs/pictures/overlay.png").unwrap())] {
        let folder = Folder::new();
        folder.write(name, bytes);
        let refused = folder.run(&format!("table {name}"));
        assert!(refused.status == 2 && refused.stderr.contains("lockplan open"), "{}", refused.stderr);
        let mut workbench = Workbench::open(&folder, name);
        assert!(workbench.plan["isTraced"] == true && workbench.codes() == "no-track");
        let edits = json!([
            {"add": "track", "entry": {"through": [[0, 100], [1000, 100]]}},
            {"add": "track", "entry": {"through": [[400, 100], [460, 120], [1000, 120]]}},
            {"add": "element", "entry": {"is": "signal", "at": [200, 95], "direction": 0, "name": "A"}},
            {"set": ["drawing", "plain_ends"], "value": "buffer"},
        ]);
        workbench.edit(edits).unwrap();
        let table = Table::of(&folder.path(name), "generic");
        assert!(table.routes().len() == 2 && table.codes().contains("note:traced"), "{}", table.codes());
        assert_eq!(workbench.call("save", json!({"what": "dxf"})).unwrap()["file"], "scan standard.dxf");
        assert_eq!(Table::of(&folder.path("scan standard.dxf"), "generic").routes().len(), 2);
    }
}

#[test]
fn a_picture_shows_the_lines_of_a_drawing_and_of_a_pdf_where_they_are() {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    // A red line 20 mm above the lower edge of the page.
    folder.write(
        "line.pdf",
        pdf(&[("2.834646 0 0 2.834646 0 0 cm 1 0 0 RG 1 w 0 20 m 2000 20 l S".to_owned(), String::new())]),
    );
    for name in ["station.dxf", "line.pdf"] {
        let picture = Workbench::open(&folder, name).get("picture?left=900&top=30.25&scale=2&width=4&height=40").body;
        let dark_rows: Vec<usize> = (0..40).filter(|row| picture[row * 16 + 5] < 100).collect();
        assert_eq!(dark_rows, [20], "{name}");
    }
}
