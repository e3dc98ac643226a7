//! Starting points of the interior methods.

use super::interior::{Interior, State};
use super::kkt::RIGID;
use super::newton::Regularisation;
use super::point::largest;
use crate::engines::Monitor;

/// A bound this many times further away than the point's size is treated as barely there.
const FAR: f64 = 1e3;

impl Interior {
    /// After Mehrotra: a least-squares point, with slacks and multipliers shifted well inside.
    /// Without inequalities it is the Newton step from the origin.
    pub(super) fn start_from_least_squares(
        &mut self,
        regularisation: Regularisation,
        least_dual: f64,
        monitor: &mut Monitor,
    ) {
        let State { program, bounds, point, .. } = &mut self.state;
        let (n, kkt) = (program.n, &mut self.newton.kkt);
        kkt.diagonal[..n].fill(regularisation.rho);
        kkt.diagonal[n..].fill(-RIGID);
        bounds.sides().for_each(|(k, _)| kkt.diagonal[k] = if k < n { 1.0 } else { -1.0 });
        bounds
            .equalities
            .iter()
            .for_each(|&i| kkt.diagonal[n + i as usize] = -regularisation.delta);
        bounds.fixed.iter().for_each(|&j| kkt.diagonal[j as usize] = RIGID);
        kkt.factor(program, monitor);
        for (k, rhs) in point.values.iter_mut().enumerate() {
            let anchor = program.clamp(k, 0.0);
            *rhs = if k < n { kkt.diagonal[k] * anchor - program.cost[k] } else { anchor };
        }
        kkt.solve(&mut point.values);
        point.y.iter_mut().zip(&point.values[n..]).for_each(|(y, unknown)| *y = -unknown);
        point.multiply(program);
        point.values[n..].copy_from_slice(&point.products.ax);
        if bounds.count() > 0 {
            point.slack.clear();
            point.slack.extend(bounds.distances(&point.values));
            for (dual, (k, sign)) in point.dual.iter_mut().zip(bounds.sides()) {
                *dual = sign * (program.clamp(k, 0.0) - point.values[k]);
            }
            let far = FAR * (1.0 + largest(&point.values));
            shift_inside(&mut point.slack, &mut point.dual, far, least_dual);
        }
        self.state.refresh();
    }

    /// Moves the point's x `margin` inside its bounds, and gives it products s z of `mu`.
    pub(super) fn start_inside(&mut self, margin: f64, mu: f64) {
        let State { program, bounds, point, .. } = &mut self.state;
        let room = |k: usize| margin.min(margin * (program.upper[k] - program.lower[k]));
        for (j, x) in point.values[..program.n].iter_mut().enumerate() {
            *x = x.max(program.lower[j] + room(j)).min(program.upper[j] - room(j));
        }
        point.y.fill(0.0);
        point.refresh(program, bounds);
        for (b, (distance, (k, _))) in
            bounds.distances(&point.values).zip(bounds.sides()).enumerate()
        {
            point.slack[b] =
                if distance < 0.0 { room(k).max(-distance) } else { distance.max(room(k)) };
            point.dual[b] = mu / point.slack[b];
        }
        self.state.refresh();
    }
}

fn shift_inside(slack: &mut [f64], dual: &mut [f64], far: f64, least_dual: f64) {
    /// Keeps a start that happens to be exact off the boundary.
    const LEAST_SHIFT: f64 = 1e-2;
    let deficit = |values: &[f64]| -1.5 * values.iter().fold(0.0, |least: f64, &v| least.min(v));
    let (slack_shift, dual_shift) = (deficit(slack), deficit(dual));
    let (mut product, mut slack_sum, mut dual_sum) = (0.0, f64::MIN_POSITIVE, f64::MIN_POSITIVE);
    for (s, z) in slack.iter().zip(&*dual).filter(|(s, _)| **s < far) {
        let (s, z) = (s + slack_shift, z + dual_shift);
        (product, slack_sum, dual_sum) = (product + s * z, slack_sum + s, dual_sum + z);
    }
    let slack_shift = (slack_shift + 0.5 * product / dual_sum).max(LEAST_SHIFT);
    let dual_shift = (dual_shift + 0.5 * product / slack_sum).max(least_dual);
    for (s, z) in slack.iter_mut().zip(dual) {
        *z = (*z + dual_shift) * if *s < far { 1.0 } else { far / (FAR * *s) };
        *s += slack_shift;
    }
}
