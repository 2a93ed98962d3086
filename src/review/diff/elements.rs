//! Finds the elements that were added, removed, renamed or changed between two revisions.
//!
//! An element is described by what it is joined to, never by where it is drawn.

use std::collections::{BTreeMap, BTreeSet};

use super::snapshot::{Cells, Renames, Snapshot, differences};
use super::{ElementChange, Happened};
use crate::common::words::natural;
use crate::layout::{Layout, NodeKind, Step};

/// By kind and name.
pub type Elements = BTreeMap<(String, String), Cells>;

/// The first element with a name along `first`.
fn next_name(layout: &Layout, first: Step) -> Vec<String> {
    let nodes = layout.plain_run(first).map(|step| &layout.nodes[layout.head(step).node]);
    let mut marks = nodes.filter(|node| node.has_points() || node.signal().is_some() || node.end().is_some());
    marks.next().map(|node| node.name.text.clone()).into_iter().collect()
}

pub fn of_layout(layout: &Layout) -> Elements {
    fn one(key: &str, value: Option<impl ToString>) -> (String, Vec<String>) {
        (key.to_owned(), value.iter().map(ToString::to_string).collect())
    }
    let flag = |key: &str, is_set: bool| one(key, is_set.then_some("yes"));
    let section = |step: &Step| layout.sections[layout.edges[step.edge].section].name.text.clone();
    let mut all = Elements::new();
    for node in layout.nodes.iter().filter(|node| !node.name.is_missing() && !node.has_points()) {
        let sides = node
            .ports
            .iter()
            .filter_map(|&port| layout.plain_run(port).find(|step| layout.edges[step.edge].is_track()));
        let sections = sides.map(|step| section(&step)).collect::<BTreeSet<_>>();
        let mut cells = vec![("lies in".to_owned(), sections.into_iter().collect())];
        match &node.kind {
            NodeKind::Signal(_) | NodeKind::Derailer => {
                cells.extend(
                    ["behind it", "ahead of it"]
                        .iter()
                        .zip(&node.ports)
                        .map(|(key, &port)| (key.to_string(), next_name(layout, port))),
                );
            }
            _ => cells
                .push(("next to".to_owned(), node.ports.iter().flat_map(|&port| next_name(layout, port)).collect())),
        }
        if let Some(signal) = node.signal() {
            cells.extend([
                one("kind", Some(signal.kind)),
                flag("shunt", signal.also_shunt),
                one("overlap_m", signal.overlap),
                one("aspects", signal.aspects),
            ]);
        }
        cells.extend([one("end", node.end()), flag("foul", matches!(node.kind, NodeKind::Joint { foul: true }))]);
        // A level crossing or a platform has a node on each of its tracks.
        let known = all.entry((node.kind.noun().to_owned(), node.name.text.clone())).or_default();
        match known.is_empty() {
            true => *known = cells,
            false => known.iter_mut().zip(cells).for_each(|(known, more)| known.1.extend(more.1)),
        }
    }
    for (id, points) in layout.points.entries() {
        let node = &layout.nodes[points.node];
        let roads = node.junction().into_iter().flat_map(|junction| &junction.roads);
        let joined = |lie| {
            let with_lie = roads
                .clone()
                .filter(|road| road.settings.iter().any(|setting| setting.points == id && setting.lie == lie));
            let ports: BTreeSet<usize> = with_lie.flat_map(|road| road.ports).collect();
            (format!("{lie} joins"), ports.into_iter().flat_map(|port| next_name(layout, node.ports[port])).collect())
        };
        let cells = vec![
            joined(crate::layout::Lie::Normal),
            joined(crate::layout::Lie::Reverse),
            one("lies in", node.ports.first().map(section)),
            one("kind", node.junction().map(|junction| junction.kind)),
            flag("normal is straight", points.straight == Some(points.normal)),
            one("speed", points.speed),
            one("trailing speed", points.trailing_speed),
            flag("hand-worked", points.hand_worked),
            (
                "coupled with".to_owned(),
                points.coupled.iter().map(|&other| layout.points[other].name.text.clone()).collect(),
            ),
        ];
        all.insert(("points".to_owned(), points.name.text.clone()), cells);
    }
    for (section, content) in layout.sections.iter().zip(layout.section_contents().iter()) {
        let edges = || content.steps.iter().map(|step| &layout.edges[step.edge]);
        let figures = |key: &str, all: BTreeSet<String>| (key.to_owned(), all.into_iter().collect());
        let cells = vec![
            (
                "borders on".to_owned(),
                content.neighbours.iter().map(|&other| layout.sections[other].name.text.clone()).collect(),
            ),
            ("holds".to_owned(), content.junctions.iter().map(|&node| layout.name(node).to_owned()).collect()),
            one("length_m", Some((layout.length_of(&content.steps) * 10.0).round() / 10.0)),
            flag("undetected", !section.detected),
            figures("one-way", content.steps.iter().filter_map(|&step| one_way(layout, step)).collect()),
            figures("speeds", content.steps.iter().flat_map(|&step| speeds(layout, step)).collect()),
            figures(
                "gradients",
                edges().filter_map(|edge| edge.gradient).map(|gradient| gradient.abs().to_string()).collect(),
            ),
        ];
        all.insert(("section".to_owned(), section.name.text.clone()), cells);
    }
    all
}

/// The speed of a piece of track, or its speed for each direction where they differ.
fn speeds(layout: &Layout, step: Step) -> Vec<String> {
    if layout.speed(step) == layout.speed(step.reversed()) {
        return Vec::from_iter(layout.speed(step).map(|speed| speed.to_string()));
    }
    let directed = |step| Some(format!("{} in direction {}", layout.speed(step)?, layout.direction(step).number()));
    [step, step.reversed()].into_iter().filter_map(directed).collect()
}

/// The running direction of a one-way piece of track.
fn one_way(layout: &Layout, step: Step) -> Option<String> {
    let forward = layout.edges[step.edge].one_way?;
    Some(format!("in direction {}", layout.direction(Step { forward, ..step }).number()))
}

/// A table tells only what its routes pass, and what comes before and after it.
fn of_routes(snapshot: &Snapshot) -> Elements {
    let mut near: BTreeMap<(&str, &str), BTreeSet<&str>> = BTreeMap::new();
    for route in &snapshot.routes {
        let points = route
            .points
            .iter()
            .map(|points| points.strip_suffix(['+', '-', 'N', 'R']).unwrap_or(points))
            .map(|name| ("points", name));
        let sections = route.sections.iter().map(|name| ("section", name.as_str()));
        for between in [points.collect::<Vec<_>>(), sections.collect()] {
            let chain =
                [vec![("route end", route.start.as_str())], between, vec![("route end", route.end.as_str())]].concat();
            for pair in chain.windows(2) {
                near.entry(pair[0]).or_default().insert(pair[1].1);
                near.entry(pair[1]).or_default().insert(pair[0].1);
            }
        }
    }
    let cells = |names: BTreeSet<&str>| vec![("next to".to_owned(), names.into_iter().map(str::to_owned).collect())];
    near.into_iter().map(|((kind, name), names)| ((kind.to_owned(), name.to_owned()), cells(names))).collect()
}

/// The share of what is said about either that is said about both.
fn likeness(old: &Cells, new: &Cells, renames: &Renames) -> f64 {
    let facts = |cells: &Cells, renames: &Renames| -> BTreeSet<(String, String)> {
        let told = cells.iter().filter(|cell| !["kind", "end", "normal is straight"].contains(&cell.0.as_str()));
        told.flat_map(|(key, words)| words.iter().map(move |word| (key.clone(), renames.apply(word)))).collect()
    };
    let (old, new) = (facts(old, renames), facts(new, &Renames::default()));
    2.0 * old.intersection(&new).count() as f64 / (old.len() + new.len()).max(1) as f64
}

/// An element is renamed where one name goes, another comes, and each is the other's only best likeness.
pub fn compare(old: &Snapshot, new: &Snapshot) -> (Vec<ElementChange>, Renames) {
    let layouts = old.elements.clone().zip(new.elements.clone());
    let are_layouts = layouts.is_some();
    let (old, new) = layouts.unwrap_or_else(|| (of_routes(old), of_routes(new)));
    let mut gone: Vec<&(String, String)> = old.keys().filter(|key| !new.contains_key(*key)).collect();
    let mut come: Vec<&(String, String)> = new.keys().filter(|key| !old.contains_key(*key)).collect();
    let (mut renames, mut earlier) = (Renames::default(), BTreeMap::new());
    loop {
        let pairs = gone.iter().flat_map(|&a| come.iter().filter(move |b| a.0 == b.0).map(move |&b| (a, b)));
        let scored: Vec<_> = pairs
            .map(|(a, b)| (a, b, likeness(&old[a], &new[b], &renames)))
            .filter(|candidate| candidate.2 >= 0.5)
            .collect();
        let is_best = |candidate: &&(_, _, f64)| {
            scored.iter().all(|other| (other.0 == candidate.0) == (other.1 == candidate.1) || other.2 < candidate.2)
        };
        let before = earlier.len();
        for &(a, b, _) in scored.iter().filter(is_best) {
            renames.0.insert(a.1.clone(), b.1.clone());
            earlier.insert(b, a);
            gone.retain(|key| *key != a);
            come.retain(|key| *key != b);
        }
        if earlier.len() == before {
            break;
        }
    }
    let change = |key: &(String, String), change| ElementChange {
        kind: key.0.clone(),
        name: key.1.clone(),
        change,
        old_name: None,
        cells: Vec::new(),
    };
    let mut changes: Vec<ElementChange> = gone
        .iter()
        .map(|key| change(key, Happened::Removed))
        .chain(come.iter().map(|key| change(key, Happened::Added)))
        .collect();
    for (key, cells) in new.iter().filter(|element| !come.contains(&element.0)) {
        let before = earlier.get(key).copied();
        let mut cells = differences(&old[before.unwrap_or(key)], cells, &renames);
        cells.retain(|cell| are_layouts && !cell.only_names);
        for cell in &mut cells {
            let roots = changes[..gone.len() + come.len()].iter().filter(|root| cell.apart().contains(&&root.name));
            cell.causes = roots.map(ElementChange::title).collect();
        }
        if before.is_some() || !cells.is_empty() {
            let happened = if before.is_some() { Happened::Renamed } else { Happened::Changed };
            changes.push(ElementChange {
                old_name: before.map(|earlier_key| earlier_key.1.clone()),
                cells,
                ..change(key, happened)
            });
        }
    }
    changes.sort_by(|a, b| (a.change, &a.kind).cmp(&(b.change, &b.kind)).then_with(|| natural(&a.name, &b.name)));
    (changes, renames)
}
