//! What a pack can decide. Each setting carries the rule that it comes from.

use serde::Deserialize;

use super::load::Layers;
use crate::error::Error;
use crate::ids::keywords;
use crate::layout::{Signal, SignalKind};
use crate::typed_file::{Positive, Text};

/// Where a setting comes from.
#[derive(Debug, Clone)]
pub struct Trace {
    /// Such as `overlap.length`.
    pub key: &'static str,
    pub id: String,
    pub text: String,
    /// As TOML, or `None` for a rule that has no value.
    pub value: Option<toml::Value>,
    /// The source, or the reason for assuming the value.
    pub basis: String,
    pub assumed: bool,
}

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
    }
    overlap: OverlapRules {
        length: NotNegative,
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
    }
    aspects: AspectRules {
        list: Vec<Aspect>,
        sequence: Vec<AspectRow>,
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
}

keywords! {
    /// Where a route may end, beside a main signal and the open line.
    pub enum RouteEnd {
        Buffer = "buffer",
        Siding = "siding",
        Limit = "limit",
        Shunt = "shunt",
        Virtual = "virtual",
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
    pub end: crate::typed_file::Texts,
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

    /// What the start signal shows when the end signal shows `end`.
    pub fn before(&self, end: usize, diverging: bool) -> usize {
        let row = self.sequence.value.iter().find(|row| row.end.0.iter().any(|name| name == self.name(end)));
        let start = row.map(|row| if diverging { &row.diverging } else { &row.straight });
        start.and_then(|name| self.position(&name.get_ref().0)).unwrap_or(Self::STOP)
    }
}
