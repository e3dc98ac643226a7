//! Proofs of infeasibility and unboundedness, tested on the caller's own data.
//!
//! Each sum that should vanish is compared with its own terms and never with a norm. So the tests
//! do not depend on units, and a problem whose solution is merely far away fails them.

use super::check::{Check, Scratch};
use super::point::largest;
use super::program::Program;
use crate::linalg::SparseRows;
use crate::linalg::vector::{dot, scale};

/// The share of its terms that a sum may keep and still count as zero.
const CANCELLED: f64 = 1e-11;
/// An iterate is a certificate plus noise. Entries below each of these shares of the largest are
/// dropped in turn.
const NOISE_LEVELS: [f64; 4] = [1e-14, 1e-11, 1e-8, 1e-5];

/// A sum, with the sum of its terms' sizes.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    terms: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.terms += term.abs();
    }

    fn of_row(matrix: &SparseRows, row: usize, x: &[f64]) -> Self {
        let mut sum = Self::default();
        matrix.row(row).for_each(|(j, value)| sum.add(value * x[j]));
        sum
    }

    /// The value, or zero when it is lost among the terms.
    fn significant(self) -> f64 {
        if self.value.abs() <= CANCELLED * self.terms { 0.0 } else { self.value }
    }
}

/// Copies `scaled` in the given units, without its entries under `level` times the largest. Returns
/// how many are left.
fn denoise(out: &mut [f64], scaled: &[f64], units: &[f64], level: f64) -> usize {
    let (size, mut left) = (largest(scaled), 0);
    let (least, inverse) = (level * size, 1.0 / size);
    for ((out, value), unit) in out.iter_mut().zip(scaled).zip(units) {
        left += usize::from(value.abs() > least);
        *out = if value.abs() > least { value * inverse * unit } else { 0.0 };
    }
    left
}

impl Check<'_> {
    /// Whether a program's row multipliers prove infeasibility. If so the answer's multipliers
    /// have A'y + z = 0, and value the bounds at 1.
    pub(super) fn proves_infeasible(&mut self, program: &Program, y: &[f64]) -> bool {
        let (inverse_units, mut tried) = (&program.scaling.inverse_units[program.n..], 0);
        NOISE_LEVELS.into_iter().any(|level| {
            let left = denoise(&mut self.scratch.candidate, y, inverse_units, level);
            std::mem::replace(&mut tried, left) != left && self.is_farkas_vector()
        })
    }

    fn is_farkas_vector(&mut self) -> bool {
        let (problem, Scratch { sums, sizes, candidate, .. }) = (self.problem, &mut *self.scratch);
        let (y, mut support) = (&mut candidate[..problem.rows.row_count()], Sum::default());
        sums.fill(0.0);
        sizes.fill(0.0);
        for (i, y) in y.iter_mut().enumerate() {
            let bound = if *y > 0.0 { problem.row_lower[i] } else { problem.row_upper[i] };
            if *y == 0.0 || !bound.is_finite() {
                *y = 0.0;
                continue;
            }
            support.add(*y * bound);
            for (j, value) in problem.rows.row(i) {
                sums[j] -= *y * value;
                sizes[j] += (*y * value).abs();
            }
        }
        for (j, (z, &terms)) in sums.iter_mut().zip(&*sizes).enumerate() {
            let bound = if *z > 0.0 { problem.lower[j] } else { problem.upper[j] };
            if bound.is_finite() {
                support.add(*z * bound);
            } else if (Sum { value: *z, terms }).significant() == 0.0 {
                *z = 0.0;
            } else {
                return false;
            }
        }
        let proven = support.significant() > 0.0 && (1.0 / support.value).is_finite();
        if proven {
            scale(y, 1.0 / support.value);
            scale(sums, 1.0 / support.value);
            self.solution.row_duals.copy_from_slice(y);
            self.solution.bound_duals.copy_from_slice(sums);
        }
        proven
    }

    /// Whether the cost falls for ever along a program's direction `dx`: from any feasible point,
    /// or from the feasible point `x`. If so the ray is kept for [`Check::submit_ray`].
    pub(super) fn proves_unbounded(
        &mut self,
        program: &Program,
        dx: &[f64],
        x: Option<&[f64]>,
    ) -> bool {
        let units = &program.scaling.units;
        NOISE_LEVELS.into_iter().any(|level| {
            denoise(&mut self.scratch.candidate, dx, units, level);
            self.is_ray(x.map(|x| x.iter().zip(units).map(|(x, unit)| x * unit)))
        })
    }

    fn is_ray(&mut self, from: Option<impl Iterator<Item = f64>>) -> bool {
        let (problem, Scratch { sums: hd, candidate, ray, .. }) =
            (self.problem, &mut *self.scratch);
        let d = &mut candidate[..hd.len()];
        let blocked = |change: f64, lower: f64, upper: f64| {
            (change > 0.0 && upper.is_finite()) || (change < 0.0 && lower.is_finite())
        };
        for (j, d) in d.iter_mut().enumerate() {
            *d = if blocked(*d, problem.lower[j], problem.upper[j]) { 0.0 } else { *d };
        }
        let change = |i: usize| Sum::of_row(&problem.rows, i, d).significant();
        if (0..problem.rows.row_count())
            .any(|i| blocked(change(i), problem.row_lower[i], problem.row_upper[i]))
        {
            return false;
        }
        let (sign, mut curvature, mut slope) = (problem.sign(), Sum::default(), Sum::default());
        hd.fill(0.0);
        for (j, hd) in hd.iter_mut().enumerate().take(problem.quadratic.row_count()) {
            let row = Sum::of_row(&problem.quadratic, j, d);
            *hd = sign * row.significant();
            curvature.value += d[j] * *hd;
            curvature.terms += d[j].abs() * row.terms;
        }
        problem.cost.iter().zip(&*d).for_each(|(c, d)| slope.add(sign * c * d));
        let slope_known = from.is_some() || largest(hd) == 0.0;
        from.into_iter().flatten().zip(&*hd).for_each(|(x, hd)| slope.add(x * hd));
        let falls =
            slope_known && curvature.value <= 0.0 && slope.value < -self.tolerance * slope.terms;
        let proven = falls || curvature.value < -self.tolerance * curvature.terms;
        if proven {
            ray.copy_from_slice(d);
        }
        proven
    }

    /// Makes the last proven ray the answer, scaled so that the linear cost improves by 1 where
    /// that is what falls, and otherwise to a largest entry of 1.
    pub fn submit_ray(&mut self) {
        let (problem, solution, ray) = (self.problem, &mut *self.solution, &self.scratch.ray);
        let fall = -problem.sign() * dot(&problem.cost, ray);
        let rows = 0..problem.quadratic.row_count();
        let flat =
            rows.map(|j| Sum::of_row(&problem.quadratic, j, ray)).all(|h| h.significant() == 0.0);
        solution.x.copy_from_slice(ray);
        scale(&mut solution.x, 1.0 / if flat { fall } else { largest(ray) });
        solution.row_values.fill(0.0);
        problem.rows.add_product(&solution.x, &mut solution.row_values);
        solution.row_duals.fill(0.0);
        solution.bound_duals.fill(0.0);
    }
}
