//! Components side by side: each in a disc whose area follows its nodes, the largest in the middle.

use super::{Point, add, bounds, offset, squared};
use crate::runtime::{Halt, Job};

/// The most that one axis is stretched against the other to fill a frame.
const STRETCH: f64 = 1.8;
/// The room that a lone node keeps around itself.
const MARGIN: f64 = 0.5;

/// The radius of the disc for a component. Large ones get more room a node, to show their shape.
pub fn radius(count: usize) -> f64 {
    MARGIN + 0.6 * ((count - 1) as f64).powf(0.55)
}

/// Centres for discs whose `radii` fall, each in the smallest square around the first.
pub fn centres(radii: &[f64], job: &Job) -> Result<Vec<Point>, Halt> {
    if radii.len() < 2 {
        return Ok(vec![[0.0; 2]; radii.len()]);
    }
    // A disc bars at most four times its area to a smaller one's centre, so this grid has room.
    let half = (2.0 * radii.iter().map(|r| r * r).sum::<f64>().sqrt()) as i32 + 2;
    let index =
        |[x, y]: [i32; 2]| (y + half) as usize * (2 * half + 1) as usize + (x + half) as usize;
    let mut clearance = vec![f32::INFINITY; index([half, half]) + 1];
    let (mut centres, mut cells) = (Vec::new(), outwards(half));
    for (k, &radius) in radii.iter().enumerate() {
        job.check()?;
        if k > 0 && radius < radii[k - 1] {
            cells = outwards(half);
        }
        let cell = cells.find(|&cell| clearance[index(cell)] >= radius as f32).unwrap_or([half; 2]);
        centres.push(cell.map(f64::from));
        let reach = (2.0 * radius).ceil() as i32;
        let span = |middle: i32| (middle - reach).max(-half)..=(middle + reach).min(half);
        for other in span(cell[1]).flat_map(|y| span(cell[0]).map(move |x| [x, y])) {
            let gap = squared(offset(other.map(f64::from), centres[k])).sqrt() - radius;
            clearance[index(other)] = clearance[index(other)].min(gap as f32);
        }
    }
    Ok(centres)
}

/// The cells of ever larger squares around the origin, each from the middles of its sides.
fn outwards(half: i32) -> impl Iterator<Item = [i32; 2]> {
    let images =
        |a: i32, b: i32| [[a, b], [-a, -b], [a, -b], [-a, b], [b, a], [-b, -a], [-b, a], [b, -a]];
    (0..=half).flat_map(move |a| (0..=a).flat_map(move |b| images(a, b)))
}

/// Turns a component's longest extent to the horizontal, and fits it in a disc about the origin.
pub fn fit_to_disc(nodes: &mut [Point], radius: f64) {
    let mut mean = [0.0; 2];
    nodes.iter().for_each(|&node| add(&mut mean, 1.0 / nodes.len() as f64, node));
    nodes.iter_mut().for_each(|node| *node = offset(*node, mean));
    let moment = |a: usize, b: usize| nodes.iter().map(|node| node[a] * node[b]).sum::<f64>();
    let (sin, cos) = (0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1))).sin_cos();
    nodes.iter_mut().for_each(|n| *n = [cos * n[0] + sin * n[1], cos * n[1] - sin * n[0]]);
    fit_to_square(nodes);
    nodes.iter_mut().for_each(|node| *node = offset(*node, [0.5; 2]));
    let farthest = nodes.iter().map(|&node| squared(node)).fold(0.25, f64::max).sqrt();
    nodes.iter_mut().for_each(|node| *node = node.map(|x| x * (radius - MARGIN) / farthest));
}

/// Fits the nodes in the unit square, about its middle.
pub fn fit_to_square(nodes: &mut [Point]) {
    let (middle, extent) = bounds(nodes.iter().copied());
    let least = (extent[0].max(extent[1]) / STRETCH).max(f64::MIN_POSITIVE);
    for node in nodes {
        *node = [0, 1].map(|axis| 0.5 + (node[axis] - middle[axis]) / extent[axis].max(least));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::draw::pairs;
    use crate::testing::plain_job;

    #[test]
    fn discs_do_not_overlap() {
        for sizes in [vec![500, 400, 30, 30, 7, 2, 2, 1, 1, 1], vec![3; 200], vec![1; 50]] {
            let radii: Vec<f64> = sizes.into_iter().map(radius).collect();
            let at = centres(&radii, &plain_job()).unwrap();
            let gap =
                |(i, j): (usize, usize)| squared(offset(at[i], at[j])).sqrt() - radii[i] - radii[j];
            assert!(pairs(radii.len()).all(|pair| gap(pair) > -1e-5));
        }
    }
}
