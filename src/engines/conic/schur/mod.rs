//! One block's part of the Schur matrix, M_ij = tr(F_i U F_j V), for symmetric U and V.
//!
//! The formula is chosen by cost for each matrix, in the spirit of Fujisawa, Kojima and Nakata,
//! "Exploiting sparsity in primal-dual interior-point methods for semidefinite programming".
//! Each F_i is written as a few outer products a b', so that G = U F_i V is the sum of the
//! (U a)(V b)', and only the entries of G that some F_j has are computed. Sixteen matrices F_i
//! form a panel and share each pass over the F_j, one in each vector lane.

mod outer_products;
mod panel;
mod plan;
mod target;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use faer::MatMut;

use super::MatrixBlock;
use crate::linalg::dense::symmetrise;
use crate::linalg::{Real, threads};
use panel::Workspace;
pub use plan::SchurPlan;
use target::Target;

/// The operations between two chances to stop.
const UNINTERRUPTED_WORK: f64 = 2e9;

/// Workspace that serves every block in turn.
pub struct SchurWork<T> {
    threads: Vec<Workspace<T>>,
    rows: Vec<usize>,
    cross: Vec<T>,
}

impl<T: Real> SchurWork<T> {
    pub fn new(plans: &[SchurPlan], variable_count: usize) -> Self {
        let count = plans.iter().map(|plan| threads::worth(plan.flops)).max().unwrap_or(1);
        let threads = (0..count).map(|_| Workspace::new(plans)).collect();
        Self { threads, rows: Vec::new(), cross: vec![T::ZERO; variable_count] }
    }

    /// Adds the pairs of `block.variables` to the lower triangle of `schur`, in which the row of
    /// `block.variables[k]` is `rows[k]`. Those ascend.
    pub fn add(
        &mut self,
        block: &MatrixBlock,
        plan: &SchurPlan,
        pair: [&[T]; 2],
        schur: MatMut<T>,
        rows: &[u32],
    ) {
        let _complete = self.add_until((block, plan), pair, (schur, rows), &mut || false);
    }

    /// As [`Self::add`], but it gives up and returns false once `stop` says so.
    #[must_use]
    pub fn add_until(
        &mut self,
        (block, plan): (&MatrixBlock, &SchurPlan),
        pair: [&[T]; 2],
        (schur, rows): (MatMut<T>, &[u32]),
        stop: &mut dyn FnMut() -> bool,
    ) -> bool {
        let count = threads::worth(plan.flops).min(self.threads.len());
        let target = Target::new(schur, &plan.order, rows, &mut self.rows);
        let batches = (plan.flops / UNINTERRUPTED_WORK) as usize + 1;
        let batch = plan.panels.len().div_ceil(batches).max(4 * count);
        plan.panels.chunks(batch).all(|panels| {
            // The longest panels go first, so that the threads end together.
            let left = AtomicUsize::new(panels.len());
            let next = || left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).ok();
            threads::for_each(count, self.threads[..count].iter_mut(), |work| {
                for panel in std::iter::from_fn(next).map(|left| &panels[left - 1]) {
                    let tile = work.compute(block, plan, panel, pair);
                    // SAFETY: each panel goes to one thread, and the panels do not overlap.
                    unsafe { target.add(tile, panel.first) };
                }
            });
            batches == 1 || !stop()
        })
    }

    /// Adds the pairs of one of `block.variables` with a variable of `block.terms`. Here `schur`
    /// is indexed by the engine's variables.
    pub fn add_cross_terms(
        &mut self,
        block: &MatrixBlock,
        plan: &SchurPlan,
        pair: [&[T]; 2],
        mut schur: MatMut<T>,
    ) {
        if block.terms.is_empty() {
            return;
        }
        for (position, &k) in plan.order.iter().enumerate() {
            let weighted = self.threads[0].whole_product(plan, position, pair);
            symmetrise(weighted, block.size);
            block.terms.add_adjoint(weighted, &mut self.cross);
            let i = block.variables[k as usize] as usize;
            for j in block.terms.variables().iter().map(|&j| j as usize) {
                let value = std::mem::replace(&mut self.cross[j], T::ZERO);
                schur[(i.max(j), i.min(j))] += if i == j { value + value } else { value };
            }
        }
    }
}
