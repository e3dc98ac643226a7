//! The dual problem, for one that is written "the wrong way round": X in a cone and A(X) = b.
//!
//! The engines' cost grows with the number of variables. A cone *owns* its variables when they are
//! just its coordinates, so that its slack determines them. In the dual problem, the variables are
//! the multipliers u of all other constraints. Variable j's dual equation, F_j*(Y) = c_j - A_j'u,
//! is then either a coordinate of its owner's dual matrix, or an equality if it has no owner.
//! A quadratic cost adds Hz to c, for further variables z that cost z'Hz/2.

use super::{Step, Undo, hermitian};
use crate::engines::conic::terms::{Terms, triangle};
use crate::engines::conic::{Affine, Cell, Conic, ConicPoint, MatrixBlock, Pair};
use crate::linalg::SparseRows;
use crate::model::{CONSTANT, Entry, Error, LmiResult, Result, Status};

/// The dual is taken when it has at most this fraction of the unknowns.
const WORTHWHILE: f64 = 0.7;

/// Which cones own their variables.
struct Owners {
    linear: Vec<bool>,
    /// By row; all rows of a cone agree.
    cones: Vec<bool>,
    blocks: Vec<bool>,
    /// By variable.
    owned: Vec<bool>,
}

impl Owners {
    fn new(conic: &Conic) -> Self {
        let mut owned = vec![false; conic.variable_count()];
        let mut claim = |variables: &[u32]| {
            let taken =
                variables.iter().take_while(|&&j| !std::mem::replace(&mut owned[j as usize], true));
            let count = taken.count();
            let all = count == variables.len();
            variables[..count].iter().for_each(|&j| owned[j as usize] = all);
            all
        };
        let blocks =
            conic.blocks.iter().map(|block| is_coordinates(block) && claim(&block.variables));
        let blocks = blocks.collect();
        let mut claim_rows = |map: &Affine, rows: std::ops::Range<usize>| {
            let single = |row: usize| matches!(map.rows.slices(row).1, &[value] if value != 0.0);
            rows.clone().all(single)
                && claim(&map.rows.columns[map.rows.starts[rows.start]..][..rows.len()])
        };
        let cones = conic
            .cone_ranges()
            .flat_map(|rows| vec![claim_rows(&conic.cones, rows.clone()); rows.len()]);
        let cones = cones.collect();
        let linear =
            (0..conic.linear.len()).map(|row| claim_rows(&conic.linear, row..row + 1)).collect();
        Self { linear, cones, blocks, owned }
    }
}

/// Whether the block's matrices lie on different entries and span all symmetric matrices, or the
/// real forms of all Hermitian ones.
fn is_coordinates(block: &MatrixBlock) -> bool {
    let (n, count) = (block.size, block.variables.len());
    let spans = count == triangle(n) || (4 * count == n * n && hermitian::is_real_form(block));
    if !block.terms.is_empty() || !spans {
        return false;
    }
    let mut seen = vec![false; n * n];
    let mut fresh =
        |cell: &Cell| !std::mem::replace(&mut seen[cell.place().0 + cell.place().1 * n], true);
    (0..count).all(|k| block.ranks(k).len() == 0 && block.cells(k).iter().all(&mut fresh))
}

fn squared_norm(cells: &[Cell]) -> f64 {
    cells.iter().map(|cell| cell.value * cell.weight()).sum()
}

/// The variables that have a row in H.
fn curved(conic: &Conic) -> impl Iterator<Item = usize> + '_ {
    (0..conic.quadratic.row_count()).filter(|&j| conic.quadratic.row(j).len() > 0)
}

struct DualForm {
    owners: Owners,
    offset: f64,
    sizes: [usize; 2],
}

/// Returns nothing when the problem is cheaper as it is, unless `forced`.
pub fn dualise(conic: &Conic, forced: bool) -> Result<Option<Step>> {
    if conic.blocks.iter().any(|block| !block.terms.is_empty()) {
        let refusal = "form=dual cannot serve terms in matrix variables";
        return if forced { Err(Error::unsupported(refusal)) } else { Ok(None) };
    }
    if let Some(cone) = conic.unsymmetric_cone() {
        let refusal = format!("form=dual cannot serve {}", cone.family());
        return if forced { Err(Error::unsupported(refusal)) } else { Ok(None) };
    }
    let owners = Owners::new(conic);
    let rest = |owns: &[bool]| owns.iter().filter(|&&owns| !owns).count();
    let blocks = conic.blocks.iter().zip(&owners.blocks).filter(|(_, owns)| !**owns);
    let in_blocks: usize = blocks.map(|(block, _)| triangle(block.size)).sum();
    let multipliers =
        conic.equalities.len() + rest(&owners.linear) + rest(&owners.cones) + in_blocks;
    let unknowns = multipliers + curved(conic).count() + rest(&owners.owned);
    let sizes = [conic.variable_count() + conic.equalities.len(), unknowns];
    if !forced && sizes[1] as f64 >= WORTHWHILE * sizes[0] as f64 {
        return Ok(None);
    }
    let (dual, offset) = Builder::new(conic, &owners).finish();
    Ok(Some((dual, Box::new(DualForm { owners, offset, sizes }))))
}

struct Builder<'a> {
    conic: &'a Conic,
    owners: &'a Owners,
    /// Row j is A_j, over the multipliers.
    columns: SparseRows,
    /// The next multiplier that needs its cone; those of the equalities come first, and have none.
    next: usize,
    dual: Conic,
    /// The dual's cost is <F_0, Y>, of which this part is constant.
    constant: f64,
}

impl<'a> Builder<'a> {
    fn new(conic: &'a Conic, owners: &'a Owners) -> Self {
        let (mut cost, mut triplets) = (Vec::new(), Vec::new());
        let free = vec![false; conic.equalities.len()];
        for (map, owns) in [
            (&conic.equalities, &free),
            (&conic.linear, &owners.linear),
            (&conic.cones, &owners.cones),
        ] {
            for row in (0..map.len()).filter(|&row| !owns[row]) {
                triplets.extend(map.rows.row(row).map(|(j, value)| (j, cost.len(), value)));
                cost.push(map.constant[row]);
            }
        }
        for (block, _) in conic.blocks.iter().zip(&owners.blocks).filter(|(_, owns)| !**owns) {
            let (n, first) = (block.size, cost.len());
            cost.resize(first + triangle(n), 0.0);
            block.constant.iter().for_each(|cell| cost[first + cell.packed(n)] = cell.weight());
            for (k, &j) in block.variables.iter().enumerate() {
                let entry = |cell: Cell| (j as usize, first + cell.packed(n), cell.weight());
                triplets.extend(block.expanded(k).map(entry));
            }
        }
        let (mut copies, mut quadratic) = (vec![0; conic.variable_count()], SparseRows::default());
        for j in curved(conic) {
            copies[j] = cost.len();
            cost.push(0.0);
        }
        if conic.quadratic.entry_count() > 0 {
            triplets.extend(conic.quadratic.triplets().map(|(i, j, h)| (i, copies[j], -h)));
            let copied = conic.quadratic.triplets().map(|(i, j, h)| (copies[i], copies[j], h));
            quadratic = SparseRows::from_triplets(cost.len(), copied);
        }
        let columns = SparseRows::from_triplets(conic.variable_count(), triplets.iter().copied());
        Self {
            conic,
            owners,
            columns,
            next: free.len(),
            dual: Conic { cost, quadratic, ..Conic::default() },
            constant: 0.0,
        }
    }

    /// Adds `weight` (c_j - A_j'u) to the dual's cost.
    fn add_cost(&mut self, j: usize, weight: f64) {
        self.constant += weight * self.conic.cost[j];
        self.columns.row(j).for_each(|(u, value)| self.dual.cost[u] -= weight * value);
    }

    fn dual_rows(&mut self, map: &Affine, owns: &[bool]) -> Affine {
        let mut dual = Affine::default();
        for (row, &owns) in owns.iter().enumerate() {
            if let (true, Some((j, a))) = (owns, map.rows.row(row).next()) {
                dual.push(
                    self.conic.cost[j] / a,
                    self.columns.row(j).map(|(u, value)| (u, -value / a)),
                );
                self.add_cost(j, map.constant[row] / a);
            } else {
                dual.push(0.0, [(self.next, 1.0)]);
                self.next += 1;
            }
        }
        dual
    }

    /// An owner's dual matrix is the sum of F_j (c_j - A_j'u) / <F_j, F_j>.
    fn dual_block(&mut self, block: &MatrixBlock, owns: bool) -> MatrixBlock {
        let (n, mut entries) = (block.size, Vec::new());
        if owns {
            let mut constant = vec![0.0; n * n];
            block.add_constant(&mut constant);
            for (k, j) in block.variables.iter().map(|&j| j as usize).enumerate() {
                let unit = 1.0 / squared_norm(block.cells(k));
                for cell in block.cells(k) {
                    let factors = self.columns.row(j).map(|(u, value)| (u as u32, -value));
                    entries.extend(factors.chain([(CONSTANT, self.conic.cost[j])]).map(
                        |(variable, factor)| Entry {
                            variable,
                            row: cell.row,
                            column: cell.column,
                            value: factor * cell.value * unit,
                        },
                    ));
                    self.add_cost(
                        j,
                        constant[cell.place().0 + cell.place().1 * n] * cell.weight() * unit,
                    );
                }
            }
        } else {
            let places = (0..n as u32).flat_map(|j| (j..n as u32).map(move |i| (i, j)));
            let coordinates = places.zip(self.next as u32..);
            entries.extend(coordinates.map(|((row, column), variable)| Entry {
                variable,
                row,
                column,
                value: 1.0,
            }));
            self.next += entries.len();
        }
        MatrixBlock::new(n, entries, &[], Terms::default())
    }

    /// The dual problem, and the constant of its cost.
    fn finish(mut self) -> (Conic, f64) {
        let (conic, owners) = (self.conic, self.owners);
        self.dual.linear = self.dual_rows(&conic.linear, &owners.linear);
        self.dual.cones = self.dual_rows(&conic.cones, &owners.cones);
        self.dual.cone_shapes.clone_from(&conic.cone_shapes);
        let blocks = conic.blocks.iter().zip(&owners.blocks);
        self.dual.blocks = blocks.map(|(block, &owns)| self.dual_block(block, owns)).collect();
        for j in (0..conic.variable_count()).filter(|&j| !owners.owned[j]) {
            self.dual
                .equalities
                .push(conic.cost[j], self.columns.row(j).map(|(u, value)| (u, -value)));
        }
        (self.dual, self.constant)
    }
}

impl Undo for DualForm {
    /// Slacks and duals change places, and each owner's slack gives its variables.
    fn restore(&self, before: &Conic, claim: Status, point: ConicPoint) -> (Status, ConicPoint) {
        let swapped = |pair: Pair| Pair { slack: pair.dual, dual: pair.slack };
        let mut restored = ConicPoint {
            x: vec![0.0; before.variable_count()],
            equality_dual: point.x[..before.equalities.len()].to_vec(),
            has_interior: [point.has_interior[1], point.has_interior[0]],
            linear: swapped(point.linear),
            cones: swapped(point.cones),
            blocks: point
                .blocks
                .into_iter()
                .map(|own| LmiResult { slack: own.dual, dual: own.slack })
                .collect(),
        };
        let free = restored.x.iter_mut().zip(&self.owners.owned).filter(|(_, owned)| !**owned);
        free.zip(&point.equality_dual).for_each(|((x, _), &w)| *x = w);
        let linear = (&before.linear, &self.owners.linear, &restored.linear);
        for (map, owns, pair) in [linear, (&before.cones, &self.owners.cones, &restored.cones)] {
            for (row, j, a) in map.rows.triplets().filter(|entry| owns[entry.0]) {
                restored.x[j] = (pair.slack[row] - map.constant[row]) / a;
            }
        }
        for (k, block) in before.blocks.iter().enumerate().filter(|(k, _)| self.owners.blocks[*k]) {
            let mut varying: Vec<f64> =
                restored.blocks[k].slack.values().iter().map(|s| -s).collect();
            block.add_constant(&mut varying);
            block.add_adjoint(&varying, &mut restored.x);
            for (k, &j) in block.variables.iter().enumerate() {
                restored.x[j as usize] /= -squared_norm(block.cells(k));
            }
        }
        let claim = match claim {
            Status::Infeasible => Status::Unbounded,
            Status::Unbounded => Status::Infeasible,
            other => other,
        };
        (claim, restored)
    }

    fn cost_map(&self) -> (f64, f64) {
        (-1.0, -self.offset)
    }

    fn summary(&self) -> String {
        format!(
            "solving the dual form, with {} unknowns in place of {}",
            self.sizes[1], self.sizes[0]
        )
    }
}
