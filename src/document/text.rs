//! Reads a table that was saved as text, in any usual encoding and with any usual separator.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::Grid;
use crate::common::error::Error;

/// Each separator is tried on this many rows.
const SAMPLE_ROWS: usize = 100;
/// Text is taken for damaged UTF-8 if it has this many times more valid accented letters than invalid bytes.
const UTF8_MAJORITY: usize = 3;
/// In UTF-16, each ASCII character has a zero byte. Text with more than one zero in so many bytes is taken for it.
const BYTES_PER_ZERO: usize = 8;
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

/// Text in a code page hardly ever has more letters that pass for UTF-8 than bytes that do not.
fn is_nearly_utf8(bytes: &[u8]) -> bool {
    let valid_letters: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    valid_letters > UTF8_MAJORITY * bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>()
}

/// Decodes a text file. One that does not say its code page is read in the one that spells the most of the expected
/// `words`.
pub fn decode(bytes: &[u8], words: impl FnOnce() -> Vec<String>) -> Result<String, Error> {
    let has_many_zeros = |offset: usize| {
        bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() * BYTES_PER_ZERO > bytes.len()
    };
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let text = match (
        marked.or(has_many_zeros(1).then_some(UTF_16LE)).or(has_many_zeros(0).then_some(UTF_16BE)),
        str::from_utf8(bytes),
    ) {
        (Some(encoding), _) => encoding.decode(bytes).0.into_owned(),
        (None, Ok(text)) => text.to_owned(),
        (None, Err(_)) if is_nearly_utf8(bytes) => String::from_utf8_lossy(bytes).into_owned(),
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
            let words: Vec<String> = words().into_iter().filter(|word| !word.is_ascii()).collect();
            let texts = pages.map(|page| page.decode(bytes).0.into_owned());
            texts.max_by_key(|text| words.iter().filter(|word| text.contains(*word)).count()).unwrap_or_default()
        }
    };
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        return Err(Error::new("this is no table: it is neither a workbook nor text", "save the table as xlsx or CSV"));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}'], " ").replace('\u{200b}', ""))
}

/// Splits text into cells, at the separator that gives the most headings. `understood` counts the headings of a trial.
pub fn csv(text: &str, understood: impl Fn(Grid) -> usize) -> Result<Grid, Error> {
    let split = |separator: u8, max_rows: usize| -> Result<Grid, csv::Error> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut rows = Vec::new();
        let mut end = 0;
        let mut record = csv::StringRecord::new();
        while rows.len() < max_rows && reader.read_record(&mut record)? {
            // The reader passes over empty lines, which a spreadsheet shows as rows.
            let skipped = text.as_bytes()[end..].iter().take_while(|&&byte| byte == b'\n').count();
            rows.extend((0..skipped).map(|_| Vec::new()).chain([record.iter().map(str::to_owned).collect()]));
            end = reader.position().byte() as usize;
        }
        Ok(Grid { rows, ..Grid::default() })
    };
    let score = |separator: &u8| understood(split(*separator, SAMPLE_ROWS).unwrap_or_default());
    let separator = b"|\t;,".iter().copied().max_by_key(score).unwrap_or(b',');
    let grid = split(separator, usize::MAX)
        .map_err(|cause| Error::new(format!("the table cannot be read: {cause}"), "save it again as CSV or xlsx"))?;
    match open_quote(text, char::from(separator)) {
        Some(line) => Err(Error::new(
            "a quotation mark opens a cell and is not closed, so the lines after it would be lost",
            "close it or remove it",
        )
        .on_line(line)),
        None => Ok(grid),
    }
}

/// Returns the line of the first quoted cell that takes in further lines, and does not end as RFC 4180 demands.
fn open_quote(text: &str, separator: char) -> Option<usize> {
    let mut rest = text;
    loop {
        if let Some(quoted) = rest.strip_prefix('"') {
            let mut length = 0;
            let is_closed = loop {
                let Some(quote) = quoted[length..].find('"') else { break false };
                length += quote + 1;
                if !quoted[length..].starts_with('"') {
                    break true;
                }
                length += 1;
            };
            let (cell, after) = quoted.split_at(if is_closed { length } else { quoted.len() });
            let ends_well =
                is_closed && after.trim_start_matches(' ').chars().next().is_none_or(|c| c == separator || c == '\n');
            if !ends_well && cell.trim_end().contains('\n') {
                return Some(text[..text.len() - rest.len()].matches('\n').count() + 1);
            }
            rest = after;
        }
        rest = rest.split_once([separator, '\n'])?.1;
    }
}
