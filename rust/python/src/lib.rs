//! The Python extension: convert the arguments, call the core without the GIL, convert back.

mod lent;

use std::sync::OnceLock;

use covpath::bridge::{self, Record, Value};
use covpath::{Error, Progress};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyString, PyTuple};

pyo3::import_exception!(covpath, InputError);
pyo3::import_exception!(covpath, MemoryLimitError);

fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::Memory(message) => MemoryLimitError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

fn to_record(fields: &Bound<PyDict>) -> PyResult<Record> {
    let field = |(name, value): (Bound<PyAny>, Bound<PyAny>)| {
        let name: String = name.extract()?;
        let is_lent = name == "lent" && !value.is_none();
        Ok((name, if is_lent { lent::record(value.cast()?)?.into() } else { to_value(&value)? }))
    };
    Ok(Record(fields.iter().map(field).collect::<PyResult<_>>()?))
}

/// Arrays are copied, but for those of a table that is `lent`.
fn to_value(object: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if object.is_none() {
        Value::Null
    } else if let Ok(text) = object.cast::<PyString>() {
        Value::Text(text.to_string_lossy().into_owned())
    } else if let Ok(fields) = object.cast::<PyDict>() {
        Value::Record(to_record(fields)?)
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        let items = object.try_iter()?.map(|item| to_value(&item?));
        let items: Vec<Value> = items.collect::<PyResult<_>>()?;
        if !items.is_empty() && items.iter().all(|item| matches!(item, Value::Text(_))) {
            Value::Texts(items.into_iter().filter_map(|item| item.to("").ok()).collect())
        } else {
            Value::List(items)
        }
    } else if let Ok(matrix) = object.cast::<PyArray2<f64>>() {
        bridge::ensure_copy(matrix.len()).map_err(raised)?;
        Value::Matrix(matrix.try_readonly()?.as_array().to_owned())
    } else if let Ok(vector) = object.cast::<PyArray1<f64>>() {
        bridge::ensure_copy(2 * vector.len()).map_err(raised)?;
        Value::Numbers(vector.try_readonly()?.as_array().to_vec())
    } else if let Ok(vector) = object.cast::<PyArray1<i32>>() {
        bridge::ensure_copy(vector.len()).map_err(raised)?;
        Value::Integers(vector.try_readonly()?.as_array().to_vec())
    } else if object.is_instance_of::<PyBool>() || object.get_type().name()?.contains("bool")? {
        Value::Bool(object.is_truthy()?)
    } else if let Ok(number) = object.extract() {
        Value::Number(number)
    } else {
        Value::Other(format!("an object of type {}", object.get_type().name()?))
    })
}

fn from_value(py: Python<'_>, value: Value) -> PyResult<Bound<'_, PyAny>> {
    match value {
        Value::Null | Value::Lent(_) => Ok(py.None().into_bound(py)),
        Value::Bool(x) => x.into_bound_py_any(py),
        Value::Number(x) => x.into_bound_py_any(py),
        Value::Text(x) | Value::Other(x) => x.into_bound_py_any(py),
        Value::Numbers(x) => Ok(x.into_pyarray(py).into_any()),
        Value::Integers(x) => Ok(x.into_pyarray(py).into_any()),
        Value::Texts(x) => x.into_bound_py_any(py),
        Value::Matrix(x) => Ok(x.into_pyarray(py).into_any()),
        Value::List(items) => {
            let items = items.into_iter().map(|item| from_value(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Record(Record(fields)) => {
            let dict = PyDict::new(py);
            for (name, value) in fields {
                dict.set_item(name, from_value(py, value)?)?;
            }
            Ok(dict.into_any())
        }
    }
}

/// Runs an operation of the core. `progress(done, total)` is called now and then, and
/// `schedule(question)` hands resamples to workers.
#[pyfunction]
#[pyo3(pass_module, signature = (operation, arguments, progress=None, schedule=None))]
fn call<'py>(
    module: &Bound<'py, PyModule>,
    operation: &str,
    arguments: &Bound<'py, PyDict>,
    progress: Option<Py<PyAny>>,
    schedule: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, mut arguments, pending) = (module.py(), to_record(arguments)?, OnceLock::new());
    arguments.0.push(("wording".into(), to_value(&module.getattr("wording")?)?));
    // Whatever Python raises ends the call, and is raised again after it.
    let hold = |error: PyErr| {
        _ = pending.set(error);
        Error::Interrupted
    };
    let mut monitor = |Progress { done, total, partial, .. }| {
        let done = done as f64 + partial;
        let outcome = Python::attach(|py| {
            py.check_signals()?;
            progress.as_ref().map(|report| report.call1(py, (done, total))).transpose().map(drop)
        });
        outcome.map_err(hold).is_ok()
    };
    let ask = |question: Record| {
        let Some(schedule) = &schedule else { return Ok(Record::default()) };
        let answer = Python::attach(|py| {
            to_record(schedule.call1(py, (from_value(py, question.into())?,))?.cast_bound(py)?)
        });
        answer.map_err(hold)
    };
    let result = py.detach(|| bridge::call(operation, arguments, 0, &mut monitor, &ask));
    match pending.into_inner() {
        Some(error) => Err(error),
        None => from_value(py, result.map_err(raised)?.into()),
    }
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("wording", module.py().None())?;
    module.add_function(wrap_pyfunction!(call, module)?)
}
