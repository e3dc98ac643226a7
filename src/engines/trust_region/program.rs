//! The engine's form of a problem, and its values at a point.

use faer::Mat;

use super::Inequality;
use crate::engines::conic::Affine;
use crate::linalg::SparseRows;
use crate::linalg::dense::{cholesky, square_mut, view};
use crate::linalg::memory;
use crate::linalg::vector::{add_scaled, dot};
use crate::model::{Result, Smooth, SmoothValues};

/// Minimise c'x + x'Hx/2 + `sign` f(x) subject to h(x) = 0 and every F_k(x) >= 0.
#[derive(Default)]
pub struct Program {
    pub cost: Vec<f64>,
    /// Both triangles of H.
    pub quadratic: SparseRows,
    pub sign: f64,
    pub smooth: Smooth,
    /// The linear part of h; the callback's equalities follow.
    pub equalities: Affine,
    /// What the miss of each of those is multiplied by, to be compared with the tolerance.
    pub strictness: Vec<f64>,
    /// Bounds, rows and cones are among these.
    pub inequalities: Vec<Inequality>,
    /// The box outside which the callbacks must not be called.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The size that each variable is expected to have.
    pub units: Vec<f64>,
}

/// A point at which every inequality holds strictly.
#[derive(Clone)]
pub struct Point {
    pub x: Vec<f64>,
    pub cost: f64,
    pub gradient: Vec<f64>,
    /// h(x) and its Jacobian.
    pub residual: Vec<f64>,
    pub jacobian: Mat<f64>,
    pub smooth: SmoothValues,
    pub slacks: Vec<Slack>,
}

/// A positive definite matrix with its Cholesky factor.
#[derive(Clone)]
pub struct Slack {
    pub size: usize,
    pub matrix: Vec<f64>,
    pub factor: Vec<f64>,
}

impl Slack {
    pub fn new(size: usize, matrix: Vec<f64>) -> Option<Self> {
        let mut factor = matrix.clone();
        cholesky(square_mut(&mut factor, size)).then_some(Self { size, matrix, factor })
    }

    pub fn log_determinant(&self) -> f64 {
        2.0 * self.factor.iter().step_by(self.size + 1).map(|pivot| pivot.ln()).sum::<f64>()
    }
}

/// Whether `new` - `share` `old` is positive definite.
pub fn keeps_share(size: usize, new: &[f64], old: &[f64], share: f64) -> bool {
    let mut rest = new.to_vec();
    add_scaled(&mut rest, -share, old);
    cholesky(square_mut(&mut rest, size))
}

impl Program {
    pub fn variable_count(&self) -> usize {
        self.cost.len()
    }

    pub fn equality_count(&self) -> usize {
        self.equalities.len() + self.smooth.equality_count
    }

    /// The worst miss of an equality.
    pub fn violation(&self, point: &Point) -> f64 {
        let strictness = self.strictness.iter().chain(std::iter::repeat(&1.0));
        point.residual.iter().zip(strictness).fold(0.0, |worst, (h, s)| (h * s).abs().max(worst))
    }

    /// On the central path the gap is this times mu.
    pub fn degree(&self) -> f64 {
        self.inequalities.iter().map(|inequality| inequality.size).sum::<usize>().max(1) as f64
    }

    /// The slacks at `x`, if each is above `share` times the one in `old`.
    pub fn slacks(&self, x: &[f64], old: &[Slack], share: f64) -> Option<Vec<Slack>> {
        let slack = |(k, inequality): (usize, &Inequality)| {
            let (size, matrix) = (inequality.size, inequality.value(x));
            let kept = old.get(k).is_none_or(|old| keeps_share(size, &matrix, &old.matrix, share));
            kept.then(|| Slack::new(size, matrix))?
        };
        self.inequalities.iter().enumerate().map(slack).collect()
    }

    /// Nothing where a callback's values are not finite.
    pub fn point(&self, x: Vec<f64>, slacks: Vec<Slack>) -> Result<Option<Point>> {
        let Some(smooth) = self.smooth.evaluate(&x)? else { return Ok(None) };
        let mut gradient = vec![0.0; x.len()];
        self.quadratic.add_product(&x, &mut gradient);
        let cost = dot(&self.cost, &x) + dot(&gradient, &x) / 2.0 + self.sign * smooth.cost;
        add_scaled(&mut gradient, 1.0, &self.cost);
        add_scaled(&mut gradient, self.sign, &smooth.gradient);
        let linear = self.equalities.len();
        let mut residual = vec![0.0; linear];
        self.equalities.evaluate(&x, 1.0, &mut residual);
        residual.extend(&smooth.equalities);
        let mut jacobian = memory::matrix(residual.len(), x.len());
        self.equalities.rows.triplets().for_each(|(i, j, value)| jacobian[(i, j)] = value);
        let given = view(&smooth.jacobian, smooth.equalities.len(), x.len());
        jacobian.get_mut(linear.., ..).copy_from(given);
        Ok(cost.is_finite().then_some(Point {
            x,
            cost,
            gradient,
            residual,
            jacobian,
            smooth,
            slacks,
        }))
    }
}

impl Point {
    /// `out += factor J' weights`.
    pub fn add_normal(&self, factor: f64, weights: &[f64], out: &mut [f64]) {
        for (j, out) in out.iter_mut().enumerate() {
            *out += factor * dot(self.jacobian.col_as_slice(j), weights);
        }
    }

    /// h(x) + J d.
    pub fn predicted_residual(&self, d: &[f64]) -> Vec<f64> {
        let mut residual = self.residual.clone();
        for (j, &d) in d.iter().enumerate() {
            add_scaled(&mut residual, d, self.jacobian.col_as_slice(j));
        }
        residual
    }
}
