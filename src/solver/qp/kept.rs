//! `method=qp`: what is kept between solves, and the order in which its methods are tried.

use pulp::bytemuck::cast_slice;

use crate::engines::Monitor;
use crate::engines::qp::{ActiveSet, Check, Face, Interior, convex, interrupted, nonconvex};
use crate::linalg::SparseRows;
use crate::linalg::threads::Permit;
use crate::model::{Options, Problem, Result, Status};

/// What serves every problem with the same pattern. All of it is allocated by the first solve, so
/// that a later one may fall back on another method without allocating.
pub struct Kept {
    maximise: bool,
    quadratic: SparseRows,
    rows: SparseRows,
    /// Whether the matrices have changed since the methods saw them.
    new_matrices: bool,
    /// Whether H is convex, once that has been tested.
    convex: Option<bool>,
    active_set: Option<ActiveSet>,
    face: Face,
    interior: Interior,
    variables: usize,
    /// Empty, or the last local minimiser.
    local_minimiser: Vec<f64>,
}

/// Solves with what `home` has kept, if that fits the problem, and leaves it there again.
#[inline]
pub fn solve(
    options: &Options,
    home: &mut Option<Box<Kept>>,
    check: &mut Check,
    monitor: &mut Monitor,
) -> Result<Status> {
    let problem = check.problem;
    // A solve that panics or fails leaves nothing half updated behind.
    let kept = home.take().filter(|kept| kept.has_pattern_of(problem));
    // A control loop starts no thread, unless the caller has asked for some.
    let threads = options.general.threads.unwrap_or(usize::from(kept.is_some()));
    let Some(mut kept) =
        kept.map_or_else(|| Kept::new(problem, options, monitor), |kept| Ok(Some(kept)))?
    else {
        return Ok(interrupted(monitor));
    };
    kept.take_matrices(problem);
    if !options.general.warm_start {
        kept.forget();
    }
    let status = kept.solve(threads, check, monitor);
    *home = Some(kept);
    Ok(status)
}

impl Kept {
    /// Returns nothing when the monitor interrupts it.
    #[inline(never)]
    fn new(
        problem: &Problem,
        options: &Options,
        monitor: &mut Monitor,
    ) -> Result<Option<Box<Self>>> {
        let (variables, dense_bytes) = (problem.variable_count(), ActiveSet::bytes(problem));
        let limit = options.general.memory_limit;
        let interior = Interior::new(problem, dense_bytes.unwrap_or(0.0), limit, monitor)?;
        Ok(interior.map(|interior| {
            Box::new(Self {
                interior,
                maximise: problem.maximise,
                quadratic: problem.quadratic.clone(),
                rows: problem.rows.clone(),
                new_matrices: true,
                convex: None,
                active_set: dense_bytes.map(|_| ActiveSet::new(problem)),
                face: Face::new(variables + problem.rows.row_count()),
                variables,
                local_minimiser: Vec::with_capacity(variables),
            })
        }))
    }

    fn has_pattern_of(&self, problem: &Problem) -> bool {
        let same = |a: &SparseRows, b: &SparseRows| a.starts == b.starts && a.columns == b.columns;
        self.variables == problem.variable_count()
            && same(&self.quadratic, &problem.quadratic)
            && same(&self.rows, &problem.rows)
    }

    fn take_matrices(&mut self, problem: &Problem) {
        let differ = |a: &[f64], b: &[f64]| cast_slice::<_, u64>(a) != cast_slice::<_, u64>(b);
        if self.maximise != problem.maximise
            || differ(&self.quadratic.values, &problem.quadratic.values)
        {
            self.quadratic.values.copy_from_slice(&problem.quadratic.values);
            (self.maximise, self.convex, self.new_matrices) = (problem.maximise, None, true);
        }
        if differ(&self.rows.values, &problem.rows.values) {
            self.rows.values.copy_from_slice(&problem.rows.values);
            self.new_matrices = true;
        }
    }

    fn forget(&mut self) {
        self.active_set.iter_mut().for_each(ActiveSet::forget);
        self.face.forget();
        self.local_minimiser.clear();
    }

    /// Tries the methods from the quickest to the one that always works.
    fn solve(&mut self, threads: usize, check: &mut Check, monitor: &mut Monitor) -> Status {
        let (problem, new_matrices) = (check.problem, std::mem::take(&mut self.new_matrices));
        if let Some(active_set) = &mut self.active_set {
            if new_matrices {
                active_set.load_matrices(problem);
            }
            if let Some(status) = active_set.solve(check, monitor) {
                self.face.forget();
                return status;
            }
        }
        let _threads = Permit::new(threads);
        self.solve_sparse(new_matrices, check, monitor)
    }

    #[inline(never)]
    fn solve_sparse(
        &mut self,
        new_matrices: bool,
        check: &mut Check,
        monitor: &mut Monitor,
    ) -> Status {
        let problem = check.problem;
        if let Some(status) = self.face.solve(&mut self.interior, new_matrices, check, monitor) {
            return status;
        }
        self.interior.load(problem);
        let is_convex = self.convex.unwrap_or_else(|| self.interior.is_convex(monitor));
        if !is_convex && self.convex.is_none() && self.interior.was_interrupted() {
            return interrupted(monitor);
        }
        self.convex = Some(is_convex);
        let mut status = if is_convex {
            convex::solve(&mut self.interior, check, monitor)
        } else {
            monitor.log(format_args!("the cost is not convex: looking for a local minimiser"));
            let start =
                if problem.start.is_empty() { &self.local_minimiser } else { &problem.start };
            nonconvex::solve(&mut self.interior, start, check, monitor)
        };
        self.local_minimiser.clear();
        match status {
            Status::Optimal => self.face.adopt(&self.interior),
            Status::LocallyOptimal => self.local_minimiser.extend(&check.solution.x),
            Status::Infeasible | Status::Unbounded => {}
            _ => {
                let passes = self.interior.submit_best(check) <= check.tolerance;
                if passes && is_convex && status == Status::Stalled {
                    status = Status::Optimal;
                }
            }
        }
        status
    }
}
