//! The constraints as a quadratic map of the factor, and its derivatives.
//!
//! The unknowns are V by rows, followed by the multipliers w of the equalities. The *image* of
//! variable k is <F_k, V V'> + (E'w)_k, which the dual equations want to be its cost.

use crate::engines::factored::kernels::{
    UNCACHED, for_rows, gather, gather_row, pass_work, quads_of, row, two_totals,
};
use crate::engines::factored::places::Places;
use crate::engines::factored::program::{Program, Slack};
use crate::linalg::quads::{Quads, with_quads};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::norm;
use crate::linalg::{SparseRows, memory};

/// The rows that a variable meets are asked for so many variables early.
const AHEAD: usize = 12;

/// Values of the unknowns, and v'V for each term `weight v v'`.
#[derive(Clone, Copy)]
pub struct Lifted<'a>(pub &'a [f64], pub &'a [f64]);

pub struct Operator<'a> {
    pub program: &'a Program<'a>,
    pub width: usize,
    /// The vectors of the terms, by the rows of the matrix.
    spread: SparseRows,
}

pub fn step_work(pass_work: f64, unknowns: usize, variables: usize) -> f64 {
    3.0 * pass_work + (150 * unknowns + 300 * variables) as f64
}

/// Adds `weight` times the linear and the quadratic coefficient of entry (i, j) of Y along `v + t d`.
#[inline(always)]
fn add_entry<Q: Quads<f64>>(
    q: Q,
    sums: &mut [Q::Quad; 2],
    weight: f64,
    (width, [i, j]): (usize, [u32; 2]),
    [v, d]: [&[f64]; 2],
) {
    let count = width / 4;
    let [v_i, v_j] = [quads_of(row(v, width, i), count), quads_of(row(v, width, j), count)];
    let [d_i, d_j] = [quads_of(row(d, width, i), count), quads_of(row(d, width, j), count)];
    let [mut one, mut other, mut square] = [q.splat(0.0); 3];
    for k in 0..count {
        let (left, right) = (q.load(&d_i[k]), q.load(&d_j[k]));
        one = q.plus_product(one, q.load(&v_i[k]), right);
        other = q.plus_product(other, q.load(&v_j[k]), left);
        square = q.plus_product(square, left, right);
    }
    sums[0] = q.plus_product(sums[0], q.splat(weight), q.plus(one, other));
    sums[1] = q.plus_product(sums[1], q.splat(weight), square);
}

impl<'a> Operator<'a> {
    pub fn new(program: &'a Program<'a>, width: usize) -> Self {
        Self { program, width, spread: program.vectors.transposed(program.order) }
    }

    pub fn factor_len(&self) -> usize {
        self.program.order * self.width
    }

    pub fn unknown_count(&self) -> usize {
        self.factor_len() + self.program.equalities.row_count()
    }

    pub fn lifted_len(&self) -> usize {
        self.program.terms.len() * self.width
    }

    /// The work of one of the passes below.
    pub fn work(&self) -> f64 {
        pass_work(self.program.size(), self.program.order + self.program.terms.len(), self.width)
    }

    /// That of a whole step, with its passes over the unknowns and the variables.
    pub fn step_work(&self) -> f64 {
        step_work(self.work(), self.unknown_count(), self.program.variable_count())
    }

    pub fn lift(&self, unknowns: &[f64], out: &mut [f64]) {
        let (vectors, width) = (&self.program.vectors, self.width);
        for_rows(out, width, pass_work(vectors.entry_count(), 0, width), |first, out| {
            out.fill(0.0);
            vectorised!(for (t, out) in out.chunks_exact_mut(width).enumerate() {
                gather_row(out, vectors.slices(first + t), |i| row(unknowns, width, i));
            });
        });
    }

    /// For each variable, the linear and the quadratic coefficient of its image along `v + t d`.
    pub fn images(&self, v: Lifted, d: Lifted, out: &mut [[f64; 2]]) {
        let (program, width) = (self.program, self.width);
        let is_uncached = self.factor_len() > UNCACHED;
        let shared =
            program.places.as_ref().map(|places| (places, self.at_places(places, [v.0, d.0])));
        for_rows(out.as_flattened_mut(), 2, 2.0 * self.work(), |first, out| {
            let out = out.as_chunks_mut::<2>().0;
            with_quads!(f64, q => {
                for (k, out) in out.iter_mut().enumerate() {
                    if let Some((places, found)) = &shared {
                        let own = &places.of_cells[program.cell_range(first + k)];
                        *out = [0.0; 2];
                        for (cell, &place) in program.cells(first + k).iter().zip(own) {
                            let ([linear, square], weight) = (found[place as usize], cell.weight());
                            *out = [out[0] + weight * linear, out[1] + weight * square];
                        }
                        continue;
                    }
                    let later = program.cells((first + k + AHEAD).min(program.variable_count()));
                    if let Some(cell) = later.first().filter(|_| is_uncached) {
                        for i in [cell.row, cell.column] {
                            memory::prefetch(row(v.0, width, i));
                            memory::prefetch(row(d.0, width, i));
                        }
                    }
                    let mut sums = [q.splat(0.0); 2];
                    for &cell in program.cells(first + k) {
                        let (weight, rows) = (cell.weight(), [cell.row, cell.column]);
                        add_entry(q, &mut sums, weight, (width, rows), [v.0, d.0]);
                    }
                    *out = two_totals(q, sums);
                }
                let start = program.terms.partition_point(|term| (term.0 as usize) < first);
                for (t, &(k, weight)) in program.terms.iter().enumerate().skip(start) {
                    let Some(out) = out.get_mut(k as usize - first) else { break };
                    let mut sums = [q.splat(0.0); 2];
                    add_entry(q, &mut sums, weight, (width, [t as u32; 2]), [v.1, d.1]);
                    let [linear, square] = two_totals(q, sums);
                    *out = [out[0] + linear, out[1] + square];
                }
            })
        });
        for (e, k, value) in program.equalities.triplets() {
            out[k][0] += value * d.0[self.factor_len() + e];
        }
    }

    /// The same for the entry of Y at each place of the lower triangle.
    fn at_places(&self, places: &Places, factors: [&[f64]; 2]) -> Vec<[f64; 2]> {
        let mut found = vec![[0.0; 2]; places.lower.len()];
        for_rows(found.as_flattened_mut(), 2, self.work(), |first, out| {
            with_quads!(f64, q => for (out, &place) in out.as_chunks_mut().0.iter_mut().zip(&places.lower[first..]) {
                let mut sums = [q.splat(0.0); 2];
                add_entry(q, &mut sums, 1.0, (self.width, place), factors);
                *out = two_totals(q, sums);
            })
        });
        found
    }

    /// Half the gradient of x'image, where `slack` is F(x): S V, and E x / 2.
    pub fn gradient(&self, (slack, x): (&Slack, &[f64]), v: Lifted, out: &mut [f64]) {
        let (in_factor, in_equalities) = out.split_at_mut(self.factor_len());
        self.product(slack, v, in_factor);
        for (e, out) in in_equalities.iter_mut().enumerate() {
            *out = 0.5 * self.program.equalities.row_dot(e, x);
        }
    }

    /// `out = S V`.
    pub fn product(&self, slack: &Slack, v: Lifted, out: &mut [f64]) {
        let width = self.width;
        for_rows(out, width, self.work(), |first, out| {
            out.fill(0.0);
            vectorised!(for (i, out) in out.chunks_exact_mut(width).enumerate() {
                gather_row(out, slack.row(first + i), |j| row(v.0, width, j));
                let (terms, values) = self.spread.slices(first + i);
                if !terms.is_empty() {
                    gather(out, 0..terms.len(), |at| {
                        (values[at] * slack.weights[terms[at] as usize], row(v.1, width, terms[at]))
                    });
                }
            });
        });
    }

    /// About the diagonal of half the Hessian, where variable k has the penalty `penalties[k]`. The
    /// slack counts with the lengths of its rows, which unlike its diagonal cannot be negative,
    /// times `damping`.
    pub fn diagonal(
        &self,
        (slack, damping): (&Slack, f64),
        penalties: &[f64],
        v: Lifted,
        out: &mut [f64],
    ) {
        let (Program { entries, terms, equalities, .. }, width) = (self.program, self.width);
        let [squares, lifted] = [v.0, v.1].map(|all| Vec::from_iter(all.iter().map(|v| v * v)));
        let (in_factor, in_equalities) = out.split_at_mut(self.factor_len());
        for_rows(in_factor, width, self.work(), |first, out| {
            vectorised!(for (i, out) in (first..).zip(out.chunks_exact_mut(width)) {
                let in_terms = self.spread.row(i).map(|(k, a)| slack.weights[k].abs() * a * a);
                out.fill(damping * (norm(slack.row(i).1) + in_terms.sum::<f64>()));
                gather(out, entries.varying[i]..entries.starts[i + 1], |at| {
                    let penalty = penalties[entries.variables[at] as usize];
                    (
                        2.0 * penalty * entries.coefficients[at].powi(2),
                        row(&squares, width, entries.columns[at]),
                    )
                });
                gather(out, self.spread.starts[i]..self.spread.starts[i + 1], |at| {
                    let (k, a) = (self.spread.columns[at], self.spread.values[at]);
                    let (variable, weight) = terms[k as usize];
                    (
                        2.0 * penalties[variable as usize] * (weight * a).powi(2),
                        row(&lifted, width, k),
                    )
                });
            });
        });
        for (e, out) in in_equalities.iter_mut().enumerate() {
            *out = equalities.row(e).map(|(k, a)| 0.5 * penalties[k] * a * a).sum();
        }
    }
}
