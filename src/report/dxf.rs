//! Writes DXF R12, which every CAD program opens and which needs no handles or object tables.

use glam::DVec2;

#[derive(Default)]
pub struct Dxf {
    layers: Vec<(String, u8)>,
    entities: String,
}

impl Dxf {
    /// Draws what follows on this layer. `colour` is an AutoCAD colour index.
    pub fn layer(&mut self, name: &str, colour: u8) {
        self.layers.retain(|layer| layer.0 != name);
        self.layers.push((name.to_owned(), colour));
    }

    fn entity(&mut self, kind: &str, at: DVec2, rest: String) {
        let layer = self.layers.last().map_or("0", |layer| &layer.0);
        self.entities += &format!("0\n{kind}\n8\n{layer}\n10\n{:?}\n20\n{:?}\n30\n0.0\n{rest}", at.x, at.y);
    }

    pub fn line(&mut self, a: DVec2, b: DVec2) {
        self.entity("LINE", a, format!("11\n{:?}\n21\n{:?}\n31\n0.0\n", b.x, b.y));
    }

    pub fn circle(&mut self, centre: DVec2, radius: f64) {
        self.entity("CIRCLE", centre, format!("40\n{radius:?}\n"));
    }

    /// `start` is the left end of the baseline.
    pub fn text(&mut self, text: &str, start: DVec2, along: DVec2, height: f64) {
        self.entity(
            "TEXT",
            start,
            format!("40\n{height:?}\n1\n{}\n50\n{:?}\n", escaped(text), along.to_angle().to_degrees()),
        );
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.layers.sort();
        let layers: String = self
            .layers
            .iter()
            .map(|(name, colour)| format!("0\nLAYER\n2\n{name}\n70\n0\n62\n{colour}\n6\nCONTINUOUS\n"))
            .collect();
        let text = format!(
            "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$DWGCODEPAGE\n3\nANSI_1252\n0\nENDSEC\n0\nSECTION\n2\nTABLES\n\
             0\nTABLE\n2\nLTYPE\n70\n1\n0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid line\n72\n65\n73\n0\n40\n0.0\n0\nENDTAB\n\
             0\nTABLE\n2\nLAYER\n70\n{}\n{layers}0\nENDTAB\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n",
            self.layers.len(),
            self.entities
        );
        text.replace('\n', "\r\n").into_bytes()
    }
}

/// Plain ASCII in which nothing is taken for a control code.
fn escaped(text: &str) -> String {
    let unit = |unit: u16| match u8::try_from(unit).map(char::from) {
        Ok('^') => "^ ".to_owned(),
        Ok('%') if text.contains("%%") => "%%%".to_owned(),
        Ok(c) if c.is_ascii_control() => " ".to_owned(),
        Ok(c) if c.is_ascii() && c != '\\' => c.to_string(),
        _ => format!("\\U+{unit:04X}"),
    };
    text.encode_utf16().map(unit).collect()
}
