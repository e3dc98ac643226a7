//! The bounds on v = (x, Ax) side by side, and the search for the most violated one.

use crate::engines::qp::larger;
use crate::linalg::simd::vectorised;
use crate::model::Problem;

/// The rounding error of a constraint's value, relative to the sizes of its normal and of x.
const ROUNDING: f64 = 1e-14;
/// The last bits of a violation give way to its index, so that one maximum of integers finds both.
const INDEX_BITS: i64 = (1 << 20) - 1;

pub struct Ranges {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Ranges {
    pub fn new(count: usize) -> Self {
        assert!(count <= INDEX_BITS as usize);
        Self { lower: vec![0.0; count], upper: vec![0.0; count] }
    }

    #[inline]
    pub fn load(&mut self, problem: &Problem) {
        let n = problem.variable_count();
        self.lower[..n].copy_from_slice(&problem.lower);
        self.lower[n..].copy_from_slice(&problem.row_lower);
        self.upper[..n].copy_from_slice(&problem.upper);
        self.upper[n..].copy_from_slice(&problem.row_upper);
    }

    /// The constraint with the largest violation times its weight, among those that are not `held`
    /// and are violated by more than `share` of their value. The first `n` values are x.
    #[inline]
    pub fn most_violated(
        &self,
        values: &[f64],
        n: usize,
        weights: &[f64],
        held: &[bool],
        share: f64,
    ) -> Option<usize> {
        let count = values.len();
        let (lower, upper) = (&self.lower[..count], &self.upper[..count]);
        let (weights, held) = (&weights[..count], &held[..count]);
        let (worst, size) = vectorised!({
            let (mut worst, mut size) = (0, 0);
            let all = values.iter().zip(weights).zip(lower.iter().zip(upper)).zip(held);
            for (k, (((value, weight), (lower, upper)), held)) in all.enumerate() {
                let violation = larger(lower - value, value - upper);
                let counts = (violation > share * value.abs()) & !held;
                let key = (violation * weight).to_bits() as i64 & !INDEX_BITS | k as i64;
                worst = worst.max(if counts { key } else { 0 });
                size = size.max(if k < n { (value.abs() * weight).to_bits() as i64 } else { 0 });
            }
            (worst, size)
        });
        let violation = f64::from_bits((worst & !INDEX_BITS) as u64);
        (violation > ROUNDING * f64::from_bits(size as u64))
            .then_some((worst & INDEX_BITS) as usize)
    }
}
