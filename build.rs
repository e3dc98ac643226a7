//! Generates the C header from src/ffi into the build folder. `make bindings` copies it to
//! include/, where it is committed.

use std::env;
use std::path::PathBuf;

/// The Rust types that C sees as opaque handles: Rust name, C name, description.
const HANDLES: &[(&str, &str, &str)] = &[
    ("Problem", "dikin_problem", "An optimisation problem. It is data only."),
    ("Solver", "dikin_solver", "The options, the workspace and the last result."),
    ("Progress", "dikin_progress", "The state after an iteration, lent to the progress callback."),
    ("Truss", "dikin_truss", "A ground structure with its loads and limits, and its design."),
    ("Plant", "dikin_plant", "A linear plant with its uncertainty, for H-infinity synthesis."),
    ("Design", "dikin_design", "A controller with its verified gamma, or why there is none."),
    ("Tuning", "dikin_tuning", "Tuned parameters with each goal's verified value."),
];

const PREAMBLE: &str = "\
/* Dikin: semidefinite, second-order-cone, bilinear and quadratic optimisation.
 * Generated from src/ffi by `make bindings`. Licence: MIT OR Apache-2.0.
 *
 * A call that returns int32_t gives DIKIN_OK or an error code. After an error nothing has changed,
 * and dikin_last_error() names the argument and the cause. Indices start at 0, dense matrices are
 * stored by columns, strings are UTF-8, and inputs are copied. An array may be null if its length
 * is 0. Different handles may be used from different threads at once.
 */";

/// No mark is the default on Windows, since that alone suits both the DLL and the static library.
const EXPORT_MARK: &str = "
/* On Windows, DIKIN_DLL saves a jump in each call of the DLL. Leave it out for static linking. */
#if defined(_WIN32) && defined(DIKIN_DLL)
#define DIKIN_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define DIKIN_API __attribute__((visibility(\"default\")))
#else
#define DIKIN_API
#endif
";

fn main() {
    println!("cargo::rerun-if-changed=src/ffi");
    let variable = |name| env::var(name).expect("cargo sets this variable");
    let header = PathBuf::from(variable("OUT_DIR")).join("dikin.h");
    let builder = cbindgen::Builder::new().with_config(config()).with_src("src/ffi/mod.rs");
    match builder.generate() {
        Ok(bindings) => drop(bindings.write_to_file(header)),
        // The compiler is about to give a better message for the same syntax error.
        Err(error) => println!("cargo::warning=no header was generated: {error}"),
    }
    // The tests compile C for the same target.
    println!("cargo::rustc-env=DIKIN_TARGET={}", variable("TARGET"));
}

fn config() -> cbindgen::Config {
    let mut config = cbindgen::Config {
        language: cbindgen::Language::C,
        header: Some(PREAMBLE.into()),
        include_guard: Some("DIKIN_H".into()),
        no_includes: true,
        sys_includes: vec!["stdint.h".into()],
        cpp_compat: true,
        style: cbindgen::Style::Type,
        ..Default::default()
    };
    config.function.prefix = Some("DIKIN_API".into());
    // This gives the mark a line of its own, so that every declaration starts with its type.
    config.function.args = cbindgen::Layout::Vertical;
    let version = env!("CARGO_PKG_VERSION");
    let mut declarations = format!("{EXPORT_MARK}\n#define DIKIN_VERSION \"{version}\"");
    for (rust, c, description) in HANDLES {
        declarations += &format!("\n\n/**\n * {description}\n */\ntypedef struct {c} {c};");
        config.export.rename.insert((*rust).into(), (*c).into());
    }
    config.after_includes = Some(declarations);
    config
}
