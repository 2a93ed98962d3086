//! Versions, code pages and DWG.

use dxf::enums::AcadVersion;
use glam::DAffine2;

use crate::support::office::Style;
use crate::support::run::dxf_bytes;
use crate::support::{Folder, Table, passing_loop};

/// An old DXF of the passing loop, in which signal A is named `@@` and the code page is `code_page`.
fn old_text(code_page: &str) -> String {
    let mut plan = passing_loop();
    plan.named("A").set("NAME", "@@");
    let mut drawing = plan.drawing();
    (drawing.header.version, drawing.header.drawing_code_page) = (AcadVersion::R2000, code_page.to_owned());
    String::from_utf8(dxf_bytes(&drawing)).unwrap()
}

fn read(bytes: &[u8], project: &str) -> Table {
    let folder = Folder::new();
    folder.write("s.toml", project);
    Table::of(&folder.write("s.dxf", bytes), "rs")
}

#[test]
fn every_dxf_version_gives_the_same_table() {
    let mut plan = passing_loop();
    plan = plan.split(&mut fastrand::Rng::with_seed(3));
    let expected = plan.table("rs");
    for version in [
        AcadVersion::R12,
        AcadVersion::R13,
        AcadVersion::R14,
        AcadVersion::R2000,
        AcadVersion::R2004,
        AcadVersion::R2007,
        AcadVersion::R2010,
        AcadVersion::R2018,
    ] {
        let mut drawing = plan.drawing();
        drawing.header.version = version;
        let text = String::from_utf8(dxf_bytes(&drawing)).unwrap();
        let mut binary = Vec::new();
        drawing.save_binary(&mut binary).unwrap();
        expected.assert_same(&read(&binary, ""));
        expected.assert_same(&read(text.replace("*Model_Space", "*MODEL_SPACE").as_bytes(), ""));
    }
}

#[test]
fn names_are_read_in_the_files_code_page_or_as_utf8() {
    let pages = [
        ("ANSI_1250", encoding_rs::WINDOWS_1250, "Čđ1"),
        ("ANSI_1251", encoding_rs::WINDOWS_1251, "Чн1"),
        ("ANSI_1252", encoding_rs::WINDOWS_1252, "Üß1"),
        ("ANSI_936", encoding_rs::GBK, "进站1"),
    ];
    for (page, encoding, name) in pages {
        let text = old_text(page).replace("@@", name);
        let escaped: String = name.chars().map(|c| format!("\\U+{:04X}", u32::from(c))).collect();
        for bytes in [
            encoding.encode(&text).0.into_owned(),
            text.clone().into_bytes(),
            format!("\u{feff}{text}").into_bytes(),
            old_text(page).replace("@@", &escaped).into_bytes(),
        ] {
            let table = read(&bytes, "");
            assert_eq!(
                (table.route(&format!("{name}-B1"))["start"].as_str(), table.codes().as_str()),
                (Some(name), "")
            );
        }
    }
}

#[test]
fn text_in_an_unstated_code_page_is_a_warning_and_the_project_can_state_it() {
    let text = old_text("ANSI_1252").replace("@@", "Чн1").replace("AC1015", "AC1032");
    let bytes = encoding_rs::WINDOWS_1251.encode(&text).0;
    assert_eq!(read(&bytes, "").codes(), "warning:text-encoding");
    let table = read(&bytes, "drawing.code_page = 1251");
    assert_eq!((table.codes().as_str(), table.cell("Чн1-B1", "points").as_str()), ("", "S1+"));
}

/// No other DWG writer can be had, so the CAD library's own makes these. The twins saved by real
/// CAD programs test the reader independently.
pub fn as_dwg(dxf: Vec<u8>, version: acadrust::DxfVersion) -> Vec<u8> {
    let mut document = acadrust::DxfReader::from_reader(std::io::Cursor::new(dxf)).unwrap().read().unwrap();
    document.version = version;
    acadrust::DwgWriter::write_to_vec(&document).unwrap()
}

#[test]
fn a_station_saved_as_dwg_gives_the_table_of_its_dxf() {
    use acadrust::DxfVersion::{AC1015, AC1018, AC1021, AC1024, AC1027, AC1032};
    let expected = Table::of(std::path::Path::new("drawings/case-study.dxf"), "rs");
    for version in [AC1015, AC1018, AC1021, AC1024, AC1027, AC1032] {
        let folder = Folder::new();
        let dwg = as_dwg(std::fs::read("drawings/case-study.dxf").unwrap(), version);
        expected.assert_same(&Table::of(&folder.write("s.dwg", dwg), "rs"));
    }
    let office = as_dwg(dxf_bytes(&Style::BLOCKS.draw(&passing_loop(), DAffine2::IDENTITY)), AC1032);
    passing_loop().table("rs").assert_same(&Folder::new().table_after_init(&office, "rs"));
}

#[test]
fn an_unresolved_external_reference_is_named() {
    let mut drawing = passing_loop().drawing();
    drawing.add_block(dxf::Block {
        name: "Survey".into(),
        flags: 4,
        xref_path_name: "maps/survey.dwg".into(),
        ..Default::default()
    });
    drawing.add_entity(crate::support::plan::on(
        "0",
        dxf::entities::EntityType::Insert(crate::support::plan::insert(
            "Survey",
            DAffine2::from_translation((0.0, -500.0).into()),
        )),
    ));
    let table = read(&dxf_bytes(&drawing), "");
    assert!(
        table.finds("error:external-reference", 0.0, -500.0)["message"]
            .as_str()
            .unwrap()
            .contains("Survey (maps/survey.dwg)")
    );
    assert_eq!(read(&dxf_bytes(&drawing), "drawing.ignore_blocks = 'Survey'").codes(), "note:entry-matched");
}
