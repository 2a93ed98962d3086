//! Writes the results of the studies, such as capacity, dispatching and the proof. Each study has a file here that
//! gives its result in each format.

mod blocking_diagram;
pub mod capacity;
pub mod dispatch;
pub mod districts;
mod heat_map;
mod occupation_chart;
pub mod paths;
pub mod proof;
pub mod simulation;

use std::io::Write;

use glam::DVec2;
use serde_json::json;

use super::json::Document;
use super::listing::Listing;
use super::picture::scene::Scene;
use super::picture::vector;
use crate::common::error::{Error, ErrorKind};
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::rules::Rules;
use crate::rules::settings::{Settings, Trace};
use crate::station::Station;

/// Holds what every answer has, even without a result.
pub struct AnswerHeader<'a> {
    pub format: &'static str,
    pub station: &'a Station,
    pub rules: Option<&'a Rules>,
    pub findings: Vec<Finding>,
}

impl AnswerHeader<'_> {
    pub fn document(&self) -> Document {
        let mut document = Document::new(self.format, self.station, &self.findings);
        self.rules.iter().for_each(|rules| document.field("rules", json!({"name": rules.name()})));
        document
    }

    /// Begins a listing, with the headline of the result as its first line.
    pub fn listing(&self, subject: &str, result: &dyn Shown, more: impl IntoIterator<Item = String>) -> Listing {
        let pack = self.rules.map(|rules| format!("Rule pack: {}", rules.description()));
        Listing::new(
            format!("{}: {subject}", self.station.name),
            [result.headline()].into_iter().chain(more).chain(pack).collect(),
        )
    }
}

/// Gives the result of a study in each format.
pub trait Shown {
    fn headline(&self) -> String;

    fn json(&self, document: &mut Document);

    /// Returns the tables of the result. For the terminal they may be shorter than for a workbook.
    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing;

    fn picture(&self) -> Option<(Scene, DVec2)> {
        None
    }

    fn write(&self, header: &AnswerHeader, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        put(out, &render(self, header, format)?)
    }
}

/// Makes the complete file in memory.
pub fn render(result: &(impl Shown + ?Sized), header: &AnswerHeader, format: Format) -> Result<Vec<u8>, Error> {
    match format {
        Format::Json => {
            let mut document = header.document();
            result.json(&mut document);
            Ok(document.finish())
        }
        Format::Svg => {
            let (scene, size) =
                result.picture().ok_or_else(|| Error::new("this result has no picture", "use text, json or xlsx"))?;
            Ok(vector::svg(&scene, size).into_bytes())
        }
        Format::Docx => Err(Error::unsupported_format("this result", "use text, json, csv or xlsx")),
        _ => {
            let mut listing = result.listing(header, format);
            listing.pictures.extend((format == Format::Xlsx).then(|| result.picture()).flatten());
            listing.render(format, &header.findings)
        }
    }
}

pub fn put(out: &mut dyn Write, bytes: &[u8]) -> Result<(), Error> {
    out.write_all(bytes).map_err(|cause| {
        Error::new(format!("the result cannot be written: {cause}"), "check the place that it goes to")
            .of_kind(ErrorKind::Io)
    })
}

/// Returns the assumed values of the pack whose keys begin with one of `keys`.
pub fn assumed<'a>(rules: &'a Settings, keys: &[&str]) -> Vec<&'a Trace> {
    rules
        .traces()
        .into_iter()
        .filter(|trace| trace.assumed && trace.value.is_some() && keys.iter().any(|key| trace.key.starts_with(key)))
        .collect()
}

pub fn assumed_line(assumed: &[&Trace]) -> Option<String> {
    let values: Vec<String> =
        assumed.iter().filter_map(|trace| Some(format!("{} = {}", trace.key, trace.value.as_ref()?))).collect();
    (!values.is_empty()).then(|| format!("Assumed, with no source: {}.", values.join(", ")))
}
