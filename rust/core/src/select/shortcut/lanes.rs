//! Vectors with one number in each lane, for problems that are solved side by side.
//!
//! Their operations are quick only where they are inlined into `pulp`'s dispatch, so keep them out of
//! closures.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

const MOST_LANES: usize = 32;

macro_rules! lanes {
    ($lanes:ident, $type:ty, $vector:ident, $count:ident,
     [$($trait:ident $name:ident $instruction:ident),+],
     $splat:ident, $view:ident, $view_mut:ident, $max:ident, $min:ident, $fused:ident) => {
        #[derive(Clone, Copy)]
        pub struct $lanes<S: Simd>(S, S::$vector);

        $(impl<S: Simd> $trait for $lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        })+

        impl<S: Simd> $lanes<S> {
            pub const COUNT: usize = S::$count;

            #[inline(always)]
            pub fn zero(simd: S) -> Self {
                Self(simd, simd.$splat(0.0))
            }

            /// A vector like this one, with `x` in every lane.
            #[inline(always)]
            pub fn all(self, x: $type) -> Self {
                Self(self.0, self.0.$splat(x))
            }

            /// A vector like this one, with `value(l)` in lane l.
            #[inline(always)]
            pub fn each(self, value: impl Fn(usize) -> $type) -> Self {
                let mut values = [0.0; MOST_LANES];
                (0..Self::COUNT).for_each(|l| values[l] = value(l));
                Self(self.0, S::$view(&values).0[0])
            }

            #[inline(always)]
            pub fn lane(self, l: usize) -> $type {
                let mut values = [0.0; MOST_LANES];
                S::$view_mut(&mut values).0[0] = self.1;
                values[l]
            }

            #[inline(always)]
            pub fn max(self, other: Self) -> Self {
                Self(self.0, self.0.$max(self.1, other.1))
            }

            #[inline(always)]
            pub fn clamp(self, low: Self, high: Self) -> Self {
                Self(self.0, self.0.$min(self.max(low).1, high.1))
            }

            #[inline(always)]
            pub fn plus_product(self, a: Self, b: Self) -> Self {
                Self(self.0, self.0.$fused(a.1, b.1, self.1))
            }
        }
    };
}

lanes!(
    Singles, f32, f32s, F32_LANES,
    [Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s],
    splat_f32s, as_simd_f32s, as_mut_simd_f32s, max_f32s, min_f32s, mul_add_e_f32s
);
lanes!(
    Doubles, f64, f64s, F64_LANES,
    [Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s],
    splat_f64s, as_simd_f64s, as_mut_simd_f64s, max_f64s, min_f64s, mul_add_e_f64s
);

impl<S: Simd> Singles<S> {
    /// As many of its lanes as fit, from `first` on.
    #[inline(always)]
    pub fn widened(&self, first: usize) -> Doubles<S> {
        let singles: &[f32] = pulp::bytemuck::cast_slice(std::slice::from_ref(&self.1));
        let singles = &singles[first..][..Doubles::<S>::COUNT];
        let mut wide = Doubles::zero(self.0);
        let doubles: &mut [f64] = pulp::bytemuck::cast_slice_mut(std::slice::from_mut(&mut wide.1));
        doubles.iter_mut().zip(singles).for_each(|(double, &single)| *double = single.into());
        wide
    }

    /// The product of each of `rows` with `b`, whose length is theirs and a positive multiple of two.
    #[inline(always)]
    pub fn dots(rows: [&[Self]; 4], b: &[Self]) -> [Self; 4] {
        let (pairs, mut sums) = (pulp::as_arrays::<2, _>(b).0, [[b[0].all(0.0); 2]; 4]);
        let rows = rows.map(|row| &pulp::as_arrays::<2, _>(row).0[..pairs.len()]);
        for (l, pair) in pairs.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = [
                    sum[0].plus_product(row[l][0], pair[0]),
                    sum[1].plus_product(row[l][1], pair[1]),
                ];
            }
        }
        let [a, b, c, d] = sums;
        [a[0] + a[1], b[0] + b[1], c[0] + c[1], d[0] + d[1]]
    }
}

impl<S: Simd> Doubles<S> {
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f64s(self.1))
    }

    /// 1 where it is positive, and else 0.
    #[inline(always)]
    pub fn indicator(self) -> Self {
        (self * self.all(f64::MAX)).clamp(self.all(0.0), self.all(1.0))
    }

    /// The lengths are positive multiples of four.
    #[inline(always)]
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sums = [a[0].all(0.0); 4];
        for (a, b) in a.chunks_exact(4).zip(b.chunks_exact(4)) {
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = sum.plus_product(a[k], b[k]);
            }
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }
}
