//! Finds every loose symbol that is like one which the user has pointed out, at any size,
//! rotation or mirroring.

use glam::{DAffine2, DMat2, DVec2};

use super::Scene;
use super::figure::{bounds_of, touching};
use crate::finding::{Finding, Severity};
use crate::geometry::Segment;
use crate::project::decisions::Decided;
use crate::project::mapping::{Element, Example};
use crate::recognise::item::Item;

/// How far two shapes may differ, as a share of their size.
const LIKENESS: f64 = 0.08;

struct Outline {
    segments: Vec<Segment>,
    centre: DVec2,
    /// The distance from the centre to the farthest vertex.
    reach: f64,
    length: f64,
}

impl Outline {
    fn new(scene: &Scene, symbol: &[usize]) -> Self {
        let segments: Vec<Segment> = symbol.iter().flat_map(|&figure| scene.figures[figure].line.segments()).collect();
        let length: f64 = segments.iter().map(|segment| segment.length()).sum();
        let first = segments.first().map_or(DVec2::ZERO, |segment| segment.a);
        let centre = first
            + segments.iter().map(|segment| (segment.point(0.5) - first) * segment.length()).sum::<DVec2>() / length;
        let reach = scene.vertices(symbol).map(|p| p.distance(centre)).fold(0.0, f64::max);
        Self { segments, centre, reach, length }
    }

    fn points(&self) -> impl Iterator<Item = DVec2> {
        self.segments.iter().flat_map(|segment| [segment.a, segment.point(0.5), segment.b])
    }

    fn lies_on(&self, other: &Self, m: DAffine2) -> bool {
        self.points()
            .map(|p| m.transform_point2(p))
            .all(|p| other.segments.iter().any(|segment| segment.distance(p) <= other.reach * LIKENESS))
    }

    /// Each placement that lays this outline on `other`.
    fn placements(&self, other: &Self) -> Vec<DAffine2> {
        let scale = other.reach / self.reach;
        // A lone stroke or circle has no shape to tell it from others but its size.
        let sizes =
            if self.length < self.reach * 2.2 || self.points().all(|p| p.distance(self.centre) > self.reach * 0.9) {
                0.8..1.25
            } else {
                0.2..5.0
            };
        let arm = self.points().map(|p| p - self.centre).max_by(|a, b| a.length().total_cmp(&b.length()));
        let Some(arm) =
            arm.filter(|_| sizes.contains(&scale) && (other.length / self.length / scale - 1.0).abs() < 0.2)
        else {
            return Vec::new();
        };
        let arms = other.points().map(|p| p - other.centre).filter(|arm| arm.length() > other.reach * (1.0 - LIKENESS));
        let tries = arms.flat_map(|target| {
            [1.0, -1.0].map(|mirror| {
                let linear = DMat2::from_scale_angle(DVec2::new(scale, scale * mirror), target.to_angle())
                    * DMat2::from_angle(-arm.to_angle());
                DAffine2::from_mat2_translation(linear, other.centre) * DAffine2::from_translation(-self.centre)
            })
        });
        tries.filter(|&m| self.lies_on(other, m) && other.lies_on(self, m.inverse())).collect()
    }
}

impl Scene<'_> {
    /// The symbols among `free` that are like the example, with the figures that they use.
    pub(super) fn like(
        &self,
        decided: &Decided<Example>,
        free: &[usize],
        findings: &mut Vec<Finding>,
    ) -> Vec<(Item, Vec<usize>)> {
        let example = &decided.what;
        let symbols = touching(self.figures, free, self.proportions.snap);
        let Some(shown) = self.pointed_out(example, &symbols) else {
            let hint =
                "give the place or handle of a symbol on one of `symbol_layers`; for a block, use [[block]] instead";
            findings.push(
                Finding::error(
                    "example-missing",
                    format!("the example of a {} is not in the drawing", example.is),
                    hint,
                )
                .on_line(&decided.file, decided.line),
            );
            return Vec::new();
        };
        let template = Outline::new(self, shown);
        let Some(foot) = self.tracks.nearest(template.centre) else { return Vec::new() };
        let is_directed = matches!(example.is, Element::Signal | Element::Derailer);
        // Without a direction, a symbol faces from the given place toward its bulk; most of a signal is at its head.
        let from = example.at.map_or_else(|| bounds_of(self.figures, shown).centre(), DVec2::from);
        let guessed = foot.direction * foot.direction.dot(template.centre - from).signum();
        let ahead = example.direction.map_or(guessed, |degrees| DVec2::from_angle(degrees.0.to_radians()));
        if is_directed && example.direction.is_none() {
            let message = format!(
                "the example of a {} is taken to face {:.0}°",
                example.is,
                ahead.to_angle().to_degrees().rem_euclid(360.0)
            );
            findings.push(
                Finding::warning("example-direction", message, "confirm or correct that with `direction`")
                    .on_line(&decided.file, decided.line)
                    .at(template.centre),
            );
        }
        let rearmost = template.points().map(|p| ahead.dot(p - template.centre)).fold(0.0, f64::min);
        let anchor = if example.is == Element::Signal { template.centre + ahead * rearmost } else { template.centre };
        let mut found = Vec::new();
        for symbol in &symbols {
            let placements = template.placements(&Outline::new(self, symbol));
            let Some(&m) = placements.first() else { continue };
            let item = Item {
                head: m.transform_point2(template.centre * 2.0 - anchor),
                left: m.transform_vector2(ahead.perp()).normalize_or(DVec2::Y),
                attributes: example.attributes.iter().map(|(tag, value)| (*tag, value.0.clone())).collect(),
                ..Item::new(
                    example.is,
                    m.transform_point2(anchor),
                    m.transform_vector2(ahead).normalize_or(DVec2::X),
                    &self.figures[symbol[0]].origin,
                )
            };
            if is_directed && placements.iter().any(|other| other.transform_vector2(ahead).dot(item.ahead) < 0.0) {
                let message = format!("this {} looks the same both ways, so its direction is unclear", example.is);
                findings.push(item.finding(
                    Severity::Error,
                    "symbol-across-track",
                    message,
                    "replace it with a block, whose rotation tells",
                ));
            }
            found.push((item, symbol.clone()));
        }
        found
    }

    fn pointed_out<'s>(&self, example: &Example, symbols: &'s [Vec<usize>]) -> Option<&'s Vec<usize>> {
        if let Some(handle) = &example.handle {
            let handle = u64::from_str_radix(&handle.0, 16).ok()?;
            return symbols
                .iter()
                .find(|symbol| symbol.iter().any(|&figure| self.figures[figure].origin.handle == Some(handle)));
        }
        let at = DVec2::from(example.at?);
        let distance = |symbol: &Vec<usize>| {
            symbol
                .iter()
                .flat_map(|&figure| self.figures[figure].line.segments())
                .map(|segment| segment.distance(at))
                .fold(f64::INFINITY, f64::min)
        };
        symbols
            .iter()
            .map(|symbol| (distance(symbol), symbol))
            .filter(|found| found.0 <= self.proportions.hand())
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|found| found.1)
    }
}
