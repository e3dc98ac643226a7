//! The minimum of a function of one variable, from its slope.

/// The slope counts as zero at this share of the first.
const FLAT: f64 = 1e-3;
/// A function that still falls here has no minimum.
const LONGEST: f64 = 1e9;
const MOST_TRIALS: usize = 80;

/// A zero of the `slope` on the side of 0 where the function falls, sought from a distance of 1.
pub fn line_minimum(slope: impl Fn(f64) -> f64, at_zero: f64) -> f64 {
    let sign = if at_zero > 0.0 { -1.0 } else { 1.0 };
    let at = |length: f64| (length, sign * slope(sign * length));
    let (mut low, mut high) = ((0.0, -at_zero.abs()), at(1.0));
    while high.1 < 0.0 && high.0 < LONGEST {
        (low, high) = (high, at(4.0 * high.0));
    }
    for _ in 0..MOST_TRIALS {
        if high.1 <= FLAT * at_zero.abs() || high.0 - low.0 <= FLAT * high.0 {
            return sign * high.0;
        }
        // The secant, kept from either end. A slope that is not a number counts as huge.
        let share = low.1 / (low.1 - high.1);
        let found = at(low.0 + if share > 0.1 { share.min(0.9) } else { 0.1 } * (high.0 - low.0));
        *if found.1 < 0.0 { &mut low } else { &mut high } = found;
    }
    sign * low.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_near_and_far_minima_on_either_side_and_leaves_a_maximum() {
        for root in [-1e4_f64, -0.3, 1e-5, 50.0] {
            let found = line_minimum(|t| (t - root) * (1.0 + (t / root).powi(2)), -root);
            assert!((found / root - 1.0).abs() < 2e-3, "{root}: {found}");
        }
        assert!((line_minimum(|t| t * (t * t - 1e-4), 0.0) - 1e-2).abs() < 2e-5);
    }
}
