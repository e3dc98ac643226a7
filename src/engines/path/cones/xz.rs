//! The XZ direction by its cheapest formulas, which use the sparsity of the slack:
//!
//! ```text
//! dY = mu S^-1 - Y - (Y dS + dY' dS') S^-1, symmetrised,
//! ```
//!
//! where dY' and dS' are the predictor. `directions::xz` has the stable formulas.

use super::matrix::factor_copy;
use super::slack::{OuterWeights, SMALLEST_SPARSE, Slack};
use super::{Cone, Side, Tally, Target};
use crate::engines::conic::step::{MatrixStep, Reach};
use crate::engines::conic::{Conic, ConicPoint, MatrixBlock, Pair};
use crate::linalg::dense::{self, square};
use crate::linalg::pattern::Pattern;
use crate::linalg::simd::vectorised;
use crate::linalg::{Real, memory, threads, vector};

/// Most small blocks do not limit the step, and one Cholesky factorisation shows it. Their
/// slacks are always dense.
const SMALL_BLOCK: usize = 32;

/// About what a step length costs, in passes over the block.
const LANCZOS_PASSES: f64 = 5.0;

/// Allocators hand out fresh pages for matrices of this many entries.
const SMALLEST_RELEASED: usize = 1 << 22;

pub struct FastXz<T> {
    /// The index and the order of its block.
    index: usize,
    n: usize,
    layout: Slack<T>,
    // In the slack's layout.
    slack: Vec<T>,
    residual: Vec<T>,
    slack_step: Vec<T>,
    change: Vec<T>,
    step_weights: OuterWeights<T>,
    // Dense.
    dual: Vec<T>,
    dual_step: Vec<T>,
    dual_factor: Vec<T>,
    inverse: Vec<T>,
    /// Y Rp + dY' dS' between `aim` and `complete`, if `has_term`; scratch at other times.
    term: Vec<T>,
    has_term: bool,
    /// Only `add_weighted` and shared entries touch these, so they seldom take up memory.
    spare: [Vec<T>; 2],
    vectors: Vec<T>,
    /// For the slack and for the dual.
    searches: [MatrixStep<T>; 2],
    /// Whether every F_i is diagonal.
    diagonal_only: bool,
    /// Whether the entries of a product with S^-1 that the F_i read are cheaper one by one.
    reads_few_entries: bool,
    /// Whether the F_i read so many of those that the whole pattern is best computed at once.
    shares_entries: bool,
    feasible: bool,
    mu: f64,
}

impl<T: Real> FastXz<T> {
    pub fn new((index, block): (usize, &MatrixBlock), start: Pair) -> Option<Self> {
        let (n, layout) = (block.size, Slack::new(block, &start.slack));
        let zeros = || memory::zeros(n * n);
        // Entry by entry, a place off the diagonal or a row of a term takes two inner products.
        let on_diagonal = |k| block.cells(k).iter().filter(|cell| cell.row == cell.column).count();
        let single: usize = (0..block.variables.len()).map(on_diagonal).sum();
        let products = 2 * block.entry_count() - single;
        // On the pattern they are taken several at a time, which is faster by half or more.
        let shared = layout.layout().map(Pattern::len).filter(|&len| 2 * len < 3 * products);
        let entry_flops =
            shared.map_or(block.adjoint_of_product_flops(), |len| 2.0 * (n * len) as f64);
        let mut cone = Self {
            index,
            n,
            slack: layout.zeros(),
            residual: layout.zeros(),
            slack_step: layout.zeros(),
            change: layout.zeros(),
            step_weights: [T::ZERO; _],
            layout,
            dual: zeros(),
            dual_step: zeros(),
            dual_factor: zeros(),
            inverse: zeros(),
            term: zeros(),
            has_term: false,
            spare: [vec![T::ZERO; n * n], vec![T::ZERO; n * n]],
            vectors: vec![T::ZERO; 2 * n],
            searches: [MatrixStep::new(n), MatrixStep::new(if n > SMALL_BLOCK { n } else { 0 })],
            diagonal_only: (0..block.variables.len())
                .all(|k| block.expanded(k).all(|cell| cell.row == cell.column)),
            // Inner products run at about a fifth of the rate of a matrix product.
            reads_few_entries: 5.0 * entry_flops < 2.0 * (n as f64).powi(3),
            shares_entries: shared.is_some(),
            feasible: false,
            mu: 0.0,
        };
        cone.import([&start.slack, &start.dual]).then_some(cone)
    }

    /// Takes a point, and returns whether it is inside the cone.
    fn import(&mut self, [slack, dual]: [&[f64]; 2]) -> bool {
        self.layout.import(slack, &mut self.slack);
        vector::convert(&mut self.dual, dual);
        self.layout.factor(&self.slack) && factor_copy(&mut self.dual_factor, &self.dual, self.n)
    }

    /// `dual_step -= term S^-1`, symmetrised.
    fn subtract_term(&mut self) {
        self.layout.subtract_quotient(&mut self.dual_step, &self.term, &self.inverse);
        dense::symmetrise(&mut self.dual_step, self.n);
    }

    /// `rhs -= F*(term S^-1)`, entry by entry. It overwrites `dual_step`.
    fn subtract_image_of_term(&mut self, block: &MatrixBlock, rhs: &mut [T]) {
        let n = self.n;
        if let Some(pattern) = self.layout.layout().filter(|_| self.shares_entries) {
            dense::copy_transposed(&mut self.dual_step, &self.term, n);
            let product = &mut self.spare[0];
            pattern.sample_product(product, [&self.dual_step, &self.inverse], &mut self.change);
            pattern.for_each(|_, at| product[at] = -product[at]);
            return block.add_adjoint(product, rhs);
        }
        if !self.diagonal_only {
            dense::copy_transposed(&mut self.dual_step, &self.term, n);
            let factors = [&self.dual_step[..], &self.inverse];
            return block.add_adjoint_of_product(-T::ONE, factors, &mut self.vectors, rhs);
        }
        let diagonal = &mut self.vectors[..n];
        diagonal.fill(T::ZERO);
        vectorised!(for (a, b) in self.term.chunks_exact(n).zip(self.inverse.chunks_exact(n)) {
            (0..n).for_each(|i| diagonal[i] = diagonal[i].plus_product(-a[i], b[i]));
        });
        (0..n).for_each(|i| self.dual_step[i * (n + 1)] = diagonal[i]);
        block.add_adjoint(&self.dual_step, rhs);
    }

    /// `dual_step = mu S^-1 - Y`.
    fn centre(&mut self) {
        let (mu, dual, inverse) = (self.mu, &self.dual, &self.inverse);
        threads::for_parts(&mut self.dual_step, |at, out| {
            let sources = dual[at..].iter().zip(&inverse[at..]);
            vectorised!(for (out, (&y, &inverse)) in out.iter_mut().zip(sources) {
                *out = (-y).plus_scaled(inverse, mu);
            });
        });
    }
}

impl<T: Real> Cone<T> for FastXz<T> {
    fn restart(&mut self, start: &ConicPoint) -> bool {
        let own = &start.blocks[self.index];
        self.n < SMALLEST_SPARSE && self.import([own.slack.values(), own.dual.values()])
    }

    fn measure(&mut self, conic: &Conic, x: &[T], image: &mut [T], tally: &mut Tally<T>) {
        let block = &conic.blocks[self.index];
        self.layout.evaluate(&mut self.residual, &mut self.term, |out| {
            block.add_constant(out);
            block.add_apply(x, out);
        });
        vector::add_scaled(&mut self.residual, -T::ONE, &self.slack);
        let residual = vector::norm(&self.residual);
        // A residual that is only rounding is not worth two matrix products.
        self.feasible = residual <= 64.0 * T::EPSILON * vector::norm(&self.slack);
        block.add_adjoint(&self.dual, image);
        tally.residual += residual * residual;
        tally.gap += self.layout.dot(&self.slack, &self.dual);
        tally.constant_dot += block.constant_dot(&self.dual);
    }

    fn prepare(&mut self, _mu: f64) -> bool {
        self.layout.invert(&mut self.inverse, &mut self.term);
        true
    }

    fn aim(&mut self, conic: &Conic, target: Target, rhs: &mut [T]) {
        let block = &conic.blocks[self.index];
        (self.mu, self.has_term) = (target.mu, target.corrected || !self.feasible);
        if target.corrected {
            self.layout.right_multiply(
                &mut self.term,
                false,
                &self.dual_step,
                &self.slack_step,
                self.feasible.then_some(self.step_weights),
            );
        }
        if !self.feasible {
            self.layout.right_multiply(
                &mut self.term,
                target.corrected,
                &self.dual,
                &self.residual,
                None,
            );
        }
        if self.has_term && self.reads_few_entries {
            self.subtract_image_of_term(block, rhs);
            self.centre();
        } else {
            self.centre();
            if std::mem::take(&mut self.has_term) {
                self.subtract_term();
            }
        }
        block.add_adjoint(&self.dual_step, rhs);
    }

    fn complete(&mut self, conic: &Conic, dx: &[T]) {
        let block = &conic.blocks[self.index];
        let scratch = if self.has_term { &mut self.spare[0] } else { &mut self.term };
        self.layout.evaluate(&mut self.slack_step, scratch, |out| block.add_apply(dx, out));
        self.step_weights = self.layout.outer_weights(dx);
        self.layout.right_multiply(
            &mut self.term,
            self.has_term,
            &self.dual,
            &self.slack_step,
            Some(self.step_weights),
        );
        self.subtract_term();
        if !self.feasible {
            vector::add_scaled(&mut self.slack_step, T::ONE, &self.residual);
        }
    }

    fn refine(&mut self, conic: &Conic, change: &[T]) {
        let block = &conic.blocks[self.index];
        self.layout.evaluate(&mut self.change, &mut self.term, |out| block.add_apply(change, out));
        vector::add_scaled(&mut self.slack_step, T::ONE, &self.change);
        let weights = self.layout.outer_weights(change);
        vector::add_scaled(&mut self.step_weights, T::ONE, &weights);
        self.layout.right_multiply(&mut self.term, false, &self.dual, &self.change, Some(weights));
        self.subtract_term();
    }

    fn add_step_image(&self, conic: &Conic, out: &mut [T]) {
        let block = &conic.blocks[self.index];
        block.add_adjoint(&self.dual_step, out);
    }

    fn add_weighted(&mut self, conic: &Conic, v: &[T], out: &mut [T]) {
        let block = &conic.blocks[self.index];
        let (n, few) = (self.n, self.reads_few_entries);
        let [half, whole] = &mut self.spare;
        self.layout.evaluate(&mut self.change, half, |out| block.add_apply(v, out));
        let weights = self.layout.outer_weights(v);
        self.layout.right_multiply(half, false, &self.dual, &self.change, Some(weights));
        if let Some(pattern) = self.layout.layout().filter(|_| few && self.shares_entries) {
            dense::transpose(half, n);
            pattern.sample_product(whole, [half, &self.inverse], &mut self.change);
            block.add_adjoint(whole, out);
        } else if few {
            dense::transpose(half, n);
            block.add_adjoint_of_product(T::ONE, [half, &self.inverse], &mut self.vectors, out);
        } else {
            whole.fill(T::ZERO);
            self.layout.subtract_quotient(whole, half, &self.inverse);
            dense::combine_with_transpose(whole, n, |sum| sum.scaled(-0.5));
            block.add_adjoint(whole, out);
        }
    }

    fn reach(&mut self, side: Side, reach: Reach) -> f64 {
        let (n, small) = (self.n, self.n <= SMALL_BLOCK);
        let (point, step) = match side {
            Side::Primal => (&self.slack, &self.slack_step),
            Side::Dual => (&self.dual, &self.dual_step),
        };
        if small {
            self.term.copy_from_slice(point);
            vector::add_scaled(&mut self.term, T::of(reach.limit), step);
            if dense::cholesky(dense::square_mut(&mut self.term, n)) {
                return reach.limit;
            }
        }
        match side {
            Side::Primal => self.layout.reach(&mut self.searches[0], &self.slack_step, reach),
            Side::Dual => {
                self.searches[0].dense(square(&self.dual_factor, self.n), &self.dual_step, reach)
            }
        }
    }

    fn reaches(&mut self, [primal, dual]: [Reach; 2]) -> [f64; 2] {
        let n = self.n;
        if n <= SMALL_BLOCK {
            return [self.reach(Side::Primal, primal), self.reach(Side::Dual, dual)];
        }
        let ([slack_search, dual_search], mut lengths) = (&mut self.searches, [0.0; 2]);
        let [of_slack, of_dual] = &mut lengths;
        let factor = square(&self.dual_factor, n);
        threads::join(
            LANCZOS_PASSES * threads::PASS * (n * n) as f64,
            [&mut || *of_dual = dual_search.dense(factor, &self.dual_step, dual), &mut || {
                *of_slack = self.layout.reach(slack_search, &self.slack_step, primal);
            }],
        );
        lengths
    }

    fn steps(&mut self) -> [&mut [T]; 3] {
        [&mut self.slack_step, &mut self.dual_step, &mut self.step_weights]
    }

    fn gap_after(&self, [primal, dual]: [f64; 2]) -> f64 {
        let with_slack = |y: &[T]| {
            self.layout
                .dot(&self.slack, y)
                .plus_scaled(self.layout.dot(&self.slack_step, y), primal)
        };
        with_slack(&self.dual).plus_scaled(with_slack(&self.dual_step), dual).f64()
    }

    fn advance(&mut self, [primal, dual]: [f64; 2]) -> [bool; 2] {
        let slack_inside = primal == 0.0 || {
            vector::add_scaled(&mut self.slack, T::of(primal), &self.slack_step);
            self.layout.factor(&self.slack)
        };
        let dual_inside = dual == 0.0 || {
            vector::add_scaled(&mut self.dual, T::of(dual), &self.dual_step);
            factor_copy(&mut self.dual_factor, &self.dual, self.n)
        };
        [slack_inside, dual_inside]
    }

    fn prefetch(&self) {
        for matrix in [&self.slack, &self.slack_step, &self.dual, &self.dual_step, &self.term] {
            memory::prefetch(&matrix[..]);
        }
    }

    /// A large matrix of zeros takes up no memory until it is written.
    fn release_workspace(&mut self) {
        let [half, whole] = &mut self.spare;
        for matrix in [&mut self.dual_step, &mut self.inverse, &mut self.term, half, whole] {
            if matrix.len() >= SMALLEST_RELEASED {
                *matrix = memory::zeros(matrix.len());
            }
        }
    }

    fn export(&self, point: &mut ConicPoint) {
        self.layout.export(&self.slack, &mut point.blocks[self.index].slack);
        vector::convert(point.blocks[self.index].dual.values_mut(), &self.dual);
    }

    fn kronecker(&self) -> Option<[&[T]; 2]> {
        Some([&self.dual, &self.inverse])
    }

    fn sparse_slack(&self) -> Option<(&Pattern, &[T])> {
        Some((self.layout.layout()?, &self.slack))
    }
}
