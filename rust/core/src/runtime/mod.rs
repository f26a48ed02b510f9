//! What every stage runs under: errors, memory checks, and the [`Job`] through which a long loop
//! learns of an interrupt or the time limit, and reports its progress.

mod advice;
mod available;
mod error;
mod job;
pub mod memory;

pub use advice::{Advice, Wording, setting, term};
pub use error::{Error, Halt, Result, shown};
pub(crate) use error::{invalid, require};
pub use job::{Job, Monitor, Progress};
