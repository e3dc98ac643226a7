//! Problems that are as long as wanted, and equally hard at every place along their length.

use dikin::{LmiKind, Problem, Result};
use fastrand::Rng;

const BLOCK_ORDER: usize = 5;
const VARIABLES_PER_BLOCK: usize = 3;

/// A block-diagonal SDP. Each block has three variables of its own, the three of the next block,
/// and `shared` more that are in all. Both x = 0 and Y = I are strictly feasible.
pub fn blocks(count: usize, shared: usize) -> Result<Problem> {
    let (mut rng, mut problem) = (Rng::with_seed(1), Problem::new());
    let mut cost = vec![0.0; shared + VARIABLES_PER_BLOCK * (count + 1)];
    problem.add_variables(cost.len())?;
    for block in 0..count {
        let first = shared + VARIABLES_PER_BLOCK * block;
        let mut entries: Vec<_> = (0..BLOCK_ORDER).map(|i| (None, i, i, 1.0)).collect();
        for variable in (0..shared).chain(first..first + 2 * VARIABLES_PER_BLOCK) {
            for (i, j) in (0..BLOCK_ORDER).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let value = 2.0 * rng.f64() - 1.0;
                cost[variable] += if i == j { value } else { 0.0 };
                entries.push((Some(variable), i, j, value));
            }
        }
        let lmi = problem.add_lmi(LmiKind::Symmetric, BLOCK_ORDER)?;
        problem.add_lmi_entries(lmi, &entries)?;
    }
    problem.set_cost(0, &cost)?;
    Ok(problem)
}

const MASSES: usize = 4;
const STATES: usize = 2 * MASSES;
/// A stage has the positions, the speeds, and the forces on the first and the last mass.
const STAGE: usize = STATES + 2;
const STEP: f64 = 0.2;

/// A damped chain of masses on springs follows a wave, which its limits keep it from matching.
pub fn control(horizon: usize) -> Result<Problem> {
    let (mut problem, n) = (Problem::new(), STAGE * (horizon + 1));
    problem.add_variables(n)?;
    let weight = |j: usize| if j % STAGE < MASSES { 1.0 } else { 0.1 };
    problem.set_quadratic(&(0..n).map(|j| (j, j, weight(j))).collect::<Vec<_>>())?;
    let wave = |j: usize| if j % STAGE < MASSES { (0.1 * (j / STAGE) as f64).sin() } else { 0.0 };
    problem.set_cost(0, &(0..n).map(|j| -2.0 * wave(j)).collect::<Vec<_>>())?;
    problem.set_bounds(0, Some(&vec![-1.0; n]), Some(&vec![1.0; n]))?;
    problem.set_bounds(0, Some(&[0.0; STATES]), Some(&[0.0; STATES]))?;
    for now in (0..horizon).map(|stage| STAGE * stage) {
        let (next, mut entries) = (now + STAGE, Vec::new());
        for (position, speed) in (0..MASSES).zip(MASSES..) {
            entries.extend([(position, next + position, -1.0), (position, now + position, 1.0)]);
            entries.extend([(position, next + speed, STEP), (speed, next + speed, -1.0)]);
            entries.extend([(speed, now + speed, 0.95), (speed, now + position, -2.0 * STEP)]);
            let neighbours = (0..MASSES).filter(|other| other.abs_diff(position) == 1);
            entries.extend(neighbours.map(|other| (speed, now + other, STEP)));
        }
        entries.extend([(MASSES, now + STATES, STEP), (STATES - 1, now + STATES + 1, STEP)]);
        problem.add_rows(&[0.0; STATES], &[0.0; STATES], &entries)?;
    }
    Ok(problem)
}
