//! What the caller describes: nodes, bars, supports, loads and limits.

use faer::MatRef;

use super::design::Design;
use crate::model::build::{append, check_finite_matrix, reserve};
use crate::model::{Error, Result};

/// Nodes closer than this share of the structure's extent are at the same place.
pub(super) const SAME_PLACE: f64 = 1e-9;

/// A position or a force. In two dimensions the last component is zero.
pub(super) type Vector = [f64; 3];

/// A ground structure with its supports, loads and limits.
#[derive(Clone, Debug)]
pub struct Truss {
    pub(super) dimension: usize,
    pub(super) nodes: Vec<Node>,
    /// The diagonal of the nodes' bounding box.
    pub(super) extent: f64,
    pub(super) bars: Vec<Bar>,
    pub(super) cases: Vec<LoadCase>,
    pub(super) modulus: f64,
    pub(super) density: f64,
    /// The bounds that new bars get.
    default_bounds: [f64; 2],
    /// The square of the lowest angular frequency allowed; zero for no bound.
    pub(super) lowest_eigenvalue: f64,
    /// Whether this is one of the paper's instances, whose data are kept as published.
    pub(super) published: bool,
    /// The result of the last solve, until the description changes.
    pub(crate) design: Option<Design>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node {
    pub place: Vector,
    pub fixed: [bool; 3],
    /// The mass that is not part of the structure.
    pub mass: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bar {
    pub ends: [usize; 2],
    /// The least and the greatest volume.
    pub bounds: [f64; 2],
}

#[derive(Clone, Debug)]
pub(super) struct LoadCase {
    /// One for each node.
    pub forces: Vec<Vector>,
    pub compliance_limit: f64,
}

impl Truss {
    /// Nodes without bars; `places` has one column for each.
    pub(crate) fn new(places: MatRef<f64>) -> Result<Self> {
        let (dimension, count) = places.shape();
        if !(2..=3).contains(&dimension) || count < 2 {
            return Err(Error::argument(format!(
                "nodes is {dimension} by {count}, and needs 2 or 3 rows and a column for each of \
                 two or more nodes"
            )));
        }
        check_finite_matrix(places, "nodes")?;
        let node = |k: usize| Node { place: padded(places, k), ..Node::default() };
        let nodes: Vec<Node> = (0..count).map(node).collect();
        let corner = |pick: fn(f64, f64) -> f64| -> Vector {
            [0, 1, 2].map(|axis| nodes.iter().map(|node| node.place[axis]).fold(f64::NAN, pick))
        };
        Ok(Self {
            dimension,
            extent: distance(corner(f64::min), corner(f64::max)),
            nodes,
            bars: Vec::new(),
            cases: Vec::new(),
            modulus: 1.0,
            density: 1.0,
            default_bounds: [0.0, f64::INFINITY],
            lowest_eigenvalue: 0.0,
            published: false,
            design: None,
        })
    }

    /// Adds one bar for each pair of nodes.
    pub(crate) fn add_bars(&mut self, ends: &[[usize; 2]]) -> Result<()> {
        for (k, &[a, b]) in ends.iter().enumerate() {
            let name = || format!("bar {}", self.bars.len() + k);
            self.check_node(a.max(b)).map_err(|error| error.at(name()))?;
            if self.length([a, b]) <= SAME_PLACE * self.extent {
                let message = format!("{} from node {a} to node {b} has zero length", name());
                return Err(Error::argument(message));
            }
        }
        append(&mut self.bars, ends.iter().map(|&ends| Bar { ends, bounds: self.default_bounds }))
    }

    /// Adds a bar between every two nodes at most `longest` apart, in lexicographic order.
    pub(crate) fn add_ground_structure(&mut self, longest: f64) -> Result<()> {
        if longest.is_nan() || longest <= 0.0 {
            return Err(Error::argument(format!("longest: {longest} is not a positive length")));
        }
        let count = self.nodes.len();
        self.check_memory(0)?;
        let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b]));
        let pairs = pairs.filter(|&ends| self.length(ends) <= longest * (1.0 + SAME_PLACE));
        self.check_memory(pairs.clone().count())?;
        let ends: Vec<[usize; 2]> = pairs.collect();
        self.add_bars(&ends)
    }

    /// Holds `node` along those of x, y and z that are set in `axes`.
    pub(crate) fn add_support(&mut self, node: usize, axes: [bool; 3]) -> Result<()> {
        self.check_node(node).map_err(|error| error.at("support"))?;
        if axes[self.dimension..].contains(&true) {
            return Err(Error::argument("axes: a plane truss has no z axis"));
        }
        (0..3).for_each(|axis| self.nodes[node].fixed[axis] |= axes[axis]);
        Ok(())
    }

    /// Adds forces that act together, a column for each of `nodes`, with the largest compliance
    /// that they may cause.
    pub(crate) fn add_load_case(
        &mut self,
        nodes: &[usize],
        forces: MatRef<f64>,
        limit: f64,
    ) -> Result<()> {
        let case = self.load_case(nodes, forces, limit);
        let case = case.map_err(|error| error.at(format!("load case {}", self.cases.len())))?;
        reserve(&mut self.cases, 1, "load cases")?;
        self.cases.push(case);
        Ok(())
    }

    pub(super) fn load_case(
        &self,
        nodes: &[usize],
        forces: MatRef<f64>,
        limit: f64,
    ) -> Result<LoadCase> {
        if nodes.is_empty() {
            return Err(Error::argument("the load acts on no node"));
        }
        let ((rows, columns), d) = (forces.shape(), self.dimension);
        if (rows, columns) != (d, nodes.len()) {
            let message =
                format!("forces is {rows} by {columns}, and must be {d} by {}", nodes.len());
            return Err(Error::argument(message));
        }
        check_finite_matrix(forces, "forces")?;
        check_number("compliance_limit", limit, false)?;
        let mut sums = vec![[0.0; 3]; self.nodes.len()];
        for (k, &node) in nodes.iter().enumerate() {
            self.check_node(node)?;
            sums[node].iter_mut().zip(padded(forces, k)).for_each(|(sum, part)| *sum += part);
        }
        Ok(LoadCase { forces: sums, compliance_limit: limit })
    }

    pub(crate) fn set_material(&mut self, modulus: f64, density: f64) -> Result<()> {
        check_number("modulus", modulus, false)?;
        check_number("density", density, true)?;
        (self.modulus, self.density) = (modulus, density);
        Ok(())
    }

    /// One pair of bounds for each bar, or a single pair for all bars, later ones included.
    pub(crate) fn set_volume_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<()> {
        let count = self.bars.len();
        if lower.len() != upper.len() || (lower.len() != 1 && lower.len() != count) {
            return Err(Error::argument(format!(
                "volume bounds: there are {}, and there must be 1, or one for each of {count} bars",
                lower.len()
            )));
        }
        let mut bounds = Vec::new();
        reserve(&mut bounds, lower.len(), "bounds")?;
        for (bar, (&least, &most)) in lower.iter().zip(upper).enumerate() {
            if !(least.is_finite() && 0.0 <= least && least <= most) {
                return Err(Error::argument(format!(
                    "volume bounds of bar {bar}: {least} and {most} are not 0 <= lower <= upper"
                )));
            }
            bounds.push([least, most]);
        }
        self.bars.iter_mut().zip(bounds.iter().cycle()).for_each(|(bar, &own)| bar.bounds = own);
        if let [for_all] = bounds[..] {
            self.default_bounds = for_all;
        }
        Ok(())
    }

    /// Requires every natural frequency to be at least `frequency`, in cycles per unit of time.
    pub(crate) fn set_lowest_frequency(&mut self, frequency: f64) -> Result<()> {
        check_number("frequency", frequency, true)?;
        self.lowest_eigenvalue = (std::f64::consts::TAU * frequency).powi(2);
        Ok(())
    }

    pub(crate) fn add_mass(&mut self, node: usize, mass: f64) -> Result<()> {
        self.check_node(node).map_err(|error| error.at("mass"))?;
        check_number("mass", mass, true)?;
        self.nodes[node].mass += mass;
        Ok(())
    }

    /// The two nodes of each bar.
    pub(crate) fn bar_ends(&self) -> impl ExactSizeIterator<Item = [usize; 2]> {
        self.bars.iter().map(|bar| bar.ends)
    }

    pub(super) fn length(&self, [a, b]: [usize; 2]) -> f64 {
        distance(self.nodes[a].place, self.nodes[b].place)
    }

    /// Refuses a description that lacks something which every design needs.
    pub(super) fn check_complete(&self) -> Result<()> {
        let missing = if self.bars.is_empty() {
            "bar"
        } else if self.nodes.iter().all(|node| node.fixed == [false; 3]) {
            "support"
        } else if self.cases.is_empty() {
            "load case"
        } else {
            return self.check_memory(0);
        };
        Err(Error::argument(format!("truss: the structure has no {missing}")))
    }

    pub(super) fn check_node(&self, node: usize) -> Result<()> {
        let last = self.nodes.len() - 1;
        if node > last {
            return Err(Error::argument(format!("there is no node {node}; they are 0 to {last}")));
        }
        Ok(())
    }

    fn check_memory(&self, more_bars: usize) -> Result<()> {
        let (nodes, bars) = (self.nodes.len(), self.bars.len() + more_bars);
        check_size(self.dimension, nodes as f64, bars as f64, self.cases.len() + 1)
    }
}

/// Refuses a structure whose problem and stiffness matrix would not fit in memory.
pub(super) fn check_size(dimension: usize, nodes: f64, bars: f64, blocks: usize) -> Result<()> {
    let (d, entry_bytes) = (dimension as f64, size_of::<crate::model::Entry>() as f64);
    let entries = bars * d * (2.0 * d + 1.0) * blocks as f64;
    let bytes = entries * entry_bytes + 8.0 * (d * nodes).powi(2);
    Error::unless_fits(bytes, None, || format!("a truss of {nodes} nodes and {bars} bars"))
}

fn check_number(name: &str, value: f64, may_be_zero: bool) -> Result<()> {
    if value.is_finite() && (value > 0.0 || (may_be_zero && value == 0.0)) {
        return Ok(());
    }
    let expected = if may_be_zero { "a number of at least 0" } else { "a positive number" };
    Err(Error::argument(format!("{name}: {value} is not {expected}")))
}

fn padded(vectors: MatRef<f64>, column: usize) -> Vector {
    [0, 1, 2].map(|axis| if axis < vectors.nrows() { vectors[(axis, column)] } else { 0.0 })
}

pub(super) fn distance(a: Vector, b: Vector) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}
