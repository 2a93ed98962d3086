//! Offers programs what `lockplan init` does: it proposes a project file for a drawing that has none.

use std::path::Path;

use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::typed_file::read_bytes;
use crate::drawing::MAX_FILE_BYTES;
use crate::station::DrawingFile;
use crate::{Station, report};

/// What `lockplan init` makes of a drawing: a project file with a comment on each guess, and the
/// station as it is read with that file.
///
/// ```
/// use lockplan::{Format, Proposal};
///
/// let proposal = Proposal::study("drawings/case-study.dxf")?;
/// let file = proposal.render(Format::Toml)?;
/// assert!(String::from_utf8_lossy(&file).contains(r#"track_layers = ["TRACK"]"#));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Proposal {
    text: Option<String>,
    station: Station,
}

impl Proposal {
    /// Studies a DXF, DWG or vector PDF drawing. Of several pages or layouts it takes the likeliest.
    ///
    /// # Errors
    ///
    /// As for [`Station::read`], and for a railML file, which needs no project file to be read.
    pub fn study(drawing: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of(drawing.as_ref(), None)
    }

    /// Studies one page of a PDF, counted from 1.
    ///
    /// # Errors
    ///
    /// As for [`Proposal::study`], and if the file has no such page.
    pub fn study_page(drawing: impl AsRef<Path>, page: usize) -> Result<Self, Error> {
        Self::of(drawing.as_ref(), Some(page))
    }

    /// Studies a drawing in memory, as [`Station::from_bytes`] reads one. Without a `page` it takes the likeliest.
    ///
    /// # Errors
    ///
    /// As for [`Proposal::study_page`].
    pub fn from_bytes(name: impl AsRef<Path>, bytes: &[u8], page: Option<usize>) -> Result<Self, Error> {
        let (source, other_sheets) = DrawingFile::search(bytes, name.as_ref(), page, None)?;
        let (text, station) = source.propose(&other_sheets).map_err(|error| error.in_file(name.as_ref()))?;
        Ok(Self { text, station: Station(station) })
    }

    fn of(drawing: &Path, page: Option<usize>) -> Result<Self, Error> {
        Self::from_bytes(drawing, &read_bytes(drawing, MAX_FILE_BYTES)?, page)
    }

    /// Whether the drawing has anything like track. If not, there is no file to propose.
    pub fn has_track(&self) -> bool {
        self.text.is_some()
    }

    /// The station as the proposed file reads it. Its findings are what is left to correct.
    pub fn station(&self) -> &Station {
        &self.station
    }

    /// The project file as [`Format::Toml`], or inside a [`Format::Json`] document with the findings.
    ///
    /// # Errors
    ///
    /// For any other format, and for TOML if the drawing has no track.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        match (format, &self.text) {
            (Format::Json, text) => Ok(report::proposal(&self.station.0, text.as_deref())),
            (Format::Toml, Some(text)) => Ok(text.clone().into_bytes()),
            (Format::Toml, None) => {
                Err(Error::new("nothing in the drawing looks like track", "check that it is the signalling plan"))
            }
            _ => Err(Error::unsupported_format("a project file", "use toml or json")),
        }
    }
}
