//! Builds the MEX gateway, and runs bindings/matlab/tests in Octave.

use std::process::Command;

use crate::support::*;

#[test]
fn matlab_functions_pass_their_tests_in_octave() {
    if !has_tool("octave") || !has_tool("mkoctfile") {
        return;
    }
    let mut make = Command::new("make");
    make.arg("-C").arg(project("bindings/matlab")).arg("mock");
    make.arg(format!("LIBDIKIN={}", library_folder().join("libdikin.a").display()));
    succeed(make.args(cfg!(feature = "openblas").then_some("FEATURES=openblas")));
    let octave = || {
        let mut command = Command::new("octave");
        command.args(["--no-window-system", "--norc"]);
        command
    };
    let flags = if cfg!(feature = "openblas") { ", '-lopenblas'" } else { "" };
    let build = format!("build(getenv('FOLDER'){flags})");
    let (front_end, folder) = (project("bindings/matlab"), library_folder());
    succeed(octave().current_dir(front_end).env("FOLDER", folder).args(["--eval", &build]));
    let printed = succeed(octave().arg(project("bindings/matlab/tests/run_tests.m")));
    assert!(printed.contains("all passed") && !printed.contains("skipped"), "{printed}");
}
