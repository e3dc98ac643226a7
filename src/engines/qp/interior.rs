//! The workspace that the sparse methods share.

use super::bounds::Bounds;
use super::check::Check;
use super::kkt::Kkt;
use super::newton::{Linearisation, Newton};
use super::point::{Point, Residuals, largest};
use super::program::{Estimate, Program};
use super::zero;
use crate::engines::Monitor;
use crate::model::{Error, Problem, Progress, Result, Status};

/// The errors in the program's own units may be this many times the tolerance. They guard a
/// problem whose numbers are so small that any point would pass in the caller's.
const SCALED_ALLOWANCE: f64 = 100.0;
/// The bytes of all vectors for each variable or row, and of all copies of a matrix entry.
const BYTES_PER_CONSTRAINT: f64 = 500.0;
const BYTES_PER_ENTRY: f64 = 48.0;

/// Sizes of the point and of the multipliers that suggest divergence, and the growth between tries.
pub const DIVERGING: (f64, f64) = (1e4, 1e3);
const GROWTH: f64 = 10.0;

/// A point of a program.
pub struct State {
    pub program: Program,
    pub bounds: Bounds,
    pub point: Point,
    pub residuals: Residuals,
}

impl State {
    pub fn at(&self) -> Linearisation<'_> {
        let Self { program, bounds, point, residuals } = self;
        Linearisation { program, bounds, point, residuals }
    }

    pub fn measure(&mut self) {
        self.residuals.measure(&self.program, &self.bounds, &self.point);
    }

    pub fn refresh(&mut self) {
        self.point.refresh(&self.program, &self.bounds);
        self.measure();
    }

    /// The error that must fall to the tolerance.
    pub fn error(&self) -> f64 {
        self.residuals.unscaled.worst().max(self.residuals.scaled.worst() / SCALED_ALLOWANCE)
    }

    pub fn progress(&self, (primal_step, dual_step): (f64, f64)) -> Progress {
        let (residuals, unit) = (&self.residuals, self.program.scaling.cost_unit);
        Progress {
            objective: unit * residuals.objective,
            dual_objective: unit * (residuals.objective - residuals.gap),
            gap: unit * residuals.mu * self.bounds.count() as f64,
            primal_residual: residuals.unscaled.primal,
            dual_residual: residuals.unscaled.dual,
            primal_step,
            dual_step,
            ..Progress::default()
        }
    }
}

pub struct Interior {
    pub(super) state: State,
    pub(super) newton: Newton,
    pub(super) step: Point,
    pub(super) trial: Point,
    /// The changes in the products s z that `step` and `trial` aim at.
    pub(super) target: Vec<f64>,
    pub(super) trial_target: Vec<f64>,
    /// The best point of this solve, which the next one starts from.
    pub(super) best: Estimate,
    pub(super) best_error: f64,
    /// Whether some iterate was feasible.
    pub(super) was_feasible: bool,
    pub(super) cost_dropped: bool,
    /// The constraints that a projection holds at zero.
    pub(super) held: Vec<bool>,
    /// The sizes of the point and of the multipliers at which a projection is next worth a try.
    pub(super) next_projection: (f64, f64),
}

impl Interior {
    /// Allocates all that any problem with this pattern needs. `other_bytes` count towards the
    /// limit too. Returns nothing when the monitor interrupts it.
    pub fn new(
        problem: &Problem,
        other_bytes: f64,
        memory_limit: Option<f64>,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>> {
        let (n, m) = (problem.variable_count(), problem.rows.row_count());
        let entries = problem.quadratic.entry_count() / 2 + problem.rows.entry_count();
        let bytes =
            other_bytes + BYTES_PER_CONSTRAINT * (n + m) as f64 + BYTES_PER_ENTRY * entries as f64;
        Error::unless_fits(bytes, memory_limit, || {
            format!("a quadratic program with {n} variables, {m} rows and {entries} entries")
        })?;
        let program = Program::new(problem);
        let Some(kkt) = Kkt::new(&program, bytes, memory_limit, monitor)? else { return Ok(None) };
        let newton = Newton::new(kkt);
        let (bounds, point, residuals) =
            (Bounds::new(n, m), Point::new(n, m), Residuals::new(n, m));
        Ok(Some(Self {
            state: State { program, bounds, point, residuals },
            newton,
            step: Point::new(n, m),
            trial: Point::new(n, m),
            target: Vec::with_capacity(2 * (n + m)),
            trial_target: Vec::with_capacity(2 * (n + m)),
            best: Estimate::new(n, m),
            best_error: f64::INFINITY,
            was_feasible: false,
            cost_dropped: false,
            held: vec![false; n + m],
            next_projection: DIVERGING,
        }))
    }

    /// Takes the numbers of a problem with the same pattern, and forgets the last solve.
    pub fn load(&mut self, problem: &Problem) {
        self.state.program.load(problem);
        self.sort_bounds();
        self.best.x.fill(0.0);
        self.best.duals.fill(0.0);
        (self.best_error, self.was_feasible) = (f64::INFINITY, false);
        self.next_projection = DIVERGING;
    }

    pub(super) fn sort_bounds(&mut self) {
        self.state.bounds.load(&self.state.program);
        self.fit_to_bounds();
    }

    /// Gives the vectors one entry for each bound.
    pub(super) fn fit_to_bounds(&mut self) {
        let State { bounds, point, .. } = &mut self.state;
        [point, &mut self.step, &mut self.trial].into_iter().for_each(|point| point.resize(bounds));
        zero(&mut self.target, bounds.count());
        zero(&mut self.trial_target, bounds.count());
    }

    /// Whether the loaded cost is convex. An interrupted test says no.
    pub fn is_convex(&mut self, monitor: &mut Monitor) -> bool {
        self.newton.kkt.is_convex(&self.state.program, monitor)
    }

    /// Whether the monitor cut the last factorisation short.
    pub fn was_interrupted(&self) -> bool {
        self.newton.kkt.interrupted
    }

    /// Makes the best point the answer, and returns its error on the caller's data.
    pub fn submit_best(&self, check: &mut Check) -> f64 {
        check.submit(&self.state.program, &self.best)
    }

    /// Keeps the point if it is the best so far.
    pub(super) fn remember(&mut self, tolerance: f64) {
        let residuals = &self.state.residuals;
        self.was_feasible |= residuals.primal <= tolerance;
        if self.state.error() < self.best_error {
            self.best_error = self.state.error();
            residuals.save(&self.state.point, &mut self.best);
        }
    }

    /// Whether the point meets the tolerance on the caller's data; if so, it is the answer.
    pub(super) fn is_solved(&mut self, check: &mut Check) -> bool {
        if self.state.error() > check.tolerance {
            return false;
        }
        self.state.residuals.save(&self.state.point, &mut self.best);
        self.best_error = self.submit_best(check);
        let solved = self.best_error <= check.tolerance;
        if !solved {
            self.state.refresh();
        }
        solved
    }

    /// Tries the multipliers as a certificate, when they look like one. The factor may be lost.
    pub(super) fn proves_infeasible(&mut self, check: &mut Check, monitor: &mut Monitor) -> bool {
        let (State { program, point, residuals, .. }, step) = (&self.state, &self.step);
        if self.was_feasible || !residuals.suggest_infeasibility() {
            return false;
        }
        if [&step.y, &point.y].iter().any(|y| check.proves_infeasible(program, y)) {
            return true;
        }
        let size = largest(&point.y);
        size > self.next_projection.1 && {
            self.next_projection.1 = GROWTH * size;
            self.trial.y.copy_from_slice(&point.y);
            self.without_cost(check, |interior, check| interior.project_multipliers(check, monitor))
        }
    }

    /// Tries the point as a ray, when it is far out and the cost falls with it. The factor may be
    /// lost. A ray says nothing of feasibility.
    pub(super) fn proves_unbounded(
        &mut self,
        convex: bool,
        check: &mut Check,
        monitor: &mut Monitor,
    ) -> bool {
        let State { program, point, residuals, .. } = &self.state;
        let (size, x) = (residuals.sizes.primal, &point.values[..program.n]);
        if size < self.next_projection.0 || residuals.objective >= 0.0 || self.cost_dropped {
            return false;
        }
        self.next_projection.0 = if convex { GROWTH } else { 2.0 } * size;
        let feasible = !convex && check.is_feasible(program, x);
        let directions = [&self.step.values[..program.n], x];
        directions.iter().any(|d| check.proves_unbounded(program, d, feasible.then_some(x)))
            || (!convex
                && self.without_cost(check, |interior, check| {
                    interior.project_ray(feasible, check, monitor)
                }))
            || self.project_ray(feasible, check, monitor)
    }

    /// Either certificate, for the status that it proves.
    pub(super) fn find_certificate(
        &mut self,
        convex: bool,
        check: &mut Check,
        monitor: &mut Monitor,
    ) -> Option<Status> {
        if self.proves_infeasible(check, monitor) {
            return Some(Status::Infeasible);
        }
        self.proves_unbounded(convex, check, monitor).then_some(Status::Unbounded)
    }

    pub(super) fn report(&self, monitor: &mut Monitor, lengths: (f64, f64)) -> Option<Status> {
        monitor.report(self.state.progress(lengths))
    }
}
