//! NumPy arrays that the core reads where they lie.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use covpath::bridge::{Array, Lent, Loaned, Record, Value};
use covpath::ndarray::{ArrayView2, Ix2, RawArrayView};
use numpy::{Element, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

struct Borrowed<T> {
    view: RawArrayView<T, Ix2>,
    /// While it is held, NumPy neither frees nor resizes the array.
    _owner: AssertUnwindSafe<Py<PyAny>>,
}

impl<T> std::fmt::Debug for Borrowed<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "an array of shape {:?}", self.view.dim())
    }
}

// Safety: the values are plain numbers, and are only read. As with NumPy's own functions that release
// the GIL, the caller must not write to the array meanwhile.
unsafe impl<T: Sync> Send for Borrowed<T> {}
unsafe impl<T: Sync> Sync for Borrowed<T> {}

impl<T: Sync + std::panic::RefUnwindSafe> Lent for Borrowed<T>
where
    for<'a> Array<'a>: From<ArrayView2<'a, T>>,
{
    fn array(&self) -> Array<'_> {
        // Safety: the owner keeps the memory, and the Python side lends only aligned arrays.
        unsafe { self.view.deref_into_view() }.into()
    }
}

fn borrowed<T: Element + 'static>(object: &Bound<PyAny>) -> Option<Value>
where
    Borrowed<T>: Lent,
{
    let view = object.cast::<PyArray2<T>>().ok()?.as_raw_array();
    let _owner = AssertUnwindSafe(object.clone().unbind());
    Some(Value::Lent(Loaned(Arc::new(Borrowed { view, _owner }))))
}

/// Its matrices are borrowed, and its other fields copied.
pub fn record(fields: &Bound<PyDict>) -> PyResult<Record> {
    let types = [
        borrowed::<f64>,
        borrowed::<f32>,
        borrowed::<i64>,
        borrowed::<i32>,
        borrowed::<i16>,
        borrowed::<i8>,
        borrowed::<u64>,
        borrowed::<u32>,
        borrowed::<u16>,
        borrowed::<u8>,
    ];
    let field = |(name, value): (Bound<PyAny>, Bound<PyAny>)| {
        let lent = types.iter().find_map(|borrowed| borrowed(&value));
        Ok((name.extract()?, lent.map_or_else(|| super::to_value(&value), Ok)?))
    };
    Ok(Record(fields.iter().map(field).collect::<PyResult<_>>()?))
}
