//! Operations on slices. The `inline` module has the same loops for use inside other kernels.

use super::simd::vectorised;
use super::{Real, threads};

pub mod inline {
    use super::Real;

    /// Independent sums, enough to fill two of the widest vector registers.
    const SUMS: usize = 16;

    #[inline(always)]
    pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
        let b = &b[..a.len()];
        let ((a_chunks, a_rest), (b_chunks, b_rest)) =
            (a.as_chunks::<SUMS>(), b.as_chunks::<SUMS>());
        let mut total = T::ZERO;
        if !a_chunks.is_empty() {
            let mut sums = [T::ZERO; SUMS];
            for (a, b) in a_chunks.iter().zip(b_chunks) {
                for lane in 0..SUMS {
                    sums[lane] = sums[lane].plus_product(a[lane], b[lane]);
                }
            }
            total = add_up(&sums);
        }
        let mut rest = T::ZERO;
        for (&a, &b) in a_rest.iter().zip(b_rest) {
            rest = rest.plus_product(a, b);
        }
        total.plus(rest)
    }

    /// Not inlined, or the compiler would narrow the vectors of the loop that fills `sums`.
    #[inline(never)]
    fn add_up<T: Real>(sums: &[T; SUMS]) -> T {
        let quarter = |k: usize| sums[k].plus(sums[k + 4]).plus(sums[k + 8].plus(sums[k + 12]));
        quarter(0).plus(quarter(2)).plus(quarter(1).plus(quarter(3)))
    }

    #[inline(always)]
    pub fn add_scaled<T: Real>(out: &mut [T], factor: T, a: &[T]) {
        for (out, &a) in out.iter_mut().zip(a) {
            *out = out.plus_product(factor, a);
        }
    }

    /// `out += a v`, for a column-major `a` and the sparse v with `value(k)` at `indices[k]`.
    #[inline(always)]
    pub fn add_columns<T: Real>(
        out: &mut [T],
        a: &[T],
        indices: &[u32],
        value: impl Fn(usize) -> T,
    ) {
        let n = out.len();
        let column = |j: u32| &a[j as usize * n..][..n];
        let (quads, rest) = indices.as_chunks();
        for (k, &[p, q, r, s]) in (0..).step_by(4).zip(quads) {
            let factors = [value(k), value(k + 1), value(k + 2), value(k + 3)];
            add_four(out, factors, [column(p), column(q), column(r), column(s)]);
        }
        for (k, &j) in (4 * quads.len()..).zip(rest) {
            add_scaled(out, value(k), column(j));
        }
    }

    /// Four [`add_scaled`] in one pass over `out`.
    #[inline(always)]
    pub fn add_four<T: Real>(out: &mut [T], factors: [T; 4], [a, b, c, d]: [&[T]; 4]) {
        let n = out.len();
        let (a, b, c, d) = (&a[..n], &b[..n], &c[..n], &d[..n]);
        for i in 0..n {
            let half = out[i].plus_product(factors[0], a[i]).plus_product(factors[1], b[i]);
            out[i] = half.plus_product(factors[2], c[i]).plus_product(factors[3], d[i]);
        }
    }
}

pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    vectorised!(inline::dot(a, b))
}

/// `out += factor a`.
pub fn add_scaled<T: Real>(out: &mut [T], factor: T, a: &[T]) {
    threads::for_parts(out, |at, out| {
        vectorised!(inline::add_scaled(out, factor, &a[at.min(a.len())..]))
    });
}

pub fn scale<T: Real>(out: &mut [T], factor: T) {
    vectorised!(for out in out.iter_mut() {
        *out = out.times(factor);
    });
}

pub fn norm<T: Real>(a: &[T]) -> f64 {
    dot(a, a).f64().sqrt()
}

/// The largest absolute value.
pub fn largest<T: Real>(a: &[T]) -> f64 {
    a.iter().fold(0.0, |largest, value| value.f64().abs().max(largest))
}

/// Copies between scalar types.
pub fn convert<T: Real, U: Real>(out: &mut [T], a: &[U]) {
    threads::for_parts(out, |at, out| {
        out.iter_mut().zip(&a[at.min(a.len())..]).for_each(|(out, a)| *out = T::of(a.f64()));
    });
}

/// Fills `out` from the start of `a`.
pub fn copy<T: Real>(out: &mut [T], a: &[T]) {
    threads::for_parts(out, |at, out| out.copy_from_slice(&a[at..][..out.len()]));
}

pub fn clear<T: Real>(out: &mut [T]) {
    threads::for_parts(out, |_, out| out.fill(T::ZERO));
}

pub fn converted<T: Real, U: Real>(a: &[U]) -> Vec<T> {
    a.iter().map(|value| T::of(value.f64())).collect()
}
