//! Joins tracks from one junction or end to the next, and cuts them into edges at their elements.

use glam::DVec2;

use super::build::Builder;
use super::junctions::Beyond;
use super::net::{ElementLabel, Net, Span, SpanValue, SpotElement, SpotKind, TrackEnd};
use super::profile::{self, Profile, SAME_PLACE};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::layout::{Chain, Edge, EndKind, JunctionKind, Metres, NodeKind, Port, Step};

/// A border that is this near to a dead end marks that end as an open line.
const AT_END: Metres = 1.0;

/// Holds the tracks from one junction or end to the next. Every position is measured from the start of the first.
#[derive(Default)]
struct TrackRow {
    length: Metres,
    spots: Vec<SpotElement>,
    spans: Vec<Span>,
    shapes: Vec<Option<Polyline>>,
}

impl TrackRow {
    /// `entries` are the ends by which the tracks are entered.
    fn new(net: &Net, entries: &[TrackEnd]) -> Self {
        let mut row = Self::default();
        for entry in entries {
            let (track, is_reversed, start) = (&net.tracks[entry.track], entry.is_last, row.length);
            let along = |pos: Metres| start + if is_reversed { track.length - pos } else { pos };
            let moved = |spot: &SpotElement| SpotElement {
                pos: along(spot.pos),
                forward: spot.forward != is_reversed,
                ..spot.clone()
            };
            row.spots.extend(track.spots.iter().map(moved));
            let whole = Span { from: 0.0, to: track.length, value: SpanValue::Measured(track.source) };
            for span in track.spans.iter().chain([&whole]) {
                let [a, b] = [span.from, span.to].map(along);
                let value = if is_reversed { span.value.reversed() } else { span.value };
                row.spans.push(Span { from: a.min(b), to: a.max(b), value });
            }
            row.shapes
                .push(track.shape.as_ref().map(|shape| if is_reversed { shape.reversed() } else { shape.clone() }));
            row.length += track.length;
        }
        row.spots.sort_by(|a, b| a.pos.total_cmp(&b.pos));
        row
    }
}

/// Orders the elements that stand at one place. A train meets a signal before all else, and meets the main signal of a
/// mast first.
fn order_at_place(spot: &SpotElement) -> (u8, i32) {
    match &spot.spot_kind {
        SpotKind::Element(NodeKind::Signal(signal)) if spot.forward => (0, signal.kind as i32),
        SpotKind::Element(NodeKind::Signal(signal)) => (3, -(signal.kind as i32)),
        SpotKind::Element(NodeKind::Joint { .. }) => (2, 0),
        _ => (1, 0),
    }
}

fn is_joint(spot: &SpotElement) -> bool {
    matches!(spot.spot_kind, SpotKind::Element(NodeKind::Joint { .. }))
}

impl Builder {
    /// Follows each track in both directions to a junction or an end, and adds that row to the layout. A ring without
    /// any junction is closed at a new mark.
    pub fn add_chains(&mut self, net: &Net, beyond: &[Beyond]) {
        let other_end = |end: TrackEnd| TrackEnd { is_last: !end.is_last, ..end };
        let entries_from = |first: TrackEnd| {
            std::iter::successors(Some(first), move |&entry| match beyond[other_end(entry).index()] {
                Beyond::Track(next) if next != first => Some(next),
                _ => None,
            })
        };
        let port = |end: TrackEnd| if let Beyond::Node(port) = beyond[end.index()] { Some(port) } else { None };
        let mut done = vec![false; net.tracks.len()];
        for track in 0..net.tracks.len() {
            if done[track] {
                continue;
            }
            let first = entries_from(TrackEnd::last(track)).last().map(other_end).filter(|&end| port(end).is_some());
            let entries: Vec<TrackEnd> = entries_from(first.unwrap_or(TrackEnd::first(track))).collect();
            entries.iter().for_each(|entry| done[entry.track] = true);
            let ends = match (port(entries[0]), port(other_end(entries[entries.len() - 1]))) {
                (Some(start), Some(end)) => [start, end],
                _ => {
                    let node = self.add_node(NodeKind::Mark, ElementLabel::default(), 2);
                    [1, 0].map(|index| Port { node, index })
                }
            };
            self.add_chain(TrackRow::new(net, &entries), ends);
        }
    }

    /// Gives a dead end the kind of the buffer stop, open end or border that marks it. `side` is 0 for the start of the
    /// row and 1 for its end. Returns the position at which the usable track ends.
    fn mark_end(&mut self, row: &mut TrackRow, ends: [Port; 2], side: usize) -> Metres {
        let is_dead = ends.map(|end| self.layout.nodes[end.node].end().is_some());
        let tip = row.length * side as f64;
        let distance_to_tip = |spot: &SpotElement| (spot.pos - tip).abs();
        let is_obstacle = |spot: &&SpotElement| match &spot.spot_kind {
            SpotKind::Element(kind) => !matches!(kind, NodeKind::Platform),
            _ => false,
        };
        let room = if is_dead[1 - side] { row.length / 2.0 } else { row.length };
        let room = row.spots.iter().filter(is_obstacle).map(distance_to_tip).fold(room, f64::min) + AT_END;
        let marks = row.spots.iter().enumerate().filter_map(|(index, spot)| match spot.spot_kind {
            SpotKind::End(kind) if distance_to_tip(spot) <= room => Some((kind, false, index)),
            SpotKind::Border if distance_to_tip(spot) <= AT_END => Some((EndKind::OpenLine, true, index)),
            _ => None,
        });
        let Some((kind, _, index)) = marks.min().filter(|_| is_dead[side]) else { return tip };
        let spot = row.spots.remove(index);
        self.layout.nodes[ends[side].node].kind = NodeKind::End(kind);
        self.apply_label(ends[side].node, spot.label);
        spot.pos
    }

    /// Whether tracks lie side by side at this port, as at a leg and not at a toe.
    fn is_leg(&self, port: Port) -> bool {
        self.layout.nodes[port.node].junction().is_some_and(|junction| {
            port.index > 0 || !matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay)
        })
    }

    /// Marks the joints between a junction and its clearance point.
    fn mark_fouling(&self, row: &mut TrackRow, ends: [Port; 2]) {
        let clearances = row.spots.iter().filter(|spot| matches!(spot.spot_kind, SpotKind::Clearance));
        for clearance in clearances.map(|spot| spot.pos).collect::<Vec<_>>() {
            let tips = [0, 1].into_iter().filter(|&side| self.is_leg(ends[side])).map(|side| row.length * side as f64);
            let Some(tip) = tips.min_by(|a, b| (a - clearance).abs().total_cmp(&(b - clearance).abs())) else { return };
            for spot in
                row.spots.iter_mut().filter(|spot| (spot.pos - tip).abs() < (clearance - tip).abs() - SAME_PLACE)
            {
                if let SpotKind::Element(NodeKind::Joint { foul }) = &mut spot.spot_kind {
                    *foul = true;
                }
            }
        }
    }

    /// Reports the buffer stops and open ends that are left over once the ends of the row are marked.
    fn check_ends(&mut self, row: &TrackRow) {
        for spot in &row.spots {
            let (title, hint) = (spot.label.title(), "correct its position, or end the track there");
            let finding = match spot.spot_kind {
                SpotKind::End(EndKind::Buffer) => Finding::error(
                    Code::RailmlPosition,
                    format!("buffer stop {title} is not at the end of its track"),
                    hint,
                ),
                SpotKind::End(_) => {
                    let message = format!("open end {title} marks no end of a track, and is left out");
                    Finding::warning(Code::RailmlUnused, message, hint)
                }
                _ => continue,
            };
            self.findings.push(spot.label.locate(finding));
        }
    }

    /// Adds a mark to `spots` wherever the speed or the gradient changes between two elements.
    fn mark_changes(
        &self,
        row: &mut TrackRow,
        spots: &mut Vec<SpotElement>,
        ends: [Port; 2],
        [start, stop]: [Metres; 2],
    ) {
        for (port, tip, is_start) in [(ends[0], start, true), (ends[1], stop, false)] {
            let speeds = self.straight_speeds.get(&port).into_iter().flatten();
            row.spans.extend(speeds.flat_map(|&speed| profile::junction_spans(speed, tip, is_start)));
        }
        let places: Vec<Metres> = [start].into_iter().chain(spots.iter().map(|spot| spot.pos)).chain([stop]).collect();
        let mark = |pos| SpotElement::new(ElementLabel::default(), SpotKind::Element(NodeKind::Mark), pos, true);
        spots.extend(profile::changes(&mut row.spans, &places).into_iter().map(mark));
        spots.sort_by(|a, b| a.pos.total_cmp(&b.pos));
    }

    /// Adds a node for each element of the row, and the edges between them.
    fn add_chain(&mut self, mut row: TrackRow, ends: [Port; 2]) {
        let start = self.mark_end(&mut row, ends, 0);
        let stop = self.mark_end(&mut row, ends, 1).max(start);
        self.mark_fouling(&mut row, ends);
        self.check_ends(&row);
        let mut spots = std::mem::take(&mut row.spots);
        spots.retain(|spot| matches!(spot.spot_kind, SpotKind::Element(_)));
        spots.iter_mut().for_each(|spot| spot.pos = spot.pos.clamp(start, stop));
        self.mark_changes(&mut row, &mut spots, ends, [start, stop]);
        let (mut from, mut behind, mut steps) = (ends[0], start, Vec::new());
        let mut must_be_track = self.is_leg(ends[0]);
        for place in spots.chunk_by_mut(|a, b| b.pos - a.pos < SAME_PLACE) {
            let pos = place[0].pos;
            place.sort_by_key(order_at_place);
            self.check_mast(place);
            let at_end = [start, stop].into_iter().zip(ends).filter(|(tip, _)| (tip - pos).abs() < SAME_PLACE);
            // A joint at the end of the track, or on top of another, divides nothing.
            let mut border = at_end.map(|(_, end)| end.node).find(|&node| self.layout.nodes[node].end().is_some());
            // A junction keeps some track of its own section, however near the joint is.
            let has_joint = border.is_none() && place.iter().any(is_joint);
            must_be_track |= has_joint && steps.is_empty();
            for spot in place.iter() {
                let SpotKind::Element(kind) = &spot.spot_kind else { continue };
                if let Some(node) = border.filter(|_| is_joint(spot)) {
                    self.by_id.entry(spot.label.id.clone()).or_default().push(node);
                    continue;
                }
                let node = self.add_node(kind.clone(), spot.label.clone(), 2);
                self.drawn_at.extend(spot.drawn_at.map(|at| (node, at)));
                border = border.or(is_joint(spot).then_some(node));
                let entry = Port { node, index: usize::from(!spot.forward) };
                steps.push(self.add_edge([from, entry], &row, [behind, pos], std::mem::take(&mut must_be_track)));
                (from, behind) = (Port { node, index: 1 - entry.index }, pos);
            }
            must_be_track |= has_joint && stop - pos < SAME_PLACE;
        }
        let has_no_track = !steps.iter().any(|step| self.layout.edges[step.edge].is_track());
        must_be_track |= has_no_track || self.is_leg(ends[1]);
        steps.push(self.add_edge([from, ends[1]], &row, [behind, stop], must_be_track));
        self.chains.push((Chain { ends, steps }, row.shapes.into_iter().collect()));
    }

    /// Reports two main signals that stand at one place and face the same way.
    fn check_mast(&mut self, place: &[SpotElement]) {
        let is_main = |spot: &&SpotElement| match &spot.spot_kind {
            SpotKind::Element(NodeKind::Signal(signal)) => signal.kind.is_main(),
            _ => false,
        };
        let mains: Vec<&SpotElement> = place.iter().filter(is_main).collect();
        for pair in mains.windows(2).filter(|pair| pair[0].forward == pair[1].forward) {
            let [first, second] = [0, 1].map(|index| pair[index].label.title());
            let message = format!("main signals {first} and {second} stand at the same place and face the same way");
            let hint = "remove one, or give it its own kind or position";
            self.findings.push(pair[1].label.locate(Finding::error(Code::SymbolsClash, message, hint)));
        }
    }

    /// Adds the edge between two positions of the row. Until the picture is drawn, the shape of an edge only says
    /// whether it is track.
    fn add_edge(&mut self, ends: [Port; 2], row: &TrackRow, [from, to]: [Metres; 2], must_be_track: bool) -> Step {
        let length = if to - from < SAME_PLACE { 0.0 } else { to - from };
        let shape = Polyline::new([DVec2::ZERO, DVec2::X * f64::from(length > 0.0 || must_be_track)]);
        let over = || profile::over(&row.spans, [from, to]);
        let mut sources = over().chain(&row.spans).filter_map(|span| match span.value {
            SpanValue::Measured(source) => Some(source),
            _ => None,
        });
        let Profile { speeds, gradient, is_simplified } = Profile::between(&row.spans, [from, to]);
        self.simplified.extend(is_simplified.then_some(ends));
        let plain = Edge::new(ends, shape);
        let edge = self.layout.edges.add(Edge {
            length,
            length_source: sources.next().unwrap_or(plain.length_source),
            speeds,
            gradient,
            ..plain
        });
        let step = |forward| Step { edge, forward };
        for span in over() {
            match span.value {
                SpanValue::MainDirection { toward_end } => self.main_directions.push(step(toward_end)),
                SpanValue::OneWay { toward_end } if !self.layout.make_one_way(&[step(toward_end)]) => {
                    let label = &self.labels[ends[0].node];
                    let message = format!("the track at {} is one-way in both directions", label.title());
                    let hint = "correct the `navigability` of the relations at its ends";
                    self.findings.push(label.locate(Finding::error(Code::RailmlOneWay, message, hint)));
                }
                _ => {}
            }
        }
        for (port, forward) in ends.into_iter().zip([true, false]) {
            self.layout.nodes[port.node].ports[port.index] = Step { edge, forward };
        }
        Step { edge, forward: true }
    }
}
