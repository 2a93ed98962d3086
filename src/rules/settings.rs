//! Defines every setting that a rule pack can decide. Each value carries the id and the source of its rule, so that a
//! table can say what it rests on.

use serde::Deserialize;

use super::load::Layers;
use crate::common::error::Error;
use crate::common::ids::keywords;
use crate::common::typed_file::{Positive, Text};
use crate::layout::{Signal, SignalKind};

/// Where a setting comes from.
#[derive(Debug, Clone, serde::Serialize)]
pub struct Trace {
    /// The key of the setting, such as `overlap.length`.
    pub key: &'static str,
    pub id: String,
    pub text: String,
    /// The value as TOML, or `None` for a rule that has no value.
    pub value: Option<toml::Value>,
    /// The source, or the reason for assuming the value.
    pub basis: String,
    pub assumed: bool,
}

/// A setting with its trace. A rule that always holds has the value `()`.
#[derive(Debug, Clone)]
pub struct Rule<T = ()> {
    pub value: T,
    pub trace: Trace,
}

macro_rules! settings {
    ($($group:ident: $name:ident { $($field:ident: $value:ty,)+ })+) => {
        $(
            #[derive(Debug, Clone)]
            pub struct $name { $(pub $field: Rule<$value>,)+ }
        )+

        #[derive(Debug, Clone)]
        pub struct Settings { $(pub $group: $name,)+ }

        impl Settings {
            pub const KEYS: &[&str] = &[$($(concat!(stringify!($group), ".", stringify!($field)),)+)+];

            pub fn read(layers: &Layers) -> Result<Self, Error> {
                Ok(Self { $($group: $name { $($field: layers.rule(concat!(stringify!($group), ".", stringify!($field)))?,)+ },)+ })
            }

            pub fn traces(&self) -> Vec<&Trace> {
                vec![$($(&self.$group.$field.trace,)+)+]
            }
        }
    };
}

settings! {
    routes: RouteRules {
        ends: Vec<RouteEnd>,
        points: (),
        sections: (),
        opposing_signals: (),
        over_derailers: bool,
        variant_limit: std::num::NonZeroUsize,
        diverging_speed: Positive,
        sequences: (),
        through_intermediate: bool,
        shunt_signals: (),
        name: NameTemplate,
        classes: Vec<RouteClass>,
        approach_locking: NotNegative,
        line_direction: (),
        clearance: Positive,
        level_crossings: NotNegative,
        signal_before_joint: NotNegative,
        one_way: (),
    }
    shunt: ShuntRules {
        ends: Vec<RouteEnd>,
        flank: bool,
        approach_locking: NotNegative,
    }
    overlap: OverlapRules {
        length: NotNegative,
        by_speed: Vec<SpeedBand>,
        speed_of: SpeedOf,
        per_falling_mille: NotNegative,
        longest: NotNegative,
        lowers_speed: bool,
        restricted: NotNegative,
        lock_trailing: bool,
        swinging: bool,
        selectable: (),
        shared: bool,
        continuation: (),
        release_delay: NotNegative,
    }
    flank: FlankRules {
        protection: (),
        signals: Vec<SignalClass>,
        space: (),
        both_ways: (),
        substitute_between_routes: bool,
        between_routes: BothWays,
        crossing: (),
        leading_away: bool,
        space_extent: SpaceExtent,
        points: FlankPoints,
        driven_points: bool,
        overlaps: bool,
    }
    aspects: AspectRules {
        list: Vec<Aspect>,
        sequence: Vec<AspectRow>,
        count: u8,
        speed_signs: Vec<Text>,
        announcing: Text,
        open_line: (),
    }
    conflicts: ConflictRules {
        section: (),
        state: (),
        signal: (),
        flank_space: (),
        opposing: (),
        overlap: (),
    }
    release: ReleaseRules {
        order: (),
        flank: (),
    }
    timing: TimingRules {
        setting: NotNegative,
        sighting: NotNegative,
        release: NotNegative,
        diverging_from_signal: bool,
        shunt_speed: Positive,
        points: NotNegative,
    }
    interlocking: InterlockingRules {
        scan: (),
        sequence_each: (),
        overlap_alone: (),
        over_overlap: (),
        overlap_demand: (),
        blocked: (),
        blocked_flank: (),
        signal_order: (),
        dark_end: (),
        dark_passed: (),
        dark_overlap: (),
        flank_watch: (),
        active_release: (),
        from_start: (),
        destination: (),
        overlap_release: (),
        cautious: Positive,
    }
}

keywords! {
    /// Where a route may end, beside a main signal and the open line.
    pub enum RouteEnd {
        Buffer = "buffer",
        Siding = "siding",
        Limit = "limit",
        Shunt = "shunt",
        Virtual = "virtual",
        /// Only for shunt routes, which never pass an entry signal to get there.
        OpenLine = "open-line",
        /// Only for shunt routes: behind a shunt signal that faces the other way, in order to go back from there.
        Reversal = "reversal",
    }
}

keywords! {
    /// The signals that can show stop.
    pub enum SignalClass {
        Main = "main",
        Limit = "limit",
        Shunt = "shunt",
    }
}

keywords! {
    /// What a route does about flank points that a parallel move wants the other way.
    pub enum BothWays {
        /// It takes the protection beyond them while the other route holds them.
        Substitute = "substitute",
        /// It always takes the protection beyond them.
        FixedSubstitute = "fixed-substitute",
        /// It does without while the other route holds them.
        Waive = "waive",
        /// It always has them.
        Conflict = "conflict",
    }
}

keywords! {
    /// Which sections beside a route must be clear.
    pub enum SpaceExtent {
        /// All up to the protection.
        Protection = "protection",
        /// Those into which a train would run that passes a signal at stop, or comes from an open end.
        Overrun = "overrun",
        /// Only those that begin inside a clearance point.
        Fouling = "fouling",
    }
}

keywords! {
    /// Which points are locked for flank protection.
    pub enum FlankPoints {
        Search = "search",
        /// Those that the search meets, unless a parallel move wants them the other way.
        Uncontested = "uncontested",
        /// Only the other crossover of a scissors. There is then no other flank protection.
        Scissors = "scissors",
    }
}

keywords! {
    /// The class of a route.
    pub enum Class {
        Main = "main",
        /// With a restricted overlap, and only up to a signal at stop.
        Warning = "warning",
        /// Into an occupied section, with no overlap.
        CallOn = "call-on",
        Shunt = "shunt",
    }
}

keywords! {
    /// The speed that decides an overlap's length.
    pub enum SpeedOf {
        /// The lowest on the route, where the start signal imposes it on the whole route.
        Route = "route",
        /// That of the track just before the end signal.
        Approach = "approach",
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RouteClass {
    pub class: Class,
    /// What stands for the class in a route's name.
    #[serde(default)]
    pub code: String,
    /// What the start signal shows, in place of a main aspect.
    pub aspect: Option<Text>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpeedBand {
    pub up_to: Positive,
    pub length: NotNegative,
}

/// How routes are named, such as `{start}-{end}{variant}{class}`.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct NameTemplate(String);

impl NameTemplate {
    const PARTS: [&str; 5] = ["start", "end", "letter", "variant", "class"];

    /// Builds a name from the `values` of the parts, in their order. Braces in a value are not expanded again.
    pub fn fill(&self, values: [&str; 5]) -> String {
        let mut name = String::with_capacity(values.iter().map(|value| value.len()).sum::<usize>() + 4);
        for piece in self.0.split('{') {
            let (part, rest) = piece.split_once('}').unwrap_or(("", piece));
            name.extend([Self::PARTS.iter().position(|known| *known == part).map_or("", |part| values[part]), rest]);
        }
        name
    }
}

impl TryFrom<String> for NameTemplate {
    type Error = String;

    fn try_from(template: String) -> Result<Self, String> {
        let mut parts = template.split('{').skip(1).map(|piece| piece.split_once('}').map_or(piece, |(part, _)| part));
        match parts.find(|part| !Self::PARTS.contains(part)) {
            Some(part) => Err(format!(
                "`{{{part}}}` is not known here; {}",
                crate::common::words::choose_from(part, &Self::PARTS)
            )),
            None if !template.contains("{start}") => Err("a route's name must hold {start}".to_owned()),
            None => Ok(Self(template)),
        }
    }
}

impl RouteRules {
    /// The pack's entry for a class, or `None` if it has no such routes.
    pub fn class(&self, class: Class) -> Option<&RouteClass> {
        self.classes.value.iter().find(|route_class| route_class.class == class)
    }
}

impl FlankRules {
    /// Whether the pack has fixed substitutes. Two settings can say so, since older packs use
    /// `substitute_between_routes`.
    pub fn has_fixed_substitutes(&self) -> bool {
        self.substitute_between_routes.value || self.between_routes.value == BothWays::FixedSubstitute
    }
}

impl SignalClass {
    pub fn includes(self, signal: &Signal) -> bool {
        match self {
            Self::Main => signal.kind.is_main(),
            Self::Limit => signal.kind == SignalKind::Limit,
            Self::Shunt => signal.kind == SignalKind::Shunt || signal.also_shunt,
        }
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct NotNegative(pub f64);

impl TryFrom<f64> for NotNegative {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        if value >= 0.0 && value.is_finite() {
            Ok(Self(value))
        } else {
            Err(format!("{value} is not zero or a number above it"))
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Aspect {
    pub name: Text,
    #[serde(default)]
    pub meaning: String,
    pub lamps: Option<String>,
    /// The operator gives it; no route does.
    #[serde(default)]
    pub by_command: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AspectRow {
    /// The row is only for start signals with this many aspects.
    pub count: Option<u8>,
    pub end: crate::common::typed_file::Texts,
    pub straight: toml::Spanned<Text>,
    pub diverging: toml::Spanned<Text>,
}

impl AspectRules {
    /// The place in `list` of the stop aspect.
    pub const STOP: usize = 0;

    pub fn name(&self, aspect: usize) -> &str {
        &self.list.value[aspect].name.0
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.list.value.iter().position(|aspect| aspect.name.0 == name)
    }

    /// The aspects that routes can give, and stop.
    pub fn automatic(&self) -> impl Iterator<Item = usize> {
        (0..self.list.value.len()).filter(|&aspect| !self.list.value[aspect].by_command)
    }

    /// The rows for `end`, before a start signal with `count` aspects.
    pub fn rows(&self, end: &str, count: u8) -> impl Iterator<Item = &AspectRow> {
        self.sequence.value.iter().filter(move |row| {
            row.count.is_none_or(|stated| stated == count) && row.end.0.iter().any(|name| name == end)
        })
    }

    /// What the start signal shows when the end signal shows `end`. `count` is the start signal's own.
    pub fn before(&self, end: usize, diverging: bool, count: Option<u8>) -> usize {
        let row = count.into_iter().chain([self.count.value]).find_map(|count| self.rows(self.name(end), count).next());
        let start = row.map(|row| if diverging { &row.diverging } else { &row.straight });
        start.and_then(|name| self.position(&name.get_ref().0)).unwrap_or(Self::STOP)
    }
}
