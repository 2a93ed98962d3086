//! Holds the user's plan in memory, so that an answer needs only recognition and no reading. It also notices when the
//! file has been saved again, and gives the pictures of it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::common::error::Error;
use crate::common::geometry::Bounds;
use crate::common::typed_file::read_bytes;
use crate::drawing::{self, Drawing, PdfDocument, Sheet, View};
use crate::project::Project;
use crate::railml;
use crate::recognise::survey;
use crate::report::picture::sheet::{self, StrokeBoxes};
use crate::station::DrawingFile;

/// The time of the last change and the length of each of some files, or `None` for one that is not there.
pub type Stamps = Vec<Option<(SystemTime, u64)>>;

pub fn stamps<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> Stamps {
    let stamp = |file: &PathBuf| file.metadata().and_then(|metadata| Ok((metadata.modified()?, metadata.len()))).ok();
    files.into_iter().map(stamp).collect()
}

pub enum Medium {
    Cad,
    Pdf {
        document: PdfDocument,
        page: usize,
    },
    /// The bytes of a PNG or JPEG file, which the browser shows itself.
    Image(Vec<u8>),
    Railml(Vec<u8>),
}

/// What a file turned out to hold when it was searched for a plan.
pub enum Found {
    Railml,
    Scan { page: Option<usize> },
    Drawing { other_sheets: Vec<Sheet> },
}

pub struct Source {
    pub path: PathBuf,
    pub medium: Medium,
    /// It is empty for a scan and for railML.
    pub file: DrawingFile,
    pub boxes: StrokeBoxes,
    /// The plan and its references, with their stamps at the time of reading.
    pub files: Vec<PathBuf>,
    pub stamps: Stamps,
    /// The settings with which the file was read.
    settings: ReadingSettings,
}

/// The settings of a project that decide what is read from the file, as against how it is understood.
#[derive(PartialEq)]
struct ReadingSettings {
    sheet: Option<Sheet>,
    code_page: Option<String>,
    ignored_blocks: Vec<String>,
    is_traced: bool,
}

impl ReadingSettings {
    fn of(project: &Project) -> Self {
        let settings = &project.drawing;
        Self {
            sheet: project.sheet(),
            code_page: settings.code_page.as_ref().map(|page| page.0.clone()),
            ignored_blocks: settings.ignore_blocks.as_ref().map(|blocks| blocks.written().to_vec()).unwrap_or_default(),
            is_traced: settings.is_traced(),
        }
    }
}

/// The project file for a plan in which nothing looks like track, or for a scan. The user then draws the track.
fn project_for_tracing(page: Option<usize>, is_scan: bool) -> String {
    let page = page.map(|number| format!("page = {number}\n")).unwrap_or_default();
    let how = if is_scan {
        "# The plan is a scan, so nothing is read from it. The entries below trace it.\ntraced = true"
    } else {
        "# Nothing looked like track. Symbols and names are looked for along the track that is given below.\n\
         convention = \"generic\"\nname_layers = [\"*\"]"
    };
    format!("format = \"{}\"\n\n[drawing]\n{page}{how}\n", crate::project::FORMAT)
}

impl Source {
    /// Reads the plan as `project` says. References are followed only `within` that folder, if one is given.
    pub fn read(path: &Path, project: &Project, within: Option<&Path>) -> Result<Self, Error> {
        Self::read_with(path, project, |bytes| DrawingFile::of(bytes, path, project, within))
    }

    fn read_with(
        path: &Path,
        project: &Project,
        read: impl FnOnce(&[u8]) -> Result<DrawingFile, Error>,
    ) -> Result<Self, Error> {
        // The stamp is taken first, so that a save during the reading is noticed afterwards.
        let mut files = vec![path.to_owned()];
        let mut stamps_then = stamps(&files);
        let bytes = read_bytes(path, drawing::MAX_FILE_BYTES)?;
        let is_railml = railml::is_railml(&bytes, path);
        let file = if is_railml { DrawingFile::empty(&bytes, path) } else { read(&bytes)? };
        stamps_then.extend(stamps(file.references()));
        files.extend_from_slice(file.references());
        let medium = if is_railml {
            Medium::Railml(bytes)
        } else if drawing::is_image(&bytes) {
            Medium::Image(bytes)
        } else if drawing::is_pdf(&bytes) {
            let page =
                if let Sheet::Page(number) = file.drawing.sheet { number } else { project.drawing.page.unwrap_or(1) };
            Medium::Pdf { document: PdfDocument::open(&bytes).map_err(|error| error.in_file(path))?, page }
        } else {
            Medium::Cad
        };
        let (boxes, settings) = (StrokeBoxes::new(&file.drawing), ReadingSettings::of(project));
        Ok(Self { path: path.to_owned(), medium, file, boxes, files, stamps: stamps_then, settings })
    }

    /// Reads a plan that has no project file, and looks for the sheet with the track as `init` does.
    pub fn search(path: &Path, page: Option<usize>, within: Option<&Path>) -> Result<(Self, Found), Error> {
        let mut found = Found::Railml;
        let mut source =
            Self::read_with(path, &Project::default(), |bytes| match DrawingFile::search(bytes, path, page, within) {
                Err(_) if drawing::is_scan(bytes, page.unwrap_or(1)) => {
                    found = Found::Scan { page: drawing::is_pdf(bytes).then_some(page.unwrap_or(1)) };
                    Ok(DrawingFile::empty(bytes, path))
                }
                searched => searched.map(|(file, other_sheets)| {
                    found = Found::Drawing { other_sheets };
                    file
                }),
            })?;
        if let (Medium::Pdf { page: shown, .. }, Some(page)) = (&mut source.medium, page) {
            *shown = page;
        }
        Ok((source, found))
    }

    /// Whether this is the sheet that is read without any project file.
    pub fn is_first_sheet(&self) -> bool {
        matches!(self.drawing().sheet, Sheet::Model | Sheet::Page(1))
    }

    /// Proposes a project file as `init` does, which takes long on a crowded sheet. There is none for railML.
    pub fn propose(&mut self, found: &Found) -> Result<Option<String>, Error> {
        let proposal = match found {
            Found::Railml => return Ok(None),
            Found::Scan { page } => project_for_tracing(*page, true),
            Found::Drawing { other_sheets } => {
                let page = if let Sheet::Page(number) = self.drawing().sheet { Some(number) } else { None };
                // A sheet that is too crowded to be studied can still be traced, or have its layers named.
                let surveyed = survey::survey(self.drawing(), other_sheets).ok().flatten();
                surveyed.unwrap_or_else(|| project_for_tracing(page, false))
            }
        };
        self.settings = ReadingSettings::of(&survey::parse(proposal.clone())?);
        Ok(Some(proposal))
    }

    /// Whether `project` would read the same from the file.
    pub fn suits(&self, project: &Project) -> bool {
        self.settings == ReadingSettings::of(project)
    }

    pub fn drawing(&self) -> &Drawing {
        &self.file.drawing
    }

    /// Whether this is a CAD drawing without any line, such as that of a new station.
    pub fn is_blank(&self) -> bool {
        matches!(self.medium, Medium::Cad) && self.drawing().strokes.is_empty()
    }

    /// The box around the whole sheet.
    pub fn sheet(&self) -> Option<Bounds> {
        match &self.medium {
            Medium::Pdf { document, page } => document.paper(*page).ok(),
            _ => self.boxes.whole(self.drawing()),
        }
    }

    /// The pixels of `view`, followed by the JSON list of the texts that the page must write over them.
    pub fn picture(&self, view: View) -> Result<Vec<u8>, Error> {
        let view = view.checked()?;
        let (mut bytes, texts) = match &self.medium {
            Medium::Pdf { document, page } => (document.pixels(*page, view)?, serde_json::json!([])),
            _ => (sheet::pixels(self.drawing(), &self.boxes, view), sheet::texts(self.drawing(), view)),
        };
        bytes.extend(texts.to_string().into_bytes());
        Ok(bytes)
    }
}
