//! Vector kernels. Slices are padded rows: their lengths are equal multiples of four.

use super::Matrix;
use super::simd::{Lanes, Quad, dispatch, quads, quads_mut};

/// `out = Σ coefficients[k] · matrix[rows[k]]`, several rows per pass over `out`.
pub fn combine_rows(out: &mut [f64], matrix: &Matrix, rows: &[u32], coefficients: &[f64]) {
    out.fill(0.0);
    dispatch!(|lanes| {
        let out = quads_mut(out);
        let done = add_rows::<_, 8>(lanes, out, matrix, rows, coefficients, 0);
        let done = add_rows::<_, 4>(lanes, out, matrix, rows, coefficients, done);
        add_rows::<_, 1>(lanes, out, matrix, rows, coefficients, done);
    })
}

/// Adds the rows from `done` on in groups of `N`, and returns where it stopped.
#[inline(always)]
fn add_rows<L: Lanes, const N: usize>(
    lanes: L,
    out: &mut [Quad],
    matrix: &Matrix,
    rows: &[u32],
    coefficients: &[f64],
    mut done: usize,
) -> usize {
    while done + N <= rows.len() {
        let mut sources: [&[Quad]; N] = [&[]; N];
        let mut factors = [lanes.splat(0.0); N];
        for k in 0..N {
            sources[k] = &quads(matrix.padded(rows[done + k] as usize))[..out.len()];
            factors[k] = lanes.splat(coefficients[done + k]);
        }
        for (q, target) in out.iter_mut().enumerate() {
            let mut sum = lanes.load(*target);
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
        for (y, x) in quads_mut(y).iter_mut().zip(quads(x)) {
            *y = lanes.store(lanes.plus_product(lanes.load(*y), a, lanes.load(*x)));
        }
    })
}

/// `matrix += a x xᵀ + b y yᵀ`
pub fn add_rank_two(matrix: &mut Matrix, a: f64, x: &[f64], b: f64, y: &[f64]) {
    dispatch!(|lanes| for i in 0..matrix.rows() {
        let (ax, by) = (lanes.splat(a * x[i]), lanes.splat(b * y[i]));
        let row = quads_mut(matrix.padded_mut(i));
        for ((m, x), y) in row.iter_mut().zip(quads(x)).zip(quads(y)) {
            let partial = lanes.plus_product(lanes.load(*m), ax, lanes.load(*x));
            *m = lanes.store(lanes.plus_product(partial, by, lanes.load(*y)));
        }
    })
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    dispatch!(|lanes| {
        let (mut even, mut odd) = (lanes.splat(0.0), lanes.splat(0.0));
        for (x, y) in quads(x).iter().zip(quads(y)) {
            (even, odd) = (odd, lanes.plus_product(even, lanes.load(*x), lanes.load(*y)));
        }
        lanes.sum(lanes.add(even, odd))
    })
}

/// Moves `row` by `factor` times its way to `goal`, staying within `centre ± radius`.
/// Returns `Σ weight (goal − row)²`.
pub fn relax(row: &mut [f64], factor: f64, [goal, centre, radius, weight]: [&[f64]; 4]) -> f64 {
    dispatch!(|lanes| {
        let (mut even, mut odd, beyond) =
            (lanes.splat(0.0), lanes.splat(0.0), lanes.splat(factor - 1.0));
        let limits = quads(centre).iter().zip(quads(radius));
        let entries = quads_mut(row).iter_mut().zip(quads(goal)).zip(limits).zip(quads(weight));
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
pub fn find_outside(found: &mut Vec<u32>, x: &[f64], centre: &[f64], radius: &[f64], share: f64) {
    found.clear();
    dispatch!(|lanes| {
        let share = lanes.splat(share);
        // Gathering 64 answers in a word spares a mispredicted branch for every quad with a hit.
        for first in (0..x.len()).step_by(64) {
            let entries =
                quads(&x[first..]).iter().zip(quads(&centre[first..])).zip(quads(&radius[first..]));
            let mut bits = 0;
            for (q, ((x, centre), radius)) in entries.take(16).enumerate() {
                let (x, centre) = (lanes.load(*x), lanes.load(*centre));
                let reach = lanes.mul(share, lanes.load(*radius));
                let inside =
                    lanes.max(lanes.min(x, lanes.add(centre, reach)), lanes.sub(centre, reach));
                bits |= u64::from(lanes.differ(x, inside)) << (4 * q);
            }
            while bits != 0 {
                found.push(first as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::simd::on_every_instruction_set;
    use crate::testing::{assert_close, noise_matrix};

    #[test]
    fn kernels_match_plain_arithmetic() {
        on_every_instruction_set(|| {
            for n in [3, 4, 13, 30, 64] {
                check_products(n);
                check_scans(n);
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
