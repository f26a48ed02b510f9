//! The pairs whose penalty is not that of the others, in memory that follows their number.

use crate::input::Names;
use crate::linalg::Buckets;
use crate::runtime::{Result, require, shown};

/// For each variable, in order, its partners whose weight is not 1.
#[derive(Clone, Debug, Default)]
pub struct PairWeights {
    /// Empty when there are none.
    starts: Vec<usize>,
    partners: Vec<(u32, f64)>,
}

impl PairWeights {
    pub fn new(listed: &[(usize, usize, f64)], p: usize, names: &Names) -> Result<Self> {
        for &(i, j, weight) in listed {
            require!(
                i.max(j) < p,
                "pair_weights holds the pair ({i}, {j}), but there are {p} variables"
            );
            require!(
                i != j,
                "pair_weights pairs variable {} with itself, but is for entries off the diagonal",
                names.variable(i)
            );
            require!(
                weight >= 0.0,
                "pair_weights gives variables {} and {} the weight {}, but it must be 0 or more",
                names.variable(i),
                names.variable(j),
                shown(weight)
            );
        }
        // The absolute value turns a negative zero, whose level would be negative, into zero.
        let mut pairs =
            Vec::from_iter(listed.iter().map(|&(i, j, w)| (i.min(j), i.max(j), w.abs())));
        pairs.sort_by_key(|&(i, j, _)| (i, j));
        pairs.dedup();
        for (&(i, j, one), &(k, l, other)) in pairs.iter().zip(pairs.iter().skip(1)) {
            require!(
                (i, j) != (k, l),
                "pair_weights gives variables {} and {} two weights, {} and {}",
                names.variable(i),
                names.variable(j),
                shown(one),
                shown(other)
            );
        }
        pairs.retain(|pair| pair.2 != 1.0);
        if pairs.is_empty() {
            return Ok(Self::default());
        }
        let mut buckets = Buckets::new(p, pairs.iter().map(|&(i, j, _)| [i, j]));
        let mut partners = vec![(0, 0.0); buckets.total()];
        for (i, j, weight) in pairs {
            partners[buckets.place(i)] = (j as u32, weight);
            partners[buckets.place(j)] = (i as u32, weight);
        }
        Ok(Self { starts: buckets.starts(), partners })
    }

    pub fn is_empty(&self) -> bool {
        self.partners.is_empty()
    }

    #[inline]
    fn partners(&self, i: usize) -> &[(u32, f64)] {
        if self.is_empty() { &[] } else { &self.partners[self.starts[i]..self.starts[i + 1]] }
    }

    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.partners(i).iter().map(|&(j, weight)| (j as usize, weight))
    }

    /// A pair's weight, unless it is 1.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> Option<f64> {
        let partners = self.partners(i);
        partners.binary_search_by_key(&(j as u32), |pair| pair.0).ok().map(|k| partners[k].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_has_its_weight_in_either_order() {
        let listed = [(3, 1, 0.5), (0, 3, -0.0), (1, 3, 0.5), (2, 3, 1.0), (4, 3, f64::INFINITY)];
        let weights = PairWeights::new(&listed, 5, &Names::default()).unwrap();
        assert_eq!(Vec::from_iter(weights.row(3)), [(0, 0.0), (1, 0.5), (4, f64::INFINITY)]);
        assert_eq!([weights.get(1, 3), weights.get(2, 3)], [Some(0.5), None]);
        assert!(weights.get(0, 3).unwrap().is_sign_positive());
        assert!(PairWeights::new(&[(0, 1, 1.0)], 2, &Names::default()).unwrap().is_empty());
    }

    #[test]
    fn bad_pairs_are_refused_by_name() {
        let names = Names::new(["a", "b", "c"].map(String::from).to_vec());
        for (listed, words) in [
            (vec![(0, 3, 1.0)], "there are 3 variables"),
            (vec![(1, 1, 1.0)], "variable 'b' with itself"),
            (vec![(0, 2, -1.0)], "'a' and 'c' the weight -1"),
            (vec![(0, 2, f64::NAN)], "'a' and 'c' the weight"),
            (vec![(2, 1, 1.0), (0, 1, 3.0), (1, 2, 2.0)], "'b' and 'c' two weights, 1 and 2"),
        ] {
            let message = PairWeights::new(&listed, 3, &names).unwrap_err().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
