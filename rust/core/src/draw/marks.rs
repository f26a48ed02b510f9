//! The room that a node or a label takes, and the edges that must stay out of it.

use super::{Point, offset, squared};

/// An edge is strong from this share of the weight of the widest line.
pub const STRONG: f64 = 0.2;

/// A box or a disc.
#[derive(Clone, Copy)]
pub struct Mark {
    pub middle: Point,
    /// Half its width and height.
    pub half: Point,
    pub is_round: bool,
}

impl Mark {
    pub fn grown(self, by: f64) -> Self {
        Self { half: self.half.map(|x| x + by), ..self }
    }

    /// How far it must move to leave the straight line between two points; 0 if it is off it.
    #[inline]
    pub fn depth(&self, from: Point, to: Point) -> f64 {
        let (a, b) = (offset(from, self.middle), offset(to, self.middle));
        let along = |k: usize| self.half[k] + 0.5 * ((a[k] - b[k]).abs() - (a[k] + b[k]).abs());
        if (along(0) <= 0.0) | (along(1) <= 0.0) {
            return 0.0;
        }
        let (within, way) = (along(0).min(along(1)), offset(b, a));
        let length = squared(way).sqrt().max(f64::MIN_POSITIVE);
        let [x, y] = way.map(|x| x / length);
        let depth = if self.is_round {
            let nearest = (-a[0] * x - a[1] * y).clamp(0.0, length);
            self.half[0] - squared([a[0] + nearest * x, a[1] + nearest * y]).sqrt()
        } else if way == [0.0; 2] {
            within
        } else {
            within
                .min(self.half[0] * y.abs() + self.half[1] * x.abs() - (a[0] * y - a[1] * x).abs())
        };
        depth.max(0.0)
    }

    /// The ends of the stretch within its box, of a line that passes under it.
    pub fn crossing(&self, from: Point, to: Point) -> [Point; 2] {
        let (start, way) = (offset(self.middle, from), offset(to, from));
        let (mut first, mut last) = (0.0, 1.0);
        for k in (0..2).filter(|&k| way[k] != 0.0) {
            let (middle, half) = (start[k] / way[k], self.half[k] / way[k].abs());
            (first, last) = ((middle - half).max(first), (middle + half).min(last));
        }
        [first, last].map(|t| [0, 1].map(|k| from[k] + t * way[k]))
    }

    /// How far it must move to leave another of its kind.
    pub fn overlap(&self, other: &Self) -> f64 {
        let both = Self { half: [0, 1].map(|k| self.half[k] + other.half[k]), ..*self };
        both.depth(other.middle, other.middle)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_line_past_a_corner_is_clear_and_one_through_it_is_not() {
        let square = Mark { middle: [1.0, 1.0], half: [1.0, 1.0], is_round: false };
        let disc = Mark { is_round: true, ..square };
        assert_eq!(square.depth([1.0, 3.1], [3.1, 1.0]), 0.0);
        assert_close(square.depth([0.5, 3.0], [3.0, 0.5]), 0.5 / 2.0_f64.sqrt(), 1e-12);
        assert_eq!(square.crossing([3.0, 1.5], [-1.0, -0.5]), [[2.0, 1.0], [0.0, 0.0]]);
        assert_eq!(disc.depth([0.5, 3.0], [3.0, 0.5]), 0.0);
        assert_close(disc.depth([-5.0, 1.25], [5.0, 1.25]), 0.75, 1e-12);
        assert_eq!(square.depth([2.5, 1.0], [9.0, 1.0]), 0.0);
    }
}
