//! The solver's options, with their defaults and their validation.

use crate::input::ranges;
use crate::runtime::{Result, require, term};

const VARIABLES_PER_THREAD: usize = 128;

/// Declares an enum whose variants the front ends know by name.
macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident, $argument:literal,
     { $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum $name { $($(#[$variant_doc])* $variant,)+ }

        impl $name {
            /// The name used in Python and R.
            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $text,)+ }
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;
            fn from_str(text: &str) -> $crate::Result<Self> {
                match text {
                    $($text => Ok(Self::$variant),)+
                    _ => Err($crate::runtime::invalid!(
                        "{} must be one of \"{}\", not \"{text}\"",
                        $crate::runtime::term($argument),
                        [$($text),+].join("\", \"")
                    )),
                }
            }
        }
    };
}
pub(crate) use named_enum;

named_enum!(
    /// The corrector that solves each point.
    Method, "method", {
        /// The faster one, which is the active set: it has a way with sparse rows and another
        /// with dense ones, and chooses between them row by row.
        #[default]
        Auto = "auto",
        /// Block coordinate descent on the dual, a lasso for each row.
        ActiveSet = "active_set",
        /// The paper's block coordinate descent on the barrier dual.
        Barrier = "barrier",
    }
);

named_enum!(
    /// How a point's start is made from the points before it.
    Predictor, "predictor", {
        /// The tangent for the barrier; the secant through two points for the active set.
        #[default]
        Auto = "auto",
        /// The tangent, by conjugate gradients.
        Cg = "cg",
        /// The paper's warm start, which shrinks the last point towards the input.
        Scaling = "scaling",
    }
);

named_enum!(
    /// How a component's dual variable is kept. Tests force one with `COVPATH_STORAGE`.
    Storage, "COVPATH_STORAGE", {
        /// By the component's size and shape.
        #[default]
        Auto = "auto",
        /// Whole, beside S, in double precision.
        Dense = "dense",
        /// Whole but alone, in single precision.
        Lean = "lean",
        /// Without its negligible entries.
        Sparse = "sparse",
    }
);

/// How hard, and by which method, each point is solved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The corrector.
    pub method: Method,
    /// The predictor.
    pub predictor: Predictor,
    /// The share of rows, taken in order of δ, in the barrier's partial sweeps.
    pub row_fraction: f64,
    /// A point has converged when its duality gap is at most `tol · p`.
    pub tol: f64,
    /// The most sweeps for one component at one penalty.
    pub max_sweeps: usize,
    /// Seconds for the whole call.
    pub time_limit: Option<f64>,
    /// The most threads to use; by default `OMP_NUM_THREADS`, or else one for each core.
    pub threads: Option<usize>,
    /// The store to try first, wherever it serves the other options.
    #[doc(hidden)]
    pub storage: Storage,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            predictor: Predictor::default(),
            row_fraction: 1.0,
            tol: 1e-8,
            max_sweeps: 10_000,
            time_limit: None,
            threads: None,
            storage: std::env::var("COVPATH_STORAGE")
                .map_or(Storage::Auto, |name| name.parse().unwrap_or_default()),
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<()> {
        ranges::positive("tol", self.tol)?;
        ranges::share("row_fraction", self.row_fraction)?;
        require!(self.max_sweeps > 0, "{} must be at least 1, not 0", term("max_sweeps"));
        require!(self.threads != Some(0), "threads must be at least 1, not 0");
        let seconds = self.time_limit.unwrap_or(1.0);
        ranges::ensure("time_limit", seconds, "positive", seconds > 0.0)
    }

    pub(crate) fn corrector(&self) -> Method {
        if self.method == Method::Auto { Method::ActiveSet } else { self.method }
    }

    /// For the active set a tangent costs more than the sweeps that it saves.
    pub(crate) fn uses_tangent(&self) -> bool {
        self.predictor == Predictor::Cg
            || (self.predictor == Predictor::Auto && self.method == Method::Barrier)
    }

    /// Whether the corrector may work in single precision.
    pub(crate) fn may_polish(&self) -> bool {
        self.corrector() == Method::ActiveSet && !self.uses_tangent()
    }

    /// The threads that a component or a matrix of this size has work for.
    pub(crate) fn team_for(&self, size: usize) -> usize {
        self.thread_count().min(size.div_ceil(VARIABLES_PER_THREAD))
    }

    /// Cluster schedulers and joblib set `OMP_NUM_THREADS` to keep workers from crowding the cores.
    /// It is read once, because Dask leaves its workers' value behind in the client's environment.
    pub(crate) fn thread_count(&self) -> usize {
        static ALLOWED: std::sync::OnceLock<Option<usize>> = std::sync::OnceLock::new();
        let read = || std::env::var("OMP_NUM_THREADS").ok()?.parse().ok().filter(|&n| n > 0);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.or(*ALLOWED.get_or_init(read)).unwrap_or_else(cores)
    }
}
