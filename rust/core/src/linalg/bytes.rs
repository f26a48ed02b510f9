//! Vectors rounded to bytes, whose inner products bound the true ones.
//!
//! Each vector is stretched to a length below 181, so that an inner product fits 16 bits whatever
//! its partial sums do. AVX2 then multiplies and adds 32 entries at a time, against 8 singles.

use std::ops::Range;

use super::simd::Shuffles;
use super::simd::dispatch;

/// The vectors that lie side by side, and those that are multiplied with them at once.
pub const COLUMNS: usize = 32;
pub const ROWS: usize = 4;
/// The largest entry. Raised by as much to make it unsigned, two products still fit 16 bits.
const LARGEST: i8 = 90;

/// Two consecutive entries of each of [`COLUMNS`] vectors.
pub type Slice = [[i8; 2]; COLUMNS];

pub struct Bytes {
    /// For each group of vectors, its `depth` slices.
    slices: Vec<Slice>,
    depth: usize,
    /// For each vector, padded: what a step of its bytes stands for, what its rounding can add to an
    /// inner product, and what the other's being raised does.
    steps: Vec<f32>,
    errors: Vec<f32>,
    offsets: Vec<i16>,
}

impl Bytes {
    pub fn are_fast() -> bool {
        dispatch!(f32, |lanes| lanes.has_byte_products())
    }

    /// The vectors are `n` long, and each is multiplied by its factor.
    pub fn new(vectors: &[f64], n: usize, factors: impl ExactSizeIterator<Item = f64>) -> Self {
        let (depth, padded) = (n.div_ceil(2), factors.len().next_multiple_of(COLUMNS));
        let mut slices = vec![[[0; 2]; COLUMNS]; padded / COLUMNS * depth];
        let (mut steps, mut errors, mut offsets) =
            (vec![0.0; padded], vec![0.0; padded], vec![0; padded]);
        let (length, mut longest) = (181.0 - (n as f64).sqrt() / 2.0, 0.0);
        for (i, (vector, factor)) in vectors.chunks_exact(n.max(1)).zip(factors).enumerate() {
            let scaled = vector.iter().map(|x| x * factor);
            let (squares, largest) =
                scaled.clone().fold((0.0, 0.0), |(sum, most), x| (sum + x * x, x.abs().max(most)));
            let step = (squares.sqrt() / length).max(largest / f64::from(LARGEST)).max(1e-15);
            let (mut lost, mut sum) = (0.0, 0);
            for (k, x) in scaled.enumerate() {
                let byte = (x * step.recip() + 0.5f64.copysign(x)) as i8;
                slices[i / COLUMNS * depth + k / 2][i % COLUMNS][k % 2] = byte;
                (lost, sum) = (lost + (x - step * f64::from(byte)).powi(2), sum + i32::from(byte));
            }
            longest = (squares.sqrt() + lost.sqrt() / 2.0).max(longest);
            (steps[i], errors[i], offsets[i]) =
                (step as f32, lost.sqrt() as f32, (sum * i32::from(LARGEST)) as i16);
        }
        // The product of x and y is off by at most |δx| (|y| + |δy| / 2), and the same the other way.
        errors
            .iter_mut()
            .for_each(|error| *error = (*error + 1e-6 * longest as f32) * longest as f32);
        Self { slices, depth, steps, errors, offsets }
    }

    fn group(&self, i: usize) -> &[Slice] {
        &self.slices[i / COLUMNS * self.depth..][..self.depth]
    }

    /// Writes upper bounds on the absolute inner products of these rows and columns, `stride` apart.
    pub fn bound_products(
        &self,
        rows: Range<usize>,
        columns: Range<usize>,
        out: &mut [f32],
        stride: usize,
    ) {
        #[cfg(has_avx512)]
        if let Some(set) = super::simd::wide() {
            return set.vectorize(
                #[inline(always)]
                || self.bound_with(set, [rows, columns], out, stride),
            );
        }
        dispatch!(f32, |lanes| self.bound_with(lanes, [rows, columns], out, stride))
    }

    #[inline(always)]
    fn bound_with(
        &self,
        lanes: impl Shuffles,
        [rows, columns]: [Range<usize>; 2],
        out: &mut [f32],
        stride: usize,
    ) {
        let mut raised = vec![[0; ROWS]; self.depth];
        for top in rows.clone().step_by(ROWS) {
            let count = ROWS.min(rows.end - top);
            for r in 0..count {
                for (raised, slice) in raised.iter_mut().zip(self.group(top + r)) {
                    let pair = slice[(top + r) % COLUMNS];
                    let pair =
                        [pair[0].wrapping_add(LARGEST) as u8, pair[1].wrapping_add(LARGEST) as u8];
                    raised[r] = u32::from(u16::from_le_bytes(pair)) * 0x1_0001;
                }
            }
            for left in (columns.start / COLUMNS * COLUMNS..columns.end).step_by(COLUMNS) {
                let (sums, all) =
                    (lanes.byte_products(&raised, self.group(left)), left..left + COLUMNS);
                let (steps, errors, offsets) =
                    (&self.steps[all.clone()], &self.errors[all.clone()], &self.offsets[all]);
                let wanted = columns.start.max(left)..columns.end.min(left + COLUMNS);
                for r in 0..count {
                    let (step, error, mut bounds) =
                        (self.steps[top + r], self.errors[top + r], [0.0; COLUMNS]);
                    for t in 0..COLUMNS {
                        let product = f32::from(sums[r][t].wrapping_sub(offsets[t])).abs();
                        bounds[t] = product * step * steps[t] + (error + errors[t]);
                    }
                    let out =
                        &mut out[(top + r - rows.start) * stride + wanted.start - columns.start..];
                    match out.first_chunk_mut() {
                        Some(whole) if wanted.len() == COLUMNS => *whole = bounds,
                        _ => out[..wanted.len()]
                            .copy_from_slice(&bounds[wanted.start - left..wanted.end - left]),
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::on_every_instruction_set;
    use crate::testing::noise_matrix;

    #[test]
    fn bounds_hold_and_are_close_for_even_spiked_and_equal_vectors() {
        let noise = noise_matrix(512, 3);
        for n in [1, 7, 200, 512] {
            let entry = |i: usize, k: usize| match i % 4 {
                0 => 1.0,
                1 => noise[(i, k)].powi(41),
                _ => noise[(i, k)],
            };
            let vectors: Vec<f64> = (0..70 * n).map(|k| entry(k / n, k % n)).collect();
            let dot = |i, j| (0..n).map(|k| entry(i, k) * entry(j, k)).sum::<f64>();
            let bytes = Bytes::new(&vectors, n, (0..70).map(|i| dot(i, i).sqrt().recip()));
            on_every_instruction_set(|| {
                let mut out = vec![0.0; 67 * 72];
                bytes.bound_products(3..70, 2..69, &mut out, 72);
                for (i, j) in (3..70).flat_map(|i| (2..69).map(move |j| (i, j))) {
                    let exact = dot(i, j).abs() / dot(i, i).sqrt() / dot(j, j).sqrt();
                    let excess = f64::from(out[(i - 3) * 72 + j - 2]) - exact;
                    assert!((0.0..0.25).contains(&excess), "{excess} at {i}, {j} of {n}");
                }
            });
        }
    }
}
