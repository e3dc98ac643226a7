use crate::{Problem, Solution, Solver, Status};

const METHODS: [&str; 3] = ["qp", "qp-barrier", "qp-lagrangian"];

fn solve(problem: &Problem, options: &[(&str, &str)]) -> Solution {
    let mut solver = Solver::new();
    options.iter().for_each(|(name, value)| solver.set(name, value).unwrap());
    solver.solve(problem).unwrap().clone()
}

fn near(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-5 * (1.0 + expected.abs())
}

/// A problem with dense data; each bound is a pair.
fn dense(h: &[f64], cost: &[f64], bounds: &[(f64, f64)], rows: &[(f64, &[f64], f64)]) -> Problem {
    let mut problem = Problem::new();
    problem.add_variables(cost.len()).unwrap();
    problem.set_cost(0, cost).unwrap();
    problem.set_dense_quadratic(h).unwrap();
    let (lower, upper): (Vec<f64>, Vec<f64>) = bounds.iter().copied().unzip();
    problem.set_bounds(0, Some(&lower), Some(&upper)).unwrap();
    for &(lower, row, upper) in rows {
        let entries: Vec<_> = row.iter().enumerate().map(|(j, &a)| (0, j, a)).collect();
        problem.add_rows(&[lower], &[upper], &entries).unwrap();
    }
    problem
}

#[test]
fn no_method_stops_at_a_maximum_or_a_saddle() {
    let bilinear = [0.0, -1.0, -1.0, 0.0];
    let cases = [
        dense(&[-2.0], &[0.0], &[(-1.0, 1.0)], &[]),
        dense(&[-2.0], &[0.0], &[(0.0, 1.0)], &[]),
        dense(&bilinear, &[0.0; 2], &[(-1.0, 1.0); 2], &[]),
        dense(&bilinear, &[0.0; 2], &[(0.0, 1.0); 2], &[(0.0, &[1.0, -1.0], 0.0)]),
    ];
    for (problem, method) in cases.iter().flat_map(|case| METHODS.map(|method| (case, method))) {
        for convexification in ["blocks", "shift"] {
            let found =
                solve(problem, &[("method", method), ("qp_convexification", convexification)]);
            assert!(
                found.status == Status::LocallyOptimal && near(found.objective, -1.0),
                "{method}"
            );
        }
    }
}

#[test]
fn a_distant_solution_is_neither_infeasible_nor_unbounded() {
    let free = (f64::NEG_INFINITY, f64::INFINITY);
    let far_row = dense(&[0.0], &[1.0], &[free], &[(1e15, &[1.0], free.1)]);
    let far_bound = dense(&[0.0], &[-1.0], &[(0.0, 1e15)], &[]);
    let flat = dense(&[1e-12], &[-1.0], &[(0.0, free.1)], &[]);
    for (problem, optimum) in [(far_row, 1e15), (far_bound, -1e15), (flat, -5e11)] {
        let found = solve(&problem, &[]);
        assert!(found.status == Status::Optimal && near(found.objective, optimum), "{found:?}");
    }
}

#[test]
fn odd_problems_have_the_obvious_answers() {
    for method in METHODS {
        let status = |problem: &Problem| solve(problem, &[("method", method)]).status;
        assert_eq!(status(&Problem::new()), Status::Optimal);
        assert_eq!(status(&dense(&[1.0], &[0.0], &[(2.0, 1.0)], &[])), Status::Infeasible);
        let empty_row = dense(&[1.0], &[0.0], &[(0.0, 1.0)], &[(1e-9, &[0.0], 1.0)]);
        assert_eq!(status(&empty_row), Status::Infeasible, "{method}");
        let with_ray = dense(&[-1.0], &[0.0], &[(0.0, 1e30)], &[(1e-9, &[0.0], 1.0)]);
        assert_eq!(status(&with_ray), Status::Infeasible, "{method}");
        assert_eq!(status(&dense(&[0.0], &[1.0], &[(2.0, 2.0)], &[])), Status::Optimal);
        assert_eq!(status(&dense(&[-1.0], &[0.0], &[(0.0, 1e30)], &[])), Status::Unbounded);
    }
}

#[test]
fn a_failed_change_of_the_matrices_changes_nothing() {
    let mut problem =
        dense(&[2.0, 1.0, 0.0, 2.0], &[0.0; 2], &[(0.0, 1.0); 2], &[(0.0, &[1.0], 1.0)]);
    let uneven = [(0, 0, 7.0), (0, 1, 1.0), (1, 0, 3.0)];
    let errors = [
        (problem.set_quadratic(&uneven), "H(1, 0) is 3 and H(0, 1) is 1"),
        (problem.update_quadratic(uneven.into_iter()), "H(1, 0) is 3 and H(0, 1) is 1"),
        (problem.set_dense_quadratic(&[7.0, 3.0, 1.0, 2.0]), "H(1, 0) is 3 and H(0, 1) is 1"),
        (problem.set_dense_quadratic(&[7.0; 3]), "needs 4"),
        (problem.set_quadratic(&[(0, 0, f64::NAN)]), "values[0]"),
        (problem.update_rows([(0, 0, 5.0), (0, 1, 5.0)].into_iter()), "A(0, 1)"),
    ];
    for (outcome, place) in errors {
        assert!(outcome.unwrap_err().to_string().contains(place), "{place}");
    }
    assert_eq!(
        (&problem.quadratic.values[..], &problem.rows.values[..]),
        (&[2.0, 1.0, 1.0, 2.0][..], &[1.0][..])
    );
    problem.update_quadratic([(0, 1, 0.25), (0, 1, 0.25)].into_iter()).unwrap();
    assert_eq!(problem.quadratic.values, [2.0, 0.5, 0.5, 2.0]);
}
