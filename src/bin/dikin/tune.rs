//! `dikin tune`.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::PathBuf;

use dikin::{GoalValue, Tuning, TuningProblem, Verdict};

use crate::common::{
    CodeFlags, Ending, Report, SolverFlags, catch_interrupt, check_outputs, exit_code,
};

const EXIT_CODES: &str = "\
Exit codes:
  0  every model is stable and every hard goal is met, also in the loop of --code
  1  any other ending; without a stable loop no file is written
  2  bad input or usage";

/// Tune the parameters of a structured controller against goals
///
/// Each goal's value is recomputed from the parameters, with the true delays. Ctrl-C ends the
/// search with the best parameters so far.
#[derive(clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct Arguments {
    /// A design JSON file, plain or gzipped
    design: PathBuf,
    /// Write the parameters, the goals' values and the controller's matrices as JSON
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// Draw each goal against its bound
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    flags: SolverFlags,
}

pub fn run(arguments: &Arguments) -> Ending {
    let Arguments { design, solution, plot, code: CodeFlags { code, period }, flags } = arguments;
    check_outputs(&[solution, plot, code], Some(design))?;
    let problem = TuningProblem::read(design)?;
    arguments.code.check(problem.period())?;
    let mut solver = flags.solver()?;
    catch_interrupt();
    let tuning = solver.tune(&problem).map_err(|error| format!("{}: {error}", design.display()))?;
    let mut text = if flags.json { one_line(tuning.report()) } else { table(&tuning) };
    let (mut written, mut code_misses) = (Ok(()), false);
    if !tuning.goals().is_empty() {
        let outcomes = [
            solution.as_ref().map(|path| tuning.write(path)),
            plot.as_ref().map(|path| tuning.plot(path)),
            code.as_ref().map(|path| tuning.write_code(path, *period)),
        ];
        written = outcomes.into_iter().flatten().collect();
        if let Some(period) = period.filter(|_| written.is_ok() && problem.period().is_none()) {
            let sampled = tuning.sampled(period);
            code_misses = sampled.as_ref().is_ok_and(|s| s.verdict() != Verdict::Verified);
            if !flags.json {
                text += &sampled_table(period, sampled);
            }
        }
    }
    // The summary is printed even if a file cannot be written, and a closed pipe is no failure.
    let _ = std::io::stdout().write_all(text.as_bytes());
    written?;
    let is_verified = tuning.verdict() == Verdict::Verified;
    if let Some(period) = period.filter(|_| is_verified && code_misses) {
        let _ = writeln!(
            std::io::stderr(),
            "dikin: the code is written, but its loop misses a hard goal; \
             to tune for that loop, put \"Ts\": {period} in the design"
        );
    }
    Ok(exit_code(is_verified && !code_misses))
}

fn sampled_table(period: f64, sampled: dikin::Result<Tuning>) -> String {
    match sampled {
        Ok(sampled) => {
            format!("\nsampled every {period}: {}\n{}", sampled.verdict().name(), goals(&sampled))
        }
        Err(error) => format!("\nthe sampled loop could not be checked: {error}\n"),
    }
}

fn one_line(report: &str) -> String {
    report.lines().map(str::trim_start).collect::<String>() + "\n"
}

fn table(tuning: &Tuning) -> String {
    let mut report = Report::default();
    report.add("status", tuning.verdict().name());
    if !tuning.message().is_empty() {
        report.add("message", tuning.message());
    }
    report.add("objective", tuning.objective());
    report.add("iterations", tuning.iterations());
    report.add("seconds", tuning.seconds());
    let mut text = report.text(false) + "\n";
    for (name, value) in tuning.parameters() {
        let _ = writeln!(text, "{name:<15} {}", rounded(*value, 7));
    }
    if !tuning.goals().is_empty() {
        text += if tuning.parameters().is_empty() { "" } else { "\n" };
        text += &goals(tuning);
    }
    text
}

fn goals(tuning: &Tuning) -> String {
    let row = |goal: &GoalValue| {
        let state = match (goal.hard, goal.ratio <= 1.0) {
            (true, true) => "hard, met",
            (true, false) => "hard, MISSED",
            (false, _) => "soft",
        };
        let margins = goal.margins().map_or(String::new(), |(gain, phase)| {
            format!("gain x{}, phase {} deg", rounded(gain, 4), rounded(phase, 4))
        });
        // A goal that is missed gets the digits that show it.
        let is_plain = |&digits: &usize| {
            goal.ratio <= 1.0 || rounded(goal.value, digits) != rounded(goal.bound, digits)
        };
        let digits = (5..17).find(is_plain).unwrap_or(17);
        let [value, bound] = [goal.value, goal.bound].map(|x| rounded(x, digits));
        let frequency = rounded(goal.frequency, 5);
        [&goal.name, state, goal.measure, &value, &bound, &goal.model, &frequency, &margins]
            .map(String::from)
    };
    let head =
        ["goal", "", "measure", "value", "bound", "model", "frequency", ""].map(String::from);
    let rows: Vec<_> = [head].into_iter().chain(tuning.goals().iter().map(row)).collect();
    let width = |k: usize| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0) + 2;
    let line = |row: &[String; 8]| {
        let cells = row.iter().enumerate().map(|(k, cell)| format!("{cell:<0$}", width(k)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match value.abs() {
        size if size.is_nan() => "-".to_owned(),
        size if size == 0.0 || (1e-3..1e6).contains(&size) => value.to_string(),
        _ => format!("{value:e}"),
    }
}
