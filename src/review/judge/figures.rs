//! Judges the lengths, speeds and times that a written table states. It allows for rounding and for other units, and
//! knows for each figure whether too much or too little is the unsafe side.

use std::ops::RangeInclusive;

use super::{Judge, WrittenRoute};
use crate::common::code::Code;
use crate::document::quantity;
use crate::project::columns::Field;
use crate::review::expected::aspects::Shown;
use crate::review::expected::overlap::ExpectedOverlap;
use crate::review::written::{RouteEntry, WrittenCell};
use crate::rules::settings::Class;

/// People round a length, and measure it from a slightly different place. It counts as right within this many metres.
const LENGTH_TOLERANCE: f64 = 1.0;
/// A length also counts as right within this share of itself.
const RELATIVE_LENGTH_TOLERANCE: f64 = 0.01;
/// A speed that was converted from miles per hour is off by less than this many km/h.
const SPEED_TOLERANCE: f64 = 0.9;
/// A time is written in whole seconds.
const TIME_TOLERANCE: f64 = 0.5;
/// Words for a route that has no limit of its own.
const LINE_SPEED: [&str; 8] = ["line speed", "line", "max", "max.", "vmax", "vzg", "hg", "full"];

/// The units of one kind of quantity, each with its size in the first.
type Units = &'static [(&'static str, f64)];
const LENGTHS: Units =
    &[("m", 1.0), ("km", 1000.0), ("yd", 0.9144), ("yds", 0.9144), ("yards", 0.9144), ("ft", 0.3048), ("feet", 0.3048)];
const SPEEDS: Units = &[("km/h", 1.0), ("kmh", 1.0), ("kph", 1.0), ("mph", 1.609_344)];
const TIMES: Units = &[("s", 1.0), ("sec", 1.0), ("secs", 1.0), ("seconds", 1.0), ("min", 60.0), ("minutes", 60.0)];

/// What the layout and the pack give for one cell.
struct ExpectedFigure {
    /// Each value that may be written, the usual one first. There is none if nothing is known.
    values: Vec<RangeInclusive<f64>>,
    /// Whether too much is the unsafe side, rather than too little.
    is_limit: bool,
    /// An empty cell would allow too much.
    is_needed: bool,
}

impl ExpectedFigure {
    fn of(values: impl IntoIterator<Item = f64>, is_limit: bool) -> Self {
        Self { values: values.into_iter().map(|value| value..=value).collect(), is_limit, is_needed: false }
    }

    /// A table may give the length that an overlap must have, or the length that it has.
    fn of_overlaps(overlaps: &[ExpectedOverlap]) -> Self {
        let values = overlaps.iter().map(|overlap| overlap.required.min(overlap.length)..=overlap.length).collect();
        Self { values, is_limit: true, is_needed: false }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Length,
    Speed,
    Time,
}

/// What a figure measures, what a message calls it, and its units.
fn kind(field: Field) -> (Quantity, &'static str, Units) {
    match field {
        Field::Length => (Quantity::Length, "a length", LENGTHS),
        Field::OverlapLength => (Quantity::Length, "an overlap", LENGTHS),
        Field::RequiredLength => (Quantity::Length, "a required overlap", LENGTHS),
        Field::Speed => (Quantity::Speed, "a speed", SPEEDS),
        Field::OverlapSpeed => (Quantity::Speed, "a speed toward stop", SPEEDS),
        Field::SpeedSign => (Quantity::Speed, "a speed sign", &[("", 1.0)]),
        Field::ReleaseDelay => (Quantity::Time, "an overlap release time", TIMES),
        _ => (Quantity::Time, "an approach locking time", TIMES),
    }
}

/// The values that a cell can mean. `1,200` is 1200 in one country and 1.2 in another.
fn readings(text: &str, heading: &str, units: Units) -> Vec<f64> {
    let (text, heading) = (text.to_lowercase(), heading.to_lowercase());
    let is_in_heading =
        |unit: &str| heading.split(|c: char| !c.is_alphanumeric() && c != '/').skip(1).any(|word| word == unit);
    let of_heading =
        units.iter().rev().find(|(unit, _)| !unit.is_empty() && is_in_heading(unit)).map_or(1.0, |&(_, size)| size);
    let with_unit = |&(unit, size): &(&str, f64)| {
        Some((text.strip_suffix(unit).filter(|bare| quantity::number(bare, &[]).is_ok())?, size))
    };
    let (bare, size) = units.iter().find_map(with_unit).unwrap_or((&text, of_heading));
    let is_grouped =
        bare.trim().split_once(['.', ',']).is_some_and(|(whole, group)| whole.len() <= 3 && group.len() == 3);
    let grouped = is_grouped.then(|| quantity::number(&bare.replace(['.', ','], ""), &[]).ok()).flatten();
    grouped.into_iter().chain(quantity::number(bare, &[]).ok()).map(|number| number * size).collect()
}

impl Judge<'_> {
    /// The figure that a cell should have. It is `None` where the route has no such thing, as a route to the open line
    /// has no overlap.
    fn expected_figure(
        &self,
        route: &WrittenRoute,
        entry: &RouteEntry,
        index: Option<usize>,
        field: Field,
    ) -> Option<ExpectedFigure> {
        let (expected, rules) = (&route.expected, &self.rules.settings);
        let overlaps = index.map_or(&expected.overlaps[..], |index| &expected.overlaps[index..=index]);
        let lowered_speed = overlaps.first().and_then(|overlap| overlap.lowered_speed);
        let speed = |speeds: [Option<f64>; 2], is_needed| ExpectedFigure {
            is_needed,
            ..ExpectedFigure::of(speeds.into_iter().flatten(), true)
        };
        Some(match field {
            Field::Length if !entry.is_overlap => ExpectedFigure::of([expected.way.length], true),
            Field::Speed if !entry.is_overlap => speed([expected.way.speed, lowered_speed], expected.way.diverging),
            Field::Speed | Field::OverlapSpeed => {
                speed([lowered_speed.or(expected.way.speed), None], lowered_speed.is_some())
            }
            Field::SpeedSign if matches!(expected.class, Class::Shunt | Class::CallOn) => return None,
            Field::SpeedSign => {
                let [sign, _] = self.expectations.start_aspect(&expected.way, Shown::default(), lowered_speed).signs;
                speed([sign.map(f64::from), None], true)
            }
            Field::ApproachLocking => {
                let time = if expected.class == Class::Shunt {
                    &rules.shunt.approach_locking
                } else {
                    &rules.routes.approach_locking
                };
                ExpectedFigure {
                    is_needed: true,
                    ..ExpectedFigure::of(Some(time.value.0).filter(|&seconds| seconds > 0.0), false)
                }
            }
            _ if overlaps.is_empty() => return None,
            Field::Length | Field::OverlapLength => ExpectedFigure::of_overlaps(overlaps),
            Field::RequiredLength => ExpectedFigure::of(overlaps.iter().map(|overlap| overlap.required), false),
            _ => ExpectedFigure::of([rules.overlap.release_delay.value.0], false),
        })
    }

    fn judge_figure(&self, entry: &RouteEntry, owner: &str, cell: &WrittenCell, figure: &ExpectedFigure) {
        let ((quantity, noun, units), text) = (kind(cell.field), cell.text.trim());
        let (code_if_missing, code_if_wrong) = match quantity {
            Quantity::Length => (Code::LengthMissing, Code::LengthWrong),
            Quantity::Speed => (Code::SpeedMissing, Code::SpeedWrong),
            Quantity::Time => (Code::ReleaseMissing, Code::ReleaseWrong),
        };
        let shown = |value: f64| format!("{} {}", (value * 10.0).round() / 10.0, units[0].0).trim_end().to_owned();
        let is_blank = text.is_empty() || (text != "0" && self.names.is_nothing(text));
        let is_line_speed = quantity == Quantity::Speed && LINE_SPEED.contains(&text.to_lowercase().as_str());
        let Some(usual) = figure.values.first().map(|range| *range.end()) else {
            return if !(is_blank || is_line_speed) {
                self.unverifiable_cells().push((entry.sheet, cell.column))
            };
        };
        let hint = match quantity {
            Quantity::Time => format!("write {}, or give your railway's time in a pack of your own", shown(usual)),
            _ => format!("write {}, or correct the drawing", shown(usual)),
        };
        if is_blank || is_line_speed {
            let message = format!("{owner} needs {noun} of {}, and has none", shown(usual));
            return if figure.is_needed {
                self.report(entry, cell.column, true, code_if_missing, message, hint)
            };
        }
        let tolerance = match quantity {
            Quantity::Length => LENGTH_TOLERANCE.max(usual * RELATIVE_LENGTH_TOLERANCE) + self.layout.slack,
            Quantity::Speed => SPEED_TOLERANCE,
            Quantity::Time => TIME_TOLERANCE,
        };
        let heading = &self.written.sheets[entry.sheet].columns[cell.column].text;
        let readings = readings(text, heading, units);
        let fits = |value: &f64| {
            figure.values.iter().any(|range| (range.start() - tolerance..=range.end() + tolerance).contains(value))
        };
        let Some(&value) = readings.iter().min_by(|a, b| (*a - usual).abs().total_cmp(&(*b - usual).abs())) else {
            let message = format!("`{text}` is not {noun} that can be read");
            return self.report(entry, cell.column, true, Code::FigureUnclear, message, hint);
        };
        if !readings.iter().any(fits) {
            let is_overlap = cell.field == Field::OverlapLength || (cell.field == Field::Length && entry.is_overlap);
            let message = format!("{owner} has {noun} of {}, not {}", shown(usual), shown(value));
            let is_unsafe = is_overlap || (value > usual) == figure.is_limit;
            self.report(entry, cell.column, is_unsafe, code_if_wrong, message, hint);
        }
    }

    /// Judges every figure of a row. `index` is the overlap that the row is about, or that it gives with its route.
    pub(super) fn judge_figures(&self, route: &WrittenRoute, entry: &RouteEntry, index: Option<usize>) {
        let owner = route.title(index.filter(|_| entry.is_overlap));
        for cell in entry.cells.iter().filter(|cell| cell.field.is_figure()) {
            self.expected_figure(route, entry, index, cell.field)
                .iter()
                .for_each(|figure| self.judge_figure(entry, &owner, cell, figure));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_may_stand_in_the_cell_or_in_the_heading() {
        assert_eq!(readings("1.2 km", "Length (m)", LENGTHS), [1200.0]);
        assert_eq!(readings("100", "Length (yd)", LENGTHS), [91.44]);
        assert_eq!(readings("1,200", "Length", LENGTHS), [1200.0, 1.2]);
        assert_eq!(readings("2", "Release time [min]", TIMES), [120.0]);
        assert!(readings("40/60", "Speed", SPEEDS).is_empty());
    }
}
