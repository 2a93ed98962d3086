//! Writes the recognised layout as JSON.

use serde_json::{Value, json};

use super::json::Document;
use super::{direction_name, metres};
use crate::common::geometry::rounded;
use crate::layout::{Direction, Node, NodeKind};
use crate::station::Station;

pub fn document(station: &Station) -> Vec<u8> {
    let layout = &station.layout;
    let mut document = Document::new("lockplan-layout/1", station, station.findings());
    document.field("snap", station.snap);
    document.field("track_spacing", layout.spacing);
    document.field("metres_per_unit", station.scale);
    document.field("directions", Direction::BOTH.map(|direction| direction_name(station, direction, "to")));
    let section =
        |node: &Node, port: usize| layout.sections[layout.edges[node.ports[port].edge].section].name.text.as_str();
    let element = |node: &Node, details: Value| {
        let mut entry = json!({"name": node.name.text, "name_generated": node.name.generated, "at": rounded(node.at)});
        entry["handle"] = json!(node.origin.handle.map(|handle| format!("{handle:X}")));
        entry["km"] = json!(node.chainage.as_ref().map(|chainage| metres(chainage.metres) / 1000.0));
        for (key, value) in details.as_object().into_iter().flatten() {
            entry[key] = value.clone();
        }
        entry
    };
    let nodes: Vec<&Node> = layout.by_name(layout.nodes.ids()).into_iter().map(|node| &layout.nodes[node]).collect();
    let mut list = |key: &str, details: &dyn Fn(&Node) -> Option<Value>| {
        document.list(key, nodes.iter().filter_map(|node| Some(element(node, details(node)?))));
    };
    list("signals", &|node| {
        let (signal, direction) = (node.signal()?, layout.direction(node.ports[1]).number());
        Some(
            json!({"kind": signal.kind, "shunt": signal.also_shunt, "overlap_m": signal.overlap, "direction": direction}),
        )
    });
    list("crossings", &|node| {
        node.junction()
            .filter(|_| node.kind.noun() == "crossing")
            .map(|junction| json!({"kind": junction.kind, "section": section(node, 0)}))
    });
    list("ends", &|node| node.end().map(|kind| json!({"kind": kind, "section": section(node, 0)})));
    list("joints", &|node| {
        matches!(node.kind, NodeKind::Joint { .. }).then(|| json!({"sections": [section(node, 0), section(node, 1)]}))
    });
    for (key, noun) in [
        ("derailers", "derailer"),
        ("danger_points", "danger point"),
        ("level_crossings", "level crossing"),
        ("platforms", "platform"),
    ] {
        list(key, &|node| (node.kind.noun() == noun).then(|| json!({"section": section(node, 0)})));
    }
    let machine = |id| {
        let points: &crate::layout::Points = &layout.points[id];
        let node = &layout.nodes[points.node];
        let coupled: Value = points.coupled.iter().map(|&other| layout.points[other].name.text.as_str()).collect();
        let details = json!({
            "name": points.name.text,
            "kind": node.junction().map(|junction| junction.kind),
            "normal": points.normal,
            "straight": points.straight,
            "normal_from": points.lie_source,
            "speed_kmh": points.speed,
            "trailing_speed_kmh": points.trailing_speed,
            "hand_worked": points.hand_worked,
            "coupled": coupled,
            "section": section(node, 0),
        });
        element(node, details)
    };
    document.list("points", layout.points_by_name().into_iter().map(machine));
    let contents = layout.section_contents();
    let entry = |id| {
        let (section, content): (&crate::layout::Section, &crate::layout::SectionContent) =
            (&layout.sections[id], &contents[id]);
        json!({
            "name": section.name.text,
            "name_generated": section.name.generated,
            "at": rounded(section.at),
            "detected": section.detected,
            "one_way": content.steps.iter().any(|step| layout.edges[step.edge].one_way.is_some()),
            "length_m": metres(layout.length_of(&content.steps)),
            "length_from": layout.length_sources(content.steps.iter().copied()),
            "neighbours": content.neighbours.iter().map(|&other| layout.sections[other].name.text.as_str()).collect::<Value>(),
        })
    };
    document.list("sections", layout.sections_by_name().into_iter().map(entry));
    document.finish()
}
