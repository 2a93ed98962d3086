//! Offers programs what `lockplan districts` does: it finds where to cut a station into districts.

use super::answer::Answer;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::report::answers::districts::ShownStore;
use crate::traffic::districts::{Districts, store};
use crate::traffic::place::{AS_END, Named, Places};
use crate::{Station, station};

/// Where to cut a station into districts. `docs/paths.md` defines it.
///
/// ```
/// use lockplan::{DistrictStudy, Project, Station};
///
/// let station = Station::read("drawings/simeria.dxf", &Project::default())?;
/// let study = DistrictStudy::between([vec!["XO"], vec!["X1", "X2", "XIII"]]);
/// println!("{}", study.run(&station)?.summary());
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DistrictStudy {
    /// Two or more groups, each the names of its ends.
    pub groups: Vec<Vec<String>>,
    /// Numbers of proposals, or names of stretches. If it is empty: the first proposal for each two groups.
    pub cuts: Vec<String>,
}

impl DistrictStudy {
    /// For these groups of ends.
    pub fn between<N: Into<String>>(groups: impl IntoIterator<Item = impl IntoIterator<Item = N>>) -> Self {
        Self {
            groups: groups.into_iter().map(|ends| ends.into_iter().map(Into::into).collect()).collect(),
            cuts: Vec::new(),
        }
    }

    /// The usage of each stretch, the proposed cuts and the saving, as text, JSON, CSV, a workbook or SVG.
    ///
    /// # Errors
    ///
    /// If a name means nothing or several things, or no paths join two of the groups.
    pub fn run<'a>(&self, station: &'a Station) -> Result<Answer<'a>, Error> {
        let station = &station.0;
        Answer::of_station("lockplan-districts/1", station, |findings| {
            let districts = self.districts(station)?;
            if districts.chosen.is_empty() {
                findings.push(Finding::note(
                    Code::NoCut,
                    "no inner stretch is used by more than one pair of ends, so no cut is proposed",
                    "put more ends in a group",
                ));
            }
            Ok(districts)
        })
    }

    /// The paths of each district as JSON, from which a [`PathSearch`](crate::PathSearch) composes whole ones.
    ///
    /// # Errors
    ///
    /// As for [`DistrictStudy::run`], and if the track has a ring or the districts have over a million paths.
    pub fn store<'a>(&self, station: &'a Station) -> Result<Answer<'a>, Error> {
        let station = &station.0;
        Answer::of_station(store::FORMAT, station, |_| {
            let districts = self.districts(station)?;
            let pieces = districts.pieces(&districts.chosen);
            let pieces = pieces.ok_or_else(|| {
                Error::new(
                    "trains can run in a ring here, so paths cannot be composed from stored ones",
                    "use `lockplan paths` directly",
                )
            })?;
            let count = pieces.count(&pieces.all_journeys());
            if count > store::MOST_PIECES.into() {
                return Err(Error::new(
                    format!("the districts still have {count} paths, and {} can be stored", store::MOST_PIECES),
                    "cut them further with --cut",
                ));
            }
            Ok(ShownStore { store: pieces.store(), fingerprint: station.fingerprint() })
        })
    }

    fn districts<'a>(&self, station: &'a station::Station) -> Result<Districts<'a>, Error> {
        let places = Places::new(&station.layout);
        let groups: Vec<Vec<Named>> =
            self.groups.iter().map(|typed| places.find_all(typed, AS_END)).collect::<Result<_, _>>()?;
        if groups.len() < 2 || groups.iter().any(Vec::is_empty) {
            return Err(Error::new("a cut needs two groups of ends or more", "give each as --group A,B,C"));
        }
        let ends = groups.concat();
        if let Some((_, twice)) = ends.iter().enumerate().find(|(index, end)| ends[..*index].contains(end)) {
            return Err(Error::new(format!("{} is in two groups", twice.name), "leave it in one"));
        }
        let mut districts = Districts::new(&station.layout, groups)?;
        if districts.relations.is_empty() {
            return Err(Error::new(
                "no path leads from one group to another",
                "name ends on both sides of the points; a signal counts only in its own direction",
            ));
        }
        if !self.cuts.is_empty() {
            districts.choose(&self.cuts)?;
        }
        Ok(districts)
    }
}
