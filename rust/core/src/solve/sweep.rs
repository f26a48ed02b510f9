//! What all sweeps share. A row's lasso has coefficients β; row j of U becomes `Vβ`, for the rest V
//! of U, and column j of the precision is `X_jj = 1 / (U_jj − βᵀVβ)` and `−β X_jj`.

use crate::linalg::Sparse;
use crate::runtime::Halt;

/// Why a sweep ended early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// U turned out not to be positive definite.
    Indefinite,
    Halt(Halt),
}

impl From<Halt> for Fault {
    fn from(halt: Halt) -> Self {
        Fault::Halt(halt)
    }
}

/// The factor by which rows overshoot after this many sweeps. It rises, since only the slow modes
/// of the error are left by then.
pub fn relaxation(sweeps: usize) -> f64 {
    (2.0 - 4.0 / (sweeps as f64 + 4.5)).min(1.6)
}

/// The precision of rows with these coefficients. Each pair is taken from its later row, which put
/// U at the box's edge where X is nonzero.
pub fn precision_from<Row: Iterator<Item = (u32, f64)>>(
    diagonal: Vec<f64>,
    row: impl Fn(usize) -> Row,
) -> Sparse {
    let listed: usize = (0..diagonal.len()).map(|j| row(j).size_hint().0).sum();
    let mut pairs = Vec::with_capacity(listed / 2 + listed / 16);
    for (j, own) in (0..).zip(&diagonal) {
        let earlier = row(j as usize).filter(|&(i, beta)| i < j && beta != 0.0);
        earlier.for_each(|(i, beta)| pairs.push((j, i, -beta * own)));
    }
    Sparse::new(diagonal, &pairs)
}
