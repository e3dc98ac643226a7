use super::*;
use crate::linalg::dense::{eigenvalues, square};

/// A random symmetric matrix with the given diagonal, and its factors.
fn factored(n: usize, diagonal: f64) -> (Vec<f64>, Lbl) {
    let (mut random, mut w) = (fastrand::Rng::with_seed(n as u64), vec![diagonal; n * n]);
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
        w[j * n + i] = random.f64() - 0.5;
        w[i * n + j] = w[j * n + i];
    }
    let mut lbl = Lbl::new(n);
    lbl.matrix.copy_from_slice(&w);
    lbl.factor(&mut || true).unwrap();
    (w, lbl)
}

fn times(w: &[f64], x: &[f64]) -> Vec<f64> {
    w.chunks(x.len()).map(|row| dot(row, x)).collect()
}

#[test]
fn a_definite_matrix_is_not_modified() {
    let (w, mut lbl) = factored(9, 5.0);
    let mut x = vec![1.0; 9];
    lbl.solve_convexified(&mut x, 1e-8);
    assert!(times(&w, &x).iter().all(|value| (value - 1.0).abs() < 1e-13));
}

#[test]
fn reveals_the_inertia_and_a_direction_of_negative_curvature() {
    for (n, diagonal) in [(2, 0.0), (7, 0.0), (20, 0.0), (20, 0.9), (20, -0.2)] {
        let (w, mut lbl) = factored(n, diagonal);
        let of_b = lbl.blocks.iter().flat_map(|block| &block.eigenvalues[..block.size]);
        let of_w = eigenvalues(square(&w, n));
        assert_eq!(of_b.filter(|&&e| e < 0.0).count(), of_w.iter().filter(|&&e| e < 0.0).count());
        let mut d = vec![0.0; n];
        let curvature = lbl.least_curvature(&mut d);
        assert!(curvature < 0.0 && (dot(&d, &times(&w, &d)) - curvature).abs() < 1e-12);
        let mut step = vec![1.0; n];
        lbl.solve_convexified(&mut step, 1e-8);
        assert!(step.iter().sum::<f64>() > 0.0, "the modified matrix is definite");
    }
}
