//! Tells the files that lockplan wrote from those that hold someone's work.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

/// How every release has named itself, before its version.
const PROGRAM: &str = "lockplan ";
/// Every workbook of lockplan's has this as the time of its last change. A program that saves it again writes the real time.
const FIXED_TIME: &str = ">2000-01-01T00:00:00Z</dcterms:modified>";
/// The parts of a Word document of lockplan's. Word and LibreOffice write more.
const DOCUMENT_PARTS: [&str; 3] = ["[Content_Types].xml", "_rels/.rels", "word/document.xml"];
/// The beginning of a file, or of its properties, that is enough to tell.
const HEAD_BYTES: u64 = 1 << 16;
/// The columns that every CSV table of lockplan's has. Further ones come and go with the station.
const CSV_COLUMNS: usize = 28;

fn head(source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    source.take(HEAD_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn is_lockplans_archive(file: File) -> bool {
    let Ok(mut archive) = zip::ZipArchive::new(BufReader::new(file)) else { return false };
    let is_document = archive.len() == DOCUMENT_PARTS.len()
        && DOCUMENT_PARTS.iter().all(|part| archive.index_for_name(part).is_some());
    let properties = archive.by_name("docProps/core.xml").ok().and_then(|part| head(part).ok()).unwrap_or_default();
    is_document
        || archive.comment().starts_with(PROGRAM.as_bytes())
        || (properties.contains(&format!("<dc:description>{PROGRAM}")) && properties.contains(FIXED_TIME))
}

/// JSON and HTML name their program. A CSV or text table is known by the headings that it shares with `new`.
fn is_lockplans_text(old: &str, new: &str) -> bool {
    let headings = |text: &str| -> Vec<String> {
        let columns =
            |line: &str| line.split(',').take(CSV_COLUMNS).flat_map(str::split_whitespace).collect::<String>();
        // The notice of a draft may stand above them.
        text.lines().take(2).map(columns).collect()
    };
    let is_table = !new.starts_with(['{', '<'])
        && headings(old).iter().any(|line| !line.is_empty() && headings(new).contains(line));
    is_table
        || [format!("\"program\": \"{PROGRAM}"), format!("<meta name=\"generator\" content=\"{PROGRAM}")]
            .iter()
            .any(|mark| old.contains(mark))
}

/// Whether the file at `path` is as lockplan wrote it. `new` is what would be written there, if that is known.
pub fn is_lockplans(path: &Path, new: &[u8]) -> io::Result<bool> {
    let old = head(File::open(path)?)?;
    Ok(if old.starts_with("PK") {
        is_lockplans_archive(File::open(path)?)
    } else {
        is_lockplans_text(&old, &head(new)?)
    })
}
