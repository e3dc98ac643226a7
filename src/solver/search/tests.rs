use crate::{ErrorKind, LmiKind, Problem, Solver, Status};

/// A problem in one variable x with the inequalities `constant + x slope >= 0` of order 2.
fn in_one_variable(lmis: &[([f64; 4], [f64; 4])]) -> Problem {
    let mut problem = Problem::new();
    problem.add_variables(1).unwrap();
    for (constant, slope) in lmis {
        let lmi = problem.add_lmi(LmiKind::Symmetric, 2).unwrap();
        problem.add_lmi_dense(lmi, None, constant).unwrap();
        problem.add_lmi_dense(lmi, Some(0), slope).unwrap();
    }
    problem
}

#[test]
fn the_margin_is_the_smallest_eigenvalue_at_its_best() {
    // The smaller eigenvalue of [x, b; b, 4 - x] is largest at x = 2, where it is 2 - b.
    for b in [0.5, 3.0] {
        let problem = in_one_variable(&[([0.0, b, b, 4.0], [1.0, 0.0, 0.0, -1.0])]);
        let mut solver = Solver::new();
        let found = solver.solve_strict(&problem, &[], f64::INFINITY).unwrap();
        assert_eq!((found.status(), found.x().len()), (Status::Optimal, 1));
        assert!((found.objective() - (2.0 - b)).abs() < 1e-6, "{}", found.objective());
    }
}

#[test]
fn a_homogeneous_problem_gets_the_margin_that_is_enough() {
    let problem = in_one_variable(&[([0.0; 4], [2.0, 1.0, 1.0, 2.0])]);
    let mut solver = Solver::new();
    let found = solver.solve_strict(&problem, &[0], 3.0).unwrap();
    assert!(found.objective() > 3.0 - 1e-6 && (found.objective() - found.x()[0]).abs() < 1e-9);
}

/// The eigenvalues are (1 + x) / (2 + x) and (3 - x) / (1 + x), which meet at x = 1.3508.
fn two_ratios() -> Problem {
    in_one_variable(&[
        ([1.0, 0.0, 0.0, 3.0], [1.0, 0.0, 0.0, -1.0]),
        ([2.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 1.0]),
    ])
}

#[test]
fn the_largest_of_two_ratios_is_least_where_they_meet() {
    let (mut solver, x) = (Solver::new(), (41f64.sqrt() - 1.0) / 4.0);
    let found = solver.solve_eigenvalue(&two_ratios(), &[[0, 1]]).unwrap();
    let exact = (1.0 + x) / (2.0 + x);
    assert_eq!(found.status(), Status::Optimal);
    assert!(found.dual_objective() <= exact + 1e-7 && exact <= found.objective());
    assert!(found.objective() - found.dual_objective() < 2e-6);
}

#[test]
fn a_denominator_that_cannot_be_definite_is_infeasible() {
    let mut problem = two_ratios();
    problem.set_bounds(0, None, Some(&[-3.0])).unwrap();
    let status = Solver::new().solve_eigenvalue(&problem, &[[0, 1]]).unwrap().status();
    assert_eq!(status, Status::Infeasible);
}

#[test]
fn the_iteration_limit_counts_all_levels_together() {
    let mut solver = Solver::new();
    solver.set("max_iterations", "20").unwrap();
    for _ in 0..2 {
        let found = solver.solve_eigenvalue(&two_ratios(), &[[0, 1]]).unwrap();
        assert_eq!((found.status(), found.iterations()), (Status::IterationLimit, 20));
    }
}

#[test]
fn a_cancellation_ends_the_whole_search_whenever_it_comes() {
    for last in 1..40 {
        let (mut solver, mut reports) = (Solver::new(), 0);
        solver.set_progress(move |_| {
            reports += 1;
            assert!(reports <= last, "the search went on");
            reports < last
        });
        let status = solver.solve_eigenvalue(&two_ratios(), &[[0, 1]]).unwrap().status();
        assert!(status == Status::Cancelled || (last > 20 && status == Status::Optimal), "{last}");
    }
}

#[test]
fn a_refused_search_names_the_cause_and_keeps_the_result() {
    let mut solver = Solver::new();
    let margin = solver.solve_strict(&two_ratios(), &[], 1.0).unwrap().objective();
    let error = solver.solve_eigenvalue(&two_ratios(), &[[0, 2]]).unwrap_err();
    assert!(error.to_string().contains("denominators[0]"), "{error}");
    solver.set("method", "qp").unwrap();
    let error = solver.solve_eigenvalue(&two_ratios(), &[[0, 1]]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_eq!(solver.solution().unwrap().objective(), margin);
}
