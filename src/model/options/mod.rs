//! The options of a solver, in one group for each engine.

mod general;
mod lagrangian;
mod path;
mod potential;
mod qp;
mod trust_region;
mod values;

pub use general::*;
pub use lagrangian::*;
pub use path::*;
pub use potential::*;
pub use qp::*;
pub use trust_region::*;

use super::{Error, ErrorKind, Result};

/// A struct declared by `options!`.
trait Group {
    fn names(&self) -> &'static [&'static str];
    fn set(&mut self, name: &str, text: &str) -> values::Parsed<()>;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub general: GeneralOptions,
    pub path: PathOptions,
    pub potential: PotentialOptions,
    pub lagrangian: LagrangianOptions,
    pub qp: QpOptions,
    pub trust_region: TrustRegionOptions,
}

impl Options {
    fn groups(&mut self) -> [&mut dyn Group; 6] {
        [
            &mut self.general,
            &mut self.path,
            &mut self.potential,
            &mut self.lagrangian,
            &mut self.qp,
            &mut self.trust_region,
        ]
    }

    /// The name of every option.
    pub fn names() -> Vec<&'static str> {
        Self::default().groups().iter().flat_map(|group| group.names()).copied().collect()
    }

    /// Sets one option, or changes nothing. Letter case does not matter.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let (key, text) = (name.trim().to_ascii_lowercase(), value.trim().to_ascii_lowercase());
        let group = self.groups().into_iter().find(|group| group.names().contains(&key.as_str()));
        let outcome = match group {
            Some(group) => group
                .set(&key, &text)
                .map_err(|expected| format!("option {key}: '{value}' is not {expected}")),
            None => Err(unknown(name, &key)),
        };
        outcome.map_err(|message| Error::new(ErrorKind::Option, message))
    }

    /// For a `method` that has no other precision than double.
    pub fn refuse_double_double(&self, method: Method) -> Result<()> {
        let asked = self.path.precision == Precision::DoubleDouble;
        refuse_if(asked, "precision=double-double", method)
    }

    /// For a `method` that only factors.
    pub fn refuse_cg(&self, method: Method) -> Result<()> {
        refuse_if(self.general.linear_solver == LinearSolver::Cg, "linear_solver=cg", method)
    }
}

fn refuse_if(asked: bool, setting: &str, method: Method) -> Result<()> {
    let refusal = || format!("method={method} cannot serve {setting}; method=path does");
    if asked { Err(Error::unsupported(refusal())) } else { Ok(()) }
}

/// A paper's symbol without its engine's prefix is the likely mistake, so those names come first.
fn unknown(name: &str, key: &str) -> String {
    let names = Options::names();
    let ends_in_key = |known: &&str| known.split_once('_').is_some_and(|(_, rest)| rest == key);
    let near: Vec<&str> = names.iter().copied().filter(ends_in_key).collect();
    let hint = if near.is_empty() { String::new() } else { format!(" ({}?)", near.join(" or ")) };
    format!("unknown option '{name}'{hint}; the options are {}", names.join(", "))
}
