//! Holds the station as a network of elements that are joined port to port, with its sections and lengths.
//!
//! Every reader produces a [`Layout`], and every table and study starts from one. It does not know which file it came
//! from, nor which country's rules will be applied to it.

mod chains;
mod directions;
mod element;
mod junction;
mod lengths;
mod likeness;
mod naming;
mod one_way;
mod schematic;
mod sections;

use glam::DVec2;

pub use chains::Chain;
pub use element::*;
pub use junction::{Junction, JunctionKind, Road};
pub use lengths::{Scale, decimetres};
pub use one_way::WayCount;
pub use sections::SectionContent;

use crate::common::finding::Origin;
use crate::common::geometry::Polyline;
use crate::common::ids::{Id, List, id};

id!(NodeId);
id!(EdgeId);
id!(SectionId);
id!(
    /// One point machine. A slip and three-way points have two.
    PointsId
);

pub type Metres = f64;
pub type Kmh = f64;

/// A heading is measured over a piece of track whose length is the track spacing divided by this.
const HEADING_DIVISOR: f64 = 10.0;

/// A station as a graph. Its elements are the nodes, and the track between them the edges.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub nodes: List<NodeId, Node>,
    pub edges: List<EdgeId, Edge>,
    pub points: List<PointsId, Points>,
    pub sections: List<SectionId, Section>,
    /// The usual distance between parallel tracks, in drawing units.
    pub spacing: f64,
    /// Metres in one drawing unit, if the plan is to scale across the tracks too.
    pub true_scale: Option<f64>,
    /// How far a length measured on the drawing may be off.
    pub slack: Metres,
}

/// An element of the track, such as a junction, a signal, a joint or an end.
#[derive(Debug, Clone)]
pub struct Node {
    pub kind: NodeKind,
    pub name: Name,
    pub at: DVec2,
    pub origin: Origin,
    /// The step that leaves through each port. An element on plain track has two: a signal governs,
    /// and a derailer derails, movement from port 0 to port 1.
    pub ports: Vec<Step>,
    pub chainage: Option<Chainage>,
}

/// Track between two nodes. Elements at one place are joined by edges of no length.
#[derive(Debug, Clone)]
pub struct Edge {
    pub ends: [Port; 2],
    pub shape: Polyline,
    pub length: Metres,
    pub length_source: LengthSource,
    /// The speed limits for its forward step and for its backward step.
    pub speeds: [Option<Kmh>; 2],
    /// The gradient per mille, rising from the first end to the second.
    pub gradient: Option<f64>,
    /// If trains run only one way on it: whether that is from the first end to the second.
    pub one_way: Option<bool>,
    pub section: SectionId,
    /// Its forward step runs in this one of the two running directions.
    pub direction: Direction,
}

/// One of the places at which track joins a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Port {
    pub node: NodeId,
    pub index: usize,
}

/// An edge, travelled one way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub edge: EdgeId,
    pub forward: bool,
}

impl Step {
    pub fn reversed(self) -> Self {
        Self { forward: !self.forward, ..self }
    }
}

impl Id for Step {
    fn new(index: usize) -> Self {
        Self { edge: EdgeId::new(index / 2), forward: index.is_multiple_of(2) }
    }

    fn index(self) -> usize {
        self.edge.index() * 2 + usize::from(!self.forward)
    }
}

/// One way on from a step. A train cannot reverse through points because no such way exists.
#[derive(Debug, Clone, Copy)]
pub struct Onward<'a> {
    pub step: Step,
    /// The road taken, if the node is a junction.
    pub road: Option<&'a Road>,
    /// The port by which the node was entered.
    pub entry: Port,
}

impl<'a> Onward<'a> {
    /// The lies that this way needs, in running order.
    pub fn settings(&self) -> impl Iterator<Item = Setting> + use<'a> {
        let settings = self.road.map_or(&[][..], |road| &road.settings);
        let along = self.road.is_none_or(|road| road.ports[0] == self.entry.index);
        (0..settings.len()).map(move |i| settings[if along { i } else { settings.len() - 1 - i }])
    }
}

impl Edge {
    pub fn new(ends: [Port; 2], shape: Polyline) -> Self {
        Self {
            ends,
            shape,
            length: 0.0,
            length_source: LengthSource::Geometry,
            speeds: [None; 2],
            gradient: None,
            one_way: None,
            section: SectionId::new(0),
            direction: Direction::First,
        }
    }

    /// Whether it is real track, and not the link between elements that stand at one place.
    pub fn is_track(&self) -> bool {
        self.shape.length() > 0.0
    }
}

impl Node {
    pub fn new(kind: NodeKind, at: DVec2) -> Self {
        Self { kind, name: Name::default(), at, origin: Origin::default(), ports: Vec::new(), chainage: None }
    }

    pub fn junction(&self) -> Option<&Junction> {
        if let NodeKind::Junction(junction) = &self.kind { Some(junction) } else { None }
    }

    pub fn signal(&self) -> Option<&Signal> {
        if let NodeKind::Signal(signal) = &self.kind { Some(signal) } else { None }
    }

    pub fn end(&self) -> Option<EndKind> {
        if let NodeKind::End(kind) = self.kind { Some(kind) } else { None }
    }

    /// Whether it is points or a slip, as against a diamond or any other element.
    pub fn has_points(&self) -> bool {
        self.junction().is_some_and(|junction| !junction.machines.is_empty())
    }
}

impl Layout {
    /// The port at which `step` arrives.
    pub fn head(&self, step: Step) -> Port {
        self.edges[step.edge].ends[usize::from(step.forward)]
    }

    /// The port by which `step` leaves.
    pub fn tail(&self, step: Step) -> Port {
        self.head(step.reversed())
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + use<> {
        (0..self.edges.len() * 2).map(Step::new)
    }

    /// Every way on from the head of `step`.
    pub fn onward(&self, step: Step) -> impl Iterator<Item = Onward<'_>> {
        let entry = self.head(step);
        let node = &self.nodes[entry.node];
        let roads = node.junction().map_or(&[][..], |junction| &junction.roads);
        let through = roads.iter().filter_map(move |road| Some((road.other(entry.index)?, Some(road))));
        let plain = (node.junction().is_none() && node.ports.len() == 2).then(|| (1 - entry.index, None));
        through.chain(plain).map(move |(exit, road)| Onward { step: node.ports[exit], road, entry })
    }

    /// `first` and the steps after it, up to the next points or track end. It crosses diamonds.
    pub fn plain_run(&self, first: Step) -> impl Iterator<Item = Step> {
        std::iter::successors(Some(first), move |&step| {
            let plain = !self.nodes[self.head(step).node].has_points();
            self.onward(step).next().map(|onward| onward.step).filter(|&next| plain && next != first)
        })
    }

    /// The lies of which any one keeps a movement on `from` from going on to `to`, by leading it elsewhere.
    pub fn diversions(&self, from: Step, to: Step) -> impl Iterator<Item = Setting> {
        let needed = self.onward(from).filter(move |onward| onward.step == to).flat_map(|onward| onward.settings());
        let thrown = needed.map(|setting| Setting { lie: setting.lie.other(), ..setting });
        thrown.filter(move |thrown| self.onward(from).any(|onward| onward.settings().any(|setting| setting == *thrown)))
    }

    /// The signal at the head of `step`, if it governs that movement.
    pub fn facing_signal(&self, step: Step) -> Option<&Signal> {
        let port = self.head(step);
        self.nodes[port.node].signal().filter(|_| port.index == 0)
    }

    /// The speed limit of the track for a train that takes `step`.
    pub fn speed(&self, step: Step) -> Option<Kmh> {
        self.edges[step.edge].speeds[usize::from(!step.forward)]
    }

    pub fn set_speed(&mut self, step: Step, speed: Option<Kmh>) {
        self.edges[step.edge].speeds[usize::from(!step.forward)] = speed;
    }

    /// The gradient per mille, falling in the direction of `step`.
    pub fn fall(&self, step: Step) -> Option<f64> {
        self.edges[step.edge].gradient.map(|rise| if step.forward { -rise } else { rise })
    }

    pub fn signals(&self) -> impl Iterator<Item = (NodeId, &Signal)> {
        self.nodes.entries().filter_map(|(id, node)| Some((id, node.signal()?)))
    }

    pub fn name(&self, node: NodeId) -> &str {
        &self.nodes[node].name.text
    }

    pub fn direction(&self, step: Step) -> Direction {
        let direction = self.edges[step.edge].direction;
        if step.forward { direction } else { direction.opposite() }
    }

    /// The drawn line of `step`, in its direction of travel.
    pub fn shape(&self, step: Step) -> Polyline {
        let shape = &self.edges[step.edge].shape;
        if step.forward { shape.clone() } else { shape.reversed() }
    }

    /// The drawn direction in which `step` sets out, looking past links of no length.
    pub fn heading(&self, step: Step) -> DVec2 {
        let ahead = self.plain_run(step).find(|step| self.edges[step.edge].is_track());
        let behind = || self.plain_run(step.reversed()).find(|step| self.edges[step.edge].is_track());
        let set_out = |step| self.shape(step).direction(0.0, self.spacing / HEADING_DIVISOR);
        ahead.map(set_out).or_else(|| behind().map(|step| -set_out(step))).unwrap_or(DVec2::X)
    }

    pub fn points_by_name(&self) -> Vec<PointsId> {
        let mut points: Vec<PointsId> = self.points.ids().collect();
        points.sort_by(|&a, &b| crate::common::words::natural(&self.points[a].name.text, &self.points[b].name.text));
        points
    }

    /// `nodes`, in the natural order of their names.
    pub fn by_name(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut nodes: Vec<NodeId> = nodes.into_iter().collect();
        nodes.sort_by(|&a, &b| {
            crate::common::words::natural(self.name(a), self.name(b))
                .then(self.nodes[a].kind.noun().cmp(self.nodes[b].kind.noun()))
        });
        nodes
    }
}
