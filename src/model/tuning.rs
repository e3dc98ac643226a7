//! A tuning problem: a block diagram over numbered scalar signals, with several models of its
//! plant, a controller whose parameters are free, and goals.
//!
//! A signal is the sum of all that is wired to it, and of what a goal injects there.

use faer::Mat;

use crate::linalg::memory;

/// The models of a plant, a structured controller and goals, as a design file gives them.
#[derive(Clone, Debug, Default)]
pub struct TuningProblem {
    /// The time between samples, in a sampled design.
    pub(crate) period: Option<f64>,
    pub(crate) signals: Vec<String>,
    pub(crate) links: Vec<Link>,
    pub(crate) models: Vec<PlantModel>,
    pub(crate) controller: Vec<Element>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) goals: Vec<Requirement>,
}

impl TuningProblem {
    /// The time between samples, if the design is sampled.
    pub fn period(&self) -> Option<f64> {
        self.period
    }
}

/// One term of a sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub from: usize,
    pub to: usize,
    pub sign: f64,
}

/// A system in state space, in s or in z.
#[derive(Clone, Debug)]
pub(crate) struct Linear {
    /// [A B; C D].
    pub matrix: Mat<f64>,
    pub states: usize,
    pub sampled: bool,
}

impl Linear {
    /// A proper transfer function, whose coefficients run from the highest power down.
    pub fn fraction(numerator: &[f64], denominator: &[f64], sampled: bool) -> Self {
        let (n, missing) = (denominator.len() - 1, denominator.len() - numerator.len());
        let top = |k: usize| k.checked_sub(missing).map_or(0.0, |k| numerator[k] / denominator[0]);
        let mut matrix = memory::matrix(n + 1, n + 1);
        matrix[(n, n)] = top(0);
        for k in 0..n {
            let coefficient = denominator[k + 1] / denominator[0];
            matrix[(0, k)] = -coefficient;
            matrix[(n, k)] = top(k + 1) - top(0) * coefficient;
            matrix[(k, if k == 0 { n } else { k - 1 })] = 1.0;
        }
        Self { matrix, states: n, sampled }
    }

    pub fn gain(gain: f64) -> Self {
        Self::fraction(&[gain], &[1.0], false)
    }

    /// The numbers of outputs and of inputs.
    pub fn shape(&self) -> (usize, usize) {
        (self.matrix.nrows() - self.states, self.matrix.ncols() - self.states)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct PlantModel {
    pub name: String,
    pub parts: Vec<PlantPart>,
}

impl PlantModel {
    pub fn has_delay(&self) -> bool {
        self.parts.iter().flat_map(|part| &part.delays).any(|&delay| delay > 0.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct PlantPart {
    /// Where the file gives it.
    pub place: String,
    pub system: Linear,
    pub inputs: Vec<usize>,
    /// One for each input.
    pub delays: Vec<f64>,
    pub outputs: Vec<usize>,
}

/// One block of the controller.
#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: String,
    pub form: ElementForm,
    pub coefficients: Vec<Coefficient>,
    pub sampled: bool,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

/// What the coefficients of an element mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ElementForm {
    /// Kp, Ki, Kd and Tf of Kp + Ki / s + Kd s / (Tf s + 1).
    Pid,
    /// The frequency, the damping of the poles, and the gain at that frequency.
    Notch,
    /// So many of the numerator, and then the denominator.
    Fraction { numerator: usize },
    /// [A B; C D] by rows.
    StateSpace { states: usize },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coefficient {
    Fixed(f64),
    /// The parameter of this index.
    Tuned(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    pub start: Option<f64>,
    pub lower: f64,
    pub upper: f64,
    pub dimension: Dimension,
}

/// A parameter's natural size is `factor`, times a frequency to this `power`, times the size of
/// the signal `output`, over that of the signal `input`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dimension {
    pub factor: f64,
    pub power: i32,
    pub output: Option<usize>,
    pub input: Option<usize>,
    pub role: Role,
}

/// What is known of a parameter's sign, and where a good start lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Either sign.
    Free,
    /// Either sign, but likely that of the other gains between the same signals.
    Gain,
    /// Either sign, but that of `factor` makes its block stable.
    Stabilising,
    Positive,
    /// Positive, and likely the frequency of one of the plant's resonances.
    Resonance,
}

impl Role {
    pub fn is_positive(self) -> bool {
        matches!(self, Self::Positive | Self::Resonance)
    }
}

/// A goal.
#[derive(Clone, Debug)]
pub(crate) struct Requirement {
    pub name: String,
    pub hard: bool,
    pub models: Vec<usize>,
    pub demand: Demand,
}

/// Signals, each with a stable scalar weight.
pub(crate) type Weighted = Vec<(usize, Linear)>;

#[derive(Clone, Debug)]
pub(crate) enum Demand {
    /// The H-infinity norm, or else the H2 norm, is at most `bound`.
    Norm { h2: bool, inputs: Weighted, outputs: Weighted, bound: f64 },
    /// The balanced disk margin at these signals together is at least `least`.
    Margin { signals: Vec<usize>, least: f64 },
    /// The least decay, the least damping and the largest size of the poles.
    Poles([Option<f64>; 3]),
}

/// A goal's verified value on its worst model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GoalValue {
    /// The goal's name, or its place in the file.
    pub name: String,
    /// What the value is: gain, h2, disk_margin, decay, damping or pole_frequency.
    pub measure: &'static str,
    /// Whether it is a constraint.
    pub hard: bool,
    /// It errs on the safe side, by about one part in a million.
    pub value: f64,
    /// The most or the least that the goal allows.
    pub bound: f64,
    /// The value over its upper bound, or the lower bound over the value. At most 1 if it is met.
    pub ratio: f64,
    /// The name of the worst model.
    pub model: String,
    /// Where it is worst, in radians per unit of time. NaN for an H2 norm.
    pub frequency: f64,
}

impl GoalValue {
    /// For a disk margin, the factor by which the gain may rise or fall, and the phase in degrees.
    pub fn margins(&self) -> Option<(f64, f64)> {
        let gain = (2.0 + self.value) / (2.0 - self.value).max(0.0);
        let phase = 2.0 * (self.value / 2.0).atan().to_degrees();
        (self.measure == "disk_margin").then_some((gain, phase))
    }
}
