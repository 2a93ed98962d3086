//! Reads a workbook as a spreadsheet program shows it.
//!
//! `calamine` gives the values. It does not tell what is hidden or struck through, so one file for each format reads that.

mod appearance;
mod ods;
pub mod package;
mod xls;
mod xlsx;

use std::io::Cursor;

use calamine::{Data, Reader as _, SheetType, SheetVisible, Sheets, Xlsx};

use self::appearance::Appearance;
use self::package::Package;
use super::clock;
use super::grid::{CellAddress, Grid};
use super::omissions::Omission;
use crate::common::error::Error;

pub use self::xlsx::{cells_in, rows_in};

/// A sheet with more cells than this is refused.
const MAX_CELLS: usize = 20_000_000;
/// This limits the unpacked archive, and also the text of one sheet.
const MAX_BYTES: usize = 512 << 20;
/// A workbook that counts its days from 1904 has numbers that are smaller by this.
const DAYS_TO_1904: f64 = 1462.0;

/// Says what becomes of hidden sheets, rows and columns.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Hidden {
    Skipped,
    Read,
}

/// Whether the file is a ZIP archive, or the compound file of Excel 97.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(
        format!("the workbook cannot be read: {cause}"),
        "open it in Excel and save it as .xlsx, without a password",
    )
}

fn too_large(what: &str) -> Error {
    Error::new(format!("{what} is too large to read"), "copy the table alone into a new workbook")
}

pub fn workbook(bytes: &[u8], hidden: Hidden) -> Result<Vec<Grid>, Error> {
    let package = bytes.starts_with(b"PK").then(|| Package::open(bytes)).transpose()?;
    Error::guarded(|| sheets(bytes, package, hidden), || damaged("its reader gave up on it"))
}

fn sheets(bytes: &[u8], package: Option<Package>, hidden: Hidden) -> Result<Vec<Grid>, Error> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let (appearances, counts_from_1904) = match (&book, &package) {
        (Sheets::Xlsx(book), Some(package)) => (xlsx::appearances(package)?, book.has_1904_epoch()),
        (Sheets::Ods(_), Some(package)) => (ods::appearances(package)?, false),
        (Sheets::Xls(book), _) => (xls::appearances(bytes)?, book.has_1904_epoch()),
        _ => return Err(damaged("it is a binary workbook")),
    };
    let sheets = book.sheets_metadata().to_vec();
    if appearances.len() != sheets.len() {
        return Err(damaged("its list of sheets is damaged"));
    }
    let mut grids = Vec::new();
    for (sheet, mut appearance) in
        sheets.into_iter().zip(appearances).filter(|(sheet, _)| sheet.typ == SheetType::WorkSheet)
    {
        let grid = Grid { name: sheet.name, ..Grid::default() };
        let mut builder = GridBuilder { grid, cells: 0, bytes: 0, counts_from_1904 };
        if hidden == Hidden::Read {
            appearance = Appearance { hidden_rows: Vec::new(), hidden_columns: Vec::new(), ..appearance };
        } else if sheet.visible != SheetVisible::Visible {
            builder.grid.omissions.entry(Omission::HiddenSheet).or_default();
            grids.push(builder.grid);
            continue;
        }
        let name = builder.grid.name.clone();
        let merged = match &mut book {
            Sheets::Xlsx(book) => {
                builder.cell_by_cell(book)?;
                book.merge_cells_by_sheet_name(&name).map_err(damaged)?
            }
            Sheets::Xls(book) => {
                builder.range(&book.worksheet_range(&name).map_err(damaged)?)?;
                book.merge_cells_by_sheet_name(&name).map_err(damaged)?
            }
            book => {
                builder.range(&book.worksheet_range(&name).map_err(damaged)?)?;
                Vec::new()
            }
        };
        let corners = |range: calamine::Dimensions| [range.start, range.end].map(place);
        appearance.merged.extend(merged.into_iter().map(corners));
        grids.push(appearance.applied_to(builder.grid));
    }
    Ok(grids)
}

fn place((row, column): (u32, u32)) -> CellAddress {
    (row as usize, column as usize)
}

/// Fills a grid, and counts how much it holds so far.
struct GridBuilder {
    grid: Grid,
    cells: usize,
    bytes: usize,
    counts_from_1904: bool,
}

impl GridBuilder {
    /// Reads the cells one by one. A stray cell far from the table would make the whole rectangle around the cells too
    /// large.
    fn cell_by_cell(&mut self, book: &mut Xlsx<Cursor<&[u8]>>) -> Result<(), Error> {
        let mut cells = book.worksheet_cells_reader(&self.grid.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            self.put(place(cell.get_position()), &cell.get_value().clone().into())?;
        }
        Ok(())
    }

    fn range(&mut self, range: &calamine::Range<Data>) -> Result<(), Error> {
        let (top, left) = range.start().map_or((0, 0), place);
        range.used_cells().try_for_each(|(row, column, value)| self.put((top + row, left + column), value))
    }

    fn put(&mut self, (row, column): CellAddress, value: &Data) -> Result<(), Error> {
        let text = self.text(value);
        if text.trim().is_empty() {
            return Ok(());
        }
        let rows = &mut self.grid.rows;
        self.cells +=
            (row + 1).saturating_sub(rows.len()) + (column + 1).saturating_sub(rows.get(row).map_or(0, Vec::len));
        self.bytes += text.len();
        if self.cells > MAX_CELLS || self.bytes > MAX_BYTES {
            return Err(too_large(&format!("sheet {}", self.grid.name)));
        }
        *appearance::cell(&mut self.grid, (row, column)) = text;
        Ok(())
    }

    /// Returns the text of a value. A time is written out, because the number behind it could be taken for another
    /// spelling of a time.
    fn text(&self, value: &Data) -> String {
        match value {
            Data::DateTime(time) if self.counts_from_1904 && time.as_f64() >= clock::FIRST_DATE => {
                clock::of_serial(time.as_f64() + DAYS_TO_1904)
            }
            Data::DateTime(time) => clock::of_serial(time.as_f64()),
            Data::DurationIso(span) => clock::of_iso_duration(span).unwrap_or_else(|| span.clone()),
            Data::String(text) if !text.is_ascii() => {
                text.replace(['\u{a0}', '\u{202f}'], " ").replace(['\u{200b}', '\u{feff}'], "")
            }
            _ => value.to_string(),
        }
    }
}
