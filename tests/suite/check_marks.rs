//! The marked-up copy of a user's workbook.

use std::io::{Cursor, Read};

use rust_xlsxwriter::{Color, Format, FormatBorder, Note, Worksheet};

use crate::support::written::{fill, workbook};
use crate::support::{Folder, passing_loop};
use crate::workbook::Book;

const TABLE: &str = "From|To|Points +|Points -|Sections\nA|B1|||W T1\nA|B2||S1|W";

fn part(book: &[u8], name: &str) -> String {
    let mut text = String::new();
    zip::ZipArchive::new(Cursor::new(book)).unwrap().by_name(name).unwrap().read_to_string(&mut text).unwrap();
    text
}

/// The user's workbook, and its marked copy.
fn marked(finish: impl FnOnce(&mut Worksheet)) -> [Vec<u8>; 2] {
    let (folder, mut book) = (Folder::new(), workbook(TABLE, finish));
    fill(book.add_worksheet(), "An old list").set_hidden(true);
    folder.draw(&passing_loop().drawing());
    folder.write("table.xlsx", book.save_to_buffer().unwrap());
    for _ in 0..2 {
        let ran = folder.run("check station.dxf table.xlsx --format xlsx");
        assert_eq!(ran.status, 1, "{}", ran.stderr);
    }
    let again = folder.run("check station.dxf table.checked.xlsx").stdout;
    assert!(again.contains("2 unsafe faults and 6 missing routes"), "{again}");
    ["table.xlsx", "table.checked.xlsx"].map(|name| folder.read(name))
}

/// The font, the border and the colour of a cell of the first sheet.
fn look(book: &[u8], cell: &str) -> [String; 3] {
    let (sheet, styles) = (part(book, "xl/worksheets/sheet1.xml"), part(book, "xl/styles.xml"));
    let [sheet, styles] = [&sheet, &styles].map(|text| roxmltree::Document::parse(text).unwrap());
    let entry = |list: &str, index: Option<&str>| {
        let list = styles.descendants().find(|node| node.has_tag_name(list)).unwrap();
        list.children().nth(index.map_or(0, |index| index.parse().unwrap())).unwrap()
    };
    let format =
        entry("cellXfs", sheet.descendants().find(|node| node.attribute("r") == Some(cell)).unwrap().attribute("s"));
    [("fonts", "fontId"), ("borders", "borderId"), ("fills", "fillId")]
        .map(|(list, id)| styles.input_text()[entry(list, format.attribute(id)).range()].to_owned())
}

#[test]
fn the_users_formatting_is_kept() {
    let style = Format::new().set_font_name("Arial").set_border(FormatBorder::Thick).set_background_color(Color::Lime);
    let [before, after] = marked(|sheet| {
        sheet.set_range_format(0, 4, 2, 4, &style).unwrap().set_column_range_width(0, 20, 19).unwrap().set_landscape();
    });
    assert_eq!(look(&before, "E2"), look(&after, "E2"));
    assert_eq!(look(&before, "E3")[..2], look(&after, "E3")[..2]);
    assert!(["C2", "E3"].iter().all(|cell| look(&after, cell)[2].contains("FFFFB3B3")));
    let sheet = part(&after, "xl/worksheets/sheet1.xml");
    for kept in [r#"min="1" max="5" width="19"#, r#"min="7" max="21" width="19"#, "landscape"] {
        assert!(sheet.contains(kept), "{kept}: {sheet}");
    }
    assert_eq!(part(&before, "xl/worksheets/sheet2.xml"), part(&after, "xl/worksheets/sheet2.xml"));
    assert!(part(&after, "xl/commentsLockplan1.xml").contains("A-B2 lacks section T2"));
    let mut book = Book::open(after);
    book.has("Sheet1", "A|B2||S1|W|A-B2 lacks section T2 (unsafe)");
    book.has("lockplan check", "warning|cells-hidden");
}

#[test]
fn the_users_notes_and_a_cell_at_the_edge_of_the_sheet_are_kept() {
    let [before, after] = marked(|sheet| {
        sheet.insert_note(2, 4, &Note::new("Ask the operator")).unwrap().write(1, 16_383, " ").unwrap();
    });
    assert_eq!(part(&before, "xl/comments1.xml"), part(&after, "xl/comments1.xml"));
    Book::open(after).has("Sheet1", "W|A-B2 lacks section T2 (unsafe)");
}
