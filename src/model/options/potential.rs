//! The options of the potential-reduction engine. The Greek names are those of Vandenberghe and
//! Boyd.

use super::values::*;

choices! {
    /// The metric in which the gradient of the potential is projected.
    PotentialMetric {
        Auto = "auto",
        Separate = "separate",
        Nt = "nt",
    }
}

choices! {
    /// For the normal equations in a symmetric matrix variable.
    MatrixPreconditioner {
        Kronecker = "kronecker",
        Sylvester = "sylvester",
    }
}

options! {
    PotentialOptions {
        /// The weight of the gap against centrality in the potential.
        "potential_" nu: f64 = 10.0, |text| number(text, "a number of at least 1", |nu| nu >= 1.0);
        /// The least slope of the potential along a search direction.
        "potential_" theta: f64 = 0.35, |text| number(text, "a number in (0, 0.35]", |t| t > 0.0 && t <= 0.35);
        "potential_" metric: PotentialMetric = PotentialMetric::Auto, PotentialMetric::parse;
        "potential_" preconditioner: MatrixPreconditioner = MatrixPreconditioner::Kronecker, MatrixPreconditioner::parse;
        /// Conjugate gradients stop once their last steps raise the slope by less than this fraction.
        "potential_" cg_growth: f64 = 1e-2, fraction;
    }
}
