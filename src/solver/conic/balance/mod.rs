//! The same problem in units in which its data are near 1. Every factor is a power of two, so the
//! change is exact.

mod magnitudes;

use faer::Mat;

use super::check::Units;
use super::row_factors::{row_factors, scale_both_sides};
use crate::linalg::SparseRows;
use crate::linalg::vector::scale;
use crate::model::{Lmi, LmiKind, MatrixTerm, Problem, Solution};
use magnitudes::Magnitudes;

/// No factor leaves 2 to this power either way, so that products of factors cannot overflow.
const LARGEST_EXPONENT: f64 = 100.0;

pub struct Balance {
    /// What 1 in each balanced variable is in the caller's problem.
    variables: Vec<f64>,
    /// The same for the cost.
    pub cost: f64,
    /// What each row, cone, inequality and row of a diagonal one is multiplied by.
    constraints: Vec<f64>,
    /// For each inequality F, the diagonal of D if it becomes D F D as well.
    rows: Vec<Option<Vec<f64>>>,
}

fn power_of_two(log: f64) -> f64 {
    2_f64.powi(log.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).round() as i32)
}

/// The factors that an inequality has.
fn factor_count(kind: LmiKind, size: usize) -> usize {
    if kind == LmiKind::Diagonal { size } else { 1 }
}

/// Multiplies `values` by `factors` in turn, or all by the only one.
fn multiply(values: &mut [f64], factors: &[f64], map: impl Fn(f64) -> f64) {
    values.iter_mut().zip(factors.iter().cycle()).for_each(|(value, &by)| *value *= map(by));
}

fn scale_lmi_rows(lmi: &mut Lmi, d: &[f64]) {
    for entry in lmi.entries.iter_mut().chain(&mut lmi.imaginary) {
        entry.value *= d[entry.row as usize] * d[entry.column as usize];
    }
    for (i, value) in lmi.low_rank.iter_mut().flat_map(|term| &mut term.vector) {
        *value *= d[*i as usize];
    }
    for MatrixTerm { left, right, row, column, .. } in &mut lmi.terms {
        *left = Mat::from_fn(left.nrows(), left.ncols(), |i, k| d[*row + i] * left[(i, k)]);
        *right = Mat::from_fn(right.nrows(), right.ncols(), |k, j| right[(k, j)] * d[*column + j]);
    }
}

impl Balance {
    pub fn new(problem: &Problem) -> Self {
        let (lines, columns) = Magnitudes::new(problem).factors(problem.variable_count());
        let variables: Vec<f64> = columns.into_iter().map(power_of_two).collect();
        let in_lmis: usize = problem.lmis.iter().map(|lmi| factor_count(lmi.kind, lmi.size)).sum();
        let count = problem.row_count() + problem.cones.len() + in_lmis;
        let linear = problem.cost.iter().zip(&variables).map(|(c, unit)| c * unit);
        let curved = problem.quadratic.triplets().map(|(i, j, h)| h * variables[i] * variables[j]);
        let cost = linear.chain(curved).fold(0.0, |most, value| value.abs().max(most));
        let rounded = |d: Vec<f64>| d.iter().map(|factor| power_of_two(factor.log2())).collect();
        let rows = |lmi| row_factors(problem, lmi, (1.0, &variables)).map(rounded);
        Self {
            rows: problem.lmis.iter().map(rows).collect(),
            cost: if cost > 0.0 { power_of_two(cost.log2()) } else { 1.0 },
            variables,
            constraints: lines[..count].iter().copied().map(power_of_two).collect(),
        }
    }

    /// The largest factor of a variable, a constraint or the cost, or the largest inverse of one.
    pub fn spread(&self) -> f64 {
        let factors = self.variables.iter().chain(&self.constraints).chain([&self.cost]);
        factors.fold(1.0, |most, &factor| factor.max(1.0 / factor).max(most))
    }

    /// The largest factor between the rows of one inequality.
    pub fn spread_of_rows(&self) -> f64 {
        self.rows.iter().flatten().flatten().fold(1.0, |most, d| (d * d).max(most))
    }

    pub fn units(&self) -> Units {
        let variables = self.variables.iter().map(|unit| 1.0 / unit).collect();
        Units { variables, primal: 1.0, dual: self.cost, cost: self.cost }
    }

    /// The balanced problem. It has no constant in its cost, and no starting matrices.
    pub fn apply(&self, problem: &Problem) -> Problem {
        let (mut new, units) = (Problem { constant: 0.0, ..problem.clone() }, &self.variables[..]);
        multiply(&mut new.cost, units, |unit| unit / self.cost);
        self.scale_rows(&mut new.quadratic, |j| units[j] / self.cost);
        for values in [&mut new.lower, &mut new.upper, &mut new.start] {
            multiply(values, units, f64::recip);
        }
        for place in new.matrices.iter_mut().flat_map(|matrix| &mut matrix.places) {
            place.weight *= units[place.variable as usize];
        }
        new.matrices.iter_mut().for_each(|matrix| matrix.parts.clear());
        let (of_rows, rest) = self.constraints.split_at(problem.row_count());
        let (of_cones, mut of_lmis) = rest.split_at(problem.cones.len());
        self.scale_rows(&mut new.rows, |i| of_rows[i]);
        multiply(&mut new.row_lower, of_rows, |factor| factor);
        multiply(&mut new.row_upper, of_rows, |factor| factor);
        for (cone, &factor) in new.cones.iter_mut().zip(of_cones) {
            self.scale_rows(&mut cone.rows, |_| factor);
            scale(&mut cone.constant, factor);
        }
        for (lmi, rows) in new.lmis.iter_mut().zip(&self.rows) {
            let own;
            (own, of_lmis) = of_lmis.split_at(factor_count(lmi.kind, lmi.size));
            self.scale_lmi(lmi, own);
            rows.iter().for_each(|d| scale_lmi_rows(lmi, d));
        }
        new
    }

    fn scale_rows(&self, rows: &mut SparseRows, factor: impl Fn(usize) -> f64) {
        for (i, range) in rows.starts.windows(2).enumerate() {
            for at in range[0]..range[1] {
                rows.values[at] *= factor(i) * self.variables[rows.columns[at] as usize];
            }
        }
    }

    fn scale_lmi(&self, lmi: &mut Lmi, factors: &[f64]) {
        let unit = |variable: u32| self.variables.get(variable as usize).unwrap_or(&1.0);
        for entry in lmi.entries.iter_mut().chain(&mut lmi.imaginary) {
            entry.value *= factors[entry.row as usize % factors.len()] * unit(entry.variable);
        }
        lmi.low_rank.iter_mut().for_each(|term| term.weight *= factors[0] * unit(term.variable));
        lmi.terms.iter_mut().for_each(|term| term.left *= factors[0]);
        (lmi.start_slack, lmi.start_dual) = Default::default();
    }

    /// A point of the balanced problem in the caller's units. Its costs and errors are stale.
    pub fn restore(&self, mut solution: Solution) -> Solution {
        let dual = |factor: f64| factor * self.cost;
        multiply(&mut solution.x, &self.variables, |unit| unit);
        multiply(&mut solution.bound_duals, &self.variables, |unit| self.cost / unit);
        let (of_rows, mut rest) = self.constraints.split_at(solution.row_duals.len());
        multiply(&mut solution.row_duals, of_rows, dual);
        let cones = solution.cones.iter_mut().map(|cone| (1, &mut cone.slack, &mut cone.dual));
        let lmis = solution.lmis.iter_mut();
        let lmis =
            lmis.map(|lmi| (factor_count(lmi.kind, lmi.size), &mut lmi.slack, &mut lmi.dual));
        for (count, slacks, duals) in cones.chain(lmis) {
            let own;
            (own, rest) = rest.split_at(count);
            multiply(slacks, own, f64::recip);
            multiply(duals, own, dual);
        }
        for (lmi, d) in solution.lmis.iter_mut().zip(&self.rows) {
            let Some(d) = d else { continue };
            scale_both_sides(&mut lmi.slack, &d.iter().map(|d| d.recip()).collect::<Vec<_>>());
            scale_both_sides(&mut lmi.dual, d);
        }
        solution
    }
}
