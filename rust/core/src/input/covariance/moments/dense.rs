//! The cross-products of a panel of dense rows.
//!
//! A general product would pack both its operands anew for each block of the triangle. Here the
//! conversion to doubles is the packing, and it serves both sides.

use pulp::Simd;

use super::block::Columns;
use super::shard::{Reading, Sums};

/// A panel is a series of strips of this many columns, each by rows. A tile is three AVX2 vectors by
/// three columns: with four, the compiler spills a sum, which halves the speed.
pub const STRIP: usize = 12;
/// Two strips of so many rows stay in the first cache.
pub const ROWS: usize = 128;

/// Adds the rows, each times its root of a weight, unless some value is not acceptable.
pub fn add(sums: &mut Sums, panel: &mut [f64], roots: &[f64], reading: Reading) -> bool {
    let addition = Addition { sums, panel, roots, reading };
    // Three wider vectors would not fit a strip.
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        return Simd::vectorize(avx2, addition);
    }
    pulp::Arch::new().dispatch(addition)
}

/// The same for acceptable rows that come by columns.
pub fn add_filled(
    sums: &mut Sums,
    of: &Columns,
    panel: &mut Vec<f64>,
    roots: &[f64],
    reading: Reading,
) {
    let mut next = of.starts.clone();
    for (first, roots) in (0..).step_by(ROWS).zip(roots.chunks(ROWS)) {
        panel.clear();
        panel.resize(roots.len() * sums.side, 0.0);
        for (j, (next, &end)) in next.iter_mut().zip(&of.starts[1..]).enumerate() {
            let own =
                of.entries[*next..end].iter().take_while(|entry| (entry.0 as usize) < first + ROWS);
            for &(slot, x) in own {
                panel[((j / STRIP) * roots.len() + slot as usize - first) * STRIP + j % STRIP] = x;
                *next += 1;
            }
        }
        add(sums, panel, roots, reading);
    }
}

struct Addition<'a> {
    sums: &'a mut Sums,
    panel: &'a mut [f64],
    roots: &'a [f64],
    reading: Reading<'a>,
}

impl pulp::WithSimd for Addition<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Self { sums, panel, roots, reading } = self;
        let (p, length) = (sums.margins.len(), roots.len() * STRIP);
        // The places beyond the variables may hold what an earlier panel left.
        let last = p / STRIP * length;
        panel[last..].chunks_exact_mut(STRIP).for_each(|row| row[p % STRIP..].fill(0.0));
        if panel.iter().fold(0, |refused, &x| refused | u64::from(!reading.accepts(x))) != 0 {
            return false;
        }
        for (strip, margins) in panel.chunks_exact_mut(length).zip(sums.margins.chunks_mut(STRIP)) {
            let own = |get: fn(&super::Margin) -> f64| -> [f64; STRIP] {
                std::array::from_fn(|j| margins.get(j).map_or(0.0, get))
            };
            let (mut lows, mut highs, mut origins) =
                (own(|m| m.low), own(|m| m.high), own(|m| m.origin));
            widen_ranges(simd, strip, [&mut lows, &mut highs]);
            if reading.pseudocount.is_some() {
                strip.iter_mut().for_each(|x| *x = reading.transformed(*x));
            }
            for row in strip.chunks_exact(STRIP).filter(|_| !sums.has_origins) {
                (0..STRIP).for_each(|j| origins[j] += row[j] / roots.len() as f64);
            }
            let [cubes, fourths] = centre(simd, strip, &origins, roots);
            for (j, margin) in margins.iter_mut().enumerate() {
                (margin.low, margin.high, margin.origin) = (lows[j], highs[j], origins[j]);
                (margin.cubes, margin.fourths) =
                    (margin.cubes + cubes[j], margin.fourths + fourths[j]);
            }
        }
        sums.has_origins = true;
        panel[last..]
            .chunks_exact_mut(STRIP)
            .zip(roots)
            .for_each(|(row, &root)| row[p % STRIP] = root);

        for (top, left) in (0..).step_by(STRIP).zip(panel.chunks_exact(length)) {
            for (first, right) in (0..=top).step_by(STRIP).zip(panel.chunks_exact(length)) {
                for i in (top..=p.min(top + STRIP - 1)).step_by(3) {
                    let out = &mut sums.products[i * sums.side + first..];
                    add_tile(simd, left, i - top, right, out, sums.side);
                }
            }
        }
        true
    }
}

/// Extends each column's range to its values in the strip.
#[inline(always)]
fn widen_ranges<S: Simd>(simd: S, strip: &[f64], [lows, highs]: [&mut [f64; STRIP]; 2]) {
    let (lows, highs) = (S::as_mut_simd_f64s(lows).0, S::as_mut_simd_f64s(highs).0);
    for row in strip.chunks_exact(STRIP) {
        for (k, &x) in S::as_simd_f64s(row).0.iter().enumerate() {
            (lows[k], highs[k]) = (simd.min_f64s(x, lows[k]), simd.max_f64s(x, highs[k]));
        }
    }
}

/// Takes the origins away and multiplies by the roots. Returns each column's weighted sums of cubes and of fourth powers.
#[inline(always)]
fn centre<S: Simd>(
    simd: S,
    strip: &mut [f64],
    origins: &[f64; STRIP],
    roots: &[f64],
) -> [[f64; STRIP]; 2] {
    let [mut all_cubes, mut all_fourths] = [[0.0; STRIP]; 2];
    let (cubes, fourths) =
        (S::as_mut_simd_f64s(&mut all_cubes).0, S::as_mut_simd_f64s(&mut all_fourths).0);
    for (row, &root) in strip.chunks_exact_mut(STRIP).zip(roots) {
        for (k, (entry, &origin)) in
            S::as_mut_simd_f64s(row).0.iter_mut().zip(S::as_simd_f64s(origins).0).enumerate()
        {
            let x = simd.sub_f64s(*entry, origin);
            *entry = simd.mul_f64s(x, simd.splat_f64s(root));
            let cube = simd.mul_f64s(simd.mul_f64s(*entry, *entry), x);
            cubes[k] = simd.add_f64s(cubes[k], cube);
            fourths[k] = simd.add_f64s(fourths[k], simd.mul_f64s(cube, x));
        }
    }
    [all_cubes, all_fourths]
}

/// Adds the products of three columns of one strip, from `first` on, with all those of another.
#[inline(always)]
fn add_tile<S: Simd>(
    simd: S,
    left: &[f64],
    first: usize,
    right: &[f64],
    out: &mut [f64],
    side: usize,
) {
    let width = 3 * S::F64_LANES;
    assert!(first + 3 <= STRIP && STRIP % width == 0);
    for start in (0..STRIP).step_by(width) {
        let mut tile = [[simd.splat_f64s(0.0); 3]; 3];
        for (left, right) in left.chunks_exact(STRIP).zip(right.chunks_exact(STRIP)) {
            let right = S::as_simd_f64s(&right[start..start + width]).0;
            for (sums, &x) in tile.iter_mut().zip(&left[first..first + 3]) {
                let x = simd.splat_f64s(x);
                for k in 0..3 {
                    sums[k] = simd.mul_add_e_f64s(x, right[k], sums[k]);
                }
            }
        }
        for (a, sums) in tile.into_iter().enumerate() {
            let out = S::as_mut_simd_f64s(&mut out[a * side + start..][..width]).0;
            for k in 0..3 {
                out[k] = simd.add_f64s(out[k], sums[k]);
            }
        }
    }
}
