//! Lists the elements of a layout as the page shows them, each with what it was recognised from.

use glam::DVec2;

use crate::common::geometry::Polyline;
use crate::common::ids::{Id, Keyword};
use crate::common::sets::HashMap;
use crate::drawing::Drawing;
use crate::layout::{EndKind, Junction, JunctionKind, Layout, Lie, Name, Node, NodeId, NodeKind, SectionId};
use crate::project::mapping::Element;
use crate::recognise::Symbol;
use crate::recognise::interpretation::{BlockRole, Interpretation, NameSource, NameTarget, TakenFor};
use crate::station::Station;

/// What an element was recognised from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Evidence {
    /// The `[[element]]` with this index in the project.
    Entry(usize),
    /// The insert with this index in the drawing.
    Insert(usize),
    /// The shape with this index in the interpretation.
    Shape(usize),
    /// Another symbol implies it, as the stalk of a signal implies a joint.
    Implied,
    /// It follows from the track alone.
    Track,
}

pub struct PlanElement {
    /// The page names the element by this. It stays the same while the element keeps its kind, place and direction.
    pub key: String,
    pub target: NameTarget,
    /// A track end without a symbol counts as a boundary here, since it is named as one.
    pub kind: Element,
    /// The kind of a signal, a crossing or an end, or else nothing.
    pub variety: &'static str,
    pub name: Name,
    pub at: DVec2,
    /// The direction that a signal governs, or that leads out of a track end.
    pub ahead: DVec2,
    pub symbol: Option<Symbol>,
    pub evidence: Evidence,
    pub name_source: Option<NameSource>,
}

impl PlanElement {
    pub fn node<'a>(&self, layout: &'a Layout) -> Option<&'a Node> {
        if let NameTarget::Node(node) = self.target { Some(&layout.nodes[node]) } else { None }
    }

    pub fn is_named(&self) -> bool {
        !self.name.generated && !self.name.is_missing()
    }

    pub fn is_end(&self) -> bool {
        matches!(self.kind, Element::Buffer | Element::Boundary)
    }

    /// The middle of the symbol in the drawing, or the place on the track if there is none.
    pub fn drawn_at(&self) -> DVec2 {
        self.symbol
            .as_ref()
            .filter(|_| self.kind.is_directed())
            .map_or(self.at, |symbol| symbol.at.midpoint(symbol.head))
    }
}

fn kind_of(node: &Node) -> Option<(Element, &'static str)> {
    Some(match &node.kind {
        NodeKind::Signal(signal) => (Element::Signal, signal.kind.word()),
        NodeKind::Junction(junction) if matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay) => {
            (Element::Points, junction.kind.word())
        }
        NodeKind::Junction(junction) => (Element::Crossing, junction.kind.word()),
        NodeKind::End(EndKind::Buffer) => (Element::Buffer, ""),
        NodeKind::End(EndKind::OpenLine) => (Element::Boundary, ""),
        NodeKind::End(kind) => (Element::Boundary, kind.word()),
        NodeKind::Joint { .. } => (Element::Joint, ""),
        NodeKind::Derailer => (Element::Derailer, ""),
        NodeKind::DangerPoint => (Element::DangerPoint, ""),
        NodeKind::LevelCrossing => (Element::LevelCrossing, ""),
        NodeKind::Platform => (Element::Platform, ""),
        NodeKind::Mark => return None,
    })
}

fn direction_of(layout: &Layout, node: &Node) -> DVec2 {
    let headings: Vec<DVec2> = node.ports.iter().map(|&step| layout.heading(step)).collect();
    match headings[..] {
        [_, ahead] => ahead,
        // A crossing lies along the line that halves the acute angle between its tracks.
        [first, ..] if headings.len() == 4 => {
            headings.iter().map(|&leg| leg * leg.dot(first).signum()).sum::<DVec2>().normalize_or(DVec2::X)
        }
        [inward, ..] => -inward,
        [] => DVec2::X,
    }
}

/// The directions of the legs to which the points of a junction lead when they all lie normal.
pub fn normal_legs(layout: &Layout, node: &Node, junction: &Junction) -> Vec<DVec2> {
    let is_normal = |settings: &[crate::layout::Setting]| {
        !settings.is_empty() && settings.iter().all(|setting| setting.lie == Lie::Normal)
    };
    let ports = junction.roads.iter().filter(|road| is_normal(&road.settings)).flat_map(|road| road.ports);
    let has_toe = matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay);
    ports.filter(|&port| port > 0 || !has_toe).map(|port| layout.heading(node.ports[port])).collect()
}

/// Finds the evidence for a symbol by its kind and its exact place, which recognition passes on unchanged.
fn evidence_by_symbol(
    station: &Station,
    interpretation: &Interpretation,
    drawing: &Drawing,
) -> impl Fn(&Symbol) -> Evidence {
    let key = |kind: Element, at: DVec2| (kind, at.to_array().map(f64::to_bits));
    let mut found: HashMap<_, Vec<(Evidence, Option<DVec2>)>> = HashMap::default();
    let mut add = |kind, at, evidence, ahead| found.entry(key(kind, at)).or_default().push((evidence, ahead));
    for (index, entry) in station.project.mapping.elements.iter().enumerate() {
        let ahead = entry.what.direction.map(|degrees| DVec2::from_angle(degrees.0.to_radians()));
        add(entry.what.is, entry.what.at.into(), Evidence::Entry(index), ahead);
    }
    let blocks = &interpretation.blocks;
    for (index, (&role, insert)) in blocks.roles.iter().zip(&drawing.inserts).enumerate() {
        // The inserts inside a symbol have its role too.
        if let (BlockRole::Symbol(symbol), true) = (role, blocks.role(insert.owner) != role) {
            let symbol = &blocks.symbols[symbol];
            add(symbol.element, symbol.at, Evidence::Insert(index), Some(symbol.ahead));
        }
    }
    for (index, shape) in interpretation.shapes.iter().enumerate() {
        if let TakenFor::Element(kind, at) = shape.taken_for {
            add(kind, at, Evidence::Shape(index), None);
        }
    }
    move |symbol| {
        let candidates = found.get(&key(symbol.element, symbol.at)).map_or(&[][..], Vec::as_slice);
        let faces_alike = |ahead: Option<DVec2>| ahead.is_none_or(|ahead| ahead.dot(symbol.ahead) > 0.0);
        candidates.iter().find(|&&(_, ahead)| faces_alike(ahead)).map_or(Evidence::Implied, |&(evidence, _)| evidence)
    }
}

/// The sections come first, in the order of their ids, so that an edge can refer to its section by position.
pub fn list(station: &Station, interpretation: &Interpretation, drawing: &Drawing) -> Vec<PlanElement> {
    let (layout, evidence_for) = (&station.layout, evidence_by_symbol(station, interpretation, drawing));
    let mut longest: Vec<Option<&Polyline>> = vec![None; layout.sections.len()];
    for edge in layout.edges.iter() {
        let known = &mut longest[edge.section.index()];
        *known = known.filter(|line| line.length() >= edge.shape.length()).or(Some(&edge.shape));
    }
    let section = |(index, line): (usize, Option<&Polyline>)| {
        let (section, target) = (&layout.sections[SectionId::new(index)], NameTarget::Section(SectionId::new(index)));
        PlanElement {
            key: String::new(),
            target,
            kind: Element::Section,
            variety: "",
            name: section.name.clone(),
            at: line.map_or(section.at, |line| line.point(line.length() / 2.0)),
            ahead: DVec2::X,
            symbol: None,
            evidence: Evidence::Track,
            name_source: interpretation.names.get(&target).copied(),
        }
    };
    let node = |(id, node): (NodeId, &Node)| {
        let ((kind, variety), symbol) = (kind_of(node)?, interpretation.symbols.get(&id));
        Some(PlanElement {
            key: String::new(),
            target: NameTarget::Node(id),
            kind,
            variety,
            name: node.name.clone(),
            at: node.at,
            ahead: direction_of(layout, node),
            symbol: symbol.cloned(),
            evidence: symbol.map_or(Evidence::Track, &evidence_for),
            name_source: interpretation.names.get(&NameTarget::Node(id)).copied(),
        })
    };
    let sections = longest.into_iter().enumerate().map(section);
    let mut elements: Vec<PlanElement> = sections.chain(layout.nodes.entries().filter_map(node)).collect();
    let mut counts: HashMap<String, usize> = HashMap::default();
    for element in &mut elements {
        let (at, quarter) =
            (element.at, element.kind.is_directed().then(|| element.ahead.round().as_ivec2().to_array()));
        let stem = format!("{} {:.4} {:.4} {:?}", element.kind, at.x, at.y, quarter.unwrap_or_default());
        // A main and a distant signal may share a mast.
        let count = counts.entry(stem.clone()).or_default();
        *count += 1;
        element.key = format!("{stem} {count}");
    }
    elements
}
