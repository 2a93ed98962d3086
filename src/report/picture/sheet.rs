//! Renders a part of the user's CAD drawing as it would be plotted: on white paper, in its colours and line weights.
//!
//! The texts are not rendered but listed, because a browser has fonts for every script and lockplan has one.

use glam::DVec2;
use rayon::prelude::*;
use serde_json::{Value, json};
use tiny_skia::{Color, FillRule, Paint, PathBuilder, Pixmap, StrokeDash, Transform};

use crate::common::geometry::{Bounds, Polyline};
use crate::drawing::{Colour, Drawing, Form, Stroke, View};

/// Curves are followed to within so many pixels.
const CURVE_TOLERANCE: f64 = 0.3;
/// CAD shows a line weight with the same width at every zoom: so many pixels for each millimetre.
const PIXELS_PER_MILLIMETRE: f64 = 3.0;
const DASHES: [f32; 2] = [7.0, 4.0];
/// A hatched area is shown as a tint with this opacity.
const HATCH_OPACITY: u8 = 50;
/// Colours for CAD's black screen, such as yellow, are darkened to this brightness so that they show on white.
const BRIGHTEST_LINE: f32 = 185.0;
/// A text that is lower than so many pixels cannot be read, and is left out.
const LOWEST_TEXT: f64 = 2.0;
/// Of more texts than this in one picture, only the largest are listed.
const MOST_TEXTS: usize = 4000;

/// The box around each stroke of a drawing, by which those in view are found.
pub struct StrokeBoxes(Vec<Bounds>);

impl StrokeBoxes {
    pub fn new(drawing: &Drawing) -> Self {
        Self(drawing.strokes.par_iter().map(|stroke| stroke.sketch().bounds().grown(stroke.width / 2.0)).collect())
    }

    /// The box around everything that is drawn or written.
    pub fn whole(&self, drawing: &Drawing) -> Option<Bounds> {
        let texts =
            drawing.labels.iter().map(|label| Bounds::around(label.centre, label.width.max(label.height) / 2.0));
        self.0.iter().copied().chain(texts).reduce(Bounds::union).filter(|bounds| bounds.size().max_element() > 0.0)
    }

    /// The strokes whose boxes meet `window`, in the order of drawing.
    pub fn meeting<'a>(&'a self, drawing: &'a Drawing, window: Bounds) -> impl Iterator<Item = &'a Stroke> {
        let meets = move |bounds: &Bounds| bounds.min.cmple(window.max).all() && bounds.max.cmpge(window.min).all();
        drawing.strokes.iter().zip(&self.0).filter(move |(_, bounds)| meets(bounds)).map(|(stroke, _)| stroke)
    }
}

fn paint(Colour(channels): Colour, form: Form) -> Paint<'static> {
    let [red, green, blue] = channels.map(f32::from);
    let brightness = 0.3 * red + 0.59 * green + 0.11 * blue;
    let is_area = matches!(form, Form::Fill | Form::Hatch);
    let dimming = if is_area { 1.0 } else { (BRIGHTEST_LINE / brightness).min(1.0) };
    let [red, green, blue] = [red, green, blue].map(|channel| (channel * dimming) as u8);
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, if form == Form::Hatch { HATCH_OPACITY } else { u8::MAX });
    paint
}

fn add_line(path: &mut PathBuilder, line: &Polyline, view: View) {
    for (index, pixel) in line.vertices().iter().map(|&vertex| view.pixel(vertex).as_vec2()).enumerate() {
        if index == 0 { path.move_to(pixel.x, pixel.y) } else { path.line_to(pixel.x, pixel.y) }
    }
}

/// Draws the parts of one entity. The parts of a filled one are its outline and its holes.
fn draw(pixmap: &mut Pixmap, parts: &[&Stroke], view: View) -> Option<()> {
    let (first, mut path) = (parts[0], PathBuilder::new());
    let lines = parts.iter().map(|stroke| stroke.flattened(CURVE_TOLERANCE / view.scale));
    let paint = paint(first.pen.colour, first.form);
    if matches!(first.form, Form::Fill | Form::Hatch) {
        lines.for_each(|line| add_line(&mut path, &line, view));
        pixmap.fill_path(&path.finish()?, &paint, FillRule::EvenOdd, Transform::identity(), None);
        return Some(());
    }
    let width = (first.width * view.scale).max(first.pen.weight * PIXELS_PER_MILLIMETRE).max(1.0);
    // At a close zoom a line can be millions of pixels long, which single precision and dashing cannot bear.
    let window = view.bounds().grown(width / view.scale);
    lines.flat_map(|line| line.clipped(window)).for_each(|line| add_line(&mut path, &line, view));
    let dash = StrokeDash::new(DASHES.to_vec(), 0.0).filter(|_| first.pen.dashed || first.form == Form::Picture);
    let pen = tiny_skia::Stroke { width: width as f32, dash, ..Default::default() };
    pixmap.stroke_path(&path.finish()?, &paint, &pen, Transform::identity(), None);
    Some(())
}

/// Returns red, green, blue and opacity for each pixel of `view`, row by row.
pub fn pixels(drawing: &Drawing, boxes: &StrokeBoxes, view: View) -> Vec<u8> {
    let Some(mut pixmap) = Pixmap::new(view.width.into(), view.height.into()) else { return Vec::new() };
    pixmap.fill(Color::WHITE);
    let strokes: Vec<&Stroke> = boxes.meeting(drawing, view.bounds()).collect();
    // The strokes of a block share the handle of its insert, so only loose ones are known to be one entity.
    let is_one_entity = |a: &&Stroke, b: &&Stroke| {
        a.owner.is_none()
            && a.origin.handle.is_some()
            && (&a.origin, a.form, a.pen, a.width) == (&b.origin, b.form, b.pen, b.width)
    };
    for parts in strokes.chunk_by(is_one_entity) {
        draw(&mut pixmap, parts, view);
    }
    pixmap.take()
}

/// Lists the texts in `view`, each with its middle, its width and height in pixels, and its angle in radians.
pub fn texts(drawing: &Drawing, view: View) -> Value {
    let is_seen = |centre: DVec2, width: f64| view.bounds().grown(width).contains(centre);
    let legible = drawing.labels.iter().filter(|label| !label.is_stroked && label.height * view.scale >= LOWEST_TEXT);
    let mut labels: Vec<_> = legible.filter(|label| is_seen(label.centre, label.width)).collect();
    labels.sort_by(|a, b| b.height.total_cmp(&a.height));
    let text = |label: &crate::drawing::Label| {
        let DVec2 { x, y } = view.pixel(label.centre);
        json!([label.text, x, y, label.width * view.scale, label.height * view.scale, -label.along.to_angle()])
    };
    labels.into_iter().take(MOST_TEXTS).map(text).collect()
}
