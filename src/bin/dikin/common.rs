//! What the subcommands share: the solver's flags, Ctrl-C, and the report.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use dikin::{Result, Solution, Solver};
use serde_json::{Map, Value};

/// How a subcommand ends. An error is bad input or usage.
pub type Ending = std::result::Result<ExitCode, Box<dyn std::error::Error>>;

#[derive(clap::Args)]
pub struct SolverFlags {
    /// Set a solver option, such as tolerance=1e-9, time_limit=60 or verbose=true
    #[arg(long = "set", value_name = "OPTION=VALUE", value_parser = parse_setting)]
    settings: Vec<(String, String)>,
    /// The most threads to use [default: auto]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
}

fn parse_setting(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (option, value) = text.split_once('=').ok_or("write it as OPTION=VALUE")?;
    Ok((option.to_owned(), value.to_owned()))
}

impl SolverFlags {
    /// A solver with these options, which logs on a terminal and stops after [`catch_interrupt`].
    pub fn solver(&self) -> Result<Solver> {
        let mut solver = Solver::new();
        if !self.json && std::io::stderr().is_terminal() {
            solver.set("verbose", "true")?;
        }
        for (option, value) in &self.settings {
            solver.set(option, value)?;
        }
        if let Some(threads) = &self.threads {
            solver.set("threads", threads)?;
        }
        solver.set_progress(|_| !INTERRUPTED.load(Ordering::Relaxed));
        Ok(solver)
    }
}

#[derive(clap::Args)]
pub struct CodeFlags {
    /// Write the controller as a C step function
    #[arg(long, value_name = "FILE.c")]
    pub code: Option<PathBuf>,
    /// The time between its steps, which a continuous design needs [default: the design's Ts]
    #[arg(long, value_name = "SECONDS", requires = "code", value_parser = parse_period)]
    pub period: Option<f64>,
}

impl CodeFlags {
    /// Refuses, before the work is done, a period that does not suit a design with its `own`.
    pub fn check(&self, own: Option<f64>) -> std::result::Result<(), String> {
        match (own, self.period) {
            (None, None) if self.code.is_some() => {
                Err("the design is continuous, so --code needs --period SECONDS".to_owned())
            }
            (Some(own), Some(asked)) if (asked - own).abs() > 1e-12 * own => {
                Err(format!("--period is {asked}, but the design is sampled with Ts = {own}"))
            }
            _ => Ok(()),
        }
    }
}

fn parse_period(text: &str) -> std::result::Result<f64, &'static str> {
    let is_valid = |period: &f64| *period > 0.0 && period.is_normal();
    text.trim().parse().ok().filter(is_valid).ok_or("give a positive number")
}

/// Refuses, before the work is done, an output that has no folder or would replace the `input`.
pub fn check_outputs(
    outputs: &[&Option<PathBuf>],
    input: Option<&Path>,
) -> std::result::Result<(), String> {
    for path in outputs.iter().copied().flatten() {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let is_input = |input: &Path| path.canonicalize().ok() == input.canonicalize().ok();
        let cause = match folder {
            Some(folder) if !folder.is_dir() => format!("there is no folder {}", folder.display()),
            _ if path.is_dir() => "it is a folder".to_owned(),
            _ if path.is_file() && input.is_some_and(is_input) => "it is the input".to_owned(),
            _ => continue,
        };
        return Err(format!("{}: cannot be written: {cause}", path.display()));
    }
    Ok(())
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The first Ctrl-C asks the solver to stop; the second ends the program.
pub fn catch_interrupt() {
    extern "C" fn note(signal: libc::c_int) {
        INTERRUPTED.store(true, Ordering::Relaxed);
        // SAFETY: `signal` may be called in a handler.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    // SAFETY: the handler only stores to an atomic and restores the default.
    unsafe { libc::signal(libc::SIGINT, note as extern "C" fn(libc::c_int) as libc::sighandler_t) };
}

/// Named results, printed as a table or as one JSON object.
#[derive(Default)]
pub struct Report(Map<String, Value>);

impl Report {
    /// What every solve reports.
    pub fn of(solution: &Solution) -> Self {
        let mut report = Self::default();
        report.add("status", solution.status().name());
        report.add("objective", solution.objective());
        report.add("dual_objective", solution.dual_objective());
        if let Some(proof) = solution.proof() {
            report.add("lower_bound", proof.lower_bound);
            report.add("upper_bound", proof.upper_bound);
            report.add("proved_feasible", proof.feasible);
            report.add("proved_infeasible", proof.infeasible);
        }
        report.add("errors", solution.errors().to_vec());
        report.add("engine", solution.engine());
        report.add("gave_way", solution.gave_way());
        report.add("iterations", solution.iterations());
        if solution.cg_iterations() > 0 {
            report.add("cg_iterations", solution.cg_iterations());
        }
        report.add("seconds", solution.seconds());
        report
    }

    pub fn add(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.to_owned(), value.into());
    }

    pub fn text(self, json: bool) -> String {
        if json {
            format!("{}\n", Value::Object(self.0))
        } else {
            let line = |(name, value): (&String, &Value)| {
                format!("{:<16}{}\n", name.replace('_', " ") + " ", readable(name, value))
            };
            self.0.iter().map(line).collect()
        }
    }

    pub fn print(self, json: bool) {
        // A closed pipe is the reader's choice, not a failure.
        let _ = std::io::stdout().write_all(self.text(json).as_bytes());
    }
}

fn readable(name: &str, value: &Value) -> String {
    match (value, value.as_f64()) {
        (Value::String(text), _) => text.clone(),
        (&Value::Bool(holds), _) => (if holds { "yes" } else { "no" }).to_owned(),
        (Value::Null, _) => "-".to_owned(),
        (Value::Array(items), _) => {
            items.iter().map(|item| readable(name, item)).collect::<Vec<_>>().join("  ")
        }
        (_, Some(number)) if value.is_f64() => match name {
            "seconds" => format!("{number:.3}"),
            // Fewer digits could round a bound inward.
            "lower_bound" | "upper_bound" => value.to_string(),
            "errors" => format!("{number:.1e}"),
            _ if (1e-3..1e7).contains(&number.abs()) => format!("{number:.9}"),
            _ => format!("{number:.9e}"),
        },
        _ => value.to_string(),
    }
}

/// 0 for a checked claim, 1 for any other ending.
pub fn exit_code(claimed: bool) -> ExitCode {
    ExitCode::from(u8::from(!claimed))
}
