//! Repeats Tables 1 to 4 of Alizadeh, Haeberly and Overton, "Primal-dual interior-point methods for
//! semidefinite programming: convergence rates, stability and numerical results".
//!
//!     cargo bench --bench direction_tables
//!
//! Each cell has the mean iterations that reduce the gap by 1e12 and the mean log10 of the final
//! infeasibility, and then the paper's two figures. As there, `>` says that some run fell short of
//! that reduction, and `F` counts the runs that did not reach 1e-4, which are left out of the means.

mod families;

use std::sync::mpsc;

use dikin::{Problem, Result, Solver};
use fastrand::Rng;

const GAP_REDUCTION: f64 = 1e-12;
const FAILURE: f64 = 1e-4;
const DIRECTIONS: [&str; 3] = ["xz+zx", "xz", "nt"];

/// The paper's iterations and infeasibility, by direction and by column.
type Figures = [[(f64, f64); 3]; 3];

#[rustfmt::skip]
const PAPER: [Figures; 4] = [
    [[(21.5, -12.6), (21.1, -12.6), (21.1, -12.6)],
     [(21.7, -11.1), (22.1, -11.0), (23.3, -11.0)],
     [(21.6, -10.9), (21.9, -10.8), (24.9, -10.9)]],
    [[(15.0, -12.1), (10.2, -12.1), (9.3, -12.2)],
     [(16.3, -8.8), (14.7, -8.8), (16.9, -9.5)],
     [(15.6, -9.1), (22.8, -8.5), (30.0, -11.3)]],
    [[(10.2, -12.1), (10.5, -11.3), (10.4, -10.5)],
     [(14.7, -8.8), (14.8, -8.4), (14.6, -7.8)],
     [(22.8, -8.5), (23.1, -7.9), (22.0, -7.5)]],
    [[(9.1, -14.5), (9.2, -14.5), (8.7, -14.6)],
     [(13.6, -12.2), (17.4, -12.4), (12.4, -13.2)],
     [(12.3, -12.0), (13.6, -12.1), (13.1, -12.5)]],
];

/// One column of a table.
struct Column {
    title: String,
    problems: Vec<Problem>,
    options: Vec<(&'static str, String)>,
}

/// The last point of a run.
struct End {
    iterations: usize,
    reduced: bool,
    gap: f64,
    infeasibility: f64,
}

fn run(problem: &Problem, direction: &str, options: &[(&str, String)]) -> Result<End> {
    let mut solver = Solver::new();
    let fixed = [("precision", "double"), ("tolerance", "1e-16"), ("max_iterations", "30")];
    for (option, value) in fixed.into_iter().chain([("direction", direction), ("threads", "1")]) {
        solver.set(option, value)?;
    }
    options.iter().try_for_each(|(option, value)| solver.set(option, value))?;
    let ((sender, points), mut first_gap) = (mpsc::channel(), None);
    solver.set_progress(move |at| {
        let reduced = at.gap <= GAP_REDUCTION * *first_gap.get_or_insert(at.gap);
        let infeasibility = at.primal_residual + at.dual_residual;
        let end = End { iterations: at.iteration, reduced, gap: at.gap, infeasibility };
        sender.send(end).is_ok() && !reduced
    });
    solver.solve(problem)?;
    Ok(points.try_iter().last().expect("the start is reported"))
}

fn cell(column: &Column, direction: &str, (iterations, digits): (f64, f64)) -> Result<String> {
    let ends = column.problems.iter().map(|problem| run(problem, direction, &column.options));
    let mut ends = ends.collect::<Result<Vec<_>>>()?;
    ends.retain(|end| end.gap.max(end.infeasibility) <= FAILURE);
    let mean = |value: fn(&End) -> f64| ends.iter().map(value).sum::<f64>() / ends.len() as f64;
    let short = if ends.iter().all(|end| end.reduced) { ' ' } else { '>' };
    let failed = 100 - 100 * ends.len() / column.problems.len();
    let failed = if failed > 0 { format!("F {failed}%") } else { String::new() };
    let ours =
        (mean(|end| end.iterations as f64), mean(|end| end.infeasibility.max(1e-17).log10()));
    Ok(format!("{short}{:4.1} {:5.1} ({iterations:4.1} {digits:5.1}) {failed:6}", ours.0, ours.1))
}

fn print_table(number: usize, title: &str, columns: [Result<Column>; 3]) -> Result<()> {
    let columns = columns.into_iter().collect::<Result<Vec<_>>>()?;
    println!("\nTable {number}: {title}");
    println!("{:7}{}", "", columns.iter().map(|c| format!(" {:31}", c.title)).collect::<String>());
    for (direction, paper) in DIRECTIONS.into_iter().zip(PAPER[number - 1]) {
        let cells = columns.iter().zip(paper).map(|(column, paper)| cell(column, direction, paper));
        println!("{direction:7}{}", cells.collect::<Result<Vec<_>>>()?.join(" "));
    }
    Ok(())
}

fn column(
    title: String,
    (n, count): (usize, u64),
    options: &[(&'static str, &str)],
    make: impl Fn(&mut Rng) -> Result<Problem>,
) -> Result<Column> {
    let problem = |seed| families::started_at_identity(make(&mut Rng::with_seed(seed))?, n);
    let options = options.iter().map(|&(option, value)| (option, value.to_owned())).collect();
    Ok(Column { title, problems: (0..count).map(problem).collect::<Result<_>>()?, options })
}

fn main() -> Result<()> {
    let by_tau = |other: (&'static str, &'static str)| {
        ["0.9", "0.99", "0.999"].map(|tau| {
            column(format!("tau = {tau}"), (20, 100), &[("path_tau", tau), other], |rng| {
                families::random(rng, 20)
            })
        })
    };
    let by_size = |rho: &str| {
        [20, 40, 80].map(|n| {
            let options = [("path_tau", "0.99"), ("path_rho", rho)];
            column(format!("n = m = {n}"), (n, 20), &options, |rng| families::random(rng, n))
        })
    };
    let by_density = [0.25, 0.5, 0.75].map(|density| {
        let graph = |rng: &mut Rng| families::theta(10, &families::random_graph(rng, 10, density));
        column(
            format!("density = {density}"),
            (10, 100),
            &[("path_tau", "0.99"), ("path_rho", "1e-4")],
            graph,
        )
    });
    print_table(
        1,
        "the basic iteration, sigma = 0.25, n = m = 20",
        by_tau(("path_iteration", "basic")),
    )?;
    print_table(
        2,
        "the predictor-corrector, rho = 1e-4, n = m = 20",
        by_tau(("path_rho", "1e-4")),
    )?;
    print_table(3, "the predictor-corrector, rho = 1e-4, tau = 0.99", by_size("1e-4"))?;
    print_table(3, "the same with the predictor-corrector from the first step", by_size("auto"))?;
    print_table(4, "the Lovász theta function, n = 10, tau = 0.99", by_density)
}
