//! Workspace memory that a thread keeps from one call to the next.
//!
//! Allocators hand large blocks back to the system, and the first touch of each page then costs
//! more than most of the arithmetic done on it. A run of small fits or updates would spend much of
//! its time there, so freed buffers wait for the thread's next call, up to a limit.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};
use std::thread::LocalKey;

/// Allocators reuse blocks of fewer bytes by themselves.
const SMALLEST_KEPT: usize = 1 << 16;
/// Bytes of each number type that a thread keeps.
const MOST_KEPT: usize = 16 << 20;
/// Up to this length, spare capacity saves a growing buffer from copies. A longer one is remapped
/// instead, and must not outgrow the memory that was checked for it.
const ROOMY: usize = 1 << 20;

type Spares<T> = RefCell<Vec<Vec<T>>>;

pub trait Kept: Copy + Default + 'static {
    /// Oldest first.
    fn spares() -> &'static LocalKey<Spares<Self>>;
}

macro_rules! keep {
    ($($type:ty),+) => {
        $(impl Kept for $type {
            fn spares() -> &'static LocalKey<Spares<Self>> {
                thread_local!(static SPARES: Spares<$type> = const { RefCell::new(Vec::new()) });
                &SPARES
            }
        })+
    };
}
keep!(f64, f32);

#[derive(Default)]
pub struct Buffer<T: Kept>(Vec<T>);

impl<T: Kept> Buffer<T> {
    /// With no room to grow, for when there are many.
    pub fn exact(length: usize) -> Self {
        Self(vec![T::default(); length])
    }

    /// Makes it at least this long. If it was shorter, its entries are unspecified afterwards.
    pub fn grow(&mut self, length: usize) {
        if length > self.0.capacity() {
            match take_spare(length) {
                Some(spare) => *self = Self(spare),
                None => self.0.reserve_exact(length.max(ROOMY.min(4 * length)) - self.0.len()),
            }
        }
        self.0.resize(length.max(self.0.len()), T::default());
    }
}

/// The one whose touched part is nearest to `length`, among those with room for it.
fn take_spare<T: Kept>(length: usize) -> Option<Vec<T>> {
    if length * size_of::<T>() < SMALLEST_KEPT {
        return None;
    }
    T::spares().with_borrow_mut(|spares| {
        let roomy = (0..spares.len()).filter(|&k| spares[k].capacity() >= length);
        Some(spares.remove(roomy.min_by_key(|&k| spares[k].len().abs_diff(length))?))
    })
}

impl<T: Kept> Drop for Buffer<T> {
    fn drop(&mut self) {
        let bytes = |buffer: &Vec<T>| size_of_val(&buffer[..]);
        if (SMALLEST_KEPT..=MOST_KEPT / 2).contains(&bytes(&self.0)) {
            T::spares().with_borrow_mut(|spares| {
                spares.push(std::mem::take(&mut self.0));
                while spares.iter().map(bytes).sum::<usize>() > MOST_KEPT {
                    spares.remove(0);
                }
            });
        }
    }
}

impl<T: Kept> Deref for Buffer<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Kept> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{definite_matrix, matrix_from, problem_from};
    use crate::{Grid, Predictor, Settings};

    fn filled(length: usize, value: f64) -> Buffer<f64> {
        let mut buffer = Buffer::default();
        buffer.grow(length);
        buffer.fill(value);
        buffer
    }

    #[test]
    fn a_freed_buffer_serves_the_next_request_of_its_size() {
        drop([filled(20_000, 1.0), filled(60_000, 2.0)]);
        let mut next = [Buffer::<f64>::default(), Buffer::default()];
        next[0].grow(50_000);
        next[1].grow(21_000);
        assert_eq!((next[0][0], next[1][0], next[1].len()), (2.0, 1.0, 21_000));
    }

    #[test]
    fn what_earlier_calls_left_behind_changes_no_result() {
        let (s, other) = (definite_matrix(130, 1), definite_matrix(130, 2));
        let moved = matrix_from(130, |i, j| s[(i, j)] + 0.01 * other[(i, j)]);
        let (old, new) = (problem_from(&s), problem_from(&moved));
        for predictor in [Predictor::Auto, Predictor::Cg] {
            let settings = Settings { predictor, threads: Some(1), ..Settings::default() };
            let [after_zeros, after_nans] = [0.0, f32::NAN].map(|value| {
                let soil = || {
                    f64::spares().set(vec![vec![value.into(); 20_000]; 30]);
                    f32::spares().set(vec![vec![value; 20_000]; 30]);
                };
                soil();
                let fit =
                    crate::path(&old, &Grid::given([0.3, 0.2, 0.15]), &settings, None).unwrap();
                soil();
                (crate::update(&old, &fit.solutions, &new, 1, &settings, None).unwrap(), fit)
            });
            assert_eq!(after_zeros, after_nans);
        }
    }

    #[test]
    fn no_more_than_the_limit_is_kept() {
        drop((0..9).map(|k| filled(300_000 * k, 1.0)).collect::<Vec<_>>());
        let kept: usize = f64::spares().with_borrow(|spares| spares.iter().map(Vec::len).sum());
        assert!((1..=MOST_KEPT / 8).contains(&kept));
    }
}
