//! A problem as dense data, with the answer that was planted in it.

use dikin::{LmiKind, MatrixKind, Problem, Status};
use faer::Mat;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// A bound has one entry, which is positive.
    Range {
        lower: f64,
        upper: f64,
        is_bound: bool,
    },
    Cone {
        rotated: bool,
    },
    Lmi(LmiKind, usize),
}

/// `constant + columns x` lies in the shape. Vectors are laid out as in the results.
#[derive(Clone)]
pub struct Constraint {
    pub shape: Shape,
    pub constant: Vec<f64>,
    pub columns: Vec<Vec<f64>>,
    /// What each entry has been multiplied by since it was planted.
    pub units: Vec<f64>,
    /// L and R, when the columns of the matrix variable P are those of L P R + (L P R)'.
    pub term: Option<[Mat<f64>; 2]>,
}

#[derive(Clone)]
pub struct Instance {
    pub cost: Vec<f64>,
    pub hessian: Vec<Vec<f64>>,
    pub constraints: Vec<Constraint>,
    /// The order of the symmetric matrix P that the first variables make up.
    pub order: usize,
    /// The solver sees x_0 + twist x_1 x_2 in place of x_0. That makes the problem bilinear, and
    /// leaves every local minimum global.
    pub twist: f64,
    /// What 1 in each variable was when it was planted.
    pub units: Vec<f64>,
    /// What the cost has been multiplied by. The solver maximises when that is negative.
    pub cost_unit: f64,
    pub status: Status,
    /// NaN when any local minimum will do.
    pub optimum: f64,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn by_columns(matrix: &Mat<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
}

/// The entry of P that each of its variables is.
pub fn triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|j| (0..=j).map(move |i| (i, j)))
}

/// The nonzeros of a matrix that is given by columns.
fn triplets(columns: &[Vec<f64>]) -> Vec<(usize, usize, f64)> {
    let all = columns.iter().enumerate();
    let all = all.flat_map(|(j, column)| column.iter().enumerate().map(move |(i, &a)| (i, j, a)));
    all.filter(|entry| entry.2 != 0.0).collect()
}

impl Constraint {
    pub fn new(shape: Shape, constant: Vec<f64>, columns: Vec<Vec<f64>>) -> Self {
        Self { shape, units: vec![1.0; constant.len()], constant, columns, term: None }
    }

    pub fn row(lower: f64, normal: &[f64], upper: f64) -> Self {
        let columns = normal.iter().map(|&a| vec![a]).collect();
        Self::new(Shape::Range { lower, upper, is_bound: false }, vec![0.0], columns)
    }

    /// `weight constant + columns x`.
    pub fn value(&self, x: &[f64], weight: f64) -> Vec<f64> {
        let varying = |i: usize| self.columns.iter().zip(x).map(|(a, x)| a[i] * x).sum::<f64>();
        self.constant.iter().enumerate().map(|(i, a)| weight * a + varying(i)).collect()
    }

    /// The variable of a bound, and its coefficient.
    pub fn bounded_variable(&self) -> (usize, f64) {
        let (_, j, a) = triplets(&self.columns)[0];
        (j, a)
    }
}

impl Instance {
    /// The variables that a permutation must leave in place.
    pub fn pinned(&self) -> usize {
        if self.twist == 0.0 { triangle(self.order).count() } else { 3 }
    }

    pub fn problem(&self) -> Problem {
        let mut problem = Problem::new();
        if self.order > 0 {
            problem.add_matrix("P", MatrixKind::Symmetric, self.order, self.order).unwrap();
        }
        problem.add_variables(self.cost.len() - problem.variable_count()).unwrap();
        problem.set_maximise(self.cost_unit < 0.0);
        problem.set_cost(0, &self.cost).unwrap();
        problem.set_quadratic(&triplets(&self.hessian)).unwrap();
        self.constraints.iter().for_each(|constraint| self.add(constraint, &mut problem).unwrap());
        problem
    }

    fn add(&self, constraint: &Constraint, problem: &mut Problem) -> dikin::Result<()> {
        let Constraint { constant, columns, term, .. } = constraint;
        match constraint.shape {
            Shape::Range { lower, upper, is_bound: true } => {
                let (j, a) = constraint.bounded_variable();
                problem.set_bounds(j, Some(&[lower / a]), Some(&[upper / a]))
            }
            Shape::Range { lower, upper, .. } => {
                problem.add_rows(&[lower], &[upper], &triplets(columns)).map(drop)
            }
            Shape::Cone { rotated } => {
                problem.add_cone(rotated, constant, &triplets(columns)).map(drop)
            }
            Shape::Lmi(kind, n) => {
                let lmi = problem.add_lmi(kind, n)?;
                problem.add_lmi_dense(lmi, None, constant)?;
                if let Some([left, right]) = term {
                    problem.add_lmi_term(lmi, 0, &by_columns(left), &by_columns(right), (0, 0))?;
                }
                let in_term = if term.is_some() { self.pinned() } else { 0 };
                for (j, column) in columns.iter().enumerate().skip(in_term) {
                    problem.add_lmi_dense(lmi, Some(j), column)?;
                }
                let twisted = |(i, j)| ([1, 2], i, j, self.twist * columns[0][i + j * n]);
                let entries: Vec<_> = triangle(n).map(twisted).filter(|e| e.3 != 0.0).collect();
                problem.add_lmi_bilinear_entries(lmi, &entries)
            }
        }
    }
}
