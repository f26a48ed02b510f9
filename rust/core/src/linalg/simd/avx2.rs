//! AVX2 with fused multiply-add, on x86-64.

pub use pulp::x86::V3 as Native;

use super::{Arithmetic, Real, Shuffles, Square};
use crate::linalg::bytes::{COLUMNS, ROWS, Slice};

impl Shuffles for Native {
    /// Two rounds of interleaving transpose each quarter; then two of the quarters change places.
    #[inline(always)]
    fn transpose(self, square: &Square) -> Square {
        let mut rows: [std::arch::x86_64::__m256; 8] = pulp::cast(*square);
        for _ in 0..2 {
            let old = rows;
            for (to, from) in [(0, 0), (2, 1), (4, 4), (6, 5)] {
                rows[to] = self.avx._mm256_unpacklo_ps(old[from], old[from + 2]);
                rows[to + 1] = self.avx._mm256_unpackhi_ps(old[from], old[from + 2]);
            }
        }
        let old = rows;
        for i in 0..4 {
            rows[i] = self.avx._mm256_permute2f128_ps::<0x20>(old[i], old[i + 4]);
            rows[i + 4] = self.avx._mm256_permute2f128_ps::<0x31>(old[i], old[i + 4]);
        }
        pulp::cast(rows)
    }

    #[inline(always)]
    fn prefetch<T>(&self, entry: &T) {
        self.sse
            ._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(std::ptr::from_ref(entry).cast());
    }

    fn has_byte_products(&self) -> bool {
        true
    }

    #[inline(always)]
    fn byte_products(&self, rows: &[[u32; ROWS]], columns: &[Slice]) -> [[i16; COLUMNS]; ROWS] {
        let mut sums = [[self.avx._mm256_setzero_si256(); 2]; ROWS];
        for (words, slice) in rows.iter().zip(columns) {
            let halves: [std::arch::x86_64::__m256i; 2] = pulp::cast(*slice);
            for r in 0..ROWS {
                let row = self.avx._mm256_set1_epi32(words[r] as i32);
                for half in 0..2 {
                    let products = self.avx2._mm256_maddubs_epi16(row, halves[half]);
                    sums[r][half] = self.avx2._mm256_add_epi16(sums[r][half], products);
                }
            }
        }
        pulp::cast(sums)
    }
}

/// Gives AVX2 its operations on a type, from pulp's names for them.
macro_rules! avx2_lanes {
    ($type:ty, $vector:ident, $splat:ident, [$($ours:ident: $theirs:ident),+],
     [$($fused:ident: $fma:ident),+], $differ:ident, $movemask:ident) => {
        impl Arithmetic<$type, <$type as Real>::Pack> for Native {
            type V = pulp::$vector;
            #[inline(always)]
            fn load(self, x: <$type as Real>::Pack) -> Self::V {
                pulp::cast(x)
            }
            #[inline(always)]
            fn store(self, v: Self::V) -> <$type as Real>::Pack {
                pulp::cast(v)
            }
            #[inline(always)]
            fn splat(self, x: $type) -> Self::V {
                self.$splat(x)
            }
            $(#[inline(always)]
            fn $ours(self, a: Self::V, b: Self::V) -> Self::V {
                self.$theirs(a, b)
            })+
            $(#[inline(always)]
            fn $fused(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                self.$fma(a, b, c)
            })+
            #[inline(always)]
            fn differ(self, a: Self::V, b: Self::V) -> u32 {
                self.avx.$movemask(pulp::cast(self.$differ(a, b))) as u32
            }
        }
    };
}

avx2_lanes!(
    f64, f64x4, splat_f64x4,
    [add: add_f64x4, sub: sub_f64x4, mul: mul_f64x4, max: max_f64x4, min: min_f64x4],
    [plus_product: mul_add_f64x4, minus_product: negate_mul_add_f64x4],
    cmp_not_eq_f64x4, _mm256_movemask_pd
);
avx2_lanes!(
    f32, f32x8, splat_f32x8,
    [add: add_f32x8, sub: sub_f32x8, mul: mul_f32x8, max: max_f32x8, min: min_f32x8],
    [plus_product: mul_add_f32x8, minus_product: negate_mul_add_f32x8],
    cmp_not_eq_f32x8, _mm256_movemask_ps
);
