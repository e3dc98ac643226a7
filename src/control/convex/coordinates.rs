//! States in which a slow or lightly damped mode stands apart from the others.
//!
//! In skewed states its decay is a small difference of large terms, which no scaling of single
//! states undoes. The coordinates here come from the Gramians of the mean plant, which is stable
//! if the plants have a common Lyapunov function.

use faer::{Mat, MatRef, concat};

use super::{Family, P};
use crate::control::matrix::{Balancing, cholesky, diagonal, identity, magnitudes, solve};
use crate::control::system::System;
use crate::linalg::dense::{by_columns, square};
use crate::linalg::enclosure::Enclosure;
use crate::linalg::memory;
use crate::linalg::schur::{balance, real_schur};
use crate::model::{Block, LmiKind, Solution};

/// The caller's state is T times the new one.
pub struct Coordinates {
    /// T.
    pub back: Mat<f64>,
    /// Its inverse.
    pub forward: Mat<f64>,
}

/// The Gramians of controllability and of observability.
fn gramians(a: &Mat<f64>, b: &Mat<f64>, c: &Mat<f64>, sampled: bool) -> Option<[Mat<f64>; 2]> {
    let matrix = concat![[a, b], [c, memory::matrix::<f64>(c.nrows(), b.ncols())]];
    System { matrix, states: a.nrows(), period: sampled.then_some(1.0) }.gramians()
}

/// X Y - Z W, rounded only at the end.
fn difference([x, y]: [MatRef<f64>; 2], [z, w]: [MatRef<f64>; 2]) -> Mat<f64> {
    let entry = |x: MatRef<f64>, y: MatRef<f64>, i: usize, j: usize| -> Enclosure {
        (0..x.ncols()).map(|k| Enclosure::from(x[(i, k)]) * y[(k, j)]).sum()
    };
    Mat::from_fn(x.nrows(), y.ncols(), |i, j| (entry(x, y, i, j) - entry(z, w, i, j)).middle())
}

impl Coordinates {
    /// Those in which the length of the state falls along the mean plant, whose matrix is in Schur
    /// form. Also how many of its fastest time constants the slowest motion lasts.
    pub fn dissipative(a: Family, sampled: bool) -> Option<(Self, f64)> {
        let (mut mean, unit) = (a.mean(), identity(a.rows));
        let scales = balance(&mut mean, a.rows);
        let speed = (&mean - &unit * f64::from(sampled)).norm_max();
        let [_, energy] = gramians(&mean, &unit, &unit, sampled)?;
        let energy = energy * speed;
        let root = cholesky(energy.as_ref())?.transpose().to_owned();
        let inverse = solve(root.as_ref(), unit.as_ref())?;
        let (turn, _) = real_schur((&root * mean * &inverse).as_ref())?;
        let reciprocals: Vec<f64> = scales.iter().map(|scale| scale.recip()).collect();
        let forward = turn.transpose() * root * diagonal(&reciprocals);
        Some((Self::new(diagonal(&scales) * inverse * turn, forward), energy.norm_max()))
    }

    /// From these on to those in which the mean system's two Gramians are equal and diagonal.
    pub fn balanced(&self, [a, b, c]: [Family; 3], sampled: bool) -> Option<Self> {
        /// Each state is also driven and seen with this share of B and C, since the system need
        /// not be minimal.
        const SHARE: f64 = 1e-3;
        let (b, c) = (self.inputs(b.mean().as_ref()), self.outputs(c.mean().as_ref()));
        let floor = |matrix: &Mat<f64>| identity(a.rows) * (SHARE * matrix.norm_l2());
        let (b, c) = (concat![[&b, floor(&b)]], concat![[&c], [floor(&c)]]);
        let [reached, seen] = gramians(&self.dynamics(a.mean().as_ref()), &b, &c, sampled)?;
        let Balancing { forward, back, .. } = Balancing::new(&seen, &reached)?;
        Some(Self::new(&self.back * back, forward * &self.forward))
    }

    /// `forward` need only be near the inverse of `back`.
    fn new(back: Mat<f64>, forward: Mat<f64>) -> Self {
        let (unit, rough) = (identity(back.nrows()), Self { back, forward });
        Self { forward: rough.inputs(unit.as_ref()), back: rough.back }
    }

    /// T^-1 X Y. It is refined until only its own entries are rounded, since any larger error
    /// would change the damping.
    fn divided(&self, x: MatRef<f64>, y: MatRef<f64>) -> Mat<f64> {
        const REFINEMENTS: usize = 3;
        (0..REFINEMENTS).fold(&self.forward * (x * y), |found, _| {
            &self.forward * difference([x, y], [self.back.as_ref(), found.as_ref()]) + &found
        })
    }

    /// T^-1 A T.
    pub fn dynamics(&self, a: MatRef<f64>) -> Mat<f64> {
        self.divided(a, self.back.as_ref())
    }

    /// T^-1 B.
    pub fn inputs(&self, b: MatRef<f64>) -> Mat<f64> {
        self.divided(b, identity(b.ncols()).as_ref())
    }

    /// C T.
    pub fn outputs(&self, c: MatRef<f64>) -> Mat<f64> {
        let t = self.back.as_ref();
        difference([c, t], [c.get(.., ..0), t.get(..0, ..)])
    }

    /// Restates a result for the caller's states, which are the first rows of every inequality.
    pub fn restate(&self, solution: &mut Solution) {
        let (n, p) = (self.back.nrows(), &mut solution.matrices[P].1);
        *p = congruence(p.as_ref(), self.forward.as_ref());
        let places = (0..n).flat_map(|j| (0..=j).map(move |i| (i, j)));
        places.zip(&mut solution.x).for_each(|(place, x)| *x = p[place]);
        for lmi in &mut solution.lmis {
            let sides =
                [(&mut lmi.slack, self.forward.as_ref()), (&mut lmi.dual, self.back.transpose())];
            for (block, by) in sides {
                let restated = congruence(square(block.values(), block.order), by);
                *block =
                    Block::dense(LmiKind::Symmetric, block.order, by_columns(restated.as_ref()));
            }
        }
    }
}

/// X'M X, where X is `by` on the first rows of the symmetric M and the identity on the others.
pub fn congruence(matrix: MatRef<f64>, by: MatRef<f64>) -> Mat<f64> {
    let mut whole = identity(matrix.nrows());
    whole.get_mut(..by.nrows(), ..by.ncols()).copy_from(by);
    let product = whole.transpose() * matrix * &whole;
    (&product + product.transpose()) * 0.5
}

/// Whether x'P x is positive and falls along every plant, by more than rounding could explain.
pub fn is_lyapunov_matrix(p: &Mat<f64>, a: Family, sampled: bool) -> bool {
    let rounding = 2.0 * (a.rows + 2) as f64 * f64::EPSILON;
    let is_definite = |mut matrix: Mat<f64>, terms: &Mat<f64>| {
        let roots: Vec<f64> = (0..a.rows).map(|i| matrix[(i, i)].sqrt()).collect();
        for (i, own) in roots.iter().enumerate() {
            let shares = terms.row(i).iter().zip(&roots).map(|(term, other)| term * own / other);
            matrix[(i, i)] -= rounding * shares.sum::<f64>();
        }
        matrix.is_all_finite() && cholesky(matrix.as_ref()).is_some()
    };
    let growth = |a: MatRef<f64>, p: &Mat<f64>, sign: f64| match sampled {
        true => a.transpose() * p * a + p * sign,
        false => a.transpose() * p + p * a,
    };
    let sizes = magnitudes(p.as_ref());
    let falls = |a: MatRef<f64>| {
        is_definite(-growth(a, p, -1.0), &growth(magnitudes(a).as_ref(), &sizes, 1.0))
    };
    is_definite(p.clone(), &sizes) && (0..a.count).all(|k| falls(a.get(k)))
}
