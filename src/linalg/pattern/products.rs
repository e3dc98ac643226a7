//! Products of a sparse symmetric matrix with dense ones.

use faer::MatMut;
use faer::reborrow::ReborrowMut;

use super::Pattern;
use super::twins::{Entry, Twins};
use crate::linalg::dense::{column_mut, square_mut, strips};
use crate::linalg::simd::vectorised;
use crate::linalg::vector::inline::add_columns;
use crate::linalg::{Real, interrupt, memory, threads};

/// The rows of a product that are summed in registers, for two columns at once.
const STRIP: usize = 24;
/// Strips pay for twins from this order on, if a column has the second number of entries. A smaller
/// dense matrix stays in the cache as it is, and a sparser product reads it too seldom.
const IN_STRIPS: (usize, usize) = (200, 12);
/// The processor does not foresee the reads of a strip, so they are asked for this many columns early.
const AHEAD: usize = 8;
const LANES: usize = 4;

impl Pattern {
    fn twins(&self) -> &Twins {
        self.twins.get_or_init(|| Twins::new(self))
    }

    /// These operations run at a quarter of the rate of a dense product.
    fn product_flops(&self) -> f64 {
        8.0 * self.order() as f64 * self.len() as f64
    }

    /// Writes the symmetric part of a' b to the pattern's places in the dense `out`, and leaves the
    /// other places alone. `values` is scratch.
    pub fn sample_product<T: Real>(&self, out: &mut [T], [a, b]: [&[T]; 2], values: &mut [T]) {
        let (n, twins, flops) = (self.order(), self.twins(), self.product_flops());
        let (count, mut rest) = (threads::worth(flops), &mut *values);
        let length = twins.groups.len().div_ceil(8 * threads::parts(count, flops));
        let parts = twins.groups.chunks(length).map(|groups| {
            let [first, end] =
                [groups[0].0.start, groups[groups.len() - 1].0.end].map(|j| self.starts[j]);
            (groups, first, rest.split_off_mut(..end - first).unwrap_or_default())
        });
        threads::for_each(count, parts, |(groups, first, values)| {
            vectorised!(for (columns, range) in groups {
                let (entries, b) = (&twins.entries[range.clone()], &b[columns.start * n..]);
                match columns.len() {
                    1 => sample((values, first), entries, a, [&b[..n]]),
                    _ => sample((values, first), entries, a, [&b[..n], &b[n..2 * n]]),
                }
            });
        });
        self.for_each(|k, at| out[at] = values[k]);
        for j in 0..n {
            for (k, i) in self.column(j).filter(|&(_, i)| i > j) {
                let mean = (values[k] + out[j + i * n]).scaled(0.5);
                (out[i + j * n], out[j + i * n]) = (mean, mean);
            }
        }
    }

    /// `out += a D`, or `out = a D` unless `add`, for a dense `a`.
    pub fn right_multiply<T: Real>(&self, out: &mut [T], add: bool, a: &[T], values: &[T]) {
        let (n, flops) = (self.order(), self.product_flops());
        let count = threads::worth(flops);
        let is_large = T::NATIVE && n >= IN_STRIPS.0 && self.len() >= IN_STRIPS.1 * n;
        if is_large && 3 * self.twins().entries.len() <= 2 * self.len() {
            return self.multiply_in_strips(square_mut(out, n), (add, count), a, values);
        }
        let width = n.div_ceil(threads::parts(count, flops));
        let parts = strips(square_mut(out, n), move |start| start + width);
        threads::for_each(count, parts, |(first, mut out)| {
            vectorised!(for j in 0..out.ncols() {
                let out = column_mut(out.rb_mut(), j);
                if !add {
                    out.fill(T::ZERO);
                }
                let range = self.starts[first + j]..self.starts[first + j + 1];
                add_columns(out, a, &self.rows[range.clone()], |k| values[range.start + k]);
            });
        });
    }

    /// A strip of rows of `a` is copied to where it stays in the cache while all of D passes by.
    fn multiply_in_strips<T: Real>(
        &self,
        out: MatMut<T>,
        (add, count): (bool, usize),
        a: &[T],
        values: &[T],
    ) {
        let (n, twins) = (self.order(), self.twins());
        let value = |index: usize| values.get(index).copied().unwrap_or(T::ZERO);
        let weigh = |&(row, indices): &Entry| (row, indices.map(value));
        let entries = Vec::from_iter(twins.entries.iter().map(weigh));
        let height = n.div_ceil(count).next_multiple_of(STRIP);
        let parts = strips(out.transpose_mut(), move |start| start + height);
        threads::for_each(count, parts, |(first, rows)| {
            let mut room = vec![T::ZERO; STRIP * (n + 1)];
            let offset = room.as_ptr().align_offset(64) % STRIP;
            let copy = &mut room[offset..].as_chunks_mut::<STRIP>().0[..n];
            for (start, strip) in strips(rows, |start| start + STRIP) {
                interrupt::poll();
                let (mut out, top) = (strip.transpose_mut(), first + start);
                let height = out.nrows();
                vectorised!({
                    for (j, (copy, column)) in copy.iter_mut().zip(a.chunks_exact(n)).enumerate() {
                        memory::prefetch(&a[(j + AHEAD).min(n - 1) * n + top..][..height]);
                        match column[top..].first_chunk() {
                            Some(whole) => *copy = *whole,
                            None => copy[..height].copy_from_slice(&column[top..]),
                        }
                    }
                    for (columns, range) in &twins.groups {
                        for j in columns.clone().map(|j| (j + AHEAD / 2).min(n - 1)) {
                            memory::prefetch(column_mut(out.rb_mut(), j));
                        }
                        let sums = two_sums(&entries[range.clone()], copy);
                        for (j, sums) in columns.clone().zip(&sums) {
                            let pairs = column_mut(out.rb_mut(), j).iter_mut().zip(sums);
                            pairs.for_each(|(out, &sum)| {
                                *out = if add { out.plus(sum) } else { sum }
                            });
                        }
                    }
                });
            }
        });
    }
}

#[inline(always)]
fn two_sums<T: Real>(entries: &[(u32, [T; 2])], a: &[[T; STRIP]]) -> [[T; STRIP]; 2] {
    let (mut first, mut second) = ([T::ZERO; STRIP], [T::ZERO; STRIP]);
    for &(row, [p, q]) in entries {
        let column = &a[row as usize];
        for i in 0..STRIP {
            first[i] = first[i].plus_product(p, column[i]);
            second[i] = second[i].plus_product(q, column[i]);
        }
    }
    [first, second]
}

/// Stores the products of the `entries`' columns of `a` with those in `b`. `values` start at `first`.
#[inline(always)]
fn sample<T: Real, const B: usize>(
    (values, first): (&mut [T], usize),
    entries: &[Entry],
    a: &[T],
    b: [&[T]; B],
) {
    for entries in entries.chunks(4) {
        let column = |k: usize| &a[entries[k.min(entries.len() - 1)].0 as usize * b[0].len()..];
        let dots = dots([column(0), column(1), column(2), column(3)], b);
        for (&(_, indices), dots) in entries.iter().zip(dots) {
            for (index, dot) in indices.into_iter().zip(dots) {
                values.get_mut(index - first).into_iter().for_each(|own| *own = dot);
            }
        }
    }
}

/// The products of four vectors with each in `b`, in one pass.
#[inline(always)]
fn dots<T: Real, const B: usize>(a: [&[T]; 4], b: [&[T]; B]) -> [[T; B]; 4] {
    let (n, count) = (b[0].len(), b[0].len() / LANES);
    let mut left: [&[[T; LANES]]; 4] = [&[]; 4];
    let mut right: [&[[T; LANES]]; B] = [&[]; B];
    for r in 0..4 {
        left[r] = &a[r].as_chunks().0[..count];
    }
    for c in 0..B {
        right[c] = &b[c].as_chunks().0[..count];
    }
    let mut sums = [[[T::ZERO; LANES]; B]; 4];
    for k in 0..count {
        for r in 0..4 {
            for c in 0..B {
                for lane in 0..LANES {
                    let (left, right) = (left[r][k][lane], right[c][k][lane]);
                    sums[r][c][lane] = sums[r][c][lane].plus_product(left, right);
                }
            }
        }
    }
    let mut dots = add_up(&sums);
    for k in count * LANES..n {
        for (dots, a) in dots.iter_mut().zip(a) {
            dots.iter_mut().zip(b).for_each(|(dot, b)| *dot = dot.plus_product(a[k], b[k]));
        }
    }
    dots
}

/// Not inlined, or the compiler would narrow the vectors of the loop that fills `sums`.
#[inline(never)]
fn add_up<T: Real, const B: usize>(sums: &[[[T; LANES]; B]; 4]) -> [[T; B]; 4] {
    sums.map(|own| own.map(|s| s[0].plus(s[2]).plus(s[1].plus(s[3]))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense::square;
    use crate::linalg::dense::tests::{assert_close, random, times};

    #[test]
    fn the_products_equal_dense_ones_with_and_without_twin_columns() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for (n, node) in [(7, 1), (IN_STRIPS.0 + 5, 1), (IN_STRIPS.0 + 5, 2)] {
            let links = Vec::from_iter((0..8 * n).map(|_| [(); 2].map(|()| rng.usize(1..n - 1))));
            let rows = move |i: usize| i - (i - 1) % node..i - (i - 1) % node + node;
            let places = links
                .iter()
                .flat_map(|&[i, j]| rows(i).flat_map(move |i| rows(j).map(move |j| (i, j))));
            let pattern = Pattern::new(n, places);
            let [a, b] = [(); 2].map(|()| random::<f64>(rng, n * n));
            let (mut values, mut matrix) = (random::<f64>(rng, pattern.len()), vec![0.0; n * n]);
            pattern.for_each(|k, at| matrix[at] = values[k]);
            let (mut out, once) = (b.clone(), times(square(&a, n), square(&matrix, n)));
            pattern.right_multiply(&mut out, false, &a, &values);
            pattern.right_multiply(&mut out, true, &a, &values);
            assert_close(&out, &Vec::from_iter(once.iter().map(|own| 2.0 * own)), 1e-12);

            let (whole, mut out) =
                (times(square(&a, n).transpose(), square(&b, n)), matrix.clone());
            pattern.sample_product(&mut out, [&a, &b], &mut values);
            pattern.for_each(|_, at| matrix[at] = 0.5 * (whole[at] + whole[at / n + at % n * n]));
            assert_close(&out, &matrix, 1e-12);
        }
    }
}
