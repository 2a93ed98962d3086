//! Builds the layout's nodes and edges from the network and the symbols on it.

use std::collections::BTreeMap;

use super::attach::{Attacher, Placed};
use super::item::{Item, Range};
use super::junctions::JunctionBuilder;
use super::network::Leg;
use super::node_shapes::NodeShape;
use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::common::ids::{Id, keywords};
use crate::layout::{
    Edge, EdgeId, EndKind, Junction, Layout, Node, NodeId, NodeKind, PointsId, Port, Signal, SignalKind, Step,
};
use crate::project::mapping::{Element, Tag};

keywords! {
    pub enum BoundaryKind {
        Line = "line",
        OpenLine = "open-line",
        Siding = "siding",
    }
}

/// A layout with no sections or lengths yet, and the symbols that will give it those.
/// Its first nodes are those of the network, in the same order.
pub struct Assembled<'i> {
    pub layout: Layout,
    /// Section and stretch symbols, each with the step along its +X axis.
    pub spans: Vec<(&'i Item, Step)>,
    pub pairs: Vec<(PointsId, &'i Item)>,
    /// The symbol of each node that has one.
    pub symbols: BTreeMap<NodeId, &'i Item>,
}

pub fn assemble<'i>(attacher: &Attacher, items: &'i [Item], findings: &mut Vec<Finding>) -> Assembled<'i> {
    let (network, proportions) = (attacher.network, attacher.proportions);
    let (at_nodes, on_tracks): (Vec<&Item>, Vec<&Item>) = items.iter().partition(|item| item.element.marks_node());
    let mut shapes: Vec<NodeShape> =
        (0..network.nodes.len()).map(|node| NodeShape::of(network, node, proportions)).collect();
    let mut marks: BTreeMap<usize, Vec<&Item>> = BTreeMap::new();
    for item in at_nodes {
        let fits = |node: usize| match (item.element, &shapes[node]) {
            (Element::Points, shape) => matches!(shape, NodeShape::Fan(_) | NodeShape::Unclear),
            (Element::Crossing, shape) => network.nodes[node].legs.len() == 4 && !matches!(shape, NodeShape::Fan(_)),
            (_, shape) => matches!(shape, NodeShape::End),
        };
        if let Some(node) = attacher.node(item, fits, findings) {
            marks.entry(node).or_default().push(item);
            if item.element == Element::Crossing {
                shapes[node] = NodeShape::of_declared_crossing(network, node, proportions);
            }
        }
    }

    let mut assembled = Assembled {
        layout: Layout { spacing: proportions.spacing, ..Layout::default() },
        spans: Vec::new(),
        pairs: Vec::new(),
        symbols: BTreeMap::new(),
    };
    let mut ports = vec![[Port { node: NodeId::new(0), index: 0 }; 2]; network.tracks.len()];
    for (index, shape) in shapes.iter().enumerate() {
        let legs = assembled.add_node(attacher, index, shape, marks.remove(&index).unwrap_or_default(), findings);
        for (port, leg) in legs.into_iter().enumerate() {
            ports[leg.track][leg.end] = Port { node: NodeId::new(index), index: port };
        }
    }
    let mut placed: Vec<Vec<Placed>> = vec![Vec::new(); network.tracks.len()];
    for place in on_tracks.into_iter().filter_map(|item| attacher.place(item, &shapes, findings)) {
        placed[place.track].push(place);
    }
    for (track, placed) in placed.into_iter().enumerate() {
        assembled.add_track(attacher, track, ports[track], placed, findings);
    }
    assembled
}

impl<'i> Assembled<'i> {
    /// Returns the node's legs in the order of its ports.
    fn add_node(
        &mut self,
        attacher: &Attacher,
        index: usize,
        shape: &NodeShape,
        mut items: Vec<&'i Item>,
        findings: &mut Vec<Finding>,
    ) -> Vec<Leg> {
        let knot = &attacher.network.nodes[index];
        items.sort_by(|a, b| a.at.distance(knot.at).total_cmp(&b.at.distance(knot.at)));
        let room = if let NodeShape::Fan(fan) = shape { fan.legs.len() - 1 } else { 1 };
        for surplus in
            items.split_off(room.min(items.len())).into_iter().filter(|_| !matches!(shape, NodeShape::Unclear))
        {
            let message = format!("{} and {} mark the same place", items[0].title(), surplus.title());
            findings.push(
                surplus.error("symbols-clash", message, "erase one, or move it to its own place").of(&items[0].origin),
            );
        }
        let item = items.first().copied();
        let node = self.layout.nodes.add(Node::new(NodeKind::Mark, knot.at));
        let (network, proportions) = (attacher.network, attacher.proportions);
        let mut builder =
            JunctionBuilder { network, proportions, layout: &mut self.layout, pairs: &mut self.pairs, findings, node };
        let junction = |(junction, legs)| (NodeKind::Junction(junction), legs);
        let (kind, legs) = match shape {
            NodeShape::End => (NodeKind::End(end_kind(item, findings)), knot.legs.clone()),
            NodeShape::Ring => (NodeKind::Mark, knot.legs.clone()),
            NodeShape::Fan(fan) => junction(builder.fan(fan, &items)),
            NodeShape::Cross(roads) => junction(builder.cross(*roads, item)),
            NodeShape::Unclear => junction((Junction::unclear(knot.legs.len()), knot.legs.clone())),
        };
        self.symbols.extend(item.map(|item| (node, item)));
        let node = &mut self.layout.nodes[node];
        node.kind = kind;
        node.ports = vec![Step::new(0); legs.len()];
        if let Some(item) = item {
            item.describe(node, findings);
        }
        legs
    }

    /// Cuts a track into edges at the elements on it.
    fn add_track(
        &mut self,
        attacher: &Attacher,
        track: usize,
        ends: [Port; 2],
        mut placed: Vec<Placed<'i>>,
        findings: &mut Vec<Finding>,
    ) {
        let shape = &attacher.network.tracks[track].shape;
        let joints = settle(&mut placed, shape.length(), attacher, findings);
        let (mut from, mut start) = (ends[0], 0.0);
        for place in placed {
            if matches!(place.item.element, Element::Section | Element::Stretch) {
                if joints
                    .iter()
                    .any(|joint| (joint - place.along).abs() <= attacher.proportions.precision(place.item.element))
                {
                    let message =
                        format!("{} is on a joint, and could mean the track on either side", place.item.title());
                    findings.push(place.item.error(
                        "symbol-at-node",
                        message,
                        "move it along the track that it belongs to",
                    ));
                }
                self.spans
                    .push((place.item, Step { edge: EdgeId::new(self.layout.edges.len()), forward: place.forward }));
            }
            let Some(kind) = inline_kind(place, findings) else { continue };
            let is_mark = matches!(kind, NodeKind::Mark);
            let mut node = Node::new(kind, shape.point(place.along));
            node.ports = vec![Step::new(0); 2];
            place.item.describe(&mut node, findings);
            if is_mark {
                node.name = Default::default();
            }
            let node = self.layout.nodes.add(node);
            self.symbols.insert(node, place.item);
            let entry = usize::from(!place.forward);
            self.add_edge([from, Port { node, index: entry }], shape.slice(start, place.along));
            (from, start) = (Port { node, index: 1 - entry }, place.along);
        }
        self.add_edge([from, ends[1]], shape.slice(start, shape.length()));
    }

    fn add_edge(&mut self, ends: [Port; 2], shape: Polyline) {
        let edge = self.layout.edges.add(Edge::new(ends, shape));
        for (port, forward) in ends.into_iter().zip([true, false]) {
            self.layout.nodes[port.node].ports[port.index] = Step { edge, forward };
        }
    }
}

/// Puts the symbols of one track in running order, with those at a joint exactly at it.
/// Returns the places of the joints.
fn settle(placed: &mut Vec<Placed>, length: f64, attacher: &Attacher, findings: &mut Vec<Finding>) -> Vec<f64> {
    let (snap, hand) = (attacher.proportions.snap, attacher.proportions.hand());
    placed.sort_by(|a, b| a.along.total_cmp(&b.along));
    // A joint at the end of the track, or on top of another, divides nothing.
    let mut joints: Vec<f64> = Vec::new();
    placed.retain(|place| {
        let divides = place.along > joints.last().unwrap_or(&0.0) + snap && place.along < length - snap;
        joints.extend((place.item.element == Element::Joint && divides).then_some(place.along));
        place.item.element != Element::Joint || divides
    });
    for place in placed.iter_mut() {
        let precision = attacher.proportions.precision(place.item.element);
        let reach = if place.item.element == Element::Signal { hand } else { precision };
        let next = joints.partition_point(|&joint| joint < place.along);
        let around = joints[next.saturating_sub(1)..]
            .iter()
            .take(2)
            .map(|&joint| (joint, reach))
            .chain([(0.0, precision), (length, precision)]);
        let near = around
            .map(|(spot, reach)| (spot, (spot - place.along).abs(), reach))
            .filter(|(_, apart, reach)| apart <= reach);
        // A signal at the toe of points belongs to the joint just before them, so the wider reach comes first.
        place.along =
            near.min_by(|a, b| b.2.total_cmp(&a.2).then(a.1.total_cmp(&b.1))).map_or(place.along, |(spot, ..)| spot);
    }
    // A train meets a signal before whatever else stands at the same place.
    let rank = |place: &Placed| match (place.item.element, place.forward) {
        (Element::Signal, true) => 0,
        (Element::Signal, false) => 3,
        (Element::Joint, _) => 2,
        _ => 1,
    };
    placed.sort_by(|a, b| {
        a.along.total_cmp(&b.along).then(rank(a).cmp(&rank(b))).then_with(|| precedence(a).cmp(&precedence(b)))
    });
    let mains: Vec<&Placed> =
        placed.iter().filter(|place| place.item.element == Element::Signal && kind_of(place.item).is_main()).collect();
    for forward in [true, false] {
        let same_way: Vec<_> = mains.iter().filter(|place| place.forward == forward).collect();
        for pair in same_way.windows(2).filter(|pair| pair[1].along - pair[0].along <= snap) {
            let message = format!(
                "{} and {} stand at the same place and face the same way",
                pair[0].item.title(),
                pair[1].item.title()
            );
            findings.push(
                pair[0]
                    .item
                    .error("symbols-clash", message, "erase one, or move it to its own place")
                    .of(&pair[1].item.origin),
            );
        }
    }
    joints
}

fn kind_of(signal: &Item) -> SignalKind {
    signal.keyword(Tag::Kind, &mut Vec::new()).unwrap_or(SignalKind::Main)
}

/// Of the signals on one mast a train meets the main signal first, whichever way the track is stored.
fn precedence(place: &Placed) -> i32 {
    let order = if place.item.element == Element::Signal { kind_of(place.item) as i32 } else { 0 };
    if place.forward { order } else { -order }
}

fn end_kind(item: Option<&Item>, findings: &mut Vec<Finding>) -> EndKind {
    match item {
        None => EndKind::Unmarked,
        Some(item) if item.element == Element::Buffer => EndKind::Buffer,
        Some(item) if item.keyword(Tag::Kind, findings) == Some(BoundaryKind::Siding) => EndKind::Siding,
        Some(_) => EndKind::OpenLine,
    }
}

fn inline_kind(place: Placed, findings: &mut Vec<Finding>) -> Option<NodeKind> {
    let item = place.item;
    Some(match item.element {
        Element::Signal => NodeKind::Signal(Signal {
            kind: item.keyword(Tag::Kind, findings).unwrap_or(SignalKind::Main),
            also_shunt: item.answer(Tag::Shunt, findings).unwrap_or(false),
            overlap: item.number(Tag::Overlap, Range::NotNegative, findings),
            aspects: item.number(Tag::Aspects, Range::Positive, findings).map(|count| count as u8),
            side: place.side,
        }),
        Element::Joint => NodeKind::Joint { foul: item.answer(Tag::Foul, findings).unwrap_or(false) },
        Element::Derailer => NodeKind::Derailer,
        Element::DangerPoint => NodeKind::DangerPoint,
        Element::LevelCrossing => NodeKind::LevelCrossing,
        Element::Platform => NodeKind::Platform,
        _ => return item.text(Tag::Km).map(|_| NodeKind::Mark),
    })
}
