//! Writes JSON documents with one list entry on each line, so that two revisions can be compared as text.

use serde::Serialize;
use serde_json::json;

use super::PROGRAM;
use crate::common::finding::Finding;
use crate::station::Station;

pub struct Document {
    bytes: Vec<u8>,
}

impl Document {
    /// Begins a document with only its format and the program.
    pub fn bare(format: &str) -> Self {
        let mut document = Self { bytes: b"{".to_vec() };
        document.field("format", format);
        document.field("program", PROGRAM);
        document
    }

    /// Begins with what every document about a station has.
    pub fn new(format: &str, station: &Station, findings: &[Finding]) -> Self {
        let mut document = Self::bare(format);
        document.field("station", &station.name);
        document.field("source", json!({"file": station.file, "sha256": station.sha256}));
        document.list("findings", findings);
        document
    }

    fn value(&mut self, value: impl Serialize) {
        // Writing to memory cannot fail, and every map here has text for keys.
        let written = serde_json::to_writer(&mut self.bytes, &value);
        debug_assert!(written.is_ok());
    }

    fn key(&mut self, key: &str) {
        self.bytes.extend(if self.bytes.len() > 1 { &b",\n  "[..] } else { b"\n  " });
        self.value(key);
        self.bytes.extend(b": ");
    }

    pub fn field(&mut self, key: &str, value: impl Serialize) {
        self.key(key);
        self.value(value);
    }

    /// Adds a field whose value is JSON already.
    pub fn raw(&mut self, key: &str, json: &str) {
        self.key(key);
        self.bytes.extend(json.as_bytes());
    }

    pub fn list(&mut self, key: &str, entries: impl IntoIterator<Item = impl Serialize>) {
        self.list_by(key, entries, Self::value);
    }

    pub fn raw_list(&mut self, key: &str, entries: impl IntoIterator<Item = String>) {
        self.list_by(key, entries, |document, json| document.bytes.extend(json.as_bytes()));
    }

    fn list_by<T>(&mut self, key: &str, entries: impl IntoIterator<Item = T>, write: impl Fn(&mut Self, T)) {
        self.raw(key, "[");
        let empty = self.bytes.len();
        for entry in entries {
            self.bytes.extend(if self.bytes.len() > empty { &b",\n    "[..] } else { b"\n    " });
            write(self, entry);
        }
        self.bytes.extend(if self.bytes.len() > empty { &b"\n  ]"[..] } else { b"]" });
    }

    /// Opens a list, for a caller that writes its entries and the end of the document itself.
    pub fn begin_last_list(mut self, key: &str) -> Vec<u8> {
        self.raw(key, "[");
        self.bytes
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.extend(b"\n}\n");
        self.bytes
    }
}
