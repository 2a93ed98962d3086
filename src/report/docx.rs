//! Writes a listing, which is a few lines and some tables, as a Word document.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use super::listing::Listing;

use super::sheets::Sheet;
use crate::common::error::Error;
use crate::document::xml::escaped;

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
/// This is the width of the text on an A4 page, in twentieths of a point.
const WIDTH: usize = 9638;
/// Ordinary text has this size, in half points. Anything larger is a title, and gets more room above it.
const BODY_SIZE: usize = 22;

/// `size` is in half points.
fn paragraph(text: &str, size: usize, is_heading: bool) -> String {
    let (keep, bold) = if is_heading { ("<w:keepNext/>", "<w:b/>") } else { ("", "") };
    format!(
        "<w:p><w:pPr>{keep}<w:spacing w:before=\"{}\" w:after=\"40\"/></w:pPr><w:r><w:rPr><w:rFonts w:ascii=\"Calibri\" w:hAnsi=\"Calibri\"/>{bold}\
         <w:sz w:val=\"{size}\"/></w:rPr><w:t xml:space=\"preserve\">{}</w:t></w:r></w:p>",
        if size > BODY_SIZE { 240 } else { 40 },
        escaped(text)
    )
}

/// Writes a table under its title. The last column takes the width that the others leave.
fn table(sheet: &Sheet) -> String {
    let mut widths = vec![1500; sheet.headings.len() - 1];
    widths.push(WIDTH - widths.iter().sum::<usize>());
    let row = |texts: Vec<String>, is_heading: bool| {
        let cell = |(text, width): (&String, &usize)| {
            format!(
                "<w:tc><w:tcPr><w:tcW w:w=\"{width}\" w:type=\"dxa\"/></w:tcPr>{}</w:tc>",
                paragraph(text, 18, is_heading)
            )
        };
        format!(
            "<w:tr><w:trPr><w:cantSplit/>{}</w:trPr>{}</w:tr>",
            if is_heading { "<w:tblHeader/>" } else { "" },
            texts.iter().zip(&widths).map(cell).collect::<String>()
        )
    };
    let borders = ["top", "left", "bottom", "right", "insideH", "insideV"]
        .map(|side| format!("<w:{side} w:val=\"single\" w:sz=\"4\" w:color=\"999999\"/>"))
        .concat();
    let grid: String = widths.iter().map(|width| format!("<w:gridCol w:w=\"{width}\"/>")).collect();
    let rows: String =
        sheet.rows.iter().map(|cells| row(cells.iter().map(ToString::to_string).collect(), false)).collect();
    let headings = row(sheet.headings.iter().map(|heading| heading.text.clone()).collect(), true);
    format!(
        "{}<w:tbl><w:tblPr><w:tblW w:w=\"{WIDTH}\" w:type=\"dxa\"/><w:tblBorders>{borders}</w:tblBorders><w:tblLayout w:type=\"fixed\"/></w:tblPr>\
         <w:tblGrid>{grid}</w:tblGrid>{headings}{rows}</w:tbl>",
        paragraph(&sheet.name, 26, true)
    )
}

pub fn document(listing: &Listing) -> Result<Vec<u8>, Error> {
    let body: String = listing
        .summary
        .iter()
        .map(|line| paragraph(line, BODY_SIZE, false))
        .chain(listing.tables.iter().map(table))
        .collect();
    let parts = [
        (
            "[Content_Types].xml",
            format!(
                "<Types xmlns=\"{SCHEMAS}/package/2006/content-types\"><Default Extension=\"rels\" ContentType=\"application/vnd.openxmlformats-package.relationships+xml\"/>\
                 <Override PartName=\"/word/document.xml\" ContentType=\"application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml\"/></Types>"
            ),
        ),
        (
            "_rels/.rels",
            format!(
                "<Relationships xmlns=\"{SCHEMAS}/package/2006/relationships\"><Relationship Id=\"rId1\" \
                 Type=\"{SCHEMAS}/officeDocument/2006/relationships/officeDocument\" Target=\"word/document.xml\"/></Relationships>"
            ),
        ),
        (
            "word/document.xml",
            format!(
                "<w:document xmlns:w=\"{SCHEMAS}/wordprocessingml/2006/main\"><w:body>{}{body}<w:p/><w:sectPr><w:pgSz w:w=\"11906\" w:h=\"16838\"/>\
                 <w:pgMar w:top=\"1134\" w:right=\"1134\" w:bottom=\"1134\" w:left=\"1134\" w:header=\"567\" w:footer=\"567\" w:gutter=\"0\"/></w:sectPr></w:body></w:document>",
                paragraph(&listing.title, 32, true)
            ),
        ),
    ];
    let pack = || -> zip::result::ZipResult<Vec<u8>> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, xml) in &parts {
            archive.start_file(*name, SimpleFileOptions::default().last_modified_time(zip::DateTime::default()))?;
            write!(archive, "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n{xml}")?;
        }
        Ok(archive.finish()?.into_inner())
    };
    pack().map_err(|cause| {
        Error::new(format!("the document cannot be made: {cause}"), "report this as a fault in lockplan")
    })
}
