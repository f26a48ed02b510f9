//! Large blocks of memory that come straight from the system, in huge pages where it has them.
//!
//! Scattered reads of a matrix of many megabytes otherwise spend up to a third of their time on
//! finding its pages.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;
use pulp::bytemuck::{Pod, cast_slice, cast_slice_mut};

use crate::runtime::Halt;

/// It starts on a page, and so on a cache line.
pub struct Pages<T>(MmapMut, PhantomData<T>);

impl<T: Pod> Pages<T> {
    pub fn zeros(length: usize) -> Result<Self, Halt> {
        let bytes = length * size_of::<T>();
        let refused = |_| Halt::Memory { doubles: (bytes / size_of::<f64>()) as f64 };
        let map = MmapMut::map_anon(bytes).map_err(refused)?;
        // Only advice: a system without huge pages refuses it, and gives small ones.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self(map, PhantomData))
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        cast_slice(&self.0)
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        cast_slice_mut(&mut self.0)
    }
}
