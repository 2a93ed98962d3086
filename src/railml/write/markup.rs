//! Builds the XML of a railML file element by element. `quick-xml` escapes and indents it, so no name from a plan can
//! be taken for markup.

use std::fmt::Display;

use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};

use crate::document::xml::is_forbidden;

/// One element, with all that is inside it.
pub struct Markup {
    start: BytesStart<'static>,
    inside: Vec<Event<'static>>,
}

fn writable(text: &str) -> String {
    text.replace(is_forbidden, "\u{fffd}")
}

/// Rounds to a millionth, which hides the rounding errors of sums.
pub fn decimal(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// Rounds to a billionth. A number next to zero would otherwise have more digits than a validator need accept.
pub fn coordinate(value: f64) -> f64 {
    (value * 1e9).round() / 1e9 + 0.0
}

/// Writes a time in seconds as XML Schema does.
pub fn duration(seconds: f64) -> String {
    format!("PT{}S", decimal(seconds))
}

impl Markup {
    pub fn new(kind: &'static str) -> Self {
        Self { start: BytesStart::new(kind), inside: Vec::new() }
    }

    pub fn with_id(kind: &'static str, id: impl Display) -> Self {
        Self::new(kind).set("id", id)
    }

    pub fn reference(kind: &'static str, target: impl Display) -> Self {
        Self::new(kind).set("ref", target)
    }

    /// Makes a container, or nothing if there are no children, because railML allows no empty one.
    pub fn list(kind: &'static str, children: impl IntoIterator<Item = Self>) -> Option<Self> {
        Some(Self::new(kind).children(children)).filter(|list| !list.inside.is_empty())
    }

    pub fn name(text: &str) -> Option<Self> {
        (!text.is_empty()).then(|| Self::new("name").set("name", text).set("language", "und"))
    }

    /// Makes the element by which the interlocking part names things.
    pub fn designator(text: &str) -> Self {
        Self::new("designator").set("register", "_lockplan").set("entry", text)
    }

    pub fn set(mut self, name: &str, value: impl Display) -> Self {
        self.start.push_attribute((name, writable(&value.to_string()).as_str()));
        self
    }

    /// Sets an attribute if it has a value.
    pub fn set_optional(self, name: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.set(name, value))
    }

    pub fn content(self, text: &str) -> Self {
        Self { inside: vec![Event::Text(BytesText::new(&writable(text)).into_owned())], ..self }
    }

    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.inside.extend(children.into_iter().flat_map(Self::into_events));
        self
    }

    /// Returns the whole file that has this element as its root.
    pub fn document(self) -> Vec<u8> {
        let mut writer = quick_xml::Writer::new_with_indent(Vec::new(), b' ', 2);
        let declaration = Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None));
        for event in [declaration].into_iter().chain(self.into_events()).chain([Event::Text(BytesText::new("\n"))]) {
            // Writing to memory cannot fail.
            _ = writer.write_event(event);
        }
        writer.into_inner()
    }

    fn into_events(self) -> impl Iterator<Item = Event<'static>> {
        let end = (!self.inside.is_empty()).then(|| Event::End(self.start.to_end().into_owned()));
        let start = if end.is_some() { Event::Start(self.start) } else { Event::Empty(self.start) };
        [start].into_iter().chain(self.inside).chain(end)
    }
}
