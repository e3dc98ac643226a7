//! Judges a result in the units in which its problem was planted, whatever the solver saw.

use dikin::{LmiKind, Solution, Status};
use faer::{Mat, Side};

use super::instance::{Constraint, Instance, Shape, dot};

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Right,
    /// A status that claims nothing.
    Undecided(Status),
    Wrong(String),
}

/// `accuracy` is the relative error that the cost, a constraint or a certificate may have.
pub fn judge(instance: &Instance, solution: &Solution, accuracy: f64) -> Verdict {
    let mut x = solution.x().to_vec();
    if instance.twist != 0.0 {
        x[0] += instance.twist * x[1] * x[2];
    }
    let any_minimum = instance.optimum.is_nan();
    let errors = match (instance.status, solution.status()) {
        (_, status) if !status.is_claim() => return Verdict::Undecided(status),
        (Status::Optimal, Status::Optimal | Status::LocallyOptimal) => {
            let found = solution.objective() / instance.cost_unit;
            let miss = (found - instance.optimum) / (1.0 + instance.optimum.abs());
            [
                ("cost", if any_minimum { 0.0 } else { miss }),
                ("point", violation(instance, &x, 1.0)),
            ]
        }
        (Status::Unbounded, Status::LocallyOptimal) if any_minimum => {
            [("cost", 0.0), ("point", violation(instance, &x, 1.0))]
        }
        (Status::Infeasible, Status::Infeasible) => farkas_errors(instance, solution),
        (Status::Unbounded, Status::Unbounded) => {
            let miss = dot(&instance.cost, &x) + instance.cost_unit.signum();
            // A ray along which H is not flat has a largest entry of 1 instead.
            let curved = (largest(x.iter().copied()) - 1.0).abs() < 1e-12;
            [("ray's gain", if curved { 0.0 } else { miss }), ("ray", violation(instance, &x, 0.0))]
        }
        (_, status) => return Verdict::Wrong(format!("the status is {}", status.name())),
    };
    match errors.into_iter().find(|error| error.1.is_nan() || error.1.abs() > accuracy) {
        Some((what, error)) => Verdict::Wrong(format!("the {what} is off by {error:.1e}")),
        None => Verdict::Right,
    }
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, |largest, value| value.abs().max(largest))
}

/// The worst violation by a point, or with a `weight` of zero by a ray, relative to its size.
fn violation(instance: &Instance, x: &[f64], weight: f64) -> f64 {
    let size = weight + largest(x.iter().zip(&instance.units).map(|(x, unit)| x * unit));
    largest(instance.constraints.iter().map(|own| distance(own, &own.value(x, weight), weight)))
        / size
}

fn distance(constraint: &Constraint, value: &[f64], weight: f64) -> f64 {
    let s: Vec<f64> = value.iter().zip(&constraint.units).map(|(s, unit)| s / unit).collect();
    let outside = match constraint.shape {
        Shape::Range { lower, upper, .. } => {
            // A bound of 1e20 or more is none.
            let at = |b: f64| if b.abs() < 1e20 { weight * b } else { b * f64::INFINITY };
            (at(lower) - value[0]).max(value[0] - at(upper)) / constraint.units[0]
        }
        Shape::Cone { rotated: false } => dot(&s[1..], &s[1..]).sqrt() - s[0],
        Shape::Cone { rotated: true } => {
            ((s[0] - s[1]).powi(2) + 2.0 * dot(&s[2..], &s[2..])).sqrt() - s[0] - s[1]
        }
        Shape::Lmi(kind, n) => {
            let order = if kind == LmiKind::Hermitian { 2 * n } else { n };
            let real = Mat::from_fn(order, order, |i, j| match (i / n, j / n, i % n + j % n * n) {
                (1, 0, at) => s[n * n + at],
                (0, 1, at) => -s[n * n + at],
                (_, _, at) => s[at],
            });
            -real.self_adjoint_eigenvalues(Side::Lower).unwrap()[0]
        }
    };
    outside.max(0.0)
}

/// The duals' forces must cancel, and their value of the constants must be 1.
fn farkas_errors(instance: &Instance, solution: &Solution) -> [(&'static str, f64); 2] {
    let (mut rows, mut cones, mut lmis) = (solution.row_duals().iter(), 0.., 0..);
    let (mut forces, mut worth) = (vec![0.0; instance.cost.len()], 0.0);
    for constraint in &instance.constraints {
        let dual = match constraint.shape {
            Shape::Range { is_bound: true, .. } => {
                let (j, a) = constraint.bounded_variable();
                &[solution.bound_duals()[j] / a]
            }
            Shape::Range { .. } => std::slice::from_ref(rows.next().unwrap()),
            Shape::Cone { .. } => solution.cone_dual(cones.next().unwrap()).unwrap(),
            Shape::Lmi(..) => solution.lmi_dual(lmis.next().unwrap()).unwrap(),
        };
        forces.iter_mut().zip(&constraint.columns).for_each(|(force, a)| *force += dot(a, dual));
        worth += match constraint.shape {
            Shape::Range { lower, .. } if dual[0] > 0.0 => dual[0] * lower,
            Shape::Range { upper, .. } if dual[0] < 0.0 => dual[0] * upper,
            _ => -dot(&constraint.constant, dual),
        };
    }
    let force = largest(forces.iter().zip(&instance.units).map(|(force, unit)| force / unit));
    [("certificate", force), ("certificate's value", worth - 1.0)]
}
