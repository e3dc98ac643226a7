use faer::Mat;
use fastrand::Rng;

use super::merit::Merit;
use super::model::{Duals, Model};
use super::subproblem::Subproblem;
use super::*;
use crate::linalg::SparseRows;
use crate::linalg::vector::{add_scaled, dot};
use crate::model::{LmiKind, MatrixKind, Problem, ProductTerm};

fn random_vector(random: &mut Rng, len: usize, size: f64) -> Vec<f64> {
    (0..len).map(|_| size * (2.0 * random.f64() - 1.0)).collect()
}

/// Every kind of term, a quadratic cost and two quadratic equalities, on 12 variables.
fn mixed_program(random: &mut Rng) -> Program {
    let mut matrix = |rows, columns| Mat::from_fn(rows, columns, |_, _| random.f64() - 0.5);
    let mut problem = Problem::new();
    let p = problem.add_matrix("P", MatrixKind::Symmetric, 3, 3).unwrap();
    let q = problem.add_matrix("Q", MatrixKind::Full, 2, 3).unwrap();
    problem.add_lmi(LmiKind::Symmetric, 5).unwrap();
    let constant: Vec<_> = (0..5).map(|i| (None, i, i, 3.0)).collect();
    problem.add_lmi_entries(0, &[&constant[..], &[(Some(7), 3, 1, 0.4)]].concat()).unwrap();
    problem.add_lmi_rank_one(0, Some(2), 0.7, &[(0, 1.0), (4, -0.5)]).unwrap();
    problem.add_term(0, q, matrix(4, 2).as_ref(), matrix(3, 2).as_ref(), (1, 2)).unwrap();
    let bilinear = [([1, 8], 2, 0, 0.9), ([4, 4], 1, 1, -0.6), ([9, 0], 3, 3, 0.3)];
    problem.add_lmi_bilinear_entries(0, &bilinear).unwrap();
    for (matrices, transposed, inner) in [([p, q], [false, true], 3), ([q, q], [true, false], 2)] {
        let (left, middle, right) = (matrix(4, 3), matrix(inner, inner), matrix(5 - inner, 3));
        let term = ProductTerm { matrices, transposed, left, middle, right, row: 1, column: 0 };
        problem.add_product(0, term).unwrap();
    }
    let terms = vec![(0, 0, 5, 1.0), (0, 3, 3, 2.0), (1, 6, 11, -1.5)];
    problem.set_quadratic_equalities(terms, vec![0.3, -0.2]).unwrap();
    Program {
        cost: random_vector(random, 12, 1.0),
        quadratic: SparseRows::from_triplets(
            12,
            [(0, 1, -1.0), (1, 0, -1.0), (5, 5, 2.0)].into_iter(),
        ),
        sign: 1.0,
        units: vec![1.0; 12],
        smooth: problem.smooth.clone().unwrap(),
        inequalities: vec![Inequality::new(problem.lmis[0].clone(), &problem.matrices)],
        ..Program::default()
    }
}

#[test]
fn the_model_has_the_derivatives_of_the_merit_function() {
    for seed in 0..10 {
        let random = &mut Rng::with_seed(seed);
        let program = mixed_program(random);
        let at = |x: Vec<f64>| {
            let slacks = program.slacks(&x, &[], 0.0).unwrap();
            program.point(x, slacks).unwrap().unwrap()
        };
        let point = at(random_vector(random, 12, 0.5));
        let multipliers = random_vector(random, 2, 1.0);
        let (start, drifts) = (vec![0.1; 12], vec![2.0; 12]);
        let merit = Merit { mu: 0.7, penalty: 3.0, multipliers, start, drifts };
        let duals = Duals::central(&point, merit.mu, merit.updated_multipliers(&point.residual));
        let hessian = program.smooth.weighted_hessian(&point.x, 1.0, &duals.multipliers).unwrap();
        let model = Model::new(&program, (&point, &duals), &merit, &hessian.unwrap(), 0.0).unwrap();
        for length in [0.1, 1.0, 10.0] {
            let (step, share) = (model.subproblem.solve(length).unwrap(), 1e-4 / length);
            let actual = [share, -share].map(|share| {
                let mut x = point.x.clone();
                add_scaled(&mut x, share, &step.direction);
                merit.decrease(&point, &at(x))
            });
            let predicted = [share, -share].map(|share| step.decrease(share));
            let slope = (actual[0] - actual[1]) / (predicted[0] - predicted[1]);
            let curvature = (actual[0] + actual[1]) - (predicted[0] + predicted[1]);
            assert!((slope - 1.0).abs() < 1e-5, "{slope}");
            assert!(curvature.abs() < 1e-4 * (share * length).powi(2), "{curvature}");
        }
    }
}

#[test]
fn the_tangent_and_the_quadratic_part_make_up_the_change() {
    let random = &mut Rng::with_seed(3);
    let inequality = &mixed_program(random).inequalities[0];
    let (mut x, d) = (random_vector(random, 12, 1.0), random_vector(random, 12, 1.0));
    let mut expected = inequality.value(&x);
    add_scaled(&mut expected, 1.0, &inequality.tangent(&x).apply(&d));
    inequality.add_quadratic(&d, &mut expected);
    add_scaled(&mut x, 1.0, &d);
    add_scaled(&mut expected, -1.0, &inequality.value(&x));
    assert!(largest(&expected) < 1e-13);
}

/// The Hessian is diag(-1, 2) in the metric I.
fn saddle(gradient: [f64; 2]) -> Subproblem {
    let (metric, rest) = (vec![1.0, 0.0, 0.0, 1.0], vec![-2.0, 0.0, 0.0, 1.0]);
    Subproblem::new(gradient.to_vec(), metric, rest, None).unwrap()
}

#[test]
fn the_hard_case_follows_the_negative_curvature() {
    let step = saddle([0.0, 3.0]).solve(2.0).unwrap();
    assert!((step.direction[0].abs() - 3f64.sqrt()).abs() < 1e-9);
    assert!((step.direction[1] + 1.0).abs() < 1e-9);
    assert!((saddle([0.0, 0.0]).solve(2.0).unwrap().decrease(1.0) - 2.0).abs() < 1e-12);
}

#[test]
fn no_point_of_the_region_is_below_the_step() {
    let random = &mut Rng::with_seed(5);
    for _ in 0..50 {
        let g = random_vector(random, 2, 3.0);
        let step = saddle([g[0], g[1]]).solve(1.0).unwrap();
        let on_circle = |k: i32| {
            let d = [f64::from(k).cos(), f64::from(k).sin()];
            -(dot(&g, &d) + d[1] * d[1] - d[0] * d[0] / 2.0)
        };
        assert!(step.length <= 1.1 && (0..400).all(|k| on_circle(k) <= step.decrease(1.0) + 1e-9));
    }
}
