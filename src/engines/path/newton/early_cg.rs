//! Conjugate gradients for the first iterations, before a costly factorisation is needed.
//!
//! Far from the solution the Schur matrix is well conditioned. When it dwarfs the blocks, a few
//! dozen products with it, preconditioned by its diagonal, cost far less than its factor.

use super::{Accuracy, Factorisation, LinearSolver, multiply};
use crate::engines::Monitor;
use crate::engines::conic::{Conic, MatrixBlock, Measures};
use crate::engines::path::cones::Cones;
use crate::linalg::cg::ConjugateGradient;
use crate::linalg::vector::norm;

/// With room for fewer steps than this, CG is not worth trying.
const FEWEST_STEPS: f64 = 25.0;

/// The steps nearly double from one iteration to the next, and repeated correctors make a direct
/// iteration gain more. So CG ends once its steps cost this part of a factorisation.
const LAST_SHARE: f64 = 1.0 / 3.0;

pub struct EarlyCg<'a> {
    conic: &'a Conic,
    direct: Box<dyn Factorisation<f64> + 'a>,
    /// The CG steps that cost as much as one factorisation, and those of this iteration.
    budget: f64,
    spent: usize,
    handed_over: bool,
    cg: ConjugateGradient,
    diagonal: Vec<f64>,
    rhs: Vec<f64>,
}

/// The CG steps that cost as much as a factorisation of `flops`, if they are enough to try.
pub fn budget(conic: &Conic, flops: f64) -> Option<f64> {
    let plain = conic.equalities.is_empty() && conic.cones.is_empty();
    // These kernels run at a fifth of the rate of a factorisation.
    let in_block = |block: &MatrixBlock| {
        let n = block.size as f64;
        (10.0 * block.adjoint_of_product_flops()).min(4.0 * n.powi(3))
            + 100.0 * (n * n + 3.0 * block.entry_count() as f64)
    };
    let in_rows = 50.0 * (conic.linear.rows.entry_count() + conic.quadratic.entry_count()) as f64;
    let steps = flops / (conic.blocks.iter().map(in_block).sum::<f64>() + in_rows);
    let in_terms = conic.blocks.iter().any(|block| !block.terms.is_empty());
    (plain && !in_terms && !conic.blocks.is_empty() && steps >= FEWEST_STEPS).then_some(steps)
}

impl<'a> EarlyCg<'a> {
    pub fn new(conic: &'a Conic, direct: Box<dyn Factorisation<f64> + 'a>, budget: f64) -> Self {
        let m = conic.variable_count();
        let (cg, diagonal, rhs) = (ConjugateGradient::new(m), vec![0.0; m], vec![0.0; m]);
        Self { conic, direct, budget, spent: 0, handed_over: false, cg, diagonal, rhs }
    }

    /// The diagonal of the Schur matrix, without the products of different entries of one F_i.
    fn estimate_diagonal(&mut self, cones: &Cones<f64>) {
        self.diagonal.fill(0.0);
        for (i, _, value) in self.conic.quadratic.triplets().filter(|(i, j, _)| i == j) {
            self.diagonal[i] = value;
        }
        for (row, j, value) in self.conic.linear.rows.triplets() {
            self.diagonal[j] += cones.linear.weights[row] * value * value;
        }
        for (b, block) in self.conic.blocks.iter().enumerate() {
            let ([u, v], n) = (cones.kronecker(b), block.size);
            for (k, &variable) in block.variables.iter().enumerate() {
                for cell in block.expanded(k) {
                    let (i, j) = cell.place();
                    let (ii, jj, ij) = (i * (n + 1), j * (n + 1), i + j * n);
                    let sum = u[ii] * v[jj] + u[jj] * v[ii] + 2.0 * u[ij] * v[ij];
                    self.diagonal[variable as usize] += 0.25 * cell.weight().powi(2) * sum;
                }
            }
        }
        self.diagonal.iter_mut().filter(|d| !d.is_normal()).for_each(|d| *d = 1.0);
    }

    /// Returns whether `v` is the solution, within what is left of the budget.
    fn iterate(
        &mut self,
        cones: &mut Cones<f64>,
        v: &mut [f64],
        accuracy: Accuracy,
        monitor: &mut Monitor,
    ) -> bool {
        self.rhs.copy_from_slice(v);
        v.fill(0.0);
        let allowed = accuracy.residual * if accuracy.predictor { 100.0 } else { 5.0 };
        let (allowed, left) =
            (allowed.min(1e-2 * norm(&self.rhs)), self.budget - self.spent as f64);
        let ending = self.cg.solve(
            &mut |v, out| multiply(self.conic, cones, v, out),
            &mut |r, out| (0..r.len()).for_each(|j| out[j] = r[j] / self.diagonal[j]),
            &self.rhs,
            v,
            &mut |at| {
                norm(at.residual) <= allowed
                    || at.steps as f64 >= left
                    || monitor.interruption().is_some()
            },
        );
        self.spent += ending.steps;
        monitor.cg_iterations += ending.steps;
        norm(self.cg.residual()) <= allowed
    }
}

impl LinearSolver<f64> for EarlyCg<'_> {
    fn factor(&mut self, cones: &mut Cones<f64>, _: &Measures, monitor: &mut Monitor) -> bool {
        self.handed_over |= std::mem::take(&mut self.spent) as f64 > LAST_SHARE * self.budget;
        if self.handed_over {
            return self.direct.compute(cones, monitor);
        }
        self.estimate_diagonal(cones);
        true
    }

    fn solve(
        &mut self,
        cones: &mut Cones<f64>,
        v: &mut [f64],
        accuracy: Accuracy,
        monitor: &mut Monitor,
    ) -> bool {
        if !self.handed_over {
            if self.iterate(cones, v, accuracy, monitor) {
                return true;
            }
            self.handed_over = true;
            v.copy_from_slice(&self.rhs);
            if !self.direct.compute(cones, monitor) {
                return false;
            }
        }
        self.direct.substitute(v);
        true
    }

    fn factorisation(&mut self) -> Option<&mut dyn Factorisation<f64>> {
        if self.handed_over { Some(self.direct.as_mut()) } else { None }
    }
}
