//! Loops over factors that are stored by rows. A width is 4 or a multiple of 8, so that a row is a
//! few whole vector registers.

use std::ops::Range;

use faer::Accum;

use crate::linalg::dense::{Eigen, mirror_lower, product, product_lower};
use crate::linalg::dense::{square_mut, view, view_mut};
use crate::linalg::quads::Quads;
use crate::linalg::{threads, vector};

/// The rows or the variables that a thread takes at a time.
pub const PART: usize = 256;
/// From this many numbers on, a factor is too large for a core's own cache.
pub const UNCACHED: usize = 1 << 17;

/// A type in which a factor is kept. The arithmetic is in double precision all the same.
pub trait Stored: Copy + Into<f64> + Send + Sync + 'static {
    fn of(value: f64) -> Self;
}

impl Stored for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

impl Stored for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }
}

#[inline(always)]
pub fn convert<S: Stored, T: Stored>(out: &mut [S], values: &[T]) {
    out.iter_mut().zip(values).for_each(|(out, &value)| *out = S::of(value.into()));
}

/// The least width with room for so many columns.
pub fn width_for(columns: usize) -> usize {
    if columns <= 4 { 4 } else { columns.next_multiple_of(8) }
}

/// What a pass over a sparse matrix and a factor takes, in operations of a dense product.
pub fn pass_work(entries: usize, rows: usize, width: usize) -> f64 {
    (entries * (30 + 6 * width) + rows * (100 + 30 * width)) as f64
}

#[inline(always)]
pub fn row(factor: &[f64], width: usize, index: u32) -> &[f64] {
    &factor[index as usize * width..][..width]
}

/// `out += a row`, summed over the pairs `(a, row)` that `term` gives for each index.
#[inline(always)]
pub fn gather<'a, S: Stored>(
    out: &mut [f64],
    indices: Range<usize>,
    term: impl Fn(usize) -> (f64, &'a [S]),
) {
    let mut at = 0;
    while at < out.len() {
        let indices = indices.clone();
        at += match out.len() - at {
            4 => strip::<S, 4>(out, at, indices, &term),
            8 => strip::<S, 8>(out, at, indices, &term),
            16 => strip::<S, 16>(out, at, indices, &term),
            24 => strip::<S, 24>(out, at, indices, &term),
            _ => strip::<S, 32>(out, at, indices, &term),
        };
    }
}

/// The same for a row of a sparse matrix, whose columns stand for the rows that `row` gives.
#[inline(always)]
pub fn gather_row<'a, S: Stored>(
    out: &mut [f64],
    (columns, values): (&[u32], &[f64]),
    row: impl Fn(u32) -> &'a [S],
) {
    let values = &values[..columns.len()];
    gather(
        out,
        0..columns.len(),
        #[inline(always)]
        |at| (values[at], row(columns[at])),
    );
}

#[inline(always)]
fn strip<'a, S: Stored, const LEN: usize>(
    out: &mut [f64],
    at: usize,
    indices: Range<usize>,
    term: &impl Fn(usize) -> (f64, &'a [S]),
) -> usize {
    let mut sums = [0.0; LEN];
    sums.copy_from_slice(&out[at..at + LEN]);
    for index in indices {
        let (a, row) = term(index);
        let row = &row[at..at + LEN];
        for lane in 0..LEN {
            sums[lane] += a * row[lane].into();
        }
    }
    out[at..at + LEN].copy_from_slice(&sums);
    LEN
}

/// The quads of a row.
#[inline(always)]
pub fn quads_of(row: &[f64], count: usize) -> &[[f64; 4]] {
    &row.as_chunks().0[..count]
}

/// The sum of the entries of each of two quads.
#[inline(always)]
pub fn two_totals<Q: Quads<f64>>(q: Q, [a, b]: [Q::Quad; 2]) -> [f64; 2] {
    let mut totals = [0.0; 4];
    q.store(&mut totals, q.totals([a, b, a, b]));
    [totals[0], totals[1]]
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (mut sums, a) = ([0.0; 4], a.as_chunks::<4>().0);
    let b = quads_of(b, a.len());
    for k in 0..a.len() {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += a[k][lane] * b[k][lane];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// `out = a out + b other`.
#[inline(always)]
pub fn mix(out: &mut [f64], [a, b]: [f64; 2], other: &[f64]) {
    let out = out.as_chunks_mut::<4>().0;
    let other = &other.as_chunks::<4>().0[..out.len()];
    for k in 0..out.len() {
        let ([p, q, r, s], [t, u, v, w]) = (out[k], other[k]);
        out[k] = [a * p + b * t, a * q + b * u, a * r + b * v, a * s + b * w];
    }
}

fn sum_parts<const N: usize>(
    len: usize,
    part: impl Fn(Range<usize>) -> [f64; N] + Sync,
) -> [f64; N] {
    threads::change_and_sum(&mut vec![(); len], |first, own| part(first..first + own.len()))
}

/// The sums of `terms` over the indices under `len`.
pub fn sums<const N: usize>(len: usize, terms: impl Fn(usize) -> [f64; N] + Sync) -> [f64; N] {
    sum_parts(len, |range| {
        let mut sums = [0.0; N];
        for index in range {
            let own = terms(index);
            for k in 0..N {
                sums[k] += own[k];
            }
        }
        sums
    })
}

/// The inner product of long vectors.
pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    sum_parts(a.len(), |range| [vector::dot(&a[range.clone()], &b[range])])[0]
}

/// The squared length of each column.
pub fn column_squares(factor: &[f64], width: usize) -> Vec<f64> {
    let mut squares = vec![0.0; width];
    for row in factor.chunks_exact(width) {
        let row = &row[..squares.len()];
        for (k, square) in squares.iter_mut().enumerate() {
            *square += row[k] * row[k];
        }
    }
    squares
}

/// Replaces each entry by what `new` makes of its index and its value.
pub fn update(out: &mut [f64], new: impl Fn(usize, f64) -> f64 + Sync) {
    threads::for_parts(out, |first, out| {
        for (k, own) in out.iter_mut().enumerate() {
            *own = new(first + k, *own);
        }
    });
}

/// Shares the rows of `out` among threads. `task` gets some, with the index of the first.
pub fn for_rows(out: &mut [f64], width: usize, work: f64, task: impl Fn(usize, &mut [f64]) + Sync) {
    let count = threads::worth(work);
    let rows = PART.max(out.len() / width / (16 * count));
    let parts = out.chunks_mut(rows * width).enumerate();
    threads::for_each(count, parts, |(part, out)| task(part * rows, out));
}

/// Turns the factor so that its columns are orthogonal, with the longest first, which leaves V V' as
/// it is. Returns their squared lengths.
pub fn turn_to_axes(factor: &mut [f64], width: usize) -> Vec<f64> {
    const ROWS: usize = 8192;
    let (mut gram, mut eigen) = (vec![0.0; width * width], Eigen::<f64>::new(width));
    let transposed = view(factor, width, factor.len() / width);
    product_lower(
        square_mut(&mut gram, width),
        Accum::Add,
        transposed,
        transposed.transpose(),
        -1.0,
    );
    mirror_lower(&mut gram, width);
    if !eigen.compute(&gram) {
        return vec![f64::NAN; width];
    }
    let (axes, mut old) = (view(&eigen.vectors, width, width).transpose(), Vec::new());
    for rows in factor.chunks_mut(ROWS * width) {
        rows.clone_into(&mut old);
        let count = old.len() / width;
        product(view_mut(rows, width, count), Accum::Replace, axes, view(&old, width, count), 1.0);
    }
    eigen.values.iter().map(|value| -value).collect()
}

/// Copies a factor into the first columns of a wider one.
pub fn copy_rows(out: &mut [f64], new_width: usize, factor: &[f64], width: usize) {
    for (out, row) in out.chunks_exact_mut(new_width).zip(factor.chunks_exact(width)) {
        out[..width].copy_from_slice(row);
    }
}
