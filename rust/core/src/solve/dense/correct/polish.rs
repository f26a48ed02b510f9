//! The active set's sweeps in single precision, for a U that is near the optimum already.
//!
//! There each row's support is all but known and its coefficients need only a small correction,
//! so a few conjugate-gradient steps replace the factorisation, and half the bytes are moved.
//! It works on a copy of U and proves nothing: the certificate is computed in double precision,
//! from what is written back. Where it stops gaining, the active set takes over.

use super::Corrector;
use super::active_set::ActiveSet;
use super::gram::Gram;
use crate::input::Settings;
use crate::linalg::{Matrix, SmallLasso, Sparse, kernels};
use crate::runtime::{Halt, Job};
use crate::solve::bounds::clipped;
use crate::solve::dense::block::Block;
use crate::solve::{Fault, precision_from, relaxation};

/// Smaller components have little time to gain, and keep the exact sweeps.
const SMALLEST: usize = 32;
/// Entries beyond this share of the radius count as lying on the edge.
const ON_EDGE: f32 = 0.9999;
/// The least ratio of two variances, so that squares of small errors do not underflow.
const LEAST_VARIANCE: f64 = 1e-8;
/// A row's squared residual is cut to this share, which is below what the sweep leaves.
const REDUCTION: f32 = 1e-4;
/// Products beyond which a row is too ill-conditioned, and their mean beyond which factors win.
const MOST_PRODUCTS: usize = 60;
const MOST_MEAN_PRODUCTS: usize = 24;
/// The square of the rounding error in an entry of `Vβ`, over the two variances.
const NOISE: f32 = 4.0 * f32::EPSILON * f32::EPSILON;

/// The variables that may be a row's neighbours, and their coefficients. If one row lists
/// another, that one lists it too.
#[derive(Default)]
struct Row {
    variables: Vec<u32>,
    beta: Vec<f32>,
}

#[derive(Default)]
pub struct Polish {
    single: SingleSweeps,
    exact: ActiveSet,
    /// What the exact sweeps will start with; `None` once they have.
    waiting: Option<Settings>,
}

impl Polish {
    pub fn suits(block: &Block) -> bool {
        let least = LEAST_VARIANCE * largest_top(block);
        block.size() >= SMALLEST
            && block.rho > 0.0
            && (0..block.size()).all(|i| block.top(i) > least)
    }
}

impl Corrector for Polish {
    fn start(
        &mut self,
        block: &Block,
        u: &Matrix,
        guess: &Sparse,
        settings: &Settings,
        _: &Job,
    ) -> Result<(), Fault> {
        self.single.start(block, u, guess);
        self.waiting = Some(settings.clone());
        Ok(())
    }

    fn sweep(&mut self, block: &Block, u: &mut Matrix, job: &Job) -> Result<f64, Fault> {
        if let Some(settings) = &self.waiting {
            if let Some(change) = self.single.sweep(job)? {
                return Ok(change);
            }
            let guess = self.single.precision(block, u);
            self.exact.start(block, u, &guess, settings, job)?;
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
    /// U, S and the radii, in multiples of `unit`.
    u: Matrix<f32>,
    s: Matrix<f32>,
    radii: Matrix<f32>,
    unit: f64,
    /// The block's count of loads when S was taken from it.
    loads: usize,
    rows: Vec<Row>,
    /// The reciprocals of U's diagonal, and the precision's diagonal, padded.
    reciprocals: Vec<f32>,
    diagonal: Vec<f32>,
    lasso: SmallLasso,
    fitted: Vec<f32>,
    outside: Vec<u32>,
    sweeps: usize,
    /// The last sweep's change; `None` once more sweeps are not worth it.
    change: Option<f64>,
}

impl SingleSweeps {
    /// Prepares to sweep from `u`, whose precision is about `guess`.
    fn start(&mut self, block: &Block, u: &Matrix, guess: &Sparse) {
        let (size, unit, radii) = (block.size(), unit_of(block), block.distinct_radii());
        let is_loaded = self.loads == block.loads && self.unit == unit;
        self.u.reshape(size, size);
        if !is_loaded {
            self.s.reshape(size, size);
        }
        self.radii.reshape(radii.rows(), size);
        self.rows.resize_with(size, Row::default);
        let mut marks = vec![size; size];
        for (j, row) in self.rows.iter_mut().enumerate() {
            kernels::narrow(self.u.row_mut(j), u.row(j), unit.recip());
            if !is_loaded {
                kernels::narrow(self.s.row_mut(j), block.s.row(j), unit.recip());
            }
            if j < radii.rows() {
                kernels::narrow(self.radii.row_mut(j), radii.row(j), unit.recip());
            }
            let (radii, factor) = (self.radii.padded_or_last(j), -guess.diagonal[j].recip());
            row.variables.clear();
            row.beta.clear();
            marks[j] = j;
            for (i, x) in guess.row(j).filter(|&(i, _)| radii[i].is_finite()) {
                row.variables.push(i as u32);
                row.beta.push((factor * x) as f32);
                marks[i] = j;
            }
            // A predictor has clipped the entries that are about to become edges.
            let (now, s) = (self.u.padded(j), self.s.padded(j));
            kernels::find_outside(&mut self.outside, now, s, radii, ON_EDGE);
            row.variables.extend(self.outside.iter().filter(|&&i| marks[i as usize] != j));
            row.beta.resize(row.variables.len(), 0.0);
        }
        self.reciprocals = (0..size).map(|i| self.u[(i, i)].recip()).collect();
        self.diagonal = guess.diagonal.iter().map(|x| (x * unit) as f32).collect();
        self.diagonal.resize(self.u.width(), 0.0);
        self.fitted.resize(self.u.width(), 0.0);
        self.loads = block.loads;
        (self.unit, self.sweeps, self.change) = (unit, 0, Some(f64::INFINITY));
    }

    /// Updates the rows and returns the change, as a corrector does. `None` if it can gain no more.
    fn sweep(&mut self, job: &Job) -> Result<Option<f64>, Halt> {
        let mut u = std::mem::take(&mut self.u);
        let change = self.sweep_over(&mut Gram::new(&mut u), job);
        self.u = u;
        change
    }

    fn sweep_over(&mut self, u: &mut Gram<f32>, job: &Job) -> Result<Option<f64>, Halt> {
        let Some(last) = self.change.take() else { return Ok(None) };
        let (size, relaxation) = (self.rows.len(), relaxation(self.sweeps) as f32);
        let (mut change, mut products, mut conditioning, mut listed) = (0.0, 0, 0.0, 0);
        for j in 0..size {
            if j % 16 == 0 || self.rows[j].beta.len() > 128 {
                job.check()?;
            }
            listed += self.rows[j].beta.len();
            job.check_edges(listed / 2)?;
            let Some(count) = self.solve_row(u, j) else { return Ok(None) };
            products += count;
            change += f64::from(self.write_row(u, j, relaxation));
            conditioning += self.diagonal[j] * u.matrix()[(j, j)];
        }
        self.sweeps += 1;
        let noise = f64::from(NOISE * conditioning * conditioning);
        let gains = 10.0 * noise < change && change < 0.7 * last;
        self.change = (gains && products <= MOST_MEAN_PRODUCTS * size).then_some(change);
        Ok(change.is_finite().then_some(change))
    }

    /// Improves row `j`'s coefficients, and returns the products it took. `None` if it failed,
    /// which leaves everything as it was.
    fn solve_row(&mut self, u: &mut Gram<f32>, j: usize) -> Option<usize> {
        let Self { lasso, reciprocals, .. } = self;
        let Row { variables, beta } = &mut self.rows[j];
        u.refresh(j);
        variables.iter().for_each(|&i| u.refresh(i as usize));
        let u = u.matrix();
        let (now, s, radii) = (u.row(j), self.s.row(j), self.radii.padded_or_last(j));
        lasso.set_up(variables.iter().zip(&*beta).map(|(&i, &beta)| {
            let i = i as usize;
            let sign =
                f32::from(radii[i] > 0.0).copysign(if beta == 0.0 { s[i] - now[i] } else { beta });
            [beta, s[i] - sign * radii[i], sign, reciprocals[i]]
        }));
        let floor = NOISE * now[j] * variables.len() as f32;
        let products = lasso.improve(u, variables, REDUCTION, floor, MOST_PRODUCTS)?;
        let precision = (now[j] - lasso.explained()).recip();
        if !(precision > 0.0 && precision * now[j] < 1e5) {
            return None;
        }
        self.diagonal[j] = precision;
        beta.copy_from_slice(&lasso.beta[..variables.len()]);
        Some(products)
    }

    /// Moves row and column `j` of U towards `Vβ` and beyond, and returns the change. Entries that
    /// would leave the box are clipped, and listed for their rows' next turns.
    fn write_row(&mut self, u: &mut Gram<f32>, j: usize, relaxation: f32) -> f32 {
        let Self { rows, fitted, outside, diagonal, .. } = self;
        let (Row { variables, beta }, s, radii) =
            (&rows[j], self.s.padded(j), self.radii.padded_or_last(j));
        kernels::combine_rows(fitted, u.matrix(), variables, beta);
        for ((&i, &beta), &target) in variables.iter().zip(beta).zip(&self.lasso.targets) {
            let i = i as usize;
            fitted[i] = if beta == 0.0 { clipped(fitted[i], s[i], radii[i]) } else { target };
        }
        fitted[j] = s[j];
        kernels::find_outside(outside, fitted, s, radii, 1.0);
        for i in outside.iter().map(|&i| i as usize) {
            fitted[i] = clipped(fitted[i], s[i], radii[i]);
            for (row, variable) in [(i, j), (j, i)] {
                rows[row].variables.push(variable as u32);
                rows[row].beta.push(0.0);
            }
        }
        u.write(j, |row| {
            fitted[j] = row[j];
            let moved = kernels::relax(row, relaxation, [fitted, s, radii, diagonal]);
            row[j] = fitted[j];
            moved * diagonal[j]
        })
    }

    /// The precision. Writes the U that goes with it, in the box.
    fn precision(&self, block: &Block, u: &mut Matrix) -> Sparse {
        let diagonal: Vec<f64> =
            self.diagonal[..block.size()].iter().map(|&x| f64::from(x) / self.unit).collect();
        let x = precision_from(diagonal, |j| {
            let Row { variables, beta } = &self.rows[j];
            variables.iter().copied().zip(beta.iter().copied().map(f64::from))
        });
        for i in 0..block.size() {
            let row = u.padded_mut(i);
            kernels::widen(row, self.unit, self.u.padded(i), [block.s.padded(i), block.radii(i)]);
            block.edges(&x, i).for_each(|(j, edge)| row[j] = edge);
        }
        x
    }
}

/// A power of two near the largest variance. It seldom changes along a path.
fn unit_of(block: &Block) -> f64 {
    largest_top(block).log2().ceil().exp2()
}

fn largest_top(block: &Block) -> f64 {
    (0..block.size()).map(|i| block.top(i)).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit_precision;
    use crate::linalg::on_every_instruction_set;
    use crate::output::components;
    use crate::solve::dense::certify::Certifier;
    use crate::testing::{block_from, definite_matrix, matrix_from, plain_job, problem_from};

    const SIZE: usize = 45;

    fn optimum(s: &Matrix, rho: f64) -> Sparse {
        let settings = Settings { tol: 1e-13, ..Settings::default() };
        let x = fit_precision(&problem_from(s), rho, &settings).unwrap().precision.unwrap();
        components::split(&x, (1..SIZE).map(|i| (0, i))).remove(0).1
    }

    fn support(x: &Sparse) -> Vec<(usize, usize)> {
        let mut pairs: Vec<_> = x.pairs().map(|(i, j, _)| (i, j)).collect();
        pairs.sort_unstable();
        pairs
    }

    #[test]
    fn finds_the_new_support_by_itself_and_then_stops() {
        on_every_instruction_set(|| {
            for unit in [1e-100, 1.0, 1e100] {
                let (a, b, job) = (definite_matrix(SIZE, 1), definite_matrix(SIZE, 2), plain_job());
                let [old, new] = [0.0, 0.1]
                    .map(|share| matrix_from(SIZE, |i, j| unit * (a[(i, j)] + share * b[(i, j)])));
                let [before, after] = [&old, &new].map(|s| optimum(s, 0.1 * unit));
                assert_ne!(support(&before), support(&after));

                let (block, mut certifier) = (block_from(&new, 0.1 * unit), Certifier::default());
                let (mut u, mut polish) = (Matrix::default(), SingleSweeps::default());
                assert!(Polish::suits(&block) && certifier.invert(&before, &mut u, &job).unwrap());
                block.fit(&before, &mut u);
                polish.start(&block, &u, &before);
                assert!((0..20).any(|_| polish.sweep(&job).unwrap().is_none()));
                let x = polish.precision(&block, &mut u);
                assert!(certifier.bound(&block, &u, &x, &job).unwrap() < 1e-10 * SIZE as f64);
                assert_eq!(support(&x), support(&after));
            }
        });
    }
}
