//! Reads the XML of either version of railML into a [`Net`]. A file in this folder whose name ends in 2 or 3 is for
//! that version only.

mod crossings3;
mod elements3;
mod junctions2;
mod places3;
mod signals;
mod signals3;
mod spans2;
mod spans3;
mod states;
mod switches3;
mod topology3;
mod unread;
mod values;
mod version2;

use super::net::{Net, ROUNDING, SpotKind};
use super::xml::{Tag, XmlFile};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::words::short_list;
use crate::layout::{Metres, Side};

/// A message names so many elements, and counts the rest.
const MOST_NAMED: usize = 6;

/// A layout is made from these elements of both versions.
#[rustfmt::skip]
const READ_ELEMENTS: [&str; 33] = [
    "track", "trackBegin", "trackEnd", "connection", "openEnd", "macroscopicNode", "bufferStop", "switch", "crossing",
    "signal", "trainDetector", "trackCircuitBorder", "derailer", "levelCrossing", "platformEdge", "speedChange",
    "gradientChange", "netElement", "netRelation", "border", "switchIS", "signalIS", "derailerIS",
    "trainDetectionElement", "levelCrossingIS", "platform", "speedSection", "gradientCurve", "signalIL", "switchIL",
    "derailerIL", "tvdSection", "infrastructure",
];

pub fn net(file: &mut XmlFile) -> Result<Net, Error> {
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
    values::check(file);
    states::report(file);
    unread::report(file);
    Ok(net)
}

/// Returns the elements of the file that a layout is made from. A timetable uses some of the same words for other
/// things, so it is not searched.
fn read_elements(root: Tag<'_>) -> impl Iterator<Item = Tag<'_>> {
    let parts = [root].into_iter().chain(root.children());
    let parts = parts.filter(|part| matches!(part.kind(), "infrastructure" | "interlocking"));
    parts.flat_map(Tag::descendants).filter(|tag| READ_ELEMENTS.contains(&tag.kind()))
}

/// Reports one finding for all of `tags`, on the line of the first. `describe` gets their titles as a list.
fn report_all(file: &mut XmlFile, tags: &[Tag], describe: impl FnOnce(String) -> Finding) {
    if let Some(&first) = tags.first() {
        let mut titles: Vec<String> = tags.iter().map(|tag| tag.title()).collect();
        titles.dedup();
        file.report(first, describe(short_list(&titles, MOST_NAMED)));
    }
}

/// Returns the straighter of the left and the right leg. railML gives straight track the radius 0.
fn straighter(radii: [Option<Metres>; 2]) -> Option<Side> {
    let [left, right] =
        radii.map(|radius| radius.map(|radius| if radius == 0.0 { f64::INFINITY } else { radius.abs() }));
    let (left, right) = left.zip(right).filter(|(left, right)| left != right)?;
    Some(if left > right { Side::Left } else { Side::Right })
}

/// Warns of speeds that the file gives for some trains only, since a layout has one speed for all.
fn report_train_speeds(file: &mut XmlFile, speeds: &[Tag]) {
    let is_conditional = |profile: Tag| {
        let is_condition = |child: Tag| match child.kind() {
            "trainType" => child.text("type") != Some("all"),
            kind => matches!(kind, "tilting" | "load" | "braking"),
        };
        let limits = ["maxAxleLoad", "maxMeterLoad", "etcsTrainCategory", "operatingPeriodRef"];
        profile.children().any(is_condition) || limits.iter().any(|name| profile.text(name).is_some())
    };
    let is_for_some = |speed: &&Tag| {
        let profiles = speed.children_named("validForSpeedProfile").filter_map(|profile| profile.text("ref"));
        let profiles: Vec<Tag> = profiles.chain(speed.text("profileRef")).filter_map(|id| file.find(id)).collect();
        let has_category = speed.text("trainCategory").or(speed.text("etcsTrainCategory")).is_some();
        has_category || (!profiles.is_empty() && profiles.into_iter().all(is_conditional))
    };
    let conditional: Vec<Tag> = speeds.iter().filter(is_for_some).copied().collect();
    report_all(file, &conditional, |list| {
        let message = format!("these speeds hold for some trains only, and are taken for all: {list}");
        Finding::warning(Code::RailmlSpeed, message, "export only the speed profile that the table is for")
    });
}

/// Returns `pos` if it lies on a track of this length, but for rounding. Otherwise it reports an error.
fn checked_position(file: &mut XmlFile, tag: Tag, pos: Metres, length: Metres) -> Option<Metres> {
    if (-ROUNDING..=length + ROUNDING).contains(&pos) {
        return Some(pos.clamp(0.0, length));
    }
    let message = format!("{} lies {pos} m along a track that is {length} m long", tag.title());
    file.report(tag, Finding::error(Code::RailmlPosition, message, "correct its position, or the track's length"));
    None
}

fn report_no_direction(file: &mut XmlFile, tag: Tag, spot_kind: &SpotKind, remedy: &str) {
    let fault = "does not say for which one direction it is";
    if spot_kind.is_minor() {
        report_left_out(file, tag, fault, remedy);
    } else {
        file.report(tag, Finding::error(Code::RailmlDirection, format!("{} {fault}", tag.title()), remedy));
    }
}

fn report_left_out(file: &mut XmlFile, tag: Tag, reason: &str, remedy: &str) {
    file.report(
        tag,
        Finding::warning(Code::RailmlUnused, format!("{} {reason}, and is left out", tag.title()), remedy),
    );
}
