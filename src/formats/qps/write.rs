//! Writes one entry to a line, in the columns of the fixed format. The file is in free format too
//! unless a name holds a blank; a number that needs more than its field keeps all its digits.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::formats::number;
use crate::formats::output::Output;
use crate::formats::text::{BYTE_ORDER_MARK, plain_symbols};
use crate::model::{Error, INFINITE_BOUND, Problem, Result};

const NAME_WIDTH: usize = 8;
/// What MPS readers take as no bound.
const NO_BOUND: f64 = 1e30;

pub struct Writer<'a> {
    problem: &'a Problem,
    columns: Cow<'a, [String]>,
    rows: Cow<'a, [String]>,
    objective: String,
}

/// Whether the reader would take `name` as it is. Only the fixed format allows `blanks`.
fn reads_back(name: &str, blanks: bool) -> bool {
    let allowed = |c: char| match c {
        ' ' => blanks,
        _ => !c.is_control() && c != BYTE_ORDER_MARK,
    };
    // The free format is tried first, and would see a comment or a further entry in these.
    let misleads =
        name.contains(" $") || name.split_whitespace().nth(2).and_then(number::parse).is_some();
    !name.is_empty()
        && name.trim() == name
        && !name.starts_with(['*', '$'])
        && name.chars().all(allowed)
        && plain_symbols(name) == name
        && !misleads
}

/// The given names if a file can hold them, or else `prefix` and a number.
fn names<'a>(given: &'a [String], count: usize, prefix: &str, blanks: bool) -> Cow<'a, [String]> {
    if given.iter().filter(|name| reads_back(name, blanks)).collect::<HashSet<_>>().len() == count {
        return Cow::Borrowed(given);
    }
    (0..count).map(|index| format!("{prefix}{index}")).collect()
}

/// A row's type, right-hand side and range, in a form that reads back exactly if there is one.
fn row_form(lower: f64, upper: f64) -> (&'static str, f64, Option<f64>) {
    let width = upper - lower;
    match (lower.is_finite(), upper.is_finite()) {
        _ if lower == upper => ("E", lower, None),
        (true, true) if lower.abs() <= upper.abs() => ("G", lower, Some(width)),
        (true, true) => ("L", upper, Some(width)),
        (false, true) => ("L", upper, None),
        _ => ("G", lower.max(-NO_BOUND), None),
    }
}

fn entry(out: &mut Output<'_>, kind: &str, names: [&str; 2], value: Option<f64>) {
    out.text(&format!(" {kind:2} {:NAME_WIDTH$}  ", names[0]));
    match value {
        Some(value) => out.text(&format!("{:NAME_WIDTH$}  ", names[1])).number(value),
        None => out.text(names[1]),
    };
    out.text("\n");
}

impl<'a> Writer<'a> {
    /// Refuses a problem that the format cannot hold.
    pub fn new(problem: &'a Problem) -> Result<Self> {
        if !problem.cones.is_empty() || !problem.lmis.is_empty() || problem.smooth.is_some() {
            let message = "a QPS file cannot hold cones, matrix inequalities or callbacks";
            return Err(Error::unsupported(message));
        }
        for (i, (lower, upper)) in problem.row_lower.iter().zip(&problem.row_upper).enumerate() {
            let cause = match upper - lower {
                ..0.0 => "are crossed",
                INFINITE_BOUND..f64::INFINITY => "are 1e20 or more apart",
                _ => continue,
            };
            let message = format!("a QPS file cannot hold row {i}, whose bounds {cause}");
            return Err(Error::unsupported(message));
        }
        let (n, m) = (problem.variable_count(), problem.row_count());
        let mut all = problem.variable_names.iter().chain(&problem.row_names);
        let fixed = n.max(m) < 10_000_000 && all.all(|name| name.chars().count() <= NAME_WIDTH);
        let rows = names(&problem.row_names, m, "R", fixed);
        let taken: HashSet<&String> = rows.iter().collect();
        let mut candidates =
            std::iter::once("COST".to_owned()).chain((0..=m).map(|k| format!("C{k}")));
        let objective = candidates.find(|name| !taken.contains(name)).unwrap_or_default();
        Ok(Self {
            problem,
            columns: names(&problem.variable_names, n, "X", fixed),
            rows,
            objective,
        })
    }

    pub fn write(&self, out: &mut Output<'_>) {
        let problem = self.problem;
        out.text("NAME          DIKIN\n");
        if problem.maximise {
            out.text("OBJSENSE\n    MAX\n");
        }
        let ranges = problem.row_lower.iter().zip(&problem.row_upper);
        let forms =
            || self.rows.iter().zip(ranges.clone().map(|(&lower, &upper)| row_form(lower, upper)));
        out.text("ROWS\n N  ").text(&self.objective).text("\n");
        for (name, (kind, ..)) in forms() {
            out.text(" ").text(kind).text("  ").text(name).text("\n");
        }
        self.write_columns(out.text("COLUMNS\n"));
        out.text("RHS\n");
        let sides = forms().map(|(name, form)| (name, form.1));
        for (name, value) in
            sides.chain([(&self.objective, -problem.constant)]).filter(|side| side.1 != 0.0)
        {
            entry(out, "", ["RHS", name], Some(value));
        }
        out.text("RANGES\n");
        for (name, (.., range)) in forms().filter(|(_, form)| form.2.is_some()) {
            entry(out, "", ["RANGE", name], range);
        }
        self.write_bounds(out.text("BOUNDS\n"));
        if problem.quadratic.entry_count() > 0 {
            out.text("QUADOBJ\n");
        }
        for (i, j, value) in problem.quadratic.triplets().filter(|(i, j, _)| i <= j) {
            entry(out, "", [&self.columns[i], &self.columns[j]], Some(value));
        }
        out.text("ENDATA\n");
    }

    fn write_columns(&self, out: &mut Output<'_>) {
        let columns = self.problem.rows.transposed(self.columns.len());
        for (j, (name, &cost)) in self.columns.iter().zip(&self.problem.cost).enumerate() {
            if cost != 0.0 || columns.row(j).len() == 0 {
                entry(out, "", [name, &self.objective], Some(cost));
            }
            columns
                .row(j)
                .for_each(|(i, value)| entry(out, "", [name, &self.rows[i]], Some(value)));
        }
    }

    fn write_bounds(&self, out: &mut Output<'_>) {
        for (j, name) in self.columns.iter().enumerate() {
            let (lower, upper) = (self.problem.lower[j], self.problem.upper[j]);
            let mut bound =
                |kind: &str, value: Option<f64>| entry(out, kind, ["BOUND", name], value);
            match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => bound("FX", Some(lower)),
                (false, false) => bound("FR", None),
                (false, true) => bound("MI", None),
                _ if lower != 0.0 || upper < 0.0 => bound("LO", Some(lower)),
                _ => {}
            }
            if upper.is_finite() && lower != upper {
                bound("UP", Some(upper));
            }
        }
    }
}
