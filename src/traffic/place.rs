//! Finds the element that a user means by a name, whatever its kind. It also tells by which track a movement leaves,
//! reaches or uses that element.

use crate::common::error::Error;
use crate::common::words::{and_list, find_named, nearest};
use crate::layout::{Layout, NodeId, NodeKind, SectionId, Step};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Node(NodeId),
    Section(SectionId),
}

/// A place with the name by which it was found. A slip has a name itself, and so has each of its machines.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Named<'a> {
    pub place: Place,
    pub name: &'a str,
    pub kind: &'static str,
}

pub struct Places<'a>(Vec<Named<'a>>);

impl<'a> Places<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let nodes = layout.nodes.entries().map(|(id, node)| Named {
            place: Place::Node(id),
            name: &node.name.text,
            kind: node.kind.noun(),
        });
        let machines = layout.points.iter().filter(|points| points.name.text != layout.name(points.node));
        let machines =
            machines.map(|points| Named { place: Place::Node(points.node), name: &points.name.text, kind: "points" });
        let sections = layout.sections.entries().map(|(id, section)| Named {
            place: Place::Section(id),
            name: &section.name.text,
            kind: "section",
        });
        Self(nodes.chain(machines).chain(sections).filter(|named| !named.name.is_empty()).collect())
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|named| named.name.to_owned()).collect()
    }

    /// Finds the place for `typed`, which is a name or `kind:name`. Each of `tiers` lists kinds. A name that several
    /// kinds have means the one in the earliest tier. The error is a message and a hint.
    pub fn find(&self, typed: &str, tiers: &[&[&str]]) -> Result<Named<'a>, (String, String)> {
        let of = |name: &str, fits: &dyn Fn(&str) -> bool| {
            let known: Vec<_> =
                self.0.iter().filter(|named| fits(named.kind)).map(|named| (named.name, *named)).collect();
            find_named(name.trim(), known.iter().copied())
        };
        let mut found = of(typed, &|_| true);
        if let (true, Some((kind, name))) = (found.is_empty(), typed.split_once(':')) {
            let kind = kind.trim().to_lowercase();
            found = of(name, &|kind_name| prefix(kind_name) == kind || kind_name == kind);
        }
        let tier = |named: &Named| tiers.iter().position(|kinds| kinds.contains(&named.kind)).unwrap_or(tiers.len());
        let best = found.iter().map(tier).min();
        found.retain(|named| Some(tier(named)) == best);
        match found[..] {
            [one] => Ok(one),
            [] => {
                let alike = nearest(typed, self.0.iter().map(|named| named.name));
                let hint = alike
                    .map_or("`lockplan inspect` lists the names".to_owned(), |name| format!("did you mean `{name}`?"));
                Err((format!("the layout has nothing named `{typed}`"), hint))
            }
            _ => {
                let kinds: Vec<String> = found.iter().map(|named| format!("{} {}", named.kind, named.name)).collect();
                let forms: Vec<String> = found.iter().map(|named| format!("`{}`", named.qualified())).collect();
                Err((
                    format!("`{typed}` could be {}", and_list(&kinds).replace(" and ", " or ")),
                    format!("write {}", forms.join(" or ")),
                ))
            }
        }
    }

    /// Works like `find` for names on the command line, and returns each place once.
    pub fn find_all(&self, typed: &[String], tiers: &[&[&str]]) -> Result<Vec<Named<'a>>, Error> {
        let mut all = Vec::new();
        for typed in typed {
            let named = self.find(typed, tiers).map_err(|(message, hint)| Error::new(message, hint))?;
            all.extend((!all.contains(&named)).then_some(named));
        }
        Ok(all)
    }

    /// Every boundary and buffer stop, by name.
    pub fn track_ends(&self) -> Vec<Named<'a>> {
        let mut ends: Vec<Named> =
            self.0.iter().copied().filter(|named| ["boundary", "buffer stop"].contains(&named.kind)).collect();
        ends.sort_by(|a, b| crate::common::words::natural(a.name, b.name).then(a.kind.cmp(b.kind)));
        ends
    }
}

/// The kinds that a name most likely means at the end of a path.
pub const AS_END: &[&[&str]] = &[&["signal", "boundary", "buffer stop"], &["platform"]];
/// The kinds that a name most likely means along a path.
pub const ON_THE_WAY: &[&[&str]] = &[&["points", "signal", "section"]];

fn prefix(kind: &str) -> String {
    kind.replace(" stop", "").replace(' ', "-")
}

impl Named<'_> {
    /// Returns the name with its kind, so that it can mean nothing else.
    pub fn qualified(&self) -> String {
        format!("{}:{}", prefix(self.kind), self.name)
    }
}

impl Place {
    /// Lists the steps by which a movement leaves the place. It leaves a signal only in the signal's direction.
    pub fn exits(self, layout: &Layout) -> Vec<Step> {
        match self {
            Self::Node(node) if layout.nodes[node].signal().is_some() => layout.nodes[node].ports[1..].to_vec(),
            Self::Node(node) => layout.nodes[node].ports.clone(),
            Self::Section(section) => {
                let joints = layout.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Joint { .. }));
                let is_inside = |step: &Step| layout.edges[step.edge].section == section;
                joints
                    .filter(|joint| joint.ports.iter().any(is_inside))
                    .flat_map(|joint| &joint.ports)
                    .copied()
                    .filter(|step| !is_inside(step))
                    .collect()
            }
        }
    }

    /// Lists the steps by which a movement arrives at the place. It reaches a signal only from the front.
    pub fn entries(self, layout: &Layout) -> Vec<Step> {
        match self {
            Self::Node(node) if layout.nodes[node].signal().is_some() => vec![layout.nodes[node].ports[0].reversed()],
            _ => self.exits(layout).into_iter().map(Step::reversed).collect(),
        }
    }

    /// Whether a movement over `step` uses the place. A movement that passes a signal from behind does not use it.
    pub fn is_used_by(self, layout: &Layout, step: Step) -> bool {
        let (tail, head) = (layout.tail(step), layout.head(step));
        match self {
            Self::Node(node) if layout.nodes[node].signal().is_some() => {
                (head.node, head.index) == (node, 0) || (tail.node, tail.index) == (node, 1)
            }
            Self::Node(node) => head.node == node || tail.node == node,
            Self::Section(section) => layout.edges[step.edge].section == section && layout.edges[step.edge].is_track(),
        }
    }
}
