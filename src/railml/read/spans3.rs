//! Reads the speeds, gradients and other values that lie along the net elements of railML 3.

use super::places3::{Extent, application_direction};
use super::topology3::Version3Reader;
use super::{report_all, report_left_out, report_train_speeds};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::{Kmh, Metres};
use crate::railml::net::{Span, SpanValue};
use crate::railml::xml::Tag;

fn keeps_orientation(part: Tag) -> bool {
    part.flag("keepsOrientation") != Some(false)
}

impl Extent<'_> {
    fn runs_back(&self) -> bool {
        self.places[0] > self.places[1]
    }

    /// Whether the extent is for trains toward the end of its net element. Returns `None` if it is for both directions.
    fn toward_end(&self) -> Option<bool> {
        application_direction(self.location).map(|is_normal| is_normal == keeps_orientation(self.part))
    }

    /// Programs differ in whether a direction is seen from the net element or from the location. This says
    /// whether the two readings differ here.
    fn has_unclear_direction(&self) -> bool {
        match application_direction(self.location) {
            None => false,
            Some(is_normal) if keeps_orientation(self.part) => is_normal && self.runs_back(),
            Some(_) => !self.location.children_named("associatedNetElement").any(keeps_orientation),
        }
    }
}

impl<'a> Version3Reader<'a, '_> {
    pub fn read_spans(&mut self) {
        let root = self.file.root;
        let (temporary, lasting): (Vec<Tag>, Vec<Tag>) =
            root.all("speedSection").partition(|tag| tag.flag("isTemporary") == Some(true));
        report_all(self.file, &temporary, |list| {
            let hint = "if the table is for the time when they hold, set isTemporary=\"false\"";
            Finding::warning(Code::RailmlUnused, format!("these speeds are temporary, and are left out: {list}"), hint)
        });
        report_train_speeds(self.file, &lasting);
        for tag in lasting {
            match self.file.speed(tag, "maxSpeed") {
                Some(limit) => self.speed_section(tag, limit),
                None if tag.text("maxSpeed").is_none() => {
                    report_left_out(self.file, tag, "has no speed", "give it `maxSpeed`")
                }
                None => {}
            }
        }
        root.all("gradientCurve").for_each(|tag| self.gradient_curve(tag));
        for tag in root.descendants() {
            let value = match tag.kind() {
                "track" => tag.text("mainDirection").and_then(SpanValue::of_main_direction),
                "oneWay" if tag.is_extension() => {
                    Some(SpanValue::OneWay { toward_end: tag.text("direction") != Some("reverse") })
                }
                "measured" if tag.is_extension() => tag.keyword("from").map(SpanValue::Measured),
                _ => None,
            };
            let Some(value) = value else { continue };
            for extent in self.extent(tag) {
                self.add_span(&extent, if extent.runs_back() { value.reversed() } else { value });
            }
        }
    }

    fn add_span(&mut self, extent: &Extent, value: SpanValue) {
        let [first, second]: [Metres; 2] = extent.places;
        self.net.tracks[extent.track].spans.push(Span { from: first.min(second), to: first.max(second), value });
    }

    /// Returns the extent of a speed or a gradient, and warns of whatever is lost or assumed.
    fn checked_extent(&mut self, tag: Tag<'a>) -> Vec<Extent<'a>> {
        let extents = self.extent(tag);
        if extents.is_empty() {
            let hint = "give it a linearLocation on such netElements";
            report_left_out(self.file, tag, "lies along no track of the microscopic level", hint);
        }
        if let Some(extent) = extents.iter().find(|extent| extent.is_widened) {
            let track = self.net.tracks[extent.track].label.title();
            let message = format!(
                "a chainage of {} is not on netElement {track}, so it is taken to reach the end of it",
                tag.title()
            );
            self.file
                .report(extent.part, Finding::warning(Code::RailmlSpeed, message, "give it `posBegin` and `posEnd`"));
        }
        extents
    }

    fn report_direction(&mut self, tag: Tag, extent: &Extent, reading: &str, toward_end: bool) {
        let (track, end) = (self.net.tracks[extent.track].label.title(), if toward_end { "end" } else { "beginning" });
        let message = format!(
            "the direction of {} can be read in two ways; it is taken {reading} toward the {end} of netElement {track}",
            tag.title()
        );
        let hint = "check it, or locate it in the direction of its netElement with keepsOrientation=\"true\"";
        self.file.report(extent.location, Finding::warning(Code::RailmlSpeed, message, hint));
    }

    fn speed_section(&mut self, tag: Tag<'a>, limit: Kmh) {
        let extents = self.checked_extent(tag);
        if let Some(extent) = extents.iter().find(|extent| extent.has_unclear_direction()) {
            self.report_direction(tag, extent, "to hold for trains", extent.toward_end() == Some(true));
        }
        for extent in &extents {
            for toward_end in [true, false].into_iter().filter(|&way| extent.toward_end() != Some(!way)) {
                self.add_span(extent, SpanValue::Speed { limit, toward_end });
            }
        }
    }

    fn gradient_curve(&mut self, tag: Tag<'a>) {
        let hint = "give each part of it as a gradientCurve with a constant `gradient`";
        let Some(rise) = self.file.number(tag, "gradient") else {
            return report_left_out(self.file, tag, "has no constant gradient", hint);
        };
        if self.file.number(tag, "deltaGradient").is_some_and(|change| change != 0.0) {
            let message = format!("{} changes its gradient, and is taken as {rise} per mille throughout", tag.title());
            self.file.report(tag, Finding::warning(Code::RailmlSpeed, message, hint));
        }
        let is_reverse = |extent: &Extent| application_direction(extent.location) == Some(false);
        let toward_end =
            |extent: &Extent| if is_reverse(extent) { !keeps_orientation(extent.part) } else { !extent.runs_back() };
        let extents = self.checked_extent(tag);
        if let Some(extent) = extents.iter().find(|extent| is_reverse(extent) && rise != 0.0) {
            self.report_direction(tag, extent, "to give the rise", toward_end(extent));
        }
        for extent in &extents {
            self.add_span(extent, SpanValue::Gradient(if toward_end(extent) { rise } else { -rise }));
        }
    }
}
