//! Seeded linear and quadratic programs in which huge or tiny numbers could hide the answer. Their
//! data are small integers and their units powers of two, so that what is planted holds exactly.

use dikin::{Problem, Solver, Status};
use fastrand::Rng;

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone)]
struct Case {
    cost: Vec<f64>,
    hessian: Vec<Vec<f64>>,
    constant: f64,
    bounds: Vec<[f64; 2]>,
    rows: Vec<(Vec<f64>, [f64; 2])>,
    /// Infinite for a problem that is infeasible or unbounded.
    optimum: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn integers(rng: &mut Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| if rng.u8(..4) == 0 { 0.0 } else { f64::from(rng.i32(-5..=5)) }).collect()
}

fn gram(roots: &[Vec<f64>], n: usize) -> Vec<Vec<f64>> {
    let entry = |i: usize, j: usize| roots.iter().map(|root| root[i] * root[j]).sum();
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

impl Case {
    /// A degenerate problem with a planted minimiser, in which `far` stands for no bound.
    fn new(rng: &mut Rng, far: f64) -> Self {
        let n = rng.usize(2..9);
        let x = integers(rng, n);
        let rank = if rng.bool() { 0 } else { rng.usize(1..=n + 1) };
        let hessian = gram(&(0..rank).map(|_| integers(rng, n)).collect::<Vec<_>>(), n);
        let (mut force, mut bounds, mut rows) = (vec![0.0; n], Vec::new(), Vec::new());
        for (force, &x) in force.iter_mut().zip(&x) {
            let held = rng.u8(..4) == 0;
            *force = if held { f64::from(rng.u8(..3)) } else { 0.0 };
            bounds.push([if held { x } else { -far }, far]);
        }
        for _ in 0..rng.usize(1..=n) {
            let (normal, pull) = (integers(rng, n), f64::from(rng.u8(..4)));
            let value = dot(&normal, &x);
            let (range, dual) = match rng.u8(..4) {
                0 => ([value, value], 1.0 - pull),
                1 => ([-INFINITY, value + 1.0 + pull], 0.0),
                _ => ([-INFINITY, value], -pull),
            };
            force.iter_mut().zip(&normal).for_each(|(force, a)| *force += dual * a);
            rows.push((normal, range));
        }
        let cost: Vec<f64> = force.iter().zip(&hessian).map(|(f, h)| f - dot(h, &x)).collect();
        let optimum = (dot(&cost, &x) + dot(&force, &x)) / 2.0;
        Self { cost, hessian, constant: 0.0, bounds, rows, optimum }
    }

    /// Adds a row that a sum of the others contradicts by `margin`, and a cost that leads far away.
    fn contradict(mut self, rng: &mut Rng, margin: f64) -> Self {
        let (mut sum, mut most) = (vec![0.0; self.cost.len()], 0.0);
        for (normal, range) in self.rows.iter().take(rng.usize(1..4)) {
            let weight = f64::from(rng.u8(1..3));
            sum.iter_mut().zip(normal).for_each(|(sum, a)| *sum += weight * a);
            most += weight * range[1];
        }
        self.rows.push((sum, [most + margin, INFINITY]));
        Self { cost: integers(rng, self.cost.len()), optimum: INFINITY, ..self }
    }

    fn add_variable(&mut self, cost: f64, bounds: [f64; 2]) {
        self.cost.push(cost);
        self.bounds.push(bounds);
        self.rows.iter_mut().for_each(|row| row.0.push(0.0));
    }

    /// Adds a variable that must be 1, at a `price` that the constant takes back.
    fn charge(mut self, rng: &mut Rng, price: f64) -> Self {
        let (way, n) = (rng.usize(..3), self.cost.len());
        self.add_variable(price, [[1.0, 1.0], [1.0, INFINITY], [0.0, INFINITY]][way]);
        if way == 2 {
            self.rows.push(((0..=n).map(|j| f64::from(j == n)).collect(), [1.0, 1.0]));
        }
        // With curvature in every variable, a definite problem stays so.
        let curved = self.hessian[0][0] > 0.0 && rng.bool();
        for j in (n..n + 2).filter(|_| curved) {
            self.hessian.push((0..=j).map(|i| 2.0 * f64::from(i == j)).collect());
        }
        self.optimum += f64::from(curved);
        // An ordinary cost, in case there is no other to say what a small error is.
        self.add_variable(1.0, [0.0, 1.0]);
        Self { constant: -price, ..self }
    }

    /// Each variable, row and the cost get a unit of up to 2^`bits` either way. Returns the cost's.
    fn problem(&self, rng: &mut Rng, bits: i32) -> (Problem, f64) {
        let mut unit = || 2.0_f64.powi(rng.i32(-bits..=bits));
        let (money, units): (f64, Vec<f64>) = (unit(), self.cost.iter().map(|_| unit()).collect());
        let mut problem = Problem::new();
        problem.add_variables(units.len()).unwrap();
        problem.set_constant(money * self.constant).unwrap();
        let mut entries = Vec::new();
        for (j, (own, [lower, upper])) in units.iter().zip(&self.bounds).enumerate() {
            problem.set_cost(j, &[money * self.cost[j] * own]).unwrap();
            problem.set_bounds(j, Some(&[lower / own]), Some(&[upper / own])).unwrap();
            let row = self.hessian.get(j).into_iter().flatten().zip(&units).enumerate();
            entries.extend(row.map(|(i, (h, other))| (i, j, money * h * own * other)));
        }
        entries.retain(|entry| entry.2 != 0.0);
        problem.set_quadratic(&entries).unwrap();
        for (normal, [lower, upper]) in &self.rows {
            let (own, row) = (unit(), normal.iter().zip(&units).enumerate());
            let entries: Vec<_> = row.map(|(j, (a, other))| (0, j, a * own * other)).collect();
            problem.add_rows(&[lower * own], &[upper * own], &entries).unwrap();
        }
        (problem, money)
    }
}

/// No claim may be wrong, and only the share `undecided` may end without one.
#[track_caller]
fn trial(name: &str, undecided: f64, make: impl Fn(&mut Rng) -> (Problem, f64, f64)) {
    let seeds = 300 * std::env::var("DIKIN_SEEDS").map_or(1, |times| times.parse().unwrap());
    let (mut wrong, mut open) = (Vec::new(), Vec::new());
    for seed in 0..seeds {
        let (problem, money, optimum) = make(&mut Rng::with_seed(seed));
        let solver = &mut Solver::new();
        let solution = solver.solve(&problem).unwrap();
        let found = solution.objective() / money;
        let near = optimum.is_finite() && (found - optimum).abs() <= 1e-5 * (1.0 + optimum.abs());
        if !solution.status().is_claim() {
            open.push(seed);
        } else if solution.status() == Status::LocallyOptimal || !(found == optimum || near) {
            wrong.push((seed, found, optimum));
        }
    }
    assert!(wrong.is_empty(), "{name}: {wrong:?}");
    assert!(open.len() as f64 <= undecided * seeds as f64, "{name}: no claim on {open:?}");
}

#[track_caller]
fn in_any_units(name: &str, make: impl Fn(&mut Rng) -> Case) {
    for bits in [0, 10, 20] {
        trial(&format!("{name}, units of 2^{bits}"), 0.01, |rng| {
            let case = make(rng);
            let (problem, money) = case.problem(rng, bits);
            (problem, money, case.optimum)
        });
    }
}

const BOXES: [f64; 5] = [1e3, 1e6, 1e9, 1e10, INFINITY];

#[test]
fn a_wide_box_hides_no_contradiction() {
    for (far, margin) in BOXES.into_iter().flat_map(|far| [1.0, 1e-5].map(|by| (far, by))) {
        let name = &format!("{margin:e} in {far:e}");
        in_any_units(name, |rng| Case::new(rng, far).contradict(rng, margin));
    }
}

#[test]
fn a_wide_box_does_not_blur_the_optimum() {
    for far in BOXES {
        in_any_units(&format!("box of {far:e}"), |rng| Case::new(rng, far));
    }
}

#[test]
fn a_cost_that_the_constant_takes_back_does_not_blur_the_optimum() {
    for price in [1e6, 1e9] {
        in_any_units(&format!("price {price:e}"), |rng| {
            Case::new(rng, INFINITY).charge(rng, price)
        });
    }
}

#[test]
fn a_large_cost_hides_no_gentle_ray() {
    in_any_units("ray", |rng| {
        let mut case = Case::new(rng, INFINITY);
        case.add_variable(1e6, [1.0, INFINITY]);
        case.add_variable(-1e-3, [0.0, INFINITY]);
        Case { optimum: -INFINITY, ..case }
    });
}

/// Weights that add up to 1 and earn a given return, and the same with rounding noise in the
/// variances and covariances of the assets that have no risk.
fn portfolio(rng: &mut Rng) -> [Case; 2] {
    let n = rng.usize(3..9);
    let risky = n - rng.usize(1..3);
    let mut root = || (0..n).map(|j| if j < risky { rng.f64() - 0.3 } else { 0.0 }).collect();
    let roots: Vec<Vec<f64>> = (0..n / 2 + 1).map(|_| root()).collect();
    let returns = (0..n).map(|j| if j < risky { 2.0 + rng.f64() } else { 1.0 }).collect();
    let clean = Case {
        cost: vec![0.0; n],
        hessian: gram(&roots, n),
        constant: 0.0,
        bounds: vec![[if rng.bool() { 0.0 } else { -INFINITY }, INFINITY]; n],
        rows: vec![(vec![1.0; n], [1.0, 1.0]), (returns, [1.0 + rng.f64(), INFINITY])],
        optimum: f64::NAN,
    };
    let (mut noisy, diagonal) = (clean.clone(), rng.bool());
    for (i, j) in (risky..n).flat_map(|i| (if diagonal { i } else { 0 }..=i).map(move |j| (i, j))) {
        let noise = 1e-17 * f64::from(rng.i8(-9..=3));
        (noisy.hessian[i][j], noisy.hessian[j][i]) = (noise, noise);
    }
    [clean, noisy]
}

#[test]
fn rounding_noise_does_not_make_a_covariance_matrix_indefinite() {
    for with_cone in [false, true] {
        trial(&format!("portfolio, cone {with_cone}"), 0.01, |rng| {
            let [clean, noisy] = portfolio(rng).map(|case| {
                let (mut problem, n) = (case.problem(rng, 0).0, case.cost.len());
                let radius: Vec<f64> = (0..=n).map(|i| 10.0 * f64::from(i == 0)).collect();
                if with_cone {
                    let weights: Vec<_> = (0..n).map(|j| (j + 1, j, 1.0)).collect();
                    problem.add_cone(false, &radius, &weights).unwrap();
                }
                problem
            });
            (noisy, 1.0, Solver::new().solve(&clean).unwrap().objective())
        });
    }
}

#[test]
fn a_concave_variable_is_as_large_as_its_constraints_allow() {
    for unit in [1e6, 3e6, 1e9, 1e12] {
        let new = |hessian: &[(usize, usize, f64)]| {
            let mut problem = Problem::new();
            problem.add_variables(2).unwrap();
            problem.set_quadratic(hessian).unwrap();
            problem
        };
        let concave = [(0, 0, -2.0 / (unit * unit)), (1, 1, 1.0)];
        let (mut disc, mut open) = (new(&concave), new(&concave));
        disc.add_cone(false, &[1.0, 0.0, 0.0], &[(1, 0, 1.0 / unit), (2, 1, 1.0)]).unwrap();
        open.set_cost(0, &[0.0, 1.0]).unwrap();
        open.set_bounds(0, Some(&[0.0, -1.0]), None).unwrap();
        let mut boxed = new(&[(0, 1, 1.0 / unit), (1, 1, 1.0)]);
        boxed.set_bounds(0, Some(&[-unit, -1.0]), Some(&[unit, 1.0])).unwrap();
        // With no limit on the variable, a curvature under the rounding of the other is noise.
        let open = (unit < 1e7).then_some(("open", open));
        for (name, problem) in [("disc", disc), ("box", boxed)].into_iter().chain(open) {
            let found = Solver::new().solve(&problem).unwrap().status();
            assert_ne!(found, Status::Optimal, "{name} in units of {unit}");
        }
    }
}

#[test]
fn a_small_curvature_that_matters_is_not_noise() {
    let hessian = vec![vec![2.0, 0.0], vec![0.0, -2e-18]];
    let (cost, bounds) = (vec![-2.0, 0.0], vec![[-5.0, 5.0], [0.0, 1e9]]);
    let case = Case { cost, hessian, constant: 0.0, bounds, rows: vec![], optimum: -2.0 };
    let solver = &mut Solver::new();
    let found = solver.solve(&case.problem(&mut Rng::with_seed(0), 0).0).unwrap();
    assert_eq!(found.status(), Status::LocallyOptimal);
    assert!((found.objective() - case.optimum).abs() < 1e-6);
}
