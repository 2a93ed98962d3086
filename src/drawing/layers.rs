//! Reads the layers of a drawing: whether each is shown, and the pen that it gives to its entities.

use std::sync::Arc;

use acadrust::CadDocument;
use acadrust::types::{Color, LineWeight};

use super::{Colour, Concealment, Pen, label};

#[derive(Clone)]
pub struct Layer {
    pub name: Arc<str>,
    /// Why the layer is not shown, if it is off or frozen.
    pub hidden: Option<Concealment>,
    pub pen: Pen,
}

impl Layer {
    /// Reads the layer of `document` with the name `stated`. An external reference has a `prefix`, such as `track|`,
    /// and the drawing that refers to it, the `host`, may have its own say on whether the layer is shown.
    pub fn new(stated: &str, document: &CadDocument, prefix: &str, host: &CadDocument) -> Self {
        let name = if stated == "0" { stated.to_owned() } else { format!("{prefix}{stated}") };
        let defined = host.layers.get(&name).or_else(|| document.layers.get(stated));
        let hidden = defined.and_then(|layer| {
            layer.flags.frozen.then_some(Concealment::Frozen).or(layer.flags.off.then_some(Concealment::Off))
        });
        let pen =
            defined.map(|layer| pen(document, (layer.color, layer.line_weight, &layer.line_type), [Pen::default(); 2]));
        Self { name: label::name(&name).into(), hidden, pen: pen.unwrap_or_default() }
    }
}

/// The pen for a colour, weight and line type, each of which may be that of the layer or of the block.
pub fn pen(
    document: &CadDocument,
    (colour, weight, line_type): (Color, LineWeight, &str),
    [of_layer, of_block]: [Pen; 2],
) -> Pen {
    let colour = match (colour, colour.rgb()) {
        (Color::ByBlock, _) => of_block.colour,
        (Color::ByLayer, _) | (_, None) => of_layer.colour,
        // CAD plots white as black.
        (_, Some((255, 255, 255))) => Colour::BLACK,
        (_, Some(channels)) => Colour(channels.into()),
    };
    let weight = match weight {
        LineWeight::ByLayer => of_layer.weight,
        LineWeight::ByBlock => of_block.weight,
        stated => stated.millimeters().unwrap_or(0.0),
    };
    let dashed = if line_type.is_empty() || line_type.eq_ignore_ascii_case("ByLayer") {
        of_layer.dashed
    } else if line_type.eq_ignore_ascii_case("ByBlock") {
        of_block.dashed
    } else {
        document
            .line_types
            .get(line_type)
            .is_some_and(|pattern| pattern.elements.iter().any(|element| element.length < 0.0))
    };
    Pen { colour, weight, dashed }
}
