//! Plain arithmetic on arrays, for any processor.

use super::{Arithmetic, Shuffles, Square};

#[derive(Clone, Copy)]
pub struct Portable;

impl Shuffles for Portable {
    #[inline(always)]
    fn transpose(self, square: &Square) -> Square {
        std::array::from_fn(|i| std::array::from_fn(|j| square[j][i]))
    }
}

/// Operations from what each does to one lane.
macro_rules! by_lane {
    ($($name:ident($($operand:ident),+) = $lane:expr;)+) => {
        $(#[inline(always)]
        fn $name(self, $($operand: Self::V),+) -> Self::V {
            std::array::from_fn(|i| {
                let ($($operand),+) = ($($operand[i]),+);
                $lane
            })
        })+
    };
}

macro_rules! portable_lanes {
    ($type:ty, $lanes:literal) => {
        impl Arithmetic<$type, [$type; $lanes]> for Portable {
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
            by_lane! {
                add(a, b) = a + b;
                sub(a, b) = a - b;
                mul(a, b) = a * b;
                max(a, b) = if a > b { a } else { b };
                min(a, b) = if a < b { a } else { b };
                plus_product(c, a, b) = c + a * b;
                minus_product(c, a, b) = c - a * b;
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
