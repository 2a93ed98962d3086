//! Reads what an ods file hides, merges and strikes through (OpenDocument 1.3, part 3).

use std::ops::Range;

use roxmltree::Node;

use super::appearance::{Appearance, CellEffect, CellStyle, Font};
use super::package::{Package, attribute, child, children, number, parse};
use crate::common::error::Error;
use crate::common::sets::HashMap;
use crate::document::grid::CellAddress;
use crate::document::omissions::Omission;

/// A longer chain of parent styles is a loop.
const MOST_PARENTS: usize = 32;

/// Holds the styles by their names.
struct Styles<'a>(HashMap<&'a str, Node<'a, 'a>>);

impl<'a> Styles<'a> {
    /// Returns a style, and then the styles that it inherits from.
    fn with_parents(&self, name: Option<&str>) -> impl Iterator<Item = Node<'a, 'a>> {
        let first = name.and_then(|name| self.0.get(name)).copied();
        std::iter::successors(first, |style| self.0.get(attribute(*style, "parent-style-name")?).copied())
            .take(MOST_PARENTS)
    }

    fn property(&self, name: Option<&str>, key: &str) -> Option<&'a str> {
        self.with_parents(name).find_map(|style| style.children().find_map(|properties| attribute(properties, key)))
    }

    /// Returns the font of a style. Whatever the style does not say is as in `outer`.
    fn font(&self, name: Option<&str>, outer: Font) -> Font {
        let is_raised = |position: &str| !position.starts_with(['0', '-']) && !position.starts_with("sub");
        // LibreOffice writes either of these without the other, or both.
        let lines = ["text-line-through-style", "text-line-through-type"].map(|key| self.property(name, key));
        let is_struck = lines.into_iter().flatten().map(|line| line != "none").reduce(|a, b| a && b);
        Font {
            is_struck: is_struck.unwrap_or(outer.is_struck),
            is_raised: self.property(name, "text-position").map_or(outer.is_raised, is_raised),
        }
    }

    fn may_strike(&self, rule: Node) -> bool {
        let name = attribute(rule, "apply-style-name").map(|name| name.replace(' ', "_20_"));
        self.font(name.as_deref(), Font::default()).is_struck
    }

    fn add_runs(&self, runs: &mut Vec<(String, Font)>, node: Node, font: Font) {
        for inner in node.children() {
            match inner.tag_name().name() {
                "" => runs.extend(inner.text().filter(|_| inner.is_text()).map(|text| (text.to_owned(), font))),
                "s" | "tab" => runs.push((" ".to_owned(), font)),
                "line-break" => runs.push(("\n".to_owned(), font)),
                _ => self.add_runs(runs, inner, self.font(attribute(inner, "style-name"), font)),
            }
        }
    }

    fn add_cell(&self, appearance: &mut Appearance, cell: Node, area: [CellAddress; 2], name: Option<&str>) {
        let (font, mut runs) = (self.font(name, Font::default()), Vec::new());
        for (index, paragraph) in children(cell, "p").enumerate() {
            runs.extend((index > 0).then(|| ("\n".to_owned(), Font::default())));
            self.add_runs(&mut runs, paragraph, font);
        }
        // The file holds each number as it is shown, too.
        let shown: String = runs.iter().map(|(text, _)| text.as_str()).collect();
        let code = shown.replace(|c: char| c.is_ascii_digit(), "0").replace(',', ".");
        let value = attribute(cell, "value").and_then(|value| value.parse::<f64>().ok());
        let number_format = match value {
            Some(_) if shown.replace(',', ".").replace(':', "").parse().ok() == value => {
                CellEffect::of_number_format(&code)
            }
            _ if shown.is_empty() && child(cell, "p").is_some() => Some(CellEffect::Masked),
            _ => None,
        };
        let is_crossed = ["diagonal-bl-tr", "diagonal-tl-br"]
            .iter()
            .any(|key| self.property(name, key).is_some_and(|line| line != "none"));
        let has_spans = children(cell, "p")
            .flat_map(|paragraph| paragraph.descendants())
            .any(|node| node.tag_name().name() == "span");
        appearance.add_cells(area, &CellStyle { font, number_format, is_crossed }, has_spans.then_some(runs));
        if self.with_parents(name).flat_map(|style| children(style, "map")).any(|rule| self.may_strike(rule)) {
            appearance.effects.push((area, CellEffect::Doubtful(Omission::PerhapsStruck)));
        }
    }

    fn sheet(&self, table: Node) -> Appearance {
        let mut appearance = Appearance::default();
        let named = |name: &'static str| table.descendants().filter(move |node| node.tag_name().name() == name);
        let is_hidden = |node: &Node| matches!(attribute(*node, "visibility"), Some("collapse" | "filter"));
        let mut columns: Vec<_> = spans(named("table-column"), "number-columns-repeated").collect();
        // Some programs declare fewer columns than they fill.
        columns.push((table, columns.last().map_or(0, |(_, range)| range.end)..usize::MAX));
        appearance
            .hidden_columns
            .extend(columns.iter().filter(|(column, _)| is_hidden(column)).map(|(_, range)| range.clone()));
        for (row, lines) in spans(named("table-row"), "number-rows-repeated") {
            appearance.hidden_rows.extend(is_hidden(&row).then(|| lines.clone()));
            for (cell, across) in spans(row.children().filter(Node::is_element), "number-columns-repeated") {
                let first = (lines.start, across.start);
                let [down, right] = ["number-rows-spanned", "number-columns-spanned"]
                    .map(|key| number(cell, key).unwrap_or(1).max(1) - 1);
                appearance
                    .merged
                    .extend((down + right > 0).then_some([first, (lines.start + down, across.start + right)]));
                if attribute(cell, "formula").is_some()
                    && attribute(cell, "value-type").is_none()
                    && child(cell, "p").is_none()
                {
                    appearance.effects.push(([first; 2], CellEffect::Doubtful(Omission::Uncalculated)));
                }
                // Cells that are alike but for the style of their columns are written as one.
                for (column, shared) in columns.iter().filter(|_| cell.has_children()) {
                    let (left, right) = (shared.start.max(across.start), shared.end.min(across.end));
                    let default =
                        [row, *column].into_iter().find_map(|node| attribute(node, "default-cell-style-name"));
                    if left < right {
                        let area = [(lines.start, left), (lines.end - 1, right - 1)];
                        self.add_cell(&mut appearance, cell, area, attribute(cell, "style-name").or(default));
                    }
                }
            }
        }
        let has_shapes = ["line", "custom-shape", "text-box", "connector", "rect"]
            .into_iter()
            .any(|name| named(name).next().is_some());
        appearance.overlays.extend(has_shapes.then_some(Omission::Shapes));
        appearance.overlays.extend(named("annotation").next().map(|_| Omission::Comment));
        appearance
    }
}

/// Returns each row, column or cell with the range of places that it stands for. `key` names the attribute that repeats
/// it.
fn spans<'a, 'i: 'a>(
    nodes: impl Iterator<Item = Node<'a, 'i>>,
    key: &str,
) -> impl Iterator<Item = (Node<'a, 'i>, Range<usize>)> {
    nodes.scan(0, move |next, node| {
        let start = *next;
        *next += number(node, key).unwrap_or(1).max(1);
        Some((node, start..*next))
    })
}

/// Returns the appearance of each sheet, in the order of the workbook.
pub fn appearances(package: &Package) -> Result<Vec<Appearance>, Error> {
    let (content, common) = (package.needed("content.xml")?, package.text("styles.xml")?);
    let (content, common) = (parse(&content)?, common.as_deref().map(parse).transpose()?);
    let lists = common.iter().chain([&content]).flat_map(|document| document.root_element().children());
    let styles =
        lists.flat_map(|list| children(list, "style")).filter_map(|style| Some((attribute(style, "name")?, style)));
    let styles = Styles(styles.collect());
    let bodies = children(content.root_element(), "body").flat_map(|body| children(body, "spreadsheet"));
    Ok(bodies.flat_map(|body| children(body, "table")).map(|table| styles.sheet(table)).collect())
}
