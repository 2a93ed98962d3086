//! A drawing, read and recognised.

use std::path::Path;

use glam::DVec2;
use sha2::{Digest, Sha256};

use crate::error::Error;
use crate::finding::{self, Finding};
use crate::layout::Layout;
use crate::project::Project;
use crate::report::{self, Format};
use crate::spatial::PointIndex;
use crate::typed_file::{file_name, read_bytes};
use crate::{cad, recognise};

/// The track, signals and sections recognised in a drawing, with the findings on them.
///
/// ```
/// use lockplan::{Format, Project, Station};
///
/// let station = Station::read("drawings/case-study.dxf", &Project::default())?;
/// assert!(!station.has_errors());
/// assert!(station.render(Format::Svg)?.starts_with(b"<svg"));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Station {
    pub(crate) name: String,
    pub(crate) file: String,
    pub(crate) sha256: String,
    pub(crate) project: Project,
    pub(crate) layout: Layout,
    pub(crate) snap: f64,
    /// Metres in one drawing unit, where the project or the drawing says.
    pub(crate) scale: Option<f64>,
    pub(crate) findings: Vec<Finding>,
}

/// A drawing as its file holds it.
pub(crate) struct Source {
    file: String,
    sha256: String,
    pub drawing: cad::Drawing,
}

impl Source {
    pub fn read(path: &Path, project: &Project) -> Result<Self, Error> {
        let bytes = read_bytes(path, cad::MAX_FILE_BYTES)?;
        let code_page = project.drawing.code_page.as_ref().map(|page| page.0.as_str());
        let drawing = cad::read(&bytes, code_page).map_err(|error| error.in_file(path))?;
        let sha256 = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self { file: file_name(path), sha256, drawing })
    }
}

impl Station {
    /// Reads a DXF or DWG drawing the way that `project` says.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not a whole drawing. Faults in what is drawn are
    /// [findings](Station::findings) instead.
    pub fn read(layout: impl AsRef<Path>, project: &Project) -> Result<Self, Error> {
        Ok(Self::recognise(&Source::read(layout.as_ref(), project)?, project))
    }

    pub(crate) fn recognise(source: &Source, project: &Project) -> Self {
        let recognised = recognise::recognise(&source.drawing, project);
        let mut station = Self {
            name: project.station.clone().unwrap_or_else(|| file_name(&Path::new(&source.file).with_extension(""))),
            file: source.file.clone(),
            sha256: source.sha256.clone(),
            project: project.clone(),
            layout: recognised.layout,
            snap: recognised.snap,
            scale: recognised.scale,
            findings: Vec::new(),
        };
        station.findings = station.placed(recognised.findings);
        station
    }

    /// Everything found in the drawing, errors first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether the drawing is too unclear for a table.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(Finding::is_error)
    }

    /// What was recognised, as [`Format::Text`], [`Format::Json`], [`Format::Svg`], or an overlay
    /// for the drawing as [`Format::Dxf`].
    ///
    /// # Errors
    ///
    /// For any other format.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        report::station(self, format)
    }

    /// Gives `findings` this drawing's name and their nearest landmark, and sorts them.
    pub(crate) fn placed(&self, mut findings: Vec<Finding>) -> Vec<Finding> {
        let landmarks: Vec<_> = self
            .layout
            .nodes
            .iter()
            .filter(|node| !node.name.generated && (node.has_points() || node.signal().is_some()))
            .collect();
        let index = PointIndex::new(landmarks.iter().map(|node| node.at));
        for finding in &mut findings {
            finding.file.get_or_insert_with(|| self.file.clone());
            let nearest = finding
                .at
                .and_then(|at| index.nearest(DVec2::from(at)))
                .filter(|(_, distance)| *distance < self.layout.spacing * 20.0);
            let name = nearest.map(|(landmark, _)| &landmarks[landmark].name.text);
            finding.near = name.filter(|name| !finding.message.split([' ', ',']).any(|word| word == *name)).cloned();
        }
        finding::sort(&mut findings);
        findings
    }
}
