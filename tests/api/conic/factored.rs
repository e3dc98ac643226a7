//! The factored engine, against closed forms and the path method.

use dikin::{ErrorKind, Truss};
use fastrand::Rng;

use super::*;

const FACTORED: [(&str, &str); 1] = [("method", "factored")];
const AUTO: [(&str, &str); 1] = [("method", "auto")];

/// A ring with so many random chords, as entries of the constant.
fn graph(n: usize, chords: usize, rng: &mut Rng) -> Vec<Entry> {
    let mut edges: Vec<_> = (0..n).map(|i| (i, (i + 1) % n)).collect();
    edges.extend((0..chords).map(|_| (rng.usize(..n), rng.usize(..n))));
    edges.into_iter().map(|(i, j)| (None, i, j, 2.0 * rng.f64() - 1.0)).collect()
}

fn diagonal(n: usize) -> impl Iterator<Item = Entry> {
    (0..n).map(|i| (Some(i), i, i, 1.0))
}

fn cut(n: usize) -> Problem {
    let mut entries = graph(n, 2 * n, &mut Rng::with_seed(1));
    entries.extend(diagonal(n));
    with_lmi(&vec![1.0; n], n, &entries)
}

#[track_caller]
fn assert_agrees_with_path(problem: &Problem, engine: &str) -> Solution {
    let found = solve(problem, &FACTORED);
    assert_optimum(&found, solve(problem, &[]).objective());
    assert!(found.engine() == engine && largest_error(&found) <= 1e-7, "{}", found.engine());
    found
}

#[test]
fn spheres_and_balls_in_any_units_are_swept() {
    let (n, rng) = (40, &mut Rng::with_seed(2));
    // The last row is joined to no other, and the variables have either sign.
    let mut entries = graph(n - 1, 60, rng);
    let sizes: Vec<f64> = (0..n).map(|i| [0.01, -3.0, 50.0][i % 3]).collect();
    entries.extend((0..n).map(|i| (Some(i), i, i, sizes[i])));
    let cost: Vec<f64> = sizes.iter().map(|size| size * (0.5 + rng.f64())).collect();
    let mut problem = with_lmi(&cost, n, &entries);
    assert_agrees_with_path(&problem, "factored/sweeps");
    let bounds = |sign: f64| -> Vec<f64> {
        let bound = |size: &f64| if sign * size > 0.0 { 1.5 / size } else { -sign * f64::INFINITY };
        sizes.iter().map(bound).collect()
    };
    problem.set_bounds(0, Some(&bounds(1.0)), Some(&bounds(-1.0))).unwrap();
    let found = assert_agrees_with_path(&problem, "factored/sweeps");
    assert!(found.bound_duals().iter().any(|z| z.abs() > 1e-3));
}

#[test]
fn fixed_blocks_and_phases_are_swept() {
    let (n, rng) = (36, &mut Rng::with_seed(3));
    let (mut entries, mut cost) = (graph(n, 150, rng), Vec::new());
    for (first, (i, j)) in (0..n)
        .step_by(3)
        .flat_map(|k| [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)].map(|at| (k, at)))
    {
        entries.push((Some(cost.len()), first + i, first + j, 1.0));
        cost.push(if i == j { 1.0 + i as f64 } else { rng.f64() - 0.5 });
    }
    assert_agrees_with_path(&with_lmi(&cost, n, &entries), "factored/sweeps");

    let mut phases = Problem::new();
    phases.add_variables(n).unwrap();
    phases.set_cost(0, &vec![1.0; n]).unwrap();
    phases.add_lmi(LmiKind::Hermitian, n).unwrap();
    phases.add_lmi_entries(0, &diagonal(n).chain(graph(n, 60, rng)).collect::<Vec<_>>()).unwrap();
    phases.add_lmi_imaginary_entries(0, &graph(n, 0, rng)).unwrap();
    let found = assert_agrees_with_path(&phases, "factored/sweeps");
    assert!(
        found.lmi_dual(0).unwrap()[..n * n].iter().step_by(n + 1).all(|y| (y - 1.0).abs() < 1e-7)
    );
}

#[test]
fn several_blocks_with_rows_bounds_and_terms_of_rank_one_agree_with_the_path_method() {
    for seed in 0..4 {
        let (m, rng, mut problem) = (24, &mut Rng::with_seed(seed), Problem::new());
        problem.add_variables(m).unwrap();
        problem.set_cost(0, &Vec::from_iter((0..m).map(|_| rng.f64() - 0.5))).unwrap();
        problem.set_bounds(0, Some(&[-0.1; 8]), Some(&[0.2; 8])).unwrap();
        problem.set_bounds(8, Some(&[0.01]), Some(&[0.01])).unwrap();
        for (lower, upper) in [(0.0, 0.0), (-0.1, 0.1), (f64::NEG_INFINITY, 0.05)] {
            let row = Vec::from_iter((0..m).map(|j| (0, j, rng.f64() - 0.5)));
            problem.add_rows(&[lower], &[upper], &row).unwrap();
        }
        for n in [3, 12, 40] {
            let lmi = problem.add_lmi(LmiKind::Symmetric, n).unwrap();
            let mut entries = Vec::from_iter((0..n).map(|i| (None, i, i, 1.0)));
            entries.extend(
                (0..4 * m).map(|k| (Some(k % m), rng.usize(..n), rng.usize(..n), rng.f64() - 0.5)),
            );
            problem.add_lmi_entries(lmi, &entries).unwrap();
            let vector = Vec::from_iter((0..n).map(|i| (i, rng.f64() - 0.5)));
            problem.add_lmi_rank_one(lmi, Some(rng.usize(..m)), -1.0, &vector).unwrap();
        }
        assert_agrees_with_path(&problem, "factored/lagrangian");
    }
}

#[test]
fn distances_that_share_the_diagonal_agree_with_the_path_method() {
    // The points nearest to the origin, by weights, that keep the lengths of some edges.
    let (n, rng) = (20, &mut Rng::with_seed(4));
    let points = Vec::from_iter((0..n).map(|_| [(); 20].map(|()| rng.f64())));
    let mut entries = Vec::from_iter((0..n).map(|i| (None, i, i, 1.0 + rng.f64())));
    let mut cost = Vec::new();
    for (i, j) in (0..n).flat_map(|i| [1, 2, 5, 7].map(|offset| (i, (i + offset) % n))) {
        let k = Some(cost.len());
        entries.extend([(k, i, i, 1.0), (k, j, j, 1.0), (k, i, j, -1.0)]);
        cost.push(points[i].iter().zip(points[j]).map(|(a, b)| (a - b).powi(2)).sum());
    }
    assert_agrees_with_path(&with_lmi(&cost, n, &entries), "factored/lagrangian");
}

/// The least nuclear norm of a matrix of ones, of which so many entries a row are given, is n.
fn completion(n: usize, given: usize) -> Problem {
    let mut entries = Vec::from_iter((0..2 * n).map(|i| (None, i, i, 0.5)));
    let offsets = (0..given).map(|k| 7 * k * k * k);
    let places = offsets.flat_map(|offset| (0..n).map(move |i| (i, n + (i + offset) % n)));
    entries.extend(places.enumerate().map(|(k, (i, j))| (Some(k), i, j, 0.5)));
    with_lmi(&vec![1.0; n * given], 2 * n, &entries)
}

#[test]
fn auto_completes_a_matrix_for_which_no_dense_one_fits() {
    let found =
        solve(&completion(2000, 6), &[AUTO[0], ("memory_limit", "60MB"), ("tolerance", "1e-6")]);
    assert_optimum(&found, -2000.0);
    assert_eq!(found.engine(), "factored/lagrangian");
    let first = &found.lmi_dual_factor(0).unwrap()[..4000];
    assert!(first.iter().all(|v| (v * first[0] - 1.0).abs() < 1e-4));
}

#[test]
fn a_completion_that_fails_to_recover_one_row_is_finished_by_restoring_the_factor() {
    let (n, rng) = (500, &mut Rng::with_seed(1));
    let mut entries = Vec::from_iter((0..2 * n).map(|i| (None, i, i, 0.5)));
    let [mut left, right] = [(); 2].map(|()| Vec::from_iter((0..n).map(|_| 0.5 + rng.f64())));
    left[0] = 3.2;
    let places = (0..n).flat_map(|i| (0..8).map(move |k| (i, (i + 7 * k * k * k) % n)));
    entries.extend(places.clone().enumerate().map(|(k, (i, j))| (Some(k), i, n + j, 0.5)));
    let cost = Vec::from_iter(places.map(|(i, j)| left[i] * right[j]));
    let (found, log) =
        solve_logged(&with_lmi(&cost, 2 * n, &entries), &[FACTORED[0], ("tolerance", "1e-5")]);
    assert!(found.status() == Status::Optimal && largest_error(&found) <= 1e-5, "{log}");
    assert!(log.contains("Keeping x"), "{log}");
    // The planted matrix is feasible, and nearly the best.
    let planted: f64 =
        [left, right].iter().map(|v| v.iter().map(|v| v * v).sum::<f64>().sqrt()).product();
    assert!((0.999 * planted..planted).contains(&-found.objective()), "{planted} {log}");
}

#[test]
fn a_factor_that_was_swept_in_single_precision_has_unit_rows() {
    let n = 17_000;
    let found = solve(&cut(n), &[FACTORED[0], ("max_iterations", "1"), ("rank", "60")]);
    let factor = found.lmi_dual_factor(0).unwrap();
    let square = |i: usize| factor[i..].iter().step_by(n).map(|v| v * v).sum::<f64>();
    assert!((0..n).all(|i| (square(i) - 1.0).abs() < 1e-11));
    assert!(found.objective() > n as f64);
}

#[test]
fn a_long_term_of_rank_one_stays_a_vector() {
    // The largest eigenvalue of v v' is n, whether the term is constant or a variable's.
    let n = 6000;
    let (ones, identity) =
        (Vec::from_iter((0..n).map(|i| (i, 1.0))), (0..n).map(|i| (Some(0), i, i, 1.0)));
    let mut problem = with_lmi(&[1.0, 0.0], n, &Vec::from_iter(identity));
    problem.add_lmi_rank_one(0, None, -0.5, &ones).unwrap();
    problem.add_lmi_rank_one(0, Some(1), -1.0, &ones).unwrap();
    problem.set_bounds(1, Some(&[0.5]), None).unwrap();
    assert_optimum(&solve(&problem, &[FACTORED[0], ("memory_limit", "40MB")]), n as f64);
}

#[test]
fn auto_sweeps_a_cut_and_the_result_is_that_of_any_engine() {
    let (n, folder) = (150, tempfile::tempdir().unwrap());
    let [file, written] = ["cut.dat-s", "cut.sol"].map(|name| folder.path().join(name));
    cut(n).write(&file).unwrap();
    let problem = Problem::read(&file).unwrap();
    let (found, expected) = (solve(&problem, &AUTO), solve(&problem, &[("tolerance", "1e-9")]));
    assert_eq!(found.engine(), "factored/sweeps");
    assert_optimum(&found, expected.objective());
    assert_eq!(found.ranks(0), expected.ranks(0));
    found.write(&written).unwrap();
    let (text, mut count) = (std::fs::read_to_string(&written).unwrap(), 0);
    for line in text.lines().skip(1) {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        let whole = if numbers[0] == 1.0 { found.lmi_slack(0) } else { found.lmi_dual(0) };
        let at = numbers[2] as usize - 1 + n * (numbers[3] as usize - 1);
        assert!((whole.unwrap()[at] - numbers[4]).abs() < 1e-13, "{line}");
        count += usize::from(numbers[0] == 2.0);
    }
    assert_eq!(count, n * (n + 1) / 2);
}

#[test]
fn auto_hands_over_what_the_factor_cannot_reach_and_leaves_other_problems_alone() {
    let (found, log) = solve_logged(&cut(100), &[AUTO[0], ("tolerance", "1e-15")]);
    assert!(log.contains("factor of") && found.engine().starts_with("path"), "{log}");
    assert!(largest_error(&found) < 1e-8);
    let truss = Truss::family("tru", 9).unwrap().problem().unwrap();
    assert!(!solve_logged(&truss, &AUTO).1.contains("factor of"));
    assert!(
        solve(&cut(100), &[AUTO[0], ("verify", "true")]).proof().unwrap().upper_bound.is_finite()
    );
}

#[test]
fn threads_change_no_bit_of_the_sweeps() {
    let with =
        |threads| solve(&cut(4000), &[FACTORED[0], ("max_iterations", "1"), ("threads", threads)]);
    assert!(with("1").x() == with("3").x());
}

#[test]
fn limits_and_cancelling_end_it_with_a_factor() {
    for problem in [cut(800), completion(400, 6)] {
        let stopped = solve(&problem, &[FACTORED[0], ("max_iterations", "1")]);
        assert_eq!((stopped.status(), stopped.iterations()), (Status::IterationLimit, 1));
        assert!(stopped.lmi_dual_width(0).unwrap() <= 16);
        assert_eq!(
            solve(&problem, &[FACTORED[0], ("time_limit", "0")]).status(),
            Status::TimeLimit
        );
        let mut solver = solver(&FACTORED);
        solver.set_progress(|progress| progress.iteration < 2);
        let cancelled = solver.solve(&problem).unwrap();
        assert_eq!((cancelled.status(), cancelled.iterations()), (Status::Cancelled, 2));
        assert!(cancelled.objective().is_finite() && cancelled.lmi_dual_width(0).unwrap() > 0);
    }
}

#[test]
fn a_quadratic_cost_and_a_linear_solver_are_refused() {
    let mut problem = cut(10);
    let error = solver(&[FACTORED[0], ("linear_solver", "cg")]).solve(&problem).map(drop);
    assert!(error.unwrap_err().to_string().contains("cannot serve linear_solver=cg"));
    problem.set_quadratic(&[(0, 0, 1.0)]).unwrap();
    let error = solver(&FACTORED).solve(&problem).map(drop).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("quadratic"));
}
