//! Rows that list their possible neighbours, and solve on that submatrix.

use super::copy::{ON_EDGE, SingleCopy, accuracy, own_precision};
use super::step::{Step, others};
use super::{Rows, Swept};
use crate::linalg::lines::{LINE, Line, Lines, OnLines, Singles, on_lines};
use crate::linalg::{Matrix, SmallLasso, Sparse, kernels};
use crate::runtime::{Halt, Job};
use crate::solve::dense::correct::gram::Gram;
use crate::solve::precision_from;

/// The lines of `Vβ` that are summed at once, in registers.
const SPAN: usize = 4;

/// The variables that may be a row's neighbours, and their coefficients. If one row lists
/// another, that one lists it too.
#[derive(Default)]
struct Row {
    variables: Vec<u32>,
    beta: Vec<f32>,
}

#[derive(Default)]
pub struct ListedRows {
    rows: Vec<Row>,
    lasso: SmallLasso,
    /// For each line, the lanes that the row in hand lists.
    is_listed: Vec<u16>,
    outside: Vec<u32>,
}

impl Rows for ListedRows {
    fn start(&mut self, copy: &SingleCopy, guess: &Sparse) {
        let size = copy.size();
        self.rows.resize_with(size, Row::default);
        self.is_listed.resize(size.div_ceil(LINE), 0);
        let mut marks = vec![size; size];
        for (j, row) in self.rows.iter_mut().enumerate() {
            let (radii, factor) = (copy.radii.padded_or_last(j), -guess.diagonal[j].recip());
            row.variables.clear();
            row.beta.clear();
            marks[j] = j;
            for (i, x) in guess.row(j).filter(|&(i, _)| radii[i].is_finite()) {
                row.variables.push(i as u32);
                row.beta.push((factor * x) as f32);
                marks[i] = j;
            }
            // A predictor has clipped the entries that are about to become edges.
            let (now, s) = (copy.u.padded(j), copy.s.padded(j));
            kernels::find_outside(&mut self.outside, now, s, radii, ON_EDGE);
            row.variables.extend(self.outside.iter().filter(|&&i| marks[i as usize] != j));
            row.beta.resize(row.variables.len(), 0.0);
        }
    }

    fn sweep(&mut self, copy: &mut SingleCopy, relaxation: f32, job: &Job) -> Result<Swept, Halt> {
        let SingleCopy { u, s, radii, reciprocals, diagonal, .. } = copy;
        let (u, mut change, mut products, mut listed) = (&mut Gram::new(u), 0.0, 0, 0);
        for j in 0..self.rows.len() {
            if j % 16 == 0 || self.rows[j].beta.len() > 128 {
                job.check()?;
            }
            listed += self.rows[j].beta.len();
            job.check_edges(listed / 2)?;
            let limits = [s.padded(j), radii.padded_or_last(j)];
            let next = (j + 1).min(self.rows.len() - 1);
            kernels::prefetch(s.row(next));
            kernels::prefetch(u.matrix().row(next));
            u.refresh(j);
            self.rows[j].variables.iter().for_each(|&i| u.refresh(i as usize));
            let Some((own, count)) = self.solve_row(u.matrix(), j, limits, reciprocals) else {
                return Ok(None);
            };
            (diagonal[j], products) = (own, products + count);
            let limits = [s.row_lines(j), radii.row_lines_or_last(j), pulp::as_arrays(diagonal).0];
            change += f64::from(own * u.write(j, |u| self.write_row(u, j, limits, relaxation)));
        }
        Ok(Some((change, products)))
    }

    fn precision(&self, diagonal: Vec<f64>) -> Sparse {
        precision_from(diagonal, |j| {
            let Row { variables, beta } = &self.rows[j];
            variables.iter().copied().zip(beta.iter().copied().map(f64::from))
        })
    }
}

impl ListedRows {
    /// Improves row `j`'s coefficients, and returns `X_jj` and the products it took.
    fn solve_row(
        &mut self,
        u: &Matrix<f32>,
        j: usize,
        [s, radii]: [&[f32]; 2],
        reciprocals: &[f32],
    ) -> Option<(f32, usize)> {
        let (Row { variables, beta }, lasso, now) = (&mut self.rows[j], &mut self.lasso, u.row(j));
        lasso.set_up(variables.iter().zip(&*beta).map(|(&i, &beta)| {
            let i = i as usize;
            let sign =
                f32::from(radii[i] > 0.0).copysign(if beta == 0.0 { s[i] - now[i] } else { beta });
            [beta, s[i] - sign * radii[i], sign, reciprocals[i]]
        }));
        let products = lasso.improve(u, variables, accuracy(now[j]))?;
        let own = own_precision(now[j], lasso.explained())?;
        beta.copy_from_slice(&lasso.beta[..variables.len()]);
        Some((own, products))
    }

    /// Returns the weighted sum of the squared steps. Entries that would leave the box are clipped, and
    /// listed for their rows' next turns.
    fn write_row(
        &mut self,
        u: &mut Matrix<f32>,
        j: usize,
        limits: [&[Line]; 3],
        relaxation: f32,
    ) -> f32 {
        let (Self { rows, is_listed, outside, lasso }, top) = (self, u[(j, j)]);
        is_listed.fill(0);
        for i in rows[j].variables.iter().map(|&i| i as usize).chain([j]) {
            is_listed[i / LINE] |= 1 << (i % LINE);
        }
        outside.clear();
        let moved =
            on_lines(Writing { u, j, row: &rows[j], limits, relaxation, is_listed, outside });
        let (Row { variables, beta }, row) = (&rows[j], u.row_mut(j));
        for ((&i, &beta), &edge) in variables.iter().zip(beta).zip(&lasso.targets) {
            row[i as usize] = if beta == 0.0 { row[i as usize] } else { edge };
        }
        row[j] = top;
        for i in outside.iter().map(|&i| i as usize) {
            for (row, variable) in [(i, j), (j, i)] {
                rows[row].variables.push(variable as u32);
                rows[row].beta.push(0.0);
            }
        }
        moved
    }
}

/// One pass that forms `Vβ`, finds where it is outside the box, and moves row `j` towards it.
struct Writing<'a> {
    u: &'a mut Matrix<f32>,
    j: usize,
    row: &'a Row,
    /// The row's centres, radii and weights.
    limits: [&'a [Line]; 3],
    relaxation: f32,
    is_listed: &'a [u16],
    outside: &'a mut Vec<u32>,
}

impl OnLines for Writing<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<L: Lines>(mut self, zero: Singles<L>) -> f32 {
        let (mut step, count) = (Step::new(zero.all(self.relaxation)), self.is_listed.len());
        for first in (0..count).step_by(SPAN) {
            match count - first {
                1 => self.span::<L, 1>(first, &mut step, zero),
                2 => self.span::<L, 2>(first, &mut step, zero),
                3 => self.span::<L, 3>(first, &mut step, zero),
                _ => self.span::<L, SPAN>(first, &mut step, zero),
            }
        }
        step.moved()
    }
}

impl Writing<'_> {
    #[inline(always)]
    fn span<L: Lines, const N: usize>(
        &mut self,
        first: usize,
        step: &mut Step<L>,
        zero: Singles<L>,
    ) {
        let ((lines, stride), mut sums) = (self.u.lines(), [zero; N]);
        for (&i, &beta) in self.row.variables.iter().zip(&self.row.beta) {
            let (source, beta) = (&lines[i as usize * stride + first..][..N], zero.all(beta));
            for q in 0..N {
                sums[q] = sums[q].plus_product(beta, zero.with(source[q]));
            }
        }
        let row = self.u.row_lines_mut(self.j);
        for (q, sum) in (first..).zip(sums) {
            let [centre, radius, weight] =
                [self.limits[0][q], self.limits[1][q], self.limits[2][q]];
            let goal = sum.clamp(
                zero.with(centre) - zero.with(radius),
                zero.with(centre) + zero.with(radius),
            );
            let mut bits = (goal - sum).nonzeros() & !u32::from(self.is_listed[q]);
            while bits != 0 {
                self.outside.push((q * LINE) as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
            step.take(&mut row[q], goal, [centre, radius, weight, others(self.j, q)]);
        }
    }
}
