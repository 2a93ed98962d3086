//! The folders of `src/` form layers, in the order in which `docs/architecture.md` lists them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use regex::Regex;

/// The folders in the first table of the architecture page, from the top layer down.
fn layers() -> Vec<String> {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let row = Regex::new(r"(?m)^\| `(\w+)/` \|").unwrap();
    row.captures_iter(&page).map(|row| row[1].to_owned()).collect()
}

fn source_files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| source_files(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|extension| extension == "rs").then(|| path.to_owned())),
    }
}

/// The modules directly under the crate's root that `code` names. Its unit tests may use the public types, so they are left out.
fn folders_used(code: &str) -> BTreeSet<String> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let path = Regex::new(r"\bcrate::(?:(\w+)|\{([^;]*)\};)").unwrap();
    let first_parts = path.captures_iter(code).flat_map(|path| {
        let list = path.get(1).or(path.get(2)).unwrap().as_str();
        list.split(',').map(|item| item.trim().split("::").next().unwrap())
    });
    first_parts.filter(|name| name.starts_with(char::is_lowercase)).map(str::to_owned).collect()
}

#[test]
fn the_architecture_page_lists_every_folder_and_nothing_lies_loose() {
    let entries = Path::new("src").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let listed = layers().into_iter().chain(["lib.rs", "main.rs"].map(str::to_owned));
    assert_eq!(entries.collect::<BTreeSet<_>>(), listed.collect());
}

#[test]
fn a_folder_uses_only_those_below_it() {
    let layers = layers();
    for (level, folder) in layers.iter().enumerate() {
        for file in source_files(&Path::new("src").join(folder)) {
            let mut used = folders_used(&std::fs::read_to_string(&file).unwrap());
            used.retain(|name| layers[..level].contains(name));
            assert!(used.is_empty(), "{} uses {used:?}, which stands above `{folder}`", file.display());
        }
    }
}

#[test]
fn both_forms_of_an_import_are_seen() {
    let used = folders_used("use crate::report::Report;\nuse crate::{Error, drawing, railml::read};");
    assert_eq!(Vec::from_iter(used), ["drawing", "railml", "report"]);
}
