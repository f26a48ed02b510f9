//! What can end a call without a result.

/// A call's failure. A point that did not converge is no error: see [`Status`](crate::Status).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// An argument is invalid. The message names it.
    Input(String),
    /// The problem needs more memory than there is.
    Memory(String),
    /// The [`Monitor`](crate::Monitor) asked to stop.
    Interrupted,
    /// A bug in covpath, caught on its way to Python or R.
    Internal(String),
}

impl std::fmt::Display for Error {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(match self {
            Self::Input(message) | Self::Memory(message) | Self::Internal(message) => message,
            Self::Interrupted => "interrupted",
        })
    }
}

impl std::error::Error for Error {}

/// A value or an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why work stopped early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Halt {
    Interrupted,
    TimeLimit,
    /// The path ended before the point in hand.
    Unwanted,
    /// There is no room for this many more numbers.
    Memory {
        doubles: f64,
    },
}

/// Drivers turn the other halts into statuses, and explain a lack of memory better.
impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Memory { .. } => {
                Error::Memory("the work needs more memory than is available".into())
            }
            _ => Error::Interrupted,
        }
    }
}

/// An [`Error::Input`] with a formatted message.
macro_rules! invalid {
    ($($message:tt)+) => { $crate::Error::Input(format!($($message)+)) };
}

/// Returns an [`Error::Input`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::runtime::invalid!($($message)+));
        }
    };
}
pub(crate) use {invalid, require};

/// A number as messages show it: at most six significant digits.
pub fn shown(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    if x == 0.0 || !x.is_finite() || (1e-4..1e7).contains(&x.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
