//! Provides hash tables with a quick hasher, and sparse bit sets for the search for conflicts.
//!
//! That search keeps one set of routes for each claim, and takes the union of several sets for each route. A station
//! can have 100,000 routes, of which most claims concern only a few. A dense set such as `FixedBitSet` would need
//! memory and time for all routes in each set and each union. The types here need them only for the blocks that have a
//! member.

pub type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
pub type HashSet<T> = std::collections::HashSet<T, foldhash::fast::RandomState>;

const BLOCK_BITS: usize = u64::BITS as usize;

/// A set of numbers. It stores only the blocks of bits that are not zero, each with its index.
#[derive(Default)]
pub struct SparseBitSet(Vec<(usize, u64)>);

impl SparseBitSet {
    /// Adds a member. The set stays smallest if the members are added in rising order.
    pub fn insert(&mut self, member: usize) {
        let (block, bit) = (member / BLOCK_BITS, 1 << (member % BLOCK_BITS));
        match self.0.last_mut() {
            Some((last_block, bits)) if *last_block == block => *bits |= bit,
            _ => self.0.push((block, bit)),
        }
    }
}

/// A union of sets. Each set is added with a label below `LABELS`, and each member remembers the labels of its sets.
pub struct LabelledUnion<const LABELS: usize> {
    /// For each block, the members that have each label.
    blocks: Vec<[u64; LABELS]>,
    /// The indices of the blocks that are not empty. An index may be listed more than once.
    used_blocks: Vec<usize>,
}

impl<const LABELS: usize> LabelledUnion<LABELS> {
    /// An empty union for members below `capacity`.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { blocks: vec![[0; LABELS]; capacity.div_ceil(BLOCK_BITS)], used_blocks: Vec::new() }
    }

    pub fn add(&mut self, set: &SparseBitSet, label: usize) {
        for &(block, bits) in &set.0 {
            self.used_blocks.extend((self.blocks[block][label] == 0).then_some(block));
            self.blocks[block][label] |= bits;
        }
    }

    /// Empties the union, and returns its members in rising order. Each comes with one bit for each of its labels.
    pub fn take(&mut self) -> Vec<(usize, u8)> {
        self.used_blocks.sort_unstable();
        let mut members = Vec::new();
        for block in self.used_blocks.drain(..) {
            let by_label = std::mem::replace(&mut self.blocks[block], [0; LABELS]);
            let mut remaining = by_label.iter().fold(0, |any, bits| any | bits);
            while remaining != 0 {
                let bit = remaining.trailing_zeros();
                let labels = by_label.iter().rev().fold(0, |labels, bits| labels << 1 | (bits >> bit & 1) as u8);
                members.push((block * BLOCK_BITS + bit as usize, labels));
                remaining &= remaining - 1;
            }
        }
        members
    }
}
