//! H-infinity and H2 synthesis and analysis: a controller u = K y that stabilises a plant and makes
//! a norm gamma of the loop from w to z small, for every uncertainty that the plant allows.
//!
//! `riccati`, `synthesis` and `descent` propose controllers for a `task`. Only `certificate` says
//! what their gamma is.

mod certificate;
mod channels;
mod code;
pub(super) mod descent;
mod design;
mod lft;
pub(super) mod norm;
pub(super) mod plot;
mod reach;
mod reduction;
mod request;
mod riccati;
mod structure;
mod synthesis;
mod task;
#[cfg(test)]
mod tests;
mod units;

pub use design::{Design, Verdict};
use faer::{Mat, MatRef};
pub(crate) use task::Norm;

use self::certificate::Loop;
use self::channels::Channels;
use self::lft::Lft;
use self::request::free_task;
use self::synthesis::Session;
use super::matrix;
use super::system::unwarped;
use crate::engines::Monitor;
use crate::linalg::environment::OwnEnvironment;
use crate::linalg::memory;
use crate::linalg::threads::Permit;
use crate::model::build::check_finite_matrix;
use crate::model::options::Method;
use crate::model::{Controller, Error, Plant, Result};
use crate::solver::Solver;

/// The matrices of the closed loop's size that are held at once, at most.
const COPIES: f64 = 40.0;

impl Solver {
    /// Designs an H-infinity controller with `order` states, or with as many as the plant has.
    pub fn synthesise(&mut self, plant: &Plant, order: Option<usize>) -> Result<Design> {
        self.with_design(plant, order, |session, lft| {
            session.design(plant, lft, order, Norm::Infinity)
        })
    }

    /// Designs a controller for the least H2 norm, which at full order is LQG control.
    pub fn synthesise_h2(&mut self, plant: &Plant, order: Option<usize>) -> Result<Design> {
        self.with_design(plant, order, |session, lft| session.design(plant, lft, order, Norm::Two))
    }

    /// Finds the least gamma that can be proved for a given controller.
    pub fn analyse(&mut self, plant: &Plant, controller: &Controller) -> Result<Design> {
        self.with_design(plant, Some(controller.order), |session, lft| {
            session.judge(lft, controller, Norm::Infinity)
        })
    }

    /// Bounds the H2 norm of the loop with a given controller.
    pub fn analyse_h2(&mut self, plant: &Plant, controller: &Controller) -> Result<Design> {
        self.with_design(plant, Some(controller.order), |session, lft| {
            session.judge(lft, controller, Norm::Two)
        })
    }

    /// The gamma of Theorem 4.1 without its coupling equality: what a controller can reach that
    /// measures the uncertainty. It is infinite if no such controller was found.
    pub fn scheduling_bound(&mut self, plant: &Plant) -> Result<f64> {
        self.with_session(plant, None, |session, lft, _| match free_task(&lft, Norm::Infinity)? {
            Some(task) => session.scheduling_bound(&task.plant),
            None => Ok(f64::INFINITY),
        })
    }

    fn with_design(
        &mut self,
        plant: &Plant,
        order: Option<usize>,
        work: impl FnOnce(&mut Session<'_, '_>, Lft) -> Result<Design>,
    ) -> Result<Design> {
        self.with_session(plant, order, |session, lft, channels| {
            let mut design = work(session, lft)?;
            design.proof.iter_mut().for_each(|proof| channels.restore(&mut proof.scaling));
            Ok(design)
        })
    }

    fn with_session<T>(
        &mut self,
        plant: &Plant,
        order: Option<usize>,
        work: impl FnOnce(&mut Session<'_, '_>, Lft, Channels) -> Result<T>,
    ) -> Result<T> {
        let _environment = OwnEnvironment::enter();
        let (options, general) = (&self.options, &self.options.general);
        if !matches!(general.method, Method::Auto | Method::TrustRegion) {
            let message = format!(
                "method={} cannot design controllers; use auto or trust-region",
                general.method
            );
            return Err(Error::unsupported(message));
        }
        options.refuse_double_double(Method::TrustRegion)?;
        options.refuse_cg(Method::TrustRegion)?;
        Error::if_out_of_memory("the design", general.memory_limit, || {
            check_memory(plant, order, general.memory_limit)?;
            memory::secure();
            let _threads = Permit::new(general.threads.unwrap_or(0));
            let monitor = &mut Monitor::new(options, &mut self.callbacks);
            let (channels, lft) = Channels::of(Lft::from_plant(plant)?);
            work(&mut Session::new(options, monitor), lft.balanced(), channels)
        })
    }
}

/// Refuses a closed loop whose matrices would not fit. The searches check their own needs.
fn check_memory(plant: &Plant, order: Option<usize>, limit: Option<f64>) -> Result<()> {
    let (rows, columns) = plant.sizes()?;
    let order = order.unwrap_or(rows[0]);
    let size =
        rows.iter().chain(&columns[1..]).map(|&size| size as f64).sum::<f64>() + 2.0 * order as f64;
    Error::unless_fits(8.0 * COPIES * size * size, limit, || {
        format!("a controller of order {order} for this plant")
    })
}

/// A bound on the H-infinity norm of the system (A, B, C, D) that is tight to about six digits,
/// and the frequency of its peak. For one that is not stable, infinity and NaN.
pub(crate) fn system_norm(parts: [MatRef<'_, f64>; 4]) -> Result<(f64, f64)> {
    sampled_system_norm(parts, None)
}

/// The same for a system that may have a period.
pub(crate) fn sampled_system_norm(
    parts: [MatRef<'_, f64>; 4],
    period: Option<f64>,
) -> Result<(f64, f64)> {
    let peak = Loop::new(&checked_system(parts, period)?, &Mat::new()).peak();
    let own = |frequency: f64| period.map_or(frequency, |period| unwarped(frequency, period));
    Ok(peak.map_or((f64::INFINITY, f64::NAN), |peak| (peak.gain, own(peak.frequency))))
}

/// A bound on its H2 norm that is as tight, or infinity.
pub(crate) fn system_h2_norm(parts: [MatRef<'_, f64>; 4], period: Option<f64>) -> Result<f64> {
    let norm = Loop::new(&checked_system(parts, period)?, &Mat::new()).h2_norm();
    Ok(norm.unwrap_or(f64::INFINITY))
}

fn checked_system([a, b, c, d]: [MatRef<'_, f64>; 4], period: Option<f64>) -> Result<Lft> {
    let size = (a.nrows() + c.nrows() + b.ncols()) as f64;
    Error::unless_fits(8.0 * COPIES * size * size, None, || {
        format!("a system with {size} states, inputs and outputs")
    })?;
    memory::secure();
    let zero = memory::matrix(c.nrows(), b.ncols());
    let d = if d.nrows() == 0 || d.ncols() == 0 { zero.as_ref() } else { d };
    let (n, (outputs, inputs)) = (a.nrows(), d.shape());
    let shapes =
        [("a", a, (n, n)), ("b", b, (n, inputs)), ("c", c, (outputs, n)), ("d", d, d.shape())];
    for (name, matrix, (rows, columns)) in shapes {
        check_finite_matrix(matrix, name)?;
        if matrix.shape() != (rows, columns) {
            let (m, k) = matrix.shape();
            let message =
                format!("{name} is {m} by {k}, but the others make it {rows} by {columns}");
            return Err(Error::argument(message));
        }
    }
    Ok(Lft { period, ..Lft::from_system(matrix::assemble(&[&[a, b], &[c, d]]), n) })
}
