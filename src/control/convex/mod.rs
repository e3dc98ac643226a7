//! Convex analysis and design for a polytope of plants, with one quadratic Lyapunov function for
//! all of them. The plants are continuous, or sampled if the option `control_period` is set.
//! The inequalities are those of Boyd, El Ghaoui, Feron and
//! Balakrishnan, "Linear matrix inequalities in system and control theory".
//!
//! Each function leaves its result in the solver. The Lyapunov matrix is matrix variable 0, and
//! inequality k belongs to plant k.

mod coordinates;
mod family;
mod performance;
mod review;
mod stability;
mod states;
#[cfg(test)]
mod tests;

use faer::{Mat, MatRef};

pub use family::Family;
pub use performance::{gain_bound, peak_bound, riccati};
pub use stability::{common_lyapunov, decay_rate, state_feedback};

use super::matrix::identity;
use crate::linalg::dense::by_columns;
use crate::model::{LmiKind, MatrixKind, Problem, Result, Solution};
use crate::solver::Solver;

/// The index of the Lyapunov matrix.
const P: usize = 0;
/// A plant is sampled fast if its diagonal is this near to 1.
const FAST_SAMPLING: f64 = 1.0 / 128.0;

/// A problem in a symmetric matrix of order `n`.
fn in_lyapunov_matrix(name: &str, n: usize) -> Result<Problem> {
    crate::linalg::memory::secure();
    let mut problem = Problem::new();
    problem.add_matrix(name, MatrixKind::Symmetric, n, n)?;
    Ok(problem)
}

/// Adds an inequality of order `size` with the term L P + P L' in its top left corner.
fn add_lyapunov_lmi(problem: &mut Problem, size: usize, left: MatRef<f64>) -> Result<usize> {
    let lmi = problem.add_lmi(LmiKind::Symmetric, size)?;
    problem.add_term(lmi, P, left, identity(left.ncols()).as_ref(), (0, 0))?;
    Ok(lmi)
}

/// The time between samples, if the plants are sampled.
fn period(solver: &Solver) -> Option<f64> {
    Some(solver.options.trust_region.control_period).filter(|&period| period > 0.0)
}

/// Adds an inequality of order `size` that starts with `factor` times the growth of x'P x: the
/// form in (x, w) of its derivative along dx/dt = F (x, w), or if `sampled` of its change when
/// that is the next x. A power of two as the factor rounds nothing.
fn add_growth_lmi(
    problem: &mut Problem,
    size: usize,
    f: MatRef<f64>,
    factor: f64,
    sampled: bool,
) -> Result<usize> {
    if !sampled {
        return add_lyapunov_lmi(problem, size, (f.transpose() * factor).as_ref());
    }
    if (0..f.nrows()).all(|i| (f[(i, i)] - 1.0).abs() <= FAST_SAMPLING) {
        // The step M = F - [I 0] is exact, and in its terms the two x'P x do not have to cancel.
        let step = f - Mat::<f64>::identity(f.nrows(), f.ncols());
        let left = step.transpose() * factor;
        let lmi = add_lyapunov_lmi(problem, size, left.as_ref())?;
        problem.add_term(lmi, P, (left * 0.5).as_ref(), step.as_ref(), (0, 0))?;
        return Ok(lmi);
    }
    let lmi = add_lyapunov_lmi(problem, size, (identity(f.nrows()) * (-factor / 2.0)).as_ref())?;
    problem.add_term(lmi, P, (f.transpose() * (factor / 2.0)).as_ref(), f, (0, 0))?;
    Ok(lmi)
}

/// Adds `value` times `variable`, or the constant, on a range of the diagonal.
fn add_diagonal(
    problem: &mut Problem,
    lmi: usize,
    variable: Option<usize>,
    range: std::ops::Range<usize>,
    value: f64,
) -> Result<()> {
    problem.add_lmi_entries(lmi, &range.map(|i| (variable, i, i, value)).collect::<Vec<_>>())
}

/// Adds P >= `least` I.
fn add_lower_bound(problem: &mut Problem, n: usize, least: f64) -> Result<usize> {
    let lmi = add_lyapunov_lmi(problem, n, (identity(n) * 0.5).as_ref())?;
    add_diagonal(problem, lmi, None, 0..n, -least)?;
    Ok(lmi)
}

/// The Lyapunov matrix of a result; not numbers if there is no point.
pub fn lyapunov_matrix(solution: &Solution) -> Mat<f64> {
    &solution.matrices[P].1 * if solution.has_point() { 1.0 } else { f64::NAN }
}
