//! Draws pictures of a layout, as SVG and PNG.

pub(crate) mod frame;
mod graphs;
pub(super) mod plan;
pub(super) mod raster;
pub(super) mod scene;
pub(crate) mod sheet;
pub(super) mod vector;

use glam::dvec2;

use self::frame::Frame;
use self::scene::{Ink, Scene};
use super::direction_name;
use crate::layout::Direction;
use crate::station::Station;

/// A plan of this width has names about 2.5 mm high when it is printed across A3.
const PAGE_WIDTH: f64 = 1900.0;
const GAP: f64 = 50.0;

/// Draws the layout with its findings, and under it the graph of sections in each direction.
pub fn svg(station: &Station) -> String {
    let layout = &station.layout;
    let mut scene = Scene::default();
    scene.heading(&station.name, dvec2(20.0, 24.0));
    let Some(mut frame) = Frame::new(layout, None) else { return vector::svg(&scene, dvec2(600.0, GAP)) };
    frame.top = GAP;
    plan::draw(layout, &frame, &mut scene);
    plan::pin(station.findings(), &frame, &mut scene);
    for direction in Direction::BOTH {
        frame.top += frame.size.y + GAP;
        scene.heading(
            &format!("Sections and signals {}", direction_name(station, direction, "to")),
            dvec2(20.0, frame.top - 20.0),
        );
        graphs::draw(layout, direction, &frame, &mut scene);
    }
    vector::svg(&scene, frame.size + dvec2(0.0, frame.top))
}

/// Draws the layout alone, for the title sheet.
pub fn png(station: &Station, caption: &str) -> Option<Vec<u8>> {
    let frame = Frame::new(&station.layout, Some(PAGE_WIDTH))?;
    let mut scene = Scene::default();
    plan::draw(&station.layout, &frame, &mut scene);
    scene.label(caption, &[frame.size - dvec2(scene::text_width(caption, 11.0), 10.0)], 11.0, Ink::Faint);
    raster::png(&scene, frame.size)
}
