//! A quad as one register of AVX2.

use std::arch::x86_64::*;

use super::{Fused, Quads, Real};

// SAFETY, for every block: `self` shows that the instructions exist and that `T` is `f64`.
impl<T: Real> Quads<T> for Fused<T> {
    type Quad = __m256d;

    #[inline(always)]
    fn load(self, from: &[T; 4]) -> __m256d {
        unsafe { _mm256_loadu_pd(from.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, to: &mut [T; 4], quad: __m256d) {
        unsafe { _mm256_storeu_pd(to.as_mut_ptr().cast(), quad) }
    }

    #[inline(always)]
    fn splat(self, value: T) -> __m256d {
        unsafe { _mm256_set1_pd(value.f64()) }
    }

    #[inline(always)]
    fn spread<const LANE: usize>(self, quad: __m256d) -> __m256d {
        unsafe {
            match LANE {
                0 => _mm256_permute4x64_pd::<0x00>(quad),
                1 => _mm256_permute4x64_pd::<0x55>(quad),
                2 => _mm256_permute4x64_pd::<0xaa>(quad),
                _ => _mm256_permute4x64_pd::<0xff>(quad),
            }
        }
    }

    #[inline(always)]
    fn times(self, a: __m256d, b: __m256d) -> __m256d {
        unsafe { _mm256_mul_pd(a, b) }
    }

    #[inline(always)]
    fn plus(self, a: __m256d, b: __m256d) -> __m256d {
        unsafe { _mm256_add_pd(a, b) }
    }

    #[inline(always)]
    fn plus_product(self, sum: __m256d, a: __m256d, b: __m256d) -> __m256d {
        unsafe { _mm256_fmadd_pd(a, b, sum) }
    }

    #[inline(always)]
    fn minus_product(self, sum: __m256d, a: __m256d, b: __m256d) -> __m256d {
        unsafe { _mm256_fnmadd_pd(a, b, sum) }
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [__m256d; 4]) -> __m256d {
        unsafe {
            let (ab, cd) = (_mm256_hadd_pd(a, b), _mm256_hadd_pd(c, d));
            let crossed = _mm256_permute2f128_pd::<0x21>(ab, cd);
            _mm256_add_pd(crossed, _mm256_blend_pd::<0b1100>(ab, cd))
        }
    }
}
