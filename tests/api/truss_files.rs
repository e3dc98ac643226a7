//! `dikin truss FILE`: the structure file, its mistakes, and the files of the design.

use std::fs;
use std::path::Path;
use std::process::Output;

use dikin::{ErrorKind, Truss};
use serde_json::{Value, json};

use crate::support::*;

/// Two bars of length 5 from (0, 0) and (8, 0) carry 12 at (4, 3), with a force of -10 each. The
/// least volume is the square of the sum of force times length, over E times the limit: 50.
fn roof() -> Value {
    json!({
        "nodes": [[0, 0], [8, 0], [4, 3]],
        "bars": [[0, 2], [1, 2]],
        "supports": [{"nodes": [0, 1], "axes": "xy"}],
        "load_cases": [{"nodes": [2], "forces": [[0, -12]], "compliance_limit": 2}],
        "material": {"modulus": 100, "density": 3}
    })
}

fn roof_with(key: &str, value: Value) -> Value {
    let mut structure = roof();
    structure[key] = value;
    structure
}

fn design(folder: &Path, structure: &Value, arguments: &[&str]) -> Output {
    let path = folder.join("structure.json");
    fs::write(&path, structure.to_string()).unwrap();
    dikin([&["truss", path.to_str().unwrap()], arguments].concat())
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-5, "{found} for {expected}");
}

#[test]
fn the_sections_and_forces_are_those_of_statics() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["d.json", "d.csv", "d.svg"].map(|name| folder.path().join(name));
    let [json, csv, svg] = [0, 1, 2].map(|k| names[k].to_str().unwrap());
    let output = design(folder.path(), &roof(), &["--solution", json, "--plot", svg, "--json"]);
    assert_near(&summary(&output)["volume"], 50.0);
    assert_near(&summary(&output)["mass"], 150.0);
    let file: Value = serde_json::from_slice(&fs::read(json).unwrap()).unwrap();
    assert_eq!((&file["status"], &file["bars"][1]["nodes"]), (&json!("optimal"), &json!([1, 2])));
    assert_near(&file["bars"][1]["section"], 5.0);
    assert_near(&file["bars"][1]["forces"][0], -10.0);
    assert_near(&file["load_cases"][0]["displacements"][2][1], -2.0 / 12.0);
    assert!(fs::read_to_string(svg).unwrap().ends_with("</svg>\n"));

    let printed = design(folder.path(), &roof(), &["--solution", csv]).stdout;
    assert!(String::from_utf8(printed).unwrap().ends_with("5.0000e0    -1.0000e1    -1.0000e1\n"));
    let table = fs::read_to_string(csv).unwrap();
    assert!(
        table.starts_with("bar,first,second,length,section,volume,force_0\n0,0,2,5"),
        "{table}"
    );
    assert_near(&table.trim_end().rsplit(',').next().unwrap().parse().unwrap(), -10.0);
}

#[test]
fn bounds_three_dimensions_and_bare_values_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let volume =
        |structure| summary(&design(folder.path(), &structure, &["--json"]))["volume"].take();
    assert_near(&volume(roof_with("volume_bounds", json!({"lower": 40}))), 80.0);
    // With one bar held to 20, the compliance is 25/20 + 25/t = 2.
    let one_held = roof_with("volume_bounds", json!({"upper": [20, null]}));
    assert_near(&volume(one_held), 20.0 + 100.0 / 3.0);
    let post = json!({
        "nodes": [[0, 0, 0], [0, 0, 2]],
        "supports": {"nodes": 0, "axes": "XYZ"},
        "load_cases": {"nodes": 1, "forces": [0, 0, -3], "compliance_limit": 4}
    });
    assert_near(&volume(post), 9.0);
}

#[test]
fn an_infeasible_structure_has_a_status_and_no_files() {
    let folder = tempfile::tempdir().unwrap();
    let (weak, plot) =
        (roof_with("volume_bounds", json!({"upper": 1})), folder.path().join("d.svg"));
    let output = design(folder.path(), &weak, &["--plot", plot.to_str().unwrap(), "--json"]);
    assert_eq!(summary(&output)["status"], "infeasible");
    assert!(output.status.success() && !plot.exists());
}

#[test]
fn mistakes_name_their_place() {
    let case = |forces: Value, limit: f64| json!([{"nodes": [2], "forces": forces, "compliance_limit": limit}]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("structure.json");
    for (key, value, expected) in [
        ("nodes", json!([[0, 0], [8], [4, 3]]), "nodes[1]: this row has 1 entries"),
        ("nodes", json!([0, 0, 8, 0]), "nodes: expected two or more nodes"),
        ("nodes", json!([[4, 3], [8, 0], [4, 3]]), "bars[0]: bar 0 from node 0 to node 2 has zero"),
        ("bars", json!([[0, 2], [1, 3]]), "bars[1]: there is no node 3; they are 0 to 2"),
        ("bars", json!([[0, 2], [1, 1.5]]), "bars[1][1]: expected a whole number"),
        ("bars", json!([[0, 1, 2]]), "bars[0]: expected the two nodes"),
        ("longest", json!(-1), "longest: -1 is not a positive length"),
        ("supports", json!([]), "'supports' is missing or empty"),
        ("supports", json!([{"nodes": [0], "axes": "xz"}]), "supports[0].axes: expected some of"),
        ("supports", json!([{"node": 0, "axes": "x"}]), "supports[0]: unknown key"),
        (
            "load_cases",
            case(json!([[0, 1, 2]]), 1.0),
            "load_cases[0].forces: expected a force of 2",
        ),
        ("load_cases", case(json!([[0, 1]]), 0.0), "load_cases[0]: compliance_limit: 0 is not"),
        ("material", json!({"modulus": "steel"}), "material.modulus: expected a number"),
        ("volume_bounds", json!({"lower": [1, 2, 3]}), "volume_bounds.lower: expected one number"),
        ("volume_bounds", json!({"lower": [0, 2], "upper": 1}), "volume bounds of bar 1"),
        ("masses", json!([{"nodes": [9], "mass": 1}]), "masses[0].nodes: there is no node 9"),
        ("lowest_frequency", json!(-2), "lowest_frequency: frequency: -2 is not"),
        ("loads", json!([]), "unknown key"),
        ("version", json!(2), "version: is 2"),
    ] {
        fs::write(&path, roof_with(key, value).to_string()).unwrap();
        let error = Truss::read(&path).unwrap_err();
        let message = error.to_string();
        assert!(message.contains("structure.json: ") && message.contains(expected), "{message}");
        assert_eq!(error.kind(), ErrorKind::Format, "{message}");
    }
    assert!(stderr(&dikin(["truss", "vib"])).contains("needs N"));
    let output = design(folder.path(), &roof(), &["--solution", path.to_str().unwrap()]);
    assert!(output.status.code() == Some(2) && stderr(&output).contains("it is the input"));
}

#[test]
fn the_bridge_sags_as_far_as_it_may_and_no_further() {
    let folder = tempfile::tempdir().unwrap();
    let (bridge, path) = (project("examples/bridge.json"), folder.path().join("design.json"));
    assert!(dikin([Path::new("truss"), &bridge, Path::new("--solution"), &path]).status.success());
    let file: Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let sag = |k: usize| -file["load_cases"][k]["displacements"][3 * k + 3][1].as_f64().unwrap();
    assert_near(&json!((0..5).map(sag).fold(0.0, f64::max)), 0.01);
}

#[test]
fn a_volume_bound_counts_in_any_units() {
    let folder = tempfile::tempdir().unwrap();
    for (unit, upper, status) in [
        (1.0, 24.0, "infeasible"),
        (1e21, 24.0, "infeasible"),
        (1e21, 26.0, "optimal"),
        (1.0, 1e20, "optimal"),
        (1.0, 1e30, "optimal"),
    ] {
        let mut structure = roof_with("volume_bounds", json!({"upper": upper * unit}));
        structure["material"]["modulus"] = json!(100.0 / unit);
        let found = summary(&design(folder.path(), &structure, &["--json"]));
        assert_eq!(found["status"], status, "{unit} {upper}");
        if status == "optimal" {
            assert_near(&found["volume"], 50.0 * unit);
        }
    }
}
