//! `dikin solve`: its files, exit codes and messages.

use std::fs;
use std::process::Output;

use serde_json::Value;

use crate::support::*;

/// Solves the example whose optimum is x = (1.25, 0.25, 0.25).
fn solve(arguments: &[&str]) -> Output {
    let problem = project("examples/stability.dat-s");
    dikin([&["solve", problem.to_str().unwrap()], arguments].concat())
}

fn assert_optimum(x: impl Iterator<Item = f64>) {
    let x: Vec<f64> = x.collect();
    assert_eq!(x.len(), 3);
    assert!(x.iter().zip([1.25, 0.25, 0.25]).all(|(a, b)| (a - b).abs() < 1e-5), "{x:?}");
}

#[test]
fn solutions_are_written_in_both_layouts_and_read_back_as_starts() {
    let scratch = tempfile::tempdir().unwrap();
    let [plain, json] = ["x.sol", "x.json"].map(|name| scratch.path().join(name));
    for path in [&plain, &json].map(|path| path.to_str().unwrap()) {
        assert!(solve(&["--solution", path]).status.success());
        assert_eq!(summary(&solve(&["--start", path, "--json"]))["status"], "optimal");
    }
    let text = fs::read_to_string(plain).unwrap();
    let numbers = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
    let lines: Vec<Vec<f64>> = text.lines().map(numbers).collect();
    assert_optimum(lines[0].iter().copied());
    assert!(lines[1..].iter().all(|entry| entry.len() == 5 && entry[2] <= entry[3]));
    let corner = lines.iter().find(|entry| entry.starts_with(&[1.0, 2.0, 1.0, 1.0])).unwrap();
    assert!((corner[4] - 1.25).abs() < 1e-5, "the second slack is P");

    let found: Value = serde_json::from_slice(&fs::read(json).unwrap()).unwrap();
    assert_optimum(found["x"].as_array().unwrap().iter().map(|x| x.as_f64().unwrap()));
    assert_eq!(found["lmi_duals"].as_array().unwrap().len(), 2);
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 2, "no draft is left");
}

#[test]
fn an_ending_without_a_claim_exits_with_1() {
    let output = solve(&["--set", "max_iterations=1", "--json"]);
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(summary(&output)["status"], "iteration_limit");
}

#[test]
fn mistakes_exit_with_2_and_name_their_cause() {
    for (arguments, named) in [
        (["--set", "tolerence=1e-9"], "tolerance"),
        (["--set", "method=simplex"], "trust-region"),
        (["--set", "method"], "OPTION=VALUE"),
        (["--threads", "0"], "threads"),
        (["--start", "no-such-start"], "no-such-start"),
        (["--solution", "no-such-folder/x"], "no folder no-such-folder"),
        (["--solution", "."], "is a folder"),
    ] {
        let output = solve(&arguments);
        assert_eq!(output.status.code(), Some(2), "{arguments:?}");
        assert!(stderr(&output).contains(named), "{}", stderr(&output));
    }
}

#[test]
#[cfg(unix)]
fn a_solution_goes_through_links_and_to_standard_output() {
    let scratch = tempfile::tempdir().unwrap();
    let (target, link) = (scratch.path().join("target"), scratch.path().join("link"));
    fs::write(&target, "old").unwrap();
    std::os::unix::fs::symlink("target", &link).unwrap();
    assert!(solve(&["--solution", link.to_str().unwrap()]).status.success());
    assert!(link.is_symlink());
    let written = fs::read(target).unwrap();
    assert!(
        written.len() > 100 && solve(&["--solution", "/dev/stdout"]).stdout.starts_with(&written)
    );
}

#[test]
fn a_solution_never_replaces_its_problem() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("p.dat-s");
    let size = fs::copy(project("examples/stability.dat-s"), &path).unwrap();
    let output = dikin(["solve", path.to_str().unwrap(), "--solution", path.to_str().unwrap()]);
    assert!(stderr(&output).contains("it is the input"), "{}", stderr(&output));
    assert_eq!((output.status.code(), path.metadata().unwrap().len()), (Some(2), size));
}

#[test]
fn proved_bounds_are_reported_only_on_request_and_are_null_without_a_proof() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("x.json");
    let reports = |settings: [&str; 2]| {
        let file = path.to_str().unwrap();
        let output =
            solve(&["--json", "--solution", file, "--set", settings[0], "--set", settings[1]]);
        [summary(&output), serde_json::from_slice(&fs::read(&path).unwrap()).unwrap()]
    };
    for report in reports(["verify=false", "threads=1"]) {
        assert!(report.get("lower_bound").is_none() && report.get("proved_feasible").is_none());
    }
    for report in reports(["verify=true", "threads=1"]) {
        let [lower, upper] =
            ["lower_bound", "upper_bound"].map(|key| report[key].as_f64().unwrap());
        assert!(lower <= 1.5 && 1.5 <= upper && upper - lower < 1e-5, "{report}");
        assert!(report["proved_feasible"] == true && report["proved_infeasible"] == false);
    }
    for report in reports(["verify=true", "time_limit=0"]) {
        assert!(
            ["lower_bound", "upper_bound"].iter().all(|key| report.get(key) == Some(&Value::Null))
        );
    }
}

#[test]
fn a_file_for_another_command_is_sent_there() {
    let files = [
        ("hinf", "examples/mass-spring.json"),
        ("tune", "examples/tuning/oven.json"),
        ("truss", "examples/bridge.json"),
    ];
    for command in ["solve", "hinf", "tune", "truss"] {
        for (right, file) in files.into_iter().filter(|(right, _)| *right != command) {
            let output = dikin([command, project(file).to_str().unwrap()]);
            assert_eq!(output.status.code(), Some(2));
            assert!(stderr(&output).contains(&format!("use `dikin {right}`")), "{output:?}");
        }
    }
}

#[test]
fn the_help_lists_only_what_a_command_takes() {
    for (command, takes) in [("hinf", true), ("h2", false)] {
        let help = String::from_utf8(dikin([command, "--help"]).stdout).unwrap();
        assert_eq!(help.contains("--scheduling-bound"), takes);
        assert!(help.starts_with("Design or analyse") && help.contains("Exit codes"), "{help}");
    }
}

#[test]
fn code_is_checked_before_the_work_and_counts_for_the_exit_code() {
    let scratch = tempfile::tempdir().unwrap();
    let code = scratch.path().join("k.c");
    let run = |command: &str, file: &str, flags: &[&str]| {
        let file = project(file);
        dikin(
            [&[command, file.to_str().unwrap(), "--code", code.to_str().unwrap()], flags].concat(),
        )
    };
    for (output, cause) in [
        (run("tune", "examples/tuning/oven.json", &[]), "needs --period"),
        (run("hinf", "examples/mass-spring.json", &[]), "needs --period"),
        (run("tune", "examples/tuning/drive.json", &["--period", "7"]), "sampled with Ts"),
    ] {
        assert_eq!(output.status.code(), Some(2));
        assert!(output.stdout.is_empty() && stderr(&output).contains(cause), "{output:?}");
    }
    for flags in [&["--period", "0.1"][..], &["--period", "0.1", "--json"]] {
        let output = run("tune", "examples/tuning/oven.json", flags);
        assert_eq!((output.status.code(), code.is_file()), (Some(1), true));
        assert!(stderr(&output).contains("\"Ts\": 0.1"), "{output:?}");
        for line in String::from_utf8_lossy(&output.stdout).lines().filter(|l| l.contains("MISSED"))
        {
            let words: Vec<&str> = line.split_whitespace().collect();
            assert_ne!(words[4], words[5], "{line}");
        }
    }
}
