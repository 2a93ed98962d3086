//! A workbook or a CSV file as rows of text.

use std::io::Cursor;

use calamine::{Reader as _, Sheets};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::Reader;
use crate::error::Error;

/// A sheet whose cells reach further than this is no control table.
const MAX_CELLS: usize = 50_000_000;
const CODE_PAGES: [&str; 8] = [
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1257",
    "ibm866",
    "macintosh",
];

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

pub fn workbook(bytes: &[u8]) -> Result<Vec<Grid>, Error> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::new(
            format!("the workbook cannot be read: {cause}"),
            "open it in Excel and save it as .xlsx, without a password",
        )
    };
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let mut grids = Vec::new();
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let range = book.worksheet_range(&name).map_err(|cause| damaged(&cause))?;
        let (top, left) = range.start().map_or((0, 0), |(row, column)| (row as usize, column as usize));
        if (top + range.height()) * (left + range.width()) > MAX_CELLS {
            return Err(damaged(&format!("sheet {name} is too large")));
        }
        let texts = |cells: &[calamine::Data]| {
            (0..left).map(|_| String::new()).chain(cells.iter().map(ToString::to_string)).collect()
        };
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

impl Reader<'_> {
    /// A file that does not say its code page is read in the one that spells the most of the
    /// layout's names. A wrong choice cannot pass unseen, since it makes unknown names.
    pub fn decode(&self, bytes: &[u8]) -> Result<String, Error> {
        let zeros =
            |offset: usize| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * 8 > bytes.len();
        let marked = Encoding::for_bom(bytes).map(|found| found.0);
        let text =
            match (marked.or(zeros(1).then_some(UTF_16LE)).or(zeros(0).then_some(UTF_16BE)), str::from_utf8(bytes)) {
                (Some(encoding), _) => encoding.decode(bytes).0.into_owned(),
                (None, Ok(text)) => text.to_owned(),
                (None, Err(_)) => {
                    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
                    detector.feed(bytes, true);
                    let likeliest = detector.guess(None, chardetng::Utf8Detection::Deny);
                    let pages = CODE_PAGES
                        .iter()
                        .filter_map(|page| Encoding::for_label(page.as_bytes()))
                        .chain([encoding_rs::UTF_8])
                        .rev()
                        .chain([likeliest]);
                    let words = self.headings().into_iter().map(|known| known.0).chain(self.columns.keys().cloned());
                    let words: Vec<String> =
                        words.chain(self.names.all().map(str::to_owned)).filter(|word| !word.is_ascii()).collect();
                    let texts = pages.map(|page| page.decode(bytes).0.into_owned());
                    texts
                        .max_by_key(|text| words.iter().filter(|word| text.contains(*word)).count())
                        .unwrap_or_default()
                }
            };
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
        if text.contains('\0') {
            return Err(Error::new(
                "this is no table: it is neither a workbook nor text",
                "save the table as xlsx or CSV",
            ));
        }
        Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}'], " ").replace('\u{200b}', ""))
    }

    /// The separator is the one that gives the most headings that are understood.
    pub fn csv(&self, text: &str) -> Result<Grid, Error> {
        let split = |separator: u8, most: usize| -> Result<Grid, csv::Error> {
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(separator)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let mut rows = Vec::new();
            let mut end = 0;
            let mut record = csv::StringRecord::new();
            while rows.len() < most && reader.read_record(&mut record)? {
                // The reader passes over empty lines, which a spreadsheet shows as rows.
                let skipped = text.as_bytes()[end..].iter().take_while(|&&byte| byte == b'\n').count();
                rows.extend((0..skipped).map(|_| Vec::new()).chain([record.iter().map(str::to_owned).collect()]));
                end = reader.position().byte() as usize;
            }
            Ok(Grid { rows, ..Grid::default() })
        };
        let understood = |separator: &u8| {
            let sheet = self.sheet(split(*separator, super::headings::DEPTH + 20).unwrap_or_default());
            sheet.columns.iter().filter(|heading| heading.field.is_some()).count()
        };
        let separator = b"|\t;,".iter().copied().max_by_key(understood).unwrap_or(b',');
        split(separator, usize::MAX)
            .map_err(|cause| Error::new(format!("the table cannot be read: {cause}"), "save it again as CSV or xlsx"))
    }
}
