//! The one model that every engine reads:
//!
//! ```text
//! minimise    c'x + x'Hx/2 + constant + f(x)
//! subject to  lower <= x <= upper,  row_lower <= Ax <= row_upper,
//!             cones of vectors,  F_k(x) positive semidefinite,  h(x) = 0
//! ```

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Lmi, MatrixVariable, Smooth};
use crate::cones::Kind;
use crate::linalg::SparseRows;

/// Modelling tools write "no bound" as a number of at least this size.
pub(crate) const INFINITE_BOUND: f64 = 1e20;

/// An optimisation problem. It is data only: a [`Solver`](crate::Solver) solves it.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The cost is stored as the caller gave it, also when it is maximised.
    pub(crate) maximise: bool,
    /// One entry for each variable, as in `lower` and `upper`.
    pub(crate) cost: Vec<f64>,
    pub(crate) constant: f64,
    /// Both triangles of H. Rows past its last are empty, so a linear cost has no rows.
    pub(crate) quadratic: SparseRows,
    /// Room for the values of H, which an update that fails puts back.
    pub(crate) staged_quadratic: Vec<f64>,
    /// Absent bounds are stored as infinities.
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) rows: SparseRows,
    pub(crate) row_lower: Vec<f64>,
    pub(crate) row_upper: Vec<f64>,
    pub(crate) cones: Vec<Cone>,
    pub(crate) lmis: Vec<Lmi>,
    pub(crate) matrices: Vec<MatrixVariable>,
    /// Their names, and the entries of all their values, kept so that adding one stays quick.
    pub(crate) matrix_names: BTreeSet<String>,
    pub(crate) matrix_entries: f64,
    pub(crate) smooth: Option<Smooth>,
    /// Empty, or one entry for each variable.
    pub(crate) start: Vec<f64>,
    /// Empty, or the names that a file gave.
    pub(crate) variable_names: Vec<String>,
    pub(crate) row_names: Vec<String>,
    /// For each of the first cones, the quadratic row of a QPS file that it stands for, and the sign
    /// of that row's multiplier.
    pub(crate) quadratic_rows: Vec<(usize, f64)>,
    pub(crate) origin: Origin,
    pub(crate) revision: Revision,
}

/// Names one state of a problem's matrices, so that a solver need not compare them. Only the C
/// functions, which see every change, give one. A copy has none.
#[derive(Default)]
pub(crate) struct Revision(u64);

impl Revision {
    pub fn renew(&mut self) {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        self.0 = NEXT.fetch_add(1, Ordering::Relaxed);
    }

    #[inline]
    pub fn get(&self) -> u64 {
        self.0
    }

    #[inline]
    pub fn is(&self, known: u64) -> bool {
        known != 0 && self.0 == known
    }
}

/// The number is no part of the problem: equal problems have different ones.
impl std::fmt::Debug for Revision {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Revision")
    }
}

impl Clone for Revision {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// Where a problem came from, which decides the default layout of its solution file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    #[default]
    Memory,
    Sdpa,
    Qps,
    Json,
    Cbf,
}

/// The constraint that `rows` x + `constant` lies in a cone of this kind.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cone {
    pub kind: Kind,
    pub rows: SparseRows,
    pub constant: Vec<f64>,
}

impl Problem {
    /// The number of scalar variables, those of matrix variables included.
    pub fn variable_count(&self) -> usize {
        self.cost.len()
    }

    /// The factor that turns the cost into one to minimise.
    pub(crate) fn sign(&self) -> f64 {
        if self.maximise { -1.0 } else { 1.0 }
    }

    pub(crate) fn has_cost(&self) -> bool {
        self.cost.iter().chain(&self.quadratic.values).any(|&value| value != 0.0)
    }

    pub(crate) fn has_start(&self) -> bool {
        !self.start.is_empty() || self.lmis.iter().any(Lmi::has_start)
    }

    /// About how much memory a copy takes, with a few numbers for each row of an inequality.
    pub(crate) fn bytes(&self) -> f64 {
        /// An entry with its indices, or a variable or row with its bounds.
        const ITEM: f64 = 24.0;
        let sparse = self.cones.iter().map(|cone| &cone.rows).chain([&self.rows, &self.quadratic]);
        let in_rows = sparse.map(|rows| rows.starts.len() + rows.values.len());
        let in_matrices = self.matrices.iter().map(|matrix| matrix.places.len());
        let in_lmis = self.lmis.iter().map(|lmi| {
            let factors = lmi.terms.iter().flat_map(|term| [&term.left, &term.right]);
            let in_products = lmi.products.iter().flat_map(|p| [&p.left, &p.middle, &p.right]);
            let factors = factors.chain(in_products);
            let dense = factors.map(|factor| factor.nrows() * factor.ncols()).sum::<usize>();
            let vectors = lmi.low_rank.iter().map(|term| term.vector.len()).sum::<usize>();
            let entries = lmi.entries.len() + lmi.imaginary.len() + lmi.bilinear.len();
            lmi.size
                + entries
                + vectors
                + (dense + lmi.start_slack.len() + lmi.start_dual.len()) / 3
        });
        let parts = self.cones.len() * size_of::<Cone>() + self.lmis.len() * size_of::<Lmi>();
        let names = 2 * (self.variable_names.len() + self.row_names.len());
        let items =
            self.cost.len() + names + in_rows.chain(in_matrices).chain(in_lmis).sum::<usize>();
        ITEM * items as f64 + parts as f64
    }

    /// Whether there are callbacks or bilinear terms.
    pub(crate) fn is_nonlinear(&self) -> bool {
        self.smooth.is_some() || self.lmis.iter().any(Lmi::is_bilinear)
    }
}
