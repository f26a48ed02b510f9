//! The R extension: convert the arguments, call the core, convert back.
//!
//! Failures go back as data and are raised in R, because extendr would hand their text to R as
//! a printf format.

use covpath::bridge::{self, Record, Value};
use covpath::ndarray::{Array2, ArrayViewMut1, ShapeBuilder};
use covpath::{Error, Progress, Result};
use extendr_api::prelude::*;

fn numbers(object: &Robj) -> Result<Option<Vec<f64>>> {
    bridge::ensure_copy(2 * object.len())?;
    let widen = |&n: &i32| if n.is_na() { f64::NAN } else { f64::from(n) };
    let widened = || Some(object.as_integer_slice()?.iter().map(widen).collect());
    Ok(object.as_real_slice().map(<[f64]>::to_vec).or_else(widened))
}

fn to_value(object: &Robj) -> Result<Value> {
    if object.is_null() {
        return Ok(Value::Null);
    }
    if let Some(list) = object.as_list() {
        return Ok(match list.names() {
            Some(_) => Value::Record(to_record(&list)?),
            None => Value::List(list.values().map(|item| to_value(&item)).collect::<Result<_>>()?),
        });
    }
    if let Some(texts) = object.as_str_iter().filter(|_| object.is_string()) {
        let mut texts: Vec<String> = texts.map(String::from).collect();
        return Ok(if texts.len() == 1 {
            Value::Text(texts.remove(0))
        } else {
            Value::Texts(texts)
        });
    }
    if object.is_logical() {
        let other = || Value::Other("NA or several logical values".into());
        return Ok(object.as_bool().map_or_else(other, Value::Bool));
    }
    let shape = object.dim().map(|dim| dim.iter().map(|n| n.0 as usize).collect::<Vec<_>>());
    Ok(match (numbers(object)?, shape.as_deref()) {
        (Some(values), Some(&[rows, cols])) => {
            let matrix = Array2::from_shape_vec((rows, cols).f(), values);
            Value::Matrix(matrix.map_err(|error| Error::Input(error.to_string()))?)
        }
        (Some(values), _) if values.len() == 1 => Value::Number(values[0]),
        (Some(values), _) => Value::Numbers(values),
        (None, _) => Value::Other(format!("an object of type {:?}", object.rtype())),
    })
}

fn to_record(list: &List) -> Result<Record> {
    let field = |(name, value): (&str, Robj)| Ok((name.to_string(), to_value(&value)?));
    Ok(Record(list.iter().map(field).collect::<Result<_>>()?))
}

fn from_value(value: Value) -> Robj {
    match value {
        Value::Null => ().into(),
        Value::Bool(x) => x.into(),
        Value::Number(x) => x.into(),
        Value::Text(x) | Value::Other(x) => x.into(),
        Value::Numbers(x) => x.into(),
        Value::Integers(x) => x.into(),
        Value::Texts(x) => Strings::from_values(x).into(),
        Value::Matrix(x) => {
            let mut matrix = RMatrix::<f64>::new(x.nrows(), x.ncols());
            for (out, column) in matrix.data_mut().chunks_mut(x.nrows().max(1)).zip(x.columns()) {
                ArrayViewMut1::from(out).assign(&column);
            }
            matrix.into()
        }
        Value::List(items) => {
            List::from_values(items.into_iter().map(from_value).collect::<Vec<_>>()).into()
        }
        Value::Record(Record(fields)) => {
            let (names, values): (Vec<_>, Vec<_>) =
                fields.into_iter().map(|(name, value)| (name, from_value(value))).unzip();
            List::from_names_and_values(names, values).map_or_else(|_| ().into(), Robj::from)
        }
    }
}

/// Runs an operation of the core. `poll(done, total)` runs in a context of its own, so neither an
/// interrupt nor an error in it can jump over Rust's frames; anything but TRUE stops the work.
#[extendr]
fn call_core(operation: &str, arguments: List, poll: Function) -> Robj {
    let mut monitor = |Progress { done, total, .. }| {
        let answer = poll.call(pairlist!(done as f64, total as f64));
        answer.is_ok_and(|answer| answer.as_bool() == Some(true))
    };
    let result =
        to_record(&arguments).and_then(|args| bridge::call(operation, args, 1, &mut monitor));
    let failure = |error: Error| {
        let kind = match error {
            Error::Input(_) => "input",
            Error::Memory(_) => "memory",
            Error::Interrupted => "interrupt",
            _ => "internal",
        };
        Record(vec![("failure".into(), kind.into()), ("message".into(), error.to_string().into())])
    };
    from_value(result.unwrap_or_else(failure).into())
}

extendr_module! {
    mod covpath;
    fn call_core;
}
