//! The columns of a pattern, in twos where most of their rows are the same.
//!
//! Neighbouring columns often have the same rows, as the coordinates of a node do. A product that
//! serves both at once then reads half as much of the dense matrix, which is what it waits for.

use std::ops::Range;

use super::Pattern;

/// A row, and for each column the index of its value there, or one beyond all values.
pub type Entry = (u32, [usize; 2]);

pub struct Twins {
    /// One or two columns, and their range of `entries`.
    pub groups: Vec<(Range<usize>, Range<usize>)>,
    pub entries: Vec<Entry>,
}

impl Twins {
    pub fn new(pattern: &Pattern) -> Self {
        let n = pattern.order();
        let shared = |j: usize| {
            let both = |entry: &Entry| !entry.1.contains(&usize::MAX);
            if j + 1 < n { merged(pattern, j..j + 2).filter(both).count() } else { 0 }
        };
        let (mut groups, mut entries, mut j) = (Vec::new(), Vec::new(), 0);
        while j < n {
            let (own, length) = (shared(j), pattern.starts[j + 1] - pattern.starts[j]);
            let is_alone = 2 * own <= length || 2 * shared(j + 1) > 3 * own;
            let (columns, first) = (j..j + 2 - usize::from(is_alone), entries.len());
            entries.extend(merged(pattern, columns.clone()));
            j = columns.end;
            groups.push((columns, first..entries.len()));
        }
        Self { groups, entries }
    }
}

fn merged(pattern: &Pattern, columns: Range<usize>) -> impl Iterator<Item = Entry> + '_ {
    let middle = pattern.starts[columns.start + 1];
    let mut rests = [pattern.starts[columns.start]..middle, middle..pattern.starts[columns.end]];
    std::iter::from_fn(move || {
        let heads = rests.each_ref().map(|rest| pattern.rows[rest.clone()].first().copied());
        let row = heads.into_iter().flatten().min()?;
        let index = |side: usize| (heads[side] == Some(row)).then(|| rests[side].next()).flatten();
        Some((row, [0, 1].map(index).map(|index| index.unwrap_or(usize::MAX))))
    })
}
