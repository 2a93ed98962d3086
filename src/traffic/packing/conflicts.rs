//! Records for each column the columns that share a row with it, and that choosing it therefore rules out.

use fixedbitset::{Block, FixedBitSet};

/// One word of a `FixedBitSet` of columns, with its index. A list of the words that are not empty is a sparse set.
#[derive(Clone, Copy, Debug)]
pub struct BitBlock {
    pub word: usize,
    pub bits: Block,
}

impl BitBlock {
    pub fn columns(self) -> impl Iterator<Item = u32> {
        let mut bits = self.bits;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(self.word as u32 * Block::BITS + bit)
        })
    }
}

/// Successive starts on one path have successive numbers, so thousands of neighbours fit in a few dozen blocks.
#[derive(Debug)]
pub struct Conflicts {
    neighbours: Vec<Box<[BitBlock]>>,
    row_counts: Vec<usize>,
}

impl Conflicts {
    pub fn new(columns: usize, rows: &[Vec<u32>]) -> Self {
        let mut union = FixedBitSet::with_capacity(columns);
        let mut rows_of = vec![Vec::new(); columns];
        let mut packed = Vec::with_capacity(rows.len());
        for (index, row) in (0u32..).zip(rows) {
            for &column in row {
                let rows = &mut rows_of[column as usize];
                if rows.last() != Some(&index) {
                    rows.push(index);
                }
                union.insert(column as usize);
            }
            packed.push(take_blocks(&mut union));
        }
        let neighbours = rows_of.iter().enumerate().map(|(column, rows)| {
            union.insert(column);
            for &row in rows {
                for block in &packed[row as usize] {
                    union.as_mut_slice()[block.word] |= block.bits;
                }
            }
            take_blocks(&mut union)
        });
        Self { neighbours: neighbours.collect(), row_counts: rows_of.iter().map(Vec::len).collect() }
    }

    pub fn of_rivals<I: Iterator<Item = std::ops::Range<u32>>>(columns: usize, rivals: impl Fn(u32) -> I) -> Self {
        let mut union = FixedBitSet::with_capacity(columns);
        let neighbours = (0..columns as u32).map(|column| {
            union.insert(column as usize);
            for range in rivals(column).filter(|range| !range.is_empty()) {
                union.insert_range(range.start as usize..range.end as usize);
            }
            take_blocks(&mut union)
        });
        Self { neighbours: neighbours.collect(), row_counts: vec![1; columns] }
    }

    /// Returns the columns that choosing `column` rules out, in rising order. `column` itself is among them.
    pub fn of(&self, column: u32) -> &[BitBlock] {
        &self.neighbours[column as usize]
    }

    /// Whether two columns conflict.
    pub fn between(&self, one: u32, other: u32) -> bool {
        let (blocks, word, bit) = (self.of(one), (other / Block::BITS) as usize, other % Block::BITS);
        blocks.binary_search_by_key(&word, |block| block.word).is_ok_and(|index| blocks[index].bits & (1 << bit) != 0)
    }

    pub fn row_count(&self, column: u32) -> usize {
        self.row_counts[column as usize]
    }
}

/// Empties `set`, and returns the words that were not empty.
fn take_blocks(set: &mut FixedBitSet) -> Box<[BitBlock]> {
    let filled = set.as_mut_slice().iter_mut().enumerate().filter(|(_, bits)| **bits != 0);
    filled.map(|(word, bits)| BitBlock { word, bits: std::mem::take(bits) }).collect()
}
