//! Same problem, same answer: seeded random problems of every class, with a planted optimum or
//! certificate, in disguise and by every engine. `DIKIN_SEEDS=100` runs a hundred times as many.

mod disguises;
mod instance;
mod sowing;
mod verdict;

use dikin::{ErrorKind, Solution, Solver, Status};

use disguises::Disguise;
use instance::Instance;
use sowing::{Class, sow};
use verdict::{Verdict, judge};

const QUADRATIC: [Class; 4] = [Class::Linear, Class::Convex, Class::Nonconvex, Class::Saddles];
const CONIC: [Class; 3] = [Class::Cones, Class::Semidefinite, Class::MatrixVariable];
const STATUSES: [Status; 3] = [Status::Optimal, Status::Infeasible, Status::Unbounded];
const DISGUISES: [Disguise; 5] = [
    Disguise::None,
    Disguise::Permuted,
    Disguise::Padded,
    Disguise::Rescaled(1e3),
    Disguise::Rescaled(1e6),
];

/// Problems to solve, and what is asked of the answers.
#[derive(Clone, Copy)]
struct Trial<'a> {
    classes: &'a [Class],
    statuses: &'a [Status],
    disguises: &'a [Disguise],
    seeds: u64,
    size: usize,
    options: &'a str,
    accuracy: f64,
    /// The share that may end without a claim. No claim may be wrong.
    undecided: f64,
}

const USUAL: Trial = Trial {
    classes: &[],
    statuses: &STATUSES,
    disguises: &DISGUISES,
    seeds: 40,
    size: 10,
    options: "",
    accuracy: 1e-4,
    undecided: 0.0,
};

fn solver(options: &str) -> Solver {
    let mut solver = Solver::new();
    for (name, value) in options.split(' ').filter_map(|setting| setting.split_once('=')) {
        solver.set(name, value).unwrap();
    }
    solver
}

fn solve(instance: &Instance, options: &str) -> dikin::Result<Solution> {
    solver(options).solve(&instance.problem()).cloned()
}

impl Trial<'_> {
    /// Each problem, with a name that is enough to make it again.
    fn instances(self) -> impl Iterator<Item = (String, Instance)> {
        let times = std::env::var("DIKIN_SEEDS").map_or(1, |times| times.parse().unwrap());
        let kinds = self.classes.iter().flat_map(|c| self.statuses.iter().map(move |s| (*c, *s)));
        let seeded = kinds.flat_map(move |kind| (0..times * self.seeds).map(move |k| (kind, k)));
        seeded.flat_map(move |((class, status), seed)| {
            let plain = sow(seed, class, status, self.size);
            self.disguises.iter().map(move |disguise| {
                (format!("{class:?} {status:?} {disguise:?} {seed}"), disguise.apply(&plain, seed))
            })
        })
    }

    #[track_caller]
    fn run(self) {
        let (mut count, mut wrong, mut undecided) = (0, Vec::new(), Vec::new());
        for (name, instance) in self.instances() {
            let solution = match solve(&instance, self.options) {
                Err(refusal) if refusal.kind() == ErrorKind::Unsupported => continue,
                outcome => outcome.unwrap(),
            };
            count += 1;
            match judge(&instance, &solution, self.accuracy) {
                Verdict::Right => {}
                Verdict::Undecided(status) => undecided.push(format!("{name}: {}", status.name())),
                Verdict::Wrong(reason) => wrong.push(format!("{name}: {reason}")),
            }
        }
        let (options, allowed) = (self.options, self.undecided * f64::from(count));
        assert!(count > 0 && wrong.is_empty(), "{options}: of {count}, {wrong:#?}");
        assert!(undecided.len() as f64 <= allowed, "{options}: of {count}, {undecided:#?}");
    }
}

#[test]
fn quadratic_programs_keep_their_answers_in_every_disguise() {
    Trial { classes: &QUADRATIC, seeds: 300, undecided: 2e-4, ..USUAL }.run();
    Trial { classes: &QUADRATIC, seeds: 10, size: 60, undecided: 2e-3, ..USUAL }.run();
}

#[test]
fn conic_problems_keep_their_answers_in_every_disguise() {
    let moderate = Trial { classes: &CONIC, disguises: &DISGUISES[..4], ..USUAL };
    Trial { undecided: 2e-3, ..moderate }.run();
    let disguises = &[Disguise::Congruent(1e6)];
    Trial { classes: &CONIC[1..], disguises, undecided: 0.02, ..moderate }.run();
    // Rounding at 1e12 times its gain hides a certificate that lies on the edge of a cone.
    Trial { disguises: &DISGUISES[4..], undecided: 0.05, ..moderate }.run();
}

#[test]
fn a_point_far_along_a_ray_does_not_pass_for_feasible() {
    let (classes, statuses) = (&[Class::MatrixVariable], &[Status::Infeasible]);
    let disguises = &[Disguise::Congruent(1e6)];
    Trial { classes, statuses, disguises, seeds: 300, undecided: 0.05, ..USUAL }.run();
}

#[test]
fn bilinear_problems_keep_their_answers_in_every_disguise() {
    let (classes, disguises) = (&[Class::Bilinear], &DISGUISES[..4]);
    Trial { classes, statuses: &STATUSES[..1], disguises, size: 6, undecided: 0.02, ..USUAL }.run();
}

#[test]
fn the_modified_barrier_methods_agree() {
    for options in ["method=qp-barrier", "method=qp-lagrangian"] {
        Trial { classes: &QUADRATIC, options, undecided: 5e-3, ..USUAL }.run();
    }
}

#[test]
fn the_factored_engine_makes_no_wrong_claim() {
    let (classes, options) =
        (&[&QUADRATIC[..1], &CONIC].concat(), "method=factored tolerance=1e-6");
    let plain = Trial {
        classes,
        disguises: &DISGUISES[..1],
        seeds: 10,
        size: 8,
        options,
        accuracy: 1e-3,
        ..USUAL
    };
    Trial { statuses: &STATUSES[..1], undecided: 0.2, ..plain }.run();
    Trial { statuses: &STATUSES[1..], seeds: 2, undecided: 1.0, ..plain }.run();
}

#[test]
fn every_convex_engine_agrees() {
    let classes = &[&QUADRATIC[..2], &CONIC].concat();
    let plain = Trial { classes, disguises: &DISGUISES[..1], seeds: 20, size: 8, ..USUAL };
    for options in ["method=path form=primal", "method=path form=dual", "method=path direction=nt"]
    {
        Trial { options, undecided: 0.01, ..plain }.run();
    }
    for method in ["path linear_solver=cg", "potential", "pdal", "pdal linear_solver=direct", "al"]
    {
        let options = &format!("method={method} tolerance=1e-6");
        Trial { options, accuracy: 1e-3, statuses: &STATUSES[..1], undecided: 0.05, ..plain }.run();
        // Conjugate gradients take seconds to give up on a matrix variable without a solution.
        let classes = &classes[..if method.ends_with("cg") { 4 } else { 5 }];
        Trial {
            classes,
            options,
            accuracy: 1e-3,
            statuses: &STATUSES[1..],
            undecided: 0.1,
            ..plain
        }
        .run();
    }
    let (options, statuses) = ("method=trust-region", &STATUSES[..1]);
    Trial { options, statuses, undecided: 0.02, ..plain }.run();
}

#[test]
fn the_splitting_method_agrees() {
    let (classes, options) =
        (&[&QUADRATIC[..2], &CONIC].concat(), "method=splitting tolerance=1e-6");
    let disguises = &DISGUISES[..1];
    let plain = Trial { classes, disguises, seeds: 20, size: 8, options, accuracy: 1e-3, ..USUAL };
    Trial { statuses: &[Status::Optimal, Status::Unbounded], undecided: 0.01, ..plain }.run();
    // A quarter have a ray. In a curved cone their violation can fall along it for ever, and the
    // steps then approach a certificate too slowly.
    Trial { statuses: &[Status::Infeasible], undecided: 0.16, ..plain }.run();
}

#[test]
fn the_same_input_gives_the_same_bits() {
    let classes = &[&QUADRATIC[..], &CONIC, &[Class::Bilinear]].concat();
    let trial = Trial { classes, disguises: &DISGUISES[3..4], seeds: 3, ..USUAL };
    // Debug output has every digit of every field, and only the time may differ.
    let digits = |solution: &Solution| {
        format!("{solution:?}").replace(&format!("seconds: {:?}", solution.seconds()), "")
    };
    for options in ["threads=1", "threads=2", "method=pdal", "method=qp-lagrangian"] {
        let mut used = solver(&format!("{options} warm_start=false max_iterations=300"));
        for (name, instance) in trial.instances() {
            let Ok(first) = solve(&instance, &format!("{options} max_iterations=300")) else {
                continue;
            };
            for _ in 0..2 {
                let again = used.solve(&instance.problem()).unwrap();
                assert_eq!(digits(again), digits(&first), "{name} {options}");
            }
        }
    }
}

#[test]
fn a_warm_solver_agrees_with_a_cold_one() {
    let trial = Trial { classes: &QUADRATIC[..2], disguises: &DISGUISES[..1], size: 45, ..USUAL };
    for (name, mut instance) in (Trial { statuses: &STATUSES[..1], ..trial }).instances() {
        let (mut warm, mut rng) = (Solver::new(), fastrand::Rng::with_seed(1));
        for step in 0..5 {
            let cold = solve(&instance, "").unwrap();
            (instance.status, instance.optimum) = (cold.status(), cold.objective());
            let found = warm.solve(&instance.problem()).unwrap();
            assert_eq!(judge(&instance, found, 1e-5), Verdict::Right, "{name} {step}");
            instance.hessian.iter_mut().flatten().for_each(|h| *h *= f64::from(1 + step % 2));
            for constraint in &mut instance.constraints {
                if let instance::Shape::Range { lower, .. } = &mut constraint.shape {
                    *lower -= 0.1 * rng.f64();
                }
            }
        }
    }
}

#[test]
fn limits_end_a_quadratic_method_with_a_point_and_its_errors() {
    let instance = sow(3, Class::Saddles, Status::Optimal, 30);
    for method in ["qp", "qp-barrier", "qp-lagrangian"] {
        let found = solve(&instance, &format!("method={method} max_iterations=2")).unwrap();
        assert_eq!((found.status(), found.iterations()), (Status::IterationLimit, 2));
        assert!(found.objective().is_finite() && found.errors().iter().any(|e| e.abs() > 1e-8));
        let found = solve(&instance, &format!("method={method} time_limit=0")).unwrap();
        assert_eq!((found.status(), found.iterations()), (Status::TimeLimit, 0));
    }
}
