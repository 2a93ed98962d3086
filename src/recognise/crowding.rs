//! Refuses at once a track layer that holds something other than a station, such as a grid or a map.
//! Joining up such lines would take minutes, and give a finding for each.

use std::collections::BTreeMap;

use super::selection::{shown, shows};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::{Polyline, Segment};
use crate::common::spatial::LineIndex;
use crate::drawing::Stroke;
use crate::project::Project;

/// The limit on lines of track. The largest stations are drawn with some tens of thousands.
const MOST_LINES: usize = 300_000;
/// The limit on the lines and areas among which track and symbols are searched for. Lettering that is drawn as outlines
/// makes a large real plan reach some tens of thousands.
const MOST_SEARCHED: usize = 600_000;
/// The limit on places where lines cross. A station has far fewer diamonds and slips than points.
const MOST_CROSSINGS: usize = 20_000;
/// The limit on lines that touch no other. Track that is broken at every joint gives some thousands.
const MOST_STRAYS: usize = 20_000;
/// The crossings and strays are estimated from about this many lines.
const SAMPLES: usize = 500;
/// Lines that cross nearer to an end than this share of their length only meet there.
const AT_END: f64 = 1e-3;

const HINT: &str = "put the grid, hatching or map on a layer of its own and freeze that, or leave it out with `ignore_layers` or `window` under [drawing] in the project file";

/// An error if `strokes` cannot be the track of one station.
pub fn check_track(strokes: &[&Stroke], project: &Project) -> Option<Finding> {
    let lines: Vec<Polyline> = strokes.iter().flat_map(|stroke| shown(stroke.sketch(), project)).collect();
    let excess = if lines.len() > MOST_LINES {
        format!("{} lines, and the limit is {MOST_LINES}", lines.len())
    } else {
        estimate_excess(&lines)?
    };
    let layer = fullest_layer(strokes.iter().copied())?;
    Some(Finding::error(Code::TooMuchTrack, format!("the track, mostly on layer {layer}, has {excess}"), HINT))
}

/// An error if `strokes` are too many to be searched for track and symbols.
pub fn check_search<'a>(strokes: impl Iterator<Item = &'a Stroke> + Clone, project: &Project) -> Option<Finding> {
    strokes.clone().nth(MOST_SEARCHED)?;
    let strokes = strokes.filter(|stroke| shows(project, stroke.sketch().first()));
    let count = Some(strokes.clone().count()).filter(|&count| count > MOST_SEARCHED)?;
    let layer = fullest_layer(strokes)?;
    let message =
        format!("the drawing has {count} lines to search, mostly on layer {layer}, and the limit is {MOST_SEARCHED}");
    Some(Finding::error(Code::TooMuchTrack, message, HINT))
}

fn fullest_layer<'a>(strokes: impl Iterator<Item = &'a Stroke>) -> Option<&'a str> {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    strokes.for_each(|stroke| *counts.entry(&stroke.origin.layer).or_default() += 1);
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(layer, _)| layer)
}

/// Estimates the crossings and strays from a sample of the lines. Describes the limit that is passed, if one is.
fn estimate_excess(lines: &[Polyline]) -> Option<String> {
    let pieces: Vec<Segment> = lines.iter().flat_map(Polyline::segments).collect();
    // So few pieces cannot cross that often.
    if pieces.len() * pieces.len() / 2 <= MOST_CROSSINGS {
        return None;
    }
    let (index, stride) = (LineIndex::new(lines), pieces.len().div_ceil(SAMPLES));
    let is_inside = |share: f64| (AT_END..1.0 - AT_END).contains(&share);
    let crosses = |a: Segment, b: Segment| a.crossing(b).is_some_and(is_inside) && b.crossing(a).is_some_and(is_inside);
    let count = |&piece: &Segment| index.meeting(piece.bounds()).filter(|other| crosses(piece, other.segment)).count();
    let crossings = pieces.iter().step_by(stride).map(count).sum::<usize>() * stride / 2;
    if crossings > MOST_CROSSINGS {
        return Some(format!("lines that cross at about {crossings} places, and the limit is {MOST_CROSSINGS}"));
    }
    let stride = lines.len().div_ceil(SAMPLES);
    let is_stray = |&(line, shape): &(usize, &Polyline)| {
        let reach = shape.length() * AT_END * 10.0;
        let is_free = |end| index.passes(end, reach).iter().all(|foot| foot.line == line);
        is_free(shape.first()) && is_free(shape.last())
    };
    let strays = lines.iter().enumerate().step_by(stride).filter(is_stray).count() * stride;
    (strays > MOST_STRAYS).then(|| format!("about {strays} lines that end at no other, and the limit is {MOST_STRAYS}"))
}
