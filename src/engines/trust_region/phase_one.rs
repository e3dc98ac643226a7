//! Finds a point at which every inequality holds strictly, by the same method: minimise t subject
//! to F_k(x) + t w_k I >= 0, where w_k is the violation at the start, until t is negative.
//!
//! If t only tends to zero, there is no interior. Phase II then keeps t, with the equality t = 0.
//! The room that it leaves shrinks with mu, so the duals stay bounded.

use super::{Answer, Inequality, Program, Settings, descend};
use crate::engines::Monitor;
use crate::linalg::dense::{smallest_eigenvalue, square};
use crate::linalg::vector::largest;
use crate::model::options::TrustRegionOptions;
use crate::model::{CONSTANT, Entry, Lmi, Result, Status};

/// A slack whose least eigenvalue is below this share of its size is on the boundary.
const ON_BOUNDARY: f64 = 1e-13;
/// No weight is below this share of the size of its slack.
const LEAST_WEIGHT: f64 = 1e-2;
/// The inequalities can be met if this share of the tolerance is all that they miss by, and that is
/// sought to the second share.
const MET: (f64, f64) = (0.25, 0.02);
/// Without an interior, phase II starts from the last point with at least this t.
const ROOMY: f64 = 1e-2;
/// The coefficient in t = 0. With less t strays from zero, and with more the duals grow large.
const STIFFNESS: f64 = 5.0;

/// Moves `x` into the interior, or says how the search ended.
pub fn enter(
    program: &mut Program,
    x: &mut Vec<f64>,
    settings: &Settings<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<Option<Status>> {
    let weights: Vec<f64> = program.inequalities.iter().map(|f| weight(f, x)).collect();
    let heaviest = largest(&weights);
    if heaviest == 0.0 {
        return Ok(None);
    }
    monitor.log(format_args!("phase I: the objective is the violation of the inequalities"));
    let options = TrustRegionOptions {
        tr_mu: None,
        tr_mu_min: 0.0,
        tr_drift: None,
        ..settings.options.clone()
    };
    // The worst relative violation is at most t times this.
    let relative = program.inequalities.iter().zip(&weights).map(|(f, weight)| weight / f.scale());
    let strictness = relative.fold(1.0, f64::max);
    let tolerance = MET.1 * settings.tolerance / strictness;
    let search = Settings { options: &options, tolerance, ..*settings };
    let (relaxed, t) = (relaxed(program, &weights), x.len());
    x.push(2.0);
    let shown = (monitor.objective_sign, monitor.objective_offset);
    (monitor.objective_sign, monitor.objective_offset) = (heaviest, 0.0);
    let mut roomy = x.clone();
    let answer = descend(&relaxed, x.clone(), &search, monitor, &mut |at| {
        if at.x[t] >= ROOMY {
            roomy.copy_from_slice(at.x);
        }
        at.x[t] >= 0.0
    });
    (monitor.objective_sign, monitor.objective_offset) = shown;
    let Answer { status, x: found, .. } = answer?;
    *x = found[..t].to_vec();
    if found[t] * strictness > MET.0 * settings.tolerance {
        let converged = matches!(status, Status::LocallyOptimal | Status::NearOptimal);
        return Ok(Some(if converged { Status::LocallyInfeasible } else { status }));
    }
    if found[t] >= 0.0 || program.slacks(x, &[], 0.0).is_none() {
        monitor.log(format_args!("the inequalities have no interior, and will hold in the limit"));
        loosen(program, relaxed, strictness);
        *x = roomy;
    }
    monitor.log(format_args!("phase II"));
    Ok(None)
}

/// Zero for an inequality that holds strictly, and goes on doing so.
fn weight(inequality: &Inequality, x: &[f64]) -> f64 {
    let slack = inequality.value(x);
    let (least, size) = (smallest_eigenvalue(square(&slack, inequality.size)), largest(&slack));
    let scale = if size > 0.0 { size } else { 1.0 };
    if least > ON_BOUNDARY * size { 0.0 } else { (-least).max(LEAST_WEIGHT * scale) }
}

fn relaxed(program: &Program, weights: &[f64]) -> Program {
    let t = program.variable_count();
    let shifted = program.inequalities.iter().zip(weights).map(|(f, &w)| f.shifted(t as u32, w));
    let one = |variable| Entry { variable, row: 0, column: 0, value: 1.0 };
    let floor = Lmi { size: 1, entries: vec![one(CONSTANT), one(t as u32)], ..Lmi::default() };
    Program {
        cost: (0..=t).map(|i| f64::from(i == t)).collect(),
        inequalities: shifted.chain([Inequality::new(floor, &[])]).collect(),
        units: [&program.units[..], &[1.0]].concat(),
        ..Program::default()
    }
}

/// Gives `program` the variable t, its own inequalities as they are in `relaxed`, and t = 0.
fn loosen(program: &mut Program, mut relaxed: Program, strictness: f64) {
    program.equalities.push(0.0, [(program.variable_count(), STIFFNESS)]);
    program.strictness.push(strictness / STIFFNESS);
    relaxed.inequalities.truncate(program.inequalities.len());
    (program.inequalities, program.units) = (relaxed.inequalities, relaxed.units);
    program.cost.push(0.0);
    program.lower.push(f64::NEG_INFINITY);
    program.upper.push(f64::INFINITY);
    program.smooth = program.smooth.with_idle_variable();
}
