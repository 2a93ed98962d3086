//! Prepares the loose labels of a drawing for use as names. It joins a name to its subscript, splits a label that holds
//! two names, and finds the place that each speaks of.

use std::sync::LazyLock;

use glam::DVec2;
use regex::Regex;

use crate::common::finding::Origin;
use crate::common::geometry::{Segment, skew_degrees};
use crate::common::spatial::{LineIndex, PointIndex};
use crate::drawing::{Label, Leader};
use crate::layout::Layout;
use crate::project::convention::Convention;

/// A text stands in the line of the track if its middle is within this share of its height from it.
const IN_LINE: f64 = 0.3;
/// Such a text also runs along the track to within this many degrees.
const ALONG_LINE: f64 = 10.0;
/// A text with a space is a name only if none of its words has more letters than this.
const LONGEST_PREFIX: usize = 5;
/// A name has at most this many characters.
const LONGEST_NAME: usize = 20;
/// A name without a digit has at most this many characters.
const LONGEST_CODE: usize = 8;
/// A text within this many track spacings of a slip stands at it.
const SLIP_REACH: f64 = 1.5;
/// The tail of a leader is within this many text heights of its text.
const LEADER_REACH: f64 = 3.0;
/// A subscript has at most this many characters.
const LONGEST_SUBSCRIPT: usize = 4;
/// The text before a subscript has at most this many characters.
const LONGEST_BASE: usize = 6;

/// A loose text that may be a name.
#[derive(Debug, Clone)]
pub struct LooseText {
    pub text: String,
    /// The line through the middle of the text. If a leader shows what is meant, this is only the leader's tip.
    pub span: Segment,
    pub height: f64,
    pub origin: Origin,
    /// Whether the text stands on the track and along it, as the number of a track does.
    pub is_in_line: bool,
    pub is_at_slip: bool,
}

impl LooseText {
    pub fn centre(&self) -> DVec2 {
        self.span.point(0.5)
    }

    /// The distance to `target`, taken as the mean of that from the nearest letter and that from the middle.
    pub fn distance(&self, target: Segment) -> f64 {
        self.span.gap(target).midpoint(target.distance(self.centre()))
    }

    /// Whether the text is a chainage, length, speed, radius or angle. Such texts stand beside the track too.
    pub fn is_measurement(&self) -> bool {
        static MEASUREMENT: LazyLock<Option<Regex>> = LazyLock::new(|| {
            Regex::new(
                r"(?i)[=‰%°]|\d[:+]\d|^[+-]?\d+[.,]\d+$|^(km|км)\b|\d ?(m|м|km|км|km/h|км/ч|mph|ch|yds?)$|^\(.*\)$",
            )
            .ok()
        });
        MEASUREMENT.as_ref().is_some_and(|measurement| measurement.is_match(&self.text))
    }

    pub fn is_number(&self) -> bool {
        self.text.chars().all(char::is_numeric)
    }

    /// Whether the text is short, and has a digit unless it is very short. Only a boundary is named with words.
    pub fn is_like_a_name(&self) -> bool {
        let length = self.text.chars().count();
        let has_digit = self.text.chars().any(char::is_numeric);
        let is_code = !self.text.contains(' ') && self.text.chars().filter(|c| c.is_lowercase()).count() <= 1;
        self.text.chars().any(char::is_alphanumeric)
            && length <= LONGEST_NAME
            && self.text.split(' ').count() <= 2
            && self
                .text
                .split(|c: char| !c.is_alphabetic())
                .all(|word| word.chars().count() <= LONGEST_PREFIX || !self.text.contains(' '))
            && (has_digit || (is_code && length <= LONGEST_CODE))
    }
}

pub fn texts(labels: &[&Label], leaders: &[Leader], layout: &Layout, convention: &Convention) -> Vec<LooseText> {
    if labels.is_empty() {
        return Vec::new();
    }
    let track = LineIndex::new(layout.edges.iter().map(|edge| &edge.shape));
    let slips = PointIndex::new(
        layout.nodes.iter().filter(|node| node.has_points() && node.kind.noun() == "crossing").map(|node| node.at),
    );
    let index = PointIndex::new(labels.iter().map(|label| label.centre));
    let mut texts: Vec<Option<LooseText>> = Vec::new();
    for (position, label) in labels.iter().enumerate() {
        let is_double = index
            .within(label.centre, label.height / 2.0)
            .iter()
            .any(|&(other, _)| other < position && labels[other].text == label.text);
        let half = label.along * (label.width - label.height).max(0.0) / 2.0;
        let span = Segment { a: label.centre - half, b: label.centre + half };
        texts.push((!is_double).then(|| LooseText {
            text: convention.spelled(&label.text),
            is_in_line: track.nearest(label.centre).is_some_and(|foot| {
                foot.distance < label.height * IN_LINE && skew_degrees(foot.direction, label.along) < ALONG_LINE
            }),
            is_at_slip: !slips.within(label.centre, layout.spacing * SLIP_REACH).is_empty(),
            span,
            height: label.height,
            origin: label.origin.clone(),
        }));
    }
    let mut joins = Vec::new();
    for (base, label) in labels.iter().enumerate() {
        let near = index.within(label.centre, label.width + label.height * 4.0).into_iter();
        joins.extend(near.filter_map(|(other, _)| Some((subscript_gap(label, labels[other])?, base, other))));
    }
    joins.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut joined = vec![false; labels.len()];
    for (_, base, subscript) in joins {
        if let Ok([Some(name), slot @ Some(_)]) = texts.get_disjoint_mut([base, subscript])
            && !joined[base]
            && !joined[subscript]
            && let Some(subscript) = slot.take()
        {
            name.text += &subscript.text;
            name.span.b = subscript.span.b;
            joined[base] = true;
        }
    }
    let mut texts: Vec<LooseText> = texts.into_iter().flatten().collect();
    follow_leaders(&mut texts, leaders);
    texts.into_iter().flat_map(split_two_names).collect()
}

/// Splits a label such as `14 15` or `N1, N2`, whose two parts are names of one pattern.
fn split_two_names(text: LooseText) -> Vec<LooseText> {
    let letters = |name: &str| name.chars().filter(|character| !character.is_numeric()).collect::<String>();
    let Some((first, second)) = text.text.split_once(", ").or_else(|| text.text.split_once(' ')) else {
        return vec![text];
    };
    // `12 345` is a number with its thousands set off.
    let is_one_number = letters(second).is_empty() && second.len() == 3 && first.len() < 3;
    if letters(first) != letters(second)
        || first == letters(first)
        || first == second
        || is_one_number
        || text.is_measurement()
    {
        return vec![text];
    }
    let half = |name: &str, from: f64| LooseText {
        text: name.to_owned(),
        span: Segment { a: text.span.point(from), b: text.span.point(from + 0.25) },
        ..text.clone()
    };
    vec![half(first, 0.0), half(second, 0.75)]
}

/// How far `other` begins from the end of `base`, if it is a short text set lower or smaller right after it.
fn subscript_gap(base: &Label, other: &Label) -> Option<f64> {
    let (offset, height) = (other.centre - base.centre, base.height);
    let gap = base.along.dot(offset) - (base.width + other.width) / 2.0;
    let drop = -base.along.perp_dot(offset);
    let is_smaller = other.height < height * 0.9;
    let begins_well =
        other.text.starts_with(|c: char| c.is_numeric()) != base.text.ends_with(|c: char| c.is_numeric()) || is_smaller;
    let is_set_off = if is_smaller {
        (-0.7..=1.1).contains(&(drop / height))
    } else {
        other.height < height * 1.05
            && (0.15..=0.8).contains(&(drop / height))
            && other.text.starts_with(|c: char| c.is_numeric())
    };
    let follows =
        (-base.width * 0.5..=height * 0.8 + base.width * 0.25).contains(&gap) && base.along.dot(other.along) > 0.99;
    (follows
        && is_set_off
        && begins_well
        && other.text.chars().count() <= LONGEST_SUBSCRIPT
        && base.text.chars().count() <= LONGEST_BASE)
        .then_some(gap.abs())
}

/// Moves each text that has a leader to the leader's tip.
fn follow_leaders(texts: &mut [LooseText], leaders: &[Leader]) {
    let index = PointIndex::new(texts.iter().flat_map(|text| [text.span.a, text.centre(), text.span.b]));
    for leader in leaders {
        if let Some((point, distance)) = index.nearest(leader.tail) {
            let text = &mut texts[point / 3];
            if distance <= text.height * LEADER_REACH {
                text.span = Segment { a: leader.tip, b: leader.tip };
            }
        }
    }
}
