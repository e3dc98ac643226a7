//! A matrix product that needs no heap.
//!
//! Except on x86-64, faer allocates in each product that is not tiny, and a control loop must not.

use faer::reborrow::ReborrowMut;
use faer::{Accum, MatMut, MatRef};

use super::column_mut;
use crate::linalg::Real;
use crate::linalg::quads::{Quads, with_quads};
use crate::linalg::vector::inline::add_scaled;

/// The size of a tile of the result, which takes 16 of NEON's 32 registers.
const ROWS: usize = 8;
const COLUMNS: usize = 4;
/// The part of `b` that stays in the second cache while the rows of `a` pass.
const DEPTH: usize = 128;
const WIDTH: usize = 128;

/// A column of a tile, or of as many rows of `a`.
type Column<T> = [[T; 4]; ROWS / 4];

/// Whether a product of so many multiplications belongs here. faer does smaller ones in place, and
/// larger ones are beyond the problems whose plan is kept.
pub fn suits(multiplications: f64) -> bool {
    cfg!(not(target_arch = "x86_64")) && multiplications > 4096.0 && multiplications <= 2e8
}

/// `out = factor a b` or `out += factor a b`, with `lower` only on and under the diagonal. The
/// columns of `out` are contiguous.
pub fn product<T: Real>(
    mut out: MatMut<T>,
    mode: Accum,
    (a, b): (MatRef<T>, MatRef<T>),
    factor: T,
    lower: bool,
) {
    let (rows, columns) = out.shape();
    let first_row = |j: usize| if lower { j } else { 0 };
    for j in (0..columns).filter(|_| mode == Accum::Replace) {
        column_mut(out.rb_mut(), j)[first_row(j)..].fill(T::ZERO);
    }
    let mut packed = [[[T::ZERO; 4]; ROWS / 4]; DEPTH];
    for inner in (0..a.ncols()).step_by(DEPTH) {
        let packed = &mut packed[..DEPTH.min(a.ncols() - inner)];
        let (a, b) = (a.subcols(inner, packed.len()), b.subrows(inner, packed.len()));
        for left in (0..columns).step_by(WIDTH) {
            for top in (first_row(left)..rows).step_by(ROWS) {
                let bottom = rows.min(top + ROWS);
                pack(packed, a.get(top..bottom, ..));
                let right = if lower { bottom } else { columns }.min(left + WIDTH);
                with_quads!(T, q => for first in (left..right).step_by(COLUMNS) {
                    let sums = tile(q, packed, b, first);
                    for (j, sums) in (first..right).zip(&sums) {
                        let target = &mut column_mut(out.rb_mut(), j)[top..bottom];
                        let sums = sums.as_flattened();
                        // A known length makes the usual case straight code.
                        match (top.max(first_row(j)) - top, bottom - top) {
                            (0, ROWS) => add_scaled(&mut target[..ROWS], factor, sums),
                            (skip, _) => add_scaled(&mut target[skip..], factor, &sums[skip..]),
                        }
                    }
                });
            }
        }
    }
}

/// If `a` has too few rows, the others keep old values, whose sums are not used.
fn pack<T: Real>(packed: &mut [Column<T>], a: MatRef<T>) {
    for (to, from) in packed.iter_mut().zip(a.col_iter()) {
        let to = to.as_flattened_mut();
        match from.try_as_col_major() {
            Some(from) if a.nrows() == ROWS => to.copy_from_slice(&from.as_slice()[..ROWS]),
            _ => to.iter_mut().zip(from.iter()).for_each(|(to, from)| *to = *from),
        }
    }
}

/// `a` times the columns of `b` from `first` on. The last column stands in for those beyond it.
#[inline(always)]
fn tile<T: Real, Q: Quads<T>>(
    q: Q,
    a: &[Column<T>],
    b: MatRef<T>,
    first: usize,
) -> [Column<T>; COLUMNS] {
    let column = |j: usize| b.col((first + j).min(b.ncols() - 1));
    let columns = [column(0), column(1), column(2), column(3)];
    let mut sums = [[q.splat(T::ZERO); ROWS / 4]; COLUMNS];
    for (k, [upper, under]) in a[..b.nrows()].iter().enumerate() {
        let (upper, under) = (q.load(upper), q.load(under));
        for (sum, column) in sums.iter_mut().zip(columns) {
            let entry = q.splat(column[k]);
            *sum = [q.plus_product(sum[0], upper, entry), q.plus_product(sum[1], under, entry)];
        }
    }
    let mut out = [[[T::ZERO; 4]; ROWS / 4]; COLUMNS];
    for (out, &sum) in out.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        q.store(out, sum);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::super::tests::{assert_close, random, times};
    use super::super::{view, view_mut};
    use super::*;

    fn stored(values: &[f64], (rows, columns): (usize, usize), by_rows: bool) -> MatRef<'_, f64> {
        if by_rows { view(values, columns, rows).transpose() } else { view(values, rows, columns) }
    }

    #[test]
    fn every_shape_and_layout_gives_the_product_and_leaves_the_rest() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let shapes = [(1, 1, 1), (5, 5, 0), (8, 4, 3), (19, 19, DEPTH + 3), (3, WIDTH + 6, 2)];
        for (m, n, depth) in shapes.into_iter().chain([(WIDTH + 11, WIDTH + 11, 2), (21, 1, 9)]) {
            for case in 0..8 {
                let (lower, replaces, by_rows) = (case & 1 > 0 && m == n, case & 2 > 0, case > 3);
                let (a, b, old) = (random(rng, m * depth), random(rng, depth * n), rng.f64());
                let (a, b) = (stored(&a, (m, depth), by_rows), stored(&b, (depth, n), by_rows));
                let mut expected = times(a, b);
                for (k, value) in expected.iter_mut().enumerate() {
                    let kept = if replaces { 0.0 } else { old };
                    *value = if lower && k % m < k / m { old } else { kept - 0.5 * *value };
                }
                let mut found = vec![old; m * n];
                let mode = if replaces { Accum::Replace } else { Accum::Add };
                product(view_mut(&mut found, m, n), mode, (a, b), -0.5, lower);
                assert_close(&found, &expected, 1e-14);
            }
        }
    }
}
