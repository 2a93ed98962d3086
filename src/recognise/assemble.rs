//! Builds the layout's nodes and edges from the network and the symbols on it.

use std::collections::BTreeMap;

use super::attach::{Attacher, Placed};
use super::junctions::JunctionBuilder;
use super::network::Leg;
use super::node_shapes::NodeShape;
use super::symbol::{NumberRange, Symbol};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::common::ids::{Id, keywords};
use crate::layout::{
    Edge, EdgeId, EndKind, Junction, Layout, Node, NodeId, NodeKind, PointsId, Port, Signal, SignalKind, Step,
};
use crate::project::mapping::{Element, Tag};

keywords! {
    /// The values of a boundary's `KIND`.
    pub enum BoundaryKind {
        Line = "line",
        OpenLine = "open-line",
        Siding = "siding",
    }
}

/// A layout that has no sections or lengths yet, and the symbols that will give it both. Its first nodes are those of
/// the network, in the same order.
pub struct Assembled<'i> {
    pub layout: Layout,
    /// The symbols for sections and stretches, each with the step along its +X axis.
    pub spans: Vec<(&'i Symbol, Step)>,
    /// The point machines whose symbols name others as their `PAIR`.
    pub pairs: Vec<(PointsId, &'i Symbol)>,
    /// The symbol of each node that has one.
    pub node_symbols: BTreeMap<NodeId, &'i Symbol>,
}

/// Makes a node of each node of the network, and then cuts each track into edges at the symbols on it.
pub fn assemble<'i>(attacher: &Attacher, symbols: &'i [Symbol], findings: &mut Vec<Finding>) -> Assembled<'i> {
    let (network, proportions) = (attacher.network, attacher.proportions);
    let (at_nodes, on_tracks): (Vec<&Symbol>, Vec<&Symbol>) =
        symbols.iter().partition(|symbol| symbol.element.marks_node());
    let mut shapes: Vec<NodeShape> =
        (0..network.nodes.len()).map(|node| NodeShape::of(network, node, proportions)).collect();
    let mut marks: BTreeMap<usize, Vec<&Symbol>> = BTreeMap::new();
    for symbol in at_nodes {
        let fits = |node: usize| match (symbol.element, &shapes[node]) {
            (Element::Points, shape) => matches!(shape, NodeShape::Fan(_) | NodeShape::Unclear),
            (Element::Crossing, shape) => network.nodes[node].legs.len() == 4 && !matches!(shape, NodeShape::Fan(_)),
            (_, shape) => matches!(shape, NodeShape::End),
        };
        if let Some(node) = attacher.node(symbol, fits, findings) {
            marks.entry(node).or_default().push(symbol);
            if symbol.element == Element::Crossing {
                shapes[node] = NodeShape::of_declared_crossing(network, node, proportions);
            }
        }
    }

    let mut assembled = Assembled {
        layout: Layout { spacing: proportions.spacing, ..Layout::default() },
        spans: Vec::new(),
        pairs: Vec::new(),
        node_symbols: BTreeMap::new(),
    };
    let mut ports = vec![[Port { node: NodeId::new(0), index: 0 }; 2]; network.tracks.len()];
    for (index, shape) in shapes.iter().enumerate() {
        let legs = assembled.add_node(attacher, index, shape, marks.remove(&index).unwrap_or_default(), findings);
        for (port, leg) in legs.into_iter().enumerate() {
            ports[leg.track][leg.end] = Port { node: NodeId::new(index), index: port };
        }
    }
    let mut placed: Vec<Vec<Placed>> = vec![Vec::new(); network.tracks.len()];
    for place in on_tracks.into_iter().filter_map(|symbol| attacher.place(symbol, &shapes, findings)) {
        placed[place.track].push(place);
    }
    for (track, placed) in placed.into_iter().enumerate() {
        assembled.add_track(attacher, track, ports[track], placed, findings);
    }
    assembled
}

impl<'i> Assembled<'i> {
    /// Adds the end or junction for one node of the network. Returns its legs in the order of its ports.
    fn add_node(
        &mut self,
        attacher: &Attacher,
        index: usize,
        shape: &NodeShape,
        mut symbols: Vec<&'i Symbol>,
        findings: &mut Vec<Finding>,
    ) -> Vec<Leg> {
        let network_node = &attacher.network.nodes[index];
        symbols.sort_by(|a, b| a.at.distance(network_node.at).total_cmp(&b.at.distance(network_node.at)));
        let most_symbols = if let NodeShape::Fan(fan) = shape { fan.legs.len() - 1 } else { 1 };
        let surplus = symbols.split_off(most_symbols.min(symbols.len()));
        for surplus in surplus.into_iter().filter(|_| !matches!(shape, NodeShape::Unclear)) {
            let message = format!("{} and {} mark the same place", symbols[0].title(), surplus.title());
            findings.push(
                surplus
                    .error(Code::SymbolsClash, message, "erase one, or move it to its own place")
                    .of(&symbols[0].origin),
            );
        }
        let symbol = symbols.first().copied();
        let node = self.layout.nodes.add(Node::new(NodeKind::Mark, network_node.at));
        let (network, proportions) = (attacher.network, attacher.proportions);
        let mut builder =
            JunctionBuilder { network, proportions, layout: &mut self.layout, pairs: &mut self.pairs, findings, node };
        let junction = |(junction, legs)| (NodeKind::Junction(junction), legs);
        let (kind, legs) = match shape {
            NodeShape::End => (NodeKind::End(end_kind(symbol, findings)), network_node.legs.clone()),
            NodeShape::Ring => (NodeKind::Mark, network_node.legs.clone()),
            NodeShape::Fan(fan) => junction(builder.fan(fan, &symbols)),
            NodeShape::Cross(roads) => junction(builder.cross(*roads, symbol)),
            NodeShape::Unclear => junction((Junction::unclear(network_node.legs.len()), network_node.legs.clone())),
        };
        self.node_symbols.extend(symbol.map(|symbol| (node, symbol)));
        let node = &mut self.layout.nodes[node];
        node.kind = kind;
        node.ports = vec![Step::new(0); legs.len()];
        if let Some(symbol) = symbol {
            symbol.describe(node, findings);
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
        let joints = put_in_order(&mut placed, shape.length(), attacher, findings);
        let (mut from, mut start) = (ends[0], 0.0);
        for place in placed {
            if matches!(place.symbol.element, Element::Section | Element::Stretch) {
                if joints
                    .iter()
                    .any(|joint| (joint - place.along).abs() <= attacher.proportions.precision(place.symbol.element))
                {
                    let message =
                        format!("{} is on a joint, and could mean the track on either side", place.symbol.title());
                    findings.push(place.symbol.error(
                        Code::SymbolAtNode,
                        message,
                        "move it along the track that it belongs to",
                    ));
                }
                self.spans
                    .push((place.symbol, Step { edge: EdgeId::new(self.layout.edges.len()), forward: place.forward }));
            }
            let Some(kind) = inline_kind(place, findings) else { continue };
            let is_mark = matches!(kind, NodeKind::Mark);
            let mut node = Node::new(kind, shape.point(place.along));
            node.ports = vec![Step::new(0); 2];
            place.symbol.describe(&mut node, findings);
            if is_mark {
                node.name = Default::default();
            }
            let node = self.layout.nodes.add(node);
            self.node_symbols.insert(node, place.symbol);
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

/// Puts the symbols of one track in running order, and moves those that are near a joint or an end exactly onto it.
/// Returns the distances of the joints along the track.
fn put_in_order(placed: &mut Vec<Placed>, length: f64, attacher: &Attacher, findings: &mut Vec<Finding>) -> Vec<f64> {
    let (snap, hand) = (attacher.proportions.snap, attacher.proportions.hand());
    placed.sort_by(|a, b| a.along.total_cmp(&b.along));
    // A joint at the end of the track, or on top of another, divides nothing.
    let mut joints: Vec<f64> = Vec::new();
    placed.retain(|place| {
        let divides = place.along > joints.last().unwrap_or(&0.0) + snap && place.along < length - snap;
        joints.extend((place.symbol.element == Element::Joint && divides).then_some(place.along));
        place.symbol.element != Element::Joint || divides
    });
    for place in placed.iter_mut() {
        let precision = attacher.proportions.precision(place.symbol.element);
        let reach = if place.symbol.element == Element::Signal { hand } else { precision };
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
        place.along = near
            .min_by(|(_, a, a_reach), (_, b, b_reach)| b_reach.total_cmp(a_reach).then(a.total_cmp(b)))
            .map_or(place.along, |(spot, ..)| spot);
    }
    // A train meets a signal before whatever else stands at the same place.
    let rank = |place: &Placed| match (place.symbol.element, place.forward) {
        (Element::Signal, true) => 0,
        (Element::Signal, false) => 3,
        (Element::Joint, _) => 2,
        _ => 1,
    };
    placed.sort_by(|a, b| {
        a.along.total_cmp(&b.along).then(rank(a).cmp(&rank(b))).then_with(|| order_on_mast(a).cmp(&order_on_mast(b)))
    });
    let mains: Vec<&Placed> = placed
        .iter()
        .filter(|place| place.symbol.element == Element::Signal && kind_of(place.symbol).is_main())
        .collect();
    for forward in [true, false] {
        let same_way: Vec<_> = mains.iter().filter(|place| place.forward == forward).collect();
        for pair in same_way.windows(2).filter(|pair| pair[1].along - pair[0].along <= snap) {
            let message = format!(
                "{} and {} stand at the same place and face the same way",
                pair[0].symbol.title(),
                pair[1].symbol.title()
            );
            findings.push(
                pair[0]
                    .symbol
                    .error(Code::SymbolsClash, message, "erase one, or move it to its own place")
                    .of(&pair[1].symbol.origin),
            );
        }
    }
    joints
}

fn kind_of(signal: &Symbol) -> SignalKind {
    signal.keyword(Tag::Kind, &mut Vec::new()).unwrap_or(SignalKind::Main)
}

/// Of the signals on one mast a train meets the main signal first, whichever way the track is stored.
fn order_on_mast(place: &Placed) -> i32 {
    let order = if place.symbol.element == Element::Signal { kind_of(place.symbol) as i32 } else { 0 };
    if place.forward { order } else { -order }
}

fn end_kind(symbol: Option<&Symbol>, findings: &mut Vec<Finding>) -> EndKind {
    match symbol {
        None => EndKind::Unmarked,
        Some(symbol) if symbol.element == Element::Buffer => EndKind::Buffer,
        Some(symbol) if symbol.keyword(Tag::Kind, findings) == Some(BoundaryKind::Siding) => EndKind::Siding,
        Some(_) => EndKind::OpenLine,
    }
}

/// The node that a symbol on plain track becomes, if it becomes one.
fn inline_kind(place: Placed, findings: &mut Vec<Finding>) -> Option<NodeKind> {
    let symbol = place.symbol;
    Some(match symbol.element {
        Element::Signal => NodeKind::Signal(Signal {
            kind: symbol.keyword(Tag::Kind, findings).unwrap_or(SignalKind::Main),
            also_shunt: symbol.answer(Tag::Shunt, findings).unwrap_or(false),
            overlap: symbol.number(Tag::Overlap, NumberRange::NotNegative, findings),
            aspects: symbol.number(Tag::Aspects, NumberRange::Positive, findings).map(|count| count as u8),
            side: place.side,
        }),
        Element::Joint => NodeKind::Joint { foul: symbol.answer(Tag::Foul, findings).unwrap_or(false) },
        Element::Derailer => NodeKind::Derailer,
        Element::DangerPoint => NodeKind::DangerPoint,
        Element::LevelCrossing => NodeKind::LevelCrossing,
        Element::Platform => NodeKind::Platform,
        _ => return symbol.text(Tag::Km).map(|_| NodeKind::Mark),
    })
}
