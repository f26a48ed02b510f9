//! Vectors as long as a cache line: one register with AVX-512, and elsewhere two packs.
//!
//! Their operations are quick only where they are inlined into [`on_lines`], so keep them out of closures.

use std::ops::{Add, Mul, Sub};

use super::{Arithmetic, Lanes, Portable, Real};

/// The singles in a cache line.
pub const LINE: usize = 16;
pub type Line = [f32; LINE];

/// An instruction set's operations on lines.
pub trait Operations<T: Real>: Arithmetic<T, T::Line> {
    fn sum(self, v: Self::V) -> T;
}

pub trait Lines: Operations<f32> + Operations<f64> {
    /// Whether one register holds a line.
    const ARE_WHOLE: bool;
}

/// Work that is compiled for each instruction set. `run` must be `#[inline(always)]`.
pub trait OnLines {
    type Output;
    fn run<L: Lines>(self, zero: Singles<L>) -> Self::Output;
}

#[inline(always)]
pub fn on_lines<Work: OnLines>(work: Work) -> Work::Output {
    #[cfg(has_avx512)]
    if let Some(set) = super::wide() {
        return set.vectorize(
            #[inline(always)]
            || work.run(Vector::zero(set)),
        );
    }
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if let Some(set) = super::native() {
        return set.vectorize(
            #[inline(always)]
            || work.run(Vector::zero(Pairs(set))),
        );
    }
    work.run(Vector::zero(Pairs(Portable)))
}

/// What [`Lines::ARE_WHOLE`] is on this machine.
pub fn are_whole() -> bool {
    #[cfg(has_avx512)]
    return super::wide().is_some();
    #[cfg(not(has_avx512))]
    false
}

#[derive(Clone, Copy)]
struct Pairs<L>(L);

impl<L: Lanes<f32> + Lanes<f64>> Lines for Pairs<L> {
    const ARE_WHOLE: bool = false;
}

macro_rules! on_both {
    ($($name:ident($($operand:ident),+)),+) => {
        $(#[inline(always)]
        fn $name(self, $($operand: Self::V),+) -> Self::V {
            [self.0.$name($($operand[0]),+), self.0.$name($($operand[1]),+)]
        })+
    };
}

impl<T: Real, L: Lanes<T>> Arithmetic<T, T::Line> for Pairs<L> {
    type V = [L::V; 2];
    on_both!(add(a, b), sub(a, b), mul(a, b), max(a, b), min(a, b));
    on_both!(plus_product(c, a, b), minus_product(c, a, b));

    #[inline(always)]
    fn load(self, x: T::Line) -> Self::V {
        let packs = T::packs(x.as_ref());
        [self.0.load(packs[0]), self.0.load(packs[1])]
    }

    #[inline(always)]
    fn store(self, [low, high]: Self::V) -> T::Line {
        let mut line = T::Line::default();
        T::packs_mut(line.as_mut()).copy_from_slice(&[self.0.store(low), self.0.store(high)]);
        line
    }

    #[inline(always)]
    fn splat(self, x: T) -> Self::V {
        [self.0.splat(x); 2]
    }

    #[inline(always)]
    fn differ(self, a: Self::V, b: Self::V) -> u32 {
        self.0.differ(a[0], b[0]) | (self.0.differ(a[1], b[1]) << T::LANES)
    }
}

impl<T: Real, L: Lanes<T>> Operations<T> for Pairs<L> {
    #[inline(always)]
    fn sum(self, [low, high]: Self::V) -> T {
        self.0.sum(self.0.add(low, high))
    }
}

/// A line in registers.
#[derive(Clone, Copy)]
pub struct Vector<T: Real, L: Operations<T>>(L, L::V);
pub type Singles<L> = Vector<f32, L>;
pub type Doubles<L> = Vector<f64, L>;

macro_rules! operators {
    ($($trait:ident $name:ident),+) => {
        $(impl<T: Real, L: Operations<T>> $trait for Vector<T, L> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(self.0, self.0.$name(self.1, other.1))
            }
        })+
    };
}
operators!(Add add, Sub sub, Mul mul);

impl<T: Real, L: Operations<T>> Vector<T, L> {
    pub const COUNT: usize = 2 * T::LANES;

    #[inline(always)]
    fn zero(set: L) -> Self {
        Self(set, set.splat(T::zero()))
    }

    /// A vector like this one, with these entries.
    #[inline(always)]
    pub fn with(self, x: T::Line) -> Self {
        Self(self.0, self.0.load(x))
    }

    /// A vector like this one, with `x` in every lane.
    #[inline(always)]
    pub fn all(self, x: T) -> Self {
        Self(self.0, self.0.splat(x))
    }

    /// A vector like this one, with `value(l)` in lane l.
    #[inline(always)]
    pub fn each(self, value: impl Fn(usize) -> T) -> Self {
        let mut line = T::Line::default();
        for (l, entry) in line.as_mut().iter_mut().enumerate() {
            *entry = value(l);
        }
        self.with(line)
    }

    #[inline(always)]
    pub fn line(self) -> T::Line {
        self.0.store(self.1)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min(self.1, other.1))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max(self.1, other.1))
    }

    #[inline(always)]
    pub fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.max(Self::zero(self.0) - self)
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let line = self.line();
        self.each(|l| T::one() / line.as_ref()[l])
    }

    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.plus_product(self.1, a.1, b.1))
    }

    #[inline(always)]
    pub fn minus_product(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.minus_product(self.1, a.1, b.1))
    }

    /// Bit `i` is set unless lane `i` is zero.
    #[inline(always)]
    pub fn nonzeros(self) -> u32 {
        self.0.differ(self.1, Self::zero(self.0).1)
    }

    #[inline(always)]
    pub fn sum(self) -> T {
        self.0.sum(self.1)
    }
}

impl<L: Lines> Singles<L> {
    /// The lower or the upper `half` of its lanes.
    #[inline(always)]
    pub fn widened(self, half: usize) -> Doubles<L> {
        let singles = f32::packs(&self.line())[half];
        Doubles::zero(self.0).each(|l| singles[l].into())
    }
}
