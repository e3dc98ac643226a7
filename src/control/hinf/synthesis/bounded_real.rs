//! The scaled bounded-real inequality, from which all the problems of this folder are built. For
//! the signals (x, wd, w) and two more, s and e, that stand for Schur complements, it says that
//!
//! ```text
//! 2 x'X dx/dt + 2 wd'T zd - wd'S wd + 2 s'S zd - s'S s + 2 e'z - gamma (w'w + e'e)
//! ```
//!
//! is negative. On the null space of [C2 D2d D21] this is (31); for the dual plant it is (32).

use faer::{Mat, MatRef};

use crate::control::hinf::lft::{Lft, PERFORMANCE, STATE, UNCERTAIN};
use crate::control::matrix::identity;
use crate::linalg::dense::by_columns;
use crate::model::{LmiKind, MatrixKind, Problem, ProductTerm, Result, Uncertainty};

/// The matrix variables of one inequality.
#[derive(Clone, Copy)]
pub struct Unknowns {
    pub lyapunov: usize,
    /// S and T; nothing without uncertainty.
    pub scaling: Option<[usize; 2]>,
}

/// The variable that is minimised.
pub const GAMMA: usize = 0;

/// The problem of minimising gamma, without constraints so far.
pub fn new_problem() -> Result<Problem> {
    let mut problem = Problem::new();
    problem.add_variables(1)?;
    problem.set_cost(GAMMA, &[1.0])?;
    Ok(problem)
}

impl Unknowns {
    /// Adds X, and a positive definite S and a skew T that commute with every Delta.
    pub fn add(problem: &mut Problem, plant: &Lft) -> Result<Self> {
        let n = plant.states();
        let lyapunov = problem.add_matrix("", MatrixKind::Symmetric, n, n)?;
        if !plant.is_uncertain() {
            return Ok(Self { lyapunov, scaling: None });
        }
        let (mut symmetric, mut skew, mut first) = (Vec::new(), Vec::new(), 0);
        for block in &plant.blocks {
            let signals = first..first + block.shape().0;
            first = signals.end;
            if let Uncertainty::Full { .. } = block {
                let variable = problem.add_variables(1)?;
                symmetric.extend(signals.map(|i| (variable, i, i, 1.0)));
                continue;
            }
            for j in signals.clone() {
                symmetric.push((problem.add_variables(1)?, j, j, 1.0));
                for i in signals.start..j {
                    let variable = problem.add_variables(2)?;
                    symmetric.extend([(variable, i, j, 1.0), (variable, j, i, 1.0)]);
                    skew.extend([(variable + 1, i, j, 1.0), (variable + 1, j, i, -1.0)]);
                }
            }
        }
        let s = problem.add_pattern_matrix("", (first, first), &symmetric)?;
        let t = problem.add_pattern_matrix("", (first, first), &skew)?;
        require_definite(problem, &[s])?;
        Ok(Self { lyapunov, scaling: Some([s, t]) })
    }

    /// X and W = S + T at `x`.
    pub fn values(&self, problem: &Problem, x: &[f64]) -> (Mat<f64>, Mat<f64>) {
        let value = |matrix: usize| problem.matrices[matrix].value(x);
        (value(self.lyapunov), self.scaling.map_or(identity(0), |[s, t]| value(s) + value(t)))
    }

    /// Makes these the start of X and W.
    pub fn start_at(&self, problem: &mut Problem, lyapunov: &Mat<f64>, scaling: &Mat<f64>) {
        start_matrix(problem, self.lyapunov, lyapunov.as_ref());
        if let Some([s, t]) = self.scaling {
            start_matrix(problem, s, ((scaling + scaling.transpose()) * 0.5).as_ref());
            start_matrix(problem, t, ((scaling - scaling.transpose()) * 0.5).as_ref());
        }
    }
}

pub fn start_matrix(problem: &mut Problem, matrix: usize, value: MatRef<'_, f64>) {
    problem.start.resize(problem.variable_count(), 0.0);
    for place in &problem.matrices[matrix].places {
        let entry = value[(place.row as usize, place.column as usize)];
        problem.start[place.variable as usize] = entry / place.weight;
    }
}

/// Requires one matrix to be positive definite, or for two, [X I; I Y] as in (33).
pub fn require_definite(problem: &mut Problem, matrices: &[usize]) -> Result<()> {
    let n = problem.matrices[matrices[0]].rows;
    let lmi = problem.add_lmi(LmiKind::Symmetric, n * matrices.len())?;
    let half = identity(n) * 0.5;
    for (k, &matrix) in matrices.iter().enumerate() {
        problem.add_term(lmi, matrix, half.as_ref(), identity(n).as_ref(), (k * n, k * n))?;
    }
    let coupling: Vec<_> = (n..n * matrices.len()).map(|i| (None, i, i - n, 1.0)).collect();
    problem.add_lmi_entries(lmi, &coupling)
}

/// Adds the inequality for the signals (x, wd, w) = `basis` v. With a matrix variable `gain`, the
/// loop is closed by u = `gain` y, which makes it bilinear; without, u = 0.
pub fn require_bounded_real(
    problem: &mut Problem,
    plant: &Lft,
    unknowns: Unknowns,
    basis: MatRef<'_, f64>,
    gain: Option<usize>,
) -> Result<()> {
    let (free, uncertain) = (basis.ncols(), plant.rows[UNCERTAIN]);
    let size = free + uncertain + plant.rows[PERFORMANCE];
    let lmi = problem.add_lmi(LmiKind::Symmetric, size)?;
    // Each signal is a matrix that maps (v, s, e) to it.
    let whole = identity(size);
    let inputs = basis * whole.get(..free, ..);
    let input = |group: usize| inputs.get(plant.column_span(group), ..);
    let output = |group: usize| plant.matrix.get(plant.row_span(group), ..inputs.nrows()) * &inputs;
    let (s, e) = whole.get(free.., ..).split_at_row(uncertain);
    let (actuators, sensors) = plant.control_channel();
    let measured = sensors * &inputs;
    let mut pairings = vec![(input(STATE), unknowns.lyapunov, STATE)];
    if let Some([symmetric, skew]) = unknowns.scaling {
        pairings.extend([(s, symmetric, UNCERTAIN), (input(UNCERTAIN), skew, UNCERTAIN)]);
        for signal in [s, input(UNCERTAIN)] {
            problem.add_term(
                lmi,
                symmetric,
                (signal.transpose() * 0.5).as_ref(),
                signal,
                (0, 0),
            )?;
        }
    }
    for (signal, matrix, group) in pairings {
        let left = -signal.transpose();
        problem.add_term(lmi, matrix, left.as_ref(), output(group).as_ref(), (0, 0))?;
        let middle = actuators.get(plant.row_span(group), ..).to_owned();
        if let Some(gain) = gain.filter(|_| middle.norm_max() > 0.0) {
            let (matrices, transposed, right) = ([matrix, gain], [false; 2], measured.clone());
            let term = ProductTerm { matrices, transposed, left, middle, right, row: 0, column: 0 };
            problem.add_product(lmi, term)?;
        }
    }
    if let Some(gain) = gain {
        let left = -(e.transpose() * actuators.get(plant.row_span(PERFORMANCE), ..));
        problem.add_term(lmi, gain, left.as_ref(), measured.as_ref(), (0, 0))?;
    }
    let cross = e.transpose() * output(PERFORMANCE);
    let weight = input(PERFORMANCE).transpose() * input(PERFORMANCE) + e.transpose() * e;
    for (variable, matrix) in [(None, -(&cross + cross.transpose())), (Some(GAMMA), weight)] {
        problem.add_lmi_dense(lmi, variable, &by_columns(matrix.as_ref()))?;
    }
    Ok(())
}
