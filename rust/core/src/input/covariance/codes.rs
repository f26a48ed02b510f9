//! Codes for a missing answer, such as −99, that stand among the values.

use std::collections::BTreeSet;

use ndarray::{ArrayView1, Axis};

use super::Table;
use crate::runtime::Advice;

/// The highest point of a usual rating scale.
const TOP: f64 = 10.0;

/// −1 to −9, and the likes of 77, 88, 97, 98 and 999 with either sign.
fn is_code(x: f64) -> bool {
    let repeats =
        |ones: f64| [7.0 * ones, 8.0 * ones, 9.0 * ones - 2.0, 9.0 * ones - 1.0, 9.0 * ones];
    x.fract() == 0.0
        && ((-9.0..0.0).contains(&x)
            || [11.0, 111.0, 1111.0, 11111.0].iter().any(|&ones| repeats(ones).contains(&x.abs())))
}

/// The least and the greatest of the values that are `wanted`, and whether they are all whole.
fn span(column: ArrayView1<f64>, wanted: impl Fn(f64) -> bool) -> (f64, f64, bool) {
    let values = column.iter().copied().filter(|&x| !x.is_nan() && wanted(x));
    values.fold((f64::INFINITY, f64::NEG_INFINITY, true), |(low, high, are_whole), x| {
        (low.min(x), high.max(x), are_whole && x.fract() == 0.0)
    })
}

/// Names the columns that seem to hold codes.
pub fn doubt(table: &Table) -> Option<Advice> {
    let extreme = |start, pick: fn(f64, f64) -> f64| {
        table.values.fold_axis(Axis(0), start, |&found, &x| pick(found, x)).to_vec()
    };
    let (lows, highs) = (extreme(f64::INFINITY, f64::min), extreme(f64::NEG_INFINITY, f64::max));
    let found = [below(table, &lows), above(table, &highs), beside_ratings(table, &lows, &highs)];
    let found = found.concat();
    let columns = BTreeSet::from_iter(found.iter().map(|&(column, _)| column));
    let codes = BTreeSet::from_iter(found.iter().map(|&(_, code)| code as i64));
    let codes = Vec::from_iter(codes.iter().map(i64::to_string)).join(", ");
    (!found.is_empty()).then(|| {
        Advice::new(format!(
            "In {}, what looks like a code for a missing answer ({codes}) was used as a value",
            table.names.columns(columns)
        ))
        .by_hand("if it is one, make it a missing value")
        .by("name it with {}", "na_values")
    })
}

/// Codes far below the rest, or below a column that is otherwise never negative.
fn below(table: &Table, lows: &[f64]) -> Vec<(usize, f64)> {
    let is_signed = lows.iter().any(|&low| low < 0.0 && !is_code(low));
    // Where −2 and −1 both occur, and 0 too, they are points of a scale.
    let has = |value: f64| table.values.iter().any(|&x| x == value);
    let mut is_scale = None;
    let suspect = |&(k, code): &(usize, f64)| {
        let column = table.values.column(k);
        let (low, high, _) = span(column, |x| x >= 0.0 || !is_code(x));
        let is_far = code < -9.0 && low - code > high - low;
        let is_rare = || 4 * column.iter().filter(|&&x| x < 0.0).count() <= column.len();
        let mut is_apart = || {
            (code < -3.0 && !has(-3.0))
                || !*is_scale.get_or_insert_with(|| has(0.0) && has(-1.0) && has(-2.0))
        };
        low < high
            && (is_far || (!is_signed && low >= 0.0 && high >= 3.0 && is_apart() && is_rare()))
    };
    lows.iter().copied().enumerate().filter(|&(_, low)| is_code(low)).filter(suspect).collect()
}

/// Codes far above the rest, unless such outliers are mostly other numbers, as among counts.
fn above(table: &Table, highs: &[f64]) -> Vec<(usize, f64)> {
    let is_far = |&(k, top): &(usize, f64)| {
        let (low, high, _) = span(table.values.column(k), |x| x < top && !(x > 0.0 && is_code(x)));
        low < high && top - high > high - low
    };
    let tops = |coded: bool| {
        let tops = highs.iter().copied().enumerate();
        tops.filter(move |&(_, top)| top > TOP && is_code(top) == coded).filter(is_far)
    };
    let found: Vec<_> = tops(true).collect();
    if found.is_empty() || tops(false).nth(found.len()).is_some() { Vec::new() } else { found }
}

/// 8 or 9 beside ratings from 1, where no column has the point below them.
fn beside_ratings(table: &Table, lows: &[f64], highs: &[f64]) -> Vec<(usize, f64)> {
    let is_coded = |&k: &usize| lows[k] >= 1.0 && (highs[k] == 8.0 || highs[k] == 9.0);
    if !(0..lows.len()).any(|k| is_coded(&k)) {
        return Vec::new();
    }
    let is_rating =
        |&k: &usize| lows[k] >= 0.0 && highs[k] <= TOP && span(table.values.column(k), |_| true).2;
    let (ratings, mut is_used) = (Vec::from_iter((0..lows.len()).filter(is_rating)), [false; 11]);
    for &k in &ratings {
        table
            .values
            .column(k)
            .iter()
            .filter(|x| !x.is_nan())
            .for_each(|&x| is_used[x as usize] = true);
    }
    let is_apart = |&k: &usize| {
        is_used[1]
            && !is_used[10]
            && (!is_used[7] || (highs[k] == 9.0 && !is_used[8]))
            && table.values.column(k).len() >= 30
    };
    ratings.into_iter().filter(is_coded).filter(is_apart).map(|k| (k, highs[k])).collect()
}
