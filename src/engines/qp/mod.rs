//! Quadratic programs:
//!
//! ```text
//! minimise c'x + x'Hx/2   subject to   lower <= v <= upper,   v = (x, Ax)
//! ```
//!
//! There are n variables and m rows. An index below n names a variable, and n + i names row i. The
//! multipliers (z, y) follow the same order, with Hx + c = A'y + z.

mod active_set;
mod answer;
mod bounds;
pub mod convex;
mod divergence;
mod face;
mod interior;
mod kkt;
mod logarithms;
pub mod modified;
mod newton;
pub mod nonconvex;
mod point;
mod program;
mod scaling;
mod start;

pub use active_set::{ActiveSet, Data};
pub use answer::{Answer, Assessment, Fall, Judge, Yardstick};
pub use face::Face;
pub use interior::Interior;
pub use program::tiny_rows;

use crate::engines::Monitor;
use crate::model::Status;

/// A change of c, and the shift of each constraint's range.
pub type Change<'a> = (&'a [f64], &'a [f64]);
/// Room for the changes of x and of the multipliers that it causes, filled with zeros.
pub type Response<'a> = (&'a mut [f64], &'a mut [f64]);

/// How a method ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The judge has accepted a minimiser, a feasible point, a certificate or a ray.
    Solved,
    Feasible,
    Infeasible,
    Ray,
    /// The outcomes of the test of H.
    Convex,
    Indefinite,
    /// The method made no more progress, and its iterates stayed near or ran off.
    Stalled,
    Diverged,
    /// A descent has not reached the feasible set.
    Astray,
    /// The method's own limit on iterations.
    Exhausted,
    /// The caller's limit, or cancelling.
    Limit(Status),
}

/// Why the monitor has cut some work short. It never changes its mind within a solve.
pub fn interrupted(monitor: &mut Monitor) -> Status {
    monitor.interruption().unwrap_or(Status::Stalled)
}

/// The larger number. Unlike `f64::max` it is one instruction, and it keeps a NaN in `a`.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// Gives `vector` this many zeros, without allocating when it has room.
fn zero(vector: &mut Vec<f64>, length: usize) {
    vector.clear();
    vector.resize(length, 0.0);
}
