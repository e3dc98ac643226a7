//! The dual as Y = V V', with as few columns as it needs.
//!
//! Burer and Monteiro, "A nonlinear programming algorithm for solving semidefinite programs via
//! low-rank factorization", with the staircase of Boumal, "A Riemannian low-rank method for
//! optimization over semidefinite matrices with block-diagonal constraints".
//!
//! A search brings V near a point where the dual equations hold and S V = 0, for the slack S = F(x)
//! of its multipliers x. That is a solution if S is semidefinite, and otherwise V needs more columns.
//! `sweeps` searches where the constraints fix diagonal blocks, and `lagrangian` everywhere else.

mod groups;
mod kernels;
mod lagrangian;
mod places;
mod program;
mod shift;
mod staircase;
mod sweeps;

use super::Monitor;
use super::conic::{Conic, Ending, Judge, Measures, Outcome, Scales};
use crate::linalg::interrupt;
use crate::model::options::Method;
use crate::model::{Engine, Error, Options, Result};
use groups::Groups;
use kernels::{pass_work, width_for};
use lagrangian::Lagrangian;
use program::{Duals, Program};
use shift::Shift;
use staircase::Staircase;
use sweeps::Sweeps;

/// A part of a run, which may end it.
type Step<T> = std::result::Result<T, Ending>;

/// Counts work, in operations of a dense product, and looks at the limits.
struct Clock<'a, 'b> {
    monitor: &'a mut Monitor<'b>,
    work: f64,
    budget: f64,
}

impl Clock<'_, '_> {
    fn spend(&mut self, work: f64) -> Step<()> {
        self.work += work;
        match self.monitor.interruption() {
            Some(status) => Err(Ending::Limit(status)),
            None if self.work > self.budget => Err(Ending::NoProgress),
            None => Ok(()),
        }
    }
}

/// Where a search stands. The measures do not have the slack's least eigenvalue.
struct State {
    measures: Measures,
    /// |S V| / |V|. An eigenvalue that is nearer to zero may be due to this alone.
    stationarity: f64,
    /// That of Y.
    trace: f64,
}

trait Search {
    /// One round. While it `settles`, the costs agree already and only the slack has to improve.
    fn improve(&mut self, settles: bool, clock: &mut Clock) -> Step<State>;

    /// Leaves a point whose slack has the eigenvalue `least`, with up to `most` columns.
    fn widen(&mut self, least: f64, most: usize, clock: &mut Clock) -> Step<()>;

    /// The share of its budget that a run may have spent when it has `gained` this share of the digits.
    fn pace(&self, gained: f64) -> f64;

    fn width(&self) -> usize;

    /// With a last entry of 1.
    fn x(&self) -> &[f64];

    fn duals(&self) -> Duals;

    /// Other multipliers, with smaller residuals, that make `x` optimal to the tolerance `aim`.
    fn restored(&mut self, _x: &[f64], _aim: f64, _: (&mut Clock, f64)) -> Step<Option<Duals>> {
        Ok(None)
    }
}

/// What keeps this engine from a problem.
pub fn obstacle(conic: &Conic) -> Option<&'static str> {
    if conic.quadratic.entry_count() > 0 {
        Some("a quadratic cost")
    } else if !conic.cone_shapes.is_empty() {
        Some("cones of vectors")
    } else if conic.blocks.iter().any(|block| !block.terms.is_empty()) {
        Some("terms in matrix variables")
    } else {
        None
    }
}

/// Whether the constraints fix diagonal blocks of the dual, and nothing else.
pub fn fixes_diagonal(conic: &Conic) -> bool {
    let is_short =
        |block: &super::conic::MatrixBlock| block.entry_count() <= groups::LARGEST * block.size;
    conic.blocks.iter().all(is_short) && Groups::find(&Program::new(conic)).is_some()
}

/// The work of one step for general constraints, at a usual width.
pub fn step_work(conic: &Conic) -> f64 {
    let blocks = conic.blocks.iter();
    let entries: usize = blocks.clone().map(|b| 2 * (b.entry_count() + b.constant.len())).sum();
    let rows = blocks.map(|block| block.size).sum::<usize>() + conic.linear.len();
    let pass = pass_work(entries + conic.linear.rows.entry_count(), rows, 16);
    lagrangian::step_work(pass, 16 * rows, conic.variable_count())
}

/// With a `budget` of work, the run ends early where it will not keep to that.
pub fn solve(
    (conic, options): (&Conic, &Options),
    budget: Option<f64>,
    monitor: &mut Monitor,
    judge: &mut Judge,
) -> Result<Outcome> {
    options.refuse_double_double(Method::Factored)?;
    options.refuse_cg(Method::Factored)?;
    if let Some(obstacle) = obstacle(conic) {
        return Err(Error::unsupported(format!(
            "method=factored cannot serve {obstacle}; use path"
        )));
    }
    // No kernel is longer than a pass over the data, so the clock alone ends the run, with its point.
    Ok(interrupt::asking(None, || {
        let (program, scales) = (&Program::new(conic), &Scales::new(conic));
        // Pataki's bound on the rank of a solution, and a column that shows it to be one.
        let largest = conic.blocks.iter().map(|block| block.size).max().unwrap_or(1);
        let most_width = width_for(largest.min((2 * conic.variable_count()).isqrt()) + 1);
        let rank = options.general.rank.map(|rank| most_width.min(rank.saturating_add(1)));
        let (engine, mut search): (_, Box<dyn Search>) = match Groups::find(program)
            .filter(|g| !g.shapes.is_empty())
        {
            Some(groups) => (Engine::FactoredSweeps, Box::new(Sweeps::new(program, groups, rank))),
            None => (Engine::FactoredLagrangian, Box::new(Lagrangian::new(program, scales, rank))),
        };
        monitor.engines.enter(engine);
        monitor.log(format_args!("The dual is a factor of {} columns.", search.width()));
        let tolerance = options.general.tolerance_for(!conic.blocks.is_empty());
        let staircase =
            Staircase { program, scales, shift: Shift::new(program), tolerance, most_width };
        let clock = &mut Clock { monitor, work: 0.0, budget: budget.unwrap_or(f64::INFINITY) };
        match staircase.climb(&mut *search, clock, judge) {
            Ok(()) => Outcome::Accepted,
            Err(ending) => Outcome::Unfinished(ending, staircase.point(search.x(), search.duals())),
        }
    }))
}
