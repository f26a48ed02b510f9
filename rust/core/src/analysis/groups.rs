//! Two tables as one.

use ndarray::{Array2, Axis, concatenate};

use crate::runtime::{Result, invalid, require};

const RULE: &str = "a and b must have the same columns in the same order";

/// A table, with any names of its columns.
pub type Table = (Array2<f64>, Option<Vec<String>>);

/// The rows of `a`, then those of `b`. With `whole_pairs`, a row that is incomplete in either table
/// becomes so in both, and they are left out together.
pub fn pool(mut a: Table, mut b: Table, paired: bool, whole_pairs: bool) -> Result<Table> {
    if let (Some(first), Some(second)) = (&a.1, &b.1) {
        for (own, other, has, lacks) in [(first, second, "a", "b"), (second, first, "b", "a")] {
            let other: std::collections::HashSet<&String> = other.iter().collect();
            if let Some(name) = own.iter().find(|name| !other.contains(name)) {
                return Err(invalid!("{RULE}, but {has} has '{name}' and {lacks} does not"));
            }
        }
        if let Some((x, y)) = first.iter().zip(second).find(|(x, y)| x != y) {
            return Err(invalid!("{RULE}, but a has '{x}' where b has '{y}'"));
        }
    }
    let ((m, p), (n, q)) = (a.0.dim(), b.0.dim());
    require!(p == q, "{RULE}, but a has {p} and b has {q}");
    require!(p >= 2, "a and b need at least 2 columns, and have {p}");
    require!(
        !paired || m == n,
        "paired tables need a row for each case in both, but a has {m} rows and b has {n}"
    );
    for (mut x, mut y) in a.0.outer_iter_mut().zip(b.0.outer_iter_mut()) {
        if paired && whole_pairs && x.iter().chain(&y).any(|value| value.is_nan()) {
            x.fill(f64::NAN);
            y.fill(f64::NAN);
        }
    }
    let rows = concatenate(Axis(0), &[a.0.view(), b.0.view()]).expect("equally wide");
    Ok((rows.as_standard_layout().into_owned(), a.1.or(b.1)))
}
