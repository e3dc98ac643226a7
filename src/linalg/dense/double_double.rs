//! Matrix products in double-double precision.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, ColRef, MatMut, MatRef};
use pulp::{Simd, WithSimd};

use super::{column, column_mut};
use crate::linalg::Real;
use crate::linalg::simd::vectorised;
use crate::linalg::vector::inline;

/// The size of a tile of the result. One vector of its rows stays in registers at a time.
const ROWS: usize = 16;
const COLUMNS: usize = 4;
/// The inner indices and the columns that are packed at a time.
const DEPTH: usize = 64;
const WIDTH: usize = 16 * COLUMNS;

/// `out = factor a b` or `out += factor a b`, with `lower` only on and under the diagonal.
pub fn product<T: Real>(
    mut out: MatMut<T>,
    mode: Accum,
    (a, b): (MatRef<T>, MatRef<T>),
    factor: T,
    lower: bool,
) {
    for j in (0..out.ncols()).filter(|_| mode == Accum::Replace) {
        column_mut(out.rb_mut(), j)[if lower { j } else { 0 }..].fill(T::ZERO);
    }
    if out.nrows().min(out.ncols()).min(a.ncols()) < ROWS {
        return by_columns(out, (a, b), factor, lower);
    }
    let mut right = [Packed::EMPTY; WIDTH / COLUMNS];
    for inner in (0..a.ncols()).step_by(DEPTH) {
        let depth = DEPTH.min(a.ncols() - inner);
        let (a, b) = (a.subcols(inner, depth), b.subrows(inner, depth));
        let weights = balance(a, b);
        for first in (0..out.ncols()).step_by(WIDTH) {
            let top = if lower { first } else { 0 };
            let width = WIDTH.min(out.ncols() - first);
            let part = out.rb_mut().get_mut(top.., first..first + width);
            let factors = (a.get(top.., ..), b.subcols(first, width));
            by_tiles(part, factors, &weights, factor, lower, &mut right);
        }
    }
}

/// Powers of two for the columns of `a`, and their inverses for the rows of `b`, that make each pair
/// alike in size. A [`Tile`] would otherwise pay for a large entry of `a` times a large one of `b`
/// that never meet, as when a dual matrix and an inverse slack take turns on both sides.
fn balance<T: Real>(a: MatRef<T>, b: MatRef<T>) -> [[f64; DEPTH]; 2] {
    let largest = |v: ColRef<T>| v.iter().fold(0.0, |most, value| value.f64().abs().max(most));
    let mut weights = [[1.0; DEPTH]; 2];
    for (k, (a, b)) in a.col_iter().zip(b.transpose().col_iter()).enumerate() {
        let ratio = largest(b) / largest(a);
        if ratio.is_normal() {
            let weight = (0.5 * ratio.log2()).round().exp2();
            (weights[0][k], weights[1][k]) = (weight, 1.0 / weight);
        }
    }
    weights
}

/// For small matrices. Each entry is as accurate as its own terms allow.
fn by_columns<T: Real>(mut out: MatMut<T>, (a, b): (MatRef<T>, MatRef<T>), factor: T, lower: bool) {
    vectorised!(for j in 0..out.ncols() {
        let first = if lower { j } else { 0 };
        let (out, a) = (&mut column_mut(out.rb_mut(), j)[first..], a.get(first.., ..));
        if a.row_stride() == 1 || a.nrows() <= 1 {
            for k in 0..a.ncols() {
                inline::add_scaled(out, T::ZERO.plus_product(factor, b[(k, j)]), column(a, k));
            }
        } else {
            for (i, out) in out.iter_mut().enumerate() {
                let sum =
                    (0..a.ncols()).fold(T::ZERO, |sum, k| sum.plus_product(a[(i, k)], b[(k, j)]));
                *out = out.plus_product(factor, sum);
            }
        }
    });
}

/// `N` rows of a matrix, with the high and the low parts apart, and the norms of the rows.
#[derive(Clone, Copy)]
struct Packed<const N: usize> {
    parts: [[[f64; N]; 2]; DEPTH],
    norms: [f64; N],
}

impl<const N: usize> Packed<N> {
    const EMPTY: Self = Self { parts: [[[0.0; N]; 2]; DEPTH], norms: [0.0; N] };

    /// Takes the first rows of `a`, its columns weighted. If it has too few, the others keep
    /// harmless old values.
    #[inline(always)]
    fn fill<T: Real>(&mut self, a: MatRef<T>, weights: &[f64; DEPTH]) {
        let mut squares = [0.0; N];
        for (k, [high, low]) in self.parts[..a.ncols()].iter_mut().enumerate() {
            let parts = |value: T| (weights[k] * value.f64(), weights[k] * value.low());
            if a.row_stride() == 1 && a.nrows() >= N {
                let source = &column(a, k)[..N];
                (0..N).for_each(|i| (high[i], low[i]) = parts(source[i]));
            } else {
                for i in 0..N.min(a.nrows()) {
                    (high[i], low[i]) = parts(a[(i, k)]);
                }
            }
            (0..N).for_each(|i| squares[i] += high[i] * high[i]);
        }
        self.norms = squares.map(f64::sqrt);
    }
}

fn by_tiles<T: Real>(
    mut out: MatMut<T>,
    (a, b): (MatRef<T>, MatRef<T>),
    [of_a, of_b]: &[[f64; DEPTH]; 2],
    factor: T,
    lower: bool,
    right: &mut [Packed<COLUMNS>],
) {
    let (mut left, right) = (Packed::EMPTY, &mut right[..b.ncols().div_ceil(COLUMNS)]);
    for (group, packed) in right.iter_mut().enumerate() {
        packed.fill(b.transpose().get(group * COLUMNS.., ..), of_b);
    }
    for top in (0..out.nrows()).step_by(ROWS) {
        vectorised!(left.fill(a.get(top.., ..), of_a));
        for (first, right) in (0..).step_by(COLUMNS).zip(&*right) {
            if lower && first >= top + ROWS {
                break;
            }
            let tile = pulp::Arch::new().dispatch(Tile { a: &left, b: right, depth: a.ncols() });
            let end = out.rb().nrows().min(top + ROWS);
            vectorised!(for (j, [high, low]) in (first..out.ncols()).zip(&tile) {
                let skip = if lower { j.saturating_sub(top) } else { 0 }.min(end - top);
                let target = &mut column_mut(out.rb_mut(), j)[top + skip..end];
                for (out, (&high, &low)) in
                    target.iter_mut().zip(high[skip..].iter().zip(&low[skip..]))
                {
                    *out = out.plus_product(factor, T::of_parts(high, low));
                }
            });
        }
    }
}

/// Each sum starts from four times its bound by the Cauchy-Schwarz inequality. It then changes by
/// less than a factor of two, so the difference of two partial sums is exact, and one fused
/// operation gives the rounding error. That takes six operations where a full sum takes fifteen,
/// and leaves an error of about 1e-30 times the bound.
struct Tile<'a> {
    a: &'a Packed<ROWS>,
    b: &'a Packed<COLUMNS>,
    depth: usize,
}

impl WithSimd for Tile<'_> {
    type Output = [[[f64; ROWS]; 2]; COLUMNS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { a, b, depth } = self;
        let mut out = [[[0.0; ROWS]; 2]; COLUMNS];
        for (v, &norms) in S::as_simd_f64s(&a.norms).0.iter().enumerate() {
            let mut bias = [norms; COLUMNS];
            for (bias, norm) in bias.iter_mut().zip(b.norms) {
                *bias = simd.mul_f64s(norms, simd.splat_f64s(4.0 * norm));
            }
            let (mut high, mut low) = (bias, [simd.splat_f64s(0.0); COLUMNS]);
            for ([a, a_low], [b, b_low]) in a.parts[..depth].iter().zip(&b.parts) {
                let (a, a_low) = (S::as_simd_f64s(a).0[v], S::as_simd_f64s(a_low).0[v]);
                for j in 0..COLUMNS {
                    let (b, b_low) = (simd.splat_f64s(b[j]), simd.splat_f64s(b_low[j]));
                    let sum = simd.mul_add_f64s(a, b, high[j]);
                    let error = simd.mul_add_f64s(a, b, simd.sub_f64s(high[j], sum));
                    let rest = simd.mul_add_f64s(a_low, b, simd.mul_add_f64s(a, b_low, error));
                    (high[j], low[j]) = (sum, simd.add_f64s(low[j], rest));
                }
            }
            for (j, [out_high, out_low]) in out.iter_mut().enumerate() {
                S::as_mut_simd_f64s(out_high).0[v] = simd.sub_f64s(high[j], bias[j]);
                S::as_mut_simd_f64s(out_low).0[v] = low[j];
            }
        }
        out
    }
}
