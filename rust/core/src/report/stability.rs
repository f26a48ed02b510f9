//! Whether the order of the centralities survives dropping rows.

use super::Report;
use super::charts::curve;
use super::markup::{left_out, paragraph, spoken};
use crate::analysis::{Coefficients, Stability, quantile};

/// Epskamp, Borsboom and Fried's least coefficient to interpret, and the one that they prefer.
const ENOUGH: [f64; 2] = [0.25, 0.5];

pub struct Stable {
    pub options: Stability,
    pub found: Coefficients,
}

impl Report {
    pub(super) fn stability(&self) -> String {
        let Stable { options, found } = match &self.stability {
            Ok(stable) => stable,
            Err(why) => return left_out("the stability of centrality", why),
        };
        let (level, [least, good]) = (options.min_correlation, ENOUGH);
        let mut html = paragraph(&format!(
            "Each curve is the mean correlation of an index with itself once rows are dropped, within \
             the range of 95% of the resamples. The coefficient is the largest share of rows that can \
             go while over 95% of resamples correlate above {level}; 0.75 is the most that is tried. \
             Interpret an index only from {least}, and better from {good}."
        ));
        html += "<div class=\"figures\">\n";
        for (k, &index) in options.indices.iter().enumerate() {
            let (name, coefficient) = (spoken(index), found.coefficients[k]);
            let verdict = match (100.0 * coefficient).round() / 100.0 {
                x if x >= good => "stable",
                x if x >= least => "fairly stable",
                _ => "<span class=\"alert\">unstable</span>",
            };
            let chart = curve(&name, &points(&found.dropped, &found.correlations[k]), level);
            html += &format!(
                "<figure><figcaption>{name}: <b>{coefficient:.2}</b>, {verdict}</figcaption>\n\
                 {chart}</figure>\n"
            );
        }
        html + "</div>\n"
    }
}

fn points(dropped: &[f64], correlations: &[f64]) -> Vec<[f64; 4]> {
    let all = dropped.iter().copied().zip(correlations.iter().copied());
    let mut fitted = Vec::from_iter(all.filter(|point| point.1.is_finite()));
    fitted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let point = |same: &[(f64, f64)]| {
        let values = Vec::from_iter(same.iter().map(|point| point.1));
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        [same[0].0, mean, quantile(&values, 0.025), quantile(&values, 0.975)]
    };
    fitted.chunk_by(|a, b| a.0 == b.0).map(point).collect()
}
