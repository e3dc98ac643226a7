//! A problem with cones or matrix inequalities: the attempts that make up its solve.

mod attempt;
mod balance;
mod check;
pub(super) mod evaluate;
mod lower;
mod outside;
mod pieces;
mod presolve;
mod questions;
mod row_factors;

use crate::engines::Monitor;
use crate::model::options::Method;
use crate::model::{Error, Options, Problem, Result, Solution, Status};
use attempt::{better, has_stalled};
use balance::Balance;
use check::Checker;

/// Data that are this many times off balance are balanced after a stall; by the second number,
/// from the start. Newton's method ignores units, but starts and stopping tests cannot.
const UNBALANCED: (f64, f64) = (1e2, 1e5);

/// A ray is sought to this tolerance, since its errors are judged against a gain of 1.
const RAY_TOLERANCE: f64 = 1e-10;

pub fn solve(problem: &Problem, options: &Options, monitor: &mut Monitor) -> Result<Solution> {
    let stored: f64 = problem.lmis.iter().map(|lmi| lmi.kind.stored_len(lmi.size) as f64).sum();
    Error::unless_fits(32.0 * stored, options.general.memory_limit, || {
        let order = problem.lmis.iter().map(|lmi| lmi.size).max().unwrap_or(0);
        format!("the solution of a matrix inequality of order {order}")
    })?;
    if super::has_empty_range(problem) {
        // One multiplier cannot hold both bounds, so there is no certificate to seek.
        return Ok(at_origin(Status::Infeasible, problem, options));
    }
    if !super::qp::has_convex_cost(problem, options, monitor)? {
        if let Some(status) = monitor.interruption() {
            return Ok(at_origin(status, problem, options));
        }
        return match options.general.method {
            Method::Auto => super::nonlinear::solve(problem, options, monitor),
            method => Err(Error::unsupported(format!(
                "method={method} needs a convex cost, and H is not semidefinite; use trust-region"
            ))),
        };
    }
    let mut options = options.clone();
    options.general.tolerance = Some(options.general.tolerance_for(!problem.lmis.is_empty()));
    let solution = solve_in_either_units(problem, &options, monitor)?;
    match solution.status {
        Status::Unbounded => confirm_ray(solution, problem, &options, monitor),
        Status::Stalled if check::has_cost(problem) => {
            explain_stall(solution, problem, &options, monitor)
        }
        _ => Ok(solution),
    }
}

fn solve_in_either_units(
    problem: &Problem,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Solution> {
    let balance = &Balance::new(problem);
    let started = problem.lmis.iter().any(|lmi| lmi.start_slack.len() + lmi.start_dual.len() > 0);
    let spread = if started { 1.0 } else { balance.spread().max(balance.spread_of_rows()) };
    let mut attempt = |balanced: bool, announced: bool| {
        if announced {
            let units = if balanced { "balanced units" } else { "the units as given" };
            monitor.log(format_args!("Solving in {units}; they differ by up to {spread:.0e}."));
        }
        attempt::solve(problem, balance, balanced, options, monitor)
    };
    // The engines even out the rows of an inequality themselves, unless it has terms.
    let far_off = !started && balance.spread() >= UNBALANCED.1;
    // A matrix variable whose entries have different units loses its fastest formulas.
    let balanced = far_off && problem.lmis.iter().all(|lmi| lmi.terms.is_empty());
    let first = attempt(balanced, balanced)?;
    if !has_stalled(&first) || spread < UNBALANCED.0 {
        return Ok(first);
    }
    Ok(better(first, attempt(!balanced, true)?))
}

/// A ray proves nothing unless there is a point to start it from.
fn confirm_ray(
    ray: Solution,
    problem: &Problem,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Solution> {
    monitor.log(format_args!("Found a ray. Looking for a feasible point."));
    let point = solve_in_either_units(&questions::feasibility(problem), options, monitor)?;
    Ok(if point.status == Status::Optimal { ray } else { with_cost(point, problem, options) })
}

/// The iterates may have failed to settle because there is no solution. Without the cost, or
/// without the constants, a certificate is easier to find.
fn explain_stall(
    best: Solution,
    problem: &Problem,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Solution> {
    monitor.log(format_args!("Stalled. Looking for a feasible point."));
    let mut found = solve_in_either_units(&questions::feasibility(problem), options, monitor)?;
    if found.status == Status::Infeasible {
        return Ok(with_cost(found, problem, options));
    }
    if found.status == Status::Optimal {
        monitor.log(format_args!("Looking for a ray."));
        let mut options = options.clone();
        options.general.tolerance = Some(RAY_TOLERANCE);
        found = solve_in_either_units(&questions::rays(problem), &options, monitor)?;
        let mut ray = Solution { status: Status::Unbounded, x: found.x, ..best.clone() };
        if checker(problem, &options).confirms(&mut ray) {
            return Ok(ray);
        }
    }
    let interrupted = matches!(found.status, Status::TimeLimit | Status::Cancelled);
    Ok(if interrupted { Solution { status: found.status, ..best } } else { best })
}

fn checker<'a>(problem: &'a Problem, options: &Options) -> Checker<'a> {
    let tolerance = options.general.tolerance_for(!problem.lmis.is_empty());
    Checker { problem, units: Balance::new(problem).units(), tolerance }
}

/// Measures a point that was found without regard to the cost, and is not known to be feasible.
fn with_cost(mut solution: Solution, problem: &Problem, options: &Options) -> Solution {
    checker(problem, options).optimality(&mut solution);
    match solution.status {
        Status::Infeasible => {
            solution.objective = problem.sign() * f64::INFINITY;
            solution.dual_objective = solution.objective;
        }
        Status::NearOptimal => solution.status = Status::Stalled,
        _ => {}
    }
    solution
}

/// The result of a solve that ends before any engine has run.
fn at_origin(status: Status, problem: &Problem, options: &Options) -> Solution {
    let (conic, lowering) = lower::lower(problem, options);
    with_cost(Solution { status, ..lowering.lift(problem, conic.origin()) }, problem, options)
}
