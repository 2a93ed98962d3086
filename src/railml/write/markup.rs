//! Builds the XML of the file. All text is escaped, so that no name from a plan can be taken for markup.

use std::fmt::Display;

pub struct Markup {
    kind: &'static str,
    attributes: String,
    content: String,
    /// Already as lines of text, which take a fraction of a tree's memory.
    children: String,
}

fn escaped(text: &str) -> String {
    let mut plain = String::new();
    for letter in text.chars() {
        match letter {
            '&' => plain += "&amp;",
            '<' => plain += "&lt;",
            '>' => plain += "&gt;",
            '"' => plain += "&quot;",
            '\t' | '\n' | '\r' => plain += &format!("&#{};", u32::from(letter)),
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => plain.push('\u{fffd}'),
            _ => plain.push(letter),
        }
    }
    plain
}

/// To a millionth, which hides the rounding of sums.
pub fn decimal(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// To a billionth. A number next to zero would otherwise have more digits than a validator need accept.
pub fn coordinate(value: f64) -> f64 {
    (value * 1e9).round() / 1e9 + 0.0
}

/// A time in seconds, as XML Schema writes it.
pub fn duration(seconds: f64) -> String {
    format!("PT{}S", decimal(seconds))
}

impl Markup {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, attributes: String::new(), content: String::new(), children: String::new() }
    }

    pub fn with_id(kind: &'static str, id: impl Display) -> Self {
        Self::new(kind).set("id", id)
    }

    pub fn reference(kind: &'static str, target: impl Display) -> Self {
        Self::new(kind).set("ref", target)
    }

    /// A container, which railML allows only with something in it.
    pub fn list(kind: &'static str, children: impl IntoIterator<Item = Self>) -> Option<Self> {
        Some(Self::new(kind).children(children)).filter(|list| !list.children.is_empty())
    }

    pub fn name(text: &str) -> Option<Self> {
        (!text.is_empty()).then(|| Self::new("name").set("name", text).set("language", "und"))
    }

    /// How the interlocking part names things.
    pub fn designator(text: &str) -> Self {
        Self::new("designator").set("register", "_lockplan").set("entry", text)
    }

    pub fn set(mut self, name: &str, value: impl Display) -> Self {
        self.attributes += &format!(" {name}=\"{}\"", escaped(&value.to_string()));
        self
    }

    pub fn maybe(self, name: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.set(name, value))
    }

    pub fn content(self, text: &str) -> Self {
        Self { content: escaped(text), ..self }
    }

    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        children.into_iter().for_each(|child| child.write(&mut self.children, "  "));
        self
    }

    pub fn document(&self) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        self.write(&mut text, "");
        text
    }

    fn write(&self, text: &mut String, indent: &str) {
        text.extend([indent, "<", self.kind, &self.attributes]);
        if !self.content.is_empty() {
            text.extend([">", &self.content, "</", self.kind, ">\n"]);
        } else if self.children.is_empty() {
            text.push_str("/>\n");
        } else {
            text.push_str(">\n");
            text.extend(self.children.split_inclusive('\n').flat_map(|line| [indent, line]));
            text.extend([indent, "</", self.kind, ">\n"]);
        }
    }
}
