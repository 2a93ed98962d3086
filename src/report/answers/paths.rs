//! Writes the result of `lockplan paths`. There can be very many paths, so every format but the workbook is written
//! while they are being found.

use std::io::Write;

use glam::DVec2;
use num_bigint::BigUint;
use serde::Serialize;

use super::heat_map::HeatMap;
use super::{AnswerHeader, Shown, put, render};
use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::words::{and_list, counted, short_list};
use crate::layout::Layout;
use crate::report::csv;
use crate::report::json::Document;
use crate::report::listing::Listing;
use crate::report::picture::scene::Scene;
use crate::report::sheets::{Cell, listed};
use crate::traffic::paths::{Pair, Path, Paths};
use crate::traffic::place::Named;

/// A workbook is made in memory, so it takes no more paths than this.
const MOST_IN_WORKBOOK: usize = 2_000_000;
const HEADINGS: [&str; 6] = ["From", "To", "Length (m)", "Elements", "Path", "Reverses behind"];
/// A spreadsheet keeps only this many digits of a number.
const MAX_EXACT_DIGITS: usize = 15;
/// The picture paints the shortest paths with this value of the heat map.
const HEAT_OF_SHORTEST: f64 = 0.8;
/// The picture paints all other paths with this value.
const HEAT_OF_OTHERS: f64 = 0.2;

pub struct ShownPaths<'a> {
    pub layout: &'a Layout,
    pub paths: Paths,
    pub from: Vec<Named<'a>>,
    pub to: Vec<Named<'a>>,
    pub via: Vec<Named<'a>>,
    pub without: Vec<Named<'a>>,
    pub reversals: u8,
    /// This many paths are listed for each pair. It is `None` if they are only counted.
    pub most: Option<usize>,
}

#[derive(Serialize)]
struct PathEntry<'a> {
    elements: Vec<&'a str>,
    length_m: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reversals: Vec<&'a str>,
}

fn row(path: Path) -> Vec<Cell> {
    let [from, to] = path.ends();
    vec![
        from.into(),
        to.into(),
        path.length.into(),
        path.elements().count().into(),
        listed(path.elements()).into(),
        listed(path.reversals()).into(),
    ]
}

/// Gives a count as a number, or as text if a spreadsheet would round it.
pub fn count_cell(count: Option<&BigUint>) -> Cell {
    let text = count.map(BigUint::to_string).unwrap_or_default();
    text.parse::<f64>().ok().filter(|_| text.len() <= MAX_EXACT_DIGITS).map_or(text.into(), Cell::Number)
}

impl ShownPaths<'_> {
    fn ends(&self, pair: &Pair) -> [&str; 2] {
        [self.from[pair.from].name, self.to[pair.to].name]
    }

    /// Writes each path as soon as it is found.
    fn stream(&self, header: &AnswerHeader, format: Format, most: usize, out: &mut dyn Write) -> Result<(), Error> {
        let mut line = Vec::new();
        if format == Format::Json {
            let mut document = header.document();
            self.json(&mut document);
            put(out, &document.begin_last_list("paths"))?;
            let mut separator: &[u8] = b"\n    ";
            self.paths.each(most, |path| {
                line.clear();
                line.extend(std::mem::replace(&mut separator, b",\n    "));
                let entry = PathEntry {
                    elements: path.elements().collect(),
                    length_m: path.length,
                    reversals: path.reversals().collect(),
                };
                serde_json::to_writer(&mut line, &entry).ok();
                put(out, &line)
            })?;
            return put(out, b"\n  ]\n}\n");
        }
        if format == Format::Csv {
            put(out, &csv::of_texts(vec![HEADINGS.map(str::to_owned).to_vec()])?)?;
            return self.paths.each(most, |path| put(out, csv::line(&row(path)).as_bytes()));
        }
        put(out, &render(self, header, format)?)?;
        let mut heading = Some("\n Length (m)  Path\n");
        self.paths.each(most, |path| {
            let behind = and_list(&path.reversals().collect::<Vec<_>>());
            let has_reversals = path.reversals().next().is_some();
            let reversal_note = if has_reversals { format!("  (reverses behind {behind})") } else { String::new() };
            let (heading, elements) = (heading.take().unwrap_or(""), listed(path.elements()));
            put(out, format!("{heading}{:11.2}  {elements}{reversal_note}\n", path.length).as_bytes())
        })
    }
}

impl Shown for ShownPaths<'_> {
    fn headline(&self) -> String {
        let names = |named: &[Named]| short_list(&named.iter().map(|element| element.name).collect::<Vec<_>>(), 3);
        let kinds = |word: &str, named: &[Named]| {
            let all: Vec<String> = named.iter().map(|element| format!("{} {}", element.kind, element.name)).collect();
            if all.is_empty() { String::new() } else { format!(", {word} {}", and_list(&all)) }
        };
        let count = self.paths.count().map_or("Too many paths to count".to_owned(), |count| {
            format!("{count} path{}", if count == 1u8.into() { "" } else { "s" })
        });
        let reversal_note = if self.reversals == 0 {
            String::new()
        } else {
            format!(", with up to {}", counted(self.reversals.into(), "reversal"))
        };
        format!(
            "{count} from {} to {}{}{}{reversal_note}.",
            names(&self.from),
            names(&self.to),
            kinds("via", &self.via),
            kinds("without", &self.without)
        )
    }

    fn json(&self, document: &mut Document) {
        let digits = |count: Option<&BigUint>| count.map_or("null".to_owned(), BigUint::to_string);
        document.raw("count", &digits(self.paths.count().as_ref()));
        document.raw_list(
            "pairs",
            self.paths.pairs.iter().map(|pair| {
                let [from, to] = self.ends(pair).map(serde_json::Value::from);
                format!(r#"{{"from":{from},"to":{to},"count":{}}}"#, digits(pair.count.as_ref()))
            }),
        );
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let limit = self
            .most
            .filter(|&most| most < usize::MAX)
            .map(|most| format!("Only the {most} shortest of each pair are listed."));
        let mut listing = header.listing("paths", self, limit);
        if let Some(most) = self.most.filter(|_| format == Format::Xlsx) {
            let mut rows = Vec::new();
            let _ = self.paths.each(most, |path| {
                rows.push(row(path));
                Ok::<_, ()>(())
            });
            listing.table("Paths", &HEADINGS, rows);
        }
        if format != Format::Text || self.from.len() * self.to.len() > 1 {
            let row = |pair: &Pair| {
                self.ends(pair).map(Cell::from).into_iter().chain([count_cell(pair.count.as_ref())]).collect()
            };
            listing.table("Pairs", &["From", "To", "Paths"], self.paths.pairs.iter().map(row));
        }
        listing
    }

    fn picture(&self) -> Option<(Scene, DVec2)> {
        let (mut map, net) = (HeatMap::new(self.layout, &self.headline())?, &self.paths.net);
        let mut values = self.layout.edges.map(|_| None);
        for pairs in self.paths.pairs.chunk_by(|a, b| a.to == b.to) {
            let starts: Vec<_> = pairs.iter().flat_map(|pair| self.paths.from[pair.from].links.clone()).collect();
            let shares = net
                .graph
                .toward(&self.paths.to[pairs[0].to].links, |_| false)
                .counts()
                .and_then(|counts| counts.shares(&starts));
            let used = (0..).zip(shares.unwrap_or_default()).filter(|&(_, share)| share > 0.0);
            used.flat_map(|(link, _)| &net.content(link).steps)
                .for_each(|step| values[step.edge] = Some(HEAT_OF_OTHERS));
        }
        let _ = self.paths.each(1, |path| {
            path.contents()
                .flat_map(|content| &content.steps)
                .for_each(|step| values[step.edge] = Some(HEAT_OF_SHORTEST));
            Ok::<_, ()>(())
        });
        for heat in [HEAT_OF_OTHERS, HEAT_OF_SHORTEST] {
            values.entries().filter(|&(_, value)| *value == Some(heat)).for_each(|(edge, _)| map.paint(edge, heat));
        }
        map.legend(&[(HEAT_OF_SHORTEST, "the shortest path"), (HEAT_OF_OTHERS, "other paths")]);
        Some(map.finish())
    }

    fn write(&self, header: &AnswerHeader, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        match (self.most, format) {
            (Some(most), Format::Text | Format::Json | Format::Csv) => self.stream(header, format, most, out),
            (Some(most), Format::Xlsx) => {
                let of_pair = |pair: &Pair| {
                    pair.count
                        .as_ref()
                        .and_then(|count| usize::try_from(count).ok())
                        .map_or(most, |count| count.min(most))
                };
                if self.paths.pairs.iter().map(of_pair).fold(0, usize::saturating_add) > MOST_IN_WORKBOOK {
                    return Err(Error::new(
                        format!("a workbook takes {MOST_IN_WORKBOOK} paths at most"),
                        "write CSV, or ask for the --shortest",
                    ));
                }
                put(out, &render(self, header, format)?)
            }
            _ => put(out, &render(self, header, format)?),
        }
    }
}
