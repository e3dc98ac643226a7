//! `dikin hinf` and `dikin h2`.

use std::path::PathBuf;

use dikin::{Controller, Design, Plant, Verdict};

use crate::common::{
    CodeFlags, Ending, Report, SolverFlags, catch_interrupt, check_outputs, exit_code,
};

const EXIT_CODES: &str = "\
Exit codes:
  0  the controller is verified
  1  there is no verified controller, and no solution file is written
  2  bad input or usage";

#[derive(clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct Arguments {
    /// A plant JSON file, plain or gzipped
    plant: PathBuf,
    /// The number of the controller's states: 0 for a static gain, full for the plant's own
    /// [default: that of --start, or full]
    #[arg(long, value_name = "K|full", value_parser = parse_order)]
    order: Option<Order>,
    /// Start from the controller in this file
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Be content with this gamma, for a milder controller
    #[arg(long, value_name = "GAMMA")]
    target: Option<String>,
    /// Be content with a gamma this share above the least, such as 0.01
    #[arg(long, value_name = "SHARE")]
    backoff: Option<String>,
    /// Allow the controller no faster pole than this
    #[arg(long, value_name = "RAD/S")]
    max_pole: Option<String>,
    /// Analyse the controller in this file, and design none
    #[arg(long, value_name = "FILE", conflicts_with_all = ["order", "start", "target", "backoff", "max_pole"])]
    controller: Option<PathBuf>,
    /// Write the verified controller and its gamma as JSON
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// Draw the closed loop's gain, poles, step responses and stable region
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    flags: SolverFlags,
}

/// What `dikin hinf` takes beyond the arguments of `dikin h2`.
#[derive(clap::Args)]
pub struct RobustArguments {
    #[command(flatten)]
    pub shared: Arguments,
    /// Also report the gamma that a controller could reach if it measured the uncertainty
    #[arg(long)]
    pub scheduling_bound: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Norm {
    Infinity { scheduling_bound: bool },
    Two,
}

/// Nothing stands for the plant's own.
#[derive(Clone, Copy)]
struct Order(Option<usize>);

fn parse_order(text: &str) -> Result<Order, &'static str> {
    match text.trim() {
        text if text.eq_ignore_ascii_case("full") => Ok(Order(None)),
        text => text
            .parse()
            .map(|k| Order(Some(k)))
            .or(Err("give a whole number of at least 0, or full")),
    }
}

pub fn run(arguments: &Arguments, norm: Norm) -> Ending {
    let CodeFlags { code, period } = &arguments.code;
    check_outputs(&[&arguments.solution, &arguments.plot, code], Some(&arguments.plant))?;
    let mut plant = Plant::read(&arguments.plant)?;
    arguments.code.check(plant.period())?;
    let mut solver = arguments.flags.solver()?;
    let aims = [
        ("hinf_target", &arguments.target),
        ("hinf_backoff", &arguments.backoff),
        ("hinf_max_pole", &arguments.max_pole),
    ];
    for (option, value) in aims {
        value.as_ref().map_or(Ok(()), |value| solver.set(option, value))?;
    }
    let read = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| Controller::read(path, &plant)).transpose()
    };
    let (given, start) = (read(&arguments.controller)?, read(&arguments.start)?);
    plant.set_start(start.as_ref());
    let order = arguments.order.map_or(start.as_ref().map(Controller::order), |order| order.0);
    catch_interrupt();
    let design = match (&given, norm == Norm::Two) {
        (Some(controller), false) => solver.analyse(&plant, controller)?,
        (Some(controller), true) => solver.analyse_h2(&plant, controller)?,
        (None, false) => solver.synthesise(&plant, order)?,
        (None, true) => solver.synthesise_h2(&plant, order)?,
    };
    let verified = design.verdict() == Verdict::Verified;
    // The summary is printed even if a file cannot be written, so the work is not all lost.
    let solution = arguments.solution.as_ref().filter(|_| verified);
    let written = solution.map_or(Ok(()), |path| design.write(path));
    let plot = arguments.plot.as_ref().filter(|_| design.controller().is_some());
    let drawn = plot.map_or(Ok(()), |path| design.plot(path));
    let coded =
        code.as_ref().filter(|_| verified).map_or(Ok(()), |path| design.write_code(path, *period));
    let mut report = report(&design);
    let is_asked = norm == Norm::Infinity { scheduling_bound: true };
    let bound = is_asked.then(|| solver.scheduling_bound(&plant)).transpose();
    if let Ok(Some(bound)) = bound {
        report.add("scheduling_bound", bound);
    }
    report.print(arguments.flags.json);
    written.and(drawn).and(coded).and(bound)?;
    Ok(exit_code(verified))
}

fn report(design: &Design) -> Report {
    let mut report = Report::default();
    report.add("status", design.verdict().name());
    if !design.message().is_empty() {
        report.add("message", design.message());
    }
    report.add("objective", design.gamma());
    report.add("lower_bound", design.lower_bound());
    report.add("order", design.controller().map(Controller::order));
    report.add("fastest_pole", design.fastest_pole());
    report.add("iterations", design.iterations());
    report.add("seconds", design.seconds());
    report
}
