//! Holds the pieces of path that `districts --store` saves. It reads them back and joins them into whole paths for
//! `paths --districts`, and refuses a file that was made for another layout.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::common::error::Error;
use crate::common::typed_file::read_bytes;
use crate::traffic::digraph::{Link, LinkId};
use crate::traffic::paths::net::{self, Content, Net};
use crate::traffic::paths::{PathEnd, Paths};
use crate::traffic::place::Named;

pub const FORMAT: &str = "lockplan-district-paths/1";
pub const MOST_PIECES: usize = 1_000_000;
const MAX_BYTES: u64 = 1 << 30;
const STORE_AGAIN: &str = "write it again with `lockplan districts --store`";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Gate {
    End { end: String, group: usize },
    Cut { cut: String },
}

#[derive(Serialize, Deserialize)]
pub struct Piece {
    /// `from` and `to` are indices into the list of gates.
    pub from: usize,
    pub to: usize,
    pub length_m: f64,
    pub elements: Vec<String>,
    /// The gates of the track ends that the piece reaches on its way.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub passes: Vec<usize>,
}

#[derive(Deserialize)]
pub struct Store {
    pub gates: Vec<Gate>,
    pub pieces: Vec<Piece>,
}

impl Gate {
    pub fn group(&self) -> Option<usize> {
        if let Self::End { group, .. } = self { Some(*group) } else { None }
    }
}

impl Store {
    /// Reads a store, and refuses it if it was made for a layout with another `fingerprint`.
    pub fn read(path: &Path, fingerprint: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Head {
            format: String,
            #[serde(default)]
            layout: String,
        }
        let refuse = |message: String| Error::new(message, STORE_AGAIN).in_file(path);
        let text =
            crate::document::decode(&read_bytes(path, MAX_BYTES)?, Vec::new).map_err(|error| error.in_file(path))?;
        let damaged = |cause: serde_json::Error| refuse(format!("this is not a whole file of district paths: {cause}"));
        let head: Head = serde_json::from_str(&text).map_err(damaged)?;
        if head.format != FORMAT {
            return Err(refuse(format!("the file's format is `{}`, and `{FORMAT}` is needed here", head.format)));
        }
        if head.layout != fingerprint {
            return Err(refuse("the layout has changed since these paths were stored".to_owned()));
        }
        let store: Self = serde_json::from_str(&text).map_err(damaged)?;
        match store.pieces.iter().position(|piece| piece.from.max(piece.to) >= store.gates.len()) {
            Some(piece) => Err(refuse(format!("piece {} names a gate that is not listed", piece + 1))),
            None => Ok(store),
        }
    }

    /// Joins the pieces into the whole paths between two ends.
    pub fn compose(self, from: &Named, to: &Named) -> Result<Paths, Error> {
        let gate = |named: &Named| {
            let found =
                self.gates.iter().position(|gate| matches!(gate, Gate::End { end, .. } if *end == named.qualified()));
            found.ok_or_else(|| {
                Error::new(format!("{} is in none of the stored groups", named.name), "leave out --districts")
            })
        };
        let (start, goal) = (gate(from)?, gate(to)?);
        if self.gates[start].group() == self.gates[goal].group() {
            return Err(Error::new(
                format!("{} and {} are in one group, whose paths are not stored", from.name, to.name),
                "leave out --districts",
            ));
        }
        // Each gate is a link, and so is each piece.
        let mut links: Vec<Link> =
            (0..self.gates.len() as u32).map(|track| Link { track, ..Link::default() }).collect();
        let mut contents = vec![Content::default(); links.len()];
        let is_open = |gate: usize, end: usize| gate == end || self.gates[gate].group().is_none();
        for piece in self
            .pieces
            .into_iter()
            .filter(|piece| is_open(piece.from, start) && is_open(piece.to, goal) && !piece.passes.contains(&goal))
        {
            let track = links.len() as LinkId;
            links[piece.from].next.push(track);
            links.push(Link {
                weight: net::weight(piece.length_m, piece.elements.len()),
                next: vec![piece.to as LinkId],
                track,
            });
            contents.push(Content { elements: piece.elements, ..Content::default() });
        }
        let end =
            |named: &Named, gate: usize| vec![PathEnd { name: named.name.to_owned(), links: vec![gate as LinkId] }];
        Ok(Paths::over(Net::of_links(links, contents), end(from, start), end(to, goal)))
    }
}
