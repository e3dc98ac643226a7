//! The state of the method, and one step of it.

use super::projection::Projection;
use super::stack::{equilibrate, scatter};
use crate::engines::Monitor;
use crate::engines::conic::{Conic, ConicPoint, Measures, Pair, Scales};
use crate::engines::newton::{System, Weights};
use crate::linalg::vector::{add_scaled, dot, scale};

/// The penalty of each row.
struct Penalties<'a> {
    stacked: &'a Conic,
    squares: Vec<f64>,
    roots: Vec<f64>,
}

impl Weights<f64> for Penalties<'_> {
    fn conic(&self) -> &Conic {
        self.stacked
    }

    fn linear(&self) -> &[f64] {
        &self.squares
    }

    fn pair(&self, _: usize) -> [&[f64]; 2] {
        unreachable!("the blocks are stacked as rows")
    }
}

/// Slacks are kept times the roots of the penalties, and multipliers divided by them.
pub struct Iterate<'a> {
    conic: &'a Conic,
    penalties: Penalties<'a>,
    system: System<'a, f64>,
    /// The penalties over those of the system's factor; zero before the first.
    multiple: f64,
    projection: Projection<'a>,
    /// The slack minus the multiplier. Its projection separates them again.
    pub v: Vec<f64>,
    slack: Vec<f64>,
    /// The constraints at x.
    value: Vec<f64>,
    /// `value - slack`, which is zero at a solution.
    pub residual: Vec<f64>,
    x: Vec<f64>,
    equality_dual: Vec<f64>,
    /// The last change of x, and then minus that of `equality_dual`.
    step: Vec<f64>,
    work: Vec<f64>,
    /// The slacks and the multipliers some steps ago, in the problem's units.
    earlier: Vec<[f64; 2]>,
}

impl<'a> Iterate<'a> {
    pub fn new(conic: &'a Conic, stacked: &'a Conic, system: System<'a, f64>, x: Vec<f64>) -> Self {
        let (squares, zeros) =
            (equilibrate(conic, &stacked.linear), || vec![0.0; stacked.linear.len()]);
        let roots = squares.iter().map(|square| square.sqrt()).collect();
        let mut new = Self {
            conic,
            penalties: Penalties { stacked, squares, roots },
            system,
            multiple: 0.0,
            projection: Projection::new(conic),
            v: zeros(),
            slack: zeros(),
            value: zeros(),
            residual: zeros(),
            equality_dual: vec![0.0; conic.equalities.len()],
            step: vec![0.0; x.len() + conic.equalities.len()],
            work: zeros(),
            earlier: vec![[0.0; 2]; stacked.linear.len()],
            x,
        };
        new.evaluate();
        // Slacks of zero would pull x to every bound, however far away it is.
        let scalars = new.slack.iter_mut().zip(&new.value).take(conic.linear.len());
        scalars.for_each(|(slack, value)| *slack = value.max(0.0));
        new.v.clone_from(&new.slack);
        new.residual.fill(0.0);
        new
    }

    /// Multiplies the penalties by `factor`, and keeps the slacks and the multipliers.
    #[must_use]
    pub fn reweigh(&mut self, factor: f64, monitor: &mut Monitor) -> bool {
        let root = factor.sqrt();
        for (v, slack) in self.v.iter_mut().zip(&self.slack) {
            *v = root * slack - (slack - *v) / root;
        }
        self.penalties.squares.iter_mut().for_each(|square| *square *= factor);
        self.penalties.roots.iter_mut().chain(&mut self.value).for_each(|value| *value *= root);
        // Without a quadratic cost, the new matrix is a multiple of the old one.
        let is_multiple = self.multiple > 0.0 && self.conic.quadratic.entry_count() == 0;
        self.multiple = if is_multiple { factor * self.multiple } else { 1.0 };
        is_multiple || self.system.factor(&mut self.penalties, monitor)
    }

    /// Splits v, and finds the x that is best for its parts. Returns false on a breakdown.
    #[must_use]
    pub fn step(&mut self) -> bool {
        if !self.projection.nearest(&self.v, &mut self.slack) {
            return false;
        }
        let Penalties { stacked, roots, .. } = &self.penalties;
        let parts = self.slack.iter().zip(&self.v).zip(&self.value).zip(roots);
        for (out, (((slack, v), value), root)) in self.work.iter_mut().zip(parts) {
            *out = root * (2.0 * slack - v - value);
        }
        // Solving for the change lets each step mend the regularisation of the last.
        let (top, bottom) = self.step.split_at_mut(self.x.len());
        top.copy_from_slice(&stacked.cost);
        stacked.quadratic.add_product(&self.x, top);
        stacked.equalities.evaluate(&self.x, 1.0, bottom);
        top.iter_mut().chain(bottom).for_each(|value| *value = -*value);
        stacked.linear.rows.add_transposed_product(&self.work, top);
        stacked.equalities.rows.add_transposed_product(&self.equality_dual, top);
        scale(top, 1.0 / self.multiple);
        self.system.substitute(&mut self.step);
        let (top, bottom) = self.step.split_at_mut(self.x.len());
        scale(bottom, self.multiple);
        add_scaled(&mut self.x, 1.0, top);
        add_scaled(&mut self.equality_dual, -1.0, bottom);
        self.evaluate();
        true
    }

    fn evaluate(&mut self) {
        self.penalties.stacked.linear.evaluate(&self.x, 1.0, &mut self.value);
        let parts = self.value.iter_mut().zip(&self.penalties.roots).zip(&self.slack);
        for (residual, ((value, root), slack)) in self.residual.iter_mut().zip(parts) {
            *value *= root;
            *residual = *value - slack;
        }
    }

    /// The lengths of the slacks and of the multipliers.
    pub fn sizes(&self) -> [f64; 2] {
        let dual = self.slack.iter().zip(&self.v).map(|(slack, v)| (slack - v).powi(2));
        [dot(&self.slack, &self.slack).sqrt(), dual.sum::<f64>().sqrt()]
    }

    /// How far the slacks and the multipliers have moved since the last call.
    pub fn moves(&mut self) -> [f64; 2] {
        let mut squares = [0.0; 2];
        let parts = self.slack.iter().zip(&self.v).zip(&self.penalties.roots);
        for (earlier, ((slack, v), root)) in self.earlier.iter_mut().zip(parts) {
            let dual = slack - v;
            squares[0] += (slack - earlier[0] * root).powi(2);
            squares[1] += (dual - earlier[1] / root).powi(2);
            *earlier = [slack / root, dual * root];
        }
        squares.map(f64::sqrt)
    }

    /// The point whose stacked cones are `slack` and `slack - v`.
    fn stacked_point(&self, slack: &[f64], v: &[f64]) -> ConicPoint {
        let parts = slack.iter().zip(v).zip(&self.penalties.roots);
        let (slack, dual) = parts.map(|((s, v), root)| (s / root, (s - v) * root)).unzip();
        ConicPoint {
            x: self.x.clone(),
            equality_dual: self.equality_dual.clone(),
            linear: Pair { slack, dual },
            ..ConicPoint::default()
        }
    }

    fn unstacked(&self, mut point: ConicPoint) -> ConicPoint {
        scatter(self.conic, &std::mem::take(&mut point.linear), &mut point);
        point
    }

    pub fn measures(&self, scales: &Scales) -> Measures {
        Measures::of(self.penalties.stacked, scales, &self.stacked_point(&self.slack, &self.v))
    }

    pub fn point(&self) -> ConicPoint {
        self.unstacked(self.stacked_point(&self.slack, &self.v))
    }

    /// Where there is no solution, the steps tend to a ray or to a certificate.
    pub fn drift(&mut self) -> Option<ConicPoint> {
        self.projection.nearest(&self.residual, &mut self.work).then_some(())?;
        let (dx, dw) = self.step.split_at(self.x.len());
        let (x, equality_dual) = (dx.to_vec(), dw.iter().map(|dw| -dw).collect());
        let point = self.stacked_point(&self.work, &self.residual);
        Some(self.unstacked(ConicPoint { x, equality_dual, ..point }))
    }
}
