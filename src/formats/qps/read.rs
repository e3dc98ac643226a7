//! Reads a file in free format, or in fixed columns when only that makes sense.

use std::collections::HashMap;

use super::assemble::{Constraint, Entry, Failure, hessian, matrix};
use super::fields::{Fields, Layout, Section};
use crate::formats::budget::{Budget, count_bytes};
use crate::formats::number::{self, DECIMAL_COMMA_ADVICE, has_decimal_comma};
use crate::formats::text::quoted;
use crate::model::build::stored_bound;
use crate::model::{Error, Problem, Result};

const INTEGER: &str = "integer variables are not supported";
/// A line declares a row or a column, and has up to two entries.
const BYTES_PER_LINE: usize = 320;

type Parsed<T> = std::result::Result<T, String>;

pub fn parse(text: &str, budget: &Budget) -> Result<Problem> {
    let lines = count_bytes(text, |before, byte| (before == b'\n') & (byte != b'\n'));
    budget.spend_on_text(lines * BYTES_PER_LINE)?;
    // The layout that gets further is the one that was meant.
    let outcome = Reader::default().read(text, Layout::Free).or_else(|free| {
        let fixed = Reader::default().read(text, Layout::Fixed);
        fixed.map_err(|fixed| if fixed.0 > free.0 { fixed } else { free })
    });
    outcome.map_err(|(line, message)| Error::format(format!("line {line}: {message}")))
}

#[derive(Clone, Copy, PartialEq)]
enum Row {
    Objective,
    /// A further N row.
    Spare,
    Constraint(usize),
}

#[derive(Default)]
struct Reader<'a> {
    problem: Problem,
    line: usize,
    objective_name: Option<&'a str>,
    rows: HashMap<&'a str, Row>,
    columns: HashMap<&'a str, usize>,
    last_column: Option<(&'a str, usize)>,
    constraints: Vec<Constraint>,
    has_cost: Vec<bool>,
    has_lower: Vec<bool>,
    entries: Vec<Entry>,
    quadratic: Vec<Entry>,
    both_triangles: bool,
    /// The first set named in this section. As is the custom, the others are alternatives to it.
    set: Option<&'a str>,
}

fn number(word: &str) -> Parsed<f64> {
    let advice = if has_decimal_comma(word) { DECIMAL_COMMA_ADVICE } else { "" };
    let value = number::parse(word).filter(|value| !value.is_nan());
    value.ok_or_else(|| format!("{} is not a number{advice}", quoted(word)))
}

fn finite(word: &str) -> Parsed<f64> {
    let value = Some(number(word)?).filter(|value| value.is_finite());
    value.ok_or_else(|| format!("{} is not a finite number", quoted(word)))
}

/// The one or two pairs of a name and a number that end an entry.
fn pairs<'w, 'a>(words: &'w [&'a str]) -> Parsed<&'w [[&'a str; 2]]> {
    match words.as_chunks() {
        (pairs, []) if matches!(pairs.len(), 1 | 2) => Ok(pairs),
        _ => Err("expected a name, and then one or two pairs of a name and a number".to_owned()),
    }
}

impl<'a> Reader<'a> {
    fn read(mut self, text: &'a str, layout: Layout) -> std::result::Result<Problem, Failure> {
        let mut section = None;
        for line in text.lines() {
            self.line += 1;
            let fields = Fields::free(line);
            if fields
                .words()
                .first()
                .is_none_or(|word| word.starts_with('*') || line.starts_with(['#', '%']))
            {
                continue;
            }
            let outcome = match fields.header(line, section) {
                Some(Section::End) => return self.finish(),
                Some(next) => self.open(*section.insert(next), line, fields.words()),
                None if layout == Layout::Free => self.entry(section, fields.words()),
                None => self.entry(section, Fields::fixed(line).unwrap_or(fields).words()),
            };
            outcome.map_err(|message| (self.line, message))?;
        }
        Err((self.line, "the file ends without ENDATA, so it may be cut short".to_owned()))
    }

    fn open(&mut self, section: Section, line: &'a str, words: &[&'a str]) -> Parsed<()> {
        self.set = None;
        self.both_triangles |= section == Section::Matrix;
        let rest = line.trim_start()[words[0].len()..].trim();
        match section {
            Section::Refused(what) => Err(format!("{what} are not supported")),
            Section::Sense | Section::ObjectiveName if words.len() > 1 => {
                self.entry(Some(section), &[rest])
            }
            Section::Triangle
                if words.len() > 1
                    && matches!(self.row(rest)?, Row::Constraint(_) | Row::Spare) =>
            {
                Err(format!(
                    "row {} is not the cost, and only the cost can be quadratic",
                    quoted(rest)
                ))
            }
            _ => Ok(()),
        }
    }

    fn entry(&mut self, section: Option<Section>, words: &[&'a str]) -> Parsed<()> {
        let Some((&first, rest)) = words.split_first() else { return Ok(()) };
        match section {
            Some(Section::Sense) => self.sense(first),
            Some(Section::ObjectiveName) if rest.is_empty() => {
                self.objective_name = Some(first);
                Ok(())
            }
            Some(Section::Rows) => self.declare_row(first, rest),
            Some(Section::Columns) => self.column_entry(first, rest),
            Some(Section::Rhs) => self.row_numbers(words, false),
            Some(Section::Ranges) => self.row_numbers(words, true),
            Some(Section::Bounds) => self.bound(first, rest),
            Some(Section::Triangle | Section::Matrix) => self.quadratic_entry(first, rest),
            _ => Err(format!("{} is not the name of a section", quoted(first))),
        }
    }

    fn sense(&mut self, word: &str) -> Parsed<()> {
        self.problem.maximise = match word.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => return Err(format!("the sense is {}, and must be MIN or MAX", quoted(word))),
        };
        Ok(())
    }

    fn declare_row(&mut self, kind: &str, rest: &[&'a str]) -> Parsed<()> {
        let (&[kind], &[name]) = (kind.as_bytes(), rest) else {
            return Err("expected a row's type (N, E, L or G) and its name".to_owned());
        };
        let row = match kind.to_ascii_uppercase() {
            b'N' if *self.objective_name.get_or_insert(name) == name => Row::Objective,
            b'N' => Row::Spare,
            kind @ (b'E' | b'L' | b'G') => {
                self.constraints.push(Constraint { kind, rhs: None, range: None });
                self.problem.row_names.push(name.to_owned());
                Row::Constraint(self.constraints.len() - 1)
            }
            _ => return Err(format!("the type of row {} must be N, E, L or G", quoted(name))),
        };
        match self.rows.insert(name, row) {
            Some(_) => Err(format!("row {} is declared twice", quoted(name))),
            None => Ok(()),
        }
    }

    fn row(&self, name: &str) -> Parsed<Row> {
        self.rows.get(name).copied().ok_or_else(|| format!("row {} is not in ROWS", quoted(name)))
    }

    fn column(&self, name: &str) -> Parsed<usize> {
        let column = self.columns.get(name).copied();
        column.ok_or_else(|| format!("column {} is not in COLUMNS", quoted(name)))
    }

    fn declare_column(&mut self, name: &'a str) -> usize {
        if let Some((_, column)) = self.last_column.filter(|last| last.0 == name) {
            return column;
        }
        let (problem, count) = (&mut self.problem, self.has_cost.len());
        let column = *self.columns.entry(name).or_insert(count);
        if column == count {
            problem.variable_names.push(name.to_owned());
            problem.cost.push(0.0);
            problem.lower.push(0.0);
            problem.upper.push(f64::INFINITY);
            self.has_cost.push(false);
            self.has_lower.push(false);
        }
        self.last_column = Some((name, column));
        column
    }

    fn column_entry(&mut self, name: &'a str, rest: &[&str]) -> Parsed<()> {
        let marks = |word: &&str| word.trim_matches('\'').eq_ignore_ascii_case("INTORG");
        if rest.last().is_some_and(marks) {
            return Err(format!("{INTEGER}, and this marker starts some"));
        }
        let pairs = pairs(rest)?;
        let column = self.declare_column(name);
        for &[row, value] in pairs {
            match (self.row(row)?, finite(value)?) {
                (Row::Objective, _) if self.has_cost[column] => {
                    return Err(format!("column {} has a second cost", quoted(name)));
                }
                (Row::Objective, cost) => {
                    (self.problem.cost[column], self.has_cost[column]) = (cost, true)
                }
                (Row::Spare, _) => {}
                (Row::Constraint(row), value) => {
                    self.entries.push(Entry { row, column, value, line: self.line })
                }
            }
        }
        Ok(())
    }

    fn is_chosen(&mut self, set: &[&'a str]) -> bool {
        set.first().is_none_or(|name| self.set.get_or_insert(name).eq_ignore_ascii_case(name))
    }

    fn row_numbers(&mut self, words: &[&'a str], ranges: bool) -> Parsed<()> {
        let (set, words) = words.split_at(words.len() % 2);
        let chosen = self.is_chosen(set);
        for &[name, word] in pairs(words)? {
            match (self.row(name)?, number(word)?) {
                (Row::Objective, _) if chosen && !ranges => {
                    self.problem.constant = 0.0 - finite(word)?
                }
                (Row::Constraint(row), value) if chosen => {
                    let Constraint { kind, rhs, range } = &mut self.constraints[row];
                    let value = stored_bound(value);
                    let open =
                        if *kind == b'L' { value > 0.0 } else { *kind == b'G' && value < 0.0 };
                    if value.is_infinite() && !ranges && !open {
                        return Err(format!("row {} cannot have the bound {word}", quoted(name)));
                    }
                    let slot = if ranges { range } else { rhs };
                    if slot.replace(value).is_some_and(|old| old != value) {
                        return Err(format!("row {} already has another value", quoted(name)));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn bound(&mut self, kind: &str, words: &[&'a str]) -> Parsed<()> {
        let kind = kind.to_ascii_uppercase();
        let has_value = match kind.as_str() {
            "LO" | "UP" | "FX" => true,
            // Some programs write a number that means nothing.
            "FR" | "MI" | "PL" => {
                words.len() == 3
                    || (words.len() == 2
                        && self.column(words[1]).is_err()
                        && number(words[1]).is_ok())
            }
            "BV" | "LI" | "UI" | "SC" | "SI" => {
                return Err(format!("{INTEGER}, and bound {kind} needs one"));
            }
            _ => {
                return Err(format!(
                    "{} is no type of bound: LO, UP, FX, FR, MI or PL",
                    quoted(&kind)
                ));
            }
        };
        let (set, name, value) = match (words, has_value) {
            ([set @ .., name, value], true) if set.len() < 2 => {
                (set, name, stored_bound(number(value)?))
            }
            ([set @ .., name], false) if set.len() < 2 => (set, name, 0.0),
            _ => return Err("expected a bound's type, set, column and value".to_owned()),
        };
        let (column, infinity) = (self.column(name)?, f64::INFINITY);
        if !self.is_chosen(set) {
            return Ok(());
        }
        let (lower, upper) = (self.problem.lower[column], self.problem.upper[column]);
        let (lower, upper) = match kind.as_str() {
            "LO" => (value, upper),
            "UP" if value < 0.0 && !self.has_lower[column] => (-infinity, value),
            "UP" => (lower, value),
            "FX" => (value, value),
            "FR" => (-infinity, infinity),
            "MI" => (-infinity, upper),
            _ => (lower, infinity),
        };
        if lower == infinity || upper == -infinity {
            return Err(format!("column {} cannot have the bound {kind} {value}", quoted(name)));
        }
        self.has_lower[column] |= matches!(kind.as_str(), "LO" | "FX");
        (self.problem.lower[column], self.problem.upper[column]) = (lower, upper);
        Ok(())
    }

    fn quadratic_entry(&mut self, name: &str, rest: &[&str]) -> Parsed<()> {
        let (pairs, row) = (pairs(rest)?, self.column(name)?);
        for &[other, value] in pairs {
            let (column, value) = (self.column(other)?, finite(value)?);
            self.quadratic.push(Entry { row, column, value, line: self.line });
        }
        Ok(())
    }

    fn finish(mut self) -> std::result::Result<Problem, Failure> {
        if let Some(name) = self.objective_name.filter(|name| self.row(name) != Ok(Row::Objective))
        {
            return Err((self.line, format!("OBJNAME names {}, which is no N row", quoted(name))));
        }
        let problem = &mut self.problem;
        (problem.row_lower, problem.row_upper) =
            self.constraints.iter().map(Constraint::range).unzip();
        let columns = &problem.variable_names;
        problem.rows = matrix(&mut self.entries, &problem.row_names, columns)?;
        if !self.quadratic.is_empty() {
            problem.quadratic = hessian(&mut self.quadratic, columns, self.both_triangles)?;
        }
        Ok(self.problem)
    }
}
