//! Solves the assignment problem. It finds the cheapest way to give each row at most one column, and each column to at
//! most one row.
//!
//! It uses successive shortest paths on a sparse graph. The crates for this want a full matrix, which would
//! mean weighing every name against every element.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

pub struct CostRow {
    /// The columns that the row may have, each with its cost.
    pub choices: Vec<(usize, u64)>,
    /// The cost of giving the row no column.
    pub without: u64,
}

/// Returns the column of each row, or `None` for a row that goes without.
pub fn assign(rows: &[CostRow], columns: usize) -> Vec<Option<usize>> {
    // Going without is a further column that each row has to itself.
    let choices = |row: usize| {
        rows[row]
            .choices
            .iter()
            .copied()
            .chain([(columns + row, rows[row].without)])
            .map(|(column, cost)| (column, cost as i64))
    };
    let mut row_of_column: Vec<Option<usize>> = vec![None; columns + rows.len()];
    let mut column_and_cost: Vec<(usize, i64)> = vec![(0, 0); rows.len()];
    let mut price = vec![0_i64; row_of_column.len()];
    for start in 0..rows.len() {
        let mut queue: BinaryHeap<_> =
            choices(start).map(|(column, cost)| Reverse((cost + price[column], column, start, cost))).collect();
        let mut reached: HashMap<usize, (i64, usize, i64)> = HashMap::new();
        while let Some(Reverse((distance, column, from, cost))) = queue.pop() {
            if reached.contains_key(&column) {
                continue;
            }
            reached.insert(column, (distance, from, cost));
            if let Some(row) = row_of_column[column] {
                let (_, current_cost) = column_and_cost[row];
                let base = distance - current_cost - price[column];
                queue.extend(choices(row).map(|(next, cost)| Reverse((base + cost + price[next], next, row, cost))));
                continue;
            }
            // The search has reached a free column. Each row on the path to it moves on to its next column.
            reached.iter().for_each(|(&seen, (distance_to_seen, ..))| price[seen] += distance - distance_to_seen);
            let mut next = Some(column);
            while let Some(column) = next {
                let (_, row, cost) = reached[&column];
                next = (row != start).then_some(column_and_cost[row].0);
                (row_of_column[column], column_and_cost[row]) = (Some(row), (column, cost));
            }
            break;
        }
    }
    column_and_cost.into_iter().map(|(column, _)| (column < columns).then_some(column)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cheapest(rows: &[CostRow], taken: u32) -> u64 {
        let Some((row, rest)) = rows.split_first() else { return 0 };
        let free = row.choices.iter().filter(|(column, _)| taken & (1 << column) == 0);
        free.map(|(column, cost)| cost + cheapest(rest, taken | (1 << column)))
            .fold(row.without + cheapest(rest, taken), u64::min)
    }

    #[test]
    fn the_result_is_as_cheap_as_trying_everything() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut row = || CostRow {
                choices: (0..6).map(|column| (column, random.u64(0..100))).filter(|choice| choice.1 < 50).collect(),
                without: random.u64(20..80),
            };
            let rows: Vec<CostRow> = (0..6).map(|_| row()).collect();
            let chosen = assign(&rows, 6);
            let cost = |(row, column): (&CostRow, &Option<usize>)| {
                row.choices.iter().find(|choice| Some(choice.0) == *column).map_or(row.without, |choice| choice.1)
            };
            assert_eq!(rows.iter().zip(&chosen).map(cost).sum::<u64>(), cheapest(&rows, 0));
            assert!((0..6).all(|column| chosen.iter().filter(|choice| **choice == Some(column)).count() <= 1));
        }
    }
}
