//! A repeated solve allocates nothing, whichever method it ends up needing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use dikin::{Problem, Solver, Status};

struct Counting;

thread_local! {
    pub static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every call goes to the system's allocator. `realloc` defaults to `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Steers x' = x + u to zero with |u| <= 1. The variables are the states, and then the inputs.
fn controller(horizon: usize) -> Problem {
    let (mut problem, n) = (Problem::new(), 2 * horizon + 1);
    problem.add_variables(n).unwrap();
    problem.set_quadratic(&(0..n).map(|j| (j, j, 1.0)).collect::<Vec<_>>()).unwrap();
    problem.set_bounds(horizon + 1, Some(&vec![-1.0; horizon]), Some(&vec![1.0; horizon])).unwrap();
    for k in 0..horizon {
        problem
            .add_rows(&[0.0], &[0.0], &[(0, k, 1.0), (0, k + 1, -1.0), (0, horizon + 1 + k, 1.0)])
            .unwrap();
    }
    problem
}

fn solve_from(state: f64, problem: &mut Problem, solver: &mut Solver) -> (Status, usize) {
    problem.set_bounds(0, Some(&[state]), Some(&[state])).unwrap();
    let solution = solver.solve(problem).unwrap();
    (solution.status(), solution.iterations())
}

#[test]
fn only_the_first_solve_allocates() {
    // The short horizon goes to the dense method, and the long one to the sparse ones.
    for horizon in [8, 200] {
        let (problem, solver) = (&mut controller(horizon), &mut Solver::new());
        assert_eq!(solve_from(5.0, problem, solver).0, Status::Optimal);
        let before = ALLOCATIONS.get();

        assert_eq!(solve_from(5.01, problem, solver), (Status::Optimal, 0), "the active set stays");
        for state in [4.0, 3.0, -90.0, 0.0] {
            assert_eq!(solve_from(state, problem, solver).0, Status::Optimal);
        }
        problem.update_rows([(0, 0, 0.9)].into_iter()).unwrap();
        problem.update_quadratic([(1, 1, 4.0)].into_iter()).unwrap();
        assert_eq!(solve_from(2.0, problem, solver).0, Status::Optimal);
        problem.set_bounds(1, Some(&[-0.5]), Some(&[0.5])).unwrap();
        assert_eq!(solve_from(9.0, problem, solver).0, Status::Infeasible);
        assert_eq!(solve_from(1.0, problem, solver).0, Status::Optimal);
        problem.update_quadratic([(1, 1, -9.0)].into_iter()).unwrap();
        assert_eq!(solve_from(1.0, problem, solver).0, Status::LocallyOptimal);

        assert_eq!(ALLOCATIONS.get(), before, "horizon {horizon}");
    }
}

#[test]
fn a_budget_of_iterations_carries_over_to_the_next_solve() {
    let (problem, solver) = (&mut controller(8), &mut Solver::new());
    solver.set("max_iterations", "3").unwrap();
    assert_eq!(solve_from(5.0, problem, solver), (Status::IterationLimit, 3));
    assert!((0..20).any(|_| solve_from(5.0, problem, solver).0 == Status::Optimal));
}

/// One row joins each variable to five random others, so the factor fills in almost wholly.
fn tangle(n: usize) -> Problem {
    let (mut problem, mut rng) = (Problem::new(), fastrand::Rng::with_seed(1));
    problem.add_variables(n).unwrap();
    problem.set_quadratic(&(0..n).map(|j| (j, j, 1.0)).collect::<Vec<_>>()).unwrap();
    let entries: Vec<_> = (0..6 * n).map(|k| (k / 6, rng.usize(..n), rng.f64())).collect();
    problem.add_rows(&vec![1.0; n], &vec![2.0; n], &entries).unwrap();
    problem
}

#[test]
fn limits_end_the_analysis_of_a_factor_that_would_take_gigabytes() {
    let problem = tangle(30_000);
    for method in ["qp", "qp-lagrangian"] {
        let solver = &mut Solver::new();
        solver.set("method", method).unwrap();
        solver.set("memory_limit", "200MB").unwrap();
        let refusal = solver.solve(&problem).unwrap_err().to_string();
        assert!(refusal.contains("only a part of the KKT matrix"), "{refusal}");
        solver.set("time_limit", "0").unwrap();
        let solution = solver.solve(&problem).unwrap();
        assert_eq!((solution.status(), solution.iterations()), (Status::TimeLimit, 0));
    }
}
