//! Kendall's τ-b in O(n log n) a pair: walk in the order of one variable, and count how many
//! earlier values of the other are smaller or larger, in a binary indexed tree.

/// One variable, prepared once for all its pairs.
pub struct Ranked {
    /// The observed rows, by increasing value.
    order: Vec<u32>,
    /// Each row's rank among the distinct values, from 1; 0 where it is missing.
    levels: Vec<u32>,
    distinct: usize,
}

impl Ranked {
    pub fn new(values: &[f64]) -> Self {
        let value = |row: &u32| values[*row as usize];
        let mut order: Vec<u32> = (0..values.len() as u32).filter(|r| !value(r).is_nan()).collect();
        order.sort_unstable_by(|a, b| value(a).total_cmp(&value(b)));
        let (mut levels, mut distinct) = (vec![0; values.len()], 0);
        for tied in order.chunk_by(|a, b| value(a) == value(b)) {
            distinct += 1;
            tied.iter().for_each(|&row| levels[row as usize] = distinct as u32);
        }
        Self { order, levels, distinct }
    }

    /// τ-b over the rows where both are observed; NaN if either is constant there.
    pub fn tau(&self, other: &Ranked) -> f64 {
        let mut tree = vec![0i64; other.distinct + 1];
        let mut counts = vec![0i64; other.distinct + 1];
        let (mut seen, mut balance, mut untied_here) = (0i64, 0i64, 0i64);
        let level = |row: &u32| self.levels[*row as usize];
        for tied in self.order.chunk_by(|a, b| level(a) == level(b)) {
            let theirs =
                || tied.iter().map(|&r| other.levels[r as usize] as usize).filter(|&l| l > 0);
            for level in theirs() {
                let (mut smaller, mut node) = (0, level - 1);
                while node > 0 {
                    smaller += tree[node];
                    node &= node - 1;
                }
                balance += smaller - (seen - smaller - counts[level]);
                untied_here += seen;
            }
            for mut node in theirs() {
                counts[node] += 1;
                seen += 1;
                while node < tree.len() {
                    tree[node] += 1;
                    node += node & node.wrapping_neg();
                }
            }
        }
        let pairs = |count: i64| count * (count - 1) / 2;
        let untied_there = pairs(seen) - counts.into_iter().map(pairs).sum::<i64>();
        balance as f64 / (untied_here as f64 * untied_there as f64).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::super::Signs;
    use super::*;
    use crate::testing::{assert_close, noise_matrix};

    #[test]
    fn matches_the_count_over_all_pairs_with_ties_and_gaps() {
        let noise = noise_matrix(60, 3);
        let coarse = |x: &f64| if *x > 0.8 { f64::NAN } else { (4.0 * x).round() };
        let [x, y] = [0, 1].map(|i| noise.row(i).iter().map(coarse).collect::<Vec<_>>());
        let (mut balance, mut untied_x, mut untied_y) = (0.0, 0.0, 0.0);
        for (a, b) in (0..60).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let [dx, dy] = [x[a] - x[b], y[a] - y[b]].map(|d: f64| d.clamp(-1.0, 1.0));
            if !(dx * dy).is_nan() {
                balance += dx * dy;
                untied_x += dx.abs();
                untied_y += dy.abs();
            }
        }
        let expected = balance / f64::sqrt(untied_x * untied_y);
        assert_close(Ranked::new(&x).tau(&Ranked::new(&y)), expected, 1e-14);
        assert_close(Signs::new(&x).tau(&Signs::new(&y)), expected, 1e-14);
    }
}
