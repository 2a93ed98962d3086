//! The inner stages, one at a time, for `benches/` and `fuzz/`. Nothing here is promised to stay.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::common::typed_file::read_bytes;
use crate::station::DrawingFile;
use crate::table::{Context, Table, routes};
use crate::traffic::paths::Paths;
use crate::traffic::paths::net::Limits;
use crate::traffic::place::Places;
use crate::{ControlTable, Dispatch, Error, Project, Rules, Station};

/// Is told the name of each stage as it ends.
pub type Watch<'a> = &'a mut dyn FnMut(&'static str);

/// A drawing to its station.
pub fn read(layout: &Path, project: &Project, watch: Watch) -> Result<Station, Error> {
    let source = DrawingFile::of(&read_bytes(layout, crate::drawing::MAX_FILE_BYTES)?, layout, &project.0, None)?;
    watch("read");
    let station = Station(crate::station::Station::recognise(&source, &project.0));
    drop(source);
    watch("recognise");
    Ok(station)
}

/// Finds the routes alone and copies them, and returns their number.
pub fn routes(station: &Station, rules: &Rules, watch: Watch) -> usize {
    let (station, rules) = (&station.0, &rules.0);
    let context = Context::new(&station.layout, &rules.settings, &station.project);
    watch("prepare");
    let found = routes::find(&context, &mut Vec::new(), &mut Vec::new());
    watch("find");
    let copy = std::hint::black_box(found.clone());
    watch("copy");
    copy.len()
}

/// The table, and then the second opinion on it.
pub fn table(station: &Station, rules: &Rules, watch: Watch) {
    let (station, rules) = (&station.0, &rules.0);
    let table = Table::new(&station.layout, &rules.settings, &station.project);
    watch("table");
    crate::review::properties::self_check(&station.layout, &rules.settings, &table);
    watch("self-check");
}

/// Lists the paths between all of `from` and `to`, with lockplan and with petgraph, and returns how many links
/// each has seen in them.
pub fn paths(station: &Station, ends: [&[String]; 2], watch: Watch) -> Option<[usize; 2]> {
    let station = &station.0;
    let places = Places::new(&station.layout);
    let [from, to] = ends.map(|names| names.iter().map(|name| places.find(name, &[]).ok()).collect::<Option<Vec<_>>>());
    let paths = Paths::between(&station.layout, &from?, &to?, &Limits::default());
    let arcs = (0..).zip(&paths.net.graph.links).flat_map(|(id, link)| link.next.iter().map(move |&next| (id, next)));
    let (graph, mut seen) = (petgraph::graph::DiGraph::<(), ()>::from_edges(arcs), [0; 2]);
    watch("prepare");
    let _ = paths.each(usize::MAX, |path| {
        seen[0] += path.links.len();
        Ok::<(), ()>(())
    });
    watch("lockplan");
    for pair in &paths.pairs {
        for &start in &paths.from[pair.from].links {
            for &goal in &paths.to[pair.to].links {
                let found = petgraph::algo::all_simple_paths::<Vec<_>, _, foldhash::fast::FixedState>(
                    &graph,
                    start.into(),
                    goal.into(),
                    0,
                    None,
                );
                seen[1] += found.map(|path| path.len()).sum::<usize>();
            }
        }
    }
    watch("petgraph");
    Some(seen)
}

/// Plans the day, and replans it for each list of faults by itself. Returns the verdict on each.
pub fn dispatch(
    table: &ControlTable,
    dispatch: &Dispatch,
    lists: &[PathBuf],
    watch: Watch,
) -> Result<Vec<String>, Error> {
    use crate::report::answers::dispatch::verdict;
    let mut day = dispatch.day(table, &mut Vec::new())?.0;
    let (plans, jobs) = (day.plans(), day.jobs.clone());
    watch("plan");
    let mut verdicts: Vec<String> =
        plans.iter().map(|plan| format!("{}: {}", plan.method, verdict(&day, day.figures(plan)))).collect();
    for list in lists {
        (day.jobs, day.faults) = (jobs.clone(), Vec::new());
        day.ways.avoid(HashSet::new());
        let faults = day.read_faults(list, &mut Vec::new())?;
        watch("prepare");
        let plan = day.after_faults(plans[0].clone(), faults);
        watch("replan");
        verdicts.push(day.first_clash(&plan).unwrap_or_else(|| verdict(&day, day.figures(&plan))));
    }
    Ok(verdicts)
}
