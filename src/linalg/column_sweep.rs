//! A sparse symmetric matrix that is laid out for many products with vectors.
//!
//! A product by rows reads the vector at random, and guesses wrongly where each short row ends. Here
//! the entries of a band of rows are one list, sorted by column: the band's part of the result stays
//! in the cache, and the vector is read from front to back.

use super::{memory, threads};

/// The rows of a band, which is also what a thread takes at a time.
const BAND: usize = 8192;

pub struct ColumnSweep {
    diagonal: Vec<f64>,
    bands: Vec<Band>,
}

struct Band {
    rows: Vec<u16>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl ColumnSweep {
    /// `column` gives the rows and the values of each whole column. A row may come more than once.
    pub fn new<'a>(order: usize, column: impl Fn(usize) -> (&'a [u32], &'a [f64])) -> Self {
        let mut lengths = vec![0; order.div_ceil(BAND)];
        (0..order).flat_map(|j| column(j).0).for_each(|&i| lengths[i as usize / BAND] += 1);
        let band = |len: usize| Band {
            rows: memory::with_capacity(len),
            columns: memory::with_capacity(len),
            values: memory::with_capacity(len),
        };
        let (mut diagonal, mut bands) =
            (vec![0.0; order], Vec::from_iter(lengths.into_iter().map(band)));
        // For each row, one more than the index of its last entry.
        let mut last = vec![0; order];
        for (j, (rows, values)) in (0..order).map(column).enumerate() {
            for (i, &value) in rows.iter().map(|&i| i as usize).zip(values) {
                let band = &mut bands[i / BAND];
                if i == j {
                    diagonal[j] += value;
                } else if last[i] > 0 && band.columns[last[i] - 1] as usize == j {
                    band.values[last[i] - 1] += value;
                } else {
                    band.rows.push((i % BAND) as u16);
                    band.columns.push(j as u32);
                    band.values.push(value);
                    last[i] = band.values.len();
                }
            }
        }
        Self { diagonal, bands }
    }

    /// `out = A v`.
    pub fn apply(&self, v: &[f64], out: &mut [f64]) {
        let entries = self.bands.iter().map(|band| band.values.len()).sum::<usize>() + v.len();
        let parts = out.chunks_mut(BAND).zip(&self.bands).zip((0..).step_by(BAND));
        threads::for_each(
            threads::worth(threads::PASS * entries as f64),
            parts,
            |((out, band), first)| {
                let own = self.diagonal[first..].iter().zip(&v[first..]);
                out.iter_mut().zip(own).for_each(|(out, (a, v))| *out = a * v);
                for ((&i, &j), value) in band.rows.iter().zip(&band.columns).zip(&band.values) {
                    out[usize::from(i)] += value * v[j as usize];
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::SparseRows;
    use crate::linalg::dense::tests::{assert_close, random};

    #[test]
    fn the_product_is_that_of_the_rows() {
        let (n, rng) = (2 * BAND + 5, &mut fastrand::Rng::with_seed(1));
        let half =
            Vec::from_iter((0..3 * n).map(|k| (k % n, rng.usize(..n).max(k % n), rng.f64())));
        let rows =
            SparseRows::from_triplets(n, half.iter().flat_map(|&(i, j, a)| [(i, j, a), (j, i, a)]));
        let (v, mut out, mut expected) = (random::<f64>(rng, n), vec![f64::NAN; n], vec![0.0; n]);
        ColumnSweep::new(n, |j| rows.slices(j)).apply(&v, &mut out);
        rows.add_product(&v, &mut expected);
        assert_close(&out, &expected, 1e-13);
    }
}
