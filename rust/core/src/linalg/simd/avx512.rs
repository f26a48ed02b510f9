//! AVX-512, for the products of bytes, for lines and for plain loops. Kernels on lines may add in
//! another order than with AVX2. A large component's sweeps wait for memory, and gain nothing from it.
//!
//! pulp offers these instructions only by a feature, which an older compiler could not leave off.

#![allow(unsafe_code, clippy::incompatible_msrv)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::avx2::Native;
use super::lines::{Lines, Operations};
use super::{Arithmetic, Lanes, Real, Shuffles, Square};
use crate::linalg::bytes::{COLUMNS, ROWS, Slice};

/// It exists only where the processor has the instructions.
#[derive(Clone, Copy)]
pub struct Wide(Native);

impl Wide {
    #[inline(always)]
    pub fn try_new(native: Native) -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512bw");
        is_present.then_some(Self(native))
    }

    #[inline(always)]
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx512f,avx512vl,avx512bw")]
        fn call<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `try_new` has found these features.
        unsafe { call(work) }
    }
}

impl Shuffles for Wide {
    #[inline(always)]
    fn transpose(self, square: &Square) -> Square {
        self.0.transpose(square)
    }

    #[inline(always)]
    fn byte_products(&self, rows: &[[u32; ROWS]], columns: &[Slice]) -> [[i16; COLUMNS]; ROWS] {
        // SAFETY: `try_new` has found the features, and any bytes are valid in these types.
        unsafe {
            let mut sums = [_mm512_setzero_si512(); ROWS];
            for (words, &slice) in rows.iter().zip(columns) {
                let slice = transmute::<Slice, __m512i>(slice);
                for r in 0..ROWS {
                    let products = _mm512_maddubs_epi16(_mm512_set1_epi32(words[r] as i32), slice);
                    sums[r] = _mm512_add_epi16(sums[r], products);
                }
            }
            transmute::<[__m512i; ROWS], [[i16; COLUMNS]; ROWS]>(sums)
        }
    }
}

impl Lines for Wide {
    const ARE_WHOLE: bool = true;
}

/// Gives it its operations on a type, from the names of the instructions.
macro_rules! wide_lines {
    ($type:ty, $vector:ty, $splat:ident, [$($ours:ident: $theirs:ident),+],
     [$($fused:ident: $fma:ident),+], $compare:ident) => {
        // SAFETY: `try_new` has found the features, and any bytes are valid in these types.
        impl Arithmetic<$type, <$type as Real>::Line> for Wide {
            type V = $vector;
            #[inline(always)]
            fn load(self, x: <$type as Real>::Line) -> $vector {
                unsafe { transmute::<<$type as Real>::Line, $vector>(x) }
            }
            #[inline(always)]
            fn store(self, v: $vector) -> <$type as Real>::Line {
                unsafe { transmute::<$vector, <$type as Real>::Line>(v) }
            }
            #[inline(always)]
            fn splat(self, x: $type) -> $vector {
                unsafe { $splat(x) }
            }
            $(#[inline(always)]
            fn $ours(self, a: $vector, b: $vector) -> $vector {
                unsafe { $theirs(a, b) }
            })+
            $(#[inline(always)]
            fn $fused(self, c: $vector, a: $vector, b: $vector) -> $vector {
                unsafe { $fma(a, b, c) }
            })+
            #[inline(always)]
            fn differ(self, a: $vector, b: $vector) -> u32 {
                unsafe { $compare::<_CMP_NEQ_UQ>(a, b).into() }
            }
        }

        impl Operations<$type> for Wide {
            #[inline(always)]
            fn sum(self, v: $vector) -> $type {
                let [low, high] = pulp::cast(Arithmetic::<$type, _>::store(self, v));
                Lanes::<$type>::sum(self.0, Arithmetic::<$type, _>::add(self.0, low, high))
            }
        }
    };
}

wide_lines!(
    f32, __m512, _mm512_set1_ps,
    [add: _mm512_add_ps, sub: _mm512_sub_ps, mul: _mm512_mul_ps, max: _mm512_max_ps, min: _mm512_min_ps],
    [plus_product: _mm512_fmadd_ps, minus_product: _mm512_fnmadd_ps], _mm512_cmp_ps_mask
);
wide_lines!(
    f64, __m512d, _mm512_set1_pd,
    [add: _mm512_add_pd, sub: _mm512_sub_pd, mul: _mm512_mul_pd, max: _mm512_max_pd, min: _mm512_min_pd],
    [plus_product: _mm512_fmadd_pd, minus_product: _mm512_fnmadd_pd], _mm512_cmp_pd_mask
);
