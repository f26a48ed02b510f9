//! A block and its U in single precision.

use crate::linalg::lines::LINE;
use crate::linalg::{Accuracy, Matrix, Sparse, kernels};
use crate::solve::dense::block::Block;

/// A row's squared residual is cut to this share, which is below what the sweep leaves.
const REDUCTION: f32 = 1e-4;
/// Products beyond which a row is too ill-conditioned.
const MOST_PRODUCTS: usize = 60;
/// The largest `X_jj U_jj` that single precision can resolve.
const WORST_CONDITIONING: f32 = 1e5;
/// A secant is followed for at most this many times its own length.
const SECANT_REACH: f64 = 1.5;
/// Entries beyond this share of the radius count as lying on the edge.
pub const ON_EDGE: f32 = 0.9999;
/// The square of the rounding error in an entry of `Vβ`, over the two variances.
pub const NOISE: f32 = 4.0 * f32::EPSILON * f32::EPSILON;

#[derive(Default)]
pub struct SingleCopy {
    /// U, S and the radii, in multiples of `unit`.
    pub u: Matrix<f32>,
    pub s: Matrix<f32>,
    pub radii: Matrix<f32>,
    unit: f64,
    /// The block's count of loads when S was taken from it.
    loads: usize,
    /// The penalties of the last two calls on this S, the later first.
    penalties: [Option<f64>; 2],
    /// The step to this penalty over the one before, on a logarithmic scale, if a secant may be followed so far.
    pub reach: Option<f32>,
    /// The reciprocals of U's diagonal, and the precision's diagonal, padded to whole lines.
    pub reciprocals: Vec<f32>,
    pub diagonal: Vec<f32>,
}

impl SingleCopy {
    pub fn load(&mut self, block: &Block, u: &Matrix, guess: &Sparse) {
        // A power of two near the largest variance seldom changes along a path.
        let (size, unit) = (block.size(), largest_top(block).log2().ceil().exp2());
        if (self.loads, self.unit) != (block.loads, unit) {
            kernels::narrow(&mut self.s, &block.s, unit.recip());
        }
        let [last, earlier] = if self.loads == block.loads { self.penalties } else { [None; 2] };
        let reach = last
            .zip(earlier)
            .map(|(last, earlier)| (block.rho / last).ln() / (last / earlier).ln());
        self.reach =
            reach.filter(|reach| (0.0..SECANT_REACH).contains(reach)).map(|reach| reach as f32);
        (self.loads, self.unit, self.penalties) = (block.loads, unit, [Some(block.rho), last]);
        kernels::narrow(&mut self.u, u, unit.recip());
        kernels::narrow(&mut self.radii, block.distinct_radii(), unit.recip());
        self.reciprocals.clear();
        self.reciprocals.extend((0..size).map(|i| self.u[(i, i)].recip()));
        self.diagonal.clear();
        self.diagonal.extend(guess.diagonal.iter().map(|x| (x * unit) as f32));
        for padded in [&mut self.reciprocals, &mut self.diagonal] {
            padded.resize(size.next_multiple_of(LINE), 0.0);
        }
    }

    pub fn size(&self) -> usize {
        self.s.rows()
    }

    /// `Σ X_jj U_jj`
    pub fn conditioning(&self) -> f32 {
        (0..self.size()).map(|j| self.diagonal[j] * self.u[(j, j)]).sum()
    }

    pub fn precision_diagonal(&self) -> Vec<f64> {
        self.diagonal[..self.size()].iter().map(|&x| f64::from(x) / self.unit).collect()
    }

    /// Writes U in the box, and on its edge where `x` is nonzero.
    pub fn write_back(&self, block: &Block, x: &Sparse, u: &mut Matrix) {
        for i in 0..block.size() {
            let row = u.padded_mut(i);
            kernels::widen(row, self.unit, self.u.padded(i), [block.s.padded(i), block.radii(i)]);
            block.edges(x, i).for_each(|(j, edge)| row[j] = edge);
        }
    }
}

/// For a row whose diagonal entry of U is `top`.
#[inline(always)]
pub fn accuracy(top: f32) -> Accuracy {
    Accuracy { reduction: REDUCTION, floor: NOISE * top, most_products: MOST_PRODUCTS }
}

/// `X_jj`, from `U_jj` and `βᵀVβ`, if it can be trusted.
#[inline(always)]
pub fn own_precision(top: f32, explained: f32) -> Option<f32> {
    Some((top - explained).recip()).filter(|&own| own > 0.0 && own * top < WORST_CONDITIONING)
}

pub fn largest_top(block: &Block) -> f64 {
    (0..block.size()).map(|i| block.top(i)).fold(0.0, f64::max)
}
