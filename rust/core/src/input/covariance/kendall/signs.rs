//! Kendall's τ-b from bit sets over all pairs of rows: its numerator is the inner product of two
//! columns' signs, which takes n² / 128 words.

/// One variable, with a bit for each pair of rows.
pub struct Signs {
    /// The later row has the larger value.
    rising: Vec<u64>,
    /// Both have a value, and not the same.
    untied: Vec<u64>,
    /// Both have a value. Empty if all do.
    observed: Vec<u64>,
    untied_count: u64,
}

fn bits(values: &[f64], holds: impl Fn(f64, f64) -> bool) -> Vec<u64> {
    let n = values.len();
    let (mut words, mut place) = (vec![0_u64; n * (n - 1) / 128 + 2], 0);
    for (a, &later) in values.iter().enumerate() {
        for earlier in values[..a].chunks(64) {
            let word = earlier
                .iter()
                .zip(0..)
                .fold(0, |word, (&x, k)| word | u64::from(holds(x, later)) << k);
            let shifted = u128::from(word) << (place % 64);
            words[place / 64] |= shifted as u64;
            words[place / 64 + 1] |= (shifted >> 64) as u64;
            place += earlier.len();
        }
    }
    words
}

#[inline(always)]
fn ones(words: impl Iterator<Item = u64>) -> u64 {
    words.map(|word| u64::from(word.count_ones())).sum()
}

impl Signs {
    /// The doubles that a variable of n rows takes, at most.
    pub fn need(n: usize) -> f64 {
        3.0 * (n as f64).powi(2) / 128.0
    }

    pub fn new(values: &[f64]) -> Self {
        let has_gaps = values.iter().any(|x| x.is_nan());
        let observed =
            if has_gaps { bits(values, |a, b| !a.is_nan() & !b.is_nan()) } else { Vec::new() };
        let (rising, untied) =
            (bits(values, |a, b| a < b), bits(values, |a, b| (a - b).abs() > 0.0));
        Self { rising, untied_count: ones(untied.iter().copied()), untied, observed }
    }

    /// The pairs of rows that are untied here and that the other variable has.
    #[inline(always)]
    fn untied_beside(&self, other: &Self) -> u64 {
        match other.observed.is_empty() {
            true => self.untied_count,
            false => ones(self.untied.iter().zip(&other.observed).map(|(a, b)| a & b)),
        }
    }

    /// τ-b over the rows where both are observed; NaN if either is constant there.
    pub fn tau(&self, other: &Self) -> f64 {
        pulp::Arch::new().dispatch(Pair(self, other))
    }
}

struct Pair<'a>(&'a Signs, &'a Signs);

impl pulp::WithSimd for Pair<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> f64 {
        let Self(own, other) = self;
        let (mut both, mut opposed) = (0, 0);
        let words = own.untied.iter().zip(&other.untied).zip(own.rising.iter().zip(&other.rising));
        for ((a, b), (up, down)) in words {
            both += u64::from((a & b).count_ones());
            opposed += u64::from((a & b & (up ^ down)).count_ones());
        }
        let untied = own.untied_beside(other) as f64 * other.untied_beside(own) as f64;
        (both as f64 - 2.0 * opposed as f64) / untied.sqrt()
    }
}
