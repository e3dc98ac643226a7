//! The check of a point on the caller's own data. No method claims anything without it.

use super::program::{Estimate, Program, multiply_rows};
use super::{larger, zero};
use crate::engines::Monitor;
use crate::model::{Options, Problem, Progress, Solution, Status};

/// Each constraint is also measured against its own terms, so that a large value elsewhere cannot
/// hide its violation. It may be off by this many times the tolerance.
const OWN_TERMS_ALLOWANCE: f64 = 100.0;
/// Those terms count as 1 more than they are. No x can mend a row of zeros, so it has only these.
const EMPTY_ROW_TERMS: f64 = 1e-6;

#[derive(Default)]
pub struct Scratch {
    pub(super) sums: Vec<f64>,
    pub(super) sizes: Vec<f64>,
    /// A certificate that is being tested, and the last ray that passed.
    pub(super) candidate: Vec<f64>,
    pub(super) ray: Vec<f64>,
}

/// A problem, and the solution that the methods write their answers to.
pub struct Check<'a> {
    pub problem: &'a Problem,
    pub solution: &'a mut Solution,
    pub tolerance: f64,
    /// Whether there is a limit on time or iterations.
    limited: bool,
    pub(super) scratch: &'a mut Scratch,
}

/// The sums over all constraints that the errors are made of.
#[derive(Default)]
struct Totals {
    violation: f64,
    value: f64,
    own_violation: f64,
    support: f64,
    complementarity: f64,
}

impl Totals {
    /// Adds one constraint. A multiplier of a bound that does not exist becomes zero.
    #[inline(always)]
    fn add(
        &mut self,
        value: f64,
        (lower, upper): (f64, f64),
        dual: &mut f64,
        terms: impl Fn() -> f64,
    ) {
        let violation = larger(lower - value, value - upper);
        if violation > EMPTY_ROW_TERMS * self.own_violation {
            self.own_violation = larger(self.own_violation, violation / terms());
        }
        self.violation = larger(self.violation, violation);
        self.value = larger(self.value, value.abs());
        let bound = if *dual > 0.0 { lower } else { upper };
        if bound.is_finite() {
            self.support += *dual * bound;
            self.complementarity +=
                if lower < upper { larger(*dual * (value - bound), 0.0) } else { 0.0 };
        } else {
            *dual = 0.0;
        }
    }
}

impl<'a> Check<'a> {
    /// Sizes the solution's vectors, and sets them to zero.
    #[inline]
    pub fn new(
        problem: &'a Problem,
        options: &Options,
        solution: &'a mut Solution,
        scratch: &'a mut Scratch,
    ) -> Self {
        let (n, m) = (problem.variable_count(), problem.rows.row_count());
        zero(&mut solution.x, n);
        zero(&mut solution.bound_duals, n);
        zero(&mut solution.row_values, m);
        zero(&mut solution.row_duals, m);
        for vector in [&mut scratch.sums, &mut scratch.sizes, &mut scratch.ray] {
            vector.resize(n, 0.0);
        }
        scratch.candidate.resize(n.max(m), 0.0);
        let general = &options.general;
        let limited = general.time_limit.is_some() || general.max_iterations.is_some();
        Self { problem, solution, tolerance: general.tolerance_for(false), limited, scratch }
    }

    /// Makes `estimate` the answer, and returns its error. x is moved within its bounds, unless
    /// only that would fail the check.
    pub(super) fn submit(&mut self, program: &Program, estimate: &Estimate) -> f64 {
        self.unscale(program, estimate);
        if !self.clamp() {
            return self.measure();
        }
        let error = self.measure();
        if error > self.tolerance {
            self.unscale(program, estimate);
            let unclamped = self.measure();
            if unclamped <= self.tolerance {
                return unclamped;
            }
            self.clamp();
            self.measure();
        }
        error
    }

    fn unscale(&mut self, program: &Program, estimate: &Estimate) {
        let (scaling, solution) = (&program.scaling, &mut *self.solution);
        let x = estimate.x.iter().zip(&scaling.units).map(|(x, unit)| x * unit);
        solution.x.iter_mut().zip(x).for_each(|(to, x)| *to = x);
        let duals = estimate.duals.iter().zip(&scaling.inverse_units);
        let duals = duals.map(|(dual, inverse)| dual * inverse * scaling.cost_unit);
        let (z, y) = (duals.clone(), duals.skip(program.n));
        solution.bound_duals.iter_mut().zip(z).for_each(|(to, z)| *to = z);
        solution.row_duals.iter_mut().zip(y).for_each(|(to, y)| *to = y);
    }

    /// Moves x within its bounds, and returns whether it moved.
    pub fn clamp(&mut self) -> bool {
        let bounds = self.problem.lower.iter().zip(&self.problem.upper);
        self.solution.x.iter_mut().zip(bounds).fold(false, |moved, (x, (&lower, &upper))| {
            let before = *x;
            *x = if before > upper { upper } else { larger(before, lower) };
            moved | (*x != before)
        })
    }

    /// Whether a program's point meets the caller's constraints.
    pub(super) fn is_feasible(&mut self, program: &Program, x: &[f64]) -> bool {
        let x = x.iter().zip(&program.scaling.units).map(|(x, unit)| x * unit);
        self.solution.x.iter_mut().zip(x).for_each(|(to, x)| *to = x);
        self.measure();
        self.solution.errors[3] <= self.tolerance
    }

    /// Fills in the rest of the solution from x and the multipliers, and returns its worst error.
    pub fn measure(&mut self) -> f64 {
        let totals = self.measure_constraints();
        let (problem, solution, sign) = (self.problem, &mut *self.solution, self.problem.sign());
        let (x, force, hx) = (&solution.x, &self.scratch.sums, &mut self.scratch.sizes);
        multiply_rows(&problem.quadratic, x, hx);
        hx.iter_mut().skip(problem.quadratic.row_count()).for_each(|hx| *hx = 0.0);
        let (mut residual, mut size, mut curved, mut linear, mut work) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (((hx, c), force), x) in hx.iter().zip(&problem.cost).zip(force).zip(x) {
            residual = larger(residual, (sign * (hx + c) - force).abs());
            size = larger(size, larger(larger(hx.abs(), c.abs()), force.abs()));
            (curved, linear, work) = (curved + x * hx, linear + x * c, work + x * force);
        }
        let (curved, linear) = (sign * curved, sign * linear);
        let scale = 1.0 + larger(larger(curved.abs(), linear.abs()), totals.support.abs());
        solution.objective = sign * (linear + curved / 2.0) + problem.constant;
        solution.dual_objective = sign * (totals.support - curved / 2.0) + problem.constant;
        let primal = totals.violation / (1.0 + totals.value);
        let primal = primal.max(totals.own_violation / OWN_TERMS_ALLOWANCE);
        let gap = (curved + linear - totals.support) / scale;
        solution.errors =
            [residual / (1.0 + size), 0.0, 0.0, primal, gap, totals.complementarity / scale];
        // A NaN anywhere reaches this sum, while the maxima above would drop it.
        let finite = (solution.errors.iter().sum::<f64>() + work).is_finite();
        let worst = solution.errors.iter().fold(0.0, |worst, error| larger(worst, error.abs()));
        if finite { worst } else { f64::INFINITY }
    }

    /// Reports the answer as it stands. It is measured only when somebody listens.
    #[inline(always)]
    pub(super) fn report(&mut self, monitor: &mut Monitor) -> Option<Status> {
        if monitor.is_observed() {
            return self.report_measured(monitor);
        }
        if self.limited { monitor.report(Progress::default()) } else { None }
    }

    #[cold]
    fn report_measured(&mut self, monitor: &mut Monitor) -> Option<Status> {
        self.measure();
        let (solution, problem) = (&*self.solution, self.problem);
        monitor.report(Progress {
            objective: problem.sign() * (solution.objective - problem.constant),
            dual_objective: problem.sign() * (solution.dual_objective - problem.constant),
            primal_residual: solution.errors[3],
            dual_residual: solution.errors[0],
            ..Progress::default()
        })
    }

    /// Hx + c - A'y - z of the answer that was just measured.
    pub(super) fn write_dual_residual(&self, out: &mut [f64]) {
        let (Scratch { sums: force, sizes: hx, .. }, sign) = (&*self.scratch, self.problem.sign());
        for (j, out) in out.iter_mut().enumerate() {
            *out = sign * (hx[j] + self.problem.cost[j]) - force[j];
        }
    }

    /// Leaves A'y + z in `sums`.
    fn measure_constraints(&mut self) -> Totals {
        let (problem, force) = (self.problem, &mut self.scratch.sums);
        let Solution { x, row_values, row_duals, bound_duals, .. } = &mut *self.solution;
        let mut totals = Totals::default();
        for (j, dual) in bound_duals.iter_mut().enumerate() {
            totals.add(x[j], (problem.lower[j], problem.upper[j]), dual, || 1.0 + x[j].abs());
            force[j] = *dual;
        }
        multiply_rows(&problem.rows, x, row_values);
        for (i, (value, dual)) in row_values.iter().zip(row_duals).enumerate() {
            let terms = || match problem.rows.row(i).all(|(_, a)| a == 0.0) {
                true => EMPTY_ROW_TERMS,
                false => problem.rows.row(i).fold(1.0, |sum, (j, a)| sum + (a * x[j]).abs()),
            };
            totals.add(*value, (problem.row_lower[i], problem.row_upper[i]), dual, terms);
            if *dual != 0.0 {
                problem.rows.row(i).for_each(|(j, a)| force[j] += *dual * a);
            }
        }
        totals
    }
}
