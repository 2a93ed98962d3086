//! Reads a pack and those that it extends, and says on which line a mistake is.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::settings::{Rule, Settings, Trace};
use super::sheets::{SheetPlan, WrittenSheet};
use super::words::Words;
use super::{FORMAT, Rules, shipped};
use crate::common::error::{Error, ErrorKind};
use crate::common::typed_file::{TypedFile, file_name};
use crate::common::words::choose_from;

const HEADER_KEYS: [&str; 7] = ["format", "extends", "name", "title", "language", "sheet", "words"];
const RULE_PARTS: [&str; 5] = ["id", "text", "value", "source", "assumed"];

type Value<'a> = Spanned<DeValue<'a>>;

/// The settings that a pack may leave out even if it extends no other, so that older packs still load. It then takes
/// them from `generic`.
const LATER_KEYS: [&str; 9] = [
    "routes.signal_before_joint",
    "routes.one_way",
    "flank.between_routes",
    "flank.crossing",
    "flank.leading_away",
    "flank.space_extent",
    "flank.points",
    "flank.driven_points",
    "flank.overlaps",
];

type Layer<'a> = (&'a TypedFile, DeTable<'a>);

/// A pack and the packs that it extends, in which each setting is looked up.
pub struct Layers<'a> {
    /// The files of a pack, the one that the user named first.
    files: Vec<Layer<'a>>,
    generic: Option<Layer<'a>>,
}

#[derive(Deserialize)]
struct PackHeader {
    extends: Option<Spanned<String>>,
    name: Option<String>,
    title: Option<String>,
    language: Option<Spanned<String>>,
    sheet: Option<Vec<Spanned<WrittenSheet>>>,
    #[serde(default)]
    words: BTreeMap<String, BTreeMap<Spanned<String>, String>>,
}

pub fn load(pack: &Path) -> Result<Rules, Error> {
    let first = match pack.to_str().and_then(shipped) {
        Some(file) => file,
        None if pack.exists() => TypedFile::read(pack)?,
        None => {
            let hint =
                format!("name a pack's file, or one of: {}", Rules::shipped_names().collect::<Vec<_>>().join(", "));
            return Err(
                Error::new(format!("there is no rule pack `{}`", pack.display()), hint).of_kind(ErrorKind::NotFound)
            );
        }
    };
    resolve(first, pack.to_str().and_then(shipped).is_none())
}

/// Reads the packs that `first` extends, and merges them all.
pub fn resolve(first: TypedFile, is_from_user: bool) -> Result<Rules, Error> {
    let mut files = Vec::new();
    let mut next = Some(first);
    while let Some(file) = next {
        file.check_format(FORMAT)?;
        let header: PackHeader = file.parse()?;
        next = header
            .extends
            .as_ref()
            .map(|base| shipped(base.get_ref()).map_or_else(|| file.extended(base, files.len()), Ok))
            .transpose()?;
        files.push((file, header));
    }
    let generic = shipped("generic");
    let layers = Layers::new(files.iter().map(|(file, _)| file), generic.as_ref())?;
    let settings = Settings::read(&layers)?;
    super::checks::check(&settings, &layers)?;

    let mut words = Words::shipped();
    for (file, header) in files.iter().rev() {
        for (language, (key, word)) in
            header.words.iter().flat_map(|(language, words)| words.iter().map(move |word| (language, word)))
        {
            words
                .set(language, key.get_ref(), word)
                .map_err(|hint| file.error(&key.span(), format!("there is no word `{}`", key.get_ref()), hint))?;
        }
    }
    if let Some((file, language)) = files.iter().find_map(|(file, header)| Some((file, header.language.as_ref()?))) {
        words
            .choose(language.get_ref())
            .map_err(|error| error.in_file(&file.path).on_line(file.line(&language.span())))?;
    }
    let sheets = match files.iter().find_map(|(file, header)| Some((file, header.sheet.as_ref()?))) {
        Some((file, sheets)) => sheets.iter().map(|sheet| SheetPlan::checked(sheet, file)).collect::<Result<_, _>>()?,
        None => load(Path::new("generic"))?.sheets,
    };
    let name = |(file, header): &(TypedFile, PackHeader)| {
        let stated = header.name.clone().filter(|name| !name.trim().is_empty());
        stated.unwrap_or_else(|| file_name(&file.path.with_extension("")))
    };
    Ok(Rules {
        name: name(&files[0]),
        title: files[0].1.title.clone().unwrap_or_default(),
        file: is_from_user.then(|| file_name(&files[0].0.path)),
        extends: files[1..].iter().map(name).collect(),
        settings,
        sheets,
        words,
    })
}

fn entries<'t, 'a>(value: &'t Value<'a>) -> impl Iterator<Item = (&'t str, Range<usize>, &'t Value<'a>)> {
    value.get_ref().as_table().into_iter().flatten().map(|(key, value)| (key.get_ref().as_ref(), key.span(), value))
}

fn deserialize_value<T: DeserializeOwned>(file: &TypedFile, value: &Value) -> Result<T, Error> {
    T::deserialize(ValueDeserializer::from(value.clone())).map_err(|error| file.mistake_in(&error, value.span()))
}

impl<'a> Layers<'a> {
    /// Parses the files, and refuses any key that a pack does not have.
    fn new(files: impl Iterator<Item = &'a TypedFile>, generic: Option<&'a TypedFile>) -> Result<Self, Error> {
        let parsed = |file: &'a TypedFile| {
            DeTable::parse(&file.text).map(|table| (file, table.into_inner())).map_err(|error| file.mistake(&error))
        };
        let mut layers = Vec::new();
        for file in files {
            let (_, table) = parsed(file)?;
            for (group, value) in table.iter().filter(|(group, _)| !HEADER_KEYS.contains(&group.get_ref().as_ref())) {
                let known: Vec<&str> = Settings::KEYS
                    .iter()
                    .filter_map(|key| key.strip_prefix(group.get_ref().as_ref())?.strip_prefix('.'))
                    .collect();
                if known.is_empty() || !value.get_ref().is_table() {
                    let mut groups: Vec<&str> =
                        Settings::KEYS.iter().filter_map(|key| key.split('.').next()).chain(HEADER_KEYS).collect();
                    groups.dedup();
                    let hint = if known.is_empty() {
                        choose_from(group.get_ref(), &groups)
                    } else {
                        format!("write [{}], and under it one of: {}", group.get_ref(), known.join(", "))
                    };
                    let message = format!("a rule pack has no setting `{}`", group.get_ref());
                    return Err(file.error(&group.span(), message, hint));
                }
                for (name, span, rule) in entries(value) {
                    if !known.contains(&name) {
                        let message = format!("a rule pack has no setting `{}.{name}`", group.get_ref());
                        return Err(file.error(&span, message, choose_from(name, &known)));
                    }
                    if let Some((part, span, _)) = entries(rule).find(|(part, ..)| !RULE_PARTS.contains(part)) {
                        let message = format!("a rule has no part `{part}`");
                        return Err(file.error(&span, message, choose_from(part, &RULE_PARTS)));
                    }
                }
            }
            layers.push((file, table));
        }
        Ok(Self { files: layers, generic: generic.map(parsed).transpose()? })
    }

    /// Each file that sets `key`, the deciding one first.
    fn written(&self, key: &str) -> impl Iterator<Item = (&TypedFile, &Value<'a>)> {
        let (group, name) = key.split_once('.').unwrap_or_default();
        let fallback = self.generic.iter().filter(move |_| LATER_KEYS.contains(&key));
        self.files
            .iter()
            .chain(fallback)
            .filter_map(move |(file, table)| Some((*file, table.get(group)?.get_ref().get(name)?)))
    }

    /// Each file that gives `key` a value, the deciding one first. A rule may be written as its value alone.
    fn values(&self, key: &str) -> impl Iterator<Item = (&TypedFile, &Value<'a>)> {
        self.written(key).filter_map(|(file, rule)| {
            Some((file, if rule.get_ref().is_table() { rule.get_ref().get("value")? } else { rule }))
        })
    }

    /// Reads one setting with its trace. A rule's id and source never pass to a file that rewrites it, since they would
    /// vouch for a value that they do not give.
    pub fn rule<T: DeserializeOwned>(&self, key: &'static str) -> Result<Rule<T>, Error> {
        let Some((file, rule)) = self.written(key).next() else {
            let hint = "set it, or begin the pack with `extends = \"generic\"`";
            return Err(Error::new(format!("the rule pack does not set `{key}`"), hint)
                .in_file(&self.files[0].0.path)
                .on_line(1));
        };
        let part = |file: &TypedFile, rule: &Value, name: &str| {
            rule.get_ref().get(name).map(|text| deserialize_value::<String>(file, text)).transpose()
        };
        // Only `()` can be read from nothing, so this tells whether the rule takes a value.
        let no_value = T::deserialize(serde::de::value::UnitDeserializer::<serde::de::value::Error>::new());
        let (value, written) = match (self.values(key).next(), no_value) {
            (Some((file, value)), Ok(_)) => {
                let hint = "this rule always holds; give only its id, text and source";
                return Err(file.error(&value.span(), format!("`{key}` takes no value"), hint));
            }
            (Some((file, value)), Err(_)) => (deserialize_value(file, value)?, Some(deserialize_value(file, value)?)),
            (None, Ok(unit)) => (unit, None),
            (None, Err(_)) => {
                return Err(file.error(&rule.span(), format!("`{key}` has no value"), "add `value = ...`"));
            }
        };
        let source = part(file, rule, "source")?.filter(|source| !source.trim().is_empty());
        let assumed = match rule.get_ref().get("assumed").map(|flag| flag.get_ref().as_bool()) {
            Some(Some(flag)) => flag.then(String::new),
            _ => part(file, rule, "assumed")?,
        };
        let text = self.written(key).find_map(|(file, rule)| part(file, rule, "text").transpose()).transpose()?;
        let trace = Trace {
            key,
            id: part(file, rule, "id")?.unwrap_or_else(|| key.to_owned()),
            text: text.unwrap_or_default(),
            value: written,
            assumed: assumed.is_some() || source.is_none(),
            basis: assumed
                .filter(|reason| !reason.is_empty())
                .or(source)
                .unwrap_or_else(|| format!("{} gives no source", file_name(&file.path))),
        };
        Ok(Rule { value, trace })
    }

    /// An error at the value of `key`, or at `span` inside it.
    pub fn error(&self, key: &str, span: Option<Range<usize>>, message: String, hint: impl Into<String>) -> Error {
        match self.values(key).next() {
            Some((file, value)) => file.error(&span.unwrap_or(value.span()), message, hint),
            None => Error::new(message, hint),
        }
    }
}
