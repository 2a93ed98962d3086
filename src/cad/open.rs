//! Hands a file to the CAD library, and trusts nothing short of a whole reading.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use acadrust::io::read::{ReadDiagnostic, ReadOutcome};
use acadrust::{CadDocument, DwgReadOptions, DwgReader, DxfReader, EntityType};

use super::dxf_text;
use crate::error::Error;
use crate::finding::Finding;

const RECOVER: &str = "copy the file again, or open it in CAD with RECOVER and save it as DXF";
/// How much a compressed DWG may unpack to.
const MAX_UNPACKED_BYTES: usize = 2 << 30;

pub struct Opened {
    pub document: CadDocument,
    pub has_handles: bool,
    pub findings: Vec<Finding>,
}

pub fn open(bytes: &[u8], code_page: Option<&str>) -> Result<Opened, Error> {
    if bytes.trim_ascii().is_empty() {
        return Err(Error::new("the file is empty", "save the drawing again from CAD"));
    }
    let (document, has_handles, findings) = if bytes.starts_with(b"AC10") {
        (dwg(bytes)?, true, Vec::new())
    } else if bytes.starts_with(b"AutoCAD Binary DXF") {
        (dxf(bytes.to_vec())?, true, Vec::new())
    } else {
        let cleaned = dxf_text::clean(bytes, code_page)?;
        (dxf(cleaned.bytes)?, cleaned.has_handles, cleaned.findings)
    };
    if document.model_space_entities().next().is_none() {
        return Err(Error::new(
            "the drawing's model space is empty",
            "the plan must be in model space, not on a layout; if it is, save the file as DXF 2000 or later",
        ));
    }
    if let Some(lost) = document.entities().find(|entity| {
        matches!(entity, EntityType::AttributeEntity(_)) && document.get_entity(entity.common().owner_handle).is_none()
    }) {
        return Err(damaged(&format!(
            "the attribute with handle {:X} belongs to no block",
            lost.common().handle.value()
        )));
    }
    Ok(Opened { document, has_handles, findings })
}

fn guarded(read: impl FnOnce() -> acadrust::Result<ReadOutcome>) -> Result<ReadOutcome, Error> {
    match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(outcome)) => Ok(outcome),
        Ok(Err(cause)) => Err(damaged(&cause.to_string())),
        Err(_) => Err(damaged("the CAD reader gave up on it")),
    }
}

fn damaged(cause: &str) -> Error {
    Error::new(format!("the drawing is damaged or cut off: {cause}"), RECOVER)
}

fn dxf(bytes: Vec<u8>) -> Result<CadDocument, Error> {
    guarded(|| DxfReader::from_reader(Cursor::new(bytes))?.read_with_stats()).map(|outcome| outcome.document)
}

/// Strict reading rejects some sound files, so read leniently and judge the complaints here.
fn dwg(bytes: &[u8]) -> Result<CadDocument, Error> {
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

/// Sound files also draw complaints, about auxiliary objects that the library cannot decode.
fn loses_content(diagnostic: &ReadDiagnostic) -> bool {
    diagnostic.code != "mesh-face-budget"
}
