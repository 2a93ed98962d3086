//! Finds text that is drawn as strokes or outlines. It cannot be read, but once it is known to be text it is not taken
//! for symbols.

use std::collections::HashSet;

use super::scene::Scene;
use crate::common::geometry::{Bounds, local, median};
use crate::common::spatial::{BoxIndex, groups};
use crate::drawing::Colour;
use crate::recognise::ink::Body;

/// No letter at the track is larger than this many track spacings.
const LARGEST_LETTER: f64 = 1.3;
/// The letters of one word are at most this share of their size apart.
const LETTER_GAP: f64 = 0.5;
/// The letters of one word differ in size by at most this ratio.
const SIZE_RATIO: f64 = 3.0;
/// A row of this many separate marks is a word.
const FEWEST_LETTERS: usize = 3;
/// If the marks are filled outlines, this many make a word.
const FEWEST_OUTLINES: usize = 2;
/// A box has this many vertices, with the first counted twice. Most letters have more.
const PLAIN_VERTICES: usize = 5;
/// Text has at least this many different letters. Symbols repeat.
const FEWEST_DIFFERENT: usize = 6;
/// A letter that stands alone is at most this many times as large as the letters of some word.
const LONE_LETTER_RATIO: f64 = 1.3;
/// A stroked letter is at most this many times as large as is usual in its word.
const LARGEST_IN_WORD: f64 = 1.7;
/// Letters that run into each other make a mark that is at most this many times as wide as it is high.
const WIDEST_MARK: f64 = 1.7;
/// A mark with a foot, a mast and a head is no letter if it is this many times as long as it is wide.
const SHORTEST_POST: f64 = 1.4;
/// A mark with more figures than this is not tried as a signal.
const MOST_POST_FIGURES: usize = 200;
/// The strokes under a hidden text stay within this share of its height around its box.
const MARGIN: f64 = 0.35;

/// How a mark is drawn. The letters of one word have the same style.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Style {
    colour: Colour,
    is_filled: bool,
    /// The bits of the pen's weight, or zero for a filled mark.
    weight: u64,
}

/// The strokes whose text is known, from invisible text or an annotation that lies over them.
pub fn spelled(scene: &Scene) -> Vec<usize> {
    let under = scene.labels.iter().filter(|label| label.is_stroked).flat_map(|label| {
        let half = glam::DVec2::new(label.width, label.height) / 2.0;
        let frame = Bounds { min: -half, max: half }.grown(label.height * MARGIN);
        let near = scene.parts_near(label.centre, half.length() + label.height);
        near.into_iter().filter(move |&figure| {
            scene.vertices(&[figure]).all(|vertex| frame.contains(local(label.centre, label.along, vertex)))
        })
    });
    under.filter(|&figure| !scene.touches_track(&[figure])).collect()
}

/// Finds the letters among the free figures, each as its figures. Figures that touch make a mark, and marks of one
/// style that stand close together make a word.
pub fn letters(scene: &Scene) -> Vec<Vec<usize>> {
    let largest = scene.spacing() * LARGEST_LETTER;
    // A frame around a name would otherwise make one mark of itself and the name.
    let is_frame = |figure: usize| {
        let drawn = &scene.figures[figure];
        let holds = |&other: &usize| {
            scene.figures[other].body == Body::Solid
                && scene.figures[other].round.is_none()
                && drawn.bounds.grown(-drawn.size() / 20.0).encloses(scene.figures[other].bounds)
        };
        drawn.body == Body::Outline && scene.figures_meeting(drawn.bounds).iter().any(holds)
    };
    let mut parts = scene.parts();
    parts.retain(|&figure| scene.figures[figure].size() < largest * 2.0 && !is_frame(figure));
    let mut marks = scene.clusters(&parts, 0.0);
    marks.retain(|mark| scene.bounds(mark).size().max_element() < largest);
    // The number of a track stands in the line. No symbol on the track is a filled outline with so many corners.
    let is_outlined = |mark: &[usize]| {
        mark.iter().any(|&figure| {
            scene.figures[figure].is_filled() && scene.figures[figure].line.vertices().len() > PLAIN_VERTICES + 3
        })
    };
    marks.retain(|mark| !scene.touches_track(mark) || is_outlined(mark));
    // A board on a mast with a foot may stand as close to its name as the letters do to each other.
    let is_post = |mark: &[usize]| {
        let is_long = |post: super::posts::Post| {
            scene.extent(mark, post.foot, post.ahead).size().y * SHORTEST_POST < post.foot.distance(post.top)
                && post.base.is_some()
                && !post.head.is_empty()
        };
        (2..=MOST_POST_FIGURES).contains(&mark.len()) && super::posts::post(scene, mark).is_some_and(is_long)
    };
    marks.retain(|mark| !is_post(mark));
    let boxes: Vec<Bounds> = marks.iter().map(|mark| scene.bounds(mark)).collect();
    let size = |mark: usize| boxes[mark].size().max_element();
    let style = |mark: usize| {
        let figure = &scene.figures[marks[mark][0]];
        let ink = |filled: bool| {
            scene
                .figures_of(&marks[mark])
                .filter(|figure| figure.is_filled() == filled)
                .map(|figure| figure.line.length())
                .sum::<f64>()
        };
        let is_filled = ink(true) > ink(false);
        Style { colour: figure.pen.colour, is_filled, weight: if is_filled { 0 } else { figure.pen.weight.to_bits() } }
    };
    let styles: Vec<_> = (0..marks.len()).map(style).collect();
    let style = |mark: usize| styles[mark];
    let index = BoxIndex::new(boxes.iter().copied().enumerate());
    let neighbours = (0..marks.len()).flat_map(|mark| {
        index.meeting(boxes[mark].grown(size(mark) * LETTER_GAP)).into_iter().map(move |other| (mark, other))
    });
    let words = groups(
        marks.len(),
        neighbours.filter(|&(mark, other)| {
            style(mark) == style(other) && size(other) <= size(mark) && size(mark) < size(other) * SIZE_RATIO
        }),
    );
    let is_intricate = |mark: usize| {
        let corners = scene
            .figures_of(&marks[mark])
            .filter(|figure| figure.round.is_none())
            .map(|figure| figure.line.vertices().len());
        (if styles[mark].is_filled { corners.max().unwrap_or(0) } else { corners.sum() }) > PLAIN_VERTICES
    };
    let texts: Vec<&Vec<usize>> = words
        .iter()
        .filter(|word| {
            word.len() >= if style(word[0]).is_filled { FEWEST_OUTLINES } else { FEWEST_LETTERS }
                && word.iter().filter(|&&mark| is_intricate(mark)).count() >= 2
        })
        .collect();
    let form = |&mark: &usize| (marks[mark].len(), scene.vertices(&marks[mark]).count());
    // Filled outlines with many corners are seldom anything but letters, so one word of them is enough.
    let fewest = if texts.iter().all(|word| style(word[0]).is_filled) { FEWEST_OUTLINES } else { FEWEST_DIFFERENT };
    if texts.iter().flat_map(|word| word.iter().map(form)).collect::<HashSet<_>>().len() < fewest {
        return Vec::new();
    }
    let mut is_letter = vec![false; marks.len()];
    // A symbol may stand as close to its name as the letters do to each other, but it is larger.
    let usual = |word: &[usize]| median(word.iter().map(|&mark| size(mark))).unwrap_or(0.0);
    let is_of_word = |word: &[usize], mark: usize| style(mark).is_filled || size(mark) <= usual(word) * LARGEST_IN_WORD;
    texts.iter().for_each(|word| word.iter().for_each(|&mark| is_letter[mark] = is_of_word(word, mark)));
    // Each style of text that was found, with its largest size, also explains the letters that stand alone.
    let mut fonts: Vec<_> = texts
        .iter()
        .map(|word| {
            (
                style(word[0]),
                if style(word[0]).is_filled {
                    word.iter().map(|&mark| size(mark)).fold(0.0, f64::max)
                } else {
                    usual(word)
                },
            )
        })
        .collect();
    fonts.sort_by(|(a, a_height), (b, b_height)| a.cmp(b).then(b_height.total_cmp(a_height)));
    fonts.dedup_by_key(|(style, _)| *style);
    for word in &words {
        let fits = |mark: usize| {
            let is_narrow = boxes[mark].size().x <= boxes[mark].size().y * WIDEST_MARK || word.len() > 1;
            is_narrow
                && fonts.iter().any(|&(font, height)| font == style(mark) && size(mark) <= height * LONE_LETTER_RATIO)
        };
        let has_letter = word.iter().any(|&mark| is_intricate(mark) || marks[mark].len() > 1);
        word.iter().for_each(|&mark| is_letter[mark] |= has_letter && fits(mark));
    }
    marks.into_iter().zip(is_letter).filter(|(_, is_letter)| *is_letter).map(|(mark, _)| mark).collect()
}
