//! Changes the text of a project file, and leaves its comments, order and spacing as the user wrote them.

use std::path::{Path, PathBuf};

use serde_json::Value;
use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, TableLike};

use super::edits::{Edit, Entry, has_same_subject, is_same};
use crate::common::error::Error;
use crate::common::typed_file::{MAX_BYTES, TypedFile, read_bytes};

const BYTE_ORDER_MARK: &str = "\u{feff}";

/// A project file as it is on the disk. A file that is not there has no bytes.
#[derive(Debug, Clone, PartialEq)]
pub struct StoredFile {
    pub path: PathBuf,
    pub bytes: Option<Vec<u8>>,
}

impl StoredFile {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Ok(Self { path: path.to_owned(), bytes: path.exists().then(|| read_bytes(path, MAX_BYTES)).transpose()? })
    }

    pub fn typed(&self) -> Result<TypedFile, Error> {
        TypedFile::from_bytes(&self.path, self.bytes.as_deref().unwrap_or_default())
    }

    pub fn text(&self) -> Result<ProjectText, Error> {
        let Some(bytes) = &self.bytes else {
            return ProjectText::parse(&self.path, &format!("format = \"{}\"\n", crate::project::FORMAT));
        };
        let mut text = self.typed()?.text;
        // Comments in a Windows code page would lose their letters if they were written back as they were decoded.
        if text.contains(char::REPLACEMENT_CHARACTER) {
            text = crate::document::decode(bytes, Vec::new)?.replace("\r\n", "\n");
        }
        ProjectText::parse(&self.path, &text)
    }

    /// The same file with another text. It is UTF-8, and keeps Windows line ends and a byte-order mark.
    pub fn with(&self, text: &ProjectText) -> Self {
        let old = self.bytes.as_deref().unwrap_or_default();
        let mark = encoding_rs::Encoding::for_bom(old).map_or("", |_| BYTE_ORDER_MARK);
        let line_end = if old.contains(&b'\r') { "\r\n" } else { "\n" };
        let bytes = (mark.to_owned() + &text.0.to_string().replace('\n', line_end)).into_bytes();
        Self { path: self.path.clone(), bytes: Some(bytes) }
    }
}

#[derive(Debug, Clone)]
pub struct ProjectText(DocumentMut);

fn toml_value(value: &Value) -> Option<toml_edit::Value> {
    Some(match value {
        Value::Null => return None,
        Value::Bool(flag) => (*flag).into(),
        Value::Number(number) => number.as_i64().map(Into::into).or(number.as_f64().map(Into::into))?,
        Value::String(text) => text.into(),
        Value::Array(items) => items.iter().filter_map(toml_value).collect::<toml_edit::Array>().into(),
        Value::Object(fields) => {
            let pairs = fields.iter().filter_map(|(key, value)| Some((key, toml_value(value)?)));
            pairs.collect::<InlineTable>().into()
        }
    })
}

/// Sets one key, and keeps the comments above and beside it.
fn put(table: &mut dyn TableLike, key: &str, value: &Value) {
    match (toml_value(value), table.get_mut(key).and_then(Item::as_value_mut)) {
        (None, _) => _ = table.remove(key),
        (Some(mut new), Some(old)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (Some(new), None) => _ = table.insert(key, new.into()),
    }
}

fn comments_above(table: &Table) -> &str {
    table.decor().prefix().and_then(|prefix| prefix.as_str()).unwrap_or_default()
}

/// The entries of one list in the values of a project file.
pub fn entries<'a>(values: &'a Value, list: &str) -> &'a [Value] {
    values[list].as_array().map_or(&[], Vec::as_slice)
}

impl ProjectText {
    pub fn parse(path: &Path, text: &str) -> Result<Self, Error> {
        // This gives a mistake its line, and puts it in the user's terms.
        TypedFile { path: path.to_owned(), text: text.to_owned() }.parse::<toml::Table>()?;
        let unreadable =
            |cause: toml_edit::TomlError| Error::new(cause.message(), "correct it in an editor").in_file(path);
        text.parse().map(Self).map_err(unreadable)
    }

    /// Everything that the file says, without its comments.
    pub fn values(&self) -> Value {
        toml::from_str(&self.0.to_string()).unwrap_or_default()
    }

    /// The line on which each entry of `list` begins.
    pub fn lines_of(text: &str, list: &str) -> Vec<usize> {
        let line = |table: &Table| text[..table.span().unwrap_or_default().start].matches('\n').count() + 1;
        let lines = |document: toml_edit::Document<&str>| {
            Some(document.get(list)?.as_array_of_tables()?.iter().map(line).collect())
        };
        toml_edit::Document::parse(text).ok().and_then(lines).unwrap_or_default()
    }

    pub fn apply(&mut self, edit: &Edit) -> Result<(), Error> {
        match edit {
            Edit::Add { add, entry } => self.add(add, entry),
            Edit::Remove { remove, entry } => self.remove(remove, entry),
            Edit::Set { set, value } => self.set(set, value),
        }
    }

    fn add(&mut self, list: &str, entry: &Entry) -> Result<(), Error> {
        let (values, new) = (self.values(), Value::Object(entry.clone()));
        let earlier = entries(&values, list).iter().rposition(|old| has_same_subject(list, old, &new));
        let table: Option<&mut dyn TableLike> = match self.0.entry(list).or_insert_with(|| ArrayOfTables::new().into())
        {
            Item::ArrayOfTables(tables) => {
                tables.extend(earlier.is_none().then(Table::new));
                tables.get_mut(earlier.unwrap_or(tables.len() - 1)).map(|table| table as _)
            }
            // A list that the user has written in brackets stays so.
            Item::Value(toml_edit::Value::Array(items)) => {
                items.extend(earlier.is_none().then(InlineTable::new));
                items
                    .get_mut(earlier.unwrap_or(items.len() - 1))
                    .and_then(|item| Some(item.as_inline_table_mut()? as _))
            }
            _ => None,
        };
        let table = table.ok_or_else(|| Error::new(format!("`{list}` is no list"), "correct it in an editor"))?;
        let old = earlier.map_or(&Value::Null, |index| &entries(&values, list)[index]);
        // These entries say all about their subject. The others add to what was said before.
        if ["element", "example", "overlap", "shape"].contains(&list) {
            let dropped = old.as_object().into_iter().flat_map(Entry::keys).filter(|key| !entry.contains_key(*key));
            dropped.for_each(|key| _ = table.remove(key));
        }
        entry.iter().filter(|&(key, value)| !is_same(&old[key], value)).for_each(|(key, value)| put(table, key, value));
        Ok(())
    }

    fn remove(&mut self, list: &str, entry: &Entry) -> Result<(), Error> {
        let wanted = Value::Object(entry.clone());
        let Some(index) = entries(&self.values(), list).iter().rposition(|old| is_same(old, &wanted)) else {
            return Err(Error::new("this entry is no longer in the project file", "look at the list of answers again"));
        };
        let Some(removed) = self.0[list].as_array_of_tables_mut().map(|tables| tables.remove(index)) else {
            self.0[list].as_array_mut().map(|items| items.remove(index));
            return Ok(());
        };
        // The comment directly above an entry goes with it. Those further up belong to what stands before it.
        let above = comments_above(&removed);
        let earlier = above.rfind("\n\n").map_or("", |end| &above[..=end]);
        if earlier.contains('#') {
            self.put_comments_after(removed.position(), earlier);
        }
        Ok(())
    }

    /// Puts comments before the table that follows `position`, or else at the end of the file.
    fn put_comments_after(&mut self, position: Option<isize>, comments: &str) {
        let tables = self.0.iter_mut().flat_map(|(_, item)| match item {
            Item::Table(table) if !table.is_implicit() && !table.is_dotted() => vec![table],
            Item::ArrayOfTables(tables) => tables.iter_mut().collect(),
            _ => Vec::new(),
        });
        match tables.filter(|table| table.position() > position).min_by_key(|table| table.position()) {
            Some(next) => {
                let joined = comments.to_owned() + comments_above(next);
                next.decor_mut().set_prefix(joined);
            }
            None => self.0.set_trailing(comments.to_owned() + self.0.trailing().as_str().unwrap_or_default()),
        }
    }

    fn set(&mut self, path: &[String], value: &Value) -> Result<(), Error> {
        let Some((key, names)) = path.split_last() else { return Ok(()) };
        let mut table: &mut dyn TableLike = self.0.as_table_mut();
        for name in names {
            if value.is_null() && !table.contains_key(name) {
                return Ok(());
            }
            let inner = table.entry(name).or_insert_with(toml_edit::table).as_table_like_mut();
            table = inner.ok_or_else(|| Error::new(format!("`{name}` is no table"), "correct it in an editor"))?;
        }
        put(table, key, value);
        Ok(())
    }
}
