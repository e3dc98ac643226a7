//! Which run comes next. A solve is a short list of attempts, and each follows from how the earlier
//! ones ended, by one function without side effects.

use crate::engines::conic::Ending;
use crate::engines::path::{Affordable, Formulas, Origin, PROMISING, Recipe};
use crate::model::Status;
use crate::model::options::{Direction, Precision};

/// The budget of one solve, whatever its questions and remedies.
pub const MOST_RUNS: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    Optimum,
    /// Whether any point is feasible: the problem without its cost.
    Point,
    /// Whether the cost falls along a ray: the problem without its constants.
    Ray,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presolve {
    /// For a shortcut that needs the constraints as they were written.
    None,
    Full,
    /// Faces and far rows stay, and dependent variables and equalities go.
    Careful,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Before all else, the path method on the few variables that leave their bounds.
    WorkingSet,
    /// Before the path method, an engine that the problem's structure may make far cheaper.
    Shortcut,
    None,
    /// The Q method, and XZ+ZX again if that fails.
    Q,
    AfterQ,
    LargerStart,
    StableFormulas,
    MoreDigits,
    /// A point at which double precision stalled can be too far off centre for any precision.
    MoreDigitsAfresh,
    /// Without an interior the iterates stay as large as the start, and may not survive rounding.
    MoreDigitsFromSmall,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attempt {
    pub question: Question,
    pub presolve: Presolve,
    pub remedy: Remedy,
}

/// What is known once an attempt has ended.
#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub attempt: Attempt,
    pub ending: Ending,
    pub state: State,
}

/// The problem as it was presolved for an attempt, and the best point of all runs on that.
#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    /// By the engine's own measure.
    pub error: f64,
    /// Whether the residuals make up the gap, as they do without an interior.
    pub lacks_interior: bool,
    /// Whether that point is a solution on a face, which rounding keeps from being lifted.
    pub solved_on_face: bool,
    pub affordable: Affordable,
    /// Whether a shortcut has run because nothing else fits in memory.
    pub is_only_way: bool,
}

/// What the caller asked for.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub has_cost: bool,
    /// Whether no option names an engine, or something that only the path method has.
    pub is_free: bool,
    /// Whether most variables are likely to end at a bound.
    pub mostly_rests: bool,
    /// The other methods have no remedies but presolve.
    pub is_path: bool,
    pub direction: Direction,
    pub precision: Precision,
}

/// The remedies for one question, in order. Each is tried once at most.
const LADDER: [(Presolve, Remedy); 15] = [
    (Presolve::Full, Remedy::WorkingSet),
    (Presolve::None, Remedy::Shortcut),
    (Presolve::Full, Remedy::Shortcut),
    (Presolve::Full, Remedy::None),
    (Presolve::Full, Remedy::Q),
    (Presolve::Full, Remedy::AfterQ),
    (Presolve::Full, Remedy::LargerStart),
    (Presolve::Full, Remedy::StableFormulas),
    (Presolve::Full, Remedy::MoreDigits),
    (Presolve::Full, Remedy::MoreDigitsAfresh),
    (Presolve::Full, Remedy::MoreDigitsFromSmall),
    (Presolve::Careful, Remedy::None),
    (Presolve::Careful, Remedy::StableFormulas),
    (Presolve::Careful, Remedy::MoreDigits),
    (Presolve::Careful, Remedy::MoreDigitsAfresh),
];

fn first(question: Question) -> Attempt {
    Attempt { question, presolve: Presolve::Full, remedy: Remedy::None }
}

/// The next attempt, or nothing when the solve is over.
pub fn next(request: Request, history: &[Record]) -> Option<Attempt> {
    let Some(last) = history.last() else {
        let (presolve, remedy) = LADDER.into_iter().find(|rung| match rung.1 {
            Remedy::WorkingSet => request.is_free && request.mostly_rests,
            Remedy::Shortcut => request.is_free,
            _ => true,
        })?;
        return Some(Attempt { question: Question::Optimum, presolve, remedy });
    };
    if history.iter().filter(|record| record.ending != Ending::Skipped).count() >= MOST_RUNS {
        return None;
    }
    let has_ray = history.iter().any(|record| record.ending == Ending::Claim(Status::Unbounded));
    match (last.attempt.question, last.ending) {
        // A ray proves nothing unless there is a point to start it from.
        (Question::Optimum, Ending::Claim(Status::Unbounded)) => Some(first(Question::Point)),
        (Question::Point, Ending::Claim(Status::Optimal)) if !has_ray => Some(first(Question::Ray)),
        (_, Ending::Claim(_) | Ending::Limit(_)) => None,
        _ if last.state.is_only_way => None,
        (question, _) => next_remedy(request, last).or_else(|| {
            // The iterates may have failed to settle because there is no solution.
            (question == Question::Optimum && request.has_cost).then(|| first(Question::Point))
        }),
    }
}

fn next_remedy(request: Request, last: &Record) -> Option<Attempt> {
    let Attempt { question, presolve, remedy } = last.attempt;
    let later = LADDER.into_iter().skip_while(|&rung| rung != (presolve, remedy)).skip(1);
    let mut attempts = later.map(|(presolve, remedy)| Attempt { question, presolve, remedy });
    attempts.find(|attempt| may_help(*attempt, request, last))
}

fn may_help(attempt: Attempt, request: Request, last: &Record) -> bool {
    // What comes before the path method tells nothing about the rungs after it.
    if matches!(last.attempt.remedy, Remedy::WorkingSet | Remedy::Shortcut) {
        return true;
    }
    let (state, is_main) = (last.state, attempt.question == Question::Optimum);
    let is_new = attempt.presolve != last.attempt.presolve;
    let never_ran = last.attempt.remedy == Remedy::None && last.ending == Ending::Skipped;
    if is_new || never_ran || !request.is_path || state.solved_on_face {
        return attempt.remedy == Remedy::None;
    }
    let (near, in_double) =
        (state.error <= PROMISING, request.precision != Precision::DoubleDouble);
    let more_digits = request.precision == Precision::Auto && state.affordable.more_digits;
    match attempt.remedy {
        Remedy::WorkingSet | Remedy::Shortcut | Remedy::None => false,
        Remedy::Q => last.ending == Ending::HandedOver,
        Remedy::AfterQ => last.attempt.remedy == Remedy::Q,
        Remedy::LargerStart => in_double && !near && is_main,
        Remedy::StableFormulas => {
            let is_cheapest = matches!(request.direction, Direction::Auto | Direction::Xz);
            // Without an interior, only more digits will help.
            let hopeless = state.lacks_interior && more_digits;
            in_double
                && near
                && is_main
                && is_cheapest
                && state.affordable.stable_formulas
                && !hopeless
        }
        Remedy::MoreDigits => more_digits && near,
        Remedy::MoreDigitsAfresh => more_digits,
        Remedy::MoreDigitsFromSmall => more_digits && is_main,
    }
}

impl Attempt {
    /// How the path method runs.
    pub fn recipe(self, request: Request, state: State) -> Recipe {
        let hands_over = request.direction == Direction::Q
            && (self.presolve, self.remedy) == (Presolve::Full, Remedy::None);
        let formulas = match (self.remedy, request.direction) {
            (Remedy::Q, _) => Formulas::Q,
            (Remedy::StableFormulas, Direction::Auto) if state.affordable.xz_zx => Formulas::XzZx,
            (Remedy::StableFormulas, _) => Formulas::StableXz,
            (_, Direction::Auto | Direction::Xz) => Formulas::FastXz,
            (_, Direction::XzZx | Direction::Q) => Formulas::XzZx,
            (_, Direction::Nt) => Formulas::Nt,
            (_, Direction::XInverse) => Formulas::XInverse,
        };
        let (origin, more_digits) = match self.remedy {
            Remedy::WorkingSet | Remedy::Shortcut | Remedy::None => (Origin::Start, false),
            Remedy::Q | Remedy::AfterQ | Remedy::StableFormulas => (Origin::Best, false),
            Remedy::LargerStart => (Origin::Cold(1e4), false),
            Remedy::MoreDigits => (Origin::Best, true),
            Remedy::MoreDigitsAfresh => (Origin::Cold(10.0), true),
            Remedy::MoreDigitsFromSmall => (Origin::Cold(1e-3), true),
        };
        let double_double = more_digits || request.precision == Precision::DoubleDouble;
        Recipe { formulas, double_double, origin, hands_over, shows_iterates: false }
    }

    /// For the log, after an attempt that ended so.
    pub fn describe(self, before: Ending) -> String {
        let what = match (self.remedy, self.presolve, self.question) {
            (Remedy::WorkingSet, ..) => "Trying a working set",
            (Remedy::Shortcut, ..) => "Going on with all variables",
            (Remedy::None, Presolve::Careful, _) => "Trying again with another presolve",
            (Remedy::None, _, Question::Optimum) => "The path method takes over",
            (Remedy::None, _, Question::Point) => "Looking for a feasible point",
            (Remedy::None, _, Question::Ray) => "Looking for a ray",
            (Remedy::Q, ..) => "The Q method takes over",
            (Remedy::AfterQ, ..) => "The Q method hands back",
            (Remedy::LargerStart, ..) => "Trying a larger start",
            (Remedy::StableFormulas, ..) => "Going on with more stable formulas",
            (Remedy::MoreDigits, ..) => "Going on with more digits",
            (Remedy::MoreDigitsAfresh, ..) => "Starting again with more digits",
            (Remedy::MoreDigitsFromSmall, ..) => "Starting again, smaller and with more digits",
        };
        format!("{} {what}.", before.describe())
    }
}

#[cfg(test)]
mod tests {
    use super::Question::*;
    use super::Remedy::{None as Plain, *};
    use super::*;

    const AUTO: Request = Request {
        has_cost: true,
        is_free: false,
        mostly_rests: false,
        is_path: true,
        direction: Direction::Auto,
        precision: Precision::Auto,
    };
    const NEAR: State = State {
        error: 1e-5,
        lacks_interior: false,
        solved_on_face: false,
        is_only_way: false,
        affordable: Affordable { stable_formulas: true, xz_zx: true, more_digits: true },
    };
    const STALL: Ending = Ending::NoProgress;

    /// The attempts of a solve whose runs end as listed, and then with stalls.
    fn attempts(request: Request, state: State, endings: &[Ending]) -> Vec<(Question, Remedy)> {
        let mut history = Vec::new();
        while let Some(attempt) = next(request, &history) {
            let ending = endings.get(history.len()).copied().unwrap_or(STALL);
            history.push(Record { attempt, ending, state });
        }
        history.iter().map(|record| (record.attempt.question, record.attempt.remedy)).collect()
    }

    #[test]
    fn the_second_attempt_follows_from_how_the_first_ended() {
        let far = State { error: 1.0, ..NEAR };
        let no_interior = State { lacks_interior: true, ..NEAR };
        let double = Request { precision: Precision::Double, ..AUTO };
        for (request, state, ending, expected) in [
            (AUTO, NEAR, Ending::Claim(Status::Optimal), Option::None),
            (AUTO, far, Ending::Claim(Status::Infeasible), Option::None),
            (AUTO, far, Ending::Limit(Status::TimeLimit), Option::None),
            (AUTO, far, Ending::Claim(Status::Unbounded), Some((Point, Plain))),
            (AUTO, far, STALL, Some((Optimum, LargerStart))),
            (AUTO, NEAR, Ending::Breakdown, Some((Optimum, StableFormulas))),
            (AUTO, no_interior, Ending::Rounding, Some((Optimum, MoreDigits))),
            (double, no_interior, STALL, Some((Optimum, StableFormulas))),
            (AUTO, State { solved_on_face: true, ..NEAR }, STALL, Some((Optimum, Plain))),
            (Request { is_path: false, ..AUTO }, NEAR, STALL, Some((Optimum, Plain))),
            (
                Request { direction: Direction::Nt, ..AUTO },
                NEAR,
                STALL,
                Some((Optimum, MoreDigits)),
            ),
            (
                Request { direction: Direction::Q, ..AUTO },
                NEAR,
                Ending::HandedOver,
                Some((Optimum, Q)),
            ),
        ] {
            let second = attempts(request, state, &[ending]).get(1).copied();
            assert_eq!(second, expected, "{request:?} {state:?} {ending:?}");
        }
    }

    #[test]
    fn a_ray_needs_a_point_and_a_stall_asks_for_both() {
        let [optimal, unbounded] = [Status::Optimal, Status::Unbounded].map(Ending::Claim);
        assert_eq!(attempts(AUTO, NEAR, &[unbounded, optimal]), [(Optimum, Plain), (Point, Plain)]);
        let other = Request { is_path: false, ..AUTO };
        assert_eq!(
            attempts(other, NEAR, &[STALL, Ending::Skipped, optimal, unbounded]),
            [(Optimum, Plain), (Optimum, Plain), (Point, Plain), (Ray, Plain)]
        );
        assert_eq!(attempts(Request { has_cost: false, ..other }, NEAR, &[]).len(), 2);
    }

    #[test]
    fn a_shortcut_comes_first_and_hands_over_unless_it_ends_the_solve() {
        let free = Request { is_free: true, ..AUTO };
        let optimal = Ending::Claim(Status::Optimal);
        for ending in [optimal, Ending::Limit(Status::TimeLimit)] {
            assert_eq!(attempts(free, NEAR, &[ending]), [(Optimum, Shortcut)]);
        }
        for ending in [Ending::Skipped, STALL] {
            let all = [(Optimum, Shortcut), (Optimum, Shortcut), (Optimum, Plain)];
            assert_eq!(attempts(free, NEAR, &[ending, ending, optimal]), all);
        }
        assert_eq!(attempts(free, State { is_only_way: true, ..NEAR }, &[]), [(Optimum, Shortcut)]);
    }

    #[test]
    fn a_working_set_comes_before_the_whole_problem_unless_a_method_is_named() {
        let (optimal, named) =
            (Ending::Claim(Status::Optimal), Request { mostly_rests: true, ..AUTO });
        let free = Request { is_free: true, ..named };
        assert_eq!(attempts(named, NEAR, &[optimal]), [(Optimum, Plain)]);
        assert_eq!(attempts(free, NEAR, &[optimal]), [(Optimum, WorkingSet)]);
        let both = [(Optimum, WorkingSet), (Optimum, Shortcut)];
        assert_eq!(attempts(free, NEAR, &[STALL, optimal]), both);
    }

    #[test]
    fn a_solve_that_always_stalls_keeps_to_the_budget() {
        assert_eq!(attempts(AUTO, NEAR, &[]).len(), MOST_RUNS);
    }
}
