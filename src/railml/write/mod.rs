//! Writes a layout and its control table as railML 3.1.

mod elements;
mod interlocking;
mod markup;
mod routes;
mod topology;

use std::collections::HashMap;

use self::markup::Markup;
use super::EXTENSION;
use crate::common::ids::Id;
use crate::layout::{Chain, Layout, Metres, NodeId, NodeKind, Port};
use crate::rules::settings::Settings;
use crate::table::Table;

const RAILML: &str = "https://www.railml.org/schemas/3.1";
/// A reader of the file learns from this which values the schema demands and the plan does not give.
const PLACEHOLDERS: &str = "The plan does not give the type of train detectors, or the times of points and sections. \
    All detectors are written as insulated rail joints, and the times are those of the rule pack.";

/// Says which net element a port is on, how far along it, and whether the port leads toward its end.
#[derive(Clone, Copy)]
struct ChainPosition {
    chain: usize,
    pos: Metres,
    leads_toward_end: bool,
}

/// Each chain of the layout is one net element.
struct RailmlWriter<'a> {
    layout: &'a Layout,
    table: &'a Table,
    rules: &'a Settings,
    chains: Vec<Chain>,
    places: HashMap<Port, ChainPosition>,
    /// Chainages are counted on these lines.
    lines: Vec<&'a str>,
}

/// Returns the file. `scale` is the metres in one unit of the picture, if that is known.
pub fn write(
    layout: &Layout,
    table: &Table,
    rules: &Settings,
    title: &str,
    program: &str,
    scale: Option<f64>,
) -> Vec<u8> {
    let (chains, mut places) = (layout.chains(), HashMap::new());
    for (chain, track) in chains.iter().enumerate() {
        let mut pos = 0.0;
        for &step in &track.steps {
            places.insert(layout.tail(step), ChainPosition { chain, pos, leads_toward_end: true });
            pos += layout.edges[step.edge].length;
            places.insert(layout.head(step), ChainPosition { chain, pos, leads_toward_end: false });
        }
    }
    let mut lines: Vec<&str> =
        layout.nodes.iter().filter_map(|node| Some(node.chainage.as_ref()?.line.as_str())).collect();
    lines.sort();
    lines.dedup();
    let writer = RailmlWriter { layout, table, rules, chains, places, lines };
    let metadata = [("dc:title", title), ("dc:source", program), ("dc:description", PLACEHOLDERS)]
        .map(|(kind, text)| Markup::new(kind).content(text));
    let infrastructure = [writer.topology(), writer.geometry(), writer.elements(), writer.picture(scale)];
    let root = Markup::new("railML")
        .set("xmlns", RAILML)
        .set("xmlns:dc", "http://purl.org/dc/elements/1.1/")
        .set("xmlns:lockplan", EXTENSION)
        .set("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance")
        .set("xsi:schemaLocation", format!("{RAILML} {RAILML}/railml3.xsd {EXTENSION} lockplan-railml.xsd"))
        .set("version", "3.1")
        .child(Markup::new("metadata").children(metadata))
        .child(writer.common())
        .child(Markup::with_id("infrastructure", "is").children(infrastructure))
        .child(writer.interlocking());
    root.document()
}

fn numbered(prefix: &str, id: impl Id) -> String {
    format!("{prefix}{}", id.index() + 1)
}

fn element_id(chain: usize) -> String {
    format!("ne{}", chain + 1)
}

impl RailmlWriter<'_> {
    /// Names are the user's and can be anything, so ids are made of numbers.
    fn id(&self, node: NodeId) -> String {
        let prefix = match &self.layout.nodes[node].kind {
            NodeKind::End(_) => "end",
            NodeKind::Junction(junction) if junction.machines.is_empty() => "cro",
            NodeKind::Junction(_) => "swi",
            NodeKind::Joint { .. } => "tde",
            NodeKind::Signal(_) => "sig",
            NodeKind::Derailer => "der",
            NodeKind::DangerPoint => "dp",
            NodeKind::LevelCrossing => "lcr",
            NodeKind::Platform => "plf",
            NodeKind::Mark => "km",
        };
        numbered(prefix, node)
    }

    /// Returns the id that a signal or a derailer has in the interlocking part. Any other node has only one id.
    fn logical_id(&self, node: NodeId) -> String {
        let is_worked = matches!(self.layout.nodes[node].kind, NodeKind::Signal(_) | NodeKind::Derailer);
        self.id(node) + if is_worked { "_il" } else { "" }
    }

    fn place(&self, node: NodeId, index: usize) -> ChainPosition {
        self.places[&Port { node, index }]
    }

    fn relation_id(&self, node: NodeId, [a, b]: [usize; 2]) -> String {
        format!("nr_{}_{}_{}", self.id(node), a.min(b), a.max(b))
    }
}
