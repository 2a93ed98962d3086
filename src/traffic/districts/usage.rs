//! Works out the usage of each edge, which measures how much the paths between two groups of ends depend on it. An edge
//! of high usage is a bottleneck, and so a good place for a cut.

use crate::traffic::digraph::{Digraph, LinkId};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Usage {
    /// The paper's f: the pairs of ends that have a path over the edge.
    pub pairs: usize,
    /// The sum of the paper's m, which is the share of one pair's paths that run over the edge.
    shares: f64,
}

impl Usage {
    /// Returns the usage, rounded so that equal values compare equal. An edge that only one pair uses is no bottleneck,
    /// and has no value.
    pub fn value(self) -> Option<f64> {
        (self.pairs > 1).then(|| (self.shares / self.pairs as f64 * 1e6).round() / 1e6)
    }
}

/// Adds to `usage` the pair of each of `starts` with `goal`. `edges` gives the edges that a link runs over. Returns
/// `None` if rings hold too many paths to count.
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
        for (link, &share) in (0..).zip(&shares).filter(|(_, share)| **share > 0.0) {
            edges(link).for_each(|edge| of_pair[edge] += share);
        }
        for (usage, share) in usage.iter_mut().zip(&mut of_pair).filter(|(_, share)| **share > 0.0) {
            usage.pairs += 1;
            // A path round a reversing loop runs over some edges both ways.
            usage.shares += std::mem::take(share).min(1.0);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::super::cuts::{GraphEdge, propose};
    use super::*;
    use crate::traffic::digraph::Link;

    #[test]
    fn the_papers_graph_is_cut_between_6_and_7() {
        let edges = [(1, 4), (2, 4), (3, 4), (3, 5), (4, 6), (5, 6), (6, 7), (7, 8), (7, 9), (8, 10), (9, 10)];
        let links_where = |test: &dyn Fn((usize, usize)) -> bool| {
            (0..11).filter(|&link| test(edges[link as usize])).collect::<Vec<LinkId>>()
        };
        let link = |track: u32| Link { weight: 1, next: links_where(&|edge| edge.0 == edges[track as usize].1), track };
        let starts = [1, 2, 3].map(|start| links_where(&|edge| edge.0 == start));
        let mut usage = [Usage::default(); 11];
        let (graph, goal) = (Digraph::new((0..11).map(link).collect()), links_where(&|edge| edge.1 == 10));
        add(&graph, &starts.each_ref().map(Vec::as_slice), &goal, |link| [link as usize].into_iter(), &mut usage)
            .unwrap();

        let half = Some(0.5);
        assert_eq!(
            usage.map(Usage::value),
            [None, None, None, None, Some(0.833333), None, Some(1.0), half, half, half, half]
        );
        let graph_edges: Vec<GraphEdge> =
            edges.iter().zip(usage).map(|(&(from, to), usage)| GraphEdge { ends: [from, to], usage }).collect();
        assert_eq!(
            propose(&graph_edges, [&[1, 2, 3], &[10]])[0].iter().map(|&edge| edges[edge]).collect::<Vec<_>>(),
            [(6, 7)]
        );
    }
}
