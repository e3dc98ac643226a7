//! Theorem 4.1 of Apkarian and Noll: minimise gamma over X, Y and the scalings W and Wt, subject
//! to the linear inequalities (31) to (33) and the coupling W Wt = I.
//!
//! The infimum often lies at an infinite X or Y, and the points near it give controllers that
//! rounding spoils. So a controller is rebuilt and verified at every point of the barrier's path,
//! and the best is kept. When the path ends early, it is taken up again in balanced coordinates.

use faer::Mat;

use super::bounded_real::{GAMMA, Unknowns, new_problem, require_bounded_real, require_definite};
use super::rebuild::controller;
use super::{Path, Session, TOLERANCE};
use crate::control::hinf::certificate::{Certified, unit_scaling};
use crate::control::hinf::lft::{Lft, PERFORMANCE, STATE};
use crate::control::hinf::reduction::residualised;
use crate::control::hinf::task::Task;
use crate::control::hinf::units::Units;
use crate::control::matrix::{Balancing, Svd, diagonal, identity};
use crate::linalg::vector::largest;
use crate::model::{Error, MatrixVariable, Problem, Result, Uncertainty};

const MOST_ROUNDS: usize = 5;
/// Another round follows one that has lowered gamma by at least this share.
const WORTHWHILE: f64 = 2e-3;
/// The controller is built for a gamma this much above the point's, to leave room for rounding
/// and for what is left of W Wt - I.
const MARGINS: [f64; 2] = [1e-5, 1e-2];

/// Where a balanced X = Y is this near 1, I - X Y is nearly singular and a state is needless.
const NEARLY_SINGULAR: f64 = 1e-2;
/// The next round starts from the last point whose gap is at least this share of gamma.
const RESUME_GAP: f64 = 3e-2;
/// In the first round X and Y may drift only this far. A barrier that is free to inflate them
/// gives controllers with needlessly fast poles; the later rounds allow what is really needed.
const FIRST_DRIFT: f64 = 100.0;
/// A singular robust problem starts with this drift, and the second round of any other starts afresh
/// with it. The direction in which X must grow is often an axis of the plant's own coordinates,
/// where rounding does no harm.
const SECOND_DRIFT: f64 = 3e6;
/// The drift of a round in balanced coordinates, against the size of its start.
const BALANCED_DRIFT: f64 = 1e4;

/// A singular robust problem has no optimum to converge to. So its rounds end at a gap as large as
/// their gain, up to the first of these shares, and the last one gains less than the second.
const SINGULAR_ROUNDS: (f64, f64) = (0.1, 1e-2);

/// A point of the problem. `gamma` is the plant's own, whatever the plant was normalised by.
#[derive(Clone)]
struct Solution {
    gamma: f64,
    lyapunov: [Mat<f64>; 2],
    scalings: [Mat<f64>; 2],
}

impl Solution {
    /// A start for phase I.
    fn guess(plant: &Lft) -> Self {
        let lyapunov = [(); 2].map(|()| identity(plant.states()) * 2.0);
        Self {
            gamma: gamma_scale(plant),
            lyapunov,
            scalings: [(); 2].map(|()| unit_scaling(plant)),
        }
    }
}

/// The problem in one choice of coordinates, with gamma in units of the start's.
struct Round {
    plant: Lft,
    unit: f64,
    problem: Problem,
    unknowns: [Unknowns; 2],
}

impl Round {
    fn new(plant: Lft, start: &Solution, coupled: bool) -> Result<Self> {
        let normalised = plant.normalised(start.gamma);
        let mut problem = new_problem()?;
        let unknowns = [Unknowns::add(&mut problem, &plant)?, Unknowns::add(&mut problem, &plant)?];
        for (k, side) in [normalised.clone(), normalised.dual()].iter().enumerate() {
            let mut sensors = side.control_channel().1.to_owned();
            for mut row in sensors.row_iter_mut() {
                let size = row.as_ref().norm_max().max(f64::MIN_POSITIVE);
                row.as_mut().iter_mut().for_each(|entry| *entry /= size);
            }
            let svd = Svd::new(sensors.as_ref()).ok_or_else(overflow)?;
            require_bounded_real(&mut problem, side, unknowns[k], svd.null_space(), None)?;
            unknowns[k].start_at(&mut problem, &start.lyapunov[k], &start.scalings[k]);
        }
        require_definite(&mut problem, &unknowns.map(|unknowns| unknowns.lyapunov))?;
        problem.start[GAMMA] = 1.0;
        if coupled {
            require_coupling(&mut problem, &plant, unknowns)?;
        }
        Ok(Self { plant, unit: start.gamma, problem, unknowns })
    }

    fn solution(&self, x: &[f64]) -> Solution {
        let [(x_matrix, w), (y_matrix, wt)] = self.unknowns.map(|u| u.values(&self.problem, x));
        Solution { gamma: self.unit * x[GAMMA], lyapunov: [x_matrix, y_matrix], scalings: [w, wt] }
    }

    /// The plant and the point in the coordinates in which X and Y are one diagonal matrix.
    fn balanced(&self, point: &Solution) -> Option<(Lft, Solution, Vec<f64>)> {
        let Balancing { forward, back, values } =
            Balancing::new(&point.lyapunov[0], &point.lyapunov[1])?;
        let point = Solution { lyapunov: [diagonal(&values), diagonal(&values)], ..point.clone() };
        Some((self.plant.transformed(forward.as_ref(), back.as_ref()), point, values))
    }

    /// The controller of a point, verified on the plant as it was given.
    fn rebuild(&self, (task, units): (&Task, &Units), point: &Solution) -> Option<Certified> {
        let (plant, _, values) = self.balanced(point)?;
        let scaled = plant.scaled(point.scalings[0].as_ref())?;
        let verify =
            |gain| task.certify(units.restore(&gain), point.scalings[0].clone(), point.gamma);
        let slow = values.iter().filter(|&&value| value > 1.0 + NEARLY_SINGULAR).count();
        MARGINS.into_iter().find_map(|margin| {
            let gain = controller(&scaled.normalised(point.gamma * (1.0 + margin)), &values)?;
            let reduced = (slow..values.len()).find_map(|kept| {
                let found = verify(residualised(&gain, kept..values.len())?);
                found.filter(|found| found.gamma <= point.gamma * (1.0 + margin))
            });
            reduced.or_else(|| verify(gain))
        })
    }
}

/// Whether an input costs nothing, or a measurement has no noise.
fn is_singular(plant: &Lft) -> bool {
    let parts = plant.parts();
    [parts.d12, parts.d21.transpose()]
        .into_iter()
        .any(|d| Svd::new(d).is_some_and(|svd| svd.null_space().ncols() > 0))
}

fn overflow() -> Error {
    Error::argument("the plant's entries are so large that their products overflow")
}

/// W Wt = I, entry by entry within each block; a full block has one entry that counts.
fn require_coupling(problem: &mut Problem, plant: &Lft, unknowns: [Unknowns; 2]) -> Result<()> {
    let [Some(first), Some(second)] = unknowns.map(|unknowns| unknowns.scaling) else {
        return Ok(());
    };
    let places = |parts: [usize; 2]| {
        let matrices = parts.map(|k| -> &MatrixVariable { &problem.matrices[k] });
        matrices.into_iter().flat_map(|matrix| &matrix.places)
    };
    let (mut terms, mut targets, mut start) = (Vec::new(), Vec::new(), 0);
    for block in &plant.blocks {
        let counted = if let Uncertainty::Repeated(size) = block { *size as u32 } else { 1 };
        let signals = start..start + counted;
        for (i, j) in signals.clone().flat_map(|i| signals.clone().map(move |j| (i, j))) {
            for p in places(first).filter(|p| p.row == i) {
                for q in places(second).filter(|q| (q.row, q.column) == (p.column, j)) {
                    let weight = p.weight * q.weight;
                    terms.push((targets.len(), p.variable as usize, q.variable as usize, weight));
                }
            }
            targets.push(f64::from(i == j));
        }
        start += block.shape().0 as u32;
    }
    problem.set_quadratic_equalities(terms, targets)
}

impl Session<'_, '_> {
    /// The first verified controller of the plant's own order that is near enough to the best, and
    /// whether that has the gamma at which the path ended.
    pub fn full_order(&mut self, task: &Task) -> Result<(Option<Certified>, bool)> {
        let ((units, plant), mut records) =
            (Units::if_unsound(&task.plant), Vec::<Certified>::new());
        let least = |records: &[Certified]| records.last().map_or(f64::INFINITY, |best| best.gamma);
        let is_tight = self.follow_rounds(&plant, true, &mut |round, point| {
            let to_beat = least(&records);
            records.extend(round.rebuild((task, &units), point).filter(|new| new.gamma < to_beat));
            least(&records)
        })?;
        let allowed = self.aim().above(least(&records), 0.0);
        Ok((records.into_iter().find(|record| record.gamma <= allowed), is_tight))
    }

    /// The least gamma without the coupling, which a controller that measures Delta can reach.
    pub fn scheduling_bound(&mut self, plant: &Lft) -> Result<f64> {
        let mut least = f64::INFINITY;
        self.follow_rounds(&Units::if_unsound(plant).1, false, &mut |_, point| {
            least = least.min(point.gamma);
            least
        })?;
        Ok(least)
    }

    /// `judge` sees each point of the path, and returns the best gamma so far. Returns whether a
    /// further round has shown that nothing is left to gain.
    fn follow_rounds(
        &mut self,
        plant: &Lft,
        coupled: bool,
        judge: &mut dyn FnMut(&Round, &Solution) -> f64,
    ) -> Result<bool> {
        let start = Solution::guess(plant);
        let (mut round, mut best) = (Round::new(plant.clone(), &start, coupled)?, f64::INFINITY);
        let singular = coupled && plant.is_uncertain() && is_singular(plant);
        let mut path =
            Path { mu: None, drift: Some(if singular { SECOND_DRIFT } else { FIRST_DRIFT }) };
        let (widest, worthwhile) = if singular { SINGULAR_ROUNDS } else { (TOLERANCE, WORTHWHILE) };
        let enough = self.enough.clone();
        for count in 0..MOST_ROUNDS {
            path.drift.get_or_insert(BALANCED_DRIFT * largest(&round.problem.start).max(1.0));
            let (before, mut resume, mut closed) = (best, None, false);
            let degree = round.problem.lmis.iter().map(|lmi| lmi.size).sum::<usize>() as f64;
            let last = self.follow(&round.problem, round.unit, path, &mut |at| {
                let (point, mu) = (round.solution(at.x), at.mu / at.x[GAMMA]);
                if at.centred {
                    best = judge(&round, &point);
                }
                if resume.is_none() || degree * mu >= RESUME_GAP {
                    resume = Some((point, Some(mu)));
                }
                let gain = if best.is_finite() { before / best - 1.0 } else { 0.0 };
                closed = at.centred && degree * mu <= gain.min(widest).max(TOLERANCE);
                !closed && !enough.contains(&best)
            })?;
            if enough.contains(&best) {
                return Ok(true);
            }
            let end = round.solution(&last);
            if resume.is_some() && !closed {
                best = judge(&round, &end);
            }
            let is_tight = best <= (1.0 + WORTHWHILE) * end.gamma;
            let unhindered = !singular && closed && is_tight && largest(&last) < FIRST_DRIFT;
            let idle = best.is_finite() && best >= (1.0 - worthwhile) * before;
            if unhindered || (idle && (count > 1 || (closed && is_tight))) {
                return Ok(is_tight && closed);
            }
            // Where phase I has failed, better coordinates may still let it succeed.
            let (point, mu) =
                resume.unwrap_or((Solution { gamma: end.gamma.max(round.unit), ..end }, None));
            let next = match count == 0 && mu.is_some() && !singular {
                true => Some((
                    plant.clone(),
                    start.clone(),
                    Path { mu: None, drift: Some(SECOND_DRIFT) },
                )),
                false => round
                    .balanced(&point)
                    .map(|(plant, start, _)| (plant, start, Path { mu, drift: None })),
            };
            let Some((plant, start, next_path)) = next.filter(|_| self.limit.is_none()) else {
                break;
            };
            (round, path) = (Round::new(plant, &start, coupled)?, next_path);
        }
        Ok(false)
    }
}

/// A gamma of the plant's own scale, for the first round.
pub fn gamma_scale(plant: &Lft) -> f64 {
    let size = |i: usize, j: usize| plant.part(i, j).norm_max();
    let dynamic = size(PERFORMANCE, STATE) * size(STATE, PERFORMANCE) / size(STATE, STATE);
    Some(dynamic + 2.0 * size(PERFORMANCE, PERFORMANCE)).filter(|g| g.is_normal()).unwrap_or(1.0)
}
