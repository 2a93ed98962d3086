//! Test drawings. They are written with another library than the one that reads them.

use dxf::entities::{self, Entity, EntityType};
use dxf::enums::{AcadVersion, Units};
use dxf::{Block, Drawing, LwPolylineVertex, Point};
use glam::{DAffine2, DVec2, dvec2};

use super::{Folder, Table};

pub const EAST: f64 = 0.0;
pub const WEST: f64 = 180.0;

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// Vertices with their bulges.
    pub tracks: Vec<Vec<(DVec2, f64)>>,
    pub symbols: Vec<Symbol>,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub block: String,
    pub placement: DAffine2,
    pub attributes: Vec<(String, String)>,
}

impl Symbol {
    pub fn name(&self) -> &str {
        self.attributes.iter().find(|(tag, _)| tag == "NAME").map_or("", |(_, name)| name)
    }

    pub fn at(&self) -> DVec2 {
        self.placement.translation
    }

    pub fn set(&mut self, tag: &str, value: &str) -> &mut Self {
        self.attributes.retain(|(known, _)| known != tag);
        self.attributes.push((tag.to_owned(), value.to_owned()));
        self
    }
}

impl Plan {
    pub fn track(&mut self, vertices: &[(f64, f64)]) -> &mut Self {
        self.curve(&vertices.iter().map(|&(x, y)| (x, y, 0.0)).collect::<Vec<_>>())
    }

    pub fn curve(&mut self, vertices: &[(f64, f64, f64)]) -> &mut Self {
        self.tracks.push(vertices.iter().map(|&(x, y, bulge)| (dvec2(x, y), bulge)).collect());
        self
    }

    pub fn symbol(&mut self, block: &str, name: &str, x: f64, y: f64, degrees: f64) -> &mut Self {
        let placement = DAffine2::from_angle_translation(degrees.to_radians(), dvec2(x, y));
        let attributes = if name.is_empty() { vec![] } else { vec![("NAME".to_owned(), name.to_owned())] };
        self.symbols.push(Symbol { block: block.to_owned(), placement, attributes });
        self
    }

    /// Sets an attribute of the last symbol.
    pub fn with(&mut self, tag: &str, value: &str) -> &mut Self {
        self.symbols.last_mut().unwrap().set(tag, value);
        self
    }

    /// A joint on the track, and a signal to the right of it.
    pub fn signal(&mut self, name: &str, x: f64, y: f64, degrees: f64) -> &mut Self {
        let mast = dvec2(x, y) - DVec2::from_angle(degrees.to_radians()).perp() * 4.0;
        self.joint(x, y).symbol("SIGNAL", name, mast.x, mast.y, degrees)
    }

    pub fn joint(&mut self, x: f64, y: f64) -> &mut Self {
        let drawn = self.symbols.iter().any(|symbol| symbol.block == "JOINT" && symbol.at() == dvec2(x, y));
        if drawn { self } else { self.symbol("JOINT", "", x, y, 0.0) }
    }

    pub fn points(&mut self, name: &str, x: f64, y: f64) -> &mut Self {
        self.symbol("POINTS", name, x, y, 0.0)
    }

    pub fn section(&mut self, name: &str, x: f64, y: f64) -> &mut Self {
        self.symbol("SECTION", name, x, y, 0.0)
    }

    pub fn boundary(&mut self, name: &str, x: f64, y: f64) -> &mut Self {
        self.symbol("BOUNDARY", name, x, y, 0.0)
    }

    pub fn buffer(&mut self, name: &str, x: f64, y: f64) -> &mut Self {
        self.symbol("BUFFER", name, x, y, 0.0)
    }

    pub fn named(&mut self, name: &str) -> &mut Symbol {
        self.symbols.iter_mut().find(|symbol| symbol.name() == name).unwrap_or_else(|| panic!("no symbol {name}"))
    }

    pub fn erase(&mut self, name: &str) -> &mut Self {
        self.symbols.retain(|symbol| symbol.name() != name);
        self
    }

    pub fn erase_joint(&mut self, x: f64, y: f64) -> &mut Self {
        self.symbols.retain(|symbol| symbol.block != "JOINT" || symbol.at() != dvec2(x, y));
        self
    }

    /// Turned, mirrored or scaled alike in both directions.
    pub fn moved(&self, m: DAffine2) -> Self {
        let turn = m.matrix2.determinant().signum();
        let tracks = self
            .tracks
            .iter()
            .map(|track| track.iter().map(|&(p, bulge)| (m.transform_point2(p), bulge * turn)).collect());
        let symbols = self.symbols.iter().map(|symbol| Symbol { placement: m * symbol.placement, ..symbol.clone() });
        Self { tracks: tracks.collect(), symbols: symbols.collect() }
    }

    /// Every piece of track as entities of its own, cut at random places and drawn either way.
    pub fn split(&self, random: &mut fastrand::Rng) -> Self {
        let mut tracks = Vec::new();
        for piece in self.tracks.iter().flat_map(|track| track.windows(2)) {
            let ((a, bulge), (b, _)) = (piece[0], piece[1]);
            let sweep = 4.0 * bulge.atan();
            let centre = a.midpoint(b) + (b - a).perp() * (1.0 - bulge * bulge) / (4.0 * bulge);
            let point = |share: f64| {
                if bulge == 0.0 {
                    a.lerp(b, share)
                } else {
                    centre + DVec2::from_angle(sweep * share).rotate(a - centre)
                }
            };
            // Squaring favours cuts near the toe, where curved legs graze.
            let mut shares: Vec<f64> =
                (0..random.usize(0..4)).map(|_| random.f64().powi(2)).chain([0.0, 1.0]).collect();
            shares.sort_by(f64::total_cmp);
            for cut in shares.windows(2) {
                let (from, to, bulge) = (point(cut[0]), point(cut[1]), (sweep * (cut[1] - cut[0]) / 4.0).tan());
                tracks.push(if random.bool() {
                    vec![(from, bulge), (to, 0.0)]
                } else {
                    vec![(to, -bulge), (from, 0.0)]
                });
            }
        }
        Self { tracks, symbols: self.symbols.clone() }
    }

    pub fn shuffled(&self, random: &mut fastrand::Rng) -> Self {
        let mut plan = self.clone();
        random.shuffle(&mut plan.tracks);
        random.shuffle(&mut plan.symbols);
        plan
    }

    /// In the standard convention.
    pub fn drawing(&self) -> Drawing {
        let mut drawing = blank();
        let mut blocks: Vec<&str> = self.symbols.iter().map(|symbol| symbol.block.as_str()).collect();
        blocks.sort_unstable();
        blocks.dedup();
        for name in blocks {
            add_block(&mut drawing, name, vec![on("0", line((0.0, -1.5), (0.0, 1.5)))]);
        }
        for track in &self.tracks {
            drawing.add_entity(on("TRACK", path(track)));
        }
        for symbol in &self.symbols {
            let mut insert = insert(&symbol.block, symbol.placement);
            for (tag, value) in &symbol.attributes {
                let attribute = entities::Attribute {
                    attribute_tag: tag.clone(),
                    x_record_tag: tag.clone(),
                    value: value.clone(),
                    location: point(symbol.at()),
                    ..Default::default()
                };
                insert.add_attribute(&mut drawing, attribute);
            }
            drawing.add_entity(on("SYMBOLS", EntityType::Insert(insert)));
        }
        drawing
    }

    pub fn table(&self, rules: &str) -> Table {
        self.table_with(rules, "")
    }

    pub fn table_with(&self, rules: &str, project: &str) -> Table {
        Folder::new().table(&self.drawing(), rules, project)
    }
}

pub fn blank() -> Drawing {
    let mut drawing = Drawing::new();
    drawing.header.version = AcadVersion::R2013;
    drawing.header.default_drawing_units = Units::Meters;
    drawing
}

pub fn add_block(drawing: &mut Drawing, name: &str, entities: Vec<Entity>) {
    drawing.add_block(Block { name: name.to_owned(), entities, ..Default::default() });
}

pub fn point(p: impl Into<DVec2>) -> Point {
    let p = p.into();
    Point::new(p.x, p.y, 0.0)
}

pub fn on(layer: &str, specific: EntityType) -> Entity {
    let mut entity = Entity::new(specific);
    entity.common.layer = layer.to_owned();
    entity
}

pub fn line(a: impl Into<DVec2>, b: impl Into<DVec2>) -> EntityType {
    EntityType::Line(entities::Line::new(point(a), point(b)))
}

pub fn path(vertices: &[(DVec2, f64)]) -> EntityType {
    match vertices {
        [(a, bulge), (b, _)] if *bulge == 0.0 => line(*a, *b),
        _ => {
            let vertices =
                vertices.iter().map(|&(p, bulge)| LwPolylineVertex { x: p.x, y: p.y, bulge, ..Default::default() });
            EntityType::LwPolyline(entities::LwPolyline { vertices: vertices.collect(), ..Default::default() })
        }
    }
}

pub fn insert(block: &str, placement: DAffine2) -> entities::Insert {
    let (scale, angle, at) = placement.to_scale_angle_translation();
    entities::Insert {
        name: block.to_owned(),
        location: point(at),
        rotation: angle.to_degrees(),
        x_scale_factor: scale.x,
        y_scale_factor: scale.y,
        ..Default::default()
    }
}
