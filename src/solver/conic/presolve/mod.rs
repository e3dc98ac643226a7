//! Transformations of the conic form that make it easier or cheaper, each with its way back.
//!
//! Unused and dependent variables seldom need one: the engines' regularisation leaves them alone when
//! they cost nothing, and turns them into a ray when they do.

mod chordal;
mod definitions;
mod dependents;
mod dual_form;
mod faces;
mod far_rows;
mod hermitian;
mod parallel_rows;
mod pivots;
mod squares;
mod tight_rows;

use std::borrow::Cow;

use crate::engines::Monitor;
use crate::engines::conic::{Conic, ConicPoint, Pair};
use crate::engines::newton::Plan;
use crate::model::options::{Form, Method};
use crate::model::{Error, Options, Result, Status};
pub use chordal::is_narrow;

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

/// A step that removes a smaller share of the variables does not pay for its copy of the problem.
const WORTHWHILE: f64 = 0.05;
/// One face can uncover another, and each round keeps a copy of the problem. Beyond so many rounds,
/// the copies may have this many entries in all.
const MOST_FACE_ROUNDS: (usize, usize) = (8, 4_000_000);

/// The values of the `kept` rows among `len` rows, with zeros for the others.
fn spread(pair: &Pair, kept: &[usize], len: usize) -> Pair {
    let mut all = Pair { slack: vec![0.0; len], dual: vec![0.0; len] };
    for (k, &row) in kept.iter().enumerate() {
        (all.slack[row], all.dual[row]) = (pair.slack[k], pair.dual[k]);
    }
    all
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GivenStart {
    None,
    Point,
    /// They tie the problem to the form that it has.
    Matrices,
}

pub struct Presolved<'a> {
    original: Cow<'a, Conic>,
    options: &'a Options,
    start: GivenStart,
    steps: Vec<Step>,
    /// The steps before the first that may cost the answer or some of its digits.
    safe_steps: usize,
    /// Whether a step that is not safe has decided between the primal and the dual form.
    may_change_form: bool,
    pub has_faces: bool,
    pub is_careful: bool,
}

impl<'a> Presolved<'a> {
    pub fn new(
        original: Cow<'a, Conic>,
        options: &'a Options,
        start: GivenStart,
        plan: &mut Plan,
        monitor: &mut Monitor,
    ) -> Result<Self> {
        let (steps, safe_steps, may_change_form, has_faces, is_careful) = Default::default();
        let mut new = Self {
            original,
            options,
            start,
            steps,
            safe_steps,
            may_change_form,
            has_faces,
            is_careful,
        };
        if start != GivenStart::Matrices {
            new.steps.extend(parallel_rows::merge(&new.original));
            new.safe_steps = new.steps.len();
            let is_free = options.path.form != Form::Dual && new.original.has_cost();
            match (is_free && new.original.quadratic.entry_count() == 0)
                .then(|| definitions::eliminate(new.conic(), pivots::of_matrix_entries, 0.5))
                .flatten()
            {
                Some(step) if faces::has_growing(&step.0) => {
                    new.steps.push(step);
                    new.may_change_form = true;
                }
                _ => new.choose_form(true)?,
            }
            if start == GivenStart::None && options.general.method == Method::Auto {
                new.undo_modelling();
            }
            if options.general.method == Method::Splitting {
                // It adds to the slacks, and the rounding of a huge one would drown its steps.
                new.steps.extend(far_rows::remove(new.conic()));
            }
        } else if options.path.form == Form::Dual || options.path.chordal == Some(true) {
            let asked = if options.path.form == Form::Dual { "form=dual" } else { "chordal=true" };
            return Err(Error::unsupported(format!(
                "{asked} cannot use the starting matrices of the problem as written"
            )));
        }
        // An optimum can be trusted only on its face, and that counts for more than a start.
        if start == GivenStart::None || new.original.has_cost() {
            // The way back from a face is dense, so blocks are split first, unless that hides one.
            new.split_blocks(plan, monitor);
            new.remove_faces(monitor);
        }
        if new.has_faces {
            new.split_blocks(plan, monitor);
        }
        Ok(new)
    }

    /// Takes out the variables and the cones that only name a part of an expression.
    fn undo_modelling(&mut self) {
        self.steps.extend(squares::recover(self.conic()));
        self.steps.extend(tight_rows::find(self.conic(), WORTHWHILE));
        self.steps.extend(definitions::eliminate(self.conic(), pivots::without_fill, WORTHWHILE));
    }

    /// Returns whether any block is split.
    fn split_blocks(&mut self, plan: &mut Plan, monitor: &mut Monitor) -> bool {
        let asked = (self.conic(), self.options);
        let is_free = self.start != GivenStart::Matrices;
        let step = is_free.then(|| chordal::split(asked, self.is_careful, plan, monitor));
        step.flatten().map(|step| self.steps.push(step)).is_some()
    }

    fn remove_faces(&mut self, monitor: &mut Monitor) {
        let entries: usize = self.conic().blocks.iter().map(|b| b.entry_count() + b.size).sum();
        let size = 1 + entries + self.conic().linear.rows.entry_count() + self.conic().cost.len();
        for _ in 0..MOST_FACE_ROUNDS.0 + MOST_FACE_ROUNDS.1 / size {
            let step = monitor
                .interruption()
                .is_none()
                .then(|| faces::remove(self.conic(), self.options.general.memory_limit));
            let Some(step) = step.flatten() else { break };
            self.steps.push(step);
            self.has_faces = true;
        }
    }

    /// Takes the dual form if the caller asks for it, or if it is cheaper.
    fn choose_form(&mut self, without_far_rows: bool) -> Result<()> {
        let (form, method) = (self.options.path.form, self.options.general.method);
        let by_cost =
            form == Form::Auto && matches!(method, Method::Auto | Method::Path | Method::Factored);
        if !by_cost && form != Form::Dual {
            return Ok(());
        }
        let near = without_far_rows.then(|| far_rows::remove(self.conic())).flatten();
        let primal = near.as_ref().map_or(self.conic(), |step| &step.0);
        if let Some(dual) = dual_form::dualise(primal, !by_cost)? {
            self.may_change_form = near.is_some();
            self.steps.extend(near.into_iter().chain([dual]));
            self.steps.extend(parallel_rows::merge(self.conic()));
            if !self.may_change_form {
                self.safe_steps = self.steps.len();
            }
        }
        Ok(())
    }

    /// After a stall: puts the far rows back, and the faces, since the way back from one can lose
    /// digits, and looks for dependence. Returns whether the problem has changed.
    pub fn reconsider(&mut self, plan: &mut Plan, monitor: &mut Monitor) -> Result<bool> {
        let dropped = self.steps.drain(self.safe_steps..).count();
        (self.has_faces, self.is_careful) = (false, true);
        if self.may_change_form {
            self.choose_form(false)?;
        }
        let repeated = usize::from(dropped > 0 && self.split_blocks(plan, monitor));
        if self.start != GivenStart::Matrices {
            let limit = self.options.general.memory_limit;
            self.steps.extend(dependents::remove(self.conic(), limit, monitor));
        }
        Ok(dropped > repeated || self.steps.len() > self.safe_steps + repeated)
    }

    pub fn conic(&self) -> &Conic {
        self.steps.last().map_or(&self.original, |step| &step.0)
    }

    /// Whether the variables and the cones are still the caller's.
    pub fn keeps_start(&self) -> bool {
        self.steps.is_empty()
    }

    /// The caller's cost is the first number times the engine's, plus the second, if `map` says
    /// the same of the problem before presolve.
    pub fn cost_map(&self, map: (f64, f64)) -> (f64, f64) {
        let maps = self.steps.iter().map(|(_, undo)| undo.cost_map());
        maps.fold(map, |(sign, offset), own| (sign * own.0, offset + sign * own.1))
    }

    pub fn describe(&self, monitor: &mut Monitor) {
        for (_, undo) in self.steps.iter().take(if monitor.is_logging() { usize::MAX } else { 0 }) {
            monitor.log(format_args!("Presolve: {}.", undo.summary()));
        }
    }

    pub fn restore(&self, mut claim: Status, mut point: ConicPoint) -> (Status, ConicPoint) {
        for (k, (_, undo)) in self.steps.iter().enumerate().rev() {
            let before = if k == 0 { &*self.original } else { &self.steps[k - 1].0 };
            (claim, point) = undo.restore(before, claim, point);
        }
        (claim, point)
    }
}
