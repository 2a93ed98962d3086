//! Works out the usage of each edge, which measures how much the paths between two groups of ends depend on it. An edge
//! of high usage is a bottleneck, and so a good place for a cut.

use crate::traffic::digraph::{Digraph, LinkId};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Usage {
    /// The paper's f: the pairs of ends that have a path over the edge.
    pub pairs: usize,
    /// The sum of its m: the share of one pair's paths that do.
    shares: f64,
}

impl Usage {
    /// Rounded, so that equal values compare equal. An edge of one pair only is no bottleneck and has none.
    pub fn value(self) -> Option<f64> {
        (self.pairs > 1).then(|| (self.shares / self.pairs as f64 * 1e6).round() / 1e6)
    }
}

/// Adds to `usage` the pairs of each of `starts` with `goal`. `edges` are
/// those that a link runs over. `None` if rings hold too many paths.
pub fn add<I: Iterator<Item = usize>>(
    graph: &Digraph,
    starts: &[&[LinkId]],
    goal: &[LinkId],
    edges: impl Fn(LinkId) -> I,
    usage: &mut [Usage],
) -> Option<()> {
    let toward = graph.toward(goal, |_| false);
    let counts = toward.counts()?;
    let mut of_pair = vec![0.0; usage.len()];
    for start in starts {
        let shares = counts.shares(start)?;
        for (link, &share) in (0..).zip(&shares).filter(|entry| *entry.1 > 0.0) {
            edges(link).for_each(|edge| of_pair[edge] += share);
        }
        for (usage, share) in usage.iter_mut().zip(&mut of_pair).filter(|entry| *entry.1 > 0.0) {
            usage.pairs += 1;
            // A path round a reversing loop runs over some edges both ways.
            usage.shares += std::mem::take(share).min(1.0);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::super::cuts::{Span, propose};
    use super::*;
    use crate::traffic::digraph::Link;

    #[test]
    fn the_papers_graph_is_cut_between_6_and_7() {
        let edges = [(1, 4), (2, 4), (3, 4), (3, 5), (4, 6), (5, 6), (6, 7), (7, 8), (7, 9), (8, 10), (9, 10)];
        let those = |test: &dyn Fn((usize, usize)) -> bool| {
            (0..11).filter(|&link| test(edges[link as usize])).collect::<Vec<LinkId>>()
        };
        let link = |track: u32| Link { weight: 1, next: those(&|edge| edge.0 == edges[track as usize].1), track };
        let starts = [1, 2, 3].map(|start| those(&|edge| edge.0 == start));
        let mut usage = [Usage::default(); 11];
        let (graph, goal) = (Digraph::new((0..11).map(link).collect()), those(&|edge| edge.1 == 10));
        add(&graph, &starts.each_ref().map(Vec::as_slice), &goal, |link| [link as usize].into_iter(), &mut usage)
            .unwrap();

        let half = Some(0.5);
        assert_eq!(
            usage.map(Usage::value),
            [None, None, None, None, Some(0.833333), None, Some(1.0), half, half, half, half]
        );
        let spans: Vec<Span> =
            edges.iter().zip(usage).map(|(&(from, to), usage)| Span { ends: [from, to], usage }).collect();
        assert_eq!(
            propose(&spans, [&[1, 2, 3], &[10]])[0].iter().map(|&span| edges[span]).collect::<Vec<_>>(),
            [(6, 7)]
        );
    }
}
