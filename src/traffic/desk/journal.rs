//! Reads and writes the desk's journal, from which the desk is restored after a restart. The file has one JSON object
//! on each line and is only ever added to. An entry is on the disk before the desk acknowledges it.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::common::error::{Error, ErrorKind};
use crate::traffic::Seconds;
use crate::traffic::dispatch::faults::Report;

pub const FORMAT: &str = "lockplan-journal/1";
const MAX_BYTES: u64 = 1 << 30;

/// The first line of a journal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub station: String,
    /// The fingerprints of the layout and of the trains that it was kept for.
    pub layout: String,
    pub trains: String,
    pub start_s: Seconds,
}

/// A move in full, so that it can be made again without planning it again.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    /// The kinds of all legs of the job. `leg` is the index of the one that this move serves.
    pub legs: Vec<String>,
    pub leg: usize,
    /// When the job's first leg is due, which tells trains of one name apart.
    pub due_s: Seconds,
    pub routes: Vec<String>,
    pub via: Option<String>,
    pub start_s: Seconds,
    pub appears_s: Seconds,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum Event {
    Movement,
    Proposal,
    Confirmation(Decision),
    Override(Decision),
    /// A move before the desk was opened.
    Past(Decision),
    Withdrawal,
    Fault(Report),
    Replanning,
    /// The entry's text is a line of a scenario.
    Command,
    Refusal,
    Clock,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct JournalEntry {
    pub time_s: Seconds,
    #[serde(flatten)]
    pub event: Event,
    pub train: String,
    pub text: String,
}

pub struct Journal {
    pub header: Header,
    pub entries: Vec<JournalEntry>,
    /// The number of entries that are on the disk.
    written: usize,
    file: Option<(File, PathBuf)>,
}

impl Event {
    pub fn word(&self) -> String {
        serde_json::to_value(self).ok().and_then(|value| Some(value["event"].as_str()?.to_owned())).unwrap_or_default()
    }
}

/// Reads the header and the entries. A line that was cut short when the desk was killed is not whole JSON and was never
/// acknowledged, so it is passed over.
fn parse(bytes: &[u8]) -> Result<Option<(Header, Vec<JournalEntry>)>, Error> {
    let (mut header, mut entries) = (None::<Header>, Vec::new());
    for (number, line) in (1..).zip(String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').lines()) {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::new(
                format!("this is not a line of a journal: {cause}"),
                "name another file with --journal, or restore this one from a copy",
            )
            .on_line(number)
        };
        let line = line.trim_matches(['\0', ' ']);
        let value: serde_json::Value = match serde_json::from_str(line) {
            Err(cause) if cause.is_eof() && (line.is_empty() || line.starts_with('{')) => continue,
            other => other.map_err(|cause| damaged(&cause))?,
        };
        match value["format"].as_str().filter(|_| header.is_none()) {
            Some(FORMAT) => header = Some(serde_json::from_value(value).map_err(|cause| damaged(&cause))?),
            Some(format) => {
                return Err(Error::new(
                    format!("the file's format is `{format}`, and `{FORMAT}` is needed here"),
                    "if a later lockplan wrote it, install that version",
                ));
            }
            None if header.is_none() => return Err(damaged(&"it has no format")),
            None => entries.push(serde_json::from_value(value).map_err(|cause| damaged(&cause))?),
        }
    }
    Ok(header.map(|header| (header, entries)))
}

impl Journal {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let parsed = parse(&crate::common::typed_file::read_bytes(path, MAX_BYTES)?).and_then(|parsed| {
            parsed.ok_or_else(|| Error::new("the journal is empty", "check that it is the right file"))
        });
        let (header, entries) = parsed.map_err(|error| error.in_file(path))?;
        Ok(Self { header, written: entries.len(), entries, file: None })
    }

    /// Goes on with the journal at `path`, or begins it with `header`.
    pub fn open(path: &Path, header: Header) -> Result<Self, Error> {
        let unreadable = |cause: std::io::Error| Error::unreadable(path, &cause);
        let mut file = File::options().read(true).append(true).create(true).open(path).map_err(unreadable)?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::new(
                "another desk is keeping this journal",
                "stop that one, or name another file with --journal",
            )
            .in_file(path));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        let (stored_header, entries) = parse(&bytes).map_err(|error| error.in_file(path))?.unzip();
        if let Some(stored_header) = stored_header
            .as_ref()
            .filter(|stored_header| (&stored_header.layout, &stored_header.trains) != (&header.layout, &header.trains))
        {
            let what = if stored_header.layout == header.layout {
                "other trains or tracks"
            } else {
                "another layout or rule pack"
            };
            return Err(Error::new(
                format!("this journal was kept for {what}"),
                "name a new file with --journal; `lockplan journal` still exports this one",
            )
            .in_file(path));
        }
        let torn = if bytes.last().is_some_and(|&last| last != b'\n') { "\n" } else { "" };
        let opening = torn.to_owned() + &if stored_header.is_none() { line(&header) } else { String::new() };
        let entries = entries.unwrap_or_default();
        let mut journal = Self {
            header: stored_header.unwrap_or(header),
            written: entries.len(),
            entries,
            file: Some((file, path.to_owned())),
        };
        journal.write(&opening)?;
        Ok(journal)
    }

    fn write(&mut self, text: &str) -> Result<(), Error> {
        let Some((file, path)) = self.file.as_mut().filter(|_| !text.is_empty()) else { return Ok(()) };
        let failed = |cause| {
            Error::new(format!("the journal cannot be written: {cause}"), "free some space, and start the desk again")
                .of_kind(ErrorKind::Io)
                .in_file(path)
        };
        file.write_all(text.as_bytes()).and_then(|()| file.sync_data()).map_err(failed)
    }

    /// Returns once all entries are on the disk.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.write(&self.entries[self.written..].iter().map(line).collect::<String>())?;
        self.written = self.entries.len();
        Ok(())
    }
}

fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default() + "\n"
}
