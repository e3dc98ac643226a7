//! The rounds of a run: search, estimate the least eigenvalue of the slack, and then claim or widen.

use super::kernels::pass_work;
use super::program::{Duals, Program, Slack};
use super::shift::Shift;
use super::{Clock, Search, State, Step};
use crate::engines::conic::{ConicPoint, Ending, Judge, Measures, Scales};
use crate::linalg::recurrence::Recurrence;
use crate::model::Status;

/// A run has stalled when its error has not halved in so many rounds, which took the second number
/// times the work of all before them. It has after the third number of rounds in any case.
const PATIENCE: (usize, f64, usize) = (20, 4.0, 300);
/// The least eigenvalue is of second order in |S V|, and can be this many times smaller.
const NEAR: f64 = 100.0;
/// The estimate of that eigenvalue errs on the good side, so it must keep to this share of the aim.
const MARGIN: f64 = 0.7;
/// A shift or a restoration aims at this share of the tolerance, since the check has other units.
const GAP_SHARE: f64 = 0.9;
/// A restoration is tried when this share of the gap's tolerance is left, and may take this share of
/// the work so far. The next waits for twice as much as it took.
const RESTORATION: f64 = 0.5;
/// A restoration that waits only for the slack gets so many rounds for it before x moves again.
const MOST_SETTLING: usize = 3;

/// Whether the least eigenvalues of the last rounds are under `-small` to stay: the search has come
/// nearer to its goal than they are to zero, or has long failed to raise them.
fn needs_columns(leasts: &[f64], small: f64, stationarity: f64) -> bool {
    let &[.., before, last] = leasts else { return false };
    let is_stuck = matches!(*leasts, [.., first, _, _, _] if first < -small && last < 0.7 * first);
    before.max(last) < -small && (is_stuck || (last < 0.5 * before && -last > 1.5 * stationarity))
}

pub struct Staircase<'a> {
    pub program: &'a Program<'a>,
    pub scales: &'a Scales,
    pub shift: Shift,
    pub tolerance: f64,
    pub most_width: usize,
}

/// What a round has come to.
struct Assessment {
    /// After the shift, and with the miss of the eigenvalue as a primal residual.
    x: Vec<f64>,
    measures: Measures,
    /// The slack's least eigenvalue before the shift, and how far under zero it may be.
    least: f64,
    small: f64,
    /// Whether that estimate is good enough for a claim.
    is_near: bool,
}

impl Staircase<'_> {
    /// Runs until the judge accepts a claim.
    pub fn climb(&self, search: &mut dyn Search, clock: &mut Clock, judge: &mut Judge) -> Step<()> {
        let (scales, mut aim, mut next_restoration) = (self.scales, self.tolerance, 0.0);
        // The error, the round and the work when the error last halved.
        let mut best = (f64::INFINITY, 0, 0.0);
        // The least eigenvalues since the last widening.
        let mut leasts = Vec::new();
        // The rounds in a row that only settle the slack.
        let mut settling = 0;
        for round in 0.. {
            if clock.monitor.max_iterations.is_some_and(|most| clock.monitor.iterations >= most) {
                return Err(Ending::Limit(Status::IterationLimit));
            }
            let before = clock.work;
            let state = search.improve(settling > 0, clock)?;
            let [_, residual, gap] = state.measures.errors(scales);
            let restores = residual > aim && gap <= RESTORATION * aim && before >= next_restoration;
            let Assessment { x, measures, least, small, is_near } =
                self.assess((search.x(), &state), (aim, restores), (clock, before))?;
            clock.monitor.iterations += 1;
            let limit = clock.monitor.report(measures.progress());
            let claim = if is_near && restores && least > -small && limit.is_none() {
                let start = clock.work;
                let duals = search.restored(&x, GAP_SHARE * aim, (clock, RESTORATION * start))?;
                next_restoration = clock.work + 2.0 * (clock.work - start);
                duals.map(|duals| (Status::Optimal, duals))
            } else {
                let claim = measures.claim(scales, aim);
                claim
                    .filter(|&own| is_near || own != Status::Optimal)
                    .map(|own| (own, search.duals()))
            };
            if let Some((claim, duals)) = claim {
                if judge(claim, self.point(&x, duals), clock.monitor) {
                    return Ok(());
                }
                aim *= if claim == Status::Optimal { 0.3 } else { 1.0 };
            }
            limit.map_or(Ok(()), |status| Err(Ending::Limit(status)))?;
            let error = measures.error(scales);
            if error < 0.5 * best.0 {
                best = (error, round, clock.work);
            }
            let gained = (best.0.ln() / self.tolerance.ln()).max(0.0);
            let (waited, is_slow) = (round - best.1, clock.work > (1.0 + PATIENCE.1) * best.2);
            if (waited >= PATIENCE.0 && is_slow)
                || waited >= PATIENCE.2
                || clock.work > search.pace(gained) * clock.budget
            {
                break;
            }
            let waits = restores && least < -small;
            settling = if waits { (settling + 1) % (MOST_SETTLING + 1) } else { 0 };
            leasts.push(least);
            if needs_columns(&leasts, small, state.stationarity) {
                leasts.clear();
                let old = search.width();
                search.widen(least, self.most_width, clock)?;
                if search.width() > old {
                    clock
                        .monitor
                        .log(format_args!("The factor grows to {} columns.", search.width()));
                }
            }
        }
        Err(Ending::NoProgress)
    }

    /// Adds the least eigenvalue to the measures of a round that began at the work `before`. If a
    /// restoration may follow, the dual residual does not keep the point from being near.
    fn assess(
        &self,
        (x, state): (&[f64], &State),
        (aim, restores): (f64, bool),
        (clock, before): (&mut Clock, f64),
    ) -> Step<Assessment> {
        let (scales, mut measures) = (self.scales, state.measures);
        // An eigenvalue counts by itself, and by how far it can move the cost.
        let unit = (1.0 + scales.largest_constant).min(25.0 * measures.size() / state.trace);
        let room = self.shift.room(&measures, GAP_SHARE * measures.allowed_gap(scales, aim));
        let (allowed, [rows, residual, gap]) = (aim * unit + room, measures.errors(scales));
        let is_near = rows.max(gap) <= aim
            && (residual <= aim || restores)
            && state.stationarity <= NEAR * allowed;
        let work = 0.5 * if is_near { clock.work } else { clock.work - before };
        let least = self.least_eigenvalue(x, MARGIN * allowed, (clock, work))?;
        let miss = (-least / MARGIN).max(0.0).abs();
        let length = (miss - GAP_SHARE * aim * unit).clamp(0.0, room);
        let x = self.shift.apply(x, length, &mut measures);
        let outside = (miss - length) * (1.0 + scales.largest_constant) / unit;
        measures.primal_residual = measures.primal_residual.max(outside);
        Ok(Assessment { x, measures, least, small: MARGIN * allowed, is_near })
    }

    /// An estimate from above, within so much `work`. It need not be good once it is under `-small`.
    fn least_eigenvalue(
        &self,
        x: &[f64],
        small: f64,
        (clock, work): (&mut Clock, f64),
    ) -> Step<f64> {
        const STRIDE: usize = 8;
        if self.program.order == 0 {
            return Ok(0.0);
        }
        let (slack, order) = (Slack::new(self.program, x), self.program.order);
        let mut apply = slack.operator();
        let each = pass_work(self.program.size(), order, 1);
        let (mut lanczos, mut least) = (Recurrence::new(order, clock.work as u64), f64::INFINITY);
        let (most, mut next_look) = (((work / each) as usize).max(5 * STRIDE), 3 * STRIDE);
        loop {
            let can_go_on = lanczos.advance(STRIDE, &mut apply);
            clock.spend(STRIDE as f64 * each)?;
            let is_over = !can_go_on || lanczos.steps() >= most;
            if is_over || lanczos.steps() >= next_look {
                let last = std::mem::replace(&mut least, lanczos.least());
                if is_over
                    || (least < -small && last < 0.85 * least)
                    || lanczos.bound(0.01) > -small
                {
                    break;
                }
                next_look += next_look / 3;
            }
        }
        Ok(least)
    }

    pub fn point(&self, x: &[f64], duals: Duals) -> ConicPoint {
        // Dropping such a column leaves the norm of the residuals far under the tolerance.
        let negligible =
            1e-3 * self.tolerance / (self.program.variable_count() as f64 + 1.0).sqrt();
        self.program.point(x, duals, negligible)
    }
}
