//! The path method on a working set, for a problem in which most variables end at a bound.
//!
//! The other variables rest at a bound (`pool`), and each iterate's dual point prices them
//! (`prices`). Once one of them would gain more than the gap can hide, the round ends: the best ones
//! enter, and the next round goes on from the same point (`rounds`). This is the member adding of
//! Gilbert and Tyas, "Layout optimization of large-scale pin-jointed frames", with warm starts after
//! Weldeyesus and Gondzio, "A specialized primal-dual interior point method for the plastic truss
//! layout optimization".

mod pool;
mod prices;
mod rounds;
mod seed;
mod suitability;

use std::borrow::Cow;

use super::Prepared;
use super::choice::{Question, Request};
use super::findings::Findings;
use super::presolve::{GivenStart, Presolved};
use crate::engines::Monitor;
use crate::engines::conic::{Ending, Outcome};
use crate::engines::newton::Plan;
use crate::linalg::vector::dot;
use crate::model::options::{Direction, Form};
use crate::model::{Result, Status};
use pool::Pool;
use rounds::WorkingSet;
use suitability::Counts;

/// Whether the structure promises a gain, and the caller has asked for nothing that needs the whole
/// problem.
pub fn suits(Prepared { problem, options, conic, .. }: &Prepared) -> bool {
    conic.variable_count() >= suitability::SMALLEST_POOL
        && options.path.form != Form::Dual
        && !super::shortcut::is_short_of_iterations(options)
        && !problem.has_start()
        && Counts::new(&Pool::new(conic)).promise_a_gain()
        && conic.admit_dense_blocks(options).is_ok()
}

/// Seeks the optimum. It has its own presolve, since the dual form has no bounds to rest at.
pub fn attempt(
    prepared: &Prepared,
    request: Request,
    findings: &mut Findings,
    plan: &mut Plan,
    monitor: &mut Monitor,
) -> Result<Ending> {
    let Prepared { problem, conic, balance, .. } = prepared;
    let mut options = prepared.options.clone();
    // The cliques would be those of all variables, not of the few in the set.
    (options.path.form, options.path.chordal) = (Form::Primal, Some(false));
    if conic.cones.is_empty() && conic.blocks.iter().all(|block| block.terms.is_empty()) {
        // Few variables leave the slacks sparse, and only this direction keeps them so.
        options.path.direction = Direction::Xz;
    }
    let presolved =
        Presolved::new(Cow::Borrowed(conic), &options, GivenStart::None, plan, monitor)?;
    let pool = Pool::new(presolved.conic());
    presolved.describe(monitor);
    let (sign, offset) =
        presolved.cost_map((balance.units.cost * problem.sign(), problem.constant));
    monitor.objective_sign = sign;
    monitor.objective_offset = offset + sign * dot(&pool.conic.cost, &pool.rest);
    let mut proved = None;
    let judge = &mut |claim, point, monitor: &mut Monitor| {
        proved = findings.offer((Question::Optimum, &presolved), (claim, point), monitor);
        proved.is_some()
    };
    let solve = |monitor: &mut Monitor| {
        WorkingSet::new(pool).solve((&options, request), plan, monitor, judge)
    };
    let ending = match monitor.with_kernels(solve).transpose()? {
        Some(Outcome::Unfinished(ending, point)) => {
            judge(Status::Optimal, point, monitor);
            ending
        }
        _ => monitor.interruption().map_or(Ending::Breakdown, Ending::Limit),
    };
    Ok(proved.map_or(ending, Ending::Claim))
}
