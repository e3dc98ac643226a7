//! One matrix inequality F(x) >= 0 with linear and bilinear terms, and its derivatives.
//!
//! The first derivative is written F'(x) d = U G(d) U'. The frame U is the identity followed by
//! the columns of the factors around each matrix variable, and G is a sparse linear block, so the
//! convex engines' operators serve for it. For L P M Q R the factors are L and (M Q R)' around dP,
//! and L P M and R' around dQ. Matrices are column-major slices with both triangles.

use faer::mat::AsMatRef;
use faer::{Accum, Mat, MatMut};

use crate::engines::conic::schur::{SchurPlan, SchurWork};
use crate::engines::conic::terms::Terms;
use crate::engines::conic::{Cell, MatrixBlock};
use crate::linalg::dense::{product, square, square_mut, symmetrise};
use crate::linalg::memory;
use crate::linalg::vector::add_scaled;
use crate::model::{BilinearEntry, CONSTANT, Entry, Lmi, MatrixVariable, Place, RankOne, arranged};

/// The share of its terms that rounding leaves in a Schur entry. For a variable that moves along a
/// face they cancel, and the entry would be noise without it.
const SCHUR_ROUNDING: f64 = 1e-15;

/// L P M Q R and its transpose, with L and R' as tall as the inequality.
#[derive(Clone)]
struct Product {
    factors: [Factor; 2],
    left: Mat<f64>,
    middle: Mat<f64>,
    right: Mat<f64>,
    /// Where its four groups of columns begin in the frame.
    first_column: usize,
}

#[derive(Clone)]
struct Factor {
    shape: (usize, usize),
    places: Vec<Place>,
}

impl Factor {
    fn new(matrix: &MatrixVariable, transposed: bool) -> Self {
        let flip =
            |&p: &Place| if transposed { Place { row: p.column, column: p.row, ..p } } else { p };
        let shape =
            if transposed { (matrix.columns, matrix.rows) } else { (matrix.rows, matrix.columns) };
        Self { shape, places: matrix.places.iter().map(flip).collect() }
    }

    fn value(&self, x: &[f64]) -> Mat<f64> {
        arranged(self.shape, &self.places, x)
    }

    /// Gives it the next columns of the frame: one for each row, then one for each column.
    fn claim_columns(&self, width: &mut usize, entries: &mut Vec<Entry>) {
        let (left, right) = (*width as u32, (*width + self.shape.0) as u32);
        entries.extend(self.places.iter().map(|p| Entry {
            variable: p.variable,
            row: right + p.column,
            column: left + p.row,
            value: p.weight,
        }));
        *width += self.shape.0 + self.shape.1;
    }
}

/// A linear block with the plan for its Schur matrix.
struct Planned {
    block: MatrixBlock,
    plan: SchurPlan,
}

impl Planned {
    fn new(width: usize, entries: Vec<Entry>, low_rank: &[RankOne]) -> Self {
        let block = MatrixBlock::new(width, entries, low_rank, Terms::default());
        Self { plan: SchurPlan::new(&block), block }
    }
}

pub struct Inequality {
    pub size: usize,
    /// The frame, with zeros in the columns of products; nothing if it is the identity.
    frame: Option<Mat<f64>>,
    entries: Vec<Entry>,
    low_rank: Vec<RankOne>,
    /// G without the bilinear entries, and the constant.
    linear: Planned,
    bilinear: Vec<BilinearEntry>,
    products: Vec<Product>,
}

impl Inequality {
    /// From an inequality that is real and symmetric.
    pub fn new(lmi: Lmi, matrices: &[MatrixVariable]) -> Self {
        let Lmi { size, mut entries, low_rank, bilinear, .. } = lmi;
        let tall = |factor: faer::MatRef<'_, f64>, top: usize| {
            let mut padded = memory::matrix(size, factor.ncols());
            padded.subrows_mut(top, factor.nrows()).copy_from(factor);
            padded
        };
        let (mut width, mut columns) = (size, vec![Mat::identity(size, size)]);
        for term in &lmi.terms {
            Factor::new(&matrices[term.matrix], false).claim_columns(&mut width, &mut entries);
            columns.push(tall(term.left.as_ref(), term.row));
            columns.push(tall(term.right.transpose(), term.column));
        }
        let mut products = Vec::new();
        for term in &lmi.products {
            let factors =
                [0, 1].map(|k| Factor::new(&matrices[term.matrices[k]], term.transposed[k]));
            let first_column = width;
            factors.iter().for_each(|factor| factor.claim_columns(&mut width, &mut entries));
            let left = tall(term.left.as_ref(), term.row);
            let right = tall(term.right.transpose(), term.column).transpose().to_owned();
            products.push(Product {
                factors,
                left,
                middle: term.middle.clone(),
                right,
                first_column,
            });
        }
        let frame = (width > size).then(|| {
            let mut frame = memory::matrix(size, width);
            place_columns(frame.as_mut(), 0, &columns);
            frame
        });
        let linear = Planned::new(width, entries.clone(), &low_rank);
        Self { size, frame, entries, low_rank, linear, bilinear, products }
    }

    /// F(x) + `weight` x_`variable` I.
    pub fn shifted(&self, variable: u32, weight: f64) -> Self {
        let diagonal =
            (0..self.size as u32).map(|i| Entry { variable, row: i, column: i, value: weight });
        let entries: Vec<Entry> = self.entries.iter().copied().chain(diagonal).collect();
        Self {
            size: self.size,
            frame: self.frame.clone(),
            linear: Planned::new(self.linear.block.size, entries.clone(), &self.low_rank),
            entries,
            low_rank: self.low_rank.clone(),
            bilinear: self.bilinear.clone(),
            products: self.products.clone(),
        }
    }

    /// What a violation is relative to: 1 plus the largest constant.
    pub fn scale(&self) -> f64 {
        1.0 + self.linear.block.constant.iter().fold(0.0, |size, cell| cell.value.abs().max(size))
    }

    pub fn is_bilinear(&self) -> bool {
        !self.bilinear.is_empty() || !self.products.is_empty()
    }

    /// F(x).
    pub fn value(&self, x: &[f64]) -> Vec<f64> {
        let block = &self.linear.block;
        let mut inner = vec![0.0; block.size * block.size];
        block.add_constant(&mut inner);
        block.add_apply(x, &mut inner);
        let mut value = from_frame(self.frame.as_ref(), inner);
        self.add_quadratic(x, &mut value);
        value
    }

    /// Adds the bilinear terms at `d`, which are F(x + d) - F(x) - F'(x) d for every x.
    pub fn add_quadratic(&self, d: &[f64], out: &mut [f64]) {
        let n = self.size;
        for &BilinearEntry { entry, second_variable } in &self.bilinear {
            let (i, j) = (entry.row as usize, entry.column as usize);
            out[i + j * n] +=
                entry.value * d[entry.variable as usize] * d[second_variable as usize];
            out[j + i * n] = out[i + j * n];
        }
        for term in &self.products {
            let [p, q] = term.factors.each_ref().map(|factor| factor.value(d));
            let (left, right) =
                (times(&term.left, &times(&p, &term.middle)), times(&q, &term.right));
            let mut twice = vec![0.0; n * n];
            product(square_mut(&mut twice, n), Accum::Replace, left.as_ref(), right.as_ref(), 2.0);
            symmetrise(&mut twice, n);
            add_scaled(out, 1.0, &twice);
        }
    }

    /// Subtracts the Hessian of <`dual`, F(x)> from the lower triangle of `hessian`.
    pub fn subtract_curvature(&self, dual: &[f64], mut hessian: MatMut<'_, f64>) {
        let mut subtract = |i: u32, j: u32, value: f64| {
            let place = (i.max(j) as usize, i.min(j) as usize);
            hessian[place] -= if i == j { 2.0 * value } else { value };
        };
        for &BilinearEntry { entry, second_variable } in &self.bilinear {
            let copies = if entry.row == entry.column { 1.0 } else { 2.0 };
            let weight = copies * dual[entry.row as usize + entry.column as usize * self.size];
            subtract(entry.variable, second_variable, weight * entry.value);
        }
        for term in &self.products {
            let around = times(&times(&term.right, &square(dual, self.size)), &term.left);
            for q in &term.factors[1].places {
                for p in &term.factors[0].places {
                    let between = term.middle[(p.column as usize, q.row as usize)];
                    let outside = around[(q.column as usize, p.row as usize)];
                    subtract(p.variable, q.variable, 2.0 * p.weight * q.weight * between * outside);
                }
            }
        }
    }

    /// F'(x).
    pub fn tangent(&self, x: &[f64]) -> Tangent<'_> {
        let mut frame = self.frame.clone();
        if let Some(frame) = &mut frame {
            for term in &self.products {
                let [p, q] = term.factors.each_ref().map(|factor| factor.value(x));
                let columns = [
                    term.left.clone(),
                    times(&term.middle, &times(&q, &term.right)).transpose().to_owned(),
                    times(&term.left, &times(&p, &term.middle)),
                    term.right.transpose().to_owned(),
                ];
                place_columns(frame.as_mut(), term.first_column, &columns);
            }
        }
        let own = (!self.bilinear.is_empty()).then(|| {
            let halves =
                self.bilinear.iter().flat_map(|&BilinearEntry { entry, second_variable }| {
                    [(entry.variable, second_variable), (second_variable, entry.variable)].map(
                        |(variable, other)| Entry {
                            variable,
                            value: entry.value * x[other as usize],
                            ..entry
                        },
                    )
                });
            let varying = self.entries.iter().copied().filter(|entry| entry.variable != CONSTANT);
            Planned::new(self.linear.block.size, varying.chain(halves).collect(), &self.low_rank)
        });
        Tangent { frame, shared: &self.linear, own }
    }
}

fn place_columns(mut frame: MatMut<'_, f64>, mut first: usize, groups: &[Mat<f64>]) {
    for group in groups {
        frame.as_mut().subcols_mut(first, group.ncols()).copy_from(group);
        first += group.ncols();
    }
}

/// Unlike faer's own product, this one can be interrupted.
fn times(
    a: &impl AsMatRef<T = f64, Rows = usize, Cols = usize>,
    b: &impl AsMatRef<T = f64, Rows = usize, Cols = usize>,
) -> Mat<f64> {
    let (a, b) = (a.as_mat_ref(), b.as_mat_ref());
    let mut out = memory::matrix(a.nrows(), b.ncols());
    product(out.as_mut(), Accum::Replace, a, b, 1.0);
    out
}

/// G A G' for a symmetric A.
fn sandwich(g: faer::MatRef<'_, f64>, a: &[f64]) -> Vec<f64> {
    let (n, half) = (g.nrows(), times(&g, &square(a, g.ncols())));
    let mut result = vec![0.0; n * n];
    product(square_mut(&mut result, n), Accum::Replace, half.as_ref(), g.transpose(), 1.0);
    symmetrise(&mut result, n);
    result
}

fn from_frame(frame: Option<&Mat<f64>>, inner: Vec<f64>) -> Vec<f64> {
    match frame {
        Some(frame) => sandwich(frame.as_ref(), &inner),
        None => inner,
    }
}

/// About the size of the terms in tr(F U F V), for the block's matrix `k` and definite U and V.
fn size_of_terms(block: &MatrixBlock, k: usize, [u, v]: [&[f64]; 2]) -> f64 {
    let diagonal = |matrix: &[f64], i: u32| matrix[i as usize * (block.size + 1)].abs();
    let cells = block.cells(k).iter().map(|&Cell { row, column, value }| {
        let both = |i, j| diagonal(u, i) * diagonal(v, j);
        value * value * (both(row, column) + both(column, row))
    });
    let ranks = block.ranks(k).map(|(weight, indices, values)| {
        let terms = || indices.iter().zip(values);
        let form = |matrix| terms().map(|(&i, a)| a * a * diagonal(matrix, i)).sum::<f64>();
        weight * weight * form(u) * form(v)
    });
    cells.chain(ranks).sum()
}

/// The linear map F'(x) at one point.
pub struct Tangent<'a> {
    frame: Option<Mat<f64>>,
    shared: &'a Planned,
    /// Takes the place of `shared` when there are bilinear entries.
    own: Option<Planned>,
}

impl Tangent<'_> {
    fn planned(&self) -> &Planned {
        self.own.as_ref().unwrap_or(self.shared)
    }

    fn to_frame(&self, matrix: &[f64]) -> Vec<f64> {
        self.frame.as_ref().map_or_else(|| matrix.to_vec(), |u| sandwich(u.transpose(), matrix))
    }

    /// F'(x) d.
    pub fn apply(&self, d: &[f64]) -> Vec<f64> {
        let block = &self.planned().block;
        let mut inner = vec![0.0; block.size * block.size];
        block.add_apply(d, &mut inner);
        from_frame(self.frame.as_ref(), inner)
    }

    /// `out_i += <F_i, matrix>`.
    pub fn add_adjoint(&self, matrix: &[f64], out: &mut [f64]) {
        self.planned().block.add_adjoint(&self.to_frame(matrix), out);
    }

    /// Adds tr(F_i U F_j V) to the lower triangle of `schur`, and its rounding error to the diagonal.
    pub fn add_schur(&self, pair: [&[f64]; 2], mut schur: MatMut<'_, f64>) {
        let Planned { block, plan } = self.planned();
        let [u, v] = pair.map(|matrix| self.to_frame(matrix));
        for (k, i) in block.variables.iter().map(|&i| i as usize).enumerate() {
            schur[(i, i)] += SCHUR_ROUNDING * size_of_terms(block, k, [&u, &v]);
        }
        let mut work = SchurWork::new(std::slice::from_ref(plan), 0);
        let rows = Vec::from_iter(0..schur.nrows() as u32);
        let stop = &mut || {
            crate::linalg::interrupt::poll();
            false
        };
        let _complete = work.add((block, plan), [&u, &v], (schur, &rows), stop);
    }
}
