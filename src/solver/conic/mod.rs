//! A problem with cones or matrix inequalities, from the caller's data to a checked answer.

mod balance;
mod choice;
mod findings;
mod kept;
mod lower;
mod pieces;
mod presolve;
mod questions;
mod shortcut;
mod stage;
mod vectors;
mod working_set;

use super::check::evaluate::lmi_value;
use super::check::{Check, Stop};
use crate::engines::Monitor;
use crate::engines::conic::{Conic, ConicPoint, Ending};
use crate::model::options::Method;
use crate::model::{Error, Options, Problem, Result, Solution, Status};
use balance::Balance;
use choice::{Presolve, Record, Remedy, Request};
use findings::Findings;
pub use kept::Memory;
use lower::Lowering;
use stage::Stage;

/// Solves from nothing but the plan in `memory`, and leaves there what [`Memory::resolve`] needs.
pub fn solve(
    problem: &Problem,
    options: &Options,
    memory: &mut Memory,
    monitor: &mut Monitor,
) -> Result<Solution> {
    let mut options = options.clone();
    options.general.tolerance = Some(options.general.tolerance_for(!problem.lmis.is_empty()));
    let natural = || Balance::new(problem).natural.variables;
    let convex = match super::qp::convex_form(problem, &options, natural, monitor)? {
        Some(convex) => convex,
        None if super::has_empty_range(problem) => std::borrow::Cow::Borrowed(problem),
        None => return solve_nonconvex(problem, &options, monitor),
    };
    let balance = Balance::new(&convex);
    let balanced = balance.apply(&convex);
    drop(convex);
    let (conic, lowering) = lower::lower(&balanced, &balance.units.cones, &options);
    let prepared = &Prepared { problem, options: &options, balance, balanced, conic, lowering };
    if super::has_empty_range(problem) {
        // One multiplier cannot hold both bounds, so there is no certificate to seek.
        return Ok(prepared.at_origin(Status::Infeasible));
    }
    let (request, mut findings) = (prepared.request(), Findings::new(prepared));
    let (mut history, mut stage) = (Vec::<Record>::new(), None::<Stage>);
    while let Some(attempt) = choice::next(request, &history) {
        if attempt.presolve == Presolve::None {
            history.push(shortcut::before_presolve(prepared, attempt, &mut findings, monitor)?);
            continue;
        }
        if let Some(last) = history.iter().rfind(|record| record.ending != Ending::Skipped)
            && [last.attempt.remedy, attempt.remedy] != [Remedy::Shortcut; 2]
        {
            monitor.log(format_args!("{}", attempt.describe(last.ending)));
        }
        if attempt.remedy == Remedy::WorkingSet {
            let ending =
                working_set::attempt(prepared, request, &mut findings, &mut memory.plan, monitor)?;
            history.push(Record { attempt, ending, state: Default::default() });
            continue;
        }
        let stage = match &mut stage {
            Some(stage) if stage.question() == attempt.question => stage,
            other => {
                other.insert(Stage::new(prepared, attempt.question, &mut memory.plan, monitor)?)
            }
        };
        history.push(stage.run((attempt, request), &mut findings, &mut memory.plan, monitor)?);
    }
    let solution = findings.conclude(history.last().and_then(|record| record.ending.limit()));
    let runs = history.iter().filter(|record| record.ending != Ending::Skipped).count();
    if runs == 1 && stage.take().is_some_and(|stage| !stage.has_faces()) {
        memory.keep((problem, &options), &prepared.balance, &solution);
    }
    Ok(solution)
}

/// The `optimal` solution with the exactly feasible `x` as its point, if that passes the check too.
pub fn moved(
    problem: &Problem,
    options: &Options,
    solution: &Solution,
    x: Vec<f64>,
    stop: &mut Stop,
) -> Option<Solution> {
    let mut moved = Solution { x, ..solution.clone() };
    for (lmi, result) in problem.lmis.iter().zip(&mut moved.lmis) {
        result.slack = lmi_value(problem, lmi, (&moved.x, 1.0), result.slack.nonzeros().is_some());
    }
    let tolerance = options.general.tolerance_for(!problem.lmis.is_empty());
    let check =
        Check { problem, units: &Balance::new(problem).natural, tolerance, is_regular: true };
    check.confirms(&mut moved, stop).then_some(moved)
}

/// The natural size of each variable, as far as the linear terms tell it.
pub fn natural_sizes(problem: &Problem) -> Vec<f64> {
    Balance::new(problem).natural.variables
}

fn solve_nonconvex(
    problem: &Problem,
    options: &Options,
    monitor: &mut Monitor,
) -> Result<Solution> {
    match options.general.method {
        // An interrupted test of convexity says no, and the local method then ends at once.
        method if method == Method::Auto || monitor.interruption().is_some() => {
            super::nonlinear::solve(problem, options, monitor)
        }
        method => Err(Error::unsupported(format!(
            "method={method} needs a convex cost, and H is not semidefinite; use trust-region"
        ))),
    }
}

/// The caller's problem in the engines' standard form, and the way back.
struct Prepared<'a> {
    problem: &'a Problem,
    options: &'a Options,
    balance: Balance,
    balanced: Problem,
    conic: Conic,
    lowering: Lowering,
}

impl Prepared<'_> {
    fn request(&self) -> Request {
        Request {
            has_cost: self.problem.has_cost(),
            is_free: shortcut::is_allowed(self.options),
            mostly_rests: shortcut::is_allowed(self.options) && working_set::suits(self),
            is_path: matches!(self.options.general.method, Method::Auto | Method::Path),
            direction: self.options.path.direction,
            precision: self.options.path.precision,
        }
    }

    fn check(&self) -> Check<'_> {
        let tolerance = self.options.general.tolerance_for(!self.problem.lmis.is_empty());
        Check { problem: self.problem, units: &self.balance.natural, tolerance, is_regular: false }
    }

    /// The caller's view of a point, not yet checked.
    fn restore(&self, point: ConicPoint) -> Solution {
        self.balance.restore(self.lowering.lift(self.problem, point))
    }

    /// The result of a solve in which no engine has found a point.
    fn at_origin(&self, status: Status) -> Solution {
        let mut solution = Solution { status, ..self.restore(self.conic.origin()) };
        self.check().optimality(&mut solution, &mut || true);
        if status == Status::Infeasible {
            solution.objective = self.problem.sign() * f64::INFINITY;
            solution.dual_objective = solution.objective;
        }
        solution
    }
}
