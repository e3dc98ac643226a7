//! A factor that meets the dual equations, for an x that is already good enough.
//!
//! On a degenerate problem the multipliers have far to go while the cost hardly moves, and the
//! residuals fall only as they arrive. But the two halves of a solution need not come from one
//! iterate. Once x is feasible and the gap has room, x is kept, and V minimises the residuals alone.

use std::mem::{replace, take};

use super::pairs::Pairs;
use super::{Lagrangian, Vector};
use crate::engines::factored::kernels::turn_to_axes;
use crate::engines::factored::program::Duals;
use crate::engines::factored::{Clock, Step};
use crate::linalg::vector::scale;

/// Penalties that are this many times larger leave the cost no say.
const HARDER: f64 = 1e9;
/// Spare columns make the equations singular. The preconditioner is damped by this multiple of the
/// residuals, as in Levenberg and Marquardt's method, which keeps those columns short.
const DAMPING: f64 = 10.0;
/// The steps between two looks at the progress.
const STRIDE: usize = 20;

impl Lagrangian<'_> {
    /// Multipliers with which `x` is optimal to the tolerance `aim`, if about so much `work` finds
    /// them. The search itself stays where it was.
    pub(super) fn partner_of(
        &mut self,
        x: &[f64],
        aim: f64,
        (clock, work): (&mut Clock, f64),
    ) -> Step<Option<Duals>> {
        clock.monitor.log(format_args!("Keeping x, and fitting the factor to the dual equations."));
        let program = self.operator.program;
        // An inequality with a multiplier must stay active, or it would open the gap.
        let is_held = |&k: &usize| x[k] == program.lower[k] || x[k] == program.upper[k];
        let held = self.bounded.iter().copied().filter(is_held).collect();
        let (point, own_x) = (self.point.clone(), take(&mut self.x));
        let (bounded, penalties) = (self.set_bounded(held), self.penalties.clone());
        let centre = replace(&mut self.centre, x.to_vec());
        scale(&mut self.penalties, HARDER);
        self.x = x.to_vec();
        let found = self.restore(aim, (clock, work));
        self.set_bounded(bounded);
        (self.point, self.penalties, self.centre) = (point, penalties, centre);
        self.find_residuals();
        self.take_x(&own_x);
        found
    }

    fn restore(&mut self, aim: f64, (clock, work): (&mut Clock, f64)) -> Step<Option<Duals>> {
        let (len, width) = (self.operator.factor_len(), self.operator.width);
        let (mut direction, mut old) = (Vector::zeros(&self.operator), self.gradient.clone());
        let (x, end, mut last) = (self.centre.clone(), clock.work + work, f64::INFINITY);
        self.find_residuals();
        loop {
            turn_to_axes(&mut self.point.values[..len], width);
            self.point.lift(&self.operator);
            self.find_gradient();
            let weights = self.weights(&self.active_penalties(), DAMPING);
            let mut pairs = Pairs::default();
            for _ in 0..STRIDE {
                self.descend((&mut pairs, &weights), (&mut direction, &mut old), clock)?;
            }
            self.find_residuals();
            self.take_x(&x);
            let [_, residual, gap] = self.measure().measures.errors(self.scales);
            let strides_left = (end - clock.work) / (STRIDE as f64 * self.operator.step_work());
            let forecast = residual * (residual / replace(&mut last, residual)).powf(strides_left);
            if residual.max(gap) <= aim {
                return Ok(Some(self.multipliers()));
            } else if !(gap <= aim && forecast <= aim) {
                return Ok(None);
            }
        }
    }
}
