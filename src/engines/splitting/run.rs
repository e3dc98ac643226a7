//! The loop: rounds of accelerated steps, and between them the tests and the choice of the penalty.

use super::iterate::Iterate;
use crate::engines::Monitor;
use crate::engines::conic::{Ending, Judge, Outcome, Scales};
use crate::linalg::anderson::Anderson;
use crate::linalg::interrupt;
use crate::linalg::vector::norm;
use crate::model::Status;

/// The steps that the acceleration remembers.
const DEPTH: usize = 16;
/// About how many stacked vectors a run keeps.
pub const VECTORS: usize = 2 * DEPTH + 20;
/// The steps between two measurements.
const ROUND: usize = 10;
/// With `max_iterations=auto`.
const MOST_STEPS: usize = 50_000;
/// After this many steps, a run has stalled unless their last three quarters have halved the error.
const PATIENCE: usize = 5000;
/// When the check refuses an optimum, the run aims at this share of its last tolerance.
const TIGHTENING: f64 = 0.4;

/// The first penalty, and the later ones, as shares of what would balance slacks and multipliers.
const FIRST_PENALTY: f64 = 0.3;
const PENALTY: f64 = 0.5;
/// A change of the penalty costs a factor and the acceleration's memory, so it is by at least the
/// first of these factors, and each one makes the wait for the next longer by the second.
const LEAST_CHANGE: f64 = 1.6;
const LONGER_WAIT: f64 = 1.5;
const MOST_CHANGE: f64 = 100.0;

/// The error often stands still at first, so a run gets this share of its rival's time in any case.
const GRACE: f64 = 0.15;
/// Steps whose residuals agree this closely may be heading for a certificate.
const STEADY: f64 = 1e-6;

pub struct Run<'a> {
    iterate: Iterate<'a>,
    scales: &'a Scales,
    tolerance: f64,
    rival: Option<f64>,
    anderson: Anderson,
    /// The length of the last residual, and of that at the end of the round before.
    residuals: [f64; 2],
    /// The least error after each round.
    errors: Vec<f64>,
    /// The rounds between two looks at the penalty, and those since the last.
    wait: f64,
    waited: f64,
}

/// Whether, after `errors`, the rest at the rate of their later half would outlast the `rival`.
fn is_outrun(errors: &[f64], tolerance: f64, rival: f64) -> bool {
    let (steps, error) = ((ROUND * errors.len()) as f64, errors[errors.len() - 1]);
    let gained = (errors[(errors.len() - 1) / 2] / error).ln();
    let rest = 0.5 * steps * (error / tolerance).ln().max(1.0) / gained;
    steps >= GRACE * rival && (rest.is_nan() || rest > rival || steps > 2.0 * rival)
}

/// Such a run would need over 1e11 times its steps for six more digits.
fn has_stalled(errors: &[f64]) -> bool {
    ROUND * errors.len() >= PATIENCE && errors[errors.len() - 1] > 0.5 * errors[errors.len() / 4]
}

impl<'a> Run<'a> {
    pub fn new(
        iterate: Iterate<'a>,
        scales: &'a Scales,
        tolerance: f64,
        rival: Option<f64>,
    ) -> Self {
        let anderson = Anderson::new(iterate.v.len(), DEPTH);
        let (residuals, errors) = ([f64::INFINITY; 2], Vec::new());
        Self {
            iterate,
            scales,
            tolerance,
            rival,
            anderson,
            residuals,
            errors,
            wait: 1.0,
            waited: 0.0,
        }
    }

    pub fn finish(mut self, monitor: &mut Monitor, judge: &mut Judge) -> Outcome {
        let penalty = FIRST_PENALTY * self.scales.dual / self.scales.primal;
        // The acceleration must begin with a true residual, or it would keep returning to the start.
        let mut is_sound = self.iterate.reweigh(penalty, monitor) && self.iterate.step();
        let ending = loop {
            if !(is_sound && interrupt::catch(|| self.round(monitor)) == Some(true)) {
                break monitor.interruption().map_or(Ending::Breakdown, Ending::Limit);
            }
            let measures = self.iterate.measures(self.scales);
            let limit = monitor.report(measures.progress());
            let claim = measures.claim(self.scales, self.tolerance);
            if claim.is_some_and(|claim| judge(claim, self.iterate.point(), monitor))
                || self.offer_drift(monitor, judge)
            {
                return Outcome::Accepted;
            }
            if claim == Some(Status::Optimal) {
                self.tolerance *= TIGHTENING;
            }
            let least = self.errors.last().copied().unwrap_or(f64::INFINITY);
            self.errors.push(measures.error(self.scales).min(least));
            if let Some(status) = limit {
                break Ending::Limit(status);
            }
            if self.tolerance < f64::EPSILON
                || monitor.past_default_limit(ROUND * self.errors.len(), MOST_STEPS)
                || has_stalled(&self.errors)
                || self.rival.is_some_and(|rival| is_outrun(&self.errors, self.tolerance, rival))
            {
                break Ending::NoProgress;
            }
            is_sound = self.adapt_penalty(monitor);
        };
        Outcome::Unfinished(ending, self.iterate.point())
    }

    /// It ends with a point and its residual, from which the next round advances.
    fn round(&mut self, monitor: &mut Monitor) -> bool {
        let left = monitor.max_iterations.map(|most| most.saturating_sub(monitor.iterations));
        self.residuals[1] = self.residuals[0];
        for _ in 0..left.map_or(ROUND, |left| left.min(ROUND)) {
            let iterate = &mut self.iterate;
            let size = norm(&iterate.residual);
            if self.anderson.has_extrapolated() && size > self.residuals[0] {
                self.anderson.retreat(&mut iterate.v);
            } else {
                self.residuals[0] = size;
                self.anderson.advance(&mut iterate.v, &iterate.residual);
            }
            if !iterate.step() || monitor.interruption().is_some() {
                return false;
            }
            monitor.iterations += 1;
        }
        true
    }

    /// Without a solution the residual settles, at a ray or at a proof of infeasibility.
    fn offer_drift(&mut self, monitor: &mut Monitor, judge: &mut Judge) -> bool {
        let [last, earlier] = self.residuals;
        let is_steady = self.rival.is_none() && (earlier - last).abs() <= STEADY * last;
        is_steady.then(|| self.iterate.drift()).flatten().is_some_and(|point| {
            judge(Status::Infeasible, point.clone(), monitor)
                || judge(Status::Unbounded, point, monitor)
        })
    }

    /// The method is fastest when slacks and multipliers are equally far from their solutions. Their
    /// sizes and their latest moves are two guesses at that. Returns false on a breakdown.
    fn adapt_penalty(&mut self, monitor: &mut Monitor) -> bool {
        self.waited += 1.0;
        if self.waited < self.wait {
            return true;
        }
        self.waited = 0.0;
        let ([slack, dual], [slack_move, dual_move]) = (self.iterate.sizes(), self.iterate.moves());
        let factor = PENALTY * (dual / slack * dual_move / slack_move).sqrt();
        if !factor.is_normal() || factor.max(1.0 / factor) < LEAST_CHANGE {
            return true;
        }
        self.wait *= LONGER_WAIT;
        self.anderson.reset();
        self.iterate.reweigh(factor.clamp(1.0 / MOST_CHANGE, MOST_CHANGE), monitor)
            && self.iterate.step()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_gives_up_after_its_grace_unless_its_rate_would_win() {
        let errors =
            |rate: f64, rounds: i32| (1..=rounds).map(|k| rate.powi(k)).collect::<Vec<_>>();
        assert!(!is_outrun(&errors(1.0, 10), 1e-7, 1000.0));
        assert!(is_outrun(&errors(1.0, 20), 1e-7, 1000.0));
        assert!(is_outrun(&errors(0.95, 20), 1e-7, 1000.0));
        assert!(!is_outrun(&errors(0.7, 20), 1e-7, 1000.0));
    }

    #[test]
    fn a_run_has_stalled_when_it_is_long_and_its_error_all_but_stands() {
        let errors = |power: f64, rounds| {
            (1..=rounds).map(|k| f64::from(k).powf(-power)).collect::<Vec<_>>()
        };
        assert!(!has_stalled(&errors(0.0, 499)));
        assert!(has_stalled(&errors(0.0, 500)));
        assert!(has_stalled(&errors(0.4, 500)));
        assert!(!has_stalled(&errors(0.6, 5000)));
    }
}
