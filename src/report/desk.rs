//! Gives the web page of the dispatcher's desk its data, in two parts: what never changes, and the state of the moment.

use std::collections::HashSet;

use glam::DVec2;
use serde_json::{Value, json};

use super::picture::frame::Frame;
use super::picture::scene::Scene;
use super::picture::{plan, vector};
use crate::common::ids::Id;
use crate::document::clock;
use crate::interlocking::wire::{FieldElement, Mover, Wire};
use crate::layout::{Layout, Lie, Side};
use crate::traffic::Seconds;
use crate::traffic::desk::Desk;
use crate::traffic::dispatch::berths::Use;

const WIDTH: f64 = 1500.0;
/// The chart shows this much time before and after the present.
const CHART_PAST: Seconds = 900;
const CHART_FUTURE: Seconds = 4500;
const JOURNAL_LINES: usize = 12;

fn rounded_point(point: DVec2) -> [f64; 2] {
    point.to_array().map(super::metres)
}

/// Returns a short mark along each road of each set of points, with the lies that set the road.
fn roads(layout: &Layout, frame: &Frame) -> Vec<Value> {
    let (movers, mut roads) = (Mover::all(layout), Vec::new());
    for (node, junction, at) in
        layout.nodes.iter().filter_map(|node| Some((node, node.junction()?, frame.place(node.at)?)))
    {
        for road in junction.roads.iter().filter(|road| !road.settings.is_empty()) {
            let [a, b] = road
                .ports
                .map(|port| rounded_point(at + frame.heading(node.at, layout.heading(node.ports[port])) * 13.0));
            let lies = road.settings.iter().map(|setting| {
                json!([
                    movers.iter().position(|&mover| mover == Mover::points(layout, setting.points)),
                    setting.lie == Lie::Reverse
                ])
            });
            roads.push(json!({"line": [a, rounded_point(at), b], "lies": lies.collect::<Vec<_>>()}));
        }
    }
    roads
}

/// Returns the part that never changes, which is the picture and the names.
pub fn layout(desk: &Desk) -> Value {
    let (layout, day, mut scene) = (desk.day.railway.layout, &desk.day, Scene::default());
    let drawn = Frame::new(layout, Some(WIDTH)).map(|frame| {
        plan::draw(layout, &frame, &mut scene);
        let edges = layout.edges.iter().map(|edge| json!({"section": edge.section.index(), "lines": frame.lines(&edge.shape).into_iter().map(|line| line.into_iter().map(rounded_point).collect::<Vec<_>>()).collect::<Vec<_>>()}));
        let signals = layout.signals().map(|(id, signal)| {
            let node = &layout.nodes[id];
            let ahead = frame.heading(node.at, layout.heading(node.ports[1]));
            json!({"name": node.name.text, "at": rounded_point(frame.clamped(node.at) + ahead * 16.5 + ahead.perp() * if signal.side == Side::Right { 12.0 } else { -12.0 })})
        });
        json!({
            "shapes": super::page::plan::shapes(&scene, |_| None),
            // The page draws the shapes. Other programs may rely on having the same as one picture.
            "picture": vector::svg(&scene, frame.size),
            "size": rounded_point(frame.size),
            "edges": edges.collect::<Value>(),
            "signals": signals.collect::<Value>(),
            "roads": roads(layout, &frame),
            "sections": layout.sections.iter().map(|section| rounded_point(frame.clamped(section.at))).collect::<Vec<_>>(),
        })
    });
    let elements = layout
        .points
        .iter()
        .map(|points| ("points", &points.name.text))
        .chain(layout.signals().map(|(id, _)| ("signal", &layout.nodes[id].name.text)));
    let elements = elements.chain(layout.sections.iter().map(|section| ("section", &section.name.text)));
    json!({"station": desk.journal.header.station, "plan": drawn, "elements": elements.collect::<Vec<_>>(),
        "routes": day.railway.table.routes.iter().map(|route| &route.id).collect::<Vec<_>>(), "trains": day.trains.iter().map(|train| &train.name).collect::<Vec<_>>(),
        "tracks": day.berths.of_use(|usage| matches!(usage, Use::Platform | Use::Siding)).into_iter().map(|berth| &day.berths.all[berth].name).collect::<Vec<_>>()})
}

/// Returns the state of the track, the points, the signals and the trains.
fn field(desk: &Desk) -> Value {
    let (simulator, layout) = (&desk.traffic.simulator, desk.day.railway.layout);
    let mut locked = [HashSet::new(), HashSet::new()];
    for (section, id, is_overlap) in simulator.locked_sections() {
        let route = &desk.day.railway.table.routes[id];
        let overlaps = route
            .overlaps
            .iter()
            .enumerate()
            .filter(|&(index, _)| simulator.machine.get(Wire::OverlapLocked(id, index)))
            .map(|(_, overlap)| &overlap.way);
        let ways: Vec<_> = if is_overlap { overlaps.collect() } else { vec![&route.way] };
        locked[usize::from(is_overlap)].extend(
            ways.iter()
                .flat_map(|way| &way.steps)
                .filter(|step| layout.edges[step.edge].section == section)
                .map(|step| step.edge.index()),
        );
    }
    let lie = |mover: Mover| {
        (!simulator.is_moving(mover) && !simulator.failed.contains(&FieldElement::Mover(mover)))
            .then(|| simulator.is_thrown(mover))
    };
    let train = |(&job, sections): (&usize, &Vec<_>)| json!({"name": desk.day.trains[desk.traffic.train(&desk.day, &desk.plan, job)].name, "section": sections.last().map(|section: &crate::layout::SectionId| section.index())});
    json!({"occupied": layout.sections.ids().filter(|&section| simulator.is_occupied(section)).map(Id::index).collect::<Vec<_>>(), "locked": locked[0], "overlaps": locked[1],
        "lies": Mover::all(layout).into_iter().map(lie).collect::<Vec<_>>(), "trains": desk.traffic.under.iter().map(train).collect::<Vec<_>>(),
        "aspects": layout.signals().map(|(id, _)| json!({"open": simulator.is_open(id), "name": simulator.aspect(id)})).collect::<Vec<_>>()})
}

/// Returns all that the page shows of the present moment.
pub fn state(desk: &Desk) -> Value {
    let (day, now) = (&desk.day, desk.traffic.now);
    let proposals = desk.proposals().into_iter().map(|proposal| {
        let placing = &desk.plan.placings[proposal.job];
        let (leg, way) = (&day.legs(proposal.job, placing)[placing.fixed], &placing.moves[placing.fixed].way);
        let mut tracks: Vec<&str> = leg.berths.iter().map(|&berth| day.berths.all[berth].name.as_str()).collect();
        tracks.sort_by(|a, b| crate::common::words::natural(a, b));
        json!({"job": proposal.job, "train": day.trains[proposal.train].name, "text": proposal.text, "due": clock::show(proposal.due), "tracks": tracks, "track": way.to.berth().or(way.via).map(|berth| &day.berths.all[berth].name)})
    });
    let stands = day
        .stays(&desk.plan)
        .into_iter()
        .filter(|stay| stay.times[1] > now - CHART_PAST && stay.times[0] < now + CHART_FUTURE);
    let stands = stands.map(|stay| json!({"track": day.berths.all[stay.berth].name, "from_s": stay.times[0], "to_s": stay.times[1], "label": stay.label, "changed": stay.is_changed, "confirmed": stay.is_fixed}));
    let (figures, outcomes) = (day.figures(&desk.plan), day.outcomes(&desk.plan));
    let unserved: Vec<&String> = day
        .trains
        .iter()
        .zip(&outcomes)
        .filter(|(_, outcome)| !outcome.is_served)
        .map(|(train, _)| &train.name)
        .collect();
    let journal = desk
        .journal
        .entries
        .iter()
        .rev()
        .take(JOURNAL_LINES)
        .map(|entry| [clock::show(entry.time_s), entry.event.word(), entry.train.clone(), entry.text.clone()]);
    json!({"time_s": now, "time": clock::show(now), "running": desk.is_running, "speed": desk.speed, "automatic": desk.is_automatic, "waiting": desk.is_waiting(),
        "summary": super::answers::dispatch::verdict(day, figures), "unserved": crate::common::words::short_list(&unserved, 12), "field": field(desk),
        "faults": day.faults.iter().filter(|fault| fault.until(Seconds::MAX) > now).map(|fault| &fault.text).collect::<Vec<_>>(),
        "proposals": proposals.collect::<Vec<_>>(), "chart": {"from_s": now - CHART_PAST, "to_s": now + CHART_FUTURE, "stands": stands.collect::<Vec<_>>()}, "journal": journal.collect::<Vec<_>>()})
}
