//! Refusing work that memory cannot hold, before anything is allocated for it.

use crate::error::{Error, Result};

/// Requests below this many bytes are not worth reading the system's figures.
const NEGLIGIBLE: f64 = 16e6;
/// Bytes that every request leaves free for the small allocations that nothing checks.
const HEADROOM: f64 = 4e6;

/// Whether this many more numbers fit.
pub fn fits(doubles: f64) -> bool {
    let bytes = doubles * size_of::<f64>() as f64;
    bytes < HEADROOM / 16.0
        || ((bytes < NEGLIGIBLE || bytes <= available()) && can_reserve(bytes + HEADROOM))
}

/// Checks that `doubles` more numbers fit. `purpose` and `advice` complete the message.
pub fn ensure(doubles: f64, purpose: impl FnOnce() -> String, advice: &str) -> Result<()> {
    if fits(doubles) { Ok(()) } else { Err(refusal(doubles, &purpose(), advice)) }
}

pub fn refusal(doubles: f64, purpose: &str, advice: &str) -> Error {
    let bytes = doubles * size_of::<f64>() as f64;
    let size = if bytes < 1e9 {
        format!("{:.0} MB", bytes / 1e6)
    } else {
        format!("{:.1} GB", bytes / 1e9)
    };
    Error::Memory(format!("{purpose} needs {size} of memory, more than is available: {advice}"))
}

/// Asks for the address space without touching it, which reveals a cap such as `ulimit -v`.
fn can_reserve(bytes: f64) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    granted
}

/// Linux grants more than it has and kills the process later, so a reservation proves too little.
#[cfg(target_os = "linux")]
fn available() -> f64 {
    let Ok(mut system) = sysinfo::System::new() else { return f64::INFINITY };
    system.refresh_memory();
    if system.total_memory() == 0 {
        return f64::INFINITY;
    }
    let in_container = system.cgroup_limits().map(|c| c.total_memory.saturating_sub(c.rss));
    system.available_memory().min(in_container.unwrap_or(u64::MAX)) as f64
}

#[cfg(not(target_os = "linux"))]
fn available() -> f64 {
    f64::INFINITY
}
