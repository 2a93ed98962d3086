//! Stores sets of columns as bits, 64 to a machine word, so that the search can treat many columns in one operation.

use fastrand::Rng;

/// One word of a set whose empty words are left out.
#[derive(Clone, Copy, Debug)]
pub struct BitBlock {
    pub word: usize,
    pub bits: u64,
}

impl BitBlock {
    pub fn of(column: u32) -> Self {
        Self { word: column as usize / 64, bits: 1 << (column % 64) }
    }

    pub fn columns(self) -> impl Iterator<Item = u32> {
        let mut bits = self.bits;
        std::iter::from_fn(move || {
            let bit = (bits != 0).then(|| bits.trailing_zeros())?;
            bits &= bits - 1;
            Some(self.word as u32 * 64 + bit)
        })
    }
}

pub fn empty(columns: usize) -> Vec<u64> {
    vec![0; columns.div_ceil(64)]
}

pub fn set(words: &mut [u64], column: u32) {
    let BitBlock { word, bits } = BitBlock::of(column);
    words[word] |= bits;
}

pub fn clear(words: &mut [u64], column: u32) {
    let BitBlock { word, bits } = BitBlock::of(column);
    words[word] &= !bits;
}

pub fn columns(words: &[u64]) -> impl Iterator<Item = u32> {
    words.iter().enumerate().flat_map(|(word, &bits)| BitBlock { word, bits }.columns())
}

/// Some column of a set given word by word. It favours columns that follow a gap, which spares counting them all.
pub fn pick(words: usize, rng: &mut Rng, bits_of: impl Fn(usize) -> u64) -> Option<u32> {
    let random = rng.u64(..);
    let first = (((random >> 32) * words as u64) >> 32) as usize;
    let turn = random as u32 % 64;
    (first..words).chain(0..first).find_map(|word| {
        let bits = bits_of(word);
        (bits != 0).then(|| word as u32 * 64 + (bits.rotate_right(turn).trailing_zeros() + turn) % 64)
    })
}

#[derive(Clone, Copy, Debug)]
pub enum End {
    First,
    Last,
}

/// The columns of one word that are at this end of a run of successive columns, or all of them if no end is given.
pub fn run_ends(words: &[u64], word: usize, end: Option<End>) -> u64 {
    let bits = words[word];
    match end {
        Some(End::First) if bits != 0 => bits & !(bits << 1 | word.checked_sub(1).map_or(0, |at| words[at] >> 63)),
        Some(End::Last) if bits != 0 => bits & !(bits >> 1 | words.get(word + 1).map_or(0, |next| next << 63)),
        _ => bits,
    }
}
