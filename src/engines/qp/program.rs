//! The scaled copy of a problem that the sparse methods work on.

use super::point::largest;
use super::scaling::Scaling;
use super::zero;
use crate::linalg::SparseRows;
use crate::linalg::row_products::dot_and_spread;
use crate::model::Problem;

/// A row of H may be rounding noise when its entries are under the first share of H's largest. It
/// is, if they are also under the second in the units that the rest of the data suggest. A variable
/// that is in no row counts as large as its bounds allow. If they set no limit, only what is lost in
/// the rounding of the largest entry is noise.
const NOISE: (f64, f64) = (1e-12, 1e-9);
/// The cost of a search for any feasible point is this multiple of |x|^2 / 2.
const PULL_TO_ORIGIN: f64 = 1e-3;

/// What a program asks about its problem.
#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Minimum,
    /// The least feasible point, at which no large terms can hide a violation.
    FeasiblePoint,
    /// The minimum with every bound moved to zero, which leaves only the rays.
    Ray,
}

/// Always a minimisation.
pub struct Program {
    pub n: usize,
    pub m: usize,
    /// The strict lower triangle of H, and below it A: one triangle of every KKT matrix.
    pub matrix: SparseRows,
    pub hessian_diagonal: Vec<f64>,
    /// The cost of a fixed variable is in `fixed_cost` instead, in the caller's units.
    pub cost: Vec<f64>,
    pub fixed_cost: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub scaling: Scaling,
    pub question: Question,
    /// The variables whose rows of H are noise, which decides neither units nor convexity.
    pub noisy: Vec<bool>,
}

/// Hx, A'y and Ax.
#[derive(Clone, Default)]
pub struct Products {
    pub hx: Vec<f64>,
    pub aty: Vec<f64>,
    pub ax: Vec<f64>,
}

impl Products {
    pub fn new(n: usize, m: usize) -> Self {
        Self { hx: vec![0.0; n], aty: vec![0.0; n], ax: vec![0.0; m] }
    }
}

/// A point with its multipliers (z, y), in a program's units.
#[derive(Clone, Default)]
pub struct Estimate {
    pub x: Vec<f64>,
    pub duals: Vec<f64>,
}

impl Estimate {
    pub fn new(n: usize, m: usize) -> Self {
        Self { x: vec![0.0; n], duals: vec![0.0; n + m] }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.duals.copy_from_slice(&other.duals);
    }

    /// x, z and y.
    pub fn parts(&self) -> [&[f64]; 3] {
        let (z, y) = self.duals.split_at(self.x.len());
        [&self.x, z, y]
    }
}

/// The entries of row `j` of H up to the diagonal, which is returned apart.
pub fn lower_row(problem: &Problem, j: usize) -> (&[u32], &[f64], f64) {
    if j >= problem.quadratic.row_count() {
        return (&[], &[], 0.0);
    }
    let (columns, values) = problem.quadratic.slices(j);
    let count = columns.partition_point(|&column| (column as usize) < j);
    let diagonal = if columns.get(count) == Some(&(j as u32)) { values[count] } else { 0.0 };
    (&columns[..count], &values[..count], diagonal)
}

/// For each row of H, whether it is small enough to be rounding noise.
pub fn tiny_rows(h: &SparseRows) -> impl Iterator<Item = bool> + Clone + '_ {
    let most = NOISE.0 * largest(&h.values);
    let rows = (0..h.row_count()).map(|j| h.slices(j).1);
    rows.map(move |row| row.iter().all(|h| h.abs() <= most) && row.iter().any(|&h| h != 0.0))
}

impl Program {
    /// The problem's pattern. Its numbers come from [`Program::load`].
    pub fn new(problem: &Problem) -> Self {
        let (n, m) = (problem.variable_count(), problem.rows.row_count());
        let mut matrix = SparseRows::default();
        let entries = problem.quadratic.entry_count() / 2 + problem.rows.entry_count();
        matrix.starts.reserve(n + m);
        matrix.columns.reserve(entries);
        let rows = (0..n).map(|j| lower_row(problem, j).0);
        for columns in rows.chain((0..m).map(|i| problem.rows.slices(i).0)) {
            matrix.columns.extend_from_slice(columns);
            matrix.starts.push(matrix.columns.len());
        }
        matrix.values = vec![0.0; matrix.columns.len()];
        Self {
            n,
            m,
            matrix,
            hessian_diagonal: vec![0.0; n],
            cost: vec![0.0; n],
            lower: vec![0.0; n + m],
            upper: vec![0.0; n + m],
            scaling: Scaling::new(n, m),
            fixed_cost: 0.0,
            question: Question::Minimum,
            noisy: vec![false; n],
        }
    }

    /// Takes the problem's numbers and scales them afresh.
    pub fn load(&mut self, problem: &Problem) {
        self.question = Question::Minimum;
        let h = &problem.quadratic;
        self.noisy.iter_mut().zip(tiny_rows(h)).for_each(|(noisy, is_tiny)| *noisy = is_tiny);
        self.choose_scaling(problem);
        if self.noisy.contains(&true) {
            let rounding = f64::EPSILON * largest(&h.values);
            // The scaling is chosen again below, so its inverse units are free to hold the sizes.
            let Scaling { units, cost_unit, inverse_units: sizes, .. } = &mut self.scaling;
            for (j, size) in sizes.iter_mut().enumerate().take(self.n) {
                let allowed = problem.lower[j].abs().max(problem.upper[j].abs());
                let is_lost = || largest(h.slices(j).1) <= rounding;
                let counts = self.noisy[j] && (allowed.is_finite() || !is_lost());
                *size = if counts { allowed } else { units[j] };
            }
            problem.rows.columns.iter().for_each(|&j| sizes[j as usize] = units[j as usize]);
            for (j, noisy) in self.noisy.iter_mut().enumerate().filter(|(_, noisy)| **noisy) {
                let most = NOISE.1 * *cost_unit / sizes[j];
                *noisy = h.row(j).all(|(i, value)| value == 0.0 || value.abs() * sizes[i] <= most);
            }
            self.choose_scaling(problem);
            self.copy_matrices(problem);
        }
        self.scale_matrices();
        self.load_vectors(problem);
    }

    /// Leaves the matrices unscaled, and without their noise.
    fn choose_scaling(&mut self, problem: &Problem) {
        self.scaling.reset();
        self.copy_matrices(problem);
        for j in (0..self.n).filter(|&j| self.noisy[j]) {
            self.hessian_diagonal[j] = 0.0;
            for (i, _) in problem.quadratic.row(j) {
                if let Some(position) = self.matrix.position(i.max(j), i.min(j)) {
                    self.matrix.values[position] = 0.0;
                }
            }
        }
        self.load_vectors(problem);
        self.scaling = Scaling::choose(self);
    }

    /// Takes new values of H and A under the present scaling.
    pub fn update_matrices(&mut self, problem: &Problem) {
        self.noisy.fill(false);
        self.copy_matrices(problem);
        self.scale_matrices();
    }

    /// Takes the numbers that the question needs, under the present scaling.
    pub fn pose(&mut self, problem: &Problem, question: Question) {
        self.question = question;
        self.load_vectors(problem);
        if question == Question::FeasiblePoint {
            self.drop_cost();
            self.hessian_diagonal.fill(PULL_TO_ORIGIN);
        } else {
            self.copy_matrices(problem);
            self.scale_matrices();
        }
    }

    /// Takes c and the bounds under the present scaling.
    pub fn load_vectors(&mut self, problem: &Problem) {
        let Scaling { units, cost_unit, .. } = &self.scaling;
        let factor = problem.sign() / cost_unit;
        self.fixed_cost = 0.0;
        for (j, (cost, given)) in self.cost.iter_mut().zip(&problem.cost).enumerate() {
            *cost = given * units[j] * factor;
            if problem.lower[j] == problem.upper[j] {
                self.fixed_cost += problem.sign() * given * problem.lower[j];
                *cost = 0.0;
            }
        }
        let sides = [
            (&mut self.lower, &problem.lower, &problem.row_lower),
            (&mut self.upper, &problem.upper, &problem.row_upper),
        ];
        for (bounds, of_variables, of_rows) in sides {
            bounds[..self.n].copy_from_slice(of_variables);
            bounds[self.n..].copy_from_slice(of_rows);
            bounds.iter_mut().zip(&self.scaling.inverse_units).for_each(|(bound, by)| *bound *= by);
            if self.question == Question::Ray {
                bounds.iter_mut().filter(|bound| bound.is_finite()).for_each(|bound| *bound = 0.0);
            }
        }
    }

    /// Leaves only the constraints.
    pub fn drop_cost(&mut self) {
        self.matrix.values[..self.matrix.starts[self.n]].fill(0.0);
        zero(&mut self.hessian_diagonal, self.n);
        zero(&mut self.cost, self.n);
    }

    fn copy_matrices(&mut self, problem: &Problem) {
        let (sign, values) = (problem.sign(), &mut self.matrix.values);
        values.clear();
        for (j, slot) in self.hessian_diagonal.iter_mut().enumerate() {
            let (_, row, diagonal) = lower_row(problem, j);
            values.extend(row.iter().map(|value| sign * value));
            *slot = sign * diagonal;
        }
        values.extend_from_slice(&problem.rows.values);
    }

    fn scale_matrices(&mut self) {
        let Scaling { units, cost_unit, .. } = &self.scaling;
        let SparseRows { starts, columns, values } = &mut self.matrix;
        for (k, range) in starts.windows(2).enumerate() {
            let factor = if k < self.n { units[k] / cost_unit } else { 1.0 / units[k] };
            for (value, &j) in values[range[0]..range[1]].iter_mut().zip(&columns[range[0]..]) {
                *value *= factor * units[j as usize];
            }
        }
        for (value, unit) in self.hessian_diagonal.iter_mut().zip(units) {
            *value *= unit * unit / cost_unit;
        }
    }

    #[inline(always)]
    pub fn is_equality(&self, k: usize) -> bool {
        self.lower[k] == self.upper[k]
    }

    /// A multiplier of constraint `k`, or zero if it belongs to a bound that does not exist.
    #[inline(always)]
    pub fn signed(&self, k: usize, dual: f64) -> f64 {
        let bound = if dual > 0.0 { self.lower[k] } else { self.upper[k] };
        if bound.is_finite() { dual } else { 0.0 }
    }

    /// The point of constraint `k`'s range that is nearest to `value`.
    #[inline(always)]
    pub fn clamp(&self, k: usize, value: f64) -> f64 {
        value.max(self.lower[k]).min(self.upper[k])
    }

    pub fn multiply(&self, x: &[f64], y: &[f64], out: &mut Products) {
        let (x, hx, aty) = (&x[..self.n], &mut out.hx[..self.n], &mut out.aty[..self.n]);
        for ((hx, h), x) in hx.iter_mut().zip(&self.hessian_diagonal).zip(x) {
            *hx = h * x;
        }
        if self.matrix.starts[self.n] > 0 {
            for j in 0..self.n {
                hx[j] += dot_and_spread(self.matrix.slices(j), x, x[j], hx);
            }
        }
        aty.fill(0.0);
        for (i, (ax, &y)) in out.ax.iter_mut().zip(y).enumerate() {
            *ax = dot_and_spread(self.matrix.slices(self.n + i), x, y, aty);
        }
    }
}
