//! The operations that serve pictures.

use ndarray::Array2;

use super::arguments::{self, Caller};
use super::variables::Variables;
use crate::Precision;
use crate::analysis::{Index, centralities};
use crate::draw::page::{Colouring, Viewer};
use crate::draw::scene::{MOST_LINES, Network, RING_COLOURS, Scene, Style};
use crate::draw::{Edge, Point, positions};
use crate::input::{Names, Record, columns, record};
use crate::runtime::{Result, invalid, require, shown};

/// Positions for `count` nodes, given edges as `partial_correlations` gives them. The edges may
/// be those of several networks, whose counts and names are then in `networks`. With a `canvas`
/// there is a `scene` too, on the user's `layout` if there is one. Indices that go out start at 0.
pub fn layout(caller: Caller, args: &mut Record) -> Result<Record> {
    let variables = Variables::read(caller, args)?;
    for other in &mut args.or("networks", Vec::<Record>::new())? {
        variables.ensure_same(&Variables::read(caller, other)?)?;
    }
    let edges = edges(args)?;
    let (given, groups) = (variables.places(args)?, variables.groups(args.optional("groups")?)?);
    let (style, labels) = (style(args, given.is_some())?, &variables.labels);
    let rings = &rings(caller, args, labels.len(), &edges)?;
    let nodes = given.map_or_else(|| positions(labels, &edges, caller.job), Ok)?;
    let (n_groups, groups) = (groups.titles.len(), &groups.of);
    let network = Network { labels, edges: &edges, positions: &nodes, groups, n_groups, rings };
    let scene = style.map(|style| scene_record(network.scene(&style), labels));
    Ok(columns!(nodes, |at| { x: at[0], y: at[1] }).with(record! { scene: scene }))
}

/// From the same arguments, the `html` of a page in which one network can be explored.
pub fn page(caller: Caller, args: &mut Record) -> Result<Record> {
    let (variables, edges) = (Variables::read(caller, args)?, &edges(args)?);
    let (given, groups) = (variables.places(args)?, variables.groups(args.optional("groups")?)?);
    let ((minimum, maximum), shows_all) = (range(args)?, given.is_some());
    let labels = &variables.labels;
    let rings = &rings(caller, args, labels.len(), edges)?;
    let positions = &given.map_or_else(|| positions(labels, edges, caller.job), Ok)?;
    let colouring = Colouring { name: "group", titles: &groups.titles, of: &groups.of };
    let colourings = &Vec::from_iter((!groups.titles.is_empty()).then_some(colouring));
    let viewer =
        Viewer { labels, edges, positions, rings, colourings, minimum, maximum, shows_all };
    Ok(record! { html: viewer.page() })
}

pub fn edges(args: &mut Record) -> Result<Vec<Edge>> {
    let ends = args.pairs()?.into_iter().zip(args.required::<Vec<f64>>("weight")?);
    Ok(ends.map(|((i, j), weight)| (i, j, weight)).collect())
}

/// Each node's `predictability`, if that is asked for. Partial correlations settle it.
fn rings(caller: Caller, args: &mut Record, count: usize, edges: &[Edge]) -> Result<Vec<f64>> {
    if !args.or("predictability", false)? {
        return Ok(Vec::new());
    }
    let pairs = Vec::from_iter(edges.iter().map(|&(i, j, weight)| (i as u32, j as u32, -weight)));
    let x = Precision::new(&vec![1.0; count], &pairs);
    Ok(centralities(&x, &[Index::Predictability], caller.job)?.remove(0))
}

fn style(args: &mut Record, shows_all: bool) -> Result<Option<Style>> {
    let Some(&[width, height]) = args.optional::<Vec<f64>>("canvas")?.as_deref() else {
        return Ok(None);
    };
    let ((minimum, maximum), canvas) = (range(args)?, [width.max(1.0), height.max(1.0)]);
    Ok(Some(Style { canvas, minimum, maximum, shows_all, most_lines: MOST_LINES }))
}

fn range(args: &mut Record) -> Result<(f64, Option<f64>)> {
    let (minimum, maximum): (f64, Option<f64>) =
        (args.or("minimum", 0.0)?, args.optional("maximum")?);
    require!(minimum >= 0.0, "minimum must be 0 or more, not {}", shown(minimum));
    let full = maximum.unwrap_or(1.0);
    require!(full > 0.0 && full.is_finite(), "maximum must be above 0, not {}", shown(full));
    Ok((minimum, maximum))
}

impl Variables {
    fn read(caller: Caller, args: &mut Record) -> Result<Self> {
        Self::new(arguments::names(args, caller.base)?, args.required("count")?)
    }

    fn ensure_same(&self, other: &Self) -> Result<()> {
        const RULE: &str = "solutions must have the same variables in the same order";
        let (p, q) = (self.labels.len(), other.labels.len());
        require!(p == q, "{RULE}, but one has {p} and another {q}");
        let (own, others) = (self.names.labels(), other.names.labels());
        let mut pairs = own.unwrap_or_default().iter().zip(others.unwrap_or_default());
        match pairs.find(|(a, b)| a != b) {
            Some((a, b)) => Err(invalid!("{RULE}, but one has '{a}' where another has '{b}'")),
            None => Ok(()),
        }
    }

    /// The user's positions. Where both they and the variables have names, they go by name.
    fn places(&self, args: &mut Record) -> Result<Option<Vec<Point>>> {
        let Some(layout) = args.optional::<Array2<f64>>("layout")? else { return Ok(None) };
        let ((n_rows, n_columns), p) = (layout.dim(), self.labels.len());
        let row_names = args.optional::<Vec<String>>("layout_names")?;
        let row_names = row_names.filter(|rows| self.names.labels().is_some_and(|own| own != rows));
        require!(
            n_columns == 2 && (n_rows == p || row_names.is_some()),
            "layout must be {p} x 2, with a row for each variable, not {n_rows} x {n_columns}"
        );
        let rows = row_names.map(Names::new);
        let place = |(i, label): (usize, &String)| {
            let row = rows.as_ref().map_or(Some(i), |rows| rows.find(label, "").ok());
            let row = row.ok_or_else(|| invalid!("layout must have one row named '{label}'"))?;
            let at = [layout[(row, 0)], layout[(row, 1)]];
            let is_finite = at.iter().all(|x| (2.0 * x).is_finite());
            require!(is_finite, "layout has no finite place for {}", self.names.variable(i));
            Ok(at)
        };
        self.labels.iter().enumerate().map(place).collect::<Result<_>>().map(Some)
    }
}

/// Points, each with the line that it lies on.
fn points_record(points: Vec<(usize, Point)>) -> Record {
    columns!(points, |point| { line: point.0, x: point.1[0], y: point.1[1] })
}

fn scene_record(scene: Scene, texts: &[String]) -> Record {
    let Scene { lines, nodes, labels, bridges, rings, .. } = &scene;
    let detours =
        lines.iter().enumerate().flat_map(|(k, line)| line.detour.iter().map(move |&at| (k, at)));
    let bridges = bridges.iter().flat_map(|bridge| bridge.ends.map(|at| (bridge.line, at)));
    record! {
        lines: columns!(lines, |line| {
            from: line.edge.0,
            to: line.edge.1,
            weight: line.edge.2,
            width: line.width,
            opacity: line.opacity,
        }),
        detours: points_record(detours.collect()),
        bridges: points_record(bridges.collect()),
        nodes: columns!(nodes, |x| { index: x.index, diameter: x.diameter, fill: &*x.fill }),
        labels: columns!(labels, |label| {
            text: &*texts[label.node],
            x: label.at[0],
            y: label.at[1],
            fill: label.fill.as_deref().unwrap_or_default(),
        }),
        rings: record! { colours: RING_COLOURS.to_vec() }.with(columns!(rings, |ring| {
            x: ring.at[0],
            y: ring.at[1],
            diameter: ring.diameter,
            width: ring.width,
            share: ring.share,
        })),
        type_size: scene.type_size,
        outline: scene.outline.0,
        outline_width: scene.outline.1,
        limits: scene.limits.to_vec(),
        key: scene.key,
        notes: scene.notes,
    }
}
