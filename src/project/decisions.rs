//! Defines the entries in which a project file records the designer's decisions, such as lies, routes, overlaps and
//! waivers. Since they are kept there, they still apply each time that the table is made again.

use serde::Deserialize;

use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::typed_file::{Text, Texts};
use crate::layout::{Layout, Lie, Setting, Side};
use crate::rules::settings::{BothWays, Class, NotNegative};

/// A decision with the place where it is written.
#[derive(Debug, Clone)]
pub struct Decided<T> {
    pub what: T,
    pub file: String,
    pub line: usize,
}

impl<T> Decided<T> {
    /// The warning for a decision that no longer matches the layout.
    pub fn stale(&self, message: impl Into<String>, hint: impl Into<String>) -> Finding {
        Finding::warning(Code::StaleDecision, message, hint).on_line(&self.file, self.line)
    }
}

/// A `[points.NAME]` table.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LieDecision {
    #[serde(skip)]
    pub points: String,
    /// The designer has checked that this leg is found to be normal.
    pub confirmed: Option<Side>,
    /// This leg is normal, whatever the drawing says.
    pub normal: Option<Side>,
}

/// A `[[route]]` table. Routes are chosen by their ends and lies, not by id or variant number, so
/// that a change of the layout cannot move a decision to another way unnoticed.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RouteDecision {
    pub start: Text,
    pub end: Text,
    #[serde(default)]
    pub via: Lies,
    /// Which of the routes between these ends are meant; without it the train routes, if there are any.
    pub class: Option<Class>,
    /// The pack would not give this route: it passes signals, or ends at one that ends no such route.
    #[serde(default)]
    pub add: bool,
    /// Further classes in which the route can be set.
    #[serde(default)]
    pub also: Vec<Class>,
    pub name: Option<Text>,
    #[serde(default)]
    pub suppress: bool,
    #[serde(default)]
    pub prefer: bool,
    /// The overlaps that stay selectable, the preferred one first.
    pub overlaps: Option<Vec<Lies>>,
    pub reason: Option<String>,
}

/// An `[[overlap]]` table. A signal that has any has only these, in their order.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OverlapDecision {
    pub signal: Text,
    #[serde(default)]
    pub via: Lies,
    /// The name of the element at which it ends.
    pub to: Option<Text>,
    /// Or how far from the signal the danger point is, in metres.
    pub length: Option<NotNegative>,
}

/// A `[[waiver]]` table.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    /// The points or crossing whose flank needs no protection; with a sign, in that lie only.
    pub at: Text,
    pub start: Option<Text>,
    pub end: Option<Text>,
    pub reason: String,
}

/// A `[[both_ways]]` table: what routes do that want these lies for their flank, if another route wants the opposite.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BothWaysDecision {
    pub lie: Lies,
    pub choice: BothWays,
    pub reason: String,
}

/// A `[[one_way]]` table: trains run only in this direction on all the track between two elements.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OneWay {
    pub from: Text,
    pub to: Text,
}

/// Points with their lies, written `"S1- S3+"` or `["S1-", "S3+"]`.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(try_from = "Texts")]
pub struct Lies(pub Vec<(String, Lie)>);

/// `S3+` as its name and lie.
pub fn signed(text: &str) -> Option<(&str, Lie)> {
    let normal = text.strip_suffix('+').map(|name| (name, Lie::Normal));
    normal
        .or_else(|| text.strip_suffix(['-', '−', '–']).map(|name| (name, Lie::Reverse)))
        .map(|(name, lie)| (name.trim(), lie))
}

impl TryFrom<Texts> for Lies {
    type Error = String;

    fn try_from(texts: Texts) -> Result<Self, String> {
        let mut lies = Vec::new();
        for text in &texts.0 {
            // A name may hold spaces, so an entry ends only at a sign.
            let mut entry = String::new();
            for word in text.split([' ', ',', ';']).filter(|word| !word.is_empty()) {
                entry = format!("{entry} {word}");
                if let Some((name, lie)) = signed(&entry) {
                    lies.push((name.to_owned(), lie));
                    entry.clear();
                }
            }
            if !entry.is_empty() {
                return Err(format!("`{0}` needs its lie: `{0}+` or `{0}-`", entry.trim()));
            }
        }
        Ok(Self(lies))
    }
}

impl std::fmt::Display for Lies {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0.iter().map(|(name, lie)| format!("{name}{}", lie.sign())).collect::<Vec<_>>().join(" "))
    }
}

/// What the designer has chosen for flank points in this lie. Of several decisions, the last counts.
pub fn both_ways_decision<'a>(
    decisions: &'a [Decided<BothWaysDecision>],
    layout: &Layout,
    setting: Setting,
) -> Option<&'a BothWaysDecision> {
    let is_meant =
        |(name, lie): &(String, Lie)| *lie == setting.lie && *name == layout.points[setting.points].name.text;
    decisions.iter().map(|decision| &decision.what).rfind(|decision| decision.lie.0.iter().any(is_meant))
}
