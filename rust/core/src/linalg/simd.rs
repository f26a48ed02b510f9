//! Arithmetic on 256 bits at a time, with the instruction set chosen at run time.

use super::buffer::Kept;
use super::bytes::{COLUMNS, ROWS, Slice};

/// Four doubles as they lie in memory.
pub type Quad = [f64; 4];

/// A number type that kernels work in.
pub trait Real: Kept + From<f32> + PartialOrd + ndarray::LinalgScalar {
    /// [`LANES`](Self::LANES) numbers as they lie in memory.
    type Pack: Copy;
    const LANES: usize;
    fn packs(x: &[Self]) -> &[Self::Pack];
    fn packs_mut(x: &mut [Self]) -> &mut [Self::Pack];
    fn total(x: Self::Pack) -> Self;
    /// An instruction set's operations on this type.
    fn lanes(set: impl Lanes<f64> + Lanes<f32>) -> impl Lanes<Self>;
}

/// The operations that kernels are written in.
pub trait Lanes<T: Real = f64>: Copy + Shuffles {
    type V: Copy;
    fn load(self, x: T::Pack) -> Self::V;
    fn store(self, v: Self::V) -> T::Pack;
    fn splat(self, x: T) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    fn min(self, a: Self::V, b: Self::V) -> Self::V;
    /// `c + a b`
    fn plus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// `c - a b`
    fn minus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// Bit `i` is set where `a[i] != b[i]`.
    fn differ(self, a: Self::V, b: Self::V) -> u32;

    #[inline(always)]
    fn zero(self) -> Self::V {
        self.splat(T::default())
    }

    #[inline(always)]
    fn abs(self, v: Self::V) -> Self::V {
        self.max(v, self.sub(self.zero(), v))
    }

    /// Bit `i` is set unless `a[i] <= b[i]`.
    #[inline(always)]
    fn exceeds(self, a: Self::V, b: Self::V) -> u32 {
        self.differ(self.min(a, b), a)
    }

    #[inline(always)]
    fn sum(self, v: Self::V) -> T {
        T::total(self.store(v))
    }
}

/// Eight rows of eight singles.
pub type Square = [[f32; 8]; 8];

/// What an instruction set does besides the arithmetic of lanes.
pub trait Shuffles {
    fn transpose(self, square: &Square) -> Square;

    /// Asks for a cache line that will be read soon, where there is an instruction for it.
    #[inline(always)]
    fn prefetch<T>(&self, _entry: &T) {}

    /// Whether [`byte_products`](Self::byte_products) is faster than the same in single precision.
    fn has_byte_products(&self) -> bool {
        false
    }

    /// The inner products, modulo 2¹⁶, of unsigned rows with signed columns. A row's word holds two
    /// consecutive bytes twice.
    #[inline(always)]
    fn byte_products(&self, rows: &[[u32; ROWS]], columns: &[Slice]) -> [[i16; COLUMNS]; ROWS] {
        let mut sums = [[0_i16; COLUMNS]; ROWS];
        for (words, slice) in rows.iter().zip(columns) {
            for (sums, [a, b, ..]) in
                sums.iter_mut().zip(words.map(|word| word.to_le_bytes().map(i16::from)))
            {
                for (sum, pair) in sums.iter_mut().zip(slice) {
                    *sum = sum.wrapping_add(a * i16::from(pair[0]) + b * i16::from(pair[1]));
                }
            }
        }
        sums
    }
}

/// Plain arithmetic, which compilers turn into SSE2 or NEON.
#[derive(Clone, Copy)]
pub struct Portable;

impl Shuffles for Portable {
    #[inline(always)]
    fn transpose(self, square: &Square) -> Square {
        std::array::from_fn(|i| std::array::from_fn(|j| square[j][i]))
    }
}

#[cfg(target_arch = "x86_64")]
impl Shuffles for pulp::x86::V3 {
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

macro_rules! real {
    ($type:ty, $lanes:literal) => {
        impl Real for $type {
            type Pack = [$type; $lanes];
            const LANES: usize = $lanes;
            #[inline(always)]
            fn packs(x: &[Self]) -> &[Self::Pack] {
                debug_assert_eq!(x.len() % $lanes, 0);
                pulp::as_arrays(x).0
            }
            #[inline(always)]
            fn packs_mut(x: &mut [Self]) -> &mut [Self::Pack] {
                debug_assert_eq!(x.len() % $lanes, 0);
                pulp::as_arrays_mut(x).0
            }
            #[inline(always)]
            fn total(x: Self::Pack) -> Self {
                let fold = |i: usize| if $lanes == 4 { x[i] } else { x[i] + x[i + $lanes / 2] };
                (fold(0) + fold(2)) + (fold(1) + fold(3))
            }
            #[inline(always)]
            fn lanes(set: impl Lanes<f64> + Lanes<f32>) -> impl Lanes<Self> {
                set
            }
        }

        impl Lanes<$type> for Portable {
            type V = [$type; $lanes];
            #[inline(always)]
            fn load(self, x: Self::V) -> Self::V {
                x
            }
            #[inline(always)]
            fn store(self, v: Self::V) -> Self::V {
                v
            }
            #[inline(always)]
            fn splat(self, x: $type) -> Self::V {
                [x; $lanes]
            }
            #[inline(always)]
            fn add(self, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| a[i] + b[i])
            }
            #[inline(always)]
            fn sub(self, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| a[i] - b[i])
            }
            #[inline(always)]
            fn mul(self, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| a[i] * b[i])
            }
            #[inline(always)]
            fn max(self, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| if a[i] > b[i] { a[i] } else { b[i] })
            }
            #[inline(always)]
            fn min(self, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| if a[i] < b[i] { a[i] } else { b[i] })
            }
            #[inline(always)]
            fn plus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| c[i] + a[i] * b[i])
            }
            #[inline(always)]
            fn minus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                std::array::from_fn(|i| c[i] - a[i] * b[i])
            }
            #[inline(always)]
            fn differ(self, a: Self::V, b: Self::V) -> u32 {
                (0..$lanes).map(|i| u32::from(a[i] != b[i]) << i).sum()
            }
        }
    };
}

real!(f64, 4);
real!(f32, 8);

/// Gives AVX2 its operations on a type, from pulp's names for them.
#[cfg(target_arch = "x86_64")]
macro_rules! avx2_lanes {
    ($type:ty, $vector:ident, $splat:ident, [$($ours:ident: $theirs:ident),+],
     [$($fused:ident: $fma:ident),+], $differ:ident, $movemask:ident) => {
        impl Lanes<$type> for pulp::x86::V3 {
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

#[cfg(target_arch = "x86_64")]
avx2_lanes!(
    f64, f64x4, splat_f64x4,
    [add: add_f64x4, sub: sub_f64x4, mul: mul_f64x4, max: max_f64x4, min: min_f64x4],
    [plus_product: mul_add_f64x4, minus_product: negate_mul_add_f64x4],
    cmp_not_eq_f64x4, _mm256_movemask_pd
);
#[cfg(target_arch = "x86_64")]
avx2_lanes!(
    f32, f32x8, splat_f32x8,
    [add: add_f32x8, sub: sub_f32x8, mul: mul_f32x8, max: max_f32x8, min: min_f32x8],
    [plus_product: mul_add_f32x8, minus_product: negate_mul_add_f32x8],
    cmp_not_eq_f32x8, _mm256_movemask_ps
);

#[cfg(test)]
thread_local! {
    static FORCE_PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs a test on this machine's best lanes, then on the portable ones.
#[cfg(test)]
pub fn on_every_instruction_set(test: impl Fn()) {
    test();
    FORCE_PORTABLE.set(true);
    test();
    FORCE_PORTABLE.set(false);
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn avx2() -> Option<pulp::x86::V3> {
    #[cfg(test)]
    if FORCE_PORTABLE.get() {
        return None;
    }
    pulp::x86::V3::try_new()
}

/// Makes a closure `FnOnce` alone. Any other is called through a shim that need not be inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn once<T>(body: impl FnOnce() -> T) -> impl FnOnce() -> T {
    body
}

/// Evaluates the body with `$lanes` bound to this machine's best [`Lanes`] for a type, by default
/// `f64`. Whatever the body calls must be `#[inline(always)]`, or it is compiled without them.
macro_rules! dispatch {
    (|$lanes:ident| $body:expr) => {
        dispatch!(f64, |$lanes| $body)
    };
    ($type:ty, |$lanes:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some(set) = $crate::linalg::simd::avx2() {
                let $lanes = <$type as $crate::linalg::simd::Real>::lanes(set);
                break 'chosen set.vectorize($crate::linalg::simd::once(
                    #[inline(always)]
                    || $body,
                ));
            }
            let set = $crate::linalg::simd::Portable;
            let $lanes = <$type as $crate::linalg::simd::Real>::lanes(set);
            $body
        }
    };
}
pub(super) use dispatch;
