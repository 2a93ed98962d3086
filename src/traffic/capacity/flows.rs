//! Reads the traffic for a capacity study, as flows or as a timetable. A flow is one class of train that runs from one
//! place to another, perhaps with a minimum number or a share of the trains.

use std::path::Path;

use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::document::{Column, Record, RecordFault, Records, Times};
use crate::layout::{EndKind, NodeId};
use crate::rules::settings::Class;
use crate::traffic::Seconds;
use crate::traffic::blocking::{Run, Stands};
use crate::traffic::class::{self, TrainClass};
use crate::traffic::journey::{Railway, RouteNetwork};
use crate::traffic::packing::Quota;
use crate::traffic::place::{AS_END, Place, Places};

/// The quickest ways of a flow that are tried.
pub const MOST_WAYS: usize = 12;
/// Shares that are rounded to whole per cent may add up to a little more than 1.
const MOST_SHARE_SUM: f64 = 1.02;

const CLASS: Column = Column::needed(&["class", "train class"]);
const FROM: Column = Column::needed(&["from", "origin"]);
const TO: Column = Column::needed(&["to", "destination"]);
const FLOWS: &[Column] = &[
    CLASS,
    FROM,
    TO,
    Column::optional(&["flow", "name"]),
    Column::optional(&["minimum", "min", "at least"]),
    Column::optional(&["share", "share percent", "percent"]),
];
const TRAINS: &[Column] =
    &[Column::needed(&["train"]), CLASS, FROM, TO, Column::needed(&["entry", "time", "departure"])];

pub struct Flow {
    pub name: String,
    pub class: TrainClass,
    pub ends: [NodeId; 2],
    pub quota: Quota,
    /// The run over each way of the flow. The quickest is first, and is the flow's usual way.
    pub runs: Vec<Run>,
    pub has_more_ways: bool,
}

/// A train of a given timetable.
pub struct Booked {
    pub name: String,
    pub flow: usize,
    pub entry: Seconds,
}

struct FlowReader<'a> {
    railway: Railway<'a>,
    network: RouteNetwork<'a>,
    places: Places<'a>,
    classes: &'a [TrainClass],
}

impl<'a> FlowReader<'a> {
    fn new(railway: Railway<'a>, classes: &'a [TrainClass]) -> Self {
        Self {
            railway,
            network: RouteNetwork::new(railway, &[Class::Main]),
            places: Places::new(railway.layout),
            classes,
        }
    }

    fn end(&self, record: Record, column: &str) -> Result<NodeId, RecordFault> {
        let named = self
            .places
            .find(record.needed(column)?, AS_END)
            .map_err(|(message, hint)| record.fault(column, message, hint))?;
        let is_open = |node: NodeId| {
            let node = &self.railway.layout.nodes[node];
            node.signal().is_some() || matches!(node.end(), Some(EndKind::OpenLine | EndKind::Siding))
        };
        match named.place {
            Place::Node(node) if is_open(node) => Ok(node),
            _ => Err(record.fault(
                column,
                format!("a train that does not stop cannot begin or end at {} {}", named.kind, named.name),
                "name a boundary or a main signal",
            )),
        }
    }

    fn flow(&self, record: Record) -> Result<Flow, RecordFault> {
        let (class, ends) = (class::named(self.classes, record)?, [self.end(record, "from")?, self.end(record, "to")?]);
        let [from, to] = ends.map(|end| self.railway.layout.name(end));
        let arrives = |route| self.railway.table.routes[route].end == ends[1];
        let journeys = self.network.journeys(self.network.leads(ends[0]), arrives, |_| Some(0), MOST_WAYS * 4);
        if journeys.is_empty() {
            return Err(record.fault(
                "to",
                format!("no train routes lead from {from} to {to}"),
                "check the two names, and that the way between them is signalled",
            ));
        }
        let mut runs: Vec<Run> =
            journeys.into_iter().map(|journey| self.railway.run(journey, class, Stands::default())).collect();
        runs.sort_by_key(|run| run.duration);
        let has_more_ways = runs.len() > MOST_WAYS;
        runs.truncate(MOST_WAYS);
        Ok(Flow {
            name: format!("{} {from}–{to}", class.name),
            class: class.clone(),
            ends,
            quota: Quota::default(),
            runs,
            has_more_ways,
        })
    }
}

pub fn read(
    path: &Path,
    railway: Railway,
    classes: &[TrainClass],
    findings: &mut Vec<Finding>,
) -> Result<Vec<Flow>, Error> {
    let (reader, what) = (FlowReader::new(railway, classes), "list of flows");
    let records = Records::read(path, what, FLOWS, || reader.places.names(), findings)?.filled(what)?;
    let mut flows = Vec::new();
    for record in records.rows() {
        let mut flow = reader.flow(record)?;
        let minimum = record.number("minimum", &[], 0.0..=100_000.0)?.unwrap_or(0.0);
        if minimum.fract() != 0.0 {
            return Err(record
                .fault(
                    "minimum",
                    format!("{minimum} is not a whole number of trains"),
                    "give a part of the traffic under `share`",
                )
                .into());
        }
        flow.quota =
            Quota { minimum: minimum as usize, share: record.number("share", &["%"], 0.0..=100.0)?.unwrap_or(0.0) };
        if !record.text("flow").is_empty() {
            flow.name = record.text("flow").to_owned();
        }
        flows.push(flow);
    }
    // Bare numbers are per cent if any is above 1.
    let has_sign = |record: Record| record.text("share").contains('%');
    let are_percent =
        flows.iter().zip(records.rows()).any(|(flow, record)| flow.quota.share > 1.0 && !has_sign(record));
    for (flow, _) in flows.iter_mut().zip(records.rows()).filter(|(_, record)| are_percent || has_sign(*record)) {
        flow.quota.share /= 100.0;
    }
    let sum: f64 = flows.iter().map(|flow| flow.quota.share).sum();
    if sum > MOST_SHARE_SUM {
        return Err(
            Error::new(format!("the shares add up to {:.0} %", sum * 100.0), "make them 100 % at most").in_file(path)
        );
    }
    // Thirds written as 34, 33 and 34 are still thirds.
    flows.iter_mut().for_each(|flow| flow.quota.share /= sum.max(1.0));
    Ok(flows)
}

pub fn read_timetable(
    path: &Path,
    railway: Railway,
    classes: &[TrainClass],
    findings: &mut Vec<Finding>,
) -> Result<(Vec<Flow>, Vec<Booked>), Error> {
    let (reader, what) = (FlowReader::new(railway, classes), "timetable");
    let records = Records::read(path, what, TRAINS, || reader.places.names(), findings)?.filled(what)?;
    let (times, mut kinds, mut flows, mut trains) =
        (Times::of(&records, &["entry"]), Vec::new(), Vec::new(), Vec::new());
    for record in records.rows() {
        let kind = ["class", "from", "to"].map(|column| record.text(column));
        let flow = kinds.iter().position(|other| *other == kind).unwrap_or(kinds.len());
        if flow == kinds.len() {
            flows.push(reader.flow(record)?);
            kinds.push(kind);
        }
        record.needed("entry")?;
        trains.push(Booked {
            name: record.needed("train")?.to_owned(),
            flow,
            entry: times.seconds(record, "entry")?.unwrap_or(0),
        });
    }
    Ok((flows, trains))
}
