//! The dense factorisation P W P' = L B L' of a symmetric matrix, with blocks of order 1 or 2 in B.
//!
//! It has the two phases of Forsgren and Murray. The first takes only positive pivots, so whatever
//! makes W indefinite is left for the second, which pivots as Bunch and Parlett do. Raising the
//! eigenvalues of B then changes only that part of W.

#[cfg(test)]
mod tests;

use super::simd::vectorised;
use super::vector::{add_scaled, dot, inline, largest};

/// A positive pivot is taken when it is this share of the largest entry in its column.
const FIRST_PHASE_SHARE: f64 = 0.5;
/// (1 + sqrt 17) / 8, which minimises the growth of the entries.
const BUNCH_PARLETT: f64 = 0.6404;
/// A smaller matrix is factored within a millisecond or two.
const WATCHED_ORDER: usize = 200;

/// A block of B, by its eigenvalues. The first has the eigenvector (cosine, sine).
#[derive(Clone, Copy)]
struct Block {
    first: usize,
    size: usize,
    eigenvalues: [f64; 2],
    cosine: f64,
    sine: f64,
}

pub struct Lbl {
    n: usize,
    /// Column-major: the lower triangle of W, and after [`Lbl::factor`] that of L.
    pub matrix: Vec<f64>,
    order: Vec<usize>,
    blocks: Vec<Block>,
    work: Vec<f64>,
}

impl Lbl {
    pub fn new(n: usize) -> Self {
        Self {
            n,
            matrix: vec![0.0; n * n],
            order: vec![0; n],
            blocks: Vec::new(),
            work: vec![0.0; 2 * n],
        }
    }

    /// Asks `proceed` after each pivot of a large matrix, and returns nothing when that ends it.
    pub fn factor(&mut self, proceed: &mut dyn FnMut() -> bool) -> Option<()> {
        self.order.iter_mut().enumerate().for_each(|(k, index)| *index = k);
        self.blocks.clear();
        let (mut k, mut first_phase) = (0, true);
        while k < self.n {
            let positive = first_phase.then(|| self.positive_pivot(k)).flatten();
            first_phase = positive.is_some();
            let (i, j) = positive.map_or_else(|| self.any_pivot(k), |i| (i, i));
            self.swap(k, j);
            if i != j {
                self.swap(k + 1, i);
            }
            let block = self.block_at(k, if i == j { 1 } else { 2 });
            self.eliminate(block);
            self.blocks.push(block);
            k += block.size;
            (self.n - k < WATCHED_ORDER || proceed()).then_some(())?;
        }
        Some(())
    }

    /// The smallest eigenvalue of B, and the d with L'P d equal to its unit eigenvector. Then d'Wd
    /// is that eigenvalue.
    pub fn least_curvature(&mut self, d: &mut [f64]) -> f64 {
        let least = self.blocks.iter().min_by(|a, b| a.eigenvalues[0].total_cmp(&b.eigenvalues[0]));
        let Some(&Block { first, size, eigenvalues, cosine, sine }) = least else { return 0.0 };
        self.work.fill(0.0);
        self.work[first..first + size].copy_from_slice(&[cosine, sine][..size]);
        self.back_substitute(d);
        eigenvalues[0]
    }

    /// Solves with each eigenvalue e of B replaced by max(|e|, `floor`).
    pub fn solve_convexified(&mut self, v: &mut [f64], floor: f64) {
        let (n, work) = (self.n, &mut self.work[..]);
        work.iter_mut().zip(&self.order).for_each(|(to, &index)| *to = v[index]);
        for j in 0..n {
            let weight = -work[j];
            add_scaled(&mut work[j + 1..n], weight, &self.matrix[j * n + j + 1..]);
        }
        for block in &self.blocks {
            let part = &mut work[block.first..][..block.size];
            let solved = block.solve([part[0], part[block.size - 1]], |e| e.abs().max(floor));
            part.copy_from_slice(&solved[..block.size]);
        }
        self.back_substitute(v);
    }

    fn back_substitute(&mut self, out: &mut [f64]) {
        let n = self.n;
        for j in (0..n).rev() {
            self.work[j] -= dot(&self.matrix[j * n + j + 1..(j + 1) * n], &self.work[j + 1..]);
            out[self.order[j]] = self.work[j];
        }
    }

    fn entry(&self, i: usize, j: usize) -> f64 {
        self.matrix[i.min(j) * self.n + i.max(j)]
    }

    fn positive_pivot(&self, k: usize) -> Option<usize> {
        let j = (k..self.n).max_by(|&a, &b| self.entry(a, a).total_cmp(&self.entry(b, b)))?;
        let column = (k..self.n).map(|i| self.entry(i, j).abs()).fold(f64::MIN_POSITIVE, f64::max);
        (self.entry(j, j) >= FIRST_PHASE_SHARE * column).then_some(j)
    }

    /// The largest diagonal entry, or the largest of all when that is much larger; row first.
    fn any_pivot(&self, k: usize) -> (usize, usize) {
        let n = self.n;
        let most = |size: &dyn Fn(usize) -> f64, from: usize| {
            (from..n).map(|i| (i, size(i))).fold((from, 0.0), |a, b| if b.1 > a.1 { b } else { a })
        };
        let diagonal = most(&|j| self.entry(j, j).abs(), k);
        let (j, size) = most(&|j| largest(&self.matrix[j * n + j..(j + 1) * n]), k);
        if diagonal.1 >= BUNCH_PARLETT * size {
            return (diagonal.0, diagonal.0);
        }
        (most(&|i| self.entry(i, j).abs(), j).0, j)
    }

    /// Exchanges rows and columns `a <= b`.
    fn swap(&mut self, a: usize, b: usize) {
        let n = self.n;
        let place = |i: usize, j: usize| i.min(j) * n + i.max(j);
        (0..n)
            .filter(|&k| k != a && k != b)
            .for_each(|k| self.matrix.swap(place(k, a), place(k, b)));
        self.matrix.swap(place(a, a), place(b, b));
        self.order.swap(a, b);
    }

    fn block_at(&self, first: usize, size: usize) -> Block {
        let a = self.entry(first, first);
        if size == 1 {
            return Block { first, size, eigenvalues: [a, a], cosine: 1.0, sine: 0.0 };
        }
        let (b, c) = (self.entry(first + 1, first), self.entry(first + 1, first + 1));
        let (mean, radius) = (a.midpoint(c), b.hypot((a - c) / 2.0));
        let (sine, cosine) = ((-2.0 * b).atan2(c - a) / 2.0).sin_cos();
        Block { first, size, eigenvalues: [mean - radius, mean + radius], cosine, sine }
    }

    /// Turns the block's columns into those of L, and updates the rest of the matrix.
    fn eliminate(&mut self, block: Block) {
        let (n, Block { first, size, .. }) = (self.n, block);
        let (columns, rest) = self.matrix[first * n..].split_at_mut(size * n);
        let (before, last) = (&mut self.work[..size * n], (size - 1) * n);
        before.copy_from_slice(columns);
        columns[first + size - 1] = 0.0;
        for i in first + size..n {
            // A zero pivot is chosen only when all that is left is zero.
            let row =
                block.solve([before[i], before[last + i]], |e| if e == 0.0 { 1.0 } else { e });
            (columns[last + i], columns[i]) = (row[1], row[0]);
        }
        vectorised!(for (j, column) in (first + size..).zip(rest.chunks_exact_mut(n)) {
            for start in (0..size).map(|k| k * n + j).filter(|&start| before[start] != 0.0) {
                inline::add_scaled(&mut column[j..], -before[start], &columns[start..]);
            }
        });
    }
}

impl Block {
    /// Solves with the block whose eigenvalues are `modified`.
    fn solve(&self, [a, b]: [f64; 2], modified: impl Fn(f64) -> f64) -> [f64; 2] {
        let along = (self.cosine * a + self.sine * b) / modified(self.eigenvalues[0]);
        let across = (self.cosine * b - self.sine * a) / modified(self.eigenvalues[1]);
        [self.cosine * along - self.sine * across, self.sine * along + self.cosine * across]
    }
}
