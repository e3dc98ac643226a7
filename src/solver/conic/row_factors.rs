//! The rows of one matrix inequality can be in very different units, as D F D shows for a diagonal
//! D. A norm of the whole matrix then says nothing of its small rows.

use faer::MatRef;

use crate::model::{CONSTANT, Lmi, LmiKind, Problem};

/// Rows are alike unless one is this many times smaller than the largest.
const ALIKE: f64 = 100.0;

/// Calls `visit(row, column, size)` for the terms of F(x). `sizes` stands for |x|, and the constant
/// counts `weight` times.
fn for_each_size(
    problem: &Problem,
    lmi: &Lmi,
    (weight, sizes): (f64, &[f64]),
    mut visit: impl FnMut(usize, usize, f64),
) {
    let of = |variable: u32| if variable == CONSTANT { weight } else { sizes[variable as usize] };
    for entry in lmi.entries.iter().chain(&lmi.imaginary) {
        visit(entry.row as usize, entry.column as usize, entry.value.abs() * of(entry.variable));
    }
    for term in &lmi.low_rank {
        let size = term.weight.abs() * of(term.variable);
        term.vector.iter().for_each(|&(i, v)| visit(i as usize, i as usize, size * v * v));
    }
    for term in &lmi.terms {
        let places = problem.matrices[term.matrix].places.iter();
        let size = places.fold(0.0, |most, at| (at.weight.abs() * of(at.variable)).max(most));
        let norms = |a: MatRef<f64>| a.col_iter().map(|c| c.norm_max()).collect::<Vec<_>>();
        let (left, right) = (norms(term.left.transpose()), norms(term.right.as_ref()));
        for (j, b) in (term.column..).zip(right) {
            (term.row..).zip(&left).for_each(|(i, a)| visit(i, j, size * a * b));
        }
    }
}

/// The diagonal of a D >= I that makes the rows of D F(x) D alike, or nothing if they are.
pub fn row_factors(problem: &Problem, lmi: &Lmi, point: (f64, &[f64])) -> Option<Vec<f64>> {
    (lmi.kind != LmiKind::Diagonal).then_some(())?;
    let (mut largest, mut own) = (vec![f64::MIN_POSITIVE; lmi.size], vec![0.0_f64; lmi.size]);
    for_each_size(problem, lmi, point, |i, j, size| {
        (largest[i], largest[j]) = (largest[i].max(size), largest[j].max(size));
    });
    // An entry is the geometric mean of the units of its row and its column.
    for_each_size(problem, lmi, point, |i, j, size| {
        own[i] = own[i].max(if i == j { size } else { size * (size / largest[j]) });
        own[j] = own[j].max(size * (size / largest[i]));
    });
    let most = largest.iter().fold(0.0, |most: f64, &size| most.max(size));
    let ratios = own.into_iter().map(|size| if size.is_normal() { most / size } else { 1.0 });
    let factors: Vec<f64> = ratios.map(f64::sqrt).collect();
    factors.iter().any(|factor| factor * factor > ALIKE).then_some(factors)
}

/// Replaces a matrix M, as the results store it, by D M D.
pub fn scale_both_sides(matrix: &mut [f64], d: &[f64]) {
    for (column, b) in matrix.chunks_exact_mut(d.len()).zip(d.iter().cycle()) {
        column.iter_mut().zip(d).for_each(|(entry, a)| *entry *= a * b);
    }
}
