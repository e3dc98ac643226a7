//! Writes every inequality of a problem as a real symmetric matrix inequality, and reads the duals
//! back. A bound or a row has order 1, a cone is an arrow matrix, and a Hermitian A + iB becomes
//! [A, -B; B, A].

use crate::cones::Arrow;
use crate::engines::trust_region::{Answer, Inequality, Program};
use crate::model::{
    BilinearEntry, Block, CONSTANT, Cone, ConeResult, Entry, Error, Lmi, LmiKind, LmiResult,
    Problem, Result, Solution, complex_form,
};

/// A variable or a row, which have bounds alike.
#[derive(Clone, Copy)]
enum Bounded {
    Variable(usize),
    Row(usize),
}

/// What an inequality of the engine stands for.
enum Source {
    /// The factor is 1 at a lower bound and -1 at an upper one.
    Bound(Bounded, f64),
    Cone(usize, Arrow),
    Lmi(usize),
    /// One entry of a diagonal inequality.
    Diagonal(usize, usize),
}

pub struct Lifted {
    pub program: Program,
    /// The factor on the cost, and so on the duals.
    weight: f64,
    sources: Vec<Source>,
    /// What each linear equality stands for, and the factor that it was scaled by.
    equalities: Vec<(Bounded, f64)>,
}

impl Lifted {
    /// `units` are the sizes that the variables are expected to have.
    pub fn new(problem: &Problem, weight: f64, units: Vec<f64>) -> Result<Self> {
        let sign = weight * problem.sign();
        let mut program = Program {
            cost: problem.cost.iter().map(|cost| sign * cost).collect(),
            quadratic: problem.quadratic.clone(),
            sign: problem.sign(),
            smooth: problem.smooth.clone().unwrap_or_default(),
            lower: problem.lower.clone(),
            upper: problem.upper.clone(),
            units,
            ..Program::default()
        };
        program.quadratic.values.iter_mut().for_each(|value| *value *= sign);
        let mut lifted = Self { program, weight, sources: Vec::new(), equalities: Vec::new() };
        for i in 0..problem.variable_count() {
            lifted.add_bounds(
                Bounded::Variable(i),
                &[(i, 1.0)],
                problem.lower[i],
                problem.upper[i],
            );
        }
        for (i, (&lower, &upper)) in problem.row_lower.iter().zip(&problem.row_upper).enumerate() {
            let row: Vec<_> = problem.rows.row(i).collect();
            lifted.add_bounds(Bounded::Row(i), &row, lower, upper);
        }
        for (k, cone) in problem.cones.iter().enumerate() {
            let arrow = cone.kind.arrow(cone.constant.len()).ok_or_else(|| {
                Error::unsupported(format!(
                    "cone {k} is {}, which method=trust-region cannot serve; it needs method=path, \
                     and so a convex cost without callbacks or bilinear terms",
                    cone.kind.name()
                ))
            })?;
            let inequality = Inequality::new(arrow_lmi(cone, &arrow), &[]);
            lifted.add(Source::Cone(k, arrow), inequality);
        }
        for (k, lmi) in problem.lmis.iter().enumerate() {
            let inequality = |lmi| Inequality::new(lmi, &problem.matrices);
            match lmi.kind {
                LmiKind::Symmetric => lifted.add(Source::Lmi(k), inequality(lmi.clone())),
                LmiKind::Hermitian => lifted.add(Source::Lmi(k), inequality(doubled(lmi))),
                LmiKind::Diagonal => (scalars(lmi).into_iter().enumerate())
                    .for_each(|(i, scalar)| lifted.add(Source::Diagonal(k, i), inequality(scalar))),
            }
        }
        Ok(lifted)
    }

    fn add(&mut self, source: Source, inequality: Inequality) {
        self.sources.push(source);
        self.program.inequalities.push(inequality);
    }

    fn add_bounds(&mut self, what: Bounded, row: &[(usize, f64)], lower: f64, upper: f64) {
        let size =
            row.iter().fold(0.0, |size: f64, &(j, a)| size.max(a.abs() * self.program.units[j]));
        if size == 0.0 && lower <= 0.0 && upper >= 0.0 {
            return;
        }
        if lower == upper {
            // The rows share a penalty, so they get one size. The tolerance holds for them like that,
            // and as they were given.
            let scale = if size > 0.0 { size.recip() } else { 1.0 };
            self.program.strictness.push((size / (1.0 + lower.abs())).max(1.0));
            self.program.equalities.push(-scale * lower, row.iter().map(|&(j, a)| (j, scale * a)));
            self.equalities.push((what, scale));
            return;
        }
        for (bound, side) in [(lower, 1.0), (upper, -1.0)] {
            if bound.is_finite() {
                let terms = row.iter().map(|&(j, a)| (j as u32, a)).chain([(CONSTANT, -bound)]);
                let entries = terms.map(|(variable, a)| entry(variable, 0, 0, side * a)).collect();
                let lmi = Lmi { size: 1, entries, ..Lmi::default() };
                self.add(Source::Bound(what, side), Inequality::new(lmi, &[]));
            }
        }
    }

    /// The status, x and the duals in the caller's terms.
    pub fn solution(&self, problem: &Problem, mut answer: Answer) -> Solution {
        let duals = answer.duals.matrices.iter_mut().chain([&mut answer.duals.multipliers]);
        duals.flatten().for_each(|dual| *dual /= self.weight);
        let zeros = |len: usize| vec![0.0; len];
        let cone = |cone: &Cone| ConeResult { slack: Vec::new(), dual: zeros(cone.constant.len()) };
        let lmi = |&Lmi { size, kind, .. }: &Lmi| zeros(kind.stored_len(size));
        let mut in_lmis: Vec<Vec<f64>> = problem.lmis.iter().map(lmi).collect();
        let mut solution = Solution {
            status: answer.status,
            row_duals: zeros(problem.row_lower.len()),
            bound_duals: zeros(answer.x.len()),
            cones: problem.cones.iter().map(cone).collect(),
            smooth_duals: zeros(self.program.smooth.equality_count),
            x: answer.x,
            ..Solution::default()
        };
        for (source, z) in self.sources.iter().zip(&answer.duals.matrices) {
            match *source {
                Source::Bound(what, side) => *dual_of(&mut solution, what) += side * z[0],
                Source::Cone(k, ref arrow) => {
                    solution.cones[k].dual = arrow.dual(z, problem.cones[k].constant.len())
                }
                Source::Diagonal(k, i) => in_lmis[k][i] = z[0],
                Source::Lmi(k) => in_lmis[k] = lmi_dual(&problem.lmis[k], z),
            }
        }
        solution.lmis.extend(problem.lmis.iter().zip(in_lmis).map(|(lmi, dual)| LmiResult {
            slack: Block::default(),
            dual: Block::dense(lmi.kind, lmi.size, dual),
        }));
        let mut multipliers = answer.duals.multipliers.iter();
        for (&(what, scale), multiplier) in self.equalities.iter().zip(&mut multipliers) {
            *dual_of(&mut solution, what) = -scale * multiplier;
        }
        solution.smooth_duals.iter_mut().zip(multipliers).for_each(|(dual, m)| *dual = -m);
        solution
    }
}

fn dual_of(solution: &mut Solution, what: Bounded) -> &mut f64 {
    match what {
        Bounded::Variable(i) => &mut solution.bound_duals[i],
        Bounded::Row(i) => &mut solution.row_duals[i],
    }
}

fn entry(variable: u32, row: usize, column: usize, value: f64) -> Entry {
    Entry { variable, row: row as u32, column: column as u32, value }
}

fn arrow_lmi(cone: &Cone, arrow: &Arrow) -> Lmi {
    let mut entries = Vec::new();
    for &(row, [i, j], weight) in &arrow.places {
        let terms = cone.rows.row(row).map(|(variable, a)| (variable as u32, a));
        let terms = terms.chain([(CONSTANT, cone.constant[row])]);
        entries.extend(terms.map(|(variable, a)| entry(variable, i, j, weight * a)));
    }
    Lmi { size: arrow.order, entries, ..Lmi::default() }
}

fn scalars(lmi: &Lmi) -> Vec<Lmi> {
    let mut scalars = vec![Lmi { size: 1, ..Lmi::default() }; lmi.size];
    let moved = |entry: Entry| Entry { row: 0, column: 0, ..entry };
    for &entry in &lmi.entries {
        scalars[entry.row as usize].entries.push(moved(entry));
    }
    for &term in &lmi.bilinear {
        let scalar = &mut scalars[term.entry.row as usize];
        scalar.bilinear.push(BilinearEntry { entry: moved(term.entry), ..term });
    }
    scalars
}

fn doubled(lmi: &Lmi) -> Lmi {
    let (n, mut lower, mut real) = (lmi.size as u32, lmi.clone(), lmi.clone());
    for entry in lower.entries.iter_mut().chain(lower.bilinear.iter_mut().map(|t| &mut t.entry)) {
        (entry.row, entry.column) = (entry.row + n, entry.column + n);
    }
    lower.low_rank.iter_mut().flat_map(|term| &mut term.vector).for_each(|entry| entry.0 += n);
    let terms = lower.terms.iter_mut().map(|term| [&mut term.row, &mut term.column]);
    let products = lower.products.iter_mut().map(|term| [&mut term.row, &mut term.column]);
    terms.chain(products).flatten().for_each(|index| *index += lmi.size);
    real.size *= 2;
    real.entries.extend(lower.entries);
    real.entries.extend(lmi.imaginary.iter().flat_map(|&e| {
        let mirrored = Entry { row: e.column + n, column: e.row, value: -e.value, ..e };
        [Entry { row: e.row + n, ..e }, mirrored]
    }));
    real.low_rank.extend(lower.low_rank);
    real.terms.extend(lower.terms);
    real.bilinear.extend(lower.bilinear);
    real.products.extend(lower.products);
    real
}

fn lmi_dual(lmi: &Lmi, z: &[f64]) -> Vec<f64> {
    if lmi.kind == LmiKind::Hermitian { complex_form(z, lmi.size, 1.0) } else { z.to_vec() }
}
