//! The search for general constraints: the method of multipliers on the dual equations.
//!
//! With the residuals r_k = image_k - c_k and the penalties s_k, the factor minimises a function whose
//! gradient is 2 F(x+) V, where x+ is x + s r, moved into its bounds. Then x+ replaces x. The steps
//! are those of limited-memory BFGS, with the exact length: along a line, the images are quadratic.

mod line;
mod operator;
mod pairs;
mod restoration;

use super::kernels::{column_squares, copy_rows, inner, sums, turn_to_axes, update, width_for};
use super::program::{Duals, Program, Slack};
use super::{Clock, Search, State, Step};
use crate::engines::conic::{Ending, Measures, Scales};
use crate::linalg::cg::ConjugateGradient;
use crate::linalg::memory;
use crate::linalg::vector::{add_scaled, dot, norm, scale};
use line::line_minimum;
pub use operator::step_work;
use operator::{Lifted, Operator};
use pairs::Pairs;

const FIRST_WIDTH: usize = 4;
/// The steps between two updates of the preconditioner.
const REFRESH: usize = 50;
/// The fewest and the most steps of a round.
const STEPS: (usize, usize) = (5, 400);
/// A round ends when the gradient is this share of what the move of x will add to it.
const SHARE: f64 = 0.03;
/// Each round that settles lowers that share by this factor.
const SETTLING: f64 = 0.2;
/// The range in which the relative residual is kept, as a multiple of the relative size of S V.
const BALANCE: (f64, f64) = (0.02, 0.2);
/// The search for a direction of negative curvature takes at most so many steps.
const MOST_CG_STEPS: usize = 1000;

/// Values of the unknowns with their lift.
#[derive(Clone)]
struct Vector {
    values: Vec<f64>,
    lifted: Vec<f64>,
}

pub struct Lagrangian<'a> {
    operator: Operator<'a>,
    scales: &'a Scales,
    point: Vector,
    /// x, and x+.
    centre: Vec<f64>,
    x: Vec<f64>,
    residuals: Vec<f64>,
    /// Each is `penalty` over the square of the variable's data.
    penalties: Vec<f64>,
    penalty: f64,
    /// The factor on the penalties at the next move of x, and the present `SHARE`.
    growth: f64,
    share: f64,
    /// The variables that have a bound, and for each variable whether it has none.
    bounded: Vec<usize>,
    is_free: Vec<bool>,
    /// The coefficients of the images along the last line.
    line: Vec<[f64; 2]>,
    /// F(x+), and half the gradient.
    slack: Slack<'a>,
    gradient: Vec<f64>,
    /// The norm of the costs, for data of the norm 1.
    costs: f64,
    last_residual: f64,
    rng: fastrand::Rng,
}

impl Vector {
    fn zeros(operator: &Operator) -> Self {
        Self {
            values: memory::zeros(operator.unknown_count()),
            lifted: vec![0.0; operator.lifted_len()],
        }
    }

    fn lift(&mut self, operator: &Operator) {
        operator.lift(&self.values, &mut self.lifted);
    }

    fn view(&self) -> Lifted<'_> {
        Lifted(&self.values, &self.lifted)
    }
}

/// For each variable, the square of the norm of its data.
fn squared_norms(program: &Program) -> Vec<f64> {
    let own = |k| program.cells(k).iter().map(|cell| cell.value * cell.weight()).sum();
    let mut squares: Vec<f64> = (0..=program.variable_count()).map(own).collect();
    for (t, &(k, weight)) in program.terms.iter().enumerate() {
        let vector = program.vectors.slices(t).1;
        squares[k as usize] += (weight * dot(vector, vector)).powi(2);
    }
    program.equalities.triplets().for_each(|(_, k, a)| squares[k] += a * a);
    squares.iter().map(|&square| or_one(square)).collect()
}

fn or_one(size: f64) -> f64 {
    if size.is_normal() { size } else { 1.0 }
}

impl<'a> Lagrangian<'a> {
    /// The start is random, with images as large as the costs. Residuals of that size would move the
    /// slack by about its constant.
    pub fn new(program: &'a Program<'a>, scales: &'a Scales, rank: Option<usize>) -> Self {
        let operator = Operator::new(program, width_for(rank.unwrap_or(FIRST_WIDTH)));
        let (m, squares) = (program.variable_count(), squared_norms(program));
        let size = |of: &(dyn Fn(usize) -> f64 + Sync)| {
            or_one(sums(m, |k| [of(k).powi(2) / squares[k]])[0].sqrt())
        };
        let (costs, mut rng) = (size(&|k| program.conic.cost[k]), fastrand::Rng::with_seed(1));
        let (mut point, mut line) = (Vector::zeros(&operator), vec![[0.0; 2]; m + 1]);
        point.values[..operator.factor_len()].fill_with(|| rng.f64() - 0.5);
        point.lift(&operator);
        operator.images(point.view(), point.view(), &mut line);
        scale(&mut point.values, (costs / size(&|k| line[k][1])).sqrt());
        let Program { lower, upper, .. } = program;
        let x: Vec<f64> = (0..=m).map(|k| 0_f64.clamp(lower[k], upper[k])).collect();
        let penalty = squares[m].sqrt() / costs;
        let bounded = (0..=m).filter(|&k| lower[k].is_finite() || upper[k].is_finite()).collect();
        let mut new = Self {
            gradient: vec![0.0; point.values.len()],
            slack: Slack::new(program, &x),
            penalties: squares.iter().map(|square| penalty / square).collect(),
            penalty,
            growth: 1.0,
            share: SHARE,
            costs,
            bounded: Vec::new(),
            is_free: vec![true; m + 1],
            centre: x.clone(),
            residuals: vec![0.0; m + 1],
            last_residual: f64::INFINITY,
            operator,
            scales,
            point,
            x,
            line,
            rng,
        };
        new.set_bounded(bounded);
        new
    }

    /// Returns the old list.
    fn set_bounded(&mut self, bounded: Vec<usize>) -> Vec<usize> {
        self.is_free.fill(true);
        bounded.iter().for_each(|&k| self.is_free[k] = false);
        std::mem::replace(&mut self.bounded, bounded)
    }

    /// x+ for a variable whose residual has changed by `change`, if it had no bounds.
    #[inline(always)]
    fn unbounded(&self, k: usize, change: f64) -> f64 {
        self.centre[k] + self.penalties[k] * (self.residuals[k] + change)
    }

    fn within_bounds(&self, k: usize, x: f64) -> f64 {
        x.clamp(self.operator.program.lower[k], self.operator.program.upper[k])
    }

    /// Finds the residuals afresh, free of the rounding that steps have added up.
    fn find_residuals(&mut self) {
        let (operator, cost) = (&self.operator, &self.operator.program.conic.cost);
        self.point.lift(operator);
        operator.images(self.point.view(), self.point.view(), &mut self.line);
        // The linear coefficient has the factor's part twice, and the equalities' once.
        update(&mut self.residuals, |k, _| {
            self.line[k][0] - self.line[k][1] - cost.get(k).unwrap_or(&0.0)
        });
    }

    /// Brings x+, the slack and the gradient up to date with the residuals.
    fn find_gradient(&mut self) {
        let mut x = std::mem::take(&mut self.x);
        update(&mut x, |k, _| self.unbounded(k, 0.0));
        self.bounded.iter().for_each(|&k| x[k] = self.within_bounds(k, x[k]));
        self.x = x;
        self.follow_x();
    }

    fn take_x(&mut self, x: &[f64]) {
        x.clone_into(&mut self.x);
        self.follow_x();
    }

    fn follow_x(&mut self) {
        self.slack.set(&self.x);
        self.operator.gradient((&self.slack, &self.x), self.point.view(), &mut self.gradient);
    }

    /// Goes to the minimum along `direction`, either way, and returns the length. The gradient is stale.
    fn step(&mut self, direction: &mut Vector) -> f64 {
        direction.lift(&self.operator);
        self.operator.images(self.point.view(), direction.view(), &mut self.line);
        let (line, at_zero) = (&self.line, 2.0 * inner(&self.gradient, &direction.values));
        // Without bounds the slope is a cubic. These are the coefficients beyond its constant.
        let coefficients = |k: usize| {
            let ([a, b], s) = (line[k], self.penalties[k]);
            [s * a * a + 2.0 * self.x[k] * b, 3.0 * s * a * b, 2.0 * s * b * b]
        };
        let [a, b, c] =
            sums(line.len(), |k| if self.is_free[k] { coefficients(k) } else { [0.0; 3] });
        let slope = |t: f64| {
            let [rest] = sums(self.bounded.len(), |at| {
                let (k, [a, b]) = (self.bounded[at], line[self.bounded[at]]);
                let x = self.within_bounds(k, self.unbounded(k, t * (a + t * b)));
                [(x - self.x[k]) * a + 2.0 * t * x * b]
            });
            at_zero + t * (a + t * (b + t * c)) + rest
        };
        let length = line_minimum(slope, at_zero);
        add_scaled(&mut self.point.values, length, &direction.values);
        add_scaled(&mut self.point.lifted, length, &direction.lifted);
        update(&mut self.residuals, |k, own| own + length * (line[k][0] + length * line[k][1]));
        length
    }

    /// The Jacobi preconditioner for these `penalties`, as factors.
    fn weights(&self, penalties: &[f64], damping: f64) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.gradient.len()];
        self.operator.diagonal((&self.slack, damping), penalties, self.point.view(), &mut diagonal);
        let floor = 1e-6 * or_one(diagonal.iter().sum::<f64>() / diagonal.len() as f64);
        update(&mut diagonal, |_, own| (own + floor).recip());
        diagonal
    }

    /// The penalties of the variables that no bound holds.
    fn active_penalties(&self) -> Vec<f64> {
        let mut active = self.penalties.clone();
        let held = self.bounded.iter().filter(|&&k| self.x[k] != self.unbounded(k, 0.0));
        held.for_each(|&k| active[k] = 0.0);
        active
    }

    /// The length of x+ - x, in the norm of the penalties.
    fn distance(&self) -> f64 {
        sums(self.x.len(), |k| [(self.x[k] - self.centre[k]).powi(2) / self.penalties[k]])[0].sqrt()
    }

    /// The norm of the residuals that move x, for data of the norm 1.
    fn scaled_residual(&self) -> f64 {
        self.distance() / self.penalty.sqrt()
    }

    /// One over the square of each column. A short column says as much about the slack as a long
    /// one, unless the residuals drown it.
    fn column_units(&self) -> Vec<f64> {
        let (len, width) = (self.operator.factor_len(), self.operator.width);
        let squares = column_squares(&self.point.values[..len], width);
        let floor = self.scaled_residual() + 1e-14 * squares.iter().sum::<f64>();
        squares.iter().map(|square| or_one(square + floor).recip()).collect()
    }

    fn size_by_columns(&self, gradient: &[f64], units: &[f64]) -> f64 {
        let (in_factor, rest) = gradient.split_at(self.operator.factor_len());
        (dot(&column_squares(in_factor, units.len()), units) + dot(rest, rest)).sqrt()
    }

    /// How much the gradient changes from x to x+, for each unit of their distance.
    fn sensitivity(&mut self, units: &[f64], room: &mut [f64]) -> f64 {
        self.slack.set(&self.centre);
        self.operator.gradient((&self.slack, &self.centre), self.point.view(), room);
        self.slack.set(&self.x);
        add_scaled(room, -1.0, &self.gradient);
        self.size_by_columns(room, units) / or_one(self.distance())
    }

    /// Ends when the gradient is small beside what the move of x will add to it. Returns the steps.
    fn minimise(&mut self, clock: &mut Clock) -> Step<usize> {
        let (mut direction, mut old) = (Vector::zeros(&self.operator), self.gradient.clone());
        let mut units = self.column_units();
        let (mut pairs, mut weights, mut sensitivity) = (Pairs::default(), Vec::new(), 0.0);
        for steps in 0..STEPS.1 {
            if steps % REFRESH == 0 {
                weights = self.weights(&self.active_penalties(), 1.0);
            }
            if steps % REFRESH == STEPS.0 {
                units = self.column_units();
                sensitivity = self.sensitivity(&units, &mut old);
            }
            // The test costs a tenth of a step.
            if steps < REFRESH || steps % STEPS.0 == 0 {
                let size = self.size_by_columns(&self.gradient, &units);
                if !size.is_finite() {
                    return Err(Ending::Breakdown);
                } else if size == 0.0
                    || (steps >= STEPS.0 && size <= self.share * sensitivity * self.distance())
                {
                    return Ok(steps);
                }
            }
            self.descend((&mut pairs, &weights), (&mut direction, &mut old), clock)?;
        }
        Ok(STEPS.1)
    }

    /// One step of BFGS. `direction` and `old` are room.
    fn descend(
        &mut self,
        (pairs, weights): (&mut Pairs, &[f64]),
        (direction, old): (&mut Vector, &mut Vec<f64>),
        clock: &mut Clock,
    ) -> Step<()> {
        pairs.direction(&self.gradient, weights, &mut direction.values);
        let length = self.step(direction);
        std::mem::swap(old, &mut self.gradient);
        self.find_gradient();
        pairs.push((length, &direction.values), [old, &self.gradient], weights);
        clock.monitor.cg_iterations += 1;
        clock.spend(self.operator.step_work())
    }

    fn multipliers(&self) -> Duals {
        let (factor, equalities) = self.point.values.split_at(self.operator.factor_len());
        let mut bounds = self.misses();
        add_scaled(&mut bounds, -1.0, &self.residuals);
        Duals {
            factor: factor.to_vec(),
            width: self.operator.width,
            equalities: equalities.to_vec(),
            bounds,
            has_interior: false,
        }
    }

    /// What is left of the residuals once the multipliers of the bounds have taken their part.
    fn misses(&self) -> Vec<f64> {
        let (Program { lower, upper, .. }, mut misses) =
            (self.operator.program, self.residuals.clone());
        for &k in &self.bounded {
            let (x, miss) = (self.x[k], &mut misses[k]);
            if (x == lower[k] && *miss <= 0.0) || (x == upper[k] && *miss >= 0.0) {
                *miss = 0.0;
            }
        }
        misses
    }

    fn measure(&self) -> State {
        let (program, len) = (self.operator.program, self.operator.factor_len());
        let (factor, mut misses) = (&self.point.values[..len], self.misses());
        let (objective, trace) = (dot(&program.conic.cost, &self.x), dot(factor, factor));
        // The multipliers of the bounds are the misses less the residuals, for the constant too.
        let gain = self.bounded.iter().map(|&k| (misses[k] - self.residuals[k]) * self.x[k]).sum();
        let dual_residual = norm(&misses);
        add_scaled(&mut misses, 1.0, &program.conic.cost);
        let measures = Measures {
            objective,
            dual_objective: gain,
            gap: dot(factor, &self.gradient).abs(),
            primal_residual: program.row_misses(&self.x),
            dual_residual,
            dual_gain: gain,
            dual_image: self.scales.dual_norm(&misses),
            primal_gain: -objective,
        };
        State { measures, stationarity: norm(&self.gradient[..len]) / or_one(trace).sqrt(), trace }
    }

    /// A direction in the columns from `first` on with half the curvature `least`. Conjugate gradients
    /// on the shifted slack break down with one.
    fn way_down(&mut self, first: usize, least: f64, clock: &mut Clock) -> Step<Vector> {
        let (operator, len) = (&self.operator, self.operator.factor_len());
        let (mut found, mut noise, mut solved) =
            (Vector::zeros(operator), vec![0.0; len], vec![0.0; len]);
        let spare = noise.chunks_exact_mut(operator.width).flat_map(|row| &mut row[first..]);
        spare.for_each(|entry| *entry = self.rng.f64() - 0.5);
        let (weights, mut going) = (self.weights(&vec![0.0; self.x.len()], 1.0), Ok(()));
        let (size, mut bends) = (norm(&noise), false);
        ConjugateGradient::new(len).solve(
            &mut |d, out| {
                found.values[..len].copy_from_slice(d);
                found.lift(operator);
                operator.product(&self.slack, found.view(), out);
                add_scaled(out, -0.5 * least, d);
                bends = dot(d, out) <= 0.0;
            },
            &mut |r, out| update(out, |k, _| r[k] * weights[k]),
            &noise,
            &mut solved,
            &mut |at| {
                going = clock.spend(operator.work());
                going.is_err() || at.steps >= MOST_CG_STEPS || norm(at.residual) <= 1e-8 * size
            },
        );
        if !bends {
            found.values[..len].copy_from_slice(&solved);
        }
        let size = 1e-3 * or_one(norm(&self.point.values)) / or_one(norm(&found.values));
        scale(&mut found.values, size);
        going.map(|()| found)
    }
}

impl Search for Lagrangian<'_> {
    /// Larger penalties lower the residuals sooner, and S V later. They keep the two in balance.
    /// To settle, the last round goes on: at its exact minimum the slack would be semidefinite.
    fn improve(&mut self, settles: bool, clock: &mut Clock) -> Step<State> {
        let (len, width) = (self.operator.factor_len(), self.operator.width);
        if settles {
            self.share *= SETTLING;
        } else {
            self.centre.clone_from(&self.x);
            scale(&mut self.penalties, self.growth);
            (self.penalty, self.share) = (self.penalty * self.growth, SHARE);
        }
        turn_to_axes(&mut self.point.values[..len], width);
        self.find_residuals();
        self.find_gradient();
        let (steps, state) = (self.minimise(clock)?, self.measure());
        let last = std::mem::replace(&mut self.last_residual, state.measures.dual_residual);
        let Slack { values, weights, program } = &self.slack;
        let slack = or_one(norm(values).hypot(norm(weights)) / (program.order as f64).sqrt());
        let lag = (self.scaled_residual() / self.costs) / (state.stationarity / slack);
        self.growth = if lag < BALANCE.0 {
            0.7
        } else if lag > BALANCE.1 && (steps < 4 * STEPS.0 || self.last_residual > 0.5 * last) {
            2.0
        } else {
            1.0
        };
        Ok(state)
    }

    fn widen(&mut self, least: f64, most: usize, clock: &mut Clock) -> Step<()> {
        let (len, old) = (self.operator.factor_len(), self.operator.width);
        let lengths = turn_to_axes(&mut self.point.values[..len], old);
        // A column that the residuals drown is free to take a new direction.
        let drowned = self.scaled_residual() + 1e-14 * lengths[0];
        let used = lengths.iter().take_while(|&&own| own > drowned).count();
        let width = if used < old { old } else { width_for(old + old / 2).min(most).max(old) };
        self.operator.width = width;
        let (mut wider, new_len) = (Vector::zeros(&self.operator), self.operator.factor_len());
        copy_rows(&mut wider.values, width, &self.point.values[..len], old);
        wider.values[new_len..].copy_from_slice(&self.point.values[len..]);
        wider.lift(&self.operator);
        (self.gradient, self.point) = (vec![0.0; wider.values.len()], wider);
        let mut direction = self.way_down(used.min(width - 1), least, clock)?;
        self.operator.gradient((&self.slack, &self.x), self.point.view(), &mut self.gradient);
        self.step(&mut direction);
        Ok(())
    }

    /// Each digit costs more than the last, so a slow start is given up early.
    fn pace(&self, gained: f64) -> f64 {
        0.05 + gained * gained
    }

    fn width(&self) -> usize {
        self.operator.width
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn duals(&self) -> Duals {
        self.multipliers()
    }

    fn restored(&mut self, x: &[f64], aim: f64, limit: (&mut Clock, f64)) -> Step<Option<Duals>> {
        self.partner_of(x, aim, limit)
    }
}
