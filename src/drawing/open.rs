//! Opens a file with the CAD library, and refuses it unless it was read whole. The library itself accepts some damaged
//! files.

use std::collections::HashMap;
use std::io::Cursor;

use acadrust::io::read::{ReadDiagnostic, ReadOutcome};
use acadrust::{CadDocument, DwgReadOptions, DwgReader, DxfReader};

use super::dynamic::Definition;
use super::feed::feed;
use super::references::Reference;
use super::{dxf_binary, dxf_text};
use crate::common::error::Error;
use crate::common::finding::Finding;

const RECOVER: &str = "copy the file again, or open it in CAD with RECOVER and save it as DXF";
/// How much a compressed DWG may unpack to.
const MAX_UNPACKED_BYTES: usize = 2 << 30;

/// A DXF or DWG file as the CAD library has read it.
pub struct CadFile {
    pub document: CadDocument,
    pub has_handles: bool,
    pub definitions: HashMap<String, Definition>,
    pub findings: Vec<Finding>,
    /// The external references that were looked for, by their names in capitals.
    pub references: HashMap<String, Reference>,
}

pub fn open(bytes: &[u8], code_page: Option<&str>) -> Result<CadFile, Error> {
    if bytes.trim_ascii().is_empty() {
        return Err(Error::new("the file is empty", "save the drawing again from CAD"));
    }
    let opened = if bytes.starts_with(b"AC10") {
        let (definitions, findings, references) = Default::default();
        CadFile { document: open_dwg(bytes)?, has_handles: true, definitions, findings, references }
    } else if bytes.starts_with(&dxf_binary::SENTINEL[..18]) {
        let mut opened = open_dxf(&dxf_binary::as_text(bytes)?, code_page).map_err(Error::without_line)?;
        opened.findings.iter_mut().for_each(|finding| finding.line = None);
        opened
    } else {
        open_dxf(bytes, code_page)?
    };
    Ok(opened)
}

/// Runs the library's reader, and turns its errors and panics into an error about a damaged file.
fn guarded(read: impl FnOnce() -> acadrust::Result<ReadOutcome>) -> Result<ReadOutcome, Error> {
    Error::guarded(|| read().map_err(|cause| damaged(&cause.to_string())), || damaged("the CAD reader gave up on it"))
}

fn damaged(cause: &str) -> Error {
    Error::new(format!("the drawing is damaged or cut off: {cause}"), RECOVER)
}

fn open_dxf(text: &[u8], code_page: Option<&str>) -> Result<CadFile, Error> {
    let (source, feed) = feed(text.len());
    let (cleaned, read) = rayon::join(
        || dxf_text::clean(text, code_page, source),
        || guarded(|| DxfReader::from_reader(feed)?.read_with_stats()),
    );
    let dxf_text::Cleaned { has_handles, definitions, findings } = cleaned?;
    Ok(CadFile { document: read?.document, has_handles, definitions, findings, references: HashMap::new() })
}

/// Strict reading rejects some sound files, so a DWG is read leniently and the library's complaints are judged here.
fn open_dwg(bytes: &[u8]) -> Result<CadDocument, Error> {
    if bytes.get(..6).is_some_and(|version| version < b"AC1015".as_slice()) {
        return Err(Error::new("this DWG is older than AutoCAD 2000", "save it as DWG 2000 or later, or as DXF"));
    }
    let options = DwgReadOptions::failsafe().with_max_decompressed_bytes(MAX_UNPACKED_BYTES);
    let ReadOutcome { document, stats, .. } =
        guarded(|| DwgReader::from_stream_with_options(Cursor::new(bytes), options).read_with_stats())?;
    if let Some(loss) = stats.diagnostics.iter().find(|diagnostic| loses_content(diagnostic)) {
        return Err(damaged(&loss.message));
    }
    if !stats.stream_completed {
        return Err(damaged("it ends early"));
    }
    let owned = document.block_records.iter().flat_map(|block| &block.entity_handles);
    let lost = owned.copied().find(|&handle| document.get_entity(handle).is_none());
    match lost {
        Some(lost) => Err(damaged(&format!("the entity with handle {:X} cannot be read", lost.value()))),
        None => Ok(document),
    }
}

/// Whether a complaint means that something drawn is lost. Sound files also draw complaints, about auxiliary objects
/// that the library cannot decode.
fn loses_content(diagnostic: &ReadDiagnostic) -> bool {
    // DWG's type numbers: 1 to 19 are text, inserts and lines, 31 to 36 solids and curves, 44 and 45
    // MTEXT and leaders, 48 to 51 blocks and layers, 77 and 78 light polylines and hatches.
    let is_drawn = |kind: i32| matches!(kind, 1..=19 | 31..=36 | 44 | 45 | 48..=51 | 77 | 78);
    match diagnostic.code.as_str() {
        "mesh-face-budget" => false,
        "record-decode-failed" => {
            diagnostic.record_type.as_ref().and_then(|kind| kind.parse().ok()).is_none_or(is_drawn)
        }
        _ => true,
    }
}
