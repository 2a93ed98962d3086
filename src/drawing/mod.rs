//! Reads a CAD file or a vector PDF as it is shown on the screen.
//!
//! Blocks and references are expanded, and what is hidden is set aside. The result is a [`Drawing`]: flat lists of
//! strokes, inserts and labels in world coordinates. Nothing here knows what a railway is.

mod census;
mod clip;
mod curve;
mod dxf_binary;
mod dxf_text;
mod dynamic;
mod encoding;
mod feed;
mod flatten;
mod label;
mod layers;
mod open;
mod outline;
mod pdf;
mod pen;
mod references;
mod sheets;
mod spline;
#[cfg(test)]
mod tests;
mod unread;
mod view;
mod visibility;

use glam::{DAffine2, DVec2};

pub use curve::Curve;
pub use pdf::{Document as PdfDocument, is_pdf};
pub use pen::{Colour, Pen};
pub use references::Loader;
pub use sheets::{File, Sheet};
pub use unread::Unread;
pub use view::View;
pub use visibility::{Concealment, HiddenLine};

use crate::common::error::Error;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::Polyline;

/// The largest drawing that is read, in bytes.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// What is visible on one sheet of a file.
#[derive(Debug, Default)]
pub struct Drawing {
    pub sheet: Sheet,
    pub strokes: Vec<Stroke>,
    /// Outer inserts come before the inserts inside them.
    pub inserts: Vec<BlockInsert>,
    pub labels: Vec<Label>,
    pub leaders: Vec<Leader>,
    /// Metres in one drawing unit, if the file says.
    pub metres_per_unit: Option<f64>,
    /// The layers that are off or frozen.
    pub hidden_layers: Vec<String>,
    pub hidden_lines: Vec<HiddenLine>,
    /// The inserts of which nothing is shown. Their `owner` fields must not be relied on.
    pub hidden_inserts: Vec<(BlockInsert, Concealment)>,
    pub unread: Vec<Unread>,
    /// The blocks whose content is not in the file, each with the finding that says so.
    pub unresolved: Vec<(String, Finding)>,
    pub findings: Vec<Finding>,
}

impl Drawing {
    /// The insert `owner` and the inserts around it, from the inside outward, as indices into `inserts`.
    pub fn enclosing_inserts(&self, owner: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(owner, |&insert| self.inserts[insert].owner)
    }
}

/// One drawn entity, as curves that follow each other.
#[derive(Debug, Clone)]
pub struct Stroke {
    pub origin: Origin,
    pub curves: Vec<Curve>,
    pub form: Form,
    pub pen: Pen,
    /// How wide it is drawn, in drawing units. A line weight in CAD has no such width.
    pub width: f64,
    /// The index of the innermost insert that the stroke is part of.
    pub owner: Option<usize>,
    /// Whether the stroke is on layer 0 of a block, and so has its layer from the insert.
    pub inherits_layer: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A line, polyline, arc, ellipse or spline.
    Path,
    Circle,
    /// The outline of a solid area.
    Fill,
    /// The outline of an area that is filled with a pattern.
    Hatch,
    /// The frame of a raster image.
    Picture,
}

impl Stroke {
    /// The stroke as straight pieces that stray at most `tolerance` from it.
    pub fn flattened(&self, tolerance: f64) -> Polyline {
        let mut points = Vec::new();
        for curve in &self.curves {
            curve.flatten(tolerance, &mut points);
        }
        Polyline::new(points)
    }

    /// The stroke as straight pieces, good enough to judge its size and shape.
    pub fn sketch(&self) -> Polyline {
        self.flattened(f64::INFINITY)
    }
}

/// One insert of a block.
#[derive(Debug, Clone)]
pub struct BlockInsert {
    pub origin: Origin,
    /// The block's name; for a dynamic block, the name that the user sees.
    pub block: String,
    /// The transform from the block's own coordinates, measured from its base point, to the world.
    pub placement: DAffine2,
    /// Tags in capitals, with their decoded values.
    pub attributes: Vec<(String, String)>,
    pub owner: Option<usize>,
    /// The cause, if more of the insert is clipped or wiped out than is shown.
    pub mostly_hidden: Option<Concealment>,
    /// Whether this is a dynamic block of which it cannot be told whether it was flipped or rotated.
    pub is_turn_unclear: bool,
    /// Whether this is a dynamic block that shows other parts than its definition does.
    pub has_other_look: bool,
}

/// One line of text.
#[derive(Debug, Clone)]
pub struct Label {
    pub origin: Origin,
    pub text: String,
    /// The middle of its box. The width is an estimate, since fonts are not in the file.
    pub centre: DVec2,
    /// The reading direction.
    pub along: DVec2,
    pub width: f64,
    pub height: f64,
    pub owner: Option<usize>,
    /// Whether the text is not shown itself, but says what the strokes under it spell.
    pub is_stroked: bool,
}

/// An arrow from a label (`tail`) to what it names (`tip`).
#[derive(Debug, Clone, Copy)]
pub struct Leader {
    pub tip: DVec2,
    pub tail: DVec2,
}

/// Whether the file is a PNG or JPEG picture.
pub fn is_image(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x89PNG\r\n") || bytes.starts_with(b"\xff\xd8\xff")
}

/// Whether the file is a picture, or a PDF that has only a picture on this page. Such a plan can only be traced.
pub fn is_scan(bytes: &[u8], page: usize) -> bool {
    is_image(bytes) || (is_pdf(bytes) && PdfDocument::open(bytes).is_ok_and(|document| document.is_scan(page)))
}

/// Reads the only or usual sheet of a file. `code_page` overrides the one that a DXF declares.
pub fn read(bytes: &[u8], code_page: Option<&str>) -> Result<Drawing, Error> {
    File::open(bytes, code_page)?.read(None)
}
