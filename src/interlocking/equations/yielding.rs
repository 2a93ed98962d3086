//! Decides when an overlap gives up its flank points to the next route. A route that goes on along an overlap does not
//! conflict with it, yet may want those points the other way. That route then gets them, and the earlier signal stays
//! clear only while the signal of that route is clear.

use std::collections::HashMap;

use petgraph::graphmap::DiGraphMap;

use crate::interlocking::Interlocking;
use crate::interlocking::row::Lock;
use crate::interlocking::wire::Wire;
use crate::rules::settings::Class;
use crate::table::RouteId;
use crate::table::conflicts::{Claim, yielded};

pub struct Yielding {
    takers: HashMap<(Wire, Claim), Vec<RouteId>>,
    /// Each route after those that it yields to, so that both signals fall in one scan.
    pub order: Vec<RouteId>,
}

impl Yielding {
    pub fn new(interlocking: &Interlocking) -> Self {
        let (routes, mut leaving) = (&interlocking.table.routes, HashMap::<_, Vec<RouteId>>::new());
        routes
            .entries()
            .filter(|(_, route)| route.class != Class::CallOn)
            .for_each(|(id, route)| leaving.entry(route.start).or_default().push(id));
        let (mut graph, mut takings) = (DiGraphMap::<RouteId, ()>::new(), Vec::new());
        routes.ids().for_each(|id| _ = graph.add_node(id));
        for (id, route) in routes.entries() {
            for (&next, (index, overlap)) in leaving
                .get(&route.end)
                .into_iter()
                .flatten()
                .flat_map(|next| route.overlaps.iter().enumerate().map(move |overlap| (next, overlap)))
            {
                for claim in yielded(interlocking.layout, overlap, &routes[next]) {
                    graph.add_edge(id, next, ());
                    takings.push((id, index, claim, next));
                }
            }
        }
        let mut order = Vec::new();
        let mut search = petgraph::visit::DfsPostOrder::empty(&graph);
        for id in routes.ids() {
            search.move_to(id);
            order.extend(std::iter::from_fn(|| search.next(&graph)));
        }
        let (rank, mut takers): (HashMap<RouteId, usize>, HashMap<_, Vec<RouteId>>) =
            (order.iter().copied().zip(0..).collect(), HashMap::new());
        // In a ring of routes, one route cannot yield.
        for (id, index, claim, next) in takings.into_iter().filter(|(id, _, _, next)| rank[next] < rank[id]) {
            takers.entry((Wire::OverlapLocked(id, index), claim)).or_default().push(next);
        }
        Self { takers, order }
    }

    /// The routes that may take `lock` from the overlap that `holder` is about.
    pub fn takers(&self, holder: Wire, lock: &Lock) -> &[RouteId] {
        self.takers.get(&(holder, lock.claim)).map_or(&[], Vec::as_slice)
    }
}
