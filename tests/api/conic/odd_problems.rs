//! What modelling tools emit, and problems without an interior.

use super::*;

const INFINITY: f64 = f64::INFINITY;

/// [a 1; 1 b] >= 0, that is, a b >= 1.
const HYPERBOLA: [Entry; 3] = [(Some(0), 0, 0, 1.0), (Some(1), 1, 1, 1.0), (None, 1, 0, 1.0)];

#[test]
fn problems_without_variables_costs_or_constraints() {
    let constant =
        |corner| with_lmi(&[], 2, &[(None, 0, 0, 1.0), (None, 1, 1, 1.0), (None, 1, 0, corner)]);
    assert_optimum(&solve(&constant(0.5), &[]), 0.0);
    assert_optimum(&solve(&constant(1.0), &[]), 0.0);
    assert_eq!(solve(&constant(2.0), &[]).status(), Status::Infeasible);
    assert_optimum(&solve(&Problem::new(), &[]), 0.0);

    let feasible = solve(&with_lmi(&[0.0, 0.0], 2, &HYPERBOLA), &[]);
    assert_optimum(&feasible, 0.0);
    assert!(feasible.x()[0] * feasible.x()[1] >= 1.0 - 1e-6);

    assert_optimum(&solve(&with_lmi(&[0.0], 3, &[]), &[]), 0.0);
    assert_eq!(solve(&with_lmi(&[1.0], 3, &[]), &[]).status(), Status::Unbounded);
}

#[test]
fn a_dependent_variable_with_another_cost_is_a_ray() {
    let entries = [&HYPERBOLA[..], &[(Some(2), 0, 0, 2.0)]].concat();
    assert_optimum(&solve(&with_lmi(&[1.0, 4.0, 2.0], 2, &entries), &[]), 4.0);
    assert_eq!(solve(&with_lmi(&[1.0, 4.0, 2.5], 2, &entries), &[]).status(), Status::Unbounded);
}

#[test]
fn contradictory_equalities_are_infeasible() {
    let twice = [(0, 0, 1.0), (0, 1, 1.0), (1, 0, 3.0), (1, 1, 3.0)];
    for entries in [&twice[..], &twice[..2]] {
        for value in [-1.0, 1.0] {
            let mut problem = with_lmi(&[1.0, 4.0], 2, &HYPERBOLA);
            problem.add_rows(&[5.0, value], &[5.0, value], entries).unwrap();
            let solution = solve(&problem, &[]);
            assert_eq!(solution.status(), Status::Infeasible);
            assert!(solution.iterations() < 10);
        }
    }
}

#[test]
fn crossed_bounds_are_infeasible() {
    let mut problem = with_lmi(&[1.0, 4.0], 2, &HYPERBOLA);
    problem.set_bounds(0, Some(&[3.0]), Some(&[2.0])).unwrap();
    assert_eq!(solve(&problem, &[]).status(), Status::Infeasible);
}

#[test]
fn a_huge_bound_excuses_nothing() {
    for huge in [1e9, 1e15, 1e19, 1e20] {
        let mut problem = with_lmi(&[1.0, 4.0], 2, &HYPERBOLA);
        problem.set_bounds(0, Some(&[-huge; 2]), Some(&[huge; 2])).unwrap();
        assert_optimum(&solve(&problem, &[]), 4.0);
        problem.add_rows(&[-INFINITY], &[1.9], &[(0, 0, 1.0), (0, 1, 1.0)]).unwrap();
        assert_eq!(solve(&problem, &[]).status(), Status::Infeasible, "{huge}");
    }
}

#[test]
fn a_far_bound_that_binds_is_kept_in_either_form() {
    let mut problem = with_lmi(&[-1.0, 4.0], 2, &HYPERBOLA);
    problem.set_bounds(0, None, Some(&[1e11])).unwrap();
    for form in ["primal", "dual"] {
        assert_optimum(&solve(&problem, &[("form", form)]), -1e11);
    }
}

#[test]
fn a_huge_or_tiny_solution_is_no_certificate() {
    for size in [1e-10, 1e10] {
        let entries = [HYPERBOLA[0], HYPERBOLA[1], (None, 1, 0, size)];
        for cost in [1e-10, 1.0, 1e10] {
            let solution = solve(&with_lmi(&[cost, 4.0 * cost], 2, &entries), &[]);
            assert_eq!(solution.status(), Status::Optimal, "{size} {cost}");
            assert!(
                (solution.objective() / (4.0 * size * cost) - 1.0).abs() < 1e-4,
                "{size} {cost}"
            );
        }
    }
}

#[test]
fn a_ray_of_an_infeasible_problem_does_not_make_it_unbounded() {
    let mut problem = with_lmi(&[0.0, 0.0, -1.0], 2, &HYPERBOLA);
    problem.set_bounds(0, None, Some(&[0.99, 0.99])).unwrap();
    assert_eq!(solve(&problem, &[]).status(), Status::Infeasible);
}

#[test]
fn a_weakly_infeasible_problem_is_never_optimal() {
    let problem = with_lmi(&[1.0], 2, &[(Some(0), 1, 1, 1.0), (None, 1, 0, 1.0)]);
    let solution = solve(&problem, &[]);
    if solution.status().is_claim() {
        assert_eq!(solution.status(), Status::Infeasible);
        let y = solution.lmi_dual(0).unwrap();
        assert!((2.0 * y[1] + 1.0).abs() < 1e-9 && y[3].abs() < 1e-7, "{y:?}");
    }
}

#[test]
fn a_zero_diagonal_entry_forces_its_row_to_zero() {
    // [a 1 b-2; 1 b 0; b-2 0 0] >= 0.
    let entries = [&HYPERBOLA[..], &[(Some(1), 2, 0, 1.0), (None, 2, 0, -2.0)]].concat();
    let (solution, log) = solve_logged(&with_lmi(&[1.0, 4.0], 3, &entries), &[]);
    assert_optimum(&solution, 8.5);
    assert!(log.contains("zero diagonal"), "{log}");
}

#[test]
fn bisecting_a_cycle_has_no_interior_and_a_closed_form() {
    // Minimise <L, Y> with a unit diagonal and <J, Y> = 0: n times L's second eigenvalue.
    let n = 60;
    let cost: Vec<f64> = (0..=n).map(|j| f64::from(j < n)).collect();
    let edge = |i: usize| [(Some(i), i, i, 1.0), (None, i, i, 2.0), (None, (i + 1) % n, i, -1.0)];
    let mut problem = with_lmi(&cost, n, &(0..n).flat_map(edge).collect::<Vec<_>>());
    problem.add_lmi_dense(0, Some(n), &vec![1.0; n * n]).unwrap();
    let (solution, log) = solve_logged(&problem, &[("precision", "double")]);
    assert_optimum(&solution, -(n as f64) * (2.0 - 2.0 * (std::f64::consts::TAU / n as f64).cos()));
    assert!(log.contains("face is removed"), "{log}");
}

#[test]
fn double_double_goes_on_where_double_stalls() {
    // The smallest eigenvalue of the Hilbert matrix, relative to itself: t H <= H holds up to t = 1.
    // A second variable, which wants to be zero, keeps the start from being dual feasible.
    let n = 10;
    let places = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j, 1.0 / (i + j + 1) as f64)));
    let entries = places.flat_map(|(i, j, h)| [(None, i, j, h), (Some(0), i, j, -h)]);
    let entries: Vec<_> = entries.chain([(Some(1), n, n, 1e-3)]).collect();
    let problem = with_lmi(&[-1.0, 1.0], n + 1, &entries);
    let (solution, log) = solve_logged(&problem, &[("tolerance", "1e-14")]);
    assert!(log.contains("double-double"), "{log}");
    let plain = solve(&problem, &[("tolerance", "1e-14"), ("precision", "double")]);
    assert!(largest_error(&solution) < 0.1 * largest_error(&plain), "{log}");
}

#[test]
fn a_problem_beyond_the_memory_limit_is_refused_with_its_size() {
    let entries: Vec<Entry> = (0..3000).map(|i| (Some(0), i, i / 2, 1.0)).collect();
    let error =
        solver(&[("memory_limit", "100MB")]).solve(&with_lmi(&[1.0], 3000, &entries)).unwrap_err();
    assert!(error.to_string().contains("order 3000"), "{error}");
}
