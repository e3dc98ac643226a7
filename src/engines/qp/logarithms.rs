//! Scaling that brings the logarithms of all the data near zero in the least-squares sense, after
//! Curtis and Reid. Unlike equilibration, it has one answer whatever units the caller chose.

use super::larger;
use super::program::Program;
use crate::linalg::Mean;

/// Alternating passes end when no factor moves by more than a power of two, or after so many.
const MOST_PASSES: usize = 6;
/// What a bound or a cost counts for, beside an entry of A.
const VECTOR_WEIGHT: f64 = 0.25;
/// A bound this large is taken for a stand-in, which says nothing about units.
const STAND_IN: f64 = 1e10;

/// log2 |value| to within 0.1: a float's bits grow as its logarithm.
#[inline(always)]
fn log(value: f64) -> f64 {
    f64::from((value.abs().to_bits() >> 32) as i32) / f64::from(1 << 20) - 1023.0
}

/// Nearly the geometric mean of the sizes that are neither zero nor infinite.
pub fn typical(sizes: impl Iterator<Item = f64>) -> Option<f64> {
    let bits = sizes.filter(|size| size.is_normal()).map(|size| size.abs().to_bits() >> 32);
    let (sum, count) = bits.fold((0, 0), |(sum, count), bits| (sum + bits, count + 1));
    Some(f64::from_bits(sum.checked_div(count)? << 32))
}

/// The mean that holds only constraint `k`'s smaller bound, with the logarithm times `sign`.
#[inline(always)]
fn of_bound(program: &Program, k: usize, sign: f64) -> Mean {
    let size = |bound: f64| if bound == 0.0 { STAND_IN } else { bound.abs() };
    let (least, mut mean) = (size(program.lower[k]).min(size(program.upper[k])), Mean::default());
    if least < STAND_IN {
        mean.add(sign * log(least), VECTOR_WEIGHT);
    }
    mean
}

/// Calls `visit` with the logarithm of each of variable `j`'s costs, and the power of x_j in it.
#[inline(always)]
fn visit_costs(program: &Program, j: usize, mut visit: impl FnMut(f64, f64)) {
    for (value, power) in [(program.cost[j], 1.0), (program.hessian_diagonal[j], 2.0)] {
        if value != 0.0 {
            visit(log(value), power);
        }
    }
}

/// Writes the factor for each column of an unscaled program. `columns` is workspace.
pub fn balance_columns(program: &Program, factors: &mut [f64], columns: &mut [Mean]) {
    let logs = factors;
    logs.fill(0.0);
    for _ in 0..MOST_PASSES {
        let mut cost = Mean::default();
        for (j, own) in logs.iter().enumerate() {
            visit_costs(program, j, |log, power| cost.add(log + power * own, 1.0));
        }
        let cost = cost.value();
        for (j, column) in columns.iter_mut().enumerate() {
            *column = of_bound(program, j, -1.0);
            visit_costs(program, j, |log, power| {
                column.add((log - cost) / power, VECTOR_WEIGHT * power * power)
            });
        }
        for k in program.n..program.n + program.m {
            let entries = program.matrix.row(k).filter(|entry| entry.1 != 0.0);
            let mut row = of_bound(program, k, 1.0);
            entries.clone().for_each(|(j, a)| row.add(log(a) + logs[j], 1.0));
            let row = row.value();
            entries.for_each(|(j, a)| columns[j].add(log(a) - row, 1.0));
        }
        let mut moved = 0.0;
        for (log, column) in logs.iter_mut().zip(&*columns) {
            moved = larger(moved, (column.value() + *log).abs());
            *log = -column.value();
        }
        if moved < 1.0 {
            break;
        }
    }
    logs.iter_mut()
        .for_each(|log| *log = f64::from_bits(((log.clamp(-130.0, 130.0) + 1023.5) as u64) << 52));
}
