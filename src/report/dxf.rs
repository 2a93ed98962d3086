//! Writes DXF R12, which every CAD program opens and which needs no handles or object tables.

use glam::DVec2;

#[derive(Default)]
pub struct Dxf {
    layers: Vec<(String, u8)>,
    blocks: Vec<DxfBlock>,
    entities: String,
    pub in_metres: bool,
}

/// Defines a symbol with attributes, of which only the first is shown.
pub struct DxfBlock {
    pub name: String,
    pub lines: Vec<[DVec2; 2]>,
    pub circle: Option<(DVec2, f64)>,
    pub tags: Vec<&'static str>,
    /// The attributes stand at this point.
    pub label: DVec2,
}

#[derive(Clone, Copy)]
pub struct Placement {
    pub at: DVec2,
    /// This is the direction of the block's +X axis.
    pub ahead: DVec2,
    pub size: f64,
    /// The block's +Y axis lies to the right of +X.
    pub is_mirrored: bool,
}

/// This is the height of an attribute, in the units of its block.
const ATTRIBUTE_HEIGHT: f64 = 2.5;

impl DxfBlock {
    fn definition(&self) -> String {
        let mut inside = Dxf::default();
        self.lines.iter().for_each(|&[a, b]| inside.line(a, b));
        self.circle.iter().for_each(|&(centre, radius)| inside.circle(centre, radius));
        for (index, tag) in self.tags.iter().enumerate() {
            let hidden = u8::from(index > 0);
            inside.entity(
                "ATTDEF",
                self.label,
                format!("40\n{ATTRIBUTE_HEIGHT:?}\n1\n\n3\n{tag}\n2\n{tag}\n70\n{hidden}\n"),
            );
        }
        let Self { name, .. } = self;
        format!(
            "0\nBLOCK\n8\n0\n2\n{name}\n70\n2\n10\n0.0\n20\n0.0\n30\n0.0\n3\n{name}\n{}0\nENDBLK\n8\n0\n",
            inside.entities
        )
    }
}

impl Dxf {
    /// Draws what follows on this layer. `colour` is an AutoCAD colour index.
    pub fn layer(&mut self, name: &str, colour: u8) {
        self.layers.retain(|(known, _)| known != name);
        self.layers.push((name.to_owned(), colour));
    }

    fn entity(&mut self, kind: &str, at: DVec2, rest: String) {
        let layer = self.layers.last().map_or("0", |(name, _)| name);
        self.entities += &format!("0\n{kind}\n8\n{layer}\n10\n{:?}\n20\n{:?}\n30\n0.0\n{rest}", at.x, at.y);
    }

    pub fn line(&mut self, a: DVec2, b: DVec2) {
        self.entity("LINE", a, format!("11\n{:?}\n21\n{:?}\n31\n0.0\n", b.x, b.y));
    }

    /// Closes the list of a polyline's vertices or of an insert's attributes.
    fn end_sequence(&mut self) {
        let layer = self.layers.last().map_or("0", |(name, _)| name);
        self.entities += &format!("0\nSEQEND\n8\n{layer}\n");
    }

    pub fn polyline(&mut self, vertices: impl IntoIterator<Item = DVec2>) {
        self.entity("POLYLINE", DVec2::ZERO, "66\n1\n70\n0\n".to_owned());
        vertices.into_iter().for_each(|vertex| self.entity("VERTEX", vertex, String::new()));
        self.end_sequence();
    }

    pub fn define(&mut self, block: DxfBlock) {
        self.blocks.push(block);
    }

    /// Inserts a defined block with all its attributes, so that the empty ones can be filled in.
    pub fn insert(&mut self, name: &str, placement: Placement, values: &[(&str, String)]) {
        let Some(block) = self.blocks.iter().find(|block| block.name == name) else { return };
        let Placement { at, ahead, size, is_mirrored } = placement;
        let across = if is_mirrored { -size } else { size };
        let (tags, label) =
            (block.tags.clone(), at + ahead * block.label.x * size + ahead.perp() * block.label.y * across);
        let turn = ahead.to_angle().to_degrees() + 0.0;
        self.entity(
            "INSERT",
            at,
            format!("66\n1\n2\n{name}\n41\n{size:?}\n42\n{across:?}\n43\n{size:?}\n50\n{turn:?}\n"),
        );
        for (index, tag) in tags.into_iter().enumerate() {
            let value =
                values.iter().find(|(known, _)| *known == tag).map_or(String::new(), |(_, value)| escaped(value));
            let (height, hidden) = (ATTRIBUTE_HEIGHT * size, u8::from(index > 0));
            self.entity("ATTRIB", label, format!("40\n{height:?}\n1\n{value}\n2\n{tag}\n70\n{hidden}\n"));
        }
        self.end_sequence();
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
        let units = if self.in_metres { "9\n$INSUNITS\n70\n6\n" } else { "" };
        let mut blocks: String = self.blocks.iter().map(DxfBlock::definition).collect();
        if !blocks.is_empty() {
            blocks = format!("0\nSECTION\n2\nBLOCKS\n{blocks}0\nENDSEC\n");
        }
        let text = format!(
            "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$DWGCODEPAGE\n3\nANSI_1252\n{units}0\nENDSEC\n0\nSECTION\n2\nTABLES\n\
             0\nTABLE\n2\nLTYPE\n70\n1\n0\nLTYPE\n2\nCONTINUOUS\n70\n0\n3\nSolid line\n72\n65\n73\n0\n40\n0.0\n0\nENDTAB\n\
             0\nTABLE\n2\nLAYER\n70\n{}\n{layers}0\nENDTAB\n0\nENDSEC\n{blocks}0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n",
            self.layers.len(),
            self.entities
        );
        text.replace('\n', "\r\n").into_bytes()
    }
}

/// Turns text into plain ASCII in which nothing is taken for a control code.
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
