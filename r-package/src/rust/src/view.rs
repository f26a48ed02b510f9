//! Values as borrowed trees that C can read and write.

use std::ffi::c_void;
use std::sync::Arc;

use covpath::bridge::{self, Array, Lent, Loaned, Record, Value};
use covpath::ndarray::{Array2, ArrayView2, ShapeBuilder};
use covpath::{Error, Result};

/// R's missing integer or logical value.
const NA: i32 = i32::MIN;

/// What a view's items are.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Kind {
    Nothing,
    /// R's logical values, as `i32`.
    Flags,
    Numbers,
    Integers,
    /// The bytes of one string.
    Text,
    /// Views of kind `Text`.
    Texts,
    List,
    /// Views of a name and of its value, in turn.
    Record,
    /// The bytes of the name of a type that the core lacks.
    #[expect(dead_code, reason = "only C makes it")]
    Other,
}

/// `length` items at `data`. A matrix from R is column-major; one from Rust has `strides`.
#[repr(C)]
pub struct View {
    kind: Kind,
    is_matrix: bool,
    data: *const c_void,
    length: usize,
    shape: [usize; 2],
    strides: [isize; 2],
}

#[derive(Debug)]
struct Borrowed(Array<'static>);

impl Lent for Borrowed {
    fn array(&self) -> Array<'_> {
        match self.0 {
            Array::F64(view) => Array::F64(view.reborrow()),
            Array::OfR(view) => Array::OfR(view.reborrow()),
            _ => unreachable!("R has no other numbers"),
        }
    }
}

fn by_columns<T>(shape: [usize; 2], items: &[T]) -> Result<ArrayView2<'_, T>> {
    ArrayView2::from_shape(shape.f(), items).map_err(|error| Error::Input(error.to_string()))
}

impl View {
    fn new<T>(kind: Kind, items: &[T]) -> Self {
        let (data, length) = (items.as_ptr().cast(), items.len());
        Self { kind, is_matrix: false, data, length, shape: [0; 2], strides: [0; 2] }
    }

    /// A view that is valid while `value` stays in place and `branches` is kept.
    pub fn of(value: &Value, branches: &mut Vec<Vec<View>>) -> Self {
        let text = |text: &String| Self::new(Kind::Text, text.as_bytes());
        let (kind, items): (_, Vec<View>) = match value {
            Value::Null | Value::Lent(_) => return Self::new::<u8>(Kind::Nothing, &[]),
            Value::Bool(x) => return Self::new::<i32>(Kind::Flags, if *x { &[1] } else { &[0] }),
            Value::Number(x) => return Self::new(Kind::Numbers, std::slice::from_ref(x)),
            Value::Numbers(x) => return Self::new(Kind::Numbers, x),
            Value::Integers(x) => return Self::new(Kind::Integers, x),
            Value::Text(x) | Value::Other(x) => return text(x),
            Value::Matrix(x) => {
                return Self {
                    kind: Kind::Numbers,
                    is_matrix: true,
                    data: x.as_ptr().cast(),
                    length: x.len(),
                    shape: x.dim().into(),
                    strides: [x.strides()[0], x.strides()[1]],
                };
            }
            Value::Texts(x) => (Kind::Texts, x.iter().map(text).collect()),
            Value::List(x) => (Kind::List, x.iter().map(|x| Self::of(x, branches)).collect()),
            Value::Record(Record(x)) => {
                let fields = x.iter().flat_map(|(name, x)| [text(name), Self::of(x, branches)]);
                (Kind::Record, fields.collect())
            }
        };
        let view = Self::new(kind, &items);
        branches.push(items);
        view
    }

    /// Safety: `T` is the type of this kind's items, and they are still there.
    unsafe fn items<T>(&self) -> &[T] {
        if self.length == 0 {
            return &[];
        }
        unsafe { std::slice::from_raw_parts(self.data.cast(), self.length) }
    }

    /// Copies a view that C made. Safety: the whole tree is as its kinds describe it.
    pub unsafe fn to_value(&self) -> Result<Value> {
        let text = |view: &View| String::from_utf8_lossy(unsafe { view.items() }).into_owned();
        let value = |view: &View| unsafe { view.to_value() };
        let views = || unsafe { self.items::<View>() };
        Ok(match self.kind {
            Kind::Nothing => Value::Null,
            Kind::Flags => match unsafe { self.items::<i32>() } {
                &[flag] if flag != NA => Value::Bool(flag != 0),
                _ => Value::Other("NA or several logical values".into()),
            },
            Kind::Numbers => self.numbers(unsafe { self.items() }, |x: f64| x)?,
            Kind::Integers => {
                let widen = |n: i32| if n == NA { f64::NAN } else { f64::from(n) };
                self.numbers(unsafe { self.items() }, widen)?
            }
            Kind::Text => Value::Text(text(self)),
            Kind::Texts => match views() {
                [one] => Value::Text(text(one)),
                all => Value::Texts(all.iter().map(text).collect()),
            },
            Kind::List => Value::List(views().iter().map(value).collect::<Result<_>>()?),
            Kind::Record => {
                let field = |pair: &[View]| match text(&pair[0]) {
                    name if name == "lent" => Ok((name, unsafe { pair[1].lend() }?)),
                    name => Ok((name, value(&pair[1])?)),
                };
                Value::Record(Record(views().chunks(2).map(field).collect::<Result<_>>()?))
            }
            Kind::Other => Value::Other(format!("an object of type {}", text(self))),
        })
    }

    /// As `to_value`, but the arrays of a table stay where they are. Safety: the result must not
    /// outlive the call, for whose length R keeps its arguments.
    unsafe fn lend(&self) -> Result<Value> {
        let Kind::Record = self.kind else { return unsafe { self.to_value() } };
        let field = |pair: &'static [View]| {
            let (name, view): (String, _) =
                (unsafe { pair[0].to_value() }?.to("a name")?, &pair[1]);
            let shape = if view.is_matrix { view.shape } else { [1, view.length] };
            let array = match (name.as_str(), view.kind) {
                ("shape" | "by_rows", _) => return Ok((name, unsafe { view.to_value() }?)),
                (_, Kind::Numbers) => Array::F64(by_columns(shape, unsafe { view.items() })?),
                (_, Kind::Integers | Kind::Flags) => {
                    Array::OfR(by_columns(shape, unsafe { view.items() })?)
                }
                _ => return Ok((name, Value::Null)),
            };
            Ok((name, Value::Lent(Loaned(Arc::new(Borrowed(array))))))
        };
        let fields = unsafe { std::slice::from_raw_parts(self.data.cast::<View>(), self.length) };
        Ok(Value::Record(Record(fields.chunks(2).map(field).collect::<Result<_>>()?)))
    }

    fn numbers<T: Copy>(&self, items: &[T], widen: impl Fn(T) -> f64) -> Result<Value> {
        bridge::ensure_copy(2 * items.len())?;
        let values: Vec<f64> = items.iter().map(|&x| widen(x)).collect();
        if self.is_matrix {
            let matrix = Array2::from_shape_vec(self.shape.f(), values);
            return Ok(Value::Matrix(matrix.map_err(|error| Error::Input(error.to_string()))?));
        }
        Ok(if let [one] = values[..] { Value::Number(one) } else { Value::Numbers(values) })
    }
}
