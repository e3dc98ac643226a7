//! A direction of x that raises every eigenvalue of the slack.
//!
//! Where variables have diagonal matrices that cover all rows, a slack that is slightly negative can
//! be mended at a known cost. The tolerance of the gap then adds to that of the eigenvalue, which
//! saves the columns and the steps that the last digit of the eigenvalue would take.

use super::program::Program;
use crate::engines::conic::Measures;

pub struct Shift {
    /// The entries of a d with F(x + d) - F(x) at least the identity.
    direction: Vec<(usize, f64)>,
    /// c'd. It is infinite where there is no such d.
    cost: f64,
}

impl Shift {
    pub fn new(program: &Program) -> Self {
        let mut is_tied = vec![false; program.variable_count() + 1];
        program.terms.iter().for_each(|&(j, _)| is_tied[j as usize] = true);
        program.equalities.triplets().for_each(|(_, j, _)| is_tied[j] = true);
        let (mut is_covered, mut direction) = (vec![false; program.order], Vec::new());
        for j in (0..program.variable_count()).filter(|&j| !is_tied[j]) {
            let cells = program.cells(j);
            let Some(sign) = cells.first().map(|cell| cell.value.signum()) else { continue };
            let far_bound = if sign > 0.0 { program.upper[j] } else { program.lower[j] };
            if far_bound.is_infinite()
                && cells.iter().all(|cell| cell.row == cell.column && sign * cell.value > 0.0)
                && cells.iter().any(|cell| !is_covered[cell.row as usize])
            {
                cells.iter().for_each(|cell| is_covered[cell.row as usize] = true);
                let least = cells.iter().map(|cell| cell.value.abs()).fold(f64::INFINITY, f64::min);
                direction.push((j, sign / least));
            }
        }
        let cost: f64 = direction.iter().map(|&(j, d)| program.conic.cost[j] * d).sum();
        let exists = cost > 0.0 && !is_covered.contains(&false);
        Self { direction, cost: if exists { cost } else { f64::INFINITY } }
    }

    /// The longest shift that leaves the gap under `allowed`.
    pub fn room(&self, measures: &Measures, allowed: f64) -> f64 {
        let gap = (measures.objective - measures.dual_objective).max(measures.gap);
        ((allowed - gap) / self.cost).max(0.0)
    }

    /// x after a shift of this `length`, which the `measures` follow.
    pub fn apply(&self, x: &[f64], length: f64, measures: &mut Measures) -> Vec<f64> {
        let mut x = x.to_vec();
        if length > 0.0 {
            self.direction.iter().for_each(|&(j, d)| x[j] += length * d);
            measures.objective += length * self.cost;
            measures.gap += length * self.cost;
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::conic::terms::Terms;
    use crate::engines::conic::{Conic, MatrixBlock};
    use crate::model::Entry;

    fn shift(entries: &[(u32, u32, u32, f64)]) -> Shift {
        let entry = |&(variable, row, column, value)| Entry { variable, row, column, value };
        let block = MatrixBlock::new(3, entries.iter().map(entry).collect(), &[], Terms::default());
        let conic = Conic { cost: vec![6.0, -1.0, 9.0], blocks: vec![block], ..Conic::default() };
        Shift::new(&Program::new(&conic))
    }

    #[test]
    fn diagonal_variables_of_either_sign_must_cover_every_row() {
        let entries = [(2, 1, 0, 1.0), (0, 0, 0, 2.0), (0, 1, 1, 3.0), (1, 2, 2, -0.5)];
        let (covering, mut measures) = (shift(&entries), Measures::default());
        assert_eq!(covering.room(&measures, 10.0), 2.0);
        assert_eq!(covering.apply(&[0.0; 4], 2.0, &mut measures), [1.0, -4.0, 0.0, 0.0]);
        assert_eq!((measures.objective, measures.gap), (10.0, 10.0));
        assert_eq!(shift(&entries[..3]).room(&Measures::default(), 10.0), 0.0);
    }
}
