//! One request for a design or an analysis: what is refused, which task it becomes, and the verdict.

use faer::Mat;

use super::certificate::stable_response;
use super::design::{Design, Verdict};
use super::lft::{CONTROL, Lft, STATE};
use super::reach::{Mode, unreachable_mode};
use super::riccati::Optimum;
use super::structure::Structure;
use super::synthesis::{Outcome, Session};
use super::task::{Norm, Task};
use crate::control::matrix::poles;
use crate::model::{Controller, Error, Plant, Result};

/// A mode is out of reach beyond doubt at the first of these, and is named as the likely cause
/// of a failure at the second.
const REACH_TOLERANCES: (f64, f64) = (1e-15, 1e-10);

/// A verdict other than verified, and its message.
type Failure = (Verdict, String);

impl Session<'_, '_> {
    pub(super) fn design(
        &mut self,
        plant: &Plant,
        lft: Lft,
        order: Option<usize>,
        norm: Norm,
    ) -> Result<Design> {
        self.check_norm(&lft, norm)?;
        let (order, max_pole) =
            (order.unwrap_or(lft.states()), self.options.trust_region.hinf_max_pole);
        let mut structure = Structure::new(&lft, plant.mask.as_ref(), order)?;
        let start = plant
            .start
            .as_ref()
            .map(|start| structure.check_start(&lft, start).map(|()| start))
            .transpose()?;
        let mut design = Design::new(lft.clone(), norm);
        if let Some(failure) = obstacle(&lft, REACH_TOLERANCES.0) {
            return Ok(self.conclude(design, failure));
        }
        // The bilinear map keeps no zero of [Ak Bk; Ck Dk], but it keeps those of a static gain.
        let by_entry = plant.mask.as_ref().is_some_and(|mask| mask.nrows() > lft.columns[CONTROL]);
        let mut given = lft.clone();
        if by_entry && lft.period.is_some() && !structure.is_free(&lft) {
            (given, structure.order) = (lft.augmented(order), 0);
        }
        let robustly = if lft.is_uncertain() { " for every uncertainty" } else { "" };
        let slow = max_pole
            .map_or(String::new(), |limit| format!(" with poles of at most {limit:e} rad/s"));
        let mut missing = format!(
            "no controller of order {order}{slow} was found that stabilises the plant{robustly}"
        );
        match Task::synthesis(&given, &structure, norm, max_pole) {
            Some(task) if task.has_infinite_h2_norm() => missing = INFINITE_H2_NORM.to_owned(),
            Some(mut task) => {
                task.inputs = lft.columns[CONTROL];
                if self.is_engine_only()
                    && task.plant.has_direct_path()
                    && !structure.is_full(&task.plant)
                {
                    return Err(Error::unsupported(
                        "at a fixed order, method=trust-region cannot keep a mask or hinf_max_pole on a plant with D22 or Ts; use auto",
                    ));
                }
                let start = start
                    .filter(|start| start.nrows() >= given.columns[CONTROL])
                    .and_then(|start| task.adopt(start));
                let outcome = self.synthesise(&task, &structure, start.as_ref())?;
                design.accept(&task, outcome, order);
            }
            None => {}
        }
        if let Some(cause) =
            design.proof.is_none().then(|| obstacle(&lft, REACH_TOLERANCES.1)).flatten()
        {
            missing = format!("{missing}; to ten digits, {}", cause.1);
        }
        let target = self.options.trust_region.hinf_target;
        if let Some(target) =
            target.filter(|&target| design.proof.is_some() && design.gamma() > target)
        {
            let how = if target < design.lower_bound() {
                "is below the lower bound"
            } else {
                "was not reached"
            };
            design.note(&format!("the target {target} {how}"));
        }
        Ok(self.conclude(design, (Verdict::NotFound, missing)))
    }

    pub(super) fn judge(
        &mut self,
        lft: Lft,
        controller: &Controller,
        norm: Norm,
    ) -> Result<Design> {
        self.check_norm(&lft, norm)?;
        let (given, needed) =
            (controller.part(1, 1).shape(), (lft.columns[CONTROL], lft.rows[CONTROL]));
        if given != needed {
            return Err(Error::argument(format!(
                "Dk is {} by {}, but B2 and C2 make the controller {} by {}",
                given.0, given.1, needed.0, needed.1
            )));
        }
        let (mut design, mut message) =
            (Design::new(lft.clone(), norm), "the closed loop is not stable");
        if !lft.effective(controller.part(1, 1)).is_all_finite() {
            message = "I - Dk D22 is singular, so the loop has no solution";
        } else if let Some(task) = Task::analysis(&lft, &controller.gain, norm) {
            let best = self.verify(&task, &Mat::new())?;
            if best.is_none() && stable_response(&task.plant).is_some() {
                message = match norm {
                    Norm::Two
                        if lft.period.is_none() && task.plant.parts().d11.norm_max() > 0.0 =>
                    {
                        "w passes straight to z, so the H2 norm is infinite"
                    }
                    _ if lft.is_uncertain() => {
                        "no scaling proves the loop stable for every uncertainty"
                    }
                    _ => UNDECIDED,
                };
            } else if best.is_none()
                && poles(task.plant.part(STATE, STATE))
                    .is_some_and(|poles| poles.iter().all(|pole| pole.re < 0.0))
            {
                message = UNDECIDED;
            }
            let free = free_task(&lft, norm)?;
            let lower_bound =
                free.map_or(0.0, |free| Optimum::find(&free, false, self.monitor).lower_bound());
            design.accept(&task, Outcome::new(best, lower_bound), controller.order);
        }
        design.controller = Some(controller.clone());
        Ok(self.conclude(design, (Verdict::NotVerified, message.into())))
    }

    fn check_norm(&self, plant: &Lft, norm: Norm) -> Result<()> {
        match norm {
            Norm::Two if plant.is_uncertain() => {
                Err(Error::unsupported("the H2 norm is for a plant without blocks of uncertainty"))
            }
            Norm::Two if self.is_engine_only() => {
                Err(Error::unsupported("method=trust-region has no H2 norm; use auto"))
            }
            _ => Ok(()),
        }
    }

    /// `failure` counts if no controller is verified.
    fn conclude(&mut self, mut design: Design, failure: Failure) -> Design {
        if design.proof.is_none() {
            design.verdict = failure.0;
            design.note(&failure.1);
        }
        if let Some(limit) = self.limit {
            design.note(&format!("the search was cut short ({})", limit.name()));
        }
        Design { iterations: self.monitor.iterations, seconds: self.monitor.seconds(), ..design }
    }
}

const UNDECIDED: &str = "rounding decides whether the closed loop is stable";
const INFINITE_H2_NORM: &str = "no controller cancels D11, so the H2 norm is infinite; \
    give w a filter, or z a weight, that falls off at high frequencies";

/// The task without constraints on the controller.
pub fn free_task(plant: &Lft, norm: Norm) -> Result<Option<Task>> {
    Ok(Task::synthesis(plant, &Structure::new(plant, None, 0)?, norm, None))
}

/// Why no controller of any order can stabilise the plant, if that is so.
fn obstacle(plant: &Lft, tolerance: f64) -> Option<Failure> {
    let describe = |verdict: Verdict, cause: &str, Mode { pole, is_marginal }| {
        let imaginary =
            if pole.im == 0.0 { String::new() } else { format!(" +- {:.4e}i", pole.im.abs()) };
        let advice = match (is_marginal, plant.period) {
            (false, _) => "",
            (true, None) => {
                "; if it is a weight's, move that pole a little to the left, as from 1 / s to 1 / (s + a) with a about 1e-4 times the bandwidth"
            }
            (true, Some(_)) => {
                "; if it is a weight's, move that pole a little inward, as from 1 / (z - 1) to 1 / (z - 1 + a Ts) with a about 1e-4 times the bandwidth"
            }
        };
        (verdict, format!("{cause} the mode at {:.4e}{imaginary}{advice}", pole.re))
    };
    let unreachable = unreachable_mode(plant, tolerance).map(|mode| {
        describe(Verdict::NotStabilisable, "(A, B2) is not stabilisable: u cannot reach", mode)
    });
    unreachable.or_else(|| {
        let mode = unreachable_mode(&plant.dual(), tolerance)?;
        Some(describe(Verdict::NotDetectable, "(C2, A) is not detectable: y cannot see", mode))
    })
}
