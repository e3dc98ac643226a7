//! The starting point: x = 0, and multiples of the identity in the problem's own units.

use crate::engines::conic::{Conic, ConicPoint, Scales};
use crate::linalg::vector;

/// How many times larger than the data suggest the start is. Each factor of a hundred costs about
/// one iteration, and a start that is too small costs many.
const SLACK_MARGIN: f64 = 50.0;
const DUAL_MARGIN: f64 = 5.0;

/// Of the angle between the cost and the image of a dual point that fits it.
const LEAST_COSINE: f64 = 0.9;
/// Beside such a dual point, the slack needs less of a margin.
const FITTED_SLACK_MARGIN: f64 = 5.0;
/// The best fit is enlarged by this many times its relative residual.
const MISFIT_MARGIN: f64 = 8.0;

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
    if let Some(share) = fitting_share(conic, scales, &point).filter(|_| boldness <= 1.0) {
        for pair in [&mut point.linear, &mut point.cones].into_iter().chain(&mut point.blocks) {
            vector::scale(&mut pair.dual, share.min(1.0));
            vector::scale(&mut pair.slack, FITTED_SLACK_MARGIN / SLACK_MARGIN);
        }
    }
    point
}

/// The multiple of the dual point that nearly meets the dual equations, if one does. Only an
/// infeasible start needs to be large, and it can take a dozen short steps to shrink.
fn fitting_share(conic: &Conic, scales: &Scales, point: &ConicPoint) -> Option<f64> {
    let mut image = vec![0.0; conic.variable_count()];
    conic.linear.rows.add_transposed_product(&point.linear.dual, &mut image);
    conic.cones.rows.add_transposed_product(&point.cones.dual, &mut image);
    for (block, pair) in conic.blocks.iter().zip(&point.blocks) {
        block.add_adjoint(&pair.dual, &mut image);
    }
    let products = image.iter().zip(&conic.cost).zip(&scales.variables);
    let overlap: f64 = products.map(|((a, c), unit)| (a / unit) * (c / unit)).sum();
    let (image, cost) = (scales.dual_norm(&image), scales.dual_norm(&conic.cost));
    let cosine = overlap / (image * cost);
    let margin = 1.0 + MISFIT_MARGIN * (1.0 - cosine * cosine).max(0.0).sqrt();
    (cosine > LEAST_COSINE).then(|| margin * cosine * cost / image)
}
