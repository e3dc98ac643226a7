//! The Hessian as a dense matrix, with its Cholesky factor.

use faer::reborrow::ReborrowMut;

use crate::engines::conic::Conic;
use crate::engines::conic::schur::{SchurPlan, SchurWork};
use crate::engines::conic::terms::{Terms, TermsSchur};
use crate::engines::matrix_free::Weights;
use crate::linalg::dense::{cholesky_solve, cholesky_with_floor_until, square, square_mut};

/// A pivot below this share of its diagonal entry is rounding error.
const PIVOT_FLOOR: f64 = 1e-15;
/// Such a pivot becomes as large as its diagonal entry, which damps the step along it.
const PIVOT_BOOST: f64 = 1.0 / PIVOT_FLOOR;

pub struct Direct {
    plans: Vec<SchurPlan>,
    work: SchurWork<f64>,
    terms: TermsSchur<f64>,
    hessian: Vec<f64>,
    floors: Vec<f64>,
}

impl Direct {
    pub fn bytes(conic: &Conic) -> f64 {
        8.0 * (conic.variable_count() as f64).powi(2)
    }

    /// An estimate of the operations of one solve.
    pub fn flops(conic: &Conic) -> f64 {
        // What the meeting of a matrix with an entry costs, in operations of a matrix product.
        const ENTRY: f64 = 10.0;
        let entries =
            conic.blocks.iter().map(|b| b.variables.len() as f64 * b.entry_count() as f64);
        (conic.variable_count() as f64).powi(3) / 3.0 + ENTRY * entries.sum::<f64>()
    }

    pub fn new(conic: &Conic) -> Self {
        let n = conic.variable_count();
        let plans: Vec<SchurPlan> = conic.blocks.iter().map(SchurPlan::new).collect();
        let terms: Vec<&Terms> = conic.blocks.iter().map(|block| &block.terms).collect();
        Self {
            work: SchurWork::new(&plans, n),
            terms: TermsSchur::new(&terms),
            plans,
            hessian: vec![0.0; n * n],
            floors: vec![0.0; n],
        }
    }

    /// Replaces `v` by `H^-1 v`. Returns false when a value is not finite, or `stop` says so.
    #[must_use]
    pub fn solve(
        &mut self,
        conic: &Conic,
        weights: Weights,
        v: &mut [f64],
        stop: &mut dyn FnMut() -> bool,
    ) -> bool {
        let n = v.len();
        self.hessian.fill(0.0);
        let mut h = square_mut(&mut self.hessian, n);
        weights.diagonal.iter().enumerate().for_each(|(i, &d)| h[(i, i)] = d);
        conic.quadratic.triplets().for_each(|(i, j, value)| h[(i, j)] += value);
        for (rows, weights) in weights.rows {
            for (row, weight) in weights.iter().enumerate() {
                for (p, (j, b)) in rows.row(row).enumerate() {
                    rows.row(row).skip(p).for_each(|(i, a)| h[(i, j)] += weight * a * b);
                }
            }
        }
        for (k, (block, plan)) in conic.blocks.iter().zip(&self.plans).enumerate() {
            let target = (h.rb_mut(), &block.variables[..]);
            if !self.work.add_until((block, plan), (weights.pair)(k), target, stop) {
                return false;
            }
            self.work.add_cross_terms(block, plan, (weights.pair)(k), h.rb_mut());
        }
        self.terms.add(&|k| &conic.blocks[k].terms, &|k| (weights.pair)(k), h.rb_mut());
        (0..n).for_each(|i| self.floors[i] = (PIVOT_FLOOR * h[(i, i)]).max(1e-200));
        let factored = cholesky_with_floor_until(h, &self.floors, PIVOT_BOOST, stop).is_some();
        cholesky_solve(square(&self.hessian, n), v);
        factored
    }
}
