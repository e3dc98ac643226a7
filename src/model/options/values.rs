//! Reading an option's value. A reader's error says what it expected.

pub type Parsed<T> = Result<T, String>;

/// Declares a struct of options. Each field, `name: type = default, reader;`, is the option of that
/// name, or of `"prefix" name`.
macro_rules! options {
    ($(#[$doc:meta])* $group:ident {
        $($(#[$field_doc:meta])* $($prefix:literal)? $name:ident: $kind:ty = $default:expr, $reader:expr;)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq)]
        pub struct $group {
            $($(#[$field_doc])* pub $name: $kind,)*
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $crate::model::options::Group for $group {
            fn names(&self) -> &'static [&'static str] {
                &[$(concat!($($prefix,)? stringify!($name)),)*]
            }

            fn set(&mut self, name: &str, text: &str) -> Parsed<()> {
                $(if name == concat!($($prefix,)? stringify!($name)) {
                    self.$name = $reader(text)?;
                })*
                Ok(())
            }
        }
    };
}
pub(crate) use options;

/// Declares an option's named values, with `parse` and `name`.
macro_rules! choices {
    ($(#[$doc:meta])* $kind:ident { $($variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $kind {
            $($variant,)*
        }

        impl $kind {
            pub fn parse(text: &str) -> Parsed<Self> {
                match text {
                    $($name => Ok(Self::$variant),)*
                    _ => Err(format!("one of {}", [$($name,)*].join(", "))),
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }
    };
}
pub(crate) use choices;

/// A finite number for which `allowed` holds.
pub fn number(text: &str, expected: &str, allowed: fn(f64) -> bool) -> Parsed<f64> {
    let value = text.parse().ok().filter(|&value: &f64| value.is_finite() && allowed(value));
    value.ok_or_else(|| expected.to_owned())
}

pub fn positive(text: &str) -> Parsed<f64> {
    number(text, "a positive number", |value| value > 0.0)
}

pub fn nonnegative(text: &str) -> Parsed<f64> {
    number(text, "a number of at least 0", |value| value >= 0.0)
}

pub fn fraction(text: &str) -> Parsed<f64> {
    number(text, "a number strictly between 0 and 1", |value| value > 0.0 && value < 1.0)
}

pub fn count(text: &str) -> Parsed<usize> {
    let whole = |value: f64| value >= 0.0 && value.fract() == 0.0;
    number(text, "a whole number of at least 0", whole).map(|value| value as usize)
}

pub fn positive_count(text: &str) -> Parsed<usize> {
    let value = count(text).ok().filter(|&value| value > 0);
    value.ok_or_else(|| "a whole number of at least 1".to_owned())
}

pub fn flag(text: &str) -> Parsed<bool> {
    match text {
        "true" | "on" | "yes" | "1" => Ok(true),
        "false" | "off" | "no" | "0" => Ok(false),
        _ => Err("true or false".to_owned()),
    }
}

/// A number of bytes, with an optional decimal unit: `500MB`, `2G`.
pub fn bytes(text: &str) -> Parsed<f64> {
    let text = text.strip_suffix('b').unwrap_or(text);
    let units = [('k', 1e3), ('m', 1e6), ('g', 1e9), ('t', 1e12)];
    let (digits, unit) = units
        .into_iter()
        .find_map(|(letter, unit)| Some((text.strip_suffix(letter)?, unit)))
        .unwrap_or((text, 1.0));
    number(digits.trim(), "a size such as 500MB or 2GB", |value| value > 0.0).map(|n| n * unit)
}

/// What `reader` takes, or `auto` for none.
pub fn or_auto<T>(reader: fn(&str) -> Parsed<T>) -> impl Fn(&str) -> Parsed<Option<T>> {
    move |text| match text {
        "auto" => Ok(None),
        _ => reader(text).map(Some).map_err(|expected| format!("{expected}, or auto")),
    }
}
