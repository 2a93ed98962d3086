//! Defines the part of a sheet that a picture shows.

use glam::{DVec2, dvec2};
use serde::Deserialize;

use crate::common::error::Error;
use crate::common::geometry::Bounds;

/// No picture is wider or higher than this many pixels, which limits it to 64 MB.
const LARGEST_SIDE: u16 = 4096;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct View {
    /// The upper left corner, in drawing units.
    pub left: f64,
    pub top: f64,
    /// Pixels in one drawing unit.
    pub scale: f64,
    pub width: u16,
    pub height: u16,
}

impl View {
    pub fn checked(self) -> Result<Self, Error> {
        let has_size = [self.width, self.height].iter().all(|side| (1..=LARGEST_SIDE).contains(side));
        let is_finite = self.scale > 0.0 && self.bounds().size().is_finite() && self.pixel(DVec2::ZERO).is_finite();
        let hint = format!("ask for at most {LARGEST_SIDE} pixels each way, at a scale above zero");
        (has_size && is_finite).then_some(self).ok_or_else(|| Error::new("this picture cannot be drawn", hint))
    }

    pub fn bounds(self) -> Bounds {
        let size = dvec2(self.width.into(), self.height.into()) / self.scale;
        Bounds { min: dvec2(self.left, self.top - size.y), max: dvec2(self.left + size.x, self.top) }
    }

    /// Where a place of the drawing is in the picture, counted from its upper left corner.
    pub fn pixel(self, place: DVec2) -> DVec2 {
        dvec2(place.x - self.left, self.top - place.y) * self.scale
    }
}
