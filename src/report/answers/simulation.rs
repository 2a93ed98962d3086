//! Writes the results of `lockplan simulate`: the timeline of a scenario, or the test plan of a station.

use serde_json::json;

use super::{AnswerHeader, Shown};
use crate::common::format::Format;
use crate::common::words::counted;
use crate::interlocking::simulation::timeline::{Kind, TimelineEntry};
use crate::report::json::Document;
use crate::report::listing::Listing;
use crate::report::sheets::Cell;

pub struct Timeline {
    pub entries: Vec<TimelineEntry>,
    pub assumed: Option<String>,
}

pub struct TestRow {
    pub route: String,
    pub rule: String,
    pub condition: String,
    /// The steps are lines of a scenario, and the last is the expectation.
    pub steps: Vec<String>,
    pub failure: Option<String>,
}

pub struct TestPlan(pub Vec<TestRow>);

impl Timeline {
    fn count(&self, kind: Kind) -> usize {
        self.entries.iter().filter(|entry| entry.kind == kind).count()
    }
}

impl Shown for Timeline {
    fn headline(&self) -> String {
        let [met, refused, failed, hazards] =
            [Kind::Met, Kind::Refused, Kind::Failed, Kind::Hazard].map(|kind| self.count(kind));
        format!(
            "{} met, {}, {}, {}.",
            counted(met, "expectation"),
            counted(refused, "refusal"),
            counted(failed, "failure"),
            counted(hazards, "hazard")
        )
    }

    fn json(&self, document: &mut Document) {
        document.field("passed", self.count(Kind::Failed) + self.count(Kind::Hazard) == 0);
        let entry = |entry: &TimelineEntry| json!({"time_s": entry.time as f64 / 1000.0, "line": entry.line, "kind": entry.kind, "text": entry.text, "reasons": entry.reasons});
        document.list("timeline", self.entries.iter().map(entry));
    }

    fn listing(&self, header: &AnswerHeader, _: Format) -> Listing {
        let mut listing = header.listing("simulation", self, self.assumed.clone());
        let row = |entry: &TimelineEntry| {
            vec![
                ((entry.time as f64 / 100.0).round() / 10.0).into(),
                entry.line.into(),
                entry.kind.to_string().into(),
                entry.text.as_str().into(),
            ]
        };
        listing.table("Timeline", &["Time (s)", "Line", "Kind", "What"], self.entries.iter().map(row));
        listing
    }
}

impl Shown for TestPlan {
    fn headline(&self) -> String {
        let Self(tests) = self;
        let failed = tests.iter().filter(|test| test.failure.is_some()).count();
        format!("{}, of which {failed} failed.", counted(tests.len(), "test"))
    }

    fn json(&self, document: &mut Document) {
        let entry = |test: &TestRow| json!({"route": test.route, "rule": test.rule, "condition": test.condition, "steps": test.steps, "passed": test.failure.is_none(), "failure": test.failure});
        document.list("tests", self.0.iter().map(entry));
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let scope = "Each test begins on an empty station. The results are the simulator's; the last column is for the tester on site.";
        let mut listing = header.listing("test plan", self, [scope.to_owned()]);
        if format == Format::Text {
            let row = |tests: &[TestRow]| {
                vec![
                    tests[0].route.as_str().into(),
                    tests.len().into(),
                    tests.iter().filter(|test| test.failure.is_some()).count().into(),
                ]
            };
            listing.table("Routes", &["Route", "Tests", "Failed"], self.0.chunk_by(|a, b| a.route == b.route).map(row));
            return listing;
        }
        let row = |(number, test): (usize, &TestRow)| {
            let (expected, steps) =
                test.steps.split_last().map_or(("", &[][..]), |(last, steps)| (last.as_str(), steps));
            let texts = [
                test.route.as_str(),
                &test.condition,
                &test.rule,
                &steps.join("; "),
                expected,
                test.failure.as_deref().unwrap_or("passed"),
                "",
            ];
            [number.into()].into_iter().chain(texts.map(Cell::from)).collect()
        };
        listing.table(
            "Tests",
            &["Test", "Route", "Condition", "Rule", "Steps", "Expected", "Simulated", "Result on site"],
            (1..).zip(&self.0).map(row),
        );
        listing
    }
}
