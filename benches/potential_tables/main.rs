//! Repeats Tables 1 and 2 of Vandenberghe and Boyd, "A primal-dual potential reduction method for
//! problems involving matrix inequalities", with their starts, their nu and their stopping rule.
//!
//!     cargo bench --bench potential_tables
//!
//! The paper counts the steps of one joint iteration. Here the primal and the dual problem have
//! an iteration each, and both are counted, though a step of either is half the work.

mod families;

use dikin::{Problem, Result, Solver, Status};
use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use families::Instance;

const GAP_REDUCTION: f64 = 1e-3;
const INSTANCES: usize = 10;

/// m, L, and the paper's totals of conjugate-gradient and of outer iterations.
type Row = (usize, usize, f64, f64);

#[rustfmt::skip]
const TABLE_1: [Row; 16] = [
    (5, 10, 25.0, 6.3), (5, 30, 33.0, 7.0), (5, 50, 33.0, 7.0), (5, 70, 35.0, 7.1),
    (10, 10, 74.0, 11.7), (10, 30, 67.0, 7.1), (10, 50, 79.0, 7.5), (10, 70, 79.0, 7.7),
    (15, 10, 92.0, 7.0), (15, 30, 114.0, 7.4), (15, 50, 153.0, 8.0), (15, 70, 142.0, 8.0),
    (20, 10, 124.0, 7.0), (20, 30, 153.0, 8.3), (20, 50, 208.0, 8.0), (20, 70, 159.0, 8.2),
];

#[rustfmt::skip]
const TABLE_2: [Row; 17] = [
    (4, 3, 79.0, 9.0), (4, 5, 93.0, 10.0),
    (6, 3, 163.0, 11.0), (6, 5, 224.0, 12.0), (6, 9, 230.0, 12.0),
    (8, 3, 200.0, 12.0), (8, 5, 259.0, 12.0), (8, 9, 377.0, 13.0), (8, 17, 641.0, 16.0),
    (10, 3, 213.0, 13.0), (10, 5, 320.0, 14.0), (10, 9, 489.0, 14.0), (10, 17, 1040.0, 18.0),
    (12, 3, 251.0, 14.0), (12, 5, 273.0, 14.0), (12, 9, 381.0, 16.0), (12, 17, 858.0, 18.0),
];

/// The conjugate-gradient and the outer iterations until the gap has fallen enough.
fn count_iterations(problem: &Problem, nu: &str) -> Result<[f64; 2]> {
    let mut solver = Solver::new();
    for (option, value) in [
        ("method", "potential"),
        ("potential_metric", "separate"),
        ("linear_solver", "cg"),
        ("potential_nu", nu),
    ] {
        solver.set(option, value)?;
    }
    let mut first_gap = None;
    solver.set_progress(move |at| at.gap > GAP_REDUCTION * *first_gap.get_or_insert(at.gap));
    let solution = solver.solve(problem)?;
    assert_eq!(solution.status(), Status::Cancelled, "the stopping rule must end the run");
    Ok([solution.cg_iterations() as f64, solution.iterations() as f64])
}

/// The least-squares fit of m^3 L times the conjugate-gradient steps.
fn fit(rows: &[Row]) -> String {
    let logarithms = |&(m, l, ..): &Row| [1.0, (m as f64).ln(), (l as f64).ln()];
    let design = Mat::from_fn(rows.len(), 3, |i, j| logarithms(&rows[i])[j]);
    let fit = design.qr().solve_lstsq(Mat::from_fn(rows.len(), 1, |i, _| rows[i].2.ln()));
    format!("{:.1} m^{:.2} L^{:.2}", fit[(0, 0)].exp(), fit[(1, 0)] + 3.0, fit[(2, 0)] + 1.0)
}

fn print_table(
    title: &str,
    paper: &[Row],
    mut run: impl FnMut(usize, usize) -> Result<[f64; 2]>,
) -> Result<()> {
    println!("{title}\n   m    L       cg  (paper)    outer  (paper)");
    let mut ours = Vec::new();
    for &(m, l, their_cg, their_outer) in paper {
        let [cg, outer] = run(m, l)?;
        println!("{m:4} {l:4} {cg:8.0} {their_cg:8.0} {outer:8.1} {their_outer:8.1}");
        ours.push((m, l, cg, outer));
    }
    println!("work: {}; the same fit to the paper's rows: {}\n", fit(&ours), fit(paper));
    Ok(())
}

fn main() -> Result<()> {
    let rng = &mut fastrand::Rng::with_seed(1);
    print_table("Table 1: random problems, nu = 100, means of ten", &TABLE_1, |m, l| {
        let mut sums = [0.0; 2];
        for _ in 0..INSTANCES {
            let (instance, start) = Instance::random(rng, m, l);
            let counts = count_iterations(&instance.problem_from(&start)?, "100")?;
            sums = [sums[0] + counts[0], sums[1] + counts[1]];
        }
        Ok(sums.map(|sum| sum / INSTANCES as f64))
    })?;
    print_table("Table 2: spring chains, nu = 2", &TABLE_2, |m, l| {
        let instance = Instance::springs(m / 2, (l - 1).ilog2() as usize);
        count_iterations(&instance.problem_from(&instance.central_start()?)?, "2")
    })
}
