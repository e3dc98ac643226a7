//! A starting point: a list of numbers, or the x of a solution file in either layout.

use std::borrow::Cow;

use super::budget::Budget;
use super::number::{self, has_decimal_comma};
use super::sdpa::Scanner;
use super::{json, text};
use crate::model::{Error, Result};

pub fn parse(text: &str, count: usize, budget: &Budget) -> Result<Vec<f64>> {
    let plain = text::plain_symbols(text);
    let after_brace = plain.trim_start().strip_prefix('{').map(str::trim_start);
    if !after_brace.is_some_and(|rest| rest.starts_with('"')) {
        check_brackets(&plain, count)?;
        return from_list(&unquoted(&plain), count);
    }
    let x = json::parse(text, budget, |root| root.field("x")?.numbers())?;
    check_count(x.len(), count, "").map(|()| x)
}

/// Accountants write a negative number in round brackets, which elsewhere count as spaces.
fn check_brackets(text: &str, count: usize) -> Result<()> {
    let is_bracketed = |cell: &&str| {
        let inside = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        count > 1 && inside.and_then(number::parse).is_some()
    };
    for (line, content) in (1..).zip(text.lines()).filter(|(_, content)| content.contains('(')) {
        if let Some(cell) = content.split([',', ';', ' ', '\t', '"']).find(is_bracketed) {
            return Err(Error::format(format!(
                "line {line}: {} may stand for a negative number; write it without brackets",
                text::quoted(cell)
            )));
        }
    }
    Ok(())
}

/// A spreadsheet may put each cell in quotes, which elsewhere start a comment.
fn unquoted(text: &str) -> Cow<'_, str> {
    let first_cell = text.trim_start().strip_prefix('"').and_then(|rest| rest.split_once('"'));
    match first_cell.and_then(|(cell, _)| number::parse(&cell.replace(',', "."))) {
        Some(_) => text.replace('"', " ").into(),
        None => text.into(),
    }
}

fn check_count(found: usize, count: usize, advice: &str) -> Result<()> {
    if found == count {
        return Ok(());
    }
    Err(Error::format(format!("the start has {found} numbers for {count} variables{advice}")))
}

fn from_list(text: &str, count: usize) -> Result<Vec<f64>> {
    // In CSDP's layout x fills the first line, and entries of five numbers follow.
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let first = lines.next().unwrap_or_default();
    let is_entry = |line: &str| {
        line.trim_start().starts_with(['1', '2']) && line.split_whitespace().count() == 5
    };
    let is_solution = first.split_whitespace().count() == count && lines.all(is_entry);
    let mut scanner = Scanner::new(if is_solution { first } else { text });
    let mut x = Vec::new();
    while x.len() < count && scanner.has_word() {
        x.push(scanner.number("a start value")?);
    }
    let surplus = scanner.count_words();
    let commas = text.lines().position(has_decimal_comma).filter(|_| surplus > 0);
    let advice = |index: usize| format!("; if line {} has decimal commas, write points", index + 1);
    check_count(x.len() + surplus, count, &commas.map(advice).unwrap_or_default())?;
    Ok(x)
}
