//! The options of the trust-region engine and of controller synthesis. The Greek names are those
//! of Apkarian and Noll.

use super::values::*;

fn at_least_one(text: &str) -> Parsed<f64> {
    number(text, "a number of at least 1", |value| value >= 1.0)
}

options! {
    TrustRegionOptions {
        /// The first barrier parameter, and the largest.
        tr_mu: Option<f64> = None, or_auto(positive);
        /// What a cut multiplies mu by.
        tr_mu_factor: Option<f64> = None, or_auto(fraction);
        /// Mu is never cut below this.
        tr_mu_min: f64 = 0.0, nonnegative;
        /// The inner steps end when Newton's step gains less than this times mu.
        tr_inner_tolerance: f64 = 1.0, positive;
        /// The first radius; Dikin's ellipsoid has radius 1.
        tr_radius: f64 = 3.0, positive;
        /// A step is kept if it achieves this share of the predicted decrease.
        tr_eta1: f64 = 0.05, fraction;
        /// The radius grows if it achieves this share.
        tr_eta2: f64 = 0.75, fraction;
        /// What the radius shrinks by.
        tr_gamma1: f64 = 1.0 / 3.0, fraction;
        /// What the radius grows by.
        tr_gamma2: f64 = 3.0, at_least_one;
        /// The multipliers are updated when |h|^2 has fallen by this factor.
        tr_beta: f64 = 0.5, fraction;
        /// The penalty on the equalities is this over mu.
        tr_c0: Option<f64> = None, or_auto(positive);
        tr_extrapolate: bool = true, flag;
        /// How far from the start a variable may drift when only the barrier moves it.
        tr_drift: Option<f64> = None, or_auto(positive);
        check_derivatives: bool = false, flag;
        /// The number of starts of a fixed-order synthesis.
        hinf_starts: Option<usize> = None, or_auto(positive_count);
        hinf_seed: usize = 0, count;
        /// A design is good enough at this gamma.
        hinf_target: Option<f64> = None, or_auto(positive);
        /// A design is good enough this share above the least gamma.
        hinf_backoff: Option<f64> = None, or_auto(nonnegative);
        /// No pole of a controller may be faster.
        hinf_max_pole: Option<f64> = None, or_auto(positive);
        /// The time between samples of the plants of the convex control calls, or 0.
        control_period: f64 = 0.0, nonnegative;
    }
}
