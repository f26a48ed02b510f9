//! Penalties that shrink large entries less than the lasso does. Each is a weight for an entry of a
//! given size, as a multiple of ρ.

use std::f64::consts::FRAC_2_PI;

use super::named_enum;
use crate::runtime::{Result, require, setting, shown, term};

/// What keeps the adaptive weight of a zero finite, as in GGMncv.
const EPSILON: f64 = 1e-4;

named_enum!(
    /// How the weight of an entry of size t falls, for the shape γ.
    Reweighting, "penalty", {
        /// It is always 1.
        #[default]
        Lasso = "lasso",
        /// `(t + 1e-4)^−γ`, from the lasso's solution and only once.
        Adaptive = "adaptive",
        /// 1 up to ρ, and then `(γρ − t)₊ / ((γ − 1) ρ)`.
        Scad = "scad",
        /// `(1 − t / γρ)₊`
        Mcp = "mcp",
        /// `γ (γ + 2 / π) / (γ² + t²)`
        Atan = "atan",
    }
);

impl Reweighting {
    /// The given shape, or the usual one.
    pub(crate) fn shape(self, given: Option<f64>) -> Result<f64> {
        let (usual, least, most) = match self {
            Self::Lasso => (1.0, 0.0, 0.0),
            Self::Adaptive => (0.5, 0.0, 4.0),
            Self::Scad => (3.7, 2.0, 1e6),
            Self::Mcp => (3.0, 1.0, 1e6),
            Self::Atan => (0.01, 1e-9, 1e6),
        };
        let (name, option) = (|| setting("penalty", self.as_str()), || term("shape"));
        let Some(shape) = given else { return Ok(usual) };
        require!(self != Self::Lasso, "{} has no {}", name(), option());
        let range = format!("above {} and at most {}", shown(least), shown(most));
        let is_within = shape > least && shape <= most;
        require!(is_within, "for {}, {} must be {range}, not {}", name(), option(), shown(shape));
        Ok(shape)
    }

    pub(crate) fn weight(self, size: f64, rho: f64, shape: f64) -> f64 {
        match self {
            Self::Lasso => 1.0,
            Self::Adaptive => (size + EPSILON).powf(-shape),
            Self::Scad => ((shape * rho - size) / ((shape - 1.0) * rho)).clamp(0.0, 1.0),
            Self::Mcp => (1.0 - size / (shape * rho)).max(0.0),
            Self::Atan => shape * (shape + FRAC_2_PI) / (shape * shape + size * size),
        }
    }
}
