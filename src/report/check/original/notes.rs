//! Writes the notes on faulty cells, with their texts and the shapes in which Excel shows them.

use super::SPREADSHEET_NAMESPACE;
use super::edits::spreadsheet_text;
use crate::document::cell_name;
use crate::report::check::marks::{Marks, comment};

/// Excel numbers the shapes of a workbook in blocks of this many.
const SHAPES_IN_BLOCK: usize = 1024;
/// This is far above the blocks that the shapes of a user's other sheets have.
const FIRST_BLOCK: usize = 500;
/// A note covers this many columns and rows.
const NOTE_COLUMNS: usize = 4;
const NOTE_ROWS: usize = 5;

/// Returns the cells that get a note, as many as one block of shapes holds. The column of findings has the faults of
/// any further cells.
fn noted<'a>(marks: &'a Marks) -> impl Iterator<Item = (crate::document::CellAddress, String)> + 'a {
    marks.cells.iter().take(SHAPES_IN_BLOCK - 1).map(|(&place, findings)| (place, comment(findings)))
}

pub fn texts(marks: &Marks) -> String {
    let note = |(place, text): (_, String)| {
        format!(
            r#"<comment ref="{}" authorId="0"><text><t xml:space="preserve">{}</t></text></comment>"#,
            cell_name(place),
            spreadsheet_text(&text)
        )
    };
    let notes: String = noted(marks).map(note).collect();
    format!(
        r#"<comments xmlns="{SPREADSHEET_NAMESPACE}"><authors><author>lockplan</author></authors><commentList>{notes}</commentList></comments>"#
    )
}

pub fn shapes(marks: &Marks, tab: usize) -> String {
    let block = FIRST_BLOCK + tab;
    let shape = |(((row, column), _), id): (((usize, usize), _), usize)| {
        format!(
            "<v:shape id=\"_x0000_s{id}\" type=\"#_x0000_t202\" style=\"position:absolute;width:240pt;height:75pt;visibility:hidden\" \
             fillcolor=\"#ffffe1\"><v:fill color2=\"#ffffe1\"/><v:textbox/><x:ClientData ObjectType=\"Note\"><x:MoveWithCells/>\
             <x:SizeWithCells/><x:Anchor>{}, 15, {row}, 2, {}, 15, {}, 2</x:Anchor><x:AutoFill>False</x:AutoFill>\
             <x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>",
            column + 1,
            column + 1 + NOTE_COLUMNS,
            row + NOTE_ROWS
        )
    };
    format!(
        "<xml xmlns:v=\"urn:schemas-microsoft-com:vml\" xmlns:o=\"urn:schemas-microsoft-com:office:office\" \
         xmlns:x=\"urn:schemas-microsoft-com:office:excel\"><o:shapelayout v:ext=\"edit\"><o:idmap v:ext=\"edit\" data=\"{block}\"/>\
         </o:shapelayout><v:shapetype id=\"_x0000_t202\" coordsize=\"21600,21600\" o:spt=\"202\" path=\"m,l,21600r21600,l21600,xe\">\
         <v:stroke joinstyle=\"miter\"/><v:path gradientshapeok=\"t\" o:connecttype=\"rect\"/></v:shapetype>{}</xml>",
        noted(marks).zip(block * SHAPES_IN_BLOCK + 1..).map(shape).collect::<String>()
    )
}
