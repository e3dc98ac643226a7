//! The search for constraints that fix diagonal blocks: each group of rows in turn moves to its best
//! place, given the others, and beyond it.
//!
//! That is block coordinate descent (Wang, Chang and Kolter, "The mixing method"; Tian, Khosoussi and
//! How, "Block-coordinate minimization for large SDPs with block-diagonal constraints") with Young's
//! over-relaxation. It needs one copy of the factor, and one pass over it for each sweep. The groups
//! are coloured so that those of one colour do not meet, and threads share each colour.

mod frames;
mod moves;

use std::ops::Range;

use super::groups::{Groups, LARGEST, Shape, constant};
use super::kernels::{
    PART, Stored, UNCACHED, convert, copy_rows, dot, gather, mix, pass_work, width_for,
};
use super::program::{Duals, Program};
use super::{Clock, Search, State, Step};
use crate::engines::conic::Measures;
use crate::linalg::dense::{solve_lower_transposed, square};
use crate::linalg::quads::with_quads;
use crate::linalg::simd::vectorised;
use crate::linalg::{SparseRows, memory, threads};
use moves::{project, pull_on, relax};

/// The first width is a cache line. Spheres get two from this many on, since they seldom do with one.
const FIRST_WIDTH: (usize, usize) = (8, 400);
/// The sweeps between two estimates of the rate.
const WINDOW: usize = 4;
/// A round has a third of the sweeps since the last widening, within these limits.
const ROUND: (usize, usize) = (24, 1000);
/// After t sweeps, omega is about 2 - 2 `FRICTION` / t.
const FRICTION: f64 = 6.0;
/// The share of the best rate for its omega at which that is left as it is.
const NEARLY: f64 = 0.6;
/// A widening takes omega back to that of so many sweeps, and adds noise of the second size.
const RESTART: (f64, f64) = (100.0, 0.6);
/// The sweeps over a factor of this many numbers wait for memory. They keep it in single precision,
/// as long as the groups are the second number away from their best places.
const SINGLE: (usize, f64) = (1 << 20, 5e-6);

struct Member {
    group: usize,
    shape: Shape,
    rows: Range<usize>,
}

/// Q by rows, from the start of a cache line.
struct Factor<S = f64> {
    numbers: Vec<S>,
    range: Range<usize>,
    width: usize,
}

pub struct Sweeps<'a> {
    program: &'a Program<'a>,
    groups: Groups,
    /// The groups by colour, each with its rows of Q.
    members: Vec<Member>,
    colours: Vec<Range<usize>>,
    /// The program's row for each row of Q.
    sources: Vec<usize>,
    /// -L' F_0 L, between the groups.
    pulls: SparseRows,
    factor: Factor,
    x: Vec<f64>,
    rng: fastrand::Rng,
    /// The sweeps since the last widening, and those of them that have raised the over-relaxation.
    sweeps: usize,
    age: f64,
    /// The root mean square of the groups' distances from their best places, in the last sweep.
    distance: f64,
    /// The width and the least eigenvalue at the last widening.
    last_stair: Option<(usize, f64)>,
}

impl<S: Stored> Factor<S> {
    fn new(rows: usize, width: usize) -> Self {
        let numbers = vec![S::of(0.0); rows * width + 16];
        let first = numbers.as_ptr().align_offset(64).min(16);
        Self { numbers, range: first..first + rows * width, width }
    }

    fn rows(&self) -> &[S] {
        &self.numbers[self.range.clone()]
    }

    fn rows_mut(&mut self) -> &mut [S] {
        &mut self.numbers[self.range.clone()]
    }
}

/// For each group, the least colour that no earlier neighbour has.
fn colour(program: &Program, groups: &Groups) -> Vec<usize> {
    let (mut colours, mut taken_by) = (Vec::new(), vec![usize::MAX; groups.shapes.len()]);
    for (group, rows) in groups.rows.iter().enumerate() {
        for (j, _) in rows.iter().flat_map(|&i| program.entries.constants(i)) {
            colours.get(groups.rows.component[j]).into_iter().for_each(|&c| taken_by[c] = group);
        }
        colours.push(taken_by.iter().take_while(|&&other| other == group).count());
    }
    colours
}

fn pulls(program: &Program, groups: &Groups, members: &[Member], sources: &[usize]) -> SparseRows {
    let mut places = vec![0; sources.len()];
    sources.iter().enumerate().for_each(|(place, &i)| places[i] = place);
    // Row i of the identity times L, as its nonzeros in the rows of Q.
    let spread = |i: usize| {
        let (root, p, place) =
            (groups.root(groups.rows.component[i]), groups.rows.position[i], places[i]);
        let own = root[p..].iter().step_by(root.len().isqrt()).take(p + 1);
        (place - p..).zip(own).filter(|entry| *entry.1 != 0.0)
    };
    let triplets = members.iter().flat_map(|member| {
        sources[member.rows.clone()].iter().flat_map(move |&i| {
            let is_between =
                move |entry: &(usize, f64)| groups.rows.component[entry.0] != member.group;
            program.entries.constants(i).filter(is_between).flat_map(move |(j, value)| {
                spread(i)
                    .flat_map(move |(p, a)| spread(j).map(move |(q, b)| (p, q, -a * value * b)))
            })
        })
    });
    SparseRows::from_triplets(sources.len(), triplets)
}

impl<'a> Sweeps<'a> {
    pub fn new(program: &'a Program<'a>, groups: Groups, rank: Option<usize>) -> Self {
        let (colours, rows): (_, Vec<&[usize]>) =
            (colour(program, &groups), groups.rows.iter().collect());
        // Rows of the same length in a row spare the processor its wrong guesses.
        let key = |&group: &usize| {
            (colours[group], program.entries.constants(rows[group][0]).size_hint().0)
        };
        let mut order = Vec::from_iter(0..rows.len());
        order.sort_by_cached_key(key);
        let (mut members, mut sources, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for run in order.chunk_by(|&a, &b| colours[a] == colours[b]) {
            ranges.push(members.len()..members.len() + run.len());
            for &group in run {
                let own = sources.len()..sources.len() + rows[group].len();
                members.push(Member { group, shape: groups.shapes[group], rows: own });
                sources.extend(rows[group]);
            }
        }
        let largest = rows.iter().map(|own| own.len()).max().unwrap_or(0);
        let spheres = groups.shapes.iter().filter(|&&shape| shape != Shape::Frame).count();
        let usual = FIRST_WIDTH.0 << usize::from(spheres >= FIRST_WIDTH.1);
        let width = width_for(rank.unwrap_or(usual).max(largest + 1));
        let mut x = vec![1.0; program.variable_count() + 1];
        groups.loose.iter().for_each(|&(j, value)| x[j] = value);
        let mut new = Self {
            program,
            pulls: pulls(program, &groups, &members, &sources),
            factor: Factor::new(program.order, width),
            groups,
            members,
            colours: ranges,
            sources,
            x,
            rng: fastrand::Rng::with_seed(1),
            sweeps: 0,
            age: 0.0,
            distance: 1.0,
            last_stair: None,
        };
        new.shake(0, 1.0);
        new
    }

    /// Adds noise of about this `size` to each row, from column `first` on.
    fn shake(&mut self, first: usize, size: f64) {
        let width = self.factor.width;
        let size = size * (12.0 / (width - first) as f64).sqrt();
        for Member { rows, shape, .. } in &self.members {
            let own = &mut self.factor.rows_mut()[rows.start * width..rows.end * width];
            let new = own.chunks_exact_mut(width).flat_map(|row| &mut row[first..]);
            new.for_each(|entry| *entry += size * (self.rng.f64() - 0.5));
            project(own, *shape, width);
        }
    }

    fn work(&self, members: &[Member]) -> f64 {
        let rows = members[0].rows.start..members[members.len() - 1].rows.end;
        let entries = self.pulls.starts[rows.end] - self.pulls.starts[rows.start];
        let per_row = if members[0].shape == Shape::Frame { 5000.0 } else { 500.0 };
        pass_work(entries, rows.len(), self.factor.width) + per_row * rows.len() as f64
    }

    /// Returns the sum of the squared distances of the groups from their best places.
    fn sweep<S: Stored>(&self, factor: &mut Factor<S>, omega: f64) -> f64 {
        let (pulls, width) = (&self.pulls, factor.width);
        let (is_uncached, mut sums) = (factor.rows().len() > UNCACHED, Vec::new());
        for colour in &self.colours {
            let members = &self.members[colour.clone()];
            let count = threads::worth(self.work(members));
            let (start, end) = (members[0].rows.start, members[members.len() - 1].rows.end);
            let (before, rest) = factor.rows_mut().split_at_mut(start * width);
            let (mut own, after) = rest.split_at_mut((end - start) * width);
            let sides = [(&*before, 0), (&*after, end)];
            let row = |j: usize| {
                let (side, first) = sides[usize::from(j >= start)];
                &side[(j - first) * width..][..width]
            };
            let done = sums.len();
            sums.resize(done + members.len().div_ceil(PART), 0.0);
            let parts = members.chunks(PART).zip(&mut sums[done..]).map(|(members, sum)| {
                let len = (members[members.len() - 1].rows.end - members[0].rows.start) * width;
                (members, own.split_off_mut(..len).unwrap_or_default(), sum)
            });
            threads::for_each(count, parts, |(members, mut rest, sum)| {
                let largest = members.iter().map(|member| member.rows.len()).max().unwrap_or(0);
                let mut room = Factor::<f64>::new(3 * largest, width);
                let ((moving, room), mut total) =
                    (room.rows_mut().split_at_mut(largest * width), 0.0);
                with_quads!(f64, q => for (k, Member { rows, shape, .. }) in members.iter().enumerate() {
                    if let Some(later) = members.get(k + 2).filter(|_| is_uncached) {
                        for &j in pulls.slices(later.rows.start).0 {
                            memory::prefetch(row(j as usize));
                        }
                    }
                    let own = rest.split_off_mut(..rows.len() * width).unwrap_or_default();
                    pull_on(&mut room[..own.len()], (pulls, width), rows.clone(), row);
                    let moving = &mut moving[..own.len()];
                    convert(moving, own);
                    total += relax(q, moving, *shape, (omega, width), room);
                    convert(own, moving);
                });
                *sum = total;
            });
        }
        sums.iter().sum()
    }

    /// The over-relaxation nears 2 as the momentum of an accelerated method does. Beyond its best
    /// value the distances fall by omega - 1 in each sweep, and while they nearly do, it stays.
    fn round<S: Stored>(&mut self, factor: &mut Factor<S>, clock: &mut Clock) -> Step<()> {
        let (work, mut last) = (self.work(&self.members), 0.0);
        for _ in 0..(self.sweeps / 3).clamp(ROUND.0, ROUND.1) / WINDOW {
            let (omega, mut squares) = (2.0 / (1.0 + FRICTION / (self.age + 1.5 * FRICTION)), 0.0);
            for _ in 0..WINDOW {
                squares = self.sweep(factor, omega);
                clock.spend(work)?;
            }
            let is_fast = squares < last * (omega - 1.0).powf(2.0 * NEARLY * WINDOW as f64);
            self.age += if is_fast { 0.0 } else { WINDOW as f64 };
            (self.sweeps, last) = (self.sweeps + WINDOW, squares);
        }
        self.distance = (last / self.members.len() as f64).sqrt();
        Ok(())
    }

    /// Finds the x that leaves the least of S V.
    fn measure(&mut self) -> State {
        let (width, factor, cost) =
            (self.factor.width, self.factor.rows(), &self.program.conic.cost);
        let (mut room, mut block) = (vec![0.0; LARGEST * width], [0.0; LARGEST * LARGEST]);
        let (mut gap, mut squares, mut trace) = (0.0, 0.0, 0.0);
        for &Member { group, shape, ref rows } in &self.members {
            let (d, root) = (rows.len(), self.groups.root(group));
            let (own, pull) = (&factor[rows.start * width..][..d * width], &mut room[..d * width]);
            let row = |j: usize| &factor[j * width..][..width];
            vectorised!(pull_on(pull, (&self.pulls, width), rows.clone(), row));
            // The group's block of the slack, first for Q and then for V.
            let block = &mut block[..d * d];
            let product =
                |p: usize, q: usize| dot(&pull[p * width..][..width], row(rows.start + q));
            let (along, mut multiple) = (dot(pull, own), f64::NAN);
            if let Shape::Ball(least) = shape {
                multiple = along.max(least);
                gap += multiple - along - least * (1.0 - dot(own, own));
            }
            for (at, entry) in block.iter_mut().enumerate() {
                *entry = match (shape, at % d, at / d) {
                    (Shape::Frame, p, q) => 0.5 * (product(p, q) + product(q, p)),
                    (_, p, q) => f64::from(p == q) * along.max(multiple),
                };
            }
            for (p, pull) in pull.chunks_exact_mut(width).enumerate() {
                (0..d).for_each(|q| mix(pull, [1.0, -block[p + q * d]], row(rows.start + q)));
                let unit = root[p * (d + 1)].powi(2);
                squares += dot(pull, pull) / unit;
                trace += unit * dot(row(rows.start + p), row(rows.start + p));
            }
            for _ in 0..2 {
                block
                    .chunks_exact_mut(d)
                    .for_each(|own| solve_lower_transposed(square(root, d), own));
                (0..d).for_each(|p| (0..p).for_each(|q| block.swap(p + q * d, q + p * d)));
            }
            for j in self.groups.variables(group) {
                let (cell, position) = (self.program.cells(j)[0], &self.groups.rows.position);
                let entry = block[position[cell.place().0] + position[cell.place().1] * d];
                let x = (entry - constant(self.program, cell.place())) / cell.value;
                self.x[j] = x.clamp(self.program.lower[j], self.program.upper[j]);
            }
        }
        let objective = crate::linalg::vector::dot(cost, &self.x);
        let measures =
            Measures { objective, dual_objective: objective - gap, gap, ..Measures::default() };
        State { measures, stationarity: (squares / trace.max(f64::MIN_POSITIVE)).sqrt(), trace }
    }
}

impl Search for Sweeps<'_> {
    fn improve(&mut self, _: bool, clock: &mut Clock) -> Step<State> {
        let (len, width) = (self.factor.rows().len(), self.factor.width);
        if len < SINGLE.0 || self.distance < SINGLE.1 {
            let mut factor = std::mem::replace(&mut self.factor, Factor::new(0, width));
            let going = self.round(&mut factor, clock);
            self.factor = factor;
            going?;
        } else {
            let mut short = Factor::<f32>::new(self.sources.len(), width);
            let long = self.factor.rows();
            threads::for_parts(short.rows_mut(), |at, out| vectorised!(convert(out, &long[at..])));
            let going = self.round(&mut short, clock);
            vectorised!(for Member { rows, shape, .. } in &self.members {
                let range = rows.start * width..rows.end * width;
                let own = &mut self.factor.rows_mut()[range.clone()];
                convert(own, &short.rows()[range]);
                project(own, *shape, width);
            });
            going?;
        }
        Ok(self.measure())
    }

    /// New columns of noise grow along the eigenvectors of the negative eigenvalues. The root of the
    /// least one falls about linearly with the width, which tells how many are missing.
    fn widen(&mut self, least: f64, most: usize, _: &mut Clock) -> Step<()> {
        let old = self.factor.width;
        let missing = match self.last_stair.replace((old, least)) {
            Some((width, before)) if before < least => {
                (old - width) as f64 / ((before / least).sqrt() - 1.0)
            }
            _ => f64::INFINITY,
        };
        let width = width_for(old + (missing as usize).clamp(1, old)).min(most).max(old);
        let mut wider = Factor::new(self.sources.len(), width);
        copy_rows(wider.rows_mut(), width, self.factor.rows(), old);
        (self.factor, self.sweeps, self.age) = (wider, 0, RESTART.0.min(self.age));
        self.distance = 1.0;
        self.shake(old % width, RESTART.1);
        Ok(())
    }

    /// The sweeps seldom fail, and their last digits come quickly.
    fn pace(&self, gained: f64) -> f64 {
        0.35 + gained
    }

    fn width(&self) -> usize {
        self.factor.width
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn duals(&self) -> Duals {
        let (width, cost) = (self.factor.width, &self.program.conic.cost);
        let (mut factor, mut bounds) =
            (vec![0.0; self.factor.rows().len()], vec![0.0; self.x.len()]);
        self.groups.loose.iter().for_each(|&(j, _)| bounds[j] = cost[j]);
        for &Member { group, shape, ref rows } in &self.members {
            let (own, d) = (&self.factor.rows()[rows.start * width..rows.end * width], rows.len());
            for (p, &i) in self.sources[rows.clone()].iter().enumerate() {
                let term =
                    |q: usize| (self.groups.root(group)[p + q * d], &own[q * width..][..width]);
                gather(&mut factor[i * width..][..width], 0..p + 1, term);
            }
            // A row on the boundary is so but for rounding.
            let room = 1.0 - dot(own, own);
            if matches!(shape, Shape::Ball(_)) && room > 1e-14 {
                self.groups.variables(group).for_each(|j| bounds[j] = cost[j] * room);
            }
        }
        Duals { factor, width, equalities: Vec::new(), bounds, has_interior: true }
    }
}
