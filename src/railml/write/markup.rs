//! Builds XML in which text stays text.

use std::fmt::Display;

pub struct Markup {
    kind: &'static str,
    attributes: String,
    content: String,
    children: Vec<Markup>,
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

impl Markup {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, attributes: String::new(), content: String::new(), children: Vec::new() }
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
        value.into_iter().fold(self, |own, value| own.set(name, value))
    }

    pub fn content(self, text: &str) -> Self {
        Self { content: escaped(text), ..self }
    }

    pub fn child(self, child: Self) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn document(&self) -> String {
        let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
        self.write(&mut text, 0);
        text
    }

    fn write(&self, text: &mut String, depth: usize) {
        let indent = "  ".repeat(depth);
        text.extend([&indent, "<", self.kind, &self.attributes]);
        if !self.content.is_empty() {
            text.extend([">", &self.content, "</", self.kind, ">\n"]);
        } else if self.children.is_empty() {
            text.push_str("/>\n");
        } else {
            text.push_str(">\n");
            self.children.iter().for_each(|child| child.write(text, depth + 1));
            text.extend([&indent, "</", self.kind, ">\n"]);
        }
    }
}
