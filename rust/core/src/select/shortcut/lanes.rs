//! A vector of doubles with one number in each lane, for problems that are solved side by side.
//!
//! Its operations are quick only where they are inlined into `pulp`'s dispatch, so keep them out of
//! closures.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

const MOST_LANES: usize = 16;

#[derive(Clone, Copy)]
pub struct Lanes<S: Simd>(S, S::f64s);

macro_rules! operators {
    ($($trait:ident $name:ident $instruction:ident;)+) => {
        $(impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        })+
    };
}

operators! { Add add add_f64s; Sub sub sub_f64s; Mul mul mul_f64s; Div div div_f64s; }

impl<S: Simd> Lanes<S> {
    pub const COUNT: usize = S::F64_LANES;

    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(simd, simd.splat_f64s(0.0))
    }

    /// A vector like this one, with `x` in every lane.
    #[inline(always)]
    pub fn all(self, x: f64) -> Self {
        Self(self.0, self.0.splat_f64s(x))
    }

    /// A vector like this one, with `value(l)` in lane l.
    #[inline(always)]
    pub fn each(self, value: impl Fn(usize) -> f64) -> Self {
        let mut values = [0.0; MOST_LANES];
        (0..Self::COUNT).for_each(|l| values[l] = value(l));
        Self(self.0, S::as_simd_f64s(&values).0[0])
    }

    #[inline(always)]
    pub fn lane(self, l: usize) -> f64 {
        let mut values = [0.0; MOST_LANES];
        S::as_mut_simd_f64s(&mut values).0[0] = self.1;
        values[l]
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f64s(self.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    #[inline(always)]
    pub fn clamp(self, low: Self, high: Self) -> Self {
        Self(self.0, self.0.min_f64s(self.max(low).1, high.1))
    }

    /// 1 where it is positive, and else 0.
    #[inline(always)]
    pub fn indicator(self) -> Self {
        (self * self.all(f64::MAX)).clamp(self.all(0.0), self.all(1.0))
    }

    /// The product of each of `rows` with `b`, which is not empty and no longer than they are.
    #[inline(always)]
    pub fn dots(rows: [&[Self]; 4], b: &[Self]) -> [Self; 4] {
        let mut sums = [b[0].all(0.0); 4];
        for (l, b) in b.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                sum.1 = sum.0.mul_add_e_f64s(row[l].1, b.1, sum.1);
            }
        }
        sums
    }

    /// The lengths are positive multiples of four.
    #[inline(always)]
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sums = [a[0].all(0.0); 4];
        for (a, b) in a.chunks_exact(4).zip(b.chunks_exact(4)) {
            for (k, sum) in sums.iter_mut().enumerate() {
                sum.1 = sum.0.mul_add_e_f64s(a[k].1, b[k].1, sum.1);
            }
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }
}
