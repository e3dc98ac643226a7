//! What the plants themselves say about the result of a solve in the caller's states.

use faer::Mat;

use super::coordinates::{Coordinates, congruence, is_lyapunov_matrix};
use super::{Family, P, period};
use crate::control::matrix::identity;
use crate::model::{Problem, Proof, Solution, Status};
use crate::solver::Solver;

/// A certificate of infeasibility is in doubt if a motion lasts this many fastest time constants.
const LASTING: f64 = 1e3;

/// Reviews the last result of a problem that is feasible if the plants have a common Lyapunov
/// function. It is not `infeasible` if that of their mean is one. Returns better coordinates if
/// the result is in doubt, and `verify` has not settled it.
pub fn review(solver: &mut Solver, a: Family) -> Option<Coordinates> {
    let (sampled, solution) = (period(solver).is_some(), solver.solution_mut());
    let is_proved = solution.proof.is_some_and(|proof| proof.feasible || proof.infeasible);
    let is_open =
        matches!(solution.status, Status::Infeasible | Status::NearOptimal | Status::Stalled);
    (is_open && !is_proved).then_some(())?;
    let (coordinates, duration) = Coordinates::dissipative(a, sampled)?;
    if solution.status == Status::Infeasible {
        let p = congruence(identity(a.rows).as_ref(), coordinates.forward.as_ref());
        if is_lyapunov_matrix(&p, a, sampled) {
            solution.status = Status::Stalled;
            solution.x.fill(f64::NAN);
            solution.matrices[P].1.fill(f64::NAN);
        } else if duration < LASTING {
            return None;
        }
    }
    Some(coordinates)
}

/// Solves the last problem as `posed` in these `coordinates`, with what is left of the limits.
/// An optimum replaces the last result if its Lyapunov matrix `holds` in the caller's states.
pub fn solve_in(
    solver: &mut Solver,
    coordinates: &Coordinates,
    posed: &Problem,
    holds: impl FnOnce(&Mat<f64>) -> bool,
) {
    let (first, options) = (solver.solution_mut().clone(), solver.options.general.clone());
    let left = &mut solver.options.general;
    left.time_limit = options.time_limit.map(|limit| (limit - first.seconds).max(0.0));
    left.max_iterations = options.max_iterations.map(|n| n.saturating_sub(first.iterations));
    // A proof would be about the rounded data of `posed`.
    left.verify = false;
    let is_solved = solver.solve(posed).is_ok();
    solver.options.general = options;
    if !is_solved {
        return;
    }
    let second = solver.solution_mut();
    let iterations = first.iterations + second.iterations;
    let cg_iterations = first.cg_iterations + second.cg_iterations;
    let seconds = first.seconds + second.seconds;
    let is_optimal = second.status == Status::Optimal && {
        coordinates.restate(second);
        holds(&second.matrices[P].1)
    };
    let kept = if is_optimal {
        let proof = first.proof.map(|proof| Proof { feasible: false, ..proof });
        Solution { proof, ..std::mem::take(second) }
    } else {
        first
    };
    *second = Solution { iterations, cg_iterations, seconds, ..kept };
}
