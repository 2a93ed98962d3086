//! Holds a scene, which is a picture as plain shapes before it has a file format. It places names where they do not
//! cover each other.

use std::collections::HashMap;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef};
use glam::{DVec2, dvec2};
use rstar::RTree;
use rstar::primitives::Rectangle;

use crate::common::geometry::Bounds;
use crate::layout::{NodeId, SectionId};

/// The font is built in, so that a picture is the same on every machine.
pub static FONT: LazyLock<Option<FontRef<'static>>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).ok());

/// A place that this many boxes cover is as bad as any. Counting on would compare all pairs of names where a whole
/// corridor is fitted to one page.
const CROWDED: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Ink {
    Track,
    Signal,
    Points,
    Section,
    Faint,
    Alarm,
    Paper,
    Tint([u8; 3]),
}

impl Ink {
    pub fn rgb(self) -> [u8; 3] {
        match self {
            Self::Track => [0x1A, 0x1A, 0x1A],
            Self::Signal => [0xA3, 0x15, 0x15],
            Self::Points => [0x0B, 0x3D, 0x91],
            Self::Section => [0x2E, 0x6B, 0x3E],
            Self::Faint => [0x77, 0x77, 0x77],
            Self::Alarm => [0xE0, 0x60, 0x00],
            Self::Paper => [0xFF, 0xFF, 0xFF],
            Self::Tint(rgb) => rgb,
        }
    }
}

pub enum SceneShape {
    Line {
        points: Vec<DVec2>,
        width: f64,
    },
    Area(Vec<DVec2>),
    /// The circle is filled if `width` is `None`.
    Circle {
        centre: DVec2,
        radius: f64,
        width: Option<f64>,
    },
    /// `start` is the left end of the baseline.
    Text {
        text: String,
        start: DVec2,
        size: f64,
    },
}

/// Names the part of a layout that a shape stands for.
#[derive(Clone, Copy)]
pub enum SceneSubject {
    Node(NodeId),
    Section(SectionId),
}

/// Holds the shapes of a picture. Its y axis runs down.
#[derive(Default)]
pub struct Scene {
    pub shapes: Vec<(SceneShape, Ink)>,
    /// This says what the shapes stand for, by their index in `shapes`.
    pub subjects: HashMap<usize, SceneSubject>,
    taken: RTree<Rectangle<[f64; 2]>>,
}

pub fn text_width(text: &str, size: f64) -> f64 {
    let Some(font) = FONT.as_ref() else { return 0.0 };
    let units: f32 = text.chars().map(|c| font.h_advance_unscaled(font.glyph_id(c))).sum();
    f64::from(units / font.units_per_em().unwrap_or(1.0)) * size
}

impl Scene {
    /// Notes that whatever `draw` adds stands for `subject`.
    pub fn depict(&mut self, subject: SceneSubject, draw: impl FnOnce(&mut Self)) {
        let first = self.shapes.len();
        draw(self);
        self.subjects.extend((first..self.shapes.len()).map(|shape| (shape, subject)));
    }

    pub fn line(&mut self, points: impl Into<Vec<DVec2>>, width: f64, ink: Ink) {
        self.shapes.push((SceneShape::Line { points: points.into(), width }, ink));
    }

    pub fn area(&mut self, points: impl Into<Vec<DVec2>>, ink: Ink) {
        self.shapes.push((SceneShape::Area(points.into()), ink));
    }

    pub fn circle(&mut self, centre: DVec2, radius: f64, width: Option<f64>, ink: Ink) {
        self.shapes.push((SceneShape::Circle { centre, radius, width }, ink));
    }

    /// Keeps names off the box around `points`.
    pub fn reserve(&mut self, points: impl IntoIterator<Item = DVec2>, margin: f64) {
        if let Some(bounds) = Bounds::of(points) {
            self.taken.insert(Rectangle::from_aabb(bounds.grown(margin).envelope()));
        }
    }

    pub fn heading(&mut self, text: &str, start: DVec2) {
        self.text(text, start, 18.0, Ink::Track);
    }

    /// Adds a text whose baseline begins at `start`, and returns its width.
    pub fn text(&mut self, text: &str, start: DVec2, size: f64, ink: Ink) -> f64 {
        self.shapes.push((SceneShape::Text { text: text.to_owned(), start, size }, ink));
        text_width(text, size)
    }

    /// Centres `text` on the first of `places` that is free, or else on the least covered.
    pub fn label(&mut self, text: &str, places: &[DVec2], size: f64, ink: Ink) {
        let half = dvec2(text_width(text, size), size * 0.85) / 2.0;
        let covered = |centre: &DVec2| {
            let area = Bounds { min: *centre - half, max: *centre + half };
            let shared = |other: &Rectangle<[f64; 2]>| {
                (area.max.min(other.upper().into()) - area.min.max(other.lower().into())).element_product()
            };
            self.taken.locate_in_envelope_intersecting(area.envelope()).take(CROWDED).map(shared).sum::<f64>().round()
                as i64
        };
        let Some(centre) = places.iter().copied().min_by_key(covered) else { return };
        self.reserve([centre - half, centre + half], 1.5);
        self.shapes
            .push((SceneShape::Text { text: text.to_owned(), start: centre + dvec2(-half.x, size * 0.36), size }, ink));
    }

    /// Puts `text` near `at`, on the side that `toward` points to if there is room.
    pub fn label_near(&mut self, text: &str, at: DVec2, toward: DVec2, size: f64, ink: Ink) {
        let (side, shift) =
            (dvec2(0.0, if toward.y > 0.0 { 1.0 } else { -1.0 }), dvec2(text_width(text, size) / 2.0 + 3.0, 0.0));
        let rows = [1.0, -1.0, 2.05, -2.05].map(|row| at + side * row * size);
        let places: Vec<DVec2> = rows
            .chunks(2)
            .flat_map(|rows| {
                [0.0, 0.5, -0.5, 1.0, -1.0]
                    .into_iter()
                    .flat_map(move |aside| rows.iter().map(move |&row| row + shift * aside))
            })
            .collect();
        self.label(text, &places, size, ink);
    }
}
