//! The command line: exit status, streams and files.

use crate::findings::faulty_plan;
use crate::support::{Folder, Plan, passing_loop};

fn folder_with(plan: &Plan) -> Folder {
    let folder = Folder::new();
    folder.draw(&plan.drawing());
    folder
}

#[test]
fn json_goes_to_standard_output_alone_and_names_the_default_pack() {
    let ran = folder_with(&crate::flank::with_siding()).run("table station.dxf --format json");
    let table: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(
        (ran.status, &table["format"], &table["pack"]["name"]),
        (0, &"lockplan-table/1".into(), &"generic".into())
    );
    assert!(ran.stderr.starts_with("warning[unprotected-flank]"));
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let folder = folder_with(&passing_loop());
    for command in [
        "table station.dxf -o X.xlsx",
        "table station.dxf -o X.csv",
        "table station.dxf -o X.json",
        "inspect station.dxf -o X.svg",
    ] {
        let [first, second] = ["a", "b"].map(|name| {
            let command = command.replace('X', name);
            assert_eq!(folder.run(&command).status, 0);
            folder.read(command.rsplit(' ').next().unwrap())
        });
        assert!(first == second, "{command}");
    }
}

#[test]
fn errors_give_no_table_and_leave_the_earlier_file_whole() {
    let folder = folder_with(&faulty_plan());
    folder.write("station.xlsx", "earlier");
    let ran = folder.run("table station.dxf -o station.xlsx");
    assert_eq!((ran.status, folder.read("station.xlsx")), (1, b"earlier".to_vec()));
    assert!(
        ran.stderr.contains("error[track-gap]")
            && ran.stderr.contains("--> station.dxf, layer TRACK, handles ")
            && ran.stderr.contains("near B1")
    );
    let table: serde_json::Value = serde_json::from_str(&folder.run("table station.dxf --format json").stdout).unwrap();
    assert_eq!((&table["routes"], &table["findings"][0]["code"]), (&serde_json::json!([]), &"track-gap".into()));
    assert_eq!(folder.run("table station.dxf --draft -o station.xlsx").status, 1);
    assert!(folder.read("station.xlsx").starts_with(b"PK"));
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2, "no scratch file is left");
}

#[test]
fn a_workbook_that_is_open_in_excel_gets_a_message_that_says_so() {
    let folder = folder_with(&passing_loop());
    folder.write("t.xlsx", "earlier");
    folder.write("~$t.xlsx", "");
    let mut options = std::fs::OpenOptions::new();
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1);
    let _held = options.read(true).open(folder.path("t.xlsx")).unwrap();
    let ran = folder.run("table station.dxf -o t.xlsx");
    assert!(ran.status == 2 && ran.stderr.contains("open in Excel"), "{}", ran.stderr);
    assert_eq!(folder.read("t.xlsx"), b"earlier");
}

#[test]
fn a_wrong_call_or_an_unreadable_file_is_status_2() {
    let folder = folder_with(&passing_loop());
    let calls = [
        ("table gone.dxf", "no such file"),
        ("table station.dxf --rules fr", "generic, rs, de, gb"),
        ("table station.dxf -o t.pdf", "xlsx, csv, json"),
        ("table station.dxf -o t.csv --format json", "disagree"),
        ("table station.dxf --project gone.toml", "gone.toml"),
        ("table station.dxf --language xx", "no headings"),
        ("table station.dxf -o station.dxf/t.csv", "cannot be written"),
        ("table", "Usage"),
    ];
    for (call, message) in calls {
        let ran = folder.run(call);
        assert!(ran.status == 2 && ran.stderr.contains(message) && ran.stdout.is_empty(), "{call}: {}", ran.stderr);
    }
}

#[test]
fn the_project_beside_the_layout_is_read_and_flags_override_it() {
    let folder = folder_with(&passing_loop());
    folder.write("station.toml", "rules = 'rs'");
    folder.write("other.toml", "station = 'Other'");
    assert!(folder.run("table station.dxf --format text").stdout.starts_with("station · Rule pack: rs"));
    assert!(
        folder
            .run("table station.dxf --format text --rules generic")
            .stdout
            .starts_with("station · Rule pack: generic")
    );
    assert!(
        folder
            .run("table station.dxf --format text --project other.toml")
            .stdout
            .starts_with("Other · Rule pack: generic")
    );
}

#[test]
fn inspect_sums_up_and_draws_even_a_faulty_layout() {
    let folder = folder_with(&faulty_plan());
    let ran = folder.run("inspect station.dxf");
    assert!(ran.status == 1 && ran.stdout.contains("S1 and S2"), "{}", ran.stdout);
    let svg = folder.run("inspect station.dxf --format svg").stdout;
    assert!(svg.contains(">track-gap<") && svg.matches(">Sections and signals to ").count() == 2);
}
