//! One matrix inequality as independent pieces of the conic form.

use crate::engines::conic::terms::Terms;
use crate::engines::conic::{Conic, ConicPoint, MatrixBlock};
use crate::linalg::SparseRows;
use crate::model::{CONSTANT, Entry, INFINITE_BOUND, Lmi, LmiKind, LmiResult, Problem, RankOne};
use crate::model::{complex_form, real_matrix};

/// Where a piece went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Home {
    Block(usize),
    Linear(usize),
    /// A scalar inequality that always holds, with its constant. Its dual is zero.
    Dropped(f64),
}

pub struct Pieces {
    /// The order of the real form.
    order: usize,
    pub hermitian: bool,
    /// Each piece, with its range in `indices`.
    pub parts: Vec<(Home, std::ops::Range<usize>)>,
    /// The rows of the real form, piece by piece and ascending in each.
    indices: Vec<u32>,
}

/// The real form of an inequality: [A -B; B A] for a Hermitian A + iB.
fn real_form(lmi: &Lmi) -> Lmi {
    let n = lmi.size as u32;
    let mut real = Lmi { size: 2 * lmi.size, kind: LmiKind::Symmetric, ..lmi.clone() };
    real.entries.extend(lmi.entries.iter().map(|e| Entry {
        row: e.row + n,
        column: e.column + n,
        ..*e
    }));
    for &entry in &lmi.imaginary {
        let mirrored =
            Entry { row: entry.column + n, column: entry.row, value: -entry.value, ..entry };
        real.entries.extend([Entry { row: entry.row + n, ..entry }, mirrored]);
    }
    real.low_rank.extend(lmi.low_rank.iter().map(|term| RankOne {
        vector: term.vector.iter().map(|&(i, value)| (i + n, value)).collect(),
        ..term.clone()
    }));
    for mut term in lmi.terms.iter().cloned() {
        (term.row, term.column) = (term.row + lmi.size, term.column + lmi.size);
        real.terms.push(term);
    }
    real
}

/// For each row, the first row of its connected component.
fn components(lmi: &Lmi, whole: bool) -> Vec<u32> {
    if whole {
        return vec![0; lmi.size];
    }
    let mut parent: Vec<u32> = (0..lmi.size as u32).collect();
    let root = |parent: &mut [u32], mut i: u32| {
        while parent[i as usize] != i {
            parent[i as usize] = parent[parent[i as usize] as usize];
            i = parent[i as usize];
        }
        i
    };
    let entries = lmi.entries.iter().filter(|e| e.value != 0.0).map(|e| (e.row, e.column));
    let vectors =
        lmi.low_rank.iter().flat_map(|term| term.vector.windows(2).map(|w| (w[0].0, w[1].0)));
    for (i, j) in entries.chain(vectors) {
        let (i, j) = (root(&mut parent, i), root(&mut parent, j));
        parent[i.max(j) as usize] = i.min(j);
    }
    (0..lmi.size as u32).map(|i| root(&mut parent, i)).collect()
}

impl Pieces {
    /// Adds the pieces of `lmi` to `conic`.
    pub fn new(conic: &mut Conic, lmi: &Lmi, problem: &Problem, numbering: &[u32]) -> Self {
        let hermitian = lmi.kind == LmiKind::Hermitian;
        let real = hermitian.then(|| real_form(lmi));
        let lmi = real.as_ref().unwrap_or(lmi);
        // A caller's start need not fall apart as the data do.
        let started = !(lmi.start_slack.is_empty() && lmi.start_dual.is_empty());
        let roots =
            components(lmi, lmi.kind != LmiKind::Diagonal && (started || !lmi.terms.is_empty()));
        let mut indices: Vec<u32> = (0..lmi.size as u32).collect();
        indices.sort_by_key(|&i| roots[i as usize]);
        let (mut local, mut sizes) = (vec![0; lmi.size], vec![0; lmi.size]);
        for (local, &root) in local.iter_mut().zip(&roots) {
            *local = sizes[root as usize];
            sizes[root as usize] += 1;
        }
        let (mut entries, mut low_rank) = (vec![Vec::new(); lmi.size], vec![Vec::new(); lmi.size]);
        for entry in lmi.entries.iter().filter(|entry| entry.value != 0.0) {
            let (row, column) = (local[entry.row as usize], local[entry.column as usize]);
            entries[roots[entry.row as usize] as usize].push(Entry { row, column, ..*entry });
        }
        for term in lmi.low_rank.iter().filter(|term| !term.vector.is_empty()) {
            let vector = term.vector.iter().map(|&(i, value)| (local[i as usize], value)).collect();
            low_rank[roots[term.vector[0].0 as usize] as usize].push(RankOne { vector, ..*term });
        }
        let mut parts = Vec::new();
        for (root, size) in
            sizes.into_iter().map(|size| size as usize).enumerate().filter(|s| s.1 > 0)
        {
            let (entries, low_rank) = (std::mem::take(&mut entries[root]), &low_rank[root]);
            let home = if size == 1 && lmi.terms.is_empty() {
                add_scalar(conic, &entries, low_rank)
            } else {
                let terms = Terms::new(size, &lmi.terms, &problem.matrices, numbering);
                conic.blocks.push(MatrixBlock::new(size, entries, low_rank, terms));
                Home::Block(conic.blocks.len() - 1)
            };
            let start =
                parts.last().map_or(0, |(_, range): &(_, std::ops::Range<usize>)| range.end);
            parts.push((home, start..start + size));
        }
        Self { order: lmi.size, hermitian, parts, indices }
    }

    /// The index in the real form's storage of entry (i, j).
    fn place(&self, lmi: &Lmi, i: u32, j: u32) -> usize {
        if lmi.kind == LmiKind::Diagonal {
            i as usize
        } else {
            i as usize + j as usize * self.order
        }
    }

    /// Takes this inequality's matrices out of `point`.
    pub fn lift(&self, lmi: &Lmi, point: &mut ConicPoint) -> LmiResult {
        let (mut slack, mut dual);
        if let [(Home::Block(k), _)] = self.parts[..] {
            let pair = std::mem::take(&mut point.blocks[k]);
            (slack, dual) = (pair.slack, pair.dual);
        } else {
            let len =
                if lmi.kind == LmiKind::Diagonal { self.order } else { self.order * self.order };
            (slack, dual) = (vec![0.0; len], vec![0.0; len]);
            for (home, range) in &self.parts {
                for (k, at) in self.places(lmi, range).enumerate() {
                    let (s, y) = match *home {
                        Home::Block(b) => (point.blocks[b].slack[k], point.blocks[b].dual[k]),
                        Home::Linear(row) => (point.linear.slack[row], point.linear.dual[row]),
                        Home::Dropped(constant) => (constant, 0.0),
                    };
                    (slack[at], dual[at]) = (s, y);
                }
            }
        }
        if self.hermitian {
            // The real form has each entry twice, and so twice the inner product.
            (slack, dual) =
                (complex_form(&slack, lmi.size, 0.5), complex_form(&dual, lmi.size, 1.0));
        }
        LmiResult { size: lmi.size, kind: lmi.kind, slack, dual }
    }

    /// The places of one piece's entries, by columns.
    fn places(&self, lmi: &Lmi, range: &std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        let own = &self.indices[range.clone()];
        own.iter().flat_map(move |&j| own.iter().map(move |&i| self.place(lmi, i, j)))
    }

    pub fn apply_start(&self, lmi: &Lmi, point: &mut ConicPoint) {
        for (given, is_slack) in [(&lmi.start_slack, true), (&lmi.start_dual, false)] {
            if given.is_empty() {
                continue;
            }
            let factor = if is_slack { 1.0 } else { 0.5 };
            let real = self.hermitian.then(|| real_matrix(given, lmi.size, factor));
            for (home, range) in &self.parts {
                let (pair, first) = match *home {
                    Home::Block(k) => (&mut point.blocks[k], 0),
                    Home::Linear(row) => (&mut point.linear, row),
                    Home::Dropped(_) => continue,
                };
                let target = if is_slack { &mut pair.slack } else { &mut pair.dual };
                for (target, at) in target[first..].iter_mut().zip(self.places(lmi, range)) {
                    *target = real.as_ref().unwrap_or(given)[at];
                }
            }
        }
    }
}

fn add_scalar(conic: &mut Conic, entries: &[Entry], low_rank: &[RankOne]) -> Home {
    let squares =
        low_rank.iter().map(|term| (term.variable, term.weight * term.vector[0].1.powi(2)));
    let all = entries.iter().map(|entry| (entry.variable, entry.value)).chain(squares);
    let constant: f64 = all.clone().filter(|entry| entry.0 == CONSTANT).map(|entry| entry.1).sum();
    let varying = all.filter(|entry| entry.0 != CONSTANT).map(|(j, value)| (0, j as usize, value));
    let row = SparseRows::from_triplets(1, varying);
    let largest = crate::linalg::vector::largest(&row.values);
    if constant >= INFINITE_BOUND * largest {
        return Home::Dropped(constant);
    }
    conic.linear.push(constant, row.row(0).filter(|entry| entry.1 != 0.0));
    Home::Linear(conic.linear.len() - 1)
}
