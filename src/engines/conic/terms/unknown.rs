//! A matrix variable in the engine's numbering.

use faer::MatRef;

use super::factor::{Factor, Operand, add_sandwich};
use crate::linalg::Real;
use crate::linalg::dense::view_mut;
use crate::model::{MatrixVariable, Place};

#[derive(Clone, Debug)]
pub struct Unknown {
    /// Its index among the problem's matrix variables.
    pub index: usize,
    pub rows: usize,
    pub columns: usize,
    /// By columns.
    pub places: Vec<Place>,
    /// The first variable, when the matrix is symmetric and consecutive variables run down the
    /// columns of its upper triangle.
    pub packed: Option<usize>,
}

/// The entries of a triangle of this order, and so where that column begins in a packed upper one.
#[inline(always)]
pub fn triangle(order: usize) -> usize {
    order * (order + 1) / 2
}

impl Unknown {
    pub fn new(index: usize, matrix: &MatrixVariable, renumbered: &[u32]) -> Self {
        let renumber =
            |&place: &Place| Place { variable: renumbered[place.variable as usize], ..place };
        let mut places: Vec<Place> = matrix.places.iter().map(renumber).collect();
        places.sort_by_key(|place| (place.column, place.row));
        let (rows, columns) = (matrix.rows, matrix.columns);
        let in_order = |first: &usize| {
            let mut seen = vec![false; places.len()];
            places.iter().all(|place| {
                let (i, j) = (place.row as usize, place.column as usize);
                place.weight == 1.0
                    && place.variable as usize == first + triangle(i.max(j)) + i.min(j)
                    && !std::mem::replace(&mut seen[i + j * rows], true)
            })
        };
        let whole = rows == columns && places.len() == rows * rows;
        let first = places.first().filter(|_| whole).map(|place| place.variable as usize);
        let packed = first.filter(in_order);
        Self { index, rows, columns, places, packed }
    }

    /// Writes the matrix at `x` to `out`, by columns.
    pub fn fill<T: Real>(&self, x: &[T], out: &mut [T]) {
        let n = self.rows;
        if let Some(first) = self.packed {
            for j in 0..n {
                let column = &x[first + triangle(j)..][..=j];
                out[j * n..][..=j].copy_from_slice(column);
                (0..j).for_each(|i| out[j + i * n] = column[i]);
            }
            return;
        }
        self.fill_with(|j| x[j as usize], out);
    }

    /// The same, where variable j is `value(j)`.
    pub fn fill_with<T: Real>(&self, value: impl Fn(u32) -> T, out: &mut [T]) {
        out[..self.rows * self.columns].fill(T::ZERO);
        for place in &self.places {
            let out = &mut out[place.row as usize + place.column as usize * self.rows];
            *out = out.plus_scaled(value(place.variable), place.weight);
        }
    }

    /// Adds L'Y B, half the gradient of one term's product with the symmetric `y`, to `gradient`.
    pub fn add_term_gradient<T: Real>(
        &self,
        mut factors: [(&Factor, Operand<T>); 2],
        y: MatRef<T>,
        gradient: &mut [T],
        work: &mut Vec<T>,
    ) {
        // For a symmetric variable the transpose is as good, and Y L is faster than L'Y.
        if self.packed.is_some() && factors[1].0.identity.is_some() {
            factors.swap(0, 1);
        }
        let [(l, left), (b, right)] = factors;
        let part = y.submatrix(l.offset, b.offset, l.rows, b.rows);
        add_sandwich(
            view_mut(gradient, self.rows, self.columns),
            left.transpose(),
            part,
            right,
            work,
        );
    }

    /// The adjoint of [`Self::fill`], times `factor`, added to `out`.
    pub fn add_gradient<T: Real>(&self, factor: f64, gradient: &[T], out: &mut [T]) {
        let n = self.rows;
        if let Some(first) = self.packed {
            for j in 0..n {
                let out = &mut out[first + triangle(j)..][..=j];
                for (i, (out, &upper)) in out.iter_mut().zip(&gradient[j * n..][..j]).enumerate() {
                    *out = out.plus_scaled(upper + gradient[j + i * n], factor);
                }
                out[j] = out[j].plus_scaled(gradient[j + j * n], factor);
            }
            return;
        }
        for place in &self.places {
            let value = gradient[place.row as usize + place.column as usize * n];
            let out = &mut out[place.variable as usize];
            *out = out.plus_scaled(value, factor * place.weight);
        }
    }
}

/// Writes the symmetric G of order `n` for which <G, P> is `gradient` times P's packed triangle.
pub fn unpack_gradient(gradient: &[f64], n: usize, out: &mut [f64]) {
    for j in 0..n {
        for (i, &value) in gradient[triangle(j)..][..=j].iter().enumerate() {
            let value = if i == j { value } else { 0.5 * value };
            (out[i + j * n], out[j + i * n]) = (value, value);
        }
    }
}

/// Writes the upper triangle of a matrix of order `n`, by columns.
pub fn pack(matrix: &[f64], n: usize, out: &mut [f64]) {
    (0..n).for_each(|j| out[triangle(j)..][..=j].copy_from_slice(&matrix[j * n..][..=j]));
}
