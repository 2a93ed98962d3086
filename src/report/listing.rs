//! Holds a listing, which is a result made of a few lines and some tables. It can be written as text, CSV, a Word
//! document or a workbook.

use super::picture::scene::Scene;
use super::sheets::{Cell, Heading, Sheet};
use super::{csv, text, xlsx};
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::format::Format;

#[derive(Default)]
pub struct Listing {
    pub title: String,
    /// These few sentences give the result, with what it assumes.
    pub summary: Vec<String>,
    /// A CSV file holds only the first table.
    pub tables: Vec<Sheet>,
    /// These go on the first sheet of the workbook, each with its size.
    pub pictures: Vec<(Scene, glam::DVec2)>,
}

/// Returns the severity, code, message, place and remedy of a finding.
pub fn finding_row(finding: &Finding) -> [String; 5] {
    let Finding { severity, code, message, hint, .. } = finding;
    [severity.to_string(), code.clone(), message.clone(), finding.place(), hint.clone()]
}

impl Listing {
    pub fn new(title: impl Into<String>, summary: Vec<String>) -> Self {
        Self { title: title.into(), summary, ..Self::default() }
    }

    pub fn table(&mut self, name: &str, headings: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) {
        let heading = |text: &&str| Heading { text: (*text).to_owned(), rules: String::new(), lists: false };
        self.tables.push(Sheet {
            name: name.to_owned(),
            headings: headings.iter().map(heading).collect(),
            rows: rows.into_iter().collect(),
            matrix: false,
            notes: Vec::new(),
        });
    }

    /// Writes the listing as [`Format::Text`], [`Format::Csv`], [`Format::Docx`] or [`Format::Xlsx`]. Only the workbook
    /// lists `findings`, because the command prints them itself.
    pub fn render(mut self, format: Format, findings: &[Finding]) -> Result<Vec<u8>, Error> {
        match format {
            Format::Text => Ok(self.text().into_bytes()),
            Format::Csv => self.tables.first().map_or(Ok(Vec::new()), csv::of_sheet),
            Format::Docx => super::docx::document(&self),
            Format::Xlsx => {
                let row = |finding| finding_row(finding).map(Cell::from).to_vec();
                if !findings.is_empty() {
                    let headings = ["Severity", "Code", "Message", "Place", "Remedy"];
                    self.table("Findings", &headings, findings.iter().map(row));
                }
                xlsx::listing(&self)
            }
            _ => Err(Error::unsupported_format("this result", "use text, json, csv or xlsx")),
        }
    }

    fn text(&self) -> String {
        let mut out: String = [&self.title].into_iter().chain(&self.summary).map(|line| format!("{line}\n")).collect();
        for table in self.tables.iter().filter(|table| !table.rows.is_empty()) {
            let headings = table.headings.iter().map(|heading| heading.text.clone()).collect();
            let rows =
                table.rows.iter().map(|row| row.iter().map(|cell| cell.to_string().replace('\n', "; ")).collect());
            out += &format!(
                "\n{}\n{}",
                table.name,
                text::aligned(&std::iter::once(headings).chain(rows).collect::<Vec<_>>())
            );
        }
        out
    }
}
