//! Converts a binary DXF to a text one, so that both get the same checks.

use acadrust::io::dxf::GroupCodeValueType as Kind;

use crate::common::error::Error;

pub const SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

struct BinaryReader<'a>(&'a [u8]);

impl<'a> BinaryReader<'a> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    /// Before R13 a group code is one byte, unless that is 255.
    fn code(&mut self, has_short_codes: bool) -> Option<i32> {
        match has_short_codes.then(|| self.take::<1>()) {
            Some(None) => None,
            Some(Some([code])) if code < 255 => Some(code.into()),
            _ => self.take().map(|code| i16::from_le_bytes(code).into()),
        }
    }

    fn value(&mut self, code: i32) -> Option<Vec<u8>> {
        let text = match Kind::from_raw_code(code) {
            Kind::Double | Kind::Point3D => format!("{:?}", f64::from_le_bytes(self.take()?)),
            Kind::Int16 | Kind::Byte => i16::from_le_bytes(self.take()?).to_string(),
            Kind::Int32 => i32::from_le_bytes(self.take()?).to_string(),
            Kind::Int64 => i64::from_le_bytes(self.take()?).to_string(),
            Kind::Bool => self.take::<1>()?[0].to_string(),
            Kind::BinaryData => {
                let [length] = self.take()?;
                self.bytes(length.into())?.iter().map(|byte| format!("{byte:02X}")).collect()
            }
            Kind::String | Kind::Handle | Kind::None => {
                let length = self.0.iter().position(|&byte| byte == 0)?;
                let lines: Vec<&[u8]> = self.bytes(length + 1)?[..length].split(|&byte| byte == b'\n').collect();
                return Some(lines.join(&b"^J"[..]));
            }
        };
        Some(text.into_bytes())
    }
}

pub fn as_text(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut reader = BinaryReader(bytes.get(SENTINEL.len()..).unwrap_or_default());
    let has_short_codes = reader.0.get(1).is_some_and(|&second| second != 0);
    let mut text = Vec::with_capacity(bytes.len() * 2);
    while let Some((code, value)) = reader.code(has_short_codes).and_then(|code| Some((code, reader.value(code)?))) {
        for part in [code.to_string().as_bytes(), b"\n", &value, b"\n"] {
            text.extend_from_slice(part);
        }
        if code == 0 && value == b"EOF" {
            return Ok(text);
        }
    }
    let message = format!("the file is cut off: it ends at byte {}, before the EOF mark", bytes.len());
    Err(Error::new(message, "copy it again, or save it again from CAD"))
}
