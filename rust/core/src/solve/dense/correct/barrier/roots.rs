//! The barrier's exact coordinate updates: the roots of the paper's cubic and quadratic.
//!
//! For small t a root lies within about t of the box's edge, where the textbook formulas
//! cancel. Both are therefore solved for the *slack*, the distance to the nearer edge.

/// The slack `z` in (0, 1] of the minimiser of `−log(room − (x − free)²) − 2t log(1 − x²)`,
/// for `free ≥ 0` and `x = 1 − z`; lengths are in units of the radius.
///
/// With `e = free − 1` it is the root of `(z + e) z (2 − z) − 2t (1 − z)(room − (z + e)²)`, the
/// paper's cubic, which changes sign once where both logarithms are defined.
#[inline]
pub fn off_diagonal_slack(free: f64, room: f64, t: f64) -> f64 {
    let e = free - 1.0;
    // Well inside the box the barrier is a small perturbation, and one term of its series is enough.
    if e < 0.0 && t * room < 1e-4 * e * e {
        return -e + 2.0 * t * room * free / (1.0 - free * free);
    }
    let (mut low, mut high) = ((-e).max(0.0), 1.0);
    // Freezing the slow factors at `low` leaves `z (z + e) = pull`.
    let pull = 2.0 * t * (room - (low + e).powi(2)).max(0.0) * (1.0 - low) / (2.0 - low);
    let root = (e * e + 4.0 * pull).sqrt();
    let mut z = if e > 0.0 { 2.0 * pull / (root + e) } else { 0.5 * (root - e) }.min(1.0);
    for _ in 0..60 {
        let (shift, left) = (z + e, room - (z + e).powi(2));
        let value = shift * z * (2.0 - z) - 2.0 * t * (1.0 - z) * left;
        let slope = z * (2.0 - z) + 2.0 * shift * (1.0 - z) * (1.0 + 2.0 * t) + 2.0 * t * left;
        let next = z - value / slope;
        if (next - z).abs() <= 1e-7 * z {
            return next;
        }
        *(if value > 0.0 { &mut high } else { &mut low }) = z;
        z = if next > low && next < high { next } else { 0.5 * (low + high) };
    }
    z
}

/// The slack `z` below the top edge that minimises `−log(room − z) − t log(z (2 − z))`, in
/// units of the radius: the smaller root of `(1 + 2t) z² − 2 (1 + t + t room) z + 2t room`.
#[inline]
pub fn diagonal_slack(room: f64, t: f64) -> f64 {
    let half = 1.0 + t + t * room;
    let share = 2.0 * t * room / half;
    share / (1.0 + (1.0 - (1.0 + 2.0 * t) * share / half).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Golden-section search on the logarithm of the slack.
    fn minimise(f: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
        let (mut low, mut high) = (low.ln(), high.ln());
        for _ in 0..200 {
            let (a, b) = (low + 0.382 * (high - low), low + 0.618 * (high - low));
            if f(a.exp()) < f(b.exp()) { high = b } else { low = a }
        }
        low.exp()
    }

    #[test]
    fn cubic_root_is_the_minimiser() {
        for t in [0.3, 1e-3, 1e-7, 1e-12] {
            for (free, room) in
                [(0.0, 1.0), (0.4, 0.01), (0.999, 2.0), (1.0, 5.0), (3.0, 4.5), (1.5, 90.0)]
            {
                let e: f64 = free - 1.0;
                // Written relative to its value at `from`, so that tiny slacks still register.
                let from = (-e).max(0.0);
                let f = |z: f64| {
                    let loss = (z - from) * (z + from + 2.0 * e) / (room - (from + e).powi(2));
                    -(-loss).ln_1p() - 2.0 * t * (z * (2.0 - z)).ln()
                };
                let low = (-e - f64::sqrt(room)).max(1e-30);
                let expected = minimise(f, low, (f64::sqrt(room) - e).min(2.0));
                let found = off_diagonal_slack(free, room, t);
                assert!((found / expected - 1.0).abs() < 1e-5, "{t} {free}: {found} {expected}");
            }
        }
    }

    #[test]
    fn quadratic_root_is_the_minimiser() {
        for t in [0.3, 1e-3, 1e-7, 1e-12] {
            for room in [1e-3, 0.7, 40.0, 1e6] {
                let f = |z: f64| -(-z / room).ln_1p() - t * (z * (2.0 - z)).ln();
                let expected = minimise(f, 1e-30, f64::min(room, 2.0));
                let found = diagonal_slack(room, t);
                assert!((found / expected - 1.0).abs() < 1e-5, "{t} {room}: {found} {expected}");
            }
        }
    }
}
