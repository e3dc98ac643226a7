//! Reads model JSON through the builders, so a file is checked as a C caller is.

use faer::Mat;

use super::*;
use crate::formats::budget::{BYTES_PER_ITEM, Budget};
use crate::formats::json::{self, FileKind, Node};
use crate::linalg::dense::by_columns;
use crate::model::build::check_length;
use crate::model::{MatrixPart, Problem, Result};

const KEYS: [&str; 16] = [
    "version",
    "comment",
    "sense",
    "variables",
    "matrices",
    "cost",
    "constant",
    "quadratic",
    "lower",
    "upper",
    "start",
    "names",
    "rows",
    "cones",
    "quadratic_constraints",
    "lmis",
];

pub fn parse(text: &str, budget: &Budget) -> Result<Problem> {
    json::parse(text, budget, |root| {
        FileKind::Model.check(&root)?;
        root.field("version")?;
        root.check_keys(&KEYS)?;
        let mut problem = Problem::new();
        root.optional("variables", |node| {
            let count = node.count()?;
            let what = || format!("a problem of {count} variables");
            node.blame(budget.declare(count as f64 * BYTES_PER_ITEM, what))?;
            node.blame(problem.add_variables(count))
        })?;
        let matrices = root.items("matrices");
        matrices.iter().try_for_each(|node| read_matrix(node, &mut problem, budget))?;
        for (node, matrix) in matrices.iter().zip(&problem.matrices) {
            // A result holds the whole matrix, however few of its entries are variables.
            let what = || format!("the value of a {} by {} matrix", matrix.rows, matrix.columns);
            node.blame(budget.spend(8.0 * matrix.rows as f64 * matrix.columns as f64, what))?;
        }
        read_cost(&root, &mut problem)?;
        for (index, node) in matrices.iter().enumerate() {
            node.optional("cost", |cost| read_matrix_cost(cost, index, &mut problem))?;
        }
        read_variable_data(&root, &mut problem)?;
        root.optional("rows", |node| read_rows(node, &mut problem))?;
        root.items("cones").iter().try_for_each(|node| read_cone(node, &mut problem))?;
        for node in root.items("quadratic_constraints") {
            read_quadratic_constraint(&node, &mut problem)?;
        }
        let names = names::MatrixNames::new(&problem.matrices);
        root.items("lmis")
            .iter()
            .try_for_each(|node| read_lmi::read(node, &mut problem, &names, budget))?;
        read_log_dets(&root, &mut problem, budget)?;
        Ok(problem)
    })
}

/// They come last, since they add variables, cones and inequalities.
fn read_log_dets(root: &Node<'_>, problem: &mut Problem, budget: &Budget) -> Result<()> {
    for (key, is_matrix) in [("matrices", true), ("lmis", false)] {
        for (k, owner) in root.items(key).iter().enumerate() {
            let Some(node) = owner.get("log_det") else { continue };
            let order = if is_matrix { problem.matrices[k].rows } else { problem.lmis[k].size };
            let items = (order as f64).powi(2);
            node.blame(
                budget.declare(items * BYTES_PER_ITEM, || format!("log det of order {order}")),
            )?;
            let add = if is_matrix {
                Problem::add_matrix_log_det_cost
            } else {
                Problem::add_log_det_cost
            };
            node.blame(add(problem, k, node.number()?))?;
        }
    }
    Ok(())
}

/// One number for a square matrix, or two.
fn read_shape(node: &Node<'_>) -> Result<(usize, usize)> {
    let size = node.field("size")?;
    match size.counts()?[..] {
        [order] => Ok((order, order)),
        [rows, columns] => Ok((rows, columns)),
        _ => Err(size.error("expected [rows, columns]")),
    }
}

fn read_part(node: &Node<'_>) -> Result<MatrixPart> {
    let (rows, columns) = read_shape(node)?;
    Ok(MatrixPart { kind: node.field("kind")?.choice(&MATRIX_KINDS)?, rows, columns })
}

/// Charges for the entries of one diagonal block of a matrix variable.
fn declare_part(&MatrixPart { kind, rows, columns }: &MatrixPart, budget: &Budget) -> Result<()> {
    let filled = matches!(kind, MatrixKind::Symmetric | MatrixKind::Full);
    let entries = rows as f64 * if filled { columns as f64 } else { 1.0 };
    let what = || format!("a matrix variable of size {rows} by {columns}");
    budget.declare(entries * BYTES_PER_ITEM, what)
}

fn read_matrix(node: &Node<'_>, problem: &mut Problem, budget: &Budget) -> Result<()> {
    let name = node.field("name")?.text()?;
    let has_pattern = node.get("kind").is_some_and(|kind| kind.choice(&[("pattern", ())]).is_ok());
    if has_pattern {
        node.check_keys(&["name", "kind", "size", "entries", "cost", "log_det"])?;
        let entries = node.table("entries", "variable, row, column, weight")?;
        let pattern: Vec<_> =
            entries.iter().map(|&([x, i, j], weight)| (x, i, j, weight)).collect();
        return node.blame(problem.add_pattern_matrix(name, read_shape(node)?, &pattern)).map(drop);
    }
    let parts: Vec<MatrixPart> = if node.get("blocks").is_some() {
        node.check_keys(&["name", "blocks", "first", "cost", "log_det"])?;
        let part = |block: &Node<'_>| block.check_keys(&["kind", "size"]).and(read_part(block));
        node.items("blocks").iter().map(part).collect::<Result<_>>()?
    } else {
        node.check_keys(&["name", "kind", "size", "first", "cost", "log_det"])?;
        vec![read_part(node)?]
    };
    node.blame(parts.iter().try_for_each(|part| declare_part(part, budget)))?;
    let added = match node.optional("first", Node::count)? {
        Some(first) => problem.arrange_as_matrix(name, parts, first),
        None => problem.add_block_matrix(name, parts),
    };
    node.blame(added).map(drop)
}

fn read_matrix_cost(node: &Node<'_>, matrix: usize, problem: &mut Problem) -> Result<()> {
    let variable = &problem.matrices[matrix];
    let cost = sized(node, (variable.rows, variable.columns), &variable.name)?;
    node.blame(problem.add_matrix_cost(matrix, &by_columns(cost.as_ref())))
}

/// A matrix of the same `shape` as `owner`.
pub fn sized(node: &Node<'_>, shape: (usize, usize), owner: &str) -> Result<Mat<f64>> {
    let matrix = node.matrix_or_column(shape.1 == 1)?;
    if matrix.shape() == shape {
        return Ok(matrix);
    }
    let ((m, n), (rows, columns)) = (matrix.shape(), shape);
    Err(node.error(format_args!("is {m} by {n}, but {owner} is {rows} by {columns}")))
}

/// A list of `count` numbers, in which `null` may stand for the given value.
fn vector(node: &Node<'_>, count: usize, null: Option<f64>) -> Result<Vec<f64>> {
    let values = node.numbers_or(null)?.into_owned();
    node.blame(check_length(values.len(), count, "the list")).map(|()| values)
}

fn triplets(node: &Node<'_>, key: &str, fields: &str) -> Result<Vec<(usize, usize, f64)>> {
    Ok(node.table(key, fields)?.into_iter().map(|([i, j], value)| (i, j, value)).collect())
}

fn read_cost(root: &Node<'_>, problem: &mut Problem) -> Result<()> {
    let n = problem.variable_count();
    problem.maximise = root.optional("sense", |node| node.choice(&SENSES))?.unwrap_or(false);
    problem.constant = root.optional("constant", Node::number)?.unwrap_or(0.0);
    root.optional("cost", |node| node.blame(problem.set_cost(0, &vector(node, n, None)?)))?;
    if let Some(node) = root.get("quadratic") {
        let entries = triplets(root, "quadratic", "row, column, value")?;
        node.blame(problem.set_quadratic(&entries))?;
    }
    Ok(())
}

/// The `lower` and `upper` of `count` items; what is absent or null is no bound.
fn read_sides(node: &Node<'_>, count: usize) -> Result<(Vec<f64>, Vec<f64>)> {
    let side = |key, none| match node.get(key) {
        Some(list) => vector(&list, count, Some(none)),
        None => Ok(vec![none; count]),
    };
    Ok((side("lower", f64::NEG_INFINITY)?, side("upper", f64::INFINITY)?))
}

fn read_names(node: &Node<'_>, count: usize) -> Result<Vec<String>> {
    let names = node.items("names");
    if !names.is_empty() {
        node.blame(check_length(names.len(), count, "names"))?;
    }
    names.iter().map(|name| name.text().map(str::to_owned)).collect()
}

fn read_variable_data(root: &Node<'_>, problem: &mut Problem) -> Result<()> {
    let n = problem.variable_count();
    let (lower, upper) = read_sides(root, n)?;
    root.blame(problem.set_bounds(0, Some(&lower), Some(&upper)))?;
    root.optional("start", |node| node.blame(problem.set_start(&vector(node, n, None)?)))?;
    problem.variable_names = read_names(root, n)?;
    Ok(())
}

fn read_rows(node: &Node<'_>, problem: &mut Problem) -> Result<()> {
    node.check_keys(&["lower", "upper", "entries", "names"])?;
    let side = node.get("lower").map_or_else(|| node.field("upper"), Ok)?;
    let count = side.numbers_or(Some(0.0))?.len();
    let (lower, upper) = read_sides(node, count)?;
    let entries = triplets(node, "entries", "row, variable, value")?;
    node.blame(problem.add_rows(&lower, &upper, &entries))?;
    problem.row_names = read_names(node, count)?;
    Ok(())
}

fn read_cone(node: &Node<'_>, problem: &mut Problem) -> Result<()> {
    node.check_keys(&["kind", "exponents", "constant", "entries"])?;
    let kind = node.optional("kind", |kind| kind.choice(&CONE_KINDS))?;
    let kind = kind.unwrap_or(Some(&Kind::Plain));
    let constant = node.field("constant")?.numbers()?;
    let entries = triplets(node, "entries", "row, variable, value")?;
    let exponents = node.optional("exponents", |exponents| exponents.numbers())?;
    let added = match (kind, exponents.filter(|exponents| !exponents.is_empty())) {
        (Some(kind), None) => problem.add_cone_of(kind.clone(), &constant, &entries),
        (None, Some(exponents)) => problem.add_power_cone(&exponents, &constant, &entries),
        (Some(kind), _) => return Err(node.error(format_args!("{} has no exponents", kind.name()))),
        (None, None) => return Err(node.error("a power cone needs exponents")),
    };
    node.blame(added).map(drop)
}

fn read_quadratic_constraint(node: &Node<'_>, problem: &mut Problem) -> Result<()> {
    node.check_keys(&["quadratic", "linear", "upper"])?;
    let quadratic = triplets(node, "quadratic", "row, column, value")?;
    let linear = node.table("linear", "variable, value")?.into_iter().map(|([j], a)| (j, a));
    let (linear, upper) = (linear.collect::<Vec<_>>(), node.field("upper")?.number()?);
    node.blame(problem.add_quadratic_constraint(&quadratic, &linear, upper)).map(drop)
}
