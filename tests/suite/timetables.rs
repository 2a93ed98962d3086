//! Timetables as people keep them.

use rust_xlsxwriter::Format;
use serde_json::Value;

use crate::support::run::{list, text};
use crate::support::written::workbook;
use crate::support::{Folder, passing_loop};

const HEADINGS: &str = "train|class|from|arrival|track|departure|to";
/// 08:10, in seconds.
const DEPARTURE: i64 = 29_400;

/// When each train leaves, and the findings on the timetable. A refusal is given as the only finding.
fn plan(timetable: impl AsRef<[u8]>) -> (Vec<i64>, Vec<String>) {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    folder.write("classes.csv", std::fs::read("drawings/classes.csv").unwrap());
    folder.write("day", timetable);
    let ran = folder.run("dispatch station.dxf day --classes classes.csv --format json");
    let Ok(document) = serde_json::from_str::<Value>(&ran.stdout) else { return (Vec::new(), vec![ran.stderr]) };
    let findings = list(&document["findings"]).iter().filter(|finding| finding["file"] == "day");
    (
        list(&document["trains"]).iter().filter_map(|train| train["departure_s"].as_i64()).collect(),
        findings.map(|finding| format!("{}: {}", text(&finding["code"]), text(&finding["message"]))).collect(),
    )
}

#[test]
fn ordinary_headings_and_a_row_of_units_are_read() {
    for headings in [
        "Train No.|Train type|From|Arrival (hh:mm)|Platform No.|Planned departure|To",
        "Zug|Gattung|von|an|Gleis|ab|nach",
        "Train|Class|From|Arr.|Track|Dep.|To\n|||hh:mm||[hh:mm]|",
        "Train|Class|From|Arrival|Track|Departure|To\n1|2|3|4|5|6|7",
    ] {
        let found = plan(format!("{headings}\nR1|regional|West|08:00|T1|08:10|East"));
        assert_eq!(found, (vec![DEPARTURE], vec![]), "{headings}");
    }
}

#[test]
fn a_dash_is_an_empty_cell() {
    let (departures, findings) = plan(format!("{HEADINGS}\nR1|regional|-|–|T1|08:10|East"));
    assert!(
        departures == [DEPARTURE] && findings.iter().all(|finding| finding.starts_with("origin-unknown")),
        "{findings:?}"
    );
}

#[test]
fn a_column_that_is_not_read_is_named() {
    let (departures, findings) = plan(format!("{HEADINGS}|Operator\nR1|regional|West|08:00|T1|08:10|East|ZS"));
    assert_eq!(departures, [DEPARTURE]);
    assert_eq!(findings, ["column-unread: the column `Operator` of the timetable is not read"]);
    let (departures, findings) =
        plan("train|class|from|arrival|track|Leaves at|to\nR1|regional|West|08:00|T1|08:10|East");
    assert!(departures.is_empty() && findings[0].contains("`Leaves at` holds times"), "{findings:?}");
}

#[test]
fn a_time_that_is_stored_as_a_number_is_read_as_it_is_shown() {
    let share = |minutes: f64| minutes / 1440.0;
    for (code, arrival, departure) in [
        ("0.00", 8.0, 8.1),
        ("0000", 800.0, 810.0),
        ("00\\:00", 800.0, 810.0),
        ("hh:mm", share(480.0), share(490.0)),
        ("General", share(480.0), share(490.0)),
    ] {
        let mut book = workbook(&format!("{HEADINGS}\nR1|regional|West||T1||East"), |sheet| {
            let format = Format::new().set_num_format(code);
            sheet
                .write_with_format(1, 3, arrival, &format)
                .unwrap()
                .write_with_format(1, 5, departure, &format)
                .unwrap();
        });
        assert_eq!(plan(book.save_to_buffer().unwrap()), (vec![DEPARTURE], vec![]), "{code}");
    }
    let (departures, findings) = plan(format!("{HEADINGS}\nR1|regional|West|8.25|T1|8.75|East"));
    assert!(departures.is_empty() && findings[0].contains("no clear time"), "{findings:?}");
}

#[test]
fn a_date_far_from_the_others_is_reported() {
    let row =
        |name: &str, date: &str, hour: u8| format!("{name}|regional|West|{date} {hour}:00|T1|{date} {hour}:10|East\n");
    for slip in ["20.12.2062", "20.12.2016", "20.11.2026"] {
        let rows = row("R1", slip, 7) + &row("R2", "20.12.2026", 8) + &row("R3", "21.12.2026", 8);
        let (departures, findings) = plan(format!("{HEADINGS}\n{rows}"));
        assert_eq!(departures, [DEPARTURE, DEPARTURE + 86_400], "{slip}");
        assert!(findings[0].contains("R1 is left out") && findings[0].contains("far from the others"), "{findings:?}");
    }
}

#[test]
fn a_hidden_or_struck_train_is_not_planned() {
    let rows: String = (7..10).map(|hour| format!("R{hour}|regional|West|{hour}:00|T1|{hour}:10|East\n")).collect();
    let mut book = workbook(&format!("{HEADINGS}\n{rows}"), |sheet| {
        sheet.set_row_hidden(1).unwrap().set_range_format(3, 0, 3, 6, &Format::new().set_font_strikethrough()).unwrap();
    });
    let (departures, findings) = plan(book.save_to_buffer().unwrap());
    assert_eq!(departures, [DEPARTURE]);
    assert!(findings[0].starts_with("cells-hidden") && findings[1].starts_with("text-struck"), "{findings:?}");
}
