//! Stores each value that many routes share only once, and refers to it by its position. This keeps the review page
//! small.

use std::collections::HashMap;
use std::hash::Hash;

pub struct Pool<T> {
    /// In the order in which they first came.
    pub values: Vec<T>,
    positions: HashMap<T, usize>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self { values: Vec::new(), positions: HashMap::new() }
    }
}

impl<T: Clone + Eq + Hash> Pool<T> {
    pub fn add(&mut self, value: T) -> usize {
        *self.positions.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }

    pub fn add_all(&mut self, values: impl IntoIterator<Item = T>) -> Vec<usize> {
        values.into_iter().map(|value| self.add(value)).collect()
    }

    pub fn position(&self, value: &T) -> Option<usize> {
        self.positions.get(value).copied()
    }
}
