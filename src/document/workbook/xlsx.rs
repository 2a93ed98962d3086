//! Reads what an xlsx file hides and strikes through (ECMA-376, part 1, chapter 18).

use roxmltree::Node;

use super::appearance::{Appearance, CellEffect, CellStyle, Font, TWO_DECIMALS};
use super::package::{Package, attribute, child, children, number, parse};
use crate::common::error::Error;
use crate::document::grid::CellAddress;
use crate::document::omissions::Omission;

/// Holds a part of a text, with its font unless it has the font of its cell.
type TextRun = (String, Option<Font>);

#[derive(Default)]
struct Formats {
    styles: Vec<CellStyle>,
    /// This says for each format that a rule may apply whether it strikes text through.
    conditional: Vec<bool>,
    /// These are the runs of each shared text. A plain text has none.
    shared: Vec<Vec<TextRun>>,
}

/// Returns the address of a cell such as `C7`.
fn place_of(name: &str) -> Option<CellAddress> {
    let name = name.replace('$', "").to_ascii_uppercase();
    let (letters, digits) = name.split_at(name.find(|c: char| !c.is_ascii_uppercase()).filter(|&at| at <= 3)?);
    let column = letters.bytes().fold(0_usize, |column, letter| column * 26 + usize::from(letter - b'A') + 1);
    Some(((digits.parse::<u32>().ok()? as usize).checked_sub(1)?, column.checked_sub(1)?))
}

/// Returns the rows of a sheet, each with its index from 0. A row that does not give its number follows the one before.
pub fn rows_in<'a, 'i>(sheet: Node<'a, 'i>) -> impl Iterator<Item = (usize, Node<'a, 'i>)> {
    children(sheet, "sheetData").flat_map(|data| children(data, "row")).scan(0, |next, row| {
        let line = number(row, "r").map_or(*next, |line| line.saturating_sub(1));
        *next = line + 1;
        Some((line, row))
    })
}

/// Returns the cells of the row `line`, each with its address.
pub fn cells_in<'a, 'i>(line: usize, row: Node<'a, 'i>) -> impl Iterator<Item = (CellAddress, Node<'a, 'i>)> {
    children(row, "c").scan(0, move |next, cell| {
        let (line, column) = attribute(cell, "r").and_then(place_of).unwrap_or((line, *next));
        *next = column + 1;
        Some(((line, column), cell))
    })
}

fn is_true(value: Option<&str>) -> bool {
    matches!(value, Some("1" | "true"))
}

fn font(node: Node) -> Font {
    Font {
        is_struck: child(node, "strike").is_some_and(|strike| is_true(attribute(strike, "val").or(Some("1")))),
        is_raised: child(node, "vertAlign").is_some_and(|align| attribute(align, "val") == Some("superscript")),
    }
}

fn runs(text: Node) -> Vec<TextRun> {
    let content = |node: Node| node.text().unwrap_or_default().replace("_x000D_", "");
    let run = |run: Node| (children(run, "t").map(content).collect(), child(run, "rPr").map(font));
    let lead = children(text, "t").filter(|_| child(text, "r").is_some()).map(|lead| (content(lead), None));
    lead.chain(children(text, "r").map(run)).collect()
}

impl Formats {
    fn read(package: &Package) -> Result<Self, Error> {
        let (main, mut formats) = (package.workbook_part()?, Self::default());
        let text = |kind: &str| package.text(&package.related(&main, kind)?.unwrap_or(format!("xl/{kind}.xml")));
        if let Some(text) = text("sharedStrings")? {
            formats.shared = children(parse(&text)?.root_element(), "si").map(runs).collect();
        }
        let Some(text) = text("styles")? else { return Ok(formats) };
        let document = parse(&text)?;
        // Some programs wrap an entry in `AlternateContent`, which then counts as that entry.
        let list = |name: &'static str, entry: &'static str| -> Vec<Node> {
            let entries =
                children(document.root_element(), name).flat_map(|list| list.children().filter(Node::is_element));
            entries
                .map(|node| node.descendants().find(|inner| inner.tag_name().name() == entry).unwrap_or(node))
                .collect()
        };
        let (fonts, borders, codes) = (list("fonts", "font"), list("borders", "border"), list("numFmts", "numFmt"));
        let is_crossed = |border: &Node| {
            ["diagonalUp", "diagonalDown"].iter().any(|way| is_true(attribute(*border, way)))
                && child(*border, "diagonal")
                    .and_then(|line| attribute(line, "style"))
                    .is_some_and(|style| style != "none")
        };
        let style = |format: Node| {
            let id = number(format, "numFmtId");
            let code = codes
                .iter()
                .find(|code| number(**code, "numFmtId") == id)
                .and_then(|code| attribute(*code, "formatCode"));
            CellStyle {
                font: fonts.get(number(format, "fontId").unwrap_or(0)).copied().map(font).unwrap_or_default(),
                number_format: code
                    .or((id == Some(TWO_DECIMALS)).then_some("0.00"))
                    .and_then(CellEffect::of_number_format),
                is_crossed: borders.get(number(format, "borderId").unwrap_or(0)).is_some_and(is_crossed),
            }
        };
        formats.styles = list("cellXfs", "xf").into_iter().map(style).collect();
        formats.conditional = list("dxfs", "dxf").into_iter().map(strikes).collect();
        Ok(formats)
    }

    fn add_cell(&self, appearance: &mut Appearance, cell: Node, place: CellAddress) {
        let (value, kind) = (child(cell, "v").and_then(|value| value.text()), attribute(cell, "t"));
        if child(cell, "f").is_some() && value.is_none() && !matches!(kind, Some("str" | "inlineStr")) {
            appearance.effects.push(([place; 2], CellEffect::Doubtful(Omission::Uncalculated)));
        }
        let mut style = self.styles.get(number(cell, "s").unwrap_or(0)).cloned().unwrap_or_default();
        // Text that only looks like a number is shown as it was typed.
        style.number_format.take_if(|effect| *effect != CellEffect::Masked && !matches!(kind, None | Some("n")));
        let parts = match kind {
            Some("s") => value.and_then(|index| self.shared.get(index.trim().parse::<usize>().ok()?)).cloned(),
            _ => child(cell, "is").map(runs),
        };
        let with_fonts =
            |parts: Vec<TextRun>| parts.into_iter().map(|(text, font)| (text, font.unwrap_or(style.font))).collect();
        appearance.add_cells([place; 2], &style, parts.filter(|parts| !parts.is_empty()).map(with_fonts));
    }

    /// Returns the areas that a conditional format may strike through. Later versions of Excel keep some rules in an
    /// extension.
    fn conditionally_struck(&self, formatting: Node) -> Vec<[CellAddress; 2]> {
        let may_strike = |rule: Node| {
            number(rule, "dxfId").and_then(|id| self.conditional.get(id)) == Some(&true)
                || children(rule, "dxf").any(strikes)
        };
        let ranges = attribute(formatting, "sqref").or_else(|| child(formatting, "sqref")?.text());
        let area = |range: &str| {
            let (first, last) = range.split_once(':').unwrap_or((range, range));
            [place_of(first).unwrap_or((0, 0)), place_of(last).unwrap_or((usize::MAX, usize::MAX))]
        };
        let ranges = ranges.filter(|_| children(formatting, "cfRule").any(may_strike));
        ranges.unwrap_or_default().split_whitespace().map(area).collect()
    }

    fn sheet(&self, sheet: Node) -> Appearance {
        let mut appearance = Appearance::default();
        let is_hidden = |node: Node, size: &str| {
            is_true(attribute(node, "hidden")) || attribute(node, size).is_some_and(|size| size.parse() == Ok(0.0))
        };
        for column in
            children(sheet, "cols").flat_map(|list| children(list, "col")).filter(|&node| is_hidden(node, "width"))
        {
            let range = number(column, "min").zip(number(column, "max"));
            appearance.hidden_columns.extend(range.map(|(first, last)| first.saturating_sub(1)..last));
        }
        for (line, row) in rows_in(sheet) {
            appearance.hidden_rows.extend(is_hidden(row, "ht").then_some(line..line + 1));
            for (place, cell) in cells_in(line, row).filter(|(_, cell)| cell.has_children()) {
                self.add_cell(&mut appearance, cell, place);
            }
        }
        let extended = children(sheet, "extLst").flat_map(|list| list.descendants());
        let rules = sheet.children().chain(extended).filter(|node| node.tag_name().name() == "conditionalFormatting");
        let doubtful = rules.flat_map(|formatting| self.conditionally_struck(formatting));
        appearance.effects.extend(doubtful.map(|area| (area, CellEffect::Doubtful(Omission::PerhapsStruck))));
        appearance
    }
}

fn strikes(format: Node) -> bool {
    child(format, "font").is_some_and(|node| font(node).is_struck)
}

fn overlays(package: &Package, sheet: &str) -> Result<Vec<Omission>, Error> {
    let mut overlays = Vec::from_iter(package.related(sheet, "comments")?.map(|_| Omission::Comment));
    if let Some(text) = package.related(sheet, "drawing")?.map(|part| package.text(&part)).transpose()?.flatten() {
        let has_shapes = parse(&text)?.descendants().any(|node| ["sp", "cxnSp"].contains(&node.tag_name().name()));
        overlays.extend(has_shapes.then_some(Omission::Shapes));
    }
    Ok(overlays)
}

/// Returns the appearance of each sheet, in the order of the workbook.
pub fn appearances(package: &Package) -> Result<Vec<Appearance>, Error> {
    let formats = Formats::read(package)?;
    let of_sheet = |(_, part): (String, String)| {
        let Some(text) = package.text(&part)? else { return Ok(Appearance::default()) };
        Ok(Appearance { overlays: overlays(package, &part)?, ..formats.sheet(parse(&text)?.root_element()) })
    };
    package.sheets()?.into_iter().map(of_sheet).collect()
}
