//! Provides hash tables with a quick hasher, and bit sets that stay small when they hold few of a large station's
//! elements.

pub type HashMap<K, V> = std::collections::HashMap<K, V, foldhash::fast::RandomState>;
pub type HashSet<T> = std::collections::HashSet<T, foldhash::fast::RandomState>;

/// Only the words of a bit set that have any bit, each with its place.
#[derive(Default)]
pub struct Members(Vec<(usize, u64)>);

impl Members {
    /// It stays smallest if they come in rising order.
    pub fn add(&mut self, member: usize) {
        match self.0.last_mut().filter(|word| word.0 == member / 64) {
            Some(word) => word.1 |= 1 << (member % 64),
            None => self.0.push((member / 64, 1 << (member % 64))),
        }
    }
}

/// A union of `Members`, each with a mark from 0 to `MARKS - 1`. Its work depends only on how many there are.
pub struct Union<const MARKS: usize> {
    words: Vec<[u64; MARKS]>,
    touched: Vec<usize>,
}

impl<const MARKS: usize> Union<MARKS> {
    pub fn below(limit: usize) -> Self {
        Self { words: vec![[0; MARKS]; limit.div_ceil(64)], touched: Vec::new() }
    }

    pub fn add(&mut self, members: &Members, mark: usize) {
        for &(place, bits) in &members.0 {
            self.touched.extend((self.words[place][mark] == 0).then_some(place));
            self.words[place][mark] |= bits;
        }
    }

    /// Empties it, and returns its members in order, each with its marks as bits.
    pub fn take(&mut self) -> Vec<(usize, u8)> {
        self.touched.sort_unstable();
        let mut members = Vec::new();
        for place in self.touched.drain(..) {
            let words = std::mem::replace(&mut self.words[place], [0; MARKS]);
            let mut any = words.iter().fold(0, |any, word| any | word);
            while any != 0 {
                let bit = any.trailing_zeros();
                let marks = words.iter().rev().fold(0, |marks, word| marks << 1 | (word >> bit & 1) as u8);
                members.push((place * 64 + bit as usize, marks));
                any &= any - 1;
            }
        }
        members
    }
}
