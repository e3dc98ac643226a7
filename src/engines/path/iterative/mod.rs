//! The matrix-free Newton solver: Algorithm 5.1 of Habibi, Kavand, Kočvara and Stingl, "Barrier
//! and penalty methods for low-rank semidefinite programming with application to truss topology
//! design".
//!
//! Equalities enter the operator as the stiff penalty E' Gamma E. A few multiplier updates, each
//! with one more solve, then meet them.

mod choice;

pub use choice::{formulas, is_preferred};

use super::cones::Cones;
use super::newton::{Accuracy, Factorisation, LinearSolver, Rows};
use crate::engines::Monitor;
use crate::engines::conic::{Conic, Measures, Scales};
use crate::engines::matrix_free::{self, Goal, MatrixFree, Weights};
use crate::linalg::SparseRows;
use crate::linalg::vector::norm;
use crate::model::{Options, Result};

/// Where there is nothing to fall back on, a solve ends after this many steps.
const MOST_STEPS: usize = 10_000;
const MOST_STEPS_PER_VARIABLE: usize = 20;
/// The relative residual lies between the paper's first one and rounding error.
const COARSEST_ACCURACY: f64 = 1e-2;
const FINEST_ACCURACY: f64 = 1e-15;
/// Below this relative gap, a step must be as accurate as a direct solver's.
const LATE_GAP: f64 = 1e-4;
/// The factors on the allowed residual before that, after it, and for a step that only predicts.
const EARLY_LENIENCY: f64 = 8.0;
const LATE_LENIENCY: f64 = 0.7;
const PREDICTOR_LENIENCY: f64 = 1e4;
/// The allowed energy over mu. Near a degenerate solution the preconditioner underrates it.
const EARLY_ENERGY: f64 = 0.1;
const LATE_ENERGY: f64 = 1e-4;
/// By about this factor each multiplier update reduces the equalities' residual.
const EQUALITY_STIFFNESS: f64 = 1e4;
const MOST_MULTIPLIER_UPDATES: usize = 8;

/// When its run stalls under `linear_solver=auto`, a direct solver goes on from the best point.
pub fn new<'a>(
    conic: &'a Conic,
    scales: &'a Scales,
    options: &'a Options,
) -> Result<Box<dyn LinearSolver<f64> + 'a>> {
    let (rows, n) = (Rows::new(conic), conic.variable_count());
    let patterns = [&conic.equalities.rows, &rows.pattern];
    Ok(Box::new(Iterative {
        solver: MatrixFree::new(conic, patterns, options, choice::iterate_bytes(conic))?,
        step_budget: choice::step_budget(conic, options),
        scalars: Scalars {
            rows: rows.pattern.clone(),
            signs: rows
                .negative
                .iter()
                .map(|&negative| if negative { -1.0 } else { 1.0 })
                .collect(),
            gamma: vec![0.0; conic.equalities.len()],
        },
        conic,
        scales,
        rows,
        mu: 0.0,
        is_late: false,
        wants_refinement: false,
        refinement_steps: 0,
        earlier_steps: f64::INFINITY,
        dx: vec![0.0; n],
        rhs: vec![0.0; n],
        multipliers: vec![0.0; conic.equalities.len()],
    }))
}

struct Iterative<'a> {
    conic: &'a Conic,
    scales: &'a Scales,
    solver: MatrixFree,
    /// The steps in one iteration from which on a direct solver is cheaper, if it may take over.
    step_budget: Option<usize>,
    rows: Rows<'a>,
    scalars: Scalars,
    mu: f64,
    is_late: bool,
    wants_refinement: bool,
    /// Those not yet added to the monitor's count.
    refinement_steps: usize,
    /// The steps of the iteration before the last.
    earlier_steps: f64,
    /// The last solution, from which the corrector starts.
    dx: Vec<f64>,
    multipliers: Vec<f64>,
    rhs: Vec<f64>,
}

/// The scaled rows of the inequalities and cones with their signs, and the equalities' penalties.
struct Scalars {
    rows: SparseRows,
    signs: Vec<f64>,
    gamma: Vec<f64>,
}

impl Scalars {
    fn weights<'a>(
        &'a self,
        conic: &'a Conic,
        pair: &'a dyn Fn(usize) -> [&'a [f64]; 2],
    ) -> Weights<'a> {
        let rows = [(&conic.equalities.rows, &self.gamma[..]), (&self.rows, &self.signs[..])];
        Weights { diagonal: &[], rows, pair }
    }
}

impl Iterative<'_> {
    /// Makes each penalty large beside the diagonal of the Schur matrix.
    fn choose_penalties(&mut self, cones: &Cones<f64>) {
        let (conic, diagonal) = (self.conic, &mut self.rhs);
        diagonal.fill(0.0);
        for (k, block) in conic.blocks.iter().enumerate() {
            matrix_free::add_diagonal(block, cones.kronecker(k), diagonal);
        }
        self.scalars.rows.triplets().for_each(|(_, j, value)| diagonal[j] += value * value);
        conic.quadratic.triplets().filter(|q| q.0 == q.1).for_each(|(j, _, q)| diagonal[j] += q);
        let natural = self.scales.dual / self.scales.primal;
        let known = |j: usize| {
            if diagonal[j] > 0.0 { diagonal[j] } else { natural * self.scales.variables[j].powi(2) }
        };
        for (row, gamma) in self.scalars.gamma.iter_mut().enumerate() {
            let size: f64 = conic.equalities.rows.row(row).map(|(j, e)| e * e / known(j)).sum();
            *gamma = EQUALITY_STIFFNESS * if size > 0.0 { 1.0 / size } else { natural };
        }
    }

    /// The residual at which a solve for `rhs` ends.
    fn allowed_residual(&self, rhs: &[f64], accuracy: Accuracy) -> f64 {
        let leniency = match (accuracy.predictor, self.is_late) {
            (true, _) => PREDICTOR_LENIENCY,
            (false, false) => EARLY_LENIENCY,
            (false, true) => LATE_LENIENCY,
        };
        let size = norm(rhs);
        (leniency * accuracy.residual).min(COARSEST_ACCURACY * size).max(FINEST_ACCURACY * size)
    }

    /// The residual becomes dual infeasibility, which the next step must remove. That is easy
    /// only while its square in the inverse of the Schur matrix is small beside mu.
    fn allowed_energy(&self, accuracy: Accuracy) -> f64 {
        match (accuracy.predictor, self.is_late) {
            (true, _) => f64::INFINITY,
            (false, false) => EARLY_ENERGY * self.mu,
            (false, true) => LATE_ENERGY * self.mu,
        }
    }

    /// `self.rhs = top + E' (Gamma bottom - multipliers)`.
    fn penalise(&mut self, top: &[f64], bottom: &[f64]) {
        self.rhs.copy_from_slice(top);
        for (row, multiplier) in self.multipliers.iter().enumerate() {
            let pull = self.scalars.gamma[row] * bottom[row] - multiplier;
            self.conic.equalities.rows.row(row).for_each(|(j, e)| self.rhs[j] += pull * e);
        }
    }

    /// Moves the multipliers for `self.dx`, and returns the norm of the equalities' residual.
    fn update_multipliers(&mut self, bottom: &[f64]) -> f64 {
        let mut squares = 0.0;
        for (row, multiplier) in self.multipliers.iter_mut().enumerate() {
            let miss = self.conic.equalities.rows.row_dot(row, &self.dx) - bottom[row];
            *multiplier += self.scalars.gamma[row] * miss;
            squares += miss * miss;
        }
        squares.sqrt()
    }
}

/// The preconditioner stands in for a factorisation when the iteration refines a step, which
/// removes the rounding errors that conjugate gradients cannot see.
impl Factorisation<f64> for Iterative<'_> {
    fn compute(&mut self, cones: &mut Cones<f64>, _: &mut Monitor) -> bool {
        self.rows.fill(cones, &mut self.scalars.rows.values);
        if !self.conic.equalities.is_empty() {
            self.choose_penalties(cones);
        }
        self.dx.fill(0.0);
        self.multipliers.fill(0.0);
        let cones = &*cones;
        self.solver.prepare(self.conic, self.scalars.weights(self.conic, &|k| cones.kronecker(k)))
    }

    fn substitute(&mut self, v: &mut [f64]) {
        let (top, bottom) = v.split_at_mut(self.dx.len());
        self.multipliers.fill(0.0);
        self.penalise(top, bottom);
        self.solver.precondition(&self.rhs, &mut self.dx);
        self.update_multipliers(bottom);
        top.copy_from_slice(&self.dx);
        bottom.copy_from_slice(&self.multipliers);
        self.refinement_steps += 1;
    }
}

impl LinearSolver<f64> for Iterative<'_> {
    fn factor(
        &mut self,
        cones: &mut Cones<f64>,
        measures: &Measures,
        monitor: &mut Monitor,
    ) -> bool {
        monitor.cg_iterations += std::mem::take(&mut self.refinement_steps);
        // The steps go on growing once they grow, and a factorisation serves repeated correctors,
        // which make its iteration worth two of these.
        let steps = self.solver.system_steps() as f64;
        let growth = (steps / std::mem::replace(&mut self.earlier_steps, steps)).clamp(1.0, 3.0);
        if self.step_budget.is_some_and(|budget| 2.0 * growth * steps > budget as f64) {
            monitor.log(format_args!("Conjugate gradients have slowed."));
            return false;
        }
        self.mu = measures.gap / self.conic.degree().max(1) as f64;
        self.is_late = measures.relative_gap() < LATE_GAP;
        self.compute(cones, monitor)
    }

    fn solve(
        &mut self,
        cones: &mut Cones<f64>,
        v: &mut [f64],
        accuracy: Accuracy,
        monitor: &mut Monitor,
    ) -> bool {
        let (conic, cones, scales) = (self.conic, &*cones, self.scales);
        let (top, bottom) = v.split_at_mut(conic.variable_count());
        let residual = self.allowed_residual(top, accuracy);
        let energy = self.allowed_energy(accuracy);
        let allowed_miss =
            accuracy.residual / (1.0 + scales.largest_cost) * (1.0 + scales.largest_constant);
        let most_steps = MOST_STEPS.min(MOST_STEPS_PER_VARIABLE * top.len().max(1));
        for _ in 0..MOST_MULTIPLIER_UPDATES {
            self.penalise(top, bottom);
            let left = |budget: usize| budget.saturating_sub(self.solver.system_steps());
            let goal =
                Goal { residual, energy, most_steps: self.step_budget.map_or(most_steps, left) };
            let pair = &|k| cones.kronecker(k);
            let system = (conic, self.scalars.weights(conic, pair));
            let reached = self.solver.solve(system, &self.rhs, &mut self.dx, goal, monitor);
            if monitor.interruption().is_some() || (!reached && self.step_budget.is_some()) {
                return false;
            }
            if self.update_multipliers(bottom) <= allowed_miss {
                break;
            }
        }
        top.copy_from_slice(&self.dx);
        bottom.copy_from_slice(&self.multipliers);
        self.wants_refinement = self.is_late && !accuracy.predictor;
        true
    }

    fn factorisation(&mut self) -> Option<&mut dyn Factorisation<f64>> {
        self.wants_refinement.then_some(self)
    }

    fn is_matrix_free(&self) -> bool {
        true
    }
}
