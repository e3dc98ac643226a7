//! The final check: every claim is recomputed on the caller's own data.
//!
//! `optimal` needs the six DIMACS errors within the tolerance. Those are relative to the largest
//! constant and cost of the whole problem, so one huge bound would excuse anything. Each
//! constraint, each variable and the gap must therefore also hold relative to their own numbers.

use super::evaluate::{Sums, add_lmi_adjoint, for_each_coefficient, lmi_value, term_size};
use super::outside::{outside_cone, outside_lmi};
use super::row_factors::{row_factors, scale_both_sides};
use crate::linalg::vector::{add_scaled, dot, largest, norm, scale};
use crate::model::{CONSTANT, INFINITE_BOUND, LmiKind, LmiResult, Problem, Solution, Status};

/// How much looser than the tolerance the test of a single constraint or variable is.
const OWN_LENIENCY: f64 = 100.0;

/// A point that has drifted along a ray has huge terms that cancel, and they would excuse any miss.
/// So a variable counts for at most this many times its natural size, or for this share of itself,
/// which leaves room for rounding. Without a cost nothing needs a far point, and it gets no room.
const TRUSTED_GROWTH: (f64, f64) = (10.0, 1e-6);

/// The relative error of a certificate is at most this, whatever the tolerance.
const CERTIFICATE: f64 = 1e-7;

/// What is of order one in a problem.
pub struct Units {
    /// The size of each variable's coefficients, once the constraints are of order one.
    pub variables: Vec<f64>,
    /// The sizes of the constants and of the costs in those units.
    pub primal: f64,
    pub dual: f64,
    /// The size of the cost's values.
    pub cost: f64,
}

impl Units {
    /// The size that each variable counts for in a constraint's own terms.
    fn sizes(&self, x: &[f64], has_cost: bool) -> Vec<f64> {
        let share = if has_cost { TRUSTED_GROWTH.1 } else { 0.0 };
        let size = |(x, unit): (&f64, &f64)| {
            let natural = self.primal / unit;
            let most = (TRUSTED_GROWTH.0 * natural.max(1.0)).max(share * x.abs());
            x.abs().max(natural.min(1.0)).min(most)
        };
        x.iter().zip(&self.variables).map(size).collect()
    }

    /// The norm of a vector such as the cost.
    fn dual_norm(&self, v: &[f64]) -> f64 {
        v.iter().zip(&self.variables).map(|(v, unit)| (v / unit).powi(2)).sum::<f64>().sqrt()
    }
}

pub struct Checker<'a> {
    pub problem: &'a Problem,
    pub units: Units,
    pub tolerance: f64,
}

/// The state of the constraints on x, or on a ray.
#[derive(Default)]
struct Primal {
    /// The squared norm of F(x) - S, and the most by which a slack is outside its cone.
    residual: f64,
    violation: f64,
    largest_constant: f64,
    /// The same without the bounds that hold and are out of the point's reach.
    largest_near_constant: f64,
    /// The worst miss of one constraint, relative to its own numbers.
    own_error: f64,
}

impl Primal {
    fn note(&mut self, residual: f64, violation: f64, constant: f64, terms: f64) {
        self.residual += residual * residual;
        self.violation = self.violation.max(violation);
        self.largest_constant = self.largest_constant.max(constant.abs());
        if residual + violation > 0.0 || constant.abs() <= 2.0 * terms {
            self.largest_near_constant = self.largest_near_constant.max(constant.abs());
        }
        self.note_own(residual + violation, constant, terms);
    }

    fn note_own(&mut self, miss: f64, constant: f64, terms: f64) {
        // A constraint without variables is judged as it stands.
        let size = constant.abs() + if terms > 0.0 { terms } else { f64::EPSILON };
        self.own_error = self.own_error.max(miss / size);
    }
}

impl Checker<'_> {
    /// Whether the claim in the solution's status holds. Fills in the rest of the solution.
    pub fn confirms(&self, solution: &mut Solution) -> bool {
        match solution.status {
            Status::Infeasible => self.infeasibility(solution),
            Status::Unbounded => self.unboundedness(solution),
            _ => self.optimality(solution) <= self.tolerance,
        }
    }

    /// Fills in the objectives, the row values and the errors. Returns the least tolerance at which
    /// the point is optimal.
    pub fn optimality(&self, solution: &mut Solution) -> f64 {
        let (problem, n, sign) = (self.problem, self.problem.variable_count(), self.problem.sign());
        let sizes = self.units.sizes(&solution.x, has_cost(problem));
        let primal = self.primal(solution, 1.0, &sizes);
        let (mut image, outside) = self.dual_image(solution);
        let mut curvature = vec![0.0; n];
        problem.quadratic.add_product(&solution.x, &mut curvature);
        let miss = primal.residual.sqrt().max(primal.violation);
        // Without a cost, the constraints are all that there is to the claim.
        let strictness = if has_cost(problem) { 1.0 } else { OWN_LENIENCY };
        let mut own_error =
            (strictness * primal.own_error).max(miss / (1.0 + primal.largest_near_constant));
        for (j, (cost, curvature)) in problem.cost.iter().zip(&curvature).enumerate() {
            image.add(j, -sign * cost);
            image.add(j, -sign * curvature);
            let size = image.sizes[j] + (self.units.dual * self.units.variables[j]).min(1.0);
            own_error = own_error.max(image.values[j].abs() / size);
        }
        let half_form = 0.5 * dot(&curvature, &solution.x);
        let objective = dot(&problem.cost, &solution.x) + half_form;
        let dual_objective = -sign * image.values[n] - half_form;
        let size = 1.0 + objective.abs() + dual_objective.abs();
        let (costs, constants) = (1.0 + largest(&problem.cost), 1.0 + primal.largest_constant);
        solution.objective = objective + problem.constant;
        solution.dual_objective = dual_objective + problem.constant;
        solution.errors = [
            norm(&image.values[..n]) / costs,
            outside / costs,
            primal.residual.sqrt() / constants,
            primal.violation / constants,
            sign * (objective - dual_objective) / size,
            self.complementarity(solution) / size,
        ];
        // The 1 in `size` would excuse any gap when all values of the cost are small.
        let own_size = objective.abs() + dual_objective.abs() + self.units.cost.min(1.0);
        own_error = own_error.max(largest(&solution.errors[4..]) * size / own_size);
        let sound = solution.errors.iter().all(|error| error.is_finite());
        if sound { largest(&solution.errors).max(own_error / OWN_LENIENCY) } else { f64::INFINITY }
    }

    /// Scales the duals to -<F_0, Y> = 1, and returns whether they prove infeasibility.
    fn infeasibility(&self, solution: &mut Solution) -> bool {
        let n = self.problem.variable_count();
        let (image, outside) = self.dual_image(solution);
        let gain = -image.values[n];
        scale_duals(solution, 1.0 / gain);
        self.optimality(solution);
        solution.objective = self.problem.sign() * f64::INFINITY;
        solution.dual_objective = solution.objective;
        // The proof rules out every x below gain / miss; in the problem's units that must be huge.
        let miss = norm(&image.values[..n]).max(outside);
        let in_units = self.units.dual_norm(&image.values[..n]) * self.units.primal;
        gain.is_finite()
            && gain > 1e-12 * image.sizes[n]
            && miss.max(in_units) <= CERTIFICATE * gain
    }

    /// Scales x to an improvement of 1, and returns whether it is a ray of the constraints.
    fn unboundedness(&self, solution: &mut Solution) -> bool {
        let problem = self.problem;
        let gain = -problem.sign() * dot(&problem.cost, &solution.x);
        let terms: f64 = problem.cost.iter().zip(&solution.x).map(|(c, x)| (c * x).abs()).sum();
        scale(&mut solution.x, 1.0 / gain);
        for (cone, result) in problem.cones.iter().zip(&mut solution.cones) {
            result.slack.fill(0.0);
            cone.rows.add_product(&solution.x, &mut result.slack);
        }
        for (lmi, result) in problem.lmis.iter().zip(&mut solution.lmis) {
            result.slack = lmi_value(problem, lmi, &solution.x, 0.0);
        }
        self.optimality(solution);
        solution.objective = -problem.sign() * f64::INFINITY;
        solution.dual_objective = solution.objective;
        // A ray that improves by 1 has about this size in each variable.
        let sizes: Vec<f64> =
            self.units.variables.iter().map(|unit| 1.0 / (unit * self.units.dual)).collect();
        let primal = self.primal(solution, 0.0, &sizes);
        let mut curvature = vec![0.0; sizes.len()];
        problem.quadratic.add_product(&solution.x, &mut curvature);
        let bend = self.units.dual_norm(&curvature) * self.units.primal;
        let miss = primal.violation.max(primal.residual.sqrt()).max(primal.own_error).max(bend);
        gain.is_finite() && gain > 1e-12 * terms && miss <= CERTIFICATE
    }

    /// The constraints with their constants times `weight`; `sizes` stands for |x|.
    fn primal(&self, solution: &mut Solution, weight: f64, sizes: &[f64]) -> Primal {
        let (problem, x, mut primal) = (self.problem, &solution.x, Primal::default());
        let row_terms = |rows: &crate::linalg::SparseRows, row: usize| -> f64 {
            rows.row(row).map(|(j, value)| value.abs() * sizes[j]).sum()
        };
        solution.row_values =
            (0..problem.row_lower.len()).map(|row| problem.rows.row_dot(row, x)).collect();
        let bounds = (0..x.len()).map(|j| (x[j], problem.lower[j], problem.upper[j], sizes[j]));
        let rows = solution.row_values.iter().enumerate().map(|(row, &value)| {
            (value, problem.row_lower[row], problem.row_upper[row], row_terms(&problem.rows, row))
        });
        for (value, lower, upper, terms) in bounds.chain(rows) {
            for (bound, sign) in
                [(lower, 1.0), (upper, -1.0)].into_iter().filter(|(b, s)| s * b > -INFINITE_BOUND)
            {
                primal.note((sign * (weight * bound - value)).max(0.0), 0.0, weight * bound, terms);
            }
        }
        for (cone, result) in problem.cones.iter().zip(&mut solution.cones) {
            let mut residual: Vec<f64> =
                cone.constant.iter().map(|constant| weight * constant).collect();
            if largest(&cone.rows.values) == 0.0 {
                result.slack.clone_from(&residual);
            }
            cone.rows.add_product(x, &mut residual);
            add_scaled(&mut residual, -1.0, &result.slack);
            let terms =
                (0..residual.len()).map(|row| row_terms(&cone.rows, row)).fold(0.0, f64::max);
            let violation = outside_cone(&result.slack, cone.rotated);
            primal.note(norm(&residual), violation, weight * largest(&cone.constant), terms);
        }
        for (k, result) in solution.lmis.iter_mut().enumerate() {
            self.note_lmi(k, x, weight, sizes, result, &mut primal);
        }
        primal
    }

    fn note_lmi(
        &self,
        k: usize,
        x: &[f64],
        weight: f64,
        sizes: &[f64],
        result: &mut LmiResult,
        primal: &mut Primal,
    ) {
        let (problem, lmi) = (self.problem, &self.problem.lmis[k]);
        let mut value = lmi_value(problem, lmi, x, weight);
        // The rows of a diagonal inequality are constraints of their own.
        let diagonal = lmi.kind == LmiKind::Diagonal;
        let count = if diagonal { lmi.size } else { 1 };
        let (mut constants, mut terms) = (vec![0.0_f64; count], vec![0.0_f64; count]);
        for_each_coefficient(lmi, |variable, at, coefficient| {
            let own = if diagonal { at } else { 0 };
            match variable {
                CONSTANT => constants[own] = constants[own].max(weight * coefficient.abs()),
                j => terms[own] = terms[own].max(coefficient.abs() * sizes[j as usize]),
            }
        });
        for term in &lmi.terms {
            let places = problem.matrices[term.matrix].places.iter();
            let size = places.map(|place| sizes[place.variable as usize]).fold(0.0, f64::max);
            terms[0] = terms[0].max(term_size(term) * size);
        }
        if diagonal {
            for (i, slack) in result.slack.iter_mut().enumerate() {
                // The nearest slack; it also stands for a row that presolve dropped.
                *slack = value[i].max(0.0);
                primal.note(*slack - value[i], 0.0, constants[i], terms[i]);
            }
        } else {
            add_scaled(&mut value, -1.0, &result.slack);
            let residual = norm(&value);
            let evened = row_factors(problem, lmi, (weight, sizes)).map(|factors| {
                scale_both_sides(&mut value, &factors);
                let residual = norm(&value);
                value.copy_from_slice(&result.slack);
                scale_both_sides(&mut value, &factors);
                residual + outside_lmi(result, &value)
            });
            drop(value);
            primal.note(residual, outside_lmi(result, &result.slack), constants[0], terms[0]);
            primal.note_own(evened.unwrap_or(0.0), constants[0], terms[0]);
        }
    }

    /// F*(Y), followed by <F_0, Y>, and the most by which a dual is outside its cone.
    fn dual_image(&self, solution: &Solution) -> (Sums, f64) {
        let (problem, n) = (self.problem, self.problem.variable_count());
        let (mut image, mut outside) = (Sums::new(n + 1), 0.0_f64);
        let mut add_support = |image: &mut Sums, multiplier: f64, lower: f64, upper: f64| {
            match if multiplier > 0.0 { lower } else { upper } {
                bound if bound.abs() < INFINITE_BOUND => image.add(n, -multiplier * bound),
                _ => outside = outside.max(multiplier.abs()),
            }
        };
        for (j, &z) in solution.bound_duals.iter().enumerate() {
            image.add(j, z);
            add_support(&mut image, z, problem.lower[j], problem.upper[j]);
        }
        for (row, &y) in solution.row_duals.iter().enumerate() {
            problem.rows.row(row).for_each(|(j, value)| image.add(j, value * y));
            add_support(&mut image, y, problem.row_lower[row], problem.row_upper[row]);
        }
        for (cone, result) in problem.cones.iter().zip(&solution.cones) {
            cone.rows.triplets().for_each(|(row, j, value)| image.add(j, value * result.dual[row]));
            cone.constant
                .iter()
                .zip(&result.dual)
                .for_each(|(constant, u)| image.add(n, constant * u));
            outside = outside.max(outside_cone(&result.dual, cone.rotated));
        }
        for (lmi, result) in problem.lmis.iter().zip(&solution.lmis) {
            add_lmi_adjoint(problem, lmi, &result.dual, &mut image);
            outside = outside.max(outside_lmi(result, &result.dual));
        }
        (image, outside)
    }

    /// <S, Y> over all constraints.
    fn complementarity(&self, solution: &Solution) -> f64 {
        let problem = self.problem;
        let ranges = |values: &[f64], multipliers: &[f64], lower: &[f64], upper: &[f64]| -> f64 {
            let product = |k: usize| match multipliers[k] {
                0.0 => 0.0,
                y => (y * (values[k] - if y > 0.0 { lower[k] } else { upper[k] })).max(0.0),
            };
            (0..values.len()).filter(|&k| lower[k] != upper[k]).map(product).sum()
        };
        ranges(&solution.x, &solution.bound_duals, &problem.lower, &problem.upper)
            + ranges(
                &solution.row_values,
                &solution.row_duals,
                &problem.row_lower,
                &problem.row_upper,
            )
            + solution.cones.iter().map(|cone| dot(&cone.slack, &cone.dual)).sum::<f64>()
            + solution.lmis.iter().map(|lmi| dot(&lmi.slack, &lmi.dual)).sum::<f64>()
    }
}

pub fn has_cost(problem: &Problem) -> bool {
    problem.cost.iter().chain(&problem.quadratic.values).any(|&value| value != 0.0)
}

pub fn scale_duals(solution: &mut Solution, factor: f64) {
    let duals = [&mut solution.row_duals, &mut solution.bound_duals].into_iter();
    let in_cones = solution.cones.iter_mut().map(|cone| &mut cone.dual);
    let in_lmis = solution.lmis.iter_mut().map(|lmi| &mut lmi.dual);
    duals.chain(in_cones).chain(in_lmis).for_each(|dual| scale(dual, factor));
}
