//! The input matrix S: given, or estimated from samples.

mod codes;
pub(crate) mod covariates;
mod estimate;
mod estimation;
mod kendall;
mod log_ratios;
pub mod moments;
pub(crate) mod pairwise;
mod polychoric;
mod samples;
pub(crate) mod scores;
mod symmetry;
mod table;
mod tall;

use std::f64::consts::PI;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis};

use crate::input::Names;
use crate::linalg::{Matrix, dense, kernels};
use crate::runtime::{Advice, Error, Halt, Job, Result, memory, require, shown, term};
pub use covariates::Covariate;
pub use estimate::Undefined;
pub use estimation::{Estimation, Kind, Missing};
pub use samples::Samples;
pub(crate) use symmetry::symmetrised;
pub use table::Table;
pub(crate) use tall::{Summary, Tall};

/// Rows formed from scores between two checks of the job.
const PANEL: usize = 96;
/// Consecutive variables are copied together where their runs are this long on average.
const LONG_RUN: usize = 16;
/// Beyond these variances, squares of the entries would overflow.
const VARIANCES: Range<f64> = 1e-150..1e150;

/// A validated symmetric matrix. It may be singular or indefinite.
#[derive(Clone, Debug)]
pub struct Covariance {
    pub(crate) store: Store,
    pub(crate) variances: Vec<f64>,
    pub(crate) names: Names,
    pub(crate) n_samples: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Store {
    Dense(Array2<f64>),
    /// A row for each variable. Off its diagonal S holds their inner products, which
    /// Spearman's sine transform may follow.
    Scores {
        scores: Array2<f64>,
        sine: bool,
    },
}

impl Covariance {
    /// Validates a matrix, and symmetrises it if it is asymmetric by rounding.
    pub fn new(matrix: Array2<f64>, names: Names) -> Result<Self> {
        let ((rows, cols), cov) = (matrix.dim(), term("cov"));
        require!(rows > 0 && cols > 0, "{cov} is empty: its shape is {rows} x {cols}");
        if rows != cols {
            let cause = Advice::new(format!("{cov} must be square, not {rows} x {cols}"));
            return Err(cause.by("samples in rows go in the argument {}", "data").into());
        }
        names.validate(rows)?;
        if let Some(((i, j), x)) = first_not_finite(matrix.view()) {
            return Err(Error::Input(format!("{cov} holds {x} at {}", names.entry(i, j))));
        }
        let variances = matrix.diag().to_vec();
        check_variances(&variances, &names)?;
        let deviations: Vec<f64> = variances.iter().map(|v| v.sqrt()).collect();
        let matrix = symmetrised(matrix, &cov, &names, &deviations)?;
        Ok(Self { store: Store::Dense(matrix), variances, names, n_samples: None })
    }

    pub(crate) fn from_scores(
        scores: Array2<f64>,
        sine: bool,
        variances: Vec<f64>,
        names: Names,
    ) -> Result<Self> {
        let p = scores.nrows();
        require!(p > 0 && variances.len() == p, "the scores do not match the variances");
        require!(first_not_finite(scores.view()).is_none(), "the scores are not finite");
        names.validate(p)?;
        check_variances(&variances, &names)?;
        let scores = row_major(scores);
        Ok(Self { store: Store::Scores { scores, sine }, variances, names, n_samples: None })
    }

    /// Records how many samples the matrix was estimated from.
    pub fn with_n_samples(self, n_samples: usize) -> Result<Self> {
        require!(n_samples > 0, "n_samples must be at least 1, not 0");
        Ok(Self { n_samples: Some(n_samples), ..self })
    }

    /// The number of variables, p.
    pub fn size(&self) -> usize {
        self.variances.len()
    }

    /// The variables' names.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The number of samples, if known.
    pub fn n_samples(&self) -> Option<usize> {
        self.n_samples
    }

    /// The whole matrix.
    pub fn to_dense(&self) -> Result<Array2<f64>> {
        self.dense_within(&Job::new(None))
    }

    pub(crate) fn dense_within(&self, job: &Job) -> Result<Array2<f64>> {
        let p = self.size();
        ensure_dense(p, 2.0)?;
        let mut all = Matrix::default();
        self.fill_block(&(0..p).collect::<Vec<_>>(), &mut all, job)?;
        Ok(Array2::from_shape_fn((p, p), |place| all[place]))
    }

    /// The correlations, as a factor if the matrix is one.
    pub(crate) fn standardised(&self) -> Result<Self> {
        let Store::Scores { scores, sine } = &self.store else { return self.to_correlation() };
        let mut scores = scores.clone();
        for (mut row, variance) in scores.outer_iter_mut().zip(&self.variances) {
            row /= variance.sqrt().max(f64::MIN_POSITIVE);
        }
        let (store, variances) = (Store::Scores { scores, sine: *sine }, vec![1.0; self.size()]);
        Ok(Self { store, variances, names: self.names.clone(), n_samples: self.n_samples })
    }

    /// The correlation matrix of the same variables.
    pub(crate) fn to_correlation(&self) -> Result<Self> {
        if let Some(i) = self.variances.iter().position(|&v| v == 0.0) {
            return Err(Error::Input(format!(
                "variable {} has no variance",
                self.names.variable(i)
            )));
        }
        let mut matrix = self.to_dense()?;
        for ((i, j), x) in matrix.indexed_iter_mut() {
            *x = if i == j {
                1.0
            } else {
                *x / (self.variances[i].sqrt() * self.variances[j].sqrt())
            };
        }
        Ok(Self { n_samples: self.n_samples, ..Self::new(matrix, self.names.clone())? })
    }

    /// Gives variance 1, and no covariance, to those of the `chosen` variables that have none.
    pub(crate) fn with_unit_variances(mut self, chosen: impl Fn(usize) -> bool) -> Self {
        for (i, variance) in self.variances.iter_mut().enumerate() {
            if *variance == 0.0 && chosen(i) {
                *variance = 1.0;
                if let Store::Dense(matrix) = &mut self.store {
                    matrix.row_mut(i).fill(0.0);
                    matrix.column_mut(i).fill(0.0);
                    matrix[(i, i)] = 1.0;
                }
            }
        }
        self
    }

    pub(crate) fn entry(&self, i: usize, j: usize) -> f64 {
        match &self.store {
            Store::Dense(matrix) => matrix[(i, j)],
            Store::Scores { .. } if i == j => self.variances[i],
            Store::Scores { scores, sine } => transformed(scores.row(i).dot(&scores.row(j)), *sine),
        }
    }

    /// `out = S[members, members]`
    pub(crate) fn fill_block(
        &self,
        members: &[usize],
        out: &mut Matrix,
        job: &Job,
    ) -> Result<(), Halt> {
        let size = members.len();
        out.reshape(size, size);
        match &self.store {
            Store::Dense(matrix) => {
                let runs = || members.chunk_by(|i, j| i + 1 == *j);
                let is_scattered = runs().count() * LONG_RUN > size;
                for (a, &i) in members.iter().enumerate() {
                    let (row, mut out) = (row_of(matrix, i), out.row_mut(a));
                    if is_scattered {
                        prefetch_row(matrix, members.get(a + 1), size);
                        out.iter_mut().zip(members).for_each(|(x, &j)| *x = row[j]);
                        continue;
                    }
                    for run in runs() {
                        out[..run.len()].copy_from_slice(&row[run[0]..][..run.len()]);
                        out = &mut out[run.len()..];
                    }
                }
            }
            Store::Scores { scores, sine } => {
                let chosen = row_major(scores.select(Axis(0), members));
                for first in (0..size).step_by(PANEL) {
                    job.check()?;
                    let end = size.min(first + PANEL);
                    let earlier = chosen.view().split_at(Axis(0), end).0;
                    let own = earlier.split_at(Axis(0), first).1;
                    dense::multiply(out.block_mut(first..end, 0..end), own, earlier.t());
                }
                for (a, &i) in members.iter().enumerate() {
                    out.row_mut(a)[..a].iter_mut().for_each(|x| *x = transformed(*x, *sine));
                    out[(a, a)] = self.variances[i];
                }
                out.mirror_lower();
            }
        }
        Ok(())
    }
}

fn transformed(product: f64, sine: bool) -> f64 {
    if sine { 2.0 * (PI / 6.0 * product).sin() } else { product }
}

pub(super) fn row_of(matrix: &Array2<f64>, i: usize) -> &[f64] {
    &flat(matrix)[i * matrix.ncols()..][..matrix.ncols()]
}

/// Asks for the whole of the `next` row, if gathering `count` of its entries will touch most of its
/// cache lines.
pub(super) fn prefetch_row(matrix: &Array2<f64>, next: Option<&usize>, count: usize) {
    if let Some(&next) = next.filter(|_| count > 64 && 8 * count > matrix.ncols()) {
        kernels::prefetch(row_of(matrix, next));
    }
}

pub(super) fn flat(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("stored matrices are row-major")
}

fn row_major(matrix: Array2<f64>) -> Array2<f64> {
    if matrix.is_standard_layout() { matrix } else { matrix.as_standard_layout().into_owned() }
}

/// Checks that `copies` dense p × p matrices fit in memory.
pub(crate) fn ensure_dense(p: usize, copies: f64) -> Result<()> {
    let purpose = || format!("a dense matrix of {p} variables");
    memory::ensure(copies * (p as f64).powi(2), purpose, "use fewer variables")
}

pub(crate) fn first_not_finite(matrix: ArrayView2<f64>) -> Option<((usize, usize), f64)> {
    // Any NaN or infinity shows in the sum, which is the quickest pass there is.
    if matrix.sum().is_finite() {
        return None;
    }
    matrix.indexed_iter().find(|(_, x)| !x.is_finite()).map(|(place, &x)| (place, x))
}

fn check_variances(variances: &[f64], names: &Names) -> Result<()> {
    for (i, &variance) in variances.iter().enumerate() {
        require!(
            variance >= 0.0,
            "{} gives variable {} a negative variance, {}",
            term("cov"),
            names.variable(i),
            shown(variance)
        );
        require!(
            variance == 0.0 || VARIANCES.contains(&variance),
            "the variance of variable {} is {}, outside 1e-150 to 1e150: rescale it",
            names.variable(i),
            shown(variance)
        );
    }
    Ok(())
}
