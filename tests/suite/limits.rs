//! Small files that would expand without bound.

use std::io::{Cursor, Read, Write};

use crate::support::{Folder, passing_loop};

#[track_caller]
fn assert_refused(call: &str, (name, bytes): (&str, Vec<u8>), cause: &str) {
    let folder = Folder::new();
    folder.draw(&passing_loop().drawing());
    folder.write(name, bytes);
    let ran = folder.run(&format!("{call} {name}"));
    assert!(ran.status == 2 && ran.stderr.contains(cause) && ran.stderr.contains(name), "{}", ran.stderr);
}

fn workbook(cells: impl IntoIterator<Item = (u32, u16)>, text: &str) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    cells.into_iter().for_each(|(row, column)| _ = sheet.write_string(row, column, text).unwrap());
    book.save_to_buffer().unwrap()
}

#[test]
fn a_sheet_that_reaches_too_far_or_repeats_too_much_text_is_refused() {
    let far = workbook((0..1300).map(|row| (row, 16_383)), "Start");
    assert_refused("check station.dxf", ("far.xlsx", far), "sheet Sheet1 is too large");
    let repeated = workbook((0..17_000).map(|row| (row, 0)), &"x".repeat(32_000));
    assert_refused("check station.dxf", ("long.xlsx", repeated), "sheet Sheet1 is too large");
}

#[test]
#[ignore = "packs and unpacks half a gigabyte"]
fn an_archive_that_unpacks_past_the_limit_is_refused() {
    let mut archive = zip::ZipWriter::new_append(Cursor::new(workbook([(0, 0)], "Start"))).unwrap();
    archive.start_file("xl/padding.xml", zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    std::io::copy(&mut std::io::repeat(b' ').take(513 << 20), &mut archive).unwrap();
    archive.flush().unwrap();
    assert_refused(
        "check station.dxf",
        ("full.xlsx", archive.finish().unwrap().into_inner()),
        "unpacked, is too large",
    );
}

#[test]
fn xml_that_expands_or_nests_without_end_is_refused() {
    let entities = "<!DOCTYPE railml [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;'>]><railml>&b;</railml>";
    assert_refused("inspect", ("laughs.railml", entities.into()), "defines entities");
    for opening in ["<a>", "<a b='/>'>", "<a>/>", "<a><!-- </a> -->", "<a><![CDATA[</a>]]>"] {
        let deep = format!("<railml>{}", opening.repeat(50_000));
        assert_refused("inspect", ("deep.railml", deep.into()), "opened and not closed");
    }
}
