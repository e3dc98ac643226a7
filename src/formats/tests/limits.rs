//! Small files that stand for huge problems.

use super::*;

fn assert_too_large(bytes: impl AsRef<[u8]>, limit: Option<f64>, named: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let error = crate::formats::read_problem(file.path(), limit).map(drop).expect_err(named);
    assert!(error.kind() == ErrorKind::Memory && error.to_string().contains(named), "{error}");
}

#[test]
fn sizes_without_data_are_refused() {
    let scalar = r#""matrices": {"name": "P", "kind": "scalar", "size": 5000}"#;
    for (members, named) in [
        (r#""variables": 5000000"#, "variables: with a problem of 5000000 variables"),
        (r#""matrices": {"name": "P", "kind": "full", "size": 2100}"#, "2100 by 2100"),
        (r#""lmis": {"kind": "diagonal", "size": 5000000}"#, "inequality of size 5000000"),
        (&format!(r#"{scalar}, "lmis": {{"terms": {{"matrix": "P"}}}}"#), "identity of order 5000"),
    ] {
        assert_too_large(format!(r#"{{"version": 1, {members}}}"#), None, named);
    }
    assert_too_large("1\n2\n-3000000 -3000000\n1\n", None, "line 3: with a block of size 3000000");
    assert_eq!(read(r#"{"version": 1, "variables": 300000}"#).unwrap().variable_count(), 300_000);
}

#[test]
fn reading_keeps_to_the_memory_limit() {
    let many = |item: &str| item.repeat(1_000_000);
    for text in [
        r#"{"version": 1, "variables": 1000000}"#.to_owned(),
        format!(r#"{{"version": 1, "comment": [{}0]}}"#, many("[],")),
        format!("1\n1\n1\n1\n{}", many("1 ")),
        format!("1\n100000\n{}\n1\n", "1 ".repeat(100_000)),
        format!("ROWS\n{}", many("E r\n")),
    ] {
        assert_too_large(text, Some(20e6), "memory_limit allows 20.0 MB");
    }
    assert_too_large(gzip(many(" ").as_bytes()).repeat(50), Some(20e6), "memory_limit allows");
}

#[test]
fn damaged_and_swollen_gzip_is_refused() {
    let packed = gzip(CLEAN.as_bytes());
    assert!(read(&packed[..packed.len() - 9]).unwrap_err().to_string().contains("gzip"));
    assert_too_large(
        gzip(&vec![b' '; 1 << 20]).repeat(5000),
        None,
        "unpacks to more than 128.0 MB",
    );
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(5_000_000_000).unwrap();
    assert!(Problem::read(&file).unwrap_err().to_string().contains("more than 4.0 GB"));
}

#[test]
fn nesting_ends_at_the_stated_depth() {
    let nested = |depth: usize| {
        let (open, close) = ("[".repeat(depth - 1), "]".repeat(depth - 1));
        format!(r#"{{"version": 1, "comment": {open}{close}}}"#)
    };
    assert_eq!(read(nested(127)).unwrap().variable_count(), 0);
    assert_refused(&nested(128), "nested 127 deep");
    assert_refused(&"[".repeat(100_000), "nested 127 deep");
}

/// Counting the line's words again for each entry would take hours.
#[test]
fn entries_may_all_share_one_line() {
    let n = 200_000;
    let entries: String = (1..=n).map(|i| format!("1 1 {i} {i} 2 ")).collect();
    assert_eq!(read(format!("1\n1\n-{n}\n1\n{entries}")).unwrap().lmis[0].entries.len(), n);
}
