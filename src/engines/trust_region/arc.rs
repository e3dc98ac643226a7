//! The curve x + a d + a^2 e along which a step d is taken, and the dual update that goes with it.
//!
//! The bend e cancels, as far as the tangents can, what the linearisation of F Z = mu I has left
//! out: the bilinear terms at d and, after a cut of mu, the product dF dZ. The latter makes the
//! step a second-order extrapolation of the central path.

use faer::Accum;

use super::model::{Duals, Model};
use super::program::{Point, Program, Slack, keeps_share};
use crate::linalg::dense::{multiply, product, square, square_mut, symmetrise};
use crate::linalg::vector::add_scaled;

/// A step keeps this share of every slack and dual matrix, so that both stay interior.
pub const KEPT_SHARE: f64 = 0.005;
/// Unless mu has just been cut, the slacks keep this share. Nearer to a curved boundary, the next
/// steps would be short.
pub const ROOMY_SHARE: f64 = 0.1;
/// What a step that keeps less is shortened by.
const BACKTRACK: f64 = 0.75;
const MOST_BACKTRACKS: i32 = 60;

pub struct Arc {
    direction: Vec<f64>,
    bend: Vec<f64>,
    /// The terms in a and a^2 of each Z.
    dual_terms: Vec<[Vec<f64>; 2]>,
}

/// `out -= (a b c + (a b c)') / 2`, where `out` is symmetric.
fn subtract_symmetrised(out: &mut [f64], n: usize, [a, b, c]: [&[f64]; 3]) {
    let mut front = vec![0.0; n * n];
    multiply(&mut front, square(a, n), square(b, n));
    product(square_mut(out, n), Accum::Add, square(&front, n), square(c, n), -1.0);
    symmetrise(out, n);
}

fn shares() -> impl Iterator<Item = f64> {
    (0..MOST_BACKTRACKS).map(|count| BACKTRACK.powi(count))
}

fn along(start: &[f64], [first, second]: [&[f64]; 2], share: f64) -> Vec<f64> {
    let terms = start.iter().zip(first).zip(second);
    terms.map(|((start, first), second)| start + share * (first + share * second)).collect()
}

impl Arc {
    pub fn new(
        program: &Program,
        (model, duals): (&Model<'_>, &Duals),
        mu: f64,
        direction: &[f64],
        extrapolate: bool,
    ) -> Self {
        let (mut bend, mut dual_terms) = (vec![0.0; direction.len()], Vec::new());
        for (k, inequality) in program.inequalities.iter().enumerate() {
            let (n, dual, inverse) = (inequality.size, &duals.matrices[k], &model.inverses[k]);
            let change = model.tangents[k].apply(direction);
            // Monteiro and Zhang's dual step (16).
            let mut first: Vec<f64> = inverse.iter().zip(dual).map(|(f, z)| mu * f - z).collect();
            subtract_symmetrised(&mut first, n, [dual, &change, inverse]);
            let mut second = vec![0.0; n * n];
            if inequality.is_bilinear() {
                let mut quadratic = vec![0.0; n * n];
                inequality.add_quadratic(direction, &mut quadratic);
                subtract_symmetrised(&mut second, n, [dual, &quadratic, inverse]);
            }
            if extrapolate {
                subtract_symmetrised(&mut second, n, [&first, &change, inverse]);
            }
            model.tangents[k].add_adjoint(&second, &mut bend);
            dual_terms.push([first, second]);
        }
        if bend.iter().any(|&entry| entry != 0.0) {
            model.subproblem.divide(&mut bend, extrapolate);
            for (k, [_, second]) in dual_terms.iter_mut().enumerate() {
                let factors =
                    [&duals.matrices[k][..], &model.tangents[k].apply(&bend), &model.inverses[k]];
                subtract_symmetrised(second, program.inequalities[k].size, factors);
            }
        }
        Self { direction: direction.to_vec(), bend, dual_terms }
    }

    /// The largest share a of the arc that leaves `kept` of each slack, with its x and slacks.
    pub fn furthest(
        &self,
        program: &Program,
        from: &Point,
        kept: f64,
    ) -> Option<(f64, Vec<f64>, Vec<Slack>)> {
        shares().find_map(|share| {
            let x = along(&from.x, [&self.direction, &self.bend], share);
            program.slacks(&x, &from.slacks, kept).map(|slacks| (share, x, slacks))
        })
    }

    /// The whole step d + e.
    pub fn chord(&self) -> Vec<f64> {
        let mut chord = self.direction.clone();
        add_scaled(&mut chord, 1.0, &self.bend);
        chord
    }

    /// Moves each Z towards (19), as far as it stays interior; the paper does not check that.
    /// Returns the least share taken.
    pub fn advance_duals(&self, program: &Program, duals: &mut Duals) -> f64 {
        let mut least = 1.0_f64;
        let blocks = program.inequalities.iter().zip(&self.dual_terms);
        for (dual, (inequality, [first, second])) in duals.matrices.iter_mut().zip(blocks) {
            let mut trials = shares().map(|share| (share, along(dual, [first, second], share)));
            let found = trials.find(|(_, new)| keeps_share(inequality.size, new, dual, KEPT_SHARE));
            least = least.min(found.as_ref().map_or(0.0, |found| found.0));
            if let Some((_, new)) = found {
                *dual = new;
            }
        }
        least
    }
}
