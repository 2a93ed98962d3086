//! Puts the marks into the XML of one of the user's sheets, and writes the sheet that lists the findings.

use std::collections::BTreeMap;

use roxmltree::Node;

use super::edits::{Edits, spreadsheet_text};
use super::styles::Styles;
use super::{RELATIONSHIPS, SPREADSHEET_NAMESPACE};
use crate::document::workbook::package::{child, children, number};
use crate::document::workbook::{cells_in, rows_in};
use crate::document::{CellAddress, Grid, cell_name};
use crate::report::check::marks::{self, Marks};
use crate::report::xlsx::fitting_height;
use crate::review::verdict::Verdict;

/// A sheet of Excel has this many columns.
const COLUMNS: usize = 16_384;
/// Heights are fitted to letters of 10 points, and a user's workbook usually has 11 or 12.
const LINE_SPACING: f64 = 1.2;
/// Excel allows no higher row than this, in points.
const TALLEST_ROW: f64 = 409.0;
/// The schema puts these parts of a sheet after its `legacyDrawing`.
const AFTER_NOTES: [&str; 8] =
    ["legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls", "webPublishItems", "tableParts", "extLst"];

/// Text is stored in the cell itself, so that it can never be taken for a formula.
fn text_cell(place: CellAddress, style: usize, text: &str) -> String {
    format!(
        r#"<c r="{}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>"#,
        cell_name(place),
        spreadsheet_text(text)
    )
}

fn column_xml(column: usize, width: f64) -> String {
    format!(r#"<col min="{0}" max="{0}" width="{width}" customWidth="1"/>"#, column + 1)
}

/// Returns the first column to the right of all that the sheet holds.
fn free_column(root: Node, grid: &Grid) -> Option<usize> {
    let cells = rows_in(root).flat_map(|(line, row)| cells_in(line, row));
    let formulas = cells.filter(|(_, cell)| child(*cell, "f").is_some()).map(|(place, _)| place);
    let filled = formulas.chain(grid.erased.iter().copied()).map(|(_, column)| column + 1).chain([grid.width()]);
    let merged = grid.merged.iter().map(|&[_, (_, right)]| right + 1);
    filled.chain(merged).max().filter(|&column| column < COLUMNS)
}

/// Gives the column of findings its width. Columns of one width are stored together, so the range that holds `column`
/// is split.
fn widen(edits: &mut Edits, root: Node, data: Node, column: usize) {
    let new = column_xml(column, marks::FINDINGS_WIDTH);
    let Some(list) = child(root, "cols") else {
        return edits.insert(data.range().start, &format!("<cols>{new}</cols>"));
    };
    let ranges = children(list, "col").filter_map(|node| Some((node, number(node, "min")?, number(node, "max")?)));
    let Some((node, first, last)) = ranges.filter(|&(_, _, last)| last > column).min_by_key(|&(_, first, _)| first)
    else {
        return edits.append(list, edits.prefixed(&new));
    };
    let part = |first: usize, last: usize| {
        if first <= last {
            edits.copy(node, &[("min", first.to_string()), ("max", last.to_string())])
        } else {
            String::new()
        }
    };
    let parts = part(first, column) + &edits.prefixed(&new) + &part(first.max(column + 2), last);
    edits.replace(node.range(), parts);
}

/// Returns the sheet with each faulty cell coloured, and with the faults of each row in a new last column. `notes` is
/// the id of the relationship to the shapes of the notes, if there are any.
pub fn marked(
    root: Node,
    grid: &Grid,
    marks: &Marks,
    heading: &str,
    styles: &mut Styles,
    notes: Option<&str>,
) -> String {
    let (mut edits, free) = (Edits::of(root), free_column(root, grid));
    for (line, row) in rows_in(root) {
        let (cells, mut new) = (cells_in(line, row).collect::<BTreeMap<CellAddress, Node>>(), BTreeMap::new());
        for (&place, findings) in marks.cells.range((line, 0)..(line + 1, 0)) {
            let base = cells.get(&place).and_then(|&cell| number(cell, "s")).unwrap_or(0);
            let style = styles.coloured(base, marks::is_unsafe(findings));
            match cells.get(&place) {
                Some(&cell) => edits.set(cell, "s", style),
                None => _ = new.insert(place, format!(r#"<c r="{}" s="{style}"/>"#, cell_name(place))),
            }
        }
        let row_faults = marks.of_row(line).replace('\n', "; ");
        let (style, text) = if row_faults.is_empty() && marks.heading_rows.contains(&line) {
            (styles.heading(), heading)
        } else {
            (0, &*row_faults)
        };
        new.extend(
            free.filter(|_| !text.is_empty()).map(|column| ((line, column), text_cell((line, column), style, text))),
        );
        for (place, xml) in &new {
            let at = cells
                .range(..place)
                .next_back()
                .map(|(_, cell)| cell.range().end)
                .or_else(|| Some(row.first_element_child()?.range().start));
            match (cells.get(place), at) {
                (Some(empty), _) => edits.replace(empty.range(), edits.prefixed(xml)),
                (None, Some(at)) => edits.insert(at, xml),
                (None, None) => {}
            }
        }
        // The extents of a row and of the sheet are only hints, and would now be too small.
        row.attribute_node("spans")
            .filter(|_| !new.is_empty())
            .into_iter()
            .for_each(|spans| edits.replace(spans.range(), String::new()));
    }
    child(root, "dimension").into_iter().for_each(|dimension| edits.replace(dimension.range(), String::new()));
    free.zip(child(root, "sheetData")).into_iter().for_each(|(column, data)| widen(&mut edits, root, data, column));
    if let Some(id) = notes {
        let xml = format!(r#"<legacyDrawing xmlns:r="{RELATIONSHIPS}" r:id="{id}"/>"#);
        let is_later = |node: &Node| {
            node.is_element() && node.descendants().any(|part| AFTER_NOTES.contains(&part.tag_name().name()))
        };
        let after_data = root.children().skip_while(|node| node.tag_name().name() != "sheetData").skip(1);
        match after_data.filter(|node| node.tag_name().name() != "conditionalFormatting").find(is_later) {
            Some(later) => edits.insert(later.range().start, &xml),
            None => edits.append(root, edits.prefixed(&xml)),
        }
    }
    edits.finish()
}

/// Returns the sheet that lists all findings.
pub fn list(verdict: &Verdict, styles: &Styles) -> String {
    let row = |(line, texts): (usize, [String; 5])| {
        let style = if line == 1 { styles.heading() } else { styles.wrapped() };
        let cells: String =
            texts.iter().enumerate().map(|(column, text)| text_cell((line, column), style, text)).collect();
        let height = fitting_height(texts.iter().map(String::as_str), &marks::LIST_WIDTHS) * LINE_SPACING;
        format!(r#"<row r="{}" ht="{:.1}" customHeight="1">{cells}</row>"#, line + 1, height.min(TALLEST_ROW))
    };
    format!(
        r#"<worksheet xmlns="{SPREADSHEET_NAMESPACE}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><cols>{}</cols><sheetData><row r="1">{}</row>{}</sheetData><pageSetup orientation="landscape" fitToHeight="0"/></worksheet>"#,
        marks::LIST_WIDTHS.iter().enumerate().map(|(column, &width)| column_xml(column, width)).collect::<String>(),
        text_cell((0, 0), 0, &crate::report::check::verdict_line(verdict)),
        (1..).zip(marks::list(verdict)).map(row).collect::<String>()
    )
}
