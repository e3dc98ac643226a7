//! Numbers as C and Fortran programs print them.

/// The value of `word`, which may be infinite or NaN. Exponents may be Fortran's: `1D+02`, and
/// `1.0-100`, where three digits leave no room for the letter.
#[inline]
pub fn parse(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| parse_fortran(word))
}

#[cold]
fn parse_fortran(word: &str) -> Option<f64> {
    let (mantissa, exponent) =
        match word.split_once(['d', 'D', 'q', 'Q']) {
            Some(parts) => parts,
            None => word.split_at_checked(word.len().checked_sub(4)?).filter(
                |(mantissa, exponent)| mantissa.contains('.') && exponent.starts_with(['+', '-']),
            )?,
        };
    format!("{mantissa}e{exponent}").parse().ok()
}

/// Whether `line` has a comma between two digits and no decimal point.
pub fn has_decimal_comma(line: &str) -> bool {
    let between = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    !line.contains('.') && line.as_bytes().windows(3).any(between)
}

/// What to add to a message about a line for which [`has_decimal_comma`] holds.
pub const DECIMAL_COMMA_ADVICE: &str = "; if its commas are decimal commas, write points instead";

/// The text with a point in each word like `-1,5e3`, the line of the first such word outside a
/// comment, and that word.
pub fn with_decimal_points(text: &str) -> Option<(String, usize, &str)> {
    let ends_word = |c: char| c.is_whitespace() || ";:[](){}".contains(c);
    let (mut repaired, mut first) = (String::with_capacity(text.len()), None);
    for (line, content) in (1..).zip(text.split_inclusive('\n')) {
        let is_comment = content.starts_with(['*', '"', '#', '%']) && !content.contains("\":");
        for piece in content.split_inclusive(ends_word) {
            let word = piece.trim_end_matches(ends_word).trim_end_matches(',');
            let suspect = !is_comment && has_decimal_comma(word);
            if suspect && parse(&word.replacen(',', ".", 1)).is_some() {
                first.get_or_insert((line, word));
                repaired.push_str(&piece.replacen(',', ".", 1));
            } else {
                repaired.push_str(piece);
            }
        }
    }
    first.map(|(line, word)| (repaired, line, word))
}
