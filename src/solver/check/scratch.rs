//! The check's memory. It only grows, so a check that is given the same again allocates nothing.

use faer::{Accum, MatRef};

use super::tally::Size;
use crate::linalg::dense::{serial_product, view, view_mut};
use crate::linalg::memory;
use crate::model::{LmiKind, MatrixVariable, Problem};

#[derive(Default)]
pub struct Scratch {
    /// Each has a number for each row of one constraint.
    pub lists: [Vec<f64>; 3],
    pub sizes: Vec<Size>,
    /// The multipliers of the bounds in a proof of infeasibility.
    pub proof: Vec<f64>,
    /// A matrix inequality at x, and a matrix to factor.
    pub value: Vec<f64>,
    pub copy: Vec<f64>,
    pub terms: Products,
}

/// The factors and the product of one term.
#[derive(Default)]
pub struct Products {
    pub factors: [Vec<f64>; 3],
    pub results: [Vec<f64>; 2],
}

impl Scratch {
    /// With room for every check of `problem` whose matrices are dense.
    pub fn for_problem(problem: &Problem) -> Self {
        let mut own = Self::default();
        let full = problem.lmis.iter().filter(|lmi| lmi.kind != LmiKind::Diagonal);
        let orders = full.map(|lmi| lmi.size * lmi.kind.stored_len(1));
        let sides = problem.matrices.iter().map(|matrix| matrix.rows.max(matrix.columns));
        let side = orders.chain(sides).max().unwrap_or(0);
        let in_cones = problem.cones.iter().map(|cone| cone.constant.len());
        let rows = in_cones.chain(problem.lmis.iter().map(|lmi| lmi.size)).fold(side, usize::max);
        own.lists.iter_mut().for_each(|list| list.reserve(rows));
        own.proof.reserve(problem.variable_count());
        own.sizes.reserve(rows);
        let Products { factors, results } = &mut own.terms;
        for matrix in factors.iter_mut().chain(results).chain([&mut own.value, &mut own.copy]) {
            memory::reserve(matrix, rows.max(side * side));
        }
        own
    }
}

pub fn refill(values: &mut Vec<f64>, len: usize, value: impl Fn(usize) -> f64) {
    values.clear();
    memory::reserve(values, len);
    values.extend((0..len).map(value));
}

/// Makes `values` so many zeros.
pub fn zero(values: &mut Vec<f64>, len: usize) {
    values.clear();
    match values.capacity() < len {
        true => *values = memory::zeros(len),
        false => values.resize(len, 0.0),
    }
}

pub fn matrix_in(
    room: &mut Vec<f64>,
    (rows, columns): (usize, usize),
    entry: impl Fn(usize, usize) -> f64,
) -> MatRef<'_, f64> {
    zero(room, rows * columns);
    for (j, column) in room.chunks_exact_mut(rows.max(1)).enumerate() {
        column.iter_mut().enumerate().for_each(|(i, value)| *value = entry(i, j));
    }
    view(room, rows, columns)
}

/// The value of a matrix variable at `x`, in `room`.
pub fn arrange(room: &mut Vec<f64>, matrix: &MatrixVariable, x: &[f64]) {
    zero(room, matrix.rows * matrix.columns);
    matrix.add_value(x, view_mut(room, matrix.rows, matrix.columns));
}

pub fn triple_product<'a>(
    [half, whole]: &'a mut [Vec<f64>; 2],
    [left, middle, right]: [MatRef<f64>; 3],
) -> MatRef<'a, f64> {
    let (rows, inner, columns) = (left.nrows(), middle.ncols(), right.ncols());
    zero(half, rows * inner);
    zero(whole, rows * columns);
    serial_product(view_mut(half, rows, inner), Accum::Replace, (left, middle), 1.0, false);
    let half = view(half, rows, inner);
    serial_product(view_mut(whole, rows, columns), Accum::Replace, (half, right), 1.0, false);
    view(whole, rows, columns)
}
