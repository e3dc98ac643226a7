//! The Newton step towards a target, refined until its error is harmless.

use super::{Breakdown, Iterate, ensure};
use crate::engines::Monitor;
use crate::engines::path::cones::Target;
use crate::engines::path::newton::{Accuracy, System};
use crate::linalg::Real;
use crate::linalg::vector::{add_scaled, dot, norm};

impl<T: Real> Iterate<'_, T> {
    /// The error in the dual equations that neither the dual residual nor the gap would notice.
    fn accuracy(&self, predictor: bool) -> Accuracy {
        let (measures, scales) = (&self.measures, self.setting.scales);
        let (tolerance, [_, dual, _]) = (self.setting.tolerance, measures.errors(scales));
        let gap = measures.relative_gap().min(1.0);
        let relative = (0.05 * tolerance).max(1e-3 * dual).max((1e-3 * gap).min(1e-5));
        Accuracy { residual: relative * (1.0 + scales.largest_cost), predictor }
    }

    pub(super) fn find_step(
        &mut self,
        target: Target,
        predictor: bool,
        monitor: &mut Monitor,
    ) -> Result<(), Breakdown> {
        let (m, accuracy) = (self.setting.conic.variable_count(), self.accuracy(predictor));
        ensure(monitor.interruption().is_none())?;
        self.step.copy_from_slice(&self.residual);
        self.cones.all().for_each(|cone| cone.aim(target, &mut self.step[..m]));
        ensure(self.solver.solve(&mut self.cones, &mut self.step, accuracy, monitor))?;
        ensure(self.step.iter().all(|value| value.f64().is_finite()))?;
        self.cones.all().for_each(|cone| cone.complete(&self.step[..m]));
        self.refine(accuracy);
        Ok(())
    }

    /// Iterative refinement on the equations for the whole step, so that it also removes the
    /// rounding errors of dY.
    fn refine(&mut self, accuracy: Accuracy) {
        let (conic, m) = (self.setting.conic, self.setting.conic.variable_count());
        let (leniency, rounds) = if accuracy.predictor { (1e3, 1) } else { (1.0, 3) };
        // Far from the solution, a predictor is accurate enough as it is.
        if accuracy.predictor && self.measures.relative_gap() > 1e-3 {
            return;
        }
        self.excess = f64::INFINITY;
        for round in 0..=rounds {
            let excess = self.step_error(accuracy.residual) / leniency;
            let before = std::mem::replace(&mut self.excess, excess);
            let Some(factorisation) = self.solver.factorisation() else { return };
            if !(excess > 1.0 && excess < 0.5 * before) || round == rounds {
                return;
            }
            let system = &mut System { conic, cones: &mut self.cones, factorisation };
            self.refinement.solve(system, &mut self.work, (0.1 / excess).max(1e-8));
            add_scaled(&mut self.step, T::ONE, &self.work);
            self.cones.all().for_each(|cone| cone.refine(&self.work[..m]));
        }
    }

    /// Writes the step's residual to `work`, and returns by what factor it is too large.
    fn step_error(&mut self, allowed: f64) -> f64 {
        let (conic, m) = (self.setting.conic, self.setting.conic.variable_count());
        let (dx, multipliers) = self.step.split_at(m);
        self.work.fill(T::ZERO);
        let (top, bottom) = self.work.split_at_mut(m);
        conic.quadratic.add_product(dx, top);
        conic.equalities.rows.add_transposed_product(multipliers, top);
        conic.equalities.rows.add_product(dx, bottom);
        self.work.iter_mut().zip(&self.residual).for_each(|(work, &r)| *work = r - *work);
        self.cones.all().for_each(|cone| cone.add_step_image(&mut self.work[..m]));
        let (measures, scales) = (&self.measures, self.setting.scales);
        let allowed_miss = allowed / (1.0 + scales.largest_cost) * (1.0 + scales.largest_constant);
        // Multiplied by a large x, a small residual still shifts the gap between the two costs.
        let shift = (dot(&self.point, &self.work) + dot(&self.step, &self.work)).f64().abs();
        let allowed_shift = 0.02 * measures.gap.max(self.setting.tolerance * measures.size());
        let (top, bottom) = self.work.split_at(m);
        (norm(top) / allowed).max(norm(bottom) / allowed_miss).max(shift / allowed_shift)
    }
}
