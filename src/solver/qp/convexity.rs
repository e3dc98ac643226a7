//! The quadratic methods' test of convexity, for a problem that goes to other methods.

use std::borrow::Cow;

use crate::engines::Monitor;
use crate::engines::qp::{Ending, Interior, tiny_rows};
use crate::linalg::SparseRows;
use crate::model::{Options, Problem, Result};

/// It serves every H of one pattern without allocating.
pub struct Convexity {
    /// The cost and the bounds alone.
    cost: Problem,
    interior: Interior,
}

impl Convexity {
    /// Returns nothing when the monitor interrupts it.
    pub fn new(
        problem: &Problem,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Option<Self>> {
        let mut cost = Problem { quadratic: problem.quadratic.clone(), ..Problem::new() };
        cost.add_variables(problem.quadratic.row_count())?;
        let interior = Interior::new(&cost, 0.0, options.general.memory_limit, monitor)?;
        Ok(interior.map(|interior| Self { cost, interior }))
    }

    /// Whether the cost is convex once the noisy rows of H are left out. An interrupted test says
    /// no, and so does that of another pattern.
    pub fn test(&mut self, problem: &Problem, monitor: &mut Monitor) -> bool {
        self.test_within(problem, &[], monitor)
    }

    /// The same where the constraints keep some variables to about these `sizes`.
    fn test_within(
        &mut self,
        problem: &Problem,
        sizes: &[(usize, f64)],
        monitor: &mut Monitor,
    ) -> bool {
        let (cost, h) = (&mut self.cost, &problem.quadratic);
        if cost.quadratic.starts != h.starts || cost.quadratic.columns != h.columns {
            return false;
        }
        cost.maximise = problem.maximise;
        cost.quadratic.values.copy_from_slice(&h.values);
        // These say how large each variable is, and so which entries of H are noise.
        let n = cost.variable_count();
        cost.cost.copy_from_slice(&problem.cost[..n]);
        cost.lower.copy_from_slice(&problem.lower[..n]);
        cost.upper.copy_from_slice(&problem.upper[..n]);
        for &(j, size) in sizes {
            (cost.lower[j], cost.upper[j]) = (
                cost.lower[j].max(-size).min(cost.upper[j]),
                cost.upper[j].min(size).max(cost.lower[j]),
            );
        }
        self.interior.load(cost);
        self.interior.test_convexity(monitor) == Ending::Convex
    }

    /// Whether the last test was of this cost's H.
    pub fn has_tested(&self, problem: &Problem) -> bool {
        self.cost.maximise == problem.maximise && self.cost.quadratic == problem.quadratic
    }

    /// Those of the last test.
    pub fn noisy_rows(&self) -> &[bool] {
        self.interior.noisy_rows()
    }
}

/// For each variable, whether a constraint other than its bounds has it.
fn constrained(problem: &Problem) -> Vec<bool> {
    let mut marks = vec![false; problem.variable_count()];
    let in_rows = problem.cones.iter().map(|cone| &cone.rows).chain([&problem.rows]);
    let in_lmis = problem.lmis.iter().flat_map(|lmi| {
        let entries = lmi.entries.iter().chain(&lmi.imaginary).map(|entry| entry.variable);
        let places = lmi.terms.iter().flat_map(|term| &problem.matrices[term.matrix].places);
        entries
            .chain(lmi.low_rank.iter().map(|term| term.variable))
            .chain(places.map(|place| place.variable))
    });
    for j in in_rows.flat_map(|rows| rows.columns.iter().copied()).chain(in_lmis) {
        marks.get_mut(j as usize).into_iter().for_each(|mark| *mark = true);
    }
    marks
}

/// The problem without the rounding noise in H, if the cost is convex. An interrupted test says no.
/// `natural` finds the sizes that the data suggest for the variables.
pub fn convex_form<'a>(
    problem: &'a Problem,
    options: &Options,
    natural: impl FnOnce() -> Vec<f64>,
    monitor: &mut Monitor,
) -> Result<Option<Cow<'a, Problem>>> {
    let (mut form, h) = (Cow::Borrowed(problem), &problem.quadratic);
    if h.entry_count() == 0 {
        return Ok(Some(form));
    }
    let Some(mut convexity) = Convexity::new(problem, options, monitor)? else { return Ok(None) };
    let mut sizes = Vec::new();
    if tiny_rows(h).any(|is_tiny| is_tiny) {
        let own = natural().into_iter().enumerate().zip(tiny_rows(h).zip(constrained(problem)));
        sizes.extend(own.filter(|&(_, marks)| marks == (true, true)).map(|own| own.0));
    }
    let is_convex = convexity.test_within(problem, &sizes, monitor);
    let noisy = convexity.noisy_rows();
    if noisy.contains(&true) {
        let entries = h.triplets().filter(|&(i, j, _)| !noisy[i] && !noisy[j]);
        form.to_mut().quadratic = SparseRows::from_triplets(h.row_count(), entries);
    }
    Ok(is_convex.then_some(form))
}
