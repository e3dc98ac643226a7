//! Runs bindings/julia/test and the Julia example, with Julia's standard library alone.

use std::path::Path;
use std::process::Command;

use crate::support::*;

/// Julia without the user's packages. Compiling would take far longer than the tests.
fn julia(depot: &Path, script: &str) -> Command {
    let mut command = Command::new("julia");
    command.args(["--startup-file=no", "-O0", "--compile=min"]);
    command.arg(format!("--project={}", project("bindings/julia").display())).arg(project(script));
    command.env("JULIA_DEPOT_PATH", std::env::join_paths([depot, Path::new("")]).unwrap());
    command.env_remove("JULIA_LOAD_PATH").env_remove("DIKIN_LIBRARY").env_remove("LD_LIBRARY_PATH");
    command
}

#[test]
fn julia_package_passes_its_tests_and_finds_the_library() {
    if !has_tool("julia") {
        return;
    }
    let (scratch, library) = (tempfile::tempdir().unwrap(), shared_library());
    let (depot, build) = (scratch.path().join("depot"), scratch.path().join("release"));
    succeed(julia(&depot, "bindings/julia/test/runtests.jl").env("DIKIN_LIBRARY", &library));

    std::fs::create_dir(&build).unwrap();
    std::fs::copy(&library, build.join(library.file_name().unwrap())).unwrap();
    let mut example = julia(&depot, "examples/stability.jl");
    let printed = succeed(example.env("CARGO_TARGET_DIR", scratch.path()));
    assert!(printed.contains("optimal: tr P = 1.5\n"), "{printed}");
}
