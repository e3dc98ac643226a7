//! The Newton system (3.27), by conjugate gradients or a factorisation, and the choice of these.

use super::direct::Direct;
use super::lagrangian::{Evaluation, Lagrangian};
use crate::engines::Monitor;
use crate::engines::conic::Conic;
use crate::engines::matrix_free::{Goal, MatrixFree, Weights};
use crate::linalg::vector::norm;
use crate::model::options::{LinearSolver, Preconditioner};
use crate::model::{Error, Options, Result};

/// The relative residual of section 7.2: it is halved in each outer iteration, down to a floor.
const FIRST_ACCURACY: f64 = 1e-2;
const FINEST_ACCURACY: f64 = 1e-6;
/// `auto` starts with conjugate gradients when a factorisation costs more than this many steps.
const FEWEST_STEPS: f64 = 30.0;
/// It factors once this many systems in a row have each used up that part of a factorisation's cost.
const SLOW_SYSTEMS: usize = 3;
/// Where there is nothing to fall back on, an inexact step still descends.
const MOST_STEPS: usize = 5000;

pub struct Newton {
    solver: Solver,
    /// The steps of a slow system, if conjugate gradients may give way to the factorisation.
    step_budget: Option<usize>,
    slow_systems: usize,
    accuracy: f64,
    rhs: Vec<f64>,
}

enum Solver {
    Direct(Box<Direct>),
    Iterative(Box<MatrixFree>),
}

impl Newton {
    /// `other_bytes` is the memory that the rest of the engine needs.
    pub fn new(conic: &Conic, options: &Options, other_bytes: f64) -> Result<Self> {
        let (general, n) = (&options.general, conic.variable_count());
        let fits =
            Error::unless_fits(other_bytes + Direct::bytes(conic), general.memory_limit, || {
                format!("a direct solve with {n} variables, which linear_solver=cg would avoid,")
            });
        let steps = Direct::flops(conic) / MatrixFree::step_flops(conic);
        let chosen = general.preconditioner != Preconditioner::Auto;
        let (iterative, step_budget) = match general.linear_solver {
            LinearSolver::Direct => fits.map(|()| (false, None))?,
            LinearSolver::Auto if fits.is_ok() && !chosen => {
                (steps > FEWEST_STEPS, Some(steps as usize / SLOW_SYSTEMS))
            }
            LinearSolver::Auto | LinearSolver::Cg => (true, None),
        };
        let solver = if iterative {
            Solver::Iterative(Box::new(MatrixFree::new(
                conic,
                [&conic.equalities.rows, &conic.linear.rows],
                options,
                other_bytes,
            )?))
        } else {
            Solver::Direct(Box::new(Direct::new(conic)))
        };
        Ok(Self {
            solver,
            step_budget,
            slow_systems: 0,
            accuracy: FIRST_ACCURACY,
            rhs: vec![0.0; n],
        })
    }

    pub fn tighten(&mut self) {
        self.accuracy = (0.5 * self.accuracy).max(FINEST_ACCURACY);
    }

    /// Sets `step` to Newton's; a residual of `negligible` is always small enough. Returns false
    /// when a value is not finite.
    #[must_use]
    pub fn solve(
        &mut self,
        (lagrangian, at): (&Lagrangian, &Evaluation),
        negligible: f64,
        step: &mut [f64],
        monitor: &mut Monitor,
    ) -> bool {
        let (layout, conic) = (&lagrangian.layout, lagrangian.layout.conic);
        let weights = Weights {
            diagonal: &lagrangian.proximal,
            rows: [
                (&conic.equalities.rows, &at.curvature[layout.equalities.clone()]),
                (&conic.linear.rows, &at.curvature[layout.linear.clone()]),
            ],
            pair: &|k| [&at.updated, &at.curvature].map(|all| &all[layout.blocks[k].clone()]),
        };
        self.rhs.iter_mut().zip(&at.gradient).for_each(|(rhs, gradient)| *rhs = -gradient);
        loop {
            let solver = match &mut self.solver {
                Solver::Iterative(solver) => solver,
                Solver::Direct(solver) => {
                    step.copy_from_slice(&self.rhs);
                    return solver
                        .solve(conic, weights, step, &mut || monitor.interruption().is_some());
                }
            };
            if !solver.prepare(conic, weights) {
                return false;
            }
            let size = norm(&self.rhs);
            let residual = (self.accuracy * size).max(negligible.min(FIRST_ACCURACY * size));
            let goal = Goal {
                residual,
                energy: f64::INFINITY,
                most_steps: self.step_budget.unwrap_or(MOST_STEPS),
            };
            step.fill(0.0);
            let reached = solver.solve((conic, weights), &self.rhs, step, goal, monitor);
            self.slow_systems = if reached { 0 } else { self.slow_systems + 1 };
            let gives_way = self.step_budget.is_some() && self.slow_systems >= SLOW_SYSTEMS;
            if !gives_way || monitor.interruption().is_some() {
                return true;
            }
            monitor.log(format_args!("Conjugate gradients have slowed. Factoring from here on."));
            self.solver = Solver::Direct(Box::new(Direct::new(conic)));
        }
    }
}
