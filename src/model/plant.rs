//! A linear plant with uncertainty, as its owner wrote it, and a controller for it.
//!
//! ```text
//! dx/dt = A x  + Bd wd  + B1 w  + B2 u
//! zd    = Cd x + Ddd wd + Dd1 w + Dd2 u      wd = Delta zd, Delta block-diagonal, |Delta| <= 1
//! z     = C1 x + D1d wd + D11 w + D12 u
//! y     = C2 x + D2d wd + D21 w + D22 u      u = K y
//! ```
//!
//! A plant with a period is sampled: its first equation gives the next x, and so does its controller's.

use faer::Mat;

use super::{Error, Result};
use crate::linalg::memory;

/// The names of the matrices, laid out as in the equations.
pub(crate) const PLANT_MATRICES: [[&str; 4]; 4] = [
    ["A", "Bd", "B1", "B2"],
    ["Cd", "Ddd", "Dd1", "Dd2"],
    ["C1", "D1d", "D11", "D12"],
    ["C2", "D2d", "D21", "D22"],
];

/// The names of a controller's matrices, laid out as in [Ak Bk; Ck Dk].
pub(crate) const CONTROLLER_MATRICES: [[&str; 2]; 2] = [["Ak", "Bk"], ["Ck", "Dk"]];

/// One diagonal block of Delta.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Uncertainty {
    /// A real parameter times the identity of this order.
    Repeated(usize),
    /// Any matrix of this shape.
    Full { rows: usize, columns: usize },
}

impl Uncertainty {
    /// The number of signals that it adds to wd and takes from zd.
    pub fn shape(self) -> (usize, usize) {
        match self {
            Self::Repeated(size) => (size, size),
            Self::Full { rows, columns } => (rows, columns),
        }
    }

    pub fn is_empty(self) -> bool {
        self.shape().0 == 0 || self.shape().1 == 0
    }
}

/// A plant for H-infinity or H2 synthesis. Its sizes are checked when it is used.
#[derive(Clone, Debug, Default)]
pub struct Plant {
    /// Laid out as [`PLANT_MATRICES`]. An absent D is zero.
    pub(crate) matrices: [[Option<Mat<f64>>; 4]; 4],
    pub(crate) blocks: Vec<Uncertainty>,
    /// Zero where the controller must be zero: shaped as K(s), or as [Ak Bk; Ck Dk].
    pub(crate) mask: Option<Mat<f64>>,
    /// [Ak Bk; Ck Dk] of the controller that a design starts from.
    pub(crate) start: Option<Mat<f64>>,
    /// The time between samples.
    pub(crate) period: Option<f64>,
}

/// The period of a sampled system, or nothing for the 0 that stands for a continuous one.
pub(crate) fn sampling_period(period: f64) -> Result<Option<f64>> {
    match period {
        0.0 => Ok(None),
        1e-100..=1e100 => Ok(Some(period)),
        _ => Err(Error::argument(format!(
            "the period Ts is {period}, but must be the time between samples, or 0 for continuous time"
        ))),
    }
}

/// A size, and the words that say where it comes from.
type Known = Option<(usize, String)>;

/// Notes that `name` has `size` rows or columns, which must agree with what is known.
fn agree(known: &mut Known, name: &str, size: usize, unit: &str, signal: &str) -> Result<()> {
    let fact = format!("{name} has {size} {unit}{}", if size == 1 { "" } else { "s" });
    match known {
        Some((other, source)) if *other != size => Err(Error::argument(format!(
            "{fact}, but {source}; both must be the length of {signal}"
        ))),
        _ => {
            known.get_or_insert((size, fact));
            Ok(())
        }
    }
}

/// The place of `name` in a table of names, whatever its letter case.
pub(crate) fn place_of<const N: usize>(
    table: &[[&str; N]; N],
    name: &str,
) -> Option<(usize, usize)> {
    let matches = |known: &&str| known.eq_ignore_ascii_case(name.trim());
    table.as_flattened().iter().position(matches).map(|index| (index / N, index % N))
}

impl Plant {
    /// Makes designs start from this controller, or with `None` from nothing.
    pub fn set_start(&mut self, controller: Option<&Controller>) {
        self.start = controller.map(|controller| controller.gain.clone());
    }

    /// The time between samples, if the plant is sampled.
    pub fn period(&self) -> Option<f64> {
        self.period
    }

    /// Sets the time between samples; 0 makes the plant continuous.
    pub(crate) fn set_period(&mut self, period: f64) -> Result<()> {
        self.period = sampling_period(period)?;
        Ok(())
    }

    /// Sets the matrix, the mask or the start of this name. An empty one removes it.
    pub(crate) fn set_matrix(&mut self, name: &str, matrix: Mat<f64>) -> Result<()> {
        let slot = match place_of(&PLANT_MATRICES, name) {
            Some((row, column)) => &mut self.matrices[row][column],
            None if name.trim().eq_ignore_ascii_case("mask") => &mut self.mask,
            None if name.trim().eq_ignore_ascii_case("start") => &mut self.start,
            None => {
                let names = PLANT_MATRICES.as_flattened().join(", ");
                let message =
                    format!("a plant has no matrix '{name}'; it has {names}, mask, start");
                return Err(Error::argument(message));
            }
        };
        if !matrix.is_all_finite() {
            return Err(Error::argument(format!("{name} has an entry that is not finite")));
        }
        *slot = Some(matrix).filter(|matrix| matrix.nrows() > 0 && matrix.ncols() > 0);
        Ok(())
    }

    /// The lengths of (x, zd, z, y) and of (x, wd, w, u), or which matrices disagree.
    pub(crate) fn sizes(&self) -> Result<([usize; 4], [usize; 4])> {
        self.check_presence()?;
        let (mut rows, mut columns): ([Known; 4], [Known; 4]) = Default::default();
        let add = |(wd, zd): (usize, usize), block: &Uncertainty| {
            (wd.saturating_add(block.shape().0), zd.saturating_add(block.shape().1))
        };
        let (wd, zd) = self.blocks.iter().fold((0, 0), add);
        let total = |size: usize| Some((size, format!("the sizes in blocks add up to {size}")));
        (rows[1], columns[1]) = (total(zd), total(wd));
        for (i, row_signal) in ["x", "zd", "z", "y"].into_iter().enumerate() {
            for (j, column_signal) in ["x", "wd", "w", "u"].into_iter().enumerate() {
                let (Some(matrix), name) = (&self.matrices[i][j], PLANT_MATRICES[i][j]) else {
                    continue;
                };
                agree(&mut rows[i], name, matrix.nrows(), "row", row_signal)?;
                let known = if j == 0 { &mut rows[0] } else { &mut columns[j] };
                agree(known, name, matrix.ncols(), "column", column_signal)?;
            }
        }
        columns[0] = rows[0].clone();
        let size = |known: Known| known.map_or(0, |(size, _)| size);
        Ok((rows.map(size), columns.map(size)))
    }

    fn check_presence(&self) -> Result<()> {
        let uncertain: &[_] = if self.blocks.is_empty() { &[] } else { &[(0, 1), (1, 0)] };
        let mut needed = [(0, 0), (0, 2), (0, 3), (2, 0), (3, 0)].iter().chain(uncertain);
        match needed.find(|&&(i, j)| self.matrices[i][j].is_none()) {
            Some(&(i, j)) => {
                Err(Error::argument(format!("the plant has no {}", PLANT_MATRICES[i][j])))
            }
            None => Ok(()),
        }
    }
}

/// The controller dxk/dt = Ak xk + Bk y, u = Ck xk + Dk y. It is sampled if its plant is.
#[derive(Clone, Debug)]
pub struct Controller {
    /// [Ak Bk; Ck Dk].
    pub(crate) gain: Mat<f64>,
    pub(crate) order: usize,
}

impl Controller {
    /// From its matrices, laid out as [`CONTROLLER_MATRICES`]. An absent Dk is zero.
    pub(crate) fn from_parts(parts: &[[Option<Mat<f64>>; 2]; 2]) -> Result<Self> {
        let [mut order, mut inputs, mut outputs]: [Known; 3] = Default::default();
        let cells = [(0, 0), (0, 1), (1, 0), (1, 1)];
        let given = |(i, j): (usize, usize)| {
            parts[i][j].as_ref().filter(|part| part.nrows() > 0 && part.ncols() > 0)
        };
        let dynamic = cells[..3].iter().any(|&cell| given(cell).is_some());
        for (i, j) in cells {
            let name = CONTROLLER_MATRICES[i][j];
            let Some(part) = given((i, j)) else {
                if dynamic == (i + j < 2) {
                    return Err(Error::argument(format!("the controller has no {name}")));
                }
                continue;
            };
            if !part.is_all_finite() {
                return Err(Error::argument(format!("{name} has an entry that is not finite")));
            }
            let (known, signal) = if i == 0 { (&mut order, "xk") } else { (&mut inputs, "u") };
            agree(known, name, part.nrows(), "row", signal)?;
            let (known, signal) = if j == 0 { (&mut order, "xk") } else { (&mut outputs, "y") };
            agree(known, name, part.ncols(), "column", signal)?;
        }
        let [order, inputs, outputs] = [order, inputs, outputs].map(|k| k.map_or(0, |k| k.0));
        let bytes = 8.0 * (order + inputs) as f64 * (order + outputs) as f64;
        Error::unless_fits(bytes, None, || format!("a controller of size {inputs} by {outputs}"))?;
        let mut gain = memory::matrix(order + inputs, order + outputs);
        for (i, j) in cells {
            if let Some(part) = given((i, j)) {
                gain.submatrix_mut(i * order, j * order, part.nrows(), part.ncols())
                    .copy_from(part);
            }
        }
        Ok(Self { gain, order })
    }

    /// The matrix at this place of [`CONTROLLER_MATRICES`].
    pub(crate) fn part(&self, row: usize, column: usize) -> faer::MatRef<'_, f64> {
        let (ak, bk, ck, dk) = self.gain.split_at(self.order, self.order);
        [[ak, bk], [ck, dk]][row][column]
    }

    /// The number of its states.
    pub fn order(&self) -> usize {
        self.order
    }
}
