//! Matrix variables, their costs, and their terms in inequalities.

use std::ffi::c_char;

use super::problem::{add, change};
use super::*;
use crate::Problem;
use crate::model::build::item;
use crate::model::{MatrixKind, MatrixPart, Result};

/// A symmetric matrix. Its variables run down the columns of the upper triangle.
pub const DIKIN_MATRIX_SYMMETRIC: i32 = 0;
/// A matrix of any shape. Its variables run down the columns.
pub const DIKIN_MATRIX_FULL: i32 = 1;
/// A diagonal matrix.
pub const DIKIN_MATRIX_DIAGONAL: i32 = 2;
/// One variable times the identity.
pub const DIKIN_MATRIX_SCALAR: i32 = 3;

fn part(kind: i32, rows: i64, columns: i64) -> Result<MatrixPart> {
    let kinds = [
        (DIKIN_MATRIX_SYMMETRIC, MatrixKind::Symmetric),
        (DIKIN_MATRIX_FULL, MatrixKind::Full),
        (DIKIN_MATRIX_DIAGONAL, MatrixKind::Diagonal),
        (DIKIN_MATRIX_SCALAR, MatrixKind::Scalar),
    ];
    let kind = decode(kind, "kind", "one of DIKIN_MATRIX_*", &kinds)?;
    Ok(MatrixPart { kind, rows: natural(rows, "rows")?, columns: natural(columns, "columns")? })
}

unsafe fn optional_name<'a>(name: *const c_char) -> Result<&'a str> {
    if name.is_null() { Ok("") } else { unsafe { string(name, "name") } }
}

/// Adds a matrix variable of `kind` DIKIN_MATRIX_*, whose scalar variables follow those there are.
/// `name` is its key in files; a null or empty one is made up. `matrix`, unless null, gets its index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_problem_add_matrix(
    problem: *mut Problem,
    name: *const c_char,
    kind: i32,
    rows: i64,
    columns: i64,
    matrix: *mut dikin_index,
) -> i32 {
    unsafe {
        add(problem, matrix, |problem| {
            problem.add_block_matrix(optional_name(name)?, vec![part(kind, rows, columns)?])
        })
    }
}

/// Like dikin_problem_add_matrix for a block-diagonal matrix of `count` blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_problem_add_block_matrix(
    problem: *mut Problem,
    name: *const c_char,
    kinds: *const i32,
    rows: *const i64,
    columns: *const i64,
    count: i64,
    matrix: *mut dikin_index,
) -> i32 {
    unsafe {
        add(problem, matrix, |problem| {
            let kinds = slice(kinds, count, "kinds")?;
            let (rows, columns) = (slice(rows, count, "rows")?, slice(columns, count, "columns")?);
            let block = |k: usize| {
                part(kinds[k], rows[k], columns[k]).map_err(|e| e.at(format_args!("block {k}")))
            };
            let parts = (0..kinds.len()).map(block).collect::<Result<_>>()?;
            problem.add_block_matrix(optional_name(name)?, parts)
        })
    }
}

/// Adds a `height` by `width` matrix made of variables that exist already: it has `weights[k]` times
/// `variables[k]` at (`rows[k]`, `columns[k]`), and nothing is mirrored. This gives any linear
/// structure, such as a Toeplitz matrix or the transpose of another matrix variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_problem_add_pattern_matrix(
    problem: *mut Problem,
    name: *const c_char,
    height: i64,
    width: i64,
    variables: *const dikin_index,
    rows: *const dikin_index,
    columns: *const dikin_index,
    weights: *const f64,
    count: i64,
    matrix: *mut dikin_index,
) -> i32 {
    unsafe {
        add(problem, matrix, |problem| {
            let shape = (natural(height, "height")?, natural(width, "width")?);
            let cells = triplets((rows, columns, weights), count, ["rows", "columns", "weights"])?;
            let places = indices(variables, count, "variables")?.into_iter().zip(cells);
            let pattern: Vec<_> = places.map(|(x, (i, j, weight))| (x, i, j, weight)).collect();
            problem.add_pattern_matrix(optional_name(name)?, shape, &pattern)
        })
    }
}

/// Adds tr(E'P) to the linear cost, for the matrix variable P and `cost` = E of the same size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_problem_add_matrix_cost(
    problem: *mut Problem,
    matrix: dikin_index,
    cost: *const f64,
    count: i64,
) -> i32 {
    unsafe {
        change(problem, |problem| {
            problem.add_matrix_cost(natural(matrix, "matrix")?, slice(cost, count, "cost")?)
        })
    }
}

/// Adds T + T' to an inequality, where T is zero but for L P R with its top left corner at (`row`,
/// `column`), and P is a matrix variable. So L = A', R = I at (0, 0) adds A'P + PA, and P itself
/// takes L = I / 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_problem_add_lmi_term(
    problem: *mut Problem,
    lmi: dikin_index,
    row: dikin_index,
    column: dikin_index,
    left: *const f64,
    left_rows: i64,
    left_columns: i64,
    matrix: dikin_index,
    right: *const f64,
    right_rows: i64,
    right_columns: i64,
) -> i32 {
    unsafe {
        change(problem, |problem| {
            let left = dense(left, left_rows, left_columns, "left")?;
            let right = dense(right, right_rows, right_columns, "right")?;
            let corner = (natural(row, "row")?, natural(column, "column")?);
            problem.add_term(natural(lmi, "lmi")?, natural(matrix, "matrix")?, left, right, corner)
        })
    }
}

/// Gives the size of a matrix variable. Either output may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dikin_problem_get_matrix_shape(
    problem: *const Problem,
    matrix: dikin_index,
    rows: *mut i64,
    columns: *mut i64,
) -> i32 {
    guard(|| unsafe {
        let matrices = &borrow(problem, "problem")?.matrices;
        let matrix = item(matrices, natural(matrix, "matrix")?, "matrix")?;
        put(rows, matrix.rows as i64);
        put(columns, matrix.columns as i64);
        Ok(())
    })
}
