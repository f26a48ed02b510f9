//! Bends a line around the marks in its way. Lengths are in points on the canvas.

use std::f64::consts::PI;

use super::marks::Mark;
use super::{Point, offset, squared};

/// The straight pieces of a bent line.
const PIECES: usize = 24;
/// The widest bend, as a share of the line's length, and the steps in which bends are tried.
const WIDEST: f64 = 0.6;
const STEPS: i32 = 24;
/// Among so many marks a line cannot be followed anyway, and the search would be slow.
const CROWD: usize = 150;

/// The shapes to try, from the gentlest up: so much of an arc, plus so much of an S.
pub struct Bends(Vec<[f64; 2]>);

impl Bends {
    pub fn new() -> Self {
        let waves = |arc: i32| (-STEPS / 3..=STEPS / 3).map(move |wave| [arc, wave]);
        let mut steps: Vec<[i32; 2]> = (-STEPS..=STEPS).flat_map(waves).collect();
        steps.sort_by_key(|[arc, wave]| arc * arc + 16 * wave * wave);
        // Squares make the steps finest where a line only grazes a mark.
        let size = |step: i32| {
            WIDEST * f64::from(step * (step.abs() + 8)) / f64::from(STEPS * (STEPS + 8))
        };
        Self(steps.into_iter().map(|step| step.map(size)).collect())
    }

    /// The gentlest way between two points that touches no mark and stays on a canvas about the
    /// origin. None if the straight one does, or if there is no such way.
    pub fn around(
        &self,
        [from, to]: [Point; 2],
        marks: impl Iterator<Item = Mark>,
        canvas: Point,
    ) -> Option<Vec<Point>> {
        let way = offset(to, from);
        let reach = 1.25 * WIDEST * squared(way).sqrt();
        // No bend avoids a mark that covers an end.
        let matters = |mark: &Mark| {
            mark.grown(reach).depth(from, to) > 0.0
                && [from, to].iter().all(|&end| mark.depth(end, end) == 0.0)
        };
        let mut near: Vec<Mark> = marks.filter(matters).take(CROWD + 1).collect();
        if near.len() > CROWD || near.iter().all(|mark| mark.depth(from, to) == 0.0) {
            return None;
        }
        let samples: [_; PIECES + 1] = std::array::from_fn(|k| {
            let t = k as f64 / PIECES as f64;
            (t, (PI * t).sin(), (2.0 * PI * t).sin())
        });
        self.0.iter().find_map(|bend| {
            let points = samples.map(|(t, arc, wave)| {
                let aside = bend[0] * arc + bend[1] * wave;
                [from[0] + t * way[0] - aside * way[1], from[1] + t * way[1] + aside * way[0]]
            });
            let is_hit =
                |mark: &Mark| points.windows(2).any(|ends| mark.depth(ends[0], ends[1]) > 0.0);
            if let Some(hit) = near.iter().position(is_hit) {
                // It is likely to stop the next bend too.
                near[..=hit].rotate_right(1);
                return None;
            }
            let is_shown = |at: &Point| (0..2).all(|k| at[k].abs() <= 0.5 * canvas[k]);
            points.iter().all(is_shown).then(|| points.to_vec())
        })
    }
}
