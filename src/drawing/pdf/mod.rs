//! Reads one page of a vector PDF as the strokes and labels that a viewer shows within its crop box.
//!
//! Coordinates are millimetres on the paper, from the lower left corner of the page as it is shown.

mod canvas;
mod integrity;
mod picture;
mod tessellation;
mod text;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::DVec2;
use hayro_interpret::hayro_syntax::page::Page;
use hayro_interpret::hayro_syntax::{LoadPdfError, Pdf};
use hayro_interpret::kurbo::{Affine, Rect};
use hayro_interpret::{
    Context, InterpreterCache, InterpreterSettings, InterpreterWarning, TransformExt, interpret_page,
};

use self::canvas::PageCanvas;
use super::{Drawing, Form, Sheet};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::geometry::Bounds;

const MILLIMETRES_PER_POINT: f64 = 25.4 / 72.0;
/// Viewers accept a header anywhere in this many bytes at the start of the file.
const HEADER_REACH: usize = 1024;
/// A page is a scan if pictures cover this share of what is on it.
const SCANNED_SHARE: f64 = 0.5;
/// A scan may have a frame or a stamp drawn over it, but fewer lines than any station needs.
const FEWEST_LINES: usize = 12;

pub fn is_pdf(bytes: &[u8]) -> bool {
    bytes[..bytes.len().min(HEADER_REACH)].windows(5).any(|window| window == b"%PDF-")
}

fn damaged(cause: &str) -> Error {
    Error::new(format!("the PDF is damaged or cut off: {cause}"), "copy the file again, or plot it again from CAD")
}

fn gave_up() -> Error {
    damaged("the PDF reader gave up on it")
}

pub struct Document(Pdf);

impl Document {
    pub fn open(bytes: &[u8]) -> Result<Self, Error> {
        integrity::check_end(bytes)?;
        let load = || {
            Pdf::new(bytes.to_vec()).map_err(|error| match error {
                LoadPdfError::Decryption(_) => Error::new(
                    "the PDF is encrypted, and cannot be read without its password",
                    "open it in a PDF viewer and save a copy without the password",
                ),
                LoadPdfError::Invalid => damaged("its pages cannot be found"),
            })
        };
        let pdf = Error::guarded(load, gave_up)?;
        if pdf.pages().is_empty() { Err(damaged("it has no pages")) } else { Ok(Self(pdf)) }
    }

    pub fn page_count(&self) -> usize {
        self.0.pages().len()
    }

    fn numbered(&self, number: usize) -> Result<&Page<'_>, Error> {
        number.checked_sub(1).and_then(|index| self.0.pages().get(index)).ok_or_else(|| {
            let message = format!(
                "there is no page {number}: the PDF has {}",
                crate::common::words::counted(self.page_count(), "page")
            );
            Error::new(message, "correct --page, or `page` under [drawing] in the project file")
        })
    }

    /// Reads the page with this number, counted from 1.
    pub fn page(&self, number: usize) -> Result<Drawing, Error> {
        let drawing = self.read(number)?;
        if is_scan(&drawing) {
            return Err(Error::new(
                format!("page {number} is a scan or a picture, and has no lines that can be read"),
                "ask for the DWG or DXF, or for a PDF that was plotted from CAD; or trace the plan with `lockplan open`",
            ));
        }
        Ok(drawing)
    }

    pub fn is_scan(&self, number: usize) -> bool {
        self.read(number).is_ok_and(|drawing| is_scan(&drawing))
    }

    fn read(&self, number: usize) -> Result<Drawing, Error> {
        let page = self.numbered(number)?;
        let read = || {
            integrity::check_streams(page)?;
            let (width, height) = page.render_dimensions();
            let size = DVec2::new(width.into(), height.into()) * MILLIMETRES_PER_POINT;
            let to_paper = Affine::scale(MILLIMETRES_PER_POINT) * page.initial_transform(false).to_kurbo();
            let lost_font = Arc::new(AtomicBool::new(false));
            let noticed = Arc::clone(&lost_font);
            let settings = InterpreterSettings {
                warning_sink: Arc::new(move |warning| {
                    noticed.fetch_or(matches!(warning, InterpreterWarning::UnsupportedFont), Ordering::Relaxed);
                }),
                ..InterpreterSettings::default()
            };
            let cache = InterpreterCache::new();
            let mut context =
                Context::new(to_paper, Rect::new(0.0, 0.0, size.x, size.y), &cache, self.0.xref(), settings);
            let paper = Bounds { min: DVec2::ZERO, max: size };
            let mut canvas = PageCanvas::new(paper);
            interpret_page(page, &mut context, &mut canvas);
            let mut drawing = canvas.finish()?;
            drawing.labels.extend(text::annotations(page, to_paper).filter(|label| paper.contains(label.centre)));
            drawing.findings.extend(lost_font.load(Ordering::Relaxed).then(text::unreadable));
            drawing.findings.dedup();
            Ok(drawing)
        };
        let mut drawing = Error::guarded(read, gave_up)?;
        drawing.sheet = Sheet::Page(number);
        drawing.findings.extend((self.page_count() > 1).then(|| {
            let message = format!("page {number} of {} is read", self.page_count());
            Finding::note(Code::SheetChosen, message, "choose another with --page, or with `page` under [drawing]")
        }));
        Ok(drawing)
    }
}

fn is_scan(drawing: &Drawing) -> bool {
    let (pictures, lines): (Vec<_>, Vec<_>) = drawing.strokes.iter().partition(|stroke| stroke.form == Form::Picture);
    if pictures.is_empty() || lines.len() >= FEWEST_LINES {
        return false;
    }
    let boxes =
        |strokes: &[&super::Stroke]| -> Vec<Bounds> { strokes.iter().map(|stroke| stroke.sketch().bounds()).collect() };
    let area = |bounds: Bounds| bounds.size().element_product();
    let drawn = boxes(&lines).into_iter().chain(boxes(&pictures)).reduce(Bounds::union).map_or(0.0, area);
    boxes(&pictures).into_iter().map(area).sum::<f64>() >= drawn * SCANNED_SHARE || lines.is_empty()
}
