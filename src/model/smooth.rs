//! A smooth cost f(x) and smooth equalities h(x) = 0, given by callbacks.
//!
//! Each callback fills arrays that arrive as zeros, and returns 0 unless it has failed.

use std::sync::Arc;

use super::{Error, ErrorKind, Result};

/// From x, the values and their Jacobian by columns. A cost has one value.
pub type SmoothFunction = Arc<dyn Fn(&[f64], &mut [f64], &mut [f64]) -> i32 + Send + Sync>;
/// From x and the weights of f and of each h_i, the lower triangle of the weighted sum of their
/// Hessians, by columns in a whole matrix.
pub type SmoothHessian = Arc<dyn Fn(&[f64], f64, &[f64], &mut [f64]) -> i32 + Send + Sync>;

/// The callbacks of a problem.
#[derive(Clone, Default)]
pub struct Smooth {
    pub cost: Option<SmoothFunction>,
    pub equalities: Option<SmoothFunction>,
    pub equality_count: usize,
    pub hessian: Option<SmoothHessian>,
}

impl std::fmt::Debug for Smooth {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Smooth").field("equality_count", &self.equality_count).finish()
    }
}

/// What the callbacks give at one point.
#[derive(Clone, Debug, Default)]
pub struct SmoothValues {
    pub cost: f64,
    pub gradient: Vec<f64>,
    pub equalities: Vec<f64>,
    /// By columns.
    pub jacobian: Vec<f64>,
}

fn succeeded(code: i32, callback: &str) -> Result<()> {
    let failure = || format!("the {callback} callback failed with code {code}");
    (code == 0).then_some(()).ok_or_else(|| Error::new(ErrorKind::Callback, failure()))
}

impl Smooth {
    pub fn is_empty(&self) -> bool {
        self.cost.is_none() && self.equalities.is_none()
    }

    /// The same functions of one more variable, the last, on which they do not depend.
    pub fn with_idle_variable(&self) -> Self {
        let widen = |function: SmoothFunction| -> SmoothFunction {
            Arc::new(move |x, values, jacobian| {
                let (n, rows) = (x.len() - 1, values.len());
                function(&x[..n], values, &mut jacobian[..rows * n])
            })
        };
        let widen_hessian = |function: SmoothHessian| -> SmoothHessian {
            Arc::new(move |x, cost_weight, weights, hessian| {
                let n = x.len() - 1;
                let mut own = vec![0.0; n * n];
                let code = function(&x[..n], cost_weight, weights, &mut own);
                (0..n)
                    .for_each(|j| hessian[j * (n + 1)..][..n].copy_from_slice(&own[j * n..][..n]));
                code
            })
        };
        Self {
            cost: self.cost.clone().map(widen),
            equalities: self.equalities.clone().map(widen),
            equality_count: self.equality_count,
            hessian: self.hessian.clone().map(widen_hessian),
        }
    }

    /// Nothing where a value or a derivative is not finite.
    pub fn evaluate(&self, x: &[f64]) -> Result<Option<SmoothValues>> {
        let (mut cost, mut gradient) = ([0.0], vec![0.0; x.len()]);
        let mut equalities = vec![0.0; self.equality_count];
        let mut jacobian = vec![0.0; self.equality_count * x.len()];
        if let Some(function) = &self.cost {
            succeeded(function(x, &mut cost, &mut gradient), "cost")?;
        }
        if let Some(function) = &self.equalities {
            succeeded(function(x, &mut equalities, &mut jacobian), "equalities")?;
        }
        let all = [&cost[..], &gradient, &equalities, &jacobian];
        let finite = all.into_iter().flatten().all(|value| value.is_finite());
        Ok(finite.then_some(SmoothValues { cost: cost[0], gradient, equalities, jacobian }))
    }

    /// The lower triangle of the caller's Hessian; nothing if there is none or it is not finite.
    pub fn weighted_hessian(
        &self,
        x: &[f64],
        cost_weight: f64,
        weights: &[f64],
    ) -> Result<Option<Vec<f64>>> {
        let Some(function) = &self.hessian else { return Ok(None) };
        let mut hessian = vec![0.0; x.len() * x.len()];
        succeeded(function(x, cost_weight, weights, &mut hessian), "Hessian")?;
        Ok(hessian.iter().all(|value| value.is_finite()).then_some(hessian))
    }
}

impl SmoothValues {
    /// The gradient of `cost_weight` f + `weights`' h.
    pub fn weighted_gradient(&self, cost_weight: f64, weights: &[f64]) -> Vec<f64> {
        let column = |j: usize| self.jacobian[j * weights.len()..].iter().zip(weights);
        let entries = self.gradient.iter().enumerate();
        entries.map(|(j, g)| column(j).fold(cost_weight * g, |sum, (a, w)| sum + a * w)).collect()
    }
}
