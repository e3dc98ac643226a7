//! How far a slack or a dual lies outside its cone.

use super::lower::turned;
use crate::linalg::dense::{cholesky, smallest_eigenvalue, square, square_mut};
use crate::linalg::vector::norm;
use crate::model::{LmiKind, LmiResult, real_matrix};

pub fn outside_cone(values: &[f64], rotated: bool) -> f64 {
    let plain = turned(values, rotated);
    (norm(&plain[1..]) - plain[0]).max(0.0)
}

/// Minus the smallest eigenvalue, or zero.
pub fn outside_lmi(shape: &LmiResult, values: &[f64]) -> f64 {
    let (n, real) = (shape.size, || real_matrix(values, shape.size, 1.0));
    let (mut copy, order) = match shape.kind {
        LmiKind::Diagonal => {
            return values.iter().fold(0.0, |worst, &value| f64::max(worst, -value));
        }
        LmiKind::Symmetric if is_dominant(values, n) => return 0.0,
        LmiKind::Symmetric => (values.to_vec(), n),
        LmiKind::Hermitian => (real(), 2 * n),
    };
    // A Cholesky factor is proof enough, and far cheaper than an eigenvalue. Each diagonal entry
    // grows by its own rounding, so that rows of zeros pass.
    copy.iter_mut()
        .step_by(order + 1)
        .for_each(|entry| *entry += f64::EPSILON * entry.abs() + 1e-300);
    if cholesky(square_mut(&mut copy, order)) {
        return 0.0;
    }
    let whole = if shape.kind == LmiKind::Hermitian { &real() } else { values };
    let smallest = smallest_eigenvalue(square(whole, order));
    if smallest.is_nan() { f64::INFINITY } else { (-smallest).max(0.0) }
}

/// Gershgorin's test, which spares a huge and nearly diagonal matrix its factorisation.
fn is_dominant(values: &[f64], n: usize) -> bool {
    let dominant = |(j, column): (usize, &[f64])| {
        let sum: f64 = column.iter().map(|entry| entry.abs()).sum();
        sum.is_finite() && 2.0 * column[j] >= sum * (1.0 + n as f64 * f64::EPSILON)
    };
    values.chunks(n.max(1)).enumerate().all(dominant)
}
