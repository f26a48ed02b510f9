//! Plain data as Python and R both have it, and typed access with errors that name the argument.

#![allow(missing_docs, reason = "only the bridge exports these")]

use std::str::FromStr;
use std::sync::Arc;

use ndarray::Array2;

use super::covariance::moments::Lent;
use crate::runtime::{Error, Result, invalid, shown, term};

/// Whole numbers above this are not all doubles.
const LARGEST_COUNT: f64 = 9_007_199_254_740_992.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    Integers(Vec<i32>),
    Texts(Vec<String>),
    Matrix(Array2<f64>),
    /// Only within the field `lent`.
    Lent(Loaned),
    List(Vec<Value>),
    Record(Record),
    /// Something that has no counterpart here, described for messages.
    Other(String),
}

#[derive(Clone, Debug)]
pub struct Loaned(pub Arc<dyn Lent>);

impl PartialEq for Loaned {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record(pub Vec<(String, Value)>);

/// Builds a [`Record`] from `name: value` pairs.
macro_rules! record {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::input::Record(vec![$((stringify!($name).into(), $value.into())),*])
    };
}

/// Builds a table, as a [`Record`] with a vector of each `name: value` over some rows.
macro_rules! columns {
    ($rows:expr, |$row:pat_param| { $($name:ident: $value:expr),* $(,)? }) => {
        $crate::input::record! { $($name: Vec::from_iter($rows.iter().map(|$row| $value))),* }
    };
}
pub(crate) use {columns, record};

macro_rules! convert {
    ($($type:ty => |$x:ident| $value:expr;)+) => {
        $(impl From<$type> for Value {
            fn from($x: $type) -> Self {
                $value
            }
        })+
    };
}

convert! {
    bool => |x| Value::Bool(x);
    f64 => |x| Value::Number(x);
    usize => |x| Value::Number(x as f64);
    &str => |x| Value::Text(x.into());
    String => |x| Value::Text(x);
    Vec<f64> => |x| Value::Numbers(x);
    Vec<i32> => |x| Value::Integers(x);
    Vec<usize> => |x| Value::Integers(x.into_iter().map(|n| n.min(i32::MAX as usize) as i32).collect());
    Vec<String> => |x| Value::Texts(x);
    Array2<f64> => |x| Value::Matrix(x);
    Vec<Value> => |x| Value::List(x);
    Vec<Record> => |x| Value::List(x.into_iter().map(Value::Record).collect());
    Vec<&str> => |x| Value::Texts(x.into_iter().map(String::from).collect());
    Record => |x| Value::Record(x);
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(x: Option<T>) -> Self {
        x.map_or(Value::Null, Into::into)
    }
}

/// A type that an argument can have. R has no scalars, so one value also passes for a vector.
pub trait FromValue: Sized {
    const EXPECTED: &str;
    /// Gives the value back if it does not fit.
    fn convert(value: Value) -> Result<Self, Value>;
}

macro_rules! accept {
    ($($type:ty, $expected:literal { $($pattern:pat $(if $guard:expr)? => $result:expr,)+ })+) => {
        $(impl FromValue for $type {
            const EXPECTED: &str = $expected;
            fn convert(value: Value) -> Result<Self, Value> {
                match value {
                    $($pattern $(if $guard)? => Ok($result),)+
                    other => Err(other),
                }
            }
        })+
    };
}

fn is_count(x: f64) -> bool {
    (0.0..=LARGEST_COUNT).contains(&x) && x.fract() == 0.0
}

accept! {
    bool, "true or false" { Value::Bool(x) => x, }
    f64, "a number" { Value::Number(x) => x, }
    usize, "a whole number that is not negative" { Value::Number(x) if is_count(x) => x as usize, }
    String, "a string" { Value::Text(x) => x, }
    Array2<f64>, "a matrix of numbers" { Value::Matrix(x) => x, }
    Record, "a record" {
        Value::Record(x) => x,
        Value::List(x) if x.is_empty() => Record::default(),
    }
    Arc<dyn Lent>, "a matrix of numbers" { Value::Lent(x) => x.0, }
    Vec<Value>, "a list" { Value::List(x) => x, }
    Vec<Record>, "a list of records" {
        Value::List(x) if x.iter().all(|one| matches!(one, Value::Record(_))) => x.into_iter().flat_map(Record::convert).collect(),
    }
    Vec<f64>, "a vector of numbers" {
        Value::Numbers(x) => x,
        Value::Integers(x) => x.into_iter().map(f64::from).collect(),
        Value::Number(x) => vec![x],
        Value::List(x) if x.is_empty() => Vec::new(),
    }
    Vec<usize>, "a vector of whole numbers that are not negative" {
        Value::Integers(x) if x.iter().all(|&n| n >= 0) => x.into_iter().map(|n| n as usize).collect(),
        Value::Numbers(x) if x.iter().all(|&n| is_count(n)) => x.into_iter().map(|n| n as usize).collect(),
        Value::Number(x) if is_count(x) => vec![x as usize],
    }
    Vec<String>, "a vector of strings" {
        Value::Texts(x) => x,
        Value::Text(x) => vec![x],
        Value::List(x) if x.is_empty() => Vec::new(),
    }
}

impl Value {
    /// Converts the argument called `name`.
    pub fn to<T: FromValue>(self, name: &str) -> Result<T> {
        T::convert(self).map_err(|found| {
            invalid!("{} must be {}, not {}", term(name), T::EXPECTED, found.described())
        })
    }

    pub(crate) fn described(&self) -> String {
        match self {
            Value::Null => "nothing".into(),
            Value::Bool(x) => x.to_string(),
            Value::Number(x) => shown(*x),
            Value::Text(x) => format!("\"{x}\""),
            Value::Numbers(x) => format!("a vector of {} numbers", x.len()),
            Value::Integers(x) => format!("a vector of {} numbers", x.len()),
            Value::Texts(x) => format!("a vector of {} strings", x.len()),
            Value::Matrix(x) => format!("a {} x {} matrix", x.nrows(), x.ncols()),
            Value::Lent(_) => "an array".into(),
            Value::List(_) | Value::Record(_) => "a list".into(),
            Value::Other(description) => description.clone(),
        }
    }
}

impl Record {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|field| field.0 == name && !matches!(field.1, Value::Null))
    }

    /// Takes a field out; null if it is absent.
    pub fn take(&mut self, name: &str) -> Value {
        self.0
            .iter_mut()
            .find(|field| field.0 == name)
            .map(|field| std::mem::take(&mut field.1))
            .unwrap_or_default()
    }

    /// A field; null if it is absent.
    pub fn get(&self, name: &str) -> &Value {
        self.0.iter().find(|field| field.0 == name).map_or(&Value::Null, |field| &field.1)
    }

    /// A copy of a small field, which stays for whoever needs it next.
    pub fn peek(&self, name: &str) -> Value {
        self.get(name).clone()
    }

    pub fn optional<T: FromValue>(&mut self, name: &str) -> Result<Option<T>> {
        match self.take(name) {
            Value::Null => Ok(None),
            value => value.to(name).map(Some),
        }
    }

    pub fn required<T: FromValue>(&mut self, name: &str) -> Result<T> {
        self.take(name).to(name)
    }

    pub fn or<T: FromValue>(&mut self, name: &str, default: T) -> Result<T> {
        Ok(self.optional(name)?.unwrap_or(default))
    }

    /// The columns `from` and `to` of a table.
    pub fn pairs(&mut self) -> Result<Vec<(usize, usize)>> {
        let [from, to]: [Vec<usize>; 2] = self.each(["from", "to"])?;
        Ok(from.into_iter().zip(to).collect())
    }

    /// Some fields of one type.
    pub fn each<T: FromValue, const N: usize>(&mut self, names: [&str; N]) -> Result<[T; N]> {
        let all = names.into_iter().map(|name| self.required(name)).collect::<Result<Vec<T>>>()?;
        Ok(all.try_into().ok().expect("one for each name"))
    }

    pub fn records(&mut self, name: &str) -> Result<Vec<Record>> {
        self.required(name)
    }

    /// One of a set of names, or the default. The field stays.
    pub fn choice<T: FromStr<Err = Error> + Default>(&self, name: &str) -> Result<T> {
        match self.peek(name) {
            Value::Null => Ok(T::default()),
            value => value.to::<String>(name)?.parse(),
        }
    }

    /// An optional field, which stays.
    pub fn copy<T: FromValue>(&self, name: &str) -> Result<Option<T>> {
        self.has(name).then(|| self.peek(name).to(name)).transpose()
    }

    /// Takes out those of these fields that are there.
    pub fn part<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Self {
        Self::default().or_else(Self(names.into_iter().map(|n| (n.into(), self.take(n))).collect()))
    }

    /// With those of `defaults` that are absent or null here, and without null fields.
    pub fn or_else(mut self, defaults: Record) -> Self {
        self.0.retain(|field| field.1 != Value::Null);
        for field in defaults.0 {
            if field.1 != Value::Null && !self.has(&field.0) {
                self.0.push(field);
            }
        }
        self
    }

    /// Puts these fields in the place of any that it has.
    pub fn set(&mut self, fields: Record) {
        *self = fields.or_else(std::mem::take(self));
    }

    pub fn with(mut self, more: Record) -> Self {
        self.0.extend(more.0);
        self
    }
}
