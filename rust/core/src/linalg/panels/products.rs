//! The kernels that work on one panel.

use std::ops::Range;

use super::{Line, PACKS, Panels, WIDTH};
use crate::linalg::simd::{Arithmetic, Lanes, Real, Shuffles, dispatch};
use crate::linalg::{Matrix, Sparse};
use crate::runtime::Job;

/// Adding this and taking it away rounds what is below 1e-17 to zero. Entries that decay further
/// would end as subnormal numbers, which are slow.
const FLUSH: f32 = 1e-10;
/// The terms that are added to a row's sum at once. Rows of genes have about five in a stage.
const GROUP: usize = 4;
/// With fewer terms a row in each stage, most of a group would be padding.
const LEAST_STAGED: usize = 3;

/// Rows that are to become combinations of other rows.
#[derive(Default)]
pub struct Combinations {
    pub heads: Vec<Head>,
    /// Each row's sources and coefficients in order, one row after another.
    pub terms: Vec<(u32, f32)>,
    /// All the rows that are read, in order. Empty where the matrix fits in the cache.
    pub read: Vec<u32>,
    /// Terms that have been taken out of `terms`, with the rows that they read out of `read`.
    stages: Vec<Stage>,
}

/// The terms whose sources lie in one stretch of a panel, which stays in a core's own cache meanwhile.
struct Stage {
    groups: Vec<Group>,
    read: Vec<u32>,
}

/// Terms of one row, padded with zeros so that no branch depends on their number.
struct Group {
    head: u32,
    terms: [(u32, f32); GROUP],
}

impl Combinations {
    /// Sorts the terms whose sources lie in these `stretches` into a stage for each, where that pays.
    /// No stretch may hold a row that is to change.
    pub fn stage(&mut self, stretches: &[Range<usize>]) {
        if self.read.is_empty()
            || self.terms.len() < LEAST_STAGED * stretches.len() * self.heads.len()
        {
            return;
        }
        for stretch in stretches {
            let (mut groups, mut rest) = (Vec::new(), &self.terms[..]);
            for (head, own) in (0..).zip(&self.heads) {
                let terms;
                (terms, rest) = rest.split_at(own.length as usize);
                let [first, end] = [stretch.start, stretch.end]
                    .map(|i| terms.partition_point(|term| (term.0 as usize) < i));
                groups.extend(terms[first..end].chunks(GROUP).map(|terms| Group {
                    head,
                    terms: std::array::from_fn(|t| {
                        terms.get(t).copied().unwrap_or((terms[0].0, 0.0))
                    }),
                }));
            }
            let read =
                self.read.iter().copied().filter(|&i| stretch.contains(&(i as usize))).collect();
            self.stages.push(Stage { groups, read });
        }
        let stays = |i: u32| stretches.iter().all(|stretch| !stretch.contains(&(i as usize)));
        let mut terms = std::mem::take(&mut self.terms).into_iter();
        for head in &mut self.heads {
            let before = self.terms.len();
            self.terms
                .extend(terms.by_ref().take(head.length as usize).filter(|term| stays(term.0)));
            head.length = (self.terms.len() - before) as u32;
        }
        self.read.retain(|&i| stays(i));
    }

    /// The rows that a stage reads. The terms that are in none come last.
    pub fn read_by(&self, stage: usize) -> &[u32] {
        self.stages.get(stage).map_or(&self.read, |stage| &stage.read)
    }
}

/// Leaves in `sums` what the stages add to each row, if there are any.
fn sum_stages(sums: &mut Matrix<f32>, panel: &[Line], rows: &Combinations) {
    sums.reshape(1, if rows.stages.is_empty() { 0 } else { rows.heads.len() * WIDTH });
    sums.row_mut(0).fill(0.0);
    let sums: &mut [Line] = pulp::as_arrays_mut(sums.row_mut(0)).0;
    dispatch!(f32, |lanes| for (k, Stage { groups, .. }) in rows.stages.iter().enumerate() {
        let mut ahead = Lookahead::new(lanes, panel, rows.read_by(k + 1), groups.len());
        for Group { head, terms } in groups {
            ahead.step(lanes);
            let line = &mut sums[*head as usize];
            let mut sum = loaded(lanes, line);
            for &term in terms {
                add_line(lanes, &mut sum, panel, term);
            }
            *line = stored(lanes, sum);
        }
    })
}

/// How many of these panels a task takes in a row. Only the first is waited for, but the team needs
/// several tasks each to finish together, and a task must be short.
pub fn run_length(panels: usize, job: &Job) -> usize {
    (panels / (4 * job.team())).clamp(1, 16)
}

/// Asks for these rows of a panel. Memory gives them several times faster in order than as the
/// products would come to them.
pub fn prefetch(panel: &[Line], rows: &[u32]) {
    dispatch!(f32, |lanes| prefetch_with(lanes, panel, rows))
}

#[inline(always)]
fn prefetch_with(lanes: impl Shuffles, panel: &[Line], rows: &[u32]) {
    for &row in rows {
        prefetch_line(lanes, panel, row);
    }
}

#[inline(always)]
fn prefetch_line(lanes: impl Shuffles, panel: &[Line], row: u32) {
    if let Some(line) = panel.get(row as usize) {
        lanes.prefetch(&line[0]);
        lanes.prefetch(&line[WIDTH / 2]);
    }
}

/// Asks for some rows of the next panel, evenly over the work on this one. Requests in bursts fill
/// the processor's queue of misses, and the work's own reads then wait behind them.
struct Lookahead<'a> {
    panel: &'a [Line],
    rows: &'a [u32],
    /// How far it has come among the rows, and how far a step takes it, in 2⁻¹⁶ of a row.
    place: usize,
    pace: usize,
}

impl<'a> Lookahead<'a> {
    const ROW: usize = 1 << 16;

    /// The rows that `steps` cannot reach, at one a step, are asked for at once.
    #[inline(always)]
    fn new(lanes: impl Shuffles, panel: &'a [Line], rows: &'a [u32], steps: usize) -> Self {
        let (early, rows) = rows.split_at(rows.len().saturating_sub(steps));
        prefetch_with(lanes, panel, early);
        Self { panel, rows, place: 0, pace: (rows.len() * Self::ROW).div_ceil(steps.max(1)) }
    }

    #[inline(always)]
    fn step(&mut self, lanes: impl Shuffles) {
        if let Some(&row) = self.rows.get(self.place / Self::ROW) {
            prefetch_line(lanes, self.panel, row);
        }
        self.place += self.pace;
    }
}

pub struct Head {
    pub row: u32,
    pub length: u32,
    /// The row's weights in the two [`Steps`].
    pub weights: [f32; 2],
}

/// For each column, a weighted sum and a weighted maximum of the squared steps to the goals.
pub struct Steps {
    pub sums: Line,
    pub maxima: Line,
}

/// Moves each row of a panel by `factor` times its way to its combination. The panel's own rows
/// start at `first`, and keep their diagonal entries. Meanwhile the `next` panel is fetched.
pub fn relax(
    panel: &mut [Line],
    first: usize,
    rows: &Combinations,
    factor: f32,
    next: &[Line],
    staged: &mut Matrix<f32>,
) -> Steps {
    sum_stages(staged, panel, rows);
    let mut staged = pulp::as_arrays::<WIDTH, _>(staged.row(0)).0.iter();
    dispatch!(f32, |lanes| {
        let (factor, flush) = (lanes.splat(factor), lanes.splat(FLUSH));
        let (mut sums, mut maxima) = ([lanes.zero(); PACKS], [lanes.zero(); PACKS]);
        let mut rest = &rows.terms[..];
        // A step goes with each row, and with each pair of its terms.
        let steps = rows.terms.len() / 2 + 3 * rows.heads.len() / 4;
        let mut ahead = Lookahead::new(lanes, next, rows.read_by(0), steps);
        for head in &rows.heads {
            ahead.step(lanes);
            let (terms, j) = (&rest[..head.length as usize], head.row as usize);
            rest = &rest[terms.len()..];
            let mut goal = combine(lanes, panel, terms, &mut ahead);
            if let Some(sum) = staged.next() {
                for (goal, sum) in goal.iter_mut().zip(loaded(lanes, sum)) {
                    *goal = lanes.add(*goal, sum);
                }
            }
            if let Some(&own) = panel[j].get(j.wrapping_sub(first)) {
                let mut line = stored(lanes, goal);
                line[j - first] = own;
                goal = loaded(lanes, &line);
            }
            let (old, weights) = (
                loaded(lanes, &panel[j]),
                [lanes.splat(head.weights[0]), lanes.splat(head.weights[1])],
            );
            for q in 0..PACKS {
                let step = lanes.sub(lanes.add(lanes.sub(goal[q], old[q]), flush), flush);
                let square = lanes.mul(step, step);
                sums[q] = lanes.plus_product(sums[q], square, weights[0]);
                maxima[q] = lanes.max(maxima[q], lanes.mul(square, weights[1]));
                goal[q] = lanes.plus_product(old[q], factor, step);
            }
            panel[j] = stored(lanes, goal);
        }
        Steps { sums: stored(lanes, sums), maxima: stored(lanes, maxima) }
    })
}

/// Writes a combination of rows to `out`, in the panels that hold these `columns`, which come in
/// increasing runs.
pub fn combine_at(
    out: &mut Vec<Line>,
    matrix: &Panels,
    terms: &[(u32, f32)],
    columns: impl Iterator<Item = usize>,
) {
    out.resize(matrix.count(), Line::default());
    let mut last = None;
    dispatch!(f32, |lanes| for c in columns.map(|column| column / WIDTH) {
        if last.replace(c) != Some(c) {
            out[c] = stored(
                lanes,
                combine(lanes, matrix.panel(c), terms, &mut Lookahead::new(lanes, &[], &[], 0)),
            );
        }
    })
}

#[inline(always)]
fn combine<L: Lanes<f32>>(
    lanes: L,
    panel: &[Line],
    terms: &[(u32, f32)],
    ahead: &mut Lookahead,
) -> [L::V; PACKS] {
    let mut sums = [[lanes.zero(); PACKS]; 2];
    let (pairs, odd) = pulp::as_arrays::<2, _>(terms);
    for pair in pairs {
        ahead.step(lanes);
        for half in 0..2 {
            add_line(lanes, &mut sums[half], panel, pair[half]);
        }
    }
    if let Some(&term) = odd.first() {
        add_line(lanes, &mut sums[0], panel, term);
    }
    let [mut total, other] = sums;
    for (total, other) in total.iter_mut().zip(other) {
        *total = lanes.add(*total, other);
    }
    total
}

#[inline(always)]
fn add_line<L: Lanes<f32>>(lanes: L, sum: &mut [L::V; PACKS], panel: &[Line], term: (u32, f32)) {
    let (line, factor) = (loaded(lanes, &panel[term.0 as usize]), lanes.splat(term.1));
    for q in 0..PACKS {
        sum[q] = lanes.plus_product(sum[q], factor, line[q]);
    }
}

#[inline(always)]
fn loaded<L: Lanes<f32>>(lanes: L, line: &Line) -> [L::V; PACKS] {
    let mut vectors = [lanes.zero(); PACKS];
    for (vector, pack) in vectors.iter_mut().zip(f32::packs(line)) {
        *vector = lanes.load(*pack);
    }
    vectors
}

#[inline(always)]
fn stored<L: Lanes<f32>>(lanes: L, vectors: [L::V; PACKS]) -> Line {
    let mut line = Line::default();
    for (pack, vector) in f32::packs_mut(&mut line).iter_mut().zip(vectors) {
        *pack = lanes.store(vector);
    }
    line
}

/// Some rows of `x` times a panel, in double precision. Meanwhile the rows that are `read` of the
/// `next` panel are fetched.
pub fn multiply(
    out: &mut [[f64; WIDTH]],
    x: &Sparse,
    rows: Range<usize>,
    panel: &[Line],
    (next, read): (&[Line], &[u32]),
) {
    let steps = if read.is_empty() { 0 } else { rows.clone().map(|i| x.degree(i)).sum() };
    dispatch!(|lanes| {
        let mut ahead = Lookahead::new(lanes, next, read, steps);
        for (out, i) in out.iter_mut().zip(rows) {
            let mut sums = [lanes.zero(); WIDTH / 4];
            add_widened(lanes, &mut sums, x.diagonal[i], &panel[i]);
            for (k, value) in x.row(i) {
                ahead.step(lanes);
                add_widened(lanes, &mut sums, value, &panel[k]);
            }
            for (pack, sum) in f64::packs_mut(out).iter_mut().zip(sums) {
                *pack = lanes.store(sum);
            }
        }
    })
}

#[inline(always)]
fn add_widened<L: Lanes>(lanes: L, sums: &mut [L::V; WIDTH / 4], factor: f64, line: &Line) {
    let factor = lanes.splat(factor);
    for (sum, x) in sums.iter_mut().zip(pulp::as_arrays::<4, _>(line).0) {
        let wide = lanes.load([x[0].into(), x[1].into(), x[2].into(), x[3].into()]);
        *sum = lanes.plus_product(*sum, factor, wide);
    }
}

/// Some lines of a panel, with the rectangle of another matrix that lies over them.
pub struct Overlay<'a> {
    pub lines: &'a mut [Line],
    /// Its rows are `stride` apart.
    pub centres: &'a [f32],
    pub stride: usize,
    /// A distance from a centre counts as many times as the product of its row's and its column's.
    pub row_units: &'a [f32],
    pub column_units: Line,
}

impl Overlay<'_> {
    /// Takes each entry's distance from its centre down to this `share`.
    pub fn shrink(&mut self, share: f32) {
        dispatch!(f32, |_lanes| {
            for (line, centres) in self.lines.iter_mut().zip(self.centres.chunks(self.stride)) {
                line.iter_mut()
                    .zip(&centres[..WIDTH])
                    .for_each(|(x, centre)| *x = centre + share * (*x - centre));
            }
        })
    }

    /// Carries each entry on from where it was `before`, by `reach` times as far but no further than
    /// a distance of 1. `before` gets the entries as they were.
    pub fn extrapolate(&mut self, before: &mut [Line], reach: f32) {
        let radii = self.column_units.map(|unit| if unit > 0.0 { unit.recip() } else { 0.0 });
        let rows = self
            .lines
            .iter_mut()
            .zip(before)
            .zip(self.centres.chunks(self.stride))
            .zip(self.row_units);
        dispatch!(f32, |_lanes| for (((line, before), centres), unit) in rows {
            let (old, centres, own) =
                (std::mem::replace(before, *line), &centres[..WIDTH], unit.recip());
            for t in 0..WIDTH {
                let (new, radius) = (line[t] + reach * (line[t] - old[t]), own * radii[t]);
                let raised = if new > centres[t] - radius { new } else { centres[t] - radius };
                line[t] = if raised < centres[t] + radius { raised } else { centres[t] + radius };
            }
        })
    }

    /// Calls `found` with the row, the column and the distance of each entry that may be more than
    /// `limit` from its centre, where the centres are only good to `slack`.
    #[inline]
    pub fn find_far(&self, limit: f32, slack: f32, mut found: impl FnMut(usize, usize, f32)) {
        dispatch!(f32, |lanes| {
            let (limit, slack, units) =
                (lanes.splat(limit), lanes.splat(slack), loaded(lanes, &self.column_units));
            let rows = self.lines.iter().zip(self.centres.chunks(self.stride)).zip(self.row_units);
            for (i, ((line, centres), &unit)) in rows.enumerate() {
                let (mut far, centres, mut bits) =
                    (loaded(lanes, line), f32::packs(&centres[..WIDTH]), 0);
                for q in 0..PACKS {
                    let distance =
                        lanes.add(lanes.abs(lanes.sub(far[q], lanes.load(centres[q]))), slack);
                    far[q] = lanes.mul(distance, lanes.mul(units[q], lanes.splat(unit)));
                    bits |= lanes.exceeds(far[q], limit) << (q * f32::LANES);
                }
                let far = stored(lanes, far);
                while bits != 0 {
                    let j = bits.trailing_zeros() as usize;
                    found(i, j, far[j % WIDTH]);
                    bits &= bits - 1;
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::on_every_instruction_set;
    use crate::testing::{noise_matrix, single};

    #[test]
    fn rows_move_towards_their_combinations_with_stages_or_without() {
        let (noise, changed) = (single(&noise_matrix(96, 1)), 32..64);
        let old = Vec::from_iter((0..96).map(|i| *noise.row(i).first_chunk::<WIDTH>().unwrap()));
        let terms = |j: usize| {
            let row = noise.row(j);
            (0..96).filter(move |&i| i != j && row[i] > 0.5).map(move |i| (i as u32, row[i] / 20.0))
        };
        let mut expected = old.clone();
        for (j, t) in changed.clone().flat_map(|j| (0..WIDTH).map(move |t| (j, t))) {
            let goal: f32 = terms(j).map(|(i, beta)| beta * expected[i as usize][t]).sum();
            expected[j][t] += if j == changed.start + t { 0.0 } else { 1.5 * (goal - old[j][t]) };
        }
        on_every_instruction_set(|| {
            for stretches in [&[][..], &[0..32, 64..96]] {
                let mut rows = Combinations { read: (0..96).collect(), ..Combinations::default() };
                for j in changed.clone() {
                    let length = terms(j).count() as u32;
                    rows.heads.push(Head { row: j as u32, length, weights: [1.0; 2] });
                    rows.terms.extend(terms(j));
                }
                rows.stage(stretches);
                assert_eq!(rows.stages.len(), stretches.len());
                let mut panel = old.clone();
                relax(&mut panel, changed.start, &rows, 1.5, &old, &mut Matrix::default());
                let mut entries = panel.as_flattened().iter().zip(expected.as_flattened());
                assert!(entries.all(|(found, expected)| (found - expected).abs() < 1e-5));
            }
        });
    }
}
