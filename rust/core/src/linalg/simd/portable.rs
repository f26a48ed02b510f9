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

macro_rules! portable_lanes {
    ($type:ty, $lanes:literal) => {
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

portable_lanes!(f64, 4);
portable_lanes!(f32, 8);
