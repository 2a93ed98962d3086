//! Makes words of the glyphs of a PDF, and of the annotations in which AutoCAD keeps its stroked text.

use glam::DVec2;
use hayro_interpret::RectExt;
use hayro_interpret::hayro_syntax::object::{self, Array, Dict};
use hayro_interpret::hayro_syntax::page::Page;
use hayro_interpret::kurbo::Affine;

use super::canvas::{handle, point};
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::Bounds;
use crate::drawing::{Label, label};

/// The height of capitals, as a share of the font size.
const CAPITAL_HEIGHT: f64 = 0.7;
/// A gap of more than this share of the font size is a space.
const SPACE: f64 = 0.18;
/// A gap of more than this share of the font size parts two labels. It is wider than one space of any font.
const LABEL_GAP: f64 = 0.65;
/// Between two commands that show text, a gap of this share already parts two labels. Numbers that stand close together
/// are shown one by one.
const COMMAND_GAP: f64 = 0.4;
/// Glyphs on one line differ by less than this share of the font size in baseline and in size.
const SAME_LINE: f64 = 0.06;

/// One character on the page.
pub struct Letter {
    pub text: String,
    /// Where it begins on its baseline.
    pub start: DVec2,
    /// The step from its start to the start of the next letter.
    pub advance: DVec2,
    pub font_size: f64,
    pub origin: Origin,
    pub is_invisible: bool,
    /// Whether the letter is the first that its command shows.
    pub begins_command: bool,
    /// How many areas and lines were painted before it.
    pub order: usize,
}

impl Letter {
    fn along(&self) -> DVec2 {
        self.advance.normalize_or(DVec2::X)
    }

    pub fn centre(&self) -> DVec2 {
        self.start + self.advance / 2.0 + self.along().perp() * self.font_size * CAPITAL_HEIGHT / 2.0
    }

    /// The gap before `next` as a share of the font size, if `next` goes on with the same label.
    fn gap_before(&self, next: &Self, is_new_command: bool) -> Option<f64> {
        let offset = (next.start - self.start - self.advance) / self.font_size;
        let gap = self.along().dot(offset);
        let are_digits = [self, next].iter().all(|letter| letter.text.chars().all(char::is_numeric));
        let widest = match (is_new_command, are_digits) {
            (true, true) => SPACE / 2.0,
            (true, false) => COMMAND_GAP,
            (false, _) => LABEL_GAP,
        };
        let is_on_line = self.along().perp_dot(offset).abs() < SAME_LINE
            && (next.font_size / self.font_size - 1.0).abs() < SAME_LINE
            && self.along().dot(next.along()) > 1.0 - SAME_LINE;
        (is_on_line && (-SPACE * 2.0..=widest).contains(&gap)).then_some(gap)
    }
}

pub fn unreadable() -> Finding {
    Finding::warning(
        Code::TextEncoding,
        "some text is in a font that does not say which letters it shows, so it is not read",
        "plot the PDF again with the fonts embedded, or give the names with [[name]] in the project file",
    )
}

/// Joins the letters that follow each other on one line into labels.
pub fn labels(letters: &[Letter]) -> Vec<Label> {
    let mut words: Vec<(String, &Letter, &Letter)> = Vec::new();
    let (mut is_new_command, mut follows_space) = (false, false);
    for letter in letters {
        is_new_command |= letter.begins_command;
        if letter.text.trim().is_empty() {
            follows_space = true;
            continue;
        }
        let gap = words.last().and_then(|(_, _, last)| last.gap_before(letter, is_new_command && !follows_space));
        match words.last_mut().zip(gap) {
            Some(((text, _, last), gap)) => {
                text.push_str(if gap > SPACE { " " } else { "" });
                text.push_str(&letter.text);
                *last = letter;
            }
            None => words.push((letter.text.clone(), letter, letter)),
        }
        (is_new_command, follows_space) = (false, false);
    }
    let label = |(text, first, last): (String, &Letter, &Letter)| {
        let (end, height) = (last.start + last.advance, first.font_size * CAPITAL_HEIGHT);
        let centre = first.start.midpoint(end) + first.along().perp() * height / 2.0;
        Label {
            origin: Origin { handle: Some(handle(text.as_bytes(), &[centre])), ..first.origin.clone() },
            text: label::tidy(&text),
            centre,
            along: first.along(),
            width: first.start.distance(end),
            height,
            owner: None,
            is_stroked: first.is_invisible,
        }
    };
    words.into_iter().map(label).filter(|label| !label.text.is_empty()).collect()
}

/// A text string of PDF: UTF-16 or UTF-8 with its mark, or else nearly the Western code page.
pub fn decoded(text: &object::String) -> String {
    encoding_rs::WINDOWS_1252.decode(text.as_bytes()).0.into_owned()
}

/// AutoCAD plots text in its own fonts as strokes, and lays a box with the text over them.
pub fn annotations<'a>(page: &Page<'a>, to_paper: Affine) -> impl Iterator<Item = Label> + use<'a> {
    let annotations: Vec<Dict> = page.raw().get::<Array>(b"Annots").iter().flat_map(|all| all.iter::<Dict>()).collect();
    annotations.into_iter().filter_map(move |annotation| {
        annotation.get::<object::String>(b"T").filter(|author| decoded(author).contains("SHX"))?;
        let text = label::plain(&decoded(&annotation.get::<object::String>(b"Contents")?));
        let place = to_paper.transform_rect_bbox(annotation.get::<object::Rect>(b"Rect")?.to_kurbo());
        let bounds = Bounds { min: point(place.origin()), max: point((place.x1, place.y1).into()) };
        // The box does not say which way the text runs, but three letters are always longer than they are high.
        let size = bounds.size();
        let is_upright = size.y > size.x && text.chars().count() >= 3;
        let (along, width, height) = if is_upright { (DVec2::Y, size.y, size.x) } else { (DVec2::X, size.x, size.y) };
        let origin = Origin { handle: Some(handle(text.as_bytes(), &[bounds.centre()])), ..Origin::default() };
        let label =
            Label { origin, text, centre: bounds.centre(), along, width, height, owner: None, is_stroked: true };
        Some(label).filter(|label| !label.text.is_empty())
    })
}
