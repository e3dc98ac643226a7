//! Runs the trust-region engine and checks its answer on the caller's data.

mod check;
mod derivatives;
mod lift;
#[cfg(test)]
mod tests;

use self::lift::Lifted;
use crate::engines::Monitor;
use crate::engines::trust_region::{self, Answer, Settings, Watch};
use crate::linalg::vector::largest;
use crate::model::options::{Method, TrustRegionOptions};
use crate::model::{Error, LmiKind, Options, Problem, Result, Smooth, Solution, Status};

/// The limit of each phase under `max_iterations=auto`.
const DEFAULT_ITERATIONS: usize = 2000;
/// The engine aims at this share of the tolerance, since the check rounds differently.
const ENGINE_SHARE: f64 = 0.5;
/// A start is moved inside its bounds by this share of their size, or of their distance.
const BOUND_MARGIN: f64 = 1e-2;
/// A cost whose largest coefficient is in this range is scaled up.
const SMALL_COSTS: std::ops::Range<f64> = 1e-100..0.1;

pub fn solve(problem: &Problem, options: &Options, monitor: &mut Monitor) -> Result<Solution> {
    let tolerance = options.general.tolerance_for(!problem.lmis.is_empty());
    options.refuse_double_double(Method::TrustRegion)?;
    options.refuse_cg(Method::TrustRegion)?;
    check_memory(problem, options)?;
    monitor.log(format_args!("method trust-region: {} variables", problem.variable_count()));
    monitor.engines.enter(crate::model::Engine::TrustRegion);
    let weight = cost_weight(problem);
    let weighted = weighted_options(&options.trust_region, weight);
    let settings = Settings {
        options: &weighted,
        tolerance: ENGINE_SHARE * tolerance,
        iterations: DEFAULT_ITERATIONS,
    };
    monitor.objective_sign = problem.sign() / weight;
    monitor.objective_offset = problem.constant;
    let mut lifted = Lifted::new(problem, weight, units(problem))?;
    let answer = search(problem, &mut lifted, &settings, monitor, &mut |_| true)?;
    let mut solution = lifted.solution(problem, answer);
    monitor.with_kernels(|_| check::complete(problem, &mut solution)).transpose()?;
    let accurate = solution.errors.iter().all(|error| error.abs() <= tolerance);
    if solution.status == Status::LocallyOptimal && !accurate {
        let is_measured = !solution.errors.iter().any(|error| error.is_nan());
        let limit = if is_measured { None } else { monitor.interruption() };
        solution.status = limit.unwrap_or(Status::NearOptimal);
    }
    monitor.log(format_args!("status: {}", solution.status.name()));
    Ok(solution)
}

/// Runs the engine for a caller that has balanced its problem, and judges the iterates itself.
/// Returns the x that it ends with.
pub fn follow(
    problem: &Problem,
    options: &Options,
    (tolerance, iterations): (f64, usize),
    monitor: &mut Monitor,
    watch: &mut Watch<'_>,
) -> Result<Vec<f64>> {
    check_memory(problem, options)?;
    let settings = Settings { options: &options.trust_region, tolerance, iterations };
    let mut lifted = Lifted::new(problem, 1.0, vec![1.0; problem.variable_count()])?;
    Ok(search(problem, &mut lifted, &settings, monitor, watch)?.x)
}

/// Beside callbacks, the data say too little about the sizes of the variables.
fn units(problem: &Problem) -> Vec<f64> {
    match problem.smooth.as_ref().is_none_or(Smooth::is_empty) {
        true => super::conic::natural_sizes(problem),
        false => vec![1.0; problem.variable_count()],
    }
}

/// The errors divide by 1 plus the size of the cost, which would excuse any point if the cost is
/// tiny. So the engine gets such a cost times this power of two. A callback's size is not known.
fn cost_weight(problem: &Problem) -> f64 {
    let size = largest(&problem.cost).max(largest(&problem.quadratic.values));
    let known = problem.smooth.as_ref().is_none_or(|smooth| smooth.cost.is_none());
    if known && SMALL_COSTS.contains(&size) { (-size.log2().round()).exp2() } else { 1.0 }
}

/// The caller's options are in the units of the caller's cost.
fn weighted_options(options: &TrustRegionOptions, weight: f64) -> TrustRegionOptions {
    TrustRegionOptions {
        tr_mu: options.tr_mu.map(|mu| weight * mu),
        tr_mu_min: weight * options.tr_mu_min,
        tr_c0: options.tr_c0.map(|c0| weight * weight * c0),
        ..options.clone()
    }
}

fn search(
    problem: &Problem,
    lifted: &mut Lifted,
    settings: &Settings<'_>,
    monitor: &mut Monitor,
    watch: &mut Watch<'_>,
) -> Result<Answer> {
    let start = start(problem);
    if let Some(smooth) = problem.smooth.as_ref().filter(|_| settings.options.check_derivatives) {
        let room = |i: usize| start[i].abs().max(1.0).min(problem.upper[i] - problem.lower[i]);
        let room: Vec<f64> = (0..start.len()).map(room).collect();
        derivatives::check(smooth, &start, &room, monitor)?;
    }
    trust_region::solve(&mut lifted.program, start, settings, monitor, watch)
}

/// The caller's start, or zero, moved strictly inside the bounds.
fn start(problem: &Problem) -> Vec<f64> {
    let inside = |(i, (&lower, &upper)): (usize, (&f64, &f64))| {
        let margin = |bound: f64| BOUND_MARGIN * bound.abs().max(1.0).min(upper - lower);
        let x = problem.start.get(i).copied().unwrap_or(0.0);
        // `max` and `min` pass over the NaN that an infinite bound gives.
        x.max(lower + margin(lower)).min(upper - margin(upper))
    };
    problem.lower.iter().zip(&problem.upper).enumerate().map(inside).collect()
}

/// The engine's matrices are dense.
fn check_memory(problem: &Problem, options: &Options) -> Result<()> {
    /// How many matrices of each order are held at once, at most.
    const COPIES: (f64, f64) = (10.0, 16.0);
    /// The room of an inequality of order 1, such as a row, with its plans and derivatives.
    const SCALAR_INEQUALITY: f64 = 256.0;
    let n = problem.variable_count() as f64;
    let smooth = problem.smooth.as_ref().map_or(0, |smooth| smooth.equality_count);
    let fixed = problem.row_lower.iter().zip(&problem.row_upper).filter(|(l, u)| l == u).count();
    let lmis = problem.lmis.iter().map(|lmi| {
        let terms = lmi.terms.iter().map(|term| term.left.ncols() + term.right.nrows());
        let products = lmi.products.iter().map(|term| {
            term.left.ncols() + term.middle.nrows() + term.middle.ncols() + term.right.nrows()
        });
        let width = (lmi.size + terms.chain(products).sum::<usize>()) as f64;
        match lmi.kind {
            LmiKind::Diagonal => SCALAR_INEQUALITY * lmi.size as f64,
            LmiKind::Symmetric => COPIES.1 * width * width,
            LmiKind::Hermitian => COPIES.1 * 4.0 * width * width,
        }
    });
    let cones = problem.cones.iter().map(|cone| COPIES.1 * (cone.constant.len() as f64).powi(2));
    let rows = 2.0 * SCALAR_INEQUALITY * (problem.row_count() - fixed) as f64;
    let equalities = (smooth + fixed) as f64;
    let numbers = COPIES.0 * (n + 1.0) * (n + equalities) + rows + lmis.chain(cones).sum::<f64>();
    Error::unless_fits(8.0 * numbers, options.general.memory_limit, || {
        format!("method=trust-region on {n} variables")
    })
}
