//! Turns text entities into labels, each a plain line of text with its place. The escapes and formatting of CAD are
//! removed.

use acadrust::CadDocument;
use acadrust::entities::mtext_format::{MTextDocument, StackingType, parse_mtext, parse_plain_text};
use acadrust::entities::{AttributeEntity, EntityType, MText, MultiLeader, Text};
use acadrust::io::dxf::code_page::decode_cif_escapes;
use acadrust::types::Vector3;
use glam::{DAffine2, DAffine3, DVec2, Vec3Swizzles};

use super::Label;
use super::outline::{from_above, object_coordinate_system, to_dvec3};
use crate::common::finding::Origin;

/// The width of an average character over its height.
const CHARACTER_WIDTH: f64 = 0.8;
/// The distance between the lines of an MTEXT over its height.
const LINE_PITCH: f64 = 5.0 / 3.0;
/// The same as `CHARACTER_WIDTH` for Chinese characters, which are square and taller than capitals.
const WIDE_CHARACTER_WIDTH: f64 = 1.3;

/// A name of a layer, block or tag, with `\U+XXXX` decoded.
pub fn name(raw: &str) -> String {
    decode_cif_escapes(raw.trim())
}

/// What a TEXT shows: `%%d` and `\U+XXXX` decoded.
pub fn plain(raw: &str) -> String {
    let decoded = decode_cif_escapes(raw);
    if decoded.contains("%%") { lines(&parse_plain_text(&decoded)).join(" ") } else { tidy(&decoded) }
}

/// The value of an attribute, which carries MTEXT formatting if it is or once was multi-line.
pub fn value(raw: &str, embedded: Option<&MText>) -> String {
    let raw = embedded.map(|text| text.value.as_str()).filter(|text| !text.is_empty()).unwrap_or(raw);
    let formatted = embedded.is_some() || raw.contains("{\\") || (raw.starts_with('\\') && raw.contains(';'));
    if formatted { tidy(&lines(&parse_mtext(raw, true)).join(" ")) } else { plain(raw) }
}

fn lines(document: &MTextDocument) -> Vec<String> {
    let line = |paragraph: &acadrust::entities::mtext_format::MTextParagraph| {
        let spans = paragraph.spans.iter().map(|span| match &span.stacking {
            // A stack without a bar is how a subscript is written.
            Some(stack) if stack.stacking_type == StackingType::Limit => {
                [stack.numerator.trim(), stack.denominator.trim()].concat()
            }
            Some(stack) => stack.to_plain_text(),
            None => span.text.clone(),
        });
        tidy(&spans.collect::<String>())
    };
    document.paragraphs.iter().map(line).collect()
}

/// Drops what cannot be seen, so that two names that look the same are the same.
pub fn tidy(text: &str) -> String {
    let invisible = |character: char| {
        matches!(character, '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{ad}')
            || (character.is_control() && !character.is_whitespace())
    };
    text.replace(invisible, "").split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The fields that TEXT and ATTRIB share, with alignments as their DXF numbers.
struct SingleLineText {
    text: String,
    start: Vector3,
    aligned_at: Option<Vector3>,
    alignment: (u8, u8),
    height: f64,
    rotation: f64,
    width_factor: f64,
    normal: Vector3,
}

pub fn of_text(text: &Text, to_world: DAffine3) -> Label {
    let single = SingleLineText {
        text: plain(&text.value),
        start: text.insertion_point,
        aligned_at: text.alignment_point,
        alignment: (text.horizontal_alignment as u8, text.vertical_alignment as u8),
        height: text.height,
        rotation: text.rotation,
        width_factor: text.width_factor,
        normal: text.normal,
    };
    single.label(to_world)
}

pub fn of_attribute(attribute: &AttributeEntity, to_world: DAffine3) -> Label {
    let single = SingleLineText {
        text: value(&attribute.value, attribute.embedded_mtext.as_deref()),
        start: attribute.insertion_point,
        aligned_at: Some(attribute.alignment_point),
        alignment: (attribute.horizontal_alignment as u8, attribute.vertical_alignment as u8),
        height: attribute.height,
        rotation: attribute.rotation,
        width_factor: attribute.width_factor,
        normal: attribute.normal,
    };
    single.label(to_world)
}

impl SingleLineText {
    fn label(self, to_world: DAffine3) -> Label {
        let start = to_dvec3(self.start).xy();
        let second = self.aligned_at.map_or(start, |point| to_dvec3(point).xy());
        let mut size = DVec2::new(width(&self.text, self.height) * self.width_factor.abs().max(0.1), self.height);
        let mut rotation = self.rotation;
        // Horizontally, 0 is left, 1 centre, 2 right and 4 middle, and the others fit the text between two points.
        // Vertically, 2 is middle and 3 is top, and the others are the baseline and the bottom.
        let (_, vertical) = self.alignment;
        let rise = match vertical {
            2 => 0.0,
            3 => -0.5,
            _ => 0.5,
        };
        let (anchor, shift) = match self.alignment {
            (0, 0) => (start, DVec2::new(0.5, rise)),
            (0, _) => (second, DVec2::new(0.5, rise)),
            (1, _) => (second, DVec2::new(0.0, rise)),
            (2, _) => (second, DVec2::new(-0.5, rise)),
            (4, _) => (second, DVec2::ZERO),
            _ => {
                (size.x, rotation) = (start.distance(second), (second - start).to_angle());
                (start, DVec2::splat(0.5))
            }
        };
        let frame = from_above(to_world * object_coordinate_system(self.normal), self.start.z)
            * DAffine2::from_angle_translation(rotation, anchor);
        placed_label(self.text, frame, shift * size, size)
    }
}

pub fn of_mtext(text: &MText, to_world: DAffine3) -> Vec<Label> {
    let x = match text.dwg_x_direction.and_then(|x| to_dvec3(x).try_normalize()) {
        Some(x) => x,
        None => object_coordinate_system(text.normal).transform_vector3(DVec2::from_angle(text.rotation).extend(0.0)),
    };
    let y = to_dvec3(text.normal).normalize_or(glam::DVec3::Z).cross(x);
    let frame =
        from_above(to_world * DAffine3::from_cols(x, y, glam::DVec3::ZERO, to_dvec3(text.insertion_point)), 0.0);
    paragraph(&text.value, frame, text.height, text.attachment_point as usize - 1)
}

/// The text of a multileader whose content is a block, such as a balloon: its attributes, and any fixed text in it.
fn of_leader_block(leader: &MultiLeader, document: &CadDocument, to_world: DAffine3) -> Vec<Label> {
    let context = &leader.context;
    let handle = context.block_content_handle.or(leader.block_content_handle);
    let Some(block) = document.block_records.iter().find(|record| Some(record.handle) == handle) else {
        return Vec::new();
    };
    let to_world = to_world
        * DAffine3::from_translation(to_dvec3(context.block_content_location))
        * DAffine3::from_rotation_z(context.block_rotation)
        * DAffine3::from_scale(to_dvec3(context.block_content_scale))
        * DAffine3::from_translation(-to_dvec3(block.base_point));
    let text = |entity: &EntityType| match entity {
        EntityType::Text(text) => vec![of_text(text, to_world)],
        EntityType::MText(text) => of_mtext(text, to_world),
        EntityType::AttributeDefinition(field) if !field.flags.invisible => {
            let filled = leader
                .block_attributes
                .iter()
                .find(|filled| filled.attribute_definition_handle == Some(field.common.handle));
            let single = SingleLineText {
                text: value(filled.map_or(&field.default_value, |filled| &filled.text), None),
                start: field.insertion_point,
                aligned_at: Some(field.alignment_point),
                alignment: (field.horizontal_alignment as u8, field.vertical_alignment as u8),
                height: field.height,
                rotation: field.rotation,
                width_factor: field.width_factor,
                normal: field.normal,
            };
            vec![single.label(to_world)]
        }
        _ => Vec::new(),
    };
    document.entities_in_block(&block.name).flat_map(text).filter(|label| !label.text.is_empty()).collect()
}

pub fn of_multileader(leader: &MultiLeader, document: &CadDocument, to_world: DAffine3) -> Vec<Label> {
    let context = &leader.context;
    if context.text_string.is_empty() {
        return of_leader_block(leader, document, to_world);
    }
    let x = to_dvec3(context.text_direction).xy().normalize_or(DVec2::X);
    let frame = from_above(to_world, 0.0) * DAffine2::from_cols(x, x.perp(), to_dvec3(context.text_location).xy());
    paragraph(
        &context.text_string,
        frame,
        context.text_height,
        (context.text_attachment_point as usize).clamp(1, 3) - 1,
    )
}

/// Makes one label of each line of an MTEXT. `attachment` counts the nine anchors row by row from the top left.
fn paragraph(raw: &str, frame: DAffine2, height: f64, attachment: usize) -> Vec<Label> {
    let lines = lines(&parse_mtext(raw, true));
    let tall = height * (1.0 + LINE_PITCH * lines.len().saturating_sub(1) as f64);
    let top = tall * (attachment / 3) as f64 / 2.0;
    let place = |(row, text): (usize, String)| {
        let size = DVec2::new(width(&text, height), height);
        let centre =
            DVec2::new(size.x * (1.0 - (attachment % 3) as f64) / 2.0, top - height * (0.5 + LINE_PITCH * row as f64));
        placed_label(text, frame, centre, size)
    };
    lines.into_iter().enumerate().map(place).collect()
}

fn width(text: &str, height: f64) -> f64 {
    text.chars()
        .map(|character| if character >= '\u{2e80}' { WIDE_CHARACTER_WIDTH } else { CHARACTER_WIDTH })
        .sum::<f64>()
        * height
}

fn placed_label(text: String, frame: DAffine2, centre: DVec2, size: DVec2) -> Label {
    Label {
        origin: Origin::default(),
        text,
        centre: frame.transform_point2(centre),
        along: frame.matrix2.x_axis.normalize_or(DVec2::X),
        width: size.x * frame.matrix2.x_axis.length(),
        height: size.y * frame.matrix2.y_axis.length(),
        owner: None,
        is_stroked: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_formatting_are_decoded() {
        assert_eq!(plain("%%u\\U+010Ca\\U+010Dak 5%%d "), "Čačak 5°");
        assert_eq!(value(r"{\fArial|b1;\C1;Ko}{\H0.7x;\S^ 1;}", None), "Ko1");
        assert_eq!(value(r"A\B", None), r"A\B");
    }
}
