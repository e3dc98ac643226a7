//! All cones as one vector: the scalar inequalities, the cones of vectors, and then the lower
//! triangle of each block by columns, with the entries off the diagonal times the root of two.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use crate::engines::conic::terms::triangle;
use crate::engines::conic::{Affine, Cell, Conic, ConicPoint, Pair};
use crate::linalg::SparseRows;

const EQUILIBRATION_PASSES: usize = 5;

/// The problem with every row of every cone among its scalar inequalities. It has the same
/// linear algebra, but not the same solution.
pub fn stacked(conic: &Conic) -> Conic {
    let mut all = conic.linear.clone();
    for row in 0..conic.cones.len() {
        all.push(conic.cones.constant[row], conic.cones.rows.row(row));
    }
    for block in &conic.blocks {
        let n = block.size;
        let place = |cell: Cell| {
            (cell.packed(n), if cell.row == cell.column { cell.value } else { SQRT_2 * cell.value })
        };
        let entries = block.variables.iter().enumerate().flat_map(|(k, &variable)| {
            block.expanded(k).map(place).map(move |(row, value)| (row, variable as usize, value))
        });
        let rows = SparseRows::from_triplets(triangle(n), entries);
        let first = all.len();
        (0..triangle(n)).for_each(|row| all.push(0.0, rows.row(row)));
        for (row, value) in block.constant.iter().copied().map(place) {
            all.constant[first + row] = value;
        }
    }
    Conic {
        cost: conic.cost.clone(),
        quadratic: conic.quadratic.clone(),
        equalities: conic.equalities.clone(),
        linear: all,
        ..Conic::default()
    }
}

/// The rows of each cone that is not a scalar one: first those of vectors, and then the blocks.
pub fn groups(conic: &Conic) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
    let in_blocks = conic.blocks.iter().map(|block| triangle(block.size));
    let sizes = conic.cone_shapes.iter().map(|shape| shape.size).chain(in_blocks);
    sizes.scan(conic.linear.len(), |next, size| {
        *next += size;
        Some(*next - size..*next)
    })
}

/// Weights that give the `rows` a length near one, once the columns have it too. The rows of a
/// cone share theirs.
pub fn equilibrate(conic: &Conic, Affine { rows, .. }: &Affine) -> Vec<f64> {
    let mut weights = vec![1.0; rows.row_count()];
    let mut columns = vec![0.0; conic.variable_count()];
    for _ in 0..EQUILIBRATION_PASSES {
        columns.fill(0.0);
        rows.triplets().for_each(|(i, j, a)| columns[j] += weights[i] * a * a);
        let size = |i: usize| rows.row(i).map(|(j, a)| a * a / columns[j]).sum::<f64>();
        let scalars = (0..conic.linear.len()).map(|row| row..row + 1);
        for group in scalars.chain(groups(conic)) {
            let used = group.clone().filter(|&row| rows.row(row).len() > 0).count();
            let mean = group.clone().map(size).sum::<f64>() / used as f64;
            if mean.is_normal() {
                let weight = (weights[group.start] / mean).sqrt();
                weights[group].fill(weight);
            }
        }
    }
    weights
}

/// Writes a stacked triangle to the lower triangle of `matrix`.
pub fn unpack(packed: &[f64], order: usize, matrix: &mut [f64]) {
    let mut rest = packed;
    for j in 0..order {
        let own;
        (own, rest) = rest.split_at(order - j);
        let column = &mut matrix[j * order..][j..order];
        column.iter_mut().zip(own).for_each(|(out, value)| *out = value * (0.5 * SQRT_2));
        column[0] = own[0];
    }
}

/// The inverse of [`unpack`].
pub fn pack(matrix: &[f64], order: usize, packed: &mut [f64]) {
    let mut rest = packed;
    for j in 0..order {
        let own;
        (own, rest) = rest.split_at_mut(order - j);
        let column = &matrix[j * order..][j..order];
        own.iter_mut().zip(column).for_each(|(out, value)| *out = value * SQRT_2);
        own[0] = column[0];
    }
}

/// Writes a stacked slack and dual to the cones of `point`.
pub fn scatter(conic: &Conic, stacked: &Pair, point: &mut ConicPoint) {
    let part = |rows: Range<usize>| Pair {
        slack: stacked.slack[rows.clone()].to_vec(),
        dual: stacked.dual[rows].to_vec(),
    };
    let scalars = conic.linear.len();
    (point.linear, point.cones) = (part(0..scalars), part(scalars..scalars + conic.cones.len()));
    let blocks = groups(conic).skip(conic.cone_shapes.len()).zip(&conic.blocks);
    let matrices = blocks.map(|(rows, block)| {
        let [slack, dual] = [&stacked.slack, &stacked.dual].map(|packed| {
            let mut matrix = vec![0.0; block.size * block.size];
            unpack(&packed[rows.clone()], block.size, &mut matrix);
            crate::linalg::dense::mirror_lower(&mut matrix, block.size);
            matrix
        });
        Pair { slack, dual }.into_matrices(block.size)
    });
    point.blocks = matrices.collect();
}
