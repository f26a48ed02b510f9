//! AVX-512, for the products of bytes, for lines and for plain loops. Results are those of AVX2, bit
//! for bit. A large component's sweeps wait for memory, and gain nothing from it.
//!
//! pulp offers these instructions only by a feature, which an older compiler could not leave off.

#![allow(unsafe_code, clippy::incompatible_msrv)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::avx2::Native;
use super::lines::{Line, Lines};
use super::{Lanes, Shuffles, Square};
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

macro_rules! instructions {
    ($($name:ident($($operand:ident),+) = $instruction:ident $arguments:tt),+) => {
        $(#[inline(always)]
        fn $name(self, $($operand: __m512),+) -> __m512 {
            // SAFETY: `try_new` has found the features.
            unsafe { $instruction $arguments }
        })+
    };
}

impl Lines for Wide {
    type V = __m512;
    instructions!(
        add(a, b) = _mm512_add_ps(a, b),
        sub(a, b) = _mm512_sub_ps(a, b),
        mul(a, b) = _mm512_mul_ps(a, b),
        max(a, b) = _mm512_max_ps(a, b),
        min(a, b) = _mm512_min_ps(a, b),
        plus_product(c, a, b) = _mm512_fmadd_ps(a, b, c),
        minus_product(c, a, b) = _mm512_fnmadd_ps(a, b, c)
    );

    #[inline(always)]
    fn load(self, x: Line) -> __m512 {
        // SAFETY: any bytes are valid in these types.
        unsafe { transmute::<Line, __m512>(x) }
    }

    #[inline(always)]
    fn store(self, v: __m512) -> Line {
        // SAFETY: any bytes are valid in these types.
        unsafe { transmute::<__m512, Line>(v) }
    }

    #[inline(always)]
    fn differ(self, a: __m512, b: __m512) -> u32 {
        // SAFETY: `try_new` has found the features.
        unsafe { _mm512_cmp_ps_mask::<_CMP_NEQ_UQ>(a, b).into() }
    }

    #[inline(always)]
    fn sum(self, v: __m512) -> f32 {
        let [low, high] = pulp::cast(self.store(v));
        Lanes::<f32>::sum(self.0, self.0.add_f32x8(low, high))
    }
}
