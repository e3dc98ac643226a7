//! Matrices of one shape, one for each plant, that stand side by side in one array.

use faer::{Mat, MatRef};

use crate::model::build::check_finite_matrix;
use crate::model::{Error, Result};

#[derive(Clone, Copy)]
pub struct Family<'a> {
    all: MatRef<'a, f64>,
    pub rows: usize,
    pub columns: usize,
    pub count: usize,
}

impl<'a> Family<'a> {
    /// Square state matrices, whose shape tells the order and the number of plants.
    pub fn states(a: MatRef<'a, f64>) -> Result<Self> {
        let (rows, columns) = a.shape();
        if rows == 0 || columns == 0 || columns % rows != 0 {
            let message =
                format!("a is {rows} by {columns}, but must be square matrices side by side");
            return Err(Error::argument(message));
        }
        check_finite_matrix(a, "a")?;
        Ok(Self { all: a, rows, columns: rows, count: columns / rows })
    }

    /// One matrix for each plant of `self`, with the `rows` and `columns` that are known.
    pub fn beside(
        &self,
        all: MatRef<'a, f64>,
        name: &str,
        rows: Option<usize>,
        columns: Option<usize>,
    ) -> Result<Self> {
        let (count, (height, width)) = (self.count, all.shape());
        let (rows, columns) =
            (rows.unwrap_or(height).max(1), columns.unwrap_or(width / count).max(1));
        if (height, width) != (rows, columns * count) {
            return Err(Error::argument(format!(
                "{name} is {height} by {width}, but must be {rows} by {}: {count} of size {rows} by {columns}",
                columns * count
            )));
        }
        check_finite_matrix(all, name)?;
        Ok(Self { all, rows, columns, count })
    }

    /// The first plant alone, for a matrix that all plants share.
    pub fn single(&self) -> Self {
        Self { count: 1, ..*self }
    }

    /// The centre of the polytope.
    pub fn mean(&self) -> Mat<f64> {
        (1..self.count).fold(self.get(0).to_owned(), |sum, k| sum + self.get(k)) / self.count as f64
    }

    pub fn get(&self, plant: usize) -> MatRef<'a, f64> {
        self.all.subcols(plant * self.columns, self.columns)
    }
}
