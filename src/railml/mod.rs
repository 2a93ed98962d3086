//! Reads a layout from railML 2 or 3, and writes a layout with its control table as railML 3.1.
//!
//! Both versions are first read into one [`net::Net`] of tracks, their connections and what stands
//! on them, so that a junction means the same whichever version describes it.

mod build;
mod chains;
mod cut;
mod junctions;
mod main_direction;
mod names;
mod net;
mod picture;
mod profile;
mod read;
mod sections;
mod write;
mod xml;

pub use self::write::write;
pub use self::xml::is_railml;
use crate::common::error::Error;
use crate::finishing::Recognised;
use crate::project::Project;

/// This namespace is for what a layout holds and railML has no word for. Its schema is in `schemas/`.
const EXTENSION: &str = "urn:lockplan:railml:1";

/// Reads the layout in a railML file.
///
/// # Errors
///
/// Fails if the file is not well-formed, not railML 2 or 3, or has no track.
pub fn read(bytes: &[u8], project: &Project) -> Result<Recognised, Error> {
    let mut findings = Vec::new();
    let text = xml::decode(bytes, &mut findings)?;
    let document = xml::parse(&text)?;
    let mut file = xml::XmlFile::new(&document, findings);
    let net = read::net(&mut file)?;
    Ok(build::layout(net, project, file.findings))
}
