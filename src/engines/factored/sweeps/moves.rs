//! The move of one group of rows, given the others.

use std::ops::Range;

use super::frames;
use crate::engines::factored::groups::Shape;
use crate::engines::factored::kernels::{Stored, dot, gather_row, mix, quads_of, two_totals};
use crate::linalg::SparseRows;
use crate::linalg::quads::Quads;

/// Sets `out` to the pull on some `rows`. `row` finds a row of Q.
#[inline(always)]
pub fn pull_on<'a, S: Stored>(
    out: &mut [f64],
    (pulls, width): (&SparseRows, usize),
    rows: Range<usize>,
    row: impl Fn(usize) -> &'a [S] + Copy,
) {
    out.fill(0.0);
    for p in 0..rows.len() {
        gather_row(
            &mut out[p * width..][..width],
            pulls.slices(rows.start + p),
            #[inline(always)]
            |j| row(j as usize),
        );
    }
}

/// Moves a group `omega` times as far as to its best place. Returns the square of that distance.
#[inline(always)]
pub fn relax<Q: Quads<f64>>(
    q: Q,
    own: &mut [f64],
    shape: Shape,
    (omega, width): (f64, usize),
    room: &mut [f64],
) -> f64 {
    let (pull, target) = room.split_at_mut(own.len());
    if shape == Shape::Frame {
        let target = &mut target[..own.len()];
        frames::nearest(target, pull, own, width);
        mix(target, [1.0, -1.0], own);
        mix(own, [1.0, omega], target);
        frames::orthonormalise(own, width);
        return dot(target, target);
    }
    let own = own.as_chunks_mut::<4>().0;
    let (pull, zero) = (quads_of(pull, own.len()), q.splat(0.0));
    let [mut strength, mut along, mut length] = [zero; 3];
    for k in 0..own.len() {
        let (pull, own) = (q.load(&pull[k]), q.load(&own[k]));
        strength = q.plus_product(strength, pull, pull);
        along = q.plus_product(along, pull, own);
        length = q.plus_product(length, own, own);
    }
    let mut totals = [0.0; 4];
    q.store(&mut totals, q.totals([strength, along, length, zero]));
    let [strength, along, length, _] = totals;
    let curvature =
        if let Shape::Ball(least) = shape { least.max(strength.sqrt()) } else { strength.sqrt() };
    if curvature == 0.0 {
        return 0.0;
    }
    let (inverse, a) = (curvature.recip(), 1.0 - omega);
    let b = omega * inverse;
    let square = a * a * length + 2.0 * a * b * along + b * b * strength;
    let shrink = if shape == Shape::Sphere || square > 1.0 { square.sqrt().recip() } else { 1.0 };
    let (a, b, inverse) = (q.splat(shrink * a), q.splat(shrink * b), q.splat(inverse));
    let mut squares = zero;
    for k in 0..own.len() {
        let (pull, old) = (q.load(&pull[k]), q.load(&own[k]));
        let miss = q.minus_product(old, inverse, pull);
        squares = q.plus_product(squares, miss, miss);
        q.store(&mut own[k], q.plus_product(q.times(a, old), b, pull));
    }
    two_totals(q, [squares, zero])[0]
}

/// Brings a group back onto its shape.
#[inline(always)]
pub fn project(own: &mut [f64], shape: Shape, width: usize) {
    if !matches!(shape, Shape::Ball(_)) || dot(own, own) > 1.0 {
        frames::orthonormalise(own, if shape == Shape::Frame { width } else { own.len() });
    }
}
