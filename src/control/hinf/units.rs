//! The natural units of a plant: of time, of the states, and of each input u and measurement y.
//! All are powers of two, so that changing to them rounds nothing.

use faer::Mat;

use super::lft::{CONTROL, Lft, PERFORMANCE, STATE};
use crate::control::matrix::{identity, solve};
use crate::linalg::memory;
use crate::linalg::schur::eigenvalues;

/// Two real points near the typical frequency, so that neither a pole nor a zero at one decides.
pub const PROBES: [f64; 2] = [0.83, 1.9];

#[derive(Clone)]
pub struct Units {
    /// The caller's frequency at which the new one is 1.
    pub frequency: f64,
    /// The size of the response from w to z there. That from each u to z is its root, as is that
    /// from w to each y.
    pub gain: f64,
    /// What the columns of u and the rows of y were multiplied by.
    inputs: Vec<f64>,
    outputs: Vec<f64>,
}

pub fn power_of_two(value: f64) -> f64 {
    value.log2().round().exp2()
}

impl Units {
    /// The units, and the continuous `plant` in them. Its gamma is the same.
    pub fn of(plant: &Lft) -> (Self, Lft) {
        let frequency = power_of_two(typical_frequency(plant).sqrt()).powi(2);
        let mut scaled = plant.clone();
        let root = frequency.sqrt().recip();
        (0..plant.states()).for_each(|i| scaled.scale_signal(i, root, root));
        let sizes = response_sizes(&scaled, 1.0);
        let (rows, columns) = (plant.row_span(CONTROL).start, plant.column_span(CONTROL).start);
        let (n, or) =
            (plant.states(), |size: f64, other: f64| if size.is_normal() { size } else { other });
        let (to_z, from_u, to_y, _) = sizes.split_at(rows - n, columns - n);
        let performance = to_z.get(
            plant.row_span(PERFORMANCE).start - n..,
            plant.column_span(PERFORMANCE).start - n..,
        );
        let half = power_of_two(or(performance.norm_l2(), 1.0).sqrt().sqrt()).powi(2);
        let factor = |size: f64| power_of_two(half / or(size, half));
        let inputs: Vec<f64> = from_u.col_iter().map(|u| factor(u.norm_l2())).collect();
        let outputs: Vec<f64> = to_y.row_iter().map(|y| factor(y.norm_l2())).collect();
        for (j, factor) in inputs.iter().enumerate() {
            scaled.matrix.col_mut(columns + j).iter_mut().for_each(|entry| *entry *= factor);
        }
        for (i, factor) in outputs.iter().enumerate() {
            scaled.matrix.row_mut(rows + i).iter_mut().for_each(|entry| *entry *= factor);
        }
        let gain = half * half;
        let scaled = scaled.normalised(gain).balanced().normalised(gain.recip());
        (Self { frequency, gain, inputs, outputs }, scaled)
    }

    /// The same, but a plant whose time, u and y are in sound units keeps them, and its states.
    pub fn if_unsound(plant: &Lft) -> (Self, Lft) {
        /// Sound units are within this factor of the natural ones.
        const SOUND: f64 = 16.0;
        let (units, scaled) = Self::of(plant);
        let is_unsound = |factor: &f64| factor.max(factor.recip()) > SOUND;
        if units.inputs.iter().chain(&units.outputs).chain([&units.frequency]).any(is_unsound) {
            return (units, scaled);
        }
        let (inputs, outputs) = (vec![1.0; units.inputs.len()], vec![1.0; units.outputs.len()]);
        (Self { frequency: 1.0, inputs, outputs, ..units }, plant.clone())
    }

    /// A controller of the plant in these units, for the plant as it was.
    pub fn restore(&self, gain: &Mat<f64>) -> Mat<f64> {
        let (order, root) = (gain.nrows() - self.inputs.len(), self.frequency.sqrt());
        let factor = |signals: &[f64], k: usize| if k < order { root } else { signals[k - order] };
        Mat::from_fn(gain.nrows(), gain.ncols(), |i, j| {
            factor(&self.inputs, i) * gain[(i, j)] * factor(&self.outputs, j)
        })
    }
}

/// The size of the response from each input to each output near this `frequency`.
pub fn response_sizes(plant: &Lft, frequency: f64) -> Mat<f64> {
    let (a, b, c, d) = plant.matrix.split_at(plant.states(), plant.states());
    let [low, high] = PROBES.map(|probe| {
        let states = solve((identity(a.nrows()) * (probe * frequency) - a).as_ref(), b);
        states.map_or(memory::matrix(d.nrows(), d.ncols()), |states| c * states + d)
    });
    Mat::from_fn(d.nrows(), d.ncols(), |i, j| f64::abs(low[(i, j)] * high[(i, j)]).sqrt())
}

/// The geometric mean of the sizes of the poles that are not at the origin.
pub fn typical_frequency(plant: &Lft) -> f64 {
    /// A chain of integrators has its poles this far from the origin after rounding.
    const AT_ORIGIN: f64 = 1e-6;
    let a = plant.part(STATE, STATE);
    let sizes = eigenvalues(a).unwrap_or_default().into_iter().map(|pole| pole.norm());
    let logarithms: Vec<f64> =
        sizes.filter(|&s| s > AT_ORIGIN * a.norm_max()).map(f64::ln).collect();
    let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
    [mean, a.norm_max()].into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
}
