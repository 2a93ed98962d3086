//! Puts elements, lies and conditions into the words that the cells of the workbook show.

use super::listed;
use crate::layout::{Lie, NodeId, NodeKind, SectionId, Setting};
use crate::report::{Report, metres};
use crate::rules::settings::Class;
use crate::table::flank::{JunctionProtection, Protector};
use crate::table::fouling::Foul;
use crate::table::overlap::conditions;
use crate::table::release::release_order;
use crate::table::{Conflict, Overlap, OverlapId, Route};

impl Report<'_> {
    pub(super) fn names(&self, nodes: &[NodeId]) -> String {
        listed(nodes.iter().map(|&node| self.layout.name(node)))
    }

    pub(in crate::report) fn sign(&self, lie: Lie) -> &str {
        self.rules.words.of("sign", lie)
    }

    pub(super) fn signed(&self, setting: Setting) -> String {
        [&self.layout.points[setting.points].name.text, self.sign(setting.lie)].concat()
    }

    pub(super) fn lies(&self, settings: &[Setting]) -> String {
        listed(settings.iter().map(|&setting| self.signed(setting)))
    }

    pub(super) fn protector(&self, element: Protector) -> String {
        if let Protector::Points(setting) = element {
            self.signed(setting)
        } else {
            element.name(self.layout).to_owned()
        }
    }

    /// Lists those of `sections` that have train detection.
    pub(super) fn detected(&self, sections: &[SectionId]) -> String {
        let sections = sections.iter().map(|&section| &self.layout.sections[section]);
        listed(sections.filter(|section| section.detected).map(|section| &section.name.text))
    }

    pub(super) fn route_ids<'c>(&self, conflicts: impl IntoIterator<Item = &'c Conflict>) -> Vec<&str> {
        conflicts.into_iter().map(|conflict| self.table.routes[conflict.route].id.as_str()).collect()
    }

    pub(super) fn overlap_ids(&self, overlaps: &[OverlapId]) -> Vec<String> {
        overlaps
            .iter()
            .map(|overlap| format!("{}({})", self.table.routes[overlap.route].id, overlap.index + 1))
            .collect()
    }

    pub(in crate::report) fn length_sources(&self, steps: impl IntoIterator<Item = crate::layout::Step>) -> String {
        self.layout
            .length_sources(steps)
            .into_iter()
            .map(|source| self.rules.words.of("length", source))
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// Names the end of an overlap. A joint without a name is known by the sections that it parts.
    pub(in crate::report) fn overlap_end(&self, overlap: &Overlap) -> String {
        let Some(end) = overlap.end else { return format!("{} m", metres(overlap.way.length)) };
        let (layout, node) = (self.layout, &self.layout.nodes[end]);
        match overlap.way.steps.last().filter(|_| matches!(node.kind, NodeKind::Joint { .. }) && node.name.is_missing())
        {
            Some(&last) => {
                let sides = [last, node.ports[1 - layout.head(last).index]];
                sides.map(|step| layout.sections[layout.edges[step.edge].section].name.text.as_str()).join(" | ")
            }
            None => node.name.text.clone(),
        }
    }

    pub(super) fn overlap_line(&self, overlap: &Overlap, number: usize) -> String {
        let sections = self.detected(&overlap.way.sections);
        let mut line = format!("{number}: {}", if sections.is_empty() { self.word("empty") } else { &sections });
        if !overlap.way.settings.is_empty() {
            line += &format!(" ({})", self.lies(&overlap.way.settings));
        }
        if overlap.short {
            line += &overlap.speed.map_or_else(|| format!(" {}", self.word("short")), |speed| format!(" {speed} km/h"));
        }
        line
    }

    pub(super) fn protection_line(&self, protection: &JunctionProtection) -> String {
        let by = listed(protection.by.iter().map(|&element| self.protector(element)));
        let is_needless = by.is_empty() && protection.open.is_empty() && protection.waived.is_none();
        let by = if is_needless {
            self.word("nothing_needed")
        } else if by.is_empty() {
            self.word("empty")
        } else {
            &by
        };
        let both_ways = listed(protection.both_ways.iter().map(|&points| &self.layout.points[points].name.text));
        let note =
            if both_ways.is_empty() { String::new() } else { format!(" ({both_ways} {})", self.word("both_ways")) };
        format!("{}: {by}{note}", self.layout.name(protection.junction))
    }

    pub(super) fn release_line(&self, route: &Route) -> String {
        let step = |release: crate::table::release::Release| {
            let points = listed(release.points.iter().map(|&points| &self.layout.points[points].name.text));
            let flank = listed(release.flank.iter().map(|element| element.name(self.layout)));
            let section = &self.layout.sections[release.section].name;
            match (points.is_empty(), flank.is_empty()) {
                (true, true) => section.to_string(),
                (false, true) => format!("{section} ({points})"),
                (true, false) => format!("{section} ({}; {flank})", self.word("empty")),
                (false, false) => format!("{section} ({points}; {flank})"),
            }
        };
        release_order(self.layout, route).into_iter().map(step).collect::<Vec<_>>().join(" → ")
    }

    /// Returns each name once. A level crossing or a platform has a node on each of its tracks.
    pub(in crate::report) fn distinct<'n>(&self, nodes: impl IntoIterator<Item = &'n NodeId>) -> Vec<&str> {
        let mut names = Vec::new();
        for name in nodes.into_iter().map(|&node| self.layout.name(node)) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
    }

    /// Returns what the start signal of a shunt or call-on route shows.
    pub(in crate::report) fn class_aspect(&self, route: &Route) -> Option<String> {
        let has_class_aspect = matches!(route.class, Class::Shunt | Class::CallOn);
        let class = self.rules.settings.routes.class(route.class).filter(|_| has_class_aspect)?;
        Some(class.aspect.as_ref().map_or_else(|| route.class.to_string(), |aspect| aspect.0.clone()))
    }

    /// Returns the last section of a call-on route, and nothing for any other route.
    pub(in crate::report) fn may_be_occupied<'r>(&self, route: &'r Route) -> &'r [SectionId] {
        let sections = &route.way.sections;
        &sections[sections.len() - usize::from(route.class == Class::CallOn)..]
    }

    pub(in crate::report) fn approach_locking(&self, route: &Route) -> Option<f64> {
        let rules = &self.rules.settings;
        Some(if route.is_shunt() {
            rules.shunt.approach_locking.value.0
        } else {
            rules.routes.approach_locking.value.0
        })
        .filter(|&seconds| seconds > 0.0)
    }

    /// Words the need for a clear section as `EC`, or as `(EC or 211N)` where one lie makes it needless.
    fn condition(&self, section: SectionId, otherwise: &[Setting]) -> String {
        let name = self.layout.sections[section].name.to_string();
        let choices: Vec<String> =
            std::iter::once(name).chain(otherwise.iter().map(|&setting| self.signed(setting))).collect();
        if otherwise.is_empty() {
            choices.concat()
        } else {
            format!("({})", choices.join(&format!(" {} ", self.word("or"))))
        }
    }

    pub(super) fn fouling(&self, fouling: &[Foul]) -> Vec<String> {
        let mut conditions: Vec<String> =
            fouling.iter().map(|foul| self.condition(foul.section, foul.unless.as_slice())).collect();
        conditions.dedup();
        conditions
    }

    /// Lists all that is proved clear: the route, its overlaps, its flank space and what fouls it.
    pub(super) fn sections_clear(&self, route: &Route) -> String {
        let of_route = route.way.sections.iter().filter(|section| !self.may_be_occupied(route).contains(section));
        let mut of_overlaps = conditions(self.layout, route);
        of_overlaps.retain(|(section, away)| away.is_empty() || !route.flank.space.contains(section));
        let always = |&section: &SectionId| (section, Vec::new());
        let sections = of_route.map(always).chain(of_overlaps).chain(route.flank.space.iter().map(always));
        let mut all: Vec<String> = Vec::new();
        let detected = sections
            .filter(|(section, _)| self.layout.sections[*section].detected)
            .map(|(section, away)| self.condition(section, &away));
        for condition in detected.chain(self.fouling(&route.flank.fouling)) {
            all.extend((!all.contains(&condition)).then_some(condition));
        }
        all.join(" ")
    }
}
