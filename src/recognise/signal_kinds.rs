//! Decides which signals are main signals, and asks about those whose look leaves that in doubt.
//!
//! A shunt or distant signal that is taken for a main signal splits routes, and so does a lamp post.
//! The evidence is the name, the head, the joint, and the other signals of the plan.

use std::collections::BTreeMap;

use super::entries::{self, Guess};
use super::questions::{self, is_habit};
use super::symbol::{Sighting, Symbol};
use super::symbols::HEAD_RATIO;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::{and_list, counted, short_list};
use crate::layout::{Layout, NodeId, NodeKind, SignalKind};
use crate::project::Project;
use crate::project::convention::{Convention, Part};
use crate::project::mapping::{Element, Tag};
use crate::project::proportions::Proportions;

/// A head with this many lamps shows more than a shunt or distant signal does.
const LAMPS_OF_A_MAIN_SIGNAL: usize = 3;

/// A signal that was recognised by its look.
struct SeenSignal<'a> {
    node: NodeId,
    symbol: &'a Symbol,
    sighting: &'a Sighting,
    name: String,
    /// The kinds that the convention gives to the signal's name and to its head.
    by_name: Option<SignalKind>,
    by_head: Option<SignalKind>,
    /// The shunt or distant kind that the head suggests, where the plan has no greater heads to confirm that.
    unconfirmed: Option<SignalKind>,
    /// The kind that the drawing or the project states.
    stated: Option<SignalKind>,
    is_at_joint: bool,
    /// Whether another signal follows with no points between them.
    leads_to_signal: bool,
}

/// Why a signal may be no main signal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum DoubtReason {
    /// Boards and posts look like this too.
    Shape,
    /// Its head is not that of the main signals.
    Head,
    /// Its name and its head, or its name and some convention, disagree.
    Name,
    /// Most main signals have a name, and this one has none.
    NoName,
    /// Most main signals stand at a joint, and this one has neither a joint nor a name.
    NoJoint,
}

impl SeenSignal<'_> {
    fn kind(&self) -> Option<SignalKind> {
        self.stated.or(self.by_name).or(self.by_head)
    }
}

/// Sets the kind of each signal, and asks about the signals whose kind or track is in doubt.
pub fn decide(
    layout: &mut Layout,
    node_symbols: &BTreeMap<NodeId, &Symbol>,
    project: &Project,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) {
    let convention = project.convention();
    let mut sighted = Vec::new();
    for (&node, &symbol) in node_symbols.iter().filter(|(_, symbol)| symbol.element == Element::Signal) {
        let name = layout.name(node).to_owned();
        let is_at_joint = layout.is_at_border(&layout.nodes[node]);
        let leads_to_signal = symbol.sighting.is_some() && next_signal(node, layout).is_some();
        let NodeKind::Signal(signal) = &mut layout.nodes[node].kind else { continue };
        let listed =
            project.mapping.signal_kinds.iter().rfind(|(_, names)| names.matches(&name)).map(|(kind, _)| *kind);
        let stated = symbol
            .text(Tag::Kind)
            .map(|_| signal.kind)
            .or(listed)
            .or(symbol.sighting.as_ref().and_then(|sighting| sighting.declared_kind));
        let (by_name, by_head) = (
            convention.kind_named(&name),
            symbol.sighting.as_ref().and_then(|sighting| convention.kind_with_head(&sighting.head)),
        );
        // A head marks a lesser signal only where the plan has greater ones.
        let is_outranked = symbol.sighting.as_ref().is_some_and(|sighting| has_greater(sighting, node_symbols));
        let unconfirmed = by_head.filter(|kind| !kind.is_main() && !is_outranked);
        let by_head = by_head.filter(|_| unconfirmed.is_none());
        signal.kind = stated.or(by_name).or(by_head).unwrap_or(signal.kind);
        sighted.extend(symbol.sighting.as_ref().map(|sighting| SeenSignal {
            node,
            symbol,
            sighting,
            name,
            by_name,
            by_head,
            unconfirmed,
            stated,
            is_at_joint,
            leads_to_signal,
        }));
    }
    let mains: Vec<NodeId> = layout.signals().filter(|(_, signal)| signal.kind.is_main()).map(|(id, _)| id).collect();
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    sighted.iter().for_each(|signal| *counts.entry(series(&signal.name)).or_default() += 1);
    let habits = Habits {
        series: counts,
        are_named: is_habit(mains.iter().filter(|&&node| !layout.nodes[node].name.is_missing()).count(), mains.len()),
        are_at_joints: is_habit(
            mains.iter().filter(|&&node| layout.is_at_border(&layout.nodes[node])).count(),
            mains.len(),
        ),
    };
    let mut classes: BTreeMap<usize, Vec<&SeenSignal>> = BTreeMap::new();
    sighted.iter().for_each(|signal| classes.entry(signal.sighting.class).or_default().push(signal));
    for class in classes.values() {
        let of_class = class_doubt(class, &classes);
        if let Some(kind) = inferred_kind(class, &classes, layout) {
            let assumed: Vec<&&SeenSignal> = class.iter().filter(|signal| signal.kind().is_none()).collect();
            for signal in &assumed {
                if let NodeKind::Signal(signal) = &mut layout.nodes[signal.node].kind {
                    signal.kind = kind;
                }
            }
            let message = format!(
                "{} taken for a {kind} signal by its head and its place, since no name says so",
                if assumed.len() == 1 {
                    "a signal is".to_owned()
                } else {
                    format!("each of {} signals is", assumed.len())
                }
            );
            let entry = Guess { element: Element::Signal, ahead: Some(assumed[0].symbol.ahead), kind: Some(kind) }
                .entry("example", assumed[0].sighting.sample, proportions);
            let finding = Finding::warning(
                Code::KindAssumed,
                message,
                "confirm or correct that with this entry in the project file:",
            )
            .offering(entry);
            findings.push(questions::at_all(
                finding,
                assumed.iter().map(|signal| (signal.symbol.at, &signal.symbol.origin)),
            ));
            continue;
        }
        let looks_like_main = class.iter().any(|signal| signal.kind().is_none_or(SignalKind::is_main));
        let mut doubted: BTreeMap<(DoubtReason, Option<SignalKind>), Vec<&SeenSignal>> = BTreeMap::new();
        for &signal in class.iter().filter(|signal| signal.stated.is_none() && !signal.sighting.is_declared) {
            signal_doubt(signal, of_class, looks_like_main, &habits)
                .into_iter()
                .for_each(|reason| doubted.entry(reason).or_default().push(signal));
        }
        findings.extend(doubted.into_iter().map(|((reason, kind), signals)| {
            question(reason, kind, &signals, signals.len() == class.len(), proportions)
        }));
    }
    findings.extend(sighted.iter().filter_map(|signal| between_tracks(signal, proportions)));
}

/// Whether some other signal of the plan has more lamps, larger ones or another form of head.
fn has_greater(sighting: &Sighting, node_symbols: &BTreeMap<NodeId, &Symbol>) -> bool {
    let is_greater = |other: &Sighting| {
        other.class != sighting.class
            && (sighting.lamps() == 0
                || other.lamps() > sighting.lamps()
                || other.has(Part::Arm)
                || other.head_size > sighting.head_size * HEAD_RATIO
                || (other.has_red() && other.has(Part::Hatched)))
    };
    node_symbols
        .values()
        .any(|symbol| symbol.element == Element::Signal && symbol.sighting.as_ref().is_some_and(is_greater))
}

/// The kind of a whole class, if the names and heads of some members do not show it but the rest of the plan does.
fn inferred_kind(
    class: &[&SeenSignal],
    classes: &BTreeMap<usize, Vec<&SeenSignal>>,
    layout: &Layout,
) -> Option<SignalKind> {
    let model = class[0].sighting;
    let others = || classes.values().flatten().filter(|other| other.sighting.class != model.class);
    others().next().filter(|_| class.iter().all(|signal| !signal.sighting.is_declared && signal.stated.is_none()))?;
    // A signal whose name cannot be read is of the kind of those that look like it, if no main signal does.
    let known: Vec<SignalKind> = class.iter().filter_map(|signal| signal.kind()).collect();
    if let Some(&kind) = known.first() {
        let is_uniform = !kind.is_main()
            && class.iter().all(|signal| signal.kind().map_or(signal.name.is_empty(), |other| other == kind));
        return Some(kind).filter(|_| is_uniform && known.len() < class.len() && known.len() * 2 >= class.len());
    }
    // A signal that cannot show stop, and stands ahead of one that can, is its distant signal.
    let is_yellow = model.has(Part::Hatched) && !model.head.iter().any(|part| part.is_lamp() && *part != Part::Hatched);
    let lacks_red = !model.has_red()
        && model.is_unmistakable
        && (1..LAMPS_OF_A_MAIN_SIGNAL).contains(&class[0].sighting.lamps())
        && others().any(|other| other.sighting.has_red());
    let leads_to_other = |signal: &&SeenSignal| {
        next_signal(signal.node, layout).is_some_and(|next| class.iter().all(|member| member.node != next))
    };
    ((is_yellow || lacks_red) && class.iter().all(leads_to_other)).then_some(SignalKind::Distant)
}

/// The series that a name belongs to, which is the name without its number.
fn series(name: &str) -> &str {
    name.trim_end_matches(char::is_numeric)
}

/// The signal that follows with no points between them, as a main signal follows its distant signal.
fn next_signal(signal: NodeId, layout: &Layout) -> Option<NodeId> {
    layout
        .plain_run(layout.nodes[signal].ports[1])
        .find(|&step| layout.facing_signal(step).is_some())
        .map(|step| layout.head(step).node)
}

/// What is usual for the signals of this plan.
struct Habits<'a> {
    /// How many signals there are of each series of names.
    series: BTreeMap<&'a str, usize>,
    are_named: bool,
    are_at_joints: bool,
}

/// The doubt about the signals of a class whose names and heads do not show their kind, with the best guess. A guess of
/// `None` means that they are no signals at all.
fn class_doubt(
    class: &[&SeenSignal],
    classes: &BTreeMap<usize, Vec<&SeenSignal>>,
) -> Option<(DoubtReason, Option<SignalKind>)> {
    let model = class[0];
    let is_main = |class: &[&SeenSignal]| {
        class.iter().any(|signal| {
            signal.kind().is_some_and(SignalKind::is_main) || signal.sighting.is_declared && signal.kind().is_none()
        })
    };
    if is_main(class) {
        return None;
    }
    let lesser =
        if class.iter().all(|signal| signal.leads_to_signal) { SignalKind::Distant } else { SignalKind::Shunt };
    // Where most of a class have ordinary names, it is the name alone that marks the few others.
    let is_told_by_name =
        class.iter().filter(|signal| signal.kind().is_none() && !signal.name.is_empty()).count() * 2 > class.len();
    let known = class.iter().find_map(|signal| signal.kind()).filter(|_| !is_told_by_name);
    let others = || classes.values().filter(|other| other[0].sighting.class != model.sighting.class);
    let rivals = || others().filter(|other| is_main(other) || other.iter().all(|signal| signal.kind().is_none()));
    let is_vouched = class.len() > 1
        && is_habit(class.iter().filter(|signal| signal.is_at_joint && !signal.name.is_empty()).count(), class.len());
    let is_only_class = is_vouched && !model.sighting.head.is_empty() && rivals().next().is_none();
    if !model.sighting.is_unmistakable && !is_only_class {
        let stands_as_signal = class.iter().any(|signal| signal.is_at_joint || !signal.name.is_empty())
            || class.len() * 2 > classes.values().map(Vec::len).sum();
        let has_lamp_signals = rivals().any(|other| other[0].sighting.is_unmistakable);
        return Some((
            DoubtReason::Shape,
            stands_as_signal.then_some(known.unwrap_or(if has_lamp_signals { lesser } else { SignalKind::Main })),
        ));
    }
    // Heads of one size with names of one series differ only in their aspects.
    let series = |signal: &SeenSignal| series(&signal.name).to_owned();
    let is_same_series = |other: &[&SeenSignal]| {
        let is_numbered = |signal: &&SeenSignal| {
            !series(signal).is_empty()
                && series(signal) != signal.name
                && other.iter().any(|peer| series(peer) == series(signal))
        };
        let has_housing = |signal: &SeenSignal| signal.sighting.has(Part::Housing);
        model.sighting.lamps() > 1
            && has_housing(model) == has_housing(other[0])
            && class.iter().all(is_numbered)
            && class.iter().any(|signal| !signal.leads_to_signal)
    };
    // Whether another class looks more like the main signals than this one does.
    let outranks = |other: &&Vec<&SeenSignal>| {
        let is_larger = other[0].sighting.head_size > model.sighting.head_size * HEAD_RATIO;
        match (model.sighting.has(Part::Arm), other[0].sighting.has(Part::Arm)) {
            _ if !other[0].sighting.is_unmistakable => {
                is_main(other) && model.sighting.lamps() < LAMPS_OF_A_MAIN_SIGNAL
            }
            (true, true) => {
                is_larger
                    || model.sighting.head.len() > other[0].sighting.head.len()
                    || (lesser == SignalKind::Distant && other.len() >= class.len())
            }
            (true, false) => lesser == SignalKind::Distant,
            (false, true) => {
                model.sighting.lamps() < LAMPS_OF_A_MAIN_SIGNAL
                    && (other.len() >= class.len() || lesser == SignalKind::Distant)
            }
            (false, false) if model.sighting.lamps() >= LAMPS_OF_A_MAIN_SIGNAL => {
                is_larger && model.sighting.has(Part::Housing)
            }
            (false, false) if is_same_series(other) => is_larger,
            (false, false) => {
                let is_equal_in_rank = other[0].sighting.lamps() == model.sighting.lamps()
                    && other[0].sighting.head_size * HEAD_RATIO > model.sighting.head_size;
                is_larger
                    || other[0].sighting.lamps() > model.sighting.lamps()
                    || (is_equal_in_rank
                        && (!model.sighting.has_red() || other[0].sighting.has_red() && other.len() >= class.len()))
            }
        }
    };
    (known.is_some() || rivals().any(|other| outranks(&other))).then_some((DoubtReason::Head, known.or(Some(lesser))))
}

/// The doubt about one signal, with the best guess. `of_class` is the doubt about its whole class.
fn signal_doubt(
    signal: &SeenSignal,
    of_class: Option<(DoubtReason, Option<SignalKind>)>,
    looks_like_main: bool,
    habits: &Habits,
) -> Option<(DoubtReason, Option<SignalKind>)> {
    // What is a shunt signal's name in some country is no cause for doubt if many signals are named so.
    let is_rare = habits.series.get(series(&signal.name)).is_some_and(|count| count * 3 < habits.series.values().sum());
    let kind_in_other_convention = || {
        Convention::national().iter().find_map(|(_, convention)| {
            convention.kind_named(&signal.name).filter(|&kind| {
                is_rare && (kind == SignalKind::Shunt || kind == SignalKind::Distant && signal.leads_to_signal)
            })
        })
    };
    match (signal.by_name, signal.by_head) {
        (Some(named), Some(shown)) if named.is_main() && !shown.is_main() => Some((DoubtReason::Name, Some(shown))),
        (Some(named), _)
            if named.is_main() && !signal.sighting.is_unmistakable && habits.are_at_joints && !signal.is_at_joint =>
        {
            Some((DoubtReason::Shape, Some(named)))
        }
        (Some(SignalKind::Distant), None) if looks_like_main && !signal.leads_to_signal => {
            Some((DoubtReason::Name, Some(SignalKind::Main)))
        }
        (Some(_), _) => None,
        (None, Some(shown)) if !shown.is_main() => None,
        (None, None) if signal.unconfirmed.is_some() => Some((DoubtReason::Head, signal.unconfirmed)),
        (None, None) if of_class.is_some() => of_class,
        _ if kind_in_other_convention().is_some() => Some((DoubtReason::Name, kind_in_other_convention())),
        _ if habits.are_named && signal.name.is_empty() => {
            Some((DoubtReason::NoName, signal.is_at_joint.then_some(SignalKind::Main)))
        }
        _ if habits.are_at_joints && !signal.is_at_joint && signal.name.is_empty() => {
            Some((DoubtReason::NoJoint, Some(SignalKind::Distant)))
        }
        _ => None,
    }
}

fn question(
    reason: DoubtReason,
    kind: Option<SignalKind>,
    signals: &[&SeenSignal],
    is_whole_class: bool,
    proportions: Proportions,
) -> Finding {
    let guess = |signal: &SeenSignal| {
        kind.map_or(Guess::plain(Element::Nothing), |kind| Guess {
            element: Element::Signal,
            ahead: Some(signal.symbol.ahead),
            kind: Some(kind),
        })
    };
    let names: Vec<&str> = signals.iter().map(|signal| signal.name.as_str()).filter(|name| !name.is_empty()).collect();
    let named = if names.is_empty() { String::new() } else { format!(" ({})", short_list(&names, 6)) };
    let parts: Vec<String> = signals[0].sighting.head.iter().map(Part::to_string).collect();
    let head = if parts.is_empty() { "no head".to_owned() } else { format!("the head {}", and_list(&parts)) };
    let why = match reason {
        DoubtReason::Shape => "a board or a post looks like this too",
        DoubtReason::Head => "the main signals of this plan look otherwise",
        DoubtReason::Name => "its name and its look do not agree on its kind",
        DoubtReason::NoName => "unlike the others it has no name",
        DoubtReason::NoJoint => "unlike the others it has no joint",
    };
    let message = format!("{} with {head}{named} may be no main signal: {why}", counted(signals.len(), "shape"));
    let entry = if is_whole_class {
        guess(signals[0]).entry("example", signals[0].sighting.sample, proportions)
    } else {
        let one = |signal: &&SeenSignal| guess(signal).entry("element", signal.symbol.at, proportions);
        signals.iter().map(one).collect::<Vec<_>>().join("\n")
    };
    let places = signals.iter().map(|signal| (signal.symbol.at, &signal.symbol.origin));
    questions::ask(Code::SignalDoubtful, message, &guess(signals[0]).noun(), entry, places)
        .with_importance(questions::SIGNALS + signals.len())
}

/// Asks about a signal whose track is in doubt.
fn between_tracks(signal: &SeenSignal, proportions: Proportions) -> Option<Finding> {
    let (other, root) = (signal.sighting.other_track?, signal.symbol.root?);
    let title = if signal.name.is_empty() { "a signal".to_owned() } else { format!("signal {}", signal.name) };
    let message = if other.distance(root) < proportions.spacing / 2.0 {
        format!("{title} stands far from any track, so its own track may not have been found")
    } else {
        format!(
            "{title} stands between two tracks, and could belong to the one at {}",
            entries::place(other, proportions)
        )
    };
    let guess = Guess { element: Element::Signal, ahead: Some(signal.symbol.ahead), kind: signal.kind() };
    let entry = format!(
        "{}\non = {}",
        guess.entry("element", signal.symbol.at, proportions),
        entries::place(root, proportions)
    );
    let best = format!("that it belongs to the track at {}", entries::place(root, proportions));
    Some(
        questions::ask(Code::SignalBetweenTracks, message, &best, entry, [(signal.symbol.at, &signal.symbol.origin)])
            .with_importance(questions::SIGNALS),
    )
}
