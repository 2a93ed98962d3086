//! Rows of text, and how a workbook gives them.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader as _, Sheets, Xlsx};

use crate::error::Error;

/// A sheet whose cells reach further than this is no table of ours.
const MAX_CELLS: usize = 20_000_000;
/// Of the archive unpacked, and of the text of one sheet.
const MAX_BYTES: u64 = 512 << 20;

#[derive(Debug, Clone, Default)]
pub struct Grid {
    /// Empty for a CSV file.
    pub name: String,
    pub rows: Vec<Vec<String>>,
    /// The first and the last cell of each merged range, as row and column.
    pub merged: Vec<[(usize, usize); 2]>,
}

impl Grid {
    /// Without the spaces around it, and the apostrophe that keeps it text in a spreadsheet.
    pub fn at(&self, row: usize, column: usize) -> &str {
        let text = self.rows.get(row).and_then(|cells| cells.get(column)).map_or("", |text| text.trim());
        if self.name.is_empty() { text.strip_prefix('\'').unwrap_or(text) } else { text }
    }

    /// The same, where each cell of a merged range has the range's text.
    pub fn shown(&self, row: usize, column: usize) -> &str {
        let holds = |[a, b]: &&[(usize, usize); 2]| (a.0..=b.0).contains(&row) && (a.1..=b.1).contains(&column);
        match self.at(row, column) {
            "" => self.merged.iter().find(holds).map_or("", |[first, _]| self.at(first.0, first.1)),
            text => text,
        }
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(Vec::len).max().unwrap_or(0)
    }
}

/// A ZIP archive, or the compound file of Excel 97.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

fn damaged(cause: &dyn std::fmt::Display) -> Error {
    Error::new(
        format!("the workbook cannot be read: {cause}"),
        "open it in Excel and save it as .xlsx, without a password",
    )
}

fn too_large(what: &str) -> Error {
    Error::new(format!("{what} is too large to read"), "copy the table alone into a new workbook")
}

/// An archive may unpack to more than it says, so it is unpacked to see.
fn check_archive(bytes: &[u8]) -> Result<(), Error> {
    let (mut archive, mut room) =
        (zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?, MAX_BYTES);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        let size = std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(|cause| damaged(&cause))?;
        room = room.checked_sub(size).ok_or_else(|| too_large("the workbook, unpacked,"))?;
    }
    Ok(())
}

/// The library fills the whole rectangle around a sheet's cells, and copies a shared text into each.
fn check_sheet(book: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<(), Error> {
    let mut cells = book.worksheet_cells_reader(name).map_err(|cause| damaged(&cause))?;
    let (mut rows, mut columns, mut bytes) = (0, 0, 0);
    while let Some(cell) = cells.next_cell().map_err(|cause| damaged(&cause))? {
        bytes += if let DataRef::SharedString(text) = cell.get_value() { text.len() as u64 } else { 0 };
        if *cell.get_value() != DataRef::Empty {
            let (row, column) = cell.get_position();
            (rows, columns) = (rows.max(row as usize + 1), columns.max(column as usize + 1));
        }
        if rows.saturating_mul(columns) > MAX_CELLS || bytes > MAX_BYTES {
            return Err(too_large(&format!("sheet {name}")));
        }
    }
    Ok(())
}

pub fn workbook(bytes: &[u8]) -> Result<Vec<Grid>, Error> {
    if bytes.starts_with(b"PK") {
        check_archive(bytes)?;
    }
    Error::guarded(|| sheets(bytes), || damaged(&"its reader gave up on it"))
}

fn sheets(bytes: &[u8]) -> Result<Vec<Grid>, Error> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let mut grids = Vec::new();
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        match &mut book {
            Sheets::Xlsx(book) => check_sheet(book, &name)?,
            Sheets::Xlsb(_) => return Err(damaged(&"it is a binary workbook")),
            _ => {}
        }
        let range = book.worksheet_range(&name).map_err(|cause| damaged(&cause))?;
        let (top, left) = range.start().map_or((0, 0), |(row, column)| (row as usize, column as usize));
        if (top + range.height()) * (left + range.width()) > MAX_CELLS {
            return Err(too_large(&format!("sheet {name}")));
        }
        let texts = |cells: &[calamine::Data]| (0..left).map(|_| String::new()).chain(cells.iter().map(text)).collect();
        let rows = (0..top).map(|_| Vec::new()).chain(range.rows().map(texts)).collect();
        let merged = match &mut book {
            Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(&name).map_err(|cause| damaged(&cause))?,
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(&name).map_err(|cause| damaged(&cause))?,
            _ => Vec::new(),
        };
        let corners =
            |range: calamine::Dimensions| [range.start, range.end].map(|(row, column)| (row as usize, column as usize));
        grids.push(Grid { name, rows, merged: merged.into_iter().map(corners).collect() });
    }
    Ok(grids)
}

/// A time is written out, since the number behind it could be taken for another spelling of a time.
fn text(cell: &calamine::Data) -> String {
    let calamine::Data::DateTime(time) = cell else { return cell.to_string() };
    super::clock::of_serial(time.as_f64())
}
