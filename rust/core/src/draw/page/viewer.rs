//! A network that can be explored: its scene as data for the script, within the controls.

use super::{Page, counted, escaped, json, so_many};
use crate::draw::scene::{Network, RING_COLOURS, Scene, Style, colour};
use crate::draw::{Edge, Point, labels};
use crate::input::{Record, Value, record};

/// Each takes about 30 bytes of the page.
const MOST_LINES: usize = 500_000;
/// In points, for a hundred nodes or more. Fewer get less, so that they are drawn larger.
const CANVAS: Point = [900.0, 660.0];

/// One way to put the nodes into groups.
pub struct Colouring<'a> {
    pub name: &'a str,
    pub titles: &'a [String],
    pub of: &'a [Option<usize>],
}

/// A [`Network`] with several `colourings`, of which the first is shown.
pub struct Viewer<'a> {
    pub labels: &'a [String],
    pub edges: &'a [Edge],
    pub positions: &'a [Point],
    pub rings: &'a [f64],
    pub colourings: &'a [Colouring<'a>],
    /// Where the slider starts.
    pub minimum: f64,
    /// As in a [`Style`].
    pub maximum: Option<f64>,
    pub shows_all: bool,
}

impl Viewer<'_> {
    /// A page that it fills.
    pub fn page(&self) -> String {
        let Self { labels, edges, .. } = self;
        let (nodes, edges) = (so_many(labels.len(), "variable"), so_many(edges.len(), "edge"));
        let title = &format!("A network of {nodes} and {edges}");
        Page { title, class: "alone", body: &self.html(), ..Page::default() }.html()
    }

    /// Its part of a page.
    pub fn html(&self) -> String {
        let Self { labels, edges, positions, rings, maximum, shows_all, .. } = *self;
        let groups = &vec![None; labels.len()];
        let network = Network { labels, edges, positions, groups, n_groups: 0, rings };
        let share = (labels.len() as f64 / 100.0).sqrt().clamp(0.65, 1.0);
        let canvas = CANVAS.map(|side| (share * side).round());
        let style = Style { canvas, minimum: 0.0, maximum, shows_all, most_lines: MOST_LINES };
        let scene = network.scene(&style);
        let mut data = String::new();
        json::write(&self.data(&scene, canvas).into(), &mut data);
        let controls =
            include_str!("viewer.html").replace("{notes}", &escaped(&self.notes(&scene)));
        format!(
            "<div class=\"viewer\">\n{controls}\
             <script class=\"data\" type=\"application/json\">{data}</script>\n</div>"
        )
    }

    fn notes(&self, scene: &Scene) -> String {
        let (lines, hidden) = (scene.lines.len(), self.labels.len() - scene.nodes.len());
        let notes = [
            (!scene.rings.is_empty()).then(|| "Rings show predictability.".into()),
            (lines < self.edges.len())
                .then(|| format!("Only the {} strongest edges are here.", counted(lines))),
            (hidden > 0)
                .then(|| format!("Not drawn: {} without an edge.", so_many(hidden, "node"))),
        ];
        Vec::from_iter(notes.into_iter().flatten()).join(" ")
    }

    /// Places are in points from the canvas's middle, rightwards and downwards.
    fn data(&self, scene: &Scene, canvas: Point) -> Record {
        let Self { labels: names, positions, .. } = *self;
        let [left, right, bottom, top] = scene.limits;
        let x = |at: &Point| rounded(((at[0] - left) / (right - left) - 0.5) * canvas[0]);
        let y = |at: &Point| rounded((0.5 - (at[1] - bottom) / (top - bottom)) * canvas[1]);
        let is_labelled = scene.labels.len() == names.len();
        // Null for a node that is not drawn.
        let by_node = |get: &dyn Fn(usize) -> f64| {
            let mut all = vec![f64::NAN; names.len()];
            scene.nodes.iter().enumerate().for_each(|(k, node)| all[node.index] = rounded(get(k)));
            all
        };
        let size = |k: usize| labels::boxed(&names[k]).map(|ems| ems * scene.type_size);
        let boxed = scene.labels.first().filter(|label| is_labelled && label.fill.is_some());
        let boxes = boxed.map(|label| {
            let shift = x(&label.at) - x(&positions[0]);
            record! { width: by_node(&|k| size(k)[0]), height: size(0)[1], shift: shift }
        });
        let rings = (!scene.rings.is_empty()).then(|| {
            record! {
                shift: by_node(&|k| x(&scene.rings[k].at) - x(&positions[scene.nodes[k].index])),
                diameter: by_node(&|k| scene.rings[k].diameter),
                width: by_node(&|k| scene.rings[k].width),
                share: Vec::from_iter(self.rings.iter().map(|&share| significant(share))),
                colours: RING_COLOURS.map(String::from).to_vec(),
            }
        });
        let places = |all: &[Point]| {
            record! { x: Vec::from_iter(all.iter().map(x)), y: Vec::from_iter(all.iter().map(y)) }
        };
        // The labels of dots come and go with the view, so no line bends around them.
        let bent =
            scene.lines.iter().enumerate().filter(|(_, l)| is_labelled && !l.detour.is_empty());
        let detours = bent.map(|(k, line)| record! { edge: k }.with(places(&line.detour)).into());
        let colouring = |&Colouring { name, titles, of }: &Colouring| -> Value {
            let white = if is_labelled { 0.45 } else { 0.0 };
            let key = Vec::from_iter((0..titles.len()).map(|group| colour(group, white)));
            let of = Vec::from_iter(of.iter().map(|group| group.map_or(f64::NAN, |k| k as f64)));
            record! { name: name, titles: titles.to_vec(), key: key, of: of }.into()
        };
        let lines = || scene.lines.iter();
        places(positions).with(record! {
            canvas: canvas.to_vec(),
            names: names.to_vec(),
            is_labelled: is_labelled,
            type_size: scene.type_size,
            label_width: Vec::from_iter(names.iter().map(|name| rounded(labels::width(name)))),
            diameter: by_node(&|k| scene.nodes[k].diameter),
            outline: record! { colour: scene.outline.0, width: scene.outline.1 },
            boxes: boxes,
            rings: rings,
            from: Vec::from_iter(lines().map(|line| line.edge.0)),
            to: Vec::from_iter(lines().map(|line| line.edge.1)),
            weight: Vec::from_iter(lines().map(|line| significant(line.edge.2))),
            line_width: Vec::from_iter(lines().map(|line| rounded(line.width))),
            opacity: Vec::from_iter(lines().map(|line| rounded(line.opacity))),
            detours: detours.collect::<Vec<Value>>(),
            colourings: Vec::from_iter(self.colourings.iter().map(colouring)),
            minimum: self.minimum.min(1.0),
        })
    }
}

fn rounded(x: f64) -> f64 {
    (100.0 * x).round() / 100.0
}

/// To six digits.
fn significant(x: f64) -> f64 {
    format!("{x:.5e}").parse().unwrap_or(x)
}
