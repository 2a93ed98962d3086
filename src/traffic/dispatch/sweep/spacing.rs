//! Works out which differences in start time make two ways clash. The sweep asks this very often, so the answer is kept
//! for each pair of ways.

use std::collections::HashMap;
use std::sync::Arc;

use crate::common::ids::{Id, List, id};
use crate::traffic::Seconds;
use crate::traffic::dispatch::berths::{BerthId, Berths, Use};
use crate::traffic::dispatch::ways::MoveWay;
use crate::traffic::hold::Resource;

id!(WayId);

const UNKNOWN: [u32; 2] = [u32::MAX; 2];

struct KnownWay {
    way: Arc<MoveWay>,
    /// When it first and last holds any section of each berth.
    in_berth: List<BerthId, Option<[Seconds; 2]>>,
    /// For each other way, the part of the pool that holds its barred offsets, or `UNKNOWN`.
    pool_ranges: Vec<[u32; 2]>,
}

#[derive(Default)]
pub struct Spacing {
    known: List<WayId, KnownWay>,
    /// Ways are known by their address. It cannot be reused, since `known` keeps each way alive.
    ids: HashMap<*const MoveWay, WayId>,
    pool: Vec<[Seconds; 2]>,
}

/// Lists the numbers of seconds by which `first` may not start after `other`, as ranges without their ends.
fn barred(first: &MoveWay, other: &MoveWay) -> Vec<[Seconds; 2]> {
    let (mut other_holds, mut ranges) = (&other.run.holds[..], Vec::new());
    for hold in &first.run.holds {
        other_holds = &other_holds[other_holds.iter().take_while(|rival| rival.resource < hold.resource).count()..];
        let same = other_holds.iter().take_while(|rival| rival.resource == hold.resource);
        let against = same.filter(|rival| rival.mode.excludes(hold.mode));
        ranges.extend(against.map(|rival| [rival.from - hold.to, rival.to - hold.from]));
    }
    ranges.sort_unstable();
    ranges.dedup_by(|next, kept| {
        let joins = next[0] < kept[1];
        kept[1] = if joins { kept[1].max(next[1]) } else { kept[1] };
        joins
    });
    ranges
}

impl Spacing {
    pub fn id(&mut self, berths: &Berths, way: &Arc<MoveWay>) -> WayId {
        *self.ids.entry(Arc::as_ptr(way)).or_insert_with(|| {
            let mut in_berth = berths.all.map(|_| None::<[Seconds; 2]>);
            for hold in &way.run.holds {
                let Resource::Section(section) = hold.resource else { continue };
                if let Some(berth) = berths.of_section(section).filter(|&berth| berths.all[berth].usage != Use::Yard) {
                    let [from, to] = in_berth[berth].unwrap_or([hold.from, hold.to]);
                    in_berth[berth] = Some([from.min(hold.from), to.max(hold.to)]);
                }
            }
            self.known.add(KnownWay { way: way.clone(), in_berth, pool_ranges: Vec::new() })
        })
    }

    pub fn way(&self, id: WayId) -> &Arc<MoveWay> {
        &self.known[id].way
    }

    pub fn in_berth(&self, id: WayId, berth: BerthId) -> Option<[Seconds; 2]> {
        self.known[id].in_berth[berth]
    }

    pub fn barred(&mut self, way: WayId, other: WayId) -> &[[Seconds; 2]] {
        if self.known[way].pool_ranges.get(other.index()).is_none_or(|&place| place == UNKNOWN) {
            let first = self.pool.len() as u32;
            self.pool.extend(barred(&self.known[way].way, &self.known[other].way));
            let pool_ranges = &mut self.known[way].pool_ranges;
            pool_ranges.resize(pool_ranges.len().max(other.index() + 1), UNKNOWN);
            pool_ranges[other.index()] = [first, self.pool.len() as u32];
        }
        let [first, end] = self.known[way].pool_ranges[other.index()];
        &self.pool[first as usize..end as usize]
    }

    pub fn clash(&mut self, (way, start): (WayId, Seconds), (other, other_start): (WayId, Seconds)) -> bool {
        self.barred(way, other).iter().any(|range| range[0] < start - other_start && start - other_start < range[1])
    }
}
