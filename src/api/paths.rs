//! Offers programs what `lockplan paths` does: it lists or counts every way between elements.

use std::path::PathBuf;

use super::answer::Answer;
use crate::Station;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::layout::Layout;
use crate::report::answers::paths::ShownPaths;
use crate::traffic::districts::store::Store;
use crate::traffic::paths::Paths;
use crate::traffic::paths::net::Limits;
use crate::traffic::place::{AS_END, Named, ON_THE_WAY, Place, Places};

const MOST_VIA: usize = 8;

/// Every way between named elements. `docs/paths.md` defines it, and [`Answer`] has an example.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct PathSearch {
    /// Where the paths begin. If it is empty: at every boundary and buffer stop.
    pub from: Vec<String>,
    /// Where they end, likewise.
    pub to: Vec<String>,
    /// Elements that each path must pass, in any order.
    pub via: Vec<String>,
    /// Elements that are out of service.
    pub without: Vec<String>,
    /// How often a path may reverse.
    pub reversals: u8,
    /// List only this many paths of each pair of ends.
    pub shortest: Option<usize>,
    /// Count the paths and list none.
    pub count_only: bool,
    /// Compose the paths of one pair from this file of [district paths](crate::DistrictStudy::store).
    pub districts: Option<PathBuf>,
}

impl PathSearch {
    /// All the paths from one element to another.
    pub fn between(from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { from: vec![from.into()], to: vec![to.into()], ..Self::default() }
    }

    /// The answer is given as text, JSON, CSV, a workbook or SVG.
    ///
    /// # Errors
    ///
    /// If a name means nothing or several things, or the stored paths cannot be used.
    pub fn run<'a>(&self, station: &'a Station) -> Result<Answer<'a>, Error> {
        let station = &station.0;
        Answer::of_station("lockplan-paths/1", station, |findings| {
            let (layout, places) = (&station.layout, Places::new(&station.layout));
            let ends = |typed: &[String]| {
                if typed.is_empty() { Ok(places.track_ends()) } else { places.find_all(typed, AS_END) }
            };
            let (from, to) = (ends(&self.from)?, ends(&self.to)?);
            let (via, without) = (places.find_all(&self.via, ON_THE_WAY)?, places.find_all(&self.without, ON_THE_WAY)?);
            if via.len() > MOST_VIA {
                return Err(Error::new(format!("a path can be led via {MOST_VIA} elements at most"), "name fewer"));
            }
            let plain = |named: &[Named]| named.iter().map(|element| element.place).collect();
            let limits = Limits { without: plain(&without), via: plain(&via), reversals: self.reversals };
            let paths = match (&self.districts, &from[..], &to[..]) {
                (None, ..) => Paths::between(layout, &from, &to, &limits),
                (Some(file), [from], [to]) if via.is_empty() && without.is_empty() && self.reversals == 0 => {
                    Store::read(file, &station.fingerprint())?.compose(from, to)?
                }
                _ => {
                    return Err(Error::new(
                        "stored paths serve one pair of ends, with no other conditions",
                        "leave out --districts",
                    ));
                }
            };
            if paths.count().is_none() && (self.count_only || self.shortest.is_none()) {
                return Err(Error::new(
                    "the track has rings with too many paths to count",
                    "ask for --shortest paths, or break the rings with --without",
                ));
            }
            if paths.pairs.is_empty() {
                findings.push(none_found(layout, &from, &to, self.reversals));
            }
            let most = if self.count_only { None } else { Some(self.shortest.unwrap_or(usize::MAX)) };
            Ok(ShownPaths { layout, paths, from, to, via, without, reversals: self.reversals, most })
        })
    }
}

fn none_found(layout: &Layout, from: &[Named], to: &[Named], reversals: u8) -> Finding {
    let is_signal = |named: &Named| matches!(named.place, Place::Node(node) if layout.nodes[node].signal().is_some());
    let hints = [
        from.iter()
            .chain(to)
            .any(is_signal)
            .then_some("a path leaves or reaches a signal only in the direction that it governs"),
        Some(if reversals == 0 { "try --reversals" } else { "try fewer conditions" }),
    ];
    Finding::note(Code::NoPath, "there is no such path", hints.into_iter().flatten().collect::<Vec<_>>().join("; "))
}
