//! The `dikin` program.

mod allocator;
mod common;
mod convert;
mod hinf;
mod solve;
mod truss;
mod tune;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

const EXIT_CODES: &str = "\
Exit codes:
  0  the status is a checked claim: optimal, locally_optimal, infeasible or unbounded
  1  any other ending, such as a limit or Ctrl-C
  2  bad input or usage";

/// Semidefinite, bilinear and quadratic optimisation for control and structural design
#[derive(Parser)]
#[command(name = "dikin", version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Arguments),
    Convert(convert::Arguments),
    /// Design or analyse an H-infinity controller for a plant
    ///
    /// The gamma that is reported is recomputed from the closed loop. Ctrl-C ends the search with the
    /// best controller so far.
    Hinf(hinf::RobustArguments),
    /// Design or analyse an H2 (LQG) controller for a plant
    ///
    /// Here gamma is the H2 norm, which is recomputed from the closed loop.
    H2(hinf::Arguments),
    Tune(tune::Arguments),
    Truss(truss::Arguments),
}

fn main() -> ExitCode {
    allocator::prepare_heap();
    let outcome = match Arguments::parse().command {
        Command::Solve(arguments) => solve::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Hinf(hinf::RobustArguments { shared, scheduling_bound }) => {
            hinf::run(&shared, hinf::Norm::Infinity { scheduling_bound })
        }
        Command::H2(arguments) => hinf::run(&arguments, hinf::Norm::Two),
        Command::Tune(arguments) => tune::run(&arguments),
        Command::Truss(arguments) => truss::run(&arguments),
    };
    outcome.unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "dikin: {error}");
        ExitCode::from(2)
    })
}
