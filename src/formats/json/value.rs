//! The tree of a JSON document.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

/// Like `serde_json::Value`, but a list of numbers takes eight bytes an entry.
#[derive(Clone)]
pub enum Value {
    Null,
    Flag(bool),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    List(Vec<Value>),
    Object(Vec<(String, Value)>),
}

impl Value {
    /// The same lists, with 0 and 1 in place of `false` and `true`.
    pub fn flags_as_numbers(&self) -> Self {
        let Self::List(items) = self else {
            return if let Self::Flag(flag) = *self {
                Self::Number(flag.into())
            } else {
                self.clone()
            };
        };
        let items: Vec<Self> = items.iter().map(Self::flags_as_numbers).collect();
        let number =
            |item: &Self| if let Self::Number(number) = *item { Some(number) } else { None };
        items.iter().map(number).collect::<Option<_>>().map_or(Self::List(items), Self::Numbers)
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;
type Visited<E> = std::result::Result<Value, E>;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Visited<E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Visited<E> {
        Ok(Value::Flag(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Visited<E> {
        Ok(Value::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Visited<E> {
        Ok(Value::Number(number as f64))
    }

    fn visit_f64<E>(self, number: f64) -> Visited<E> {
        Ok(Value::Number(number))
    }

    fn visit_str<E>(self, text: &str) -> Visited<E> {
        Ok(Value::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Visited<A::Error> {
        let mut numbers = Vec::new();
        let other = loop {
            match list.next_element()? {
                Some(Value::Number(number)) => numbers.push(number),
                Some(other) => break other,
                None => return Ok(Value::Numbers(numbers)),
            }
        };
        let mut items: Vec<Value> = numbers.into_iter().map(Value::Number).collect();
        items.push(other);
        while let Some(item) = list.next_element()? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Visited<A::Error> {
        let mut members = Vec::new();
        while let Some(member) = object.next_entry()? {
            members.push(member);
        }
        Ok(Value::Object(members))
    }
}
