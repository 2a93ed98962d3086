//! Tells whether two layouts are the same station, however each is drawn. `convert` uses this to check the file that it
//! has written.

use std::collections::BTreeMap;

use super::{Chain, Layout, NodeKind, Port, Step};

impl Layout {
    /// A piece of track that only one of the two has, or that they have differently. Lengths and
    /// speeds are not compared.
    pub fn first_difference(&self, other: &Self) -> Option<String> {
        let mut counts: BTreeMap<String, (isize, String)> = BTreeMap::new();
        for (layout, sign) in [(self, 1), (other, -1)] {
            for chain in layout.chains() {
                let [from, to] = chain.ends.map(|end| layout.name(end.node));
                let (balance, _) =
                    counts.entry(layout.describe(&chain)).or_insert((0, format!("the track from {from} to {to}")));
                *balance += sign;
            }
        }
        let differing = counts.into_values().filter(|&(balance, _)| balance != 0);
        differing.max_by_key(|&(balance, _)| balance).map(|(_, words)| words)
    }

    /// Describes a chain in a text that is the same from whichever end the chain is stored.
    fn describe(&self, chain: &Chain) -> String {
        let text = |steps: &[Step]| {
            let mut parts = vec![self.describe_port(self.tail(steps[0]))];
            for place in steps.chunk_by(|_, next| !self.edges[next.edge].is_track()) {
                let mut here: Vec<String> = place.iter().map(|&step| self.describe_port(self.head(step))).collect();
                here.retain(|element| !element.is_empty());
                here.sort();
                let edge = &self.edges[place[0].edge];
                if !here.is_empty() {
                    let section = &self.sections[edge.section];
                    parts.extend(edge.is_track().then(|| format!("{} {}", section.name, section.detected)));
                    parts.extend(here);
                }
            }
            parts.extend(steps.iter().any(|&step| !self.may_run(step)).then(|| "one-way against".to_owned()));
            parts.join("\n")
        };
        let back: Vec<Step> = chain.steps.iter().rev().map(|step| step.reversed()).collect();
        text(&chain.steps).min(text(&back))
    }

    fn describe_port(&self, port: Port) -> String {
        let node = &self.nodes[port.node];
        let detail = match &node.kind {
            NodeKind::Mark => return String::new(),
            NodeKind::Joint { foul } => return format!("joint {foul}"),
            NodeKind::End(kind) => kind.to_string(),
            NodeKind::Signal(signal) => {
                format!("{:?}", (port.index, signal.kind, signal.also_shunt, signal.overlap, signal.aspects))
            }
            NodeKind::Derailer => port.index.to_string(),
            NodeKind::Junction(junction) => {
                let roads = junction.roads.iter().filter(|road| road.ports.contains(&port.index));
                let settings = roads.flat_map(|road| road.settings.iter().map(move |&setting| (road, setting)));
                let lie = |(road, setting): (&super::Road, super::Setting)| {
                    let points = &self.points[setting.points];
                    let hand = (junction.machines.len() == 1).then_some(points.normal);
                    let speeds = [points.speed, points.trailing_speed];
                    let facts = (road.diverging, hand, speeds, points.hand_worked, points.coupled.len());
                    format!("{} {facts:?}", self.signed(setting))
                };
                let mut lies: Vec<String> = settings.map(lie).collect();
                lies.sort();
                // Three-way points may be named by their machines alone.
                return if lies.is_empty() { format!("crossing {}", node.name) } else { lies.join(" ") };
            }
            NodeKind::DangerPoint | NodeKind::LevelCrossing | NodeKind::Platform => String::new(),
        };
        format!("{} {} {detail}", node.kind.noun(), node.name)
    }
}
