//! Lists the sheets of a file, and reads the chosen one. A sheet is the model space or a layout of a drawing, or a page
//! of a PDF.

use std::fmt;

use acadrust::entities::EntityType;
use acadrust::objects::ObjectType;

use super::open::{CadFile, open};
use super::{Drawing, flatten, label, pdf};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::words::{and_list, choose_from};

pub(super) const MODEL_SPACE: &str = "*Model_Space";

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Sheet {
    #[default]
    Model,
    Layout(String),
    /// Counted from 1.
    Page(usize),
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model => f.write_str("model space"),
            Self::Layout(name) => write!(f, "layout {name}"),
            Self::Page(number) => write!(f, "page {number}"),
        }
    }
}

/// A DXF, DWG or PDF file. Its content tells which it is.
pub struct File(Content);

enum Content {
    Cad(Box<CadFile>),
    Pdf(Box<pdf::Document>),
}

impl File {
    /// `code_page` overrides the one that a DXF declares.
    pub fn open(bytes: &[u8], code_page: Option<&str>) -> Result<Self, Error> {
        if super::is_image(bytes) {
            let hint = "ask for the DWG or DXF, or for a PDF that was plotted from CAD; or trace the plan with `lockplan open`";
            return Err(Error::new("this is a picture, and has no lines that can be read", hint));
        }
        Ok(Self(if pdf::is_pdf(bytes) {
            Content::Pdf(Box::new(pdf::Document::open(bytes)?))
        } else {
            Content::Cad(Box::new(open(bytes, code_page)?))
        }))
    }

    /// Loads the external references of a drawing that was read from `path`.
    pub fn with_references(mut self, path: &std::path::Path, mut loader: super::Loader) -> Self {
        if let Content::Cad(opened) = &mut self.0 {
            loader.load(opened, path);
        }
        self
    }

    /// The sheets that have something on them, with the model space first.
    pub fn sheets(&self) -> Vec<Sheet> {
        match &self.0 {
            Content::Pdf(document) => (1..=document.page_count()).map(Sheet::Page).collect(),
            Content::Cad(opened) => {
                let model = has_content(opened, MODEL_SPACE).then_some(Sheet::Model);
                model.into_iter().chain(layouts(opened).into_iter().map(|(name, _)| Sheet::Layout(name))).collect()
            }
        }
    }

    /// Reads the sheet that is named, or else the model space, or else the only sheet that there is.
    pub fn read(&self, sheet: Option<&Sheet>) -> Result<Drawing, Error> {
        let sheet = sheet.cloned().map_or_else(|| self.usual_sheet(), Ok)?;
        match (&self.0, &sheet) {
            (Content::Pdf(document), Sheet::Page(number)) => document.page(*number),
            (Content::Cad(opened), Sheet::Model) => flatten::flatten(opened, MODEL_SPACE),
            (Content::Cad(opened), Sheet::Layout(wanted)) => {
                let layouts = layouts(opened);
                let Some((name, block)) = layouts.iter().find(|(name, _)| name.to_lowercase() == wanted.to_lowercase())
                else {
                    let names: Vec<&str> = layouts.iter().map(|(name, _)| name.as_str()).collect();
                    let hint = if names.is_empty() {
                        "remove `layout` from the project file".to_owned()
                    } else {
                        choose_from(wanted, &names)
                    };
                    return Err(Error::new(format!("the drawing has no layout {wanted} with anything on it"), hint));
                };
                let mut drawing = flatten::flatten(opened, block)?;
                let message = format!("the plan is read from layout {name}, without what its viewports show");
                drawing.findings.push(Finding::note(
                    Code::SheetChosen,
                    message,
                    "choose another with `layout` under [drawing]",
                ));
                Ok(Drawing { sheet: Sheet::Layout(name.clone()), ..drawing })
            }
            (Content::Pdf(_), _) => {
                Err(Error::new(format!("a PDF has no {sheet}"), "give `page` in place of `layout` in the project file"))
            }
            (Content::Cad(_), _) => Err(Error::new(
                format!("a CAD drawing has no {sheet}"),
                "leave out --page, and `page` in the project file",
            )),
        }
    }

    fn usual_sheet(&self) -> Result<Sheet, Error> {
        match &self.sheets()[..] {
            [sheet] | [sheet @ Sheet::Model, ..] => Ok(sheet.clone()),
            [] => Err(Error::new(
                "the drawing's model space is empty, and so are its layouts",
                "check that it is the right file; if it is, save it as DXF 2000 or later",
            )),
            pages @ [Sheet::Page(_), ..] => Err(Error::new(
                format!("the PDF has {} pages, and nothing says which holds the plan", pages.len()),
                "run `lockplan init` on it, which finds the page; or give --page",
            )),
            layouts => Err(Error::new(
                format!(
                    "the drawing's model space is empty, and the plan could be on {}",
                    and_list(&layouts.iter().map(Sheet::to_string).collect::<Vec<_>>())
                ),
                "run `lockplan init` on it, which finds the layout; or give `layout` under [drawing] in the project file",
            )),
        }
    }

    /// Freeing a large document takes a while, for which nothing need wait.
    pub fn close(self) {
        if let Content::Cad(opened) = self.0 {
            rayon::spawn(move || drop(opened));
        }
    }
}

fn has_content(opened: &CadFile, block: &str) -> bool {
    opened.document.entities_in_block(block).any(|entity| !matches!(entity, EntityType::Viewport(_)))
}

/// The name and the block of each layout that has more on it than viewports.
fn layouts(opened: &CadFile) -> Vec<(String, &str)> {
    let document = &opened.document;
    let blocks = document.block_records.iter().filter(|block| block.name.to_lowercase().starts_with("*paper_space"));
    let named = blocks.filter(|block| has_content(opened, &block.name)).map(|block| {
        let name = document.objects.values().find_map(|object| match object {
            ObjectType::Layout(layout) if layout.block_record == block.handle => Some(label::name(&layout.name)),
            _ => None,
        });
        (name.unwrap_or_else(|| block.name.trim_start_matches('*').to_owned()), block.name.as_str())
    });
    let mut layouts: Vec<_> = named.collect();
    layouts.sort();
    layouts
}
