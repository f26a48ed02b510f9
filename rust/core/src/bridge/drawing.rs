//! Operations that serve pictures.

use super::arguments::Caller;
use super::value::{Record, record};
use crate::runtime::Result;

/// Positions for `count` nodes, given edges as `partial_correlations` gives them.
pub fn layout(caller: Caller, args: &mut Record) -> Result<Record> {
    let (from, to): (Vec<usize>, Vec<usize>) = (args.required("from")?, args.required("to")?);
    let ends = from.into_iter().zip(to).zip(args.required::<Vec<f64>>("weight")?);
    let edges: Vec<_> = ends.map(|((i, j), weight)| (i, j, weight)).collect();
    let nodes = crate::output::layout::positions(args.required("count")?, &edges, caller.job)?;
    let (x, y): (Vec<f64>, Vec<f64>) = nodes.into_iter().map(|[x, y]| (x, y)).unzip();
    Ok(record! { x: x, y: y })
}
