//! The push of all nodes on each, by the inverse of their distance. Far groups of nodes push as
//! one, after Barnes and Hut, so a round costs n log n.

use super::{Point, add, bounds, offset, pairs, squared};
use crate::runtime::{Halt, Job};

/// Up to this many nodes, every pair is taken.
const EXACT: usize = 200;
const LEAF: usize = 6;
/// A cell counts as one body from this many times its squared diagonal away.
const FAR: f64 = 1.0;
/// Keeps the push between nodes that coincide finite.
const SOFTENING: f64 = 1e-6;

/// A cell of a k-d tree. Its children follow it in the list, up to the index `after`.
struct Cell {
    centre: Point,
    reach: f64,
    bodies: std::ops::Range<usize>,
    after: usize,
}

fn push(force: &mut Point, mass: f64, apart: Point) {
    add(force, mass / (squared(apart) + SOFTENING), apart);
}

/// Adds the pushes to `forces`.
pub fn repel(nodes: &[Point], forces: &mut [Point], job: &Job) -> Result<(), Halt> {
    if nodes.len() <= EXACT {
        for (i, j) in pairs(nodes.len()) {
            let mut force = [0.0; 2];
            push(&mut force, 1.0, offset(nodes[i], nodes[j]));
            add(&mut forces[i], 1.0, force);
            add(&mut forces[j], -1.0, force);
        }
        return job.check();
    }
    let mut bodies: Vec<(Point, usize)> = nodes.iter().copied().zip(0..).collect();
    let mut cells = Vec::new();
    divide(&mut bodies, 0, &mut cells);
    for batch in bodies.chunks(4096) {
        job.check()?;
        for &(at, node) in batch {
            let (mut force, mut k) = (forces[node], 0);
            while let Some(cell) = cells.get(k) {
                let apart = offset(at, cell.centre);
                if squared(apart) > cell.reach {
                    push(&mut force, cell.bodies.len() as f64, apart);
                    k = cell.after;
                    continue;
                }
                k += 1;
                if cell.after == k {
                    for body in &bodies[cell.bodies.clone()] {
                        push(&mut force, 1.0, offset(at, body.0));
                    }
                }
            }
            forces[node] = force;
        }
    }
    Ok(())
}

/// Appends the cell of `bodies`, which start at index `first`, and then those of its halves.
fn divide(bodies: &mut [(Point, usize)], first: usize, cells: &mut Vec<Cell>) {
    let (count, own, mut centre) = (bodies.len(), cells.len(), [0.0; 2]);
    bodies.iter().for_each(|body| add(&mut centre, 1.0 / count as f64, body.0));
    let (_, extent) = bounds(bodies.iter().map(|body| body.0));
    let reach = FAR * squared(extent);
    cells.push(Cell { centre, reach, bodies: first..first + count, after: 0 });
    if count > LEAF {
        let axis = usize::from(extent[1] > extent[0]);
        bodies.select_nth_unstable_by(count / 2, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let (low, high) = bodies.split_at_mut(count / 2);
        divide(low, first, cells);
        divide(high, first + count / 2, cells);
    }
    cells[own].after = cells.len();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::plain_job;

    #[test]
    fn the_tree_is_near_the_sum_over_pairs() {
        let spiral = |k: usize| [(k as f64).sin(), (k as f64).cos()].map(|x| x * (k as f64).sqrt());
        let nodes: Vec<Point> = (0..1000).map(spiral).collect();
        let mut forces = vec![[0.0; 2]; nodes.len()];
        repel(&nodes, &mut forces, &plain_job()).unwrap();
        let (mut error, mut size) = (0.0, 0.0);
        for (&at, force) in nodes.iter().zip(forces) {
            let mut exact = [0.0; 2];
            nodes.iter().for_each(|&other| push(&mut exact, 1.0, offset(at, other)));
            error += squared(offset(force, exact));
            size += squared(exact);
        }
        assert!((error / size).sqrt() < 0.03);
    }
}
