use std::sync::Arc;

use fastrand::Rng;

use crate::Solver;
use crate::model::{ErrorKind, LmiKind, Problem, Result, SmoothFunction, Solution, Status};

fn run(problem: &Problem, options: &[(&str, &str)]) -> Result<Solution> {
    let mut solver = Solver::new();
    solver.set("method", "trust-region")?;
    options.iter().try_for_each(|(name, value)| solver.set(name, value))?;
    solver.solve(problem).cloned()
}

#[track_caller]
fn optimum(problem: &Problem) -> Solution {
    let solution = run(problem, &[]).unwrap();
    assert_eq!(solution.status, Status::LocallyOptimal, "{solution:?}");
    assert!(solution.iterations < 150, "{}", solution.iterations);
    solution
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5),
        "{found:?} {expected:?}"
    );
}

fn variables(cost: &[f64]) -> Problem {
    let mut problem = Problem::new();
    problem.add_variables(cost.len()).unwrap();
    problem.set_cost(0, cost).unwrap();
    problem
}

/// A function of x that returns its value and its gradient.
fn function<const N: usize>(f: fn(&[f64]) -> (f64, [f64; N])) -> Option<SmoothFunction> {
    Some(Arc::new(move |x, value, gradient| {
        let result = f(x);
        value[0] = result.0;
        gradient.copy_from_slice(&result.1);
        0
    }))
}

fn rosenbrock(x: &[f64]) -> (f64, [f64; 2]) {
    let (valley, rest) = (x[1] - x[0] * x[0], 1.0 - x[0]);
    (100.0 * valley * valley + rest * rest, [-400.0 * valley * x[0] - 2.0 * rest, 200.0 * valley])
}

/// A bounded convex problem with every kind of constraint, which x = 0 does not satisfy.
fn random_conic(random: &mut Rng) -> Problem {
    let mut number = || 2.0 * random.f64() - 1.0;
    let mut problem = variables(&[(); 6].map(|()| number()));
    problem.set_bounds(0, Some(&[-2.0, -2.0, 0.25]), Some(&[2.0, 1e20, 0.25])).unwrap();
    let rows = [(0, 0, 1.0), (0, 3, 2.0), (1, 4, 1.0), (1, 5, 1.0)];
    problem.add_rows(&[0.2, 0.1], &[0.2, 0.4], &rows).unwrap();
    let ball: Vec<_> = (0..6).map(|j| (j + 1, j, 1.0)).collect();
    problem.add_cone(false, &[1.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], &ball).unwrap();
    problem.add_cone(true, &[-0.05, 1.0, 0.0], &[(0, 1, 1.0), (2, 4, 2.0)]).unwrap();
    for kind in [LmiKind::Symmetric, LmiKind::Hermitian, LmiKind::Diagonal] {
        let lmi = problem.add_lmi(kind, 3).unwrap();
        let mut entries: Vec<_> = (0..3).map(|i| (None, i, i, 1.0)).collect();
        for (variable, i) in (0..6).flat_map(|variable| (0..3).map(move |i| (variable, i))) {
            let j = if kind == LmiKind::Diagonal { i } else { (i + variable) % 3 };
            entries.push((Some(variable), i, j, number()));
        }
        problem.add_lmi_entries(lmi, &entries).unwrap();
    }
    problem.add_lmi_imaginary_entries(1, &[(Some(1), 1, 0, number()), (None, 2, 1, 0.3)]).unwrap();
    problem
}

#[test]
fn a_linear_problem_has_the_optimum_of_the_path_engine() {
    for seed in 0..12 {
        let mut problem = random_conic(&mut Rng::with_seed(seed));
        problem.set_maximise(seed % 2 == 1);
        let reference = run(&problem, &[("method", "path")]).unwrap();
        assert_eq!(reference.status, Status::Optimal);
        assert_near(&[optimum(&problem).objective], &[reference.objective]);
    }
}

#[test]
fn extrapolation_saves_iterations() {
    let count = |value: &str| -> usize {
        let solve =
            |seed| run(&random_conic(&mut Rng::with_seed(seed)), &[("tr_extrapolate", value)]);
        (0..4).map(|seed| solve(seed).unwrap().iterations).sum()
    };
    assert!(count("true") < count("false"));
}

#[test]
fn a_saddle_point_is_left() {
    // x^2 - y^2 on the unit disc, from its centre.
    let mut problem = variables(&[0.0, 0.0]);
    problem.set_quadratic(&[(0, 0, 2.0), (1, 1, -2.0)]).unwrap();
    problem.add_lmi(LmiKind::Symmetric, 2).unwrap();
    let disc = [(None, 0, 0, 1.0), (None, 1, 1, 1.0), (Some(0), 0, 0, 1.0), (Some(0), 1, 1, -1.0)];
    problem.add_lmi_entries(0, &[&disc[..], &[(Some(1), 1, 0, 1.0)]].concat()).unwrap();
    assert_near(&[optimum(&problem).objective], &[-1.0]);
    assert_near(&[run(&problem, &[("method", "auto")]).unwrap().objective], &[-1.0]);
}

#[test]
fn a_saddle_point_is_left_without_a_hessian() {
    let mut problem = variables(&[0.0, 0.0]);
    problem.set_smooth_cost(function(|x| {
        let (x, y) = (x[0], x[1]);
        (x * x + y.powi(4) - 2.0 * y * y, [2.0 * x, 4.0 * y * (y * y - 1.0)])
    }));
    assert_near(&[optimum(&problem).objective], &[-1.0]);
}

#[test]
fn a_bilinear_inequality_is_entered_from_a_saddle_of_its_violation() {
    // The points of x y >= 1 nearest to the origin.
    let mut problem = variables(&[0.0, 0.0]);
    problem.set_quadratic(&[(0, 0, 2.0), (1, 1, 2.0)]).unwrap();
    problem.add_lmi(LmiKind::Diagonal, 1).unwrap();
    problem.add_lmi_entries(0, &[(None, 0, 0, -1.0)]).unwrap();
    problem.add_lmi_bilinear_entries(0, &[([0, 1], 0, 0, 1.0)]).unwrap();
    let solution = optimum(&problem);
    assert_near(&[solution.objective, solution.lmis[0].dual.get(0)], &[2.0, 2.0]);
}

#[test]
fn quasi_newton_steps_follow_a_curved_valley() {
    let mut problem = variables(&[0.0, 0.0]);
    problem.set_smooth_cost(function(rosenbrock));
    problem.set_start(&[-1.2, 1.0]).unwrap();
    assert_near(&optimum(&problem).x, &[1.0, 1.0]);
}

#[test]
fn hock_and_schittkowskis_problem_71_has_its_published_optimum() {
    let mut problem = variables(&[0.0; 5]);
    problem
        .set_bounds(0, Some(&[1.0, 1.0, 1.0, 1.0, 25.0]), Some(&[5.0, 5.0, 5.0, 5.0, 1e20]))
        .unwrap();
    problem.set_start(&[1.0, 5.0, 5.0, 1.0, 25.0]).unwrap();
    problem.set_smooth_cost(function(|x| {
        let (sum, ends) = (x[0] + x[1] + x[2], x[0] * x[3]);
        (ends * sum + x[2], [ends + x[3] * sum, ends, ends + 1.0, x[0] * sum, 0.0])
    }));
    let equalities = |x: &[f64], values: &mut [f64], jacobian: &mut [f64]| {
        let product: f64 = x[..4].iter().product();
        values.copy_from_slice(&[product - x[4], x[..4].iter().map(|x| x * x).sum::<f64>() - 40.0]);
        (0..4).for_each(|j| jacobian[2 * j..][..2].copy_from_slice(&[product / x[j], 2.0 * x[j]]));
        jacobian[8] = -1.0;
        0
    };
    problem.set_smooth_equalities(2, Some(Arc::new(equalities))).unwrap();
    assert_near(&[optimum(&problem).objective], &[17.014017]);
}

#[test]
fn a_maximum_on_an_equality_is_left() {
    let mut problem = variables(&[1.0, 1.0]);
    problem.set_quadratic_equalities(vec![(0, 0, 0, 1.0), (0, 1, 1, 1.0)], vec![2.0]).unwrap();
    problem.set_start(&[1.0, 1.0]).unwrap();
    let solution = optimum(&problem);
    assert_near(&solution.x, &[-1.0, -1.0]);
    assert_near(&solution.smooth_duals, &[-0.5]);
}

#[test]
fn a_trial_point_without_a_value_shortens_the_step() {
    let mut problem = variables(&[1.0]);
    problem.set_smooth_cost(function(|x| (-1e-2 * x[0].ln(), [-1e-2 / x[0]])));
    problem.set_start(&[3.0]).unwrap();
    assert_near(&optimum(&problem).x, &[1e-2]);
    problem.set_start(&[-3.0]).unwrap();
    assert!(run(&problem, &[]).unwrap_err().to_string().contains("not finite at the start"));
}

#[test]
fn a_failing_callback_ends_the_solve() {
    let mut problem = variables(&[1.0]);
    problem.set_smooth_cost(Some(Arc::new(|x, _, _| if x[0] < -2.0 { 7 } else { 0 })));
    let error = run(&problem, &[]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Callback);
    assert_eq!(error.to_string(), "the cost callback failed with code 7");
}

#[test]
fn wrong_derivatives_are_named() {
    let mut problem = variables(&[0.0, 0.0]);
    let check = |problem: &Problem| run(problem, &[("check_derivatives", "true")]);
    problem.set_smooth_cost(function(rosenbrock));
    assert!(check(&problem).is_ok());
    problem.set_smooth_hessian(Some(Arc::new(|_, _, _, _| 0)));
    assert!(check(&problem).unwrap_err().to_string().contains("hessian(0, 0)"));
    problem.set_smooth_hessian(None);
    problem.set_smooth_cost(function(|x| (x[0] * x[0] + x[1] * x[1], [2.0 * x[0], x[1]])));
    assert!(check(&problem).unwrap_err().to_string().contains("gradient[1]"));
}

#[test]
fn what_cannot_be_met_is_locally_infeasible() {
    let mut problem = variables(&[1.0]);
    problem.set_quadratic_equalities(vec![(0, 0, 0, 1.0)], vec![-1.0]).unwrap();
    assert_eq!(run(&problem, &[]).unwrap().status, Status::LocallyInfeasible);
    let mut problem = variables(&[1.0]);
    problem.add_lmi(LmiKind::Symmetric, 1).unwrap();
    problem.add_lmi_entries(0, &[(None, 0, 0, -1.0)]).unwrap();
    problem.add_lmi_bilinear_entries(0, &[([0, 0], 0, 0, -1.0)]).unwrap();
    assert_eq!(run(&problem, &[]).unwrap().status, Status::LocallyInfeasible);
}

#[test]
fn inequalities_without_an_interior_are_solved() {
    let mut problem = variables(&[1.0, 2.0]);
    problem.set_bounds(0, Some(&[0.0, 0.0]), None).unwrap();
    let rows = [(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 1.0)];
    problem.add_rows(&[1.0, -1e20], &[1e20, 1.0], &rows).unwrap();
    assert_near(&optimum(&problem).x, &[1.0, 0.0]);
}

#[test]
fn callbacks_and_multipliers_are_the_callers_own_without_an_interior() {
    // The least x^2 + 2 y^2 + z with x + y = 3, as two inequalities, and z = y.
    let mut problem = variables(&[0.0, 0.0, 1.0]);
    let rows = [(0, 0, 1.0), (0, 1, 1.0), (1, 0, 1.0), (1, 1, 1.0)];
    problem.add_rows(&[3.0, -1e20], &[1e20, 3.0], &rows).unwrap();
    problem.set_smooth_cost(function(|x| {
        assert_eq!(x.len(), 3);
        (x[0] * x[0] + 2.0 * x[1] * x[1], [2.0 * x[0], 4.0 * x[1], 0.0])
    }));
    problem.set_smooth_equalities(1, function(|x| (x[2] - x[1], [0.0, -1.0, 1.0]))).unwrap();
    let hessian = |_: &[f64], weight: f64, _: &[f64], hessian: &mut [f64]| {
        hessian.copy_from_slice(&[2.0, 0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0, 0.0].map(|h| weight * h));
        0
    };
    for hessian in [None, Some(Arc::new(hessian) as _)] {
        problem.set_smooth_hessian(hessian);
        let solution = optimum(&problem);
        assert_near(&solution.x, &[13.0 / 6.0, 5.0 / 6.0, 5.0 / 6.0]);
        assert_near(&solution.smooth_duals, &[1.0]);
    }
}

#[test]
fn a_minimum_far_along_a_curved_boundary_is_reached() {
    // The least y - 2000 x with y >= x^2 is at x = 1000, where the start's mu is far too small.
    let mut problem = variables(&[0.0, 1.0]);
    problem.set_smooth_cost(function(|x| (-2e3 * x[0], [-2e3, 0.0])));
    problem.add_lmi(LmiKind::Symmetric, 2).unwrap();
    let entries = [(None, 0, 0, 1.0), (Some(0), 1, 0, 1.0), (Some(1), 1, 1, 1.0)];
    problem.add_lmi_entries(0, &entries).unwrap();
    assert_near(&[optimum(&problem).objective / 1e6], &[-1.0]);
}

#[test]
fn nothing_is_claimed_without_a_bound_or_at_a_limit() {
    let mut problem = variables(&[0.0]);
    problem.set_quadratic(&[(0, 0, -1.0)]).unwrap();
    assert!(!run(&problem, &[]).unwrap().status.is_claim());
    assert!(!run(&variables(&[1e-3]), &[]).unwrap().status.is_claim());
    let limited = run(&random_conic(&mut Rng::with_seed(0)), &[("max_iterations", "3")]).unwrap();
    assert_eq!((limited.status, limited.iterations), (Status::IterationLimit, 3));
}
