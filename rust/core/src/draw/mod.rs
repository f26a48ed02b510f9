//! Where and how to draw a network, so that Python and R draw the same picture.
//!
//! [`positions`] lays out each connected component by `forces`, and `packing` puts the components
//! side by side. In a small network the `labels` get room, and `clearing` takes nodes off the
//! strong edges. A `scene` then fits all to a canvas, with `detours` for those still in the way.
//! A `page` lets a browser explore it.

mod clearing;
mod detours;
mod forces;
mod graph;
pub mod labels;
mod marks;
mod packing;
pub mod page;
mod repulsion;
pub mod scene;

use crate::runtime::{Halt, Job};
use graph::Graph;

/// Up to this many nodes, all are drawn, each with room for its label.
pub const SMALL: usize = 150;

pub type Point = [f64; 2];
/// Two nodes and a weight.
pub type Edge = (usize, usize, f64);

/// Positions in the unit square for nodes with these labels. An edge pulls by the size of its
/// weight, whatever its sign, and the weights of a repeated pair add up.
pub fn positions(labels: &[String], edges: &[Edge], job: &Job) -> Result<Vec<Point>, Halt> {
    let count = labels.len();
    let is_small = count <= SMALL;
    let whole = Graph::new(count, edges.iter().copied());
    let components = whole.components();
    let radii: Vec<f64> = components.iter().map(|part| packing::radius(part.0.len())).collect();
    let centres = packing::centres(&radii, job)?;
    let mut nodes = vec![[0.0; 2]; count];
    for (((members, graph), radius), centre) in components.iter().zip(radii).zip(centres) {
        let mut own = forces::arrange(graph, if is_small { 8 } else { 1 }, job)?;
        packing::fit_to_disc(&mut own, radius);
        for (&node, at) in members.iter().zip(own) {
            nodes[node] = [centre[0] + at[0], centre[1] + at[1]];
        }
    }
    packing::fit_to_square(&mut nodes);
    if is_small {
        nodes = clearing::clear(labels::make_room(nodes, labels), &whole, job)?;
        packing::fit_to_square(&mut nodes);
    }
    Ok(nodes)
}

fn offset(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

fn squared(a: Point) -> f64 {
    a[0] * a[0] + a[1] * a[1]
}

fn add(to: &mut Point, factor: f64, a: Point) {
    *to = [to[0] + factor * a[0], to[1] + factor * a[1]];
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|i| (0..i).map(move |j| (i, j)))
}

/// The middle of the box around some points, and its width and height.
fn bounds(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for point in points {
        low = [low[0].min(point[0]), low[1].min(point[1])];
        high = [high[0].max(point[0]), high[1].max(point[1])];
    }
    ([0.5 * low[0] + 0.5 * high[0], 0.5 * low[1] + 0.5 * high[1]], offset(high, low))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Progress;
    use crate::testing::plain_job;

    fn labels(count: usize) -> Vec<String> {
        (0..count).map(|i| i.to_string()).collect()
    }

    fn laid_out(count: usize, edges: &[Edge]) -> Vec<Point> {
        positions(&labels(count), edges, &plain_job()).unwrap()
    }

    fn lattice(side: usize) -> Vec<Edge> {
        let across = (0..side * side).filter(|i| i % side > 0).map(|i| (i - 1, i, 0.2));
        across.chain((side..side * side).map(|i| (i - side, i, 0.2))).collect()
    }

    #[test]
    fn cliques_are_drawn_apart_whatever_the_signs() {
        let mut edges: Vec<_> =
            pairs(20).filter(|(i, j)| i % 2 == j % 2).map(|(i, j)| (i, j, 0.1)).collect();
        edges.push((0, 1, 0.1));
        let nodes = laid_out(20, &edges);
        let is_left = |i: usize| nodes[i][0] < 0.5;
        assert!((0..20).all(|i| (is_left(i) == is_left(0)) == (i % 2 == 0)));
        edges.iter_mut().step_by(3).for_each(|edge| edge.2 = -edge.2);
        assert_eq!(laid_out(20, &edges), nodes);
    }

    #[test]
    fn a_lattice_is_unfolded() {
        let nodes = laid_out(1600, &lattice(40));
        let turns_left = |&i: &usize| {
            let (a, b) = (offset(nodes[i - 1], nodes[i]), offset(nodes[i - 40], nodes[i]));
            a[0] * b[1] > a[1] * b[0]
        };
        let left = (40..1600).filter(|i| i % 40 > 0).filter(turns_left).count();
        assert!(left.min(39 * 39 - left) < 30, "{left} cells turn left");
    }

    #[test]
    fn any_graph_gets_distinct_places_in_the_square() {
        let star = |count: usize| (1..count).map(|i| (0, i, 0.1)).collect::<Vec<_>>();
        let fading = (1..40).map(|i| (i - 1, i, 1e-8_f64.powi(i as i32))).collect();
        let couples = (0..150).map(|i| (2 * i, 2 * i + 1, 1.0)).collect();
        let graphs = [
            (1, vec![]),
            (2, star(2)),
            (9, vec![]),
            (30, star(20)),
            (400, star(400)),
            (40, fading),
            (500, couples),
        ];
        for (count, edges) in graphs {
            let nodes = laid_out(count, &edges);
            assert!(nodes.iter().flatten().all(|x| (-1e-12..1.0 + 1e-12).contains(x)));
            let room = 0.02 / count as f64;
            assert!(pairs(count).all(|(i, j)| squared(offset(nodes[i], nodes[j])) > room));
        }
    }

    #[test]
    fn an_interrupt_ends_it() {
        let mut refuse = |_: Progress| false;
        let result = positions(&labels(90_000), &lattice(300), &Job::new(Some(&mut refuse)));
        assert!(matches!(result, Err(Halt::Interrupted)));
    }
}
