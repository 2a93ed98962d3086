//! Reports what a file holds that could change a table, and that lockplan does not read. Everything at the track is
//! either read, known to be harmless, or reported here.

use std::collections::BTreeMap;

use super::topology3::functional_elements;
use super::{READ_ELEMENTS, read_elements, report_all};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::railml::xml::{Tag, XmlFile};

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";
const CHECK_TABLE: &str = "check whether this matters for the table, and add it there by hand if it does";

/// No route depends on these elements at the track, which are those of both versions.
const HARMLESS: &str = "axleWeightChange balise baliseGroup bridge brigde clearanceGaugeChange crossSection \
    electrificationChange electrificationSection etcsArea etcsLevelTransition gaugeChange geoMapping keyLockIS line \
    linesideElectronicUnitIS loadingGauge loop mileageChange operationModeChange operationalPoint overCrossing \
    ownerChange powerTransmissionChange radioBlockCentreBorder radiusChange restrictionArea serviceSection stopPost \
    stoppingPlace trackBed trackCondition trackGauge trainProtectionChange trainProtectionElement trainRadio \
    trainRadioChange tunnel underCrossing weightLimit";

/// Any element may have these attributes.
const COMMON_ATTRIBUTES: &str = "id code name description pos absPos absPosOffset dir model ruleCode ocpStationRef \
    controllerRef disabled status type belongsToParent basedOnTemplate";

/// Returns the further attributes that are read or harmless, for the elements on which the safety of a route depends.
fn known_attributes(kind: &str) -> Option<&'static str> {
    Some(match kind {
        "signal" => {
            "sight function virtual switchable sigSystem trackDist height maskableRoute maskableATC constructionType \
             numberOfLamps"
        }
        "switch" | "crossing" => {
            "length ratio trackContinueCourse trackContinueRadius normalPosition remoteOperated remoteIndicated"
        }
        "connection" => "ref orientation course radius maxSpeed passable branchDist",
        "derailer" | "derailerIS" => "derailSide kind constructionType",
        "trainDetector" => "detectionObject medium posInTrack directionDetection axleCounting",
        "trackCircuitBorder" => "insulatedRail",
        "speedChange" => "vMax profileRef signalised trainRelation trainCategory etcsTrainCategory mandatoryStop",
        "signalIS" => "isSwitchable",
        "switchIS" => "continueCourse branchCourse defaultCourse ratio",
        "trainDetectionElement" => "detectedObject detectorMedium layout",
        "speedSection" => "maxSpeed isTemporary isSignalized",
        "netRelation" => "navigability positionOnA positionOnB",
        "signalIL" => {
            "function isVirtual releaseSpeed malfunctionSpeed approachSpeed passingSpeed releaseDelay callOnAspectTime \
             sightDistance"
        }
        "switchIL" | "derailerIL" => {
            "preferredPosition returnsToPreferredPosition isKeyLocked localOperated maxThrowTime typicalThrowTime \
             numberOfBladeSwitchActuators numberOfFrogSwitchActuators"
        }
        _ => return None,
    })
}

fn contains_word(words: &str, word: &str) -> bool {
    words.split_whitespace().any(|listed| listed == word)
}

pub fn report(file: &mut XmlFile) {
    let root = file.root;
    for include in root.all("include").filter(|tag| tag.namespace() == Some(XINCLUDE)) {
        let message =
            format!("a part of the file is in {}, which is not read", include.text("href").unwrap_or("another file"));
        file.report(include, Finding::error(Code::RailmlReference, message, "export the station as one file"));
    }
    let mut unread: BTreeMap<String, Vec<Tag>> = BTreeMap::new();
    for (subject, tag) in unknown_elements(root).chain(unknown_attributes(root)) {
        unread.entry(subject).or_default().push(tag);
    }
    for tag in root.descendants() {
        let Some(subject) = unmodelled(file, tag) else { continue };
        unread.entry(format!("{subject} not in the table")).or_default().push(tag);
    }
    for (subject, tags) in unread {
        report_all(file, &tags, |list| Finding::warning(Code::RailmlUnread, format!("{subject}: {list}"), CHECK_TABLE));
    }
    let is_design = |tag: &Tag| matches!(tag.kind(), "route" | "overlap" | "conflictingRoute" | "routeRelation");
    if let Some(first) = root.descendants().find(is_design).filter(|_| !root.declares_extension()) {
        let message = "the routes, overlaps and conflicts that the file lists are not taken over";
        let hint = "lockplan works out its own; give the designer's choices as decisions in the project file";
        file.report(first, Finding::note(Code::RailmlUnread, message, hint));
    }
}

fn unknown_elements(root: Tag<'_>) -> impl Iterator<Item = (String, Tag<'_>)> {
    // In railML 2, whatever stands at a track has a position along it.
    let placed = root.all("track").flat_map(Tag::descendants).filter(|tag| tag.text("pos").is_some());
    let placed = placed.filter(|tag| tag.kind() != "spotLocation");
    let is_known =
        |tag: &Tag| tag.is_extension() || READ_ELEMENTS.contains(&tag.kind()) || contains_word(HARMLESS, tag.kind());
    let unknown = functional_elements(root).chain(placed).filter(move |tag| !is_known(tag));
    unknown.map(|tag| (format!("elements of the kind {} are not understood", tag.kind()), tag))
}

fn unknown_attributes(root: Tag<'_>) -> impl Iterator<Item = (String, Tag<'_>)> {
    let checked = read_elements(root).filter_map(|tag| Some((tag, known_attributes(tag.kind())?)));
    checked.flat_map(|(tag, known)| {
        tag.attribute_names().filter_map(move |(prefix, name)| {
            let name = match prefix {
                Some("xml" | "xsi") => return None,
                Some(prefix) => format!("{prefix}:{name}"),
                None if contains_word(known, name) || contains_word(COMMON_ATTRIBUTES, name) => return None,
                None => name.to_owned(),
            };
            Some((format!("the attribute {name} is not understood"), tag))
        })
    })
}

/// Names what an element says that is understood, but that a layout has no place for. The result is the start of a
/// sentence.
fn unmodelled(file: &XmlFile, tag: Tag) -> Option<&'static str> {
    let is_derailer = |other: Tag| {
        other.text("ref").and_then(|id| file.find(id)).is_some_and(|element| element.kind() == "derailerIL")
    };
    let is_positive =
        |name| tag.text(name).and_then(|speed| speed.parse::<f64>().ok()).is_some_and(|speed| speed > 0.0);
    Some(match tag.kind() {
        "movableCrossing" => "the lies of movable crossings are",
        "keyLockIL" => "key locks are",
        "hasPositionRestriction" => "lies that depend on another element are",
        "switchIL" if tag.children_named("relatedMovableElement").any(is_derailer) => "couplings with a derailer are",
        "derailerIL" if tag.child("relatedMovableElement").is_some() => "couplings with a derailer are",
        "derailerIL" if tag.flag("isKeyLocked") == Some(true) => "key locks are",
        "dangerPoint" if !tag.is_extension() => "the danger points of the interlocking are",
        "genericDetector" if tag.flag("affectsRouteSignalling") != Some(false) => "detectors of hazards are",
        "signalIL" if is_positive("approachSpeed") || is_positive("passingSpeed") => "the speeds at signals are",
        "linePerformance" if is_positive("maxSpeed") => "the speeds of whole lines are",
        "infraAttributes" if tag.all("speed").next().is_some() => "the speeds of groups of tracks are",
        "geometryPoint" if tag.text("gradient").is_some() => "gradients at single points are",
        "speedChange" if tag.flag("mandatoryStop") == Some(true) => "mandatory stops are",
        "controlsTrackAsset" if tag.text("extentOfControl").is_some_and(|extent| extent != "fullControl") => {
            "restrictions on the control of elements are"
        }
        _ => return None,
    })
}
