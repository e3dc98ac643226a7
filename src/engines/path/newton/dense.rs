//! The Newton system by dense Cholesky factors.
//!
//! Adding E' Gamma E to H + M leaves the solution as it is, and makes that block definite even if
//! a variable is in no cone. The multipliers then come from a second, smaller Cholesky factor.

use faer::Accum;
use faer::reborrow::ReborrowMut;

use super::Factorisation;
use super::assembly::Assembly;
use crate::engines::Monitor;
use crate::engines::conic::schur::SchurWork;
use crate::engines::conic::terms::TermsSchur;
use crate::engines::path::cones::Cones;
use crate::linalg::dense::{self, square, square_mut, view, view_mut};
use crate::linalg::{Real, memory, vector};

/// Dense rows are added this many at a time.
const PANEL: usize = 128;

/// The diagonal is raised by this many of its own rounding errors. Near a solution the matrix's
/// errors can exceed its small eigenvalues; each failure then multiplies the shift for good.
const FIRST_SHIFT: f64 = 8.0;
const SHIFT_GROWTH: f64 = 8.0;
const LARGEST_SHIFT: f64 = 1e10;

pub struct Dense<'a, T> {
    assembly: Assembly<'a>,
    blocks: SchurWork<T>,
    terms: TermsSchur<T>,
    row_values: Vec<T>,
    panel: Vec<T>,
    /// H + M + E' Gamma E in the lower triangle, and then its factor L.
    matrix: Vec<T>,
    diagonal: Vec<f64>,
    gamma: Vec<f64>,
    /// E L^-T, and the factor of its Gram matrix.
    coupling: Vec<T>,
    gram: Vec<T>,
    shift: f64,
}

impl<'a, T: Real> Dense<'a, T> {
    pub fn new(assembly: Assembly<'a>) -> Self {
        let (m, p) = (assembly.conic.variable_count(), assembly.conic.equalities.len());
        let zeros = |len: usize| vec![T::ZERO; len];
        let dense_rows = (0..assembly.rows.negative.len()).filter(|&g| assembly.rows.is_dense(g));
        Self {
            blocks: SchurWork::new(&assembly.plans, m),
            terms: TermsSchur::new(&assembly.terms()),
            row_values: zeros(assembly.rows.pattern.entry_count()),
            panel: zeros(m * dense_rows.count().min(PANEL)),
            matrix: memory::zeros(m * m),
            diagonal: vec![0.0; m],
            gamma: vec![0.0; p],
            coupling: zeros(p * m),
            gram: zeros(p * p),
            shift: FIRST_SHIFT,
            assembly,
        }
    }

    fn assemble(&mut self, cones: &Cones<T>, stop: &mut dyn FnMut() -> bool) -> bool {
        let (conic, m) = (self.assembly.conic, self.diagonal.len());
        dense::for_lower_columns(&mut self.matrix, m, |_, entries| entries.fill(T::ZERO));
        let mut matrix = square_mut(&mut self.matrix, m);
        for (i, j, value) in conic.quadratic.triplets().filter(|(i, j, _)| i >= j) {
            matrix[(i, j)] = T::of(value);
        }
        for (k, (block, plan)) in conic.blocks.iter().zip(&self.assembly.plans).enumerate() {
            let target = (matrix.rb_mut(), &block.variables[..]);
            if !self.blocks.add_until((block, plan), cones.kronecker(k), target, stop) {
                return false;
            }
            self.blocks.add_cross_terms(block, plan, cones.kronecker(k), matrix.rb_mut());
        }
        self.terms.add(&|k| &conic.blocks[k].terms, &|k| cones.kronecker(k), matrix);
        self.add_rows(cones);
        true
    }

    fn add_rows(&mut self, cones: &Cones<T>) {
        let (rows, m) = (&self.assembly.rows, self.diagonal.len());
        rows.fill(cones, &mut self.row_values);
        let mut filled = 0;
        for (g, &negative) in rows.negative.iter().enumerate() {
            let (columns, values) = (rows.pattern.slices(g).0, &self.row_values[rows.range(g)]);
            if rows.is_dense(g) {
                let target = &mut self.panel[filled * m..][..m];
                target.fill(T::ZERO);
                columns.iter().zip(values).for_each(|(&j, &value)| target[j as usize] = value);
                filled += 1;
            } else {
                let sign = if negative { -T::ONE } else { T::ONE };
                add_outer_product(&mut self.matrix, m, sign, columns, |k| values[k]);
            }
            if filled == PANEL || (filled > 0 && g + 1 == rows.negative.len()) {
                let panel = view(&self.panel, m, std::mem::take(&mut filled));
                let matrix = square_mut(&mut self.matrix, m);
                dense::product_lower(matrix, Accum::Add, panel, panel.transpose(), T::ONE);
            }
        }
    }

    fn add_equalities(&mut self) {
        let m = self.diagonal.len();
        (0..m).for_each(|j| self.diagonal[j] = self.matrix[j * (m + 1)].f64());
        self.assembly.complete_diagonal(&mut self.diagonal);
        for (row, gamma) in self.gamma.iter_mut().enumerate() {
            *gamma = 1.0 / self.assembly.equality_size(row, &self.diagonal);
            let (columns, values) = self.assembly.conic.equalities.rows.slices(row);
            add_outer_product(&mut self.matrix, m, T::of(*gamma), columns, |k| T::of(values[k]));
        }
    }

    fn factor_multipliers(&mut self, stop: &mut dyn FnMut() -> bool) -> bool {
        let (m, p) = (self.diagonal.len(), self.gamma.len());
        self.coupling.fill(T::ZERO);
        for (row, j, value) in self.assembly.conic.equalities.rows.triplets() {
            self.coupling[row + j * p] = T::of(value);
        }
        dense::divide_by_lower_transposed(
            view_mut(&mut self.coupling, p, m),
            square(&self.matrix, m),
        );
        let (coupling, gram) = (view(&self.coupling, p, m), square_mut(&mut self.gram, p));
        dense::product_lower(gram, Accum::Replace, coupling, coupling.transpose(), T::ONE);
        shift_diagonal(&mut self.gram, p, self.shift, |row| 1.0 / self.gamma[row]);
        dense::cholesky_until(square_mut(&mut self.gram, p), stop)
    }
}

/// Adds `factor g g'` to the lower triangle, for g with `value(k)` at `indices[k]`.
fn add_outer_product<T: Real>(
    matrix: &mut [T],
    m: usize,
    factor: T,
    indices: &[u32],
    value: impl Fn(usize) -> T,
) {
    for (first, &j) in indices.iter().enumerate() {
        let (column, weight) = (&mut matrix[j as usize * m..][..m], factor * value(first));
        for (k, &i) in indices.iter().enumerate().skip(first) {
            column[i as usize] = column[i as usize].plus_product(weight, value(k));
        }
    }
}

/// `fallback` is the scale of a diagonal entry that is zero.
fn shift_diagonal<T: Real>(a: &mut [T], n: usize, shift: f64, fallback: impl Fn(usize) -> f64) {
    for (j, entry) in a.iter_mut().step_by(n + 1).enumerate() {
        *entry +=
            T::of(shift * T::EPSILON * if entry.f64() > 0.0 { entry.f64() } else { fallback(j) });
    }
}

impl<T: Real> Factorisation<T> for Dense<'_, T> {
    fn compute(&mut self, cones: &mut Cones<T>, monitor: &mut Monitor) -> bool {
        let (m, stop) = (self.diagonal.len(), &mut || monitor.interruption().is_some());
        while self.shift <= LARGEST_SHIFT && !stop() && self.assemble(cones, stop) {
            self.add_equalities();
            shift_diagonal(&mut self.matrix, m, self.shift, |j| self.diagonal[j]);
            if dense::cholesky_until(square_mut(&mut self.matrix, m), stop)
                && (self.gamma.is_empty() || self.factor_multipliers(stop))
            {
                return true;
            }
            self.shift *= SHIFT_GROWTH;
        }
        false
    }

    fn substitute(&mut self, v: &mut [T]) {
        let (m, p) = (self.diagonal.len(), self.gamma.len());
        let (top, bottom) = v.split_at_mut(m);
        for (row, j, value) in self.assembly.conic.equalities.rows.triplets() {
            top[j] += bottom[row].scaled(self.gamma[row]).scaled(value);
        }
        dense::solve_lower(square(&self.matrix, m), top);
        if p > 0 {
            vector::scale(bottom, -T::ONE);
            dense::add_matrix_vector(bottom, T::ONE, view(&self.coupling, p, m), top);
            dense::cholesky_solve(square(&self.gram, p), bottom);
            for (top, column) in top.iter_mut().zip(self.coupling.chunks_exact(p)) {
                *top -= vector::dot(column, bottom);
            }
        }
        dense::solve_lower_transposed(square(&self.matrix, m), top);
    }
}
