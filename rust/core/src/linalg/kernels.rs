//! Vector kernels. Slices are padded rows: they hold the same whole number of packs.

use super::simd::{Arithmetic, Lanes, Real, Shuffles, dispatch};
use super::{Matrix, TILE, TileLine};

/// `out = Σ coefficients[k] · matrix[rows[k]]`, several rows per pass over `out`.
pub fn combine_rows<T: Real>(out: &mut [T], matrix: &Matrix<T>, rows: &[u32], coefficients: &[T]) {
    if rows.len() < 8 {
        out.fill(T::default());
    }
    dispatch!(T, |lanes| {
        let out = T::packs_mut(out);
        let done = add_rows::<T, _, 8, true>(
            lanes,
            out,
            matrix,
            &rows[..rows.len().min(8)],
            coefficients,
            0,
        );
        let done = add_rows::<T, _, 8, false>(lanes, out, matrix, rows, coefficients, done);
        let done = add_rows::<T, _, 4, false>(lanes, out, matrix, rows, coefficients, done);
        let done = add_rows::<T, _, 2, false>(lanes, out, matrix, rows, coefficients, done);
        add_rows::<T, _, 1, false>(lanes, out, matrix, rows, coefficients, done);
    })
}

/// Adds the rows from `done` on in groups of `N`, to zeros if they are the `FIRST`, and returns
/// where it stopped.
#[inline(always)]
fn add_rows<T: Real, L: Lanes<T>, const N: usize, const FIRST: bool>(
    lanes: L,
    out: &mut [T::Pack],
    matrix: &Matrix<T>,
    rows: &[u32],
    coefficients: &[T],
    mut done: usize,
) -> usize {
    while done + N <= rows.len() {
        let mut sources: [&[T::Pack]; N] = [&[]; N];
        let mut factors = [lanes.zero(); N];
        for k in 0..N {
            sources[k] = &T::packs(matrix.padded(rows[done + k] as usize))[..out.len()];
            factors[k] = lanes.splat(coefficients[done + k]);
        }
        for (q, target) in out.iter_mut().enumerate() {
            let mut sum = if FIRST { lanes.zero() } else { lanes.load(*target) };
            for k in 0..N {
                sum = lanes.plus_product(sum, factors[k], lanes.load(sources[k][q]));
            }
            *target = lanes.store(sum);
        }
        done += N;
    }
    done
}

/// `y += a x`
pub fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    dispatch!(|lanes| {
        let a = lanes.splat(a);
        for (y, x) in f64::packs_mut(y).iter_mut().zip(f64::packs(x)) {
            *y = lanes.store(lanes.plus_product(lanes.load(*y), a, lanes.load(*x)));
        }
    })
}

/// `matrix += a x xᵀ + b y yᵀ`
pub fn add_rank_two(matrix: &mut Matrix, a: f64, x: &[f64], b: f64, y: &[f64]) {
    dispatch!(|lanes| for i in 0..matrix.rows() {
        let (ax, by) = (lanes.splat(a * x[i]), lanes.splat(b * y[i]));
        let row = f64::packs_mut(matrix.padded_mut(i));
        for ((m, x), y) in row.iter_mut().zip(f64::packs(x)).zip(f64::packs(y)) {
            let partial = lanes.plus_product(lanes.load(*m), ax, lanes.load(*x));
            *m = lanes.store(lanes.plus_product(partial, by, lanes.load(*y)));
        }
    })
}

pub fn dot<T: Real>(x: &[T], y: &[T]) -> T {
    dispatch!(T, |lanes| {
        let (mut even, mut odd) = (lanes.zero(), lanes.zero());
        for (x, y) in T::packs(x).iter().zip(T::packs(y)) {
            (even, odd) = (odd, lanes.plus_product(even, lanes.load(*x), lanes.load(*y)));
        }
        lanes.sum(lanes.add(even, odd))
    })
}

/// Moves `row` by `factor` times its way to `goal`, staying within `centre ± radius`.
/// Returns `Σ weight (goal − row)²`.
pub fn relax<T: Real>(row: &mut [T], factor: T, [goal, centre, radius, weight]: [&[T]; 4]) -> T {
    dispatch!(T, |lanes| {
        let (mut even, mut odd, beyond) =
            (lanes.zero(), lanes.zero(), lanes.splat(factor - T::from(1.0)));
        let limits = T::packs(centre).iter().zip(T::packs(radius));
        let entries =
            T::packs_mut(row).iter_mut().zip(T::packs(goal)).zip(limits).zip(T::packs(weight));
        for (((entry, goal), (centre, radius)), weight) in entries {
            let (goal, centre, radius) =
                (lanes.load(*goal), lanes.load(*centre), lanes.load(*radius));
            let step = lanes.sub(goal, lanes.load(*entry));
            (even, odd) =
                (odd, lanes.plus_product(even, step, lanes.mul(step, lanes.load(*weight))));
            let raised =
                lanes.max(lanes.plus_product(goal, beyond, step), lanes.sub(centre, radius));
            *entry = lanes.store(lanes.min(raised, lanes.add(centre, radius)));
        }
        lanes.sum(lanes.add(even, odd))
    })
}

/// Lists in `found` the positions where `x` is outside `centre ± share · radius`.
pub fn find_outside<T: Real>(found: &mut Vec<u32>, x: &[T], centre: &[T], radius: &[T], share: T) {
    found.clear();
    dispatch!(T, |lanes| {
        let share = lanes.splat(share);
        // Gathering 64 answers in a word spares a mispredicted branch for every pack with a hit.
        for first in (0..x.len()).step_by(64) {
            let span = first..x.len().min(first + 64);
            let x = T::packs(&x[span.clone()]);
            let (centre, radius) = (T::packs(&centre[span.clone()]), T::packs(&radius[span]));
            let mut bits = 0;
            for ((x, centre), radius) in x.iter().zip(centre).zip(radius).rev() {
                let (x, centre) = (lanes.load(*x), lanes.load(*centre));
                let reach = lanes.mul(share, lanes.load(*radius));
                let inside =
                    lanes.max(lanes.min(x, lanes.add(centre, reach)), lanes.sub(centre, reach));
                bits = bits << T::LANES | u64::from(lanes.differ(x, inside));
            }
            while bits != 0 {
                found.push(first as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    })
}

/// Lists the positions in a tile where `(|x| + slack) a b` is above the lower of two limits. The
/// rows have their units `a` and their limits, and so have the columns.
pub fn find_large(
    found: &mut Vec<u32>,
    tile: &[f32],
    slack: f32,
    [rows, columns]: [[&[f32]; 2]; 2],
) {
    found.clear();
    let stride = columns[0].len();
    dispatch!(f32, |lanes| {
        let (slack, [units, limits]) = (lanes.splat(slack), columns.map(f32::packs));
        for (i, row) in tile.chunks_exact(stride).enumerate() {
            let (own_unit, own_limit) = (lanes.splat(rows[0][i]), lanes.splat(rows[1][i]));
            for (q, ((x, unit), limit)) in f32::packs(row).iter().zip(units).zip(limits).enumerate()
            {
                let size = lanes.add(lanes.abs(lanes.load(*x)), slack);
                let size = lanes.mul(size, lanes.mul(own_unit, lanes.load(*unit)));
                let mut bits = lanes.exceeds(size, lanes.min(own_limit, lanes.load(*limit)));
                while bits != 0 {
                    found.push((i * stride + q * f32::LANES) as u32 + bits.trailing_zeros());
                    bits &= bits - 1;
                }
            }
        }
    })
}

/// `out = factor · x`
pub fn narrow(out: &mut Matrix<f32>, x: &Matrix, factor: f64) {
    out.reshape(x.rows(), x.cols());
    dispatch!(|_lanes| for i in 0..x.rows() {
        for (y, x) in
            pulp::as_arrays_mut::<4, _>(out.padded_mut(i)).0.iter_mut().zip(f64::packs(x.padded(i)))
        {
            *y = [0, 1, 2, 3].map(|t| (factor * x[t]) as f32);
        }
    })
}

/// Asks for all of `x`, which is about to be read out of order.
#[inline(always)]
pub fn prefetch<T>(x: &[T]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(set) = super::simd::native() {
        x.iter().step_by(64 / size_of::<T>()).for_each(|entry| set.prefetch(entry));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = x;
}

/// `Σ a_ij b_ji` over the lines that the two tiles have, and the same of the absolute values.
pub fn meet(a: &[TileLine], b: &[TileLine]) -> [f64; 2] {
    let (whole, rest) = pulp::as_arrays::<4, _>(b);
    let mut sums = dispatch!(|lanes| {
        let [mut signed, mut absolute] = [[lanes.zero(); 2]; 2];
        for (q, [b0, b1, b2, b3]) in whole.iter().enumerate().take(TILE / 4) {
            for (i, line) in a.iter().enumerate().take(TILE) {
                let across = lanes.load([b0[i], b1[i], b2[i], b3[i]]);
                let term = lanes.mul(lanes.load(f64::packs(line)[q]), across);
                signed = [signed[1], lanes.add(signed[0], term)];
                absolute = [absolute[1], lanes.add(absolute[0], lanes.abs(term))];
            }
        }
        [lanes.sum(lanes.add(signed[0], signed[1])), lanes.sum(lanes.add(absolute[0], absolute[1]))]
    });
    for (j, across) in (4 * whole.len()..).zip(rest) {
        for term in a.iter().zip(across).map(|(line, other)| line[j] * other) {
            sums = [sums[0] + term, sums[1] + term.abs()];
        }
    }
    sums
}

/// `Σ log x` for positive numbers, with few logarithms.
pub fn sum_of_logs(numbers: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut product) = (0.0, 1.0);
    for x in numbers {
        if (product * x).is_normal() {
            product *= x;
        } else {
            sum += std::mem::replace(&mut product, x).ln();
        }
    }
    sum + product.ln()
}

/// `out = factor · x`, clipped into `centre ± radius`.
pub fn widen(out: &mut [f64], factor: f64, x: &[f32], [centre, radius]: [&[f64]; 2]) {
    dispatch!(|lanes| {
        let (factor, limits) =
            (lanes.splat(factor), f64::packs(centre).iter().zip(f64::packs(radius)));
        for ((out, x), (centre, radius)) in
            f64::packs_mut(out).iter_mut().zip(pulp::as_arrays::<4, _>(x).0).zip(limits)
        {
            let (centre, radius) = (lanes.load(*centre), lanes.load(*radius));
            let wide = lanes.load([x[0].into(), x[1].into(), x[2].into(), x[3].into()]);
            let raised = lanes.max(lanes.mul(factor, wide), lanes.sub(centre, radius));
            *out = lanes.store(lanes.min(raised, lanes.add(centre, radius)));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::simd::on_every_instruction_set;
    use crate::testing::{assert_close, noise_matrix, single};

    #[test]
    fn kernels_match_plain_arithmetic() {
        on_every_instruction_set(|| {
            for n in [3, 4, 13, 30, 64] {
                check_products(n);
                check_scans(n);
                check_singles(n + 40);
            }
        });
    }

    #[test]
    fn logarithms_are_summed_whatever_the_product() {
        let numbers = [1e200, 1e200, 3.0, 1e-300, 1e-300, 1e-10, 0.5, 1e308];
        assert_close(sum_of_logs(numbers.into_iter()), numbers.map(f64::ln).iter().sum(), 1e-12);
    }

    #[test]
    fn tiles_of_any_shape_meet() {
        let noise = noise_matrix(2 * TILE, 4);
        let tile =
            |first| Vec::from_iter((0..TILE).map(|i| *noise.row(first + i).first_chunk().unwrap()));
        let (a, b) = (tile(0), tile(TILE));
        on_every_instruction_set(|| {
            for (rows, columns) in [(TILE, TILE), (5, TILE), (7, 7), (TILE, 2)] {
                let terms =
                    || (0..rows * columns).map(|k| a[k % rows][k / rows] * b[k / rows][k % rows]);
                let [signed, absolute] = meet(&a[..rows], &b[..columns]);
                assert_close(signed, terms().sum(), 1e-11);
                assert_close(absolute, terms().map(f64::abs).sum(), 1e-11);
            }
        });
    }

    fn check_products(n: usize) {
        let m = noise_matrix(n, 1);
        let (x, y) = (m.padded(0), m.padded(1));
        assert_close(dot(x, y), (0..n).map(|i| x[i] * y[i]).sum(), 1e-13);

        let rows: Vec<u32> = (0..n as u32).rev().collect();
        let mut combined = vec![f64::NAN; m.width()];
        combine_rows(&mut combined, &m, &rows, x);
        let mut scaled = y.to_vec();
        add_scaled(&mut scaled, 0.3, x);
        let mut updated = noise_matrix(n, 1);
        add_rank_two(&mut updated, 2.0, x, -3.0, y);
        for j in 0..n {
            assert_close(combined[j], (0..n).map(|k| x[k] * m[(n - 1 - k, j)]).sum(), 1e-13);
            assert_close(scaled[j], y[j] + 0.3 * x[j], 1e-14);
            for i in 0..n {
                let expected = m[(i, j)] + 2.0 * x[i] * x[j] - 3.0 * y[i] * y[j];
                assert_close(updated[(i, j)], expected, 1e-13);
            }
        }
    }

    fn check_singles(n: usize) {
        let (m, wide) = (single(&noise_matrix(n, 3)), noise_matrix(n, 3));
        let (x, y, mut back) = (m.padded(0), m.padded(1), vec![f64::NAN; wide.width()]);
        widen(&mut back, 2.0, x, [wide.padded(1), &vec![0.5; wide.width()]]);
        for (j, centre) in wide.row(1).iter().enumerate() {
            assert_close(back[j], (2.0 * wide[(0, j)]).clamp(centre - 0.5, centre + 0.5), 1e-7);
        }
        assert!((dot(x, y) - (0..n).map(|i| x[i] * y[i]).sum::<f32>()).abs() < 1e-5);

        let (mut combined, mut found) = (vec![f32::NAN; m.width()], Vec::new());
        combine_rows(&mut combined, &m, &(0..15).collect::<Vec<_>>(), x);
        for j in 0..n {
            assert!((combined[j] - (0..15).map(|k| x[k] * m[(k, j)]).sum::<f32>()).abs() < 1e-5);
        }
        find_outside(&mut found, x, y, &vec![0.5; m.width()], 1.0);
        let outside = (0..n as u32).filter(|&i| (x[i as usize] - y[i as usize]).abs() > 0.5);
        assert_eq!(found, outside.collect::<Vec<_>>());
    }

    fn check_scans(n: usize) {
        let m = noise_matrix(n, 2);
        let (x, y) = (m.padded(0), m.padded(1));
        let radius: Vec<f64> = m.padded(2).iter().map(|r| r.abs()).collect();
        let mut found = vec![99];
        find_outside(&mut found, x, y, &radius, 0.9);
        let outside = |&i: &usize| (x[i] - y[i]).abs() > 0.9 * radius[i];
        assert_eq!(found, (0..n).filter(outside).map(|i| i as u32).collect::<Vec<_>>());

        let mut old = x.to_vec();
        let expected = (0..n).map(|i| radius[i] * (x[i] - y[i]).powi(2)).sum();
        assert_close(relax(&mut old, 1.5, [y, x, &radius, &radius]), expected, 1e-13);
        for i in 0..n {
            assert_close(old[i], x[i] + (1.5 * (y[i] - x[i])).clamp(-radius[i], radius[i]), 1e-14);
        }
    }
}
