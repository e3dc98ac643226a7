//! Convex problems: Mehrotra's predictor-corrector with Gondzio's centrality correctors, on the
//! proximally regularised equations of Friedlander and Orban. This file decides what to run; a run
//! that stalls is followed by searches for a certificate, and by a more careful run.

mod proximal;
mod run;
mod step;

use self::run::{Pace, Run};
use super::check::Check;
use super::interior::{DIVERGING, Interior, State};
use crate::engines::Monitor;
use crate::model::Status;

/// Returns a claim that has been checked, or the reason for giving up.
pub fn solve(interior: &mut Interior, check: &mut Check, monitor: &mut Monitor) -> Status {
    let mut status = minimise(interior, Pace::Fast, check, monitor);
    if status == Status::Stalled && interior.next_projection.0 > DIVERGING.0 {
        status = find_ray(interior, check, monitor);
    }
    let mut feasible = false;
    for may_retry in [true, false] {
        let doubtful =
            status == Status::Unbounded || (status == Status::Stalled && !interior.was_feasible);
        if doubtful && !feasible {
            match find_feasible_point(interior, check, monitor) {
                Status::Optimal => feasible = true,
                Status::Stalled => status = Status::Stalled,
                ending => return ending,
            }
        }
        if !may_retry || status != Status::Stalled || interior.best_error <= check.tolerance {
            break;
        }
        monitor.log(format_args!("starting again with shorter steps"));
        status = minimise(interior, Pace::Careful, check, monitor);
    }
    status
}

fn minimise(
    interior: &mut Interior,
    pace: Pace,
    check: &mut Check,
    monitor: &mut Monitor,
) -> Status {
    let mut run = Run::start(interior, pace, monitor);
    loop {
        if run.interior.is_solved(check) {
            run.interior.report(monitor, run.lengths);
            return Status::Optimal;
        }
        run.interior.remember(check.tolerance);
        if let Some(status) = run.iterate(run.interior.state.error(), check, monitor) {
            return status;
        }
    }
}

/// Iterates that diverge may be heading for a far bound, and not along a ray.
pub(super) fn find_ray(
    interior: &mut Interior,
    check: &mut Check,
    monitor: &mut Monitor,
) -> Status {
    monitor.log(format_args!("looking for a ray"));
    interior.among_rays(check, |interior, check| {
        let mut run = Run::start(interior, Pace::Fast, monitor);
        loop {
            let error = run.interior.state.residuals.scaled.worst();
            if error <= check.tolerance {
                return Status::Stalled;
            }
            if let Some(status) = run.iterate(error, check, monitor) {
                return status;
            }
        }
    })
}

/// Leaves a well-centred feasible point in the state, or proves that there is none. `Optimal`
/// stands for feasible.
pub(super) fn find_feasible_point(
    interior: &mut Interior,
    check: &mut Check,
    monitor: &mut Monitor,
) -> Status {
    monitor.log(format_args!("looking for a feasible point"));
    interior.was_feasible = false;
    interior.without_cost(check, |interior, check| {
        interior.state.program.prefer_small_points();
        let mut run = Run::start(interior, Pace::Fast, monitor);
        loop {
            let State { program, point, residuals, .. } = &run.interior.state;
            let error = residuals.primal / residuals.sizes.primal;
            if error <= check.tolerance && check.is_feasible(program, &point.values) {
                run.interior.was_feasible = true;
                return Status::Optimal;
            }
            if let Some(status) = run.iterate(error, check, monitor) {
                return status;
            }
        }
    })
}
