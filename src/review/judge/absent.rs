//! Reports the routes that the layout and the rules give, but for which the written table has no row.

use std::collections::BTreeMap;

use super::{Fault, Judge, WrittenRoute};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::sets::HashSet;
use crate::common::words::{counted, short_list};
use crate::layout::{NodeId, Step};
use crate::review::expected::ExpectedRoute;
use crate::review::expected::way::ExpectedWay;
use crate::rules::settings::Class;

impl Judge<'_> {
    /// Reports the routes that the table lacks. Returns them, and whether they and the listed ones are all the routes.
    pub fn absent_routes(&self, routes: &[WrittenRoute]) -> (Vec<ExpectedRoute>, bool) {
        let (expectations, layout) = (&self.expectations, self.layout);
        let listed: HashSet<(Class, &[Step])> =
            routes.iter().map(|route| (route.expected.class, &route.expected.way.steps[..])).collect();
        let (mut absent, mut is_complete) = (Vec::new(), true);
        let signals = layout.by_name(layout.signals().map(|(signal, _)| signal));
        for (class, &start) in
            [Class::Main, Class::Shunt].into_iter().flat_map(|class| signals.iter().map(move |signal| (class, signal)))
        {
            let routes_from_start = expectations.route_paths(start, class == Class::Shunt, |_| true);
            let mut by_end: BTreeMap<NodeId, Vec<Vec<Step>>> = BTreeMap::new();
            routes_from_start
                .paths
                .into_iter()
                .for_each(|path| by_end.entry(layout.head(path[path.len() - 1]).node).or_default().push(path));
            is_complete &= routes_from_start.complete;
            for end in layout.by_name(by_end.keys().copied()) {
                let (paths, limit) = (&by_end[&end], expectations.rules.routes.variant_limit.value.get());
                let listed_count = paths.iter().filter(|path| listed.contains(&(class, path))).count();
                // The pack's limit leaves out variants on purpose.
                if listed_count > 0 && (paths.len() > limit || !routes_from_start.complete) {
                    is_complete = false;
                    continue;
                }
                if !routes_from_start.complete
                    && routes
                        .iter()
                        .any(|route| (route.expected.way.start(layout), route.expected.way.end(layout)) == (start, end))
                {
                    continue;
                }
                let unlisted = paths.iter().filter(|path| !listed.contains(&(class, path)));
                let lacking = unlisted.take(limit).map(|path| ExpectedWay::new(expectations, path));
                let lacking: Vec<ExpectedWay> = lacking
                    .filter(|way| !expectations.decisions_on(way, class).any(|decision| decision.suppress))
                    .collect();
                if !lacking.is_empty() {
                    self.report_absent(&lacking, class, listed_count > 0);
                }
                absent.extend(lacking.into_iter().map(|way| ExpectedRoute {
                    class,
                    overlaps: expectations.overlaps(&way, class),
                    way,
                    flank: Default::default(),
                }));
            }
        }
        (absent, is_complete)
    }

    fn report_absent(&self, lacking: &[ExpectedWay], class: Class, has_others: bool) {
        let layout = self.layout;
        let (start, end) = (lacking[0].start(layout), lacking[0].end(layout));
        let lies = |way: &ExpectedWay| way.settings.iter().map(|&lie| layout.signed(lie)).collect::<Vec<_>>().join(" ");
        let ways: Vec<String> = lacking.iter().map(lies).filter(|lies| !lies.is_empty()).collect();
        let what = match (has_others, class) {
            (true, _) => format!("{} of the route", counted(lacking.len(), "variant")),
            (false, Class::Shunt) => "the shunt route".to_owned(),
            (false, _) => "the route".to_owned(),
        };
        let over = if ways.is_empty() { String::new() } else { format!(", over {}", short_list(&ways, 2)) };
        let message =
            format!("the table lacks {what} from {} to {}{over} (restrictive)", layout.name(start), layout.name(end));
        let mut finding = Finding::warning(Code::RouteMissing, message, "add it, or suppress it in the project file");
        finding.file = Some(self.written.file.clone());
        self.faults().push(Fault { finding: finding.at(layout.nodes[start].at), cell: None });
    }
}
