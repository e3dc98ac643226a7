use fastrand::Rng;

use super::certificate::stable_response;
use super::lft::UNCERTAIN;
use super::norm::Search;
use super::*;
use crate::model::{PLANT_MATRICES, Uncertainty};

/// A stable plant with 3 states and 2 of every other signal, and mild uncertainty.
pub fn random_plant(seed: u64, blocks: &[Uncertainty]) -> Plant {
    let (mut random, mut plant) = (Rng::with_seed(seed), Plant::default());
    let (wd, zd) = blocks.iter().fold((0, 0), |(w, z), b| (w + b.shape().0, z + b.shape().1));
    for (index, name) in PLANT_MATRICES.as_flattened()[..15].iter().enumerate() {
        let (i, j) = (index / 4, index % 4);
        let size = if j == UNCERTAIN { 0.4 } else { 1.0 };
        let shift = |r: usize, c: usize| if index == 0 && r == c { 2.0 } else { 0.0 };
        let entry = |r, c| size * (2.0 * random.f64() - 1.0) - shift(r, c);
        plant.set_matrix(name, Mat::from_fn([3, zd, 2, 2][i], [3, wd, 2, 2][j], entry)).unwrap();
    }
    Plant { blocks: blocks.to_vec(), ..plant }
}

fn mass_spring() -> Plant {
    Plant::parse(include_str!("../../../examples/mass-spring.json")).unwrap()
}

fn solver(method: &str) -> Solver {
    let mut solver = Solver::new();
    solver.set("method", method).unwrap();
    solver.set("hinf_starts", "4").unwrap();
    solver
}

/// The largest norm over constant uncertainties: corners of the scalars, random full blocks.
fn worst_norm(design: &Design) -> f64 {
    let closed = design.plant.with_controller(&design.controller().unwrap().gain);
    let mut random = Rng::with_seed(0);
    let norm = |_| {
        let (mut delta, mut first) =
            (Mat::zeros(closed.rows[UNCERTAIN], closed.rows[UNCERTAIN]), 0);
        for block in &closed.blocks {
            let size = block.shape().0;
            let mut part = matrix::identity(size) * if random.bool() { 1.0 } else { -1.0 };
            if matches!(block, Uncertainty::Full { .. }) {
                let any = Mat::from_fn(size, size, |_, _| random.f64() - 0.5);
                part = part * matrix::Svd::new(any.as_ref()).unwrap().u;
            }
            delta.submatrix_mut(first, first, size, size).copy_from(part);
            first += size;
        }
        let frozen = closed.fed_back(delta.as_ref()).unwrap().without(UNCERTAIN);
        stable_response(&frozen).unwrap().peak(Search::Exhaustive, &[], f64::INFINITY).gain
    };
    (0..16).map(norm).fold(0.0, f64::max)
}

#[track_caller]
fn design(method: &str, plant: &Plant, order: Option<usize>) -> Design {
    let design = solver(method).synthesise(plant, order).unwrap();
    assert_eq!(design.verdict(), Verdict::Verified, "{}", design.message());
    assert!(worst_norm(&design) <= design.gamma());
    design
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} is not {expected}");
}

#[test]
fn the_mass_spring_plant_has_its_three_known_values() {
    let mut plant = mass_spring();
    assert_close(design("trust-region", &plant, None).gamma(), 0.65036, 1e-4);
    assert_close(Solver::new().scheduling_bound(&plant).unwrap(), 0.5623, 2e-4);
    plant.blocks.clear();
    ["Bd", "Cd", "Ddd"].into_iter().for_each(|name| plant.set_matrix(name, Mat::new()).unwrap());
    assert_close(design("trust-region", &plant, None).gamma(), 0.4148337, 1e-4);
}

#[test]
fn a_sensor_without_noise_beats_the_papers_gamma() {
    let mut plant = mass_spring();
    plant.set_matrix("D21", Mat::new()).unwrap();
    let found = design("trust-region", &plant, None);
    assert!(
        found.gamma() < 0.2015 && found.iterations() < 200,
        "{} {}",
        found.gamma(),
        found.iterations()
    );
}

#[test]
fn a_repeated_block_gets_a_scaling_that_is_not_symmetric() {
    let (mut largest_skew, mut matched) = (0.0_f64, 0);
    for seed in 0..3 {
        let plant = random_plant(seed, &[Uncertainty::Repeated(2)]);
        let found = design("trust-region", &plant, None);
        let (controller, w) = found.verified().unwrap();
        largest_skew = largest_skew.max((w[(0, 1)] - w[(1, 0)]).abs() / w.norm_max());
        let analysed = Solver::new().analyse(&plant, controller).unwrap();
        assert_close(analysed.gamma(), found.gamma(), 2e-3);
        assert!(Solver::new().scheduling_bound(&plant).unwrap() <= found.gamma() * 1.001);
        let [fixed, full] = [Some(0), None].map(|order| design("auto", &plant, order).gamma());
        assert!(full <= fixed * 1.001, "{full} {fixed}");
        matched += usize::from(found.gamma() <= fixed * 1.001);
    }
    // The theorem's search is local, but with a wrong sign in (32) it would never keep up.
    assert!(matched >= 2, "{matched}");
    assert!(largest_skew > 0.1, "{largest_skew}");
}

#[test]
fn full_blocks_of_any_shape_are_covered() {
    let plant =
        random_plant(1, &[Uncertainty::Full { rows: 1, columns: 2 }, Uncertainty::Repeated(1)]);
    assert!(
        design("auto", &plant, None).gamma() <= design("auto", &plant, Some(0)).gamma() * 1.001
    );
}

/// dx/dt = x + w + u, z = (x, u), y = x. The gain -k has the norm sqrt(1 + k^2) / (k - 1).
const UNSTABLE: &str = r#"{"A": 1, "B1": 1, "B2": 1, "C1": [1, 0], "D12": [0, 1], "C2": 1}"#;

#[test]
fn a_given_gain_has_its_closed_form_norm() {
    let analyse = |k: f64| {
        let controller = Controller { gain: Mat::full(1, 1, -k), order: 0 };
        Solver::new().analyse(&Plant::parse(UNSTABLE).unwrap(), &controller).unwrap()
    };
    assert!(analyse(3.0).gamma() >= 10f64.sqrt() / 2.0);
    assert_close(analyse(3.0).gamma(), 10f64.sqrt() / 2.0, 2e-6);
    for k in [0.5, 1.0] {
        assert_eq!(
            (analyse(k).verdict(), analyse(k).gamma()),
            (Verdict::NotVerified, f64::INFINITY)
        );
    }
}

#[test]
fn the_bilinear_inequality_and_the_descent_agree_on_an_unstable_plant() {
    let text = r#"{"A": [[0, 1], [-1, 0.5]], "B1": [[1, 0], [0, 1]], "B2": [0, 1],
                   "C1": [[1, 0], [0, 0]], "D12": [0, 1], "C2": [0, 1]}"#;
    let plant = Plant::parse(text).unwrap();
    let gamma = |method, order| design(method, &plant, Some(order)).gamma();
    assert_close(gamma("trust-region", 0), gamma("auto", 0), 1e-3);
    assert!(gamma("auto", 1) <= gamma("auto", 0) * 1.0001);
    assert!(gamma("auto", 2) <= gamma("auto", 1) * 1.001);
    assert_eq!(design("auto", &plant, Some(5)).controller().unwrap().order(), 5);
}

#[test]
fn a_mask_keeps_the_loops_apart_at_every_order() {
    let mut plant = random_plant(4, &[]);
    plant.set_matrix("mask", matrix::identity(2)).unwrap();
    for (method, order) in [("auto", 0), ("trust-region", 0), ("auto", 2), ("auto", 3)] {
        let gain = design(method, &plant, Some(order)).controller.unwrap().gain;
        let channel = |index: usize| if index < order { index % 2 } else { index - order };
        let places = (0..order + 2).flat_map(|i| (0..order + 2).map(move |j| (i, j)));
        assert!(places.filter(|&(i, j)| channel(i) != channel(j)).all(|place| gain[place] == 0.0));
    }
}

#[test]
fn plants_that_no_controller_stabilises_say_why() {
    let verdict = |a: &str, b2: &str, c2: &str, order| {
        let text = format!(r#"{{"A": {a}, "B1": [1, 1], "B2": {b2}, "C1": [1, 1], "C2": {c2}}}"#);
        let design = solver("auto").synthesise(&Plant::parse(&text).unwrap(), order).unwrap();
        assert!(design.gamma().is_infinite() && design.verified().is_err());
        design.verdict()
    };
    let (saddle, double_integrator) = ("[[0, 1], [1, 0]]", "[[0, 1], [0, 0]]");
    assert_eq!(verdict(saddle, "[1, -1]", "[1, 0]", None), Verdict::NotStabilisable);
    assert_eq!(verdict(saddle, "[1, 0]", "[1, -1]", Some(0)), Verdict::NotDetectable);
    assert_eq!(verdict(double_integrator, "[1, 0]", "[1, 0]", None), Verdict::NotStabilisable);
    assert_eq!(verdict(double_integrator, "[0, 1]", "[1, 0]", Some(0)), Verdict::NotFound);
}

#[test]
fn mistakes_in_a_plant_file_are_named() {
    let cases = [
        (r#""B2": 1"#, r#""B2": [[1], [2]]"#, "B2 has 2 rows, but A has 1 row"),
        (r#""D12": [0, 1]"#, r#""D12": 1"#, "D12 has 1 row, but C1 has 2 rows"),
        (r#", "C2": 1"#, "", "the plant has no C2"),
        (
            r#""C2": 1"#,
            r#""C2": 1, "Bd": 1"#,
            "Bd has 1 column, but the sizes in blocks add up to 0",
        ),
        (r#""C2": 1"#, r#""C2": 1, "blocks": [{"full": [1, 0]}]"#, "blocks[0]"),
        (r#""C2": 1"#, r#""C2": 1, "D22": [[1, 2]]"#, "D22 has 2 columns, but B2 has 1 column"),
        (r#""C2": 1"#, r#""C2": 1, "Ts": -1"#, "the period Ts is -1"),
        (r#""D12""#, r#""D13""#, "unknown key"),
    ];
    for (from, to, expected) in cases {
        let message = Plant::parse(&UNSTABLE.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_norm_of_a_system_checks_its_shapes() {
    let [a, one, wide, none] =
        [Mat::full(1, 1, -2.0), Mat::full(1, 1, 1.0), Mat::ones(1, 2), Mat::new()];
    assert_close(system_norm([&a, &one, &one, &none].map(Mat::as_ref)).unwrap().0, 0.5, 2e-6);
    assert!(system_norm([&one, &one, &one, &none].map(Mat::as_ref)).unwrap().0.is_infinite());
    assert!(system_norm([&a, &one, &wide, &none].map(Mat::as_ref)).is_err());
}
