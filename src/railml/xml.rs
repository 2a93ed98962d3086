//! Decodes and parses a railML file, and reads the values in its elements. Each fault is reported with its line.

use std::collections::HashMap;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use roxmltree::{Document, Node, ParsingOptions};

use super::EXTENSION;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::ids::Keyword;
use crate::document::xml::{XmlFault, check_limits};
use crate::layout::Kmh;

const EXPORT_AGAIN: &str = "export the file again, or correct it in a text editor";
/// Templates are seldom based on others. The limit ends a circle of them.
const MOST_TEMPLATES: usize = 8;
/// A file is still taken for XML if this many stray characters stand before its first tag.
const MAX_LEADING_CHARS: usize = 8;
/// No position, length or speed is this large.
pub const MAX_NUMBER: f64 = 1e12;

/// Returns the encoding that a byte-order mark shows, or that the zero bytes of UTF-16 show.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(match bytes {
        [0, 1..=255, 0, ..] => Some(UTF_16BE),
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        _ => None,
    })
}

/// Judges a file by its content. A file that is named as railML need only be XML, so that it gets the right complaint.
pub fn is_railml(bytes: &[u8], path: &Path) -> bool {
    let start = &bytes[..bytes.len().min(1 << 16)];
    let text = marked_encoding(start).unwrap_or(UTF_8).decode(start).0.to_lowercase();
    let is_xml = text.split_once('<').is_some_and(|(before, _)| before.trim().chars().count() <= MAX_LEADING_CHARS);
    let is_named =
        path.extension().is_some_and(|extension| ["xml", "railml"].iter().any(|e| extension.eq_ignore_ascii_case(e)));
    (is_xml && (is_named || text.contains("railml") || text.contains("<infrastructure")))
        || (is_named && text.is_empty())
}

/// Returns the text of the file, with every line at its original number. A byte-order mark decides the encoding. Valid
/// UTF-8 counts before the declared encoding, because editors change the encoding and leave its declaration.
pub fn decode(bytes: &[u8], findings: &mut Vec<Finding>) -> Result<String, Error> {
    let declared = || {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]).into_owned();
        let (declaration, _) = head.split_once("?>")?;
        let (_, after_keyword) = declaration.split_once("encoding")?;
        let label = after_keyword.split(['"', '\'']).nth(1)?;
        Encoding::for_label_no_replacement(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
    };
    let encoding = marked_encoding(bytes).or(std::str::from_utf8(bytes).ok().map(|_| UTF_8)).or_else(declared);
    if let Some(other) = declared().filter(|_| encoding == Some(UTF_8) && !bytes.is_ascii()) {
        let message = format!("the file says that it is {}, but looks like UTF-8 and is read as that", other.name());
        let hint = "check the names with accents, and correct the encoding in the first line";
        findings.push(Finding::warning(Code::RailmlEncoding, message, hint));
    }
    let encoding = encoding.unwrap_or_else(|| {
        let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        let guess = detector.guess(None, chardetng::Utf8Detection::Deny);
        findings.push(Finding::warning(
            Code::RailmlEncoding,
            format!("the file is not UTF-8 and names no other encoding, so it is read as {}", guess.name()),
            "check the names with accents; save the file as UTF-8, or name its encoding in the first line",
        ));
        guess
    });
    let text = encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    let Some((before, _)) = text.split_once('<') else { return Err(Error::new("the file is empty", EXPORT_AGAIN)) };
    let mut body = text[before.len()..].trim_end_matches(['\0', '\u{1a}', '\n', ' ']);
    let mut skipped = before.matches('\n').count();
    // The declaration is dropped, because the parser allows it only at the very start.
    if let Some((declaration, rest)) = body.split_once("?>").filter(|_| body.starts_with("<?xml ")) {
        (body, skipped) = (rest, skipped + declaration.matches('\n').count());
    }
    Ok("\n".repeat(skipped) + body)
}

pub fn parse(text: &str) -> Result<Document<'_>, Error> {
    let refusal = |message| Err(Error::new(message, EXPORT_AGAIN));
    match check_limits(text) {
        Err(XmlFault::TooDeep) => return refusal("the XML is damaged: its elements are opened and not closed"),
        Err(XmlFault::DefinesEntities) => {
            return refusal("the XML defines entities of its own, which lockplan does not expand");
        }
        // The parser reports a fault of syntax too, and gives its line.
        Ok(()) | Err(XmlFault::Malformed(_)) => {}
    }
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..Default::default() }).map_err(|cause| {
        use roxmltree::Error::{NoRootNode, UnclosedRootNode, UnexpectedEndOfStream};
        if matches!(cause, NoRootNode | UnclosedRootNode | UnexpectedEndOfStream) {
            Error::new("the XML is damaged: the file is cut off", EXPORT_AGAIN).on_line(text.lines().count().max(1))
        } else {
            Error::new(format!("the XML is damaged: {cause}"), EXPORT_AGAIN).on_line(cause.pos().row as usize)
        }
    })
}

/// Wraps an XML element. The names of railML match in any namespace, because each version has another one.
#[derive(Clone, Copy)]
pub struct Tag<'a>(Node<'a, 'a>);

impl<'a> Tag<'a> {
    pub fn kind(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn is_extension(self) -> bool {
        self.0.tag_name().namespace() == Some(EXTENSION)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn parent(self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    /// Returns the element itself, and all that are inside it.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.0.descendants().filter(Node::is_element).map(Self)
    }

    pub fn namespace(self) -> Option<&'a str> {
        self.0.tag_name().namespace()
    }

    /// Whether lockplan wrote the file that the element is in.
    pub fn declares_extension(self) -> bool {
        self.0.lookup_prefix(EXTENSION).is_some()
    }

    /// Returns the prefix and the name of each attribute, apart from those of lockplan's extension.
    pub fn attribute_names(self) -> impl Iterator<Item = (Option<&'a str>, &'a str)> {
        let attributes = self.0.attributes().filter(|attribute| attribute.namespace() != Some(EXTENSION));
        attributes
            .map(move |attribute| (attribute.namespace().and_then(|uri| self.0.lookup_prefix(uri)), attribute.name()))
    }

    /// Returns the children of this kind.
    pub fn children_named(self, kind: &'static str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.kind() == kind)
    }

    pub fn child(self, kind: &'static str) -> Option<Self> {
        self.children_named(kind).next()
    }

    /// Returns the elements of this kind at any depth.
    pub fn all(self, kind: &'static str) -> impl Iterator<Item = Self> {
        self.descendants().filter(move |tag| tag.kind() == kind)
    }

    /// Returns an attribute, if it is filled in. A name that begins with `lockplan:` is one of lockplan's extension.
    pub fn text(self, name: &str) -> Option<&'a str> {
        let (namespace, name) = name.strip_prefix("lockplan:").map_or((None, name), |name| (Some(EXTENSION), name));
        let attribute =
            self.0.attributes().find(|attribute| attribute.name() == name && attribute.namespace() == namespace);
        attribute.map(|attribute| attribute.value().trim()).filter(|value| !value.is_empty())
    }

    pub fn flag(self, name: &str) -> Option<bool> {
        self.text(name).map(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    pub fn keyword<K: Keyword>(self, name: &str) -> Option<K> {
        self.text(name).and_then(K::parse)
    }

    pub fn id(self) -> &'a str {
        self.text("id").unwrap_or_default()
    }

    /// Returns the id to which the child of this kind refers.
    pub fn target(self, kind: &'static str) -> Option<&'a str> {
        self.child(kind)?.text("ref")
    }

    /// Returns what people call the element, in either version of railML.
    pub fn name(self) -> Option<&'a str> {
        let mut names = self.children().filter(|child| matches!(child.kind(), "name" | "assetName" | "objectName"));
        names.find_map(|name| name.text("name")).or(self.text("name")).or(self.text("code"))
    }

    /// Names the element for a message, as in `signalIS A (sig4)`.
    pub fn title(self) -> String {
        let outer = self.0.ancestors().map(Self).find(|tag| tag.text("id").is_some());
        let called = |tag: Self| match tag.name().filter(|&name| name != tag.id()) {
            Some(name) => format!("{name} ({})", tag.id()),
            None => tag.id().to_owned(),
        };
        match (self.text("id"), outer) {
            (Some(_), _) => format!("{} {}", self.kind(), called(self)),
            (None, Some(outer)) => format!("{} of {}", self.kind(), called(outer)),
            (None, None) => self.kind().to_owned(),
        }
    }
}

/// Holds a parsed file, and the findings on it so far.
pub struct XmlFile<'a> {
    pub root: Tag<'a>,
    pub findings: Vec<Finding>,
    by_id: HashMap<&'a str, Tag<'a>>,
    line_starts: Vec<usize>,
}

impl<'a> XmlFile<'a> {
    pub fn new(document: &'a Document<'a>, findings: Vec<Finding>) -> Self {
        let tags = document.descendants().filter(Node::is_element).map(Tag);
        Self {
            root: Tag(document.root_element()),
            findings,
            by_id: tags.filter_map(|tag| Some((tag.text("id")?, tag))).collect(),
            line_starts: document.input_text().match_indices('\n').map(|(at, _)| at).collect(),
        }
    }

    pub fn find(&self, id: &str) -> Option<Tag<'a>> {
        self.by_id.get(id).copied()
    }

    /// Returns the element, and then the templates that it is based on.
    pub fn with_templates(&self, tag: Tag<'a>) -> impl Iterator<Item = Tag<'a>> {
        std::iter::successors(Some(tag), |tag| self.find(tag.text("basedOnTemplate")?)).take(MOST_TEMPLATES)
    }

    /// Returns an attribute of the element, or else of its template.
    pub fn inherited(&self, tag: Tag<'a>, name: &str) -> Option<&'a str> {
        self.with_templates(tag).find_map(|tag| tag.text(name))
    }

    pub fn line(&self, tag: Tag) -> usize {
        1 + self.line_starts.partition_point(|&start| start < tag.0.range().start)
    }

    pub fn report(&mut self, tag: Tag, finding: Finding) {
        self.findings.push(Finding { line: Some(self.line(tag)), ..finding });
    }

    /// Reads a number. An absent attribute gives `None`, and one that is no number is also reported as an error.
    pub fn number(&mut self, tag: Tag, name: &str) -> Option<f64> {
        let text = tag.text(name)?;
        let number = text.parse().ok().filter(|value: &f64| value.abs() < MAX_NUMBER);
        if number.is_none() {
            let message = format!("{} has {name} `{text}`, which is not a number", tag.title());
            self.report(tag, Finding::error(Code::RailmlValue, message, "write a plain number with a decimal point"));
        }
        number
    }

    /// Reads a number as [`XmlFile::number`] does, but also reports an error if it is absent.
    pub fn required_number(&mut self, tag: Tag, name: &str) -> Option<f64> {
        if tag.text(name).is_none() {
            let message = format!("{} has no {name}", tag.title());
            self.report(tag, Finding::error(Code::RailmlValue, message, format!("give it `{name}`")));
        }
        self.number(tag, name)
    }

    /// Reads a speed in km/h. railML writes `end` where a limit ends, and some programs write 0 for an unknown speed.
    pub fn speed(&mut self, tag: Tag, name: &str) -> Option<Kmh> {
        tag.text(name).filter(|&text| text != "end")?;
        let speed = self.number(tag, name)?;
        if speed <= 0.0 {
            let message = format!("{} has {name} {speed}, which is read as no speed at all", tag.title());
            let hint = "give it its speed; if no train may pass, suppress the routes in the project file";
            self.report(tag, Finding::warning(Code::RailmlSpeed, message, hint));
        }
        (speed > 0.0).then_some(speed)
    }

    pub fn broken_reference(&mut self, tag: Tag, target: Option<&str>, wanted: &str) {
        let message = match target {
            Some(target) => format!("{} refers to {target}, which is no {wanted} of this file", tag.title()),
            None => format!("{} refers to no {wanted}", tag.title()),
        };
        let hint = "correct the reference, or export the whole station";
        self.report(tag, Finding::error(Code::RailmlReference, message, hint));
    }
}
