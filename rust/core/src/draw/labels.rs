//! Labels: their widths, the room that they need, and the type size that a canvas allows.

use super::marks::Mark;
use super::{Point, add, offset, pairs, squared};

/// Labels no wider than this, in ems, stand in circles; wider ones stand in boxes.
const WIDEST_IN_CIRCLE: f64 = 3.0;
/// The height of a label's box, in ems.
const BOX_HEIGHT: f64 = 1.5;

/// About the width of a text in a sans-serif font, in ems.
pub fn width(text: &str) -> f64 {
    let of = |letter: char| match letter {
        'i' | 'j' | 'l' | 'I' | 'J' | 'f' | 't' | 'r' | ' ' | '.' | ',' | '(' | ')' | '-' => 0.35,
        'm' | 'w' | 'M' | 'W' | '\u{1100}'.. => 0.95,
        _ if letter.is_uppercase() => 0.72,
        _ => 0.62,
    };
    text.chars().map(of).sum()
}

/// The width and height of a label's box, in ems.
pub fn boxed(text: &str) -> Point {
    [width(text) + 0.5, BOX_HEIGHT]
}

/// The diameter in ems of a circle that holds any of the labels, if they are short enough.
pub fn circle(labels: &[String]) -> Option<f64> {
    let widest = labels.iter().map(|label| width(label)).fold(1.3, f64::max);
    (widest <= WIDEST_IN_CIRCLE).then_some(widest + 0.9)
}

/// Pushes nodes in the unit square apart until their labels can be of a good size, and gives
/// the room that each then has.
pub(super) fn make_room(mut nodes: Vec<Point>, labels: &[String]) -> Vec<Mark> {
    let is_round = circle(labels).is_some();
    // Boxes are drawn on a canvas that is wider than it is high.
    let shape = |label: &String| {
        if is_round { [1.0; 2] } else { [0.75 * (boxed(label)[0] + 1.0), BOX_HEIGHT + 0.7] }
    };
    let shapes: Vec<Point> = labels.iter().map(shape).collect();
    let area: f64 = shapes.iter().map(|shape| shape[0] * shape[1]).sum();
    let share = 0.46 * (nodes.len() as f64 / 30.0).min(1.0);
    let em = (share / area).sqrt();
    for _ in 0..300 {
        for (i, j) in pairs(nodes.len()) {
            let apart = offset(nodes[i], nodes[j]);
            let scaled = [0, 1].map(|k| apart[k] / (0.5 * em * (shapes[i][k] + shapes[j][k])));
            let norm = if is_round { squared(scaled) } else { squared(scaled.map(|x| x * x * x)) };
            if norm > 0.0 && norm < 1.0 {
                let distance = if is_round { norm.sqrt() } else { norm.sqrt().cbrt() };
                let factor = 0.4 * (1.0 / distance - 1.0);
                add(&mut nodes[i], factor, apart);
                add(&mut nodes[j], -factor, apart);
            }
        }
        nodes.iter_mut().for_each(|node| *node = node.map(|x| x.clamp(-0.02, 1.02)));
    }
    let mark = |(middle, shape): (Point, Point)| Mark {
        middle,
        half: shape.map(|x| 0.5 * em * x),
        is_round,
    };
    nodes.into_iter().zip(shapes).map(mark).collect()
}

/// The type size at which two boxes, given by their middles and their sizes in ems, just touch.
pub fn touching((a, a_size): (Point, Point), (b, b_size): (Point, Point)) -> f64 {
    let along = |k: usize| 2.0 * (a[k] - b[k]).abs() / (a_size[k] + b_size[k]);
    along(0).max(along(1))
}
