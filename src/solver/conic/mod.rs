//! A problem with cones or matrix inequalities: to the standard form, through presolve and an
//! engine, and back through the final check.

mod check;
pub(super) mod evaluate;
mod lower;
mod pieces;
mod presolve;

use crate::engines::conic::{Conic, ConicPoint, Judge, Outcome, Scales};
use crate::engines::{Monitor, path, pdal, potential};
use crate::linalg::vector::largest;
use crate::model::options::Method;
use crate::model::{Error, Options, Problem, Result, Solution, Status};
use check::Checker;
use lower::Lowering;
use presolve::Presolved;

/// An unfinished solve is `near_optimal` when its errors are within this many tolerances.
const NEAR: f64 = 1e3;

pub fn solve(problem: &Problem, options: &Options, monitor: &mut Monitor) -> Result<Solution> {
    let stored: f64 = problem.lmis.iter().map(|lmi| lmi.kind.stored_len(lmi.size) as f64).sum();
    Error::unless_fits(32.0 * stored, options.general.memory_limit, || {
        let order = problem.lmis.iter().map(|lmi| lmi.size).max().unwrap_or(0);
        format!("the solution of a matrix inequality of order {order}")
    })?;
    if !super::qp::has_convex_cost(problem, options)? {
        return match options.general.method {
            Method::Auto => super::nonlinear::solve(problem, options, monitor),
            method => Err(Error::unsupported(format!(
                "method={method} needs a convex cost, and H is not semidefinite; use trust-region"
            ))),
        };
    }
    let solution = solve_convex(problem, options, monitor)?;
    if solution.status != Status::Unbounded {
        return Ok(solution);
    }
    // A ray proves nothing unless there is a point to start it from.
    monitor.log(format_args!("Found a ray. Looking for a feasible point."));
    let cost = vec![0.0; problem.variable_count()];
    let without_cost =
        Problem { cost, quadratic: Default::default(), maximise: false, ..problem.clone() };
    let mut feasible = solve_convex(&without_cost, options, monitor)?;
    if feasible.status == Status::Optimal {
        return Ok(solution);
    }
    let infeasible = feasible.status == Status::Infeasible;
    feasible.objective = if infeasible { problem.sign() * f64::INFINITY } else { f64::NAN };
    feasible.dual_objective = feasible.objective;
    if feasible.status == Status::NearOptimal {
        feasible.status = Status::Stalled;
    }
    Ok(feasible)
}

/// Solves the presolved problem, and if that stalls, once more with a more careful presolve.
fn solve_convex(problem: &Problem, options: &Options, monitor: &mut Monitor) -> Result<Solution> {
    let mut options = options.clone();
    let tolerance = options.general.tolerance_for(!problem.lmis.is_empty());
    options.general.tolerance = Some(tolerance);
    let (conic, lowering) = lower::lower(problem, &options);
    let checker = Checker { problem, scales: &Scales::new(&conic), tolerance };
    let hermitian = lowering.hermitian_blocks(conic.blocks.len());
    let mut presolved = Presolved::new(&conic, &hermitian, &options, problem)?;
    let first = attempt(&presolved, &lowering, &checker, &options, monitor)?;
    if !matches!(first.status, Status::Stalled | Status::NearOptimal) || !presolved.reconsider() {
        return Ok(first);
    }
    monitor.log(format_args!("Trying again with another presolve."));
    let second = attempt(&presolved, &lowering, &checker, &options, monitor)?;
    let better = second.status.is_claim() || largest(&second.errors) < largest(&first.errors);
    Ok(match second.status {
        _ if better => second,
        Status::Stalled | Status::NearOptimal => first,
        status => Solution { status, ..first },
    })
}

fn attempt(
    presolved: &Presolved,
    lowering: &Lowering,
    checker: &Checker,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Solution> {
    let Checker { problem, tolerance, .. } = *checker;
    presolved.describe(problem.sign(), problem.constant, monitor);
    let restore = |claim: Status, point: ConicPoint| {
        let (claim, point) = presolved.restore(claim, point);
        Solution { status: claim, ..lowering.lift(problem, point) }
    };
    let mut accepted = None;
    let judge = &mut |claim: Status, point: ConicPoint| {
        let mut solution = restore(claim, point);
        let holds = match solution.status {
            Status::Infeasible => checker.infeasibility(&mut solution),
            Status::Unbounded => checker.unboundedness(&mut solution),
            _ => checker.optimality(&mut solution) <= tolerance,
        };
        accepted = holds.then_some(solution);
        holds
    };
    let start = &|point: &mut ConicPoint| {
        if presolved.keeps_start() {
            lowering.apply_start(problem, point);
        }
    };
    let Outcome::Unfinished(status, best) =
        run_engine(presolved.conic(), options, start, monitor, judge)?
    else {
        return Ok(accepted.expect("the judge keeps what it accepts"));
    };
    let mut solution = restore(Status::Optimal, best);
    if largest(&problem.cost) == 0.0 && problem.quadratic.entry_count() == 0 {
        // Without a cost, any feasible point is optimal with duals of zero.
        check::scale_duals(&mut solution, 0.0);
    }
    let error = checker.optimality(&mut solution);
    solution.status = match status {
        _ if error <= tolerance => Status::Optimal,
        Status::Stalled if error <= (NEAR * tolerance).min(1e-3) => Status::NearOptimal,
        _ => status,
    };
    Ok(solution)
}

fn run_engine(
    conic: &Conic,
    options: &Options,
    start: &path::Start,
    monitor: &mut Monitor,
    judge: &mut Judge,
) -> Result<Outcome> {
    match options.general.method {
        Method::Pdal | Method::Al => pdal::solve(conic, options, start, monitor, judge),
        Method::Potential => potential::solve(conic, options, start, monitor, judge),
        _ => path::solve(conic, options, start, monitor, judge),
    }
}
