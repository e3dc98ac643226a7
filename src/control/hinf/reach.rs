//! The modes that feedback cannot move.
//!
//! A Krylov space proposes them. Its errors have the size of the fastest pole, which in a stiff
//! plant can hide a slow mode's decay or its input. So Hautus's rank test decides, with each entry
//! weighed against its own row and column.

use faer::{Col, Mat, c64, concat};

use super::lft::{CONTROL, Lft, STATE};
use crate::control::matrix::{Svd, identity, magnitudes, poles};
use crate::linalg::schur::eigenvalues;

/// A mode this near the axis, against the size of A, may be on it.
const ON_AXIS: f64 = 1e-13;
/// The rank test takes this many of the modes, the least stable first.
const MOST_TESTS: usize = 4;
/// On the border of stability it allows this many tolerances.
const ROUNDINGS: f64 = 4.0;
/// Beyond the border it allows this, for the error of the pole.
const POLE_ERROR: f64 = 1e-10;

/// A mode that u cannot reach and that is not stable, if there is one. A direction is out of
/// reach when A leads into it by less than `tolerance` times its own size.
pub fn unreachable_mode(plant: &Lft, tolerance: f64) -> Option<Mode> {
    // The same directions are reached by A - I, in which fast sampling hides nothing.
    let (sampled, b) = (f64::from(plant.period.is_some()), plant.part(STATE, CONTROL));
    let a = &(plant.part(STATE, STATE) - identity(plant.states()) * sampled);
    let size = a.norm_l2().max(f64::MIN_POSITIVE);
    let mut pending: std::collections::VecDeque<(Col<f64>, f64)> =
        b.col_iter().map(|column| (column.to_owned(), column.norm_l2())).collect();
    let mut rest = identity(a.nrows());
    let mut reached = 0;
    while let Some((direction, reference)) = pending.pop_front().filter(|_| reached < a.nrows()) {
        // Projecting twice leaves only rounding of the new direction's own size.
        let fresh = &rest * (&rest * direction);
        if fresh.norm_l2() > tolerance * reference {
            let unit = &fresh / fresh.norm_l2();
            rest -= &unit * unit.transpose();
            pending.push_back((a * unit, size));
            reached += 1;
        }
    }
    (reached < a.nrows()).then_some(())?;
    // The reached directions get a mode that is very stable.
    let stable = if plant.period.is_some() { 1.0 } else { size };
    let shifted = &rest * a * &rest - (identity(a.nrows()) - &rest) * stable;
    let growth = |mode: &c64| mode.re + sampled * mode.norm_sqr() / 2.0;
    let doubt = ON_AXIS * size + sampled * f64::EPSILON;
    let mut modes = eigenvalues(shifted.as_ref())?;
    modes.retain(|mode| growth(mode) >= -doubt && mode.im >= 0.0);
    modes.sort_by(|p, q| growth(q).total_cmp(&growth(p)));
    modes.first()?;
    // The plant's own poles are spared the projection's errors, but are less exact if repeated.
    let own = poles(a.as_ref())?;
    let nearest = |mode: &c64| {
        own.iter().copied().min_by(|p, q| (p - mode).norm().total_cmp(&(q - mode).norm()))
    };
    let on_border = |pole: c64| match plant.period {
        Some(_) => pole / pole.norm(),
        None => c64::new(0.0, pole.im),
    };
    let both = |mode: &c64| nearest(mode).into_iter().chain([*mode]);
    let proposed = modes.iter().take(MOST_TESTS).flat_map(both).map(|mode| {
        let is_marginal = growth(&mode) <= doubt;
        let pole = mode + sampled;
        Mode { pole: if growth(&mode) < 0.0 { on_border(pole) } else { pole }, is_marginal }
    });
    // Rounding scatters the poles of a chain of integrators.
    let at_rest = Mode { pole: c64::new(sampled, 0.0), is_marginal: true };
    proposed.chain([at_rest]).find(|mode| {
        let least = if mode.is_marginal { ROUNDINGS * tolerance } else { POLE_ERROR };
        reach(plant, mode.pole).is_some_and(|reach| reach <= least)
    })
}

/// The least singular value of [A - pole I, B] over the largest, once the terms of each row and
/// then of each column have size 1. It is zero just if u cannot reach a mode at `pole`.
fn reach(plant: &Lft, pole: c64) -> Option<f64> {
    let (a, b) = (plant.part(STATE, STATE), plant.part(STATE, CONTROL));
    let unit = Mat::<f64>::identity(a.nrows(), a.ncols() + b.ncols());
    let (pair, or_one) = (concat![[a, b]], |size: f64| if size.is_normal() { size } else { 1.0 });
    let terms = magnitudes(pair.as_ref()) + &unit * pole.norm();
    let rows: Vec<f64> = terms.row_iter().map(|row| or_one(row.norm_max())).collect();
    let largest = |j: usize| (0..rows.len()).map(|i| terms[(i, j)] / rows[i]).fold(0.0, f64::max);
    let columns: Vec<f64> = (0..terms.ncols()).map(|j| or_one(largest(j))).collect();
    let [real, imaginary] = [pair - &unit * pole.re, &unit * pole.im].map(|part| {
        Mat::from_fn(rows.len(), columns.len(), |i, j| part[(i, j)] / rows[i] / columns[j])
    });
    let whole = match pole.im {
        0.0 => real,
        _ => concat![[&real, &imaginary], [-&imaginary, &real]],
    };
    let values = Svd::new(whole.as_ref())?.values;
    Some(values.last()? / values[0].max(1.0))
}

/// A pole that is not stable.
pub struct Mode {
    pub pole: c64,
    /// It is on the border of stability.
    pub is_marginal: bool,
}
