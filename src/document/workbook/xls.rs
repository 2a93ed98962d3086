//! Reads what a workbook of Excel 95 to 2003 hides and strikes through. The records are those of [MS-XLS], section 2.4.

use std::io::{Cursor, Read};

use super::appearance::{Appearance, CellEffect, CellStyle, Font, TWO_DECIMALS};
use super::damaged;
use crate::common::error::Error;
use crate::common::sets::HashMap;
use crate::document::omissions::Omission;

const FORMULA: usize = 0x06;
const EOF: usize = 0x0A;
const NOTE: usize = 0x1C;
const FONT: usize = 0x31;
const CONTINUE: usize = 0x3C;
const OBJ: usize = 0x5D;
const COL_INFO: usize = 0x7D;
const BOUND_SHEET: usize = 0x85;
const MUL_RK: usize = 0xBD;
const RICH_LABEL: usize = 0xD6;
const XF: usize = 0xE0;
const SST: usize = 0xFC;
const LABEL_SST: usize = 0xFD;
const COND_FMT: usize = 0x1B0;
const CF: usize = 0x1B1;
const NUMBER: usize = 0x203;
const LABEL: usize = 0x204;
const ROW: usize = 0x208;
const RK: usize = 0x27E;
const FORMAT: usize = 0x41E;
const BOF: usize = 0x809;
/// Excel 97 and later write this version.
const BIFF8: usize = 0x600;
/// No font has this index.
const MISSING_FONT: usize = 4;
/// These kinds of object are a line, a rectangle, a text box and a free shape.
const SHAPES: [usize; 4] = [0x01, 0x02, 0x06, 0x1E];
/// This bit of a FONT record's flags strikes text through.
const FONT_STRUCK: usize = 8;
/// This bit of a ROW record's flags hides the row.
const ROW_HIDDEN: usize = 0x20;

/// Reads the two bytes at `at` as a number, or 0 past the end.
fn word(data: &[u8], at: usize) -> usize {
    data.get(at..at + 2).map_or(0, |bytes| usize::from(bytes[0]) | usize::from(bytes[1]) << 8)
}

/// Returns the kind and the data of each record.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (usize, &[u8])> + Clone {
    std::iter::from_fn(move || {
        let (record, rest) = stream.split_at_checked(4 + word(stream, 2))?;
        stream = rest;
        Some((word(record, 0), &record[4..]))
    })
}

/// Reads on through a record and those that continue it.
struct ContinuedRecord<'a> {
    current: &'a [u8],
    rest: std::vec::IntoIter<&'a [u8]>,
}

impl ContinuedRecord<'_> {
    fn number(&mut self, bytes: usize) -> Option<usize> {
        let mut number = 0;
        for place in 0..bytes {
            if self.current.is_empty() {
                self.current = self.rest.next()?;
            }
            number |= usize::from(*self.current.split_off_first()?) << (8 * place);
        }
        Some(number)
    }

    /// Reads an XLUnicodeRichExtendedString, which has a text and the places at which its fonts begin.
    fn text(&mut self) -> Option<RichText> {
        let (length, flags) = (self.number(2)?, self.number(1)?);
        let runs = if flags & 8 == 0 { 0 } else { self.number(2)? };
        let phonetic = if flags & 4 == 0 { 0 } else { self.number(4)? };
        let (mut width, mut units) = (1 + (flags & 1), Vec::new());
        for _ in 0..length {
            // A continuation says anew how wide its characters are.
            if self.current.is_empty() {
                width = 1 + (self.number(1)? & 1);
            }
            units.push(self.number(width)? as u16);
        }
        let fonts = (0..runs).map(|_| self.number(2).zip(self.number(2))).collect::<Option<_>>()?;
        (0..phonetic).try_for_each(|_| self.number(1).map(drop))?;
        Some(RichText { units, fonts })
    }
}

struct RichText {
    units: Vec<u16>,
    fonts: Vec<(usize, usize)>,
}

#[derive(Default)]
struct Globals {
    fonts: Vec<Font>,
    styles: Vec<CellStyle>,
    shared: Vec<RichText>,
    /// Each sheet begins at this offset in the stream.
    sheets: Vec<usize>,
}

impl Globals {
    fn read(stream: &[u8]) -> Self {
        let (mut globals, is_biff8) = (Self::default(), word(stream, 4) == BIFF8);
        let mut codes = HashMap::default();
        codes.insert(TWO_DECIMALS, "0.00".to_owned());
        let mut remaining = records(stream).take_while(|&(kind, _)| kind != EOF);
        while let Some((kind, data)) = remaining.next() {
            match kind {
                FONT => {
                    globals.fonts.extend((globals.fonts.len() == MISSING_FONT).then(Font::default));
                    globals
                        .fonts
                        .push(Font { is_struck: word(data, 2) & FONT_STRUCK != 0, is_raised: word(data, 8) == 1 });
                }
                FORMAT => {
                    let letters = data.iter().skip(if is_biff8 { 5 } else { 3 }).filter(|&&byte| byte != 0);
                    codes.insert(word(data, 0), letters.copied().map(char::from).collect());
                }
                XF => globals.styles.push(CellStyle {
                    font: globals.font(word(data, 0)),
                    number_format: codes.get(&word(data, 2)).and_then(|code| CellEffect::of_number_format(code)),
                    is_crossed: is_biff8 && word(data, 12) >> 14 != 0 && word(data, 16) >> 5 & 0xF != 0,
                }),
                BOUND_SHEET => globals.sheets.push(word(data, 0) | word(data, 2) << 16),
                SST => {
                    let rest: Vec<&[u8]> =
                        remaining.clone().take_while(|&(kind, _)| kind == CONTINUE).map(|(_, data)| data).collect();
                    let mut record =
                        ContinuedRecord { current: data.get(8..).unwrap_or_default(), rest: rest.into_iter() };
                    globals.shared = std::iter::from_fn(|| record.text()).collect();
                }
                _ => {}
            }
        }
        globals
    }

    fn font(&self, index: usize) -> Font {
        self.fonts.get(index).copied().unwrap_or_default()
    }

    fn style(&self, index: usize) -> CellStyle {
        self.styles.get(index).cloned().unwrap_or_default()
    }

    /// Splits a text where its font changes. The text before the first change has the font of its cell.
    fn runs(&self, text: &RichText, of_cell: Font) -> Vec<(String, Font)> {
        let starts =
            std::iter::once((0, of_cell)).chain(text.fonts.iter().map(|&(start, font)| (start, self.font(font))));
        let ends = text.fonts.iter().map(|&(start, _)| start).chain([text.units.len()]);
        let run = |((start, font), end)| Some((String::from_utf16_lossy(text.units.get(start..end)?), font));
        starts.zip(ends).filter_map(run).collect()
    }

    fn sheet(&self, stream: &[u8]) -> Appearance {
        let (mut appearance, mut depth, mut conditional_area) = (Appearance::default(), 0, [(0, 0); 2]);
        for (kind, data) in records(stream) {
            // The record of a cell begins with its row, its column and its style.
            let (row, column) = (word(data, 0), word(data, 2));
            let (place, style) = ((row, column), || self.style(word(data, 4)));
            let doubt = CellEffect::Doubtful(Omission::PerhapsStruck);
            match kind {
                // A chart on the sheet has a beginning and an end of its own.
                BOF => depth += 1,
                EOF if depth <= 1 => break,
                EOF => depth -= 1,
                _ if depth > 1 => {}
                ROW if word(data, 12) & ROW_HIDDEN != 0 => appearance.hidden_rows.push(row..row + 1),
                COL_INFO if word(data, 8) & 1 != 0 || word(data, 4) == 0 => {
                    appearance.hidden_columns.push(word(data, 0)..word(data, 2) + 1)
                }
                NUMBER | RK | FORMULA | LABEL => appearance.add_cells([place; 2], &style(), None),
                MUL_RK => {
                    for (index, cell) in data.get(4..).unwrap_or_default().chunks_exact(6).enumerate() {
                        appearance.add_cells([(row, column + index); 2], &self.style(word(cell, 0)), None);
                    }
                }
                LABEL_SST => {
                    let mut style = style();
                    style.number_format.take_if(|effect| *effect != CellEffect::Masked);
                    let text =
                        self.shared.get(word(data, 6) | word(data, 8) << 16).filter(|text| !text.fonts.is_empty());
                    appearance.add_cells([place; 2], &style, text.map(|text| self.runs(text, style.font)));
                }
                RICH_LABEL if self.fonts.iter().any(|font| font.is_struck) => {
                    appearance.effects.push(([place; 2], doubt))
                }
                COND_FMT => conditional_area = [(word(data, 4), word(data, 8)), (word(data, 6), word(data, 10))],
                CF if strikes(data) => appearance.effects.push((conditional_area, doubt)),
                NOTE => appearance.overlays.push(Omission::Comment),
                OBJ if SHAPES.contains(&word(data, 4)) => appearance.overlays.push(Omission::Shapes),
                _ => {}
            }
        }
        appearance
    }
}

/// Whether a rule of conditional formatting has a font that is struck through.
fn strikes(rule: &[u8]) -> bool {
    let (has_number_format, has_font) = (word(rule, 8) & 0x200 != 0, word(rule, 8) & 0x400 != 0);
    let number_format = if word(rule, 10) & 1 == 0 { 2 } else { word(rule, 12) };
    // The name and the height of the font come before its style.
    has_font && word(rule, 12 + if has_number_format { number_format } else { 0 } + 68) & 0x80 != 0
}

/// Returns the appearance of each sheet, in the order of the workbook.
pub fn appearances(bytes: &[u8]) -> Result<Vec<Appearance>, Error> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?, Vec::new());
    let name = if file.is_stream("Workbook") { "Workbook" } else { "Book" };
    file.open_stream(name).and_then(|mut part| part.read_to_end(&mut stream)).map_err(damaged)?;
    let globals = Globals::read(&stream);
    Ok(globals.sheets.iter().map(|&start| globals.sheet(stream.get(start..).unwrap_or_default())).collect())
}
