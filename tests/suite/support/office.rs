//! A plan redrawn as design offices draw: their own layers and blocks or none, and names as loose text.

use dxf::Drawing;
use dxf::entities::{self, EntityType};
use dxf::enums::{HorizontalTextJustification, VerticalTextJustification};
use glam::{DAffine2, DVec2, dvec2};

use super::Plan;
use super::plan::{add_block, blank, insert, line, on, path, point};

#[derive(Debug, Clone)]
pub struct Style {
    /// Symbols are loose lines, not blocks.
    pub exploded: bool,
    pub one_layer: bool,
    pub lamps: usize,
    pub bulged_lamps: bool,
    pub size: f64,
    /// From the standard block to the office's own: another direction and base point.
    pub block_system: DAffine2,
}

impl Style {
    pub const BLOCKS: Self = Self {
        exploded: false,
        one_layer: false,
        lamps: 1,
        bulged_lamps: false,
        size: 1.0,
        block_system: DAffine2::IDENTITY,
    };
    pub const EXPLODED: Self = Self { exploded: true, one_layer: true, ..Self::BLOCKS };

    pub fn random(random: &mut fastrand::Rng) -> Self {
        let exploded = random.bool();
        let block_system = DAffine2::from_angle_translation(
            f64::from(random.u8(0..4)) * std::f64::consts::FRAC_PI_2,
            dvec2(f64::from(random.u8(0..2)) * 9.0, 0.0),
        );
        Self {
            exploded,
            one_layer: exploded || random.bool(),
            lamps: random.usize(1..5),
            bulged_lamps: random.bool(),
            size: 0.5 + random.f64() * 1.2,
            block_system,
        }
    }

    fn layer(&self, name: &'static str) -> &'static str {
        if self.one_layer { "0" } else { name }
    }

    /// What a standard block looks like, placed by `m`. Other blocks are only their names.
    pub fn symbol(&self, block: &str, m: DAffine2) -> Vec<EntityType> {
        let m = m * DAffine2::from_scale(DVec2::splat(self.size));
        let stroke = |a: (f64, f64), b: (f64, f64)| line(m.transform_point2(a.into()), m.transform_point2(b.into()));
        let lamp = |index: usize| {
            let [centre, a, b] = [8.5, 7.0, 10.0].map(|x| m.transform_point2(dvec2(x + 3.0 * index as f64, 0.0)));
            if self.bulged_lamps {
                path(&[(a, 1.0), (b, 1.0), (a, 0.0)])
            } else {
                EntityType::Circle(entities::Circle::new(point(centre), a.distance(centre)))
            }
        };
        match block {
            "SIGNAL" => [stroke((0.0, -1.5), (0.0, 1.5)), stroke((0.0, 0.0), (7.0, 0.0))]
                .into_iter()
                .chain((0..self.lamps).map(lamp))
                .collect(),
            "JOINT" => vec![stroke((0.0, -1.5), (0.0, 1.5))],
            "BUFFER" => {
                vec![stroke((0.0, -2.5), (0.0, 2.5)), stroke((0.0, 2.5), (2.0, 2.5)), stroke((0.0, -2.5), (2.0, -2.5))]
            }
            "DERAILER" => vec![stroke((-1.5, 0.0), (-1.5, 3.0)), stroke((-1.5, 3.0), (1.5, 0.0))],
            _ => Vec::new(),
        }
    }

    /// `m` places the whole sheet.
    pub fn draw(&self, plan: &Plan, m: DAffine2) -> Drawing {
        let mut drawing = blank();
        for track in &plan.moved(m).tracks {
            drawing.add_entity(on(self.layer("L1"), path(track)));
        }
        for (index, block) in ["SIGNAL", "JOINT", "BUFFER", "DERAILER"].into_iter().enumerate() {
            let name = format!("A$C0{index}");
            add_block(
                &mut drawing,
                &name,
                self.symbol(block, self.block_system).into_iter().map(|part| on("0", part)).collect(),
            );
            for placement in
                plan.symbols.iter().filter(|symbol| symbol.block == block).map(|symbol| m * symbol.placement)
            {
                let parts = if self.exploded {
                    self.symbol(block, placement)
                } else {
                    vec![EntityType::Insert(insert(&name, placement * self.block_system.inverse()))]
                };
                parts.into_iter().for_each(|part| _ = drawing.add_entity(on(self.layer("L2"), part)));
            }
        }
        for symbol in plan.symbols.iter().filter(|symbol| !symbol.name().is_empty()) {
            let at = match symbol.block.as_str() {
                "SIGNAL" => symbol.placement.transform_point2(dvec2(-8.0, 0.0)),
                "BUFFER" => symbol.placement.transform_point2(dvec2(12.0, 0.0)),
                "POINTS" => symbol.at() - dvec2(0.0, 4.0),
                _ => symbol.at() + dvec2(0.0, 3.0),
            };
            drawing.add_entity(on(self.layer("L3"), text(symbol.name(), m * DAffine2::from_translation(at), 2.5)));
        }
        let corners = plan.tracks.iter().flatten().map(|vertex| vertex.0);
        let (low, high) =
            (corners.clone().reduce(DVec2::min).unwrap() - 130.0, corners.reduce(DVec2::max).unwrap() + 130.0);
        let frame = [low, dvec2(high.x, low.y), high, dvec2(low.x, high.y), low];
        let title = [dvec2(high.x - 200.0, low.y), dvec2(high.x - 200.0, low.y + 40.0), dvec2(high.x, low.y + 40.0)];
        for lines in [&frame[..], &title] {
            drawing.add_entity(on("0", path(&lines.iter().map(|&p| (m.transform_point2(p), 0.0)).collect::<Vec<_>>())));
        }
        drawing
            .add_entity(on("0", text("Sheet 1", m * DAffine2::from_translation(title[1] + dvec2(100.0, -20.0)), 8.0)));
        drawing
    }
}

/// Centred on the origin of `m`.
pub fn text(value: &str, m: DAffine2, height: f64) -> EntityType {
    EntityType::Text(entities::Text {
        value: value.to_owned(),
        second_alignment_point: point(m.translation),
        text_height: height * m.matrix2.x_axis.length(),
        rotation: m.matrix2.x_axis.to_angle().to_degrees(),
        horizontal_text_justification: HorizontalTextJustification::Center,
        vertical_text_justification: VerticalTextJustification::Middle,
        ..Default::default()
    })
}

pub fn text_at(value: &str, x: f64, y: f64) -> entities::Entity {
    on("0", text(value, DAffine2::from_translation(dvec2(x, y)), 2.5))
}
