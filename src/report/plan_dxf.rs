//! Writes a layout as a DXF drawing in the standard convention, which lockplan can read again.

use glam::DVec2;

use super::dxf::{Dxf, Placement};
use super::plan_blocks::{block, block_name, layer};
use crate::common::geometry::{Polyline, skew};
use crate::common::ids::Keyword;
use crate::common::spatial::{LineIndex, PointIndex};
use crate::layout::{
    EdgeId, EndKind, Junction, JunctionKind, Layout, LengthSource, Node, NodeKind, PointsId, Side, Step,
};
use crate::project::mapping::{Element, Tag, Traffic};

/// Segments that are less skew than this run along each other, and are not taken to cross.
const MIN_CROSSING_SKEW: f64 = 0.02;
/// Lengths are written to four decimals, so a smaller difference would not show.
const LENGTH_PRECISION: f64 = 1e-4;

type AttributeValues = Vec<(Tag, Option<String>)>;

#[derive(Clone, Copy)]
pub struct DrawingOptions {
    /// This is the metres in one unit of the layout's picture, if that is known.
    pub scale: Option<f64>,
    pub with_chainage: bool,
}

struct PlanWriter<'a> {
    layout: &'a Layout,
    options: DrawingOptions,
    /// One unit of the picture is this many units of the drawing.
    factor: f64,
    tracks: LineIndex,
    dxf: Dxf,
}

pub fn drawing(layout: &Layout, options: DrawingOptions) -> Vec<u8> {
    let lines: Vec<Polyline> = layout.chains().iter().map(|chain| layout.line_of(chain)).collect();
    let factor = options.scale.unwrap_or(1.0);
    let mut plan = PlanWriter { layout, options, factor, tracks: LineIndex::new(&lines), dxf: Dxf::default() };
    plan.dxf.in_metres = options.scale.is_some();
    Element::ALL
        .iter()
        .filter(|&&element| element != Element::Nothing)
        .for_each(|&element| plan.dxf.define(block(element)));
    plan.dxf.layer("TRACK", 7);
    lines.iter().for_each(|line| plan.dxf.polyline(line.vertices().iter().map(|&vertex| vertex * factor)));
    layout.nodes.iter().for_each(|node| plan.node(node));
    plan.flyovers(&lines);
    plan.sections();
    plan.stretches();
    plan.dxf.finish()
}

fn text(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

/// Writes a number. It never has exactly three decimals, which could be read as thousands.
fn number(value: f64) -> String {
    let text = ((value * 1e4).round() / 1e4 + 0.0).to_string();
    if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) { text + "0" } else { text }
}

impl PlanWriter<'_> {
    fn insert(&mut self, element: Element, at: DVec2, ahead: DVec2, is_mirrored: bool, values: AttributeValues) {
        let (name, colour) = layer(element);
        self.dxf.layer(name, colour);
        let size = self.layout.spacing * self.factor / 20.0;
        let values: Vec<_> = values.into_iter().filter_map(|(tag, value)| Some((tag.word(), value?))).collect();
        self.dxf.insert(&block_name(element), Placement { at: at * self.factor, ahead, size, is_mirrored }, &values);
    }

    /// Returns the name and the chainage of a node.
    fn identity(&self, node: &Node) -> AttributeValues {
        let post = node.chainage.as_ref().filter(|_| self.options.with_chainage);
        vec![
            (Tag::Name, text(&node.name)),
            (Tag::Km, post.map(|post| format!("{:.7}", post.metres / 1000.0).trim_end_matches('0').to_owned() + "0")),
            (Tag::Line, post.map(|post| post.line.clone())),
        ]
    }

    fn node(&mut self, node: &Node) {
        let Some(&last) = node.ports.last() else { return };
        let (mut at, mut ahead, mut values) = (node.at, self.layout.heading(last), self.identity(node));
        let yes = |is_so: bool| is_so.then(|| "yes".to_owned());
        let element = match &node.kind {
            NodeKind::Junction(junction) => return self.junction(node, junction),
            NodeKind::End(EndKind::Unmarked) => return,
            NodeKind::Mark if node.chainage.is_none() || !self.options.with_chainage => return,
            NodeKind::End(kind) => {
                ahead = -ahead;
                values.push((Tag::Kind, text(kind).filter(|_| *kind == EndKind::Siding)));
                if *kind == EndKind::Buffer { Element::Buffer } else { Element::Boundary }
            }
            NodeKind::Signal(signal) => {
                // The signal is put beside its track, unless it could then be taken for another's or stand elsewhere along it.
                let aside = ahead.perp() * self.layout.spacing * if signal.side == Side::Left { 0.2 } else { -0.2 };
                let feet = self.tracks.passes(at + aside, self.layout.spacing * 0.65);
                if matches!(feet[..], [foot] if foot.at.distance(at) < self.layout.spacing * 1e-6) {
                    at += aside;
                }
                values.extend([
                    (Tag::Kind, text(signal.kind)),
                    (Tag::Shunt, yes(signal.also_shunt)),
                    (Tag::Overlap, signal.overlap.map(number)),
                    (Tag::Aspects, signal.aspects.and_then(text)),
                ]);
                Element::Signal
            }
            NodeKind::Joint { foul } => {
                values.push((Tag::Foul, yes(*foul)));
                Element::Joint
            }
            NodeKind::Derailer => Element::Derailer,
            NodeKind::DangerPoint => Element::DangerPoint,
            NodeKind::LevelCrossing => Element::LevelCrossing,
            NodeKind::Platform => Element::Platform,
            NodeKind::Mark => Element::KmPost,
        };
        self.insert(element, at, ahead, false, values);
    }

    fn machine(&self, id: PointsId) -> AttributeValues {
        let points = &self.layout.points[id];
        let coupled: Vec<&str> =
            points.coupled.iter().map(|&other| self.layout.points[other].name.text.as_str()).collect();
        vec![
            (Tag::Speed, points.speed.map(number)),
            (Tag::SpeedTrailing, points.trailing_speed.map(number)),
            (Tag::Pair, text(coupled.join(", "))),
            (Tag::Drive, text("hand").filter(|_| points.hand_worked)),
        ]
    }

    /// Whether one symbol says all about both machines of three-way points.
    fn are_alike(&self, node: &Node, junction: &Junction) -> bool {
        let [left, right] = [0, 1].map(|index| junction.machines[index]);
        self.layout.points[left].name.text == format!("{}L", node.name)
            && self.layout.points[right].name.text == format!("{}R", node.name)
            && self.machine(left) == self.machine(right)
    }

    fn junction(&mut self, node: &Node, junction: &Junction) {
        let heading = |port: usize| self.layout.heading(node.ports[port]);
        let machine = junction.machines.first().map(|&id| self.machine(id)).unwrap_or_default();
        let mut values = [self.identity(node), machine].concat();
        match junction.kind {
            JunctionKind::Unclear => {}
            JunctionKind::Points => {
                values.push((Tag::Normal, text(self.layout.points[junction.machines[0]].normal)));
                self.insert(Element::Points, node.at, -heading(0), false, values);
            }
            JunctionKind::ThreeWay if self.are_alike(node, junction) => {
                self.insert(Element::Points, node.at, -heading(0), false, values)
            }
            JunctionKind::ThreeWay => {
                let ahead = -heading(0);
                for (&id, normal) in junction.machines.iter().zip([Side::Right, Side::Left]) {
                    let attributes = vec![(Tag::Name, text(&self.layout.points[id].name)), (Tag::Normal, text(normal))];
                    let values = [attributes, self.machine(id), self.identity(node).split_off(1)].concat();
                    self.insert(Element::Points, node.at, ahead, normal == Side::Left, values);
                }
            }
            kind => {
                let [first, second] = [0, 1].map(|port| (heading(port + 2) - heading(port)).normalize_or(DVec2::X));
                // A double slip's +X is its first road. A single slip's +Y is where that road starts.
                let ahead = if kind == JunctionKind::SingleSlip { (first + second).normalize_or(first) } else { first };
                values.push((Tag::Kind, text(kind)));
                let is_mirrored = kind == JunctionKind::SingleSlip && Side::of(second, first) == Side::Left;
                self.insert(Element::Crossing, node.at, ahead, is_mirrored, values);
            }
        }
    }

    /// Marks each place where lines cross and the layout has no junction. It would otherwise be read as a diamond.
    fn flyovers(&mut self, lines: &[Polyline]) {
        let junctions = self.layout.nodes.iter().filter(|node| node.junction().is_some());
        let (junctions, near) = (PointIndex::new(junctions.map(|node| node.at)), self.layout.spacing / 50.0);
        let mut places: Vec<DVec2> = Vec::new();
        for (line, (index, segment)) in lines
            .iter()
            .enumerate()
            .flat_map(|(line, shape)| shape.segments().enumerate().map(move |piece| (line, piece)))
        {
            let later =
                self.tracks.meeting(segment.bounds()).filter(|piece| (piece.line, piece.index) > (line, index + 1));
            for piece in later.filter(|piece| skew(piece.segment.direction(), segment.direction()) > MIN_CROSSING_SKEW)
            {
                let at = segment.crossing(piece.segment).map(|share| segment.point(share));
                let is_new = |at: &DVec2| {
                    junctions.within(*at, near).is_empty()
                        && places.iter().all(|other| other.distance(*at) > near)
                        && at.distance(lines[line].first()) > near
                };
                places.extend(at.filter(is_new));
            }
        }
        places.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        for at in places {
            self.insert(Element::Crossing, at, DVec2::X, false, vec![(Tag::Kind, text("flyover"))]);
        }
    }

    /// Finds a place on the longest of `steps` that is as far from other tracks as any, and the direction of the track
    /// there.
    fn clear_place(&self, steps: &[Step]) -> Option<(DVec2, DVec2)> {
        let shapes = steps.iter().map(|&step| self.layout.shape(step));
        let shape = shapes.max_by(|a, b| a.length().total_cmp(&b.length())).filter(|shape| shape.length() > 0.0)?;
        let crowding = |along: f64| {
            let feet = self.tracks.passes(shape.point(along), self.layout.spacing / 4.0);
            feet.get(1).map_or(f64::NEG_INFINITY, |foot| -foot.distance)
        };
        let places = [0.5, 0.35, 0.65, 0.2, 0.8].map(|share| share * shape.length());
        let along = places.into_iter().min_by(|&a, &b| crowding(a).total_cmp(&crowding(b)))?;
        Some((shape.point(along), shape.direction(along, self.layout.spacing / 100.0)))
    }

    fn sections(&mut self) {
        for (id, content) in self.layout.section_contents().entries() {
            let section = &self.layout.sections[id];
            let values =
                vec![(Tag::Name, text(&section.name)), (Tag::Detected, text("no").filter(|_| !section.detected))];
            if let Some((at, ahead)) = self.clear_place(&content.steps) {
                self.insert(Element::Section, at, ahead * ahead.x.signum(), false, values);
            }
        }
    }

    fn stretches(&mut self) {
        let layout = self.layout;
        let mut done: crate::common::ids::List<EdgeId, bool> = layout.edges.map(|_| false);
        for edge in layout.edges.ids() {
            if done[edge] {
                continue;
            }
            let steps = layout.stretch(Step { edge, forward: true });
            steps.iter().for_each(|step| done[step.edge] = true);
            let edges = || steps.iter().map(|step| &layout.edges[step.edge]).filter(|edge| edge.is_track());
            // What was measured on this very picture is left to be measured again, and follows when it is edited.
            let is_as_drawn = edges().all(|edge| {
                let is_same = (edge.shape.length() * self.factor - edge.length).abs() < LENGTH_PRECISION;
                edge.length_source == LengthSource::Geometry && is_same
            });
            let lowest =
                |turn: fn(Step) -> Step| steps.iter().filter_map(|&step| layout.speed(turn(step))).reduce(f64::min);
            let (along, against) = (lowest(|step| step), lowest(Step::reversed));
            let fall = steps.iter().filter_map(|&step| layout.fall(step)).max_by(|a, b| a.abs().total_cmp(&b.abs()));
            let one_way = steps.iter().find(|step| layout.edges[step.edge].one_way.is_some());
            let is_needed = !is_as_drawn || along.or(against).or(fall).is_some() || one_way.is_some();
            if let Some((at, ahead)) = self.clear_place(&steps).filter(|_| is_needed) {
                let sense = one_way.map_or(ahead.x.signum(), |&step| if layout.may_run(step) { 1.0 } else { -1.0 });
                let [speed_ahead, speed_back] = if sense > 0.0 { [along, against] } else { [against, along] };
                let values = vec![
                    (Tag::Length, (!is_as_drawn).then(|| number(layout.length_of(&steps)))),
                    (Tag::Speed, along.filter(|_| along == against).map(number)),
                    (Tag::SpeedAhead, speed_ahead.filter(|_| along != against).map(number)),
                    (Tag::SpeedBack, speed_back.filter(|_| along != against).map(number)),
                    (Tag::Gradient, fall.map(|fall| number(-fall * sense))),
                    (Tag::Traffic, one_way.map(|_| Traffic::OneWay.to_string())),
                ];
                self.insert(Element::Stretch, at, ahead * sense, false, values);
            }
        }
    }
}
