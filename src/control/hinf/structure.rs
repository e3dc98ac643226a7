//! The entries of the controller that a mask leaves free.

use faer::Mat;

use super::lft::{CONTROL, Lft, PERFORMANCE};
use crate::model::{Error, Result};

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

    /// Whether it allows every controller of its order.
    pub fn is_free(&self, plant: &Lft) -> bool {
        self.free.len()
            == (self.order + plant.columns[CONTROL]) * (self.order + plant.rows[CONTROL])
    }

    /// Whether it allows every controller of the plant's own order.
    pub fn is_full(&self, plant: &Lft) -> bool {
        self.order >= plant.states() && self.is_free(plant)
    }

    /// The structure of the first `order` states and Dk.
    pub fn truncated(&self, order: usize) -> Self {
        let index =
            |k: usize| if k < order { Some(k) } else { Some(k.checked_sub(self.order)? + order) };
        Self {
            order,
            free: self.free.iter().filter_map(|&(i, j)| index(i).zip(index(j))).collect(),
        }
    }

    /// Refuses a start that is no controller of the plant, or that breaks the mask.
    pub fn check_start(&self, plant: &Lft, start: &Mat<f64>) -> Result<()> {
        let ((rows, columns), inputs, outputs) =
            (start.shape(), plant.columns[CONTROL], plant.rows[CONTROL]);
        let Some(order) = rows.checked_sub(inputs).filter(|order| order + outputs == columns)
        else {
            return Err(Error::argument(format!(
                "start is {rows} by {columns}, but [Ak Bk; Ck Dk] with k states is k + {inputs} by k + {outputs}"
            )));
        };
        if order > self.order {
            return Ok(());
        }
        let mut masked = start.clone();
        self.truncated(order).free.into_iter().for_each(|place| masked[place] = 0.0);
        match (0..rows)
            .flat_map(|i| (0..columns).map(move |j| (i, j)))
            .find(|&place| masked[place] != 0.0)
        {
            Some((i, j)) => Err(Error::argument(format!(
                "the mask makes row {} and column {} of [Ak Bk; Ck Dk] zero, but the start does not",
                i + 1,
                j + 1
            ))),
            None => Ok(()),
        }
    }

    /// Whether the states after the first `order` can be idle and stable.
    pub fn can_idle_after(&self, order: usize) -> bool {
        (order..self.order).all(|i| self.free.contains(&(i, i)))
    }

    /// The structure without the entries of Dk that would pass w straight to z.
    pub fn without_feedthrough(&self, plant: &Lft) -> Self {
        let passes = |&(i, j): &(usize, usize)| {
            let (Some(i), Some(j)) = (i.checked_sub(self.order), j.checked_sub(self.order)) else {
                return false;
            };
            plant.part(PERFORMANCE, CONTROL).col(i).norm_max() > 0.0
                && plant.part(CONTROL, PERFORMANCE).row(j).norm_max() > 0.0
        };
        Self {
            order: self.order,
            free: self.free.iter().copied().filter(|place| !passes(place)).collect(),
        }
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
