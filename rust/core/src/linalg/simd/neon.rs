//! NEON with fused multiply-add, on 64-bit ARM. A pack is two registers.

use std::arch::aarch64::{float32x4_t, float64x2_t};

pub use pulp::aarch64::Neon as Native;

use super::{Arithmetic, Real, Shuffles, Square};

impl Shuffles for Native {
    /// Two rounds of interleaving transpose each quarter, which then goes to its mirrored place.
    #[inline(always)]
    fn transpose(self, square: &Square) -> Square {
        let halves: [[float32x4_t; 2]; 8] = pulp::cast(*square);
        let mut out = halves;
        for (down, across) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut rows = [0, 1, 2, 3].map(|i| halves[4 * down + i][across]);
            for _ in 0..2 {
                let [a, b, c, d] = rows;
                let (low, high) =
                    (|x, y| self.neon.vzip1q_f32(x, y), |x, y| self.neon.vzip2q_f32(x, y));
                rows = [low(a, c), high(a, c), low(b, d), high(b, d)];
            }
            (0..4).for_each(|i| out[4 * across + i][down] = rows[i]);
        }
        pulp::cast(out)
    }
}

/// Gives NEON its operations on a type, from the names of its intrinsics. `bits` has each lane's bit
/// within a register.
macro_rules! neon_lanes {
    ($type:ty, $vector:ty, $splat:ident, [$($ours:ident: $theirs:ident),+],
     [$($fused:ident: $fma:ident),+], [$($extreme:ident: $beats:ident),+], $select:ident,
     $equal:ident, $unless:ident, $total:ident, $bits:expr) => {
        impl Arithmetic<$type, <$type as Real>::Pack> for Native {
            type V = [$vector; 2];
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
                [self.neon.$splat(x); 2]
            }
            $(#[inline(always)]
            fn $ours(self, a: Self::V, b: Self::V) -> Self::V {
                [self.neon.$theirs(a[0], b[0]), self.neon.$theirs(a[1], b[1])]
            })+
            $(#[inline(always)]
            fn $fused(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                [self.neon.$fma(c[0], a[0], b[0]), self.neon.$fma(c[1], a[1], b[1])]
            })+
            // NEON's own minimum and maximum would pass a NaN on.
            $(#[inline(always)]
            fn $extreme(self, a: Self::V, b: Self::V) -> Self::V {
                let half = |k: usize| self.neon.$select(self.neon.$beats(a[k], b[k]), a[k], b[k]);
                [half(0), half(1)]
            })+
            #[inline(always)]
            fn differ(self, a: Self::V, b: Self::V) -> u32 {
                let half = |k: usize| {
                    let unequal = self.neon.$unless(pulp::cast($bits), self.neon.$equal(a[k], b[k]));
                    self.neon.$total(unequal) as u32
                };
                half(0) | (half(1) << (<$type>::LANES / 2))
            }
        }
    };
}

neon_lanes!(
    f64, float64x2_t, vdupq_n_f64,
    [add: vaddq_f64, sub: vsubq_f64, mul: vmulq_f64],
    [plus_product: vfmaq_f64, minus_product: vfmsq_f64],
    [max: vcgtq_f64, min: vcltq_f64], vbslq_f64,
    vceqq_f64, vbicq_u64, vaddvq_u64, [1_u64, 2]
);
neon_lanes!(
    f32, float32x4_t, vdupq_n_f32,
    [add: vaddq_f32, sub: vsubq_f32, mul: vmulq_f32],
    [plus_product: vfmaq_f32, minus_product: vfmsq_f32],
    [max: vcgtq_f32, min: vcltq_f32], vbslq_f32,
    vceqq_f32, vbicq_u32, vaddvq_u32, [1_u32, 2, 4, 8]
);
