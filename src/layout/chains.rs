//! Divides the layout into chains, each of which is the track from one junction or end to the next. railML and the
//! schematic picture both work with such whole pieces of track.

use super::{EdgeId, Layout, NodeId, NodeKind, Port, Step};
use crate::common::geometry::Polyline;
use crate::common::ids::List;

/// The first and last piece of a chain get this many times the room of the others.
const OUTER_ROOM: f64 = 1.5;
/// The room that a piece gets before lengths count is at most this many track spacings.
const MAX_ROOM: f64 = 1.5;

/// Track with no junction inside it. A ring of plain track starts and ends at one of its elements.
#[derive(Debug, Clone)]
pub struct Chain {
    pub ends: [Port; 2],
    pub steps: Vec<Step>,
}

impl Layout {
    /// All chains, so that every edge is in exactly one. A chain runs the way that its first edge is stored.
    pub fn chains(&self) -> Vec<Chain> {
        let is_inner = |node: NodeId| !matches!(self.nodes[node].kind, NodeKind::Junction(_) | NodeKind::End(_));
        let run_from = |first: Step| {
            std::iter::successors(Some(first), move |&step| {
                let next = self.onward(step).next().filter(|onward| is_inner(onward.entry.node));
                next.map(|onward| onward.step).filter(|&next| next != first)
            })
        };
        let mut done: List<EdgeId, bool> = self.edges.map(|_| false);
        let mut chains = Vec::new();
        for edge in self.edges.ids() {
            if done[edge] {
                continue;
            }
            let step = Step { edge, forward: true };
            let first =
                run_from(step.reversed()).last().map(Step::reversed).filter(|&step| !is_inner(self.tail(step).node));
            let steps: Vec<Step> = run_from(first.unwrap_or(step)).collect();
            steps.iter().for_each(|step| done[step.edge] = true);
            chains.push(Chain { ends: [self.tail(steps[0]), self.head(steps[steps.len() - 1])], steps });
        }
        chains
    }

    pub fn line_of(&self, chain: &Chain) -> Polyline {
        Polyline::new(chain.steps.iter().flat_map(|&step| self.shape(step).vertices().to_vec()))
    }

    /// Draws a chain along `line`, each step up to its own distance in `stops`.
    pub fn drape_at(&mut self, chain: &Chain, line: &Polyline, stops: &[f64]) {
        self.nodes[chain.ends[0].node].at = line.first();
        let mut start = 0.0;
        for (&step, &stop) in chain.steps.iter().zip(stops) {
            let (shape, head) = (line.slice(start, stop), self.head(step).node);
            self.nodes[head].at = shape.last();
            self.edges[step.edge].shape = if step.forward { shape } else { shape.reversed() };
            start = stop;
        }
    }

    /// Draws a chain along `line`. Its elements first get room for their symbols, and the rest of
    /// the line is shared by real lengths. Those that stand at one place stay there.
    pub fn drape(&mut self, chain: &Chain, line: &Polyline) {
        let edges = || chain.steps.iter().map(|step| &self.edges[step.edge]);
        let min_room = |(index, edge): (usize, &super::Edge)| {
            let is_outer = index == 0 || index + 1 == chain.steps.len();
            f64::from(edge.is_track()) * if is_outer { OUTER_ROOM } else { 1.0 }
        };
        let min_room: Vec<f64> = edges().enumerate().map(min_room).collect();
        let (units, real_length) = (min_room.iter().sum::<f64>().max(1.0), self.length_of(&chain.steps));
        let unit = if real_length > 0.0 {
            (line.length() / units).min(self.spacing * MAX_ROOM)
        } else {
            line.length() / units
        };
        let drawn_per_metre =
            if real_length > 0.0 { (line.length() - unit * units).max(0.0) / real_length } else { 0.0 };
        let mut drawn: Vec<f64> =
            edges().zip(&min_room).map(|(edge, min_room)| min_room * unit + edge.length * drawn_per_metre).collect();
        // A drawing can tell the distance to a danger point only by its share of the stretch.
        let mut start = 0;
        for stretch in chain.steps.split_inclusive(|&step| self.ends_stretch(self.head(step).node)) {
            let (shares, real_length) = (&mut drawn[start..start + stretch.len()], self.length_of(stretch));
            let is_danger = |&step: &Step| matches!(self.nodes[self.head(step).node].kind, NodeKind::DangerPoint);
            let has_length = |step: &Step| self.edges[step.edge].length > 0.0 || !self.edges[step.edge].is_track();
            if real_length > 0.0 && stretch.iter().any(is_danger) && stretch.iter().all(has_length) {
                let scale = shares.iter().sum::<f64>() / real_length;
                shares.iter_mut().zip(stretch).for_each(|(drawn, step)| *drawn = self.edges[step.edge].length * scale);
            }
            start += stretch.len();
        }
        let mut along = 0.0;
        let mut stop = |drawn: f64| {
            along += drawn;
            along
        };
        let stops: Vec<f64> = drawn.into_iter().map(&mut stop).collect();
        self.drape_at(chain, line, &stops);
    }
}
