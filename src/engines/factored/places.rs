//! The distinct places of a program's entries.
//!
//! A distance or an edge of a graph puts its variable on the diagonal, where many others are too. A
//! product with the factor is then taken once for each place, and not for each entry.

use super::program::Entries;
use crate::engines::conic::Cell;

/// With fewer entries for each place, the detour through the places costs more than it saves.
const LEAST_SHARING: f64 = 1.5;

pub struct Places {
    /// By rows, in both triangles.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    /// For each of the program's entries, its index in `columns`.
    pub of_entries: Vec<u32>,
    /// The row and the column of those in the lower triangle, and the index there of each cell.
    pub lower: Vec<[u32; 2]>,
    pub of_cells: Vec<u32>,
}

impl Places {
    pub fn new(entries: &Entries, cells: impl Iterator<Item = Cell>) -> Option<Self> {
        let (order, count) = (entries.starts.len() - 1, entries.columns.len());
        let row = |i: usize| &entries.columns[entries.starts[i]..entries.starts[i + 1]];
        let mut seen_in = vec![usize::MAX; order];
        let mut is_new = |i: usize, j: u32| std::mem::replace(&mut seen_in[j as usize], i) != i;
        let distinct: usize =
            (0..order).map(|i| row(i).iter().filter(|&&j| is_new(i, j)).count()).sum();
        (count as f64 > LEAST_SHARING * distinct as f64 && u32::try_from(count).is_ok())
            .then_some(())?;
        let (mut starts, mut columns, mut own) = (vec![0], Vec::new(), Vec::new());
        let (mut of_entries, mut lower) = (Vec::new(), Vec::new());
        for i in 0..order {
            row(i).clone_into(&mut own);
            own.sort_unstable();
            own.dedup();
            let index = |j: &u32| (columns.len() + own.partition_point(|other| other < j)) as u32;
            of_entries.extend(row(i).iter().map(index));
            lower.extend(own.iter().filter(|&&j| j as usize <= i).map(|&j| [i as u32, j]));
            columns.extend_from_slice(&own);
            starts.push(columns.len());
        }
        let index = |Cell { row, column, .. }| {
            lower.partition_point(|&place| place < [row.max(column), row.min(column)]) as u32
        };
        let of_cells = cells.map(index).collect();
        Some(Self { starts, columns, of_entries, lower, of_cells })
    }
}
