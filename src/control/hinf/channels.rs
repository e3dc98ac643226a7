//! The natural units of the uncertain signals wd and zd.
//!
//! A block of Delta does not change when its input and its output get the same new unit, but the
//! searches for a scaling start from the identity and go only so far. The units here balance the
//! responses into and out of each block against that from w to z.

use std::ops::Range;

use faer::Mat;

use super::lft::{CONTROL, Lft, PERFORMANCE, STATE, UNCERTAIN};
use super::units::{power_of_two, response_sizes, typical_frequency};
use crate::control::matrix::poles;
use crate::model::Uncertainty;

/// The caller's units stay if all are within this factor of the natural ones.
const SOUND: f64 = 256.0;
const MOST_PASSES: usize = 40;
/// A pole this far below the typical one is taken for an integrator.
const AT_ORIGIN: f64 = 1e-4;

/// The caller's wd and zd are these powers of two times the new ones.
pub struct Channels(Vec<f64>);

impl Channels {
    /// The units, and the `plant` in them.
    pub fn of(mut plant: Lft) -> (Self, Lft) {
        let mut units = if plant.is_uncertain() { natural_units(&plant) } else { Vec::new() };
        if units.iter().all(|unit| unit.max(unit.recip()) <= SOUND) {
            units.fill(1.0);
        }
        for (signal, &unit) in plant.row_span(UNCERTAIN).zip(&units) {
            plant.scale_signal(signal, unit.recip(), unit);
        }
        (Self(units), plant)
    }

    /// Makes a scaling W in these units one for the plant as it was.
    pub fn restore(&self, scaling: &mut Mat<f64>) {
        let (units, (rows, columns)) = (&self.0, scaling.shape());
        *scaling = Mat::from_fn(rows, columns, |i, j| scaling[(i, j)] / units[i] / units[j]);
    }
}

/// Osborne's balancing of the responses, in which w and z keep their units.
fn natural_units(plant: &Lft) -> Vec<f64> {
    let (mut sizes, count) = (loop_sizes(plant), plant.rows[UNCERTAIN]);
    let (groups, mut units) = (groups(plant), vec![1.0; count]);
    for _ in 0..MOST_PASSES {
        let before = units.clone();
        for own in &groups {
            let outside = |matrix: faer::MatRef<'_, f64>| {
                let rows = matrix.get(own.clone(), ..);
                rows.get(.., ..own.start).norm_max().max(rows.get(.., own.end..).norm_max())
            };
            // A block with a path on one side only gets the unit in which that has size 1.
            let (into, out) = (outside(sizes.as_ref()), outside(sizes.transpose()));
            let wanted = [into.sqrt() / out.sqrt(), into, out.recip()];
            let factor = wanted.into_iter().find(|f| f.is_normal()).map_or(1.0, power_of_two);
            for k in own.clone() {
                sizes.row_mut(k).iter_mut().for_each(|size| *size /= factor);
                sizes.col_mut(k).iter_mut().for_each(|size| *size *= factor);
                units[k] *= factor;
            }
        }
        if units == before {
            break;
        }
    }
    // W holds their squares.
    if units.iter().all(|unit| (unit * unit).is_normal()) { units } else { vec![1.0; count] }
}

/// The signals that must share a unit: those of a full block, and each of a repeated one alone.
fn groups(plant: &Lft) -> Vec<Range<usize>> {
    let (mut groups, mut first) = (Vec::new(), 0);
    for block in &plant.blocks {
        let end = first + block.shape().0;
        match block {
            Uncertainty::Repeated(_) => groups.extend((first..end).map(|k| k..k + 1)),
            Uncertainty::Full { .. } => groups.push(first..end),
        }
        first = end;
    }
    groups
}

/// The size of each response from (wd, w) to (zd, z), with that from w to z brought to 1. It
/// includes the paths through a controller that is just strong enough to matter.
fn loop_sizes(plant: &Lft) -> Mat<f64> {
    let (open, n) = (open_sizes(plant), plant.states());
    let (rows, columns) = (plant.row_span(CONTROL).start - n, plant.column_span(CONTROL).start - n);
    let (direct, from_u, to_y, around) = open.split_at(rows, columns);
    let first = plant.row_span(PERFORMANCE).start - n;
    let or = |size: f64, other: f64| if size.is_normal() { size } else { other };
    let gain = direct.get(first.., first..).norm_max();
    let controller = Mat::from_fn(from_u.ncols(), to_y.nrows(), |u, y| {
        let through = from_u.get(first.., u).norm_max() * to_y.get(y, first..).norm_max();
        or((around[(y, u)] + or(through / gain, 0.0)).recip(), 0.0)
    });
    let closed = direct + from_u * controller * to_y;
    let root = or(closed.get(first.., first..).norm_max(), 1.0).sqrt();
    let unit = |k: usize| if k < first { 1.0 } else { root };
    Mat::from_fn(rows, columns, |i, j| closed[(i, j)] / unit(i) / unit(j))
}

/// The larger of the responses at the typical frequency and at the slowest pole, which is where
/// signals that are far apart still reach each other.
fn open_sizes(plant: &Lft) -> Mat<f64> {
    let plant = plant.balanced().continuous().unwrap_or_else(|| plant.clone()).balanced();
    let typical = typical_frequency(&plant);
    let speeds = poles(plant.part(STATE, STATE)).unwrap_or_default().into_iter().map(|p| p.norm());
    let slowest = speeds.filter(|&speed| speed > AT_ORIGIN * typical).fold(typical, f64::min);
    let [low, high] = [slowest, typical].map(|frequency| response_sizes(&plant, frequency));
    Mat::from_fn(low.nrows(), low.ncols(), |i, j| low[(i, j)].max(high[(i, j)]))
}
