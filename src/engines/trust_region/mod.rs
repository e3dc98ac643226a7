//! Apkarian and Noll, "A prototype primal-dual LMI-interior algorithm for nonconvex robust control
//! problems", sections 2 and 3, with bilinear terms in F:
//!
//! ```text
//! minimise cost(x)   subject to   h(x) = 0,   F_k(x) positive semidefinite
//! ```
//!
//! Z_k is the dual of F_k, lambda the multiplier of h, and mu the barrier parameter. Every iterate
//! is strictly inside the inequalities; the equalities hold only in the limit, and so do
//! inequalities that have no interior.

mod arc;
mod hessian;
mod inequality;
mod inner;
mod merit;
mod model;
mod outer;
mod phase_one;
mod program;
mod subproblem;
#[cfg(test)]
mod tests;

pub use inequality::Inequality;
pub use model::Duals;
pub use program::Program;

use self::inner::{Attempt, Iterate};
use self::model::Model;
use self::outer::Schedule;
use super::Monitor;
use crate::linalg::interrupt;
use crate::linalg::vector::largest;
use crate::model::options::TrustRegionOptions;
use crate::model::{Error, ErrorKind, Progress, Result, Status};

/// An error within this factor of the tolerance is near optimal.
const NEAR: f64 = 1e3;
/// A step shorter than this, against Dikin's ellipsoid, changes nothing that can be measured.
const SMALLEST_RADIUS: f64 = 1e-10;
/// A variable this large means that the cost has no bound.
const DIVERGED: f64 = 1e20;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub options: &'a TrustRegionOptions,
    pub tolerance: f64,
    /// The limit of each phase under `max_iterations=auto`.
    pub iterations: usize,
}

/// What a [`Watch`] sees after each step that is kept.
pub struct Glimpse<'a> {
    pub x: &'a [f64],
    pub mu: f64,
    /// Whether the step has ended the inner steps for this mu.
    pub centred: bool,
}

/// Returns whether to go on; if not, the answer is that point with the status `Stalled`.
pub type Watch<'a> = dyn FnMut(Glimpse<'_>) -> bool + 'a;

pub struct Answer {
    pub status: Status,
    pub x: Vec<f64>,
    /// Empty when no interior point was found.
    pub duals: Duals,
}

/// Solves `program` from `start`, which must lie inside its bounds but need not be feasible.
pub fn solve(
    program: &mut Program,
    mut start: Vec<f64>,
    settings: &Settings<'_>,
    monitor: &mut Monitor<'_>,
    watch: &mut Watch<'_>,
) -> Result<Answer> {
    // Phase I may append a variable and a row of its own.
    let (count, rows) = (start.len(), program.equalities.len());
    let answer = monitor.with_kernels(|monitor| {
        if let Some(status) = phase_one::enter(program, &mut start, settings, monitor)? {
            return Ok(Answer { status, x: start.clone(), duals: Duals::default() });
        }
        let watch = &mut |at: Glimpse<'_>| watch(Glimpse { x: &at.x[..count], ..at });
        let mut answer = descend(program, start.clone(), settings, monitor, watch)?;
        answer.x.truncate(count);
        if program.equalities.len() > rows && !answer.duals.multipliers.is_empty() {
            answer.duals.multipliers.remove(rows);
        }
        Ok(answer)
    });
    start.truncate(count);
    answer.unwrap_or_else(|| {
        Ok(Answer { status: reason(monitor), x: start, duals: Duals::default() })
    })
}

/// Why a kernel was interrupted. A cancellation may not have reached the monitor yet.
fn reason(monitor: &mut Monitor<'_>) -> Status {
    monitor.interruption().unwrap_or(Status::Cancelled)
}

/// The algorithm of section 3, from a point strictly inside the inequalities.
fn descend(
    program: &Program,
    x: Vec<f64>,
    settings: &Settings<'_>,
    monitor: &mut Monitor<'_>,
    watch: &mut Watch<'_>,
) -> Result<Answer> {
    let Some(slacks) = program.slacks(&x, &[], 0.0) else {
        return Ok(Answer { status: Status::Stalled, x, duals: Duals::default() });
    };
    let point = program.point(x, slacks)?.ok_or_else(|| {
        let message = "the cost or the equalities are not finite at the start; set another";
        Error::new(ErrorKind::Callback, message)
    })?;
    let (mut schedule, mut iterate) = Schedule::start(program, point, settings)?;
    let (first, mut best) = (monitor.iterations, Best::new(&iterate));
    let (mut kept_model, mut attempt) = (None, Attempt::default());
    let status = loop {
        let model = match kept_model.take() {
            Some(model) => Some(Ok(Some(model))),
            None => interrupt::catch(|| iterate.model(program, settings.tolerance, monitor)),
        };
        let Some(model) = model else { break reason(monitor) };
        let Some(model) = model? else { break Status::Stalled };
        if best.consider(&iterate, model.errors.largest(), settings.tolerance) {
            schedule.note_progress();
        }
        let limit = monitor.report(progress(&iterate, &model, attempt, program.degree()));
        if model.is_second_order && !iterate.hessian.is_estimate {
            return Ok(iterate.answer(Status::LocallyOptimal));
        }
        let exhausted = monitor.past_default_limit(monitor.iterations - first, settings.iterations);
        if let Some(status) = limit.or(exhausted.then_some(Status::IterationLimit)) {
            break status;
        }
        monitor.iterations += 1;
        match interrupt::catch(|| iterate.attempt(program, &model, settings.options)) {
            Some(outcome) => attempt = outcome?,
            None => break reason(monitor),
        }
        let centred = attempt.centred || iterate.radius < SMALLEST_RADIUS;
        let glimpse = Glimpse { x: &iterate.point.x, mu: iterate.merit.mu, centred };
        if attempt.accepted && !interrupt::asking(None, || watch(glimpse)) {
            return Ok(iterate.answer(Status::Stalled));
        }
        if largest(&iterate.point.x) > DIVERGED || iterate.point.cost < -DIVERGED * DIVERGED {
            monitor.log(format_args!("the iterates diverge: the cost may have no bound"));
            return Ok(iterate.answer(Status::Stalled));
        }
        let ending = schedule.advance(&mut iterate, centred, program, settings);
        if let Some(status) = ending.or_else(|| monitor.interruption()) {
            break status;
        }
        kept_model = Some(model).filter(|_| !attempt.accepted && !centred);
    };
    Ok(best.answer(status, &iterate, settings.tolerance))
}

impl Iterate {
    /// A claim of second order needs a true Hessian, so near one an estimate is replaced.
    fn model<'a>(
        &mut self,
        program: &'a Program,
        tolerance: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Model<'a>>> {
        let build = |at: &Self| {
            Model::new(program, (&at.point, &at.duals), &at.merit, &at.hessian.matrix, tolerance)
        };
        let model = build(self);
        let near = model.as_ref().is_none_or(|model| model.errors.largest() <= NEAR * tolerance);
        if near && self.hessian.is_estimate {
            self.hessian.measure(program, &self.point, &self.duals.multipliers, monitor)?;
            return Ok(build(self));
        }
        Ok(model)
    }

    fn answer(&self, status: Status) -> Answer {
        Answer { status, x: self.point.x.clone(), duals: self.duals.clone() }
    }
}

/// The iterate with the least error.
struct Best {
    error: f64,
    cost: f64,
    answer: Answer,
}

impl Best {
    fn new(iterate: &Iterate) -> Self {
        Self { error: f64::INFINITY, cost: f64::INFINITY, answer: iterate.answer(Status::Stalled) }
    }

    /// Returns whether the iterate is clearly better. One that has left a saddle point is.
    fn consider(&mut self, iterate: &Iterate, error: f64, tolerance: f64) -> bool {
        const CLEARLY: f64 = 0.9;
        let cost = iterate.point.cost;
        let margin = NEAR * self.error.max(tolerance) * (1.0 + self.cost.abs());
        let escaped = cost < self.cost - margin;
        let clearly = escaped || error < CLEARLY * self.error;
        if escaped || error < self.error {
            *self = Self { error, cost, answer: iterate.answer(Status::Stalled) };
        }
        clearly
    }

    /// Far from a solution the error says little, and the last iterate has the lowest merit.
    fn answer(self, status: Status, last: &Iterate, tolerance: f64) -> Answer {
        match status {
            _ if self.error > NEAR * tolerance => last.answer(status),
            Status::Stalled | Status::LocallyInfeasible => {
                Answer { status: Status::NearOptimal, ..self.answer }
            }
            _ => Answer { status, ..self.answer },
        }
    }
}

fn progress(iterate: &Iterate, model: &Model<'_>, last: Attempt, degree: f64) -> Progress {
    Progress {
        objective: iterate.point.cost,
        gap: degree * iterate.merit.mu,
        primal_residual: model.errors.feasibility,
        dual_residual: model.errors.stationarity,
        primal_step: last.primal_share,
        dual_step: last.dual_share,
        ..Progress::default()
    }
}
