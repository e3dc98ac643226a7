//! The semidefinite program of a truss, (6.4) and (6.9) of the paper.

use super::stiffness::{Freedoms, Stiffness};
use super::structure::{LoadCase, Truss};
use crate::linalg::environment::OwnEnvironment;
use crate::linalg::memory;
use crate::model::{CONSTANT, Entry, INFINITE_BOUND, Lmi, Problem, Result};

/// The triangle of an element matrix in three dimensions.
const ENTRIES_PER_BAR: usize = 21;

/// The units in which the problem is written. The tolerance is partly absolute, so a structure in
/// metres and pascals is first made dimensionless.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    pub volume: f64,
    stiffness: f64,
}

impl Truss {
    /// The semidefinite program whose variables are the bar volumes.
    pub fn problem(&self) -> Result<Problem> {
        let _environment = OwnEnvironment::enter();
        Ok(self.formulate()?.0)
    }

    /// The volume for which 1 stands in [`Self::problem`].
    pub fn volume_unit(&self) -> f64 {
        let _environment = OwnEnvironment::enter();
        self.units().volume
    }

    pub(crate) fn formulate(&self) -> Result<(Problem, Units)> {
        self.check_complete()?;
        memory::expect(size_of_val(&self.bars[..]) as f64);
        memory::secure();
        let units = self.units();
        let usable: Vec<f64> = self.bars.iter().map(|bar| f64::from(bar.bounds[1] > 0.0)).collect();
        let full = Stiffness::new(self, &usable);
        let mut lmis = Vec::new();
        for case in &self.cases {
            // A mechanism that the load leaves alone would only take the problem's interior away.
            // One that it moves stays, and makes the problem infeasible.
            let carried = full.carries(case);
            let freedoms = Freedoms::new(self, |c| !(carried && full.is_held(c)));
            lmis.push(self.compliance_lmi(case, &freedoms, units));
        }
        if self.lowest_eigenvalue > 0.0 {
            lmis.extend(self.vibration_lmi(units));
        }
        // Only against the structure's own volume is a bound so large that it stands for none.
        let scaled = |bound: f64| {
            Some(bound / units.volume).filter(|&x| x < INFINITE_BOUND).unwrap_or(f64::INFINITY)
        };
        let bounds = |side: usize| self.bars.iter().map(|bar| scaled(bar.bounds[side])).collect();
        let cost = vec![1.0; self.bars.len()];
        let mut problem =
            Problem { cost, lower: bounds(0), upper: bounds(1), lmis, ..Problem::default() };
        if self.published {
            super::families::put_in_published_form(&mut problem);
        }
        Ok((problem, units))
    }

    /// The volume is that of one bar across the structure that would just meet the limits.
    fn units(&self) -> Units {
        if self.published {
            return Units { volume: 1.0, stiffness: 1.0 };
        }
        let freedoms = Freedoms::new(self, |_| true);
        let for_load = |case: &LoadCase| {
            let squares = freedoms.select(self.load(case)).map(|(_, force)| force * force);
            squares.sum::<f64>() / case.compliance_limit
        };
        let for_masses = self.lowest_eigenvalue * self.nodes.iter().map(|n| n.mass).sum::<f64>();
        let per_volume = self.modulus / self.extent.powi(2);
        let least: f64 = self.bars.iter().map(|bar| bar.bounds[0]).sum();
        let volume =
            (self.cases.iter().map(for_load).fold(for_masses, f64::max) / per_volume).max(least);
        let volume = if volume.is_normal() { volume } else { 1.0 };
        Units { volume, stiffness: volume * per_volume }
    }

    /// [limit, -f'; -f, K(t)], which is positive semidefinite when the compliance is in its limit.
    fn compliance_lmi(&self, case: &LoadCase, freedoms: &Freedoms, units: Units) -> Lmi {
        let corner = if self.published { case.compliance_limit } else { 1.0 };
        let per_force = (corner / (case.compliance_limit * units.stiffness)).sqrt();
        let mut entries = vec![entry(CONSTANT, 0, 0, corner)];
        let forces = freedoms.select(self.load(case));
        entries.extend(forces.map(|(i, force)| entry(CONSTANT, i + 1, 0, -force * per_force)));
        for (variable, ends) in self.bar_ends().enumerate() {
            memory::reserve(&mut entries, ENTRIES_PER_BAR);
            for ([i, j], [stiffness, _]) in self.element(ends, freedoms, units) {
                entries.push(entry(variable as u32, i + 1, j + 1, stiffness));
            }
        }
        entries.retain(|entry| entry.value != 0.0);
        Lmi { size: freedoms.count + 1, entries, ..Lmi::default() }
    }

    /// K(t) - lambda (M(t) + M_0), on the nodes that have a bar or a mass.
    fn vibration_lmi(&self, units: Units) -> Option<Lmi> {
        let mut present: Vec<bool> = self.nodes.iter().map(|node| node.mass > 0.0).collect();
        self.bar_ends().flatten().for_each(|node| present[node] = true);
        let freedoms = Freedoms::new(self, |c| present[c / self.dimension]);
        let lambda = self.lowest_eigenvalue;
        let masses = (0..freedoms.numbers.len()).map(|c| (c, self.nodes[c / self.dimension].mass));
        let inertia =
            |(i, mass): (usize, f64)| entry(CONSTANT, i, i, -lambda * mass / units.stiffness);
        let mut entries: Vec<Entry> = freedoms.select(masses).map(inertia).collect();
        for (variable, ends) in self.bar_ends().enumerate() {
            memory::reserve(&mut entries, ENTRIES_PER_BAR);
            for ([i, j], [stiffness, mass]) in self.element(ends, &freedoms, units) {
                entries.push(entry(variable as u32, i, j, stiffness - lambda * mass));
            }
        }
        entries.retain(|entry| entry.value != 0.0);
        (freedoms.count > 0).then(|| Lmi { size: freedoms.count, entries, ..Lmi::default() })
    }

    /// The lower triangles of a bar's stiffness matrix and consistent mass matrix, per volume.
    fn element(
        &self,
        ends: [usize; 2],
        freedoms: &Freedoms,
        units: Units,
    ) -> impl Iterator<Item = ([usize; 2], [f64; 2])> {
        let (d, unit) = (self.dimension, units.volume / units.stiffness);
        let stiffness = unit * self.bar_stiffness(ends);
        // In the published instances, a bar's density is in proportion to its length.
        let mass = unit * self.density * if self.published { self.length(ends) } else { 1.0 };
        let cosines = self.cosines(ends);
        cosines.clone().flat_map(move |(q, b)| {
            cosines.clone().filter(move |&(p, _)| p >= q).filter_map(move |(p, a)| {
                let sixths = if p == q { 2.0 } else { f64::from(p % d == q % d) };
                let place = [freedoms.numbers[p]?, freedoms.numbers[q]?];
                Some((place, [stiffness * a * b, mass * sixths / 6.0]))
            })
        })
    }
}

pub fn entry(variable: u32, row: usize, column: usize, value: f64) -> Entry {
    Entry { variable, row: row as u32, column: column as u32, value }
}
