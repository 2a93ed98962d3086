//! Adds the cell formats that the marks need to those of the user's workbook. A marked cell keeps its own format and
//! gains a colour.

use roxmltree::Node;

use super::edits::Edits;
use crate::document::workbook::package::child;
use crate::report::check::marks::{RESTRICTIVE_COLOUR, UNSAFE_COLOUR};

pub struct Styles<'a, 't> {
    /// These are the lists of fonts, fills and cell formats.
    lists: [Node<'a, 't>; 3],
    /// Each entry is a format of the user's that is needed with a colour, and whether that is the colour of an unsafe
    /// fault.
    coloured: Vec<(usize, bool)>,
}

fn entries<'a, 't>(list: Node<'a, 't>) -> impl Iterator<Item = Node<'a, 't>> {
    list.children().filter(Node::is_element)
}

impl<'a, 't> Styles<'a, 't> {
    /// The formats for headings and for wrapped text come before the coloured ones.
    const PLAIN_FORMATS: usize = 2;

    pub fn of(root: Node<'a, 't>) -> Option<Self> {
        let lists = [child(root, "fonts")?, child(root, "fills")?, child(root, "cellXfs")?];
        lists.iter().all(|&list| entries(list).next().is_some()).then_some(Self { lists, coloured: Vec::new() })
    }

    pub fn heading(&self) -> usize {
        entries(self.lists[2]).count()
    }

    pub fn wrapped(&self) -> usize {
        self.heading() + 1
    }

    /// Returns the index of a format that is the user's format `base` with the colour of a fault.
    pub fn coloured(&mut self, base: usize, is_unsafe: bool) -> usize {
        let known = self.coloured.iter().position(|&format| format == (base, is_unsafe));
        self.coloured.extend(known.is_none().then_some((base, is_unsafe)));
        self.heading() + Self::PLAIN_FORMATS + known.unwrap_or(self.coloured.len() - 1)
    }

    pub fn finish(self) -> String {
        let mut edits = Edits::of(self.lists[0].document().root_element());
        let [bold_font, unsafe_fill, _] = self.lists.map(|list| entries(list).count());
        let fill = |colour: u32| {
            format!(r#"<fill><patternFill patternType="solid"><fgColor rgb="FF{colour:06X}"/></patternFill></fill>"#)
        };
        let plain = |font: usize| {
            format!(
                r#"<xf numFmtId="0" fontId="{font}" fillId="0" borderId="0" applyFont="1" applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>"#
            )
        };
        let formats: Vec<Node> = entries(self.lists[2]).collect();
        let coloured = self.coloured.iter().map(|&(base, is_unsafe)| {
            let attributes =
                [("fillId", (unsafe_fill + usize::from(!is_unsafe)).to_string()), ("applyFill", "1".to_owned())];
            edits.copy(*formats.get(base).unwrap_or(&formats[0]), &attributes)
        });
        let added = [
            (1, edits.prefixed(r#"<font><b/><sz val="11"/><name val="Calibri"/></font>"#)),
            (2, edits.prefixed(&(fill(UNSAFE_COLOUR) + &fill(RESTRICTIVE_COLOUR)))),
            (
                Self::PLAIN_FORMATS + self.coloured.len(),
                edits.prefixed(&(plain(bold_font) + &plain(0))) + &coloured.collect::<String>(),
            ),
        ];
        for (list, (count, text)) in self.lists.into_iter().zip(added) {
            edits.set(list, "count", entries(list).count() + count);
            edits.append(list, text);
        }
        edits.finish()
    }
}
