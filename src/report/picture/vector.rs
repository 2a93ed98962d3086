//! Writes the shapes of a scene as SVG.

use glam::DVec2;

use super::scene::{Scene, SceneShape};
use crate::document::xml::escaped;

pub fn svg(scene: &Scene, size: DVec2) -> String {
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0}\" height=\"{1:.0}\" viewBox=\"0 0 {0:.0} {1:.0}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
        size.x, size.y
    );
    let list = |points: &[DVec2]| points.iter().map(|p| format!("{:.1},{:.1}", p.x, p.y)).collect::<Vec<_>>().join(" ");
    for (shape, ink) in &scene.shapes {
        let [red, green, blue] = ink.rgb();
        let paint = |width: Option<f64>| match width {
            Some(width) => format!("fill=\"none\" stroke=\"#{red:02x}{green:02x}{blue:02x}\" stroke-width=\"{width}\""),
            None => format!("fill=\"#{red:02x}{green:02x}{blue:02x}\""),
        };
        svg += &match shape {
            SceneShape::Line { points, width } => {
                format!("<polyline points=\"{}\" {}/>\n", list(points), paint(Some(*width)))
            }
            SceneShape::Area(points) => format!("<polygon points=\"{}\" {}/>\n", list(points), paint(None)),
            SceneShape::Circle { centre, radius, width } => {
                format!("<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"{radius}\" {}/>\n", centre.x, centre.y, paint(*width))
            }
            SceneShape::Text { text, start, size } => {
                format!(
                    "<text x=\"{:.1}\" y=\"{:.1}\" font-size=\"{size:.1}\" {}>{}</text>\n",
                    start.x,
                    start.y,
                    paint(None),
                    escaped(text)
                )
            }
        };
    }
    svg + "</svg>\n"
}
