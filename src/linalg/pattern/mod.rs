//! The pattern of a sparse symmetric matrix.

mod products;
mod twins;

use std::sync::OnceLock;

use super::{Real, SparseRows};
use twins::Twins;

/// Both triangles and the whole diagonal, by columns. Values are kept apart, in the same order.
pub struct Pattern {
    starts: Vec<usize>,
    rows: Vec<u32>,
    twins: OnceLock<Twins>,
}

impl Pattern {
    /// The pattern of order `n` with `places`, which may repeat, and their mirror images.
    pub fn new(n: usize, places: impl Iterator<Item = (usize, usize)> + Clone) -> Self {
        let off_diagonal =
            places.filter(|(i, j)| i != j).flat_map(|(i, j)| [(i, j, 0.0), (j, i, 0.0)]);
        let all = SparseRows::from_triplets(n, off_diagonal.chain((0..n).map(|i| (i, i, 0.0))));
        Self { starts: all.starts, rows: all.columns, twins: OnceLock::new() }
    }

    pub fn order(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The index of the value and the row of each entry of column `j`.
    #[inline(always)]
    pub fn column(&self, j: usize) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        let range = self.starts[j]..self.starts[j + 1];
        range.clone().zip(self.rows[range].iter().map(|&i| i as usize))
    }

    /// Calls `visit` with each entry's index among the values and in a dense matrix.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize)) {
        let n = self.order();
        (0..n).for_each(|j| self.column(j).for_each(|(k, i)| visit(k, i + j * n)));
    }

    /// `out = D v` for the matrix D with `values`.
    pub fn times_vector<T: Real>(&self, out: &mut [T], values: &[T], v: &[T]) {
        for (j, out) in out.iter_mut().enumerate() {
            *out = self.column(j).fold(T::ZERO, |sum, (k, i)| sum.plus_product(values[k], v[i]));
        }
    }
}
