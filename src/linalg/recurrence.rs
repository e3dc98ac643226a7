//! Lanczos' recurrence from a random start, without its basis, for operators of any order.
//!
//! Its vectors are p_k(A) v for known polynomials, and have the length 1. So an eigenvalue t whose
//! eigenvector has the part g in v obeys |g| <= 1 / |p_k(t)|, and since g is seldom tiny, there is
//! seldom an eigenvalue where p_k is huge (van Dorsselaer, Hochstenbach and van der Vorst, "Computing
//! probabilistic bounds for extreme eigenvalues of symmetric matrices with the Lanczos method").
//! That argument does not need the vectors to stay orthogonal.

use super::simd::vectorised;
use super::threads;
use super::vector::{self, inline};

/// Sets its second argument to the image of the first.
pub type Operator<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

pub struct Recurrence {
    /// The last vector, the present one, and room for the next.
    vectors: [Vec<f64>; 3],
    /// The tridiagonal matrix T, and one more entry beside it.
    diagonal: Vec<f64>,
    beside: Vec<f64>,
}

/// A standard normal number, by Marsaglia's polar method.
pub fn normal(rng: &mut fastrand::Rng) -> f64 {
    loop {
        let (a, b) = (2.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0);
        let square = a * a + b * b;
        if square < 1.0 && square > 0.0 {
            return a * (-2.0 * square.ln() / square).sqrt();
        }
    }
}

impl Recurrence {
    /// The start is uniform on the sphere.
    pub fn new(order: usize, seed: u64) -> Self {
        let (mut vectors, mut rng) =
            ([(); 3].map(|()| vec![0.0; order]), fastrand::Rng::with_seed(seed));
        let start = &mut vectors[1][..];
        start.fill_with(|| normal(&mut rng));
        vector::scale(start, 1.0 / vector::norm(start));
        Self { vectors, diagonal: Vec::new(), beside: Vec::new() }
    }

    pub fn steps(&self) -> usize {
        self.diagonal.len()
    }

    /// Takes up to `count` steps. Returns whether more can follow.
    pub fn advance(&mut self, count: usize, apply: &mut Operator) -> bool {
        (0..count).all(|_| {
            let [last, present, next] = &mut self.vectors;
            apply(present, next);
            let beside = self.beside.last().copied().unwrap_or(0.0);
            let [diagonal] = threads::change_and_sum(next, |at, next| {
                vectorised!({
                    inline::add_scaled(next, -beside, &last[at..]);
                    [inline::dot(next, &present[at..])]
                })
            });
            let [square] = threads::change_and_sum(next, |at, next| {
                vectorised!({
                    inline::add_scaled(next, -diagonal, &present[at..]);
                    [inline::dot(next, next)]
                })
            });
            let length = square.sqrt();
            threads::for_parts(next, |_, next| vector::scale(next, 1.0 / length));
            self.vectors.rotate_left(1);
            self.diagonal.push(diagonal);
            self.beside.push(length);
            length.is_normal()
        })
    }

    /// The pivots of T - `shift`.
    fn pivots(&self, shift: f64) -> impl Iterator<Item = f64> + '_ {
        self.diagonal.iter().zip(&self.beside).scan(0.0, move |ratio, (diagonal, beside)| {
            let pivot = diagonal - shift - *ratio;
            *ratio = beside * beside / pivot;
            Some(pivot)
        })
    }

    /// The largest number that `is_below`, among those within `reach` times a bound on T.
    fn bisect(&self, reach: f64, is_below: impl Fn(f64) -> bool) -> f64 {
        let size = vector::largest(&self.diagonal) + 2.0 * vector::largest(&self.beside);
        if self.beside.last().is_none_or(|last| !last.is_finite()) {
            return f64::NAN;
        }
        let (mut low, mut high) = (-reach * size, size);
        while high - low > (f64::EPSILON * size).max(1e-9 * low.abs().min(high.abs())) {
            let middle = 0.5 * (low + high);
            *if is_below(middle) { &mut low } else { &mut high } = middle;
        }
        low
    }

    /// The least eigenvalue of T. That of the operator is no larger.
    pub fn least(&self) -> f64 {
        self.bisect(1.0, |shift| self.pivots(shift).all(|pivot| pivot > 0.0))
    }

    /// A number under which the operator has no eigenvalue, but for a start with this `chance`.
    /// The starts that mislead it are the same at every step.
    pub fn bound(&self, chance: f64) -> f64 {
        let least_part =
            chance * (std::f64::consts::FRAC_PI_2 / self.vectors[0].len() as f64).sqrt();
        self.bisect(1.0 / least_part, |shift| {
            let (mut part, mut is_excluded) = (1.0_f64, false);
            self.pivots(shift).zip(&self.beside).all(|(pivot, beside)| {
                part = (part * beside / pivot).max(least_part);
                is_excluded |= part <= least_part;
                pivot > 0.0
            }) && is_excluded
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_eigenvalue_is_enclosed_even_when_it_hides_beside_a_cluster() {
        let entry = |i: usize| if i == 0 { -1e-4 } else { (i as f64 / 3000.0).powi(3) };
        let apply = &mut |v: &[f64], out: &mut [f64]| {
            out.iter_mut().enumerate().for_each(|(i, out)| *out = entry(i) * v[i]);
        };
        let mut lanczos = Recurrence::new(3000, 1);
        while lanczos.steps() < 4000 && lanczos.advance(200, apply) {
            assert!(lanczos.bound(1e-8) <= -1e-4 && lanczos.least() >= -1.000001e-4);
        }
        assert!(lanczos.bound(1e-8) > -1.1e-4 && lanczos.least() < -0.999e-4);
    }
}
