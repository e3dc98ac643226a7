use faer::fx128;

use super::*;
use crate::linalg::{threads, vector};

pub fn random<T: Real>(rng: &mut fastrand::Rng, count: usize) -> Vec<T> {
    (0..count).map(|_| T::of(2.0 * rng.f64() - 1.0)).collect()
}

pub fn random_symmetric<T: Real>(rng: &mut fastrand::Rng, n: usize) -> Vec<T> {
    let mut a = random(rng, n * n);
    mirror_lower(&mut a, n);
    a
}

pub fn random_definite<T: Real>(rng: &mut fastrand::Rng, n: usize) -> Vec<T> {
    let root = random(rng, n * n);
    let mut a = times(square(&root, n), square(&root, n).transpose());
    add_to_diagonal(&mut a, n, T::of(0.5));
    mirror_lower(&mut a, n);
    a
}

/// The product by its definition.
pub fn times<T: Real>(a: MatRef<T>, b: MatRef<T>) -> Vec<T> {
    let entry = |i, j| (0..a.ncols()).fold(T::ZERO, |sum, k| sum + a[(i, k)] * b[(k, j)]);
    (0..b.ncols()).flat_map(|j| (0..a.nrows()).map(move |i| entry(i, j))).collect()
}

#[track_caller]
pub fn assert_close<T: Real>(a: &[T], b: &[T], tolerance: f64) {
    assert_eq!(a.len(), b.len());
    let scale = 1.0 + vector::largest(b);
    for (k, (&a, &b)) in a.iter().zip(b).enumerate() {
        assert!((a - b).f64().abs() <= tolerance * scale, "entry {k}: {a:?} is not {b:?}");
    }
}

fn factors_and_solves<T: Real>(n: usize) {
    let (rng, tolerance) = (&mut fastrand::Rng::with_seed(n as u64), 1e5 * T::EPSILON);
    let a = random_definite::<T>(rng, n);
    let (mut l, mut inverse, mut work) = (a.clone(), a.clone(), a.clone());
    assert!(cholesky(square_mut(&mut l, n)));
    invert_from_factor(&mut inverse, square(&l, n), &mut work);
    set_identity(&mut work, n, T::ONE);
    assert_close(&times(square(&a, n), square(&inverse, n)), &work, tolerance);

    divide_by_lower_transposed(square_mut(&mut work, n), square(&l, n));
    divide_by_lower(square_mut(&mut work, n), square(&l, n));
    assert_close(&work, &inverse, tolerance);

    let (x, mut b) = (random::<T>(rng, n), vec![T::ZERO; n]);
    symmetric_vector(&mut b, square(&a, n), &x);
    cholesky_solve(square(&l, n), &mut b);
    assert_close(&b, &x, tolerance);

    let mut lu = Lu::new(n);
    lu.matrix = random(rng, n * n);
    b.fill(T::ZERO);
    add_matrix_vector(&mut b, T::ONE, square(&lu.matrix, n), &x);
    assert!(lu.factor());
    lu.solve(&mut b);
    assert_close(&b, &x, tolerance);
}

#[test]
fn factorisations_solve_their_systems() {
    for n in [1, 3, 7, 16, 33, 70] {
        factors_and_solves::<f64>(n);
        factors_and_solves::<fx128>(n);
    }
}

#[test]
fn a_double_double_product_keeps_its_digits_when_large_entries_meet_only_small_ones() {
    let (rng, n) = (&mut fastrand::Rng::with_seed(1), 20);
    let (mut a, mut b) = (random::<fx128>(rng, n * n), random::<fx128>(rng, n * n));
    let (mut plain, mut scaled) = (a.clone(), a.clone());
    multiply(&mut plain, square(&a, n), square(&b, n).transpose());
    for (k, (a, b)) in a.chunks_mut(n).zip(b.chunks_mut(n)).enumerate() {
        let unit = fx128::of(if k % 2 == 0 { 1e9 } else { 1e-9 });
        vector::scale(a, unit);
        vector::scale(b, fx128::ONE / unit);
    }
    multiply(&mut scaled, square(&a, n), square(&b, n).transpose());
    assert_close(&scaled, &plain, 1e-28);
}

#[test]
fn threads_give_the_same_solutions() {
    let _threads = threads::Permit::new(3);
    factors_and_solves::<fx128>(190);
}

#[test]
fn cholesky_refuses_an_indefinite_matrix() {
    assert!(!cholesky(square_mut(&mut [1.0, 2.0, 2.0, 1.0], 2)));
    let singular = &mut [1.0, 1.0, 1.0, 1.0];
    assert_eq!(cholesky_with_floor(square_mut(singular, 2), &[1e-12; 2], 1.0), Some(1));
}

#[test]
fn eigenvectors_diagonalise_in_double_double() {
    let n = 12;
    let mut a = random_symmetric::<fx128>(&mut fastrand::Rng::with_seed(1), n);
    let (mut eigen, mut expected) = (Eigen::new(n), a.clone());
    assert!(eigen.compute(&a));
    congruence(&mut a, square(&eigen.vectors, n).transpose(), &mut expected);
    expected.fill(fx128::ZERO);
    (0..n).for_each(|j| expected[j * (n + 1)] = eigen.values[j]);
    assert_close(&a, &expected, 1e-29);
    assert!(eigen.values.is_sorted());
}
