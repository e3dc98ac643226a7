//! One linear matrix inequality F(x) = F_0 + sum x_i F_i, with its map and the adjoint.
//!
//! Matrices are column-major slices with both triangles.

use super::rank_one;
use super::terms::Terms;
use crate::linalg::memory::{claim, prefetch};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::inline;
use crate::linalg::{Real, SparseRows};
use crate::model::{CONSTANT, Entry, RankOne};

/// `value` at (`row`, `column`) and at its mirror image, with `row >= column`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// Variable `variables[k]` multiplies `cells(k)` plus the matrices `weight v v'` of `ranks(k)`.
/// The matrix variables are in `terms`.
#[derive(Clone, Debug, Default)]
pub struct MatrixBlock {
    pub size: usize,
    pub constant: Vec<Cell>,
    /// Ascending.
    pub variables: Vec<u32>,
    cell_starts: Vec<usize>,
    cells: Vec<Cell>,
    rank_starts: Vec<usize>,
    weights: Vec<f64>,
    vectors: SparseRows,
    pub terms: Terms,
}

impl Cell {
    /// The value that multiplies one triangle's entry in an inner product.
    #[inline(always)]
    pub fn weight(self) -> f64 {
        if self.row == self.column { self.value } else { 2.0 * self.value }
    }

    #[inline(always)]
    pub fn place(self) -> (usize, usize) {
        (self.row as usize, self.column as usize)
    }

    /// Its position in the lower triangle of a matrix of this order, packed by columns.
    pub fn packed(self, order: usize) -> usize {
        let (i, j) = self.place();
        j * (2 * order - j + 1) / 2 + (i - j)
    }
}

impl MatrixBlock {
    /// Sums repeated entries, drops zeros, and finds the matrices of rank one.
    pub fn new(size: usize, mut entries: Vec<Entry>, low_rank: &[RankOne], terms: Terms) -> Self {
        let (constant, mut low_rank): (Vec<_>, Vec<_>) =
            low_rank.iter().partition(|term| term.variable == CONSTANT);
        entries.extend(constant.into_iter().flat_map(rank_one::entries));
        // The sort takes a copy of the entries, and the cells take less than that afterwards.
        claim(size_of_val(&entries[..]));
        entries.sort_by_key(|entry| (entry.variable, entry.column, entry.row));
        low_rank.sort_by_key(|term| term.variable);
        let mut block =
            Self { size, terms, cell_starts: vec![0], rank_starts: vec![0], ..Self::default() };
        block.cells.reserve(entries.len());
        let (mut entries, mut low_rank) = (&entries[..], &low_rank[..]);
        loop {
            let next_entry = entries.first().map_or(CONSTANT, |entry| entry.variable);
            let variable = low_rank.first().map_or(CONSTANT, |term| term.variable).min(next_entry);
            if variable == CONSTANT {
                block.constant.extend(summed(entries));
                return block;
            }
            let (own_entries, own_terms);
            let count = entries.iter().take_while(|entry| entry.variable == variable).count();
            (own_entries, entries) = entries.split_at(count);
            let count = low_rank.iter().take_while(|term| term.variable == variable).count();
            (own_terms, low_rank) = low_rank.split_at(count);
            block.push_variable(variable, own_entries, own_terms);
        }
    }

    /// A block with a cell for each of `entries`, zeros too. They are distinct, and ascend by
    /// variable, column and row.
    pub fn with_places(size: usize, entries: &[Entry]) -> Self {
        let mut block =
            Self { size, cell_starts: vec![0], rank_starts: vec![0], ..Self::default() };
        for own in entries.chunk_by(|a, b| a.variable == b.variable) {
            let cells =
                own.iter().map(|&Entry { row, column, value, .. }| Cell { row, column, value });
            if own[0].variable == CONSTANT {
                block.constant.extend(cells);
            } else {
                block.variables.push(own[0].variable);
                block.cells.extend(cells);
                block.cell_starts.push(block.cells.len());
                block.rank_starts.push(0);
            }
        }
        block
    }

    /// Gives new values to the cells of [`Self::with_places`].
    pub fn set_values(&mut self, values: impl Iterator<Item = f64>) {
        let cells = self.cells.iter_mut().chain(&mut self.constant);
        cells.zip(values).for_each(|(cell, value)| cell.value = value);
    }

    fn push_variable(&mut self, variable: u32, entries: &[Entry], low_rank: &[&RankOne]) {
        let (first_cell, first_rank) = (self.cells.len(), self.weights.len());
        self.cells.extend(summed(entries));
        let found = rank_one::find(variable, &self.cells[first_cell..]);
        if found.is_some() {
            self.cells.truncate(first_cell);
        }
        for term in low_rank.iter().copied().chain(&found) {
            let vector = term.vector.iter().filter(|entry| entry.1 != 0.0);
            if term.weight != 0.0 && vector.clone().next().is_some() {
                self.weights.push(term.weight);
                self.vectors.push_row(vector.map(|&(index, value)| (index as usize, value)));
            }
        }
        if self.cells.len() > first_cell || self.weights.len() > first_rank {
            self.variables.push(variable);
            self.cell_starts.push(self.cells.len());
            self.rank_starts.push(self.weights.len());
        }
    }

    /// Adds a variable after all others, with `cells` by columns.
    pub fn append(&mut self, variable: u32, cells: impl Iterator<Item = Cell>) {
        let entries =
            cells.map(|Cell { row, column, value }| Entry { variable, row, column, value });
        self.push_variable(variable, &entries.collect::<Vec<_>>(), &[]);
    }

    /// The block with another constant, in the variables that have `numbers`. Those keep the order,
    /// and include all of the terms.
    pub fn selection(&self, numbers: &[Option<u32>], constant: Vec<Cell>) -> Self {
        let (size, terms) = (self.size, self.terms.renumbered(numbers));
        let (cell_starts, rank_starts) = (vec![0], vec![0]);
        let mut block = Self { size, constant, terms, cell_starts, rank_starts, ..Self::default() };
        for (k, &variable) in self.variables.iter().enumerate() {
            let Some(number) = numbers[variable as usize] else { continue };
            block.variables.push(number);
            block.cells.extend_from_slice(self.cells(k));
            for term in self.rank_starts[k]..self.rank_starts[k + 1] {
                block.weights.push(self.weights[term]);
                block.vectors.push_row(self.vectors.row(term));
            }
            block.cell_starts.push(block.cells.len());
            block.rank_starts.push(block.weights.len());
        }
        block
    }

    /// The sparse part of the matrix of `variables[k]`, by columns.
    #[inline(always)]
    pub fn cells(&self, k: usize) -> &[Cell] {
        &self.cells[self.cell_starts[k]..self.cell_starts[k + 1]]
    }

    /// The weight, indices and values of each rank-one part of the matrix of `variables[k]`.
    #[inline(always)]
    pub fn ranks(&self, k: usize) -> impl ExactSizeIterator<Item = (f64, &[u32], &[f64])> + Clone {
        (self.rank_starts[k]..self.rank_starts[k + 1]).map(|t| {
            let (indices, values) = self.vectors.slices(t);
            (self.weights[t], indices, values)
        })
    }

    /// Every entry of the matrix of `variables[k]`, its rank-one parts multiplied out.
    pub fn expanded(&self, k: usize) -> impl Iterator<Item = Cell> + Clone + '_ {
        let products = self.ranks(k).flat_map(|(weight, indices, values)| {
            (0..indices.len()).flat_map(move |j| {
                (j..indices.len()).map(move |i| Cell {
                    row: indices[i],
                    column: indices[j],
                    value: weight * values[i] * values[j],
                })
            })
        });
        self.cells(k).iter().copied().chain(products)
    }

    /// The numbers stored for `variables`.
    pub fn entry_count(&self) -> usize {
        self.cells.len() + self.vectors.entry_count()
    }

    /// The same with the rank-one parts multiplied out.
    pub fn expanded_count(&self) -> usize {
        let lengths = (0..self.vectors.row_count()).map(|t| self.vectors.row(t).len());
        self.cells.len() + lengths.map(|len| len * (len + 1) / 2).sum::<usize>()
    }

    /// Every variable that the block depends on, ascending.
    pub fn all_variables(&self) -> Vec<u32> {
        let mut all = [&self.variables, self.terms.variables()].concat();
        all.sort();
        all.dedup();
        all
    }

    fn prefetch(&self) {
        prefetch(&self.variables[..]);
        prefetch(&self.cell_starts[..]);
        prefetch(&self.rank_starts[..]);
        prefetch(&self.cells[..]);
    }

    /// `out += F_0`.
    pub fn add_constant<T: Real>(&self, out: &mut [T]) {
        add_cells(&self.constant, T::ONE, out, self.size);
    }

    /// <F_0, y>.
    pub fn constant_dot<T: Real>(&self, y: &[T]) -> T {
        cells_dot(&self.constant, y, self.size)
    }

    /// `out += sum x_i F_i`. It writes only to entries that some F_i has.
    pub fn add_apply<T: Real>(&self, x: &[T], out: &mut [T]) {
        self.prefetch();
        vectorised!(for (k, &variable) in self.variables.iter().enumerate() {
            if x[variable as usize].f64() != 0.0 {
                self.add_matrix(k, x[variable as usize], out);
            }
        });
        self.terms.add_apply(x, out);
    }

    /// `out += factor` times the matrix of `variables[k]`.
    #[inline(always)]
    pub fn add_matrix<T: Real>(&self, k: usize, factor: T, out: &mut [T]) {
        let n = self.size;
        add_cells(self.cells(k), factor, out, n);
        for (weight, indices, values) in self.ranks(k) {
            let factor = factor.scaled(weight);
            for (&j, &b) in indices.iter().zip(values) {
                let column = &mut out[j as usize * n..][..n];
                // The products are rounded alike in both triangles.
                let add = |out: &mut T, a: f64| *out = out.plus_product(factor, T::of(a).scaled(b));
                if indices.len() == n {
                    column.iter_mut().zip(values).for_each(|(out, &a)| add(out, a));
                } else {
                    indices.iter().zip(values).for_each(|(&i, &a)| add(&mut column[i as usize], a));
                }
            }
        }
    }

    /// `out_i += <F_i, y>`.
    pub fn add_adjoint<T: Real>(&self, y: &[T], out: &mut [T]) {
        self.prefetch();
        let n = self.size;
        vectorised!(for (k, &variable) in self.variables.iter().enumerate() {
            let mut sum = cells_dot(self.cells(k), y, n);
            for (weight, indices, values) in self.ranks(k) {
                let mut form = T::ZERO;
                for (&j, &b) in indices.iter().zip(values) {
                    form =
                        form.plus_scaled(sparse_dot(indices, values, &y[j as usize * n..][..n]), b);
                }
                sum = sum.plus_scaled(form, weight);
            }
            out[variable as usize] += sum;
        });
        self.terms.add_adjoint(y, out);
    }

    /// The operations of [`Self::add_adjoint_of_product`]; infinite where it cannot serve.
    pub fn adjoint_of_product_flops(&self) -> f64 {
        let flops = 4.0 * self.size as f64 * self.entry_count() as f64;
        if self.terms.is_empty() { flops } else { f64::INFINITY }
    }

    /// `out_i += factor tr(F_i a' b)`, without forming the product. `work` holds two vectors.
    pub fn add_adjoint_of_product<T: Real>(
        &self,
        factor: T,
        [a, b]: [&[T]; 2],
        work: &mut [T],
        out: &mut [T],
    ) {
        let n = self.size;
        let (left, right) = work[..2 * n].split_at_mut(n);
        vectorised!(for (k, &variable) in self.variables.iter().enumerate() {
            let mut sum = T::ZERO;
            for cell in self.cells(k) {
                let (i, j) = cell.place();
                let mut entry = inline::dot(&a[i * n..][..n], &b[j * n..]);
                if i != j {
                    entry += inline::dot(&a[j * n..][..n], &b[i * n..]);
                }
                sum = sum.plus_scaled(entry, cell.value);
            }
            for (weight, indices, values) in self.ranks(k) {
                combine_columns(left, a, indices, values);
                combine_columns(right, b, indices, values);
                sum = sum.plus_scaled(inline::dot(left, right), weight);
            }
            out[variable as usize] += factor * sum;
        });
    }
}

/// The entries of one matrix, which are sorted, with repeats summed and without zeros.
fn summed(entries: &[Entry]) -> impl Iterator<Item = Cell> + '_ {
    let runs = entries.chunk_by(|a, b| (a.row, a.column) == (b.row, b.column));
    let sum = |run: &[Entry]| run.iter().map(|entry| entry.value).sum();
    runs.map(move |run| Cell { row: run[0].row, column: run[0].column, value: sum(run) })
        .filter(|cell| cell.value != 0.0)
}

#[inline(always)]
fn add_cells<T: Real>(cells: &[Cell], factor: T, out: &mut [T], n: usize) {
    for cell in cells {
        let (i, j) = cell.place();
        let value = out[i + j * n].plus_scaled(factor, cell.value);
        (out[i + j * n], out[j + i * n]) = (value, value);
    }
}

#[inline(always)]
fn cells_dot<T: Real>(cells: &[Cell], y: &[T], n: usize) -> T {
    let mut sum = T::ZERO;
    for cell in cells {
        sum = sum.plus_scaled(y[cell.row as usize + cell.column as usize * n], cell.weight());
    }
    sum
}

#[inline(always)]
pub(super) fn sparse_dot<T: Real>(indices: &[u32], values: &[f64], dense: &[T]) -> T {
    let mut sum = T::ZERO;
    for (&i, &value) in indices.iter().zip(values) {
        sum = sum.plus_scaled(dense[i as usize], value);
    }
    sum
}

/// `out = matrix v` for the sparse vector v.
#[inline(always)]
pub(super) fn combine_columns<T: Real>(out: &mut [T], matrix: &[T], indices: &[u32], v: &[f64]) {
    out.fill(T::ZERO);
    inline::add_columns(out, matrix, indices, |k| T::of(v[k]));
}
