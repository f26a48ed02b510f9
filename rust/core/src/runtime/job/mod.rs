//! Interrupts, the time limit, memory and progress: what long loops look at while they work.

mod threads;

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use super::error::{Halt, Result};
use super::memory;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// How far a call has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Points finished.
    pub done: usize,
    /// Points planned; zero while the input is being prepared.
    pub total: usize,
    /// An estimate, from 0 to 1, of how far a long point has come, or the preparation.
    pub partial: f64,
}

/// The caller's view of a running call.
pub trait Monitor {
    /// Called about twenty times a second, always on the calling thread. Returning `false`
    /// ends the call with [`Error::Interrupted`](crate::Error::Interrupted).
    fn proceed(&mut self, progress: Progress) -> bool;
}

impl<F: FnMut(Progress) -> bool> Monitor for F {
    fn proceed(&mut self, progress: Progress) -> bool {
        self(progress)
    }
}

#[derive(Default)]
struct Shared {
    interrupted: AtomicBool,
    /// Points from this index on are not wanted.
    horizon: AtomicUsize,
    done: AtomicUsize,
    total: AtomicUsize,
    /// While resamples or rounds are counted, those take the place of the points within them.
    is_counting: AtomicBool,
    counted: [AtomicUsize; 2],
    /// The partial progress, in thousandths.
    partial: AtomicUsize,
    /// The threads that have a workspace of their own.
    threads: AtomicUsize,
}

/// One thread's handle on a call. Only the calling thread's has the monitor.
pub struct Job<'a> {
    shared: Arc<Shared>,
    monitor: Option<RefCell<&'a mut dyn Monitor>>,
    started: Cell<Instant>,
    next_poll: Cell<Instant>,
    deadline: Cell<Option<Instant>>,
    point: Cell<usize>,
    /// The edges for which the point in hand is known to have room.
    edges: Cell<usize>,
    /// The threads that [`share`](Self::share) its work, its own included.
    team: usize,
}

impl<'a> Job<'a> {
    pub fn new(monitor: Option<&'a mut dyn Monitor>) -> Self {
        let shared = Shared { horizon: usize::MAX.into(), threads: 1.into(), ..Shared::default() };
        Self { monitor: monitor.map(RefCell::new), ..Self::joining(Arc::new(shared), None) }
    }

    fn joining(shared: Arc<Shared>, deadline: Option<Instant>) -> Self {
        let started = Instant::now();
        let (next_poll, deadline) = (Cell::new(started + POLL_INTERVAL), Cell::new(deadline));
        Self {
            shared,
            monitor: None,
            started: Cell::new(started),
            next_poll,
            deadline,
            point: Cell::new(0),
            edges: Cell::new(0),
            team: 1,
        }
    }

    pub fn check(&self) -> Result<(), Halt> {
        if self.monitor.is_some() || self.deadline.get().is_some() {
            let now = Instant::now();
            if now >= self.next_poll.get() {
                self.poll();
            }
            if self.deadline.get().is_some_and(|deadline| now >= deadline) {
                return Err(if self.interrupted() { Halt::Interrupted } else { Halt::TimeLimit });
            }
        }
        if self.interrupted() {
            Err(Halt::Interrupted)
        } else if self.point.get() >= self.shared.horizon.load(Relaxed) {
            Err(Halt::Unwanted)
        } else {
            Ok(())
        }
    }

    /// Checks that each of the call's threads can have this many more doubles.
    pub fn check_memory(&self, doubles: f64) -> Result<(), Halt> {
        memory::check(self.threads() as f64 * doubles)
    }

    pub fn threads(&self) -> usize {
        self.shared.threads.load(Relaxed)
    }

    /// Checks that the point in hand has room for this many edges. Their number cannot be known
    /// beforehand, so it is looked at again whenever it has grown by a quarter.
    pub fn check_edges(&self, edges: usize) -> Result<(), Halt> {
        if edges > self.edges.get() {
            let allowed = edges + edges / 4;
            self.check_memory(memory::DOUBLES_PER_EDGE * allowed as f64)?;
            self.edges.set(allowed);
        }
        Ok(())
    }

    fn interrupted(&self) -> bool {
        self.shared.interrupted.load(Relaxed)
    }

    fn poll(&self) {
        let Some(monitor) = self.monitor.as_ref().filter(|_| !self.interrupted()) else { return };
        let (done, total) = (self.shared.done.load(Relaxed), self.shared.total.load(Relaxed));
        let partial = self.shared.partial.load(Relaxed) as f64 / 1000.0;
        let mut progress = Progress { done, total, partial };
        if self.shared.is_counting.load(Relaxed) {
            let [done, total] = self.shared.counted.each_ref().map(|count| count.load(Relaxed));
            progress = Progress { done, total, partial: 0.0 };
        }
        if !monitor.borrow_mut().proceed(progress) {
            self.shared.interrupted.store(true, Relaxed);
        }
        self.next_poll.set(Instant::now() + POLL_INTERVAL);
    }

    /// Runs `work` on `total` points, under a time limit counted from the start of the call.
    pub fn over_points<T>(
        &self,
        total: usize,
        seconds: Option<f64>,
        work: impl FnOnce() -> T,
    ) -> T {
        self.shared.done.store(0, Relaxed);
        self.shared.partial.store(0, Relaxed);
        self.shared.total.store(total, Relaxed);
        let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let result =
            self.with_deadline(limit.and_then(|l| self.started.get().checked_add(l)), work);
        self.shared.horizon.store(usize::MAX, Relaxed);
        result
    }

    /// Runs `work`, which reports how many of `total` things it has done. Only the outermost count
    /// is shown.
    pub fn counting<T>(
        &self,
        total: usize,
        work: impl FnOnce(&dyn Fn(usize) -> Result<()>) -> T,
    ) -> T {
        if self.shared.is_counting.swap(true, Relaxed) {
            return work(&|_| Ok(self.overtime(|| self.check())?));
        }
        let show = |done| {
            self.shared.counted[0].store(done, Relaxed);
            if total > 0 {
                self.poll();
            }
        };
        self.shared.counted[1].store(total, Relaxed);
        show(0);
        let result = work(&|done| {
            self.shared.counted[0].store(done, Relaxed);
            Ok(self.overtime(|| self.check())?)
        });
        show(total);
        self.shared.is_counting.store(false, Relaxed);
        result
    }

    /// Runs `work` without showing its progress.
    pub fn quietly<T>(&self, work: impl FnOnce() -> T) -> T {
        self.counting(0, |_| work())
    }

    /// Time limits count from now: each resample has its own.
    pub fn restart_clock(&self) {
        self.started.set(Instant::now());
    }

    /// Runs `work` whatever the time: a point cut short still needs its certificate.
    pub fn overtime<T>(&self, work: impl FnOnce() -> T) -> T {
        self.with_deadline(None, work)
    }

    fn with_deadline<T>(&self, deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
        let outer = self.deadline.replace(deadline);
        let result = work();
        self.deadline.set(outer);
        result
    }

    pub fn begin_point(&self, index: usize) {
        self.point.set(index);
    }

    /// Reports that this share of the point in hand, or of the preparation, is done.
    pub fn advance_to(&self, share: f64) {
        self.shared.partial.fetch_max((1000.0 * share.min(0.99)) as usize, Relaxed);
    }

    pub fn finish_point(&self) {
        self.edges.set(0);
        self.shared.partial.store(0, Relaxed);
        self.shared.done.fetch_add(1, Relaxed);
    }

    /// Tells every thread that the points from `index` on are not wanted.
    pub fn end_before(&self, index: usize) {
        self.shared.horizon.fetch_min(index, Relaxed);
    }
}
