//! Marks the faults in a copy of the user's own xlsx file.
//!
//! A library that reads a workbook and writes it again loses whatever it does not know. So the marks are put into the
//! XML of the few parts that they concern, and every other part is copied as it is.

mod edits;
mod notes;
mod sheet;
mod styles;

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use roxmltree::Node;
use zip::write::SimpleFileOptions;

use self::edits::{Edits, spreadsheet_text};
use self::styles::Styles;
use super::marks::{LIST_NAME, Marks};
use crate::common::error::Error;
use crate::document::workbook::package::{
    Package, attribute, child, children, is_part, number, parse, relationships_part,
};
use crate::report::{PROGRAM, xlsx};
use crate::review::verdict::Verdict;

const SPREADSHEET_NAMESPACE: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const NO_RELATIONSHIPS: &str =
    r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>"#;
const OFFICE_TYPE: &str = "application/vnd.openxmlformats-officedocument";
const CONTENT_TYPES: &str = "[Content_Types].xml";
const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";

/// Holds a package with some of its parts changed, added or removed.
struct EditedPackage<'a> {
    package: Package<'a>,
    /// A part that is removed is `None`.
    parts: BTreeMap<String, Option<String>>,
}

impl EditedPackage<'_> {
    fn text(&self, part: &str) -> Result<Option<String>, Error> {
        self.parts.get(part).map_or_else(|| self.package.text(part), |text| Ok(text.clone()))
    }

    /// Changes one part. `empty` is the XML to begin with if the part does not exist yet.
    fn edit(&mut self, part: &str, empty: &str, change: impl FnOnce(&mut Edits, Node)) -> Result<(), Error> {
        let text = self.text(part)?.unwrap_or_else(|| format!("{DECLARATION}{empty}"));
        let document = parse(&text)?;
        let mut edits = Edits::of(document.root_element());
        change(&mut edits, document.root_element());
        self.parts.insert(part.to_owned(), Some(edits.finish()));
        Ok(())
    }

    fn append(&mut self, part: &str, empty: &str, xml: &str) -> Result<(), Error> {
        self.edit(part, empty, |edits, root| edits.append(root, edits.prefixed(xml)))
    }

    /// Adds a part of this kind, to which `source` links. Returns the id of the link.
    fn add(&mut self, source: &str, kind: &str, xml: String) -> Result<String, Error> {
        let (folder, extension, content_type) = match kind {
            "vmlDrawing" => ("xl/drawings", "vml", format!("{OFFICE_TYPE}.{kind}")),
            "worksheet" => ("xl/worksheets", "xml", format!("{OFFICE_TYPE}.spreadsheetml.{kind}+xml")),
            _ => ("xl", "xml", format!("{OFFICE_TYPE}.spreadsheetml.{kind}+xml")),
        };
        let mut names =
            (1..).map(|number| format!("{kind}Lockplan{number}")).map(|id| (format!("{folder}/{id}.{extension}"), id));
        let (part, id) = names.find(|(part, _)| !matches!(self.text(part), Ok(Some(_)))).unwrap_or_default();
        self.parts.insert(part.clone(), Some(if extension == "xml" { DECLARATION.to_owned() + &xml } else { xml }));
        self.append(CONTENT_TYPES, "", &format!(r#"<Override PartName="/{part}" ContentType="{content_type}"/>"#))?;
        let link = format!(r#"<Relationship Id="{id}" Type="{RELATIONSHIPS}/{kind}" Target="/{part}"/>"#);
        self.append(&relationships_part(source), NO_RELATIONSHIPS, &link).map(|()| id)
    }

    /// Removes any macros, and marks the file as a plain workbook. Excel opens no .xlsx file that says that it is a
    /// template or has macros.
    fn make_plain(&mut self, main: &str) -> Result<(), Error> {
        let macros = self.package.related(main, "vbaProject")?;
        self.edit(CONTENT_TYPES, "", |edits, root| {
            for entry in children(root, "Override") {
                let part = attribute(entry, "PartName").unwrap_or_default().trim_start_matches('/');
                if part.eq_ignore_ascii_case(main) {
                    edits.set(entry, "ContentType", format!("{OFFICE_TYPE}.spreadsheetml.sheet.main+xml"));
                } else if macros.as_deref() == Some(part) {
                    edits.replace(entry.range(), String::new());
                }
            }
        })?;
        self.parts.extend(macros.iter().flat_map(|part| [(part.clone(), None), (relationships_part(part), None)]));
        self.edit(&relationships_part(main), NO_RELATIONSHIPS, |edits, root| {
            let links = root
                .children()
                .filter(|link| attribute(*link, "Type").is_some_and(|kind| kind.ends_with("/vbaProject")));
            links.for_each(|link| edits.replace(link.range(), String::new()));
        })
    }

    /// Writes the archive. Its comment says that lockplan wrote it, and no spreadsheet program keeps that comment when
    /// it saves.
    fn pack(self) -> zip::result::ZipResult<Vec<u8>> {
        let (mut old, mut new) = (self.package.archive(), zip::ZipWriter::new(Cursor::new(Vec::new())));
        for (part, text) in self.parts.iter().filter_map(|(part, text)| Some((part, text.as_ref()?))) {
            new.start_file(part, SimpleFileOptions::default().last_modified_time(zip::DateTime::default()))?;
            new.write_all(text.as_bytes())?;
        }
        for index in 0..old.len() {
            let file = old.by_index_raw(index)?;
            if !self.parts.keys().any(|part| is_part(file.name_raw(), part)) {
                new.raw_copy_file(file)?;
            }
        }
        new.set_comment(PROGRAM)?;
        Ok(new.finish()?.into_inner())
    }
}

/// Returns the marked copy, or `None` if the file is not an ordinary xlsx workbook.
pub fn workbook(verdict: &Verdict, bytes: &[u8]) -> Result<Option<Vec<u8>>, Error> {
    let Ok(package) = Package::open(bytes) else { return Ok(None) };
    let main = package.workbook_part()?;
    let Some(styles_part) = package.related(&main, "styles")? else { return Ok(None) };
    let (sheets, styles_text) = (package.sheets()?, package.needed(&styles_part)?);
    let styles_document = parse(&styles_text)?;
    let root = styles_document.root_element();
    let Some(mut styles) = Styles::of(root).filter(|_| root.tag_name().namespace() == Some(SPREADSHEET_NAMESPACE))
    else {
        return Ok(None);
    };
    let mut copy = EditedPackage { package, parts: BTreeMap::new() };
    for (tab, grid) in verdict.written.tabs.iter().enumerate() {
        let marks = Marks::of(verdict, tab);
        let Some((_, part)) = sheets.iter().find(|(name, _)| *name == grid.name && !marks.cells.is_empty()) else {
            continue;
        };
        let text = copy.package.needed(part)?;
        let document = parse(&text)?;
        let (root, mut shapes) = (document.root_element(), None);
        // A sheet has room for one list of notes, and the user's stays as it is.
        if child(root, "legacyDrawing").is_none() && copy.package.related(part, "comments")?.is_none() {
            copy.add(part, "comments", notes::texts(&marks))?;
            shapes = Some(copy.add(part, "vmlDrawing", notes::shapes(&marks, tab))?);
        }
        let heading = verdict.rules.words.get("sheet_findings");
        copy.parts
            .insert(part.clone(), Some(sheet::marked(root, grid, &marks, heading, &mut styles, shapes.as_deref())));
    }
    let id = copy.add(&main, "worksheet", sheet::list(verdict, &styles))?;
    let name = xlsx::tab_name(LIST_NAME, &mut sheets.iter().map(|(name, _)| name.to_lowercase()).collect());
    copy.edit(&main, "", |edits, root| {
        for list in children(root, "sheets") {
            let sheet_id = children(list, "sheet").filter_map(|sheet| number(sheet, "sheetId")).max().unwrap_or(0) + 1;
            let xml = format!(
                r#"<sheet xmlns:r="{RELATIONSHIPS}" name="{}" sheetId="{sheet_id}" r:id="{id}"/>"#,
                spreadsheet_text(&name)
            );
            edits.append(list, edits.prefixed(&xml));
        }
    })?;
    copy.make_plain(&main)?;
    copy.parts.insert(styles_part, Some(styles.finish()));
    copy.pack().map(Some).map_err(super::unwritable)
}
