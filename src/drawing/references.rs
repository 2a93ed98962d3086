//! Loads the external references of a drawing from beside it. Offices often keep the track in one.
//!
//! Only relative paths and the drawing's own folder are followed, so that a drawing cannot make lockplan open a
//! place on the network.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use acadrust::entities::EntityType;
use acadrust::tables::BlockRecord;

use super::open::{CadFile, open};
use super::{MAX_FILE_BYTES, label};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::typed_file::{file_name, read_bytes};

/// A drawing with more references than this, counting those inside others, is not a signalling plan.
const MOST_REFERENCES: usize = 200;

pub struct Loader<'a> {
    pub code_page: Option<&'a str>,
    /// Whether the project has any use for the reference of this name.
    pub is_wanted: &'a dyn Fn(&str) -> bool,
    /// No file outside this folder is read, if one is given.
    pub within: Option<&'a Path>,
    /// This is called with the path and the content of each file that is read.
    pub loaded: &'a mut dyn FnMut(&Path, &[u8]),
}

pub fn is_reference(record: &BlockRecord) -> bool {
    record.flags.is_xref || record.flags.is_xref_overlay
}

impl Loader<'_> {
    pub fn load(&mut self, host: &mut CadFile, path: &Path) {
        self.load_into(host, &mut vec![canonical(path)], &mut 0);
    }

    /// Loads the references of `host`. `hosts` are its file and the files that refer to it, the outermost first.
    fn load_into(&mut self, host: &mut CadFile, hosts: &mut Vec<PathBuf>, count: &mut usize) {
        let document = &host.document;
        let is_thawed = |layer: &str| document.layers.get(layer).is_none_or(|layer| !layer.flags.frozen);
        let inserts = document.entities().filter_map(|entity| match entity {
            EntityType::Insert(insert) if is_thawed(&insert.common.layer) => Some(insert.block_name.to_uppercase()),
            _ => None,
        });
        let mut records: Vec<&BlockRecord> =
            document.block_records.iter().filter(|record| is_reference(record)).collect();
        let inserted: HashSet<String> = inserts.take_while(|_| !records.is_empty()).collect();
        records.retain(|record| {
            inserted.contains(&record.name.to_uppercase())
                && document.entities_in_block(&record.name).next().is_none()
                && (self.is_wanted)(&label::name(&record.name))
        });
        for record in records {
            let stated = label::name(&record.xref_path);
            let folder = hosts[hosts.len() - 1].parent().unwrap_or(Path::new(""));
            let reference = match find(folder, &stated).map(|path| canonical(&path)) {
                _ if record.flags.is_xref_overlay && hosts.len() > 1 => Reference::NotShown,
                _ if record.flags.is_xref_unloaded => Reference::Unloaded,
                None => continue,
                Some(path) if hosts.contains(&path) => Reference::NotShown,
                Some(path) => {
                    host.findings.push(source_finding(&label::name(&record.name), &stated, &path));
                    self.read(path, hosts, count)
                        .map_or_else(Reference::Unreadable, |opened| Reference::Loaded(Box::new(opened)))
                }
            };
            host.references.insert(record.name.to_uppercase(), reference);
        }
    }

    fn read(&mut self, path: PathBuf, hosts: &mut Vec<PathBuf>, count: &mut usize) -> Result<CadFile, Error> {
        *count += 1;
        if *count > MOST_REFERENCES {
            return Err(Error::new(
                format!("the drawing has more than {MOST_REFERENCES} references"),
                "bind them in CAD",
            ));
        }
        if self.within.is_some_and(|folder| !path.starts_with(canonical(folder))) {
            let message = format!("{} lies outside the folder that is open", file_name(&path));
            return Err(Error::new(message, "name the plan itself after `lockplan open`, or a folder that holds both"));
        }
        let bytes = read_bytes(&path, MAX_FILE_BYTES)?;
        (self.loaded)(&path, &bytes);
        let mut opened = open(&bytes, self.code_page)?;
        opened.findings.iter_mut().for_each(|finding| finding.file = Some(file_name(&path)));
        hosts.push(path);
        self.load_into(&mut opened, hosts, count);
        hosts.pop();
        Ok(opened)
    }
}

pub enum Reference {
    Loaded(Box<CadFile>),
    Unreadable(Error),
    /// The user has switched it off in CAD.
    Unloaded,
    /// CAD leaves out an overlay inside another reference, and a drawing that refers back to itself.
    NotShown,
}

fn canonical(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// Finds the file of a reference: under the stated path if that is relative, or else under its name in `folder`, or
/// else as its twin in the other format.
fn find(folder: &Path, stated: &str) -> Option<PathBuf> {
    let parts: Vec<&str> = stated.split(['/', '\\']).collect();
    let (&name, steps) = parts.split_last()?;
    let is_relative = steps.first().is_some_and(|first| !first.is_empty() && !first.contains(':'));
    let relative =
        steps.iter().filter(|_| is_relative).try_fold(folder.to_owned(), |folder, part| entry_named(&folder, part));
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let names = [name.to_owned(), format!("{stem}.dwg"), format!("{stem}.dxf")];
    let folders = || relative.as_deref().into_iter().chain([folder]);
    names
        .iter()
        .flat_map(|name| folders().filter_map(move |folder| entry_named(folder, name)))
        .find(|path| path.is_file())
}

/// Finds `name` in `folder` in any letter case, since Windows does not tell cases apart.
fn entry_named(folder: &Path, name: &str) -> Option<PathBuf> {
    let alike = || {
        let mut paths = folder.read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.path()));
        paths.find(|path| file_name(path).to_lowercase() == name.to_lowercase())
    };
    Some(folder.join(name)).filter(|path| path.exists()).or_else(alike)
}

/// Says which file was read. Its twin in the other format may be an older copy, so that is a warning.
fn source_finding(name: &str, stated: &str, path: &Path) -> Finding {
    let file = file_name(path);
    if stated.to_lowercase().ends_with(&file.to_lowercase()) {
        let hint =
            format!("if it is only background, add \"{name}\" to `ignore_blocks` under [drawing] in the project file");
        Finding::note(Code::ReferenceLoaded, format!("the external reference {name} is read from {file}"), hint)
    } else {
        let message = format!("the external reference {name} is read from {file}, because {stated} is not there");
        Finding::warning(Code::ReferenceLoaded, message, "make sure that it is a copy of the same revision")
    }
}
