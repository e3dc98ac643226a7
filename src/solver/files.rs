//! Reading a problem under a solver's options.

use std::path::Path;

use super::Solver;
use crate::model::{Problem, Result};

impl Solver {
    /// Like [`Problem::read`], but reading too stays within this solver's `memory_limit`.
    pub fn read_problem(&self, path: impl AsRef<Path>) -> Result<Problem> {
        crate::formats::read_problem(path.as_ref(), self.options.general.memory_limit)
    }
}
