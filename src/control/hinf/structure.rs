//! What a plant's structure allows: the modes that feedback cannot move, and the entries of the
//! controller that a mask leaves free.

use faer::{Col, Mat, c64};

use super::lft::{CONTROL, Lft, STATE};
use crate::control::matrix::identity;
use crate::linalg::schur::eigenvalues;
use crate::model::{Error, Result};

/// A mode that u cannot reach and that is not stable, if there is one. A direction is out of
/// reach when A leads into it by less than `tolerance` times its own size.
pub fn unreachable_mode(plant: &Lft, tolerance: f64) -> Option<c64> {
    /// A mode this near the axis, against the size of A, counts as on it.
    const ON_AXIS: f64 = 1e-13;
    let (a, b) = (plant.part(STATE, STATE), plant.part(STATE, CONTROL));
    let size = a.norm_l2().max(f64::MIN_POSITIVE);
    let mut pending: std::collections::VecDeque<(Col<f64>, f64)> =
        b.col_iter().map(|column| (column.to_owned(), column.norm_l2())).collect();
    let mut rest = identity(a.nrows());
    let mut reached = 0;
    while let Some((direction, reference)) = pending.pop_front().filter(|_| reached < a.nrows()) {
        // Projecting twice leaves only rounding of the new direction's own size.
        let fresh = &rest * (&rest * direction);
        if fresh.norm_l2() > tolerance * reference {
            let unit = &fresh / fresh.norm_l2();
            rest -= &unit * unit.transpose();
            pending.push_back((a * unit, size));
            reached += 1;
        }
    }
    // The reached directions get a mode far to the left.
    let shifted = &rest * a * &rest - (identity(a.nrows()) - &rest) * size;
    let modes = eigenvalues(shifted.as_ref()).filter(|_| reached < a.nrows())?;
    let worst = modes.into_iter().max_by(|p, q| p.re.total_cmp(&q.re));
    worst.filter(|mode| mode.re >= -ON_AXIS * size)
}

/// A controller's order, and the places in [Ak Bk; Ck Dk] that may be other than zero.
#[derive(Clone, Debug, Default)]
pub struct Structure {
    pub order: usize,
    pub free: Vec<(usize, usize)>,
}

impl Structure {
    pub fn new(plant: &Lft, mask: Option<&Mat<f64>>, order: usize) -> Result<Self> {
        Ok(Self { order, free: free_entries(plant, mask, order)? })
    }

    /// Whether it allows every controller of the plant's own order.
    pub fn is_full(&self, plant: &Lft) -> bool {
        let entries = (self.order + plant.columns[CONTROL]) * (self.order + plant.rows[CONTROL]);
        self.order >= plant.states() && self.free.len() == entries
    }

    /// The structure of Dk alone.
    pub fn static_part(&self) -> Self {
        let place =
            |&(i, j): &(usize, usize)| i.checked_sub(self.order).zip(j.checked_sub(self.order));
        Self { order: 0, free: self.free.iter().filter_map(place).collect() }
    }
}

/// A mask shaped as K(s) groups the inputs that see the same measurements. The states are dealt
/// out to those groups in turn, and the groups share none.
fn free_entries(plant: &Lft, mask: Option<&Mat<f64>>, order: usize) -> Result<Vec<(usize, usize)>> {
    let (inputs, outputs) = (plant.columns[CONTROL], plant.rows[CONTROL]);
    let all = (0..order + outputs).flat_map(|j| (0..order + inputs).map(move |i| (i, j)));
    let Some(mask) = mask else { return Ok(all.collect()) };
    if mask.shape() == (order + inputs, order + outputs) {
        return Ok(all.filter(|&place| mask[place] != 0.0).collect());
    }
    if mask.shape() != (inputs, outputs) {
        let (rows, columns) = mask.shape();
        let whole = format!(", and [Ak Bk; Ck Dk] is {} by {}", order + inputs, order + outputs);
        return Err(Error::argument(format!(
            "mask is {rows} by {columns}, but B2 and C2 make the controller {inputs} by {outputs}{}",
            if order > 0 { &whole } else { "" }
        )));
    }
    let alike =
        |p: usize, q: usize| (0..outputs).all(|j| (mask[(p, j)] == 0.0) == (mask[(q, j)] == 0.0));
    let leads = |&i: &usize| mask.row(i).norm_max() > 0.0 && !(0..i).any(|other| alike(i, other));
    let leaders: Vec<usize> = (0..inputs).filter(leads).collect();
    let owner = |state: usize| leaders.get(state % leaders.len().max(1)).copied().unwrap_or(0);
    let free = |&(i, j): &(usize, usize)| {
        let input = if i < order { owner(i) } else { i - order };
        if j < order { alike(input, owner(j)) } else { mask[(input, j - order)] != 0.0 }
    };
    Ok(all.filter(free).collect())
}
