//! Centred log-ratios, which free a row of counts from its total.

use ndarray::Array2;

use super::Estimation;
use super::pairwise::observed;
use super::scores::moments;
use crate::input::Names;
use crate::runtime::{Advice, Error, Result, require, setting, shown};

/// How far from its total a row of rounded proportions may sum, as a share of it.
const ROUNDING: f64 = 0.01;
/// A pseudocount swamps a table if it exceeds this share of the positive values. Estimated counts
/// have a few below 1, and proportions have most.
const SWAMPED: f64 = 0.1;

pub fn automatic_pseudocount(data: &Array2<f64>) -> f64 {
    let least = data.iter().copied().filter(|&x| x > 0.0 && x.is_finite()).reduce(f64::min);
    least.map_or(1.0, |least| (least / 2.0).max(f64::MIN_POSITIVE))
}

fn has_fractions(data: &Array2<f64>) -> bool {
    data.iter().any(|x| x.fract() > 0.0)
}

fn sums_to(data: &Array2<f64>, total: f64) -> bool {
    data.outer_iter().all(|row| (row.sum() / total - 1.0).abs() <= ROUNDING)
}

fn remedies(cause: String) -> Advice {
    let advice = Advice::new(cause).by_setting("use {}", "pseudocount", "auto");
    advice.by_hand("give the counts themselves")
}

pub fn negative(x: f64, place: &str) -> Error {
    let (x, clr) = (shown(x), setting("kind", "clr"));
    Advice::new(format!(
        "data holds {x} at {place}, but {clr} needs counts, and none can be negative"
    ))
    .by_setting("if these are log-ratios already, use {}", "kind", "correlation")
    .into()
}

/// Refuses a table, with samples in rows, that does not hold counts.
pub fn validate(data: &Array2<f64>, names: &Names, pseudocount: f64) -> Result<()> {
    let clr = setting("kind", "clr");
    if let Some(((row, column), &x)) = data.indexed_iter().find(|(_, x)| **x < 0.0) {
        return Err(negative(
            x,
            &format!("row {}, column {}", names.number(row), names.variable(column)),
        ));
    }
    require!(data.ncols() >= 2, "{clr} needs at least 2 columns, to take their ratios");
    if pseudocount >= 1.0 && sums_to(data, 1.0) && has_fractions(data) {
        let cause = format!(
            "every row of data sums to 1, and {clr} would swamp these proportions by adding {}",
            shown(pseudocount)
        );
        return Err(remedies(cause).into());
    }
    Ok(())
}

/// Says so if the pseudocount is too large for what are no counts.
pub fn doubt(data: &Array2<f64>, estimation: Estimation) -> Option<Advice> {
    let pseudocount = estimation.pseudocount?;
    let below = |limit: f64| data.iter().filter(|&&x| x > 0.0 && x < limit).count() as f64;
    let (small, all) = (below(pseudocount), below(f64::INFINITY));
    let is_swamped = small > SWAMPED * all || (small > 0.0 && sums_to(data, 100.0));
    (is_swamped && has_fractions(data)).then(|| {
        remedies(format!(
            "The log-ratios add {} to each value, which swamps the {small} of {all} positive ones \
             that are smaller, as in percentages or proportions",
            shown(pseudocount)
        ))
    })
}

/// Less that of the pseudocount, which a row's mean would take away, so that zero stays zero.
pub fn logarithm(count: f64, pseudocount: f64) -> f64 {
    match count / pseudocount {
        f64::INFINITY => count.ln() - pseudocount.ln(),
        ratio => ratio.ln_1p(),
    }
}

/// Replaces each count by `log(count + pseudocount)`, less the mean of those that its row has.
pub fn transform(data: &mut Array2<f64>, pseudocount: f64) {
    data.mapv_inplace(|x| logarithm(x, pseudocount));
    for mut row in data.outer_iter_mut() {
        let known = observed(&row.to_vec());
        if !known.is_empty() {
            row -= moments(&known).0;
        }
    }
}
