//! Refusing work that memory cannot hold, before anything is allocated for it.

use super::error::{Error, Halt, Result};
use super::{Advice, available};

/// The working copies of a precision, in doubles for each edge.
pub const DOUBLES_PER_EDGE: f64 = 16.0;
/// Requests below this many bytes are not worth reading the system's figures.
const NEGLIGIBLE: f64 = 16e6;
/// Requests below this many are not checked at all.
const SMALL: f64 = 25e4;
/// Bytes that every request leaves free, for the small allocations that nothing checks and the
/// buffer of a matrix product.
const HEADROOM: f64 = 9e6;
/// The bytes of one more thread: its stack and that buffer.
pub const THREAD: f64 = 7e6;

/// Checks that this many more numbers fit.
pub fn check(doubles: f64) -> Result<(), Halt> {
    thread_local!(static IS_NEW: std::cell::Cell<bool> = const { std::cell::Cell::new(true) });
    let bytes = doubles * size_of::<f64>() as f64;
    let fits = (bytes < SMALL && !IS_NEW.get())
        || ((bytes < NEGLIGIBLE || bytes <= available::bytes()) && can_reserve(bytes + HEADROOM));
    IS_NEW.set(IS_NEW.get() && !fits);
    if fits { Ok(()) } else { Err(Halt::Memory { doubles }) }
}

/// The same, with an error that `purpose` and `remedy` complete.
pub fn ensure(doubles: f64, purpose: impl FnOnce() -> String, remedy: &'static str) -> Result<()> {
    check(doubles).map_err(|_| refusal(doubles, &purpose(), Advice::default().by_hand(remedy)))
}

pub fn refusal(doubles: f64, purpose: &str, remedies: Advice) -> Error {
    let bytes = (doubles * size_of::<f64>() as f64).max(HEADROOM);
    let size = if bytes < 1e9 {
        format!("{:.0} MB", bytes / 1e6)
    } else {
        format!("{:.1} GB", bytes / 1e9)
    };
    let cause = format!("{purpose} needs {size} of memory, more than is available");
    Error::Memory(remedies.because(cause).to_string())
}

/// As many of these threads as the address space has room for. glibc reserves a heap for each, and
/// without one takes a page for every allocation, which no check foresees.
pub fn affordable_threads(mut count: usize) -> usize {
    const HEAP: f64 = 68e6;
    while cfg!(target_os = "linux") && count > 1 && !can_reserve((count + 1) as f64 * HEAP) {
        count /= 2;
    }
    count
}

/// Asks for the address space without touching it, which reveals a cap such as `ulimit -v`.
fn can_reserve(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    granted
}
