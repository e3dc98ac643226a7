//! The Newton system by a sparse LDL' factorisation.
//!
//! A long vector g would fill the Schur matrix with g g', so it stays a row of its own, like an
//! equality but with -1 (or, for -g g', +1) on the diagonal. The matrix is quasi-definite.

use super::Factorisation;
use super::assembly::Assembly;
use crate::engines::Monitor;
use crate::engines::conic::schur::SchurWork;
use crate::engines::path::cones::Cones;
use crate::linalg::Real;
use crate::linalg::dense::square_mut;
use crate::linalg::ldl::{Analysis, SparseLdl};

/// A smaller system is factored as dense.
const SMALLEST: usize = 80;
/// A longer g stays a row of its own.
const LONGEST_FOLDED: usize = 60;
/// How much slower than a dense one a sparse factorisation does an operation, at least.
const SLOWDOWN: f64 = 4.0;

/// The pattern of the system, and where each contribution goes.
pub struct Layout {
    analysis: Analysis,
    /// The row and the column of each stored value.
    places: Vec<(u32, u32)>,
    /// For each place that `for_each_place` visits, its index among the stored values.
    slots: Vec<u32>,
    /// The g that are rows of their own.
    kept: Vec<usize>,
    pub flops: f64,
}

/// Visits the lower triangle in the order in which `Sparse::assemble` adds to it.
fn for_each_place(assembly: &Assembly, kept: &[usize], mut visit: impl FnMut(u32, u32)) {
    let (conic, rows) = (assembly.conic, &assembly.rows.pattern);
    let (m, p) = (conic.variable_count(), conic.equalities.len());
    (0..(m + p + kept.len()) as u32).for_each(|j| visit(j, j));
    let lower = conic.quadratic.triplets().filter(|(i, j, _)| i >= j);
    lower.for_each(|(i, j, _)| visit(i as u32, j as u32));
    let blocks = conic.blocks.iter().map(|block| &block.variables[..]);
    let folded =
        (0..rows.row_count()).map(|g| rows.slices(g).0).filter(|g| g.len() <= LONGEST_FOLDED);
    for clique in blocks.chain(folded) {
        for (first, &j) in clique.iter().enumerate() {
            clique[first..].iter().for_each(|&i| visit(i, j));
        }
    }
    conic.equalities.rows.triplets().for_each(|(row, j, _)| visit((m + row) as u32, j as u32));
    for (k, &g) in kept.iter().enumerate() {
        rows.slices(g).0.iter().for_each(|&j| visit((m + p + k) as u32, j));
    }
}

impl Layout {
    /// Returns nothing when the dense factorisation, of `dense_flops`, is the faster.
    pub fn new(assembly: &Assembly, dense_flops: f64) -> Option<Self> {
        let (conic, rows) = (assembly.conic, &assembly.rows);
        let m = conic.variable_count();
        let lengths = (0..rows.negative.len()).map(|g| rows.range(g).len());
        let work = |len: usize| if len > LONGEST_FOLDED { len } else { len * len / 2 };
        let cliques = conic.blocks.iter().map(|block| block.variables.len());
        let visits = lengths.clone().map(work).chain(cliques.clone().map(|len| len * len / 2));
        // Analysing a place costs as much as some hundred operations of each factorisation.
        let analysis_flops = 100.0 * visits.sum::<usize>() as f64;
        if m + conic.equalities.len() < SMALLEST
            || conic.blocks.iter().any(|block| !block.terms.is_empty())
            || cliques.max().is_some_and(|len| 2 * len > m)
            || analysis_flops > dense_flops
        {
            return None;
        }
        let kept: Vec<_> =
            lengths.enumerate().filter(|g| g.1 > LONGEST_FOLDED).map(|g| g.0).collect();
        let order = m + conic.equalities.len() + kept.len();
        let (places, slots) = number_places(assembly, &kept, order)?;
        let starts = (0..=order as u32).map(|j| places.partition_point(|place| place.1 < j) as u32);
        let analysis =
            Analysis::new(starts.collect(), places.iter().map(|place| place.0).collect())?;
        // Between columns of equal length and one dense corner.
        let entries = analysis.factor_len() as f64;
        let flops = SLOWDOWN * (entries * entries / order as f64 * entries.powf(1.5)).sqrt();
        (flops < dense_flops).then_some(Self { analysis, places, slots, kept, flops })
    }

    pub fn numbers(&self) -> f64 {
        (self.analysis.factor_len() + 3 * self.places.len()) as f64
    }
}

type Places = Vec<(u32, u32)>;

/// The distinct places by columns, and the index among them of each visit.
fn number_places(assembly: &Assembly, kept: &[usize], order: usize) -> Option<(Places, Vec<u32>)> {
    let mut next = vec![0; order + 1];
    for_each_place(assembly, kept, |_, j| next[j as usize + 1] += 1);
    (0..order).for_each(|j| next[j + 1] += next[j]);
    u32::try_from(next[order]).ok()?;
    let (mut by_column, mut visit) = (vec![(0, 0); next[order]], 0);
    for_each_place(assembly, kept, |i, j| {
        by_column[next[j as usize]] = (i, visit);
        next[j as usize] += 1;
        visit += 1;
    });
    let (mut places, mut slots, mut start) = (Vec::new(), vec![0; by_column.len()], 0);
    for (j, &end) in next[..order].iter().enumerate() {
        by_column[start..end].sort_unstable_by_key(|entry| entry.0);
        for same in by_column[start..end].chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, visit)| slots[visit] = places.len() as u32);
            places.push((same[0].0, j as u32));
        }
        start = end;
    }
    Some((places, slots))
}

pub struct Sparse<'a, T> {
    assembly: Assembly<'a>,
    places: Places,
    slots: Vec<u32>,
    kept: Vec<usize>,
    ldl: SparseLdl<T>,
    values: Vec<T>,
    signs: Vec<i8>,
    /// The size of each diagonal entry, and then the factor that scales it to one.
    units: Vec<f64>,
    blocks: SchurWork<T>,
    /// One block's own Schur matrix, with the rows 0, 1, 2, ...
    local: Vec<T>,
    local_rows: Vec<u32>,
    row_values: Vec<T>,
    work: Vec<T>,
}

impl<'a, T: Real> Sparse<'a, T> {
    pub fn new(assembly: Assembly<'a>, layout: Layout) -> Self {
        let Layout { analysis, places, slots, kept, .. } = layout;
        let (conic, rows) = (assembly.conic, &assembly.rows);
        let mut signs = vec![1; conic.variable_count()];
        signs.resize(signs.len() + conic.equalities.len(), -1);
        signs.extend(kept.iter().map(|&g| if rows.negative[g] { 1 } else { -1 }));
        let widest = conic.blocks.iter().map(|block| block.variables.len()).max().unwrap_or(0);
        Self {
            ldl: SparseLdl::new(analysis),
            values: vec![T::ZERO; places.len()],
            units: vec![0.0; signs.len()],
            work: vec![T::ZERO; signs.len()],
            blocks: SchurWork::new(&assembly.plans, 0),
            local: vec![T::ZERO; widest * widest],
            local_rows: (0..widest as u32).collect(),
            row_values: vec![T::ZERO; rows.pattern.entry_count()],
            assembly,
            places,
            slots,
            kept,
            signs,
        }
    }

    fn assemble(&mut self, cones: &Cones<T>, stop: &mut dyn FnMut() -> bool) -> bool {
        let (conic, rows) = (self.assembly.conic, &self.assembly.rows);
        self.values.fill(T::ZERO);
        let mut slots = self.slots[self.signs.len()..].iter();
        let mut add =
            |value: T| slots.next().into_iter().for_each(|&k| self.values[k as usize] += value);
        conic.quadratic.triplets().filter(|(i, j, _)| i >= j).for_each(|entry| add(T::of(entry.2)));
        for (k, (block, plan)) in conic.blocks.iter().zip(&self.assembly.plans).enumerate() {
            self.assembly.plans.get(k + 1).inspect(|next| next.prefetch());
            let n = block.variables.len();
            self.local[..n * n].fill(T::ZERO);
            let local = square_mut(&mut self.local, n);
            if !self.blocks.add_until(
                (block, plan),
                cones.kronecker(k),
                (local, &self.local_rows),
                stop,
            ) {
                return false;
            }
            (0..n).for_each(|j| self.local[j * n..][j..n].iter().for_each(|&value| add(value)));
        }
        rows.fill(cones, &mut self.row_values);
        for (g, &negative) in rows.negative.iter().enumerate() {
            let g = &self.row_values[rows.range(g)];
            for (first, &value) in g.iter().enumerate().filter(|_| g.len() <= LONGEST_FOLDED) {
                let weight = if negative { -value } else { value };
                g[first..].iter().for_each(|&other| add(weight * other));
            }
        }
        conic.equalities.rows.values.iter().for_each(|&value| add(T::of(value)));
        self.kept
            .iter()
            .flat_map(|&g| &self.row_values[rows.range(g)])
            .for_each(|&value| add(value));
        true
    }

    /// Scales the diagonal to about one, and moves it away from zero.
    fn regularise(&mut self) {
        let (conic, rows) = (self.assembly.conic, &self.assembly.rows);
        let (m, p) = (conic.variable_count(), conic.equalities.len());
        let diagonal = |j: usize| self.slots[j] as usize;
        let (variables, others) = self.units.split_at_mut(m);
        (0..m).for_each(|j| variables[j] = self.values[diagonal(j)].f64());
        self.assembly.complete_diagonal(variables);
        (0..p).for_each(|row| others[row] = self.assembly.equality_size(row, variables));
        for (k, &g) in self.kept.iter().enumerate() {
            others[p + k] = 1.0;
            let sign = if rows.negative[g] { T::ONE } else { -T::ONE };
            self.values[diagonal(m + p + k)] = sign;
        }
        self.units.iter_mut().for_each(|unit| *unit = 1.0 / unit.sqrt());
        for (value, &(i, j)) in self.values.iter_mut().zip(&self.places) {
            *value = value.scaled(self.units[i as usize]).scaled(self.units[j as usize]);
        }
        // Eliminating a row with the pivot -delta adds e^2 / delta to the variables' diagonal. Their
        // own shift must cover the rounding error of that, or a pivot can take the wrong sign.
        let delta = 4.0 * T::EPSILON.sqrt();
        self.work[..m].fill(T::ONE);
        for (value, &(i, j)) in self.values.iter().zip(&self.places) {
            if i as usize >= m && (j as usize) < m {
                let pivot = if (i as usize) < m + p { delta } else { 1.0 };
                self.work[j as usize] += T::of(value.f64().powi(2) / pivot);
            }
        }
        (0..m).for_each(|j| self.values[diagonal(j)] += self.work[j].scaled(8.0 * T::EPSILON));
        (m..m + p).for_each(|j| self.values[diagonal(j)] = T::of(-delta));
    }
}

impl<T: Real> Factorisation<T> for Sparse<'_, T> {
    fn compute(&mut self, cones: &mut Cones<T>, monitor: &mut Monitor) -> bool {
        let stop = &mut || monitor.interruption().is_some();
        if !self.assemble(cones, stop) {
            return false;
        }
        self.regularise();
        let repair = [4.0 * T::EPSILON, T::EPSILON.powf(0.7)];
        self.ldl.factor_until(&self.values, &self.signs, repair, stop)
    }

    fn substitute(&mut self, v: &mut [T]) {
        self.work.fill(T::ZERO);
        (0..v.len()).for_each(|j| self.work[j] = v[j].scaled(self.units[j]));
        self.ldl.solve(&mut self.work);
        (0..v.len()).for_each(|j| v[j] = self.work[j].scaled(self.units[j]));
    }
}
