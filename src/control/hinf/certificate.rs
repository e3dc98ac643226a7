//! The gamma that is reported, recomputed from the plant and the controller.
//!
//! Without uncertainty it is the norm of the closed loop. With it, it is the least gamma at which
//! the loop, scaled by W and with its performance channel divided by gamma, is stable and has a
//! norm below 1. By the small-gain theorem that bounds the gain for every Delta(t).

use faer::{Mat, MatRef};

use super::lft::{CONTROL, Lft, PERFORMANCE};
use super::norm::{Peak, Response, Search};
use crate::control::matrix::identity;

/// What is added, relatively, for the tolerances of the search for the peak.
const SEARCH_ALLOWANCE: f64 = 1e-6;
/// The closed loop is also tried with errors this many times the rounding of its entries.
const ROUNDING_ERRORS: f64 = 4.0 * f64::EPSILON;
const ROUNDING_TRIALS: usize = 3;
/// The spread of those trials is added this many times.
const SPREAD_ALLOWANCE: f64 = 4.0;
/// Newton's method on log gamma moves by at most this in a step, and ends at a step of that.
const LOG_GAMMA_STEPS: (f64, f64) = (5.0, 1e-9);
const MOST_GAMMA_STEPS: usize = 40;

/// A controller with the proof of its gamma.
#[derive(Clone, Debug)]
pub struct Certified {
    /// [Ak Bk; Ck Dk].
    pub gain: Mat<f64>,
    pub scaling: Mat<f64>,
    pub gamma: f64,
}

/// Puts `candidate` in `best` if it is better, and says whether it was.
pub fn keep_better(best: &mut Option<Certified>, candidate: Option<Certified>) -> bool {
    let better = candidate.filter(|new| best.as_ref().is_none_or(|old| new.gamma < old.gamma));
    better.map(|new| *best = Some(new)).is_some()
}

/// Certifies the controller `gain`, of any order. `guess` is a gamma to start the search from.
pub fn certify(plant: &Lft, gain: Mat<f64>, scaling: Mat<f64>, guess: f64) -> Option<Certified> {
    let plant = plant.augmented(gain.nrows() - plant.columns[CONTROL]);
    let closed = plant.closed(gain.as_ref());
    let scaled = closed.scaled(scaling.as_ref())?;
    let (gamma, peak) = least_gamma(&scaled, Search::Exhaustive, &[], guess)?;
    let (mut least, mut most) = (gamma, gamma);
    let mut random = fastrand::Rng::with_seed(0);
    let sizes = term_sizes(&plant, gain.as_ref());
    for _ in 0..ROUNDING_TRIALS {
        let mut rounded = closed.clone();
        rounded.matrix += Mat::from_fn(sizes.nrows(), sizes.ncols(), |i, j| {
            sizes[(i, j)] * ROUNDING_ERRORS * (2.0 * random.f64() - 1.0)
        });
        let scaled = rounded.scaled(scaling.as_ref())?;
        let (trial, _) = least_gamma(&scaled, Search::Global, &[peak.frequency], gamma)?;
        (least, most) = (least.min(trial), most.max(trial));
    }
    let gamma = most * (1.0 + SEARCH_ALLOWANCE) + SPREAD_ALLOWANCE * (most - least);
    if plant.is_uncertain() {
        let mut response = stable_response(&scaled.normalised(gamma))?;
        (response.peak(Search::Exhaustive, &[peak.frequency], 1.0).gain < 1.0).then_some(())?;
    }
    gamma.is_finite().then_some(Certified { gain, scaling, gamma })
}

/// The scaling that changes nothing.
pub fn unit_scaling(plant: &Lft) -> Mat<f64> {
    identity(plant.rows[super::lft::UNCERTAIN])
}

/// For each entry of the closed loop, the sum of the sizes of the terms that it is made of.
fn term_sizes(plant: &Lft, gain: MatRef<'_, f64>) -> Mat<f64> {
    let sizes = |a: MatRef<'_, f64>| Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].abs());
    let plant = Lft { matrix: sizes(plant.matrix.as_ref()), ..plant.clone() };
    plant.closed(sizes(gain).as_ref()).matrix
}

pub fn stable_response(closed: &Lft) -> Option<Response> {
    Response::new(closed.matrix.as_ref(), closed.states()).filter(Response::is_stable)
}

fn least_gamma(closed: &Lft, search: Search, known: &[f64], guess: f64) -> Option<(f64, Peak)> {
    if closed.is_uncertain() {
        let root = robust_gamma(closed, search, known, guess, f64::INFINITY)?;
        return Some((root.gamma, root.peak));
    }
    let peak = stable_response(closed)?.peak(search, known, f64::INFINITY);
    Some((peak.gain, peak))
}

/// The gamma at which the normalised loop has norm 1.
pub struct Root {
    pub gamma: f64,
    /// The response of the normalised loop, and its peak.
    pub response: Response,
    pub peak: Peak,
    /// By how much the logarithm of that norm falls with that of gamma.
    pub slope: f64,
}

/// Newton's method in the logarithms, in which the norm is convex. Nothing if there is no root
/// below `cutoff`.
pub fn robust_gamma(
    closed: &Lft,
    search: Search,
    known: &[f64],
    guess: f64,
    cutoff: f64,
) -> Option<Root> {
    let (mut gamma, mut known) = (guess.min(cutoff), known.to_vec());
    for count in 1..=MOST_GAMMA_STEPS {
        let mut response = stable_response(&closed.normalised(gamma))?;
        let peak = response.peak(search, &known, f64::INFINITY);
        known.push(peak.frequency);
        let vectors = response.gain_sensitivity(peak.frequency);
        let outputs = &vectors.left[closed.row_span(PERFORMANCE)];
        let inputs = &vectors.right[closed.column_span(PERFORMANCE)];
        let slope = outputs.iter().chain(inputs).map(|x| x.norm_sqr()).sum::<f64>() / 2.0;
        let step = (peak.gain.ln() / slope).clamp(-LOG_GAMMA_STEPS.0, LOG_GAMMA_STEPS.0);
        let settled = step.abs() <= LOG_GAMMA_STEPS.1 || (peak.gain - 1.0).abs() <= 1e-13;
        // Where rounding keeps the steps from settling, any gamma that passes will do.
        let late = count > MOST_GAMMA_STEPS / 4;
        if settled || (late && peak.gain < 1.0) {
            return Some(Root { gamma, response, peak, slope });
        }
        gamma *= (if late { 2.0 * step } else { step }).exp();
        if gamma > cutoff || gamma.is_nan() {
            break;
        }
    }
    None
}
