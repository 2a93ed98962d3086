//! What a [`Station`] looks like in each format. Reading one is the job of `station/`.

use crate::common::error::Error;
use crate::common::format::Format;
use crate::report;
use crate::station::Station;

impl Station {
    /// What was recognised, as [`Format::Text`], [`Format::Json`], [`Format::Svg`], or an overlay
    /// for the drawing as [`Format::Dxf`].
    ///
    /// # Errors
    ///
    /// For any other format.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        report::station(self, format)
    }
}
