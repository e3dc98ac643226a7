//! Transformations of the conic form that make it easier or cheaper, each with its way back.
//!
//! Unused and dependent variables seldom need one: the engines' regularisation leaves them alone when
//! they cost nothing, and turns them into a ray when they do.

mod dependents;
mod dual_form;
mod faces;
mod far_rows;
mod opposite_rows;

use crate::engines::Monitor;
use crate::engines::conic::{Conic, ConicPoint, Pair};
use crate::model::options::{Form, Method};
use crate::model::{Error, Options, Problem, Result, Status};

/// The way back from one transformation.
trait Undo {
    /// Turns a point of the transformed problem into one of `before`, and the claim likewise.
    fn restore(&self, before: &Conic, claim: Status, point: ConicPoint) -> (Status, ConicPoint);

    /// The old cost is `sign` times the new one plus `offset`.
    fn cost_map(&self) -> (f64, f64) {
        (1.0, 0.0)
    }

    fn summary(&self) -> String;
}

type Step = (Conic, Box<dyn Undo>);

/// One face can uncover another; each round keeps a copy of the problem.
const MOST_FACE_ROUNDS: usize = 8;

/// The values of the `kept` rows among `len` rows, with zeros for the others.
fn spread(pair: &Pair, kept: &[usize], len: usize) -> Pair {
    let mut all = Pair { slack: vec![0.0; len], dual: vec![0.0; len] };
    for (k, &row) in kept.iter().enumerate() {
        (all.slack[row], all.dual[row]) = (pair.slack[k], pair.dual[k]);
    }
    all
}

pub struct Presolved<'a> {
    original: &'a Conic,
    /// For each block, whether it is the real form of a Hermitian matrix.
    hermitian: &'a [bool],
    options: &'a Options,
    steps: Vec<Step>,
    /// The steps before the first that may cost the answer or some of its digits.
    safe_steps: usize,
    /// Whether the dual form was taken without the far rows.
    lacks_far_rows: bool,
    /// Whether the caller's starting matrices tie the problem to the form that it has.
    frozen: bool,
}

impl<'a> Presolved<'a> {
    pub fn new(
        original: &'a Conic,
        hermitian: &'a [bool],
        options: &'a Options,
        problem: &Problem,
    ) -> Result<Self> {
        let frozen =
            problem.lmis.iter().any(|lmi| lmi.start_slack.len() + lmi.start_dual.len() > 0);
        let mut presolved = Self {
            original,
            hermitian,
            options,
            steps: Vec::new(),
            safe_steps: 0,
            lacks_far_rows: false,
            frozen,
        };
        if frozen {
            let refusal = "form=dual cannot use the starting matrices of the problem as written";
            return if options.path.form == Form::Dual {
                Err(Error::unsupported(refusal))
            } else {
                Ok(presolved)
            };
        }
        presolved.steps.extend(opposite_rows::merge(original));
        presolved.safe_steps = presolved.steps.len();
        presolved.choose_form(true)?;
        for _ in 0..if problem.start.is_empty() { MOST_FACE_ROUNDS } else { 0 } {
            let Some(step) = faces::remove(presolved.conic()) else { break };
            presolved.steps.push(step);
        }
        Ok(presolved)
    }

    /// Takes the dual form if the caller asks for it, or if it is cheaper.
    fn choose_form(&mut self, without_far_rows: bool) -> Result<()> {
        let (form, method) = (self.options.path.form, self.options.general.method);
        let by_cost = form == Form::Auto && matches!(method, Method::Auto | Method::Path);
        if !by_cost && form != Form::Dual {
            return Ok(());
        }
        let near = without_far_rows.then(|| far_rows::remove(self.conic())).flatten();
        let primal = near.as_ref().map_or(self.conic(), |step| &step.0);
        if let Some(dual) = dual_form::dualise(primal, self.hermitian, !by_cost)? {
            self.lacks_far_rows = near.is_some();
            self.steps.extend(near.into_iter().chain([dual]));
            self.steps.extend(opposite_rows::merge(self.conic()));
            if !self.lacks_far_rows {
                self.safe_steps = self.steps.len();
            }
        }
        Ok(())
    }

    /// After a stall: puts the far rows back, and the faces, since the way back from one can lose
    /// digits, and looks for dependence. Returns whether the problem has changed.
    pub fn reconsider(&mut self, monitor: &mut Monitor) -> Result<bool> {
        let was_bold = self.steps.drain(self.safe_steps..).count() > 0;
        if self.lacks_far_rows {
            self.choose_form(false)?;
        }
        if !self.frozen {
            let limit = self.options.general.memory_limit;
            self.steps.extend(dependents::remove(self.conic(), limit, monitor));
        }
        Ok(was_bold || self.steps.len() > self.safe_steps)
    }

    pub fn conic(&self) -> &Conic {
        self.steps.last().map_or(self.original, |step| &step.0)
    }

    /// Whether the variables and the cones are still the caller's.
    pub fn keeps_start(&self) -> bool {
        self.steps.is_empty()
    }

    /// Logs what was done, and tells the monitor how to read the engine's costs.
    pub fn describe(&self, mut sign: f64, mut offset: f64, monitor: &mut Monitor) {
        for (_, undo) in &self.steps {
            let (own_sign, own_offset) = undo.cost_map();
            (sign, offset) = (sign * own_sign, offset + sign * own_offset);
            if monitor.is_logging() {
                monitor.log(format_args!("Presolve: {}.", undo.summary()));
            }
        }
        (monitor.objective_sign, monitor.objective_offset) = (sign, offset);
    }

    pub fn restore(&self, mut claim: Status, mut point: ConicPoint) -> (Status, ConicPoint) {
        for (k, (_, undo)) in self.steps.iter().enumerate().rev() {
            let before = if k == 0 { self.original } else { &self.steps[k - 1].0 };
            (claim, point) = undo.restore(before, claim, point);
        }
        (claim, point)
    }
}
