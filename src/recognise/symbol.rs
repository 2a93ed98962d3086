//! Defines a symbol in the terms of the standard convention, whether it came from a block or was recognised by its
//! look. It also reads the values of the symbol's attributes.

use glam::DVec2;

use crate::common::code::Code;
use crate::common::finding::{Finding, Origin, Severity};
use crate::common::ids::{Keyword, keywords};
use crate::common::spatial::clusters;
use crate::layout::{Chainage, Name, Node};
use crate::project::convention::Part;
use crate::project::mapping::{Element, Tag};

/// Two symbols face the same way if the cosine of the angle between them is above this.
pub const SAME_DIRECTION: f64 = 0.9;

/// One symbol of the plan, with what it stands for and where it stands.
#[derive(Debug, Clone)]
pub struct Symbol {
    pub element: Element,
    pub at: DVec2,
    /// The block's +X axis.
    pub ahead: DVec2,
    /// The block's +Y axis.
    pub left: DVec2,
    /// The far end of what is drawn, such as a signal's lamps. The name may stand there.
    pub head: DVec2,
    pub attributes: Vec<(Tag, String)>,
    pub origin: Origin,
    /// The place on the track that the symbol belongs to, if that is known. Otherwise the nearest track counts.
    pub root: Option<DVec2>,
    /// The insert that draws the symbol, if it was recognised by its look.
    pub insert: Option<usize>,
    pub sighting: Option<Sighting>,
}

/// What was seen of a signal that was recognised by its look.
#[derive(Debug, Clone)]
pub struct Sighting {
    pub head: Vec<Part>,
    pub head_size: f64,
    /// Signals that look alike have the same number.
    pub class: usize,
    /// Whether hardly anything but a signal looks like this.
    pub is_unmistakable: bool,
    /// Whether the project or the convention says that this shape is a signal.
    pub is_declared: bool,
    /// The kind that the project or the convention gives to the whole class. A list of names overrules it.
    pub declared_kind: Option<crate::layout::SignalKind>,
    /// A place on another track that the signal could belong to as well.
    pub other_track: Option<DVec2>,
    /// A place on the signal's ink, by which a project file can point it out.
    pub sample: DVec2,
}

impl Sighting {
    pub fn lamps(&self) -> usize {
        self.head.iter().filter(|part| part.is_lamp()).count()
    }

    pub fn has(&self, part: Part) -> bool {
        self.head.contains(&part)
    }

    /// A filled lamp stands for red, so such a signal can show stop.
    pub fn has_red(&self) -> bool {
        self.has(Part::Filled)
    }
}

keywords! {
    pub enum YesOrNo {
        Yes = "yes",
        No = "no",
        Y = "y",
        N = "n",
        True = "true",
        False = "false",
        One = "1",
        Zero = "0",
    }
}

/// The values that a number may take.
#[derive(Clone, Copy, PartialEq)]
pub enum NumberRange {
    Positive,
    NotNegative,
    Any,
}

impl Symbol {
    /// A symbol without attributes.
    pub fn new(element: Element, at: DVec2, ahead: DVec2, origin: &Origin) -> Self {
        Self {
            element,
            at,
            ahead,
            left: ahead.perp(),
            head: at,
            attributes: Vec::new(),
            origin: origin.clone(),
            root: None,
            insert: None,
            sighting: None,
        }
    }

    /// The first value of `tag` that is filled in. A lone dash is how people write "none".
    pub fn text(&self, tag: Tag) -> Option<&str> {
        let values = self.attributes.iter().filter(|(known, _)| *known == tag).map(|(_, value)| value.as_str());
        values.into_iter().find(|value| !matches!(*value, "" | "-" | "–" | "—"))
    }

    pub fn name(&self) -> Name {
        self.text(Tag::Name).map(Name::drawn).unwrap_or_default()
    }

    /// The words for the symbol in a message, such as `signal Ko1`.
    pub fn title(&self) -> String {
        let noun = self.element.to_string().replace('-', " ");
        self.text(Tag::Name).map_or_else(|| format!("an unnamed {noun} symbol"), |name| format!("{noun} {name}"))
    }

    pub fn finding(
        &self,
        severity: Severity,
        code: Code,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Finding {
        Finding::new(severity, code, message, hint).at(self.at).of(&self.origin)
    }

    pub fn error(&self, code: Code, message: impl Into<String>, hint: impl Into<String>) -> Finding {
        self.finding(Severity::Error, code, message, hint)
    }

    /// Gives `node` this symbol's name, entity and chainage.
    pub fn describe(&self, node: &mut Node, findings: &mut Vec<Finding>) {
        (node.name, node.origin, node.chainage) = (self.name(), self.origin.clone(), self.chainage(findings));
    }

    /// Parses the value of `tag`. If `parse` refuses it with a hint, that becomes an error.
    fn parsed<T>(&self, tag: Tag, findings: &mut Vec<Finding>, parse: impl Fn(&str) -> Result<T, String>) -> Option<T> {
        let text = self.text(tag)?;
        let refuse = |hint| {
            findings.push(self.error(
                Code::BadAttribute,
                format!("{} has {tag} `{text}`, which cannot be used", self.title()),
                hint,
            ))
        };
        parse(text).map_err(refuse).ok()
    }

    pub fn keyword<K: Keyword>(&self, tag: Tag, findings: &mut Vec<Finding>) -> Option<K> {
        self.parsed(tag, findings, |text| K::parse(text).ok_or_else(|| K::advice(text)))
    }

    pub fn answer(&self, tag: Tag, findings: &mut Vec<Finding>) -> Option<bool> {
        let answer =
            self.parsed(tag, findings, |text| YesOrNo::parse(text).ok_or_else(|| "write `yes` or `no`".to_owned()))?;
        Some(matches!(answer, YesOrNo::Yes | YesOrNo::Y | YesOrNo::True | YesOrNo::One))
    }

    pub fn number(&self, tag: Tag, range: NumberRange, findings: &mut Vec<Finding>) -> Option<f64> {
        let units: &[&str] = match tag {
            Tag::Speed | Tag::SpeedAhead | Tag::SpeedBack | Tag::SpeedTrailing => &["km/h", "kmh", "kph"],
            Tag::Gradient => &["‰", "per mille"],
            Tag::Aspects => &["aspects"],
            _ => &["m"],
        };
        self.parsed(tag, findings, |text| {
            let lower = text.to_lowercase();
            let bare = units.iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower).trim();
            if units == ["m"] && may_group_thousands(bare) {
                return Err(
                    "the mark could be a decimal point or set off thousands: leave it out, or write fewer decimals"
                        .to_owned(),
                );
            }
            match (decimal(bare), range) {
                (Some(value), NumberRange::Positive) if value <= 0.0 => Err("it must be greater than zero".to_owned()),
                (Some(value), NumberRange::NotNegative) if value < 0.0 => Err("it must not be negative".to_owned()),
                (value, _) => value.ok_or_else(|| format!("write a plain number, in {}", units[0])),
            }
        })
    }

    pub fn chainage(&self, findings: &mut Vec<Finding>) -> Option<Chainage> {
        let metres = self.parsed(Tag::Km, findings, |text| {
            kilometres(text).ok_or_else(|| "write it as 12.345, 12,345 or 12+345".to_owned())
        })?;
        Some(Chainage { metres, line: self.text(Tag::Line).unwrap_or_default().to_owned() })
    }
}

/// A number with a decimal point or comma, perhaps with spaces between its thousands.
fn decimal(text: &str) -> Option<f64> {
    let text = text.replace(',', ".").replace(['−', '–'], "-");
    let mut groups = text.split(' ');
    let first = groups.next()?;
    let grouped = groups.all(|group| first.len() <= 4 && group.bytes().take_while(u8::is_ascii_digit).count() == 3);
    let plain = text.bytes().all(|byte| byte.is_ascii_digit() || b" .+-".contains(&byte));
    text.replace(' ', "").parse().ok().filter(|value: &f64| grouped && plain && value.abs() < 1e9)
}

/// Whether the mark could set off thousands as well as decimals, as in `1,200` or `1.200`.
fn may_group_thousands(text: &str) -> bool {
    text.split_once([',', '.']).is_some_and(|(whole, rest)| whole.len() == 1 && whole != "0" && rest.len() == 3)
}

/// Reads a chainage that is written in kilometres, and returns it in metres.
pub fn kilometres(text: &str) -> Option<f64> {
    let lower = text.to_lowercase();
    let text = lower.trim_start_matches("km").trim_end_matches("km").trim();
    match text.split_once('+').filter(|(km, _)| !km.is_empty()) {
        Some((km, metres)) => {
            let (km, metres) = (decimal(km.trim())?, decimal(metres.trim())?);
            Some(km * 1000.0 + if text.starts_with('-') { -metres } else { metres })
        }
        // Five digits and no mark may be metres or a typing error, so they are refused.
        None if text.len() > 4 && text.bytes().all(|byte| byte.is_ascii_digit()) => None,
        None => decimal(text).map(|km| km * 1000.0),
    }
}

/// The places of those `symbols` that stand for one of `elements`.
pub fn places_of<'a>(symbols: impl IntoIterator<Item = &'a Symbol>, elements: &[Element]) -> Vec<DVec2> {
    symbols.into_iter().filter(|symbol| elements.contains(&symbol.element)).map(|symbol| symbol.at).collect()
}

/// Drops each symbol that repeats another in every respect, at the same place.
pub fn without_doubles(symbols: Vec<Symbol>, snap: f64, findings: &mut Vec<Finding>) -> Vec<Symbol> {
    let mut doubled = vec![false; symbols.len()];
    for cluster in clusters(&symbols.iter().map(|symbol| symbol.at).collect::<Vec<_>>(), snap) {
        let mut kept: Vec<&Symbol> = Vec::new();
        for index in cluster {
            let symbol = &symbols[index];
            let directed = matches!(symbol.element, Element::Signal | Element::Derailer | Element::Stretch);
            let same = |other: &&&Symbol| {
                other.element == symbol.element
                    && other.attributes == symbol.attributes
                    && (!directed || other.ahead.dot(symbol.ahead) > SAME_DIRECTION)
            };
            match kept.iter().find(same) {
                Some(first) => {
                    let message = format!("{} is drawn twice at one place, and counts once", symbol.title());
                    findings.push(
                        symbol
                            .finding(Severity::Note, Code::DoubledSymbol, message, "erase one of them")
                            .of(&first.origin),
                    );
                    doubled[index] = true;
                }
                None => kept.push(symbol),
            }
        }
    }
    symbols.into_iter().zip(doubled).filter(|(_, doubled)| !doubled).map(|(symbol, _)| symbol).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chainage_is_read_in_every_spelling() {
        for text in ["12.345", "12,345", "12+345", "km 12+345,0", "12,3+45", "12.345 km"] {
            assert_eq!(kilometres(text).map(f64::round), Some(12345.0), "{text}");
        }
        assert_eq!(kilometres("-0+250"), Some(-250.0));
        assert_eq!(kilometres("twelve"), None);
    }

    #[test]
    fn only_plain_numbers_are_numbers() {
        assert_eq!(
            ["1 250,5", "-2.5", "nan", "1e3", "40 60"].map(decimal),
            [Some(1250.5), Some(-2.5), None, None, None]
        );
    }
}
