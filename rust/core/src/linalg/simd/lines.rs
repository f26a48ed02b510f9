//! Vectors as long as a cache line: one register with AVX-512, and elsewhere two packs.
//!
//! Their operations are quick only where they are inlined into [`on_lines`], so keep them out of closures.

use std::ops::{Add, Mul, Sub};

use super::{Lanes, dispatch};

/// The singles in a cache line.
pub const LINE: usize = 16;
pub type Line = [f32; LINE];

/// An instruction set's operations on lines, which mean what those of [`Lanes`] do.
pub trait Lines: Copy {
    type V: Copy;
    fn load(self, x: Line) -> Self::V;
    fn store(self, v: Self::V) -> Line;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn max(self, a: Self::V, b: Self::V) -> Self::V;
    fn min(self, a: Self::V, b: Self::V) -> Self::V;
    fn plus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    fn minus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    fn differ(self, a: Self::V, b: Self::V) -> u32;
    fn sum(self, v: Self::V) -> f32;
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
            || work.run(Singles::zero(set)),
        );
    }
    dispatch!(f32, |lanes| work.run(Singles::zero(Pairs(lanes))))
}

/// Whether one register holds a line.
pub fn has_long_registers() -> bool {
    #[cfg(has_avx512)]
    return super::wide().is_some();
    #[cfg(not(has_avx512))]
    false
}

#[derive(Clone, Copy)]
struct Pairs<L>(L);

macro_rules! on_both {
    ($($name:ident($($operand:ident),+)),+) => {
        $(#[inline(always)]
        fn $name(self, $($operand: Self::V),+) -> Self::V {
            [self.0.$name($($operand[0]),+), self.0.$name($($operand[1]),+)]
        })+
    };
}

impl<L: Lanes<f32>> Lines for Pairs<L> {
    type V = [L::V; 2];
    on_both!(add(a, b), sub(a, b), mul(a, b), max(a, b), min(a, b));
    on_both!(plus_product(c, a, b), minus_product(c, a, b));

    #[inline(always)]
    fn load(self, x: Line) -> Self::V {
        let [low, high]: [[f32; 8]; 2] = pulp::cast(x);
        [self.0.load(low), self.0.load(high)]
    }

    #[inline(always)]
    fn store(self, [low, high]: Self::V) -> Line {
        pulp::cast([self.0.store(low), self.0.store(high)])
    }

    #[inline(always)]
    fn differ(self, a: Self::V, b: Self::V) -> u32 {
        self.0.differ(a[0], b[0]) | self.0.differ(a[1], b[1]) << 8
    }

    #[inline(always)]
    fn sum(self, [low, high]: Self::V) -> f32 {
        self.0.sum(self.0.add(low, high))
    }
}

/// A line in registers.
#[derive(Clone, Copy)]
pub struct Singles<L: Lines>(L, L::V);

macro_rules! operators {
    ($($trait:ident $name:ident),+) => {
        $(impl<L: Lines> $trait for Singles<L> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(self.0, self.0.$name(self.1, other.1))
            }
        })+
    };
}
operators!(Add add, Sub sub, Mul mul);

impl<L: Lines> Singles<L> {
    #[inline(always)]
    fn zero(set: L) -> Self {
        Self(set, set.load([0.0; LINE]))
    }

    /// A vector like this one, with these entries.
    #[inline(always)]
    pub fn with(self, x: Line) -> Self {
        Self(self.0, self.0.load(x))
    }

    /// A vector like this one, with `x` in every lane.
    #[inline(always)]
    pub fn all(self, x: f32) -> Self {
        self.with([x; LINE])
    }

    #[inline(always)]
    pub fn line(self) -> Line {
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
    pub fn abs(self) -> Self {
        self.max(self.all(0.0) - self)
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
        self.0.differ(self.1, self.all(0.0).1)
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.0.sum(self.1)
    }
}
