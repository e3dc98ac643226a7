//! What `dikin hinf` and `dikin h2` promise, on plants in SI units and on small ones with known answers.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

/// Runs designs, and keeps the last controller in `k.json`.
struct Bench(TempDir);

impl Bench {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, name: &str, content: &Value) -> PathBuf {
        fs::write(self.path(name), content.to_string()).unwrap();
        self.path(name)
    }

    /// A word of `flags` that ends in `.json`, `.svg` or `.c` is a file of the bench.
    fn output(&self, command: &str, plant: &Path, flags: &str) -> std::process::Output {
        let word = |word: &str| match [".json", ".svg", ".c"].iter().any(|end| word.ends_with(end))
        {
            true => self.path(word),
            false => word.into(),
        };
        let flags = format!("{flags} --json --threads 1 --set hinf_starts=4 --solution k.json");
        dikin(
            [command.into(), plant.to_owned()]
                .into_iter()
                .chain(flags.split_whitespace().map(word)),
        )
    }

    #[track_caller]
    fn verified(&self, command: &str, plant: &Path, flags: &str) -> Found {
        let output = self.output(command, plant, flags);
        assert!(output.status.success(), "{plant:?} {flags}: {output:?}");
        let number = |key: &str| summary(&output)[key].as_f64().unwrap();
        let found = Found {
            gamma: number("objective"),
            bound: number("lower_bound"),
            fastest: number("fastest_pole"),
        };
        assert!(found.bound <= found.gamma, "{found:?}");
        found
    }

    /// The message of a summary, or else the error.
    fn message(&self, command: &str, plant: &Path, flags: &str) -> String {
        let output = self.output(command, plant, flags);
        if output.stdout.is_empty() {
            stderr(&output)
        } else {
            summary(&output)["message"].to_string()
        }
    }

    fn controller(&self) -> Value {
        read(&self.path("k.json"))
    }
}

#[derive(Debug)]
struct Found {
    gamma: f64,
    bound: f64,
    fastest: f64,
}

fn read(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

fn machine(name: &str) -> PathBuf {
    project(&format!("tests/data/plants/{name}.json"))
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} is not {expected}");
}

/// dx/dt or the next x is a x + w1 + u, with z = (x, u) and y = x + w2 + d22 u.
fn scalar(a: f64, d22: f64, period: f64) -> Value {
    json!({"A": a, "B1": [1, 0], "B2": 1, "C1": [1, 0], "D12": [0, 1], "C2": 1, "D21": [0, 1], "D22": d22, "Ts": period})
}

#[test]
fn full_order_reaches_the_optimum_in_si_units() {
    let bench = Bench::new();
    // SLICOT reaches these after balancing and regularising by hand.
    let known = [
        ("dc_motor", 0.735603),
        ("disk_drive", 1.17262),
        ("two_mass_drive", 0.806928),
        ("piezo_stage", 0.703603),
        ("ball_screw", 0.625136),
        ("sampled_ball_screw", 0.625136),
    ];
    for (name, best) in known {
        let found = bench.verified("hinf", &machine(name), "");
        assert!(found.bound <= best && found.gamma <= 1.002 * found.bound, "{name}: {found:?}");
        assert_close(
            bench.verified("hinf", &machine(name), "--controller k.json").gamma,
            found.gamma,
            3e-4,
        );
    }
}

#[test]
fn an_integrator_has_its_closed_form_optima_whatever_d22() {
    let bench = Bench::new();
    for d22 in [0.0, -3.0] {
        // X = Y = (1 - 1 / gamma^2)^-1/2, and X Y = gamma^2 at the root of 2.
        let plant = bench.file("p.json", &scalar(0.0, d22, 0.0));
        for command in ["hinf", "h2"] {
            let found = bench.verified(command, &plant, "");
            assert_close(found.gamma, 2f64.sqrt(), 1e-3);
            assert_close(found.bound, 2f64.sqrt(), 1e-4);
        }
        assert_close(
            bench.verified("hinf", &plant, "--set method=trust-region").gamma,
            2f64.sqrt(),
            1e-3,
        );
    }
}

#[test]
fn sampled_lqg_is_what_the_descent_finds_even_with_a_pole_at_minus_one() {
    let bench = Bench::new();
    for (a, d22) in [(1.0, 0.0), (-1.0, 0.0), (-1.0, 0.4)] {
        // X = Y is the golden ratio g, and the squared norm is 2 g - 1.
        let plant = bench.file("p.json", &scalar(a, d22, 0.5));
        let found = bench.verified("h2", &plant, "--plot loop.svg --code k.c");
        assert!(fs::read_to_string(bench.path("k.c")).unwrap().contains("sampled loop has an H2"));
        assert_close(found.gamma.powi(2), 5f64.sqrt(), 1e-5);
        assert_close(found.bound, found.gamma, 1e-5);
        assert_eq!(bench.controller()["Ts"], 0.5);
        assert!(fs::read_to_string(bench.path("loop.svg")).unwrap().contains("z-plane"));
        let found = bench.verified("hinf", &plant, "");
        assert_close(found.gamma, found.bound, 1.1e-3);
    }
    let mut plant = read(&project("tests/data/released/sampled-plant.json"));
    let optimum = bench.verified("h2", &bench.file("p.json", &plant), "").gamma;
    // The companion form can be any controller of order 2, but only the descent can keep a mask.
    plant["mask"] = json!([[0, 1, 1], [1, 1, 1], [1, 1, 1]]);
    assert_close(
        bench.verified("h2", &bench.file("p.json", &plant), "--order 2").gamma,
        optimum,
        2e-3,
    );
    assert_eq!(bench.controller()["Ak"][0][0], 0.0);
}

#[test]
fn the_bound_is_found_where_its_peak_lies_on_a_pole() {
    // At rest u must cancel w, which costs 0.1 whatever the controller.
    let (bench, mut plant) = (Bench::new(), read(&project("examples/mass-spring.json")));
    plant["D21"] = Value::Null;
    let found = bench.verified("hinf", &bench.file("p.json", &plant), "--set method=trust-region");
    assert_close(found.bound, 0.1, 1e-3);
    assert!(found.gamma < 0.2015, "{found:?}");
}

#[test]
fn a_sampled_gain_has_its_closed_form_norms() {
    let bench = Bench::new();
    // With D22 = 1, the gain -1 acts as -0.5: the next x is 0.5 x + w, and z = x.
    let plant = json!({"A": 1, "B1": 1, "B2": 1, "C1": 1, "C2": 1, "D22": 1, "Ts": 2});
    let plant = bench.file("p.json", &plant);
    bench.file("gain.json", &json!({"Dk": -1}));
    assert_close(bench.verified("hinf", &plant, "--controller gain.json").gamma, 2.0, 2e-6);
    assert_close(
        bench.verified("h2", &plant, "--controller gain.json").gamma,
        0.75f64.powf(-0.5),
        2e-6,
    );
    bench.file("gain.json", &json!({"Dk": 1}));
    assert!(bench.message("hinf", &plant, "--controller gain.json").contains("no solution"));
    bench.file("gain.json", &json!({"Dk": -1, "Ts": 1}));
    assert!(bench.message("hinf", &plant, "--controller gain.json").contains("has Ts = 2"));
}

#[test]
fn a_mask_holds_on_a_sampled_plant_with_d22() {
    let bench = Bench::new();
    let (unit, mixed) = (json!([[1, 0], [0, 1]]), json!([[0.3, 0.2], [-0.1, 0.4]]));
    let plant = json!({"A": [[1.1, 0.2], [0.1, 0.9]], "B1": unit, "B2": unit, "C1": unit, "C2": unit,
                       "D22": mixed, "Ts": 1, "mask": unit});
    bench.verified("hinf", &bench.file("p.json", &plant), "--order 2");
    for name in ["Ak", "Bk", "Ck", "Dk"] {
        let matrix = &bench.controller()[name];
        assert!(matrix[0][1] == 0.0 && matrix[1][0] == 0.0, "{name}: {matrix}");
    }
}

#[test]
fn room_in_gamma_buys_slower_poles() {
    let (bench, plant) = (Bench::new(), machine("ball_screw"));
    let sharp = bench.verified("hinf", &plant, "");
    let mild = bench.verified("hinf", &plant, "--backoff 0.01");
    assert!(mild.gamma <= 1.01 * mild.bound && mild.fastest < sharp.fastest / 3.0, "{mild:?}");
    let milder = bench.verified("hinf", &plant, "--target 0.8");
    assert!(milder.gamma <= 0.8 && milder.fastest < mild.fastest, "{milder:?}");
    assert!(bench.message("hinf", &plant, "--target 0.5").contains("below the lower bound"));
    let plant = bench.file("p.json", &scalar(1.0, 0.0, 0.0));
    let limited = bench.verified("h2", &plant, "--max-pole 3");
    assert!(limited.fastest <= 3.0 && limited.gamma > 1.001 * limited.bound, "{limited:?}");
}

#[test]
fn more_order_is_never_worse_and_a_start_is_never_lost() {
    let (bench, plant) = (Bench::new(), machine("dc_motor"));
    let gammas =
        [1, 2].map(|order| bench.verified("hinf", &plant, &format!("--order {order}")).gamma);
    assert!(gammas[1] < 1.47 && 1.47 < gammas[0], "{gammas:?}");
    let again = bench.verified("hinf", &plant, "--start k.json --set max_iterations=1");
    assert!(again.gamma <= gammas[1] * (1.0 + 1e-9));
    assert_eq!(bench.controller()["Ak"].as_array().unwrap().len(), 2);
}

#[test]
fn what_cannot_be_designed_gets_advice() {
    let bench = Bench::new();
    // The weight on the error is an exact integrator.
    let plant = json!({"A": [[-1, 0], [-1, 0]], "B1": [0, 1], "B2": [1, 0], "C1": [[0, 1], [0, 0]],
                       "D12": [0, 1], "C2": [-1, 0], "D21": 1});
    assert!(bench.message("hinf", &bench.file("p.json", &plant), "").contains("1 / (s + a)"));
    let mut plant = scalar(1.0, 0.0, 0.0);
    plant["D11"] = json!([[1, 0], [0, 0]]);
    assert!(bench.message("h2", &bench.file("p.json", &plant), "").contains("D11"));
    // This D11 is D12 times 2 times D21, which Dk = -2 cancels.
    plant["D11"] = json!([[0, 0], [0, 2]]);
    bench.verified("h2", &bench.file("p.json", &plant), "");
    assert_eq!(bench.controller()["Dk"][0][0], -2.0);
    assert!(bench.message("h2", &project("examples/mass-spring.json"), "").contains("uncertainty"));
}

#[test]
fn only_a_mode_that_is_not_stable_is_an_obstacle() {
    let bench = Bench::new();
    let status = |a: Value, b2: Value, c2: Value| {
        let plant = json!({"A": a, "B1": [[1e-4, 0], [1e9, 0]], "B2": b2, "C1": [[1, 1], [0, 0]],
                           "C2": c2, "D12": [0, 1], "D21": [0, 1]});
        let output = bench.output("hinf", &bench.file("p.json", &plant), "--set max_iterations=50");
        summary(&output)["status"].as_str().unwrap().to_owned()
    };
    let (fast, both) = (|| json!([0, 1e9]), || json!([1, 1]));
    let apart = |slow: f64| json!([[slow, 0], [0, -1e9]]);
    let spared = [
        status(apart(-1e-4), fast(), json!([0, 1])),
        status(apart(-1e-7), both(), json!([0, 1])),
        status(json!([[-1e-5, 1e-12], [1, -1e9]]), fast(), both()),
        status(apart(1e-7), json!([1e-7, 1e9]), both()),
    ];
    assert!(
        spared.iter().all(|status| status == "verified" || status == "not_found"),
        "{spared:?}"
    );
    for slow in [0.0, 1e-4, 1.0] {
        assert_eq!(status(apart(slow), fast(), both()), "not_stabilisable");
        assert_eq!(status(apart(slow), both(), json!([0, 1])), "not_detectable");
    }
    // An integrator in skewed states, a chain of two, and an undamped oscillator.
    assert_eq!(status(json!([[3, -3], [4, -4]]), json!([3, 4]), both()), "not_stabilisable");
    for a in [json!([[0, 1], [0, 0]]), json!([[0, 3], [-2, 0]])] {
        assert_eq!(status(a, json!([0, 0]), both()), "not_stabilisable");
    }
}

#[test]
fn the_robust_gamma_does_not_depend_on_the_units_of_the_uncertainty() {
    let bench = Bench::new();
    bench.file("zero.json", &json!({"Dk": 0}));
    for unit in [1.0, 1e6, 1e9, 1e-6, 1e-12] {
        // The pole is at -1 + delta / 2.
        let mut plant = scalar(-1.0, 0.0, 0.0);
        (plant["Bd"], plant["Cd"]) = (json!(0.5 * unit), json!(1.0 / unit));
        plant["blocks"] = json!([{"full": 1}]);
        let path = bench.file("p.json", &plant);
        assert_close(bench.verified("hinf", &path, "--controller zero.json").gamma, 2.0, 1e-4);
        // Only this scaling proves that gamma.
        assert_close(bench.controller()["W"][0][0].as_f64().unwrap(), unit * unit / 2.0, 0.05);
        for order in ["--order 0", ""] {
            assert_close(bench.verified("hinf", &path, order).gamma, 1.0, 1e-3);
        }
        // The same in two halves with opposite units, as two parameters and as one.
        plant["Bd"] = json!([[0.25 * unit, 0.25 / unit]]);
        plant["Cd"] = json!([[1.0 / unit], [unit]]);
        for blocks in [json!([1, 1]), json!([2])] {
            plant["blocks"] = blocks;
            let path = bench.file("p.json", &plant);
            assert_close(bench.verified("hinf", &path, "--controller zero.json").gamma, 2.0, 1e-3);
        }
    }
}
