//! The Cholesky factor of a principal submatrix whose last variables keep changing.
//!
//! A row's lasso factors a few dozen variables, millions of times a path, and then adds or
//! drops some. General routines spend more on set-up than on arithmetic at that size, and
//! cannot keep the leading rows. It also does the triangles on the diagonal of a larger factor.
//!
//! The factor is stored in strips of four rows. Strip `r` holds one [`Quad`] for each of
//! its `4 (r + 1)` columns. The diagonal holds reciprocals, and missing rows of the last
//! strip are rows of the identity.

use std::ops::Range;

use super::Matrix;
use super::kernels::sum_of_logs;
use super::simd::{Lanes, Quad, Real, dispatch};

/// Quads of each row that a substitution keeps in registers.
const SPAN: usize = 3;

#[derive(Default)]
pub struct SmallCholesky {
    strips: Vec<Quad>,
}

#[inline(always)]
fn offset(strip: usize) -> usize {
    2 * strip * (strip + 1)
}

impl SmallCholesky {
    /// Factors `matrix[variables, variables]`, given that the first `unchanged` variables are
    /// those of the last call. Returns whether it is positive definite.
    #[must_use]
    pub fn factor(&mut self, matrix: &Matrix, variables: &[u32], unchanged: usize) -> bool {
        let (first, count) = (unchanged / 4, variables.len().div_ceil(4));
        if self.strips.len() < offset(count) {
            self.strips.resize(offset(count), [0.0; 4]);
        }
        dispatch!(|lanes| {
            for r in first..count {
                gather(&mut self.strips[offset(r)..offset(r + 1)], matrix, variables, r);
            }
            finish_panels(lanes, &mut self.strips, first, count)
        })
    }

    /// Solves in place. `x` is padded with zeros to a multiple of four.
    pub fn solve(&self, x: &mut [f64]) {
        dispatch!(|lanes| {
            forward(lanes, &self.strips, f64::packs_mut(x));
            backward(lanes, &self.strips, f64::packs_mut(x));
        })
    }
}

/// As one triangle on the diagonal of a larger factor.
impl SmallCholesky {
    /// Factors the upper triangle of a square on the diagonal, and returns its log determinant.
    pub fn factor_in_place(&mut self, matrix: &mut Matrix, range: Range<usize>) -> Option<f64> {
        let count = range.len().div_ceil(4);
        self.strips.clear();
        self.strips.resize(offset(count), [0.0; 4]);
        for k in 0..range.len() {
            let (quads, rest) =
                pulp::as_arrays::<4, _>(&matrix.row(range.start + k)[range.clone()]);
            for (r, quad) in quads.iter().enumerate().skip(k / 4) {
                self.strips[offset(r) + k] = *quad;
            }
            (0..rest.len()).for_each(|t| self.strips[offset(count - 1) + k][t] = rest[t]);
            (0..k % 4).for_each(|t| self.strips[offset(k / 4) + k][t] = 0.0);
        }
        (range.len()..4 * count).for_each(|k| self.strips[offset(count - 1) + k][k % 4] = 1.0);
        dispatch!(|lanes| finish_panels(lanes, &mut self.strips, 0, count)).then_some(())?;
        for k in 0..range.len() {
            let row = &mut matrix.row_mut(range.start + k)[range.clone()];
            let (quads, rest) = pulp::as_arrays_mut::<4, _>(row);
            for (r, quad) in quads.iter_mut().enumerate().skip(k / 4) {
                *quad = self.strips[offset(r) + k];
            }
            rest.iter_mut().zip(self.strips[offset(count - 1) + k]).for_each(|(x, l)| *x = l);
            row[k] = row[k].recip();
        }
        Some(2.0 * sum_of_logs(range.map(|k| matrix[(k, k)])))
    }

    /// Takes a finished factor, whose `entry(i, k)` is asked for with `k ≤ i`.
    pub fn load(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        self.fill(size, entry);
        for i in 0..size {
            let own = &mut self.strips[offset(i / 4) + i][i % 4];
            *own = own.recip();
        }
    }

    fn fill(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        self.strips.clear();
        self.strips.reserve(offset(size.div_ceil(4)));
        let guarded = |i, k| if k <= i && i < size { entry(i, k) } else { f64::from(i == k) };
        for first in (0..size).step_by(4) {
            let whole = if first + 4 <= size { first } else { 0 };
            self.strips.extend((0..whole).map(|k| [0, 1, 2, 3].map(|t| entry(first + t, k))));
            let rest = whole..first + 4;
            self.strips.extend(rest.map(|k| [0, 1, 2, 3].map(|t| guarded(first + t, k))));
        }
    }

    /// Forward substitution for some columns of `b`, in which these `rows` are the variables'.
    pub fn substitute(
        &self,
        b: &mut Matrix,
        rows: impl ExactSizeIterator<Item = usize> + Clone,
        columns: Range<usize>,
    ) {
        let mut tile = vec![[[0.0; 4]; SPAN]; rows.len().next_multiple_of(4)];
        dispatch!(|lanes| for first in columns.clone().step_by(4 * SPAN) {
            let span = first..columns.end.min(first + 4 * SPAN);
            for (line, i) in tile.iter_mut().zip(rows.clone()) {
                copy_span(line.as_flattened_mut(), &b.row(i)[span.clone()]);
            }
            substitute_tile(lanes, &self.strips, &mut tile);
            for (line, i) in tile.iter().zip(rows.clone()) {
                copy_span(&mut b.row_mut(i)[span.clone()], line.as_flattened());
            }
        })
    }
}

/// As much as both hold. A whole span needs no call of `memcpy`.
#[inline(always)]
fn copy_span(to: &mut [f64], from: &[f64]) {
    match (to.first_chunk_mut::<{ 4 * SPAN }>(), from.first_chunk()) {
        (Some(to), Some(from)) => *to = *from,
        _ => to.iter_mut().zip(from).for_each(|(to, from)| *to = *from),
    }
}

#[inline(always)]
fn substitute_tile<L: Lanes>(lanes: L, strips: &[Quad], tile: &mut [[Quad; SPAN]]) {
    for r in 0..tile.len() / 4 {
        let (multipliers, diagonal) = strips[offset(r)..offset(r + 1)].split_at(4 * r);
        let (known, own) = tile.split_at_mut(4 * r);
        let mut sums = [[lanes.zero(); 4]; SPAN];
        for (t, line) in own[..4].iter().enumerate() {
            for q in 0..SPAN {
                sums[q][t] = lanes.load(line[q]);
            }
        }
        for (line, multipliers) in known.iter().zip(multipliers) {
            for (t, &multiplier) in multipliers.iter().enumerate() {
                for q in 0..SPAN {
                    let term = lanes.load(line[q]);
                    sums[q][t] = lanes.minus_product(sums[q][t], term, lanes.splat(multiplier));
                }
            }
        }
        for q in 0..SPAN {
            let mut solved = [[0.0; 4]; 4];
            divide(lanes, &mut solved, sums[q], diagonal);
            for t in 0..4 {
                own[t][q] = solved[t];
            }
        }
    }
}

#[inline(always)]
fn finish_panels<L: Lanes>(lanes: L, strips: &mut [Quad], first: usize, count: usize) -> bool {
    for panel in 0..count {
        if !finish_panel(lanes, strips, panel, first, count) {
            return false;
        }
    }
    true
}

#[inline(always)]
fn gather(strip: &mut [Quad], matrix: &Matrix, variables: &[u32], r: usize) {
    let last = variables.len() - 1;
    let row = |t: usize| matrix.row(variables[(4 * r + t).min(last)] as usize);
    let (a, b, c, d) = (row(0), row(1), row(2), row(3));
    for (entry, &v) in strip.iter_mut().zip(variables) {
        let v = v as usize;
        *entry = [a[v], b[v], c[v], d[v]];
    }
    let present = variables.len() - 4 * r;
    if present < 4 {
        for t in present..4 {
            strip[4 * r + t] = [0.0; 4];
        }
        for t in present..4 {
            strip.iter_mut().for_each(|entry| entry[t] = 0.0);
            strip[4 * r + t][t] = 1.0;
        }
    }
}

/// Computes the four columns of `panel` in strips `first..count`.
#[inline(always)]
fn finish_panel<L: Lanes>(
    lanes: L,
    strips: &mut [Quad],
    panel: usize,
    first: usize,
    count: usize,
) -> bool {
    let done = 4 * panel;
    let (above, below) = strips.split_at_mut(offset(panel + 1));
    let own = &mut above[offset(panel)..];
    if panel >= first {
        let [block] = reduce(lanes, [&*own], &own[..done]);
        let Some(block) = factor_four(block.map(
            #[inline(always)]
            |v| lanes.store(v),
        )) else {
            return false;
        };
        own[done..].copy_from_slice(&block);
    }
    let (own, diagonal) = own.split_at(done);
    let place = |r: usize| offset(r) - offset(panel + 1);
    let mut r = first.max(panel + 1);
    while r + 2 <= count {
        let (one, two) = below[place(r)..].split_at_mut(4 * (r + 1));
        let [upper, lower] = reduce(lanes, [&*one, &*two], own);
        divide(lanes, &mut one[done..done + 4], upper, diagonal);
        divide(lanes, &mut two[done..done + 4], lower, diagonal);
        r += 2;
    }
    if r < count {
        let one = &mut below[place(r)..];
        let [block] = reduce(lanes, [&*one], own);
        divide(lanes, &mut one[done..done + 4], block, diagonal);
    }
    true
}

/// The panel's entries in each strip, less the contribution of the finished columns.
#[inline(always)]
fn reduce<L: Lanes, const N: usize>(
    lanes: L,
    strips: [&[Quad]; N],
    own: &[Quad],
) -> [[L::V; 4]; N] {
    let done = own.len();
    let mut blocks = [[lanes.zero(); 4]; N];
    let mut finished = strips;
    for n in 0..N {
        finished[n] = &strips[n][..done];
        for (sum, entry) in blocks[n].iter_mut().zip(&strips[n][done..done + 4]) {
            *sum = lanes.load(*entry);
        }
    }
    for (i, multipliers) in own.iter().enumerate() {
        for n in 0..N {
            let column = lanes.load(finished[n][i]);
            for (sum, &multiplier) in blocks[n].iter_mut().zip(multipliers) {
                *sum = lanes.minus_product(*sum, column, lanes.splat(multiplier));
            }
        }
    }
    blocks
}

/// `out = block · diagonal⁻ᵀ`
#[inline(always)]
fn divide<L: Lanes>(lanes: L, out: &mut [Quad], mut block: [L::V; 4], diagonal: &[Quad]) {
    for t in 0..4 {
        block[t] = lanes.mul(block[t], lanes.splat(diagonal[t][t]));
        out[t] = lanes.store(block[t]);
        for later in t + 1..4 {
            let multiplier = lanes.splat(diagonal[t][later]);
            block[later] = lanes.minus_product(block[later], block[t], multiplier);
        }
    }
}

/// Factors a 4 × 4 block given by columns. Square roots wait until the end, where they overlap.
#[inline(always)]
fn factor_four(mut a: [Quad; 4]) -> Option<[Quad; 4]> {
    let mut reciprocals = [0.0; 4];
    for t in 0..4 {
        reciprocals[t] = 1.0 / a[t][t];
        let column = a[t];
        for later in t + 1..4 {
            let multiplier = column[later] * reciprocals[t];
            for i in later..4 {
                a[later][i] -= multiplier * column[i];
            }
        }
    }
    if !reciprocals.iter().all(|&r| r > 0.0 && r < f64::INFINITY) {
        return None;
    }
    for t in 0..4 {
        let root = reciprocals[t].sqrt();
        a[t].iter_mut().for_each(|entry| *entry *= root);
        a[t][t] = root;
    }
    Some(a)
}

#[inline(always)]
fn forward<L: Lanes>(lanes: L, strips: &[Quad], x: &mut [Quad]) {
    for r in 0..x.len() {
        let (blocks, _) = pulp::as_arrays::<4, _>(&strips[offset(r)..offset(r + 1)]);
        let mut sums = [lanes.zero(); 4];
        for (block, known) in blocks.iter().zip(&x[..r]) {
            for t in 0..4 {
                sums[t] = lanes.plus_product(sums[t], lanes.load(block[t]), lanes.splat(known[t]));
            }
        }
        let total = lanes.add(lanes.add(sums[0], sums[1]), lanes.add(sums[2], sums[3]));
        let mut y = lanes.store(lanes.sub(lanes.load(x[r]), total));
        for t in 0..4 {
            y[t] *= blocks[r][t][t];
            for later in t + 1..4 {
                y[later] -= blocks[r][t][later] * y[t];
            }
        }
        x[r] = y;
    }
}

#[inline(always)]
fn backward<L: Lanes>(lanes: L, strips: &[Quad], x: &mut [Quad]) {
    for panel in (0..x.len()).rev() {
        let mut sums = [lanes.zero(); 4];
        for r in (panel + 1..x.len()).rev() {
            let (block, known) = (&strips[offset(r) + 4 * panel..][..4], lanes.load(x[r]));
            for t in 0..4 {
                sums[t] = lanes.plus_product(sums[t], lanes.load(block[t]), known);
            }
        }
        let diagonal = &strips[offset(panel) + 4 * panel..][..4];
        let mut y = x[panel];
        for t in (0..4).rev() {
            y[t] -= lanes.sum(sums[t]);
            for later in (t + 1..4).rev() {
                y[t] -= diagonal[t][later] * y[later];
            }
            y[t] *= diagonal[t][t];
        }
        x[panel] = y;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::simd::on_every_instruction_set;
    use crate::testing::{assert_close, definite_matrix};

    fn check(factor: &mut SmallCholesky, matrix: &Matrix, variables: &[u32], unchanged: usize) {
        assert!(factor.factor(matrix, variables, unchanged));
        let mut x: Vec<f64> = variables.iter().map(|&v| f64::from(v).sin()).collect();
        x.resize(variables.len().next_multiple_of(4), 0.0);
        factor.solve(&mut x);
        for &i in variables {
            let terms =
                variables.iter().zip(&x).map(|(&j, x)| matrix[(i as usize, j as usize)] * x);
            assert_close(terms.sum(), f64::from(i).sin(), 1e-11);
        }
    }

    #[test]
    fn solves_after_variables_are_added_and_dropped() {
        on_every_instruction_set(|| {
            let (matrix, mut factor) = (definite_matrix(40, 3), SmallCholesky::default());
            let mut variables = Vec::new();
            for k in 0..40 {
                variables.push(7 * k % 40);
                check(&mut factor, &matrix, &variables, k as usize);
            }
            while !variables.is_empty() {
                let dropped = 11 % variables.len();
                variables.remove(dropped);
                check(&mut factor, &matrix, &variables, dropped);
            }
        });
    }

    #[test]
    fn refuses_an_indefinite_matrix() {
        let mut matrix = definite_matrix(9, 4);
        matrix[(6, 6)] = -1.0;
        assert!(!SmallCholesky::default().factor(&matrix, &[0, 1, 2, 3, 4, 6], 0));
    }
}
