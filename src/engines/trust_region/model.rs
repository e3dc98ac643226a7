//! The primal-dual quadratic model (24) at one point, with Dikin's ellipsoid as its metric.

use faer::Accum;

use super::inequality::Tangent;
use super::merit::Merit;
use super::program::{Point, Program};
use super::subproblem::Subproblem;
use crate::linalg::dense::{self, square, square_mut};
use crate::linalg::vector::{add_scaled, dot, largest};

/// The share of the penalty's Hessian that goes into the metric. With none, the subproblem would
/// be as ill-conditioned as c / mu; with all, a small region would keep h from falling.
const PENALTY_IN_METRIC: f64 = 1e-4;

/// Z for each inequality, and the estimate of the multipliers of h.
#[derive(Clone, Debug, Default)]
pub struct Duals {
    pub matrices: Vec<Vec<f64>>,
    pub multipliers: Vec<f64>,
}

impl Duals {
    /// Z = mu F^-1.
    pub fn central(point: &Point, mu: f64, multipliers: Vec<f64>) -> Self {
        let mut matrices = inverses(point);
        matrices.iter_mut().flatten().for_each(|entry| *entry *= mu);
        Self { matrices, multipliers }
    }
}

fn inverses(point: &Point) -> Vec<Vec<f64>> {
    let invert = |slack: &super::program::Slack| {
        let (mut inverse, mut work) = (slack.factor.clone(), slack.factor.clone());
        dense::invert_from_factor(&mut inverse, square(&slack.factor, slack.size), &mut work);
        inverse
    };
    point.slacks.iter().map(invert).collect()
}

/// How far a point is from the conditions (9) to (11), each relative to its scale.
#[derive(Clone, Copy, Debug)]
pub struct Errors {
    pub stationarity: f64,
    pub feasibility: f64,
    pub gap: f64,
}

impl Errors {
    pub fn largest(self) -> f64 {
        self.stationarity.max(self.feasibility).max(self.gap)
    }
}

pub struct Model<'a> {
    pub tangents: Vec<Tangent<'a>>,
    /// F_k(x)^-1.
    pub inverses: Vec<Vec<f64>>,
    pub subproblem: Subproblem,
    pub errors: Errors,
    /// Whether the Hessian has no negative curvature beyond what the errors explain.
    pub is_second_order: bool,
}

impl<'a> Model<'a> {
    /// `smooth` is the Hessian of the callbacks, or empty. Nothing if a value is not finite.
    pub fn new(
        program: &'a Program,
        (point, duals): (&Point, &Duals),
        merit: &Merit,
        smooth: &[f64],
        tolerance: f64,
    ) -> Option<Self> {
        let n = point.x.len();
        let tangents: Vec<_> = program.inequalities.iter().map(|f| f.tangent(&point.x)).collect();
        let inverses = inverses(point);
        let errors = errors(program, point, duals, &tangents);
        let mut curvature = lagrangian_hessian(program, duals, smooth);
        let (mut barrier, mut metric) = (vec![0.0; n], vec![0.0; n * n]);
        for ((tangent, inverse), dual) in tangents.iter().zip(&inverses).zip(&duals.matrices) {
            tangent.add_adjoint(inverse, &mut barrier);
            tangent.add_schur([dual, inverse], square_mut(&mut metric, n));
        }
        let mut gradient = point.gradient.clone();
        point.add_normal(1.0, &merit.updated_multipliers(&point.residual), &mut gradient);
        for (i, &x) in point.x.iter().enumerate() {
            let [_, slope, bend] = merit.tether(i, x);
            gradient[i] += merit.mu * (slope - barrier[i]);
            metric[i * (n + 1)] += merit.mu * bend;
        }
        let penalty = penalty_hessian(point, merit.penalty);
        let near = errors.largest() <= tolerance;
        let is_second_order =
            near && is_semidefinite([&metric, &penalty], &curvature, point, tolerance);
        confine_nonlinear_variables(program, point, merit.mu, &mut metric, &mut curvature);
        let stiffness = (!penalty.is_empty()).then(|| {
            let mut stiffness = metric.clone();
            add_scaled(&mut stiffness, 1.0, &penalty);
            add_scaled(&mut metric, PENALTY_IN_METRIC, &penalty);
            add_scaled(&mut curvature, 1.0 - PENALTY_IN_METRIC, &penalty);
            stiffness
        });
        let subproblem = Subproblem::new(gradient, metric, curvature, stiffness)?;
        Some(Self { tangents, inverses, subproblem, errors, is_second_order })
    }
}

fn errors(program: &Program, point: &Point, duals: &Duals, tangents: &[Tangent<'_>]) -> Errors {
    let mut residual = vec![0.0; point.x.len()];
    let mut complementarity = 0.0;
    for ((tangent, dual), slack) in tangents.iter().zip(&duals.matrices).zip(&point.slacks) {
        tangent.add_adjoint(dual, &mut residual);
        complementarity += dot(dual, &slack.matrix);
    }
    add_scaled(&mut residual, -1.0, &point.gradient);
    point.add_normal(-1.0, &duals.multipliers, &mut residual);
    // A small residual still moves the cost when x is large, and so does one of h.
    let hidden = dot(&residual, &point.x).abs() + dot(&duals.multipliers, &point.residual).abs();
    Errors {
        stationarity: largest(&residual) / (1.0 + largest(&point.gradient)),
        feasibility: program.violation(point),
        gap: complementarity.max(hidden) / (1.0 + point.cost.abs()),
    }
}

/// The lower triangle of c J'J; empty without equalities.
fn penalty_hessian(point: &Point, penalty: f64) -> Vec<f64> {
    let (j, n) =
        (point.jacobian.as_ref(), if point.residual.is_empty() { 0 } else { point.x.len() });
    let mut hessian = vec![0.0; n * n];
    if n > 0 {
        dense::product_lower(square_mut(&mut hessian, n), Accum::Add, j.transpose(), j, penalty);
    }
    hessian
}

/// The lower triangle of the Hessian of cost + lambda'h - <Z, F>.
pub fn lagrangian_hessian(program: &Program, duals: &Duals, smooth: &[f64]) -> Vec<f64> {
    let n = program.variable_count();
    let mut hessian = if smooth.is_empty() { vec![0.0; n * n] } else { smooth.to_vec() };
    dense::mirror_lower(&mut hessian, n);
    program.quadratic.triplets().for_each(|(i, j, value)| hessian[i + j * n] += value);
    for (inequality, dual) in program.inequalities.iter().zip(&duals.matrices) {
        inequality.subtract_curvature(dual, square_mut(&mut hessian, n));
    }
    hessian
}

/// Near a solution the metric is huge across the active constraints, so this tests the curvature
/// along them.
fn is_semidefinite(
    [barrier, penalty]: [&[f64]; 2],
    curvature: &[f64],
    point: &Point,
    tolerance: f64,
) -> bool {
    /// The share of its diagonal that rounding may have taken from the metric.
    const ROUNDING: f64 = 1e-13;
    let n = point.x.len();
    let mut metric = barrier.to_vec();
    metric.iter_mut().zip(penalty).for_each(|(entry, penalty)| *entry += penalty);
    let mut hessian = metric.clone();
    add_scaled(&mut hessian, 1.0, curvature);
    // The multipliers, and with them the curvature, are known to about this.
    let doubt = tolerance.powf(0.75) * (1.0 + largest(&point.gradient));
    (0..n).for_each(|i| hessian[i * (n + 1)] += doubt + ROUNDING * metric[i * (n + 1)]);
    dense::cholesky(square_mut(&mut hessian, n))
}

/// Dikin's ellipsoid says nothing of a variable that no inequality holds. Where the model can be
/// wrong about one, the region also keeps its change in proportion to its size. The Hessian
/// `metric + curvature` stays the same.
fn confine_nonlinear_variables(
    program: &Program,
    point: &Point,
    mu: f64,
    metric: &mut [f64],
    curvature: &mut [f64],
) {
    let n = point.x.len();
    let mut nonlinear: Vec<bool> = point.smooth.gradient.iter().map(|&g| g != 0.0).collect();
    for j in 0..n {
        let given = &point.jacobian.col_as_slice(j)[program.equalities.len()..];
        nonlinear[j] |= given.iter().any(|&entry| entry != 0.0);
        for i in (j..n).filter(|i| curvature[i + j * n] != 0.0) {
            (nonlinear[i], nonlinear[j]) = (true, true);
        }
    }
    for i in (0..n).filter(|&i| nonlinear[i]) {
        let weight = mu / (program.units[i].min(1.0) + point.x[i].abs()).powi(2);
        metric[i * (n + 1)] += weight;
        curvature[i * (n + 1)] -= weight;
    }
}
