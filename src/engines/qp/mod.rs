//! Quadratic programs:
//!
//! ```text
//! minimise c'x + x'Hx/2   subject to   lower <= v <= upper,   v = (x, Ax)
//! ```
//!
//! There are n variables and m rows. An index below n names a variable, and n + i names row i. The
//! multipliers (z, y) follow the same order, with Hx + c = A'y + z.

mod active_set;
mod bounds;
mod certificate;
mod check;
pub mod convex;
mod face;
mod interior;
mod kkt;
mod logarithms;
pub mod modified;
mod newton;
pub mod nonconvex;
mod point;
mod program;
mod projection;
mod scaling;
mod start;

pub use active_set::ActiveSet;
pub use check::{Check, Scratch};
pub use face::Face;
pub use interior::Interior;

use crate::engines::Monitor;
use crate::model::Status;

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
