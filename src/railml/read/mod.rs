//! XML to a [`Net`].

mod elements3;
mod places3;
mod switches3;
mod topology3;
mod version2;

use super::net::{Net, What};
use super::xml::{File, Tag};
use crate::error::Error;
use crate::finding::Finding;
use crate::layout::Metres;

/// Files round their positions, so one may lie this far beyond the end of its track.
const ROUNDING: Metres = 1.0;

pub fn net(file: &mut File) -> Result<Net, Error> {
    let root = file.root;
    if !root.kind().eq_ignore_ascii_case("railml") && root.kind() != "infrastructure" {
        let message = format!("this is XML, but not railML: it starts with <{}>", root.kind());
        return Err(Error::new(message, "give a railML 2 or 3 file, or a DXF or DWG drawing").on_line(file.line(root)));
    }
    if let Some(version) = root.text("version").filter(|version| !version.starts_with(['2', '3'])) {
        return Err(Error::new(format!("this is railML {version}"), "export it as railML 2 or 3"));
    }
    let net = if root.all("netElement").next().is_some() { topology3::net(file) } else { version2::net(file) };
    if net.tracks.is_empty() && !file.findings.iter().any(Finding::is_error) {
        let hint = "export the infrastructure with its single tracks and switches (the microscopic level)";
        return Err(Error::new("this railML file has no tracks", hint));
    }
    Ok(net)
}

/// `pos`, if it lies on a track of this length.
fn on_track(file: &mut File, tag: Tag, pos: Metres, length: Metres) -> Option<Metres> {
    if (-ROUNDING..=length + ROUNDING).contains(&pos) {
        return Some(pos.clamp(0.0, length));
    }
    let message = format!("{} lies {pos} m along a track that is {length} m long", tag.title());
    file.report(tag, Finding::error("railml-position", message, "correct its position, or the track's length"));
    None
}

fn no_direction(file: &mut File, tag: Tag, what: &What, remedy: &str) {
    let fault = "does not say for which one direction it is";
    if what.is_minor() {
        left_out(file, tag, fault, remedy);
    } else {
        file.report(tag, Finding::error("railml-direction", format!("{} {fault}", tag.title()), remedy));
    }
}

fn left_out(file: &mut File, tag: Tag, reason: &str, remedy: &str) {
    file.report(tag, Finding::warning("railml-unused", format!("{} {reason}, and is left out", tag.title()), remedy));
}

fn not_in_use(file: &mut File, tag: Tag, what: &str, state: &str) {
    let message = format!("{what} is {state}, and is read as if it were in use");
    let hint = "if the table is for a time when it is not, remove it from the file";
    file.report(tag, Finding::warning("railml-state", message, hint));
}
