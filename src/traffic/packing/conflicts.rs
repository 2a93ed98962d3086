//! Records for each column the columns that share a row with it, and that choosing it therefore rules out.

use super::bits::{self, BitBlock};

/// Successive starts on one path have successive numbers, so thousands of neighbours fit in a few dozen blocks.
#[derive(Debug)]
pub struct Conflicts {
    neighbours: Vec<Box<[BitBlock]>>,
    row_counts: Vec<usize>,
}

impl Conflicts {
    pub fn new(columns: usize, rows: &[Vec<u32>]) -> Self {
        let mut union = bits::empty(columns);
        let mut rows_of = vec![Vec::new(); columns];
        let mut packed = Vec::with_capacity(rows.len());
        for (index, row) in (0u32..).zip(rows) {
            for &column in row {
                let rows = &mut rows_of[column as usize];
                if rows.last() != Some(&index) {
                    rows.push(index);
                }
                bits::set(&mut union, column);
            }
            packed.push(take_blocks(&mut union));
        }
        let neighbours = (0..).zip(&rows_of).map(|(column, rows)| {
            bits::set(&mut union, column);
            for &row in rows {
                for block in &packed[row as usize] {
                    union[block.word] |= block.bits;
                }
            }
            take_blocks(&mut union)
        });
        Self { neighbours: neighbours.collect(), row_counts: rows_of.iter().map(Vec::len).collect() }
    }

    pub fn of_rivals<I: Iterator<Item = std::ops::Range<u32>>>(columns: usize, rivals: impl Fn(u32) -> I) -> Self {
        let mut union = bits::empty(columns);
        let neighbours = (0..columns as u32).map(|column| {
            bits::set(&mut union, column);
            for mut range in rivals(column) {
                while !range.is_empty() {
                    let count = (64 - range.start % 64).min(range.end - range.start);
                    union[range.start as usize / 64] |= u64::MAX >> (64 - count) << (range.start % 64);
                    range.start += count;
                }
            }
            take_blocks(&mut union)
        });
        Self { neighbours: neighbours.collect(), row_counts: vec![1; columns] }
    }

    /// The columns that choosing this one rules out, itself among them, in rising order.
    pub fn of(&self, column: u32) -> &[BitBlock] {
        &self.neighbours[column as usize]
    }

    pub fn between(&self, one: u32, other: u32) -> bool {
        let (blocks, other) = (self.of(one), BitBlock::of(other));
        blocks.binary_search_by_key(&other.word, |block| block.word).is_ok_and(|at| blocks[at].bits & other.bits != 0)
    }

    pub fn row_count(&self, column: u32) -> usize {
        self.row_counts[column as usize]
    }
}

fn take_blocks(words: &mut [u64]) -> Box<[BitBlock]> {
    let filled = words.iter_mut().enumerate().filter(|(_, bits)| **bits != 0);
    filled.map(|(word, bits)| BitBlock { word, bits: std::mem::take(bits) }).collect()
}
