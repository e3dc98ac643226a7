//! The last few steps and changes of the gradient, from which limited-memory BFGS makes a direction
//! (Liu and Nocedal, "On the limited memory BFGS method for large scale optimization").
//!
//! They only shape the direction, so single precision will do, and each pass serves two of them.

use std::collections::VecDeque;

use crate::linalg::simd::vectorised;
use crate::linalg::threads::change_and_sum;
use crate::linalg::vector::inline::dot;

/// More pairs save too few steps to pay for their passes.
const PAIRS: usize = 4;
/// The numbers that are widened at a time.
const RUN: usize = 512;

struct Pair {
    step: Vec<f32>,
    change: Vec<f32>,
    curvature: f64,
}

#[derive(Default)]
pub struct Pairs {
    /// The newest first.
    pairs: VecDeque<Pair>,
    /// The multiple of the weights that fits the newest pair.
    size: f64,
}

/// Lets `change` work on runs of `out`, given by their offsets, and returns the new `out` times `other`.
fn then_inner(out: &mut [f64], change: impl Fn(usize, &mut [f64]) + Sync, other: &[f32]) -> f64 {
    let [sum] = change_and_sum(out, |first, out| {
        let (mut wide, mut sum) = ([0.0; RUN], 0.0);
        vectorised!(for (at, out) in (first..).step_by(RUN).zip(out.chunks_mut(RUN)) {
            change(at, out);
            wide.iter_mut().zip(&other[at..]).for_each(|(wide, &own)| *wide = own.into());
            sum += dot(out, &wide);
        });
        [sum]
    });
    sum
}

#[inline(always)]
fn add(out: &mut [f64], factor: f64, a: &[f32]) {
    out.iter_mut().zip(a).for_each(|(out, &a)| *out += factor * f64::from(a));
}

#[inline(always)]
fn weigh(out: &mut [f64], factor: f64, weights: &[f64]) {
    out.iter_mut().zip(weights).for_each(|(out, weight)| *out *= factor * weight);
}

impl Pairs {
    /// Sets `out` to about the inverse Hessian times the gradient. `weights` are about its diagonal.
    pub fn direction(&self, gradient: &[f64], weights: &[f64], out: &mut [f64]) {
        let start = |at: usize, out: &mut [f64]| out.copy_from_slice(&gradient[at..][..out.len()]);
        let (pairs, mut parts) = (&self.pairs, [0.0; PAIRS]);
        let Some(newest) = pairs.front() else {
            start(0, out);
            return weigh(out, 1.0, weights);
        };
        parts[0] = then_inner(out, start, &newest.step) / newest.curvature;
        // Each pass adds what the last one found, and takes the next inner product.
        let mut pending = (-parts[0], &newest.change);
        for (pair, part) in pairs.iter().zip(&mut parts).skip(1) {
            let (factor, a) = pending;
            *part = then_inner(
                out,
                #[inline(always)]
                |at, out| add(out, factor, &a[at..]),
                &pair.step,
            ) / pair.curvature;
            pending = (-*part, &pair.change);
        }
        for (k, (pair, part)) in pairs.iter().zip(parts).rev().enumerate() {
            let (factor, a) = pending;
            let inner = then_inner(
                out,
                #[inline(always)]
                |at, out| {
                    add(out, factor, &a[at..]);
                    if k == 0 {
                        weigh(out, self.size, &weights[at..]);
                    }
                },
                &pair.change,
            );
            pending = (part - inner / pair.curvature, &pair.step);
        }
        change_and_sum::<_, 0>(out, |at, out| {
            vectorised!(add(out, pending.0, &pending.1[at..]));
            []
        });
    }

    /// Takes in a step of `length` times `direction`, which changed the gradient from `old` to `new`.
    pub fn push(
        &mut self,
        (length, direction): (f64, &[f64]),
        [old, new]: [&[f64]; 2],
        weights: &[f64],
    ) {
        let oldest = if self.pairs.len() == PAIRS { self.pairs.pop_back() } else { None };
        let zeros = || vec![0.0; old.len()];
        let (mut step, mut change) =
            oldest.map_or_else(|| (zeros(), zeros()), |p| (p.step, p.change));
        change_and_sum::<_, 0>(&mut step, |at, out| {
            vectorised!(
                out.iter_mut()
                    .zip(&direction[at..])
                    .for_each(|(out, d)| *out = (length * d) as f32)
            );
            []
        });
        let [slope, square] = change_and_sum(&mut change, |first, out| {
            let (mut own, mut weighed, mut sums) = ([0.0; RUN], [0.0; RUN], [0.0; 2]);
            vectorised!(for (at, out) in (first..).step_by(RUN).zip(out.chunks_mut(RUN)) {
                let len = out.len();
                let (own, weighed) = (&mut own[..len], &mut weighed[..len]);
                let (old, new, weights) =
                    (&old[at..][..len], &new[at..][..len], &weights[at..][..len]);
                for k in 0..len {
                    own[k] = new[k] - old[k];
                    (out[k], weighed[k]) = (own[k] as f32, own[k] * weights[k]);
                }
                sums = [sums[0] + dot(own, &direction[at..]), sums[1] + dot(own, weighed)];
            });
            sums
        });
        let curvature = length * slope;
        // Beyond this range the pair's numbers may not fit in single precision.
        if (1e-60..1e30).contains(&curvature) {
            self.size = curvature / square;
            self.pairs.push_front(Pair { step, change, curvature });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_direction_for_the_last_change_of_the_gradient_is_the_last_step() {
        let (len, mut rng, mut pairs) =
            (3 * RUN + 7, fastrand::Rng::with_seed(1), Pairs::default());
        let (weights, mut out) =
            (Vec::from_iter((0..len).map(|_| 0.5 + rng.f64())), vec![0.0; len]);
        for _ in 0..PAIRS + 2 {
            let step = Vec::from_iter((0..len).map(|_| rng.f64() - 0.5));
            let change = Vec::from_iter(step.iter().zip(1..).map(|(s, k)| 2.0 * s * f64::from(k)));
            pairs.push((2.0, &step), [&vec![0.0; len], &change], &weights);
            pairs.direction(&change, &weights, &mut out);
            assert!(out.iter().zip(&step).all(|(found, s)| (found - 2.0 * s).abs() < 1e-5));
        }
    }
}
