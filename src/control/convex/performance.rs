//! Bounds on the output of a polytope of plants, and Riccati inequalities.

use faer::concat;

use super::coordinates::Coordinates;
use super::review::{review, solve_in};
use super::*;
use crate::linalg::dense::cholesky;
use crate::linalg::memory;
use crate::model::Error;
use crate::model::build::check_stored;

/// Theorem 6 of Vandenberghe and Boyd: with A P + P A' <= 0 and P >= I, no motion from
/// |x(0)| <= 1 has an output C x whose square exceeds the largest eigenvalue of C P C'. That
/// eigenvalue is the objective.
pub fn peak_bound<'a>(solver: &'a mut Solver, a: Family, c: MatRef<f64>) -> Result<&'a Solution> {
    let (n, mut problem) = (a.rows, in_lyapunov_matrix("P", a.rows)?);
    let c = a.single().beside(c, "c", None, Some(n))?.get(0);
    for k in 0..a.count {
        add_growth_lmi(&mut problem, n, a.get(k).transpose(), -1.0, period(solver).is_some())?;
    }
    add_lower_bound(&mut problem, n, 1.0)?;
    // The product C'C is rounded, so a proof would not hold for the caller's C.
    if c.nrows() == 1 && !solver.options.general.verify {
        problem.add_matrix_cost(P, &by_columns((c.transpose() * c).as_ref()))?;
    } else {
        let (bound, lmi) =
            (problem.add_variables(1)?, problem.add_lmi(LmiKind::Symmetric, c.nrows())?);
        problem.set_cost(bound, &[1.0])?;
        problem.add_term(lmi, P, (c * -0.5).as_ref(), c.transpose(), (0, 0))?;
        add_diagonal(&mut problem, lmi, Some(bound), 0..c.nrows(), 1.0)?;
    }
    solver.solve(&problem)?;
    review(solver, a);
    solver.solution()
}

/// Minimises tr(E P), with E = `cost` or I, subject to A'P + P A + P B R^-1 B'P + Q <= 0.
pub fn riccati<'a>(
    solver: &'a mut Solver,
    [a, b, q, r]: [Family; 4],
    cost: Option<MatRef<f64>>,
) -> Result<&'a Solution> {
    let (n, inputs, mut problem) = (a.rows, b.columns, in_lyapunov_matrix("P", a.rows)?);
    for k in 0..a.count {
        for (weight, name) in [(q, "q"), (r, "r")] {
            let (values, name) = (by_columns(weight.get(k)), format!("{name} of plant {k}"));
            check_stored(LmiKind::Symmetric, weight.rows, &values, &name)?;
        }
        if !cholesky(r.get(k).to_owned().as_mut()) {
            return Err(Error::argument(format!("r of plant {k} is not positive definite")));
        }
        let (f, sampled) = (concat![[a.get(k), -b.get(k)]], period(solver).is_some());
        let lmi = add_growth_lmi(&mut problem, n + inputs, f.as_ref(), -1.0, sampled)?;
        let mut constant = memory::matrix(n + inputs, n + inputs);
        constant.get_mut(..n, ..n).copy_from(-q.get(k));
        constant.get_mut(n.., n..).copy_from(r.get(k));
        problem.add_lmi_dense(lmi, None, &by_columns(constant.as_ref()))?;
    }
    let trace = identity(n);
    let cost = a.single().beside(cost.unwrap_or(trace.as_ref()), "cost", Some(n), Some(n))?;
    problem.add_matrix_cost(P, &by_columns(cost.get(0)))?;
    solver.solve(&problem)
}

/// The bounded-real lemma: the objective gamma bounds the L2 gain when P >= 0 and
///
/// ```text
/// [ A'P + P A    P B        C'       ]
/// [ B'P          -gamma I   D'       ]  <= 0.
/// [ C            D          -gamma I ]
/// ```
pub fn gain_bound<'a>(solver: &'a mut Solver, [a, b, c, d]: [Family; 4]) -> Result<&'a Solution> {
    let (n, top, sampled) = (a.rows, a.rows + b.columns, period(solver).is_some());
    let pose = |states: Option<&Coordinates>| -> Result<Problem> {
        let mut problem = in_lyapunov_matrix("P", n)?;
        let gamma = problem.add_variables(1)?;
        problem.set_cost(gamma, &[1.0])?;
        for k in 0..a.count {
            let [a, b, c, d] = [a, b, c, d].map(|family| family.get(k));
            let (f, output) = match states {
                Some(s) => (concat![[s.dynamics(a), s.inputs(b)]], concat![[s.outputs(c), d]]),
                None => (concat![[a, b]], concat![[c, d]]),
            };
            let lmi = add_growth_lmi(&mut problem, top + c.nrows(), f.as_ref(), -1.0, sampled)?;
            add_diagonal(&mut problem, lmi, Some(gamma), n..top + c.nrows(), 1.0)?;
            let places = (0..c.nrows()).flat_map(|i| (0..top).map(move |j| (i, j)));
            let entries: Vec<_> =
                places.map(|(i, j)| (None, top + i, j, -output[(i, j)])).collect();
            problem.add_lmi_entries(lmi, &entries)?;
        }
        add_lower_bound(&mut problem, n, 0.0)?;
        Ok(problem)
    };
    solver.solve(&pose(None)?)?;
    if let Some(states) = review(solver, a).map(|s| s.balanced([a, b, c], sampled).unwrap_or(s))
        && let Ok(posed) = pose(Some(&states))
    {
        solve_in(solver, &states, &posed, Mat::is_all_finite);
    }
    solver.solution()
}
