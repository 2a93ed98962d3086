//! Reads a layout file of any kind into a [`Station`].
//!
//! The content of the file decides whether it goes to `railml` or to `drawing` and `recognise`. The station keeps the
//! layout together with the findings on it and the checksum of its file.

use std::path::{Path, PathBuf};

use glam::DVec2;

use crate::common::checksum::sha256;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::{self, Finding};
use crate::common::spatial::PointIndex;
use crate::common::typed_file::{file_name, read_bytes};
use crate::layout::Layout;
use crate::project::Project;
use crate::recognise::interpretation::Interpretation;
use crate::recognise::survey;
use crate::{drawing, railml, recognise};

/// The track, signals and sections recognised in a drawing, with the findings on them.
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
    references: Vec<PathBuf>,
}

/// A drawing as its file holds it.
pub(crate) struct DrawingFile {
    file: String,
    sha256: String,
    pub drawing: drawing::Drawing,
    references: Vec<PathBuf>,
}

impl DrawingFile {
    /// Reads the page that is given, or else the likeliest sheet. Also gives the other sheets that may hold a plan.
    pub fn search(
        bytes: &[u8],
        path: &Path,
        page: Option<usize>,
        within: Option<&Path>,
    ) -> Result<(Self, Vec<drawing::Sheet>), Error> {
        if railml::is_railml(bytes, path) {
            let message = "this is railML, which says itself what each element is, so it needs no `init`";
            return Err(Error::new(message, "run `lockplan table` on it directly").in_file(path));
        }
        let read = |file: drawing::File| match page {
            Some(page) => Ok((file.read(Some(&drawing::Sheet::Page(page)))?, Vec::new())),
            None => survey::sheets::likeliest(&file),
        };
        let (file, references) = open(bytes, path, &Project::default(), within)?;
        let (drawing, others) = read(file).map_err(|error| error.in_file(path))?;
        Ok((Self::new(path, sha256(bytes), drawing, references), others))
    }

    /// Reads the sheet that `project` names. References are followed only `within` that folder, if one is given.
    pub fn of(bytes: &[u8], path: &Path, project: &Project, within: Option<&Path>) -> Result<Self, Error> {
        let read = || {
            let (file, references) = open(bytes, path, project, within)?;
            let drawing = file.read(project.sheet().as_ref()).map_err(|error| error.in_file(path));
            file.close();
            Ok::<_, Error>((drawing?, references))
        };
        let (read, sha256) = rayon::join(read, || sha256(bytes));
        match read {
            Ok((drawing, references)) => Ok(Self::new(path, sha256, drawing, references)),
            Err(_) if project.drawing.is_traced() && drawing::is_scan(bytes, project.drawing.page.unwrap_or(1)) => {
                Ok(Self::empty(bytes, path))
            }
            Err(error) => Err(error),
        }
    }

    /// A file from which no lines are read, such as a scan.
    pub fn empty(bytes: &[u8], path: &Path) -> Self {
        Self::new(path, sha256(bytes), drawing::Drawing::default(), Vec::new())
    }

    /// The files that were read as the drawing's external references.
    pub fn references(&self) -> &[PathBuf] {
        &self.references
    }

    /// Returns the text of the project file that `init` proposes, and the station as that file reads it. There is no
    /// text if nothing in the drawing looks like track.
    pub fn propose(&self, other_sheets: &[drawing::Sheet]) -> Result<(Option<String>, Station), Error> {
        let text = survey::survey(&self.drawing, other_sheets)?;
        let project = text.clone().map(survey::parse).transpose()?.unwrap_or_default();
        let mut station = Station::recognise(self, &project);
        // The usual finding would advise the user to run `init`, which has just failed.
        for finding in station.findings.iter_mut().filter(|finding| finding.is(Code::NoTrack)) {
            *finding = Finding { file: finding.file.take(), ..recognise::nothing_like_track(&self.drawing) };
        }
        Ok((text, station))
    }

    /// The checksum of a drawing with references covers those too, so that it changes when any of them does.
    fn new(path: &Path, checksum: String, drawing: drawing::Drawing, references: Vec<(PathBuf, String)>) -> Self {
        let (references, checksums): (Vec<PathBuf>, String) = references.into_iter().unzip();
        let checksum = if references.is_empty() { checksum } else { sha256((checksum + &checksums).as_bytes()) };
        Self { file: file_name(path), sha256: checksum, drawing, references }
    }
}

/// Opens a drawing with the external references that the project does not ignore. Returns their paths and checksums too.
fn open(
    bytes: &[u8],
    path: &Path,
    project: &Project,
    within: Option<&Path>,
) -> Result<(drawing::File, Vec<(PathBuf, String)>), Error> {
    let (code_page, mut references) = (project.drawing.code_page.as_ref().map(|page| page.0.as_str()), Vec::new());
    let loader = drawing::Loader {
        code_page,
        within,
        is_wanted: &|name| !project.drawing.ignores_block(name),
        loaded: &mut |path, bytes| references.push((path.to_owned(), sha256(bytes))),
    };
    let file =
        drawing::File::open(bytes, code_page).map_err(|error| error.in_file(path))?.with_references(path, loader);
    Ok((file, references))
}

impl Station {
    /// Reads a drawing the way that `project` says, or a railML file. The content tells which it is.
    pub fn read(layout: impl AsRef<Path>, project: &Project) -> Result<Self, Error> {
        Self::from_bytes(layout.as_ref(), &read_bytes(layout.as_ref(), drawing::MAX_FILE_BYTES)?, project)
    }

    pub fn from_bytes(path: &Path, bytes: &[u8], project: &Project) -> Result<Self, Error> {
        if railml::is_railml(bytes, path) {
            let read = railml::read(bytes, project).map_err(|error| error.in_file(path))?;
            return Ok(Self::new(&file_name(path), sha256(bytes), read, project));
        }
        Ok(Self::recognise(&DrawingFile::of(bytes, path, project, None)?, project))
    }

    pub(crate) fn recognise(source: &DrawingFile, project: &Project) -> Self {
        Self::of_drawing(source, recognise::recognise(&source.drawing, project), project)
    }

    /// The same as [`Station::recognise`], with what each part of the drawing was taken for.
    pub(crate) fn interpret(source: &DrawingFile, project: &Project) -> (Self, Interpretation) {
        let (recognised, interpretation) = recognise::interpret(&source.drawing, project);
        (Self::of_drawing(source, recognised, project), interpretation)
    }

    fn of_drawing(source: &DrawingFile, recognised: crate::finishing::Recognised, project: &Project) -> Self {
        Self {
            references: source.references.clone(),
            ..Self::new(&source.file, source.sha256.clone(), recognised, project)
        }
    }

    fn new(file: &str, sha256: String, mut recognised: crate::finishing::Recognised, project: &Project) -> Self {
        crate::finishing::one_way::apply(project, &mut recognised.layout, &mut recognised.findings);
        let mut station = Self {
            name: project.station.clone().unwrap_or_else(|| file_name(&Path::new(file).with_extension(""))),
            file: file.to_owned(),
            sha256,
            project: project.clone(),
            layout: recognised.layout,
            snap: recognised.snap,
            scale: recognised.scale,
            findings: Vec::new(),
            references: Vec::new(),
        };
        station.findings = station.placed(recognised.findings);
        station
    }

    /// Everything found in the drawing, errors first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The files that were read as the drawing's external references.
    pub fn references(&self) -> &[PathBuf] {
        &self.references
    }

    /// Whether the drawing is too unclear for a table.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(Finding::is_error)
    }

    /// The same for the same track and names, however they are drawn. Stored files hold it, so it must not change.
    pub(crate) fn fingerprint(&self) -> String {
        let layout = &self.layout;
        let piece = |step: crate::layout::Step| {
            let [from, to] = [layout.tail(step), layout.head(step)].map(|port| layout.name(port.node));
            let (edge, faces) = (&layout.edges[step.edge], layout.facing_signal(step).is_some());
            format!(
                "{from}|{to}|{faces}|{}|{:.1}|{}{}\n",
                layout.sections[edge.section].name,
                edge.length,
                layout.speed(step).unwrap_or(0.0),
                if layout.may_run(step) { "" } else { "|barred" }
            )
        };
        let mut pieces: Vec<String> = layout.steps().map(piece).collect();
        pieces.sort();
        sha256(pieces.concat().as_bytes())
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
