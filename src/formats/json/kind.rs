//! The kinds of JSON file, so that one given to the wrong reader is named.

use super::Node;
use crate::model::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Controller,
    Solution,
    Plant,
    Design,
    Structure,
    Model,
}

impl FileKind {
    /// Results come first, since they repeat keys of their problems.
    const ALL: [Self; 6] =
        [Self::Controller, Self::Solution, Self::Plant, Self::Design, Self::Structure, Self::Model];

    /// The keys that give it away, its name, and where it belongs.
    fn facts(self) -> (&'static [&'static str], &'static str, &'static str) {
        match self {
            Self::Controller => (&["Dk"], "a controller", "; give it to --controller or --start"),
            Self::Solution => (&["status"], "a solution", ""),
            Self::Plant => (&["B2"], "a plant", "; use `dikin hinf`"),
            Self::Design => (&["goals"], "a tuning design", "; use `dikin tune`"),
            Self::Structure => (&["nodes"], "a structure", "; use `dikin truss`"),
            Self::Model => (&["variables", "lmis"], "a model", "; use `dikin solve`"),
        }
    }

    /// Refuses a file that has the marks of another kind, and not of this one.
    pub fn check(self, root: &Node<'_>) -> Result<()> {
        let is_marked = |kind: &Self| kind.facts().0.iter().any(|key| root.get(key).is_some());
        match Self::ALL.into_iter().find(is_marked).filter(|_| !is_marked(&self)) {
            Some(found) => {
                let ((_, name, advice), wanted) = (found.facts(), self.facts().1);
                Err(root.error(format_args!("this is {name} and not {wanted}{advice}")))
            }
            None => Ok(()),
        }
    }
}
