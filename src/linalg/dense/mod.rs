//! Dense kernels for any [`Real`]. The large ones use `threads`, and only `large_eigen` allocates.
//!
//! Matrices are faer views, or square column-major slices with their order `n`. The factorisations
//! recurse down to faer's product, which keeps them fast at the small orders of most blocks.

mod cholesky;
mod double_double;
mod eigen;
mod large_eigen;
mod lu;
mod matrix_vector;
mod positive_part;
mod product;
mod symmetric;
#[cfg(test)]
pub mod tests;
mod tiles;
mod triangular;
mod tridiagonal;

use faer::{MatMut, MatRef};

pub use cholesky::{
    cholesky, cholesky_solve, cholesky_until, cholesky_with_floor, cholesky_with_floor_until,
    invert_from_factor,
};
pub use eigen::{Eigen, eigenvalues, smallest_eigenvalue};
pub use lu::Lu;
pub use matrix_vector::{solve_lower, solve_lower_transposed, symmetric_vector};
pub use positive_part::PositivePart;
pub use product::{add_matrix_vector, congruence, multiply, product, product_lower};
pub use product::{serial_product, strips};
pub use symmetric::{add_to_diagonal, combine_with_transpose, copy_lower, mirror_lower};
pub use symmetric::{copy_transposed, set_identity, symmetrise, transpose};
pub use triangular::{divide_by_lower, divide_by_lower_transposed};

use super::Real;
use crate::linalg::memory;

/// The first n * n numbers of `a` as a matrix.
#[inline(always)]
pub fn square<T>(a: &[T], n: usize) -> MatRef<'_, T> {
    view(a, n, n)
}

#[inline(always)]
pub fn square_mut<T>(a: &mut [T], n: usize) -> MatMut<'_, T> {
    view_mut(a, n, n)
}

#[inline(always)]
pub fn view<T>(a: &[T], rows: usize, columns: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(&a[..rows * columns], rows, columns)
}

#[inline(always)]
pub fn view_mut<T>(a: &mut [T], rows: usize, columns: usize) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_mut(&mut a[..rows * columns], rows, columns)
}

/// Column `j` of a column-major view.
#[inline(always)]
pub fn column<T: Real>(a: MatRef<'_, T>, j: usize) -> &[T] {
    a.col(j).try_as_col_major().map_or_else(|| short_column(a, j), |column| column.as_slice())
}

/// A column of at most one entry is contiguous whatever its stride, as in a transposed vector.
#[cold]
fn short_column<T>(a: MatRef<'_, T>, j: usize) -> &[T] {
    assert!(a.nrows() <= 1, "columns are contiguous");
    a.col(j).iter().next().map_or(&[], std::slice::from_ref)
}

#[inline(always)]
pub fn column_mut<T: Real>(a: MatMut<'_, T>, j: usize) -> &mut [T] {
    a.col_mut(j).try_as_col_major_mut().expect("columns are contiguous").as_slice_mut()
}

/// A copy of the entries, by columns.
pub fn by_columns<T: Copy>(a: MatRef<'_, T>) -> Vec<T> {
    let mut entries = memory::with_capacity(a.nrows() * a.ncols());
    a.col_iter().for_each(|column| entries.extend(column.iter().copied()));
    entries
}

/// Where a recursion halves `n`: a multiple of the vector length keeps the kernels on full tiles.
fn split_point(n: usize) -> usize {
    (n / 2).next_multiple_of(if n > 128 { 32 } else { 8 })
}
