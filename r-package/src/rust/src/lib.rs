//! The R extension: convert the arguments, call the core, and show its answer.
//!
//! Nothing here calls R, whose errors would jump over Rust's frames: `entrypoint.c` does.
//! Failures go back as data, and are raised in R.

mod view;

use std::ffi::c_void;

use covpath::bridge::{self, Record, Value};
use covpath::{Error, Progress};
use view::View;

/// A result, and the views into it.
struct Answer {
    view: View,
    _branches: Vec<Vec<View>>,
    _value: Value,
}

fn failure(error: Error) -> Record {
    let kind = match error {
        Error::Input(_) => "input",
        Error::Memory(_) => "memory",
        Error::Interrupted => "interrupt",
        _ => "internal",
    };
    Record(vec![("failure".into(), kind.into()), ("message".into(), error.to_string().into())])
}

/// Runs an operation of the core until `poll(context, done, total)` says no. `schedule` answers
/// the core's questions to the workers, or gives null to end the call.
/// Safety: all views are valid, and both functions always return.
#[unsafe(no_mangle)]
unsafe extern "C" fn covpath_run(
    operation: &View,
    arguments: &View,
    poll: unsafe extern "C" fn(*mut c_void, f64, f64) -> bool,
    schedule: unsafe extern "C" fn(*mut c_void, &View) -> *const View,
    context: *mut c_void,
) -> Box<Answer> {
    let mut monitor = |Progress { done, total, partial, .. }| unsafe {
        poll(context, done as f64 + partial, total as f64)
    };
    let ask = |question: Record| {
        let (question, mut branches) = (question.into(), Vec::new());
        let answer = unsafe { schedule(context, &View::of(&question, &mut branches)).as_ref() };
        unsafe { answer.ok_or(Error::Interrupted)?.to_value() }?.to("the workers' answer")
    };
    let result = unsafe { arguments.to_value() }.and_then(|arguments| {
        let operation: String = unsafe { operation.to_value() }?.to("operation")?;
        let record = if let Value::Record(record) = arguments { record } else { Record::default() };
        bridge::call(&operation, record, 1, &mut monitor, &ask)
    });
    // A record's fields are on the heap, so moving it leaves the views valid.
    let (value, mut branches) = (result.unwrap_or_else(failure).into(), Vec::new());
    let view = View::of(&value, &mut branches);
    Box::new(Answer { view, _branches: branches, _value: value })
}

#[unsafe(no_mangle)]
extern "C" fn covpath_view(answer: &Answer) -> &View {
    &answer.view
}

#[unsafe(no_mangle)]
extern "C" fn covpath_free(answer: Box<Answer>) {
    drop(answer);
}
