//! Reads the TOML files that people type, in any usual encoding. A mistake is reported with its line.

use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use crate::common::error::Error;

pub const MAX_BYTES: u64 = 16 << 20;
const MAX_EXTENDS: usize = 16;

pub struct TypedFile {
    pub path: PathBuf,
    pub text: String,
}

/// Reads a whole file, unless it is larger than `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    use std::io::Read;
    let unreadable = |cause| Error::unreadable(path, &cause);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::with_capacity(stated.min(limit) as usize);
    if stated > limit || file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > limit {
        let message = format!("the file is larger than the limit of {} MB", limit >> 20);
        return Err(
            Error::new(message, "check that it is the right file; save a drawing without its background").in_file(path)
        );
    }
    Ok(bytes)
}

/// The last part of a path: outputs name files without saying where on a machine they were.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

impl TypedFile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::from_bytes(path, &read_bytes(path, MAX_BYTES)?)
    }

    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let text = decode(bytes).map_err(|error| error.in_file(path))?;
        Ok(Self { path: path.to_owned(), text })
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| self.mistake(&error))
    }

    pub fn line(&self, span: &Range<usize>) -> usize {
        1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count()
    }

    pub fn error(&self, span: &Range<usize>, message: impl Into<String>, hint: impl Into<String>) -> Error {
        Error::new(message, hint).in_file(&self.path).on_line(self.line(span))
    }

    /// A parser's complaint, in the user's terms.
    pub fn mistake(&self, error: &toml::de::Error) -> Error {
        self.mistake_in(error, 0..0)
    }

    /// The same, where the parser was reading only the value at `value`.
    pub fn mistake_in(&self, error: &toml::de::Error, value: Range<usize>) -> Error {
        let span = error.span().unwrap_or(value);
        let line = self.text.lines().nth(self.line(&span) - 1).unwrap_or_default().trim();
        let quoted: Vec<&str> = error.message().split('`').skip(1).step_by(2).collect();
        if let (true, [typed, known @ ..]) = (error.message().starts_with("unknown field"), quoted.as_slice()) {
            return self.error(
                &span,
                format!("there is no setting `{typed}` here"),
                crate::common::words::choose_from(typed, known),
            );
        }
        if let Some((message, advice)) = error.message().split_once(" here; ") {
            return self.error(&span, format!("{message} here"), advice.trim());
        }
        let value = line.split_once('=').map_or("", |(_, value)| value.trim());
        let hint = if line.contains(['“', '”', '„', '‘', '’']) && !value.starts_with(['"', '\'']) {
            "use straight quotes (\") in place of curly ones".to_owned()
        } else if let (true, [missing]) = (error.message().starts_with("missing field"), quoted.as_slice()) {
            format!("add `{missing} = ...` to this entry")
        } else if value.starts_with('"') && value.contains('\\') {
            r"put a Windows path in single quotes, as in 'C:\plans\office.toml'".to_owned()
        } else if value.contains(',') && value.chars().all(|c| c.is_ascii_digit() || c == ',') {
            format!("write numbers with a decimal point: {}", value.replace(',', "."))
        } else {
            format!(
                "correct `{}`; text stands in quotes, numbers and true or false without",
                line.chars().take(80).collect::<String>()
            )
        };
        self.error(&span, error.message().trim(), hint)
    }

    /// Refuses a file that says it is of another kind, or of a later version than `expected`.
    pub fn check_format(&self, expected: &str) -> Result<(), Error> {
        #[derive(serde::Deserialize)]
        struct Head {
            format: Option<toml::Spanned<String>>,
        }
        let Some(format) = self.parse::<Head>()?.format.filter(|format| format.get_ref().trim() != expected) else {
            return Ok(());
        };
        let same_kind = format.get_ref().split('/').next() == expected.split('/').next();
        let hint = if same_kind {
            "a later lockplan wrote it: install that version"
        } else {
            "check that this is the file you meant"
        };
        Err(self.error(
            &format.span(),
            format!("the file's format is `{}`, and `{expected}` is needed here", format.get_ref()),
            hint,
        ))
    }

    /// The file that this one extends, where `depth` files already extend this one.
    pub fn extended(&self, written: &toml::Spanned<String>, depth: usize) -> Result<Self, Error> {
        let path = self.resolve(written.get_ref());
        if depth >= MAX_EXTENDS {
            return Err(self.error(
                &written.span(),
                format!("the files extend each other in a circle, or more than {MAX_EXTENDS} deep"),
                "remove one of the `extends` lines",
            ));
        }
        if !path.is_file() {
            let message = format!("there is no file {} to extend", path.display());
            return Err(self.error(&written.span(), message, "give its path from the folder of this file"));
        }
        Self::read(&path)
    }

    /// A path written in this file, which may use either kind of slash, from where the file is.
    pub fn resolve(&self, written: &str) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(written.trim().replace('\\', "/"))
    }
}

fn decode(bytes: &[u8]) -> Result<String, Error> {
    let unmarked = match bytes {
        [0, 1..=255, ..] => Some(encoding_rs::UTF_16BE),
        [1..=255, 0, ..] => Some(encoding_rs::UTF_16LE),
        _ => None,
    };
    let text = match encoding_rs::Encoding::for_bom(bytes).map(|found| found.0).or(unmarked) {
        Some(encoding) => encoding.decode(bytes).0,
        None => String::from_utf8_lossy(bytes),
    };
    let text = text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{a0}', '\u{202f}'], " ");
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    // Which code page it is cannot be known. That is harmless only in a comment.
    let in_setting = |line: &str| line.split_once('\u{fffd}').is_some_and(|(before, _)| !has_comment(before));
    match text.lines().position(in_setting) {
        Some(line) => Err(Error::new(
            "this line has letters that are not saved as UTF-8",
            "save the file as UTF-8 (in Notepad: Save As, Encoding)",
        )
        .on_line(line + 1)),
        None => Ok(text.to_owned()),
    }
}

fn has_comment(line: &str) -> bool {
    let mut quote = None;
    line.chars().any(|c| {
        match quote {
            Some(open) if c == open => quote = None,
            None if c == '"' || c == '\'' => quote = Some(c),
            _ => {}
        }
        quote.is_none() && c == '#'
    })
}

/// A number that must be greater than zero.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "f64")]
pub struct Positive(pub f64);

impl TryFrom<f64> for Positive {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if value > 0.0 && value.is_finite() {
            Ok(Self(value))
        } else {
            Err(format!("{value} is not a number greater than zero"))
        }
    }
}

/// A list that may be written as its only entry.
#[derive(Debug, Clone, Default, PartialEq, serde::Deserialize)]
#[serde(from = "OneOrMany")]
pub struct Texts(pub Vec<String>);

#[derive(serde::Deserialize)]
#[serde(untagged, expecting = "this must be text in quotes, or a list of such texts")]
enum OneOrMany {
    One(Text),
    Many(Vec<Text>),
}

impl From<OneOrMany> for Texts {
    fn from(written: OneOrMany) -> Self {
        Self(match written {
            OneOrMany::One(text) => vec![text.0],
            OneOrMany::Many(texts) => texts.into_iter().map(|text| text.0).collect(),
        })
    }
}

/// A name. One that is all digits, such as signal 21, needs no quotes.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(from = "TextOrNumber")]
pub struct Text(pub String);

#[derive(serde::Deserialize)]
#[serde(untagged, expecting = "this must be text in quotes")]
enum TextOrNumber {
    Text(String),
    Number(i64),
}

impl From<TextOrNumber> for Text {
    fn from(written: TextOrNumber) -> Self {
        Self(match written {
            TextOrNumber::Text(text) => text.trim().to_owned(),
            TextOrNumber::Number(number) => number.to_string(),
        })
    }
}
