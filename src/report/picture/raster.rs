//! Renders a scene as PNG, which is the form in which a workbook can hold a picture.

use ab_glyph::{Font, OutlineCurve};
use glam::{DVec2, Vec2};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::scene::{FONT, Scene, SceneShape};

/// This is enough for print across A3.
const PIXELS_ACROSS: f64 = 3200.0;

pub fn png(scene: &Scene, size: DVec2) -> Option<Vec<u8>> {
    let zoom = PIXELS_ACROSS / size.x;
    let mut pixmap = Pixmap::new(PIXELS_ACROSS as u32, (size.y * zoom).ceil() as u32)?;
    pixmap.fill(Color::WHITE);
    let transform = Transform::from_scale(zoom as f32, zoom as f32);
    for (shape, ink) in &scene.shapes {
        let (path, width) = match shape {
            SceneShape::Line { points, width } => (polyline_path(points), Some(*width)),
            SceneShape::Area(points) => (polyline_path(points), None),
            SceneShape::Circle { centre, radius, width } => {
                (PathBuilder::from_circle(centre.x as f32, centre.y as f32, *radius as f32), *width)
            }
            SceneShape::Text { text, start, size } => (text_path(text, start.as_vec2(), *size as f32), None),
        };
        let Some(path) = path else { continue };
        let mut paint = Paint::default();
        let [red, green, blue] = ink.rgb();
        paint.set_color_rgba8(red, green, blue, 255);
        match width {
            Some(width) => {
                let stroke = Stroke {
                    width: width as f32,
                    line_cap: LineCap::Round,
                    line_join: LineJoin::Round,
                    ..Stroke::default()
                };
                pixmap.stroke_path(&path, &paint, &stroke, transform, None);
            }
            None => pixmap.fill_path(&path, &paint, FillRule::Winding, transform, None),
        }
    }
    pixmap.encode_png().ok()
}

fn polyline_path(points: &[DVec2]) -> Option<Path> {
    let (first, rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(first.x as f32, first.y as f32);
    rest.iter().for_each(|point| path.line_to(point.x as f32, point.y as f32));
    path.finish()
}

fn text_path(text: &str, mut pen: Vec2, size: f32) -> Option<Path> {
    let font = FONT.as_ref()?;
    let scale = size / font.units_per_em()?;
    let mut path = PathBuilder::new();
    for glyph in text.chars().map(|c| font.glyph_id(c)) {
        let mut last = None;
        for curve in font.outline(glyph).map(|outline| outline.curves).unwrap_or_default() {
            let points = match curve {
                OutlineCurve::Line(a, b) => vec![a, b],
                OutlineCurve::Quad(a, b, c) => vec![a, b, c],
                OutlineCurve::Cubic(a, b, c, d) => vec![a, b, c, d],
            };
            let points: Vec<Vec2> =
                points.into_iter().map(|point| pen + Vec2::new(point.x, -point.y) * scale).collect();
            if last != Some(points[0]) {
                path.move_to(points[0].x, points[0].y);
            }
            match points[1..] {
                [b, c, d] => path.cubic_to(b.x, b.y, c.x, c.y, d.x, d.y),
                [b, c] => path.quad_to(b.x, b.y, c.x, c.y),
                _ => path.line_to(points[1].x, points[1].y),
            }
            last = points.last().copied();
        }
        pen.x += font.h_advance_unscaled(glyph) * scale;
    }
    path.finish()
}
