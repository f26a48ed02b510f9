//! Where to draw a network's nodes, so that Python and R draw the same picture.
//!
//! Fruchterman and Reingold's forces, with attraction in proportion to an edge's strength, bring
//! clusters together. Nodes are then pushed apart until a label fits on each.

use rand::RngExt;

use crate::input::random;
use crate::runtime::{Halt, Job};

const ROUNDS: usize = 300;
/// The pull towards the centre, which keeps separate components in view.
const GRAVITY: f64 = 0.25;
/// The width and height of the ellipse kept free for a node, times `√count`.
const ROOM: [f64; 2] = [0.95, 0.42];

type Point = [f64; 2];

/// Positions in about the unit square for `count` nodes, given `(i, j, weight)` for each edge.
pub fn positions(
    count: usize,
    edges: &[(usize, usize, f64)],
    job: &Job,
) -> Result<Vec<Point>, Halt> {
    let mut rng = random::stream(0, 0);
    let side = (count as f64).sqrt();
    let mut nodes: Vec<Point> =
        (0..count).map(|_| [0, 1].map(|_| side * rng.random_range(-0.5..0.5))).collect();
    let strength = edges.iter().map(|edge| edge.2.abs()).sum::<f64>() / count as f64;
    for round in 0..ROUNDS {
        job.check()?;
        let mut forces: Vec<Point> = nodes.iter().map(|node| node.map(|x| -GRAVITY * x)).collect();
        for (i, j) in pairs(count) {
            let apart = offset(&nodes, i, j);
            exert(
                &mut forces,
                (i, j),
                apart,
                1.0 / (apart[0] * apart[0] + apart[1] * apart[1] + 1e-9),
            );
        }
        for &(i, j, weight) in edges {
            let apart = offset(&nodes, i, j);
            // Opposed variables belong to different clusters more often than to one.
            let pull = weight.abs() / strength * if weight > 0.0 { 2.0 } else { 0.2 };
            exert(&mut forces, (i, j), apart, -pull * apart[0].hypot(apart[1]));
        }
        let longest = 0.2 * side * (1.0 - round as f64 / ROUNDS as f64).powi(2);
        for (node, force) in nodes.iter_mut().zip(forces) {
            let step = (longest / force[0].hypot(force[1])).min(0.5);
            *node = [node[0] + step * force[0], node[1] + step * force[1]];
        }
    }
    fit_to_square(&mut nodes);
    separate(&mut nodes, ROOM.map(|length| length / side.max(5.0)), job)?;
    Ok(nodes)
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|i| (0..i).map(move |j| (i, j)))
}

fn offset(nodes: &[Point], i: usize, j: usize) -> Point {
    [nodes[i][0] - nodes[j][0], nodes[i][1] - nodes[j][1]]
}

/// Adds `factor · apart` to `i` and takes it from `j`.
fn exert(points: &mut [Point], (i, j): (usize, usize), apart: Point, factor: f64) {
    for (axis, length) in apart.into_iter().enumerate() {
        points[i][axis] += factor * length;
        points[j][axis] -= factor * length;
    }
}

/// Turns the longest extent to the horizontal, and stretches both axes over (0, 1).
fn fit_to_square(nodes: &mut [Point]) {
    let moment = |a: usize, b: usize| nodes.iter().map(|node| node[a] * node[b]).sum::<f64>();
    let (sin, cos) = (0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1))).sin_cos();
    nodes.iter_mut().for_each(|n| *n = [cos * n[0] + sin * n[1], cos * n[1] - sin * n[0]]);
    for axis in 0..2 {
        let extreme = |pick: fn(f64, f64) -> f64| {
            nodes.iter().map(|node| node[axis]).reduce(pick).unwrap_or(0.0)
        };
        let (low, high) = (extreme(f64::min), extreme(f64::max));
        let (middle, extent) = (0.5 * (low + high), (high - low).max(0.5));
        nodes.iter_mut().for_each(|node| node[axis] = 0.5 + (node[axis] - middle) / extent);
    }
}

fn separate(nodes: &mut [Point], room: Point, job: &Job) -> Result<(), Halt> {
    for _ in 0..ROUNDS / 3 {
        job.check()?;
        for (i, j) in pairs(nodes.len()) {
            let apart = offset(nodes, i, j);
            let squared = (apart[0] / room[0]).powi(2) + (apart[1] / room[1]).powi(2);
            if squared > 0.0 && squared < 1.0 {
                exert(nodes, (i, j), apart, 0.4 * (1.0 / squared.sqrt() - 1.0));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::plain_job;

    #[test]
    fn cliques_are_drawn_apart() {
        let mut edges: Vec<_> =
            pairs(20).filter(|(i, j)| i % 2 == j % 2).map(|(i, j)| (i, j, 0.1)).collect();
        edges.push((0, 1, 0.1));
        let nodes = positions(20, &edges, &plain_job()).unwrap();
        let is_left = |i: usize| nodes[i][0] < 0.5;
        assert!((0..20).all(|i| (is_left(i) == is_left(0)) == (i % 2 == 0)));
    }
}
