//! The cross-products of a piece of sparse rows, without their zeros.
//!
//! A column that is mostly zero has a mean below its deviation, so its origin can stay at zero. Only
//! the others are shifted, which at most doubles their entries.

use super::block::Columns;
use super::shard::{Reading, Sums};
use crate::linalg::Buckets;

/// Enough for a pass over the triangle to cost little, and few enough for their entries to stay in the
/// cache.
pub const ROWS: usize = 2048;

/// Adds acceptable rows, each times its root of a weight.
pub fn add(sums: &mut Sums, given: &Columns, roots: &[f64], reading: Reading) {
    let (n, mut shifted) = (roots.len(), Columns { starts: vec![0], ..Columns::default() });
    shifted.entries.reserve(given.entries.len() + n);
    for (j, margin) in sums.margins.iter_mut().enumerate() {
        let (column, first) = (given.column(j), shifted.entries.len());
        for x in column.iter().map(|entry| entry.1).chain((column.len() < n).then_some(0.0)) {
            (margin.low, margin.high) = (margin.low.min(x), margin.high.max(x));
        }
        let values = column.iter().map(|&(slot, x)| (slot, reading.transformed(x)));
        if !sums.has_origins && 2 * column.len() > n {
            margin.origin = values.clone().map(|entry| entry.1 / n as f64).sum();
        }
        if margin.origin == 0.0 {
            shifted.entries.extend(values);
        } else {
            shifted.entries.extend((0..n as u32).map(|slot| (slot, -margin.origin)));
            values.for_each(|(slot, x)| shifted.entries[first + slot as usize].1 += x);
        }
        for (slot, x) in &mut shifted.entries[first..] {
            let weighted = *x * roots[*slot as usize];
            margin.cubes += weighted * weighted * *x;
            margin.fourths += weighted * weighted * *x * *x;
            *x = weighted;
        }
        shifted.starts.push(shifted.entries.len());
    }
    sums.has_origins = true;
    shifted.entries.extend((0..).zip(roots.iter().copied()));
    shifted.starts.push(shifted.entries.len());

    // Gustavson's product. The rows are listed as the columns pass, so each holds just the entries
    // that meet the present column in the lower triangle.
    let slots = || shifted.entries.iter().map(|entry| [entry.0 as usize]);
    let mut ends = Buckets::new(n, slots());
    let firsts = Vec::from_iter((0..n).map(|slot| ends.place(slot)));
    let mut ends = firsts.clone();
    let (mut columns, mut values) = (vec![0_u32; slots().len()], vec![0.0; slots().len()]);
    for (i, out) in sums.products.chunks_mut(sums.side).take(sums.margins.len() + 1).enumerate() {
        for &(slot, x) in shifted.column(i) {
            let (first, end) = (firsts[slot as usize], &mut ends[slot as usize]);
            (columns[*end], values[*end]) = (i as u32, x);
            *end += 1;
            for (&j, y) in columns[first..*end].iter().zip(&values[first..*end]) {
                out[j as usize] += x * y;
            }
        }
    }
}
