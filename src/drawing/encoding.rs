//! Turns the text of a DXF into UTF-8.

use std::borrow::Cow;

use acadrust::io::dxf::code_page::{LegacyEncoding, try_encoding_from_code_page};

use super::dxf_text::{excerpt, lines};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;

/// Some of the marks in this block of Unicode are not counted as letters.
const THAI: std::ops::RangeInclusive<char> = '\u{e00}'..='\u{e7f}';

pub struct Decoder {
    legacy: LegacyEncoding,
    /// Whether text that is valid UTF-8 is taken as such.
    accepts_utf8: bool,
    /// Whether the code page is the one that the file or the user states.
    is_stated: bool,
    /// The warning about the first text whose code page is not certain.
    pub doubt: Option<Finding>,
}

impl Decoder {
    pub fn new(bytes: &[u8], chosen: Option<&str>) -> Result<Self, Error> {
        let header = |name: &[u8]| {
            let mut rest = lines(bytes)
                .map(<[u8]>::trim_ascii)
                .take_while(|&line| line != b"ENDSEC")
                .skip_while(|&line| line != name);
            rest.nth(2).map(excerpt)
        };
        let chosen = chosen.map(|name| code_page(name).ok_or_else(|| unknown_code_page(name))).transpose()?;
        let declared = header(b"$DWGCODEPAGE").and_then(|name| code_page(&name));
        let legacy = chosen.or(declared).unwrap_or(encoding_rs::WINDOWS_1252.into());
        let modern = header(b"$ACADVER").is_some_and(|version| version.as_str() >= "AC1021");
        // A modern file is UTF-8 by its version, so only an old one is searched.
        let valid = if modern { None } else { std::str::from_utf8(bytes).ok() };
        let is_resaved = valid.is_some_and(|text| is_meant_as_utf8(text, legacy));
        // Text that passes for both is read as stated, and the user is shown how.
        let is_stated = chosen.is_some() || (declared.is_some() && !modern && valid.is_none());
        Ok(Self { legacy, accepts_utf8: modern || is_resaved, is_stated, doubt: None })
    }

    pub fn decode<'a>(&mut self, raw: &'a [u8], line: usize) -> Cow<'a, [u8]> {
        if raw.is_ascii() || (self.accepts_utf8 && std::str::from_utf8(raw).is_ok()) {
            return Cow::Borrowed(raw);
        }
        let (text, damaged) = self.legacy.decode_without_bom_handling(raw);
        if (damaged || !self.is_stated) && self.doubt.is_none() {
            let mut doubt = Finding::warning(
                Code::TextEncoding,
                format!(
                    "the code page of the text is not certain; read as {}, it says `{}`",
                    self.legacy.name(),
                    excerpt(text.as_bytes())
                ),
                "if that is wrong, set `code_page` under [drawing] in the project file, such as 1250",
            );
            doubt.line = Some(line);
            self.doubt = Some(doubt);
        }
        Cow::Owned(text.into_owned().into_bytes())
    }
}

/// Whether an old file that is valid UTF-8 is meant as that. Editors and exporters write UTF-8 under an old header, but
/// a few letters of a code page can also pass for UTF-8 by chance. So the code page is believed wherever it gives
/// letters, and UTF-8 gives none of that code page's.
fn is_meant_as_utf8(text: &str, stated: LegacyEncoding) -> bool {
    let beyond_ascii: String = text.chars().filter(|letter| !letter.is_ascii()).collect();
    let (as_stated, is_damaged) = stated.decode_without_bom_handling(beyond_ascii.as_bytes());
    let is_letter = |letter: char| letter.is_alphabetic() || THAI.contains(&letter);
    if is_damaged || !as_stated.chars().all(is_letter) {
        return true;
    }
    // Two bytes make one Chinese character, and so nearly any pair passes for one. In UTF-8 those have three bytes.
    let is_wide = stated.decode(&[0xD0, 0xA1]).0.chars().count() == 1;
    // A program that knows no code pages states the Western one, whatever the text.
    let pages: Vec<LegacyEncoding> = match stated.name() == encoding_rs::WINDOWS_1252.name() {
        true => (1250..=1258).filter_map(|page| code_page(&page.to_string())).collect(),
        false => vec![stated],
    };
    beyond_ascii.chars().any(|letter| letter.len_utf8() > 2 && is_letter(letter))
        || (!is_wide && beyond_ascii.chars().all(|letter| pages.iter().any(|page| page.can_encode(letter))))
}

/// Finds a code page by a name such as `1250` or `ANSI_1250`.
fn code_page(name: &str) -> Option<LegacyEncoding> {
    try_encoding_from_code_page(name).or_else(|| try_encoding_from_code_page(&format!("ansi_{name}")))
}

fn unknown_code_page(name: &str) -> Error {
    Error::new(
        format!("code page {name} is not known"),
        "set `code_page` in the project file to a Windows code page, such as 1250, 1251, 1252 or 936",
    )
}
