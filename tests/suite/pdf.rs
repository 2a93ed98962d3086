//! Vector PDF: what a viewer shows is read, and a file that cannot be read says why.

use crate::support::sheet::{Mark, Sheet, THIN, line, pdf};
use crate::support::styles::Drafting;
use crate::support::{Folder, Table, passing_loop};

const ROUTES: &str = "A-B1 A-B2 B1-East B2-East X1-West X2-West Y-X1 Y-X2";
/// A crossover in the middle of the loop, which would give further routes.
const CROSSOVER: &str = "0.18 w 950 0 m 1010 20 l S";

fn station() -> Sheet {
    Drafting::PLAIN.draw(&passing_loop())
}

fn read(commands: String, entries: &str) -> Table {
    Folder::new().table_after_init(&pdf(&[(commands, entries.to_owned())]), "generic")
}

fn refusal(bytes: &[u8]) -> String {
    let folder = Folder::new();
    folder.write("plan.pdf", bytes);
    let ran = folder.run("init plan.pdf");
    assert_eq!((ran.status, folder.path("plan.toml").exists()), (2, false), "{}", ran.stderr);
    ran.stderr
}

#[test]
fn a_page_gives_the_same_routes_however_it_is_turned_or_cropped() {
    for entries in ["", "/Rotate 90", "/Rotate 180", "/Rotate 270 /CropBox [400 300 6500 1000]"] {
        assert_eq!(read(station().commands(), entries).ids(), ROUTES, "{entries}");
    }
}

#[test]
fn what_a_viewer_does_not_show_does_not_count() {
    let hidden = [
        format!("/OC /Hidden BDC {CROSSOVER} EMC"),
        format!("q 0 40 10 10 re W n {CROSSOVER} Q"),
        format!("q 0 40 m 2000 40 l 0 90 l W n {CROSSOVER} Q"),
        format!("1 1 1 RG {CROSSOVER}"),
    ];
    for commands in hidden {
        assert_eq!(read(station().commands() + &commands, "").ids(), ROUTES, "{commands}");
    }
    let masked = "0.18 w 900 -4 m 906 -4 l 906 -8 l 903 -5 l S 1 1 1 rg 898 -9 10 7 re f";
    assert_eq!(read(station().commands() + masked, "").ids(), ROUTES);
    assert_ne!(read(station().commands() + CROSSOVER, "").ids(), ROUTES);
}

#[test]
fn the_crop_box_cuts_off_the_rest_of_the_sheet() {
    let mut sheet = station();
    sheet.add(
        THIN,
        [line(&[(2100.0, 0.0), (2040.0, 0.0), (2000.0, 0.0)]), line(&[(2020.0, 0.0), (2080.0, 20.0), (2200.0, 20.0)])],
    );
    assert_eq!(read(sheet.commands(), "/CropBox [0 0 6260 1400]").ids(), ROUTES);
}

#[test]
fn stroked_names_are_read_from_invisible_text_and_from_annotations() {
    let mut sheet = station();
    sheet.marks.retain(|(_, mark)| !matches!(mark, Mark::Text(text, ..) if text == "A" || text == "Y"));
    sheet.add(
        THIN,
        [line(&[(291.0, -6.0), (292.0, -3.5), (293.0, -6.0)]), line(&[(1707.0, 6.0), (1708.0, 5.0), (1708.0, 3.6)])],
    );
    let invisible = "BT 3 Tr /F 3.6 Tf 291 -6 Td (A) Tj ET";
    let annotation = "/Annots [<< /Subtype /Square /T (AutoCAD SHX Text) /Contents <FEFF0059> /Rect [5405 576 5412 585] /Border [0 0 0] >>]";
    assert_eq!(read(sheet.commands() + invisible, annotation).ids(), ROUTES);
}

#[test]
fn a_finding_has_the_layer_and_a_handle_that_outlasts_other_changes() {
    let odd = "/OC /Shown BDC 0.18 w 900 -3 m 902 -7 l 903 -4 l 906 -7 l 905 -3 l S EMC";
    let finding =
        |more: &str| read(station().commands() + more + odd, "").finds("error:unknown-shape", 1103.0, 195.0).clone();
    let (first, second) = (finding(""), finding("0.18 w 0 -100 m 50 -100 l S "));
    assert_eq!((&first["layer"], first["handles"].as_array().unwrap().len()), (&"Gleise".into(), 1));
    assert_eq!(first["handles"], second["handles"]);
}

#[test]
fn init_finds_the_page_and_a_flag_or_the_project_chooses_another() {
    let text = ("BT /F 12 Tf 100 700 Td (Contents) Tj ET 100 690 m 400 690 l S".to_owned(), String::new());
    let folder = Folder::new();
    folder.write("plan.pdf", pdf(&[text.clone(), (station().commands(), String::new()), text]));
    assert!(folder.run("table plan.pdf").stderr.contains("has 3 pages"));
    assert_eq!((folder.run("init plan.pdf").status, folder.run("table plan.pdf").status), (0, 0));
    assert!(
        String::from_utf8(folder.read("plan.toml")).unwrap().contains("\npage = 2\n")
            && folder.read("plan.xlsx").starts_with(b"PK")
    );
    assert_eq!(folder.run("table plan.pdf --page 1").status, 1);
    assert!(folder.run("init plan.pdf --force --page 4").stderr.contains("there is no page 4"));
}

#[test]
fn a_scan_says_that_it_is_one() {
    assert!(refusal(&pdf(&[("7000 0 0 1400 0 0 cm /Scan Do".to_owned(), String::new())])).contains("is a scan"));
}

#[test]
fn an_encrypted_file_says_so() {
    let secret = "ab".repeat(32);
    let entries = format!(
        "/Root 1 0 R /ID [<00> <00>] /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{secret}> /U <{secret}> >>"
    );
    let file = String::from_utf8(station().pdf()).unwrap().replace("/Root 1 0 R", &entries);
    assert!(refusal(file.as_bytes()).contains("encrypted"));
}

#[test]
fn a_file_that_is_cut_off_or_corrupt_is_refused() {
    let whole = station().pdf();
    assert!(refusal(&whole[..whole.len() * 3 / 4]).contains("cut off"));
    let unpackable = String::from_utf8(pdf(&[("not packed at all".to_owned(), String::new())]))
        .unwrap()
        .replace("<< /Length 17 >>", "<< /Length 17 /Filter /FlateDecode >>");
    assert!(refusal(unpackable.as_bytes()).contains("cannot be unpacked"));
}
