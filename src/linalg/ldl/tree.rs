//! The elimination tree, and an equivalent order of its columns that suits the kernels.

use super::ordering::{Lists, NONE, inverse};
use super::watch::Watch;

/// The most entries below the diagonal of a short column. Its list of updates grows as the square.
pub const SHORT: usize = 16;
/// Wider supernodes are cut, so that nearly all their work is in matrix products.
pub const WIDEST: usize = 128;
/// The most sibling columns in one panel, whose diagonal block is stored but empty.
const WIDEST_SIBLINGS: usize = 32;
/// The share of stored zeros that a wider supernode is worth.
const ZERO_SHARE: f64 = 0.2;

/// A run of columns that share a pattern.
#[derive(Clone, Copy)]
pub struct Group {
    pub width: usize,
    /// The rows below the diagonal block, or for siblings a bound on them.
    pub below: usize,
    /// Whether the columns do not update each other.
    pub siblings: bool,
}

pub struct Tree {
    pub parent: Vec<u32>,
    /// The entries below the diagonal in each column of L.
    pub counts: Vec<u32>,
}

impl Tree {
    /// `earlier` has the entries left of the diagonal in each row. Returns nothing when L would be
    /// too large to index, or when the watch ends the count.
    pub(super) fn new(earlier: &Lists, watch: &mut Watch) -> Option<Self> {
        let n = earlier.count();
        let (mut parent, mut counts, mut seen) = (vec![NONE; n], vec![0u32; n], vec![NONE; n]);
        let mut total = 0u32;
        for i in 0..n {
            seen[i] = i as u32;
            let mut length = 0;
            for &j in earlier.list(i) {
                let mut j = j as usize;
                while seen[j] != i as u32 {
                    seen[j] = i as u32;
                    counts[j] += 1;
                    length += 1;
                    parent[j] = parent[j].min(i as u32);
                    j = parent[j] as usize;
                }
            }
            total = total.checked_add(length)?;
            watch.bytes = 8.0 * f64::from(total);
            watch.count(length as usize)?;
        }
        Some(Self { parent, counts })
    }

    /// The short columns by level and length, then the others in postorder; and how many are short.
    pub fn kernel_order(&self) -> (Vec<u32>, usize) {
        let n = self.parent.len();
        let mut level = vec![0u32; n];
        for j in 0..n {
            if self.counts[j] as usize > SHORT {
                level[j] = NONE;
            }
            let above = level[j].saturating_add(1);
            if let Some(parent) = level.get_mut(self.parent[j] as usize) {
                *parent = above.max(*parent);
            }
        }
        let columns = |short: bool| {
            let level = &level;
            (0..n as u32).filter(move |&j| (level[j as usize] != NONE) == short)
        };
        let by_count =
            Lists::collect(SHORT + 1, columns(true).map(|j| (self.counts[j as usize], j)));
        let by_level = by_count.items.iter().map(|&j| (level[j as usize], j));
        let mut order = Lists::collect(by_count.items.len(), by_level).items;
        let short = order.len();
        if short < n {
            self.append_postorder(columns(false).collect(), &mut order);
        }
        (order, short)
    }

    /// The longest child comes last, next to the parent that it may merge with.
    fn append_postorder(&self, mut columns: Vec<u32>, order: &mut Vec<u32>) {
        let (n, first) = (self.parent.len() as u32, order.len());
        columns.sort_by_key(|&j| self.counts[j as usize]);
        let edges = columns.iter().map(|&j| (self.parent[j as usize].min(n), j));
        let children = Lists::collect(n as usize + 1, edges);
        let mut pending = children.list(n as usize).to_vec();
        while let Some(j) = pending.pop() {
            order.push(j);
            pending.extend(children.list(j as usize));
        }
        order[first..].reverse();
    }

    pub fn reordered(&self, order: &[u32]) -> Self {
        let position = inverse(order);
        let parent = |&j: &u32| *position.get(self.parent[j as usize] as usize).unwrap_or(&NONE);
        Self {
            parent: order.iter().map(parent).collect(),
            counts: order.iter().map(|&j| self.counts[j as usize]).collect(),
        }
    }

    /// Divides the columns from `first` on into supernodes.
    pub fn groups(&self, mut first: usize) -> Vec<Group> {
        let mut groups = Vec::new();
        while first < self.parent.len() {
            let group = self.siblings_from(first).unwrap_or_else(|| self.chain_from(first));
            first += group.width;
            groups.push(group);
        }
        groups
    }

    /// Columns with one parent and most of its pattern: the rows of a dense constraint matrix.
    fn siblings_from(&self, first: usize) -> Option<Group> {
        let parent = self.parent[first];
        let below = *self.counts.get(parent as usize)? as usize + 1;
        let fits = |&j: &usize| self.parent[j] == parent && 2 * self.counts[j] as usize >= below;
        let widest = WIDEST_SIBLINGS.min(below / 3);
        let width = (first..parent as usize).take(widest).take_while(fits).count();
        (width > 2).then_some(Group { width, below, siblings: true })
    }

    fn chain_from(&self, first: usize) -> Group {
        let (mut last, mut zeros) = (first, 0);
        while self.parent[last] as usize == last + 1 && last + 1 - first < WIDEST {
            let (width, next) = (last + 1 - first, self.counts[last + 1] as usize);
            zeros += width * (next + 1 - self.counts[last] as usize);
            let size = (width + 1) * (next + width / 2 + 1);
            if zeros as f64 > ZERO_SHARE * size as f64 + SHORT as f64 {
                break;
            }
            last += 1;
        }
        Group { width: last + 1 - first, below: self.counts[last] as usize, siblings: false }
    }
}
