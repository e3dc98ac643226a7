//! Running the program, and compiling against the library that cargo has just built.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A path within the project.
pub fn project(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The folder of the freshly generated `dikin.h`.
pub fn header_folder() -> &'static Path {
    Path::new(env!("OUT_DIR"))
}

/// The folder of the shared and static libraries, which is that of the test binary.
pub fn library_folder() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().to_owned()
}

pub fn shared_library() -> PathBuf {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
    library_folder().join(format!("{DLL_PREFIX}dikin{DLL_SUFFIX}"))
}

pub fn in_ci() -> bool {
    std::env::var("CI").is_ok_and(|value| value == "true")
}

/// Whether `tool` is installed. If not, says that a test is skipped, or fails in CI.
pub fn has_tool(tool: &str) -> bool {
    let found = Command::new(tool).arg("--version").output().is_ok();
    if !found {
        skip(tool);
    }
    found
}

/// Says that a test is skipped for want of `tool`, or fails in CI.
pub fn skip(tool: &str) {
    assert!(!in_ci(), "{tool} is missing, and CI skips nothing");
    // The test harness would swallow `eprintln!`.
    let _ = writeln!(std::io::stderr(), "SKIPPED: a test needs {tool}, which is missing");
}

/// Runs a command that must succeed, and returns what it printed.
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(
        output.status.success(),
        "{command:?}: {}\n{printed}{}",
        output.status,
        stderr(&output)
    );
    printed
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// Runs the `dikin` program.
pub fn dikin(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Output {
    Command::new(env!("CARGO_BIN_EXE_dikin")).args(arguments).output().unwrap()
}

/// The object that `--json` printed.
pub fn summary(output: &Output) -> Value {
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", stderr(output)))
}

/// The C99 or C++11 compiler, strict and with warnings as errors.
pub fn compiler(cpp: bool) -> Command {
    let mut build = cc::Build::new();
    build.target(env!("DIKIN_TARGET")).host(env!("DIKIN_TARGET")).opt_level(0).debug(false);
    build.cargo_metadata(false).cpp(cpp).warnings(true).warnings_into_errors(true);
    let mut command = build.get_compiler().to_command();
    command.args([if cpp { "-std=c++11" } else { "-std=c99" }, "-pedantic"]);
    command.arg("-I").arg(header_folder());
    command.arg("-I").arg(project("include")).arg("-I").arg(project("c-examples"));
    command
}

/// Finishes a compiler's command with the shared library, and returns the program in `folder`.
pub fn link(command: &mut Command, folder: &Path) -> PathBuf {
    let (program, libraries) = (folder.join("program"), library_folder());
    command.arg("-o").arg(&program).arg("-L").arg(&libraries).args(["-ldikin", "-lm", "-pthread"]);
    succeed(command.arg(format!("-Wl,-rpath,{}", libraries.display())));
    program
}

/// Runs a compiled program in its own folder, and again under valgrind.
pub fn run_checked(program: &Path) {
    // Cargo's search path may hold an older copy of the library.
    let run = |command: &mut Command| {
        succeed(command.current_dir(program.parent().unwrap()).env_remove("LD_LIBRARY_PATH"))
    };
    run(&mut Command::new(program));
    if has_tool("valgrind") {
        let flags = ["-q", "--error-exitcode=99", "--leak-check=full"];
        let leaks = ["--show-leak-kinds=definite", "--errors-for-leak-kinds=definite"];
        // A long control loop would take it minutes.
        run(Command::new("valgrind").env("DIKIN_STEPS", "20").args(flags).args(leaks).arg(program));
    }
}

/// The files of a project folder that have this extension, in order.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.filter(|path| path.extension() == Some(extension.as_ref())).collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no .{extension} file");
    files
}
