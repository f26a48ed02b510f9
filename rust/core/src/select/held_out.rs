//! The matrix of held-out rows, on the scale of the rows that were fitted.

use std::collections::HashMap;

use ndarray::{Axis, concatenate};

use crate::input::covariance::covariates::Regression;
use crate::input::covariance::pairwise::observed;
use crate::input::covariance::scores::{is_constant, moments, normal_quantile, normal_scores};
use crate::input::covariance::{Covariance, Kind, Samples};

/// Its entries are computed when they are first asked for.
pub struct HeldOut<'a> {
    fitted: &'a Covariance,
    scores: Vec<Vec<f64>>,
    /// The training rows' own scores, if some variable is ordinal.
    trained: Vec<Vec<f64>>,
    attenuations: Vec<Option<f64>>,
    known: HashMap<(usize, usize), f64>,
}

impl<'a> HeldOut<'a> {
    /// `fitted` is the matrix of `train`.
    pub fn new(train: &Samples, test: &Samples, fitted: &'a Covariance) -> Self {
        let attenuations: Vec<_> = (0..train.size()).map(|i| train.attenuation(i)).collect();
        let has_ordinal = attenuations.iter().any(Option::is_some);
        let trained = if has_ordinal { adjusted_scores(train, train) } else { Vec::new() };
        let scores = adjusted_scores(train, test);
        Self { fitted, scores, trained, attenuations, known: HashMap::new() }
    }

    /// A pair that no held-out row has says nothing new, and keeps its training value.
    pub fn entry(&mut self, i: usize, j: usize) -> f64 {
        if let Some(&known) = self.known.get(&(i, j)) {
            return known;
        }
        let entry = self.estimate(i, j).unwrap_or_else(|| self.fitted.entry(i, j));
        *self.known.entry((i, j)).or_insert(entry)
    }

    fn estimate(&self, i: usize, j: usize) -> Option<f64> {
        let product = mean_product(&self.scores[i], &self.scores[j])?;
        let (a, b) = (self.attenuations[i], self.attenuations[j]);
        if a.or(b).is_none() {
            return Some(product);
        }
        // Categories weaken products, so only the change from training is taken, scaled up.
        // They say nothing of the variance behind them.
        let change = product - mean_product(&self.trained[i], &self.trained[j])?;
        (i != j).then(|| self.fitted.entry(i, j) + change / (a.unwrap_or(1.0) * b.unwrap_or(1.0)))
    }
}

/// The scores, less what the training rows' regression on the covariates predicts.
fn adjusted_scores(train: &Samples, test: &Samples) -> Vec<Vec<f64>> {
    let scores = held_out_scores(train, test);
    if train.design.is_empty() {
        return scores;
    }
    let (n, designs) = (train.count(), [train.design.view(), test.design.view()]);
    let design = concatenate(Axis(1), &designs).expect("the same covariates");
    let regression = |is_fitted| Regression::new(&design, is_fitted);
    let complete = regression((0..design.ncols()).map(|k| k < n).collect());
    let adjust = |(mut values, new): (Vec<f64>, Vec<f64>)| {
        let is_known = values.iter().map(|x| !x.is_nan()).chain(new.iter().map(|_| false));
        let own = values.iter().any(|x| x.is_nan()).then(|| regression(is_known.collect()));
        values.extend(new);
        let unit = match own.as_ref().unwrap_or(&complete).remove(&mut values) {
            0.0 => f64::NAN,
            deviation if train.kind == Kind::Covariance => deviation,
            _ => moments(&observed(&values[..n])).1.recip(),
        };
        values[n..].iter().map(|x| x * unit).collect()
    };
    held_out_scores(train, train).into_iter().zip(scores).map(adjust).collect()
}

/// Over the rows that have both, if there are any.
fn mean_product(x: &[f64], y: &[f64]) -> Option<f64> {
    let products = x.iter().zip(y).map(|(a, b)| a * b).filter(|x| !x.is_nan());
    let (count, sum) = products.fold((0.0, 0.0), |(count, sum), x| (count + 1.0, sum + x));
    (count > 0.0).then(|| sum / count)
}

/// Each variable's held-out values on the scale of the training matrix. For the rank kinds that
/// is the normal quantile of a value's place among the training values. Without a training
/// scale they are missing.
fn held_out_scores(train: &Samples, test: &Samples) -> Vec<Vec<f64>> {
    let by_rank = !matches!(train.kind, Kind::Correlation | Kind::Covariance);
    let column = |(known, new): (&[f64], &[f64])| {
        let mut known = observed(known);
        if is_constant(&known) {
            return vec![f64::NAN; new.len()];
        }
        let (mean, deviation) =
            moments(&if by_rank { normal_scores(&known) } else { known.clone() });
        let unit = if train.kind == Kind::Covariance { 1.0 } else { deviation };
        known.sort_unstable_by(f64::total_cmp);
        let quantile = |x: f64| {
            let places = known.partition_point(|&k| k < x) + known.partition_point(|&k| k <= x);
            normal_quantile((places + 1) as f64 / 2.0, known.len())
        };
        let score = |&x: &f64| (if by_rank && !x.is_nan() { quantile(x) } else { x } - mean) / unit;
        new.iter().map(score).collect()
    };
    train.columns().zip(test.columns()).map(column).collect()
}
