//! How far a sparse matrix is outside the semidefinite cone, without a dense one.
//!
//! If A + t I has a Cholesky factor, no eigenvalue is under -t. Where the factor would be too large,
//! Lanczos' recurrence gives such a t, but for a stated chance.

use super::Stop;
use crate::linalg::column_sweep::ColumnSweep;
use crate::linalg::lanczos::Lanczos;
use crate::linalg::ldl::{Analysis, SparseLdl};
use crate::linalg::recurrence::Recurrence;
use crate::linalg::{SparseRows, memory};
use crate::model::{Block, LmiKind, Outer};

/// The chance that one run of the recurrence overlooks an eigenvalue.
const CHANCE: f64 = 1e-8;
/// Its steps are enough for a bound of 1e-9 of the matrix's norm, whatever the spectrum.
const MOST_STEPS: usize = 500_000;
/// A factor may take this many bytes, and the second number more for each entry of the matrix.
const FACTOR_BYTES: (f64, f64) = (128e6, 64.0);
/// The same for its operations, which are some fifty times as fast as those of the recurrence.
const FACTOR_FLOPS: (f64, f64) = (2e10, 3e4);
/// The search for an ordering may ask this often whether to go on, and once for so many entries.
const ORDERING_QUESTIONS: (usize, usize) = (100, 50_000);
/// A shift that has no factor is followed by one that is this many times as large.
const GROWTH: f64 = 8.0;

/// A real symmetric matrix: both triangles and the whole diagonal, plus terms of rank one.
pub struct Scaled {
    rows: SparseRows,
    /// The same, for products.
    sorted: ColumnSweep,
    outer: Vec<Outer>,
}

impl Scaled {
    /// The real form of a sparse `block`, with each row and column divided by the root of its size.
    pub fn new(block: &Block, sizes: &[f64]) -> Option<Self> {
        let ((entries, outer), n) = (block.summands()?, block.order);
        let copies = if block.kind == LmiKind::Hermitian { 2 } else { 1 };
        let d: Vec<f64> = sizes.iter().map(|size| size.sqrt().recip()).collect();
        let real_form = entries.iter().flat_map(|&(at, value)| {
            let (i, j) = (at % n, at / n % n);
            let a = value * d[i] * d[j];
            let both = if at < n * n {
                [(j, i, a), (j + n, i + n, a)]
            } else {
                [(j, i + n, a), (j + n, i, -a)]
            };
            both.into_iter().take(copies)
        });
        let diagonal = (0..copies * n).map(|i| (i, i, 0.0));
        let terms = (0..copies).flat_map(|copy| outer.iter().map(move |term| (copy * n, term)));
        let outer = terms.map(|(first, Outer { weight, vector })| {
            let vector = vector.iter().map(|&(i, v)| (first as u32 + i, v * d[i as usize]));
            Outer { weight: *weight, vector: vector.collect() }
        });
        let rows = SparseRows::from_triplets(copies * n, real_form.chain(diagonal));
        let sorted = ColumnSweep::new(copies * n, |i| rows.slices(i));
        Some(Self { rows, sorted, outer: outer.collect() })
    }

    /// Minus the least eigenvalue, or zero. A result of at most `enough` says that the true one is
    /// at most `enough`, and a larger one is a bound itself. It is not a number after a `stop`.
    pub fn outside(&self, enough: f64, stop: &mut Stop) -> f64 {
        if self.rows.values.iter().any(|value| !value.is_finite()) {
            return f64::NAN;
        }
        // The start depends on the matrix, so that a solve which is checked again gets another.
        let mix = |seed: u64, value: &f64| seed.rotate_left(7).wrapping_add(value.to_bits());
        let lanczos = Recurrence::new(self.rows.row_count(), self.rows.values.iter().fold(1, mix));
        match self.affordable_factor(stop) {
            Some(factor) => self.by_factors(factor, lanczos, enough, stop),
            None => self.by_recurrence(lanczos, enough, stop),
        }
    }

    fn apply(&self, v: &[f64], out: &mut [f64]) {
        self.sorted.apply(v, out);
        for Outer { weight, vector } in &self.outer {
            let sum: f64 = vector.iter().map(|&(i, a)| a * v[i as usize]).sum();
            vector.iter().for_each(|&(i, a)| out[i as usize] += weight * sum * a);
        }
    }

    fn upper(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone + '_ {
        self.rows.triplets().filter(|(i, j, _)| j >= i)
    }

    fn affordable_factor(&self, stop: &mut Stop) -> Option<SparseLdl<f64>> {
        let (count, n) = (self.rows.entry_count(), self.rows.row_count());
        (self.outer.is_empty() && u32::try_from(count).is_ok() && !stop()).then_some(())?;
        let [bytes, flops] = [FACTOR_BYTES, FACTOR_FLOPS].map(|(a, b)| a + b * count as f64);
        let mut starts = vec![0; n + 1];
        self.upper().zip(1..).for_each(|((i, ..), end)| starts[i + 1] = end);
        let mut questions = 0..ORDERING_QUESTIONS.0 + count / ORDERING_QUESTIONS.1;
        let proceed = &mut |needed| needed <= bytes && questions.next().is_some() && !stop();
        let columns = self.upper().map(|entry| entry.1 as u32).collect();
        let analysis = Analysis::with_leading(starts, columns, &[], proceed)?;
        let needed = analysis.bytes();
        (needed <= bytes && analysis.flops() <= flops && memory::fits(2.0 * needed, None))
            .then(|| SparseLdl::new(analysis))
    }

    fn by_factors(
        &self,
        mut factor: SparseLdl<f64>,
        mut lanczos: Recurrence,
        enough: f64,
        stop: &mut Stop,
    ) -> f64 {
        // A few steps spare the factors that must fail.
        lanczos.advance(50, &mut |v, out| self.apply(v, out));
        let plain = -lanczos.least();
        let mut shift = if plain > enough { 2.0 * plain } else { enough };
        loop {
            let shifted = self.upper().map(|(i, j, a)| if i == j { a + shift } else { a });
            let is_definite = std::cell::Cell::new(true);
            let rule = |_, pivot: f64| {
                is_definite.set(is_definite.get() && pivot > 0.0 && pivot.is_finite());
                if is_definite.get() { pivot } else { 1.0 }
            };
            let proceed = &mut |_| is_definite.get() && !stop();
            let ended = factor.factor_with(&shifted.collect::<Vec<_>>(), rule, proceed).is_some();
            match (is_definite.get(), ended) {
                (true, true) if shift > enough => return shift,
                (true, true) => break,
                (false, _) if shift.is_normal() => shift *= GROWTH,
                _ => return f64::NAN,
            }
        }
        // The claim stands. The largest eigenvalue of the inverse tells by how much.
        let minus_inverse = &mut |v: &[f64], out: &mut [f64]| {
            out.iter_mut().zip(v).for_each(|(out, v)| *out = -v);
            factor.solve(out);
        };
        let found = Lanczos::new(self.rows.row_count())
            .smallest(minus_inverse, &|found| found.error < 1e-2 * found.value.abs());
        (shift + 1.0 / (found.value - found.error)).max(0.0).min(shift)
    }

    fn by_recurrence(&self, mut lanczos: Recurrence, enough: f64, stop: &mut Stop) -> f64 {
        let (apply, mut next_look) = (&mut |v: &[f64], out: &mut [f64]| self.apply(v, out), 16);
        while !stop() {
            let can_go_on = lanczos.advance(4, apply) && lanczos.steps() < MOST_STEPS;
            if lanczos.steps() >= next_look || !can_go_on {
                next_look += next_look / 16;
                let (at_least, at_most) = (-lanczos.least(), -lanczos.bound(CHANCE));
                let is_refuted = at_least > 0.9 * enough && at_most <= 2.0 * at_least;
                if at_most <= enough || is_refuted || !can_go_on {
                    return if at_most < 0.0 { 0.0 } else { at_most };
                }
            }
        }
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ring with a twist in every edge, whose eigenvalues are `diagonal` - 2 cos(2 pi k / n + 0.3).
    fn ring(n: usize, diagonal: f64) -> Scaled {
        let block = Block::sparse(LmiKind::Hermitian, n, |add| {
            for (i, j) in (0..n).map(|i| (i, (i + 1) % n)) {
                add(i + i * n, 4.0 * diagonal);
                for (at, sign) in [(i + j * n, 1.0), (j + i * n, -1.0)] {
                    add(at, -4.0 * 0.3_f64.cos());
                    add(n * n + at, 4.0 * sign * 0.3_f64.sin());
                }
            }
        });
        Scaled::new(&block, &vec![4.0; n]).unwrap()
    }

    #[test]
    fn both_ways_tell_a_matrix_within_the_tolerance_from_one_just_outside() {
        let (n, enough, stop) = (300, 1e-6, &mut || false);
        let angles = (0..n).map(|k| std::f64::consts::TAU * k as f64 / n as f64 + 0.3);
        let edge = angles.map(|angle| 2.0 * angle.cos()).fold(0.0, f64::max);
        for truth in [-1e-3, 0.0, 5e-7, 1.1e-6, 1e-2] {
            let matrix = ring(n, edge - truth);
            let by_recurrence = matrix.by_recurrence(Recurrence::new(2 * n, 1), enough, stop);
            for found in [matrix.outside(enough, stop), by_recurrence] {
                let most = if truth < enough { enough } else { GROWTH * truth };
                assert!(found >= 0.99 * truth && found <= most, "{truth}: {found}");
            }
        }
        assert!(ring(n, 2.0).outside(enough, &mut || true).is_nan());
    }
}
