//! Makes changes to the text of one XML part of a workbook, and leaves every other byte as it is.

use std::ops::Range;

use roxmltree::Node;

use crate::document::xml::escaped_attribute;

/// Escapes text for an element or an attribute of a workbook, and keeps its line breaks.
pub fn spreadsheet_text(text: &str) -> String {
    // A spreadsheet reads `_x0041_` as the code of a letter.
    let lines: Vec<String> = text.split('\n').map(|line| escaped_attribute(line).replace("_x", "_x005F_x")).collect();
    lines.join("&#10;")
}

/// Returns the name of an element as it is written, with its prefix.
fn written_name<'t>(node: Node<'_, 't>) -> &'t str {
    let tag = &node.document().input_text()[node.range().start + 1..];
    tag.split(|c: char| c.is_whitespace() || c == '>' || c == '/').next().unwrap_or_default()
}

pub struct Edits<'t> {
    text: &'t str,
    /// Some programs write `x:row` for `row`.
    prefix: &'t str,
    changes: Vec<(Range<usize>, String)>,
}

impl<'t> Edits<'t> {
    pub fn of(root: Node<'_, 't>) -> Self {
        let name = written_name(root);
        Self {
            text: root.document().input_text(),
            prefix: &name[..name.find(':').map_or(0, |colon| colon + 1)],
            changes: Vec::new(),
        }
    }

    /// Returns `xml` with the prefix of the part on each of its elements.
    pub fn prefixed(&self, xml: &str) -> String {
        xml.replace('<', &format!("<{}", self.prefix))
            .replace(&format!("<{}/", self.prefix), &format!("</{}", self.prefix))
    }

    /// Returns the text of an element, with these attributes in place of any that it has of the same names.
    pub fn copy(&self, node: Node<'_, 't>, attributes: &[(&str, String)]) -> String {
        let mut edits = Self { changes: Vec::new(), ..*self };
        attributes.iter().for_each(|(name, value)| edits.set(node, name, value));
        edits.within(node.range())
    }

    pub fn replace(&mut self, range: Range<usize>, text: String) {
        self.changes.push((range, text));
    }

    pub fn insert(&mut self, at: usize, xml: &str) {
        self.replace(at..at, self.prefixed(xml));
    }

    pub fn set(&mut self, node: Node, name: &str, value: impl std::fmt::Display) {
        let after_name = node.range().start + 1 + written_name(node).len();
        let range = node.attribute_node(name).map_or(after_name..after_name, |attribute| attribute.range());
        self.replace(range.clone(), format!("{}{name}=\"{value}\"", if range.is_empty() { " " } else { "" }));
    }

    /// Adds children after the last child. `text` must have its prefixes already. Call this at most once for an
    /// element.
    pub fn append(&mut self, node: Node, text: String) {
        let (range, whole) = (node.range(), &self.text[node.range()]);
        match whole.rfind("</").filter(|_| !whole.ends_with("/>")) {
            Some(closing) => self.replace(range.start + closing..range.start + closing, text),
            None => self.replace(range.end - "/>".len()..range.end, format!(">{text}</{}>", written_name(node))),
        }
    }

    /// Returns a range of the text with the changes applied.
    fn within(mut self, range: Range<usize>) -> String {
        self.changes.sort_by_key(|(old, _)| (old.start, old.end));
        let (mut text, mut done) = (String::new(), range.start);
        for (old, new) in &self.changes {
            text.extend([&self.text[done.min(old.start)..old.start], new]);
            done = old.end;
        }
        text + &self.text[done..range.end]
    }

    pub fn finish(self) -> String {
        let whole = 0..self.text.len();
        self.within(whole)
    }
}
