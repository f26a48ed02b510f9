//! How much more memory the system will let this process use. An allocator grants more than that,
//! and the process is then killed or spends its time in paging.

#[cfg(not(any(windows, target_os = "macos")))]
mod linux;
#[cfg(not(any(windows, target_os = "macos")))]
pub use linux::bytes;

/// The free and standby pages, in bytes. The allocator itself refuses what cannot be committed.
#[cfg(windows)]
pub fn bytes() -> f64 {
    winsafe::GlobalMemoryStatusEx().map_or(f64::INFINITY, |status| status.ullAvailPhys as f64)
}

/// The share that `memory_pressure` calls free, in bytes. Few pages are free outright, because
/// macOS compresses those of other programs only on demand.
#[cfg(target_os = "macos")]
pub fn bytes() -> f64 {
    use sysctl::{Ctl, Sysctl};
    let figure = |name| {
        let text = Ctl::new(name).and_then(|control| control.value_string()).ok()?;
        text.parse::<f64>().ok().filter(|&value| value > 0.0)
    };
    let percent = figure("kern.memorystatus_level").unwrap_or(100.0);
    figure("hw.memsize").map_or(f64::INFINITY, |total| total * percent / 100.0)
}

#[cfg(all(test, any(windows, target_os = "macos", target_os = "linux")))]
mod tests {
    use super::bytes;
    use crate::runtime::memory::check;

    #[test]
    fn the_system_gives_a_figure_and_more_is_refused() {
        let left = bytes();
        assert!((1e8..1e14).contains(&left), "{left} bytes");
        assert!(check(5e7 / 8.0).is_ok());
        assert!(check(1.5 * left / 8.0).is_err());
    }
}
