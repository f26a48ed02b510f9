//! The active set's sweeps in single precision, for a U that is near the optimum already.
//!
//! There each row's support is all but known and its coefficients need only a small correction,
//! so a few conjugate-gradient steps replace the factorisation, and half the bytes are moved.
//! It works on a copy of U and proves nothing: the certificate is computed in double precision,
//! from what is written back. Where it stops gaining, the active set takes over.

mod copy;
mod listed;
mod step;
mod whole;

use super::Corrector;
use super::active_set::ActiveSet;
use crate::input::Settings;
use crate::linalg::{Matrix, Sparse};
use crate::runtime::{Halt, Job};
use crate::solve::dense::block::Block;
use crate::solve::iteration::Attempt;
use crate::solve::{Fault, relaxation};
use copy::{NOISE, SingleCopy, largest_top};
use listed::ListedRows;
use whole::WholeRows;

/// Smaller components have little time to gain, and keep the exact sweeps.
const SMALLEST: usize = 12;
/// So do those below this size whose rows have fewer neighbours than this, since their factors are so short.
const ALWAYS: usize = 32;
const LEAST_DEGREE: usize = 3;
/// The least ratio of two variances, so that squares of small errors do not underflow.
const LEAST_VARIANCE: f64 = 1e-8;
/// The mean of a row's products beyond which factors win.
const MOST_MEAN_PRODUCTS: usize = 24;

/// A sweep's change and the products that it took, or `None` if a row failed, which leaves that row as it was.
type Swept = Option<(f64, usize)>;

/// A way to keep the rows' coefficients, and to solve for them.
trait Rows {
    /// `guess` is the precision that the copy's U nearly has.
    fn start(&mut self, copy: &SingleCopy, guess: &Sparse);

    /// Moves each row and column of U towards `Vβ` and beyond.
    fn sweep(&mut self, copy: &mut SingleCopy, relaxation: f32, job: &Job) -> Result<Swept, Halt>;

    /// The precision with this diagonal.
    fn precision(&self, diagonal: Vec<f64>) -> Sparse;
}

#[derive(Default)]
pub struct Polish {
    single: SingleSweeps,
    exact: ActiveSet,
    /// What the exact sweeps will start with; `None` once they have.
    waiting: Option<Settings>,
}

impl Polish {
    pub fn suits(block: &Block, guess: &Sparse) -> bool {
        let least = LEAST_VARIANCE * largest_top(block);
        block.size() >= SMALLEST
            && (block.size() >= ALWAYS || guess.values.len() >= LEAST_DEGREE * block.size())
            && block.rho > 0.0
            && (0..block.size()).all(|i| block.top(i) > least)
    }
}

impl Corrector for Polish {
    fn start(&mut self, block: &Block, u: &Matrix, attempt: Attempt) -> Result<(), Fault> {
        self.single.start(block, u, attempt.guess);
        self.waiting = Some(attempt.settings.clone());
        Ok(())
    }

    fn sweep(&mut self, block: &Block, u: &mut Matrix, job: &Job) -> Result<f64, Fault> {
        if let Some(settings) = &self.waiting {
            if let Some(change) = self.single.sweep(job)? {
                return Ok(change);
            }
            let guess = &self.single.precision(block, u);
            self.exact.start(block, u, Attempt { guess, settings, job })?;
            self.waiting = None;
        }
        self.exact.sweep(block, u, job)
    }

    fn precision(&mut self, block: &Block, u: &mut Matrix) -> Sparse {
        match self.waiting {
            Some(_) => self.single.precision(block, u),
            None => self.exact.precision(block, u),
        }
    }

    fn was_wasted(&self) -> bool {
        self.waiting.is_none() && self.single.sweeps <= 2
    }
}

#[derive(Default)]
struct SingleSweeps {
    copy: SingleCopy,
    listed: ListedRows,
    whole: WholeRows,
    sweeps: usize,
    /// The last sweep's change; `None` once more sweeps are not worth it.
    change: Option<f64>,
}

impl SingleSweeps {
    fn parts(&mut self) -> (&mut SingleCopy, &mut dyn Rows) {
        let is_small = self.copy.size() <= whole::largest();
        (&mut self.copy, if is_small { &mut self.whole } else { &mut self.listed })
    }

    /// Prepares to sweep from `u`, whose precision is about `guess`.
    fn start(&mut self, block: &Block, u: &Matrix, guess: &Sparse) {
        self.copy.load(block, u, guess);
        let (copy, rows) = self.parts();
        rows.start(copy, guess);
        (self.sweeps, self.change) = (0, Some(f64::INFINITY));
    }

    /// Updates the rows and returns the change, as a corrector does. `None` if it can gain no more.
    fn sweep(&mut self, job: &Job) -> Result<Option<f64>, Halt> {
        let Some(last) = self.change.take() else { return Ok(None) };
        let relaxation = relaxation(self.sweeps) as f32;
        let (copy, rows) = self.parts();
        let Some((change, products)) = rows.sweep(copy, relaxation, job)? else { return Ok(None) };
        let noise = f64::from(NOISE * copy.conditioning().powi(2));
        let gains = 10.0 * noise < change && change < 0.7 * last;
        self.change = (gains && products <= MOST_MEAN_PRODUCTS * copy.size()).then_some(change);
        self.sweeps += 1;
        Ok(change.is_finite().then_some(change))
    }

    /// The precision. Writes the U that goes with it, in the box.
    fn precision(&mut self, block: &Block, u: &mut Matrix) -> Sparse {
        let (copy, rows) = self.parts();
        let x = rows.precision(copy.precision_diagonal());
        copy.write_back(block, &x, u);
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit_precision;
    use crate::linalg::on_every_instruction_set;
    use crate::output::components;
    use crate::solve::dense::certify::Certifier;
    use crate::testing::{block_from, definite_matrix, matrix_from, plain_job, problem_from};

    fn optimum(s: &Matrix, rho: f64) -> Sparse {
        let settings = Settings { tol: 1e-13, ..Settings::default() };
        let x = fit_precision(&problem_from(s), rho, &settings).unwrap().precision.unwrap();
        components::split(&x, (1..s.rows()).map(|i| (0, i))).remove(0).1
    }

    fn support(x: &Sparse) -> Vec<(usize, usize)> {
        let mut pairs: Vec<_> = x.pairs().map(|(i, j, _)| (i, j)).collect();
        pairs.sort_unstable();
        pairs
    }

    #[test]
    fn finds_the_new_support_by_itself_and_then_stops() {
        on_every_instruction_set(|| {
            for (size, unit) in [(45, 1e-100), (20, 1.0), (100, 1e100), (150, 1.0)] {
                let (a, b, job) = (definite_matrix(size, 1), definite_matrix(size, 2), plain_job());
                let [old, new] = [0.0, 0.1]
                    .map(|share| matrix_from(size, |i, j| unit * (a[(i, j)] + share * b[(i, j)])));
                let [before, after] = [&old, &new].map(|s| optimum(s, 0.1 * unit));
                assert_ne!(support(&before), support(&after));

                let (block, mut certifier) = (block_from(&new, 0.1 * unit), Certifier::default());
                let (mut u, mut polish) = (Matrix::default(), SingleSweeps::default());
                assert!(
                    Polish::suits(&block, &before)
                        && certifier.invert(&before, &mut u, &job).unwrap()
                );
                block.fit(&before, &mut u);
                polish.start(&block, &u, &before);
                assert!((0..20).any(|_| polish.sweep(&job).unwrap().is_none()));
                let x = polish.precision(&block, &mut u);
                assert!(certifier.bound(&block, &u, &x, &job).unwrap() < 1e-10 * size as f64);
                assert_eq!(support(&x), support(&after));
            }
        });
    }
}
