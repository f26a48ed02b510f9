//! Arithmetic on packs of 256 bits, with the instruction set chosen at run time.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(has_avx512)]
mod avx512;
pub mod lines;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;

#[cfg(target_arch = "x86_64")]
use avx2::Native;
#[cfg(target_arch = "aarch64")]
use neon::Native;
pub use portable::Portable;

use super::buffer::Kept;
use super::bytes::{COLUMNS, ROWS, Slice};

/// Four doubles as they lie in memory.
pub type Quad = [f64; 4];

/// A number type that kernels work in.
pub trait Real: Kept + From<f32> + PartialOrd + ndarray::LinalgScalar {
    /// [`LANES`](Self::LANES) numbers as they lie in memory.
    type Pack: Copy;
    /// Twice as many, which fill a cache line.
    type Line: Copy + Default + AsRef<[Self]> + AsMut<[Self]>;
    const LANES: usize;
    fn packs(x: &[Self]) -> &[Self::Pack];
    fn packs_mut(x: &mut [Self]) -> &mut [Self::Pack];
    fn total(x: Self::Pack) -> Self;
    fn transposed(set: impl Shuffles, square: &[[Self; 8]; 8]) -> [[Self; 8]; 8];
    /// An instruction set's operations on this type.
    fn lanes(set: impl Lanes<f64> + Lanes<f32>) -> impl Lanes<Self>;
}

/// An instruction set's operations on a vector, which lies in memory as a pack or a line.
pub trait Arithmetic<T, Stored>: Copy {
    type V: Copy;
    fn load(self, x: Stored) -> Self::V;
    fn store(self, v: Self::V) -> Stored;
    fn splat(self, x: T) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    /// This and the minimum give `b` if either is NaN.
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    fn min(self, a: Self::V, b: Self::V) -> Self::V;
    /// `c + a b`
    fn plus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// `c - a b`
    fn minus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// Bit `i` is set where `a[i] != b[i]`.
    fn differ(self, a: Self::V, b: Self::V) -> u32;
}

impl<T: Real, L: Arithmetic<T, T::Pack> + Shuffles> Lanes<T> for L {}

/// The operations that kernels on packs are written in.
pub trait Lanes<T: Real = f64>: Arithmetic<T, T::Pack> + Shuffles {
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
pub trait Shuffles: Copy {
    fn transpose(self, square: &Square) -> Square;

    /// The compiler finds the shuffles for these by itself.
    #[inline(always)]
    fn transpose_doubles(self, square: &[[f64; 8]; 8]) -> [[f64; 8]; 8] {
        let mut turned = [[0.0; 8]; 8];
        for (i, row) in square.iter().enumerate() {
            for (column, &x) in turned.iter_mut().zip(row) {
                column[i] = x;
            }
        }
        turned
    }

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

macro_rules! real {
    ($type:ty, $lanes:literal, $transpose:ident) => {
        impl Real for $type {
            type Pack = [$type; $lanes];
            type Line = [$type; 2 * $lanes];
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
            fn transposed(set: impl Shuffles, square: &[[Self; 8]; 8]) -> [[Self; 8]; 8] {
                set.$transpose(square)
            }
            #[inline(always)]
            fn lanes(set: impl Lanes<f64> + Lanes<f32>) -> impl Lanes<Self> {
                set
            }
        }
    };
}

real!(f64, 4, transpose_doubles);
real!(f32, 8, transpose);

#[cfg(test)]
thread_local! {
    /// The most bits that a vector may have.
    static WIDEST: std::cell::Cell<usize> = const { std::cell::Cell::new(512) };
}

/// Runs a test on the portable lanes, and then on each wider set that this machine has.
#[cfg(test)]
pub fn on_every_instruction_set(test: impl Fn()) {
    for bits in [0, 256, 512] {
        WIDEST.set(bits);
        test();
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[inline(always)]
pub fn native() -> Option<Native> {
    #[cfg(test)]
    if WIDEST.get() == 0 {
        return None;
    }
    Native::try_new()
}

/// Makes a closure `FnOnce` alone. Any other is called through a shim that need not be inlined.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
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
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            if let Some(set) = $crate::linalg::simd::native() {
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

#[cfg(has_avx512)]
#[inline(always)]
pub fn wide() -> Option<avx512::Wide> {
    #[cfg(test)]
    if WIDEST.get() < 512 {
        return None;
    }
    avx512::Wide::try_new(native()?)
}

/// Runs plain loops with this machine's vector instructions. `work`, and whatever it calls, must
/// be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(has_avx512)]
    if let Some(set) = wide() {
        return set.vectorize(work);
    }
    pulp::Arch::new().dispatch(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_treats_nan_and_the_order_of_lanes_alike() {
        on_every_instruction_set(|| {
            let (a, b) = ([1.0, f64::NAN, 3.0, 5.0], [2.0, 2.0, f64::NAN, 5.0]);
            let (low, high, bits) = dispatch!(|lanes| {
                let (a, b) = (lanes.load(a), lanes.load(b));
                let bits = [lanes.differ(a, b), lanes.exceeds(a, b)];
                (lanes.store(lanes.min(a, b)), lanes.store(lanes.max(a, b)), bits)
            });
            assert_eq!(format!("{low:?} {high:?}"), "[1.0, 2.0, NaN, 5.0] [2.0, 2.0, NaN, 5.0]");
            assert_eq!(bits, [0b0111, 0b0110]);

            let square: Square =
                std::array::from_fn(|i| std::array::from_fn(|j| (8 * i + j) as f32));
            let (turned, bits) = dispatch!(f32, |lanes| {
                (lanes.transpose(&square), lanes.exceeds(lanes.load(square[0]), lanes.splat(2.0)))
            });
            assert!((0..64).all(|k| turned[k / 8][k % 8] == square[k % 8][k / 8]));
            assert_eq!(bits, 0b1111_1000);
        });
    }

    #[test]
    #[cfg(target_arch = "aarch64")]
    fn arm_rounds_a_product_and_a_sum_once() {
        let x = 1.0 + f64::EPSILON;
        let lost = dispatch!(|lanes| {
            lanes.store(lanes.plus_product(lanes.splat(-x * x), lanes.splat(x), lanes.splat(x)))
        });
        assert_eq!(lost, [f64::EPSILON.powi(2); 4]);
    }
}
