//! A network as marks on a canvas: which nodes, lines and labels, how large and in what colours.
//! Sizes are in points, and places in the layout's own units.

use super::detours::Bends;
use super::graph::strengths;
use super::marks::{Mark, STRONG};
use super::{Edge, Point, SMALL, bounds, labels, offset, pairs, squared};

/// The most that a still picture has.
pub const MOST_LINES: usize = 50_000;
/// Keeping a line clear takes a pass over all the nodes.
const MOST_STRONG: usize = 1000;
const MOST_HUBS: usize = 20;
/// The smallest and the largest type for labels.
const TYPE_SIZES: [f64; 2] = [4.5, 12.0];
/// A ring's track, and the part of it that is filled.
pub const RING_COLOURS: [&str; 2] = ["#DDDDDD", "#3B3B58"];
/// In ems, the width of a ring, and the diameter of one that stands before a label's box.
const RING_WIDTH: f64 = 0.32;
const BADGE: f64 = 1.5;
const PALETTE: [u32; 12] = [
    0xE69F00, 0x56B4E9, 0x009E73, 0xCC79A7, 0xE6D72A, 0x6A4FB3, 0xD7301F, 0x1F4E9E, 0x8C5A2B,
    0x8FD14F, 0x222222, 0x00CED1,
];

pub struct Network<'a> {
    pub labels: &'a [String],
    pub edges: &'a [Edge],
    pub positions: &'a [Point],
    /// Each node's group, if it has one.
    pub groups: &'a [Option<usize>],
    pub n_groups: usize,
    /// The share of each node's ring that is filled; none without rings.
    pub rings: &'a [f64],
}

pub struct Style {
    /// The canvas's width and height.
    pub canvas: Point,
    /// Edges weaker than this are hidden.
    pub minimum: f64,
    /// The weight of the widest line; by default the largest.
    pub maximum: Option<f64>,
    /// Whether a large network shows its nodes without edges too.
    pub shows_all: bool,
    /// Only so many of the strongest edges are drawn.
    pub most_lines: usize,
}

pub struct Line {
    pub edge: Edge,
    pub width: f64,
    pub opacity: f64,
    /// The points that it passes, from end to end, if it is bent; otherwise none.
    pub detour: Vec<Point>,
}

/// A stretch of a line that is drawn again, over a node that it has no way around.
pub struct Bridge {
    pub line: usize,
    pub ends: [Point; 2],
}

pub struct Node {
    pub index: usize,
    pub diameter: f64,
    pub fill: String,
}

/// It fills clockwise from the top.
pub struct Ring {
    pub at: Point,
    /// That of the middle of its line.
    pub diameter: f64,
    pub width: f64,
    pub share: f64,
}

pub struct Label {
    pub node: usize,
    pub at: Point,
    /// The colour of its box, if it has one.
    pub fill: Option<String>,
}

/// Each list is in the order of drawing.
pub struct Scene {
    pub lines: Vec<Line>,
    pub nodes: Vec<Node>,
    pub labels: Vec<Label>,
    /// One for each of the nodes, or none.
    pub rings: Vec<Ring>,
    pub bridges: Vec<Bridge>,
    pub type_size: f64,
    /// The colour and the width of the nodes' outlines.
    pub outline: (&'static str, f64),
    /// The canvas's left, right, bottom and top.
    pub limits: [f64; 4],
    /// The colour of each group.
    pub key: Vec<String>,
    /// What is left out, in words.
    pub notes: Vec<String>,
}

/// The map from a layout to a canvas, of which it fills all but a border.
struct Frame {
    middle: Point,
    /// Points for each of the layout's units.
    scale: Point,
}

impl Frame {
    fn new(points: impl Iterator<Item = Point>, canvas: Point, border: Point) -> Self {
        let (middle, extent) = bounds(points);
        let longest = if extent == [0.0; 2] { 1.0 } else { extent[0].max(extent[1]) };
        let scale = |k: usize| {
            let room = (canvas[k] - 2.0 * border[k]).max(0.3 * canvas[k]);
            room / if extent[k] > 1e-9 * longest { extent[k] } else { longest }
        };
        Self { middle, scale: [0, 1].map(scale) }
    }

    fn on_canvas(&self, at: Point) -> Point {
        [0, 1].map(|k| (at[k] - self.middle[k]) * self.scale[k])
    }

    fn in_layout(&self, at: Point) -> Point {
        [0, 1].map(|k| at[k] / self.scale[k] + self.middle[k])
    }

    fn limits(&self, canvas: Point) -> [f64; 4] {
        let [low, high] = [-0.5, 0.5].map(|side| self.in_layout(canvas.map(|x| side * x)));
        [low[0], high[0], low[1], high[1]]
    }
}

/// A group's colour, mixed with this share of white.
pub fn colour(group: usize, white: f64) -> String {
    let listed = |rgb: &u32| [16, 8, 0].map(|shift| f64::from(rgb >> shift & 255) / 255.0);
    let by_hue = || {
        let turn = |third: f64| std::f64::consts::TAU * (0.382 * group as f64 + third / 3.0);
        [0.0, 1.0, 2.0].map(|third| 0.4 + 0.1 * (group % 3) as f64 + 0.35 * turn(third).cos())
    };
    let channels = PALETTE.get(group).map_or_else(by_hue, listed);
    let [red, green, blue] = channels.map(|x| (255.0 * (x + white * (1.0 - x))).round() as u8);
    format!("#{red:02X}{green:02X}{blue:02X}")
}

impl Network<'_> {
    /// Every node bears its label where that can be read; otherwise nodes are dots.
    pub fn scene(&self, style: &Style) -> Scene {
        let mut edges: Vec<Edge> =
            self.edges.iter().copied().filter(|edge| edge.2.abs() >= style.minimum).collect();
        edges.sort_by(|a, b| a.2.abs().total_cmp(&b.2.abs()));
        edges.drain(..edges.len().saturating_sub(style.most_lines));
        let full = style.maximum.or(edges.last().map(|edge| edge.2.abs())).unwrap_or(1.0);
        let weak = edges.partition_point(|edge| edge.2.abs() < STRONG * full);
        let strong = &edges[weak.max(edges.len().saturating_sub(MOST_STRONG))..];

        let labelled = if self.labels.len() <= SMALL { self.labelled(style) } else { None };
        let is_labelled = labelled.is_some();
        let (mut scene, frame) = labelled.unwrap_or_else(|| self.dotted(style, strong));
        self.add_lines(&mut scene, &edges, full, style.canvas);
        self.bend_lines(&mut scene, strong.len(), &frame, style.canvas);
        // Bridges would paint dots out.
        scene.bridges.retain(|_| is_labelled);
        scene.notes.extend(scene.rings.first().map(|_| "rings show predictability".into()));
        scene
    }

    fn key(&self, white: f64) -> Vec<String> {
        (0..self.n_groups).map(|group| colour(group, white)).collect()
    }

    fn labelled(&self, style: &Style) -> Option<(Scene, Frame)> {
        let (count, circle) = (self.labels.len(), labels::circle(self.labels));
        let has_rings = f64::from(!self.rings.is_empty());
        let (rim, badge) = (2.0 * RING_WIDTH * has_rings, BADGE * has_rings);
        let shape = |label: &String| match (circle, labels::boxed(label)) {
            (Some(size), _) => [size + rim; 2],
            (None, [width, height]) => [width + badge, height],
        };
        let shapes: Vec<Point> = self.labels.iter().map(shape).collect();
        let largest = [0, 1].map(|k| shapes.iter().map(|shape| shape[k]).fold(0.0, f64::max));
        let frame = |size: f64| {
            let border = largest.map(|ems| 0.5 * size * ems + 3.0);
            Frame::new(self.positions.iter().copied(), style.canvas, border)
        };
        // A user's layout may put a few nodes on top of each other.
        let fits = |&size: &f64| {
            let frame = frame(size);
            let mark = |i: usize| (frame.on_canvas(self.positions[i]), shapes[i]);
            let overlaps = |&(i, j): &(usize, usize)| match circle {
                Some(ems) => {
                    squared(offset(mark(i).0, mark(j).0)).sqrt() < (1.1 * ems + rim) * size
                }
                None => labels::touching(mark(i), mark(j)) < size,
            };
            let allowed = if size < 6.0 { count / 8 } else { 0 };
            size * largest[0] < style.canvas[0] && pairs(count).filter(overlaps).count() <= allowed
        };
        let sizes = (0..).map(|k| TYPE_SIZES[1] - 0.25 * f64::from(k));
        let type_size = sizes.take_while(|&size| size >= TYPE_SIZES[0]).find(fits)?;
        let key = self.key(0.45);
        let fill = |i: usize| self.groups[i].map_or("#FFFFFF".into(), |group| key[group].clone());
        let diameter = circle.unwrap_or(0.0) * type_size;
        let frame = frame(type_size);
        // A box makes way for its ring, and a circle stands within it.
        let beside = |node: usize, ems: f64| {
            let [x, y] = self.positions[node];
            [x + if circle.is_none() { ems * type_size / frame.scale[0] } else { 0.0 }, y]
        };
        let label = |node: usize| Label {
            node,
            at: beside(node, 0.5 * badge),
            fill: circle.is_none().then(|| fill(node)),
        };
        let ring = |(node, &share): (usize, &f64)| Ring {
            at: beside(node, 0.5 * (badge - shapes[node][0])),
            diameter: type_size * circle.map_or(BADGE - RING_WIDTH, |size| size + RING_WIDTH),
            width: type_size * RING_WIDTH,
            share,
        };
        let scene = Scene {
            lines: Vec::new(),
            bridges: Vec::new(),
            nodes: (0..count).map(|index| Node { index, diameter, fill: fill(index) }).collect(),
            labels: (0..count).map(label).collect(),
            rings: self.rings.iter().enumerate().map(ring).collect(),
            type_size,
            outline: ("#555555", type_size / 14.0),
            limits: frame.limits(style.canvas),
            notes: Vec::new(),
            key,
        };
        Some((scene, frame))
    }

    fn dotted(&self, style: &Style, strong: &[Edge]) -> (Scene, Frame) {
        let (count, mut notes) = (self.labels.len(), Vec::new());
        let strengths = strengths(count, self.edges);
        let shows_all = style.shows_all || count <= SMALL || self.edges.is_empty();
        let mut shown: Vec<_> = (0..count).filter(|&i| shows_all || strengths[i] > 0.0).collect();
        shown.sort_by(|&i, &j| strengths[i].total_cmp(&strengths[j]));
        if shown.len() < count {
            notes.push(format!("{} isolated nodes not shown", count - shown.len()));
        }
        let side = (style.canvas[0] * style.canvas[1]).sqrt();
        let unit = (0.3 * side / (shown.len() as f64).sqrt()).clamp(1.0, 10.0);
        let strongest = strengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let diameter = |i: usize| unit * (0.5 + (strengths[i] / strongest).sqrt());
        let frame =
            Frame::new(shown.iter().map(|&i| self.positions[i]), style.canvas, [unit + 3.0; 2]);
        let key = self.key(0.0);
        let node = |&index: &usize| {
            let plain =
                if self.n_groups == 0 && strengths[index] > 0.0 { "#444444" } else { "#BBBBBB" };
            let fill = self.groups[index].map_or(plain.into(), |group| key[group].clone());
            Node { index, diameter: diameter(index), fill }
        };
        let type_size = (side / 70.0).clamp(6.0, 9.0);
        let hubs = shown.iter().rev().take(10 * MOST_HUBS).filter(|&&i| strengths[i] > 0.0);
        let hubs = hubs.take(shown.len().div_ceil(4)).map(|&i| (i, diameter(i)));
        let labels = self.hub_labels(hubs, strong, &frame, style.canvas, type_size);
        if !labels.is_empty() {
            notes.push("hubs labelled".into());
        }
        let ring = |&i: &usize| {
            let (at, width) = (self.positions[i], 0.22 * diameter(i));
            Some(Ring { at, diameter: diameter(i) + width, width, share: *self.rings.get(i)? })
        };
        let scene = Scene {
            lines: Vec::new(),
            bridges: Vec::new(),
            nodes: shown.iter().map(node).collect(),
            rings: shown.iter().filter_map(ring).collect(),
            labels,
            type_size,
            outline: ("#FFFFFF", unit / 16.0),
            limits: frame.limits(style.canvas),
            notes,
            key,
        };
        (scene, frame)
    }

    /// Labels for the hubs, from the strongest down, passing over those that would crowd. Each stands
    /// above its hub, or below if there is no room or it hides less of the strong edges there.
    fn hub_labels(
        &self,
        hubs: impl Iterator<Item = (usize, f64)>,
        strong: &[Edge],
        frame: &Frame,
        canvas: Point,
        type_size: f64,
    ) -> Vec<Label> {
        let (mut taken, mut found) = (Vec::new(), Vec::new());
        for (node, diameter) in hubs {
            let (size, hub) =
                (labels::boxed(&self.labels[node]), frame.on_canvas(self.positions[node]));
            let free = [0, 1].map(|k| (0.5 * (canvas[k] - type_size * size[k])).max(0.0));
            let rise = 0.5 * (diameter + type_size * size[1]);
            let [above, below] =
                [rise, -rise].map(|y| [hub[0].clamp(-free[0], free[0]), hub[1] + y]);
            let hides = |middle: Point| -> f64 {
                let mark =
                    Mark { middle, half: size.map(|ems| 0.5 * type_size * ems), is_round: false };
                let place = |node: usize| frame.on_canvas(self.positions[node]);
                let is_under = |&&(i, j, _): &&Edge| mark.depth(place(i), place(j)) > 0.0;
                strong.iter().filter(is_under).map(|edge| edge.2.abs()).sum()
            };
            let is_below =
                above[1] > free[1] || (below[1] >= -free[1] && hides(below) < hides(above));
            let mark = (if is_below { below } else { above }, size.map(|ems| ems + 1.5));
            if taken.iter().all(|&other| labels::touching(mark, other) >= type_size) {
                taken.push(mark);
                found.push(Label {
                    node,
                    at: frame.in_layout(mark.0),
                    fill: Some("#FFFFFFD0".into()),
                });
            }
            if found.len() == MOST_HUBS {
                break;
            }
        }
        found
    }

    /// Strong edges are wide and opaque, and lie on top. Hiding some leaves the others as they were.
    fn add_lines(&self, scene: &mut Scene, edges: &[Edge], full: f64, canvas: Point) {
        if edges.len() < self.edges.len() {
            scene.notes.insert(0, format!("the {} strongest edges", edges.len()));
        }
        let spacing = (canvas[0] * canvas[1] / scene.nodes.len() as f64).sqrt();
        let widest = (0.085 * spacing).clamp(1.2, 8.0);
        let faintest = if scene.nodes.len() > SMALL { 0.15 } else { 0.05 };
        let line = |edge: Edge| {
            let share = (edge.2.abs() / full).min(1.0);
            let opacity = faintest + (0.95 - faintest) * share.powf(0.65);
            Line { edge, width: 0.25 + share * widest, opacity, detour: Vec::new() }
        };
        scene.lines = edges.iter().copied().map(line).collect();
    }

    /// A strong line that passed under a third node or its label would seem to end there.
    fn bend_lines(&self, scene: &mut Scene, n_strong: usize, frame: &Frame, canvas: Point) {
        let place = |node: usize| frame.on_canvas(self.positions[node]);
        let discs = scene.nodes.iter().enumerate().filter(|(_, node)| node.diameter > 0.0);
        let discs = discs.map(|(k, node)| {
            let half = [0.5 * node.diameter + scene.rings.get(k).map_or(0.0, |ring| ring.width); 2];
            (node.index, Mark { middle: place(node.index), half, is_round: true })
        });
        let boxes = scene.labels.iter().filter(|label| label.fill.is_some()).map(|label| {
            let half =
                labels::boxed(&self.labels[label.node]).map(|ems| 0.5 * scene.type_size * ems);
            (label.node, Mark { middle: frame.on_canvas(label.at), half, is_round: false })
        });
        let (marks, bends): (Vec<_>, _) = (discs.chain(boxes).collect(), Bends::new());
        for (index, line) in scene.lines.iter_mut().enumerate().rev().take(n_strong) {
            let (i, j, _) = line.edge;
            let others = marks.iter().filter(|(node, _)| ![i, j].contains(node));
            let ([from, to], half) = ([i, j].map(place), 0.5 * line.width);
            let marks = |room: f64| others.clone().map(move |(_, mark)| mark.grown(room));
            let in_the_way = marks(half).filter(|mark| mark.depth(from, to) > 0.0);
            if in_the_way.clone().next().is_none() {
                continue;
            }
            // With a gap that can be seen, or else with none.
            let rooms = [half + 0.3 * scene.type_size, half];
            match rooms.into_iter().find_map(|room| bends.around([from, to], marks(room), canvas)) {
                Some(way) => line.detour = way.into_iter().map(|at| frame.in_layout(at)).collect(),
                None => scene.bridges.extend(in_the_way.map(|mark| Bridge {
                    line: index,
                    ends: mark.crossing(from, to).map(|at| frame.in_layout(at)),
                })),
            }
        }
    }
}
