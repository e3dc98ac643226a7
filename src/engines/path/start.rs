//! The starting point: x = 0, and multiples of the identity in the problem's own units.

use crate::engines::conic::{Conic, ConicPoint, Scales};

/// How many times larger than the data suggest the start is. Each factor of a hundred costs about
/// one iteration, and a start that is too small costs many.
const SLACK_MARGIN: f64 = 50.0;
const DUAL_MARGIN: f64 = 5.0;

/// A perfectly centred point. An infeasible method does best from one that is larger than the
/// solution; `boldness` multiplies the guess of its size.
pub fn cold(conic: &Conic, scales: &Scales, boldness: f64) -> ConicPoint {
    let order = conic.blocks.iter().map(|block| block.size).max().unwrap_or(1) as f64;
    let size = boldness * order.sqrt();
    let (slack, dual) = (SLACK_MARGIN * size * scales.primal, DUAL_MARGIN * size * scales.dual);
    let mu = slack * dual;
    let mut point = conic.origin();
    for (row, &constant) in conic.linear.constant.iter().enumerate() {
        point.linear.slack[row] = constant.max(slack * scales.linear[row]);
        point.linear.dual[row] = mu / point.linear.slack[row];
    }
    for head in conic.cone_ranges().map(|range| range.start) {
        point.cones.slack[head] = slack * scales.cones[head];
        point.cones.dual[head] = mu / point.cones.slack[head];
    }
    for (pair, units) in point.blocks.iter_mut().zip(&scales.blocks) {
        for (i, unit) in units.iter().enumerate() {
            let at = i * (units.len() + 1);
            (pair.slack[at], pair.dual[at]) = (slack * unit, dual / unit);
        }
    }
    point
}
