//! Four-lane arithmetic, with the instruction set chosen at run time.

/// Four doubles as they lie in memory.
pub type Quad = [f64; 4];

/// The operations that kernels are written in.
pub trait Lanes: Copy {
    type V: Copy;
    fn load(self, x: Quad) -> Self::V;
    fn store(self, v: Self::V) -> Quad;
    fn splat(self, x: f64) -> Self::V;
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
    fn sum(self, v: Self::V) -> f64 {
        let x = self.store(v);
        (x[0] + x[2]) + (x[1] + x[3])
    }
}

/// Plain arithmetic, which compilers turn into SSE2 or NEON.
#[derive(Clone, Copy)]
pub struct Portable;

impl Lanes for Portable {
    type V = Quad;
    #[inline(always)]
    fn load(self, x: Quad) -> Quad {
        x
    }
    #[inline(always)]
    fn store(self, v: Quad) -> Quad {
        v
    }
    #[inline(always)]
    fn splat(self, x: f64) -> Quad {
        [x; 4]
    }
    #[inline(always)]
    fn add(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|i| a[i] + b[i])
    }
    #[inline(always)]
    fn sub(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|i| a[i] - b[i])
    }
    #[inline(always)]
    fn mul(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|i| a[i] * b[i])
    }
    #[inline(always)]
    fn max(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|i| if a[i] > b[i] { a[i] } else { b[i] })
    }
    #[inline(always)]
    fn min(self, a: Quad, b: Quad) -> Quad {
        std::array::from_fn(|i| if a[i] < b[i] { a[i] } else { b[i] })
    }
    #[inline(always)]
    fn plus_product(self, c: Quad, a: Quad, b: Quad) -> Quad {
        self.add(c, self.mul(a, b))
    }
    #[inline(always)]
    fn minus_product(self, c: Quad, a: Quad, b: Quad) -> Quad {
        self.sub(c, self.mul(a, b))
    }
    #[inline(always)]
    fn differ(self, a: Quad, b: Quad) -> u32 {
        (0..4).map(|i| u32::from(a[i] != b[i]) << i).sum()
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    type V = pulp::f64x4;
    #[inline(always)]
    fn load(self, x: Quad) -> Self::V {
        pulp::cast(x)
    }
    #[inline(always)]
    fn store(self, v: Self::V) -> Quad {
        pulp::cast(v)
    }
    #[inline(always)]
    fn splat(self, x: f64) -> Self::V {
        self.splat_f64x4(x)
    }
    #[inline(always)]
    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        self.add_f64x4(a, b)
    }
    #[inline(always)]
    fn sub(self, a: Self::V, b: Self::V) -> Self::V {
        self.sub_f64x4(a, b)
    }
    #[inline(always)]
    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        self.mul_f64x4(a, b)
    }
    #[inline(always)]
    fn max(self, a: Self::V, b: Self::V) -> Self::V {
        self.max_f64x4(a, b)
    }
    #[inline(always)]
    fn min(self, a: Self::V, b: Self::V) -> Self::V {
        self.min_f64x4(a, b)
    }
    #[inline(always)]
    fn plus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        self.mul_add_f64x4(a, b, c)
    }
    #[inline(always)]
    fn minus_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        self.negate_mul_add_f64x4(a, b, c)
    }
    #[inline(always)]
    fn differ(self, a: Self::V, b: Self::V) -> u32 {
        let mask = self.cmp_not_eq_f64x4(a, b);
        self.avx._mm256_movemask_pd(pulp::cast(mask)) as u32
    }
}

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

/// Evaluates the body with `$lanes` bound to the best [`Lanes`] of this machine.
/// Whatever the body calls must be `#[inline(always)]`, or it is compiled without them.
macro_rules! dispatch {
    (|$lanes:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($lanes) = $crate::linalg::simd::avx2() {
                break 'chosen $lanes.vectorize(
                    #[inline(always)]
                    || $body,
                );
            }
            let $lanes = $crate::linalg::simd::Portable;
            $body
        }
    };
}
pub(super) use dispatch;

#[inline(always)]
pub fn quads(x: &[f64]) -> &[Quad] {
    debug_assert!(x.len().is_multiple_of(4));
    x.as_chunks().0
}

#[inline(always)]
pub fn quads_mut(x: &mut [f64]) -> &mut [Quad] {
    debug_assert!(x.len().is_multiple_of(4));
    x.as_chunks_mut().0
}
