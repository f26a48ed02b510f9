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
    (2.0 - 4.0 / (1.25 * sweeps as f64 + 4.0)).min(1.6)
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

/// The same pairs, each halfway to its earlier row's estimate. Where rows overshoot,
/// the two err on opposite sides.
pub fn blended_precision<Row: Iterator<Item = (u32, f64)>>(
    diagonal: Vec<f64>,
    row: impl Fn(usize) -> Row,
) -> Sparse {
    let size = diagonal.len();
    let mut pairs = Vec::new();
    for (i, own) in (0..).zip(&diagonal) {
        pairs.extend(row(i as usize).filter(|&(j, _)| j > i).map(|(j, beta)| (j, i, -beta * own)));
    }
    let (earlier, mut estimates) = (Sparse::new(diagonal, &pairs), vec![0.0; size]);
    pairs.clear();
    for (j, own) in earlier.diagonal.iter().enumerate() {
        earlier.row(j).for_each(|(i, x)| estimates[i] = x);
        for (i, beta) in row(j).filter(|&(i, beta)| (i as usize) < j && beta != 0.0) {
            let (later, other) = (-beta * own, estimates[i as usize]);
            let other = if other * later > 0.0 { other } else { 0.0 };
            pairs.push((j as u32, i, (later + other) / 2.0));
        }
        earlier.row(j).for_each(|(i, _)| estimates[i] = 0.0);
    }
    Sparse::new(earlier.diagonal, &pairs)
}
