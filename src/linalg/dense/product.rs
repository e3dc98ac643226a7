//! Matrix products.

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::{Accum, MatMut, MatRef, Par};

use super::{column, mirror_lower, square, square_mut, tiles};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::inline;
use crate::linalg::{Real, threads};

/// `out = factor a b`, or `out += factor a b`.
pub fn product<T: Real>(out: MatMut<T>, mode: Accum, a: MatRef<T>, b: MatRef<T>, factor: T) {
    let flops = work::<T>(2 * out.nrows() * out.ncols(), a.ncols());
    let count = threads::worth(flops);
    let pieces = threads::parts(count, flops);
    if pieces == 1 {
        return kernel(out, mode, a, b, factor, false);
    }
    if out.ncols() >= out.nrows() {
        let width = out.ncols().div_ceil(pieces);
        let parts = strips(out, move |start| start + width);
        threads::for_each(count, parts, |(start, out)| {
            let b = b.subcols(start, out.ncols());
            kernel(out, mode, a, b, factor, false);
        });
    } else {
        let height = out.nrows().div_ceil(pieces).next_multiple_of(8);
        let parts = strips(out.transpose_mut(), move |start| start + height);
        threads::for_each(count, parts, |(start, out)| {
            let a = a.subrows(start, out.ncols());
            kernel(out.transpose_mut(), mode, a, b, factor, false);
        });
    }
}

/// As [`product`], but only the lower triangle of the square `out` is computed.
pub fn product_lower<T: Real>(out: MatMut<T>, mode: Accum, a: MatRef<T>, b: MatRef<T>, factor: T) {
    let n = out.nrows();
    let flops = work::<T>(n * n, a.ncols());
    let count = threads::worth(flops);
    let pieces = threads::parts(count, flops);
    if pieces == 1 {
        return kernel(out, mode, a, b, factor, true);
    }
    // Strips of equal area.
    let share = (n * n).div_ceil(pieces);
    let parts = strips(out, move |start| n - (n - start).pow(2).saturating_sub(share).isqrt());
    threads::for_each(count, parts, |(start, out)| {
        let width = out.ncols();
        let (diagonal, below) = out.subrows_mut(start, n - start).split_at_row_mut(width);
        let b = b.subcols(start, width);
        kernel(diagonal, mode, a.subrows(start, width), b, factor, true);
        kernel(below, mode, a.get(start + width.., ..), b, factor, false);
    });
}

/// The double-precision operations that `a b` operations in `T` cost.
pub(super) fn work<T: Real>(a: usize, b: usize) -> f64 {
    a as f64 * b as f64 * if T::NATIVE { 1.0 } else { 8.0 }
}

/// Cuts `matrix` into strips of columns; `end` maps a strip's first column to the next one's.
pub fn strips<'a, T: Real>(
    matrix: MatMut<'a, T>,
    end: impl Fn(usize) -> usize + Send,
) -> impl Iterator<Item = (usize, MatMut<'a, T>)> + Send {
    let (total, mut rest) = (matrix.ncols(), Some(matrix));
    std::iter::from_fn(move || {
        let matrix = rest.take().filter(|matrix| matrix.ncols() > 0)?;
        let start = total - matrix.ncols();
        let (strip, tail) = matrix.split_at_col_mut(end(start).clamp(start + 1, total) - start);
        rest = Some(tail);
        Some((start, strip))
    })
}

fn kernel<T: Real>(
    out: MatMut<T>,
    mode: Accum,
    a: MatRef<T>,
    b: MatRef<T>,
    factor: T,
    lower: bool,
) {
    if !T::NATIVE {
        return super::double_double::product(out, mode, (a, b), factor, lower);
    }
    #[cfg(feature = "openblas")]
    let mut out = out;
    #[cfg(feature = "openblas")]
    if crate::linalg::openblas::product(out.as_mut(), mode, (a, b), factor, lower) {
        return;
    }
    serial_product(out, mode, (a, b), factor, lower);
}

/// [`product`] or [`product_lower`] in one piece, on this thread and without OpenBLAS.
#[inline]
pub fn serial_product<T: Real>(
    out: MatMut<T>,
    mode: Accum,
    (a, b): (MatRef<T>, MatRef<T>),
    factor: T,
    lower: bool,
) {
    if tiles::suits(work::<T>(out.nrows() * out.ncols(), a.ncols())) && out.row_stride() == 1 {
        tiles::product(out, mode, (a, b), factor, lower);
    } else if lower {
        let (triangle, whole) = (TriangularLower, Rectangular);
        triangular::matmul(out, triangle, mode, a, whole, b, whole, factor, Par::Seq);
    } else {
        matmul(out, mode, a, b, factor, Par::Seq);
    }
}

/// `out = a b` for a square `out`.
pub fn multiply<T: Real>(out: &mut [T], a: MatRef<T>, b: MatRef<T>) {
    product(square_mut(out, a.nrows()), Accum::Replace, a, b, T::ONE);
}

/// Replaces the symmetric `a` by `g a g'`; `work` is as large as `a`.
pub fn congruence<T: Real>(a: &mut [T], g: MatRef<T>, work: &mut [T]) {
    let n = g.nrows();
    multiply(work, g, square(a, n));
    product_lower(square_mut(a, n), Accum::Replace, square(work, n), g.transpose(), T::ONE);
    mirror_lower(a, n);
}

/// `out += factor a x` for a column-major `a`.
pub fn add_matrix_vector<T: Real>(out: &mut [T], factor: T, a: MatRef<T>, x: &[T]) {
    vectorised!({
        let (quads, rest) = x[..a.ncols()].as_chunks::<4>();
        for (k, x) in quads.iter().enumerate() {
            let j = 4 * k;
            let columns = [column(a, j), column(a, j + 1), column(a, j + 2), column(a, j + 3)];
            inline::add_four(out, x.map(|x| factor * x), columns);
        }
        for (k, &x) in rest.iter().enumerate() {
            inline::add_scaled(out, factor * x, column(a, 4 * quads.len() + k));
        }
    });
}
