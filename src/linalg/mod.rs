//! Dense and sparse linear algebra, on top of faer.

// It comes first for its `vec!`.
#[macro_use]
pub mod memory;

pub mod anderson;
pub mod cg;
pub mod column_sweep;
mod components;
pub mod dense;
pub mod enclosure;
pub mod environment;
pub mod exponents;
pub mod gcr;
pub mod interrupt;
pub mod lanczos;
pub mod lbl;
pub mod ldl;
mod mean;
#[cfg(feature = "openblas")]
mod openblas;
pub mod pattern;
pub mod quads;
mod real;
pub mod recurrence;
pub mod root;
pub mod row_bands;
pub mod row_products;
pub mod schur;
pub mod short_rows;
pub mod sign;
pub mod simd;
pub mod slack_factor;
pub mod sparse;
pub mod sylvester;
pub mod threads;
pub mod vector;

pub use components::Components;
pub use mean::Mean;
pub use real::Real;
pub use sparse::SparseRows;
