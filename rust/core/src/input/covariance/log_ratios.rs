//! Centred log-ratios, which free a row of counts from its total.

use ndarray::Array2;

use super::pairwise::observed;
use super::scores::moments;
use crate::input::Names;
use crate::runtime::{Advice, Result, require, setting, shown};

/// How far from 1 a row of rounded proportions may sum.
const ROUNDING: f64 = 0.01;

/// Refuses a table, with samples in rows, that does not hold counts.
pub fn validate(data: &Array2<f64>, names: &Names) -> Result<()> {
    let clr = setting("kind", "clr");
    if let Some(((row, column), &x)) = data.indexed_iter().find(|(_, x)| **x < 0.0) {
        let cause = Advice::new(format!(
            "data holds {} at row {}, column {}, but {clr} needs counts, and none can be negative",
            shown(x),
            names.number(row),
            names.variable(column)
        ));
        let remedy = "if these are log-ratios already, use {}";
        return Err(cause.by_setting(remedy, "kind", "correlation").into());
    }
    require!(data.ncols() >= 2, "{clr} needs at least 2 columns, to take their ratios");
    let sums_to_one = data.outer_iter().all(|row| (row.sum() - 1.0).abs() <= ROUNDING);
    require!(
        !sums_to_one || data.iter().all(|x| x.fract() == 0.0),
        "every row of data sums to 1, but {clr} needs counts: it adds 1 to each, which \
         would swamp proportions. Multiply each row by its total count"
    );
    Ok(())
}

/// Replaces each count by `log(count + 1)`, less the mean of those that its row has.
pub fn transform(data: &mut Array2<f64>) {
    data.mapv_inplace(f64::ln_1p);
    for mut row in data.outer_iter_mut() {
        let known = observed(&row.to_vec());
        if !known.is_empty() {
            row -= moments(&known).0;
        }
    }
}
