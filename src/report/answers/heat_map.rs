//! Draws the plan with its track coloured by a value from 0 to 1.

use glam::{DVec2, DVec3, dvec2};

use crate::layout::{EdgeId, Layout};
use crate::report::picture::frame::Frame;
use crate::report::picture::plan;
use crate::report::picture::scene::{Ink, Scene};

const TOP: f64 = 60.0;
const COOL: DVec3 = DVec3::new(255.0, 236.0, 160.0);
const HOT: DVec3 = DVec3::new(240.0, 90.0, 40.0);

pub struct HeatMap<'a> {
    layout: &'a Layout,
    frame: Frame,
    scene: Scene,
    cuts: Vec<(EdgeId, &'a str)>,
}

/// Paints a line in the colour of `value`. Its width grows with the value too, for those who cannot tell the colours
/// apart.
fn band(scene: &mut Scene, points: Vec<DVec2>, value: f64) {
    scene.line(points, 5.0 + 13.0 * value, Ink::Tint(COOL.lerp(HOT, value).to_array().map(|part| part as u8)));
}

impl<'a> HeatMap<'a> {
    pub fn new(layout: &'a Layout, title: &str) -> Option<Self> {
        let (mut frame, mut scene) = (Frame::new(layout, Some(1500.0))?, Scene::default());
        frame.top = TOP;
        scene.heading(title, dvec2(20.0, 24.0));
        Some(Self { layout, frame, scene, cuts: Vec::new() })
    }

    pub fn legend(&mut self, entries: &[(f64, &str)]) {
        let mut at = dvec2(28.0, 48.0);
        for &(value, text) in entries {
            band(&mut self.scene, vec![at, at + dvec2(30.0, 0.0)], value);
            at.x += self.scene.text(text, at + dvec2(46.0, 4.5), 13.0, Ink::Track) + 80.0;
        }
    }

    pub fn paint(&mut self, edge: EdgeId, value: f64) {
        self.frame
            .lines(&self.layout.edges[edge].shape)
            .into_iter()
            .for_each(|points| band(&mut self.scene, points, value));
    }

    pub fn cut(&mut self, edge: EdgeId, name: &'a str) {
        self.cuts.push((edge, name));
    }

    pub fn finish(mut self) -> (Scene, DVec2) {
        plan::draw(self.layout, &self.frame, &mut self.scene);
        for (edge, name) in self.cuts {
            let shape = &self.layout.edges[edge].shape;
            let at = self.frame.clamped(shape.point(shape.length() / 2.0));
            self.scene.line([at - dvec2(0.0, 20.0), at + dvec2(0.0, 20.0)], 4.0, Ink::Points);
            self.scene.label_near(&format!("cut {name}"), at - dvec2(0.0, 18.0), DVec2::NEG_Y, 13.0, Ink::Points);
        }
        (self.scene, self.frame.size + dvec2(0.0, TOP))
    }
}
