//! Refuses a PDF of which a part is lost.
//!
//! The PDF library shows as much of a damaged file as it can, as viewers do. A plan that lacks its last
//! signals would give a wrong table, so the file and the streams of the page are checked first.

use std::collections::HashSet;
use std::io::{self, Read};

use flate2::read::ZlibDecoder;
use hayro_interpret::hayro_syntax::Filter;
use hayro_interpret::hayro_syntax::object::{Array, Dict, Name, Stream};
use hayro_interpret::hayro_syntax::page::Page;

use super::damaged;
use crate::common::error::Error;

/// How much the drawing commands of one page may unpack to.
const MAX_UNPACKED_BYTES: u64 = 512 << 20;
/// Mail programs and web servers add a little after the end mark.
const TRAILER_REACH: usize = 4096;

pub fn check_end(bytes: &[u8]) -> Result<(), Error> {
    let length = bytes.iter().rposition(|&byte| byte != 0 && !byte.is_ascii_whitespace()).map_or(0, |last| last + 1);
    let tail = &bytes[length.saturating_sub(TRAILER_REACH)..length];
    // An object after the last end mark belongs to a later revision of the file, whose own end is lost.
    match tail.windows(5).rposition(|window| window == b"%%EOF") {
        Some(end) if !tail[end..].windows(4).any(|window| window == b" obj") => Ok(()),
        _ => Err(damaged("it ends early")),
    }
}

/// Checks the page's own commands, and those of the forms that it uses.
pub fn check_streams(page: &Page) -> Result<(), Error> {
    let lost = || damaged("a part of the page is missing");
    let mut streams: Vec<Stream> = match (page.raw().get::<Stream>(b"Contents"), page.raw().get::<Array>(b"Contents")) {
        (Some(stream), _) => vec![stream],
        (_, Some(parts)) => {
            let streams: Vec<Stream> = parts.iter::<Stream>().collect();
            Some(streams).filter(|streams| streams.len() == parts.raw_iter().count()).ok_or_else(lost)?
        }
        _ if page.raw().contains_key(b"Contents") => return Err(lost()),
        _ => Vec::new(),
    };
    let mut seen = HashSet::new();
    let mut pending: Vec<Dict> = vec![page.resources().x_objects.clone()];
    while let Some(objects) = pending.pop() {
        for name in objects.keys() {
            let object = objects.get::<Stream>(name).ok_or_else(lost)?;
            let is_form = object.dict().get::<Name>(b"Subtype").is_some_and(|kind| &*kind == b"Form");
            if is_form && seen.insert(object.obj_id()) {
                pending.extend(object.dict().get::<Dict>(b"Resources").and_then(|inner| inner.get::<Dict>(b"XObject")));
                streams.push(object);
            }
        }
    }
    let mut room = MAX_UNPACKED_BYTES;
    for stream in streams {
        let packed = stream.raw_data();
        let unpacked = if stream.filters().first() == Some(&Filter::FlateDecode) && !packed.trim_ascii().is_empty() {
            io::copy(&mut ZlibDecoder::new(&*packed).take(room + 1), &mut io::sink()).ok()
        } else {
            stream.decoded().ok().map(|data| data.len() as u64)
        };
        let unpacked = unpacked.ok_or_else(|| damaged("the commands that draw the page cannot be unpacked"))?;
        room = room.checked_sub(unpacked).ok_or_else(|| {
            let message = format!("the page unpacks to more than the limit of {} MB", MAX_UNPACKED_BYTES >> 20);
            Error::new(message, "plot the signalling plan without its background")
        })?;
    }
    Ok(())
}
