//! `check` and `prove --table` on tables as offices lay them out. None may pass with an unsafe fault.

use rust_xlsxwriter::{ConditionalFormatFormula, Format, Worksheet};

use crate::support::written::{Verdict, check, fill, workbook};
use crate::support::{Folder, passing_loop};

const HEADINGS: &str = "From|To|Points +|Points -|Sections";
const SOUND: &str = "A|B1|S1||W T1";
/// It lacks T2.
const FAULTY: &str = "A|B2||S1|W";

fn verdict(table: impl AsRef<[u8]>) -> Verdict {
    check(&passing_loop(), "generic", table).unwrap()
}

fn findings(lines: &str, finish: impl FnOnce(&mut Worksheet)) -> Vec<String> {
    verdict(workbook(lines, finish).save_to_buffer().unwrap()).findings
}

#[test]
fn ordinary_headings_are_understood() {
    for headings in [
        "Start point|End point|Points - normal|Points - reverse|Track sections to be clear",
        "Signal|Destination|Points set normal|Points set reverse|Tracks clear",
        "Signal|To|Pts N|Pts R|Sections (clear at time of setting)",
        "Start signal|Destination track|Normal|Reverse|Sections clear",
        "Startsignal|Zielsignal|Weichen in Plusstellung|Weichen in Minusstellung|Gleisfreimeldeabschnitte",
    ] {
        assert_eq!(
            verdict(format!("{headings}\n{SOUND}\n{FAULTY}")).findings,
            ["error:section-missing E3"],
            "{headings}"
        );
    }
}

#[test]
fn title_blocks_column_numbers_notes_and_signatures_are_no_routes() {
    let forms = [
        (format!("Line|Direction|Class|Speed (km/h)\nL1|Up|Main|100\n\n{HEADINGS}\n{SOUND}\n{FAULTY}"), "E6"),
        (format!("Line|From|To\nL1|West|East\n{HEADINGS}\n{SOUND}\n{FAULTY}"), "E5"),
        (format!("{HEADINGS}\n1|2|3a|3b|4\n{SOUND}\nPage 1\n{HEADINGS}\n1|2|3a|3b|4\n{FAULTY}"), "E7"),
        (
            format!(
                "{HEADINGS}\nEntry routes\n{SOUND}\n{FAULTY}\nPrepared|J. Smith||Checked|Jones\n|1.2.2026|||3.2.2026"
            ),
            "E4",
        ),
        (format!("{HEADINGS}\n{SOUND}\n{FAULTY}\n\nRev|Date|Change\nA|1.2.2026|First issue"), "E3"),
        (format!("{HEADINGS}\nI|II|III|IV|V\n{SOUND}\n{FAULTY}\nEngineer|Smith||Inspector|Jones"), "E4"),
        (format!("{HEADINGS}\nA|B1|S1||W + T1\n{FAULTY}\n\nSignal|Type|km\nA|entry|1.2\nB1|exit|2.2"), "E3"),
        (format!("Route||Requires\nFrom|To|Points||Sections\n||N|R\n{SOUND}\n{FAULTY}"), "E5"),
        (format!("{HEADINGS}\n{SOUND}\n\nFrom|To|Sections|Points\nA|B2|W|S1-"), "C5"),
        (format!("{HEADINGS}||{HEADINGS}\n{SOUND}||{FAULTY}"), "K2"),
        (format!("{HEADINGS}|{HEADINGS}\n{SOUND}|{FAULTY}"), "J2"),
        (format!("{HEADINGS}\n{SOUND}||{HEADINGS}\n||||||{FAULTY}"), "K3"),
        ("Route|Points|Position|Sections\nA to B1|S1|N|W T1\nA to B2|S1|R|W".to_owned(), "D3"),
        ("From|To|Points|Section 1|Section 2\nA|B1|S1+|W|T1\nA|B2|S1-|W".to_owned(), "D3"),
        ("From|To|S1|W|T1|T2\nA|B1|N|yes|yes|no\nA|B2|R|yes|no|no".to_owned(), "F3"),
    ];
    for (form, cell) in forms {
        let verdict = verdict(workbook(&form, |_| ()).save_to_buffer().unwrap());
        assert_eq!(verdict.findings, [format!("error:section-missing {cell}")], "{form}");
        assert_eq!(verdict.document["rows"], 2, "{form}");
    }
}

#[test]
fn a_stray_cell_in_the_far_corner_of_the_sheet_changes_nothing() {
    let found = findings(&format!("{HEADINGS}\n{FAULTY}"), |sheet| _ = sheet.write(1_048_575, 16_383, "x").unwrap());
    assert_eq!(found, ["error:section-missing E2"]);
}

#[test]
fn a_route_with_an_empty_row_or_none_locks_nothing() {
    let alone = verdict("Route|Points|Sections\nA-B1|S1+|W T1\nA-B2||");
    assert_eq!(alone.findings, ["error:points-missing B3", "error:section-missing C3"]);
    let mut book = workbook("No.|From|To|Points\n1|A|B1|S1+\n2|A|B2|S1-", |_| ());
    fill(book.add_worksheet(), "Route No.|Sections\n1|W T1");
    assert_eq!(verdict(book.save_to_buffer().unwrap()).findings, ["error:section-missing A3"]);
}

#[test]
fn a_list_of_conflicts_is_not_taken_for_a_matrix() {
    assert_eq!(verdict("Route|Conflicts\nA-B1|A-B2\nA-B2|-").findings[2..], ["error:conflict-missing B3"]);
    assert_eq!(verdict("|A-B1|A-B2\nA-B1||x\nA-B2|x|").findings, ["warning:column-missing"; 2]);
}

#[test]
fn two_columns_are_never_one_list_by_a_guess() {
    for heading in ["Track", "Tracks occupied", "Destination track", "Berth track", "|Section", ""] {
        let gap = if heading.starts_with('|') { "|" } else { "" };
        let found = verdict(format!("{HEADINGS}|{heading}\n{SOUND}\n{FAULTY}|{gap}T2")).findings;
        assert_eq!(found, ["warning:column-unknown", "error:section-missing E3"], "{heading}");
    }
    let rivals = check(&passing_loop(), "generic", format!("{HEADINGS}|Track circuits\n{FAULTY}|T2"));
    assert!(rivals.err().unwrap().to_string().contains("`Sections` (column E) and `Track circuits` (column F)"));
    let merged = findings(&format!("{HEADINGS}\n{FAULTY}|T2"), |sheet| {
        sheet.merge_range(0, 4, 0, 5, "Sections", &Format::new()).unwrap();
    });
    assert_eq!(merged, [""; 0]);
}

#[test]
fn what_belongs_to_no_route_is_not_added_to_one() {
    let stray = verdict(format!("{HEADINGS}\n{FAULTY}\n\n||||T2")).findings;
    assert_eq!(stray, ["error:row-unread E4", "error:section-missing E2"]);
    let note = verdict(format!("{HEADINGS}\n{SOUND}\nNote: T1 is not proved at night")).findings;
    assert_eq!(note, ["warning:row-unread A3"]);
    assert!(verdict(format!("{HEADINGS}\n{FAULTY} or T2")).findings.contains(&"error:section-missing E2".to_owned()));
    let mut book = workbook(&format!("{HEADINGS}\n{SOUND}"), |_| ());
    fill(book.add_worksheet(), FAULTY);
    assert_eq!(verdict(book.save_to_buffer().unwrap()).findings, ["error:row-unread"]);
}

#[test]
fn the_verdict_begins_with_what_was_not_judged() {
    let without = verdict("From|To|Points +\nA|B1|S1\nA|B2|");
    assert_eq!(without.findings, ["warning:column-missing"; 2]);
    assert!(without.summary.lines().last().unwrap().starts_with("The reverse points and sections were NOT judged."));
    let unknown = verdict("From|To|Points|CdV\nA|B2|S1-|W");
    assert_eq!(unknown.findings, ["warning:column-missing", "error:column-unknown"]);
    assert_eq!((&unknown.document["not_judged"][0], &unknown.document["unclear"]), (&"sections".into(), &1.into()));
}

#[test]
fn what_is_struck_through_or_hidden_does_not_count() {
    let (plain, struck) = (Format::new(), Format::new().set_font_strikethrough());
    let (table, lacking) = (format!("{HEADINGS}\n{FAULTY}\n||||T2"), "error:section-missing E2");
    assert_eq!(findings(&table, |_| ()), [""; 0]);
    let cell = findings(&table, |sheet| _ = sheet.write_with_format(2, 4, "T2", &struck).unwrap());
    assert_eq!(cell, ["warning:text-struck", lacking]);
    let part = findings(&format!("{HEADINGS}\n{FAULTY}"), |sheet| {
        sheet.write_rich_string(1, 4, &[(&plain, "W "), (&struck, "T2")]).unwrap();
    });
    assert_eq!(part, ["warning:text-struck", lacking]);
    assert_eq!(findings(&table, |sheet| _ = sheet.set_row_hidden(2).unwrap()), ["warning:cells-hidden", lacking]);
    let column = findings(&table, |sheet| _ = sheet.set_column_hidden(4).unwrap());
    assert_eq!(column, ["warning:column-missing", "warning:cells-hidden"]);
    let by_rule = findings(&table, |sheet| {
        let rule = ConditionalFormatFormula::new().set_rule("=$A$1<>0").set_format(&struck);
        sheet.add_conditional_format(2, 4, 2, 4, &rule).unwrap();
    });
    assert_eq!(by_rule, ["error:format-unclear"]);
    let mut book = workbook(&format!("{HEADINGS}\n{SOUND}"), |_| ());
    fill(book.add_worksheet(), &format!("{HEADINGS}\n{FAULTY}")).set_hidden(true);
    assert_eq!(verdict(book.save_to_buffer().unwrap()).findings, ["warning:cells-hidden"]);
}

/// Each file has a struck T2, a hidden row that gives T2, a merged start, and a hidden sheet with a wrong lie.
#[test]
fn older_and_open_workbooks_are_read_as_they_are_shown() {
    for file in ["tests/tables/struck-and-hidden.xls", "tests/tables/struck-and-hidden.ods"] {
        let expected =
            ["warning:cells-hidden", "warning:text-struck", "warning:cells-hidden", "error:section-missing E3"];
        assert_eq!(verdict(std::fs::read(file).unwrap()).findings, expected, "{file}");
    }
}

#[test]
fn a_proof_does_not_pass_over_what_it_did_not_read() {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    let prove = |table: String| {
        folder.write("table.csv", table);
        let ran = folder.run("prove station.dxf --table table.csv");
        (ran.status, ran.stdout + &ran.stderr)
    };
    let cases = [
        (format!("{HEADINGS}|Track\n{SOUND}\n{FAULTY}|T2"), 1, "Counterexample"),
        (format!("{HEADINGS}\n{SOUND}\n{FAULTY} T2\n{FAULTY}"), 1, "Counterexample"),
        ("From|To|Points|CdV\nA|B2|S1-|W".to_owned(), 2, "`CdV` is not understood"),
        ("From|To|Points\nA|B2|S1-".to_owned(), 0, "The sections were NOT judged"),
        (format!("{HEADINGS}|Opposing signals\n{FAULTY} T2|-"), 0, "But `check` finds 1 unsafe fault"),
        (format!("{HEADINGS}|Speed\n{FAULTY} T2|100"), 1, "Not proved: the table has 1 unsafe fault"),
    ];
    for (table, status, words) in cases {
        let (found, said) = prove(table);
        assert!(found == status && said.contains(words), "{found}: {said}");
    }
}

#[test]
fn the_terminal_has_the_first_findings_of_each_kind_and_json_has_all() {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    let rows: String = (0..25).map(|number| format!("A|Z{number}|S1||W\n")).collect();
    folder.write("table.csv", format!("{HEADINGS}\n{rows}"));
    let text = folder.run("check station.dxf table.csv").stdout;
    assert_eq!(text.matches("no signal or track end has").count(), 10);
    assert!(text.contains("error[name-unknown]: 15 more like these"), "{text}");
    assert_eq!(folder.run("check station.dxf table.csv --format json").stdout.matches("name-unknown").count(), 25);
}
