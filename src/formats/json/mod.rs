//! JSON input whose errors name the path, with matrices as MATLAB's `jsonencode` writes them: a
//! list of rows, a flat list for one row or column, a bare number for one entry.

mod kind;
mod node;
mod value;

pub use kind::FileKind;
pub use node::{CONSTANT_INDEX, Node};

use super::budget::{Budget, count_bytes};
use super::number::{DECIMAL_COMMA_ADVICE, has_decimal_comma};
use super::text::plain_symbols;
use crate::model::{Error, Result};
use value::Value;

/// The version of every JSON format. A change that an older release would misread raises it.
pub const VERSION: usize = 1;

/// Calls `read` with the root of the document in `text`, unless that is of another version.
pub fn parse<T>(
    text: &str,
    budget: &Budget,
    read: impl FnOnce(Node<'_>) -> Result<T>,
) -> Result<T> {
    budget.spend_on_text(bytes_needed(text))?;
    // Valid JSON is left as it is, because its names may hold any symbol.
    let value: Value = serde_json::from_str(text).or_else(|_| {
        let text = plain_symbols(text);
        serde_json::from_str(&text).map_err(|error| syntax_error(&text, &error))
    })?;
    let root = Node::root(&value);
    root.optional("version", |version| match version.count()? {
        VERSION => Ok(()),
        other => Err(version.error(format_args!("is {other}, but only {VERSION} can be read"))),
    })?;
    read(root)
}

/// A bound on the tree of values and on what is built from it.
fn bytes_needed(text: &str) -> usize {
    let bytes_for = [(b',', 80), (b'[', 128), (b'{', 640), (b':', 128)];
    bytes_for.iter().map(|&(mark, bytes)| bytes * count_bytes(text, |_, byte| byte == mark)).sum()
}

fn syntax_error(text: &str, error: &serde_json::Error) -> Error {
    let (line, column, message) = (error.line(), error.column(), error.to_string());
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |parts| parts.0);
    let whole_line = text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
    let (before, rest) = whole_line.split_at_checked(column.saturating_sub(1)).unwrap_or_default();
    let near = whole_line.get(before.len().saturating_sub(3)..=before.len()).unwrap_or_default();
    let advice = match rest.get(..3).unwrap_or_default().to_ascii_lowercase().as_str() {
        "nan" | "inf" => "; JSON has no NaN or Infinity, and an absent bound is null",
        _ if cause.starts_with("recursion") => "; lists and objects may be nested 127 deep",
        _ if rest.starts_with(['/', '#', '%']) => "; JSON has no comments but the key \"comment\"",
        _ if has_decimal_comma(near) => DECIMAL_COMMA_ADVICE,
        _ => "",
    };
    Error::format(format!("line {line}, column {column}: not valid JSON: {cause}{advice}"))
}
