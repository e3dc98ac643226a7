//! Engines that `method=auto` tries before the path method, where the problem's structure can make
//! them far cheaper. Each gets a share of what the path method is expected to cost, and hands over
//! when that will not do.

use super::Prepared;
use super::choice::{Attempt, Question, Record, State};
use super::findings::Findings;
use crate::engines::conic::{Conic, Ending, Judge, Outcome};
use crate::engines::newton::{Cost, Equations, Plan, least_cost};
use crate::engines::{Monitor, factored, path, splitting};
use crate::model::options::{
    Direction, Form, Iteration, LinearSolver, Method, Precision, Preconditioner,
};
use crate::model::{Options, Result, Status};

/// The iterations that the path method usually takes.
const PATH_ITERATIONS: f64 = 15.0;
/// Few problems are solved in fewer steps of the splitting method.
const FEWEST_SPLITTING_STEPS: f64 = 500.0;
/// An iteration takes about this many times the operations that its plan counts.
const PLAN_SLOWDOWN: f64 = 2.0;
/// The other engines seldom take more before they end or hand over.
const AMPLE_ITERATIONS: usize = 5000;
/// Under this order, the path method is done before a factor has found its rank.
const LEAST_FACTORED_ORDER: usize = 100;
/// For general constraints, the path method's work must pay for so many steps of the factored engine.
const FEWEST_FACTORED_STEPS: f64 = 20_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortcut {
    /// So many steps take as long as the path method.
    Splitting { steps: f64 },
    /// It has no budget where the path method does not fit in memory.
    Factored { budget: Option<f64> },
}

/// Whether no option names an engine, or something that only the path method has.
pub fn is_allowed(Options { general, path, .. }: &Options) -> bool {
    general.method == Method::Auto
        && (general.linear_solver, general.preconditioner)
            == (LinearSolver::Auto, Preconditioner::Auto)
        && (path.direction, path.iteration) == (Direction::Auto, Iteration::PredictorCorrector)
        && path.precision != Precision::DoubleDouble
        && path.chordal != Some(true)
        && (path.tau, path.rho, path.report_condition) == (None, None, false)
}

/// The operations of the path method, from the structure alone.
fn path_flops(conic: &Conic) -> f64 {
    // The Schur matrix takes a slow operation for each pair of entries, or a product for each variable.
    let forming = conic.blocks.iter().map(|block| {
        let (entries, n) = (block.entry_count() as f64, block.size as f64);
        (40.0 * entries * entries)
            .min(block.variables.len() as f64 * (2.0 * n.powi(3) + 10.0 * entries))
    });
    PATH_ITERATIONS * (least_cost(conic).iteration_flops(conic) + forming.sum::<f64>())
}

/// Whether `max_iterations` is of the size that suits the path method, and no engine with more steps.
pub fn is_short_of_iterations(options: &Options) -> bool {
    options.general.max_iterations.is_some_and(|most| most < AMPLE_ITERATIONS)
}

/// Whether the caller counts on the path method. Another would use up a limit on iterations, lose a
/// start, and leave a proof no room inside the cones.
fn needs_path(Prepared { problem, options, .. }: &Prepared) -> bool {
    is_short_of_iterations(options) || options.general.verify || problem.has_start()
}

/// The steps of the splitting method that cost as much as the path method, if they are enough.
fn splitting_steps(conic: &Conic, plan: &mut Plan, monitor: &mut Monitor) -> Option<f64> {
    (!conic.blocks.is_empty() && splitting::obstacle(conic).is_none()).then_some(())?;
    let step = splitting::step_flops(conic);
    let steps_of = |cost: Cost| PATH_ITERATIONS * cost.iteration_flops(conic) / step;
    let mut steps = path_flops(conic) / step;
    // Unless the factor alone decides, the plan knows better what forming the matrix takes.
    if steps >= FEWEST_SPLITTING_STEPS && steps_of(least_cost(conic)) < FEWEST_SPLITTING_STEPS {
        steps =
            steps.min(PLAN_SLOWDOWN * steps_of(plan.cost(conic, Equations::Definite, monitor)?));
    }
    (steps >= FEWEST_SPLITTING_STEPS).then_some(steps)
}

/// The work that the factored engine may take, which is what the path method would.
fn factored_budget(conic: &Conic, options: &Options) -> Option<f64> {
    // Where the Schur matrix is dear, conjugate gradients take its place, with some 40 products.
    let products: f64 = conic.blocks.iter().map(|block| 160.0 * (block.size as f64).powi(3)).sum();
    path::fits(conic, options).then(|| path_flops(conic).min(PATH_ITERATIONS * products))
}

/// Whether the factored engine is worth a look.
fn admits_factor(conic: &Conic, prepared: &Prepared) -> bool {
    conic.blocks.iter().any(|block| block.size >= LEAST_FACTORED_ORDER)
        && factored::obstacle(conic).is_none()
        && !(needs_path(prepared) && path::fits(conic, prepared.options))
}

/// Runs the factored engine if the constraints fix diagonal blocks. Both sides then have an interior,
/// so presolve has no face to find, and could only hide that structure.
pub fn before_presolve(
    prepared: &Prepared,
    attempt: Attempt,
    findings: &mut Findings,
    monitor: &mut Monitor,
) -> Result<Record> {
    let (Prepared { conic, options, problem, balance, .. }, mut state) =
        (prepared, State::default());
    if options.path.form == Form::Dual
        || !admits_factor(conic, prepared)
        || !factored::fixes_diagonal(conic)
        || super::presolve::is_narrow(conic, options, monitor)
    {
        return Ok(Record { attempt, ending: Ending::Skipped, state });
    }
    let budget = factored_budget(conic, options);
    (monitor.objective_sign, monitor.objective_offset) =
        (balance.units.cost * problem.sign(), problem.constant);
    state.is_only_way = budget.is_none();
    let judge = &mut |claim, point, monitor: &mut Monitor| {
        findings.offer_lowered(Question::Optimum, (claim, point), monitor) == Some(Status::Optimal)
    };
    let ending = match factored::solve((conic, options), budget, monitor, judge)? {
        Outcome::Accepted => Ending::Claim(Status::Optimal),
        Outcome::Unfinished(ending, _) if budget.is_some() && ending.limit().is_none() => ending,
        Outcome::Unfinished(ending, point) => {
            if judge(Status::Optimal, point, monitor) {
                Ending::Claim(Status::Optimal)
            } else {
                ending
            }
        }
    };
    Ok(Record { attempt, ending, state })
}

impl Shortcut {
    pub fn choose(
        conic: &Conic,
        prepared: &Prepared,
        plan: &mut Plan,
        monitor: &mut Monitor,
    ) -> Option<Self> {
        if admits_factor(conic, prepared) {
            let budget = factored_budget(conic, prepared.options);
            let least = FEWEST_FACTORED_STEPS * factored::step_work(conic);
            // With a fixed diagonal it has had its turn.
            if budget
                .is_none_or(|budget| budget >= least && !factored::fixes_diagonal(&prepared.conic))
            {
                return Some(Self::Factored { budget });
            }
        }
        (!needs_path(prepared)).then_some(())?;
        splitting_steps(conic, plan, monitor).map(|steps| Self::Splitting { steps })
    }

    pub fn run(
        self,
        problem: (&Conic, &Options),
        monitor: &mut Monitor,
        judge: &mut Judge,
    ) -> Result<Outcome> {
        match self {
            Self::Factored { budget } => factored::solve(problem, budget, monitor, judge),
            Self::Splitting { steps } => {
                problem.0.admit_dense_blocks(problem.1)?;
                splitting::solve(problem, Some(steps), &|_| (), monitor, judge)
            }
        }
    }
}
