//! Matches names against wildcard patterns in the style of CAD programs. Project files use them for layers, blocks and
//! the names of elements.

use regex::{Regex, RegexBuilder};

use crate::common::typed_file::Texts;

/// Matches a whole name in any letter case. `*` is any text, `?` any character, `#` a number and
/// `@` a letter; a backquote makes the next character stand for itself.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[serde(try_from = "Texts")]
pub struct Patterns {
    written: Vec<String>,
    regex: Option<Regex>,
}

impl TryFrom<Texts> for Patterns {
    type Error = &'static str;

    fn try_from(texts: Texts) -> Result<Self, Self::Error> {
        let either: Vec<String> = texts.0.iter().map(|pattern| translate(pattern)).collect();
        let build = || RegexBuilder::new(&format!("^(?:{})$", either.join("|"))).case_insensitive(true).build();
        let regex = (!either.is_empty()).then(build).transpose().map_err(|_| "there are too many patterns here")?;
        Ok(Self { written: texts.0, regex })
    }
}

fn translate(pattern: &str) -> String {
    let mut regex = String::new();
    let mut characters = pattern.chars();
    while let Some(c) = characters.next() {
        match c {
            '*' => regex.push_str(".*"),
            '?' => regex.push('.'),
            '#' => regex.push_str("[0-9]+"),
            '@' => regex.push_str(r"\p{L}"),
            '`' => regex.push_str(&regex::escape(&characters.next().unwrap_or('`').to_string())),
            _ => regex.push_str(&regex::escape(&c.to_string())),
        }
    }
    regex
}

impl Patterns {
    pub fn new(patterns: &[impl AsRef<str>]) -> Self {
        Self::try_from(Texts(patterns.iter().map(|pattern| pattern.as_ref().to_owned()).collect())).unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    pub fn written(&self) -> &[String] {
        &self.written
    }

    pub fn matches(&self, name: &str) -> bool {
        self.regex.as_ref().is_some_and(|regex| regex.is_match(name))
    }

    /// For layers and blocks, which keep their names when an external reference is bound.
    pub fn matches_cad_name(&self, name: &str) -> bool {
        self.matches(name) || self.matches(unbound(name))
    }
}

/// The pattern that matches only `name`.
pub fn literal(name: &str) -> String {
    name.chars().flat_map(|c| "*?#@`".contains(c).then_some('`').into_iter().chain([c])).collect()
}

/// `TRACK` from `plan$0$TRACK`, `plan|TRACK`, or `TRACK @ 1`, which is where an old format keeps
/// what has an annotation scale.
pub fn unbound(name: &str) -> &str {
    let name = name.rsplit_once(" @ ").filter(|(_, scale)| scale.parse::<f64>().is_ok()).map_or(name, |(bare, _)| bare);
    let name = name.rsplit('|').next().unwrap_or(name);
    let bound = name.rsplit_once('$').filter(|(before, _)| {
        before
            .rsplit_once('$')
            .is_some_and(|(_, count)| !count.is_empty() && count.bytes().all(|byte| byte.is_ascii_digit()))
    });
    bound.map_or(name, |(_, bare)| bare)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_whole_names() {
        let patterns = Patterns::new(&["S#", "OK#@", "A$C`#*"]);
        for (name, expected) in [("s12", true), ("OS12", false), ("OK3b", true), ("OK3", false), ("a$c#1", true)] {
            assert_eq!(patterns.matches(name), expected, "{name}");
        }
        assert!(!Patterns::default().matches(""));
    }

    #[test]
    fn a_bound_reference_keeps_its_layer_names() {
        assert_eq!(["plan$0$TRACK", "plan|TRACK", "A$C01"].map(unbound), ["TRACK", "TRACK", "A$C01"]);
    }
}
