//! Takes the nodes of a small network off the strong edges of others, by simulated annealing. In a
//! crowd, forces cannot: a node that stands between two partners has to trade places with one.

use rand::RngExt;

use super::graph::Graph;
use super::marks::{Mark, STRONG};
use super::{Edge, Point, offset, squared};
use crate::input::random;
use crate::runtime::{Halt, Job};

/// A cool try only nudges the nodes. A hot one clears more, but loosens the clusters.
const COOL: Schedule = Schedule { rounds: 200, temperatures: [0.05, 0.005], reach: 0.4 };
const HOT: Schedule = Schedule { rounds: 1000, temperatures: [1.0, 0.02], reach: 4.0 };
/// A try may leave this share of the strong edges hidden, since they can bend instead.
const FEW: f64 = 0.03;
/// What a node pays: for overlapping another by its height, for straying across the whole square from
/// where the forces put it, and for lying on the strongest edge.
const OVERLAP: f64 = 40.0;
const STRAYING: f64 = 40.0;
const HIDING: f64 = 16.0;
/// In heights of a mark, how far lines keep off it. A box fills the width of its mark, but a disc is
/// drawn smaller.
const OFF_BOX: f64 = 0.08;
const OFF_DISC: f64 = -0.06;
/// The least of a line that should show between its own two boxes, in the same heights.
const SHOWN: f64 = 0.4;

struct Schedule {
    /// Each offers every node a move.
    rounds: usize,
    /// The first and the last.
    temperatures: [f64; 2],
    /// The longest step, in heights of a mark.
    reach: f64,
}

struct Crowd {
    marks: Vec<Mark>,
    homes: Vec<Point>,
    /// With weights as shares of the largest.
    strong: Vec<Edge>,
    height: f64,
}

/// Moves the marks, of which all have one height, unless no strong edge passes under any.
pub fn clear(marks: Vec<Mark>, graph: &Graph, job: &Job) -> Result<Vec<Point>, Halt> {
    let (count, mut strong) = (marks.len(), graph.edges.clone());
    strong.sort_by(|a, b| b.2.total_cmp(&a.2));
    // No more than a planar graph has: the rest could be cleared only by tearing clusters apart.
    strong.truncate(3 * count);
    let largest = strong.first().map_or(1.0, |edge| edge.2);
    strong.iter_mut().for_each(|edge| edge.2 /= largest);
    strong.retain(|edge| edge.2 >= STRONG);
    let homes = marks.iter().map(|mark| mark.middle).collect();
    let height = marks.first().map_or(1.0, |mark| 2.0 * mark.half[1]);
    let mut crowd = Crowd { marks, homes, strong, height };
    for (schedule, tolerated) in [(COOL, 0.0), (HOT, FEW), (HOT, FEW)] {
        let is_hidden = |&&edge: &&Edge| (0..count).any(|k| crowd.hiding(edge, k) > 0.0);
        if crowd.strong.iter().filter(is_hidden).count() as f64
            > tolerated * crowd.strong.len() as f64
        {
            crowd.anneal(schedule, job)?;
        }
    }
    Ok(crowd.marks.iter().map(|mark| mark.middle).collect())
}

impl Crowd {
    fn anneal(&mut self, schedule: Schedule, job: &Job) -> Result<(), Halt> {
        let Schedule { rounds, temperatures: [first, last], reach } = schedule;
        let (count, mut rng) = (self.marks.len(), random::stream(0, 0));
        for round in 0..rounds {
            job.check()?;
            let temperature = first * (last / first).powf(round as f64 / rounds as f64);
            for i in 0..count {
                // Short steps settle a node, and long ones find it another gap or a node to trade with.
                let reach = self.height * reach * rng.random_range(0.1..1.0_f64).powi(2);
                let target = self.marks[i].middle.map(|x| x + reach * rng.random_range(-1.0..1.0));
                let allowed = -temperature * rng.random_range(f64::MIN_POSITIVE..1.0).ln();
                let is_there = |&j: &usize| j != i && self.marks[j].depth(target, target) > 0.0;
                match (0..count).find(is_there) {
                    Some(j) => {
                        let places = [self.marks[j].middle, self.marks[i].middle];
                        self.try_move([i, j], places, allowed)
                    }
                    None => self.try_move([i], [target.map(|x| x.clamp(-0.02, 1.02))], allowed),
                }
            }
        }
        Ok(())
    }

    /// Keeps the move if it adds no more than `allowed` to the cost.
    fn try_move<const N: usize>(&mut self, nodes: [usize; N], places: [Point; N], allowed: f64) {
        let put = |crowd: &mut Self, places: [Point; N]| {
            nodes.iter().zip(places).for_each(|(&i, place)| crowd.marks[i].middle = place)
        };
        let sum = |crowd: &Self, cost: fn(&Self, usize) -> f64| -> f64 {
            nodes.iter().map(|&i| cost(crowd, i)).sum()
        };
        let earlier = nodes.map(|i| self.marks[i].middle);
        let most = allowed + sum(self, Self::cost_of_place) + sum(self, Self::cost_to_edges);
        put(self, places);
        let rest = most - sum(self, Self::cost_of_place);
        if rest < 0.0 || sum(self, Self::cost_to_edges) > rest {
            put(self, earlier);
        }
    }

    fn cost_of_place(&self, i: usize) -> f64 {
        let (own, others) = (&self.marks[i], self.marks[..i].iter().chain(&self.marks[i + 1..]));
        OVERLAP * others.map(|other| own.overlap(other)).sum::<f64>() / self.height
            + STRAYING * squared(offset(own.middle, self.homes[i]))
    }

    /// For what a node hides of the edges of others, and for what is hidden of its own.
    fn cost_to_edges(&self, i: usize) -> f64 {
        let cost = |&edge: &Edge| {
            if edge.0 != i && edge.1 != i {
                return self.hiding(edge, i);
            }
            self.shortness(edge) + (0..self.marks.len()).map(|k| self.hiding(edge, k)).sum::<f64>()
        };
        HIDING * self.strong.iter().map(cost).sum::<f64>()
    }

    /// It jumps at the first touch, and then grows with the depth, which shows the way out.
    #[inline]
    fn hiding(&self, (i, j, share): Edge, k: usize) -> f64 {
        let off = if self.marks[k].is_round { OFF_DISC } else { OFF_BOX };
        let mark = self.marks[k].grown(off * self.height);
        let depth = mark.depth(self.marks[i].middle, self.marks[j].middle);
        if depth > 0.0 && k != i && k != j { share * (0.5 + depth / self.height) } else { 0.0 }
    }

    /// Two boxes that touched would hide their own edge.
    fn shortness(&self, (i, j, share): Edge) -> f64 {
        let (a, b) = (&self.marks[i], &self.marks[j]);
        let way = offset(a.middle, b.middle);
        let covered = |mark: &Mark| (mark.half[0] / way[0].abs()).min(mark.half[1] / way[1].abs());
        let shown = squared(way).sqrt() * (1.0 - covered(a) - covered(b)).max(0.0);
        if a.is_round { 0.0 } else { share * (SHOWN - shown / self.height).max(0.0) }
    }
}
