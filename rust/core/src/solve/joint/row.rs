//! One row in all the groups. With V for U without that row, and θ for the diagonal entry of X,
//!
//! ```text
//! minimise  Σ_k a_k (−log θ_k + U_kjj θ_k + 2 s_kᵀx_k + x_kᵀV_k x_k / θ_k) + 2 Σ_i h(x_·i)
//! ```
//!
//! by coordinate descent on a working set of pairs. U's new row is `−V x / θ`. With θ at its best,
//! that keeps U positive definite however roughly x is solved for.

use super::stack::Stack;
use crate::input::joint::Proximal;
use crate::linalg::{Matrix, kernels, vectorised};
use crate::runtime::Job;
use crate::solve::Fault;
use crate::solve::dense::Gram;

/// A pair joins the working set beforehand if U is outside this multiple of the dual set.
const NEAR: f64 = 0.95;
/// The working set grows by its own size at a time, or by so many.
const LEAST_GROWTH: usize = 12;
/// The next sweep carries on from here.
const MOST_PASSES: usize = 200;
/// Of the norm in a proximal step, which starts from the last one's.
const ACCURACY: f64 = 0.1;

/// A row's nonzero pairs, with a value for each group in each.
#[derive(Clone, Default)]
pub struct Entries {
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

/// Passes end when one gains less than a `share` of what all have, or less than `floor`.
#[derive(Clone, Copy)]
pub struct Effort {
    pub share: f64,
    pub floor: f64,
}

impl Effort {
    fn is_spent(self, gain: f64, total: f64) -> bool {
        gain <= (self.share * total).max(self.floor)
    }
}

#[derive(Default)]
pub struct Row {
    /// For each group.
    pub theta: Vec<f64>,
    /// `V x` for each group, and in the end its new row of U.
    pub fitted: Matrix,
    /// Unless a third of the pairs are in the working set: V there, in row `l K + k`, and `V x`.
    gathered: Matrix,
    products: Matrix,
    /// For each pair of the working set and each group: S's entry, and V's on the diagonal.
    constants: Vec<[f64; 2]>,
    /// For each group: `xᵀVx`, U's diagonal entry, and `a / θ`.
    squares: Vec<f64>,
    tops: Vec<f64>,
    ratios: Vec<f64>,
    order: Vec<u32>,
    state: u64,
    is_listed: Vec<bool>,
    pair: Proximal,
    found: Vec<u32>,
    gains: Vec<(f64, u32)>,
    terms: (Vec<u32>, Vec<f64>),
    work: [Vec<f64>; 3],
}

impl Row {
    /// Improves the `entries` of row `j`, given its last [`theta`](Self::theta).
    pub fn solve(
        &mut self,
        stack: &Stack,
        u: &mut [Gram],
        j: usize,
        entries: &mut Entries,
        effort: Effort,
        job: &Job,
    ) -> Result<(), Fault> {
        let (count, size) = (stack.count(), stack.size());
        self.is_listed.clear();
        self.is_listed.resize(size, false);
        self.is_listed[j] = true;
        entries.columns.iter().for_each(|&i| self.is_listed[i as usize] = true);
        self.pair.reset(count);
        self.fitted.reshape(count, size);
        u.iter_mut().for_each(|u| u.refresh(j));
        self.tops.clear();
        self.tops.extend(u.iter().map(|u| u.matrix()[(j, j)]));

        let row = |k: usize| (stack.shares[k], u[k].matrix().row(j), stack.blocks[k].s.row(j));
        stack.h.times(NEAR).find_outside(
            &mut self.found,
            (0..count).map(row),
            &mut self.work,
            size,
        );
        self.found.retain(|&i| !self.is_listed[i as usize]);
        if self.found.len() > 2 * entries.columns.len() + LEAST_GROWTH {
            self.found.clear();
        }
        let mut total = 0.0;
        loop {
            self.found.iter().for_each(|&i| self.is_listed[i as usize] = true);
            entries.columns.extend_from_slice(&self.found);
            entries.values.resize(entries.columns.len() * count, 0.0);
            for u in u.iter_mut() {
                entries.columns.iter().for_each(|&i| u.refresh(i as usize));
            }
            vectorised(
                #[inline(always)]
                || self.descend(stack, u, j, entries, (effort, &mut total), job),
            )?;
            let gain = self.find_violators(stack, u, j, entries.columns.len().max(LEAST_GROWTH));
            if effort.is_spent(gain, total) {
                break;
            }
        }
        let mut kept = 0;
        for l in 0..entries.columns.len() {
            entries.columns[kept] = entries.columns[l];
            entries.values.copy_within(l * count..(l + 1) * count, kept * count);
            kept += usize::from(entries.values[l * count..][..count].iter().any(|&x| x != 0.0));
        }
        entries.columns.truncate(kept);
        entries.values.truncate(kept * count);
        Ok(())
    }

    /// Solves on the working set, and leaves U's new rows in `self.fitted`.
    #[inline(always)]
    fn descend(
        &mut self,
        stack: &Stack,
        u: &[Gram],
        j: usize,
        entries: &mut Entries,
        (effort, total): (Effort, &mut f64),
        job: &Job,
    ) -> Result<(), Fault> {
        let width = entries.columns.len();
        let is_whole = 3 * width > stack.size();
        self.gather(stack, u, j, entries, is_whole);
        self.order.clear();
        self.order.extend(0..width as u32);
        for pass in 1..=MOST_PASSES {
            let gain = match stack.count() {
                2 => self.step::<2>(stack, u, entries, is_whole),
                3 => self.step::<3>(stack, u, entries, is_whole),
                4 => self.step::<4>(stack, u, entries, is_whole),
                5 => self.step::<5>(stack, u, entries, is_whole),
                6 => self.step::<6>(stack, u, entries, is_whole),
                7 => self.step::<7>(stack, u, entries, is_whole),
                8 => self.step::<8>(stack, u, entries, is_whole),
                _ => self.step::<0>(stack, u, entries, is_whole),
            }?;
            *total += gain;
            if effort.is_spent(gain, *total) {
                break;
            } else if width * pass > 2000 {
                job.check()?;
            }
        }
        for (k, u) in u.iter().enumerate() {
            let factor = -1.0 / self.theta[k];
            if is_whole {
                self.fitted.padded_mut(k).iter_mut().for_each(|x| *x *= factor);
            } else {
                self.combine(k, u.matrix(), entries, factor);
            }
            self.fitted[(k, j)] = self.tops[k];
        }
        Ok(())
    }

    /// Sets a row of `self.fitted` to `factor · V x`.
    fn combine(&mut self, k: usize, v: &Matrix, entries: &Entries, factor: f64) {
        let (rows, coefficients) = &mut self.terms;
        rows.resize(entries.columns.len(), 0);
        coefficients.resize(rows.len(), 0.0);
        let mut used = 0;
        for (&i, x) in entries.columns.iter().zip(entries.values.chunks(self.theta.len())) {
            (rows[used], coefficients[used]) = (i, factor * x[k]);
            used += usize::from(x[k] != 0.0);
        }
        kernels::combine_rows(self.fitted.padded_mut(k), v, &rows[..used], &coefficients[..used]);
    }

    /// Collects what the passes read, and finds `V x` and `xᵀVx`.
    #[inline(always)]
    fn gather(&mut self, stack: &Stack, u: &[Gram], j: usize, entries: &Entries, is_whole: bool) {
        let (count, Entries { columns, values }) = (stack.count(), entries);
        if !is_whole {
            self.gathered.reshape(columns.len() * count, columns.len());
            self.products.reshape(count, columns.len());
        }
        self.constants.resize(values.len(), [0.0; 2]);
        self.squares.clear();
        for (k, (u, block)) in u.iter().zip(&stack.blocks).enumerate() {
            let (v, s) = (u.matrix(), block.s.row(j));
            match is_whole {
                true => self.combine(k, v, entries, 1.0),
                false => self.products.padded_mut(k).fill(0.0),
            }
            for (l, &i) in columns.iter().enumerate() {
                let (whole, place) = (v.row(i as usize), l * count + k);
                self.constants[place] = [s[i as usize], whole[i as usize]];
                if !is_whole {
                    let line = self.gathered.padded_mut(place);
                    line.iter_mut().zip(columns).for_each(|(x, &c)| *x = whole[c as usize]);
                    add(self.products.padded_mut(k), values[place], line);
                }
            }
            let product = |l: usize| match is_whole {
                true => self.fitted[(k, columns[l] as usize)],
                false => self.products[(k, l)],
            };
            self.squares.push((0..columns.len()).map(|l| values[l * count + k] * product(l)).sum());
        }
    }

    /// A pass and a rescaling, unrolled for `K` groups unless that is 0.
    #[inline(always)]
    fn step<const K: usize>(
        &mut self,
        stack: &Stack,
        u: &[Gram],
        entries: &mut Entries,
        is_whole: bool,
    ) -> Result<f64, Fault> {
        let gain = self.pass::<K>(stack, u, entries, is_whole);
        Ok(gain + self.rescale(stack, if K > 0 { K } else { stack.count() }, entries, is_whole)?)
    }

    /// A proximal step on each pair. Returns twice a lower bound on what they gained.
    #[inline(always)]
    fn pass<const K: usize>(
        &mut self,
        stack: &Stack,
        u: &[Gram],
        entries: &mut Entries,
        is_whole: bool,
    ) -> f64 {
        let Self { order, pair, state, .. } = self;
        let products = if is_whole { &mut self.fitted } else { &mut self.products };
        let (count, mut gain) = (if K > 0 { K } else { stack.count() }, 0.0);
        let mut few = [[0.0; K]; 4];
        let [slopes, curvatures, new, ratios] = match K {
            0 => {
                self.ratios.resize(count, 0.0);
                [&mut pair.slopes, &mut pair.curvatures, &mut pair.x, &mut self.ratios]
                    .map(|all| &mut all[..count])
            }
            _ => few.each_mut().map(|all| &mut all[..]),
        };
        let (shares, squares, h) = (&stack.shares[..count], &mut self.squares[..count], stack.h);
        (0..count).for_each(|k| ratios[k] = shares[k] / self.theta[k]);
        // In a fixed order, descent crawls where one factor explains much of all the variables.
        for last in 1..order.len() {
            *state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
            order.swap(last, (((*state >> 32) * (last as u64 + 1)) >> 32) as usize);
        }
        for l in order.iter().map(|&l| l as usize) {
            let (i, x) = (entries.columns[l] as usize, &mut entries.values[l * count..][..count]);
            let (at, constants) =
                (if is_whole { i } else { l }, &self.constants[l * count..][..count]);
            for (k, &[s, variance]) in constants.iter().enumerate() {
                (curvatures[k], new[k]) = (ratios[k] * variance, x[k]);
                slopes[k] = curvatures[k] * x[k] - shares[k] * s - ratios[k] * products[(k, at)];
            }
            h.minimise([slopes, curvatures], new, ACCURACY, &mut pair.fusion);
            for (k, &[_, variance]) in constants.iter().enumerate() {
                let step = new[k] - std::mem::replace(&mut x[k], new[k]);
                if step != 0.0 {
                    gain += curvatures[k] * step * step;
                    squares[k] += step * (2.0 * products[(k, at)] + step * variance);
                    let line = match is_whole {
                        true => u[k].matrix().padded(i),
                        false => self.gathered.padded(l * count + k),
                    };
                    add(products.padded_mut(k), step, line);
                }
            }
        }
        gain
    }

    /// Scales x and θ together to their best, a way that neither would go alone, and then finds
    /// the best θ. Returns the like of a pass's gain.
    #[inline(always)]
    fn rescale(
        &mut self,
        stack: &Stack,
        count: usize,
        entries: &mut Entries,
        is_whole: bool,
    ) -> Result<f64, Fault> {
        let mut linear = 0.0;
        for (x, constants) in
            entries.values.chunks_exact(count).zip(self.constants.chunks_exact(count))
        {
            let terms = x.iter().zip(constants).zip(&stack.shares);
            linear += stack.h.value(x) + terms.map(|((x, [s, _]), a)| a * s * x).sum::<f64>();
        }
        let best = |top: f64, square: f64| (1.0 + (1.0 + 4.0 * top * square).sqrt()) / (2.0 * top);
        let mut total = 2.0 * linear;
        for ((&top, &square), share) in self.tops.iter().zip(&self.squares).zip(&stack.shares) {
            let theta = best(top, square);
            total += share * (top * theta + square / theta);
        }
        let factor = count as f64 / total;
        if !(factor > 0.0 && factor < f64::INFINITY) {
            return Err(Fault::Indefinite);
        }
        entries.values.iter_mut().for_each(|x| *x *= factor);
        let (products, mut gain) =
            (if is_whole { &mut self.fitted } else { &mut self.products }, 0.0);
        for k in 0..count {
            products.padded_mut(k).iter_mut().for_each(|x| *x *= factor);
            self.squares[k] *= factor * factor;
            let theta = best(self.tops[k], self.squares[k]);
            gain += stack.shares[k] * (self.theta[k] / theta - 1.0).powi(2) / 2.0;
            self.theta[k] = theta;
        }
        if gain.is_finite() { Ok(gain) } else { Err(Fault::Indefinite) }
    }

    /// Leaves in `self.found` the `most` other pairs that would gain most, and returns what all would.
    fn find_violators(&mut self, stack: &Stack, u: &[Gram], j: usize, most: usize) -> f64 {
        let Self { found, fitted, pair, gains, .. } = self;
        let row = |k: usize| (stack.shares[k], fitted.row(k), stack.blocks[k].s.row(j));
        stack.h.find_outside(found, (0..stack.count()).map(row), &mut self.work, stack.size());
        gains.clear();
        for i in found.iter().map(|&i| i as usize).filter(|&i| !self.is_listed[i]) {
            for (k, u) in u.iter().enumerate() {
                let (share, fitted, s) = row(k);
                pair.curvatures[k] = share * u.matrix()[(i, i)] / self.theta[k];
                (pair.slopes[k], pair.x[k]) = (share * (fitted[i] - s[i]), 0.0);
            }
            if pair.solve(stack.h, 10.0 * ACCURACY) {
                gains.push((
                    pair.x.iter().zip(&pair.curvatures).map(|(x, d)| d * x * x).sum(),
                    i as u32,
                ));
            }
        }
        if gains.len() > most {
            gains.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0));
        }
        found.clear();
        found.extend(gains.iter().take(most).map(|gain| gain.1));
        gains.iter().map(|gain| gain.0).sum()
    }
}

/// `y += a x` for padded rows, within the caller's choice of vector instructions.
#[inline(always)]
fn add(y: &mut [f64], a: f64, x: &[f64]) {
    let ((whole, rest), (from, last)) =
        (pulp::as_arrays_mut::<8, _>(y), pulp::as_arrays::<8, _>(x));
    for (y, x) in whole.iter_mut().zip(from) {
        *y = std::array::from_fn(|lane| y[lane] + a * x[lane]);
        // This keeps the loop rolled: on short rows, unrolling costs more than it saves.
        std::hint::black_box(());
    }
    if let (Some(y), Some(x)) = (rest.first_chunk_mut::<4>(), last.first_chunk::<4>()) {
        *y = std::array::from_fn(|lane| y[lane] + a * x[lane]);
    }
}
