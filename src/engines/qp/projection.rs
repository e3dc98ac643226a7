//! From a diverging iterate to a certificate. The iterate shows which constraints take part, and a
//! projection makes their equations hold to rounding.

use super::check::Check;
use super::face::hold;
use super::interior::{Interior, State};
use super::kkt::RIGID;
use super::newton::Newton;
use super::point::{Point, largest};
use super::program::Program;
use crate::engines::Monitor;
use crate::linalg::vector::{add_scaled, scale};

/// An entry under this share of the largest is taken to be zero in the certificate.
const NEGLIGIBLE: f64 = 1e-6;
const REGULARISATION: f64 = 1e-8;
/// A projection may break further constraints, which the next round takes in.
const ROUNDS: usize = 4;
const SOLVES: usize = 3;

fn normalise(vector: &mut [f64]) {
    scale(vector, 1.0 / largest(vector));
}

impl Interior {
    /// Calls `search` while the program has no cost.
    pub(super) fn without_cost<T>(
        &mut self,
        check: &mut Check,
        search: impl FnOnce(&mut Self, &mut Check) -> T,
    ) -> T {
        let nested = std::mem::replace(&mut self.cost_dropped, true);
        self.state.program.drop_cost();
        let found = search(self, check);
        self.cost_dropped = nested;
        if nested {
            self.state.program.prefer_small_points();
        } else {
            self.state.program.load_matrices(check.problem);
            self.state.program.load_vectors(check.problem);
        }
        found
    }

    /// Calls `search` while every bound is moved to zero, which leaves only the rays.
    pub(super) fn among_rays<T>(
        &mut self,
        check: &mut Check,
        search: impl FnOnce(&mut Self, &mut Check) -> T,
    ) -> T {
        self.state.program.bounds_at_zero = true;
        self.state.program.load_vectors(check.problem);
        self.sort_bounds();
        let found = search(self, check);
        self.state.program.bounds_at_zero = false;
        self.state.program.load_vectors(check.problem);
        self.sort_bounds();
        found
    }

    /// Projects the multipliers in `trial.y` so that A'y vanishes wherever no near bound can balance
    /// it, and returns whether they then prove infeasibility. The program must have no cost.
    pub(super) fn project_multipliers(&mut self, check: &mut Check, monitor: &mut Monitor) -> bool {
        let Self { state: State { program, residuals, .. }, newton, trial, held, .. } = self;
        let (n, far) = (program.n, residuals.sizes.primal / NEGLIGIBLE);
        let bound =
            |k: usize, dual: f64| if dual > 0.0 { program.lower[k] } else { program.upper[k] };
        held.fill(false);
        normalise(&mut trial.y);
        for _ in 0..ROUNDS {
            for (k, y) in (n..).zip(&mut trial.y) {
                held[k] |= y.abs() < NEGLIGIBLE || bound(k, *y).abs() > far;
                *y = if held[k] { 0.0 } else { *y };
                newton.kkt.diagonal[k] = if held[k] { -RIGID } else { -1.0 };
            }
            trial.values.fill(0.0);
            trial.multiply(program);
            for (j, &force) in trial.products.aty.iter().enumerate() {
                let lacks = |dual: f64| bound(j, dual).abs() > far;
                held[j] |= lacks(-force) || (force.abs() < NEGLIGIBLE && lacks(force));
                newton.kkt.diagonal[j] = if held[j] { REGULARISATION } else { RIGID };
            }
            newton.kkt.factor(program, monitor);
            for _ in 0..SOLVES {
                trial.values[..n].copy_from_slice(&trial.products.aty);
                trial.values[n..].fill(0.0);
                newton.kkt.solve(&mut trial.values);
                add_scaled(&mut trial.y, -1.0, &trial.values[n..]);
                trial.multiply(program);
            }
            if check.proves_infeasible(program, &trial.y) {
                return true;
            }
        }
        false
    }

    /// Takes the point as a direction, and projects it on the constraints that it does not clearly
    /// leave and on the null space of H. Returns whether it then proves unboundedness, from the
    /// point itself if that is `feasible`.
    pub(super) fn project_ray(
        &mut self,
        feasible: bool,
        check: &mut Check,
        monitor: &mut Monitor,
    ) -> bool {
        let Self { state: State { program, point, .. }, newton, trial, held, .. } = self;
        let n = program.n;
        held.fill(false);
        trial.values.copy_from_slice(&point.values);
        trial.y.fill(0.0);
        for _ in 0..ROUNDS {
            normalise(&mut trial.values[..n]);
            trial.multiply(program);
            let changes = trial.values[..n].iter().chain(&trial.products.ax);
            for (k, (held, &change)) in held.iter_mut().zip(changes).enumerate() {
                *held |= blocks(program, k, change);
            }
            hold(&mut newton.kkt, n, (REGULARISATION, REGULARISATION), |k| held[k]);
            newton.kkt.factor(program, monitor);
            for _ in 0..SOLVES {
                remove_residual(program, newton, trial, held);
            }
            if check.proves_unbounded(
                program,
                &trial.values[..n],
                feasible.then_some(&point.values),
            ) {
                return true;
            }
        }
        false
    }
}

fn blocks(program: &Program, k: usize, change: f64) -> bool {
    (program.lower[k].is_finite() && change < NEGLIGIBLE)
        || (program.upper[k].is_finite() && change > -NEGLIGIBLE)
}

/// One proximal step towards H d = 0 and a_k'd = 0 for the held constraints.
fn remove_residual(program: &Program, newton: &mut Newton, ray: &mut Point, held: &[bool]) {
    let n = program.n;
    ray.values.iter_mut().zip(&held[..n]).filter(|(_, held)| **held).for_each(|(d, _)| *d = 0.0);
    ray.multiply(program);
    let correction = newton.solve_for(&ray.products.hx, &ray.products.ax);
    add_scaled(&mut ray.values[..n], -1.0, correction);
}
