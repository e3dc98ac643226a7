use crate::formats::Budget;
use crate::model::{Problem, Result};

fn parse(text: &str) -> Result<Problem> {
    super::parse(text, &Budget::new(text.len(), None))
}

const INF: f64 = f64::INFINITY;

const EVERYTHING: &str = "* digits for names, no set names, any case
name
objsense max
rows
 n 0
 e 1
 l 2
 g 3
 n spare
 e 4
columns
 10 0 1.5 1 1
 10 spare 9
 20 2 2D0 3 3
 30 4 4
 40 0 0
 50 0 0
 60 0 0
rhs
 0 -7 1 1
 2 2 3 3
ranges
 1 -0.5 2 1
 3 -1 4 2
bounds
 up 10 -1
 mi 20
 fx 30 0.1
 fr 40 0
 lo 50 -1e30
 pl 50
 lo 60 2
 up 60 1
qsection 0
 10 10 -2 20 0.3333333333333333
endata
";

fn numbers(problem: &Problem) -> impl PartialEq + std::fmt::Debug + '_ {
    let Problem { maximise, cost, constant, quadratic, lower, upper, rows, .. } = problem;
    (
        maximise,
        cost,
        constant,
        quadratic,
        lower,
        upper,
        rows,
        &problem.row_lower,
        &problem.row_upper,
    )
}

fn rewritten(problem: &Problem) -> Problem {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("copy.qps");
    problem.write(&path).unwrap();
    Problem::read(path).unwrap()
}

#[test]
fn reads_every_section_and_type_of_bound() {
    let problem = parse(EVERYTHING).unwrap();
    assert!(problem.maximise);
    assert_eq!((problem.constant, problem.cost[0]), (7.0, 1.5));
    assert_eq!(problem.row_lower, [0.5, 1.0, 3.0, 0.0]);
    assert_eq!(problem.row_upper, [1.0, 2.0, 4.0, 2.0]);
    assert_eq!(problem.lower, [-INF, -INF, 0.1, -INF, -INF, 2.0]);
    assert_eq!(problem.upper, [-1.0, INF, 0.1, INF, INF, 1.0]);
    assert_eq!(problem.rows.values, [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(problem.quadratic.values, [-2.0, 1.0 / 3.0, 1.0 / 3.0]);
}

#[test]
fn a_written_file_reads_back_exactly_whatever_its_names() {
    let mut problem = parse(EVERYTHING).unwrap();
    (problem.row_lower[2], problem.row_upper[2]) = (-INF, INF);
    for (name, kept) in [
        ("x", true),
        ("two word", true),
        ("a_very_long_name", true),
        ("long and spaced", false),
        ("20", false),
        ("a R0 5", false),
        ("a $", false),
        ("a\u{2013}b", false),
        ("\u{feff}20", false),
    ] {
        problem.variable_names[0] = name.to_owned();
        let copy = rewritten(&problem);
        assert_eq!(numbers(&copy), numbers(&problem), "{name}");
        assert_eq!(copy.variable_names == problem.variable_names, kept, "{name}");
    }
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (right, wrong, message) in [
        (" 30 4 4", " 30 4 nan", "line 15: 'nan' is not a number"),
        (" 30 4 4", " 30 4 4,5", "decimal commas"),
        (" 30 4 4", " 30 5 4", "line 15: row '5' is not in ROWS"),
        (" 30 4 4", " 30 4 4 4 5", "also on line 15"),
        (" 30 4 4", " M 'MARKER' 'INTORG'", "line 15: integer"),
        (" mi 20", " mi 25", "line 27: column '25' is not in COLUMNS"),
        ("qsection 0", "qmatrix", "line 35: H must be symmetric"),
        ("qsection 0", "qsection 2", "only the cost can be quadratic"),
        ("endata", " 20 10 1\nendata", "H must be symmetric"),
        ("endata", "", "without ENDATA"),
    ] {
        let error = parse(&EVERYTHING.replace(right, wrong)).unwrap_err().to_string();
        assert!(error.contains(message), "{wrong}: {error}");
    }
}
