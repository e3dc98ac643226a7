//! The option `check_derivatives`: compares the callbacks' derivatives with central differences.

use crate::engines::Monitor;
use crate::model::{Error, ErrorKind, Result, Smooth, SmoothValues};

/// About the cube root of the rounding error, which balances the two errors of a difference.
const STEP: f64 = 6e-6;
/// The relative disagreement that counts as a mistake.
const MISTAKE: f64 = 1e-4;
/// How many rounding errors a callback's value may hold.
const ROUNDING: f64 = 1e3 * f64::EPSILON;
/// At a round start such as zero a wrong term often vanishes, so the check is made a little
/// beside it, by less than the margin that the start has to its bounds.
const OFFSET: f64 = 4e-3;

/// Fails with the first entry that disagrees. `room` is how far each variable may move.
pub fn check(smooth: &Smooth, start: &[f64], room: &[f64], monitor: &mut Monitor) -> Result<()> {
    let uneven = |i: usize| 0.75 + 0.25 * ((i + 1) as f64).sin();
    let x: Vec<f64> = (0..start.len()).map(|i| start[i] + OFFSET * uneven(i) * room[i]).collect();
    let weights: Vec<f64> = (0..smooth.equality_count).map(uneven).collect();
    let (cost_weight, n, m) = (0.6, x.len(), weights.len());
    let here = values(smooth, &x)?;
    let hessian = smooth.weighted_hessian(&x, cost_weight, &weights)?;
    for j in (0..n).filter(|&j| room[j] > 0.0) {
        if monitor.interruption().is_some() {
            return Ok(());
        }
        let step = STEP * room[j];
        let beside = |side: f64| {
            let mut moved = x.clone();
            moved[j] += side * step;
            values(smooth, &moved)
        };
        let (low, high) = (beside(-1.0)?, beside(1.0)?);
        compare(
            format_args!("gradient[{j}]"),
            here.gradient[j],
            [low.cost, here.cost, high.cost],
            step,
        )?;
        for i in 0..m {
            let samples = [&low, &here, &high].map(|at| at.equalities[i]);
            compare(format_args!("jacobian({i}, {j})"), here.jacobian[i + j * m], samples, step)?;
        }
        let Some(hessian) = &hessian else { continue };
        let gradients = [&low, &here, &high].map(|at| at.weighted_gradient(cost_weight, &weights));
        for i in j..n {
            let samples = gradients.each_ref().map(|gradient| gradient[i]);
            compare(format_args!("hessian({i}, {j})"), hessian[i + j * n], samples, step)?;
        }
    }
    monitor.log(format_args!("the derivatives agree with finite differences"));
    Ok(())
}

fn values(smooth: &Smooth, x: &[f64]) -> Result<SmoothValues> {
    let message = "check_derivatives: the callbacks' values are not finite near the start";
    smooth.evaluate(x)?.ok_or_else(|| Error::new(ErrorKind::Callback, message))
}

fn compare(entry: std::fmt::Arguments<'_>, given: f64, samples: [f64; 3], step: f64) -> Result<()> {
    let [low, middle, high] = samples;
    let slope = (high - low) / (2.0 * step);
    // The two one-sided differences bound the error of the central one.
    let doubt = ((high - 2.0 * middle + low).abs() + ROUNDING * middle.abs()) / step;
    if (given - slope).abs() <= MISTAKE * given.abs().max(slope.abs()) + doubt + ROUNDING {
        return Ok(());
    }
    let message = format!(
        "check_derivatives: near the start, {entry} is {given:.6e}, but differences give {slope:.6e}"
    );
    Err(Error::new(ErrorKind::Callback, message))
}
