//! Plain arithmetic on arrays, for any processor.

use super::{Lanes, Shuffles, Square};

#[derive(Clone, Copy)]
pub struct Portable;

impl Shuffles for Portable {
    #[inline(always)]
    fn transpose(self, square: &Square) -> Square {
        std::array::from_fn(|i| std::array::from_fn(|j| square[j][i]))
    }
}

/// Lanes as arrays, given how to add a product.
macro_rules! plain_lanes {
    ($set:ty, $type:ty, $lanes:literal, |$a:ident, $b:ident, $c:ident| $sum:expr) => {
        impl Lanes<$type> for $set {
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
                let mut sums = c;
                for i in 0..$lanes {
                    let ($a, $b, $c) = (a[i], b[i], c[i]);
                    sums[i] = $sum;
                }
                sums
            }
            #[inline(always)]
            fn minus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                Lanes::<$type>::plus_product(self, c, a.map(|a| -a), b)
            }
            #[inline(always)]
            fn differ(self, a: Self::V, b: Self::V) -> u32 {
                (0..$lanes).map(|i| u32::from(a[i] != b[i]) << i).sum()
            }
        }
    };
}

#[cfg(has_avx512)]
pub(super) use plain_lanes;

plain_lanes!(Portable, f64, 4, |a, b, c| c + a * b);
plain_lanes!(Portable, f32, 8, |a, b, c| c + a * b);
