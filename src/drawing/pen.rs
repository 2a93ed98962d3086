//! Defines the pen that a stroke is drawn with. The pen often says more than the shape about which lines are track.

use std::fmt;

/// Two weights that differ by less than this share are one pen: figures that were pasted into a
/// document are each scaled a little differently.
const WEIGHT_TOLERANCE: f64 = 0.15;
/// Colours that differ by less than this in each channel look alike on paper.
const COLOUR_TOLERANCE: u8 = 48;

/// A grey that is darker than this in each channel passes for black.
const DARK: u8 = 100;

/// Red, green and blue.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const BLACK: Self = Self([0; 3]);
    pub const WHITE: Self = Self([255; 3]);

    /// The largest difference in any channel.
    pub fn difference(self, other: Self) -> u8 {
        (0..3).map(|channel| self.0[channel].abs_diff(other.0[channel])).max().unwrap_or(0)
    }

    /// Whether the two look alike. Plotter drivers make several dark greys of one black.
    pub fn resembles(self, other: Self) -> bool {
        let is_black = |colour: Self| {
            colour.0.iter().all(|&channel| channel < DARK && channel.abs_diff(colour.0[0]) < COLOUR_TOLERANCE / 4)
        };
        self.difference(other) < COLOUR_TOLERANCE || (is_black(self) && is_black(other))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

impl TryFrom<String> for Colour {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        let digits = written.trim().trim_start_matches('#');
        let value = u32::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 6);
        let [_, red, green, blue] = value
            .ok_or_else(|| format!("`{written}` is not a colour here; write red, green and blue as in \"#ff8000\""))?
            .to_be_bytes();
        Ok(Self([red, green, blue]))
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    /// The line weight in millimetres on paper. It is zero for a fill, and where the file gives none.
    pub weight: f64,
    pub dashed: bool,
}

impl Pen {
    pub fn has_weight(self, weight: f64) -> bool {
        (self.weight - weight).abs() <= self.weight.max(weight) * WEIGHT_TOLERANCE
    }

    /// Whether the two look alike on paper.
    pub fn resembles(self, other: Self) -> bool {
        self.colour.resembles(other.colour) && self.has_weight(other.weight) && self.dashed == other.dashed
    }
}
