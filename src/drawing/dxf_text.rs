//! Checks a text DXF and rewrites it as clean UTF-8.
//!
//! The CAD library reads a bad number as zero, fails on a byte-order mark and replaces bytes that
//! it cannot decode. Each would silently change a table, so none of them reaches it.

use std::borrow::Cow;
use std::collections::HashMap;

use acadrust::io::dxf::GroupCodeValueType as Kind;

use super::dynamic::Definition;
use super::encoding::Decoder;
use super::feed::FeedWriter;
use crate::common::error::Error;
use crate::common::finding::Finding;

const SAVE_AGAIN: &str = "save the drawing again from CAD, as DXF or DWG";

/// What was learnt of a file while it was cleaned.
pub struct Cleaned {
    /// Whether the entities have handles. For old files without any the library makes some up, which would mislead the
    /// user.
    pub has_handles: bool,
    /// The definition of each changed dynamic block, by the block's name in capitals. The library does not pass these
    /// on.
    pub definitions: HashMap<String, Definition>,
    pub findings: Vec<Finding>,
}

/// Checks each pair of a group code and a value, and writes it to `out` in a form that the library reads correctly.
pub fn clean(bytes: &[u8], code_page: Option<&str>, mut out: FeedWriter) -> Result<Cleaned, Error> {
    let bytes = match encoding_rs::Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding == encoding_rs::UTF_8 => Cow::Borrowed(&bytes[mark..]),
        Some((encoding, _)) => Cow::Owned(encoding.decode(bytes).0.into_owned().into_bytes()),
        None => Cow::Borrowed(bytes),
    };
    let mut decoder = Decoder::new(&bytes, code_page)?;
    let mut cleaned = Cleaned { has_handles: false, definitions: HashMap::new(), findings: Vec::new() };
    // `variable` is the header variable, or the application of extended data, that is being read.
    let [mut record, mut section, mut variable, mut block] = [&b""[..]; 4];
    let mut lines = lines(&bytes).zip(1..).skip_while(|(line, _)| line.trim_ascii().is_empty());
    let (mut last_line, mut is_in_embedded_mtext) = (0, false);
    while let Some((code_text, line)) = lines.next() {
        let code_text = code_text.trim_ascii();
        let Some((raw, _)) = lines.next() else {
            if last_line == 0 {
                return Err(not_cad());
            }
            break;
        };
        let digits = (1..5).contains(&code_text.len()) && code_text.iter().all(u8::is_ascii_digit);
        let code = digits
            .then(|| code_text.iter().fold(0, |code, digit| code * 10 + i32::from(digit - b'0')))
            .or_else(|| parse::<i32>(code_text))
            .ok_or_else(|| if last_line == 0 { not_cad() } else { bad_code(code_text, line) })?;
        last_line = line + 1;
        let trimmed = raw.trim_ascii();
        match code {
            999 => continue,
            // The library loses attributes where the insert does not announce them, or an MTEXT stands among them.
            0 if trimmed == b"MTEXT" && record == b"ATTRIB" => is_in_embedded_mtext = true,
            0 => {
                if trimmed == b"ATTRIB" && record == b"INSERT" {
                    out.line(b"66\n1");
                }
                (record, is_in_embedded_mtext) = (trimmed, false);
            }
            2 if trimmed.is_empty() && record == b"ATTRIB" => continue,
            2 if record == b"SECTION" => section = trimmed,
            5 if section == b"ENTITIES" => cleaned.has_handles = true,
            2 if record == b"BLOCK_RECORD" => block = trimmed,
            9 | 1001 => variable = trimmed,
            _ => {}
        }
        if is_in_embedded_mtext {
            continue;
        }
        let value = match Kind::from_raw_code(code) {
            // The library takes text as UTF-8 when the header says so.
            _ if code == 3 && section == b"HEADER" && variable == b"$DWGCODEPAGE" => Cow::Borrowed(&b"utf8"[..]),
            kind @ (Kind::Double | Kind::Int16 | Kind::Int32 | Kind::Byte) => {
                match number(trimmed, kind) {
                    Some(value) => value,
                    // Elsewhere no number has a bearing on what is drawn.
                    None if !matches!(section, b"ENTITIES" | b"BLOCKS")
                        && !matches!(record, b"LAYER" | b"SPATIAL_FILTER")
                        && (section, variable) != (b"HEADER", b"$INSUNITS") =>
                    {
                        Cow::Borrowed(trimmed)
                    }
                    None if lines.next().is_none() => break,
                    None => return Err(bad_number(trimmed, code, record).on_line(last_line)),
                }
            }
            // Long MTEXT comes in chunks, which may end in a space.
            _ if matches!(code, 1 | 3 | 304) && matches!(section, b"ENTITIES" | b"BLOCKS") && record != b"BLOCK" => {
                decoder.decode(raw, last_line)
            }
            _ => decoder.decode(trimmed, last_line),
        };
        let definition = match (code, variable) {
            (1000, b"AcDbDynamicBlockTrueName" | b"AcDbDynamicBlockTrueName2") => {
                Some(Definition::Named(String::from_utf8_lossy(&value).into_owned()))
            }
            (1005, b"AcDbBlockRepBTag") => u64::from_str_radix(&excerpt(&value), 16).ok().map(Definition::Handle),
            _ => None,
        };
        if let Some(definition) = definition.filter(|_| record == b"BLOCK_RECORD") {
            cleaned.definitions.insert(excerpt(block).to_uppercase(), definition);
        }
        out.line(code_text);
        out.line(&value);
        if code == 0 && trimmed == b"EOF" {
            cleaned.findings.extend(decoder.doubt);
            out.finish();
            return Ok(cleaned);
        }
    }
    Err(Error::new("the file is cut off: it ends before the EOF mark", "copy it again, or save it again from CAD")
        .on_line(last_line.max(1)))
}

/// Splits a file into lines. They may end in LF or CRLF, or throughout the file in CR.
pub fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let end = if bytes.iter().take(4096).any(|&byte| byte == b'\n') { b'\n' } else { b'\r' };
    bytes.split_inclusive(move |&byte| byte == end).map(|line| {
        let kept = line.iter().rposition(|byte| !matches!(byte, b'\r' | b'\n')).map_or(0, |last| last + 1);
        &line[..kept]
    })
}

fn parse<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    std::str::from_utf8(text).ok()?.parse().ok()
}

/// Most numbers are a few digits with at most one point, and need no parsing to be known as sound.
fn is_plain_number(text: &[u8], most_points: usize) -> bool {
    let text = text.strip_prefix(b"-").unwrap_or(text);
    let (digits, points) = text.iter().fold((0, 0), |(digits, points), byte| {
        (digits + usize::from(byte.is_ascii_digit()), points + usize::from(*byte == b'.'))
    });
    (1..=18).contains(&digits) && points <= most_points && digits + points == text.len()
}

/// The number as the library can read it, or `None` if `text` is no number of this kind.
fn number(text: &[u8], kind: Kind) -> Option<Cow<'_, [u8]>> {
    if is_plain_number(text, usize::from(kind == Kind::Double))
        || (kind != Kind::Double && parse::<i64>(text).is_some())
    {
        return Some(Cow::Borrowed(text));
    }
    let value = parse::<f64>(text).filter(|value| value.is_finite())?;
    if kind == Kind::Double {
        Some(Cow::Borrowed(text))
    } else {
        (value.fract() == 0.0).then(|| Cow::Owned(format!("{value:.0}").into_bytes()))
    }
}

/// The start of `text`, made fit for a message.
pub fn excerpt(text: &[u8]) -> String {
    String::from_utf8_lossy(text).chars().filter(|c| !c.is_control()).take(30).collect()
}

fn not_cad() -> Error {
    Error::new("this is not a DXF or DWG drawing", "in CAD, use Save As and choose DXF or DWG")
}

fn bad_code(text: &[u8], line: usize) -> Error {
    Error::new(format!("the file is damaged: `{}` stands where a DXF group code should", excerpt(text)), SAVE_AGAIN)
        .on_line(line)
}

fn bad_number(text: &[u8], code: i32, record: &[u8]) -> Error {
    let hint = if text.contains(&b',') {
        "DXF writes numbers with a decimal point; correct it, or save the drawing again from CAD"
    } else {
        SAVE_AGAIN
    };
    Error::new(format!("`{}` is not a number (group {code} of a {})", excerpt(text), excerpt(record)), hint)
}
