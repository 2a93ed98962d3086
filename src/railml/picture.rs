//! Gives a layout from railML its picture. The file's own is used if it is complete and agrees with the connections,
//! and otherwise a schematic one is drawn.

use glam::{DVec2, dvec2};

use super::build::Builder;
use super::net::Net;
use crate::common::geometry::Polyline;
use crate::common::spatial::LineIndex;
use crate::layout::{Chain, JunctionKind, NodeKind, Port, Side, Step};
use crate::project::Project;
use crate::project::proportions::{Proportions, Symbols};

/// Legs whose directions differ by fewer radians than this do not show which of them is the left one.
const MIN_LEG_ANGLE: f64 = 1e-3;

impl Builder {
    pub fn draw(&mut self, net: &Net, project: &Project) {
        let Some((lines, spacing, flip)) = self.stated_picture(net, project) else {
            return self.layout.draw_schematic();
        };
        (self.layout.spacing, self.layout.true_scale) = (spacing, net.true_scale);
        // Only lockplan's own pictures are known to leave room for every symbol.
        let min_gap = if net.spacing.is_some() { 0.0 } else { spacing / 2.0 };
        for ((chain, _), line) in self.chains.iter().zip(lines) {
            let stops = self.stops(chain, &line, min_gap);
            let line = Polyline::new(line.vertices().iter().map(|&vertex| vertex * flip));
            match stops {
                Some(stops) => self.layout.drape_at(chain, &line, &stops),
                None => self.layout.drape(chain, &line),
            }
        }
        self.layout.centre_sections();
    }

    /// Returns a line for each chain, the track spacing, and the factor that turns screen coordinates upright. Returns
    /// `None` if the picture has gaps, or if it mirrors only some of the points.
    fn stated_picture(&self, net: &Net, project: &Project) -> Option<(Vec<Polyline>, f64, DVec2)> {
        let joined = |shapes: &Vec<Polyline>| Polyline::new(shapes.iter().flat_map(|shape| shape.vertices()).copied());
        let lines =
            self.chains.iter().map(|(_, shapes)| shapes.as_ref().map(joined).filter(|line| line.length() > 0.0));
        let lines: Vec<Polyline> = lines.collect::<Option<_>>().filter(|lines: &Vec<_>| !lines.is_empty())?;
        if let Some(spacing) = net.spacing {
            return Some((lines, spacing, DVec2::ONE));
        }
        let Proportions { spacing, snap, .. } = Proportions::of(&lines, 0.0, &Symbols::default(), &project.drawing);
        let mut outward = std::collections::HashMap::new();
        for ((chain, shapes), line) in self.chains.iter().zip(&lines) {
            if shapes.as_ref()?.windows(2).any(|pair| pair[0].last().distance(pair[1].first()) > snap) {
                return None;
            }
            outward.extend(chain.ends.into_iter().zip([line.clone(), line.reversed()]));
        }
        let mut left_leg_sides = Vec::new();
        for (id, node) in self.layout.nodes.entries().filter(|(_, node)| node.junction().is_some()) {
            let legs = (0..node.ports.len()).map(|index| outward.get(&Port { node: id, index }));
            let legs: Vec<&Polyline> = legs.collect::<Option<_>>()?;
            if legs.iter().any(|leg| leg.first().distance(legs[0].first()) > snap) {
                return None;
            }
            if node.junction()?.kind == JunctionKind::Points {
                let [left, right] = [1, 2].map(|port| legs[port].direction(0.0, spacing * 2.0));
                left_leg_sides.push((left.perp_dot(right).abs() > MIN_LEG_ANGLE).then(|| Side::of(right, left))?);
            }
        }
        let is_mirrored = left_leg_sides.first() == Some(&Side::Right);
        let flip = dvec2(1.0, if is_mirrored { -1.0 } else { 1.0 });
        left_leg_sides.iter().all(|side| *side == left_leg_sides[0]).then_some((lines, spacing, flip))
    }

    /// Returns how far along `line` each step of a chain ends, if the file draws the elements in their order.
    fn stops(&self, chain: &Chain, line: &Polyline, min_gap: f64) -> Option<Vec<f64>> {
        let (index, layout) = (LineIndex::new([line]), &self.layout);
        let is_undrawn_mark = |step: &Step| {
            let node = layout.head(*step).node;
            matches!(layout.nodes[node].kind, NodeKind::Mark) && !self.drawn_at.contains_key(&node)
        };
        let mut stops: Vec<f64> = Vec::new();
        // A group runs to the next place that the file draws, past the marks where a speed or a gradient changes.
        for group in chain.steps.chunk_by(|step, next| is_undrawn_mark(step) || !layout.edges[next.edge].is_track()) {
            let (behind, is_track) = (stops.last().copied().unwrap_or(0.0), layout.edges[group[0].edge].is_track());
            let drawn = || group.iter().find_map(|&step| self.drawn_at.get(&layout.head(step).node));
            let stop = match stops.len() + group.len() == chain.steps.len() {
                true => line.length(),
                false if is_track => index.nearest(*drawn()?)?.along,
                false => 0.0,
            };
            if is_track && stop - behind <= min_gap {
                return None;
            }
            let length = layout.length_of(group);
            for passed in 1..=group.len() {
                let ahead = if length > 0.0 { layout.length_of(&group[passed..]) / length } else { 0.0 };
                stops.push(stop - ahead * (stop - behind));
            }
        }
        Some(stops)
    }
}
