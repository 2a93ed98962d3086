//! Opens the archive of an xlsx or ods file, and parses its XML parts within limits on their size and depth.

use std::io::{Cursor, Read};

use roxmltree::{Document, Node, ParsingOptions};
use zip::ZipArchive;

use super::{MAX_BYTES, damaged, too_large};
use crate::common::error::Error;
use crate::document::xml::{XmlFault, check_limits};

/// A parsed part with this many nodes takes about a gigabyte.
const MOST_NODES: u32 = 10_000_000;

pub struct Package<'a>(ZipArchive<Cursor<&'a [u8]>>);

/// Holds a link from one part to another.
pub struct Relationship {
    pub id: String,
    /// This is the last word of the link's type, such as `styles`.
    pub kind: String,
    pub part: String,
}

pub fn parse(text: &str) -> Result<Document<'_>, Error> {
    check_limits(text).map_err(|fault| match fault {
        XmlFault::TooDeep => damaged("its XML is nested too deeply"),
        XmlFault::DefinesEntities => damaged(roxmltree::Error::DtdDetected),
        XmlFault::Malformed(cause) => damaged(cause),
    })?;
    let options = ParsingOptions { nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text, options).map_err(|cause| match cause {
        roxmltree::Error::NodesLimitReached => too_large("a sheet"),
        cause => damaged(cause),
    })
}

/// Returns the children with this name, in any namespace.
pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> + Clone {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub fn child<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

/// Returns the attribute with this name, in any namespace.
pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

pub fn number(node: Node, name: &str) -> Option<usize> {
    attribute(node, name)?.parse::<u32>().ok().map(|number| number as usize)
}

/// Returns the name of the part that lists the relationships of `part`.
pub fn relationships_part(part: &str) -> String {
    part.rsplit_once('/').map_or(format!("_rels/{part}.rels"), |(folder, name)| format!("{folder}/_rels/{name}.rels"))
}

/// Returns the name of the part to which a relative link from `source` leads.
fn resolved(source: &str, target: &str) -> String {
    let mut path: Vec<&str> = if target.starts_with('/') { Vec::new() } else { source.split('/').collect() };
    path.pop();
    for step in target.split(['/', '\\']).filter(|step| !["", "."].contains(step)) {
        if step == ".." { _ = path.pop() } else { path.push(step) }
    }
    path.join("/")
}

impl<'a> Package<'a> {
    /// Opens the archive. It may unpack to more than it says, so it is unpacked once to check its size.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let (mut archive, mut room) = (ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, MAX_BYTES as u64);
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(damaged)?;
            let size = std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?;
            room = room.checked_sub(size).ok_or_else(|| too_large("the workbook, unpacked,"))?;
        }
        Ok(Self(archive))
    }

    pub fn archive(&self) -> ZipArchive<Cursor<&'a [u8]>> {
        self.0.clone()
    }

    /// Returns the text of a part, if there is one. Letter case does not count in its name.
    pub fn text(&self, part: &str) -> Result<Option<String>, Error> {
        let mut archive = self.archive();
        for index in 0..archive.len() {
            let mut file = archive.by_index(index).map_err(damaged)?;
            if is_part(file.name_raw(), part) {
                let mut bytes = Vec::new();
                file.read_to_end(&mut bytes).map_err(damaged)?;
                return Ok(Some(encoding_rs::UTF_8.decode(&bytes).0.into_owned()));
            }
        }
        Ok(None)
    }

    pub fn needed(&self, part: &str) -> Result<String, Error> {
        self.text(part)?.ok_or_else(|| damaged(format_args!("it lacks the part {part}")))
    }

    /// Returns the links of `part`, or those of the package itself if `part` is empty.
    pub fn relationships(&self, part: &str) -> Result<Vec<Relationship>, Error> {
        let Some(text) = self.text(&relationships_part(part))? else { return Ok(Vec::new()) };
        let link = |node: Node| {
            Some(Relationship {
                id: attribute(node, "Id")?.to_owned(),
                kind: attribute(node, "Type")?.rsplit('/').next()?.to_owned(),
                part: resolved(part, attribute(node, "Target")?),
            })
        };
        Ok(children(parse(&text)?.root_element(), "Relationship").filter_map(link).collect())
    }

    /// Returns the part of this kind that `part` links to.
    pub fn related(&self, part: &str, kind: &str) -> Result<Option<String>, Error> {
        Ok(self.relationships(part)?.into_iter().find(|link| link.kind == kind).map(|link| link.part))
    }

    /// Returns the name of the main part of an xlsx file.
    pub fn workbook_part(&self) -> Result<String, Error> {
        Ok(self.related("", "officeDocument")?.unwrap_or_else(|| "xl/workbook.xml".to_owned()))
    }

    /// Returns the name and the part of each sheet of an xlsx file.
    pub fn sheets(&self) -> Result<Vec<(String, String)>, Error> {
        let main = self.workbook_part()?;
        let (text, links) = (self.needed(&main)?, self.relationships(&main)?);
        let document = parse(&text)?;
        let sheet = |node: Node| {
            let link = links.iter().find(|link| Some(link.id.as_str()) == attribute(node, "id"));
            (
                attribute(node, "name").unwrap_or_default().to_owned(),
                link.map(|link| link.part.clone()).unwrap_or_default(),
            )
        };
        Ok(children(document.root_element(), "sheets").flat_map(|list| children(list, "sheet")).map(sheet).collect())
    }
}

/// Whether a name in the archive is that of `part`.
pub fn is_part(name: &[u8], part: &str) -> bool {
    String::from_utf8_lossy(name).replace('\\', "/").eq_ignore_ascii_case(part)
}
