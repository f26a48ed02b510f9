//! Meinshausen and Bühlmann's approximation: one lasso regression for each variable.

use ndarray::Array2;

use super::block::Block;
use super::correct::active_set::{Gram, Lasso, Row};
use crate::input::covariance::ensure_dense;
use crate::input::{Grid, Problem};
use crate::linalg::Matrix;
use crate::runtime::{Job, Result, invalid};
use crate::solve::Fault;

/// With a singular S a variable may depend on the active ones. This relative ridge turns that
/// into a long step, which ends when one of them changes sign and leaves.
const RIDGE: f64 = 1e-11;

/// For each penalty, the matrix whose column j holds variable j's coefficients.
pub fn regressions(problem: &Problem, rhos: &[f64], job: &Job) -> Result<Vec<Array2<f64>>> {
    Grid::given(rhos).validate()?;
    let p = problem.size();
    ensure_dense(p, 3.0 + 2.0 * rhos.len() as f64)?;
    let (mut block, mut ridged, mut lasso) =
        (Block::default(), Matrix::default(), Lasso::default());
    let (all, mut rows): (Vec<usize>, _) = ((0..p).collect(), vec![Vec::new(); p]);
    let positive = |v: f64| if v > 0.0 { v } else { 1.0 };
    let scales: Vec<f64> = problem.cov.variances.iter().map(|&v| 1.0 / positive(v)).collect();
    problem.cov.fill_block(&all, &mut ridged, job)?;
    (0..p).for_each(|i| ridged[(i, i)] = (1.0 + RIDGE) / scales[i]);
    let mut gram = Gram::new(&mut ridged);

    let mut results = Vec::new();
    for &rho in rhos {
        block.load(problem, &all, rho, job)?;
        let mut coefficients = Array2::zeros((p, p));
        for (j, own) in rows.iter_mut().enumerate() {
            job.check()?;
            let row = Row {
                index: j,
                s: block.s.padded(j),
                radii: block.radii(j),
                scales: &scales,
                negligible: 1e-20 / scales[j],
                has_fixed_entries: block.has_fixed_entries,
            };
            lasso.solve(&mut gram, &row, own, job).map_err(|fault| match fault {
                Fault::Halt(halt) => halt.into(),
                Fault::Indefinite => invalid!(
                    "the regression of variable {} has no solution: the matrix is indefinite",
                    problem.cov.names.variable(j)
                ),
            })?;
            own.iter().for_each(|&(i, beta)| coefficients[(i as usize, j)] = beta);
        }
        results.push(coefficients);
    }
    Ok(results)
}
