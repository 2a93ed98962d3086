//! Defines the public station, which is what was recognised in a drawing or read from railML.

use std::path::{Path, PathBuf};

use super::elements::Element;
use super::project::Project;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::{report, station};

/// The track, signals and sections recognised in a drawing, with the findings on them.
///
/// ```
/// use lockplan::{ElementKind, Format, Project, Station};
///
/// let station = Station::read("drawings/case-study.dxf", &Project::default())?;
/// assert!(!station.has_errors());
/// assert_eq!(station.elements().filter(|element| element.kind == ElementKind::Points).count(), 12);
/// assert!(station.render(Format::Svg)?.starts_with(b"<svg"));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Station(pub(crate) station::Station);

impl Station {
    /// Reads a DXF, DWG or vector PDF drawing the way that `project` says, or a railML 2 or 3 file. The content
    /// tells which it is.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not a whole drawing or XML document. Faults in what is drawn are
    /// [findings](Station::findings) instead.
    pub fn read(layout: impl AsRef<Path>, project: &Project) -> Result<Self, Error> {
        station::Station::read(layout, &project.0).map(Self)
    }

    /// Reads a layout from memory. Messages and outputs call it `name`, and its external references are looked for
    /// as if it were stored under that name.
    ///
    /// # Errors
    ///
    /// As for [`Station::read`].
    pub fn from_bytes(name: impl AsRef<Path>, bytes: &[u8], project: &Project) -> Result<Self, Error> {
        station::Station::from_bytes(name.as_ref(), bytes, &project.0).map(Self)
    }

    /// Everything found in the drawing, errors first.
    pub fn findings(&self) -> &[Finding] {
        self.0.findings()
    }

    /// The files that were read as the drawing's external references.
    pub fn references(&self) -> &[PathBuf] {
        self.0.references()
    }

    /// Whether the drawing is too unclear for a table.
    pub fn has_errors(&self) -> bool {
        self.0.has_errors()
    }

    /// The elements that were recognised. The points come first and the sections last, each in the order of their names.
    pub fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        Element::all(&self.0.layout)
    }

    /// What was recognised, as [`Format::Text`], [`Format::Json`], [`Format::Svg`], or an overlay
    /// for the drawing as [`Format::Dxf`].
    ///
    /// # Errors
    ///
    /// For any other format.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        report::station(&self.0, format)
    }
}
