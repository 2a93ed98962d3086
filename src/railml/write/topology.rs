//! Writes the net elements of railML and their relations, the values that lie along them, and the picture.

use glam::DVec2;

use super::markup::{Markup, coordinate, decimal};
use super::{RailmlWriter, element_id, numbered};
use crate::layout::{Edge, Kmh, LengthSource, NodeId, Step};

impl RailmlWriter<'_> {
    pub fn common(&self) -> Markup {
        let valid = || Markup::new("isValid");
        let linear = self.lines.iter().enumerate().map(|(index, line)| {
            let posts = self.layout.nodes.iter().filter_map(|node| node.chainage.as_ref());
            let metres = posts.filter(|post| post.line == *line).map(|post| decimal(post.metres));
            Markup::with_id("linearPositioningSystem", format!("lps{}", index + 1))
                .set("units", "metres")
                .set_optional("startMeasure", metres.clone().reduce(f64::min))
                .set_optional("endMeasure", metres.reduce(f64::max))
                .set("linearReferencingMethod", "absolute")
                .children(Markup::name(line))
                .child(valid())
        });
        let plan = Markup::with_id("geometricPositioningSystem", "plan").child(valid());
        let systems =
            [Markup::list("geometricPositioningSystems", [plan]), Markup::list("linearPositioningSystems", linear)];
        Markup::with_id("common", "co").children(Markup::list("positioning", systems.into_iter().flatten()))
    }

    /// Returns every pair of a junction's ports, and whether a road joins them.
    fn pairs(&self, node: NodeId) -> Vec<([usize; 2], bool)> {
        let junction_node = &self.layout.nodes[node];
        let Some(junction) = junction_node.junction() else { return Vec::new() };
        let pairs =
            (0..junction_node.ports.len()).flat_map(|a| (a + 1..junction_node.ports.len()).map(move |b| [a, b]));
        pairs.map(|pair| (pair, junction.roads.iter().any(|road| road.ports == pair))).collect()
    }

    pub fn topology(&self) -> Markup {
        let mut relations: Vec<(NodeId, [usize; 2], bool)> = Vec::new();
        for node in self.layout.nodes.ids() {
            relations.extend(self.pairs(node).into_iter().map(|(ports, is_road)| (node, ports, is_road)));
        }
        let rings = self.chains.iter().map(|chain| chain.ends[0].node);
        let is_plain =
            |&node: &NodeId| self.layout.nodes[node].junction().is_none() && self.layout.nodes[node].end().is_none();
        relations.extend(rings.filter(is_plain).map(|node| (node, [0, 1], true)));
        let relation = |&(node, ports, is_road): &(NodeId, [usize; 2], bool)| {
            let [a, b] = ports.map(|port| self.place(node, port));
            Markup::with_id("netRelation", self.relation_id(node, ports))
                .set("positionOnA", u8::from(!a.leads_toward_end))
                .set("positionOnB", u8::from(!b.leads_toward_end))
                .set("navigability", if is_road { "Both" } else { "None" })
                .child(Markup::reference("elementA", element_id(a.chain)))
                .child(Markup::reference("elementB", element_id(b.chain)))
        };
        let elements = self.chains.iter().enumerate().map(|(index, chain)| {
            let id = element_id(index);
            let ends = [0, 1]
                .map(|end| Markup::with_id("intrinsicCoordinate", format!("{id}_ic{end}")).set("intrinsicCoord", end));
            Markup::with_id("netElement", &id)
                .set("length", decimal(self.layout.length_of(&chain.steps)))
                .child(Markup::with_id("associatedPositioningSystem", format!("{id}_aps")).children(ends))
        });
        let resources = (0..self.chains.len())
            .map(element_id)
            .chain(relations.iter().map(|&(node, ports, _)| self.relation_id(node, ports)))
            .map(|id| Markup::reference("networkResource", id));
        let level = Markup::with_id("level", "micro").set("descriptionLevel", "Micro").children(resources);
        Markup::new("topology")
            .children(Markup::list("netElements", elements))
            .children(Markup::list("netRelations", relations.iter().map(relation)))
            .children(Markup::list("networks", [Markup::with_id("network", "nw").child(level)]))
    }

    /// Makes a located element for each edge for which `describe` returns one. `describe` gets the step along the net
    /// element.
    fn along(&self, prefix: &str, direction: &str, describe: impl Fn(Step, &Edge) -> Option<Markup>) -> Vec<Markup> {
        let steps = self.chains.iter().flat_map(|chain| &chain.steps);
        let located = steps.filter_map(|&step| {
            let (edge, id) = (&self.layout.edges[step.edge], numbered(prefix, step.edge));
            let [from, to] = [self.layout.tail(step), self.layout.head(step)].map(|port| self.places[&port]);
            let part = Markup::new("associatedNetElement")
                .set("netElementRef", element_id(from.chain))
                .set("keepsOrientation", true)
                .set("posBegin", decimal(from.pos))
                .set("posEnd", decimal(to.pos));
            let location = Markup::with_id("linearLocation", format!("{id}_at")).set("applicationDirection", direction);
            Some(describe(step, edge).filter(|_| edge.length > 0.0)?.set("id", id).child(location.child(part)))
        });
        located.collect()
    }

    pub fn geometry(&self) -> Markup {
        let gradient = |step, _: &Edge| {
            let rise = decimal(-self.layout.fall(step)?);
            Some(Markup::new("gradientCurve").set("curveType", "straight").set("gradient", rise))
        };
        Markup::new("geometry").children(Markup::list("gradientCurves", self.along("gra", "both", gradient)))
    }

    pub fn speeds(&self) -> Vec<Markup> {
        let section = |limit: Option<Kmh>| Some(Markup::new("speedSection").set("maxSpeed", limit?));
        let speed = |step: Step, edge: &Edge, is_alike: bool| {
            section(self.layout.speed(step).filter(|_| is_alike == (edge.speeds[0] == edge.speeds[1])))
        };
        let mut sections = self.along("spd", "both", |step, edge| speed(step, edge, true));
        sections.extend(self.along("spd_normal", "normal", |step, edge| speed(step, edge, false)));
        sections.extend(self.along("spd_reverse", "reverse", |step, edge| speed(step.reversed(), edge, false)));
        sections
    }

    /// Marks the lengths that nobody stated, so that a table from this file still says where they came from.
    pub fn measured(&self) -> Vec<Markup> {
        self.along("len", "both", |_, edge| {
            let is_derived = edge.length_source != LengthSource::Stretch;
            is_derived.then(|| Markup::new("lockplan:measured").set("from", edge.length_source))
        })
    }

    /// Marks one-way track with lockplan's extension. railML itself has only a main direction, which forbids nothing.
    pub fn one_way(&self) -> Vec<Markup> {
        self.along("dir", "both", |step, edge| {
            let direction = if edge.one_way? == step.forward { "normal" } else { "reverse" };
            Some(Markup::new("lockplan:oneWay").set("direction", direction))
        })
    }

    pub fn picture(&self, scale: Option<f64>) -> Markup {
        let point = |at: &DVec2| Markup::new("coordinate").set("x", coordinate(at.x)).set("y", coordinate(at.y));
        let projection = |kind, of: String| Markup::with_id(kind, format!("{of}_drawn")).set("refersToElement", of);
        let spots = self.layout.nodes.entries();
        let spots = spots.map(|(id, node)| projection("spotElementProjection", self.id(id)).child(point(&node.at)));
        let lines = self.chains.iter().enumerate().map(|(index, chain)| {
            let line = self.layout.line_of(chain);
            projection("linearElementProjection", element_id(index)).children(line.vertices().iter().map(point))
        });
        let picture = Markup::with_id("visualization", "vis")
            .set("positioningSystemRef", "plan")
            .set("lockplan:spacing", self.layout.spacing)
            .set("lockplan:slack", self.layout.slack)
            .set_optional("lockplan:scale", scale)
            .set_optional("lockplan:trueScale", self.layout.true_scale);
        Markup::new("infrastructureVisualizations").child(picture.children(spots).children(lines))
    }
}
