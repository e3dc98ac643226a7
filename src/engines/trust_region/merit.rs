//! The function (22) that the inner steps lower, and the outer rule that changes it:
//!
//! ```text
//! cost + lambda'h + (c/2) |h|^2 - mu log det F + mu sum_i sqrt(1 + ((x_i - start_i) / drift_i)^2)
//! ```
//!
//! The penalty c is c0 / mu. The last sum is not in the paper. Without it the barrier has no
//! minimum wherever a slack can grow for nothing, and it vanishes with mu, so it bounds nothing.

use super::program::{Point, Slack};
use crate::linalg::vector::{add_scaled, dot};

#[derive(Clone)]
pub struct Merit {
    pub mu: f64,
    pub penalty: f64,
    pub multipliers: Vec<f64>,
    pub start: Vec<f64>,
    pub drifts: Vec<f64>,
}

impl Merit {
    /// How much lower it is at `new` than at `old`. Term by term, less is lost to rounding.
    pub fn decrease(&self, old: &Point, new: &Point) -> f64 {
        let barrier = |(old, new): (&Slack, &Slack)| new.log_determinant() - old.log_determinant();
        let tether = |i: usize| self.tether(i, old.x[i])[0] - self.tether(i, new.x[i])[0];
        let barriers: f64 = old.slacks.iter().zip(&new.slacks).map(barrier).sum();
        let tethers: f64 = (0..old.x.len()).map(tether).sum();
        self.fall((old.cost, &old.residual), new) + self.mu * (barriers + tethers)
    }

    /// The same for the terms without mu, from a point with this cost and h.
    pub fn fall(&self, (cost, residual): (f64, &[f64]), new: &Point) -> f64 {
        let equalities = |h: &[f64]| dot(&self.multipliers, h) + self.penalty * dot(h, h) / 2.0;
        (cost - new.cost) + (equalities(residual) - equalities(&new.residual))
    }

    /// The term of variable `i` in the last sum, with its first two derivatives.
    pub fn tether(&self, i: usize, x: f64) -> [f64; 3] {
        let drift = self.drifts[i];
        let distance = (x - self.start[i]) / drift;
        let value = distance.hypot(1.0);
        [value, distance / value / drift, value.powi(-3) / (drift * drift)]
    }

    /// The first-order rule (23): lambda + c h.
    pub fn updated_multipliers(&self, residual: &[f64]) -> Vec<f64> {
        let mut multipliers = self.multipliers.clone();
        add_scaled(&mut multipliers, self.penalty, residual);
        multipliers
    }
}
