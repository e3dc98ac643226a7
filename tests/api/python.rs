//! Runs bindings/python/tests against the library that cargo has just built.

use std::process::Command;

use crate::support::*;

const FINDS_PACKAGES: &str = "from importlib.util import find_spec
assert all(map(find_spec, ['control', 'cvxpy', 'pytest', 'scipy']))";

#[test]
fn the_python_package_passes_its_tests() {
    // .ci/install-tools makes the first.
    let pythons = [project("target/python/bin/python"), "python3".into()];
    let equipped = pythons.into_iter().find(|python| {
        let output = Command::new(python).args(["-c", FINDS_PACKAGES]).output();
        output.is_ok_and(|output| output.status.success())
    });
    let Some(python) = equipped else {
        return skip("Python with control, cvxpy, pytest and scipy");
    };
    let mut pytest = Command::new(python);
    pytest.args(["-m", "pytest", "-q"]).current_dir(project("bindings/python"));
    let printed = succeed(pytest.env("DIKIN_LIBRARY", shared_library()));
    assert!(!printed.contains("skipped"), "{printed}");
}
