//! A quad as two registers of NEON. Each operation rounds as that of AVX2 does.

use std::arch::aarch64::*;

use super::{Fused, Quads, Real};

type Pair = [float64x2_t; 2];

// SAFETY, for every block: `self` shows that the instructions exist and that `T` is `f64`.
impl<T: Real> Quads<T> for Fused<T> {
    type Quad = Pair;

    #[inline(always)]
    fn load(self, from: &[T; 4]) -> Pair {
        let from = from.as_ptr().cast::<f64>();
        unsafe { [vld1q_f64(from), vld1q_f64(from.add(2))] }
    }

    #[inline(always)]
    fn store(self, to: &mut [T; 4], quad: Pair) {
        let to = to.as_mut_ptr().cast::<f64>();
        unsafe {
            vst1q_f64(to, quad[0]);
            vst1q_f64(to.add(2), quad[1]);
        }
    }

    #[inline(always)]
    fn splat(self, value: T) -> Pair {
        unsafe { [vdupq_n_f64(value.f64()); 2] }
    }

    #[inline(always)]
    fn spread<const LANE: usize>(self, quad: Pair) -> Pair {
        unsafe {
            match LANE % 2 {
                0 => [vdupq_laneq_f64::<0>(quad[LANE / 2]); 2],
                _ => [vdupq_laneq_f64::<1>(quad[LANE / 2]); 2],
            }
        }
    }

    #[inline(always)]
    fn times(self, a: Pair, b: Pair) -> Pair {
        unsafe { [vmulq_f64(a[0], b[0]), vmulq_f64(a[1], b[1])] }
    }

    #[inline(always)]
    fn plus(self, a: Pair, b: Pair) -> Pair {
        unsafe { [vaddq_f64(a[0], b[0]), vaddq_f64(a[1], b[1])] }
    }

    #[inline(always)]
    fn plus_product(self, sum: Pair, a: Pair, b: Pair) -> Pair {
        unsafe { [vfmaq_f64(sum[0], a[0], b[0]), vfmaq_f64(sum[1], a[1], b[1])] }
    }

    #[inline(always)]
    fn minus_product(self, sum: Pair, a: Pair, b: Pair) -> Pair {
        unsafe { [vfmsq_f64(sum[0], a[0], b[0]), vfmsq_f64(sum[1], a[1], b[1])] }
    }

    #[inline(always)]
    fn totals(self, [a, b, c, d]: [Pair; 4]) -> Pair {
        unsafe {
            let (a, b) = (vpaddq_f64(a[0], a[1]), vpaddq_f64(b[0], b[1]));
            let (c, d) = (vpaddq_f64(c[0], c[1]), vpaddq_f64(d[0], d[1]));
            [vpaddq_f64(a, b), vpaddq_f64(c, d)]
        }
    }
}
