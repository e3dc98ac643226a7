//! Anderson's acceleration of a fixed-point iteration v <- v + r(v), in its least-squares form
//! (Walker and Ni, "Anderson acceleration for fixed-point iterations").

use super::dense::{cholesky, cholesky_solve, square_mut};
use super::vector::{add_scaled, dot};

/// Added to the diagonal of the Gram matrix, whose columns have length one.
const DAMPING: f64 = 1e-10;
/// The same, times the squared length of what each column adds to the step. A residual that has
/// settled, as it does without a fixed point, would else throw v so far that only rounding is left.
const STEP_DAMPING: f64 = 1e-12;

pub struct Anderson {
    /// The differences of the residuals, and of the plain steps' results, in a ring of `depth`.
    residuals: Vec<f64>,
    images: Vec<f64>,
    last_residual: Vec<f64>,
    last_image: Vec<f64>,
    /// The squared length of each of `images`.
    lengths: Vec<f64>,
    gram: Vec<f64>,
    factor: Vec<f64>,
    /// The products of the differences with the last residual.
    overlaps: Vec<f64>,
    weights: Vec<f64>,
    /// The points seen since the last reset.
    seen: usize,
}

impl Anderson {
    pub fn new(len: usize, depth: usize) -> Self {
        Self {
            residuals: vec![0.0; len * depth],
            images: vec![0.0; len * depth],
            last_residual: vec![0.0; len],
            last_image: vec![0.0; len],
            lengths: vec![0.0; depth],
            gram: vec![0.0; depth * depth],
            factor: vec![0.0; depth * depth],
            overlaps: vec![0.0; depth],
            weights: vec![0.0; depth],
            seen: 0,
        }
    }

    pub fn reset(&mut self) {
        self.seen = 0;
    }

    /// Whether the last call of [`Self::advance`] went beyond the plain step.
    pub fn has_extrapolated(&self) -> bool {
        self.seen > 1
    }

    /// Replaces `v` by the plain step of the last call, and forgets the history.
    pub fn retreat(&mut self, v: &mut [f64]) {
        v.copy_from_slice(&self.last_image);
        self.reset();
    }

    /// Moves `v`, whose residual is `r`, to the next point.
    pub fn advance(&mut self, v: &mut [f64], r: &[f64]) {
        add_scaled(v, 1.0, r);
        let count = if v.is_empty() { 0 } else { self.seen.min(self.weights.len()) };
        if count > 0 {
            self.record(v, r, count);
        }
        self.last_image.copy_from_slice(v);
        self.last_residual.copy_from_slice(r);
        self.seen += 1;
        if count == 0 {
            return;
        }
        if !self.fit(count) {
            return self.reset();
        }
        for (image, weight) in self.images.chunks_exact(v.len().max(1)).zip(&self.weights[..count])
        {
            add_scaled(v, -weight, image);
        }
    }

    fn record(&mut self, image: &[f64], r: &[f64], count: usize) {
        let (len, depth) = (r.len(), self.weights.len());
        let slot = (self.seen - 1) % depth;
        add_scaled(&mut self.last_residual, -1.0, r);
        let scale = -1.0 / dot(&self.last_residual, &self.last_residual).sqrt();
        let own = self.residuals[slot * len..][..len].iter_mut().zip(&self.last_residual);
        own.for_each(|(out, difference)| *out = scale * difference);
        let own = self.images[slot * len..][..len].iter_mut().zip(&self.last_image).zip(image);
        own.for_each(|((out, old), new)| *out = scale * (old - new));
        let own = &self.images[slot * len..][..len];
        self.lengths[slot] = dot(own, own);
        let own = &self.residuals[slot * len..][..len];
        for (k, other) in self.residuals.chunks_exact(len.max(1)).take(count).enumerate() {
            let product = dot(own, other);
            (self.gram[k + slot * depth], self.gram[slot + k * depth]) = (product, product);
            self.overlaps[k] -= product / scale;
        }
        self.overlaps[slot] = dot(own, r);
    }

    fn fit(&mut self, count: usize) -> bool {
        let depth = self.weights.len();
        for j in 0..count {
            self.factor[j * count..][..count].copy_from_slice(&self.gram[j * depth..][..count]);
            self.factor[j * (count + 1)] += DAMPING + STEP_DAMPING * self.lengths[j];
        }
        self.weights.copy_from_slice(&self.overlaps);
        let mut factor = square_mut(&mut self.factor, count);
        cholesky(factor.as_mut()) && {
            cholesky_solve(factor.as_ref(), &mut self.weights[..count]);
            self.weights[..count].iter().all(|weight| weight.is_finite())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_map_of_order_n_is_solved_in_n_plus_one_steps() {
        let (rates, mut v) = ([1e-3, 0.1, 0.5, 1.5], [0.0; 4]);
        let mut anderson = Anderson::new(4, 5);
        for _ in 0..7 {
            let r: Vec<f64> = v.iter().zip(rates).map(|(v, rate)| rate * (2.0 - v)).collect();
            anderson.advance(&mut v, &r);
        }
        assert!(v.iter().all(|v| (v - 2.0).abs() < 1e-6), "{v:?}");
    }

    #[test]
    fn a_residual_that_has_settled_is_not_extrapolated() {
        let (mut anderson, mut v) = (Anderson::new(1, 5), [0.0]);
        (0..2).for_each(|k| anderson.advance(&mut v, &[1.0 - f64::from(k) * 1e-14]));
        assert!((v[0] - 2.0).abs() < 0.1, "{v:?}");
    }
}
