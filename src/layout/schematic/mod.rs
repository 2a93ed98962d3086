//! Draws a schematic plan from the connections alone, for a layout that has no usable picture. Straight roads stay
//! level, and each branch leaves on its own side.

mod columns;
mod levels;

use glam::{DVec2, dvec2};

use self::columns::{ColumnPlan, SchematicLink};
use self::levels::Strands;
use super::{Junction, JunctionKind, Layout, NodeId, Port, Side};
use crate::common::geometry::Polyline;
use crate::common::ids::Id;
use crate::common::sets::HashMap;

/// The distance between parallel tracks, in drawing units.
const SPACING: f64 = 20.0;
/// The least width of a column, which has room for one symbol.
const COLUMN: f64 = 30.0;
/// The most columns over which a crossover is drawn as one straight line.
const LONGEST_CROSSOVER: usize = 8;
/// A column is at least this share as wide as a branch rises or falls in it, which limits the slope.
const WIDTH_PER_RISE: f64 = 0.75;
/// The short first piece of each leg of symmetric points.
const STUB: DVec2 = dvec2(10.0, 4.0);

/// The port by which the level track goes on from port 0. Points whose legs turn alike have none.
fn straight_on(junction: &Junction) -> Option<usize> {
    let straight = junction.roads.iter().filter(|road| !road.diverging).find_map(|road| road.other(0));
    straight.or((junction.kind == JunctionKind::ThreeWay).then_some(2))
}

impl Layout {
    /// Replaces every place and shape. Connections, lengths and names stay as they are.
    pub fn draw_schematic(&mut self) {
        let chains = self.chains();
        let columns = ColumnPlan::new(self, &chains);
        let link_at: HashMap<Port, usize> = (columns.links.iter().enumerate())
            .flat_map(|(index, link)| link.ports.into_iter().flatten().map(move |port| (port, index)))
            .collect();
        let strands = self.strands(&columns, &link_at);
        let level = strands.levels();
        let level_at = |link: usize, end: usize| {
            let port = columns.links[link].ports[end].and_then(|port| link_at.get(&Port { index: 0, ..port }));
            level[*port.unwrap_or(&link)] * SPACING
        };
        let mut widths = vec![COLUMN; columns.column.iter().max().map_or(0, |last| last + 1)];
        for (index, link) in columns.links.iter().enumerate() {
            let [left, right] = link.ends.map(|end| columns.column[end]);
            for (end, column) in [left, right - 1].into_iter().enumerate() {
                widths[column] =
                    widths[column].max((level_at(index, end) - level[index] * SPACING).abs() * WIDTH_PER_RISE);
            }
        }
        let mut x = vec![0.0];
        widths.iter().for_each(|width| x.push(x[x.len() - 1] + width));
        let vertices = |index: usize, link: &SchematicLink| {
            let ([left, right], y) = (link.ends.map(|end| columns.column[end]), level[index] * SPACING);
            let ends = [dvec2(x[left], level_at(index, 0)), dvec2(x[right], level_at(index, 1))];
            let is_direct = strands.is_crossover(index)
                && (ends[0].y - ends[1].y).abs() <= SPACING
                && (ends[0].y - y) * (ends[1].y - y) < 0.0;
            // The legs of symmetric points must set out alike, whatever their levels.
            let stub = |end: usize, ahead: f64| {
                let port = link.ports[end].filter(|port| port.index > 0)?;
                let junction =
                    self.nodes[port.node].junction().filter(|junction| junction.kind == JunctionKind::Points)?;
                let rise = (y - ends[end].y).signum() * STUB.y;
                straight_on(junction).is_none().then_some(ends[end] + dvec2(ahead, rise))
            };
            let [first, last] = [left + 1, right - 1].map(|column| (!is_direct).then_some(dvec2(x[column], y)));
            let all = [Some(ends[0]), stub(0, STUB.x), first, last, stub(1, -STUB.x), Some(ends[1])];
            all.into_iter().flatten().collect::<Vec<DVec2>>()
        };
        let piece = |&(index, rightward): &(usize, bool)| {
            let mut points = vertices(index, &columns.links[index]);
            if !rightward {
                points.reverse();
            }
            points
        };
        let lines: Vec<Polyline> =
            columns.paths.iter().map(|path| Polyline::new(path.iter().flat_map(piece))).collect();
        (self.spacing, self.true_scale) = (SPACING, None);
        chains.iter().zip(&lines).for_each(|(chain, line)| self.drape(chain, line));
        self.centre_sections();
    }

    /// What each junction asks of the levels of its links.
    fn strands(&self, columns: &ColumnPlan, link_at: &HashMap<Port, usize>) -> Strands {
        let link = |node: NodeId, index: usize| link_at.get(&Port { node, index }).copied();
        let level_on = self
            .nodes
            .entries()
            .filter_map(|(id, node)| link(id, 0).zip(link(id, node.junction().map_or(Some(1), straight_on)?)));
        let spans = columns.links.iter().map(|link| link.ends.map(|end| columns.column[end]));
        let mut strands = Strands::new(spans.collect(), level_on);
        for (id, node) in self.nodes.entries() {
            let Some(junction) = node.junction() else { continue };
            let links: Vec<usize> = (0..node.ports.len()).filter_map(|index| link(id, index)).collect();
            links[1..].iter().for_each(|&branch| strands.attach(branch, links[0], columns.column[id.index()]));
            let mut left_of = |left: usize, right: usize, is_firm: bool| {
                let [upper, lower] = if columns.is_flipped(id) { [right, left] } else { [left, right] };
                strands.want_above(links[upper], links[lower], is_firm);
            };
            match junction.kind {
                JunctionKind::Points if straight_on(junction).is_none() => {
                    left_of(1, 0, true);
                    left_of(0, 2, true);
                }
                JunctionKind::Points | JunctionKind::ThreeWay => {
                    (2..links.len()).for_each(|port| left_of(port - 1, port, true))
                }
                JunctionKind::Unclear => {}
                JunctionKind::Diamond | JunctionKind::SingleSlip | JunctionKind::DoubleSlip => {
                    if let Some(side) = self.slip_side(junction) {
                        let is_left = side == Side::Left;
                        left_of(if is_left { 1 } else { 3 }, 0, false);
                        left_of(0, if is_left { 3 } else { 1 }, false);
                    }
                    strands.want_between(links[0], [links[1], links[3]]);
                }
            }
        }
        for (index, link) in columns.links.iter().enumerate() {
            let turns = columns.links.iter().enumerate().take(index).filter(|_| link.ports.contains(&None));
            for (other, end) in turns.flat_map(|(other, edge)| [0, 1].map(|end| (other, edge.ends[end]))) {
                if end >= self.nodes.len() && link.ends.contains(&end) {
                    strands.attach(index, other, columns.column[end]);
                }
            }
        }
        strands.find_crossovers(LONGEST_CROSSOVER);
        strands
    }
}
