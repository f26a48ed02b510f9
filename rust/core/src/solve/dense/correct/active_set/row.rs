//! What one row's lasso is given.

/// The data of row `index`; slices are padded.
pub struct Row<'a> {
    pub index: usize,
    pub s: &'a [f64],
    pub radii: &'a [f64],
    /// `1 / scales[i]` is the variance on which an error in entry `i` is measured.
    pub scales: &'a [f64],
    /// A violation is clipped, not solved for, while `scale · violation²` is below this.
    pub negligible: f64,
    /// Whether some radius may be zero.
    pub has_fixed_entries: bool,
}
