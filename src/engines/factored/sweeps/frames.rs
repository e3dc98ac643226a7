//! A few rows that are kept orthonormal.

use crate::engines::factored::groups::LARGEST;
use crate::engines::factored::kernels::{dot, gather, mix};

/// Makes the rows orthonormal, by Gram and Schmidt's method.
#[inline(always)]
pub fn orthonormalise(rows: &mut [f64], width: usize) {
    for p in 0..rows.len() / width {
        let (earlier, rest) = rows.split_at_mut(p * width);
        let own = &mut rest[..width];
        for other in earlier.chunks_exact(width) {
            mix(own, [1.0, -dot(own, other)], other);
        }
        let factor = dot(own, own).sqrt().recip();
        own.iter_mut().for_each(|entry| *entry *= factor);
    }
}

/// Sets `out` to the orthonormal rows that are nearest to `pull`, which is (P P')^-1/2 P. Where P
/// lacks rank, they follow the `present` ones.
#[inline(always)]
pub fn nearest(out: &mut [f64], pull: &mut [f64], present: &[f64], width: usize) {
    // A multiple of the present rows moves no fixed point.
    mix(pull, [1.0, 1e-3 * dot(pull, pull).sqrt() + 1e-100], present);
    let (d, rows) = (pull.len() / width, pull.chunks_exact(width));
    let (mut gram, mut vectors) = ([[0.0; LARGEST]; LARGEST], [[0.0; LARGEST]; LARGEST]);
    for (p, a) in rows.clone().enumerate() {
        vectors[p][p] = 1.0;
        for (q, b) in rows.clone().enumerate().take(p + 1) {
            gram[p][q] = dot(a, b);
            gram[q][p] = gram[p][q];
        }
    }
    diagonalise(&mut gram[..d], &mut vectors[..d]);
    let mut roots = [0.0; LARGEST];
    (0..d).for_each(|k| roots[k] = gram[k][k].max(1e-250).sqrt().recip());
    out.fill(0.0);
    for (p, out) in out.chunks_exact_mut(width).enumerate() {
        let entry =
            |q: usize| (0..d).fold(0.0, |sum, k| sum + vectors[k][p] * roots[k] * vectors[k][q]);
        gather(out, 0..d, |q| (entry(q), &pull[q * width..][..width]));
    }
}

/// Jacobi's method, which for a few rows is many times faster than a general one. The rows of
/// `vectors` start as the identity's, and end as the eigenvectors.
fn diagonalise(a: &mut [[f64; LARGEST]], vectors: &mut [[f64; LARGEST]]) {
    const MOST_SWEEPS: usize = 12;
    let d = a.len();
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..d).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if a[p][q].powi(2) <= 1e-28 * a[p][p] * a[q][q] {
                continue;
            }
            is_diagonal = false;
            let half = 0.5 * (a[q][q] - a[p][p]);
            let tangent = a[p][q] / (half + (half * half + a[p][q].powi(2)).sqrt().copysign(half));
            let cosine = (1.0 + tangent * tangent).sqrt().recip();
            let turn = |u: f64, v: f64| (cosine * (u - tangent * v), cosine * (v + tangent * u));
            for k in 0..d {
                (a[p][k], a[q][k]) = turn(a[p][k], a[q][k]);
                (vectors[p][k], vectors[q][k]) = turn(vectors[p][k], vectors[q][k]);
            }
            a.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
        }
        if is_diagonal {
            return;
        }
    }
}
