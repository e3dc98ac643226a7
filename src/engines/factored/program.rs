//! The conic form as one matrix inequality with bounds and equalities.
//!
//! The blocks and the scalar inequalities lie along one diagonal, and share the columns of one
//! factor. An inequality or an equality in a single variable is a bound. The constant F_0 belongs to
//! a last variable, which its bounds keep at 1.

use std::ops::Range;

use super::kernels::{turn_to_axes, update};
use super::places::Places;
use crate::engines::conic::{Affine, Cell, Conic, ConicPoint};
use crate::linalg::column_sweep::ColumnSweep;
use crate::linalg::sparse::sparse_dot;
use crate::linalg::{SparseRows, memory};
use crate::model::{Block, LmiKind, LmiResult, Outer};

/// A term of rank one with so few rows costs less as entries than as a row of its own.
const SHORT_TERM: usize = 3;

pub struct Program<'a> {
    pub conic: &'a Conic,
    pub order: usize,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The rows of the conic form that are no bounds. The inequalities are the matrix's last rows.
    scalar_rows: Vec<usize>,
    equality_rows: Vec<usize>,
    pub equalities: SparseRows,
    cell_starts: Vec<usize>,
    cells: Vec<Cell>,
    /// The same entries by rows, in both triangles.
    pub entries: Entries,
    /// Their distinct places, if many variables share them.
    pub places: Option<Places>,
    /// The terms `weight v v'` as `(variable, weight)`, by ascending variable, and each v.
    pub terms: Vec<(u32, f64)>,
    pub vectors: SparseRows,
}

#[derive(Default)]
pub struct Entries {
    pub starts: Vec<usize>,
    /// In each row, the constant's entries come first and end here.
    pub varying: Vec<usize>,
    pub columns: Vec<u32>,
    pub variables: Vec<u32>,
    pub coefficients: Vec<f64>,
}

/// F(x).
pub struct Slack<'a> {
    pub program: &'a Program<'a>,
    /// For each place of the program's pattern, and each of its terms.
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
}

/// The multipliers of all constraints.
pub struct Duals {
    pub factor: Vec<f64>,
    pub width: usize,
    pub equalities: Vec<f64>,
    /// Positive at a lower bound.
    pub bounds: Vec<f64>,
    /// Whether the structure shows that both sides have strictly feasible points.
    pub has_interior: bool,
}

/// The variable of a row that has only one, its coefficient, and where the row is zero.
fn as_bound(map: &Affine, row: usize) -> Option<(usize, f64, f64)> {
    match map.rows.slices(row) {
        (&[j], &[a]) if a != 0.0 => Some((j as usize, a, -map.constant[row] / a)),
        _ => None,
    }
}

impl<'a> Program<'a> {
    pub fn new(conic: &'a Conic) -> Self {
        let m = conic.variable_count();
        let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; m + 1], vec![f64::INFINITY; m + 1]);
        (lower[m], upper[m]) = (1.0, 1.0);
        // A bound that contradicts the others stays a row, whose multiplier can prove that.
        let mut tightens = |map: &Affine, row: usize, is_equality: bool| {
            as_bound(map, row).is_some_and(|(j, a, bound)| {
                let low = if is_equality || a > 0.0 { lower[j].max(bound) } else { lower[j] };
                let high = if is_equality || a < 0.0 { upper[j].min(bound) } else { upper[j] };
                (low <= high).then(|| (lower[j], upper[j]) = (low, high)).is_some()
            })
        };
        let [equality_rows, scalar_rows] =
            [(&conic.equalities, true), (&conic.linear, false)].map(|(map, is_equality)| {
                Vec::from_iter((0..map.len()).filter(|&row| !tightens(map, row, is_equality)))
            });
        let with_constant =
            |map: &'a Affine, row| map.rows.row(row).chain([(m, map.constant[row])]);
        let mut equalities = SparseRows::default();
        equality_rows
            .iter()
            .for_each(|&row| equalities.push_row(with_constant(&conic.equalities, row)));

        let (mut cells, mut terms, mut first) = (Vec::new(), Vec::new(), 0);
        for block in &conic.blocks {
            memory::reserve(&mut cells, block.entry_count() + block.constant.len());
            let moved =
                |cell: Cell| Cell { row: cell.row + first, column: cell.column + first, ..cell };
            for (k, &j) in block.variables.iter().enumerate() {
                if block.ranks(k).all(|rank| rank.1.len() <= SHORT_TERM) {
                    cells.extend(block.expanded(k).map(|cell| (j, moved(cell))));
                } else {
                    cells.extend(block.cells(k).iter().map(|&cell| (j, moved(cell))));
                    terms.extend(block.ranks(k).map(|rank| (j, first, rank)));
                }
            }
            cells.extend(block.constant.iter().map(|&cell| (m as u32, moved(cell))));
            first += block.size as u32;
        }
        for (i, &row) in (first..).zip(&scalar_rows) {
            let own = with_constant(&conic.linear, row);
            cells.extend(own.map(|(j, value)| (j as u32, Cell { row: i, column: i, value })));
        }
        cells.sort_by_key(|cell| cell.0);
        terms.sort_by_key(|term| term.0);
        let mut vectors = SparseRows::default();
        for &(_, first, (_, indices, values)) in &terms {
            vectors.push_row(indices.iter().zip(values).map(|(&i, &v)| ((first + i) as usize, v)));
        }
        let order = first as usize + scalar_rows.len();
        let entries = Entries::new(order, &cells, m as u32);
        Self {
            places: Places::new(&entries, cells.iter().map(|cell| cell.1)),
            entries,
            conic,
            order,
            lower,
            upper,
            scalar_rows,
            equality_rows,
            equalities,
            cell_starts: starts(m + 1, cells.iter().map(|cell| cell.0)),
            cells: cells.iter().map(|cell| cell.1).collect(),
            terms: terms.iter().map(|&(j, _, (weight, ..))| (j, weight)).collect(),
            vectors,
        }
    }

    /// Also the index of the constant's variable.
    pub fn variable_count(&self) -> usize {
        self.conic.variable_count()
    }

    #[inline(always)]
    pub fn cells(&self, variable: usize) -> &[Cell] {
        &self.cells[self.cell_range(variable)]
    }

    #[inline(always)]
    pub fn cell_range(&self, variable: usize) -> Range<usize> {
        self.cell_starts[variable]..self.cell_starts[variable + 1]
    }

    /// The rows of the slack's pattern, as their starts and their columns.
    #[inline(always)]
    fn pattern(&self) -> (&[usize], &[u32]) {
        match &self.places {
            Some(places) => (&places.starts, &places.columns),
            None => (&self.entries.starts, &self.entries.columns),
        }
    }

    /// The entries that a product with the slack visits.
    pub fn size(&self) -> usize {
        self.pattern().1.len() + 2 * self.vectors.entry_count() + self.equalities.entry_count()
    }

    /// The norm of the misses of the equalities and the scalar inequalities.
    pub fn row_misses(&self, x: &[f64]) -> f64 {
        let (linear, all) = (&self.conic.linear, 0..self.equalities.row_count());
        let room = |&row: &usize| linear.constant[row] + linear.rows.row_dot(row, x);
        let misses = self.scalar_rows.iter().map(|row| room(row).min(0.0));
        misses
            .chain(all.map(|row| self.equalities.row_dot(row, x)))
            .map(|a| a * a)
            .sum::<f64>()
            .sqrt()
    }

    /// The point of the conic form. Columns under the share `negligible` of the longest are dropped.
    pub fn point(&self, x: &[f64], mut duals: Duals, negligible: f64) -> ConicPoint {
        let (conic, width, slack) = (self.conic, duals.width, Slack::new(self, x));
        let mut point = ConicPoint { x: x[..self.variable_count()].to_vec(), ..conic.origin() };
        point.has_interior = [duals.has_interior; 2];
        let (mut rest, mut first) = (&mut duals.factor[..], 0);
        let mut outer = vec![Vec::new(); conic.blocks.len()];
        let ends = starts_of_blocks(conic);
        for (t, &weight) in slack.weights.iter().enumerate() {
            let k =
                ends.partition_point(|&start| start <= self.vectors.slices(t).0[0] as usize) - 1;
            let vector = self.vectors.row(t).map(|(i, v)| ((i - ends[k]) as u32, v)).collect();
            outer[k].push(Outer { weight, vector });
        }
        for ((result, block), outer) in point.blocks.iter_mut().zip(&conic.blocks).zip(outer) {
            let (n, own);
            (n, (own, rest)) = (block.size, rest.split_at_mut(block.size * width));
            let slack = slack.block(first, n).plus_outer(outer);
            *result = LmiResult { slack, dual: compressed(own, width, negligible) };
            first += n;
        }
        conic.linear.evaluate(x, 1.0, &mut point.linear.slack);
        point.linear.slack.iter_mut().for_each(|room| *room = room.max(0.0));
        for (&row, v) in self.scalar_rows.iter().zip(rest.chunks_exact(width)) {
            point.linear.dual[row] = v.iter().map(|v| v * v).sum();
        }
        self.equality_rows
            .iter()
            .zip(duals.equalities)
            .for_each(|(&row, w)| point.equality_dual[row] = w);
        let equalities = (&conic.equalities, &mut point.equality_dual, true);
        for (map, out, is_equality) in [equalities, (&conic.linear, &mut point.linear.dual, false)]
        {
            for (row, (j, a, bound)) in (0..map.len()).filter_map(|r| Some((r, as_bound(map, r)?)))
            {
                let z = &mut duals.bounds[j];
                let binding = if *z > 0.0 { self.lower[j] } else { self.upper[j] };
                if bound == binding && (is_equality || *z / a > 0.0) {
                    out[row] += std::mem::take(z) / a;
                }
            }
        }
        point
    }
}

fn starts_of_blocks(conic: &Conic) -> Vec<usize> {
    let sizes = conic.blocks.iter().map(|block| block.size);
    sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect()
}

/// The block of a factor by `rows`, with its columns orthogonal and no more than its rank needs.
fn compressed(rows: &mut [f64], width: usize, negligible: f64) -> Block {
    let (n, lengths) = (rows.len() / width, turn_to_axes(rows, width));
    let kept = lengths.iter().take(n).take_while(|&&own| own > negligible * lengths[0]).count();
    let mut columns = vec![0.0; n * kept];
    for (i, row) in rows.chunks_exact(width).enumerate() {
        row[..kept].iter().enumerate().for_each(|(k, &entry)| columns[i + k * n] = entry);
    }
    Block::from_factor(LmiKind::Symmetric, n, columns)
}

/// Where each of `count` lists starts, and the last ends, if `keys` has the list of each item.
pub fn starts(count: usize, keys: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut starts = vec![0; count + 1];
    keys.for_each(|key| starts[key as usize + 1] += 1);
    (0..count).for_each(|key| starts[key + 1] += starts[key]);
    starts
}

impl Entries {
    fn new(order: usize, cells: &[(u32, Cell)], constant: u32) -> Self {
        let both = |&(variable, Cell { row, column, value }): &(u32, Cell)| {
            let pair = [(row, column, variable, value), (column, row, variable, value)];
            pair.into_iter().take(1 + usize::from(row != column))
        };
        let starts = starts(order, cells.iter().flat_map(both).map(|entry| entry.0));
        let (len, mut next) = (starts[order], starts.clone());
        let (columns, variables, coefficients) = (vec![0; len], vec![0; len], vec![0.0; len]);
        let mut new = Self { starts, varying: Vec::new(), columns, variables, coefficients };
        let (varying, constants) = cells.split_at(cells.partition_point(|cell| cell.0 < constant));
        for cells in [constants, varying] {
            new.varying.clone_from(&next);
            for (row, column, variable, value) in cells.iter().flat_map(both) {
                let at = next[row as usize];
                (new.columns[at], new.variables[at], new.coefficients[at]) =
                    (column, variable, value);
                next[row as usize] += 1;
            }
        }
        new
    }

    /// The columns and the values of a row of F_0.
    pub fn constants(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        (self.starts[row]..self.varying[row])
            .map(|at| (self.columns[at] as usize, self.coefficients[at]))
    }
}

impl<'a> Slack<'a> {
    pub fn new(program: &'a Program<'a>, x: &[f64]) -> Self {
        let values = vec![0.0; program.pattern().1.len()];
        let mut new = Self { program, values, weights: vec![0.0; program.terms.len()] };
        new.set(x);
        new
    }

    pub fn set(&mut self, x: &[f64]) {
        let Program { entries, places, terms, .. } = self.program;
        let value = |at: usize| entries.coefficients[at] * x[entries.variables[at] as usize];
        if let Some(Places { of_entries, .. }) = places {
            self.values.fill(0.0);
            of_entries
                .iter()
                .enumerate()
                .for_each(|(at, &place)| self.values[place as usize] += value(at));
        } else {
            update(&mut self.values, |at, _| value(at));
        }
        self.weights.iter_mut().zip(terms).for_each(|(own, &(j, w))| *own = w * x[j as usize]);
    }

    /// The columns and the values of a row, without the terms. A column may come more than once.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let (starts, columns) = self.program.pattern();
        let range = starts[row]..starts[row + 1];
        (&columns[range.clone()], &self.values[range])
    }

    /// A function that sets its second argument to S times the first.
    pub fn operator(&self) -> impl Fn(&[f64], &mut [f64]) + '_ {
        let rows = ColumnSweep::new(self.program.order, |i| self.row(i));
        move |v, out| {
            rows.apply(v, out);
            let vectors = &self.program.vectors;
            for (t, weight) in self.weights.iter().enumerate() {
                let sum = weight * sparse_dot(vectors.slices(t), v);
                vectors.row(t).for_each(|(i, a)| out[i] += sum * a);
            }
        }
    }

    fn block(&self, first: usize, n: usize) -> Block {
        let (mut block, mut column) = (Block::zero(n), Vec::new());
        let entries = block.refill();
        for j in 0..n {
            column.clear();
            let (rows, values) = self.row(first + j);
            column.extend(rows.iter().zip(values).map(|(&i, &a)| (i as usize - first + j * n, a)));
            column.sort_by_key(|entry| entry.0);
            memory::reserve(entries, column.len());
            let runs = column.chunk_by(|a, b| a.0 == b.0);
            entries.extend(runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum())));
        }
        block
    }
}
