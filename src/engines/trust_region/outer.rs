//! Step 2 of the paper's algorithms: once the inner steps have ended, update the multipliers, cut
//! mu, or raise c0. Beyond the paper, mu is raised again when it proves too small.

use super::Settings;
use super::hessian::SmoothHessian;
use super::inner::Iterate;
use super::merit::Merit;
use super::model::{Duals, Model};
use super::program::{Point, Program};
use crate::linalg::vector::dot;
use crate::model::options::TrustRegionOptions;
use crate::model::{Result, Status};

/// The default drift, against the size of a variable. Far out, bilinear terms bend the feasible set
/// sharply, and rounding hides the small eigenvalues of a slack.
const DRIFT: f64 = 3.0;
/// Mu was too small if the cost falls by this many times the gap,
const SURPRISE: f64 = 2.0;
/// and is then raised to make a gap of this many times that fall.
const RAISED_GAP: f64 = 3.0;
/// The first mu makes a gap between these multiples of the size of the cost.
const FIRST_GAP: (f64, f64) = (0.1, 1e4);
/// The first penalty, against the size of the cost's gradient, and what raises it.
const PENALTY_FACTOR: f64 = 10.0;
/// The penalty follows 1 / mu for this many factors, after which the multipliers do the work.
const PENALTY_RANGE: f64 = 1e6;
/// Raised by this much in a row without effect, the penalty shows that h = 0 is out of reach.
const HOPELESS_RAISE: f64 = 1e8;
/// The iterate has left h = 0 behind when |h|^2 has grown by this factor.
const RUNAWAY: f64 = 1e6;
/// The cut of mu, and the deeper one after inner steps that ended at once.
const CUTS: (f64, f64) = (0.2, 0.05);
const QUICK_INNER_STEPS: usize = 2;
/// The last mu makes a gap of this share of the tolerance.
const LAST_GAP: f64 = 0.3;
/// There, mu is cut again only after so many centred steps that have not lowered the error,
const PATIENCE: usize = 3;
/// and only by this much in all.
const DEEPEST_EXTRA_CUT: f64 = 1e-4;

pub struct Schedule {
    /// Below this, mu no longer raises the penalty.
    least_penalty_mu: f64,
    /// |h|^2 at the last outer step.
    residual: f64,
    raised: f64,
    inner_steps: usize,
    idle_steps: usize,
    /// The cost and h of the lowest point that was centred, or at which mu was raised.
    record: (f64, Vec<f64>),
    /// How much further the cost was expected to fall, at the last such point.
    gap: f64,
}

fn drifts(program: &Program, x: &[f64], options: &TrustRegionOptions) -> Vec<f64> {
    let drift = |(x, &unit): (&f64, &f64)| options.tr_drift.unwrap_or(DRIFT * x.abs().max(unit));
    x.iter().zip(&program.units).map(drift).collect()
}

impl Schedule {
    /// Step 0: the first mu is the change of the cost across Dikin's ellipsoid.
    pub fn start(
        program: &Program,
        point: Point,
        settings: &Settings<'_>,
    ) -> Result<(Self, Iterate)> {
        let (options, zeros) = (settings.options, vec![0.0; program.equality_count()]);
        let mut hessian = SmoothHessian::default();
        hessian.advance(program, None, &point, &zeros)?;
        let mut merit = Merit {
            mu: 1.0,
            penalty: 1.0,
            multipliers: zeros.clone(),
            start: point.x.clone(),
            drifts: drifts(program, &point.x, options),
        };
        merit.mu = options.tr_mu.unwrap_or_else(|| {
            let duals = Duals::central(&point, 1.0, zeros.clone());
            let mut step = point.gradient.clone();
            if let Some(model) = Model::new(program, (&point, &duals), &merit, &hessian.matrix, 0.0)
            {
                model.subproblem.divide(&mut step, false);
            }
            let unit = (1.0 + point.cost.abs()) / program.degree();
            let change = dot(&step, &point.gradient).sqrt() / program.degree().sqrt();
            change.max(FIRST_GAP.0 * unit).min(FIRST_GAP.1 * unit).max(options.tr_mu_min)
        });
        let slopes = point.gradient.iter().zip(&program.units).map(|(g, unit)| (g * unit).abs());
        let automatic = PENALTY_FACTOR * slopes.fold(1.0, f64::max);
        merit.penalty = options.tr_c0.map_or(automatic, |c0| c0 / merit.mu);
        let schedule = Self {
            least_penalty_mu: merit.mu / PENALTY_RANGE,
            residual: dot(&point.residual, &point.residual),
            raised: 1.0,
            inner_steps: 0,
            idle_steps: 0,
            record: (point.cost, point.residual.clone()),
            gap: program.degree() * merit.mu,
        };
        let duals = Duals::central(&point, merit.mu, zeros);
        let radius = options.tr_radius;
        Ok((schedule, Iterate { point, duals, merit, hessian, radius, after_cut: false }))
    }

    /// Notes a step that has brought the error well below the best so far.
    pub fn note_progress(&mut self) {
        self.idle_steps = 0;
    }

    /// Follows each inner step. Returns the status to end with when nothing is left to try.
    pub fn advance(
        &mut self,
        iterate: &mut Iterate,
        centred: bool,
        program: &Program,
        settings: &Settings<'_>,
    ) -> Option<Status> {
        self.inner_steps += 1;
        let residual = dot(&iterate.point.residual, &iterate.point.residual);
        let runaway = residual > RUNAWAY * (1.0 + self.residual);
        if !runaway && (self.raise(iterate, centred, program, settings.options) || !centred) {
            return None;
        }
        let (merit, point, degree) = (&mut iterate.merit, &iterate.point, program.degree());
        self.gap = degree * merit.mu;
        let last_mu = LAST_GAP * settings.tolerance * (1.0 + point.cost.abs()) / degree;
        let at_last = merit.mu <= (2.0 * last_mu).max(settings.options.tr_mu_min);
        let infeasible = program.violation(point) > settings.tolerance;
        let lagging = infeasible && (at_last || merit.penalty * residual > degree * merit.mu);
        let fallen = residual <= settings.options.tr_beta * self.residual;
        self.residual = residual;
        if lagging && !fallen {
            merit.penalty *= PENALTY_FACTOR;
            self.raised *= PENALTY_FACTOR;
            iterate.radius = iterate.radius.max(settings.options.tr_radius);
            return (self.raised > HOPELESS_RAISE).then_some(Status::LocallyInfeasible);
        }
        self.raised = 1.0;
        merit.multipliers.clone_from(&iterate.duals.multipliers);
        self.idle_steps += 1;
        if lagging || (at_last && self.idle_steps <= PATIENCE) {
            return None;
        }
        let floor = if at_last { DEEPEST_EXTRA_CUT * last_mu } else { last_mu };
        let floor = floor.max(settings.options.tr_mu_min);
        if merit.mu <= 1.01 * floor {
            return Some(Status::Stalled);
        }
        self.cut(iterate, floor, settings);
        None
    }

    /// Along a curved boundary a step gains only about mu, so mu must suit what is left to gain.
    /// The tether may have hidden that, and is let out. Each raise needs a new record, which
    /// keeps raises and cuts from cycling. Returns whether mu was raised.
    fn raise(
        &mut self,
        Iterate { point, merit, radius, .. }: &mut Iterate,
        centred: bool,
        program: &Program,
        options: &TrustRegionOptions,
    ) -> bool {
        let fall = merit.fall((self.record.0, &self.record.1), point);
        let is_surprise = fall > SURPRISE * self.gap;
        if is_surprise || (centred && fall > 0.0) {
            self.record = (point.cost, point.residual.clone());
        }
        let mu = (RAISED_GAP * fall / program.degree()).min(options.tr_mu.unwrap_or(f64::INFINITY));
        if !is_surprise || mu <= merit.mu {
            return false;
        }
        self.set_mu(merit, mu);
        self.gap = program.degree() * mu;
        let wider = drifts(program, &point.x, options);
        merit.drifts.iter_mut().zip(wider).for_each(|(drift, wider)| *drift = drift.max(wider));
        *radius = radius.max(options.tr_radius);
        true
    }

    /// The penalty is c0 / mu.
    fn set_mu(&self, merit: &mut Merit, mu: f64) {
        merit.penalty *= merit.mu.max(self.least_penalty_mu) / mu.max(self.least_penalty_mu);
        merit.mu = mu;
    }

    fn cut(&mut self, iterate: &mut Iterate, floor: f64, settings: &Settings<'_>) {
        let (merit, options) = (&mut iterate.merit, settings.options);
        let quick = options.tr_extrapolate && self.inner_steps <= QUICK_INNER_STEPS;
        let factor = options.tr_mu_factor.unwrap_or(if quick { CUTS.1 } else { CUTS.0 });
        self.set_mu(merit, (factor * merit.mu).max(floor));
        iterate.radius = iterate.radius.max(options.tr_radius);
        iterate.after_cut = true;
        (self.inner_steps, self.idle_steps) = (0, 0);
    }
}
