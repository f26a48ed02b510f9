//! AVX-512, for the products of bytes and for plain loops. Results are those of AVX2, bit for bit.
//! A single model's sweeps wait for memory, and gain nothing from it.
//!
//! pulp offers these instructions only by a feature, which an older compiler could not leave off.

#![allow(unsafe_code, clippy::incompatible_msrv)]

use std::arch::x86_64::{
    __m512i, _mm512_add_epi16, _mm512_maddubs_epi16, _mm512_set1_epi32, _mm512_setzero_si512,
};
use std::mem::transmute;

use super::avx2::Native;
use super::{Shuffles, Square};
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
