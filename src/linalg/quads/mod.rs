//! Vectors of four numbers, for kernels so small that each instruction must be the intended one.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;

use super::Real;

/// The operations on four numbers of one instruction set.
pub trait Quads<T>: Copy {
    type Quad: Copy;

    fn load(self, from: &[T; 4]) -> Self::Quad;
    fn store(self, to: &mut [T; 4], quad: Self::Quad);
    fn splat(self, value: T) -> Self::Quad;
    /// One entry in every place.
    fn spread<const LANE: usize>(self, quad: Self::Quad) -> Self::Quad;
    fn times(self, a: Self::Quad, b: Self::Quad) -> Self::Quad;
    fn plus(self, a: Self::Quad, b: Self::Quad) -> Self::Quad;
    /// `sum + a b` and `sum - a b`.
    fn plus_product(self, sum: Self::Quad, a: Self::Quad, b: Self::Quad) -> Self::Quad;
    fn minus_product(self, sum: Self::Quad, a: Self::Quad, b: Self::Quad) -> Self::Quad;
    /// The sum of each vector's entries.
    fn totals(self, quads: [Self::Quad; 4]) -> Self::Quad;
}

/// Evaluates `$body` with `$quads` bound to the best [`Quads`] that the processor has for `$kind`.
/// What the body calls is `#[inline(always)]`.
macro_rules! with_quads {
    ($kind:ty, $quads:ident => $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[inline(never)]
        fn baseline<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        match $crate::linalg::quads::Fused::<$kind>::detect() {
            #[cfg(target_arch = "x86_64")]
            Some($quads) => {
                #[inline(always)]
                fn call<T, R>(_: $crate::linalg::quads::Fused<T>, body: impl FnOnce() -> R) -> R {
                    // SAFETY: a `Fused` exists only where the processor has these instructions.
                    unsafe { avx2(body) }
                }
                call(
                    $quads,
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(target_arch = "aarch64")]
            Some($quads) => baseline(
                #[inline(always)]
                || $body,
            ),
            _ => {
                let $quads = $crate::linalg::quads::Plain;
                baseline(
                    #[inline(always)]
                    || $body,
                )
            }
        }
    }};
}
pub(crate) use with_quads;

/// Arrays, for any scalar and any processor.
#[derive(Clone, Copy)]
pub struct Plain;

impl<T: Real> Quads<T> for Plain {
    type Quad = [T; 4];

    #[inline(always)]
    fn load(self, from: &[T; 4]) -> [T; 4] {
        *from
    }

    #[inline(always)]
    fn store(self, to: &mut [T; 4], quad: [T; 4]) {
        *to = quad;
    }

    #[inline(always)]
    fn splat(self, value: T) -> [T; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn spread<const LANE: usize>(self, quad: [T; 4]) -> [T; 4] {
        [quad[LANE]; 4]
    }

    #[inline(always)]
    fn times(self, a: [T; 4], b: [T; 4]) -> [T; 4] {
        std::array::from_fn(|k| a[k].times(b[k]))
    }

    #[inline(always)]
    fn plus(self, a: [T; 4], b: [T; 4]) -> [T; 4] {
        std::array::from_fn(|k| a[k].plus(b[k]))
    }

    #[inline(always)]
    fn plus_product(self, sum: [T; 4], a: [T; 4], b: [T; 4]) -> [T; 4] {
        std::array::from_fn(|k| sum[k].plus_product(a[k], b[k]))
    }

    #[inline(always)]
    fn minus_product(self, sum: [T; 4], a: [T; 4], b: [T; 4]) -> [T; 4] {
        std::array::from_fn(|k| sum[k].plus_product(-a[k], b[k]))
    }

    #[inline(always)]
    fn totals(self, quads: [[T; 4]; 4]) -> [T; 4] {
        quads.map(|[a, b, c, d]| a.plus(b).plus(c.plus(d)))
    }
}

/// AVX2 or NEON, with fused products. It exists only if the processor has them, and `T` is `f64`.
#[derive(Clone, Copy)]
pub struct Fused<T>(std::marker::PhantomData<T>);

impl<T: Real> Fused<T> {
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        let is_available = pulp::x86::V3::is_available;
        #[cfg(not(target_arch = "x86_64"))]
        let is_available = || cfg!(all(target_arch = "aarch64", target_feature = "neon"));
        let is_double = std::any::TypeId::of::<T>() == std::any::TypeId::of::<f64>();
        (is_double && is_available()).then_some(Self(std::marker::PhantomData))
    }
}

/// Adds `factor` times each weight times the row at each start. `out` is a whole number of quads.
#[inline(never)]
pub fn add_rows(out: &mut [f64], factor: f64, (rows, starts): (&[f64], &[usize]), weights: &[f64]) {
    let (out, weights) = (out.as_chunks_mut::<4>().0, &weights[..starts.len()]);
    let len = out.len();
    with_quads!(f64, q => {
        let ((fours, rest), (four_weights, rest_weights)) =
            (starts.as_chunks::<4>(), weights.as_chunks::<4>());
        let row = |start: usize| &rows[start..].as_chunks::<4>().0[..len];
        for (&[a, b, c, d], weights) in fours.iter().zip(four_weights) {
            let (rows, mut scaled) = ([row(a), row(b), row(c), row(d)], [q.splat(0.0); 4]);
            for k in 0..4 {
                scaled[k] = q.splat(factor * weights[k]);
            }
            for i in 0..len {
                let mut sum = q.times(scaled[0], q.load(&rows[0][i]));
                for k in 1..4 {
                    sum = q.plus_product(sum, scaled[k], q.load(&rows[k][i]));
                }
                sum = q.plus(sum, q.load(&out[i]));
                q.store(&mut out[i], sum);
            }
        }
        for (&start, weight) in rest.iter().zip(rest_weights) {
            let (row, scaled) = (row(start), q.splat(factor * weight));
            for i in 0..len {
                let sum = q.plus_product(q.load(&out[i]), scaled, q.load(&row[i]));
                q.store(&mut out[i], sum);
            }
        }
    })
}

/// Numbers whose first lies at the start of a cache line, so that no vector straddles two.
#[derive(Default)]
pub struct Aligned<T> {
    values: Vec<T>,
    first: usize,
}

impl<T: Real> Aligned<T> {
    const LINE: usize = 64;

    pub fn zeros(len: usize) -> Self {
        let spare = Self::LINE / size_of::<T>();
        let mut values: Vec<T> = super::memory::zeros(len + spare);
        let first = Self::first_in_line(&values);
        values.truncate(first + len);
        Self { values, first }
    }

    /// No numbers yet, and room that is not touched before [`Aligned::grow`] needs it.
    pub fn with_capacity(len: usize) -> Self {
        let mut values: Vec<T> = super::memory::with_capacity(len + Self::LINE / size_of::<T>());
        let first = Self::first_in_line(&values);
        values.resize(first, T::ZERO);
        Self { values, first }
    }

    /// Adds zeros until there are `len` numbers.
    #[inline]
    pub fn grow(&mut self, len: usize) {
        if self.values.len() < self.first + len {
            self.values.resize(self.first + len, T::ZERO);
        }
    }

    fn first_in_line(values: &[T]) -> usize {
        values.as_ptr().addr().wrapping_neg() % Self::LINE / size_of::<T>()
    }
}

impl<T> std::ops::Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values[self.first..]
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.first..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every operation, on numbers that leave nothing to round.
    #[inline(always)]
    fn results<Q: Quads<f64>>(q: Q) -> [[f64; 4]; 10] {
        let [a, b, c] = [[1.0, 2.0, 3.0, 4.0], [-8.0, 16.0, 64.0, 0.5], [7.0, -5.0, 11.0, 13.0]];
        let (a, b, c) = (q.load(&a), q.load(&b), q.load(&c));
        let quads = [
            q.spread::<0>(a),
            q.spread::<1>(a),
            q.spread::<2>(a),
            q.spread::<3>(a),
            q.splat(9.0),
            q.times(a, b),
            q.plus(a, b),
            q.plus_product(a, b, c),
            q.minus_product(a, b, c),
            q.totals([a, b, c, q.splat(9.0)]),
        ];
        let mut out = [[0.0; 4]; 10];
        out.iter_mut().zip(quads).for_each(|(out, quad)| q.store(out, quad));
        out
    }

    #[test]
    fn the_vector_instructions_agree_with_arrays() {
        assert_eq!(with_quads!(f64, q => results(q)), results(Plain));
    }

    #[test]
    fn the_dispatch_reaches_the_fused_products() {
        let has_them = Fused::<f64>::detect().is_some();
        assert!(has_them || !cfg!(target_arch = "aarch64"));
        let (mut error, tiny) = ([0.0; 4], f64::EPSILON);
        with_quads!(f64, q => {
            let quad = q.minus_product(q.splat(1.0), q.splat(1.0 + tiny), q.splat(1.0 - tiny));
            q.store(&mut error, quad);
        });
        assert_eq!(error, [if has_them { tiny * tiny } else { 0.0 }; 4]);
    }
}
