//! `check`: what it finds in a table, and the tables that it can read.

use lockplan::{CheckedTable, Format, Project, Rules, Station};
use rust_xlsxwriter::Workbook;

use crate::shared_cases::case;
use crate::support::{Folder, passing_loop};
use crate::workbook::Book;

/// The faults of a table of the passing loop, apart from missing routes.
fn faults_with(project: &str, name: &str, table: impl AsRef<[u8]>) -> Vec<String> {
    let folder = Folder::new();
    let mut plan = passing_loop();
    plan.section("Š1", 520.0, 0.0).erase("W");
    let station =
        Station::read(folder.draw(&plan.drawing()), &Project::load(folder.write("station.toml", project)).unwrap())
            .unwrap();
    let rules = Rules::load("rs").unwrap();
    let checked = CheckedTable::read(folder.write(name, table), &station, &rules).unwrap();
    let on_table = checked.findings().iter().filter(|finding| finding.row.is_some() || finding.column.is_some());
    on_table.map(|finding| format!("{} {} {}", finding.row.unwrap_or(0), finding.severity, finding.code)).collect()
}

fn faults(table: &str) -> Vec<String> {
    faults_with("", "table.csv", table)
}

#[test]
fn each_fault_is_unsafe_or_restrictive() {
    let cases = [
        ("Points", "S1+", "1 error points-wrong"),
        ("Points", "-", "1 error points-missing"),
        ("Points", "S1- S2+", "1 warning points-surplus"),
        ("Points", "S1- S9+", "1 error name-unknown"),
        ("Sections", "T2", "1 error section-missing"),
        ("Sections", "Š1 T2 LE", "1 warning section-surplus"),
        ("Aspect", "6", "1 error aspect-wrong"),
        ("Aspect", "9", "1 error aspect-wrong"),
        ("Aspect", "4", "1 warning aspect-wrong"),
        ("Flank protection", "0", "1 error flank-missing"),
        ("Flank protection", "X1 Y", "1 warning flank-surplus"),
        ("Overlap", "-", "1 error section-missing"),
        ("Overlap", "E LE", "1 warning section-surplus"),
    ];
    for (heading, cell, fault) in cases {
        let found = faults(&format!("From,To,{heading}\nA,B2,{cell}\n"));
        assert_eq!(found, [fault], "{heading}: {cell}");
    }
    assert_eq!(
        faults("From,To,Points\nA,East,S1+\nA,X1,S1+\nA,B3,S1+"),
        ["1 error route-unknown", "2 error route-unknown", "3 error name-unknown"]
    );
    assert_eq!(faults("Route,Conflicts\nA-B1,A-B2\nA-B2,Y-X1"), ["2 error conflict-missing"]);
    assert_eq!(faults("From,To,Points\nA,B1,S1+\nA,B1,S1+"), ["2 warning route-repeated"]);
}

#[test]
fn tables_are_read_as_people_keep_them() {
    // Each is right but for the aspect in its second row.
    let tables = [
        "Start,End,Points +,Points -,Sections,Aspect\nA,B1,S1,0,Š1 T1,6\nA,B2,–,S1,T2 Š1,6",
        "Station Loop;;;\nControl table, issue 3\n\nAspect;Track circuits;Exit;Entrance;Points\n6;Š1, T1;B1;A;S1N\n;;;;\n6;š1/t2;B2;A;S1 R\n\nDrawn by us",
        "No.\tFrom\tTo\tPoints\tAspect\n1\tA\tB1\tS1\t6\n2\t\tB2\t(S1)\t6",
        "Route,,Switches,,Aspect of signal,\nfrom,to,normal,reverse,start,end\nA,B1,S1,,6,4\nA,B2,,S1,6,4",
        "Početak;Cilj;Skretnice;Odseci;Signalni znak, početak\nA;B1;+S1;Š1 T1;6\nA;B2;-S1;Š1 T2;6",
        "Fahrstraße;Weichen;Begriff am Start\nA-B1;S1(+);6\nA - B2;[S1 -];6",
        "Start,End,Points,Aspect\n,,,(code)\nA,B1,S1+,6.0\nA,B2,S1-,6.0\nTotal,,,12",
        "Start,End,S1,S2,Aspect\nA,B1,+,,6\nA,B2,-,,6",
    ];
    for table in tables {
        assert_eq!(faults(table), ["2 error aspect-wrong"], "{table}");
    }
    let utf16: Vec<u8> = format!("\u{feff}{}", tables[1]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [utf16, encoding_rs::WINDOWS_1250.encode(tables[4]).0.into_owned()] {
        assert_eq!(faults_with("", "table.txt", bytes), ["2 error aspect-wrong"]);
    }
}

#[test]
fn a_project_can_say_what_headings_mean() {
    let table = "Origine,Arrivée,Aiguilles\nA,B1,S1-";
    let columns = "[columns]\nOrigine = 'start'\n'Arrivée' = 'end'\n";
    assert_eq!(faults_with(columns, "table.csv", table), ["0 error column-unknown"]);
    assert_eq!(faults_with(&format!("{columns}Aiguilles = 'points'"), "table.csv", table), ["1 error points-wrong"]);
}

#[test]
fn a_workbook_with_merged_cells_is_written_back_with_its_faults() {
    let (mut book, plain) = (Workbook::new(), rust_xlsxwriter::Format::new());
    let sheet = book.add_worksheet().set_name("Routes").unwrap();
    for (first, last, text) in [
        ((0, 1), (0, 5), "Control table"),
        ((2, 1), (3, 1), "Start"),
        ((2, 2), (3, 2), "End"),
        ((2, 3), (2, 4), "Points"),
        ((2, 5), (3, 5), "Aspect"),
        ((4, 1), (5, 1), "A"),
    ] {
        sheet.merge_range(first.0, first.1, last.0, last.1, text, &plain).unwrap();
    }
    sheet
        .write_row(3, 3, ["+", "-"])
        .unwrap()
        .write_row(4, 2, ["B1", "S1", "-"])
        .unwrap()
        .write_row(5, 2, ["B2", "S1", "-"])
        .unwrap();
    sheet.write_column(4, 5, [6, 8]).unwrap();
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    folder.write("table.xlsx", book.save_to_buffer().unwrap());
    let ran = folder.run("check station.dxf table.xlsx --rules rs -o marked.xlsx");
    assert_eq!(ran.status, 1);
    assert!(ran.stderr.contains("sheet Routes, data row 2, column \"Points +\", cell D6"), "{}", ran.stderr);
    Book::open(folder.read("marked.xlsx")).has("Routes", "B2|S1|-|8|A-B2 needs S1-, not S1+ (unsafe)");
    assert_eq!(folder.run("check station.dxf table.xlsx -o table.xlsx").status, 2);
    for unclear in ["a,b\n1,2", "Start,End,Switches,Switches\nA,B2,,S1"] {
        folder.write("list.csv", unclear);
        let ran = folder.run("check station.dxf list.csv");
        assert!(ran.status == 2 && ran.stderr.contains("[columns]"), "{}", ran.stderr);
    }
}

#[test]
fn our_own_tables_have_no_faults_in_any_format_or_language() {
    let folder = Folder::new();
    for (drawing, pack, language) in [
        ("case-study", "rs", "sr"),
        ("every-element", "generic", "en"),
        ("every-element", "de", "de"),
        ("every-element", "gb", "en"),
    ] {
        let mut project = Project::default();
        project.set_rules(pack);
        project.set_language(language);
        let (station, rules) =
            (Station::read(format!("drawings/{drawing}.dxf"), &project).unwrap(), project.rules().unwrap());
        let table = lockplan::ControlTable::new(&station, &rules);
        for format in [Format::Xlsx, Format::Csv, Format::Json] {
            let checked =
                CheckedTable::read(folder.write("table", table.render(format).unwrap()), &station, &rules).unwrap();
            assert_eq!(checked.findings(), station.findings(), "{drawing} {pack} {format:?}");
        }
    }
}

#[test]
fn a_json_table_may_have_no_ids_and_only_the_aspects_toward_stop() {
    let (station, rules) =
        (Station::read("drawings/case-study.dxf", &Project::default()).unwrap(), Rules::load("rs").unwrap());
    let mut table = crate::support::Table::of("drawings/case-study.dxf".as_ref(), "rs").0;
    for route in table["routes"].as_array_mut().unwrap() {
        route["id"].take();
        route["aspects"].as_array_mut().unwrap().truncate(1);
    }
    let folder = Folder::new();
    assert_eq!(
        CheckedTable::read(folder.write("table.json", table.to_string()), &station, &rules).unwrap().findings(),
        []
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_tables_of_p_hausen_have_no_faults() {
    let (folder, station) = (Folder::new(), Station::read(case("p-hausen/standard.dxf"), &Project::default()).unwrap());
    for rules in ["de", "gb"].map(|pack| Rules::load(pack).unwrap()) {
        let workbook = lockplan::ControlTable::new(&station, &rules).render(Format::Xlsx).unwrap();
        let checked = CheckedTable::read(folder.write("table", workbook), &station, &rules).unwrap();
        assert_eq!(checked.findings(), station.findings(), "{}", rules.name());
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_published_table_has_faults_in_five_rows() {
    let station = Station::read(case("case-study/standard.dxf"), &Project::default()).unwrap();
    let rules = Rules::load("rs").unwrap();
    let checked = CheckedTable::read(case("case-study/published-table.csv"), &station, &rules).unwrap();
    let rows: Vec<String> = checked
        .findings()
        .iter()
        .filter_map(|finding| Some(format!("{} {} {}", finding.row?, finding.severity, finding.code)))
        .collect();
    let expected = [
        "3 error points-wrong",
        "4 error points-wrong",
        "6 error points-wrong",
        "6 error aspect-wrong",
        "7 warning aspect-wrong",
        "8 warning points-surplus",
    ];
    assert_eq!(rows, expected);
}
