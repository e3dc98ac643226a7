//! What the method serves, and how it solves its least-squares problems.

use crate::engines::conic::Conic;
use crate::engines::conic::terms::TermsSchur;
use crate::engines::matrix_free::MatrixFree;
use crate::model::options::{LinearSolver, Method, Preconditioner};
use crate::model::{Error, Options, Result};

/// The elements of the space that exist at once: factored points, directions and their workspace.
const ELEMENTS: f64 = 36.0;
/// Without a factorisation to fall back on, `auto` takes conjugate gradients only when one costs
/// this many of their steps.
const FEWEST_STEPS: f64 = 500.0;

/// Refuses what the method cannot solve, or cannot hold.
pub fn check(conic: &Conic, options: &Options) -> Result<()> {
    let refuse =
        |what: &str| Err(Error::unsupported(format!("method=potential cannot serve {what}")));
    options.refuse_double_double(Method::Potential)?;
    if !conic.cones.is_empty() {
        return refuse("second-order cones; use path");
    }
    if conic.quadratic.entry_count() > 0 {
        return refuse("a quadratic cost; use path");
    }
    match options.general.preconditioner {
        Preconditioner::Auto | Preconditioner::None => {
            fits(conic, options, 0.0, "the potential method")
        }
        other => refuse(&format!("preconditioner={other}; use auto or none")),
    }
}

/// Whether to use conjugate gradients.
pub fn is_matrix_free(conic: &Conic, options: &Options) -> Result<bool> {
    let order = conic.variable_count() as f64;
    let direct =
        || fits(conic, options, order * order, "a direct solve, which linear_solver=cg avoids,");
    match options.general.linear_solver {
        LinearSolver::Cg => Ok(true),
        LinearSolver::Direct => direct().map(|()| false),
        LinearSolver::Auto => {
            let terms: Vec<_> = conic.blocks.iter().map(|block| &block.terms).collect();
            let flops = order.powi(3) / 3.0 + TermsSchur::<f64>::flops(&terms);
            let structured = terms.iter().any(|terms| !terms.is_empty());
            let cheaper = structured && flops > FEWEST_STEPS * MatrixFree::step_flops(conic);
            Ok(cheaper || direct().is_err())
        }
    }
}

fn fits(conic: &Conic, options: &Options, extra_numbers: f64, what: &str) -> Result<()> {
    let in_blocks: f64 = conic.blocks.iter().map(|block| (block.size as f64).powi(2)).sum();
    let equalities = conic.equalities.len() as f64;
    let numbers = ELEMENTS * (in_blocks + conic.linear.len() as f64)
        + 2.0 * equalities * (equalities + conic.variable_count() as f64);
    Error::unless_fits(8.0 * (numbers + extra_numbers), options.general.memory_limit, || {
        what.to_owned()
    })
}
