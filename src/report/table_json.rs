//! Writes the control table as JSON. `docs/json.md` describes the format.

use serde_json::{Map, Value, json};

use super::json::Document;
use super::{Report, metres};
use crate::common::ids::Keyword;
use crate::layout::{Direction, NodeId, PointsId, SectionId, Setting};
use crate::table::aspects::{AspectPair, Shown, with_overlap};
use crate::table::conflicts::Ground;
use crate::table::flank::{Demand, Flank, Protector};
use crate::table::fouling::Foul;
use crate::table::release::release_order;
use crate::table::way::Way;
use crate::table::{Conflict, OverlapId, Route};

pub fn document(report: &Report) -> Vec<u8> {
    let (layout, table, rules) = (report.layout, report.table, report.rules);
    let mut document = Document::new("lockplan-table/1", report.station, report.findings);
    document.field("draft", report.draft);
    document.field(
        "pack",
        json!({"name": rules.name(), "title": rules.title, "file": rules.file, "extends": rules.extends}),
    );
    document.list("rules", table.rules_used(layout, &rules.settings));
    document.field("directions", Direction::BOTH.map(|direction| report.direction_name(direction)));
    document.list("routes", table.routes.iter().map(|route| report.route_json(route)));
    let sequence = |sequence: &crate::table::Sequence| {
        let overlaps: Vec<_> = sequence.overlaps.iter().map(|overlap| overlap.map(|index| index + 1)).collect();
        let ids: Vec<&str> = sequence.routes.iter().map(|&id| table.routes[id].id.as_str()).collect();
        json!({"routes": ids, "overlaps": overlaps, "rule": rules.settings.routes.sequences.trace.id})
    };
    document.list("sequences", table.sequences.iter().map(sequence));
    let road = |(way, flank): &(Way, Flank)| {
        let (mut locks, at) =
            (report.locks_json(way, flank), way.passages.first().map(|passage| layout.name(passage.node)));
        let kept =
            ["points", "flank", "flank_space", "fouling", "flank_notes"].map(|key| (key.to_owned(), locks[key].take()));
        merged([json!({"at": at}), Value::Object(kept.into_iter().collect())])
    };
    document.list("flank_by_road", table.roads.iter().map(road));
    document.list(
        "substitutes",
        report.used_substitutes().into_iter().map(|substitute| report.substitute_json(substitute)),
    );
    document.list("lost_moves", table.lost_moves.iter().map(|pair| pair.map(|route| &table.routes[route].id)));
    let suppressed = |route: &Route| {
        let points = report.lies_json(&route.way.settings);
        json!({"id": route.id, "start": layout.name(route.start), "end": layout.name(route.end), "points": points, "reason": route.reason})
    };
    document.list("suppressed", table.suppressed.iter().map(suppressed));
    // The count is text, since it can be more than a JSON number holds exactly.
    let left_out = |entry: &crate::table::LeftOut| json!({"start": layout.name(entry.start), "end": layout.name(entry.end), "count": entry.count.to_string()});
    document.list("variants_left_out", table.left_out.iter().map(left_out));
    document.finish()
}

/// Joins the fields of several JSON objects into one.
pub(super) fn merged<const N: usize>(parts: [Value; N]) -> Value {
    let fields =
        parts.into_iter().filter_map(|part| if let Value::Object(fields) = part { Some(fields) } else { None });
    Value::Object(fields.flatten().collect())
}

impl Report<'_> {
    pub(super) fn lies_json(&self, settings: &[Setting]) -> Value {
        settings
            .iter()
            .map(|setting| json!({"name": self.layout.points[setting.points].name.text, "position": setting.lie}))
            .collect()
    }

    pub(super) fn nodes_json(&self, nodes: impl IntoIterator<Item = NodeId>) -> Value {
        nodes.into_iter().map(|node| self.layout.name(node)).collect()
    }

    fn sections_json(&self, sections: &[SectionId], detected: bool) -> Value {
        let sections = sections.iter().map(|&section| &self.layout.sections[section]);
        sections.filter(|section| section.detected == detected).map(|section| section.name.text.as_str()).collect()
    }

    pub(super) fn route_json(&self, route: &Route) -> Value {
        let (layout, settings) = (self.layout, &self.rules.settings);
        let shown = |shown: Shown| shown.name(&settings.aspects);
        let pair = |pair: &AspectPair| {
            let mut entry = json!({"end": shown(pair.end), "start": shown(pair.start)});
            if !pair.passed.is_empty() {
                entry["passed"] = route
                    .way
                    .passed
                    .iter()
                    .zip(&pair.passed)
                    .map(|(&signal, &aspect)| json!({"name": layout.name(signal), "aspect": shown(aspect)}))
                    .collect();
            }
            entry
        };
        let class_aspect = self.class_aspect(route).map(|aspect| json!({"end": shown(Shown::STOP), "start": aspect}));
        let aspects = route.aspects.iter().map(pair).chain(class_aspect);
        let opposing = route.conflicts.iter().filter(|conflict| conflict.grounds.has(Ground::Opposing));
        let release = release_order(layout, route).into_iter().map(|release| {
            let points: Value = release.points.iter().map(|&points| layout.points[points].name.text.as_str()).collect();
            let flank: Value = release.flank.iter().map(|element| element.name(layout)).collect();
            json!({"section": layout.sections[release.section].name.text, "points": points, "flank": flank})
        });
        merged([
            json!({
                "id": route.id,
                "kind": if route.is_shunt() { "shunt" } else { "train" },
                "class": route.class,
                "start": layout.name(route.start),
                "end": layout.name(route.end),
                "variant": route.variant,
                "direction": layout.direction(route.way.steps[0]).number(),
                "restricted": route.way.diverging,
                "speed_kmh": route.way.speed,
                "speed_assumed": route.way.speed_assumed,
            }),
            self.locks_json(&route.way, &route.flank),
            json!({
                "aspects": aspects.collect::<Value>(),
                "overlaps": (0..route.overlaps.len()).map(|index| self.overlap_json(route, index)).collect::<Value>(),
                "release": release.collect::<Value>(),
                "passed_signals": self.nodes_json(route.way.passed.iter().copied()),
                "shunt_signals": self.nodes_json(route.way.shunt_signals.iter().copied()),
                "level_crossings": self.distinct(route.way.level_crossings.iter().chain(&route.line.crossings_behind)),
                "platforms": self.distinct(&route.way.platforms),
                "may_be_occupied": self.sections_json(self.may_be_occupied(route), true),
                "line_toward": self.nodes_json(route.line.toward.iter().copied()),
                "approach_sections": self.sections_json(&route.line.approach, true),
                "approach_locking_s": self.approach_locking(route),
                "opposing_routes": opposing.map(|conflict| self.table.routes[conflict.route].id.as_str()).collect::<Value>(),
            }),
            self.conflicts_json(&route.conflicts, &route.conflicting_overlaps),
            json!({
                "reverses": route.reverses(layout),
                "added_by_designer": route.added,
                "preferred_by_designer": route.preferred,
                "reason": route.reason,
                "rules": {
                    "end": if route.is_shunt() { &settings.shunt.ends } else { &settings.routes.ends }.trace.id,
                    "variant": settings.routes.variant_limit.trace.id,
                    "points": settings.routes.points.trace.id,
                    "sections": settings.routes.sections.trace.id,
                    "opposing_signals": settings.routes.opposing_signals.trace.id,
                    "flank_space": settings.flank.space.trace.id,
                    "aspects": settings.aspects.sequence.trace.id,
                    "overlaps": settings.overlap.selectable.trace.id,
                    "release": settings.release.order.trace.id,
                    "line_toward": settings.routes.line_direction.trace.id,
                    "opposing_routes": settings.conflicts.opposing.trace.id,
                },
            }),
        ])
    }

    fn overlap_json(&self, route: &Route, index: usize) -> Value {
        let (rules, overlap, number) = (&self.rules.settings, &route.overlaps[index], index + 1);
        let names =
            |points: &[PointsId]| points.iter().map(|&id| self.layout.points[id].name.text.as_str()).collect::<Value>();
        merged([
            json!({"number": number, "end": self.overlap_end(overlap), "required_m": metres(overlap.required), "short": overlap.short}),
            self.locks_json(&overlap.way, &overlap.flank),
            self.conflicts_json(&overlap.conflicts, &overlap.conflicting_overlaps),
            json!({
                "speed_kmh": overlap.speed,
                "aspect": with_overlap(self.layout, rules, route, index).name(&rules.aspects),
                "fall_per_mille": overlap.fall,
                "unlocked": names(&overlap.unlocked),
                "swinging": names(&overlap.swinging),
                "level_crossings": self.distinct(&overlap.way.level_crossings),
                "release_delay_s": rules.overlap.release_delay.value.0,
                "rules": {
                    "required_m": rules.overlap.length.trace.id,
                    "conflicts": rules.conflicts.overlap.trace.id,
                    "release_delay_s": rules.overlap.release_delay.trace.id,
                },
            }),
        ])
    }

    /// Returns the fields that a route and an overlap have alike.
    fn locks_json(&self, way: &Way, flank: &Flank) -> Value {
        let (layout, rules) = (self.layout, &self.rules.settings.flank);
        let element = |&element: &Protector| {
            let rule = if let Protector::Signal(_) = element { &rules.signals.trace } else { &rules.protection.trace };
            let cause = json!({"for": self.nodes_json(flank.protected_by(element)), "rule": rule.id});
            merged([self.demand_json(Demand::Protector(element)), cause])
        };
        let foul = |foul: &Foul| {
            let unless = foul.unless.map(|setting| self.lies_json(&[setting])[0].take());
            json!({"section": layout.sections[foul.section].name.text, "at": layout.name(foul.junction), "unless": unless})
        };
        let gaps = flank.protections.iter().filter(|protection| protection.waived.is_some() || !protection.open.is_empty() || !protection.both_ways.is_empty()).map(|protection| {
            let both_ways: Value = protection.both_ways.iter().map(|&points| layout.points[points].name.text.as_str()).collect();
            json!({"at": layout.name(protection.junction), "waived": protection.waived, "open_to": self.nodes_json(protection.open.iter().copied()), "both_ways": both_ways})
        });
        json!({
            "length_m": metres(way.length),
            "length_from": layout.length_sources(way.steps.iter().copied()),
            "points": self.lies_json(&way.settings),
            "coupled": self.lies_json(&flank.coupled),
            "derailers_off": self.nodes_json(way.derailers.iter().copied()),
            "sections": self.sections_json(&way.sections, true),
            "undetected": self.sections_json(&[way.sections.as_slice(), &flank.space].concat(), false),
            "opposing_signals": self.nodes_json(way.opposing.iter().copied()),
            "flank": flank.elements.iter().map(element).collect::<Value>(),
            "flank_space": self.sections_json(&flank.space, true),
            "fouling": flank.fouling.iter().map(foul).collect::<Value>(),
            "flank_alternatives": self.alternatives_json(flank),
            "driven": self.lies_json(&flank.driven),
            "flank_notes": gaps.collect::<Value>(),
        })
    }

    fn conflicts_json(&self, conflicts: &[Conflict], overlaps: &[OverlapId]) -> Value {
        let id = |conflict: &Conflict| self.table.routes[conflict.route].id.as_str();
        let mut by_ground = Map::new();
        for &ground in
            Ground::ALL.iter().filter(|&&ground| conflicts.iter().any(|conflict| conflict.grounds.first() == ground))
        {
            let routes: Value =
                conflicts.iter().filter(|conflict| conflict.grounds.first() == ground).map(id).collect();
            by_ground
                .insert(ground.to_string(), json!({"rule": ground.rule(&self.rules.settings).id, "routes": routes}));
        }
        let overlaps = overlaps
            .iter()
            .map(|overlap| json!({"route": self.table.routes[overlap.route].id, "overlap": overlap.index + 1}));
        let mut fields = Map::new();
        fields.insert("conflicts".to_owned(), conflicts.iter().map(id).collect());
        fields.insert("conflict_grounds".to_owned(), by_ground.into());
        fields.insert("conflicting_overlaps".to_owned(), overlaps.collect());
        fields.into()
    }
}
