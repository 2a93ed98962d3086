//! Reads the list of train classes. A class gives the length, top speed, acceleration and braking from which running
//! times follow, and the priority that its trains have in dispatching.

use std::path::Path;

use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::words::{choose_from, find_named};
use crate::document::{Column, Record, RecordFault, Records};
use crate::layout::{Kmh, Metres};

const COLUMNS: &[Column] = &[
    Column::needed(&["class", "train class", "name"]),
    Column::needed(&["length_m", "length"]),
    Column::needed(&["max_speed_kmh", "max speed", "top speed", "top speed kmh", "speed", "speed kmh"]),
    Column::needed(&["acceleration_ms2", "acceleration"]),
    Column::needed(&["braking_ms2", "braking", "deceleration", "deceleration ms2"]),
    Column::optional(&["priority"]),
    Column::optional(&["service"]),
    Column::optional(&["traction"]),
];

#[derive(Debug, Clone, Default, PartialEq)]
pub struct TrainClass {
    pub name: String,
    pub length: Metres,
    pub top_speed: Kmh,
    /// Acceleration and braking are in m/s², and are the same at every speed.
    pub acceleration: f64,
    pub braking: f64,
    /// One second of this class's delay counts as this many seconds of an ordinary train's.
    pub priority: i64,
    pub is_long_distance: bool,
    pub is_electric: Option<bool>,
}

pub fn read(path: &Path, findings: &mut Vec<Finding>) -> Result<Vec<TrainClass>, Error> {
    let what = "list of train classes";
    let mut classes: Vec<TrainClass> = Vec::new();
    for record in Records::read(path, what, COLUMNS, Vec::new, findings)?.filled(what)?.rows() {
        let number = |column: &str, units: &[&str], range| -> Result<f64, RecordFault> {
            record.needed(column)?;
            Ok(record.number(column, units, range)?.unwrap_or_default())
        };
        let either =
            |column: &str, [no, yes]: [&str; 2]| match record.text(column).to_lowercase().replace([' ', '_'], "-") {
                word if word.is_empty() => Ok(None),
                word if word == no || word == yes => Ok(Some(word == yes)),
                word => {
                    Err(record.fault(column, format!("`{word}` is not known here"), format!("write {no} or {yes}")))
                }
            };
        let class = TrainClass {
            name: record.needed("class")?.to_owned(),
            // The least length also catches a thousands separator that was taken for a decimal one.
            length: number("length_m", &["m"], 5.0..=10_000.0)?,
            top_speed: number("max_speed_kmh", &["km/h", "kmh"], 1.0..=700.0)?,
            acceleration: number("acceleration_ms2", &["m/s²", "m/s2"], 0.01..=10.0)?,
            braking: number("braking_ms2", &["m/s²", "m/s2"], 0.01..=10.0)?,
            priority: record.number("priority", &[], 1.0..=100.0)?.map_or(1, |priority| priority.round() as i64),
            is_long_distance: either("service", ["commuter", "long-distance"])? == Some(true),
            is_electric: either("traction", ["diesel", "electric"])?,
        };
        match classes.iter().find(|earlier| earlier.name == class.name) {
            Some(earlier) if *earlier == class => {}
            Some(_) => {
                let message = format!("class {} is given twice, with other values", class.name);
                return Err(record.fault("class", message, "keep one row, or rename one").into());
            }
            None => classes.push(class),
        }
    }
    Ok(classes)
}

/// The class that a row names.
pub fn named<'a>(classes: &'a [TrainClass], record: Record) -> Result<&'a TrainClass, RecordFault> {
    let name = record.needed("class")?;
    find_named(name, classes.iter().map(|class| (class.name.as_str(), class))).pop().ok_or_else(|| {
        let known: Vec<&str> = classes.iter().map(|class| class.name.as_str()).collect();
        record.fault("class", format!("the list of train classes has no `{name}`"), choose_from(name, &known))
    })
}
