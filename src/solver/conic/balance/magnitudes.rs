//! The logarithms of the data, and the factors that bring them nearest to zero in the least-squares
//! sense, after Curtis and Reid. Unlike equilibration, that has one answer whatever the units were.

use faer::MatRef;

use crate::linalg::vector::largest;
use crate::linalg::{Mean, SparseRows};
use crate::model::{CONSTANT, Lmi, LmiKind, Problem};

/// Alternating passes end when no factor moves by this many powers of two, or after so many.
const SETTLED: f64 = 0.25;
const MOST_PASSES: usize = 20;
/// What a bound that the origin meets counts for beside a coefficient, as it is often idle.
const IDLE_WEIGHT: f64 = 1.0 / 16.0;
/// Such a bound of this size is a stand-in for none.
const STAND_IN: f64 = 1e10;

/// One line for each row, cone, inequality and row of a diagonal one, in the problem's order; then
/// lines for the bounds and the cost. Column j has the largest coefficient of variable j.
#[derive(Default)]
pub struct Magnitudes {
    logs: SparseRows,
    /// The logarithm of each line's constant, and its weight.
    constants: Vec<(f64, f64)>,
}

/// The largest coefficient of each variable in one constraint; the last is the constant.
struct Maxima {
    sizes: Vec<f64>,
    touched: Vec<usize>,
}

impl Maxima {
    fn note(&mut self, variable: u32, value: f64) {
        let j = (variable as usize).min(self.sizes.len() - 1);
        if value.abs() > self.sizes[j] && std::mem::replace(&mut self.sizes[j], value.abs()) == 0.0
        {
            self.touched.push(j);
        }
    }

    fn note_lmi(&mut self, problem: &Problem, lmi: &Lmi) {
        lmi.entries.iter().chain(&lmi.imaginary).for_each(|e| self.note(e.variable, e.value));
        for term in &lmi.low_rank {
            let entry = term.vector.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
            self.note(term.variable, term.weight * entry * entry);
        }
        for term in &lmi.terms {
            let sizes = |a: MatRef<f64>| a.col_iter().map(|c| c.norm_max()).collect::<Vec<_>>();
            let (left, right) = (sizes(term.left.as_ref()), sizes(term.right.transpose()));
            for place in &problem.matrices[term.matrix].places {
                let size = left[place.row as usize] * right[place.column as usize];
                self.note(place.variable, place.weight * size);
            }
        }
    }
}

impl Magnitudes {
    pub fn new(problem: &Problem) -> Self {
        let (n, mut all) = (problem.variable_count(), Self::default());
        for (i, (&lower, &upper)) in problem.row_lower.iter().zip(&problem.row_upper).enumerate() {
            all.push_range(problem.rows.row(i), lower, upper);
        }
        let maxima = &mut Maxima { sizes: vec![0.0; n + 1], touched: Vec::new() };
        for cone in &problem.cones {
            cone.rows.triplets().for_each(|(_, j, value)| maxima.note(j as u32, value));
            maxima.note(CONSTANT, largest(&cone.constant));
            all.push_maxima(maxima);
        }
        for lmi in &problem.lmis {
            if lmi.kind == LmiKind::Diagonal {
                all.push_diagonal(lmi, n);
            } else {
                maxima.note_lmi(problem, lmi);
                all.push_maxima(maxima);
            }
        }
        for (j, (&lower, &upper)) in problem.lower.iter().zip(&problem.upper).enumerate() {
            if lower.is_finite() || upper.is_finite() {
                all.push_range([(j, 1.0)].into_iter(), lower, upper);
            }
        }
        all.push(problem.cost.iter().copied().enumerate(), 0.0, 0.0);
        let diagonal = problem.quadratic.triplets().filter(|entry| entry.0 == entry.1);
        all.push(diagonal.map(|(j, _, h)| (j, h.abs().sqrt())), 0.0, 0.0);
        all
    }

    fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>, constant: f64, weight: f64) {
        self.logs.push_row(entries.filter(|e| e.1.is_normal()).map(|(j, a)| (j, a.abs().log2())));
        let counts = constant.is_normal();
        self.constants.push(if counts { (constant.abs().log2(), weight) } else { (0.0, 0.0) });
    }

    fn push_range(&mut self, entries: impl Iterator<Item = (usize, f64)>, lower: f64, upper: f64) {
        let forced = lower.max(0.0).min(upper);
        let near = [-lower, upper].into_iter().filter(|&room| 0.0 < room && room < STAND_IN);
        match forced {
            0.0 => self.push(entries, near.fold(f64::INFINITY, f64::min), IDLE_WEIGHT),
            _ => self.push(entries, forced, 1.0),
        }
    }

    fn push_maxima(&mut self, Maxima { sizes, touched }: &mut Maxima) {
        let constant = sizes.last_mut().map_or(0.0, std::mem::take);
        touched.sort_unstable();
        self.push(touched.drain(..).map(|j| (j, std::mem::take(&mut sizes[j]))), constant, 1.0);
    }

    fn push_diagonal(&mut self, lmi: &Lmi, n: usize) {
        let entries = lmi.entries.iter();
        let entries = entries.map(|e| (e.row as usize, (e.variable as usize).min(n), e.value));
        let rows = SparseRows::from_triplets(lmi.size, entries);
        for i in 0..lmi.size {
            let lower = -rows.get(i, n).unwrap_or(0.0);
            self.push_range(rows.row(i).filter(|entry| entry.0 < n), lower, f64::INFINITY);
        }
    }

    /// The logarithms of the factors for the lines and for the `n` columns.
    pub fn factors(&self, n: usize) -> (Vec<f64>, Vec<f64>) {
        let (mut lines, mut columns) = (vec![0.0; self.constants.len()], vec![0.0; n]);
        for _ in 0..MOST_PASSES {
            let (mut means, mut constants) = (vec![Mean::default(); n], Mean::default());
            for (k, &(constant, weight)) in self.constants.iter().enumerate() {
                let mut mean = Mean::default();
                mean.add(constant, weight);
                self.logs.row(k).for_each(|(j, log)| mean.add(log + columns[j], 1.0));
                lines[k] = -mean.value();
                self.logs.row(k).for_each(|(j, log)| means[j].add(log + lines[k], 1.0));
                constants.add(constant + lines[k], weight);
            }
            // The constants are a column too. Its factor is moved into all the others.
            let (shift, mut moved) = (constants.value(), 0.0_f64);
            lines.iter_mut().for_each(|line| *line -= shift);
            for (column, mean) in
                columns.iter_mut().zip(means).filter(|(_, mean)| mean.weight > 0.0)
            {
                let before = std::mem::replace(column, shift - mean.value());
                moved = moved.max((*column - before).abs());
            }
            if moved < SETTLED {
                break;
            }
        }
        (lines, columns)
    }
}
