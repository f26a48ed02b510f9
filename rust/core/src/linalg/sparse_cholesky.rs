//! The log determinant of a large sparse matrix, in memory that follows its fill.
//!
//! After a minimum-degree ordering, most columns of the factor are short and the rest form a nearly
//! full *core*. The short ones are made one at a time, and the core goes to the team as a dense
//! matrix. A library's sparse factorisation could not be interrupted, nor use the team.

use super::{Elimination, Matrix, Sparse, dense};
use crate::runtime::{Halt, Job};

/// Up to this size, elimination in a dense workspace is quicker.
const LARGEST_ELIMINATED: usize = 700;
/// The columns in one block of the core.
const BLOCK: usize = 128;
/// A scattered update costs about this many of a matrix product's.
const DENSE_ADVANTAGE: f64 = 12.0;
const NONE: usize = usize::MAX;

/// `None` if `x` is not positive definite.
pub fn log_det(x: &Sparse, job: &Job) -> Result<Option<f64>, Halt> {
    if x.size() > LARGEST_ELIMINATED {
        return factor(x, job);
    }
    job.check_memory((x.size() as f64).powi(2))?;
    Elimination::default().log_det(x, &mut Matrix::default(), job)
}

fn factor(x: &Sparse, job: &Job) -> Result<Option<f64>, Halt> {
    let plan = Plan::new(x, job)?;
    let core = (x.size() - plan.short) as f64;
    job.check_memory(2.0 * plan.short_entries as f64 + core * (core + 1.5 * BLOCK as f64) / 2.0)?;
    let Some((columns, short)) = factor_short(x, &plan, job)? else { return Ok(None) };
    let blocks = schur_complement(x, &plan, &columns, job)?;
    drop(columns);
    Ok(factor_core(blocks, job)?.map(|core| short + core))
}

struct Plan {
    /// The variables in the order of their elimination, and each one's place in it.
    order: Vec<usize>,
    places: Vec<usize>,
    /// The number of short columns, and of their entries.
    short: usize,
    short_entries: usize,
}

impl Plan {
    fn new(x: &Sparse, job: &Job) -> Result<Self, Halt> {
        let size = x.size();
        let (order, mut places) = minimum_degree(x, job)?;
        // Row i of the factor is the union of the paths from its entries up the elimination tree.
        let (mut parents, mut counts, mut marks) =
            (vec![NONE; size], vec![0; size], vec![NONE; size]);
        for (i, &variable) in order.iter().enumerate() {
            if i % 256 == 0 {
                job.check()?;
            }
            for (neighbour, _) in x.row(variable) {
                let mut k = places[neighbour];
                while k < i && marks[k] != i {
                    (marks[k], counts[k], parents[k]) = (i, counts[k] + 1, parents[k].min(i));
                    k = parents[k];
                }
            }
        }
        // A column joins the core with all its ancestors, so its rank is the longest below it.
        let mut ranks: Vec<usize> = counts.clone();
        for k in (0..size).filter(|&k| parents[k] != NONE) {
            ranks[parents[k]] = ranks[parents[k]].max(ranks[k]);
        }
        let cost = |&limit: &usize| {
            let short = (0..size).filter(|&k| ranks[k] < limit);
            let (count, updates) =
                short.fold((0, 0.0), |(n, sum), k| (n + 1, sum + (counts[k] as f64).powi(2)));
            (DENSE_ADVANTAGE * updates / 2.0 + ((size - count) as f64).powi(3) / 6.0) as u128
        };
        let longest = ranks.iter().copied().max().unwrap_or(0);
        let limits = std::iter::successors(Some(8), |&limit| {
            (limit <= longest).then_some(limit + limit / 4)
        });
        let limit = limits.min_by_key(cost).unwrap_or(0);
        let (short, core): (Vec<usize>, Vec<usize>) = (0..size).partition(|&k| ranks[k] < limit);
        let order: Vec<usize> = short.iter().chain(&core).map(|&k| order[k]).collect();
        order.iter().enumerate().for_each(|(k, &variable)| places[variable] = k);
        Ok(Self {
            order,
            places,
            short: short.len(),
            short_entries: short.iter().map(|&k| counts[k]).sum(),
        })
    }

    /// The entries of column `j` below the diagonal.
    fn below<'a>(&'a self, x: &'a Sparse, j: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        x.row(self.order[j])
            .map(|(i, value)| (self.places[i], value))
            .filter(move |entry| entry.0 > j)
    }
}

fn minimum_degree(x: &Sparse, job: &Job) -> Result<(Vec<usize>, Vec<usize>), Halt> {
    let (size, mut starts, mut rows) = (x.size(), vec![0], Vec::new());
    for j in 0..size {
        rows.extend(x.lower(j).map(|(i, _)| i));
        rows[starts[j]..].sort_unstable();
        rows.push(j);
        starts.push(rows.len());
    }
    job.check_memory(3.0 * rows.len() as f64 + 12.0 * size as f64)?;
    let (order, places, _) = amd::order(size, &starts, &rows, &amd::Control::default())
        .expect("the pattern is sorted and within its size");
    Ok((order, places))
}

/// The short columns of the factor, below the diagonal and in order.
struct Columns {
    starts: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Columns {
    /// Column `k`, from this place on.
    fn tail(&self, k: usize, place: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let range = place..self.starts[k + 1];
        self.rows[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(&i, &value)| (i as usize, value))
    }
}

/// The short columns, and the log determinant of their part.
fn factor_short(x: &Sparse, plan: &Plan, job: &Job) -> Result<Option<(Columns, f64)>, Halt> {
    let (rows, values) =
        (Vec::with_capacity(plan.short_entries), Vec::with_capacity(plan.short_entries));
    let (mut columns, mut log_det) = (Columns { starts: vec![0], rows, values }, 0.0);
    // Each finished column waits, in a list, at the row of its next entry.
    let (mut heads, mut waiting) = (vec![NONE; x.size()], vec![(NONE, 0); plan.short]);
    let (mut sums, mut marks, mut pattern) =
        (vec![0.0; x.size()], vec![NONE; x.size()], Vec::new());
    for j in 0..plan.short {
        if j % 64 == 0 {
            job.check()?;
        }
        let mut pivot = x.diagonal[plan.order[j]];
        for (i, value) in plan.below(x, j) {
            (sums[i], marks[i]) = (value, j);
            pattern.push(i as u32);
        }
        let mut next = heads[j];
        while next != NONE {
            let (k, place) = (next, waiting[next].1);
            next = waiting[k].0;
            let factor = columns.values[place];
            pivot -= factor * factor;
            columns.tail(k, place + 1).for_each(|(i, value)| sums[i] -= factor * value);
            // Only the children in the elimination tree bring new rows.
            if place == columns.starts[k] {
                let new = columns
                    .tail(k, place + 1)
                    .filter(|&(i, _)| std::mem::replace(&mut marks[i], j) != j);
                pattern.extend(new.map(|(i, _)| i as u32));
            }
            if let Some((i, _)) = columns.tail(k, place + 1).next() {
                waiting[k] = (std::mem::replace(&mut heads[i], k), place + 1);
            }
        }
        if !(pivot > 0.0 && pivot < f64::INFINITY) {
            return Ok(None);
        }
        log_det += pivot.ln();
        pattern.sort_unstable();
        if let Some(&i) = pattern.first() {
            waiting[j] = (std::mem::replace(&mut heads[i as usize], j), columns.starts[j]);
        }
        let scale = pivot.sqrt().recip();
        columns
            .values
            .extend(pattern.iter().map(|&i| scale * std::mem::take(&mut sums[i as usize])));
        columns.rows.append(&mut pattern);
        columns.starts.push(columns.rows.len());
    }
    Ok(Some((columns, log_det)))
}

/// What the short columns leave of the core, in blocks of rows from their diagonal on.
fn schur_complement(
    x: &Sparse,
    plan: &Plan,
    columns: &Columns,
    job: &Job,
) -> Result<Vec<Matrix>, Halt> {
    let mut entries = vec![Vec::new(); x.size() - plan.short];
    for k in 0..plan.short {
        for (offset, (i, _)) in
            columns.tail(k, columns.starts[k]).enumerate().filter(|entry| entry.1.0 >= plan.short)
        {
            entries[i - plan.short].push((k as u32, offset as u32));
        }
    }
    job.share((plan.short..x.size()).step_by(BLOCK), |first| {
        let height = x.size() - first;
        let mut block = Matrix::zeros(BLOCK.min(height), height);
        for j in first..first + block.rows() {
            let column = block.row_mut(j - first);
            column[j - first] = x.diagonal[plan.order[j]];
            plan.below(x, j).for_each(|(i, value)| column[i - first] = value);
            for &(k, offset) in &entries[j - plan.short] {
                let place = columns.starts[k as usize] + offset as usize;
                let factor = columns.values[place];
                columns
                    .tail(k as usize, place)
                    .for_each(|(i, value)| column[i - first] -= factor * value);
            }
        }
        block
    })
}

/// Each finished block updates the later ones, and the next is finished meanwhile.
fn factor_core(blocks: Vec<Matrix>, job: &Job) -> Result<Option<f64>, Halt> {
    let (mut blocks, mut last, mut log_det) =
        (std::collections::VecDeque::from(blocks), None::<Matrix>, 0.0);
    while !blocks.is_empty() {
        let pivots = job.share(blocks.iter_mut().enumerate(), |(k, block)| {
            let (rows, cols) = (0..block.rows(), 0..block.cols());
            if let Some(last) = &last {
                let first = last.cols() - cols.end;
                let left = last.block(0..last.rows(), first..first + rows.end);
                let right = last.block(0..last.rows(), first..last.cols());
                dense::subtract_product(block.block_mut(rows.clone(), cols), left.t(), right);
            }
            (k == 0).then(|| dense::factor_rows(block)).flatten()
        })?;
        let Some(own) = pivots[0] else { return Ok(None) };
        (log_det, last) = (log_det + own, blocks.pop_front());
    }
    Ok(log_det.is_finite().then_some(log_det))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, plain_job, sparse_definite};

    #[test]
    fn agrees_with_the_dense_factorisation() {
        let (mut full, mut work, job) = (Matrix::default(), Matrix::default(), plain_job());
        for (size, density) in
            [(1, 0.0), (9, 1.0), (70, 0.02), (500, 0.004), (500, 0.03), (130, 0.5)]
        {
            let mut x = sparse_definite(size, density, 8);
            x.write_dense(&mut full);
            let expected = dense::log_det(&full, &mut work, &job).unwrap().unwrap();
            let [alone, shared] = [1, 3]
                .map(|team| job.in_team(team, |job| factor(&x, job).unwrap().unwrap()).unwrap());
            assert_close(alone, expected, 1e-10);
            assert_eq!(alone, shared);
            x.diagonal[size / 2] = -1e-3;
            assert_eq!(factor(&x, &job).unwrap(), None);
        }
    }
}
