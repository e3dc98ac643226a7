//! Changes to a problem that leave its answer alone.

use faer::Mat;
use fastrand::Rng;

use super::instance::{Constraint, Instance, Shape, triangle};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disguise {
    None,
    /// The variables, the constraints and the rows of each inequality change places.
    Permuted,
    /// One constraint appears twice, and one that always holds is added.
    Padded,
    /// Each variable, each constraint and the cost are multiplied by up to this, or divided.
    Rescaled(f64),
    /// Each matrix inequality F becomes D F D, and its entries change by up to this either way.
    Congruent(f64),
}

impl Disguise {
    pub fn apply(self, instance: &Instance, seed: u64) -> Instance {
        let (mut instance, rng) = (instance.clone(), &mut Rng::with_seed(!seed));
        match self {
            Self::None => {}
            Self::Permuted => permute(&mut instance, rng),
            Self::Padded => pad(&mut instance, rng),
            Self::Congruent(most) => {
                let factor = &mut || most.powf(rng.f64() - 0.5);
                instance.constraints.iter_mut().for_each(|own| rescale_rows(own, factor));
            }
            Self::Rescaled(most) => {
                let sense = if rng.bool() { 1.0 } else { -1.0 };
                let factor = &mut || most.powf(2.0 * rng.f64() - 1.0);
                rescale_cost(&mut instance, sense * factor());
                rescale_variables(&mut instance, factor);
                instance.constraints.iter_mut().for_each(|own| rescale(own, factor()));
            }
        }
        instance
    }
}

fn reorder<T: Clone>(items: &mut Vec<T>, order: &[usize]) {
    *items = order.iter().map(|&k| items[k].clone()).collect();
}

fn permute(instance: &mut Instance, rng: &mut Rng) {
    let mut order: Vec<usize> = (0..instance.cost.len()).collect();
    rng.shuffle(&mut order[instance.pinned()..]);
    reorder(&mut instance.hessian, &order);
    let vectors = [&mut instance.cost, &mut instance.units];
    instance.hessian.iter_mut().chain(vectors).for_each(|vector| reorder(vector, &order));
    rng.shuffle(&mut instance.constraints);
    for constraint in &mut instance.constraints {
        reorder(&mut constraint.columns, &order);
        if let Shape::Lmi(_, n) = constraint.shape {
            permute_rows(constraint, n, rng);
        }
    }
}

fn permute_rows(constraint: &mut Constraint, n: usize, rng: &mut Rng) {
    let mut rows: Vec<usize> = (0..n).collect();
    rng.shuffle(&mut rows);
    let place = |at: usize| at / (n * n) * n * n + rows[at % n] + n * rows[at / n % n];
    let places: Vec<usize> = (0..constraint.units.len()).map(place).collect();
    let vectors = [&mut constraint.constant, &mut constraint.units];
    constraint.columns.iter_mut().chain(vectors).for_each(|vector| reorder(vector, &places));
    if let Some([left, right]) = &mut constraint.term {
        *left = Mat::from_fn(n, left.ncols(), |i, k| left[(rows[i], k)]);
        *right = Mat::from_fn(right.nrows(), n, |k, j| right[(k, rows[j])]);
    }
}

fn pad(instance: &mut Instance, rng: &mut Rng) {
    let all = &mut instance.constraints;
    let mut copy = all[rng.usize(..all.len())].clone();
    if let Shape::Range { is_bound, .. } = &mut copy.shape {
        *is_bound = false;
    }
    let mut loose = all[rng.usize(..all.len())].clone();
    let room = [1.0, 1e3][rng.usize(..2)];
    match &mut loose.shape {
        Shape::Range { lower, upper, is_bound } => {
            (*lower, *upper, *is_bound) = (*lower - room, *upper + room, false);
        }
        Shape::Cone { .. } => loose.constant[0] += room,
        Shape::Lmi(_, n) => (0..*n).for_each(|i| loose.constant[i * (*n + 1)] += room),
    }
    all.extend([copy, loose]);
}

fn multiply(vector: &mut [f64], factor: f64) {
    vector.iter_mut().for_each(|entry| *entry *= factor);
}

fn rescale_cost(instance: &mut Instance, factor: f64) {
    instance.hessian.iter_mut().for_each(|row| multiply(row, factor));
    multiply(&mut instance.cost, factor);
    instance.cost_unit *= factor;
}

/// The matrix variable P becomes D P D for a diagonal D.
fn rescale_variables(instance: &mut Instance, factor: &mut dyn FnMut() -> f64) {
    let d: Vec<f64> = (0..instance.order).map(|_| factor().sqrt()).collect();
    let mut units: Vec<f64> = triangle(instance.order).map(|(i, j)| d[i] * d[j]).collect();
    units.resize_with(instance.cost.len(), factor);
    for (j, &unit) in units.iter().enumerate() {
        instance.cost[j] *= unit;
        instance.units[j] *= unit;
        instance.hessian[j].iter_mut().zip(&units).for_each(|(h, other)| *h *= unit * other);
        instance.constraints.iter_mut().for_each(|own| multiply(&mut own.columns[j], unit));
    }
    if instance.twist != 0.0 {
        instance.twist *= units[1] * units[2] / units[0];
    }
    for [left, right] in instance.constraints.iter_mut().filter_map(|own| own.term.as_mut()) {
        *left = Mat::from_fn(left.nrows(), d.len(), |i, k| left[(i, k)] * d[k]);
        *right = Mat::from_fn(d.len(), right.ncols(), |k, j| d[k] * right[(k, j)]);
    }
}

fn rescale(constraint: &mut Constraint, factor: f64) {
    let vectors = [&mut constraint.constant, &mut constraint.units];
    constraint.columns.iter_mut().chain(vectors).for_each(|vector| multiply(vector, factor));
    if let Shape::Range { lower, upper, .. } = &mut constraint.shape {
        (*lower, *upper) = (*lower * factor, *upper * factor);
    }
    if let Some([left, _]) = &mut constraint.term {
        *left *= factor;
    }
}

fn rescale_rows(constraint: &mut Constraint, factor: &mut dyn FnMut() -> f64) {
    let Shape::Lmi(_, n) = constraint.shape else { return };
    let d: Vec<f64> = (0..n).map(|_| factor()).collect();
    let vectors = [&mut constraint.constant, &mut constraint.units];
    for vector in constraint.columns.iter_mut().chain(vectors) {
        vector.iter_mut().enumerate().for_each(|(at, entry)| *entry *= d[at % n] * d[at / n % n]);
    }
    if let Some([left, right]) = &mut constraint.term {
        *left = Mat::from_fn(n, left.ncols(), |i, k| d[i] * left[(i, k)]);
        *right = Mat::from_fn(right.nrows(), n, |k, j| right[(k, j)] * d[j]);
    }
}
