//! Problems without a cost, which ask whether there is a point or a ray.

use crate::model::{CONSTANT, Problem};

/// Its solutions are the feasible points, and its certificates are the problem's own.
pub fn feasibility(problem: &Problem) -> Problem {
    let cost = vec![0.0; problem.variable_count()];
    Problem { cost, quadratic: Default::default(), maximise: false, ..problem.clone() }
}

/// Its solutions are the rays: no constraint blocks them, Hx is zero, and the cost improves by 1.
pub fn rays(problem: &Problem) -> Problem {
    let mut new = Problem { start: Vec::new(), ..feasibility(problem) };
    let bounds = [&mut new.lower, &mut new.upper, &mut new.row_lower, &mut new.row_upper];
    bounds.into_iter().flatten().filter(|bound| bound.is_finite()).for_each(|bound| *bound = 0.0);
    new.cones.iter_mut().for_each(|cone| cone.constant.fill(0.0));
    for lmi in &mut new.lmis {
        lmi.entries.retain(|entry| entry.variable != CONSTANT);
        lmi.imaginary.retain(|entry| entry.variable != CONSTANT);
        lmi.low_rank.retain(|term| term.variable != CONSTANT);
        (lmi.start_slack, lmi.start_dual) = Default::default();
    }
    let h = &problem.quadratic;
    (0..h.row_count()).for_each(|j| new.rows.push_row(h.row(j)));
    new.rows.push_row(problem.cost.iter().copied().enumerate().filter(|entry| entry.1 != 0.0));
    for bounds in [&mut new.row_lower, &mut new.row_upper] {
        bounds.resize(new.rows.row_count() - 1, 0.0);
        bounds.push(-problem.sign());
    }
    new
}
