//! Holds one state of the open plan: the drawing, the project file, and what was recognised with the two. It never
//! changes, so a table or a proof can go on with it while the user gives the next answer.

use std::sync::Arc;

use glam::DVec2;

use super::elements::{self, PlanElement};
use super::project_text::StoredFile;
use super::source::{Medium, Source};
use crate::common::error::Error;
use crate::layout::Layout;
use crate::project::Project;
use crate::project::proportions::Proportions;
use crate::recognise::interpretation::Interpretation;
use crate::{Rules, Station, station};

/// Until there is track to measure, parallel tracks are taken to be this share of the sheet's width apart.
const SPACING_OF_SHEET: f64 = 0.02;
/// A scan's size is not known here, so its tracks are taken to be this many pixels apart.
const SPACING_OF_SCAN: f64 = 50.0;

pub struct Reading {
    pub source: Arc<Source>,
    pub project_file: StoredFile,
    pub station: Station,
    pub rules: Rules,
    pub interpretation: Interpretation,
    pub elements: Vec<PlanElement>,
}

impl Reading {
    pub fn new(source: Arc<Source>, project_file: StoredFile, project: &Project) -> Result<Self, Error> {
        let (station, interpretation) = match &source.medium {
            Medium::Railml(bytes) => {
                (station::Station::from_bytes(&source.path, bytes, project)?, Interpretation::default())
            }
            _ => station::Station::interpret(&source.file, project),
        };
        let elements = elements::list(&station, &interpretation, source.drawing());
        Ok(Self {
            source,
            project_file,
            station: Station(station),
            rules: Rules(project.load_rules()?),
            interpretation,
            elements,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.station.0.layout
    }

    pub fn project(&self) -> &Project {
        &self.station.0.project
    }

    pub fn proportions(&self) -> Proportions {
        self.interpretation.proportions.unwrap_or_else(|| {
            let measured = Some(self.layout().spacing).filter(|&spacing| spacing > 0.0);
            let stated = self.project().drawing.spacing.map(|spacing| spacing.0);
            let of_sheet = || self.source.sheet().map(|sheet| sheet.size().max_element() * SPACING_OF_SHEET);
            Proportions::with_spacing(measured.or(stated).or_else(of_sheet).unwrap_or(SPACING_OF_SCAN))
        })
    }

    /// A place as it is written to the project file and sent to the page.
    pub fn place(&self, at: DVec2) -> [f64; 2] {
        self.proportions().rounded(at)
    }

    pub fn element(&self, key: &str) -> Result<&PlanElement, Error> {
        let found = self.elements.iter().find(|element| element.key == key);
        found.ok_or_else(|| Error::new("that element has changed meanwhile", "click it again"))
    }

    /// The drawn length of all the track.
    pub fn track_length(&self) -> f64 {
        self.layout().edges.iter().map(|edge| edge.shape.length()).sum()
    }
}
