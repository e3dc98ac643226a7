//! Quadratic stability of dx/dt = A(t) x, or of the sampled x(k + 1) = A(k) x(k), with A anywhere in
//! the hull of the given matrices.
//!
//! The inequalities are homogeneous in P, so asking for a margin of 1 loses no solution. It makes
//! them strict whatever the tolerance, and gives a certificate also for a marginally stable plant.

use super::coordinates::{Coordinates, congruence, is_lyapunov_matrix};
use super::review::{review, solve_in};
use super::states::{States, restate};
use super::*;
use crate::linalg::dense::{cholesky, divide_by_lower, divide_by_lower_transposed};
use crate::model::Error;

/// The cost of `state_feedback` weighs the states alike. Where their natural units differ by more
/// than this, that would be arbitrary, and it weighs them in those.
const ALIKE_STATES: f64 = 1024.0;
/// The decay rate is resolved to the tolerance, or to this share of the plant's speed times that.
const FINEST_RATE: f64 = 1e-2;

/// The largest entry, by which a plant is divided so that the unit of time does not matter.
fn speed(a: MatRef<f64>) -> f64 {
    Some(a.norm_max()).filter(|speed| speed.is_normal()).unwrap_or(1.0)
}

/// What moves the state: A, or if the plants are sampled A - I. They stand side by side.
fn motions(a: Family, sampled: bool) -> Mat<f64> {
    let n = a.rows;
    Mat::from_fn(n, n * a.count, |i, j| a.get(j / n)[(i, j % n)] - f64::from(sampled && i == j % n))
}

/// Dividing by this in place of `size` rounds nothing, so a proof holds for the caller's plant.
fn exact_unit(size: f64) -> f64 {
    size.log2().round().exp2()
}

/// The last result, with the first inequalities restated for plants that were not divided by `speeds`.
fn in_own_time<'a>(solver: &'a mut Solver, speeds: &[f64]) -> &'a mut Solution {
    let solution = solver.solution_mut();
    for (lmi, &speed) in solution.lmis.iter_mut().zip(speeds) {
        lmi.slack.scale(exact_unit(speed));
        lmi.dual.scale(1.0 / exact_unit(speed));
    }
    solution
}

/// Finds P >= I of least trace with A'P + P A <= -|A| I for every plant.
pub fn common_lyapunov<'a>(solver: &'a mut Solver, a: Family) -> Result<&'a Solution> {
    let (n, sampled) = (a.rows, period(solver).is_some());
    let motions = motions(a, sampled);
    let speeds: Vec<f64> = (0..a.count).map(|k| speed(motions.subcols(k * n, n))).collect();
    let pose = |states: Option<&Coordinates>| -> Result<Problem> {
        let (mut problem, unit) = (in_lyapunov_matrix("P", n)?, identity(n));
        let length = states.map(|states| congruence(unit.as_ref(), states.back.as_ref()));
        let add_length = |problem: &mut Problem, lmi: usize, factor: f64| match &length {
            Some(form) => problem.add_lmi_dense(lmi, None, &by_columns((form * factor).as_ref())),
            None => add_diagonal(problem, lmi, None, 0..n, factor),
        };
        for (k, &speed) in speeds.iter().enumerate() {
            let (factor, moved) = (-1.0 / exact_unit(speed), states.map(|s| s.dynamics(a.get(k))));
            let dynamics = moved.as_ref().map_or(a.get(k), Mat::as_ref);
            let lmi = add_growth_lmi(&mut problem, n, dynamics, factor, sampled)?;
            add_length(&mut problem, lmi, factor * speed)?;
        }
        let lmi = add_lyapunov_lmi(&mut problem, n, (&unit * 0.5).as_ref())?;
        add_length(&mut problem, lmi, -1.0)?;
        let trace = states.map(|states| congruence(unit.as_ref(), states.forward.transpose()));
        problem.add_matrix_cost(P, &by_columns(trace.unwrap_or(unit).as_ref()))?;
        Ok(problem)
    };
    solver.solve(&pose(None)?)?;
    if let Some(states) = review(solver, a)
        && let Ok(posed) = pose(Some(&states))
    {
        solve_in(solver, &states, &posed, |p| is_lyapunov_matrix(p, a, sampled));
    }
    Ok(in_own_time(solver, &speeds))
}

/// Finds the largest rate, which is the objective, with A'P + P A <= -2 rate P and P >= I.
pub fn decay_rate<'a>(solver: &'a mut Solver, a: Family) -> Result<&'a Solution> {
    let (n, mut problem) = (a.rows, in_lyapunov_matrix("P", a.rows)?);
    let period = period(solver);
    let motions = motions(a, period.is_some());
    let motions = Family::states(motions.as_ref())?;
    let states = States::balancing(motions, None, 4.0);
    let fastest =
        (0..a.count).map(|k| speed(states.dynamics(motions.get(k)).as_ref())).fold(0.0, f64::max);
    let unit = exact_unit(period.unwrap_or(1.0).clamp(FINEST_RATE * fastest, fastest));
    for k in 0..a.count {
        add_growth_lmi(
            &mut problem,
            n,
            states.dynamics(a.get(k)).as_ref(),
            0.5 / unit,
            period.is_some(),
        )?;
    }
    add_lower_bound(&mut problem, n, 1.0)?;
    let denominator = add_lower_bound(&mut problem, n, 0.0)?;
    solver
        .solve_eigenvalue(&problem, &(0..a.count).map(|k| [k, denominator]).collect::<Vec<_>>())?;
    let solution = solver.solution_mut();
    restate(solution, &states.inverses(), 1, 0);
    solution.objective *= -unit;
    solution.dual_objective *= -unit;
    solution.proof = solution.proof.map(|proof| proof.scaled(-unit));
    if let Some(period) = period {
        // So far the objective is r in A'P A <= (1 - 2 r) P, and 1 - 2 r is exp(-2 rate T).
        let rate = |r: f64| -(-2.0 * if r > 0.5 { 0.5 } else { r }).ln_1p() / (2.0 * period);
        let outward = |r: f64, sign: f64| rate(r) * (1.0 + sign * r.signum() * 8.0 * f64::EPSILON);
        (solution.objective, solution.dual_objective) =
            (rate(solution.objective), rate(solution.dual_objective));
        if let Some(proof) = &mut solution.proof {
            (proof.lower_bound, proof.upper_bound) =
                (outward(proof.lower_bound, -1.0), outward(proof.upper_bound, 1.0));
        }
    }
    Ok(solution)
}

/// Finds a gain K with which every A + B K decays faster than `rate`. With Q >= I and Y = K Q that
/// is linear; the cost tr Q + tr K Q K' keeps the gain moderate.
pub fn state_feedback(solver: &mut Solver, a: Family, b: Family, rate: f64) -> Result<Mat<f64>> {
    if !(rate >= 0.0 && rate.is_finite()) {
        return Err(Error::argument(format!("rate is {rate}, but must be a number of at least 0")));
    }
    let (n, inputs, mut problem) = (a.rows, b.columns, in_lyapunov_matrix("Q", a.rows)?);
    let y = problem.add_matrix("Y", MatrixKind::Full, inputs, n)?;
    let effort = problem.add_matrix("effort", MatrixKind::Symmetric, inputs, inputs)?;
    let period = period(solver);
    let motions = motions(a, period.is_some());
    let motions = Family::states(motions.as_ref())?;
    let balanced = States::balancing(motions, Some(b), ALIKE_STATES);
    // Sampled, x'Q^-1 x must fall by twice this share in a step.
    let rate = period
        .map_or(rate, |period| -(-2.0 * rate * period).exp_m1() / 2.0 * (1.0 + 4.0 * f64::EPSILON));
    let shifted = |k: usize| balanced.dynamics(motions.get(k)) + identity(n) * rate;
    let b = |k: usize| balanced.inputs(b.get(k));
    let speeds: Vec<f64> = (0..a.count).map(|k| speed(shifted(k).as_ref())).collect();
    // The inputs get the unit in which B is as large as A.
    let strength = (0..a.count).map(|k| speed(b(k).as_ref()) / speeds[k]).fold(0.0, f64::max);
    let (states, half) = (identity(n), identity(inputs) * 0.5);
    let input_unit = exact_unit(strength);
    for (k, &speed) in speeds.iter().enumerate() {
        let factor = -1.0 / exact_unit(speed);
        let (size, dynamics) =
            (if period.is_some() { 2 * n } else { n }, balanced.dynamics(a.get(k)));
        let lmi = add_lyapunov_lmi(&mut problem, size, (&dynamics * factor).as_ref())?;
        if rate > 0.0 {
            problem.add_term(
                lmi,
                P,
                (&states * (factor * rate)).as_ref(),
                states.as_ref(),
                (0, 0),
            )?;
        }
        let input = b(k) * (factor / input_unit);
        problem.add_term(lmi, y, input.as_ref(), states.as_ref(), (0, 0))?;
        add_diagonal(&mut problem, lmi, None, 0..n, factor * speed)?;
        if period.is_some() {
            // With N = (A - I) Q + B Y, the inequality is [-N - N' - 2 rate Q, N; N', Q] >= 0. The
            // second block is scaled to the size of the first.
            let root = exact_unit((-factor).sqrt());
            let terms = [
                (P, &states * -factor, (0, 0)),
                (P, dynamics * root, (0, n)),
                (P, &states * -root, (0, n)),
                (y, b(k) * (root / input_unit), (0, n)),
                (P, &states * (0.5 * root * root / -factor), (n, n)),
            ];
            for (matrix, left, place) in terms {
                problem.add_term(lmi, matrix, left.as_ref(), states.as_ref(), place)?;
            }
        }
    }
    add_lower_bound(&mut problem, n, 1.0)?;
    let lmi = add_lyapunov_lmi(&mut problem, n + inputs, (&states * 0.5).as_ref())?;
    problem.add_term(lmi, y, identity(inputs).as_ref(), states.as_ref(), (n, 0))?;
    problem.add_term(lmi, effort, half.as_ref(), identity(inputs).as_ref(), (n, n))?;
    problem.add_matrix_cost(P, &by_columns(states.as_ref()))?;
    let price = identity(inputs) * (strength / input_unit).powi(2);
    problem.add_matrix_cost(effort, &by_columns(price.as_ref()))?;

    solver.solve(&problem)?;
    let solution = in_own_time(solver, &speeds);
    restate(solution, balanced.units(), 2, if period.is_some() { a.count } else { 0 });
    let (mut q, mut gain) =
        (lyapunov_matrix(solution), &solution.matrices[y].1 * (1.0 / input_unit));
    if !cholesky(q.as_mut()) {
        return Ok(gain * f64::NAN);
    }
    divide_by_lower_transposed(gain.as_mut(), q.as_ref());
    divide_by_lower(gain.as_mut(), q.as_ref());
    Ok(gain)
}
