//! Plain data as JSON that can stand within a script element.

use std::fmt::Write;

use crate::input::Value;

/// A number that is not finite becomes null.
pub fn write(value: &Value, out: &mut String) {
    match value {
        Value::Bool(x) => *out += &x.to_string(),
        Value::Number(x) => number(x, out),
        Value::Text(x) => text(x, out),
        Value::Numbers(all) => list(all, ['[', ']'], number, out),
        Value::Integers(all) => list(all, ['[', ']'], |&x, out| number(&x.into(), out), out),
        Value::Texts(all) => list(all, ['[', ']'], |x, out| text(x, out), out),
        Value::List(all) => list(all, ['[', ']'], write, out),
        Value::Record(record) => list(&record.0, ['{', '}'], field, out),
        _ => *out += "null",
    }
}

fn field((name, value): &(String, Value), out: &mut String) {
    text(name, out);
    out.push(':');
    write(value, out);
}

fn list<T>(all: &[T], [open, close]: [char; 2], each: fn(&T, &mut String), out: &mut String) {
    out.push(open);
    for (k, item) in all.iter().enumerate() {
        out.extend((k > 0).then_some(','));
        each(item, out);
    }
    out.push(close);
}

fn number(x: &f64, out: &mut String) {
    // Writing to a string cannot fail.
    _ = if x.is_finite() { write!(out, "{x}") } else { write!(out, "null") };
}

fn text(text: &str, out: &mut String) {
    out.push('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' | '<' | '>' | '&' | '\0'..' ' => {
                *out += &format!("\\u{:04x}", letter as u32)
            }
            _ => out.push(letter),
        }
    }
    out.push('"');
}
