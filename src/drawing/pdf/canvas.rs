//! Receives what a page paints, and keeps what a viewer would show.

use std::sync::Arc;

use glam::DVec2;
use hayro_interpret::font::{Glyph, GlyphRun};
use hayro_interpret::hayro_cmap::BfString;
use hayro_interpret::hayro_syntax::object::{self, Dict};
use hayro_interpret::kurbo::{self, Affine, BezPath, PathEl, Point, Rect, Shape};
use hayro_interpret::{
    BlendMode, ClipPath, Device, DrawMode, DrawProps, Image, ImageDrawProps, Paint, SoftMask, StrokeProps,
};

use super::tessellation;
use super::text::{self, Letter};
use crate::common::error::Error;
use crate::common::finding::Origin;
use crate::common::geometry::{Bounds, Polyline};
use crate::common::spatial::BoxIndex;
use crate::drawing::clip::{self, Clip};
use crate::drawing::{Colour, Curve, Drawing, Form, Pen, Stroke};

/// Curves become straight pieces that stray at most this far from them, in millimetres.
const FLATNESS: f64 = 0.01;
/// The most lines, areas and letters that one page may have.
const MAX_PIECES: usize = 5_000_000;
/// An area that covers this share of the page is its background.
const BACKGROUND_SHARE: f64 = 0.95;
/// Paint whose colour differs from the paper's by no more than this cannot be seen on it.
const INVISIBLE_DIFFERENCE: u8 = 8;
/// A lamp in the paper's colour shows if it lies on one of the last so many areas, which is its housing.
const HOUSING_REACH: usize = 8;
/// Glyphs are measured in thousandths of the font size.
const GLYPH_UNITS: f64 = 1000.0;

struct Painted {
    line: Polyline,
    form: Form,
    pen: Pen,
    layer: Arc<str>,
}

/// Collects the lines, areas and letters of one page, in the order in which they are painted.
pub struct PageCanvas {
    paper: Bounds,
    paper_colour: Colour,
    clips: Vec<Clip>,
    /// For each open group, the opacity of all of them together.
    opacities: Vec<f32>,
    /// For each open stretch of marked content, its layer.
    layers: Vec<Arc<str>>,
    painted: Vec<Painted>,
    /// Areas in the paper's colour, each with the number of pieces that were painted before it.
    masks: Vec<(Polyline, usize)>,
    /// The last path that was filled with ink. Its outline adds nothing to it.
    last_fill: Option<(BezPath, Affine)>,
    letters: Vec<Letter>,
    has_unreadable_text: bool,
}

pub fn point(point: Point) -> DVec2 {
    DVec2::new(point.x, point.y)
}

/// A handle made from what a piece is and where it lies, so that changes elsewhere leave it the same.
/// Project files hold handles, so this must not change. It is the FNV-1a hash of 32 bits.
pub fn handle(content: &[u8], places: &[DVec2]) -> u64 {
    let hundredths = places.iter().flat_map(|place| place.to_array()).map(|value| (value * 100.0).round() as i32);
    let bytes = content.iter().copied().chain(hundredths.flat_map(i32::to_le_bytes));
    bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)).into()
}

/// The parts of a path as polylines on the paper. With `close`, each is led back to its start.
fn subpaths(path: &BezPath, transform: Affine, close: bool) -> Vec<Polyline> {
    let mut lines: Vec<Vec<DVec2>> = Vec::new();
    let finite = path.iter().map(|element| transform * element).filter(PathEl::is_finite);
    kurbo::flatten(finite, FLATNESS, |element| match (element, lines.last_mut()) {
        (PathEl::MoveTo(start), _) => lines.push(vec![point(start)]),
        (PathEl::LineTo(next), Some(line)) => line.push(point(next)),
        (PathEl::ClosePath, Some(line)) => line.push(line[0]),
        _ => {}
    });
    let finished = lines.into_iter().map(|mut line| {
        line.extend(close.then_some(line[0]));
        Polyline::new(line)
    });
    finished.filter(|line| line.length() > 0.0).collect()
}

impl PageCanvas {
    pub fn new(paper: Bounds) -> Self {
        Self {
            paper,
            paper_colour: Colour::WHITE,
            clips: vec![Clip::rectangle(paper)],
            opacities: vec![1.0],
            layers: vec!["".into()],
            painted: Vec::new(),
            masks: Vec::new(),
            last_fill: None,
            letters: Vec::new(),
            has_unreadable_text: false,
        }
    }

    fn is_full(&self) -> bool {
        self.painted.len() + self.letters.len() > MAX_PIECES
    }

    fn layer(&self) -> Arc<str> {
        self.layers.last().cloned().unwrap_or_default()
    }

    /// The colour and its opacity. A pattern counts as black.
    fn colour(&self, paint: &Paint) -> (Colour, f32) {
        let [red, green, blue, alpha] =
            if let Paint::Color(colour) = paint { colour.to_rgba().to_rgba8() } else { [0, 0, 0, 255] };
        (Colour([red, green, blue]), f32::from(alpha) / 255.0 * self.opacities.last().unwrap_or(&1.0))
    }

    fn is_paper(&self, colour: Colour) -> bool {
        colour.difference(self.paper_colour) <= INVISIBLE_DIFFERENCE
    }

    fn paint(&mut self, line: Polyline, form: Form, pen: Pen) {
        self.painted.push(Painted { line, form, pen, layer: self.layer() });
    }

    fn fill(&mut self, path: &BezPath, transform: Affine, paint: &Paint) {
        let (colour, opacity) = self.colour(paint);
        let form = if matches!(paint, Paint::Color(_)) { Form::Fill } else { Form::Hatch };
        if opacity == 0.0 {
            return;
        }
        let rings = subpaths(path, transform, true);
        let is_single = rings.len() == 1;
        for ring in rings.into_iter().flat_map(|ring| clip::area(&self.clips, ring)).collect::<Vec<_>>() {
            let covers_page = ring.area() >= self.paper.size().element_product() * BACKGROUND_SHARE;
            let mut housings =
                self.painted.iter().rev().take(HOUSING_REACH).filter(|earlier| earlier.form == Form::Fill);
            if covers_page {
                if is_single && opacity == 1.0 && form == Form::Fill {
                    self.paper_colour = colour;
                    self.masks.push((ring, self.painted.len()));
                }
            } else if !self.is_paper(colour) {
                self.paint(ring, form, Pen { colour, ..Pen::default() });
            } else if housings.any(|housing| housing.line.bounds().encloses(ring.bounds())) {
                self.paint(ring, Form::Path, Pen::default());
            } else if is_single && opacity == 1.0 {
                self.masks.push((ring, self.painted.len()));
            }
        }
        self.last_fill = (!self.is_paper(colour) && form == Form::Fill).then(|| (path.clone(), transform));
    }

    fn stroke(&mut self, path: &BezPath, transform: Affine, paint: &Paint, style: &StrokeProps) {
        let (colour, opacity) = self.colour(paint);
        let is_filled = self.last_fill.take().is_some_and(|(filled, placed)| placed == transform && filled == *path);
        if opacity == 0.0 || self.is_paper(colour) {
            return;
        }
        let weight = f64::from(style.line_width) * transform.determinant().abs().sqrt();
        let has_gaps = style.dash_array.len() == 1 || style.dash_array.iter().skip(1).step_by(2).any(|&gap| gap > 0.0);
        let pen = Pen { colour, weight, dashed: has_gaps && style.dash_array.iter().any(|&length| length > 0.0) };
        // A line or a bend that is both filled and stroked is still a line.
        let is_outline = |line: &Polyline| is_filled && line.is_closed() && line.area() > 0.0;
        for line in subpaths(path, transform, false).into_iter().filter(|line| !is_outline(line)) {
            clip::line(&self.clips, line, weight).into_iter().for_each(|part| self.paint(part, Form::Path, pen));
        }
    }

    /// The strokes and labels that stay visible once the whole page is painted.
    pub fn finish(mut self) -> Result<Drawing, Error> {
        if self.is_full() {
            let message = format!("the page has more than the limit of {MAX_PIECES} lines and letters");
            return Err(Error::new(message, "plot the signalling plan without its background"));
        }
        let index = BoxIndex::new(self.masks.iter().map(|(ring, _)| ring.bounds()).enumerate());
        let is_masked = |places: &[DVec2], order: usize| {
            let over = index.meeting(Bounds::around(places[0], 0.0)).into_iter().map(|mask| &self.masks[mask]);
            let hides = |ring: &Polyline, place: DVec2| ring.encloses(place) && ring.distance(place) > FLATNESS;
            over.filter(|(_, before)| *before > order).any(|(ring, _)| places.iter().all(|&place| hides(ring, place)))
        };
        self.letters.retain(|letter| !is_masked(&[letter.centre()], letter.order));
        let shown =
            self.painted.into_iter().enumerate().filter(|(order, piece)| !is_masked(piece.line.vertices(), *order));
        let shown: Vec<Painted> = shown.map(|(_, piece)| piece).collect();
        let is_part = |piece: &Painted| piece.form == Form::Fill && tessellation::is_triangle(&piece.line);
        let mut strokes = Vec::with_capacity(shown.len());
        for parts in shown.chunk_by(|a, b| is_part(a) && is_part(b) && a.pen == b.pen && a.layer == b.layer) {
            let mut lines: Vec<Polyline> = parts.iter().map(|part| part.line.clone()).collect();
            if is_part(&parts[0]) {
                lines = tessellation::outlines(&lines);
                lines.retain(|ring| ring.area() > 0.0);
            }
            let Painted { form, pen, layer, .. } = &parts[0];
            strokes.extend(lines.into_iter().map(|line| Stroke {
                origin: Origin { layer: layer.clone(), handle: Some(handle(&pen.colour.0, line.vertices())) },
                curves: vec![Curve::Chain(line.vertices().to_vec())],
                form: *form,
                pen: *pen,
                width: pen.weight,
                owner: None,
                inherits_layer: false,
            }));
        }
        let findings = self.has_unreadable_text.then(text::unreadable).into_iter().collect();
        Ok(Drawing { strokes, labels: text::labels(&self.letters), findings, ..Drawing::default() })
    }
}

/// Geometric shapes, dingbats and a font's private characters are symbols, and are read by their outlines.
fn is_pictorial(character: char) -> bool {
    matches!(character, '\u{2500}'..='\u{27bf}' | '\u{2b00}'..='\u{2bff}' | '\u{e000}'..='\u{f8ff}' | '\u{fffd}')
}

impl<'a> Device<'a> for PageCanvas {
    fn draw_path(&mut self, path: &BezPath, props: DrawProps<'a>, mode: &DrawMode) {
        if self.is_full() {
            return;
        }
        if let DrawMode::Fill(_) | DrawMode::FillAndStroke(..) = mode {
            self.fill(path, props.transform, &props.paint);
        }
        if let DrawMode::Stroke(style) | DrawMode::FillAndStroke(_, style) = mode {
            self.stroke(path, props.transform, &props.paint, style);
        }
    }

    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, mode: &DrawMode) {
        let (_, opacity) = self.colour(&props.paint);
        let is_invisible = matches!(mode, DrawMode::Invisible) || opacity == 0.0;
        for (position, glyph) in run.glyphs().iter().enumerate() {
            let transform = props.transform * glyph.transform();
            let text = glyph.as_unicode().map(|text| match text {
                BfString::Char(character) => character.to_string(),
                BfString::String(characters) => characters,
            });
            let advance = match &**glyph {
                Glyph::Outline(outline) => outline.advance_width(),
                Glyph::Type3(drawn) => drawn.advance_width(),
            };
            let start = point(transform * Point::ZERO);
            let reach = |x: f64, y: f64| point(transform * Point::new(x, y)) - start;
            let advance = reach(advance.map(f64::from).filter(|&width| width > 0.0).unwrap_or(GLYPH_UNITS / 2.0), 0.0);
            let font_size = advance.normalize_or(DVec2::X).perp_dot(reach(0.0, GLYPH_UNITS)).abs();
            if self.is_full() || !(start + advance).is_finite() || !font_size.is_normal() {
                continue;
            }
            match (text.clone().filter(|text| !text.contains(is_pictorial)), &**glyph) {
                (Some(text), _) => {
                    let origin = Origin { layer: self.layer(), handle: None };
                    let (begins_command, order) = (position == 0, self.painted.len());
                    let letter =
                        Letter { text, start, advance, font_size, origin, is_invisible, begins_command, order };
                    self.letters.extend(Some(letter).filter(|letter| clip::shows(&self.clips, letter.centre())));
                    continue;
                }
                _ if is_invisible => continue,
                (None, Glyph::Outline(outline)) => self.fill(&outline.outline(), transform, &props.paint),
                (None, Glyph::Type3(drawn)) => drawn.interpret(self, props.transform, glyph.transform(), &props.paint),
            }
            self.has_unreadable_text |= text.is_none() && clip::shows(&self.clips, start);
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, props: ImageDrawProps<'a>) {
        let frame = Rect::new(0.0, 0.0, image.width().into(), image.height().into()).to_path(FLATNESS);
        for ring in subpaths(&frame, props.transform, true) {
            clip::area(&self.clips, ring).into_iter().for_each(|ring| self.paint(ring, Form::Picture, Pen::default()));
        }
    }

    fn push_clip_path(&mut self, clip: &ClipPath) {
        let narrowed = self.clips.last().map(|outer| outer.narrowed(subpaths(&clip.path, Affine::IDENTITY, true)));
        self.clips.extend(narrowed);
    }

    fn pop_clip(&mut self) {
        self.clips.truncate((self.clips.len() - 1).max(1));
    }

    fn push_transparency_group(&mut self, opacity: f32, _: Option<SoftMask<'a>>, _: BlendMode) {
        self.opacities.push(opacity * self.opacities.last().unwrap_or(&1.0));
    }

    fn pop_transparency_group(&mut self) {
        self.opacities.pop();
    }

    fn begin_marked_content(&mut self, tag: &[u8], properties: Option<&Dict<'_>>) {
        let name = properties.filter(|_| tag == b"OC").and_then(|layer| layer.get::<object::String>(b"Name"));
        self.layers.push(name.map_or_else(|| self.layer(), |name| text::decoded(&name).trim().into()));
    }

    fn end_marked_content(&mut self) {
        self.layers.pop();
    }
}
