//! The layout of one connected graph. Edges pull by the square of their length and all nodes
//! push, as in Fruchterman and Reingold's method. A coarser graph gives the start, so that large
//! graphs do not end up folded.

use rand::RngExt;

use super::graph::{Graph, strengths};
use super::{Edge, Point, add, offset, pairs, repulsion, squared};
use crate::input::random;
use crate::runtime::{Halt, Job};

/// The pull towards the centre, which keeps long branches in view.
const GRAVITY: f64 = 0.3;
/// A graph of at most this many nodes starts from random places.
const COARSEST: usize = 8;

/// Positions about the origin: those of least energy among `tries` starts.
pub fn arrange(graph: &Graph, tries: u64, job: &Job) -> Result<Vec<Point>, Halt> {
    if graph.count <= 2 {
        return Ok([[0.0, 0.0], [1.0, 0.0]][..graph.count].to_vec());
    }
    // Weights are squared, so that many weak edges do not blur a few strong ones.
    let largest = graph.edges.iter().map(|edge| edge.2).fold(0.0, f64::max);
    let sharpened = |&(i, j, weight): &Edge| (i, j, (weight / largest).max(1e-12).powi(2));
    let graph = Graph { count: graph.count, edges: graph.edges.iter().map(sharpened).collect() };
    let mut best = by_levels(&graph, 0, job)?;
    for seed in 1..tries {
        let (other, springs) = (by_levels(&graph, seed, job)?, springs(&graph));
        if energy(&other, &springs) < energy(&best, &springs) {
            best = other;
        }
    }
    Ok(best)
}

fn by_levels(graph: &Graph, seed: u64, job: &Job) -> Result<Vec<Point>, Halt> {
    let mut nodes = vec![[0.0; 2]; graph.count];
    if graph.count > COARSEST {
        job.check()?;
        let (coarse, parents) = graph.coarsened();
        let start = by_levels(&coarse, seed, job)?;
        nodes = parents.into_iter().map(|parent| start[parent]).collect();
    }
    let mut rng = random::stream(seed, 0);
    for node in &mut nodes {
        add(node, 1.0, [0, 1].map(|_| rng.random_range(-0.5..0.5)));
    }
    relax(&mut nodes, &springs(graph), job)?;
    Ok(nodes)
}

/// Each edge pulls by its share of its two nodes' strengths, so that a node with only weak edges
/// stays near them and a hub does not crush its neighbours.
fn springs(graph: &Graph) -> Vec<Edge> {
    let strengths = strengths(graph.count, &graph.edges);
    // In a tiny graph, an edge without pull would lie hidden along two others.
    let least = (1.5 / (graph.count as f64).powi(2)).max(1e-4);
    let spring =
        |&(i, j, w): &Edge| (i, j, (0.5 * (w / strengths[i] + w / strengths[j])).max(least));
    graph.edges.iter().map(spring).collect()
}

/// Three times the energy in the springs.
fn tension(nodes: &[Point], springs: &[Edge]) -> f64 {
    springs.iter().map(|&(i, j, pull)| pull * squared(offset(nodes[i], nodes[j])).powf(1.5)).sum()
}

fn energy(nodes: &[Point], springs: &[Edge]) -> f64 {
    let spread: f64 =
        pairs(nodes.len()).map(|(i, j)| squared(offset(nodes[i], nodes[j])).ln()).sum();
    let moment: f64 = nodes.iter().map(|&node| squared(node)).sum();
    tension(nodes, springs) / 3.0 + 0.5 * (GRAVITY * moment - spread)
}

/// Scales the nodes to the size of least energy, at which tension and gravity add up to the
/// number of pairs.
fn rescale(nodes: &mut [Point], springs: &[Edge]) {
    let pairs = 0.5 * nodes.len() as f64 * (nodes.len() - 1) as f64;
    let (cubic, square) =
        (tension(nodes, springs), GRAVITY * nodes.iter().map(|&node| squared(node)).sum::<f64>());
    let mut scale = (pairs / cubic).cbrt().min((pairs / square).sqrt());
    for _ in 0..4 {
        scale = (pairs / (cubic * scale + square)).sqrt();
    }
    nodes.iter_mut().for_each(|node| *node = node.map(|x| scale * x));
}

/// Moves each node along its force, with momentum, by steps that shrink to nothing.
fn relax(nodes: &mut [Point], springs: &[Edge], job: &Job) -> Result<(), Halt> {
    if nodes.len() < 2 {
        return Ok(());
    }
    rescale(nodes, springs);
    let rounds = (2_000_000 / (nodes.len() + springs.len() / 50)).clamp(40, 200);
    let length = |&(i, j, _): &Edge| squared(offset(nodes[i], nodes[j])).sqrt();
    let typical = springs.iter().map(|spring| spring.2 * length(spring)).sum::<f64>()
        / springs.iter().map(|spring| spring.2).sum::<f64>();
    let mut steps = vec![[0.0; 2]; nodes.len()];
    for round in 0..rounds {
        let mut forces: Vec<Point> = nodes.iter().map(|node| node.map(|x| -GRAVITY * x)).collect();
        let mut stiffness = vec![GRAVITY; nodes.len()];
        repulsion::repel(nodes, &mut forces, job)?;
        for &(i, j, pull) in springs {
            let apart = offset(nodes[i], nodes[j]);
            let factor = pull * squared(apart).sqrt();
            for (node, sign) in [(i, -1.0), (j, 1.0)] {
                add(&mut forces[node], sign * factor, apart);
                stiffness[node] += 2.0 * factor;
            }
        }
        let longest = typical * (1.0 - round as f64 / rounds as f64).powi(2);
        for (k, (node, step)) in nodes.iter_mut().zip(&mut steps).enumerate() {
            *step = step.map(|x| 0.8 * x);
            add(step, 1.0 / stiffness[k], forces[k]);
            let allowed = (longest / squared(*step).sqrt()).min(1.0);
            *step = step.map(|x| allowed * x);
            add(node, 1.0, *step);
        }
    }
    Ok(())
}
