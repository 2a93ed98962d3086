//! Defines the error that says why a file could not be used at all. A fault in a layout that could be read is a finding
//! instead.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// A file that cannot be read, understood or written.
///
/// Faults in a layout that *was* read are [`Finding`](crate::Finding)s instead. The `Display`
/// form names the file, the place in it and the remedy.
///
/// ```
/// let error = lockplan::Rules::load("no-such-pack.toml").unwrap_err();
/// assert_eq!(error.kind(), lockplan::ErrorKind::NotFound);
/// assert!(error.to_string().contains("no-such-pack.toml"));
/// ```
#[derive(Debug, Clone, thiserror::Error)]
pub struct Error {
    /// Without one, the error is about the content of its file, or about the request if it names no file.
    kind: Option<ErrorKind>,
    message: String,
    hint: String,
    file: Option<PathBuf>,
    line: Option<usize>,
}

/// Why a call failed, for programs that treat the causes differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// There is no such file or rule pack.
    NotFound,
    /// The system refused to read or write a file, or to open a port.
    Io,
    /// A file is damaged, too large or of the wrong kind, or has a mistake in it.
    InvalidFile,
    /// The call cannot be carried out as it was made. For example, it names a route that the table lacks.
    InvalidRequest,
    /// This result cannot be written in the format that was asked for.
    UnsupportedFormat,
    /// There is no result, because the findings on the layout include errors.
    LayoutHasErrors,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { kind: None, message: message.into(), hint: hint.into(), file: None, line: None }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// Names the file, unless an inner call has already named another.
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    pub(crate) fn without_line(self) -> Self {
        Self { line: None, ..self }
    }

    /// The error for `result`, such as `a table`, in a format that it cannot have. The hint lists those that it can.
    pub(crate) fn unsupported_format(result: &str, hint: impl Into<String>) -> Self {
        Self::new(format!("{result} cannot be written in this format"), hint).of_kind(ErrorKind::UnsupportedFormat)
    }

    pub(crate) fn unreadable(file: &Path, cause: &io::Error) -> Self {
        let error = if cause.kind() == io::ErrorKind::NotFound {
            Self::new("there is no such file", "check the name and the folder")
        } else if file.is_dir() {
            Self::new("this is a folder, not a file", "name a file inside it")
        } else {
            Self::new(
                format!("the file cannot be read: {cause}"),
                "check that you may read it and that no other program has locked it",
            )
        };
        error
            .of_kind(if cause.kind() == io::ErrorKind::NotFound { ErrorKind::NotFound } else { ErrorKind::Io })
            .in_file(file)
    }

    /// Runs a library on a user's file. If it panics, that is taken for damage to the file.
    pub(crate) fn guarded<T>(
        read: impl FnOnce() -> Result<T, Self>,
        damaged: impl FnOnce() -> Self,
    ) -> Result<T, Self> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged()))
    }

    pub(crate) fn in_one_line(&self) -> String {
        format!("{}; {}", self.message, self.hint)
    }

    /// Why the call failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind.unwrap_or(if self.file.is_some() { ErrorKind::InvalidFile } else { ErrorKind::InvalidRequest })
    }

    /// The file at fault, if there is one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line at fault, counted from 1, if the file has lines.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.message)?;
        if let Some(file) = &self.file {
            write!(f, "\n  --> {}", file.display())?;
            if let Some(line) = self.line {
                write!(f, ", line {line}")?;
            }
        }
        write!(f, "\n  help: {}", self.hint)
    }
}
