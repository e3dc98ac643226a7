//! MPS and QPS files, in fixed and free format.

mod assemble;
mod fields;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::parse;
pub use write::Writer;
