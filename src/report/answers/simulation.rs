//! A timeline, and a station's test plan, as documents.

use serde_json::json;

use super::{Head, Shown};
use crate::interlocking::simulation::timeline::{Entry, Kind};
use crate::report::Format;
use crate::report::json::Document;
use crate::report::listing::Listing;
use crate::report::sheets::Cell;
use crate::words::counted;

pub struct Timeline {
    pub entries: Vec<Entry>,
    pub assumed: Option<String>,
}

pub struct TestRow {
    pub route: String,
    pub rule: String,
    pub condition: String,
    /// As a scenario has them.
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
        let entry = |own: &Entry| json!({"time_s": own.time as f64 / 1000.0, "line": own.line, "kind": own.kind, "text": own.text, "reasons": own.reasons});
        document.list("timeline", self.entries.iter().map(entry));
    }

    fn listing(&self, head: &Head, _: Format) -> Listing {
        let mut listing = head.listing("simulation", self, self.assumed.clone());
        let row = |own: &Entry| {
            vec![
                ((own.time as f64 / 100.0).round() / 10.0).into(),
                own.line.into(),
                own.kind.to_string().into(),
                own.text.as_str().into(),
            ]
        };
        listing.table("Timeline", &["Time (s)", "Line", "Kind", "What"], self.entries.iter().map(row));
        listing
    }
}

impl Shown for TestPlan {
    fn headline(&self) -> String {
        format!(
            "{}, of which {} failed.",
            counted(self.0.len(), "test"),
            self.0.iter().filter(|test| test.failure.is_some()).count()
        )
    }

    fn json(&self, document: &mut Document) {
        let entry = |own: &TestRow| json!({"route": own.route, "rule": own.rule, "condition": own.condition, "steps": own.steps, "passed": own.failure.is_none(), "failure": own.failure});
        document.list("tests", self.0.iter().map(entry));
    }

    fn listing(&self, head: &Head, format: Format) -> Listing {
        let scope = "Each test begins on an empty station. The results are the simulator's; the last column is for the tester on site.";
        let mut listing = head.listing("test plan", self, [scope.to_owned()]);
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
        let row = |(number, own): (usize, &TestRow)| {
            let (expected, steps) =
                own.steps.split_last().map_or(("", &[][..]), |(last, steps)| (last.as_str(), steps));
            let texts = [
                own.route.as_str(),
                &own.condition,
                &own.rule,
                &steps.join("; "),
                expected,
                own.failure.as_deref().unwrap_or("passed"),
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
