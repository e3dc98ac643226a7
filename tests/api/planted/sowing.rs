//! Random problems that are built around an optimum or a certificate.
//!
//! The data are small dyadic numbers, so that what is planted holds exactly in all rows. They are
//! degenerate in every way: zero multipliers at active constraints, more active constraints than
//! variables, repeated rows and columns, a singular H, and bounds that are huge and idle.

use dikin::{LmiKind, Status};
use faer::Mat;
use fastrand::Rng;

use super::instance::{Constraint, Instance, Shape, by_columns, dot, triangle};

const INFINITY: f64 = f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Linear,
    Convex,
    /// H is indefinite, but semidefinite along the equalities, so the answer is unique.
    Nonconvex,
    /// H is indefinite along the feasible set too, so any local minimum will do.
    Saddles,
    Cones,
    Semidefinite,
    MatrixVariable,
    Bilinear,
}

impl Class {
    pub fn is_conic(self) -> bool {
        !matches!(self, Self::Linear | Self::Convex | Self::Nonconvex | Self::Saddles)
    }
}

struct Sower {
    rng: Rng,
    class: Class,
    density: f64,
    /// How far away an idle bound may be.
    far: f64,
    order: usize,
    x: Vec<f64>,
    /// Empty, or a direction in which the cost will fall for ever. Its last entry is 1.
    ray: Vec<f64>,
}

/// A problem with up to `size` scalar variables that is optimal, infeasible or unbounded.
pub fn sow(seed: u64, class: Class, status: Status, size: usize) -> Instance {
    // A ray does not make an infeasible problem unbounded.
    let has_ray = status == Status::Unbounded || (status == Status::Infeasible && seed % 4 == 3);
    let mut sower = Sower::new(seed, class, has_ray, size);
    let (constraints, duals): (Vec<_>, Vec<_>) = sower.constraints().into_iter().unzip();
    let (n, hessian) = (sower.x.len(), sower.hessian(&constraints));
    let force = |j: usize| constraints.iter().zip(&duals).map(move |(c, y)| dot(&c.columns[j], y));
    let force: Vec<f64> = (0..n).map(|j| force(j).sum()).map(without_rounding).collect();
    let cost: Vec<f64> = force.iter().zip(&hessian).map(|(f, h)| f - dot(h, &sower.x)).collect();
    let mut instance = Instance {
        optimum: (dot(&cost, &sower.x) + dot(&force, &sower.x)) / 2.0,
        cost,
        hessian,
        constraints,
        order: sower.order,
        twist: if class == Class::Bilinear { 0.5 } else { 0.0 },
        units: vec![1.0; n],
        cost_unit: 1.0,
        status,
    };
    if status == Status::Infeasible {
        // The duals prove that force'x is at least its value at the optimum.
        let most = dot(&force, &sower.x) - sower.pick(&[2.0, 0.125]);
        instance.constraints.push(Constraint::row(-INFINITY, &force, most));
    }
    if has_ray {
        instance.cost[n - 1] -= dot(&instance.cost, &sower.ray) + 1.0;
    }
    if class == Class::Saddles {
        sower.bend(&mut instance);
    }
    instance
}

/// A coefficient that is only a rounding error would let a huge x escape a contradiction.
fn without_rounding(value: f64) -> f64 {
    if value.abs() < 1e-12 { 0.0 } else { value }
}

impl Sower {
    fn new(seed: u64, class: Class, has_ray: bool, size: usize) -> Self {
        let mut rng = Rng::with_seed(seed);
        let order = if class == Class::MatrixVariable { rng.usize(2..=4) } else { 0 };
        let own = if class == Class::Bilinear { 3 } else { triangle(order).count() };
        let n = own + rng.usize(1..=size);
        let density = (3.0 / n as f64).max(rng.f64().powi(3));
        let far = if rng.u8(..3) == 0 { 1e12 } else { INFINITY };
        let mut sower = Self { rng, class, density, far, order, x: vec![], ray: vec![] };
        sower.x = sower.dense(n);
        if has_ray {
            sower.ray = sower.dense(n - 1).into_iter().map(f64::trunc).chain([1.0]).collect();
        }
        sower
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn small(&mut self) -> f64 {
        f64::from(self.rng.i32(-8..=8)) / 4.0
    }

    fn dense(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.small()).collect()
    }

    fn sparse(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| if self.rng.f64() < self.density { self.small() } else { 0.0 }).collect()
    }

    /// Each constraint, with its dual at the optimum.
    fn constraints(&mut self) -> Vec<(Constraint, Vec<f64>)> {
        let (n, conic) = (self.x.len(), self.class.is_conic());
        let first = usize::from(self.class == Class::Bilinear);
        let mut normals: Vec<Vec<f64>> = Vec::new();
        for _ in 0..self.rng.usize(..if conic { n.min(5) } else { 2 * n }) {
            let repeated = self.rng.choice(&normals).filter(|_| self.rng.u8(..10) == 0).cloned();
            normals.push(repeated.unwrap_or_else(|| self.sparse(n)));
            normals.last_mut().unwrap()[..first].fill(0.0);
        }
        let mut all: Vec<_> = normals.iter().map(|normal| self.range(normal, false)).collect();
        for j in first..n {
            if !conic || self.rng.u8(..4) == 0 {
                all.push(self.range(&(0..n).map(|k| f64::from(k == j)).collect::<Vec<_>>(), true));
            }
        }
        let twin = (n > 2 && self.order == 0 && first == 0 && self.rng.u8(..5) == 0).then_some(1);
        for k in 0..if conic { self.rng.usize(1..6) } else { 0 } {
            let shape = match (self.class, if k == 0 { 0 } else { self.rng.u8(..6) }) {
                (Class::Cones, _) | (_, 4) => Shape::Cone { rotated: self.rng.bool() },
                (Class::Semidefinite, 5) => Shape::Lmi(LmiKind::Hermitian, self.rng.usize(2..4)),
                _ => Shape::Lmi(LmiKind::Symmetric, self.rng.usize(2..7)),
            };
            all.push(self.conic(shape, twin));
        }
        all
    }

    /// Bounds around the optimum's value, and a multiplier that fits them.
    fn range(&mut self, normal: &[f64], is_bound: bool) -> (Constraint, Vec<f64>) {
        let (value, rooms) = (dot(normal, &self.x), [INFINITY, INFINITY, 1.0, 3.0, self.far]);
        let (below, above) = (value - self.pick(&rooms), value + self.pick(&rooms));
        let pull = f64::from(self.rng.u8(..4));
        let (lower, upper, dual) = match self.rng.u8(..8) {
            0 => (value, value, self.small()),
            1 | 2 => (value, above, pull),
            3 => (below, value, -pull),
            _ => (below, above, 0.0),
        };
        let change = dot(normal, &self.ray);
        let lower = if change < 0.0 { -INFINITY } else { lower };
        let upper = if change > 0.0 { INFINITY } else { upper };
        let shape = Shape::Range { lower, upper, is_bound };
        let dual = if change == 0.0 { dual } else { 0.0 };
        (Constraint { shape, ..Constraint::row(lower, normal, upper) }, vec![dual])
    }

    /// A cone or an inequality, in which the variable `twin` has the first one's column.
    fn conic(&mut self, shape: Shape, twin: Option<usize>) -> (Constraint, Vec<f64>) {
        let ([slack, dual], n) = (self.complementary(shape), self.x.len());
        let columns = (0..n).map(|_| self.element(shape, slack.len())).collect();
        let mut constraint = Constraint::new(shape, vec![0.0; slack.len()], columns);
        if let Some(j) = twin {
            constraint.columns[j] = constraint.columns[0].clone();
        }
        match (self.class, shape) {
            (Class::MatrixVariable, Shape::Lmi(_, size)) => self.add_term(&mut constraint, size),
            // The twisted variable costs nothing, and is in no cone.
            (Class::Bilinear, Shape::Lmi(..)) => constraint.columns[0].clone_from(&slack),
            (Class::Bilinear, _) => constraint.columns[0].fill(0.0),
            _ => {}
        }
        if self.class == Class::Bilinear && self.rng.bool() {
            constraint.columns[0].iter_mut().for_each(|entry| *entry = -*entry);
        }
        if !self.ray.is_empty() {
            let (change, growth) = (constraint.value(&self.ray, 0.0), self.pick(&[0.0, 1.0, 1.0]));
            for (i, entry) in constraint.columns[n - 1].iter_mut().enumerate() {
                *entry += growth * slack[i] - change[i];
            }
        }
        let value = constraint.value(&self.x, 0.0);
        constraint.constant = slack.iter().zip(value).map(|(s, value)| s - value).collect();
        (constraint, dual)
    }

    fn element(&mut self, shape: Shape, len: usize) -> Vec<f64> {
        let entries = self.sparse(len);
        let Shape::Lmi(_, n) = shape else { return entries };
        let mirrored = |at: usize| match (at / (n * n), at % n, at / n % n) {
            (0, i, j) => entries[i.max(j) + n * i.min(j)],
            (_, i, j) => entries[at] - entries[n * n + j + n * i],
        };
        (0..len).map(mirrored).collect()
    }

    fn add_term(&mut self, constraint: &mut Constraint, size: usize) {
        let order = self.order;
        let left = Mat::from_fn(size, order, |_, _| self.small());
        let right = Mat::from_fn(order, size, |_, _| self.small());
        for (column, place) in constraint.columns.iter_mut().zip(triangle(order)) {
            let basis = Mat::from_fn(order, order, |i, j| f64::from((i.min(j), i.max(j)) == place));
            let half = &left * basis * &right;
            *column = by_columns(&(&half + half.transpose()));
        }
        constraint.term = Some([left, right]);
    }

    /// A slack and a dual that are complementary; some pairs are not strictly so.
    fn complementary(&mut self, shape: Shape) -> [Vec<f64>; 2] {
        if let Shape::Lmi(kind, n) = shape {
            return self.complementary_matrices(kind, n);
        }
        let len = self.rng.usize(1..8);
        let tail = self.dense(len);
        let (square, opposite): (f64, Vec<f64>) =
            (dot(&tail, &tail), tail.iter().map(|v| -v).collect());
        let rotated = shape == Shape::Cone { rotated: true };
        let heads = if rotated { vec![1.0, square / 2.0] } else { vec![square.sqrt()] };
        let slack = [heads.clone(), tail].concat();
        let dual = [heads.into_iter().rev().collect(), opposite].concat();
        let (zero, inside) = (vec![0.0; slack.len()], slack.iter().zip(&dual).map(|(s, y)| s + y));
        match self.rng.u8(..8) {
            0 => [inside.collect(), zero],
            1 => [zero, inside.collect()],
            2 => [slack, zero],
            _ => [slack, dual],
        }
    }

    fn complementary_matrices(&mut self, kind: LmiKind, n: usize) -> [Vec<f64>; 2] {
        // The columns of a reflection, whose vector has the squared length 8, are orthonormal.
        let mut v = vec![0.0; n];
        let entries: &[f64] = if n < 5 { &[2.0, -2.0] } else { &[2.0, 1.0, -1.0, 1.0, 1.0] };
        v[..entries.len()].copy_from_slice(entries);
        self.rng.shuffle(&mut v);
        let q = |i: usize, k: usize| f64::from(i == k) - v[i] * v[k] / 4.0;
        let rank = self.rng.usize(1..n);
        let skipped = usize::from(self.rng.u8(..6) == 0);
        // Row i is turned by the imaginary unit to the power i.
        let turns: &[[f64; 4]] = match kind {
            LmiKind::Hermitian => &[[1.0, 0.0, -1.0, 0.0], [0.0, 1.0, 0.0, -1.0]],
            _ => &[[1.0; 4]],
        };
        [0..rank, rank + skipped..n].map(|basis| {
            let weights: Vec<f64> = (0..n).map(|_| self.pick(&[0.5, 1.0, 2.0, 3.0])).collect();
            let real = |i, j| basis.clone().map(|k| weights[k] * q(i, k) * q(j, k)).sum::<f64>();
            let part = |turn: &[f64; 4]| {
                by_columns(&Mat::from_fn(n, n, |i, j| real(i, j) * turn[(i + 3 * j) % 4]))
            };
            turns.iter().flat_map(part).collect()
        })
    }

    /// H has no curvature along the ray.
    fn hessian(&mut self, constraints: &[Constraint]) -> Vec<Vec<f64>> {
        let n = self.x.len();
        let rank = match self.class {
            Class::Linear | Class::Bilinear => 0,
            class if class.is_conic() => self.pick(&[0, 0, 0, 2]),
            _ => self.pick(&[1, n.div_ceil(3), 2 * n]),
        };
        let mut squares: Vec<(f64, Vec<f64>)> = (0..rank).map(|_| (1.0, self.sparse(n))).collect();
        squares.iter_mut().for_each(|(_, root)| root[n - 1] -= dot(root, &self.ray));
        for constraint in constraints.iter().filter(|_| self.class == Class::Nonconvex) {
            if matches!(constraint.shape, Shape::Range { lower, upper, .. } if lower == upper) {
                squares.push((-4.0, constraint.columns.concat()));
            }
        }
        let entry = |i: usize, j: usize| squares.iter().map(|(w, v)| w * v[i] * v[j]).sum();
        (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
    }

    /// Makes H indefinite. A ray gets negative curvature, and a problem without one gets a box.
    fn bend(&mut self, instance: &mut Instance) {
        let n = self.x.len();
        for j in 0..n {
            let (i, value) = (self.rng.usize(..n), self.small());
            instance.hessian[i][j] += value;
            instance.hessian[j][i] += value;
        }
        let along_ray: Vec<f64> = instance.hessian.iter().map(|h| dot(h, &self.ray)).collect();
        instance.hessian[n - 1][n - 1] -= (dot(&along_ray, &self.ray) + 1.0).max(0.0);
        for constraint in instance.constraints.iter_mut().filter(|_| self.ray.is_empty()) {
            if let Shape::Range { lower, upper, is_bound: true } = &mut constraint.shape {
                (*lower, *upper) = (lower.max(-5.0), upper.min(5.0));
            }
        }
        if instance.status != Status::Infeasible {
            instance.optimum = f64::NAN;
        }
    }
}
