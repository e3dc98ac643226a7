//! Inequalities so far away that they stand in for none. In the dual form their constants would be
//! costs, and would swamp the others. Should one bind after all, the final check refuses the answer.

use super::{Step, Undo};
use crate::engines::conic::{Affine, Conic, ConicPoint};
use crate::linalg::vector::largest;
use crate::model::Status;

/// A row is far when its constant is this many times its coefficients.
const FAR: f64 = 1e10;

struct FarRows {
    kept: Vec<usize>,
}

fn is_far(map: &Affine, row: usize) -> bool {
    map.constant[row] > FAR * largest(map.rows.slices(row).1)
}

pub fn remove(conic: &Conic) -> Option<Step> {
    let map = &conic.linear;
    let kept: Vec<usize> = (0..map.len()).filter(|&row| !is_far(map, row)).collect();
    if kept.len() == map.len() {
        return None;
    }
    let mut near = Conic { linear: Affine::default(), ..conic.clone() };
    kept.iter().for_each(|&row| near.linear.push(map.constant[row], map.rows.row(row)));
    Some((near, Box::new(FarRows { kept })))
}

impl Undo for FarRows {
    fn restore(&self, before: &Conic, claim: Status, point: ConicPoint) -> (Status, ConicPoint) {
        let map = &before.linear;
        let mut linear = super::spread(&point.linear, &self.kept, map.len());
        for row in (0..map.len()).filter(|&row| is_far(map, row)) {
            linear.slack[row] = (map.constant[row] + map.rows.row_dot(row, &point.x)).max(0.0);
        }
        (claim, ConicPoint { linear, ..point })
    }

    fn summary(&self) -> String {
        "inequalities that are very far away are left out".to_owned()
    }
}
