//! Reports the routes that the layout and the rules give, but for which the written table has no row.

use std::collections::BTreeMap;

use super::{Fault, Judge, Listed};
use crate::common::finding::Finding;
use crate::common::sets::HashSet;
use crate::common::words::{counted, short_list};
use crate::layout::{NodeId, Step};
use crate::review::expected::ExpectedRoute;
use crate::review::expected::course::ExpectedWay;
use crate::rules::settings::Class;

impl Judge<'_> {
    /// Reports the routes that the table lacks. Returns them, and whether all could be found.
    pub fn absent(&self, routes: &[Listed]) -> (Vec<ExpectedRoute>, bool) {
        let (site, layout) = (&self.site, self.site.layout);
        let listed: HashSet<(Class, &[Step])> =
            routes.iter().map(|route| (route.plan.class, &route.plan.course.steps[..])).collect();
        let (mut absent, mut is_complete) = (Vec::new(), true);
        let signals = layout.by_name(layout.signals().map(|signal| signal.0));
        for (class, &start) in
            [Class::Main, Class::Shunt].into_iter().flat_map(|class| signals.iter().map(move |signal| (class, signal)))
        {
            let ways = site.ways(start, class == Class::Shunt, |_| true);
            let mut by_end: BTreeMap<NodeId, Vec<Vec<Step>>> = BTreeMap::new();
            ways.paths
                .into_iter()
                .for_each(|path| by_end.entry(layout.head(path[path.len() - 1]).node).or_default().push(path));
            is_complete &= ways.complete;
            for end in layout.by_name(by_end.keys().copied()) {
                let (all, limit) = (&by_end[&end], site.rules.routes.variant_limit.value.get());
                let given = all.iter().filter(|path| listed.contains(&(class, path))).count();
                // The pack's limit leaves out variants on purpose.
                if given > 0 && (all.len() > limit || !ways.complete) {
                    is_complete = false;
                    continue;
                }
                if !ways.complete
                    && routes
                        .iter()
                        .any(|route| (route.plan.course.start(layout), route.plan.course.end(layout)) == (start, end))
                {
                    continue;
                }
                let lacking = all
                    .iter()
                    .filter(|path| !listed.contains(&(class, path)))
                    .take(limit)
                    .map(|path| ExpectedWay::over(site, path));
                let lacking: Vec<ExpectedWay> = lacking
                    .filter(|course| !site.decisions_on(course, class).any(|decision| decision.suppress))
                    .collect();
                if !lacking.is_empty() {
                    self.report_absent(&lacking, class, given > 0);
                }
                absent.extend(lacking.into_iter().map(|course| ExpectedRoute {
                    class,
                    overlaps: site.overlaps(&course, class),
                    course,
                    protection: Default::default(),
                }));
            }
        }
        (absent, is_complete)
    }

    fn report_absent(&self, lacking: &[ExpectedWay], class: Class, has_others: bool) {
        let layout = self.site.layout;
        let (start, end) = (lacking[0].start(layout), lacking[0].end(layout));
        let lies =
            |course: &ExpectedWay| course.lies.iter().map(|&lie| layout.signed(lie)).collect::<Vec<_>>().join(" ");
        let ways: Vec<String> = lacking.iter().map(lies).filter(|lies| !lies.is_empty()).collect();
        let what = match (has_others, class) {
            (true, _) => format!("{} of the route", counted(lacking.len(), "variant")),
            (false, Class::Shunt) => "the shunt route".to_owned(),
            (false, _) => "the route".to_owned(),
        };
        let over = if ways.is_empty() { String::new() } else { format!(", over {}", short_list(&ways, 2)) };
        let message =
            format!("the table lacks {what} from {} to {}{over} (restrictive)", layout.name(start), layout.name(end));
        let mut finding = Finding::warning("route-missing", message, "add it, or suppress it in the project file");
        finding.file = Some(self.written.file.clone());
        self.faults().push(Fault { finding: finding.at(layout.nodes[start].at), cell: None });
    }
}
