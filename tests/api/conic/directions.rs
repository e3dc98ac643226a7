//! The directions and the controls of the paper.

use std::sync::mpsc;

use dikin::Progress;
use faer::Mat;
use fastrand::Rng;

use super::families::{
    by_columns, definite, random, started_at_identity, symmetric, theta, through,
};
use super::*;

fn history(problem: &Problem, options: &[(&str, &str)]) -> (Solution, Vec<Progress>) {
    let (mut solver, (sender, points)) = (solver(options), mpsc::channel());
    solver.set_progress(move |at| sender.send(*at).is_ok());
    (solver.solve(problem).unwrap().clone(), points.try_iter().collect())
}

fn pentagon() -> Problem {
    theta(5, &[(1, 0), (2, 1), (3, 2), (4, 3), (4, 0)]).unwrap()
}

#[test]
fn every_direction_and_precision_finds_the_same_optimum() {
    let problem = random(&mut Rng::with_seed(1), 10).unwrap();
    let expected = solve(&problem, &[]).objective();
    for direction in ["xz", "xz+zx", "nt", "x-inverse", "q"] {
        for precision in ["double", "double-double"] {
            let options = [("direction", direction), ("precision", precision)];
            let (solution, log) = solve_logged(&problem, &options);
            assert_optimum(&solution, expected);
            assert!(
                log.contains(&format!("Direction {direction} in {precision} precision")),
                "{log}"
            );
            assert!(!log.contains("hands back"), "{log}");
        }
    }
}

#[test]
fn xz_zx_reaches_eleven_digits_in_fourteen_iterations() {
    for seed in 0..10 {
        let problem = random(&mut Rng::with_seed(seed), 20).unwrap();
        let solution = solve(&problem, &[("direction", "xz+zx"), ("tolerance", "1e-12")]);
        assert!(largest_error(&solution) <= 1e-11, "{:?}", solution.errors());
        assert!(solution.iterations() <= 14, "seed {seed}: {}", solution.iterations());
    }
}

#[test]
fn auto_finishes_with_xz_zx_when_the_tolerance_needs_it() {
    let problem = random(&mut Rng::with_seed(3), 30).unwrap();
    let (solution, log) =
        solve_logged(&problem, &[("tolerance", "1e-15"), ("precision", "double")]);
    assert!(largest_error(&solution) <= 1e-13, "{log}");
    assert!(log.starts_with("Direction xz in") && log.contains("Direction xz+zx"), "{log}");
    assert!(!solve_logged(&problem, &[]).1.contains("xz+zx"));
}

/// A nondegenerate solution of ranks 5 and 3 with distinct eigenvalues.
fn complementary(rng: &mut Rng) -> [Mat<f64>; 2] {
    let q = symmetric(rng, 8).qr().compute_Q();
    let with = |value: fn(f64) -> f64| {
        Mat::from_fn(8, 8, |i, j| q[(i, j)] * value(j as f64).max(0.0)) * q.transpose()
    };
    [with(|j| j - 2.0), with(|j| 3.0 - j)]
}

/// How far a whole Newton step leaves x from the solution, from a start that is `distance` off.
fn error_after_newton_step(direction: &str, distance: f64) -> f64 {
    let rng = &mut Rng::with_seed(4);
    let [slack, dual] = complementary(rng);
    let (mut problem, solution) = through(rng, 10, &slack, &dual).unwrap();
    let start: Vec<f64> = solution.iter().map(|x| x + distance * rng.f64()).collect();
    let [slack, dual] =
        [slack, dual].map(|matrix| by_columns(&(matrix + definite(rng, 8) * distance)));
    problem.set_start(&start).unwrap();
    problem.set_lmi_start(0, &slack, &dual).unwrap();
    let newton = [
        ("path_iteration", "basic"),
        ("path_sigma", "0"),
        ("path_tau", "0.9"),
        ("max_iterations", "1"),
    ];
    let options = [&newton[..], &[("direction", direction), ("tolerance", "1e-15")]].concat();
    let (found, points) = history(&problem, &options);
    let length = points.last().unwrap().primal_step;
    let miss = |k: usize| (start[k] + (found.x()[k] - start[k]) / length - solution[k]).abs();
    (0..10).map(miss).fold(0.0, f64::max)
}

#[test]
fn xz_zx_and_q_converge_quadratically_and_xz_does_not() {
    let gain = |direction| {
        error_after_newton_step(direction, 1e-5) / error_after_newton_step(direction, 1e-6)
    };
    for direction in ["xz+zx", "q"] {
        assert!(gain(direction) > 80.0, "{direction}: {}", gain(direction));
    }
    assert!(gain("xz") < 20.0, "{}", gain("xz"));
}

#[test]
fn the_q_method_hands_back_at_repeated_eigenvalues() {
    let (solution, log) = solve_logged(&pentagon(), &[("direction", "q")]);
    assert_optimum(&solution, 5_f64.sqrt());
    assert!(log.contains("hands back"), "{log}");
}

#[test]
fn the_basic_iteration_cuts_the_gap_by_sigma() {
    let problem = started_at_identity(random(&mut Rng::with_seed(5), 10).unwrap(), 10).unwrap();
    for (other, value) in [("path_iteration", "basic"), ("path_rho", "1e-30")] {
        let (_, points) =
            history(&problem, &[(other, value), ("path_sigma", "0.4"), ("path_tau", "0.9")]);
        assert!((points[0].gap - 10.0).abs() < 1e-12, "the caller's start is used");
        assert!((points[13].gap / points[12].gap - 0.4).abs() < 1e-6);
    }
}

#[test]
fn the_condition_number_grows_at_least_as_one_over_mu() {
    let problem = random(&mut Rng::with_seed(6), 10).unwrap();
    let (_, points) = history(&problem, &[("report_condition", "true")]);
    let (early, late) = (points[points.len() - 5], points[points.len() - 1]);
    assert!(late.condition / early.condition > 0.05 * early.gap / late.gap);
    assert!(history(&problem, &[]).1[1].condition.is_nan());
}

#[test]
fn ranks_show_strict_complementarity_and_its_failure() {
    let rng = &mut Rng::with_seed(7);
    let [slack, dual] = complementary(rng);
    let ranks = solve(&through(rng, 10, &slack, &dual).unwrap().0, &[]).ranks(0).unwrap();
    assert_eq!((ranks.slack, ranks.dual, ranks.strictly_complementary), (5, 3, true));

    // Minimise a subject to [a 0 b; 0 b 0; b 0 1] >= 0: both matrices have rank one.
    let entries =
        [(Some(0), 0, 0, 1.0), (Some(1), 1, 1, 1.0), (Some(1), 2, 0, 1.0), (None, 2, 2, 1.0)];
    let ranks = solve(&with_lmi(&[1.0, 0.0], 3, &entries), &[]).ranks(0).unwrap();
    assert_eq!((ranks.slack, ranks.dual, ranks.strictly_complementary), (1, 1, false));
}

#[test]
fn limits_and_cancelling_return_the_best_point() {
    let stopped = solve(&pentagon(), &[("max_iterations", "4")]);
    assert_eq!((stopped.status(), stopped.iterations()), (Status::IterationLimit, 4));
    assert!(largest_error(&stopped) < 1.0);
    assert_eq!(solve(&pentagon(), &[("time_limit", "0")]).status(), Status::TimeLimit);
    let mut solver = solver(&[]);
    solver.set_progress(|at| at.iteration < 4);
    let cancelled = solver.solve(&pentagon()).unwrap();
    assert_eq!((cancelled.status(), cancelled.x()), (Status::Cancelled, stopped.x()));
}

#[test]
fn a_direction_that_cannot_serve_a_cone_is_refused() {
    let mut problem = pentagon();
    problem.add_cone(false, &[9.0, 0.0], &[(1, 0, 1.0)]).unwrap();
    let error = solver(&[("direction", "xz+zx")]).solve(&problem).unwrap_err();
    assert!(error.to_string().contains("second-order cones"), "{error}");
    assert_optimum(&solve(&problem, &[("direction", "nt")]), 5_f64.sqrt());
}
