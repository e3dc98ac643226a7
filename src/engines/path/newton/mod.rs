//! Solvers for the reduced Newton system, whose unknowns are dx and minus the step in the
//! multipliers of the equalities:
//!
//! ```text
//! [ H + M  E' ]
//! [   E    0  ],     M = F* W F', the Schur matrix.
//! ```

mod assembly;
mod dense;
pub mod early_cg;
mod rows;
mod sparse;
mod unsymmetric;

pub use rows::Rows;
pub use unsymmetric::condition_number;

use super::Formulas;
use super::cones::Cones;
use crate::engines::Monitor;
use crate::engines::conic::{Conic, Measures, Scales};
use crate::linalg::Real;
use crate::linalg::gcr::Preconditioned;
use assembly::Assembly;

/// What the iteration needs of a solve.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The residual of the system is what the step adds to the dual residual. This much of it,
    /// in the Euclidean norm, does no harm.
    pub residual: f64,
    /// Whether the step only predicts, and will not be taken.
    pub predictor: bool,
}

pub trait LinearSolver<T> {
    /// Gets ready for the weights in `cones`, at the point with `measures`. Returns false on a
    /// breakdown.
    fn factor(&mut self, cones: &mut Cones<T>, measures: &Measures, monitor: &mut Monitor) -> bool;

    /// Replaces the right-hand side `v` by the solution. Returns false on a breakdown.
    fn solve(
        &mut self,
        cones: &mut Cones<T>,
        v: &mut [T],
        accuracy: Accuracy,
        monitor: &mut Monitor,
    ) -> bool;

    /// The factorisation behind `solve`, if there is one. With it, steps are refined.
    fn factorisation(&mut self) -> Option<&mut dyn Factorisation<T>> {
        None
    }

    /// Whether every solve is iterative, so that a further one costs as much as the first.
    fn is_matrix_free(&self) -> bool {
        false
    }
}

/// A direct solver.
pub trait Factorisation<T> {
    /// Returns false on a breakdown, and when the monitor interrupts.
    fn compute(&mut self, cones: &mut Cones<T>, monitor: &mut Monitor) -> bool;
    fn substitute(&mut self, v: &mut [T]);
}

impl<T: Real> LinearSolver<T> for Box<dyn Factorisation<T> + '_> {
    fn factor(&mut self, cones: &mut Cones<T>, _: &Measures, monitor: &mut Monitor) -> bool {
        self.compute(cones, monitor)
    }

    fn solve(&mut self, _: &mut Cones<T>, v: &mut [T], _: Accuracy, _: &mut Monitor) -> bool {
        self.substitute(v);
        true
    }

    fn factorisation(&mut self) -> Option<&mut dyn Factorisation<T>> {
        Some(self.as_mut())
    }
}

/// The analysis of a direct solver, which tells its cost before anything large is allocated.
pub struct DirectPlan<'a> {
    assembly: Assembly<'a>,
    kind: Kind,
    pub(super) formulas: Formulas,
    /// The operations of one factorisation, forming the matrix included.
    pub flops: f64,
    /// The scalars that it stores.
    pub numbers: f64,
}

enum Kind {
    Dense,
    Sparse(Box<sparse::Layout>),
    Unsymmetric,
}

impl<'a> DirectPlan<'a> {
    pub(super) fn new(conic: &'a Conic, scales: &'a Scales, formulas: Formulas) -> Self {
        let assembly = Assembly::new(conic, scales);
        let (m, p) = (conic.variable_count() as f64, conic.equalities.len() as f64);
        if matches!(formulas, Formulas::XzZx | Formulas::Q) && !conic.blocks.is_empty() {
            let (flops, numbers) = (unsymmetric::flops(conic), (m + p).powi(2));
            return Self { assembly, kind: Kind::Unsymmetric, formulas, flops, numbers };
        }
        let dense_flops = (m + p).powi(3) / 3.0 + assembly.rows.dense_flops();
        let (kind, flops, numbers) = match sparse::Layout::new(&assembly, dense_flops) {
            Some(layout) => {
                let (flops, numbers) = (layout.flops, layout.numbers());
                (Kind::Sparse(Box::new(layout)), flops, numbers)
            }
            // Only the lower triangle takes up memory, but all of it needs addresses.
            None => (Kind::Dense, dense_flops, m * m + p * (m + p)),
        };
        Self { flops: flops + assembly.block_flops(), assembly, kind, formulas, numbers }
    }

    pub fn build<T: Real>(self) -> Box<dyn Factorisation<T> + 'a> {
        match self.kind {
            Kind::Dense => Box::new(dense::Dense::new(self.assembly)),
            Kind::Sparse(layout) => Box::new(sparse::Sparse::new(self.assembly, *layout)),
            Kind::Unsymmetric => Box::new(unsymmetric::Unsymmetric::new(self.assembly)),
        }
    }
}

/// `out = K v`, for the matrix K of the system, through the cones' weights.
pub fn multiply<T: Real>(conic: &Conic, cones: &mut Cones<T>, v: &[T], out: &mut [T]) {
    out.fill(T::ZERO);
    let (dx, multipliers) = v.split_at(conic.variable_count());
    let (top, bottom) = out.split_at_mut(dx.len());
    conic.quadratic.add_product(dx, top);
    conic.equalities.rows.add_transposed_product(multipliers, top);
    conic.equalities.rows.add_product(dx, bottom);
    cones.all().for_each(|cone| cone.add_weighted(dx, top));
}

/// The system, with its factorisation as the preconditioner.
pub struct System<'s, 'a, T> {
    pub conic: &'s Conic,
    pub cones: &'s mut Cones<'a, T>,
    pub factorisation: &'s mut dyn Factorisation<T>,
}

impl<T: Real> Preconditioned<T> for System<'_, '_, T> {
    fn apply(&mut self, v: &[T], out: &mut [T]) {
        multiply(self.conic, self.cones, v, out);
    }

    fn precondition(&mut self, v: &mut [T]) {
        self.factorisation.substitute(v);
    }
}
