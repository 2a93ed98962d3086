//! Finds the berth that a list means by the name of a track. It also reads the list of tracks, which says what each is
//! used for and which trains may use it.

use std::path::Path;

use super::berths::{BerthId, Berths, Use};
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::words::{choose_from, find_named};
use crate::document::{Column, Record, RecordFault, Records};
use crate::layout::Layout;
use crate::traffic::class::TrainClass;
use crate::traffic::place::{Named, Places};

pub const TRACK: &[&str] = &["track", "platform"];
const TRACKS: &[Column] = &[
    Column::needed(TRACK),
    Column::optional(&["use", "kind"]),
    Column::optional(&["length_m", "length"]),
    Column::optional(&["classes"]),
];
pub const STABLED: &[Column] = &[Column::needed(&["train"]), Column::needed(TRACK)];

pub struct Tracks<'a> {
    pub layout: &'a Layout,
    pub places: Places<'a>,
    pub berths: Berths,
}

impl<'a> Tracks<'a> {
    /// A track goes by the name of its platform or its section, or else of its end or signal.
    pub fn find(&self, typed: &str) -> Result<(BerthId, Named<'a>), (String, String)> {
        let named =
            self.places.find(typed, &[&["platform"], &["section"], &["buffer stop", "boundary"], &["signal"]])?;
        // Signals are often numbered too, so a platform that is not there would pass for one.
        let is_mistaken = named.kind == "signal"
            && !typed.contains(':')
            && self.berths.all.iter().any(|berth| berth.usage == Use::Platform && berth.name.parse::<u32>().is_ok())
            && typed.parse::<u32>().is_ok();
        let berth = self.berths.at(self.layout, named).filter(|_| {
            !is_mistaken && ["platform", "section", "buffer stop", "boundary", "signal"].contains(&named.kind)
        });
        berth.map(|berth| (berth, named)).ok_or_else(|| {
            (
                format!("`{typed}` is no track on which a train can stand"),
                "name a platform, or a section of plain track before a signal or a buffer stop".to_owned(),
            )
        })
    }

    /// Finds the berth in a row's column `track`. A berth with no platform takes the name that the row uses, and one
    /// that was only a piece of line becomes a platform.
    pub fn of(&mut self, record: Record) -> Result<BerthId, RecordFault> {
        let (id, named) =
            self.find(record.needed("track")?).map_err(|(message, hint)| record.fault("track", message, hint))?;
        let berth = &mut self.berths.all[id];
        if berth.usage != Use::Platform {
            berth.name = named.name.to_owned();
        }
        if berth.usage == Use::Line {
            berth.usage = Use::Platform;
        }
        Ok(id)
    }

    pub fn read(&mut self, path: &Path, classes: &[TrainClass], findings: &mut Vec<Finding>) -> Result<(), Error> {
        for record in Records::read(path, "list of tracks", TRACKS, || self.places.names(), findings)?.rows() {
            let id = self.of(record)?;
            let berth = &mut self.berths.all[id];
            berth.usage = match record.text("use").to_lowercase().as_str() {
                "" => berth.usage,
                "platform" => Use::Platform,
                "siding" if berth.usage == Use::Yard => Use::Yard,
                "siding" => Use::Siding,
                other => {
                    return Err(record
                        .fault("use", format!("`{other}` is no use of a track"), "write platform or siding")
                        .into());
                }
            };
            berth.longest = record
                .number("length_m", &["m"], 5.0..=10_000.0)?
                .map_or(berth.longest, |length| length.min(berth.longest));
            let text = record.text("classes");
            let known = || classes.iter().map(|class| (class.name.as_str(), &class.name));
            let parts: Vec<&str> = text
                .split([',', ';', '|'])
                .flat_map(|part| {
                    if find_named(part.trim(), known()).is_empty() {
                        part.split_whitespace().collect()
                    } else {
                        vec![part.trim()]
                    }
                })
                .collect();
            for name in parts {
                let unknown = || {
                    record.fault(
                        "classes",
                        format!("the list of train classes has no `{name}`"),
                        choose_from(name, &known().map(|(name, _)| name).collect::<Vec<_>>()),
                    )
                };
                berth.classes.push(find_named(name, known()).pop().ok_or_else(unknown)?.clone());
            }
        }
        Ok(())
    }
}
