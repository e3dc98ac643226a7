//! Step 1 of the paper's algorithms: one trust-region step for a fixed mu.

use super::arc::{Arc, KEPT_SHARE, ROOMY_SHARE};
use super::hessian::SmoothHessian;
use super::merit::Merit;
use super::model::{Duals, Model};
use super::program::{Point, Program};
use super::subproblem::Step;
use crate::linalg::vector::{add_scaled, dot};
use crate::model::Result;
use crate::model::options::TrustRegionOptions;

/// Changes of the merit function below this share of mu are lost in the rounding of log det F.
const BARRIER_NOISE: f64 = 1e-5;
/// Against Newton's step, one that the region holds back must gain this much less to end the
/// inner steps.
const HELD_BACK_SHARE: f64 = 0.1;
/// Newton's step also gains little where the iterate is jammed against the boundary, far from the
/// centre. Its dual step is then cut short, and it must gain this much less. Along curved equalities
/// that would take several times the steps.
const JAMMED_SHARE: f64 = 0.05;
/// A dual step shorter than this means that Z no longer fits the point.
const SHORTEST_DUAL_SHARE: f64 = 1e-3;

/// All that changes from one iteration to the next.
pub struct Iterate {
    pub point: Point,
    pub duals: Duals,
    pub merit: Merit,
    pub hessian: SmoothHessian,
    /// Dikin's ellipsoid has radius 1.
    pub radius: f64,
    /// Whether mu has been cut since the last step.
    pub after_cut: bool,
}

/// What became of a step.
#[derive(Clone, Copy, Default)]
pub struct Attempt {
    pub accepted: bool,
    /// Whether so little was left to gain that the inner steps may end.
    pub centred: bool,
    pub primal_share: f64,
    pub dual_share: f64,
}

impl Iterate {
    /// Steps 1.1 to 1.4.
    pub fn attempt(
        &mut self,
        program: &Program,
        model: &Model<'_>,
        options: &TrustRegionOptions,
    ) -> Result<Attempt> {
        let unit = self.merit.mu.sqrt();
        let extrapolate = std::mem::take(&mut self.after_cut) && options.tr_extrapolate;
        // After a cut, Z still belongs to the old mu, so Newton's step follows the path's tangent.
        let free = extrapolate && model.subproblem.is_convex();
        let length = if free { f64::INFINITY } else { self.radius * unit };
        let Some(step) = model.subproblem.solve(length) else {
            self.radius *= options.tr_gamma1;
            return Ok(Attempt::default());
        };
        let arc = Arc::new(program, (model, &self.duals), self.merit.mu, &step.direction, free);
        let kept = if extrapolate { KEPT_SHARE } else { ROOMY_SHARE };
        let (share, trial) = match arc.furthest(program, &self.point, kept) {
            Some((share, x, slacks)) => (share, program.point(x, slacks)?),
            None => (0.0, None),
        };
        let (ratio, trial) = self.judge(program, model, trial, step.decrease(share), options)?;
        self.update_radius(ratio, share, step.length / unit, options);
        let Some(trial) = trial.filter(|_| ratio >= options.tr_eta1) else {
            let centred = step.is_newton && self.is_centred(&step, 0.0, options);
            return Ok(Attempt { centred, ..Attempt::default() });
        };
        let dual_share = self.accept(program, &arc, share, trial)?;
        let centred = self.is_centred(&step, dual_share, options);
        Ok(Attempt { accepted: true, centred, primal_share: share, dual_share })
    }

    /// The ratio rho of the actual to the `predicted` decrease. Where the curvature of h has
    /// spoilt it, the trial point is first moved back towards the predicted residual.
    fn judge(
        &self,
        program: &Program,
        model: &Model<'_>,
        trial: Option<Point>,
        predicted: f64,
        options: &TrustRegionOptions,
    ) -> Result<(f64, Option<Point>)> {
        let Some(trial) = trial else { return Ok((f64::NEG_INFINITY, None)) };
        let noise = self.noise();
        let ratio_at = |new| (self.merit.decrease(&self.point, new) + noise) / (predicted + noise);
        let ratio = ratio_at(&trial);
        if ratio >= options.tr_eta2 || program.smooth.equality_count == 0 {
            return Ok((ratio, Some(trial)));
        }
        let mut step = trial.x.clone();
        add_scaled(&mut step, -1.0, &self.point.x);
        let mut surprise = self.point.predicted_residual(&step);
        add_scaled(&mut surprise, -1.0, &trial.residual);
        let mut x = vec![0.0; step.len()];
        self.point.add_normal(self.merit.penalty, &surprise, &mut x);
        model.subproblem.divide(&mut x, false);
        add_scaled(&mut x, 1.0, &trial.x);
        let corrected = match program.slacks(&x, &self.point.slacks, KEPT_SHARE) {
            Some(slacks) => program.point(x, slacks)?,
            None => None,
        };
        let better = corrected.as_ref().map(ratio_at).filter(|&corrected| corrected > ratio);
        Ok(better.map_or((ratio, Some(trial)), |ratio| (ratio, corrected)))
    }

    /// The rounding error of a change of the merit function.
    fn noise(&self) -> f64 {
        let pairs = self.point.slacks.iter().zip(&self.duals.matrices);
        let products = pairs.flat_map(|(slack, dual)| slack.matrix.iter().zip(dual));
        let multipliers = dot(&self.duals.multipliers, &self.duals.multipliers).sqrt();
        let terms = self.point.gradient.iter().zip(&self.point.x).chain(products);
        let sizes = terms.map(|(a, b)| (a * b).abs()).sum::<f64>() + self.point.cost.abs();
        4.0 * f64::EPSILON * (sizes + multipliers) + BARRIER_NOISE * self.merit.mu
    }

    fn update_radius(&mut self, ratio: f64, share: f64, length: f64, options: &TrustRegionOptions) {
        let taken = if share > 0.0 { share * length } else { length };
        let kept = if share < 1.0 { taken } else { self.radius };
        self.radius = match ratio {
            _ if ratio >= options.tr_eta2 => kept.max(options.tr_gamma2 * taken),
            _ if ratio >= options.tr_eta1 => kept,
            _ => options.tr_gamma1 * taken,
        };
    }

    /// The paper's test (25) depends on the scale of x; this one does not. A whole dual step
    /// gives a Z that meets the dual equation, and so shows that the gap is what mu says.
    fn is_centred(&self, step: &Step, dual_share: f64, options: &TrustRegionOptions) -> bool {
        let length = step.length / self.merit.mu.sqrt();
        let share = if step.is_newton { 1.0 } else { HELD_BACK_SHARE * length.min(1.0) };
        let may_be_jammed = dual_share < 1.0 && self.point.smooth.equalities.is_empty();
        let share = if may_be_jammed { share.min(JAMMED_SHARE) } else { share };
        step.decrease(1.0) <= share * options.tr_inner_tolerance * self.merit.mu
    }

    /// Returns the share of the dual step that was taken.
    fn accept(&mut self, program: &Program, arc: &Arc, share: f64, trial: Point) -> Result<f64> {
        // Unlike lambda + c h at the new point, this does not magnify the rounding of h by c.
        let target = self.merit.updated_multipliers(&self.point.predicted_residual(&arc.chord()));
        for (multiplier, target) in self.duals.multipliers.iter_mut().zip(target) {
            *multiplier += share * (target - *multiplier);
        }
        let dual_share = arc.advance_duals(program, &mut self.duals);
        if dual_share < SHORTEST_DUAL_SHARE {
            let multipliers = std::mem::take(&mut self.duals.multipliers);
            self.duals = Duals::central(&trial, self.merit.mu, multipliers);
        }
        self.hessian.advance(program, Some(&self.point), &trial, &self.duals.multipliers)?;
        self.point = trial;
        Ok(dual_share)
    }
}
