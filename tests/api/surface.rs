//! The header and the shared library as a linker and a compiler see them.

use std::collections::BTreeSet;
use std::fs::read_to_string;
use std::process::Command;

use crate::support::*;

#[test]
fn header_is_strict_c99_and_cpp11() {
    for (cpp, language) in [(false, "c"), (true, "c++")] {
        let header = header_folder().join("dikin.h");
        succeed(compiler(cpp).args(["-fsyntax-only", "-x", language]).arg(header));
    }
}

#[test]
fn every_function_is_documented() {
    let header = read_to_string(header_folder().join("dikin.h")).unwrap();
    let lines: Vec<&str> = header.lines().filter(|&line| line != "DIKIN_API").collect();
    for pair in lines.windows(2) {
        let declares = pair[1].contains("dikin_") && pair[1].starts_with(char::is_alphabetic);
        assert!(!declares || pair[0].ends_with("*/"), "no comment before {}", pair[1]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn library_exports_just_the_header() {
    if !has_tool("nm") {
        return;
    }
    let header = read_to_string(header_folder().join("dikin.h")).unwrap();
    let declarations = header.lines().filter(|line| line.starts_with(char::is_alphabetic));
    let names = declarations.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    let declared: BTreeSet<&str> = names.filter(|name| name.starts_with("dikin_")).collect();
    let symbols = succeed(Command::new("nm").args(["-D", "--defined-only"]).arg(shared_library()));
    let exported: BTreeSet<&str> =
        symbols.lines().filter_map(|line| line.split(' ').nth(2)).collect();
    assert_eq!(exported, declared);
}

#[test]
#[cfg(target_os = "linux")]
fn library_links_blas_only_on_request() {
    if has_tool("readelf") {
        let needed = succeed(Command::new("readelf").arg("-d").arg(shared_library()));
        assert_eq!(needed.contains("blas"), cfg!(feature = "openblas"), "{needed}");
    }
}

#[test]
fn committed_header_is_current_in_ci() {
    let fresh = read_to_string(header_folder().join("dikin.h")).unwrap();
    let committed = read_to_string(project("include/dikin.h")).unwrap();
    assert!(committed.contains("dikin_solve("));
    assert!(committed == fresh || !in_ci(), "include/dikin.h is stale; run `make bindings`");
}
