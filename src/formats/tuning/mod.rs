//! Design files, which pose a tuning problem, and the files of its results.

mod controller;
mod goals;
mod parameters;
mod plant;
pub mod result;
mod signals;
mod systems;

use std::path::Path;

use self::signals::Signals;
use super::budget::Budget;
use super::json::{self, FileKind, Node};
use super::text::{self, quoted};
use crate::linalg::environment::OwnEnvironment;
use crate::model::{Error, Result, TuningProblem};

impl TuningProblem {
    /// Reads a design file, which may be gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        text::parse_file(path.as_ref(), None, parse)
    }

    /// Reads the text of a design file.
    pub fn parse(text: &str) -> Result<Self> {
        let _environment = OwnEnvironment::enter();
        let budget = Budget::new(text.len(), None);
        Error::if_out_of_memory("reading the design", None, || parse(text, &budget))
    }
}

/// What every part of the reader needs.
#[derive(Clone, Copy)]
struct Context<'a> {
    period: Option<f64>,
    budget: &'a Budget,
}

impl Context<'_> {
    /// Whether a block with this `Ts` is in z.
    fn is_sampled(self, period: Option<Node<'_>>) -> Result<bool> {
        let Some(node) = period else { return Ok(false) };
        match (node.number()?, self.period) {
            (0.0, _) => Ok(false),
            (own, Some(period)) if (own - period).abs() <= 1e-12 * period => Ok(true),
            (own, Some(period)) => {
                Err(node.error(format_args!("is {own}, but the design's Ts is {period}")))
            }
            (_, None) => Err(node.error("a sampled block needs the same Ts at the top level")),
        }
    }

    /// Charges for a square matrix of this order, which the file only implies.
    fn declare(self, node: &Node<'_>, order: usize, bytes_each: f64) -> Result<()> {
        let what = || format!("a system of order {order}");
        node.blame(self.budget.declare(bytes_each * (order as f64 + 1.0).powi(2), what))
    }
}

fn parse(text: &str, budget: &Budget) -> Result<TuningProblem> {
    json::parse(text, budget, |root| {
        FileKind::Design.check(&root)?;
        let data = ["Ts", "inputs", "sums", "plant", "models", "controller", "goals"];
        root.check_keys(&[&data[..], &["version", "name", "description", "comment"]].concat())?;
        let period = root.optional("Ts", |node| at_least_zero(node, node.number()?))?;
        let context = Context { period: period.filter(|&period| period > 0.0), budget };
        let [plant, controller] = ["plant", "controller"].map(|key| root.items(key));
        for key in ["plant", "controller", "goals"] {
            root.field(key)?;
        }
        let mut signals = match plant.iter().any(|block| block.get("to").is_some()) {
            true => Signals::of_diagram(&root, plant.iter().chain(&controller))?,
            false => Signals::of_usual_loop(&root, plant::shape(&plant, context)?)?,
        };
        let models = plant::read_models(&root, &plant, &mut signals, context)?;
        let (controller, parameters) = controller::read(&controller, &mut signals, context)?;
        let goals = goals::read(&root, &models, &mut signals, context)?;
        context.declare(&root, signals.names.len(), 8.0)?;
        let Signals { names: signals, links, .. } = signals;
        let period = context.period;
        Ok(TuningProblem { period, signals, links, models, controller, parameters, goals })
    })
}

fn at_least_zero(node: &Node<'_>, value: f64) -> Result<f64> {
    if value >= 0.0 { Ok(value) } else { Err(node.error(format_args!("{value} is negative"))) }
}

fn positive(node: &Node<'_>) -> Result<f64> {
    match node.number()? {
        value if value > 0.0 && value.is_normal() => Ok(value),
        value => Err(node.error(format_args!("is {value}, but must be positive"))),
    }
}

/// The `name` of an object, or else `default`. It must differ from those `taken`.
fn unique_name<'a>(
    node: &Node<'_>,
    default: String,
    mut taken: impl Iterator<Item = &'a str>,
) -> Result<String> {
    let name = node.optional("name", plain_name)?.unwrap_or(default);
    match taken.any(|other| other == name) {
        true => Err(node.error(format_args!("the name {} is taken", quoted(&name)))),
        false => Ok(name),
    }
}

fn plain_name(node: &Node<'_>) -> Result<String> {
    match node.text()?.trim() {
        name if name.is_empty() || name.contains(char::is_control) => {
            Err(node.error("a name cannot be empty or hold control characters"))
        }
        name => Ok(name.to_owned()),
    }
}

/// "1 signal", "2 signals".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
